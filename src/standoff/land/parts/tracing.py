"""Linking the cells of large land into patches, with an error that is known and goes one way only."""

import itertools
import math

import numpy as np

from standoff.engine.exact.numbers import Floats, Indices, Mask
from standoff.engine.geometry.grid import Grid, pooled
from standoff.engine.geometry.lattice import HALF_DIAGONAL, Lattice
from standoff.engine.geometry.outline import connected
from standoff.land.frozen import FEW_DOUBTFUL_TILES, MOST_DOUBT, MOST_DOUBTFUL_TILES, WIDEST_TRACED_GAP
from standoff.land.rules.features import Vectors
from standoff.land.search.tiles import TiledLand

_DIAGONAL = math.sqrt(2)
_BESIDE = _DIAGONAL + 1e-9  # cells from one centre to any of its eight neighbours


def cells_with_land(land: TiledLand, grid: Grid, gap: float) -> tuple[Mask, float]:
    """Return cells that hold all of the land, and how many metres those that may be empty add to the error.

    A cell on the common border of two avoided layers is deep in neither, so only cutting shows that it is empty.
    """
    lattice = Lattice(grid)
    possible = land.possible(lattice)
    cells = np.flatnonzero(possible)
    doubts = _doubts(possible, land.certain(lattice), grid, gap)
    tiles = land.tiles.locate(grid.centres(cells))
    borne = _doubt_to_bear(tiles, doubts)
    is_checked = doubts > borne
    pieces = land.open(np.unique(tiles[is_checked]))
    near_a_piece = Vectors(pieces).within(lattice, HALF_DIAGONAL * grid.size)
    return possible & (near_a_piece | ~grid.mark(cells[is_checked])), 2 * (borne - _BESIDE) * grid.size


def _doubts(possible: Mask, certain: Mask, grid: Grid, gap: float) -> Floats:
    """Return how far each possible cell is from sure land, in cells. An empty one can lengthen a link by twice that."""
    from scipy import ndimage  # slow to load

    away = ndimage.distance_transform_edt(~certain)[possible] if certain.any() else np.full(possible.sum(), np.inf)
    # Nor can a link be longer than its whole group is wide.
    groups = np.zeros(possible.shape, dtype=np.intp)
    groups[possible] = linked_cells(possible, grid, gap)[0] + 1
    widths = np.array([math.hypot(*(side.stop - side.start for side in box)) for box in ndimage.find_objects(groups)])
    return np.asarray(np.minimum(away, np.maximum(widths / 2, _BESIDE + 0.1)[groups[possible] - 1]))


def _doubt_to_bear(tiles: Indices, doubts: Floats) -> float:
    """Land in thousands of specks has more doubtful tiles than can be cut. Then only the worst are."""
    if len(np.unique(tiles[doubts > _BESIDE])) <= MOST_DOUBTFUL_TILES:
        return _BESIDE
    few_enough = (each for each in range(2, MOST_DOUBT) if len(np.unique(tiles[doubts > each])) <= FEW_DOUBTFUL_TILES)
    return next(few_enough, MOST_DOUBT)


def linked_cells(cells: Mask, grid: Grid, gap: float) -> tuple[Indices, float]:
    """Return a group for each marked cell, and how far beyond the gap two pieces of one group may be apart."""
    steps = max(math.ceil(math.log2(max(gap, grid.size) / grid.size / WIDEST_TRACED_GAP)), 0)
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
