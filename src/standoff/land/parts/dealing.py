"""Keeping facilities apart by dealing out the land before the ballots are in.

A share is made of cells of one grid. No cell of one share is within the gap of a cell of another, so whatever the
ballots say, the sites are apart. The cells are dealt in three steps:

1. Each facility gets one cell, a *seed*, so that none is left without land.
2. From the most remote cell inwards, each that is still free becomes a seed of the facility that has least nearby.
   So every facility has some of each good stretch of land.
3. The shares grow around their seeds in turn, wherever that brings none too near another.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats, Indices, Mask
from standoff.engine.geometry.grid import Grid
from standoff.engine.geometry.lattice import HALF_DIAGONAL, Lattice
from standoff.land.frozen import (
    CELLS_PER_GAP,
    FIRST_TRIES,
    MOST_DEALT_CELLS,
    MOST_OPENED,
    MOST_OPENED_WITH_UNASKED,
    NEARBY_GAPS,
)
from standoff.land.rules.conditions import InCells
from standoff.land.rules.features import Vectors
from standoff.land.search.outermost import convex_hull
from standoff.land.search.tiles import TiledLand
from standoff.progress import in_turns, track


@dataclass(frozen=True)
class Share:
    """Every point of a facility's land is within `cost` of its part in the `cells`."""

    cells: InCells
    cost: float


def deal(lands: Sequence[TiledLand], gaps: Floats, homes: Floats, unasked: Floats) -> list[Share] | None:
    """Return each facility's share, if all can have one. `gaps` is the least distance between each two sites."""
    grid = _grid(lands[0].cells, float(gaps[gaps > 0].min()))
    most_opened = MOST_OPENED_WITH_UNASKED if len(unasked) else MOST_OPENED
    possible, certain = zip(
        *[_cells_of(land, grid, most_opened) for land in track(lands, "Dealing the land", len(lands))]
    )
    inhabited = grid.mark(grid.locate(homes)) | grid.mark(grid.locate(unasked))
    dealer = _Dealer(grid, gaps, certain, _distance_to(inhabited))
    if not dealer.seed_each():
        return None
    dealer.seed_the_rest()
    shares = _grown(grid, dealer.seeds, possible, gaps)
    return [Share(InCells(grid, each[0]), _cost(grid, *each)) for each in zip(shares, certain, possible)]


def _cost(grid: Grid, share: Mask, certain: Mask, possible: Mask) -> float:
    """No spot that was given up is farther from the share than this, nor than the land is across."""
    lost = possible & ~share
    if not lost.any():
        return 0.0
    to_the_share = (_distance_to(share & certain)[lost].max() + math.sqrt(2)) * grid.size
    rows = np.flatnonzero(possible.any(axis=1))
    # The land is no wider than the hull of the first and the last cell of each row.
    ends = possible[rows].argmax(axis=1), grid.columns - 1 - possible[rows, ::-1].argmax(axis=1)
    outermost = np.concatenate([rows * grid.columns + end for end in ends])
    hull = shapely.get_coordinates(convex_hull(grid.corners(outermost).reshape(-1, 2)))
    across = np.hypot(*(hull[:, None] - hull).T).max()
    return float(math.ceil(min(to_the_share, across)))


def _grid(cells: Grid, gap: float) -> Grid:
    """Halve the land's own cells until they are small beside the gap, or too many."""
    while cells.size > 1.4 * gap / CELLS_PER_GAP and 4 * cells.rows * cells.columns <= 2 * MOST_DEALT_CELLS:
        cells = cells.finer(1)
    return cells


def _distance_to(marked: Mask) -> Floats:
    from scipy.ndimage import distance_transform_edt  # slow to load

    return np.asarray(distance_transform_edt(~marked), dtype=float)


def _cells_of(land: TiledLand, grid: Grid, most_opened: int) -> tuple[Mask, Mask]:
    """Return the cells that may hold some of the land, and those that surely do."""
    lattice = Lattice(grid, is_frozen=True)
    possible = land.possible(lattice)
    certain = land.certain(lattice)

    # Land that is smaller than a cell shows only as possible cells far from any certain one. Their tiles are opened.
    lone = np.flatnonzero(possible & ~grid.unpacked(grid.near(grid.packed(certain), 2 * grid.size)))
    tile_of = land.tiles.locate(grid.centres(lone))
    chosen = np.unique(tile_of)
    if certain.any() and len(chosen) > most_opened:  # the farthest from known land would cost the most
        farthest_first = tile_of[np.argsort(-_distance_to(certain).ravel()[lone], kind="stable")]
        first_seen = np.sort(np.unique(farthest_first, return_index=True)[1])
        chosen = farthest_first[first_seen][: most_opened // 8]
    cuts = in_turns(land.cut, chosen.tolist(), "Working out the land")  # whole, as windows would add corners
    pieces = np.concatenate([np.empty(0, dtype=object), *cuts])

    empty = grid.mark(lone[np.isin(tile_of, chosen)])
    if len(pieces):
        certain = certain | grid.mark(grid.locate(shapely.get_coordinates(shapely.segmentize(pieces, grid.size))))
        empty &= ~Vectors(pieces).within(Lattice(grid), HALF_DIAGONAL * grid.size)
    return possible & ~empty | certain, certain


class _Dealer:
    """Gives out single cells. `_free[f]` holds those that facility f could still get."""

    def __init__(self, grid: Grid, gaps: Floats, certain: Sequence[Mask], remoteness: Floats) -> None:
        self._shape = grid.rows, grid.columns
        self._remoteness = remoteness.ravel()

        # A kernel is a square of cells around a spot. These say how far each cell is, and whether it stays clear.
        self._radius = min(math.ceil(NEARBY_GAPS * gaps.max() / grid.size) + 1, max(self._shape))
        offsets = np.abs(np.mgrid[-self._radius : self._radius + 1, -self._radius : self._radius + 1])
        self._away = np.hypot(*offsets).astype(np.float32)
        between = np.hypot(*np.maximum(offsets - 1, 0)) * grid.size
        # A facility's own spots are spaced out too, as the ground between them comes with the growing.
        spacing = np.where(np.eye(len(gaps)), gaps[gaps > 0].min(), gaps)
        by_gap = {gap: _trimmed(between >= gap) for gap in np.unique(spacing).tolist()}
        self._clear = [[by_gap[gap] for gap in row] for row in spacing.tolist()]

        self._free = np.array(certain)
        self._first_look = min(2 * math.ceil(spacing.min() / grid.size) + 3, self._radius)
        self._dealt = [0] * len(gaps)
        self.seeds = np.zeros_like(self._free)

    def _around(self, cell: int, radius: int) -> tuple[tuple[slice, slice], tuple[slice, slice]]:
        """Return the cells within a radius of one, and the same part of a kernel with that radius."""
        rows, columns = self._shape
        row, column = divmod(cell, columns)
        low, high = max(row - radius, 0), min(row + radius + 1, rows)
        left, right = max(column - radius, 0), min(column + radius + 1, columns)
        up, across = radius - row, radius - column
        on_the_grid = slice(low, high), slice(left, right)
        in_the_kernel = slice(low + up, high + up), slice(left + across, right + across)
        return on_the_grid, in_the_kernel

    def _block(self, free: Mask, facility: int, cell: int) -> None:
        for own, clear in zip(free, self._clear[facility]):
            there, kernel = self._around(cell, len(clear) // 2)
            own[there] &= clear[kernel]

    def _give(self, facility: int, cell: int) -> None:
        self._block(self._free, facility, cell)
        self.seeds[facility].flat[cell] = True
        self._dealt[facility] += 1

    def _to_nearest_seed(self, facility: int, cell: int) -> float:
        """Look in ever wider squares, up to the kernel's radius."""
        radius = self._first_look
        while True:
            there, kernel = self._around(cell, radius)
            square = slice(self._radius - radius, self._radius + radius + 1)
            away = self._away[square, square][kernel][self.seeds[facility][there]]
            nearest = float(away.min()) if len(away) else math.inf
            if nearest <= radius or radius == self._radius:
                return min(nearest, self._radius)
            radius = min(4 * radius, self._radius)

    def _by_remoteness(self, cells: Mask) -> Indices:
        numbers = np.flatnonzero(cells)
        return numbers[np.argsort(-self._remoteness[numbers], kind="stable")]

    def seed_each(self) -> bool:
        """Give every facility one spot, the one with least land first, trying others where that blocks some."""
        order = np.argsort(self._free.sum(axis=(1, 2)), kind="stable").tolist()
        retries = iter(range(FIRST_TRIES))

        def first_spots(free: Mask, waiting: list[int]) -> list[int] | None:
            if not waiting:
                return []
            facility = waiting[0]
            for attempt, cell in enumerate(self._spots_to_try(free[facility])):
                if attempt and next(retries, None) is None:
                    break
                left = free.copy()
                self._block(left, facility, cell)
                rest = first_spots(left, waiting[1:])
                if rest is not None:
                    return [cell, *rest]
            return None

        spots = first_spots(self._free, order)
        for facility, cell in zip(order, spots or []):
            self._give(facility, cell)
        return spots is not None

    def _spots_to_try(self, free: Mask) -> list[int]:
        """The most remote cell; then the outermost, which block the least; then a few from all over."""
        cells = self._by_remoteness(free)
        if not len(cells):
            return []
        rows, columns = np.divmod(cells, self._shape[1])
        directions = [rows, columns, rows + columns, rows - columns]
        outermost = [cells[pick(direction)] for direction in directions for pick in (np.argmin, np.argmax)]
        return list(dict.fromkeys(map(int, [cells[0], *outermost, *cells[:: len(cells) // 8 + 1]])))

    def seed_the_rest(self) -> None:
        """Each free spot goes to the facility whose nearest spot is farthest, and then to the one with fewest."""
        free = self._free.reshape(len(self._dealt), -1)
        cells = self._by_remoteness(np.logical_or.reduce(self._free))
        for start in range(0, len(cells), 64):  # most cells are blocked by now, and go in bulk
            some = cells[start : start + 64]
            for cell in some[free[:, some].any(axis=0)].tolist():
                takers = [facility for facility, can in enumerate(free[:, cell].tolist()) if can]
                if len(takers) > 1:
                    takers.sort(key=lambda each: (-self._to_nearest_seed(each, cell), self._dealt[each]))
                if takers:
                    self._give(takers[0], cell)


def _trimmed(clear: Mask) -> Mask:
    """Return a kernel without the outer rings that block nothing."""
    rings = int(np.argmin(clear.all(axis=1)))
    return clear[rings : len(clear) - rings, rings : len(clear) - rings].copy()


def _grown(grid: Grid, seeds: Mask, possible: Sequence[Mask], gaps: Floats) -> list[Mask]:
    """Let each share take its neighbouring cells in turn, and at last all that no other is near to."""
    shares, lands = [grid.packed(each) for each in seeds], [grid.packed(each) for each in possible]
    for last in [False] * CELLS_PER_GAP + [True]:
        for facility, land in enumerate(lands):
            gained = land.copy() if last else land & grid.near(shares[facility], 0)
            for gap in np.unique(gaps[facility][gaps[facility] > 0]).tolist():
                others = np.bitwise_or.reduce([shares[other] for other in np.flatnonzero(gaps[facility] == gap)])
                gained &= ~grid.near(others, gap)
            shares[facility] |= gained
    return [grid.unpacked(share) for share in shares]
