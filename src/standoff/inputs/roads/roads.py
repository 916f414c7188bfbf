"""Roads on the Earth. A home, or a candidate, counts as being at the nearest point of them.

`Roads` is the engine's `Network` with a place on the map, and any point of it may be a site. `RoadsideCandidates`
allows only some of its points, and asks the roads for every distance.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats, Numbers, fraction, read_numbers
from standoff.engine.exact.roots import Exact, Lengths
from standoff.engine.geometry.outline import Geometry, Shapes, as_points, segments
from standoff.engine.graph.field import DistanceField, EdgePoint
from standoff.engine.spaces.layouts import Layout
from standoff.engine.spaces.network import Network
from standoff.engine.spaces.network_layout import NetworkLayout
from standoff.engine.spaces.sites import NoPatch, Patch
from standoff.errors import InputError
from standoff.inputs.earth.on_earth import TOLERANCE, Snapping
from standoff.inputs.earth.projection import Plane

from .junctions import DECIMALS, Links, shares_along


class Roads(Snapping[EdgePoint], Network):
    """A location is an edge of the roads, and the metres along it."""

    def __init__(self, links: Links, plane: Plane) -> None:
        super().__init__(np.column_stack([links.ends, links.lengths.round(DECIMALS)]))
        self.plane = plane
        self._edges = links.coordinates
        self._lines = segments(self._edges)

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self._lines)

    def snap(self, points: Floats) -> tuple[Floats, Floats]:
        """Return each point's location on the roads, and how far off them it is. Of two as near, the first counts."""
        (point, edge), off = self._tree.query_nearest(as_points(points), return_distance=True)
        first, away = np.full(len(points), len(self._lines)), np.empty(len(points))
        np.minimum.at(first, point, edge)
        away[point] = off
        offsets = shares_along(self._edges[first], points) * self._graph.lengths.floats[first]
        return np.column_stack([first, offsets.round(DECIMALS)]), away

    def read_site(self, value: Any, what: str) -> EdgePoint:
        ((edge, offset),), (off,) = self.snap(self.in_plane(read_numbers(value, what)[None]))
        if off > TOLERANCE:
            raise InputError(f"{what} is {value}, which is {off:.1f} m off the roads: choose a site on them")
        return int(edge), fraction(offset)

    def site_in_plane(self, site: EdgePoint) -> Floats:
        edge, offset = site
        start, stop = self._edges[edge].reshape(2, 2)
        return np.asarray(start + (stop - start) * float(offset) / (self._graph.lengths.floats[edge] or 1))

    def layout(self, homes: Numbers, locations: Numbers) -> Layout:
        return NetworkLayout(self._graph, self._lines, self.in_plane(locations))

    def layout_with(self, locations: Numbers, spots: Shapes) -> Layout:
        """Return the map of the roads, with some spots marked."""
        return NetworkLayout(self._graph, self._lines, self.in_plane(locations), spots)

    def upper_bounds(self, homes: Numbers, places: Numbers) -> Floats:
        """Return a distance from each place that its nearest home is within.

        It is the way by the ends of the place's edge, which only a home on that same edge can beat.
        """
        return np.asarray(DistanceField(self._graph, homes).by_the_ends(places) + self.error(homes))

    def grid(self, points: int) -> list[Any]:
        edges = np.unique(np.linspace(0, len(self._lines) - 1, points).astype(int)).tolist()
        return self.show_sites([(edge, Fraction(0)) for edge in edges], False)


@dataclass(eq=False)
class RoadsideCandidates(Snapping[EdgePoint]):
    """A list of sites, each at its nearest point of the roads, which measure the distances. Each is a patch."""

    roads: Roads
    points: Floats
    names: Sequence[str]
    sites: Sequence[EdgePoint]
    open_rows: Sequence[int]  # those not taken out, in the order for ties: the least x, then the least y

    kind = "network"
    is_finite = True

    @classmethod
    def beside(cls, roads: Roads, points: Floats, names: Sequence[str]) -> "RoadsideCandidates":
        sites = [(int(edge), fraction(offset)) for edge, offset in roads.snap(points)[0].tolist()]
        return cls(roads, points, names, sites, np.lexsort([np.array(names), points[:, 1], points[:, 0]]).tolist())

    def __post_init__(self) -> None:
        self.plane, self.magnitude = self.roads.plane, self.roads.magnitude

    def snap(self, points: Floats) -> tuple[Floats, Floats]:
        return self.roads.snap(points)

    def site_in_plane(self, site: EdgePoint) -> Floats:
        return self.roads.site_in_plane(site)

    def distances(self, homes: Numbers, site: EdgePoint) -> Floats:
        return self.roads.distances(homes, site)

    def exact_distances(self, homes: Numbers, site: EdgePoint) -> Lengths:
        return self.roads.exact_distances(homes, site)

    def error(self, homes: Numbers) -> float:
        return self.roads.error(homes)

    def grid(self, points: int) -> list[Any]:
        return self.roads.grid(points)

    def poles(self) -> Sequence[EdgePoint]:
        return [self.sites[row] for row in self.open_rows]

    def farthest(self, homes: Numbers) -> EdgePoint:
        """Measure the sites exactly, highest upper bound first, until none that is left can win."""
        sites = self.poles()
        upper_bounds = self.roads.upper_bounds(homes, Numbers(np.array(sites, dtype=float)))
        clearances: dict[int, Exact] = {}
        for index in np.argsort(-upper_bounds, kind="stable").tolist():
            if clearances and upper_bounds[index] < float(max(clearances.values())) - self.error(homes):
                break
            clearances[index] = self.nearest(homes, sites[index])
        return sites[max(sorted(clearances), key=clearances.__getitem__)]

    def _patch(self, row: int) -> Patch:
        return Patch(self.names[row], self.names[row], row)

    def patch_at(self, site: EdgePoint) -> Patch:
        return self._patch(next(row for row in self.open_rows if self.sites[row] == site))

    def describe_site(self, site: EdgePoint) -> str:
        return self.patch_at(site).name

    def patch_near(self, location: Any, what: str) -> Patch:
        """A candidate is found by its own point, or by its site on the road."""
        point = self.in_plane(read_numbers(location, what)[None])[0]
        on_road = np.array([self.site_in_plane(site) for site in self.poles()])
        away = np.minimum(np.hypot(*(on_road - point).T), np.hypot(*(self.points[self.open_rows] - point).T))
        if away.min() > TOLERANCE:
            raise NoPatch(
                f"{what} is {location}, which is no candidate: the nearest is {away.min():,.0f} m away", away.min()
            )
        return self._patch(self.open_rows[int(away.argmin())])

    def read_site(self, value: Any, what: str) -> EdgePoint:
        site: EdgePoint = self.sites[self.patch_near(value, what).key]
        return site

    def without(self, patch: Patch) -> "RoadsideCandidates | None":
        rest = replace(self, open_rows=[row for row in self.open_rows if row != patch.key])
        return rest if rest.poles() else None

    def patch_areas(self) -> list[tuple[Patch, float | None]]:
        return [(self._patch(row), None) for row in self.open_rows]

    def patch_shape(self, patch: Patch) -> Geometry:
        return shapely.Point(self.site_in_plane(self.sites[patch.key]))

    def layout(self, homes: Numbers, locations: Numbers) -> Layout:
        spots = as_points(np.array([self.site_in_plane(site) for site in self.sites]))
        return self.roads.layout_with(locations, spots)
