"""A region whose sites lie on lazy land."""

from functools import cached_property

import numpy as np
import shapely

from ..earth.ground import GroundRegion
from ..exact.numbers import Floats, Numbers
from ..geometry.outline import Geometry, Outline, Point, rim_of, widened
from ..spaces.base import Space
from ..words import count
from .allotting import Allotment
from .estimate import Estimate
from .searching import farthest_on, hull_of
from .sources import Terrain


class LandRegion(GroundRegion):
    """Builds its whole outline only if someone asks for that."""

    def __init__(self, terrain: Terrain, allotment: Allotment) -> None:
        self.terrain, self.allotment, self.plane = terrain, allotment, terrain.plane
        self.whole, self.magnitude = terrain.whole, max(map(abs, terrain.whole.bounds))
        self.candidates = terrain.candidates
        self.plot_radius = allotment.radius
        self.apart_cost = allotment.share.cost if allotment.share else None
        self._undealt = LandRegion(terrain, allotment.undealt) if allotment.undealt else self

    @cached_property
    def outline(self) -> Outline:
        return Outline(self.allotment.land.whole)

    def __repr__(self) -> str:
        return f"<Region: {self.terrain.file} under {count(len(self.allotment.steps), 'rule')}>"

    @cached_property
    def estimate(self) -> Estimate:
        return Estimate(self.terrain, self.allotment)

    def undealt(self) -> Space[Point]:
        return self._undealt

    def farthest(self, homes: Numbers) -> Point:
        return farthest_on(self.allotment.land, homes)

    def _outermost(self) -> Geometry:
        return hull_of(self.allotment.land)

    def _distance_off(self, point: Floats) -> float:
        land, spot = self.allotment.land, shapely.Point(point)
        around = np.unique(land.tiles.locate(rim_of(widened(spot.bounds, 2 * self.tolerance), 1)))
        away = shapely.distance(land.open(around), spot).min(initial=np.inf)
        return float(away if away <= 2 * self.tolerance else np.inf)


def space_on(terrain: Terrain, allotment: Allotment) -> GroundRegion:
    """Return the sites of an allotment. With nothing to cut, tiles would only be in the way."""
    if allotment.steps or allotment.radius or allotment.share:
        return LandRegion(terrain, allotment)
    return GroundRegion(terrain.whole, terrain.plane, terrain.whole, terrain.candidates)
