"""Points that stand for a facility's land in a rehearsal. Its edge is sampled closely, since most sites lie there."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats, Mask
from standoff.engine.geometry.lattice import HALF_DIAGONAL, Lattice
from standoff.engine.geometry.outline import Shapes

from .estimate import Estimate
from .frozen import QUICK_CUTS

_MOST_POINTS = 100_000  # on the edge, and again within it
_CLOSEST = 10.0  # metres


class Sample(NamedTuple):
    points: Floats
    spacing: float  # metres between neighbours, roughly


def sample_of(estimate: Estimate) -> Sample:
    land = estimate.land.tiled
    if land.takes_at_most(QUICK_CUTS):
        lattice = Lattice(land.careful_cells)
        is_inside = land.holds(lattice, -HALF_DIAGONAL * lattice.grid.size)
        edge = _along(land.pieces)
    else:  # its outline would take too long to build
        lattice = estimate.lattice
        is_inside = land.holds(lattice)
        rim = lattice.centres_of(_rim_of(is_inside))
        edge = np.vstack([rim[:: len(rim) // (3 * _MOST_POINTS) + 1], _along(land.flat)])

    step = max(math.ceil(math.sqrt(np.count_nonzero(is_inside) / _MOST_POINTS)), int(_CLOSEST / lattice.grid.size), 1)
    is_taken = np.zeros_like(is_inside)
    is_taken[::step, ::step] = True
    return Sample(np.vstack([edge, lattice.centres_of(is_inside & is_taken)]), step * lattice.grid.size)


def _along(pieces: Shapes) -> Floats:
    spacing = max(shapely.length(pieces).sum() / _MOST_POINTS, _CLOSEST)
    return shapely.get_coordinates(shapely.segmentize(shapely.simplify(pieces, 1), spacing))


def _rim_of(mask: Mask) -> Mask:
    framed = np.pad(mask, 1)
    return np.asarray(mask & ~(framed[:-2, 1:-1] & framed[2:, 1:-1] & framed[1:-1, :-2] & framed[1:-1, 2:]))
