"""Which ground a map shows: the town first, all the land if it must, and a close-up of each site."""

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import Bounds, Shapes, as_points, bounds_of, spots_on

_STRAY_HOMES = 0.01  # their share on each side
_FEW_HOMES = 0.02  # a part of the region with no more than this share of the homes is an exclave
_MARGIN = 0.07
_LEAST_CLOSE_UP, _LARGEST_CLOSE_UP = 400.0, 3_000.0  # metres across


def frame(*points: Floats, margin: float = _MARGIN) -> Bounds:
    """Return bounds around some points, with a margin, and not too narrow to read."""
    low, high = np.reshape(bounds_of(np.vstack([np.reshape(each, (-1, 2)) for each in points])), (2, 2))
    longest = (high - low).max() or 1.0
    half = np.maximum(high - low, longest * np.array([0.55, 0.15])) / 2 + margin * longest
    return bounds_of(np.array([(low + high) / 2 - half, (low + high) / 2 + half]))


def stretched(bounds: Bounds, shape: float) -> Bounds:
    """Return the least bounds around these whose width is `shape` times their height."""
    low, high = np.reshape(bounds, (2, 2))
    width, height = high - low
    half = np.array([max(width, height * shape), max(height, width / shape)]) / 2
    return bounds_of(np.array([(low + high) / 2 - half, (low + high) / 2 + half]))


def corners_of(shapes: Shapes) -> Floats:
    """Return two opposite corners of the box around each shape."""
    return np.asarray(shapely.bounds(shapes).reshape(-1, 2))


def town_itself(region: Shapes, homes: Floats, land: Shapes) -> Floats:
    """Return points around the homes and the land, less exclaves, far huts and the sea.

    `region` are its polygons. There are none for candidates, which all count.
    """
    if not len(homes):
        return corners_of(region if len(region) else land)
    if len(region) > 1:
        sample = homes[:: len(homes) // 2_000 + 1]
        shares = np.bincount(shapely.STRtree(region).query(as_points(sample), "intersects")[1], minlength=len(region))
        exclaves = region[shares <= _FEW_HOMES * len(sample)]
        if len(exclaves) < len(region):
            land = np.delete(land, shapely.STRtree(exclaves).query(as_points(spots_on(land)), "intersects")[0])

    low, high = np.quantile(homes, [_STRAY_HOMES, 1 - _STRAY_HOMES], axis=0)
    spare = (high - low).max() / 4
    is_in_town = ((homes >= low - spare) & (homes <= high + spare)).all(axis=1)
    return np.vstack([np.reshape(bounds_of(homes[is_in_town]), (2, 2)), corners_of(land)])


def close_up(site: Floats, radius: float, neighbours: Floats) -> Bounds:
    """Return a square that holds a plot, with its nearest road and homes unless they are very far."""
    near = neighbours[np.hypot(*(neighbours - site).T) < 0.7 * _LARGEST_CLOSE_UP]
    reach = max(1.6 * radius, _LEAST_CLOSE_UP / 2)
    return stretched(frame(site - reach, site + reach, near, margin=0.12), 1)
