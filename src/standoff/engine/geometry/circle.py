"""The exact largest empty circle whose centre lies in an allowed area.

Four steps, each slower and surer than the last, and each on far less:

1. `sieve` drops the homes that cannot matter, on a raster.
2. `cells` quarters the plane, dropping cells that cannot win, until each has few homes and edges.
3. `peaks` gives those cells exact upper bounds, in bulk.
4. `voronoi` solves a cell in fractions. Cells are opened best first, until none left can win.

Floats only ever rule out what loses by more than their error, so the answer is that of step 4 run on
everything: the greatest clearance, then the least x, then the least y. There is no iteration cap.

Step 4 uses neither Qhull nor GEOS. The first needs care on repeated, collinear and cocircular homes, and the second is
approximate, which would void the guarantee.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from standoff.engine.exact.numbers import Indices, Numbers

from .cells import Cells, Quartering
from .outline import Outline, Point
from .peaks import Peaks, find_peaks
from .sieve import sieve
from .voronoi import Rank, best_in_square


def largest_empty_circle(homes: Numbers, outline: Outline) -> Point:
    """Return the first allowed point that is as far as possible from its nearest home."""
    best = best_rank(homes, outline)
    return best.x, best.y


def best_rank(homes: Numbers, outline: Outline) -> Rank:
    """Return that point with its clearance, in a form that compares with the best of another area."""
    sieved = sieve(homes, outline)
    homes = sieved.homes.distinct()
    quartering = Quartering(sieved, homes.floats, outline)
    leaves = sorted(quartering.leaves(), key=lambda leaf: -leaf[0].upper_bound.max(initial=0))
    contest = _Contest(homes, outline, quartering.floor, quartering.error)
    peaks: list[Peaks] = []
    for cells, simple in leaves:
        cells = cells.where(cells.upper_bound >= contest.floor)
        if simple and len(cells) > 1:
            peaks += contest.peaks_in(cells)
        else:
            contest.open_all(cells)
    contest.open_best(peaks)
    assert contest.best is not None, "some cell holds the best site"
    return contest.best


class _Contest:
    """The best site so far, and a floor under the best clearance."""

    def __init__(self, homes: Numbers, outline: Outline, floor: float, error: float) -> None:
        self._homes, self._outline, self._error = homes, outline, error
        self._opened: set[tuple[float, float]] = set()
        self.floor = floor
        self.best: Rank | None = None

    def peaks_in(self, cells: Cells) -> list[Peaks]:
        found = list(find_peaks(cells, self._homes, self._outline, self.floor, self._error))
        for peaks in found:
            surely_allowed = cells.edges.lengths[peaks.cell] == 0
            self.floor = max(self.floor, peaks.clearance[surely_allowed].max(initial=0) - 8 * self._error)
        return found

    def open_all(self, cells: Cells) -> None:
        for cell in np.argsort(-cells.upper_bound):
            if cells.upper_bound[cell] >= self.floor:
                self._open(cells, cell)

    def open_best(self, found: list[Peaks]) -> None:
        """Open the cells of the peaks that could beat the best site, highest first."""
        by_height: dict[Fraction, list[tuple[Peaks, int]]] = defaultdict(list)
        for peaks in found:
            for shape in np.unique(peaks.shape[peaks.clearance >= self.floor - self._error]).tolist():
                by_height[peaks.square(shape)].append((peaks, shape))
        for square in sorted(by_height, key=lambda square: (float(square), square), reverse=True):
            if self.best is not None and -square > self.best.minus_square:
                return
            tied = [(peaks, np.flatnonzero(peaks.shape == shape)) for peaks, shape in by_height[square]]
            self._open_tied(square, tied)

    def _open_tied(self, square: Fraction, tied: Sequence[tuple[Peaks, Indices]]) -> None:
        """Go from west to east through peaks of one height, until the rest must lose the tie."""
        source = np.repeat(np.arange(len(tied)), [len(members) for _, members in tied])
        member = np.concatenate([members for _, members in tied])
        x = np.concatenate([peaks.x[members] for peaks, members in tied])
        y = np.concatenate([peaks.y[members] for peaks, members in tied])
        for index in np.lexsort([y, np.round(x / (4 * self._error))]):
            if (
                self.best is not None
                and self.best.minus_square <= -square
                and x[index] > self.best.x + Fraction(8 * self._error)
            ):
                return
            peaks, peak = tied[source[index]][0], member[index]
            (home_x, home_y), (dx, dy) = (
                self._homes[peaks.home[peak]].exact(),
                peaks.offset(peaks.shape[peak]),
            )
            if self.best is None or Rank(-square, home_x + dx, home_y + dy) < self.best:
                self._open(peaks.cells, peaks.cell[peak])

    def _open(self, cells: Cells, cell: int) -> None:
        centre = float(cells.x[cell]), float(cells.y[cell])
        if centre in self._opened:
            return
        self._opened.add(centre)
        homes = self._homes[cells.homes.of(cell)]
        rank = best_in_square(*centre, cells.half, homes, self._outline, cells.edges.of(cell))
        if rank is not None and (self.best is None or rank < self.best):
            self.best = rank
            self.floor = max(self.floor, math.sqrt(-rank.minus_square) - self._error)
