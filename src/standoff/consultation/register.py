"""The residents' file: where each row lives, its weight and its id. All of it is public."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats, Indices, Mask
from standoff.engine.geometry.outline import as_points
from standoff.errors import InputError
from standoff.inputs.features.store import LayerStore, Vicinity, as_one
from standoff.inputs.files.column import Column
from standoff.inputs.files.decimals import read_decimals
from standoff.inputs.files.sheet import Sheet, joined
from standoff.inputs.files.source import Log
from standoff.inputs.options.given import Options
from standoff.inputs.options.layers import NamedLayer
from standoff.inputs.survey import vocabulary
from standoff.inputs.survey.ids import first_of_each, id_names
from standoff.inputs.survey.tools import Export, recognise
from standoff.naming import option
from standoff.words import count, quote

from .area import Area, read_area, rules_vicinity
from .whereabouts import Homes, HomesInTable, HomesInUnitSpace, HomesOnEarth


@dataclass(frozen=True)
class ResidentsFile:
    """The residents' file before it is known which column joins it to the ballots."""

    export: Export
    public_ids: Column | None  # the fingerprint cannot wait for the ballots' headings, so it takes these
    homes: HomesInUnitSpace | HomesOnEarth | None  # None with a table of distances, which is matched by id
    weights: Floats | None

    @property
    def sheet(self) -> Sheet:
        return self.export.sheet


@dataclass(frozen=True)
class Register:
    """`rows` has one row of the sheet for each home."""

    sheet: Sheet
    public_ids: Column | None
    homes: Homes
    weights: Floats | None
    rows: Indices

    @cached_property
    def present(self) -> Mask:
        """Which of the `rows` are somebody."""
        return np.ones(len(self.rows), dtype=bool) if self.weights is None else self.weights[self.rows] > 0


def open_residents(options: Options, store: LayerStore) -> ResidentsFile:
    log = store.log
    export = recognise(_picked_residents(options.residents, options, store), log)
    sheet = export.sheet
    named = sheet.named([id_names(sheet, options.id)[0] if options.id else "code"]) or sheet.matching(vocabulary.ID)
    public_ids = max(named, key=lambda column: len(column.name), default=None)
    homes: HomesInUnitSpace | HomesOnEarth | None = None
    if options.space:
        homes = HomesInUnitSpace(sheet, options, log)
    elif options.distances is None:
        homes = HomesOnEarth(sheet, options, store, log)
    return ResidentsFile(export, public_ids, homes, read_weights(sheet, options.weight, log))


def _picked_residents(named: NamedLayer, options: Options, store: LayerStore) -> Sheet:
    """Return the rows that `where`, `without` and `within` leave, from all the files."""
    if named.within is None and not named.selection and len(named.files) == 1:
        sheet = store.open_register(named.files[0])
        require_where(sheet, named, options, store.log)
        return sheet
    if options.space or options.distances is not None:
        if named.within is not None or named.selection:
            raise InputError(f"{named.what}: where, without and within need a map: give region, candidates or along")
        return joined([store.open(each, "residents") for each in named.files])

    area = None if named.within is None else read_area(options, store, None)
    vicinity = rules_vicinity(area, options) if area else None
    layers = store.picked(named, [named.selection], named.what, "residents", None, vicinity)
    for layer in layers:
        require_where(layer.sheet, named, options, store.log)
    sheet = as_one(layers).sheet
    sheet = sheet.rows(np.ones(len(sheet), dtype=bool))  # a copy, as a rule may read the same file
    if area is None or vicinity is None:
        return sheet
    near = _near(sheet, area, vicinity, options, store)
    if not near.any():
        raise InputError(f"{named.what}: no home is within {named.within:,.10g} m of {area.file}: check both files")
    store.log.notes.append(
        f"{count(int(near.sum()), 'home is', 'homes are')} within {named.within:,.10g} m of the area."
    )
    return sheet.rows(near)


def _near(sheet: Sheet, area: Area, vicinity: Vicinity, options: Options, store: LayerStore) -> Mask:
    """Return the rows within the distance, and those with no position, which are named later."""
    homes = HomesOnEarth(sheet.rows(np.ones(len(sheet), dtype=bool)), options, store, Log())
    points = area.plane.project(homes.locations, homes.crs)
    west, south, east, north = vicinity.bounds
    rows = np.flatnonzero(((points >= (west, south)) & (points <= (east, north))).all(axis=1))
    distance = max(options.residents.within, 1e-6)
    found = shapely.STRtree(as_points(points[rows])).query(area.shapes, "dwithin", distance)[1]
    near = ~homes.located.placed
    near[rows[found]] = True
    return near


def require_where(sheet: Sheet, named: NamedLayer, options: Options, log: Log, key: str = "residents") -> None:
    """Refuse a whole extract as a layer of homes."""
    if not sheet.is_extract or named.selection.where:
        return
    file = sheet.file.removesuffix(f":{sheet.layer_name}")
    advice = f'{key} = {{ file = "{file}", where = {{ building = true }} }}'
    cause = f"{sheet.file} is an OpenStreetMap extract, whose every bench and field would count as a home"
    if options.format > 1 or not sheet.layer_name:
        raise InputError(
            f"{cause}: in a rules file of format 2 or later, write {advice}, or let `standoff new` make a register"
        )
    log.warnings.append(f"{cause}. In a rules file of format 2 or later, write {advice}.")


def make_register(file: ResidentsFile, ids: Column | None, options: Options, store: LayerStore, warn: bool) -> Register:
    """Keep one row for each id, if it has a position. `warn` names the rows that repeat an id."""
    sheet = file.sheet
    homes = file.homes or HomesInTable(sheet, ids, options, store)
    placed = homes.located.placed if isinstance(homes, HomesOnEarth) else np.ones(len(sheet), dtype=bool)
    public = [homes.locations if placed.all() else np.nan_to_num(homes.locations)]
    public += [] if file.weights is None else [file.weights]
    first = first_of_each(sheet, ids, public, "homes", store.log if warn else None)
    unplaced = np.flatnonzero(~placed)
    if len(unplaced):
        store.log.warnings.append(
            f"{sheet.file}: left out {count(len(unplaced), 'row')} with no location ({sheet.at(unplaced)}). "
            "Such a home gets no setback, and cannot object."
        )
    return Register(sheet, file.public_ids, homes, file.weights, np.flatnonzero(first & placed))


def read_weights(sheet: Sheet, name: str | None, log: Log) -> Floats | None:
    if name is None:
        for column in sheet.matching(vocabulary.WEIGHT):
            log.notes.append(f"Each row counts once. To weigh by {quote(column)}, give {option('weight')}.")
        return None
    column = sheet.take(name, option("weight"))
    weights = read_decimals(sheet, column, "the weight")
    negative = np.flatnonzero(weights < 0)
    if len(negative):
        raise sheet.refuse(negative, column, "a weight cannot be negative")
    if not weights.any():
        raise InputError(f"{sheet.file} has no residents, because every weight in {quote(column)} is 0")
    nobody = np.flatnonzero(weights == 0)
    zeros = f"; weight 0 is nobody, on {sheet.at(nobody)}" if len(nobody) else ""
    log.notes.append(f"Weights: column {quote(column)}, {weights.sum():,.10g} in all{zeros}.")
    return weights
