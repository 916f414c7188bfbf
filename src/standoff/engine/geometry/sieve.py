"""Step 1 of the largest empty circle: throw away the homes that cannot matter.

Mark the cells that hold a home. Spreading those marks by a radius covers every spot whose clearance is
surely below it, so the least radius that covers the whole region is an upper bound on the answer. The true
clearance of a few of the last spots to be covered is a floor. A cell that the floor's radius covers cannot
win, and a home farther than the upper bound from every cell that can is nobody's nearest.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats, Indices, Mask, Numbers

from .grid import Bits, Grid, pooled
from .outline import Outline

SIEVE_FROM = 2_000  # homes; fewer are quicker to keep
_CELLS_PER_HOME = 8
_FIRST_SIDE, _SAMPLE = 64, 20_000
_FEW_CELLS = 5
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
    finest = Grid.over(outline.bounds, min(_CELLS_PER_HOME * len(homes), 2**27))
    if len(homes) < SIEVE_FROM:
        return Sieved(homes, finest)
    # A sample gives a first upper bound, and with it the size of cell that is worth sorting all homes into.
    grid = finest.coarser(max(math.ceil(math.log2(max(finest.rows, finest.columns) / _FIRST_SIDE)), 0))
    marks = grid.occupied(grid.locate(homes.floats[:: len(homes) // _SAMPLE + 1]))
    if not marks.any() and not (marks := grid.occupied(grid.locate(homes.floats))).any():
        return Sieved(homes, finest)
    upper_bound = math.hypot(grid.columns + 1, grid.rows + 1) * grid.size
    allowed, marked = grid.touching(outline), grid.packed(marks)
    upper_bound, last = _lower_upper_bound(grid, marked, allowed, upper_bound, upper_bound)
    cells = None
    while True:
        # An upper bound of a few cells says only that the answer is small.
        wanted = upper_bound / (2 * _WIDEST_RADIUS) if upper_bound > _FEW_CELLS * grid.size else 0
        finer = finest.coarser(math.ceil(math.log2(max(wanted / finest.size, 1))))
        if cells is not None and (finer.size >= grid.size or upper_bound > 2 * _FEW_CELLS * grid.size):
            break
        grid, cells = finer, finer.locate(homes.floats)
        occupied = [grid.occupied(cells)]
        while upper_bound > _WIDEST_RADIUS * finer.size * 2 ** (len(occupied) - 1):
            occupied.append(pooled(occupied[-1]))
        for steps in reversed([0, *range(1, len(occupied), 2)]):
            grid = finer.coarser(steps)
            allowed, marked = grid.touching(outline), grid.packed(occupied[steps])
            upper_bound, last = _lower_upper_bound(grid, marked, allowed, upper_bound, (8 if steps else 3) * grid.size)
            if steps and upper_bound > _WIDEST_RADIUS / 2 * grid.size:
                cells = finer.coarsened(cells, steps)
                break

    def near(spots: Bits, some: Numbers, where: Indices) -> tuple[Numbers, Indices]:
        keep = np.flatnonzero(grid.among_near(spots, upper_bound, where))
        return some.take(keep), where.take(keep)

    # The floor is nearly always above this guess, and then one pass over all homes serves both uses.
    guess, probes = max(upper_bound - 4 * grid.size, 0), _allowed_points(grid, last, outline)
    likely = homes, cells
    if guess > 2 * _FEW_CELLS * grid.size:
        likely = near(allowed & ~grid.covered(marked, guess) | grid.holding(probes), homes, cells)
    x, y = np.ascontiguousarray(near(grid.holding(probes), *likely)[0].floats.T)
    floor = max(math.sqrt(((x - px) ** 2 + (y - py) ** 2).min()) for px, py in probes) - finest.size / 100
    can_win = allowed & ~grid.covered(marked, floor)
    kept, _ = near(can_win, *(likely if floor >= guess else (homes, cells)))
    if 2 * len(kept) > len(homes):
        return Sieved(homes, finest, None, floor)
    return Sieved(kept, grid, grid.unpacked(can_win), floor)


def _lower_upper_bound(
    grid: Grid, occupied: Bits, allowed: Bits, upper_bound: float, doubt: float
) -> tuple[float, Bits]:
    """Return a lower upper bound, and the allowed cells that are covered last. Try `doubt` below it first."""
    low = upper_bound
    while True:
        low = max(low - doubt, 0)
        last = allowed & ~grid.covered(occupied, low)
        if last.any():
            break
        upper_bound = low
    while upper_bound - low > max(0.7 * grid.size, upper_bound / 50):
        middle = (low + upper_bound) / 2
        uncovered = allowed & ~grid.covered(occupied, middle)
        if uncovered.any():
            low, last = middle, uncovered
        else:
            upper_bound = middle
    return upper_bound, last


def _allowed_points(grid: Grid, cells: Bits, outline: Outline) -> Floats:
    """Return a few points of the allowed area in or near the marked cells."""
    marked = grid.members(cells)
    centres = grid.centres(marked[:: -(-len(marked) // _PROBES)])
    outside = ~outline.encloses(centres[:, 0], centres[:, 1])
    lines = shapely.shortest_line(outline.geometry, shapely.points(centres[outside]))
    centres[outside] = shapely.get_coordinates(lines)[::2]
    return centres
