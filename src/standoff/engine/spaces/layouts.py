"""How a space lies on a flat map. Each space makes its own, so that maps need not know which space they draw."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import Geometry


class Layout(ABC):
    """`whole` is the area or line before any rule, and `homes` has a point of the map for each resident."""

    whole: Geometry
    homes: Floats
    is_line = False  # sites lie on lines, so a clearance is a stretch and no circle
    is_measurable = True  # `coordinates` tell the distance between any two spots, so a page can work it out
    roads: Geometry | None = None  # lines of `whole` that are too many to draw as bands
    period: float | None = None  # after which a coordinate starts again

    @abstractmethod
    def point(self, site: Any) -> Floats:
        """Return where a site is on the map."""

    @abstractmethod
    def within(self, site: Any, radius: float) -> Geometry:
        """Return what lies within a distance of a site."""

    def coordinates(self, points: Floats) -> Floats:
        """Return the space's own coordinates for points of the map."""
        return points

    def milestones(self) -> tuple[Floats, Floats] | None:
        """If the space is one line, return its corners and how far along it each is."""
        return None


class RegionLayout(Layout):
    """A region is its own map."""

    def __init__(self, whole: Geometry, homes: Floats) -> None:
        self.whole, self.homes = whole, homes

    def point(self, site: Any) -> Floats:
        return np.array(site, dtype=float)

    def within(self, site: Any, radius: float) -> Geometry:
        return shapely.Point(self.point(site)).buffer(radius, quad_segs=64)


class LineLayout(Layout):
    """A line that stands for the numbers from `start` to `end`. Homes come as points, or as such numbers."""

    is_line = True

    def __init__(self, line: Geometry, start: float, end: float, is_closed: bool, homes: Floats) -> None:
        self._start, self._length = start, end - start
        self._corners = shapely.get_coordinates(line)
        steps = np.cumsum([0, *np.hypot(*np.diff(self._corners, axis=0).T)])
        self._marks = start + steps * self._length / steps[-1]
        self.period = self._length if is_closed else None
        self.whole = self._line = shapely.LineString(self._corners)
        self.homes = homes if homes.ndim == 2 else self._at(homes)

    def _at(self, places: Any) -> Floats:
        places = places % self.period if self.period else places
        return np.stack([np.interp(places, self._marks, axis) for axis in self._corners.T], axis=-1)

    def point(self, site: Any) -> Floats:
        return self._at(np.array(site, dtype=float))

    def within(self, site: Any, radius: float) -> Geometry:
        return shapely.LineString(self._at(float(site) + np.linspace(-radius, radius, 2000)))

    def coordinates(self, points: Floats) -> Floats:
        share = shapely.line_locate_point(self._line, shapely.points(points), normalized=True)
        return np.asarray(self._start + share * self._length)[:, None]

    def milestones(self) -> tuple[Floats, Floats]:
        return self._corners, self._marks
