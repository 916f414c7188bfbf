"""Geometries as lists of points to draw, with no more detail than a map can show."""

from collections.abc import Sequence

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import Geometry, Shapes, as_points, parts

Rings = list[Floats]  # outer rings run anticlockwise and holes clockwise

_MOST_POINTS = 25_000


def rings(geometry: Geometry, extent: float) -> Rings:
    """Return the rings of the polygons in a geometry."""
    return thinned(shapely.get_rings(shapely.orient_polygons(parts(geometry, 2))), extent)


def thinned(lines: Shapes, extent: float, most: int = _MOST_POINTS) -> Rings:
    """Simplify lines, and drop the smallest, until few enough points are left."""
    tolerance = extent / 20_000
    while True:
        west, south, east, north = shapely.bounds(lines).reshape(-1, 4).T
        size = np.maximum(east - west, north - south)
        if len(lines) > most // 10:
            lines = lines[np.sort(np.argsort(-size)[: most // 10])]
        simple = shapely.simplify(lines, tolerance, preserve_topology=False)
        if shapely.get_num_coordinates(simple).sum() <= most:
            return [shapely.get_coordinates(line) for line in simple if not line.is_empty]
        tolerance *= 2


def ground(geometry: Geometry, extent: float) -> Rings:
    """Return rings for any geometry: lines become bands, and points dots."""
    width = extent / 130
    spots = shapely.get_coordinates(parts(geometry, 0))
    spots = spots[np.unique(np.round(spots / width), axis=0, return_index=True)[1]]
    lines = [shapely.LineString(line) for line in thinned(parts(geometry, 1), extent)]
    marks = [
        *shapely.buffer(as_points(spots), 1.5 * width, quad_segs=4),
        *shapely.buffer(lines, width, quad_segs=3),
    ]
    return rings(geometry, extent) + rings(shapely.union_all(marks), extent)


def svg_path(lines: Sequence[Floats], closed: bool = True) -> str:
    """Return path data for points that are already in the page's units, which need no decimals."""
    commands = []
    for line in lines:
        points = np.rint(line).astype(np.int64)
        steps = np.diff(points, axis=0)
        moves = " ".join(map(str, steps[steps.any(axis=1)].ravel().tolist())).replace(" -", "-")
        commands.append(f"M{points[0, 0]} {points[0, 1]}l{moves or '0 0'}{'z' if closed else ''}")
    return "".join(commands)
