"""How far the nearest home is. SciPy's tree is the quicker, but takes longer to load than a village's whole search."""

from functools import cached_property
from typing import Any

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats, Indices
from standoff.engine.geometry.outline import as_points

_SCIPY_FROM = 10_000  # homes, and points that were asked about


class Nearest:
    def __init__(self, homes: Floats) -> None:
        self._homes = homes
        self._work = len(homes)

    @cached_property
    def _quick_tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self._homes, balanced_tree=False, compact_nodes=False)

    @cached_property
    def _ready_tree(self) -> shapely.STRtree:
        return shapely.STRtree(as_points(self._homes))

    def distances(self, points: Floats) -> Floats:
        self._work += len(points)
        if self._work >= _SCIPY_FROM:
            return np.asarray(self._quick_tree.query(points)[0])
        return np.asarray(np.hypot(*(points - self._homes[self._ready_tree.nearest(as_points(points))]).T))

    def within(self, point: Floats, distance: float) -> Indices:
        if self._work >= _SCIPY_FROM:
            return np.array(self._quick_tree.query_ball_point(point, distance))
        return np.flatnonzero(np.hypot(*(self._homes - point).T) <= distance)
