"""What a rule asks of a plot's centre, both exactly in a tile and roughly on a lattice."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ..earth.projection import EARTH_RADIUS, stretch
from ..exact.numbers import Mask
from ..geometry.band import SPARE, beyond
from ..geometry.lattice import Lattice
from ..geometry.outline import Bounds, Shapes, collected, parts, widened
from ..geometry.raster import Grid
from .features import Features, Vectors

# An exclusion that shares a border with the region is never quite on it once both are projected. The
# sliver between them is as far from everyone as the exclusion is, and would often win.
SEAM = 0.05  # metres


class Condition(ABC):
    @abstractmethod
    def cut(self, pieces: Shapes, bounds: Bounds) -> Shapes:
        """Return what is left of single geometries that lie in the bounds."""

    @abstractmethod
    def holds(self, lattice: Lattice, slack: float) -> Mask:
        """Return the centres where the condition holds, if distances may be off by `slack` in its favour.

        So with a positive slack, it fails everywhere within that distance of the other centres.
        """


def spare(reach: float, slack: float, lattice: Lattice) -> float:
    """Add to a negative slack all that `cut` may take beyond the distance itself."""
    farthest = math.hypot(*np.abs(lattice.bounds).reshape(2, 2).max(axis=0)) + reach
    return slack - reach * (SPARE + float(stretch(farthest)) - 1) * 1.01 if slack < 0 else slack


def _out_of_reach(features: Features, reach: float, bounds: Bounds, surely: bool) -> Shapes:
    """Return the polygons a little beyond the bounds that are out of reach: `surely`, or else possibly."""
    bounds = widened(bounds, 1)
    if reach > EARTH_RADIUS:
        return np.empty(0, dtype=object)
    farthest = math.hypot(*np.abs(bounds).reshape(2, 2).max(axis=0)) + reach
    edges, points = features.outline(widened(bounds, reach * (1 + SPARE) * float(stretch(farthest))))
    clear = beyond(bounds, edges, points, reach, stretch if surely else None)
    return clear[~features.covers(shapely.get_coordinates(shapely.point_on_surface(clear)))]


def _on(pieces: Shapes, ground: Shapes) -> Shapes:
    """Return what lies on the ground, whose pieces do not overlap."""
    dimensions = shapely.get_dimensions(ground)
    groups = [_COLLECT[each](ground[dimensions == each]) for each in np.unique(dimensions)]
    return parts(np.concatenate([pieces[:0], *(shapely.intersection(pieces, group) for group in groups)]))


_COLLECT: list[Callable[[Shapes], Any]] = [shapely.multipoints, shapely.multilinestrings, shapely.multipolygons]


@dataclass(frozen=True, eq=False)
class Away(Condition):
    """At least `reach` from the features."""

    features: Features
    reach: float

    def cut(self, pieces: Shapes, bounds: Bounds) -> Shapes:
        clear = _out_of_reach(self.features, max(self.reach, SEAM), bounds, surely=True)
        return pieces if len(clear) == 1 and clear[0].covers(shapely.box(*bounds)) else _on(pieces, clear)

    def holds(self, lattice: Lattice, slack: float) -> Mask:
        reach = max(self.reach, SEAM)
        return ~self.features.within(lattice, reach - spare(reach, slack, lattice))


@dataclass(frozen=True, eq=False)
class Close(Condition):
    """At most `reach` from the features."""

    features: Features
    reach: float

    def cut(self, pieces: Shapes, bounds: Bounds) -> Shapes:
        far = _out_of_reach(self.features, self.reach, bounds, surely=False)
        return parts(shapely.difference(pieces, collected(far))) if len(far) else pieces

    def holds(self, lattice: Lattice, slack: float) -> Mask:
        return self.features.within(lattice, self.reach + spare(self.reach, slack, lattice))


@dataclass(frozen=True, eq=False)
class On(Condition):
    """On the shapes, which do not overlap."""

    shapes: Vectors

    def cut(self, pieces: Shapes, bounds: Bounds) -> Shapes:
        return _on(pieces, self.shapes.clipped(widened(bounds, 1)))

    def holds(self, lattice: Lattice, slack: float) -> Mask:
        return self.shapes.within(lattice, slack) if slack else self.shapes.fill(lattice)


@dataclass(frozen=True, eq=False)
class InCells(Condition):
    """In the marked cells of a grid."""

    grid: Grid
    marked: Mask

    def cut(self, pieces: Shapes, bounds: Bounds) -> Shapes:
        grid, origin = self.grid, (self.grid.west, self.grid.south) * 2
        left, low, right, high = np.floor(np.subtract(bounds, origin) / grid.size + (-1, -1, 2, 2)).clip(0).astype(int)
        return _on(pieces, parts(shapely.union_all(grid.boxes(self.marked[low:high, left:right], left, low))))

    def holds(self, lattice: Lattice, slack: float) -> Mask:
        grid = self.grid
        marked = grid.packed(~self.marked if slack < 0 else self.marked)
        found = grid.among(grid.near(marked, abs(slack)) if slack else marked, grid.locate(lattice.centres()))
        return (~found if slack < 0 else found).reshape(lattice.shape)
