"""The sea, from a coast that has the water on its right and may be cut off anywhere.

The coast is closed against a frame, which cuts that into faces. A face is land only if the coast around it says so.
"""

from typing import NamedTuple

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import Bounds, Geometry, Shapes, as_points, edges_of, farthest_corner, parts

_SHORT_GAP = 300.0  # metres; loose ends this near to each other are one coast, wherever they lie
_BESIDE = 0.01  # metres from the coast at which its two sides are looked at
_DISSENT = 0.1  # of the coast around a face; a little may run the wrong way round land


class Sea(NamedTuple):
    """`polygons` hold the doubtful ground too. `loose_ends` are where the coast breaks off within the area."""

    polygons: Shapes
    loose_ends: Floats


def sea_within(frame: Bounds, coast: Shapes, area: Geometry) -> Sea:
    """All is in the plane. `area` is where sites may go, and lies within the frame."""
    box = shapely.box(*frame)
    lines = parts(coast, 1)
    lines = lines[shapely.intersects(lines, box)]
    if not len(lines):
        return Sea(lines, np.empty((0, 2)))
    closing, doubts, loose_ends = _closing(_loose_ends(lines, box), area, frame)
    faces = _faces(box, [*lines, *closing])
    on_left, on_right = _coast_beside(faces, edges_of(lines))
    is_sea = on_right > _DISSENT * (on_left + on_right)
    return Sea(parts(shapely.union_all([*faces[is_sea], *doubts]), 2), np.reshape(loose_ends, (-1, 2)))


def sides_of(shore: Shapes, frame: Bounds, area: Geometry) -> Shapes:
    """Return the faces into which a shore cuts a frame, once its loose ends are closed as those of a coast are."""
    box = shapely.box(*frame)
    closing = _closing(_loose_ends(shore, box), area, frame)[0] if len(shore) else []
    return _faces(box, [*shore, *closing])


def _faces(box: Geometry, lines: list[Geometry]) -> Shapes:
    faces = parts(shapely.polygonize(parts(shapely.union_all([box.boundary, *lines]))))
    return np.asarray(faces[shapely.contains(box, shapely.point_on_surface(faces))])


def _loose_ends(lines: Shapes, box: Geometry) -> Floats:
    ends = shapely.get_coordinates(shapely.get_point(lines[:, None], [0, -1]))
    distinct, times = np.unique(ends, axis=0, return_counts=True)
    return np.asarray(distinct[(times % 2 == 1) & shapely.contains_xy(box, distinct)])


def _closing(ends: Floats, area: Geometry, frame: Bounds) -> tuple[list[Geometry], list[Geometry], list[Floats]]:
    """Return lines that close the coast, the ground through which it may truly run, and the ends in the area."""
    hull = area.convex_hull
    points = as_points(ends)
    depths = np.where(shapely.intersects(hull, points), shapely.distance(hull.boundary, points), 0)
    is_in_area = shapely.intersects(area, points)
    lines: list[Geometry] = []
    doubts: list[Geometry] = []
    waiting = set(range(len(ends)))
    # Two ends are joined across a gap, the shortest first, if that is shorter than their ways out of the area.
    gaps = np.hypot(*(ends[:, None] - ends).T)
    pairs = np.argwhere(np.triu(gaps <= np.maximum(depths[:, None] + depths, _SHORT_GAP), 1))
    for one, other in sorted(pairs.tolist(), key=lambda pair: gaps[tuple(pair)]):
        if {one, other} <= waiting:
            waiting -= {one, other}
            lines.append(shapely.LineString(ends[[one, other]]))
            doubts.append(lines[-1].centroid.buffer(gaps[one, other] / 2))
    # The others run straight away from the area's middle, so that those outside it never cross it.
    middle = shapely.get_coordinates(hull.centroid)[0]
    for end in sorted(waiting):
        outwards = (ends[end] - middle) / (np.hypot(*(ends[end] - middle)) or 1)
        lines.append(shapely.LineString([ends[end], ends[end] + 3 * farthest_corner(frame) * outwards]))
        doubts.append(points[end].buffer(depths[end]))
    return lines, doubts, list(ends[is_in_area])


def _coast_beside(faces: Shapes, edges: Floats) -> tuple[Floats, Floats]:
    """Return, for each face, the length of coast that has it on the left, and that which has it on the right."""
    middles, steps = (edges[:, :2] + edges[:, 2:]) / 2, edges[:, 2:] - edges[:, :2]
    lengths = np.hypot(*steps.T)
    to_the_left = _BESIDE * steps[:, ::-1] * (-1, 1) / np.maximum(lengths, 1e-9)[:, None]

    def beside(points: Floats) -> Floats:
        face, edge = shapely.STRtree(as_points(points)).query(faces, "contains")
        return np.bincount(face, lengths[edge], len(faces)).astype(float)

    return beside(middles + to_the_left), beside(middles - to_the_left)
