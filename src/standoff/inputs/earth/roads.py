"""Roads on the Earth. A home, or a candidate, counts as being at the nearest point of them."""

import copy
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats, Numbers, fraction, read_numbers
from standoff.engine.exact.roots import Exact
from standoff.engine.geometry.outline import Geometry, as_points, segments
from standoff.engine.graph.field import Field, Place
from standoff.engine.spaces.base import NoPatch, Patch, Space
from standoff.engine.spaces.layouts import Layout
from standoff.engine.spaces.network import Network
from standoff.engine.spaces.network_layout import NetworkLayout
from standoff.errors import InputError

from .junctions import DECIMALS, Links, shares_along
from .on_earth import TOLERANCE, Snapping
from .projection import Plane


class Roads(Snapping[Place], Network):
    has_coordinates = True

    def __init__(self, links: Links, plane: Plane) -> None:
        super().__init__(np.column_stack([links.ends, links.lengths.round(DECIMALS)]))
        self.plane = plane
        self._edges = links.coordinates
        self._lines = segments(self._edges)

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self._lines)

    def snap(self, points: Floats) -> tuple[Floats, Floats]:
        (point, edge), off = self._tree.query_nearest(as_points(points), return_distance=True)
        first, away = np.full(len(points), len(self._lines)), np.empty(len(points))
        np.minimum.at(first, point, edge)
        away[point] = off
        offsets = shares_along(self._edges[first], points) * self._graph.lengths.floats[first]
        return np.column_stack([first, offsets.round(DECIMALS)]), away

    def read_site(self, value: Any, what: str) -> Place:
        ((edge, offset),), (off,) = self.snap(self.in_plane(read_numbers(value, what)[None]))
        if off > TOLERANCE:
            raise InputError(f"{what} is {value}, which is {off:.1f} m off the roads: choose a site on them")
        return int(edge), fraction(offset)

    def site_in_plane(self, site: Place) -> Floats:
        edge, offset = site
        start, stop = self._edges[edge].reshape(2, 2)
        return np.asarray(start + (stop - start) * float(offset) / (self._graph.lengths.floats[edge] or 1))

    def layout(self, homes: Numbers, locations: Numbers) -> Layout:
        return NetworkLayout(self._graph, self._lines, self.in_plane(locations))

    def grid(self, points: int) -> list[Any]:
        edges = np.unique(np.linspace(0, len(self._lines) - 1, points).astype(int)).tolist()
        return self.show_sites([(edge, Fraction(0)) for edge in edges], False)


class RoadsideCandidates(Roads):
    """Only the candidates are sites, and each is a patch. Ties go to the least x, then the least y."""

    def __init__(self, links: Links, plane: Plane, points: Floats, names: Sequence[str]) -> None:
        super().__init__(links, plane)
        places, self.off_the_road = self.snap(points)
        self._points, self._names = points, names
        self._places = Numbers(places)
        self._sites = [(int(edge), fraction(offset)) for edge, offset in places.tolist()]
        self._open: list[int] = np.lexsort([np.array(names), points[:, 1], points[:, 0]]).tolist()

    def poles(self) -> Sequence[Place]:
        return [self._sites[row] for row in self._open]

    def farthest(self, homes: Numbers) -> Place:
        """The way by an edge's ends is a ceiling, as only a home on the same edge can be nearer."""
        ceilings = Field(self._graph, homes).by_the_ends(self._places[self._open]) + self.error(homes)
        clearances: dict[int, Exact] = {}
        for place in np.argsort(-ceilings, kind="stable").tolist():
            if clearances and ceilings[place] < float(max(clearances.values())) - self.error(homes):
                break
            clearances[place] = self.nearest(homes, self._sites[self._open[place]])
        return self._sites[self._open[max(sorted(clearances), key=clearances.__getitem__)]]

    # With a list of sites, the plain ways of any space serve.
    def farthest_in_total(self, homes: Numbers, weights: Numbers) -> Place:
        return self.best_pole(homes, weights)

    def reach(self, homes: Numbers) -> Floats:
        return Space.reach(self, homes)

    def exact_reach(self, home: Numbers) -> Exact:
        return Space.exact_reach(self, home)

    def _patch(self, row: int) -> Patch:
        return Patch(self._names[row], self._names[row], row)

    def patch_at(self, site: Place) -> Patch:
        return self._patch(next(row for row in self._open if self._sites[row] == site))

    def describe_site(self, site: Place) -> str:
        return self.patch_at(site).name

    def patch_near(self, location: Any, what: str) -> Patch:
        """A candidate is found by its own point, or by its site on the road."""
        point = self.in_plane(read_numbers(location, what)[None])[0]
        on_road = np.array([self.site_in_plane(site) for site in self.poles()])
        away = np.minimum(np.hypot(*(on_road - point).T), np.hypot(*(self._points[self._open] - point).T))
        if away.min() > TOLERANCE:
            raise NoPatch(
                f"{what} is {location}, which is no candidate: the nearest is {away.min():,.0f} m away", away.min()
            )
        return self._patch(self._open[int(away.argmin())])

    def read_site(self, value: Any, what: str) -> Place:
        site: Place = self._sites[self.patch_near(value, what).key]
        return site

    def without(self, patch: Patch) -> "RoadsideCandidates | None":
        rest = copy.copy(self)
        vars(rest)["_open"] = [row for row in self._open if row != patch.key]
        return rest if rest.poles() else None

    def patch_areas(self) -> list[tuple[Patch, float | None]]:
        return [(self._patch(row), None) for row in self._open]

    def patch_shape(self, patch: Patch) -> Geometry:
        return shapely.Point(self.site_in_plane(self._sites[patch.key]))

    def layout(self, homes: Numbers, locations: Numbers) -> Layout:
        spots = as_points(np.array([self.site_in_plane(site) for site in self._sites]))
        return NetworkLayout(self._graph, self._lines, self.in_plane(locations), spots)
