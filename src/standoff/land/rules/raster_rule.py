"""A rule on a raster: its features are the cells that match, and ground with no data passes no rule."""

import math
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff.engine.exact.numbers import Floats, Mask
from standoff.engine.geometry.outline import Bounds, bounds_of, rim_of, widened
from standoff.errors import InputError
from standoff.inputs.earth.projection import Plane, check_crs
from standoff.inputs.features.mosaic import Mosaic
from standoff.inputs.features.picking import among_numbers
from standoff.inputs.features.slope import DEEPEST_GROUND, HIGHEST_GROUND, horn_slope, impossible_height
from standoff.inputs.features.store import LayerStore
from standoff.inputs.files.crs import crs_label, read_crs
from standoff.inputs.files.layers import rasters
from standoff.inputs.files.limits import within_limit
from standoff.inputs.options.layers import NamedLayer
from standoff.inputs.options.rule import Rule
from standoff.inputs.options.selection import SLOPE, ColumnTest, Match, Selection
from standoff.inputs.options.units import HEIGHT_UNITS
from standoff.progress import track
from standoff.words import fold, quote

from .conditions import Condition
from .distances import Away, Close
from .raster_cells import RasterCells
from .territory import Territory

_AT_ONCE = 2**21  # cells


def names_rasters(rule: Rule, named: NamedLayer, store: LayerStore) -> bool:
    for_heights = any(fold(test.column) == SLOPE and test.is_measured for test in rule.selection.tests())
    found = [store.is_raster(path, for_heights) for path in named.paths]
    if any(found) and sum(found) < len(named.files):
        raise InputError(f"{named} mixes rasters and other layers: write a rule for each kind")
    return any(found)


@dataclass(frozen=True, eq=False)
class RasterTarget:
    """Each mask has a ring of cells around those that were read, which stands for all the ground beyond it."""

    verb: str
    matching: Mask
    unknown: Mask
    cells: Callable[[Mask], RasterCells]

    @property
    def is_empty(self) -> bool:
        return not self.matching.any()

    def share_without_data(self, territory: Territory) -> float:
        return float(self.cells(self.unknown).covers(territory.sample).mean())

    @cached_property
    def _forbidden(self) -> RasterCells:
        return self.cells(self.matching | self.unknown if self.verb == "avoid" else ~self.matching)

    def conditions(self, radius: float, distance: float) -> tuple[Condition, ...]:
        buffer = radius + distance
        if self.verb == "near" and buffer:
            return Close(self.cells(self.matching), buffer), Away(self.cells(self.unknown), radius)
        return (Away(self._forbidden, buffer),)


def read_raster_target(rule: Rule, plane: Plane, bounds: Bounds, store: LayerStore) -> RasterTarget:
    assert rule.layer is not None
    tests = [test for selection in rule.selections for test in selection.tests()]
    _check(rule, tests)
    needs_slope = any(test.is_measured for test in tests)
    with ExitStack() as stack:
        tiles = [
            tile
            for path in rule.layer.paths
            for tile in stack.enter_context(rasters.open_rasters(path, store.log, store.rasters))
        ]
        own_crs = read_crs(rule.layer.locating.crs, str(rule.layer)) if rule.layer.locating.crs else None
        meant = [value for test in tests for value in test.values]
        mosaic = Mosaic(tiles, own_crs, store.given_crs, meant, store.log, needs_slope)
        rows, columns = cells_covering(mosaic, plane, bounds)
        reader = _Reader(mosaic, rule, columns, needs_slope)
        matching = np.zeros((len(rows) + 2, len(columns) + 2), dtype=bool)
        unknown = np.ones_like(matching)
        step = max(_AT_ONCE // len(columns), 1)
        for start in track(range(0, len(rows), step), f"Reading {mosaic.file}", -(-len(rows) // step)):
            strip = np.s_[start : start + step]
            matching[1:-1, 1:-1][strip], unknown[1:-1, 1:-1][strip] = reader.classify(rows[strip])

    if not DEEPEST_GROUND < reader.extreme_height < HIGHEST_GROUND:
        store.log.warn_once(impossible_height(mosaic.file, reader.extreme_height))
    if not matching.any() and not rule.optional:
        raise InputError(f"where picks nothing in {mosaic.file}: around the area {reader.held()}; choose among them")
    placing = placing_from(mosaic, rows.start - 1, columns.start - 1)
    check_crs(mosaic.file, mosaic.crs, (placing @ (len(columns) / 2, len(rows) / 2, 1))[None], store.log)
    store.log.notes.append(
        f"{mosaic.file}: {len(columns):,} × {len(rows):,} cells read, in {crs_label(mosaic.crs)}. {rule.name} picks "
        f"{np.count_nonzero(matching):,}, and {np.count_nonzero(unknown[1:-1, 1:-1]):,} have no data."
    )
    if rule.verb == "avoid" and unknown[1:-1, 1:-1].any() and (matching | unknown).all():
        store.log.warnings.append(
            f"{rule}: each cell of {mosaic.file} is either picked or has no data, and ground with no data passes no "
            "rule. If it stands for free ground there, save the raster without a no-data value."
        )
    return RasterTarget(rule.verb, matching, unknown, lambda marked: RasterCells(marked, placing, mosaic.crs, plane))


def _check(rule: Rule, tests: Sequence[ColumnTest]) -> None:
    for test in tests:
        if fold(test.column) == SLOPE and not test.is_measured:
            raise InputError(
                "a slope needs a range with a unit, since per cent and degrees are easily mixed up: in format 2, write "
                '{ min = "15%" } or { min = "16deg" }. Otherwise a raster\'s only column is \'value\''
            )
        if fold(test.column) not in ("value", SLOPE):
            raise InputError(
                f"a raster has no column {quote(test.column)}: it has 'value', and 'slope' if it holds heights"
            )
    if rule.verb == "avoid" and not tests:
        raise InputError(f"say which cells of {rule.layer} to avoid, as in where = {{ value = {{ min = 16 }} }}")
    if rule.edges:
        raise InputError("edges needs polygons, and this is a raster: take it out")


def cells_covering(mosaic: Mosaic, plane: Plane, bounds: Bounds) -> tuple[range, range]:
    """Return the rows and columns that cover bounds of the plane."""
    top, left = mosaic.rows.start, mosaic.columns.start
    shape = len(mosaic.rows), len(mosaic.columns)
    everything = RasterCells(np.broadcast_to(True, shape), placing_from(mosaic, top, left), mosaic.crs, plane)
    box = widened(bounds_of(everything.places(rim_of(bounds, 64))), 2)
    first_column, first_row, last_column, last_row = np.clip(box, 0, shape[::-1] * 2).astype(int).tolist()
    rows, columns = mosaic.rows[first_row:last_row], mosaic.columns[first_column:last_column]
    if not (rows and columns):
        raise InputError(f"{mosaic.file} does not cover any of the area: check its CRS, and that it is of this place")
    within_limit(mosaic.file, len(rows) * len(columns), "raster cells")
    return rows, columns


def placing_from(mosaic: Mosaic, row: int, column: int) -> Floats:
    return np.column_stack([mosaic.placing[:, :2], mosaic.placing @ (column, row, 1)])


class _Reader:
    """Tests strips of cells, and remembers the range of what it has seen."""

    def __init__(self, mosaic: Mosaic, rule: Rule, columns: range, needs_slope: bool) -> None:
        self._mosaic, self._columns = mosaic, columns
        self._selections: list[Selection] = rule.selections
        self._metres_a_height = metres_a_height(mosaic, rule) if needs_slope else None
        self._low, self._high = math.inf, -math.inf
        self._has_matched = False
        self.extreme_height = 0.0  # metres above or below the sea

    def classify(self, rows: range) -> tuple[Mask, Mask]:
        """Return the cells that match, and those with no data."""
        columns, gaps = self._read(rows)

        def meeting(match: Match) -> Mask:
            return np.asarray(
                np.logical_and.reduce([among_numbers(test, columns[fold(test.column)]) for test in match])
            )

        matching = ~gaps
        for selection in self._selections:
            if selection.where:
                matching &= np.logical_or.reduce([meeting(match) for match in selection.where])
            for match in selection.without:
                matching &= ~meeting(match)

        self._has_matched = self._has_matched or bool(matching.any())
        if not self._has_matched and not gaps.all():  # the range is only for the error
            seen = (100 * columns[SLOPE] if SLOPE in columns else columns["value"])[~gaps]
            self._low, self._high = min(self._low, seen.min()), max(self._high, seen.max())
        return matching, gaps

    def _read(self, rows: range) -> tuple[dict[str, NDArray[Any]], Mask]:
        mosaic, columns = self._mosaic, self._columns
        if self._metres_a_height is None:
            values, gaps = mosaic.read(rows, columns)
            return {"value": values}, gaps
        values, gaps = mosaic.read(range(rows.start - 1, rows.stop + 1), range(columns.start - 1, columns.stop + 1))
        placing = placing_from(mosaic, rows.start - 1, columns.start - 1)
        heights = values.astype(float) * self._metres_a_height
        ends = heights.min(where=~gaps, initial=0), heights.max(where=~gaps, initial=0)
        self.extreme_height = max(self.extreme_height, *ends, key=abs)
        slope, gaps = horn_slope(heights, gaps, placing, mosaic.crs)
        return {"value": values[1:-1, 1:-1], SLOPE: slope}, gaps

    def held(self) -> str:
        if self._low > self._high:
            return "it has no data"
        if self._metres_a_height:
            return f"its slopes run from {self._low:.3g}% to {self._high:.3g}%"
        return f"its values run from {self._low:g} to {self._high:g}"


def metres_a_height(mosaic: Mosaic, rule: Rule) -> float:
    """Return the length of the unit in which a raster has its heights."""
    stated = {tile.height_unit for tile in mosaic.tiles} - {None}
    if rule.height_unit:
        return HEIGHT_UNITS[rule.height_unit]
    if len(stated) == 1:
        return float(stated.pop() or 1)
    if stated or (mosaic.crs.is_projected and mosaic.crs.axis_info[0].unit_conversion_factor != 1):
        raise InputError(
            f"{mosaic.file} is not mapped in metres, and does not say in what unit its heights are: "
            'add height_unit = "ft" or height_unit = "m" to the rule'
        )
    return 1.0
