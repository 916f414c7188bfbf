"""Land that is cut by the rules one tile at a time, since a county's is too slow to build whole.

docs/architecture.md has a picture of tiles, cells, windows and lattices. The tiles are fixed by the region alone, and
what one holds follows from its own bounds and the public features. So it is the same whichever tiles were opened
before, and the ballots cannot change it.
"""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import shapely

from standoff.engine.exact.numbers import Indices, Mask
from standoff.engine.geometry.grid import Grid, pooled
from standoff.engine.geometry.lattice import HALF_DIAGONAL, ROUNDING, Lattice
from standoff.engine.geometry.outline import Bounds, Geometry, Shapes, meeting, widened
from standoff.land.frozen import CAREFUL_CELLS, CELL, FEWEST_CELLS, MOST_CELLS, TILE_STEPS
from standoff.land.rules.conditions import Condition, where_all_hold
from standoff.land.rules.features import Vectors
from standoff.progress import in_turns

from .building import Builder
from .start import Start, Whole

PATIENCE = 8  # tiles to open before it pays to rule out the rest on a lattice
_CROWDED_TILE_STEPS, _WINDOW_STEPS = 7, 3  # a crowded tile's lattice is at least 2**7 wide, and 2**3 in each window
_NONE: Shapes = np.empty(0, dtype=object)


def cells_over(bounds: Bounds) -> Grid:
    west, south, east, north = bounds = widened(bounds, 1)
    return Grid.over(bounds, min(max((east - west) * (north - south) / CELL**2, FEWEST_CELLS), MOST_CELLS))


@dataclass(frozen=True)
class Windows:
    """The `grid` of a crowded tile's windows. `possible` are the cells, so many `steps` finer, that may hold land."""

    grid: Grid
    steps: int
    possible: Indices

    @property
    def cells(self) -> Grid:
        return self.grid.finer(self.steps)

    @property
    def window_of_each(self) -> Indices:
        return self.cells.coarsened(self.possible, self.steps)

    def bounds(self) -> list[Bounds]:
        """The windows that are most likely to hold land come first."""
        numbers, cells = np.unique(self.window_of_each, return_counts=True)
        return [self.grid.cell_bounds(number) for number in numbers[np.argsort(-cells, kind="stable")].tolist()]


@dataclass(frozen=True, eq=False)
class _Stage:
    """The start or one condition, with the pieces that are left after it in each window."""

    rule: Start | Condition
    pieces: dict[Bounds, Shapes] = field(default_factory=dict, init=False)


class TiledLand:
    """The ground of `start` that meets a chain of conditions. `cells` is the grid that the tiles are made of."""

    def __init__(self, start: Start, cells: Grid, stages: tuple[_Stage, ...] = ()) -> None:
        self.start = start
        self.cells = cells
        self.tiles = cells.coarser(TILE_STEPS)
        self._stages = stages or (_Stage(start),)
        self.conditions = [stage.rule for stage in self._stages if isinstance(stage.rule, Condition)]
        self._windows: dict[int, Windows] = {}
        self._halvings: dict[int, int] = {}
        self._later: WeakValueDictionary[tuple[Condition, ...], TiledLand] = WeakValueDictionary()

    def __getstate__(self) -> dict[str, Any]:
        """Weak references cannot be pickled, and these only save work."""
        return {name: value for name, value in vars(self).items() if name != "_later"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _later=WeakValueDictionary())

    def then(self, conditions: Iterable[Condition]) -> "TiledLand":
        """Return this land under more conditions. The two share all that is worked out for this one."""
        more = tuple(conditions)
        if not more:
            return self
        # While anyone holds the same land, its tiles need not be cut again.
        land = self._later.get(more) or TiledLand(self.start, self.cells, self._stages + tuple(map(_Stage, more)))
        return self._later.setdefault(more, land)

    def cut(self, tile: int, window: Bounds | None = None) -> Shapes:
        """Return the single geometries in a window of a tile, or in all of it at once."""
        bounds = self.tiles.cell_bounds(tile)
        window = window or bounds
        pieces = _NONE
        for stage in self._stages:
            if window not in stage.pieces:
                rule = stage.rule
                stage.pieces[window] = (
                    rule.clipped(window) if isinstance(rule, Start) else rule.cut(pieces, bounds, window)
                )
            pieces = stage.pieces[window]
            if not len(pieces):
                break
        return pieces

    def halvings(self, tile: int) -> int:
        """Return how often a tile is halved. It is 0 unless the tile is crowded with edges."""
        if tile not in self._halvings:
            bounds = self.tiles.cell_bounds(tile)
            self._halvings[tile] = max((each.halvings(bounds) for each in self.conditions), default=0)
        return self._halvings[tile]

    def windows(self, tile: int) -> Windows:
        """Return the windows of a crowded tile that may hold land."""
        if tile not in self._windows:
            west, south, *_ = self.tiles.cell_bounds(tile)
            grid = Grid(west, south, self.tiles.size, 1, 1).finer(self.halvings(tile))
            steps = max(_WINDOW_STEPS, _CROWDED_TILE_STEPS - self.halvings(tile))
            cells = grid.finer(steps)
            possible = np.ones((cells.rows, cells.columns), dtype=bool)
            for stage in self._stages:
                if possible.any():
                    possible &= stage.rule.holds(Lattice(cells), HALF_DIAGONAL * cells.size)
            self._windows[tile] = Windows(grid, steps, np.flatnonzero(possible).astype(np.int32))
        return self._windows[tile]

    def bounds_to_cut(self, tile: int) -> list[Bounds]:
        return self.windows(tile).bounds() if self.halvings(tile) else [self.tiles.cell_bounds(tile)]

    def tile(self, number: int) -> Shapes:
        """Return the single geometries that a tile holds."""
        return np.concatenate([_NONE, *(self.cut(number, window) for window in self.bounds_to_cut(number))])

    def open(self, numbers: Indices) -> Shapes:
        """Return all that some tiles hold."""
        return np.concatenate([_NONE, *in_turns(self.tile, numbers.tolist(), "Working out the land")])

    def around(self, bounds: Bounds) -> Shapes:
        """Return at least what the land has within small bounds."""
        found = [_NONE]
        (low, left), (high, right) = self.tiles.cell_at(*bounds[:2]), self.tiles.cell_at(*bounds[2:])
        for row, column in itertools.product(range(low, high + 1), range(left, right + 1)):
            tile = row * self.tiles.columns + column
            windows = self.bounds_to_cut(tile)
            near = meeting(np.reshape(windows, (-1, 4)), bounds)
            found += [self.cut(tile, window) for window in itertools.compress(windows, near)]
        return np.concatenate(found)

    def cells_in(self, tiles: Indices, cells: Grid) -> Indices:
        """Return a row of a finer grid's cells for each tile. One that hangs over the grid's edge repeats its last."""
        side = round(self.tiles.size / cells.size)
        tile_rows, tile_columns = np.divmod(tiles[:, None], self.tiles.columns)
        up, across = np.divmod(np.arange(side * side), side)
        rows = (tile_rows * side + up).clip(max=cells.rows - 1)
        columns = (tile_columns * side + across).clip(max=cells.columns - 1)
        return np.asarray(rows * cells.columns + columns)

    def holds(self, lattice: Lattice, slack: float = 0.0) -> Mask:
        """Return the centres that meet every condition, with the slack of `Condition.holds`."""
        return where_all_hold([stage.rule for stage in self._stages], lattice, slack)

    def possible(self, lattice: Lattice) -> Mask:
        """Return cells outside which there is surely no land."""
        return self.holds(lattice, HALF_DIAGONAL * lattice.grid.size)

    def certain(self, lattice: Lattice) -> Mask:
        """Return cells whose centre is surely land."""
        return self.holds(lattice, -ROUNDING * lattice.grid.size)

    def tiles_to_try(self, carefully: bool) -> Indices:
        """Return tiles outside which there is no land: those of the start, or `carefully` far fewer."""
        return np.flatnonzero(pooled(self.cells_to_try(carefully), TILE_STEPS))

    def cells_to_try(self, carefully: bool) -> Mask:
        """Return a mask of the cells outside which there is no land. `carefully`, the rules are tested too."""
        return self.small_cells_to_try(0)[1] if carefully else self._rough_cells

    def small_cells_to_try(self, steps: int) -> tuple[Grid, Mask]:
        """Return cells that are up to so many steps finer, and those outside which the rules leave no land."""
        steps = min(steps, self._careful_steps)
        return self.cells.finer(steps), pooled(self.possible(Lattice(self.careful_cells)), self._careful_steps - steps)

    @cached_property
    def _rough_cells(self) -> Mask:
        return self.start.rough.within(Lattice(self.cells), HALF_DIAGONAL * self.cells.size)

    @property
    def _careful_steps(self) -> int:
        """How often the cells can be halved before there are too many to test the rules on. In a county, never."""
        return max(int(math.log(CAREFUL_CELLS / (self.cells.rows * self.cells.columns), 4)), 0)

    @property
    def careful_cells(self) -> Grid:
        """The finest grid on which the rules are tested to rule out tiles."""
        return self.cells.finer(self._careful_steps)

    @property
    def is_a_town(self) -> bool:
        """Whether its lattice is quicker to test than a few tiles are to cut. With many parcels, it is not."""
        return self._careful_steps > 0 and isinstance(self.start, Whole)

    @cached_property
    def has_room(self) -> bool:
        """Tell whether there is any land, by the cheapest test that can show some."""
        if self.is_a_town:
            # A cell that is surely all land settles it with no cutting.
            cells = self.careful_cells
            if self.holds(Lattice(cells), -HALF_DIAGONAL * cells.size).any():
                return True
        elif self._any_holds_land(self.tiles_to_try(carefully=False), most=PATIENCE):
            # In a county, a few tiles at random usually show some land sooner than its lattice does.
            return True
        return self._any_holds_land(self.tiles_to_try(carefully=True))

    def _any_holds_land(self, tiles: Indices, most: int | None = None) -> bool:
        shuffled = np.random.default_rng(0).permutation(tiles)[:most].tolist()
        return any(len(self.cut(tile, window)) for tile in shuffled for window in self.bounds_to_cut(tile))

    @cached_property
    def _untouched(self) -> Mask:
        """The tiles that are surely all land."""
        is_touched = pooled(~self.possible(Lattice(self.careful_cells)), self._careful_steps + TILE_STEPS)
        if is_touched.all():  # as in most towns
            return ~is_touched
        return self.holds(Lattice(self.tiles), -HALF_DIAGONAL * self.tiles.size)

    @cached_property
    def tiles_to_build(self) -> Indices:
        """The tiles that must be opened to know all of the land."""
        return np.setdiff1d(self.tiles_to_try(carefully=True), np.flatnonzero(self._untouched))

    def takes_at_most(self, cuts: int) -> bool:
        """Tell whether all of the land can be built with so many tiles and windows."""
        tiles = self.tiles_to_build.tolist()
        totals = itertools.accumulate(len(self.bounds_to_cut(tile)) for tile in tiles)
        return len(tiles) <= cuts and all(total <= cuts for total in totals)

    @cached_property
    def pieces(self) -> Shapes:
        """All of the land, in pieces that do not overlap. It is for areas and patches; a site comes from `cut`."""
        tiles = self.tiles_to_build.tolist()
        whole_tiles = self.tiles.boxes(self._untouched)
        if not tiles:
            return whole_tiles

        # The builder is quicker than cutting each tile by every rule, but the sides of its cells would part a line.
        has_lines_or_points = (shapely.get_dimensions(self.start.rough.pieces) < 2).any()
        if has_lines_or_points:
            return np.concatenate([self.open(self.tiles_to_build), whole_tiles])
        builder = Builder(self.start, self.conditions, self.tiles, self.tiles_to_build, self.careful_cells)
        built = builder.build({tile: self.halvings(tile) for tile in tiles})
        return _without_loose_edges(np.concatenate([*built, whole_tiles]))

    @cached_property
    def flat(self) -> Shapes:
        """The points and lines of the land, which no lattice shows."""
        start = self.start.rough.pieces[shapely.get_dimensions(self.start.rough.pieces) < 2]
        if not len(start):
            return start
        pieces = self.open(np.flatnonzero(Vectors(start).within(Lattice(self.tiles), 0.75 * self.tiles.size)))
        return pieces[shapely.get_dimensions(pieces) < 2]

    @cached_property
    def whole(self) -> Geometry:
        return shapely.union_all(self.pieces)


def _without_loose_edges(pieces: Shapes) -> Shapes:
    """A cut along a tile's side leaves a line or a point there, which is only the edge of a polygon next door."""
    is_flat = shapely.get_dimensions(pieces) < 2
    if not is_flat.any():
        return pieces
    flat, polygons = pieces[is_flat], pieces[~is_flat]
    beside_a_polygon = shapely.STRtree(polygons).query(flat, "dwithin", 1.0)[0]  # each tile draws a curve its own way
    return np.concatenate([polygons, np.delete(flat, beside_a_polygon)])
