"""Where each row of the residents' file lives: in one of the paper's spaces, in a table of distances, or on Earth."""

import numpy as np
import pyproj
import shapely

from standoff.engine.exact.numbers import Floats
from standoff.engine.spaces.cycle import Cycle
from standoff.engine.spaces.distance_table import Table
from standoff.engine.spaces.path import Path
from standoff.engine.spaces.region import Square
from standoff.errors import InputError
from standoff.inputs.earth.projection import DEGREES, Transform, check_crs
from standoff.inputs.features import headings
from standoff.inputs.features.homes import Located, locate
from standoff.inputs.features.store import LayerStore
from standoff.inputs.features.which_crs import crs_of
from standoff.inputs.files.column import Column
from standoff.inputs.files.crs import crs_label
from standoff.inputs.files.decimals import read_decimals
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Log
from standoff.inputs.options.given import Options
from standoff.inputs.options.layers import USUAL, Locating
from standoff.inputs.survey.ids import first_of_each, match_letter_case, rows_in, settle_unknown
from standoff.naming import option
from standoff.words import count, quote, quoted

from .distance_file import joining_columns, site_columns, with_a_row_for_each_home

UNIT_SPACES: dict[str, type[Path | Cycle | Square]] = {"path": Path, "cycle": Cycle, "square": Square}


def _locating(options: Options) -> Locating:
    """The columns that are named in the register's own table win over those at the top of the file."""
    own = options.residents.locating if options.residents else USUAL
    return own if own.names_columns else Locating(own.crs, options.x, options.y, options.point)


class HomesInUnitSpace:
    """`--space`: the paper's path, cycle or square."""

    def __init__(self, sheet: Sheet, options: Options, log: Log) -> None:
        self.space = UNIT_SPACES[str(options.space)]()
        if options.space == "square":
            located = locate(sheet, _locating(options), None, flat=True)
            located.require_all(sheet)
            self.locations = located.points
            origin = located.origin
        else:
            column = self._position_column(sheet, options)
            self.locations = read_decimals(sheet, column, "the location", degrees=True)
            origin = f"column {quote(column)}"
            off = np.flatnonzero((self.locations < 0) | (self.locations > 1))
            if len(off):
                cause = f"{quote(column.cell(off[0]))} is off the {options.space}; give a number from 0 to 1"
                raise sheet.refuse(off[0], column, cause)
        log.notes.append(f"Homes: {origin}, in the unit {options.space}.")

    @staticmethod
    def _position_column(sheet: Sheet, options: Options) -> Column:
        locating = _locating(options)
        if locating.y is not None:
            raise InputError(f"a location on a {options.space} is one number: give {option('x')} alone")
        if name := locating.x or locating.point:
            return sheet.take(name, option("x"))
        if found := sheet.matching(headings.POSITION):
            return sheet.only(found, f"choose with {option('x')}")
        raise InputError(
            f"{sheet.file} has no column 'x' or 'location' among {quoted(sheet.columns)}: name it with {option('x')}"
        )


class HomesInTable:
    """`--distances`: a row for each resident, matched by id or else by order, and a column for each site."""

    def __init__(self, sheet: Sheet, ids: Column | None, options: Options, store: LayerStore) -> None:
        log = store.log
        table = store.open(options.distances, option("distances"))
        ids, key = joining_columns(sheet, ids, table)
        if key:
            table, key = with_a_row_for_each_home(table, key, log)
        sites = site_columns(table, key, log)
        cells = np.column_stack([read_decimals(table, column, "the distance") for column in sites])
        for row, site in np.argwhere(cells < 0)[:1]:
            raise table.refuse(row, sites[site], "a distance cannot be negative")

        if key and ids:
            match_letter_case(key, ids)
            first_of_each(table, key, [cells], "distances", log)
            self.locations = rows_in(table, key, sheet, ids, np.ones(len(sheet), dtype=bool), log)
            settle_unknown(table, sheet, ids, self.locations < 0, None, log)
        elif key:
            raise InputError(
                f"{table.file} names its rows in {quote(key)}: name that column of {sheet.file} with {option('id')}"
            )
        elif len(table) != len(sheet):
            raise InputError(
                f"{table.file} has {count(len(table), 'row')} but {sheet.file} has {len(sheet):,}: "
                "give one for each resident, or an id column in both"
            )
        else:
            self.locations = np.arange(len(sheet))
        self.space = Table(cells, [column.name for column in sites])
        how = f"by {quote(ids)}" if key else "in order"
        log.notes.append(
            f"{option('distances')}: {count(len(sites), 'site')}, {quoted(sites)}; rows matched to residents {how}."
        )


class HomesOnEarth:
    """`--region`, `--candidates` or `--along`. A row with no position has NaN for its location."""

    def __init__(self, sheet: Sheet, options: Options, store: LayerStore, log: Log) -> None:
        self.locating = _locating(options)
        self.located = locate(sheet, self.locating, store.given_crs)
        self.locations = self.located.points
        placed = self.located.placed
        if not placed.any():
            self.located.require_all(sheet)
        known = self.locations if placed.all() else self.locations[placed]
        self.crs, how = crs_of(sheet, known, self.locating, store.given_crs, log)

        if self.located.bare_axes and not self.locating.x and _x_is_north(known, self.crs):
            self.located = Located(self.locations[:, ::-1].copy(), f"{self.located.origin}, with X to the north")
            self.locations, known = self.located.points, known[:, ::-1]
        shapes = self.located.shapes
        are_footprints = shapes.dtype == object and (shapely.get_dimensions(shapes) > 0).any()
        origin = f"the centroids of {self.located.origin}" if are_footprints else self.located.origin
        log.notes.append(f"Homes: {origin}, in {crs_label(self.crs)} ({how}).")
        check_crs(sheet.file, self.crs, known, log)


def _x_is_north(points: Floats, crs: pyproj.CRS) -> bool:
    """Tell whether the CRS defines X as the northing, and only that puts the points where it is used."""
    if not (crs.is_projected and crs.axis_info[0].direction == "north" and crs.area_of_use):
        return False
    middle = np.median(points, axis=0)
    as_given, swapped = Transform(crs, DEGREES)(np.array([middle, middle[::-1]]))
    used_in = shapely.box(*crs.area_of_use.bounds)
    return bool(shapely.intersects_xy(used_in, *swapped) and not shapely.intersects_xy(used_in.buffer(5), *as_given))


Homes = HomesInUnitSpace | HomesInTable | HomesOnEarth
