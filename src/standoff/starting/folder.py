"""Fill a new folder, step by step."""

import re
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from standoff.consultation.register import open_residents
from standoff.consultation.whereabouts import HomesOnEarth
from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import Geometry, parts
from standoff.errors import InputError
from standoff.inputs.earth.projection import DEGREES, Transform
from standoff.inputs.features import headings
from standoff.inputs.features.picking import cells_of
from standoff.inputs.features.store import LayerStore
from standoff.inputs.files.crs import read_crs
from standoff.inputs.files.layers.osm.ground_tags import UNMAPPED
from standoff.inputs.files.source import Log
from standoff.inputs.options.given import read_options
from standoff.inputs.options.origin import Origin
from standoff.inputs.options.units import read_distance
from standoff.inputs.survey.addresses import format_of
from standoff.inputs.survey.answers import distinct_labels
from standoff.naming import option
from standoff.outputs.gis import write_geojson
from standoff.outputs.language import BUILT_IN, built_in, read_language
from standoff.words import count, fold, listing, quote, quoted

from .buildings import Buildings, read_buildings, warn_of_empty_villages
from .country import country_of
from .coverage import ends_near_the_place, lakes_cut_off, uncovered_part
from .cutting import cut_map
from .in_use import ground_in_use, landscapes
from .place import Place, PlaceName, place_from_layer, read_in_degrees
from .rules import Contents
from .secret import NewRegister, register_from_file, register_of_buildings
from .starters import BOUNDARY, CANDIDATES, MAP, RULES, SECRET, TERRAIN, UNASKED_FILE, kinds_of
from .surroundings import MAP_MARGIN, Surroundings
from .terrain import Terrain, cut_terrain
from .unasked import UnaskedPoints, find_unasked, write_unasked

_NEAR_THE_SEA = 1_000  # metres
_BEYOND_THE_ASKED = 1_500  # metres that the map reaches past the farthest letter
_EMPTY_SHARE, _EMPTY_METRES = 0.1, 3_000  # with more street than either that has no home, homes are missing
_README = f"""\
Keep secret:   {SECRET}/. The letters and the replies belong in it too. Whoever has a code can answer for that home.
May be public: {RULES} and the other files beside it, the notice, and the result.

{MAP}, the GeoJSON files that are made from it, and a register of buildings come from OpenStreetMap.
{built_in("en")("credit_osm")} https://www.openstreetmap.org/copyright
{TERRAIN}, if there is one, keeps the licence of the heights that it was cut from.
"""


@dataclass(frozen=True)
class Request:
    """What a new folder is made from. The names are those of the flags of `standoff new`."""

    extracts: Sequence[str]
    facility: Sequence[str]
    place: str | None = None
    radius: str | float | None = None
    boundary: str | None = None
    kind: Sequence[str] = ()
    country: str | None = None
    terrain: Sequence[str] = ()
    residents: str | None = None
    ask_within: str | float | None = None
    candidates: str | None = None
    language: str = "en"
    crs: str | None = None


class _Filler:
    """Writes each file of the folder, and gathers what the public should hear of the data as `caveats`."""

    def __init__(self, folder: Path, request: Request, log: Log) -> None:
        self._folder, self._request, self._log = folder, request, log
        self.kinds = kinds_of(distinct_labels(request.facility, option("facility")), request.kind, log)
        if request.country:
            format_of(request.country.upper())
        self._say = read_language(request.language, log)
        self._crs = None if request.crs is None else read_crs(request.crs, option("crs"))
        self._ask_within = _ask_within(request)
        self._caveats: list[str] = []
        self.too_few_asked: str | None = None

        margin = max(MAP_MARGIN, self._ask_within + _BEYOND_THE_ASKED)
        self._cut = cut_map(request.extracts, _wanted_place(request, log), margin, folder / MAP)
        self._surroundings = self._cut.surroundings
        log.notes.append(f"The place is {self._cut.place}.")

    def fill(self) -> Contents:
        request, surroundings, place = self._request, self._surroundings, self._cut.place
        write_geojson(
            [{"name": place.name, "osm_id": place.osm_id}], np.array([place.boundary]), self._folder / BOUNDARY
        )
        (self._folder / "README.txt").write_text(_README, encoding="utf-8")
        terrain = self._write_terrain()

        buildings = read_buildings(surroundings, self._cut.streets, self._ask_within, not request.residents)
        register = self._write_register(buildings)
        unasked = self._write_unasked(buildings, self._homes_in(register))
        lakes = lakes_cut_off(surroundings)
        is_landscape = landscapes(buildings)

        is_needed = {
            "unmapped": self._write_unmapped(lakes),
            "unasked": unasked.has_homes,
            "sea": surroundings.sea.dwithin(surroundings.region, _NEAR_THE_SEA),
            "border": not self._write_candidates(),  # the edge of a parcel is no border
        }
        in_use = ground_in_use(surroundings, is_landscape)
        is_picked = surroundings.picked({"natural": in_use["natural"]}) if "natural" in in_use else False
        ids = np.array(cells_of(surroundings.features.sheet, "osm_id"))
        return Contents(
            title=self._say("starter_title", place=place.name, facilities=self._say.listing(list(self.kinds))),
            kinds=self.kinds,
            language=_language_in(self._folder, request.language),
            say=self._say,
            surroundings=surroundings,
            register=register,
            crs=request.crs if register.needs_crs else None,
            absent={layer for layer, needed in is_needed.items() if not needed},
            terrain=terrain,
            caveats=self._caveats,
            has_unasked=any(map(len, unasked.by_kind.values())),
            ends_nearby=ends_near_the_place(surroundings, self._cut.coverage),
            has_candidates=request.candidates is not None,
            in_use=in_use,
            misleading={"starter_water": list(lakes), "starter_in_use": ids[is_landscape & is_picked].tolist()},
        )

    def _write_terrain(self) -> Terrain | None:
        files = self._request.terrain
        terrain = (
            cut_terrain(files, self._crs, self._surroundings, self._folder / TERRAIN, self._log) if files else None
        )
        if terrain is None or terrain.needs_unit:
            cause = (
                "The terrain does not say in what unit its heights are"
                if terrain
                else f"There is no {option('terrain')}"
            )
            self._log.warnings.append(f"{cause}, so the rule on slope is left out, as a comment in {RULES}.")
            self._caveats.append(self._say("caveat_no_slope"))
        return terrain

    def _write_register(self, buildings: Buildings) -> NewRegister:
        country = _country(self._request, self._surroundings, self._log)
        if self._request.residents:
            return register_from_file(self._request.residents, country, self._folder, self._log)
        self._caveats.insert(0, self._say("caveat_buildings"))
        return register_of_buildings(buildings, self._cut.place.name, country, self._folder, self._log)

    def _homes_in(self, register: NewRegister) -> Floats:
        """Read the register as `land` will, and return its homes in the plane."""
        options = read_options(
            self._folder / register.file, {"region": self._folder / BOUNDARY, "crs": self._request.crs}
        )
        homes = open_residents(options, LayerStore(options, Log())).homes
        assert isinstance(homes, HomesOnEarth)
        degrees = Transform(homes.crs, DEGREES)(homes.locations[homes.located.placed])
        outside = int(np.count_nonzero(~shapely.intersects_xy(self._surroundings.boundary, degrees)))
        if outside:
            tell = self._log.notes.append if self._ask_within else self._log.warnings.append
            tell(f"The register has {count(outside, 'home')} outside the place. They get a letter too.")
        warn_of_empty_villages(self._surroundings, degrees, self._log)
        in_plane = self._surroundings.plane.project(degrees)
        return np.asarray(in_plane[np.isfinite(in_plane).all(axis=1)])

    def _write_unasked(self, buildings: Buildings, homes: Floats) -> UnaskedPoints:
        unasked = find_unasked(buildings, homes, self._cut.coverage.ground)
        found = [f"{len(points):,} of the kind {kind}" for kind, points in unasked.by_kind.items() if len(points)]
        if found:
            write_unasked(unasked, self._surroundings.plane, self._folder / UNASKED_FILE)
            self._log.notes.append(f"{UNASKED_FILE}: {listing(found)}. They get no letter, and object to everything.")

        way_out = "add them to the register" if self._request.residents else f"give a register as {option('residents')}"
        empty, whole = unasked.empty_street_length, unasked.street_length
        if unasked.homes_in_the_place > len(homes):
            self.too_few_asked = (
                f"Most of the people here would get no letter. The register has {count(len(homes), 'home')}, and the "
                f"map shows signs of at least {unasked.homes_in_the_place:,} more. They count as objecting, but that "
                f"is no consultation: {way_out}."
            )
            self._caveats.insert(0, self._say("caveat_few_asked"))
        if empty > min(_EMPTY_SHARE * whole, _EMPTY_METRES):
            self._log.warnings.append(
                f"{empty / whole:.0%} of the {whole / 1000:,.1f} km of built-up streets have no known home beside "
                "them, "
                f"so many homes are missing. Whoever lives there gets no letter, and counts as objecting: {way_out}."
            )
            self._caveats.append(self._say("caveat_empty_streets", share=round(100 * empty / whole)))
        return unasked

    def _write_unmapped(self, lakes: Mapping[str, Geometry]) -> bool:
        """Write the ground of which the map says too little, if there is any."""
        surroundings, coverage, files = self._surroundings, self._cut.coverage, listing(self._request.extracts)
        blank = uncovered_part(surroundings, coverage)
        if not blank.is_empty:
            share = blank.area / surroundings.region.area
            self._log.warnings.append(
                f"{files} does not cover {blank.area / 1e4:,.0f} ha of the place, or {share:.0%}. A starter rule keeps "
                "facilities away from that ground, but whoever lives there gets no letter: download a wider extract."
            )
            self._caveats.append(self._say("caveat_uncovered", area=self._say.area(blank.area)))
        if ends_near_the_place(surroundings, coverage):
            edge = (
                f"at the border of {quote(coverage.border)}" if coverage.border else "at or near the edge of the place"
            )
            self._log.warnings.append(
                f"{files} ends {edge}, so the neighbours there are unknown. That edge counts as objecting."
            )
            self._caveats.append(self._say("caveat_neighbours"))
        if lakes:
            self._log.warnings.append(
                f"{files} holds only one shore of the water {listing(lakes)}. The side of it on which nothing is built "
                f"is in {UNMAPPED}, and is ruled out: check that on the map."
            )

        ground = shapely.union_all([*parts(blank, 2), *lakes.values()])
        if not ground.is_empty:
            write_geojson(
                [{"name": self._say("starter_unmapped")}], surroundings.in_degrees(ground), self._folder / UNMAPPED
            )
        return not ground.is_empty

    def _write_candidates(self) -> bool:
        """Copy the town's own parcels, if it gave any. The copy may be published, so it names no owner."""
        if self._request.candidates is None:
            return False
        layer = read_in_degrees(self._request.candidates, "candidates", self._request.crs, self._log)
        layer = layer.rows(~shapely.is_empty(layer.shapes))
        columns = [column for column in layer.sheet.unused() if not re.search(headings.PERSON, fold(column.name))]
        if private := [column for column in layer.sheet.unused() if column not in columns]:
            self._log.notes.append(f"{CANDIDATES} may be published, so it leaves out {quoted(private)}.")
        cells = {column.name: column.shown() for column in columns}
        rows = [{name: own[row] or None for name, own in cells.items()} for row in range(len(layer.shapes))]
        write_geojson(rows, layer.shapes, self._folder / CANDIDATES)

        outside = np.flatnonzero(~shapely.intersects(self._surroundings.boundary, layer.shapes))
        if len(outside) == len(layer.shapes):
            raise InputError(
                f"{layer.sheet.file} has no candidate in {self._cut.place.name}: check the file and its CRS"
            )
        if len(outside):
            self._log.warnings.append(
                f"{layer.sheet.file}, {layer.sheet.at(outside)}: outside the place, where the map may miss what is "
                "near."
            )
        return True


def fill_folder(folder: Path, request: Request, log: Log) -> tuple[Contents, str | None]:
    """Write all but the rules. Return what they can name, and a warning if most people would get no letter."""
    filler = _Filler(folder, request, log)
    return filler.fill(), filler.too_few_asked


def _ask_within(request: Request) -> float:
    if request.ask_within is None:
        return 0.0
    if request.residents:
        raise InputError(
            f"{option('ask_within')} adds mapped buildings to the register, so it cannot go with "
            f"{option('residents')}: "
            "put the neighbours' addresses into that file, where homes outside the place get a letter too"
        )
    return read_distance(request.ask_within, Origin(option("ask_within")))


def _wanted_place(request: Request, log: Log) -> Place | PlaceName:
    if request.boundary is not None:
        if request.radius is not None:
            raise InputError(
                f"{option('radius')} is for the disc around a {option('place')}: leave out either that or "
                f"{option('boundary')}"
            )
        return place_from_layer(request.boundary, request.place, request.crs, log)
    if request.place is None:
        raise InputError(
            f"say which place is meant: give its name as {option('place')}, or its outline as "
            f"{option('boundary', 'FILE')}"
        )
    return PlaceName(
        request.place, None if request.radius is None else read_distance(request.radius, Origin(option("radius")))
    )


def _country(request: Request, surroundings: Surroundings, log: Log) -> str | None:
    country = request.country.upper() if request.country else country_of(surroundings)
    try:
        format_of(country or "")
    except InputError:
        log.notes.append(
            f"The extract does not say what country this is. For its order of an address, give {option('country')}."
        )
        return None
    log.notes.append(f"Addresses are in the order of the country {country}.")
    return country


def _language_in(folder: Path, language: str) -> str:
    """A catalog of the user's own is copied, so that the folder is complete."""
    if language.lower() in BUILT_IN:
        return language.lower()
    shutil.copyfile(language, folder / "language.toml")
    return "language.toml"
