"""Building all of a town's land quickly.

Cutting a tile by every rule wastes most of its work: on ground that a later rule takes anyway, and on rules that are
nowhere near. A lattice shows both. So each rule cuts only the cells where it is in doubt and the others leave land.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from standoff.engine.exact.numbers import Indices
from standoff.engine.geometry.grid import Grid
from standoff.engine.geometry.lattice import HALF_DIAGONAL, Lattice
from standoff.engine.geometry.outline import Bounds, Shapes, parts, spots_on
from standoff.land.rules.conditions import Condition, Cutter, Focus, cut_by_all, where_all_hold
from standoff.progress import track

from .start import Start

_FINE_ENOUGH = 40.0  # metres
_MOST_CELLS = 700_000
_TILES_AT_ONCE = 24
_LABEL = "Working out the land"
_NONE: Shapes = np.empty(0, dtype=object)


class _Tile(NamedTuple):
    """`cells` is its own grid, and `place` is where that lies in a mask of all cells."""

    bounds: Bounds
    cells: Grid
    place: tuple[slice, slice]


class Builder:
    """It gives what the plain cut of each tile does, to rounding. `cells` is a grid that the tiles are made of."""

    def __init__(
        self, start: Start, conditions: Sequence[Condition], tiles: Grid, wanted: Indices, cells: Grid
    ) -> None:
        self._start, self._conditions, self._tiles = start, conditions, tiles
        self._cells = cells if cells.size <= _FINE_ENOUGH else _finer_around(tiles, wanted, cells)
        lattice, slack = Lattice(self._cells), HALF_DIAGONAL * self._cells.size
        self._possible = where_all_hold([start, *conditions], lattice, slack)
        where_all_hold([start, *conditions], lattice, -slack)  # all at once, on several cores
        self._doubts = [self._possible & ~where_all_hold([each], lattice, -slack) for each in conditions]

    def build(self, halvings: Mapping[int, int]) -> list[Shapes]:
        """Return the pieces in each tile. `halvings` has the wanted tiles, and how often each is halved."""
        tiles = [self._own_cells(number) for number in halvings]
        pieces = [self._start.clipped(tile.bounds) if self._possible[tile.place].any() else _NONE for tile in tiles]
        pieces = [parts(own, 2) for own in pieces]  # a line on a tile's side is part of a polygon in the next tile

        # While one batch of tiles is made ready here, GEOS works on the earlier ones on the other cores.
        batches: list[tuple[list[int], Cutter]] = []
        for condition, doubt in track(zip(self._conditions, self._doubts), _LABEL, len(self._doubts)):
            rows = [row for row, tile in enumerate(tiles) if len(pieces[row]) and doubt[tile.place].any()]
            for start in range(0, len(rows), _TILES_AT_ONCE):
                some = rows[start : start + _TILES_AT_ONCE]
                focuses = [Focus(tiles[row].bounds, tiles[row].cells, doubt[tiles[row].place]) for row in some]
                batches.append((some, condition.cutter(focuses)))
        for some, cutter in track(batches, _LABEL, len(batches)):
            for row, left in zip(some, cutter([pieces[row] for row in some])):
                pieces[row] = left
        return list(map(self._finished, tiles, pieces, halvings.values()))

    def _own_cells(self, number: int) -> _Tile:
        bounds = self._tiles.cell_bounds(number)
        west, south, size = *bounds[:2], self._cells.size
        left, low = round((west - self._cells.west) / size), round((south - self._cells.south) / size)
        side = round(self._tiles.size / size)
        place = np.s_[low : low + side, left : left + side]
        return _Tile(bounds, Grid(west, south, size, *self._possible[place].shape[::-1]), place)

    def _finished(self, tile: _Tile, pieces: Shapes, halvings: int) -> Shapes:
        # What is left outside the possible cells is ground that some rule was spared from cutting.
        pieces = pieces[self._possible[tile.place].ravel()[tile.cells.locate(spots_on(pieces))]]
        # That ground can also leave a line or a point on the side of a possible cell. Those get the plain cut.
        is_flat = shapely.get_dimensions(pieces) < 2
        flat = cut_by_all(tuple(self._conditions), pieces[is_flat], tile.bounds, tile.bounds)
        pieces = np.concatenate([pieces[~is_flat], flat])
        windows = Grid(tile.cells.west, tile.cells.south, self._tiles.size, 1, 1).finer(halvings)
        return _in_windows(pieces, windows) if halvings else pieces


def _finer_around(tiles: Grid, wanted: Indices, cells: Grid) -> Grid:
    """Land often fills only a corner of its region, and there the cells can be smaller."""
    rows, columns = np.divmod(wanted, tiles.columns)
    west, south, *_ = tiles.cell_bounds(int(rows.min() * tiles.columns + columns.min()))
    grid = Grid(west, south, tiles.size, int(np.ptp(columns)) + 1, int(np.ptp(rows)) + 1)
    while grid.size > _FINE_ENOUGH and 4 * grid.rows * grid.columns <= _MOST_CELLS:
        grid = grid.finer(1)
    return grid if grid.size < cells.size else cells


def _in_windows(pieces: Shapes, windows: Grid) -> Shapes:
    """A patch is named by where its pieces lie, so a crowded tile is parted just as its plain cut is."""
    boxes = shapely.box(*np.transpose([windows.cell_bounds(each) for each in range(windows.rows * windows.columns)]))
    piece, box = shapely.STRtree(boxes).query(pieces, "intersects")
    return parts(shapely.intersection(pieces[piece], boxes[box]), 2)
