"""Find the best site on tiled land by branch and bound, opening only the tiles that could hold it.

The clearance of the best site so far is a lower bound. Each tile has an upper bound, which comes from the homes alone
and is tightened in up to three steps: from its centre (rough), from the centres of its cells (refined), and in a town
from those of smaller cells (sharp). Tiles are opened highest first, until every upper bound is below the lower one.
"""

import math
from functools import cached_property

import numpy as np

from standoff.engine.exact.numbers import Floats, Indices, Mask, Numbers, slack
from standoff.engine.geometry.circle import best_rank
from standoff.engine.geometry.grid import Grid
from standoff.engine.geometry.nearest import Nearest
from standoff.engine.geometry.outline import Outline, Point, Shapes, collected
from standoff.engine.geometry.voronoi import Rank
from standoff.land.frozen import TILE_STEPS

from .tiles import PATIENCE, TiledLand

_FIRST_BATCH, _LARGEST_BATCH = 4, 256  # tiles
_SHARP_STEPS = 3  # so the small cells are about 16 m wide
_THIN_FROM = 5_000  # homes
_SIEVE_FROM = 512  # refined tiles
_DONE = -1.0  # the upper bound of a tile that was opened, or that holds no land


def farthest_on(land: TiledLand, homes: Numbers, carefully: bool = False) -> Point:
    """Return the first point of the land that is as far as possible from its nearest home.

    To start `carefully` saves time where the best-looking tiles are known to be empty. It changes no result.
    """
    frontier = _Frontier(land, homes, carefully or land.is_a_town)
    while len(contenders := frontier.contenders()):
        # Tightening a bound is far cheaper than opening its tile, so that comes first.
        if frontier.are_rough(contenders):
            frontier.refine(contenders)
            contenders = frontier.worth_opening_early(contenders)
        elif frontier.sharpen(contenders):
            continue
        if len(contenders):
            frontier.open_best(contenders)
        if frontier.is_finding_little():
            frontier.tighten()
    assert frontier.best is not None, "the land has room"
    return frontier.best.x, frontier.best.y


class _Frontier:
    """The tiles that may hold land, each with an upper bound. Its methods take and give indices of that list."""

    def __init__(self, land: TiledLand, homes: Numbers, carefully: bool) -> None:
        self._land, self._homes = land, homes

        # Where the homes are. Bounds need only some of them.
        self._home_cells = land.cells.locate(homes.floats)
        self._home_tiles = land.cells.coarsened(self._home_cells, TILE_STEPS)
        some_homes = _thinned(homes.floats, self._home_cells, land.cells)
        self._tree = Nearest(some_homes)

        # The tiles, with a first bound for each.
        self._tiles = land.tiles_to_try(carefully)
        self._possible_cells = land.cells_to_try(carefully)
        self._upper_bounds = self._upper_bounds_in(land.tiles, self._tiles, self._tree)
        self._rough = np.ones(len(self._tiles), dtype=bool)  # the upper bound is still that of the tile's centre
        self._blunt = np.full(len(self._tiles), land.is_a_town)  # it is not yet that of its small cells

        # How far the search has come.
        self.best: Rank | None = None
        self._lower_bound = 0.0  # the best clearance so far
        self._sieved_at = 0.0
        self._opened = 0
        self._tightened = carefully

    @property
    def _batch(self) -> int:
        """Opening tiles together saves overhead, and at most doubles the work."""
        return min(max(self._opened, 1 if self._land.is_a_town else _FIRST_BATCH), _LARGEST_BATCH)

    def _upper_bounds_in(self, grid: Grid, cells: Indices, homes: Nearest) -> Floats:
        """No point of a cell is farther from a home than its centre is, plus half its diagonal."""
        error = 1e-6 + slack(self._homes.magnitude)
        return np.asarray(homes.distances(grid.centres(cells)) + grid.size * math.sqrt(0.5) + error)

    def _highest_first(self, indices: Indices) -> Indices:
        return indices[np.argsort(-self._upper_bounds[indices])]

    def contenders(self) -> Indices:
        """Return the tiles that could still win or tie, highest first."""
        return self._highest_first(np.flatnonzero(self._upper_bounds >= self._lower_bound))

    def are_rough(self, contenders: Indices) -> bool:
        return bool(self._rough[contenders[: self._batch]].any())

    def refine(self, contenders: Indices) -> None:
        """Lower the highest rough upper bounds to those of the tiles' own cells."""
        refined = np.count_nonzero(~self._rough)
        if refined >= _SIEVE_FROM and self._lower_bound > self._sieved_at:
            self._sieve()
        indices = contenders[self._rough[contenders]][: _LARGEST_BATCH + refined]
        self._lower(indices, self._land.cells, self._possible_cells)
        self._rough[indices] = False

    def sharpen(self, contenders: Indices) -> bool:
        """Tighten the highest bounds again, by a town's small cells. Tell whether any was still to do."""
        indices = contenders[: self._batch]
        indices = indices[self._blunt[indices]]
        if len(indices):
            self._lower(indices, *self._small_cells)
            self._blunt[indices] = False
        return len(indices) > 0

    @cached_property
    def _small_cells(self) -> tuple[Grid, Mask]:
        return self._land.small_cells_to_try(_SHARP_STEPS)

    def _lower(self, indices: Indices, grid: Grid, may_hold_land: Mask) -> None:
        """Bound each of some tiles by the highest bound among its cells of a finer grid."""
        cells = self._land.cells_in(self._tiles[indices], grid)
        possible = may_hold_land.ravel()[cells]
        upper_bounds = np.full(cells.shape, _DONE)
        upper_bounds[possible] = self._upper_bounds_in(grid, cells[possible], self._tree)
        self._upper_bounds[indices] = np.minimum(self._upper_bounds[indices], upper_bounds.max(axis=1))

    def _sieve(self) -> None:
        """Among evenly spread homes, bounds part few tiles. So drop in bulk the cells too near a home to win."""
        cells = self._land.cells
        covered = cells.covered(cells.packed(cells.occupied(self._home_cells)), self._lower_bound)
        self._possible_cells = self._possible_cells & ~cells.unpacked(covered)
        self._sieved_at = self._lower_bound

    def worth_opening_early(self, contenders: Indices) -> Indices:
        """The sieve needs a lower bound. So after much refining without one, the best refined tiles are opened."""
        if self.best is not None or np.count_nonzero(~self._rough) < _SIEVE_FROM:
            return contenders[:0]
        return self._highest_first(contenders[~self._rough[contenders] & (self._upper_bounds[contenders] > _DONE)])

    def open_best(self, contenders: Indices) -> None:
        """Cut the highest tiles by the rules, and find the exact best site on them."""
        indices = contenders[: self._batch]
        upper_bounds = self._upper_bounds[indices]
        highest = upper_bounds[0]
        self._upper_bounds[indices] = _DONE
        self._opened += len(indices)

        # Plain tiles are opened whole and together. A crowded one is opened window by window.
        tiles = self._tiles[indices]
        is_crowded = np.array([self._land.halvings(tile) > 0 for tile in tiles.tolist()])
        pieces = self._land.open(tiles[~is_crowded])
        if len(pieces):
            # A home beyond the highest upper bound cannot be the nearest to any of these pieces.
            grid = self._land.tiles
            around = grid.among_near(grid.packed(grid.mark(tiles[~is_crowded])), highest, self._home_tiles)
            self._contest(pieces, self._homes.where(around))
        for tile in tiles[is_crowded & (upper_bounds >= self._lower_bound)].tolist():
            self._open_windows(tile)

    def _contest(self, pieces: Shapes, homes: Numbers) -> None:
        """Find the exact best site on some pieces, and keep it if it beats the best so far."""
        rank = best_rank(homes, Outline(collected(pieces), overlapping=False))
        self.best = rank if self.best is None else min(self.best, rank)
        self._lower_bound = math.sqrt(-self.best.minus_square)

    @cached_property
    def _all_homes(self) -> Nearest:
        return Nearest(self._homes.floats)

    def _open_windows(self, tile: int) -> None:
        """In a crowded tile, cut only the windows whose own possible cells could win."""
        windows = self._land.windows(tile)
        upper_bounds = np.full(windows.grid.rows * windows.grid.columns, _DONE)
        np.maximum.at(
            upper_bounds,
            windows.window_of_each,
            self._upper_bounds_in(windows.cells, windows.possible, self._all_homes),
        )
        for window in np.argsort(-upper_bounds).tolist():
            if upper_bounds[window] < self._lower_bound:
                return
            pieces = self._land.cut(tile, windows.grid.cell_bounds(window))
            if len(pieces):
                centre = windows.grid.centres(np.array([window]))[0]
                around = self._all_homes.within(centre, upper_bounds[window] + windows.grid.size)
                self._contest(pieces, self._homes.take(around))

    def is_finding_little(self) -> bool:
        """Tell whether several tiles have been opened, and many can still win."""
        if self._tightened or self._opened < PATIENCE:
            return False
        return bool(np.count_nonzero(self._upper_bounds >= self._lower_bound) > 4 * PATIENCE)

    def tighten(self) -> None:
        """Many tiles have come up empty or poor, so it now pays to test the rules on the lattice first."""
        self._tightened = True
        self._possible_cells = self._land.cells_to_try(carefully=True)
        self._upper_bounds[~np.isin(self._tiles, self._land.tiles_to_try(carefully=True))] = _DONE
        # With fewer cells in play, every upper bound can be refined and sieved again.
        self._rough[:] = True
        self._sieved_at = 0.0


def _thinned(homes: Floats, cells: Indices, grid: Grid) -> Floats:
    """Keep one home of each cell, and all beyond the grid. Fewer homes can only raise an upper bound."""
    if len(homes) < _THIN_FROM:
        return homes
    example = np.full((grid.rows, grid.columns), -1, dtype=np.int32)
    example.ravel()[cells] = np.arange(len(homes), dtype=np.int32)
    example[[0, -1]] = example[:, [0, -1]] = -1  # the outer ring also holds the homes beyond it
    return np.vstack([homes[example[example >= 0]], homes[example.ravel()[cells] < 0]])
