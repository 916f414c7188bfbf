"""Linking the cells of large land into patches, with an error that is known and goes one way only."""

import itertools
import math

import numpy as np

from standoff.engine.exact.numbers import Indices, Mask
from standoff.engine.geometry.grid import Grid, pooled
from standoff.engine.geometry.lattice import HALF_DIAGONAL, Lattice
from standoff.engine.geometry.outline import connected
from standoff.land.rules.features import Vectors
from standoff.land.search.tiles import TiledLand

_DIAGONAL = math.sqrt(2)
_WIDEST_GAP = 6  # cells; for a wider one, coarser cells are linked


def cells_with_land(land: TiledLand, grid: Grid) -> Mask:
    """Return cells that hold all of the land. Each has some land within a diagonal of its centre."""
    lattice = Lattice(grid)
    possible = land.possible(lattice)
    beside_land = grid.unpacked(grid.near(grid.packed(land.certain(lattice)), 0))
    # A cell on the common border of two avoided layers is deep in neither, so only cutting shows that it is empty.
    doubtful = np.flatnonzero(possible & ~beside_land)
    pieces = land.open(np.unique(land.tiles.locate(grid.centres(doubtful))))
    near_a_piece = Vectors(pieces).within(lattice, HALF_DIAGONAL * grid.size)
    return np.asarray(possible & (beside_land | near_a_piece))


def linked_cells(cells: Mask, grid: Grid, gap: float) -> tuple[Indices, float]:
    """Return a group for each marked cell, and how far beyond the gap two pieces of one group may be apart."""
    steps = max(math.ceil(math.log2(max(gap, grid.size) / grid.size / _WIDEST_GAP)), 0)
    coarse = grid.coarser(steps)
    # Each of two points is within half a diagonal of its cell's centre.
    groups = _groups(pooled(cells, steps), gap / coarse.size + _DIAGONAL)
    error = _DIAGONAL * (2 * coarse.size + grid.size)
    return groups[grid.coarsened(np.flatnonzero(cells), steps)], math.ceil(error)


def _groups(cells: Mask, farthest: float) -> Indices:
    """Number all cells from 0, so that marked ones whose centres are at most so many cells apart share a number."""
    from scipy import ndimage  # slow to load

    margin = int(farthest)
    blobs, count = ndimage.label(np.pad(cells, margin), np.ones((3, 3)))
    rim = np.flatnonzero((blobs > 0) & ~ndimage.binary_erosion(blobs > 0))
    links = [np.empty((2, 0), dtype=np.intp)]
    for up, across in itertools.product(range(margin + 1), range(-margin, margin + 1)):
        if math.hypot(up, across) <= farthest:
            own, beside = blobs.flat[rim], blobs.flat[rim + up * blobs.shape[1] + across]
            links.append(np.array([own, beside])[:, (beside > 0) & (beside != own)] - 1)
    one, other = np.hstack(links)
    group_of_blob = connected(one, other, count)
    return np.asarray(np.append(-1, group_of_blob)[blobs[margin:-margin, margin:-margin].ravel()])
