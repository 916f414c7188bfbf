"""An allowed area as a flat list of straight edges."""

import math
import threading
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeAlias, cast

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from standoff.engine.exact.numbers import Floats, Indices, Mask, Numbers

Point = tuple[Fraction, Fraction]
Geometry: TypeAlias = BaseGeometry
Shapes = NDArray[Any]  # of geometries
Bounds = tuple[float, float, float, float]  # west, south, east, north

_POLYGON = int(shapely.GeometryType.POLYGON)  # the kinds after it have parts
_DIMENSIONS = np.array([0, 1, 1, 2, -1])  # of a point, a line, a ring, a polygon, and of what is missing
PREPARED = threading.Lock()  # GEOS builds a prepared geometry's index on first use, and not safely


def parts(geometry: Geometry | Shapes, dimension: int | None = None) -> Shapes:
    """Return the single points, lines and polygons in a geometry, or those of one dimension."""
    found: Shapes = np.atleast_1d(np.asarray(geometry, dtype=object))
    while (kinds := shapely.get_type_id(found)).max(initial=0) > _POLYGON:
        found = shapely.get_parts(found)
    is_wanted = kinds >= 0 if dimension is None else _DIMENSIONS[kinds] == dimension
    return np.asarray(found[is_wanted & ~shapely.is_empty(found)])


class Outline:
    """The edges of a geometry: first those of polygons, then lines, then points as edges of no length."""

    def __init__(self, geometry: Geometry, overlapping: bool = True) -> None:
        self.geometry = geometry
        polygons = parts(geometry, 2)
        overlap = overlapping and len(polygons) > 1 and geometry.geom_type == "GeometryCollection"
        self._area = shapely.union_all(polygons) if overlap else shapely.multipolygons(polygons)
        shapely.prepare(self._area)
        rings = edges_of(shapely.get_rings(parts(self._area)))
        points = shapely.get_coordinates(parts(geometry, 0))
        self.edges: Floats = np.concatenate([rings, edges_of(parts(geometry, 1)), np.hstack([points, points])])
        self.ring_edges = len(rings)
        self.bounds: Bounds = geometry.bounds
        self.magnitude = max(map(abs, self.bounds))

    def encloses(self, x: Floats, y: Floats) -> Mask:
        """Tell which points are in a polygon. Right for those that are not within rounding of an edge."""
        with PREPARED:
            return np.asarray(shapely.contains_xy(self._area, x, y))

    def encloses_exactly(self, point: Point) -> bool:
        """Tell whether a point that is not on an edge is in a polygon, by counting crossings."""
        x, y = point
        rings = self.edges[: self.ring_edges]
        # Rounding keeps order, so an edge that spans y also spans its float.
        level = (np.minimum(rings[:, 1], rings[:, 3]) <= float(y)) & (float(y) <= np.maximum(rings[:, 1], rings[:, 3]))
        level &= np.maximum(rings[:, 0], rings[:, 2]) >= float(x)
        crossings = 0
        for ax, ay, bx, by in Numbers(rings[level]).exact():
            crossings += (ay > y) != (by > y) and x < ax + (bx - ax) * (y - ay) / (by - ay)
        return crossings % 2 == 1


def edges_of(lines: Shapes) -> Floats:
    points, line = shapely.get_coordinates(lines, return_index=True)
    starts = np.flatnonzero(line[:-1] == line[1:])
    return points.take(np.column_stack([starts, starts + 1]), axis=0).reshape(-1, 4)


def ring_edges(polygons: Shapes) -> Floats:
    """Return the edges of single polygons. One without holes is its own ring, which is slow to copy."""
    has_holes = shapely.get_num_interior_rings(polygons) > 0
    return edges_of(np.concatenate([polygons[~has_holes], shapely.get_rings(polygons[has_holes])]))


def segments(edges: Floats) -> Shapes:
    """Return a line for each edge."""
    return np.asarray(shapely.linestrings(edges.reshape(-1, 2, 2)))


def as_points(coordinates: Floats) -> Shapes:
    return np.asarray(shapely.points(coordinates))


def spots_on(pieces: Shapes) -> Floats:
    """Return a point on each."""
    return shapely.get_coordinates(shapely.point_on_surface(pieces))


def bounds_of(points: Floats) -> Bounds:
    x, y = points.T
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def meeting(extents: Floats, bounds: Bounds) -> Mask:
    """Tell which rows of west, south, east and north overlap the bounds."""
    west, south, east, north = extents.T
    return np.asarray((west <= bounds[2]) & (south <= bounds[3]) & (east >= bounds[0]) & (north >= bounds[1]))


def farthest_corner(bounds: Bounds) -> float:
    """Return how far from the plane's origin the bounds reach."""
    west, south, east, north = map(abs, bounds)
    return math.hypot(max(west, east), max(south, north))


def widened(bounds: Bounds, margin: float) -> Bounds:
    west, south, east, north = bounds
    return west - margin, south - margin, east + margin, north + margin


def rim_of(bounds: Bounds, steps: int) -> Floats:
    """Return points all round a rectangle, `steps` to a side."""
    west, south, east, north = bounds
    along = np.arange(4 * steps) / steps
    x = np.interp(along, range(5), [west, east, east, west, west])
    return np.column_stack([x, np.interp(along, range(5), [south, south, north, north, south])])


def collected(pieces: Shapes) -> Geometry:
    """Return single geometries as one, without merging them."""
    if len(pieces) and (shapely.get_dimensions(pieces) == 2).all():
        return cast(Geometry, shapely.multipolygons(pieces))
    return shapely.GeometryCollection(list(pieces))


def union_of_each(groups: Sequence[Shapes]) -> Shapes:
    """Merge each group of shapes, all in one call."""
    table = np.empty((len(groups), max(1, *map(len, groups))), dtype=object)
    for row, group in zip(table, groups):
        row[: len(group)] = group
    return np.asarray(shapely.union_all(table, axis=1))


def groups_within(shapes: Shapes, distance: float) -> Indices:
    """Number the shapes so that those within a distance of each other, or linked by such steps, share a number."""
    one, other = shapely.STRtree(shapes).query(shapes, "dwithin", distance)
    return connected(one, other, len(shapes))


def connected(one: Indices, other: Indices, size: int) -> Indices:
    """Number some things from 0, in order of first appearance, so that those linked by any steps share a number."""
    leader = np.arange(size)
    while (leader[one] != leader[other]).any():
        # Each leader follows the lowest that it is linked to, and then all follow their leader's leader.
        np.minimum.at(leader, np.maximum(leader[one], leader[other]), np.minimum(leader[one], leader[other]))
        while (leader != leader[leader]).any():
            leader = leader[leader]
    return np.asarray(np.unique(leader, return_inverse=True)[1])


def by_group(shapes: Shapes, distance: float) -> tuple[Shapes, list[Shapes]]:
    """Return the shapes that have no other within a distance, and each group of the rest."""
    group = groups_within(shapes, distance)
    is_alone = np.bincount(group)[group] == 1
    order = np.flatnonzero(~is_alone)[np.argsort(group[~is_alone], kind="stable")]
    groups = np.split(shapes[order], np.flatnonzero(np.diff(group[order])) + 1) if len(order) else []
    return shapes[is_alone], groups


def united(singles: Shapes) -> Shapes:
    """Return single geometries with those that meet merged. Uniting all at once would cost far more."""
    alone, groups = by_group(singles, 0)
    return np.concatenate([alone, *(parts(shapely.union_all(group)) for group in groups)])


def amounts_of(pieces: Shapes) -> Floats:
    """Return sizes that also rank lines and points: any area outweighs a length, and any length a point."""
    is_line = shapely.get_dimensions(pieces) == 1
    return np.asarray(shapely.area(pieces) + 1e-9 * shapely.length(pieces) * is_line + 1e-15)


def patch_numbers(pieces: Shapes, gap: float) -> Indices:
    """Give pieces at most a gap apart one number, from 1 for the largest. Of equals, the most western comes first."""
    group = groups_within(pieces, gap)
    west = np.full((group.max(initial=-1) + 1, 2), np.inf)
    np.minimum.at(west, group, shapely.bounds(pieces)[:, :2])
    sizes = np.bincount(group, amounts_of(pieces)).astype(np.float32)  # without the noise of the last digits
    return np.asarray(np.argsort(np.lexsort([west[:, 1], west[:, 0], -sizes]))[group] + 1)


def are_valid(shapes: Geometry | Shapes) -> Mask:
    """Tell which shapes are valid. Shapely's own test swaps the warning filters, which is not safe in threads."""
    return np.asarray(shapely.is_valid_reason(shapes) == "Valid Geometry")
