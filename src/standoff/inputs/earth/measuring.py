"""The size of whole features on the Earth, whatever their CRS."""

import numpy as np
import pyproj
import shapely

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import Shapes

from .projection import DEGREES, Transform, with_short_edges

ELLIPSOID = pyproj.Geod(ellps="WGS84")
_EQUAL_AREA = "+proj=cea +datum=WGS84 +over"


def areas_of(shapes: Shapes, crs: pyproj.CRS) -> Floats:
    """Return square metres."""
    degrees = shapely.transform(with_short_edges(shapes, crs), Transform(crs, DEGREES))
    points, owner = shapely.get_coordinates(degrees, return_index=True)
    # Each feature is turned to the prime meridian, so that none straddles the antimeridian.
    first_longitude = points[np.searchsorted(owner, owner), 0]
    points[:, 0] = (points[:, 0] - first_longitude + 180) % 360 - 180
    flat = Transform(DEGREES, pyproj.CRS(_EQUAL_AREA))(points)
    return np.asarray(shapely.area(shapely.set_coordinates(degrees, flat)))


def lengths_of(shapes: Shapes, crs: pyproj.CRS) -> Floats:
    """Return metres. A polygon's length is that of its outline."""
    pieces, feature = with_short_edges(shapes, crs), np.arange(len(shapes))
    for _ in range(2):  # a collection may hold multipolygons
        pieces, owner = shapely.get_parts(pieces, return_index=True)
        feature = feature[owner]
    rings, polygon = shapely.get_rings(pieces, return_index=True)
    is_line = shapely.get_dimensions(pieces) == 1
    feature = np.concatenate([feature[is_line], feature[polygon]])
    points, line = shapely.get_coordinates(np.concatenate([pieces[is_line], rings]), return_index=True)
    points = Transform(crs, DEGREES)(points)
    starts = np.flatnonzero(line[:-1] == line[1:])
    lengths = np.bincount(feature[line[starts]], metres_between(points[starts], points[starts + 1]), len(shapes))
    return lengths.astype(np.float64)


def metres_between(starts: Floats, ends: Floats) -> Floats:
    """Return the distances between pairs of longitude and latitude."""
    if len(starts) == 1:  # pyproj takes an array of one for a number, which NumPy warns of
        return np.array([ELLIPSOID.inv(*starts[0].tolist(), *ends[0].tolist())[2]])
    return np.asarray(ELLIPSOID.inv(starts[:, 0], starts[:, 1], ends[:, 0], ends[:, 1])[2])
