"""The corners of a geometry's convex hull, exactly."""

import numpy as np
import shapely

from standoff.engine.exact.numbers import Numbers, slack

from .outline import Geometry


def hull_vertices(geometry: Geometry) -> Numbers:
    """Return the corners, by least x and then least y.

    GEOS decides on binary floats, where three points in a decimal line need not be in line. So it only
    rules out the vertices that are well inside, and integers decide among the rest.
    """
    points = shapely.get_coordinates(geometry)
    margin = max(1e-6 * np.ptp(points, axis=0).max(), 1e3 * slack(np.abs(points).max()))
    well_inside = geometry.convex_hull.buffer(-margin)
    shapely.prepare(well_inside)
    rim = Numbers(points[~shapely.contains_xy(well_inside, points)]).distinct()
    integers = rim.scaled()[0].tolist()
    order = range(len(rim))
    return rim[sorted({*_chain(integers, order), *_chain(integers, order[::-1])})]


def _chain(points: list[list[int]], order: range) -> list[int]:
    chain: list[int] = []
    for index in order:
        x, y = points[index]
        while len(chain) > 1:
            (ax, ay), (bx, by) = points[chain[-2]], points[chain[-1]]
            if (bx - ax) * (y - ay) > (by - ay) * (x - ax):
                break
            chain.pop()
        chain.append(index)
    return chain
