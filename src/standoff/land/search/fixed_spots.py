"""The spots of the land among which `fewest` chooses. How they are fixed is part of the stored formats.

Take the points of the plane whose coordinates are multiples of 7 m. Each that is within 5 m of the land gives one spot:
the point of the land that is nearest to it. A candidate that is a point is a spot too. No point of the land is more
than 4.95 m from such a lattice point, nor is that from its spot, so the gap to a spot is under 10 m.

The spots are those of the land as it was published. A withdrawal only takes some away, as its proof needs.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats, Mask
from standoff.engine.geometry.lattice import Lattice
from standoff.engine.geometry.outline import Bounds, Shapes, as_points, bounds_of, widened
from standoff.engine.geometry.spots import Cluster, Split
from standoff.land.frozen import SPOT_REACH, SPOT_STEP

from .tiles import TiledLand

_LEAF, _BRANCHES = 16, 4  # lattice points across the smallest block, and blocks across the next larger
_ON_IT = 1e-6  # metres


class FixedSpots(Cluster):
    """The spots of the `published` land that lie on what is `left` of it."""

    def __init__(self, published: TiledLand, left: TiledLand, bounds: Bounds, has_points: bool) -> None:
        self._published, self._left, self._has_points = published, left, has_points
        west, south, east, north = (edge / SPOT_STEP for edge in widened(bounds, SPOT_STEP))
        levels = math.ceil(math.log(max(east - west + 2, north - south + 2, _LEAF) / _LEAF, _BRANCHES))
        self._all = _Block(self, math.floor(west), math.floor(south), _LEAF * _BRANCHES**levels)
        self._known: dict[tuple[int, int], Floats] = {}

    def split(self) -> Split | Floats:
        return self._all.split()

    @cached_property
    def _cells_with_land(self) -> Floats:
        """A summed-area table of the cells that may hold land."""
        possible = self._left.possible(Lattice(self._left.careful_cells))
        return np.asarray(np.pad(possible, (1, 0)).cumsum(axis=0, dtype=np.int32).cumsum(axis=1, dtype=np.int32))

    def may_have_land(self, centres: Floats, half_side: float) -> Mask:
        """Tell which squares may hold some of the land that is left."""
        grid, table = self._left.careful_cells, self._cells_with_land
        corners = [(centres + side * half_side - (grid.west, grid.south)) // grid.size for side in (-1, 1)]
        (left, low), (right, high) = (
            (corner + extra).clip(0, (grid.columns, grid.rows)).astype(np.intp).T
            for corner, extra in zip(corners, (0, 1))
        )
        return np.asarray(table[high, right] - table[low, right] - table[high, left] + table[low, left] > 0)

    def of_block(self, block: "_Block") -> Floats:
        """Return the spots of one of the smallest blocks."""
        if (block.column, block.row) not in self._known:
            lattice_points = block.centres(1)
            bounds = widened(bounds_of(lattice_points), SPOT_REACH + _ON_IT)
            spots = self._spots_near(lattice_points, self._published.around(bounds), bounds)
            if self._left is not self._published:
                on_what_is_left = shapely.STRtree(self._left.around(bounds)).query(as_points(spots), "dwithin", _ON_IT)
                spots = spots[np.unique(on_what_is_left[0])]
            self._known[block.column, block.row] = spots
        return self._known[block.column, block.row]

    def _spots_near(self, lattice_points: Floats, pieces: Shapes, bounds: Bounds) -> Floats:
        points = as_points(lattice_points)
        point, piece = shapely.STRtree(pieces).query_nearest(points, SPOT_REACH)
        spots = shapely.get_coordinates(shapely.shortest_line(pieces[piece], points[point]))[::2]
        if self._has_points:
            candidates = shapely.get_coordinates(pieces[shapely.get_dimensions(pieces) == 0])
            nearest_lattice_points = np.rint(candidates / SPOT_STEP) * SPOT_STEP
            is_own = ((nearest_lattice_points > bounds[:2]) & (nearest_lattice_points < bounds[2:])).all(axis=1)
            spots = np.vstack([spots, candidates[is_own]])
        return np.unique(spots, axis=0)


@dataclass(frozen=True, eq=False)
class _Block(Cluster):
    """The spots of a square of lattice points, which is `size` points wide from its first `column` and `row`."""

    spots: FixedSpots
    column: int
    row: int
    size: int

    def centres(self, side: int) -> Floats:
        """Return the centres of its squares that are so many points wide."""
        steps = np.arange(0, self.size, side) + (side - 1) / 2
        columns, rows = np.meshgrid(self.column + steps, self.row + steps)
        return np.asarray(np.column_stack([columns.ravel(), rows.ravel()]) * SPOT_STEP)

    def split(self) -> Split:
        # The smallest block is bounded point by point, since that is far cheaper than cutting its land.
        side = 1 if self.size == _LEAF else self.size // _BRANCHES
        half_side = (side - 1) / 2 * SPOT_STEP
        centres = self.centres(side)
        centres = centres[self.spots.may_have_land(centres, half_side + SPOT_REACH)]
        radii = np.full(len(centres), half_side * math.sqrt(2) + SPOT_REACH + _ON_IT)
        if side == 1:
            return Split([_Leaf(self)] if len(centres) else [], centres, radii, np.zeros(len(centres), dtype=np.intp))
        corners = np.rint((centres - half_side) / SPOT_STEP).astype(int).tolist()
        blocks = [_Block(self.spots, column, row, side) for column, row in corners]
        return Split(blocks, centres, radii, np.arange(len(centres)))


@dataclass(frozen=True, eq=False)
class _Leaf(Cluster):
    block: _Block

    def split(self) -> Floats:
        return self.block.spots.of_block(self.block)
