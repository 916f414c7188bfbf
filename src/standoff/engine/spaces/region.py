"""The plane, with sites anywhere on a geometry."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from standoff.engine.exact.numbers import LARGEST, Floats, Indices, Numbers, first_best, read_numbers
from standoff.engine.exact.roots import Lengths
from standoff.engine.geometry.circle import largest_empty_circle
from standoff.engine.geometry.hull import hull_vertices
from standoff.engine.geometry.outline import Geometry, Outline, Point, Shapes, are_valid, parts, patch_numbers
from standoff.engine.geometry.spots import Cluster, Points, fewest_among, first_among
from standoff.errors import InputError
from standoff.words import length

from .base import Space
from .layouts import Layout, RegionLayout
from .sites import Patch, ShownSite

Numbering = tuple[Shapes, Indices]  # single pieces, and the patch of each
_BLOCK = 2**16  # distances computed at once; more would fall out of the cache


class Region(Space[Point]):
    """Straight-line distance, with sites anywhere on `geometry`. Residents may live outside it.

    Ties go to the least x, then the least y.

    Parameters
    ----------
    geometry : shapely.Geometry
        Polygons with holes and islands, lines, candidate points, or a collection of those.
    """

    kind = "region"
    has_poles = has_coordinates = True
    patch_gap = 0.0  # it has no unit, so only pieces that touch are one patch
    tolerance = 0.0  # how far off the region a proposed site may be, beyond rounding
    _numbering: Numbering | None = None  # inherited from a larger region, so that each patch keeps its number

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = checked(geometry, "the region")
        self.magnitude = max(map(abs, self._geometry.bounds))

    @cached_property
    def outline(self) -> Outline:
        return Outline(self._geometry)

    @property
    def geometry(self) -> Geometry:
        """Where sites may go."""
        return self.outline.geometry

    @property
    def whole(self) -> Geometry:
        """The area before any zone or rule."""
        return self.outline.geometry

    def layout(self, homes: Numbers, locations: Numbers) -> Layout:
        return RegionLayout(self.whole, homes.floats)

    def drawn_shapes(self) -> Geometry:
        return self.outline.geometry

    def __repr__(self) -> str:
        return f"<Region: {self.geometry.geom_type} within {self.geometry.bounds}>"

    def read_homes(self, locations: Numbers) -> Numbers:
        return require_pairs(locations)

    def read_site(self, value: Any, what: str) -> Point:
        point = read_numbers((value.x, value.y) if isinstance(value, shapely.Point) else value, what)
        if point.floats.shape != (2,):
            raise InputError(f"{what} must be an (x, y) pair, not {value!r}")
        point = self.read_homes(point[None])
        away = self._distance_off(point.floats[0])
        if away > self.tolerance + self.error(point):
            by = f" by {away:.6g}{self.unit or ''}" if away < np.inf else ""
            raise InputError(f"{what} is {value}, which is outside the allowed area{by}: choose a site on it")
        return tuple(point.exact()[0])

    def _distance_off(self, point: Floats) -> float:
        return self.outline.geometry.distance(shapely.Point(point))

    def show_sites(self, sites: Sequence[Point], rational: bool) -> list[ShownSite]:
        return [(x, y) if rational else (float(x), float(y)) for x, y in sites]

    def spell_site(self, shown: Any) -> str:
        return f"({length(shown[0], None)}, {length(shown[1], None)})"

    def within(self, zone: Any, what: str) -> Space[Point]:
        part = self.outline.geometry.intersection(checked(zone, what))
        if part.is_empty:
            raise InputError(f"{what} lies outside the region and leaves no room: make the two overlap")
        return self.on(part)

    def on(self, geometry: Geometry, numbering: Numbering | None = None) -> "Region":
        """Return a space like this one whose sites lie on another geometry."""
        return _Rest(geometry, numbering) if numbering else Region(geometry)

    @cached_property
    def _numbered_pieces(self) -> Numbering:
        if self._numbering:
            return self._numbering
        pieces = parts(self.outline.geometry)
        return pieces, patch_numbers(pieces, self.patch_gap)

    def patch_at(self, site: Point) -> Patch:
        pieces, numbers = self._numbered_pieces
        number = int(numbers[shapely.distance(pieces, shapely.Point(np.array(site, dtype=float))).argmin()])
        return Patch(str(number), str(number), number)

    def without(self, patch: Patch) -> "Region | None":
        pieces, numbers = self._numbered_pieces
        keep = numbers != patch.key
        if not keep.any():
            return None
        return self.on(shapely.GeometryCollection(list(pieces[keep])), (pieces[keep], numbers[keep]))

    def distances(self, homes: Numbers, site: Point) -> Floats:
        dx, dy = homes.floats[:, 0] - float(site[0]), homes.floats[:, 1] - float(site[1])
        dx *= dx
        dx += dy * dy
        return np.sqrt(dx, out=dx)

    def exact_distances(self, homes: Numbers, site: Point) -> Lengths:
        integers, scale = homes.scaled(*site)
        dx, dy = integers[:, 0] - int(site[0] * scale), integers[:, 1] - int(site[1] * scale)
        return Lengths(dx * dx + dy * dy, scale, squared=True)

    def farthest(self, homes: Numbers) -> Point:
        """Mechanism 11: the centre of the largest empty circle."""
        return largest_empty_circle(homes, self.outline)

    def why_not_fewest(self) -> str | None:
        if shapely.get_dimensions(self.outline.geometry) == 0:
            return None
        return (
            "needs a finite set of spots in the plane, and this region has no unit by which to lay them out: give "
            "points, or a real map"
        )

    def fewest(self, homes: Numbers, weights: Numbers, within: Fraction) -> Point | None:
        if not len(homes):
            return first_among(self.spots)
        return fewest_among(self.spots, homes, weights, within, self.magnitude)

    @cached_property
    def spots(self) -> Cluster:
        """The sites among which `fewest` chooses."""
        return Points(shapely.get_coordinates(self.outline.geometry))

    @cached_property
    def _hull(self) -> Numbers:
        return hull_vertices(self._outermost())

    def _outermost(self) -> Geometry:
        """Return a geometry with the same convex hull."""
        return self.outline.geometry

    @cached_property
    def _poles(self) -> list[Point]:
        return [tuple(vertex) for vertex in self._hull.exact()]

    def poles(self) -> Sequence[Point]:
        return self._poles

    def rival_poles(self, best: Callable[[], Point]) -> tuple[Point, Point]:
        pole = best()
        return pole, self.farthest_pole(self._hull[[self._poles.index(pole)]])

    def pole_ratio(self, homes: Numbers) -> int | None:
        """2 if nobody's reach exceeds the region's diameter, and otherwise 3."""
        hull, error = self._hull, self.error(homes)
        spans = self.reach(hull)
        reach = self.reach(homes)
        if reach.max() > spans.max() + 2 * error:
            return 3
        close = homes.where(reach >= spans.max() - 2 * error).distinct()
        if not len(close):
            return 2
        widest = first_best(range(len(hull)), spans, error, lambda row: self.exact_reach(hull[[row]]))
        diameter = self.exact_reach(hull[[widest]])
        return 3 if any(self.exact_reach(close[[row]]) > diameter for row in range(len(close))) else 2

    def _squares_to_poles(self, homes: Numbers) -> Iterator[tuple[slice, Floats]]:
        """Yield blocks of homes, each with its poles × homes matrix of squared distances."""
        poles = self._hull.floats
        step = max(_BLOCK // len(poles), 64)
        for start in range(0, len(homes), step):
            block = slice(start, start + step)
            x, y = np.ascontiguousarray(homes.floats[block].T)
            yield block, (x - poles[:, :1]) ** 2 + (y - poles[:, 1:]) ** 2

    def reach(self, homes: Numbers) -> Floats:
        reach = np.empty(len(homes))
        for block, squares in self._squares_to_poles(homes):
            reach[block] = np.sqrt(squares.max(axis=0))
        return reach

    def _pole_totals(self, homes: Numbers, weights: Numbers) -> Floats:
        totals = np.zeros(len(self._hull))
        for block, squares in self._squares_to_poles(homes):
            totals += (np.sqrt(squares) * weights.floats[block]).sum(axis=1)
        return totals

    def grid(self, points: int) -> list[Any]:
        west, south, east, north = Numbers(np.array(self.geometry.bounds)).exact()
        steps = [Fraction(step, points - 1) for step in range(points)]
        places = {
            (float(west + (east - west) * across), float(south + (north - south) * up))
            for across in steps
            for up in steps
        }
        return sorted(places)


class _Rest(Region):
    def __init__(self, geometry: Geometry, numbering: Numbering | None) -> None:
        super().__init__(geometry)
        self._numbering = numbering


class Square(Region):
    """The paper's unit square, as a `Region`. It takes no parameters."""

    kind = "square"

    def __init__(self) -> None:
        super().__init__(shapely.box(0, 0, 1, 1))

    def __repr__(self) -> str:
        return "Square()"


def checked(geometry: object, what: str) -> Geometry:
    """Return a geometry, or a region's, if sites can go on it."""
    if isinstance(geometry, Region):
        return geometry.geometry
    if not isinstance(geometry, Geometry):
        raise InputError(f"{what} must be a Shapely geometry, not {type(geometry).__name__}")
    if geometry.is_empty:
        raise InputError(f"{what} is empty: give a geometry with at least one point")
    if not are_valid(geometry):
        raise InputError(f"{what} is invalid ({shapely.is_valid_reason(geometry)}): repair it with shapely.make_valid")
    if not np.abs(geometry.bounds).max() <= LARGEST:
        raise InputError(f"{what} has a coordinate beyond {LARGEST:g}: give finite coordinates")
    return geometry


def require_pairs(locations: Numbers) -> Numbers:
    shape = locations.floats.shape
    if len(shape) != 2 or shape[1] != 2:
        raise InputError(f"a location in a region is an (x, y) pair, but locations has shape {shape}")
    return locations
