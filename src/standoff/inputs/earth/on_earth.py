"""Spaces on the Earth. They measure in a plane, and take and give coordinates in the residents' CRS."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats, Numbers, fraction, read_numbers
from standoff.engine.geometry.outline import Geometry, Point, segments
from standoff.engine.spaces.base import AnySpace, Space
from standoff.engine.spaces.cycle import Cycle
from standoff.engine.spaces.layouts import Layout, LineLayout
from standoff.engine.spaces.path import Path
from standoff.engine.spaces.region import Numbering, Region, checked, require_pairs
from standoff.engine.spaces.sites import S, ShownSite
from standoff.errors import InputError
from standoff.inputs.options.table import PATCH_GAP

from .projection import DEGREES, Plane, require_on_earth

TOLERANCE = 1.0  # metres by which a proposed site may miss: the rounding of five decimals of a degree


@dataclass(frozen=True, eq=False)
class Projected(Numbers):
    """Locations that were projected to be checked, so need not be projected again."""

    in_plane: Floats | None = None
    snapped: Floats | None = None


class OnEarth(Space[S]):
    """What the spaces on the Earth share."""

    unit: str | None = "m"
    has_coordinates = True
    plane: Plane

    def in_plane(self, locations: Numbers) -> Floats:
        if isinstance(locations, Projected) and locations.in_plane is not None:
            return locations.in_plane
        points = self.plane.project(require_pairs(locations).floats)
        require_on_earth(points, "locations", self.plane.crs)
        return points

    def site_rounding(self) -> float:
        return 1e-3  # metres: a site that was shown has been through a projection and back

    def site_in_plane(self, site: S) -> Floats:
        return np.array(site, dtype=float)

    def show_sites(self, sites: Sequence[S], rational: bool) -> list[ShownSite]:
        points = self.plane.unproject(np.array([self.site_in_plane(site) for site in sites]))
        points = points.round(11 if self.plane.crs.is_geographic else 6)  # the projection's own noise
        return [(x, y) for x, y in points.tolist()]

    def in_degrees(self, sites: Sequence[S]) -> list[Any]:
        points = np.array([self.site_in_plane(site) for site in sites])
        return list(self.plane.unproject(points, DEGREES).round(11).tolist())

    def spell_site(self, shown: Any) -> str:
        return spell_degrees(shown) if self.plane.crs.is_geographic else f"{shown[0]:.1f}, {shown[1]:.1f}"


def plane_of(space: AnySpace) -> Plane | None:
    """Return the plane in which a space measures, if it is on the Earth."""
    return space.plane if isinstance(space, OnEarth) else None


def spell_degrees(point: Any) -> str:
    lon, lat = point
    return f"{abs(lat):.5f} {'S' if lat < 0 else 'N'}, {abs(lon):.5f} {'W' if lon < 0 else 'E'}"


class EarthRegion(OnEarth[Point], Region):
    """A region in the plane. `whole` is the area that it is part of, which maps show."""

    tolerance = TOLERANCE
    patch_gap = PATCH_GAP

    def __init__(self, allowed: Geometry, plane: Plane, whole: Geometry, numbering: Numbering | None = None) -> None:
        self._geometry, self._whole, self._numbering = allowed, whole, numbering
        self.magnitude = max(map(abs, allowed.bounds))
        self.plane = plane

    @property
    def whole(self) -> Geometry:
        return self._whole

    @property
    def geometry(self) -> Geometry:
        """The allowed area in the residents' CRS."""
        return shapely.transform(self.outline.geometry, self.plane.unproject)

    def read_homes(self, locations: Numbers) -> Numbers:
        return Numbers(self.in_plane(locations))

    def why_not_fewest(self) -> str | None:
        return super().why_not_fewest() and "cannot lay out its spots on a zone of your own: give the zone as a rule"

    def on(self, geometry: Geometry, numbering: Numbering | None = None) -> Region:
        return EarthRegion(geometry, self.plane, self.whole, numbering)

    def within(self, zone: Any, what: str) -> Space[Point]:
        if isinstance(zone, EarthRegion) and zone.plane is self.plane:
            return zone
        projected = self.plane.project_shapes(np.array([checked(zone, what)]), self.plane.crs, what)[0]
        return super().within(shapely.make_valid(projected), what)


class Snapping(OnEarth[S]):
    """A space of lines, where a home counts as being at the point of them that is nearest to it."""

    @abstractmethod
    def snap(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the nearest location of this space to each point, and how far off that is."""

    def read_homes(self, locations: Numbers) -> Numbers:
        snapped = locations.snapped if isinstance(locations, Projected) else None
        snapped = self.snap(self.in_plane(locations))[0] if snapped is None else snapped
        return super().read_homes(Numbers(snapped))


class Along(Snapping[Fraction]):
    """A road, coast or railway with no branch."""

    line: shapely.LineString

    def snap(self, points: Floats) -> tuple[Floats, Floats]:
        corners = shapely.get_coordinates(self.line)
        steps = np.diff(corners, axis=0)
        lengths = np.hypot(*steps.T)
        edges = shapely.STRtree(segments(np.hstack([corners[:-1], corners[1:]])))
        point, edge = edges.query_nearest(shapely.points(points))
        first = np.full(len(points), len(steps))
        np.minimum.at(first, point, edge)
        offsets = points - corners[first]
        share = np.clip((offsets * steps[first]).sum(axis=1) / lengths[first] ** 2, 0, 1)
        along = (np.cumsum(lengths) - lengths)[first] + share * lengths[first]
        # To the micrometre, so that a home at the line's end is at its end and not a rounding short of it.
        return np.clip(np.round(along, 6), 0, self.magnitude), np.hypot(*(offsets - share[:, None] * steps[first]).T)

    def read_site(self, value: Any, what: str) -> Fraction:
        (along,), (off,) = self.snap(self.in_plane(read_numbers(value, what)[None]))
        if off > TOLERANCE:
            raise InputError(f"{what} is {value}, which is {off:.1f} m off the line: choose a site on it")
        return fraction(along)

    def site_in_plane(self, site: Fraction) -> Floats:
        return np.array(self.line.interpolate(float(site)).coords[0])

    def layout(self, homes: Numbers, locations: Numbers) -> Layout:
        return LineLayout(self.line, 0, self.magnitude, self.kind == "cycle", self.in_plane(locations))

    def grid(self, points: int) -> list[Any]:
        return self.show_sites(super().grid(points), False)


class AlongPath(Along, Path):
    def __init__(self, line: shapely.LineString, plane: Plane) -> None:
        super().__init__(0, round(line.length, 6))
        self.line, self.plane = line, plane


class AlongCycle(Along, Cycle):
    def __init__(self, line: shapely.LineString, plane: Plane) -> None:
        super().__init__(round(line.length, 6))
        self.line, self.plane = line, plane
