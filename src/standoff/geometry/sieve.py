"""Step 1 of the largest empty circle: throw away the homes that cannot matter.

Mark the cells that hold a home. Spreading those marks by a radius covers every spot whose clearance is
surely below it, so the least radius that covers the whole region is a ceiling on the answer. The true
clearance of a few of the last spots to be covered is a floor. A cell that the floor's radius covers cannot
win, and a home farther than the ceiling from every cell that can is nobody's nearest.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from ..exact.numbers import Floats, Mask, Numbers
from .outline import Outline
from .raster import Bits, Grid, pooled

SIEVE_FROM = 2_000  # homes; fewer are quicker to keep
_CELLS_PER_HOME = 6
_FIRST_SIDE = 32
_WIDEST_RADIUS = 40  # cells; a finer grid would cost more than it prunes
_PROBES = 24


@dataclass(frozen=True)
class Sieved:
    """The homes that matter to the cells that can win, and a clearance that some allowed site reaches."""

    homes: Numbers
    grid: Grid
    can_win: Mask | None = None  # None when no home was dropped
    floor: float = 0.0


def sieve(homes: Numbers, outline: Outline) -> Sieved:
    """Drop homes that are not the nearest to any site that can win."""
    fine = Grid.over(outline.bounds, min(_CELLS_PER_HOME * len(homes), 2**27))
    if len(homes) < SIEVE_FROM:
        return Sieved(homes, fine)
    cells = fine.locate(homes.floats)
    occupied = [fine.occupied(cells)]
    while max(occupied[-1].shape) > _FIRST_SIDE:
        occupied.append(pooled(occupied[-1]))
    if not occupied[-1].any():
        return Sieved(homes, fine)

    steps = len(occupied) - 1
    grid = fine.coarser(steps)
    ceiling = doubt = math.hypot(grid.columns + 1, grid.rows + 1) * grid.size
    while True:
        allowed, marks = grid.touching(outline), grid.packed(occupied[steps])
        ceiling, last = _lower_ceiling(grid, marks, allowed, ceiling, doubt)
        finer = min(steps, 3, int(math.log2(_WIDEST_RADIUS * grid.size / ceiling)))
        if finer <= 0:
            break
        steps, doubt = steps - finer, 3 * grid.size
        grid = fine.coarser(steps)

    cells = fine.coarsened(cells, steps)

    def homes_near(spots: Bits) -> Numbers:
        return homes.where(grid.among(grid.near(spots, ceiling), cells))

    probes = _allowed_points(grid, last, outline)
    x, y = np.ascontiguousarray(homes_near(grid.holding(probes)).floats.T)
    floor = max(math.sqrt(((x - px) ** 2 + (y - py) ** 2).min()) for px, py in probes) - fine.size / 100
    can_win = allowed & ~grid.covered(marks, floor)
    kept = homes_near(can_win)
    if 2 * len(kept) > len(homes):
        return Sieved(homes, fine, None, floor)
    return Sieved(kept, grid, grid.unpacked(can_win), floor)


def _lower_ceiling(grid: Grid, occupied: Bits, allowed: Bits, ceiling: float, doubt: float) -> tuple[float, Bits]:
    """Return a lower ceiling, and the allowed cells that are covered last. Try `doubt` below it first."""
    low = ceiling
    while True:
        low = max(low - doubt, 0)
        last = allowed & ~grid.covered(occupied, low)
        if last.any():
            break
        ceiling = low
    while ceiling - low > max(0.7 * grid.size, ceiling / 50):
        middle = (low + ceiling) / 2
        uncovered = allowed & ~grid.covered(occupied, middle)
        if uncovered.any():
            low, last = middle, uncovered
        else:
            ceiling = middle
    return ceiling, last


def _allowed_points(grid: Grid, cells: Bits, outline: Outline) -> Floats:
    """Return a few points of the allowed area in or near the marked cells."""
    marked = np.flatnonzero(grid.unpacked(cells))
    centres = grid.centres(marked[:: -(-len(marked) // _PROBES)])
    outside = ~outline.encloses(centres[:, 0], centres[:, 1])
    ways = shapely.shortest_line(outline.geometry, shapely.points(centres[outside]))
    centres[outside] = shapely.get_coordinates(ways)[::2]
    return centres
