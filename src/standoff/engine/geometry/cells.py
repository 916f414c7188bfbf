"""Step 2 of the largest empty circle: quarter the plane until each cell that can win is simple.

Each cell carries the homes that may be nearest to some point of it, and the edges that may cross it. A
cell is dropped when its best possible clearance is below one that another cell surely reaches. All of
this is in floats, and every test errs on the side of keeping.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from standoff.engine.exact.numbers import Floats, Indices, Mask, slack

from .grid import pooled
from .outline import Outline
from .sieve import Sieved

SIMPLE_HOMES = 4  # a square of a street grid has four corners
_SIMPLE_EDGES = 8
_BATCH = 2**15  # pairs quartered at once, so that they stay in the cache


@dataclass(frozen=True)
class Lists:
    """A list of indices for each cell, stored end to end."""

    items: Indices
    lengths: Indices

    @property
    def starts(self) -> Indices:
        return np.cumsum(self.lengths) - self.lengths

    def of(self, cell: int) -> Indices:
        start = self.lengths[:cell].sum()
        return self.items[start : start + self.lengths[cell]]

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Repeat each cell's value for each of its items."""
        return np.repeat(values, self.lengths)

    def cells(self, keep: Mask) -> "Lists":
        return Lists(np.compress(self.spread(keep), self.items), self.lengths[keep])

    def only(self, keep: Mask) -> "Lists":
        kept = np.flatnonzero(keep)
        owners = self.spread(np.arange(len(self.lengths))).take(kept)
        return Lists(self.items.take(kept), np.bincount(owners, minlength=len(self.lengths)))

    def four_times(self) -> "Lists":
        return Lists(np.tile(self.items, 4), np.tile(self.lengths, 4))


@dataclass(frozen=True)
class Cells:
    """Squares of one size, each with an upper bound on the clearance in it. One with no edges is all allowed."""

    x: Floats
    y: Floats
    half: float
    homes: Lists
    edges: Lists
    upper_bound: Floats

    def __len__(self) -> int:
        return len(self.x)

    def where(self, keep: Mask) -> "Cells":
        if keep.all():
            return self
        return Cells(
            self.x[keep],
            self.y[keep],
            self.half,
            self.homes.cells(keep),
            self.edges.cells(keep),
            self.upper_bound[keep],
        )

    def quartered(self) -> "Cells":
        half = self.half / 2
        x = np.concatenate([self.x - half, self.x + half] * 2)
        y = np.concatenate([self.y - half] * 2 + [self.y + half] * 2)
        return Cells(x, y, half, self.homes.four_times(), self.edges.four_times(), np.tile(self.upper_bound, 4))


class Quartering:
    """The search. `floor` rises as it runs, and `error` bounds the rounding in any distance that matters."""

    def __init__(self, sieved: Sieved, homes: Floats, outline: Outline) -> None:
        self._outline, self._grid, self.floor = outline, sieved.grid, sieved.floor
        self._x, self._y = np.ascontiguousarray(homes.T)
        half = self._grid.size * 2.0 ** ((max(self._grid.rows, self._grid.columns) - 1).bit_length() - 1)
        x, y = self._grid.west + half, self._grid.south + half
        upper_bound = math.sqrt(((self._x - x) ** 2 + (self._y - y) ** 2).min()) + 2 * half
        self.error = slack(outline.magnitude + upper_bound + 2 * half)
        everything = (Lists(np.arange(size), np.array([size])) for size in (len(homes), len(outline.edges)))
        self._root = Cells(
            np.array([x]), np.array([y]), half, next(everything), next(everything), np.array([upper_bound])
        )
        # Away from the cells that can win, homes were dropped, so clearances there mean nothing.
        self._can_win: dict[float, Mask] = {}
        if (mask := sieved.can_win) is not None:
            size = self._grid.size
            while size < 2 * half:
                self._can_win[size], mask, size = mask, pooled(mask), 2 * size

    def leaves(self) -> Iterator[tuple[Cells, bool]]:
        """Yield the cells that need no more quartering, and whether they are simple or only tiny."""
        waiting = [self._root]
        while waiting:
            cells = waiting.pop()
            cells = cells.where(cells.upper_bound >= self.floor)
            if self._trusted(cells):
                simple = (cells.homes.lengths <= SIMPLE_HOMES) & (cells.edges.lengths <= _SIMPLE_EDGES)
                if simple.any():
                    yield cells.where(simple), True
                    cells = cells.where(~simple)
                if cells.half < max(256 * self.error, 1e-7 * self.floor):
                    yield cells, False
                    continue
            if len(cells) > 1 and len(cells.homes.items) > _BATCH:
                first = np.arange(len(cells)) < len(cells) // 2
                waiting += sorted([cells.where(first), cells.where(~first)], key=lambda part: part.upper_bound.max())
            elif len(cells) and len(cells := self._allowed(cells.quartered())):
                waiting.append(self._narrowed(cells))

    def _trusted(self, cells: Cells) -> bool:
        return not self._can_win or 2 * cells.half <= self._grid.size

    def _allowed(self, cells: Cells) -> Cells:
        """Keep the cells that meet the allowed area and that the sieve left, each with its own edges."""
        size = 2 * cells.half
        keep = np.ones(len(cells), dtype=bool)
        if (mask := self._can_win.get(size)) is not None:
            rows = ((cells.y - self._grid.south) / size).astype(np.intp)
            columns = ((cells.x - self._grid.west) / size).astype(np.intp)
            keep = (rows < mask.shape[0]) & (columns < mask.shape[1])
            keep[keep] = mask[rows[keep], columns[keep]]
        if len(cells.edges.items):
            edges = cells.edges.only(self._crossing(cells))
            unsure = keep & (cells.edges.lengths > 0) & (edges.lengths == 0)
            keep[unsure] = self._outline.encloses(cells.x[unsure], cells.y[unsure])
            cells = replace(cells, edges=edges)
        return cells.where(keep)

    def _crossing(self, cells: Cells) -> Mask:
        """An edge misses a square only if the two are apart along x, along y, or across the edge."""
        ax, ay, bx, by = self._outline.edges.take(cells.edges.items, axis=0).T
        x, y, half = cells.edges.spread(cells.x), cells.edges.spread(cells.y), cells.half + self.error
        dx, dy = bx - ax, by - ay
        crossing: Mask = abs(dx * (y - ay) - dy * (x - ax)) <= half * (abs(dx) + abs(dy))
        crossing &= (np.minimum(ax, bx) <= x + half) & (np.maximum(ax, bx) >= x - half)
        crossing &= (np.minimum(ay, by) <= y + half) & (np.maximum(ay, by) >= y - half)
        return crossing

    def _narrowed(self, cells: Cells) -> Cells:
        """Bound each cell's clearance, and keep only the homes that may be nearest somewhere in it."""
        homes, half = cells.homes, cells.half
        dx, dy, squares = self._offsets(cells, homes)
        nearest = _least(homes, squares)
        distance = np.sqrt(squares[nearest])
        upper_bound = np.hypot(abs(dx[nearest]) + half, abs(dy[nearest]) + half) + self.error
        if self._trusted(cells):
            surely = distance - (cells.edges.lengths > 0) * 1.5 * (half + 2 * self.error)
            self.floor = max(self.floor, surely.max() - self.error)
        margin = 4 * self.error * (distance + 4 * half)
        margin[upper_bound < self.floor] = -np.inf
        lead = _lead(homes, dx, dy, squares, nearest, half)
        keep = lead >= homes.spread(-margin)
        homes = homes.only(keep)
        # Inside the area, only a point that three homes are nearest to can be a peak.
        alive = homes.lengths >= np.where(cells.edges.lengths > 0, 1, 3)
        cells = replace(cells, homes=homes, upper_bound=upper_bound).where(alive)
        if len(cells.homes.items) > 4 * SIMPLE_HOMES * len(cells):
            # Between two rows of homes, the nearest rules out its own row and its chief rival the other.
            dx, dy, squares = self._offsets(cells, cells.homes)
            rival = _least(cells.homes, -lead[keep][homes.spread(alive)])
            lead = _lead(cells.homes, dx, dy, squares, rival, half)
            cells = replace(cells, homes=cells.homes.only(lead >= cells.homes.spread(-margin[alive])))
        return cells

    def _offsets(self, cells: Cells, homes: Lists) -> tuple[Floats, Floats, Floats]:
        dx, dy = self._x.take(homes.items), self._y.take(homes.items)
        dx -= homes.spread(cells.x)
        dy -= homes.spread(cells.y)
        return dx, dy, dx * dx + dy * dy


def _least(lists: Lists, values: Floats) -> Indices:
    """Return the position of the least value in each list. No list is empty."""
    starts = lists.starts
    hits = np.flatnonzero(values == lists.spread(np.minimum.reduceat(values, starts)))
    return hits if len(hits) == len(starts) else hits[np.searchsorted(hits, starts)]


def _lead(homes: Lists, dx: Floats, dy: Floats, squares: Floats, other: Indices, half: float) -> Floats:
    """Return the most by which each home beats its cell's `other` anywhere in the cell, in squared distance."""
    lead: Floats = abs(dx - homes.spread(dx[other]))
    lead += abs(dy - homes.spread(dy[other]))
    lead *= 2 * half
    lead += homes.spread(squares[other]) - squares
    return lead
