"""The ground within a distance of some points and edges, as a polygon that errs on a known side.

GEOS's own buffer will not do as it is. It draws arcs inside their circles, and first smooths its input by up to
1% of the distance. So the distance is corrected for the arcs, and lines are cut wherever GEOS could smooth them.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely

from ..exact.numbers import Floats, Numbers
from .outline import Bounds, Shapes, parts, segments, widened
from .raster import Grid

_SIDES = 36  # of a point's disc, whose corners then stand 0.38% beyond its sides
_MARGIN = 1.0002  # for rounding, and for the Earth not being a sphere
_QUARTER, _ARCS = 24, 1.0016  # segments to a quarter of an arc, and how far inside its circle an arc can lie
_THINNING = 0.0004  # of the distance: detail that is dropped from lines
_SMOOTHED = 0.011  # of the distance: GEOS may drop a vertex that is this near to the way between its neighbours
_CROWD = 48  # shapes; fewer are quicker to keep
_CELLS_PER_REACH = 16
SPARE = 0.005  # the most by which a band misses its distance

Stretch = Callable[[Any], Any]  # by what factor the plane overstates lengths across the way to its origin


def beyond(bounds: Bounds, edges: Floats, points: Floats, reach: float, stretch: Stretch | None) -> Shapes:
    """Return the polygons in the bounds that are out of reach of the edges and points.

    With `stretch`, all of them is truly out of reach on the ground. With None, all the rest is truly in reach.
    """
    box = shapely.box(*bounds)
    crowded = len(edges) + len(points) > _CROWD
    some_edges, some_points = _showing(bounds, edges, points, reach) if crowded else (edges, points)
    some_points = Numbers(some_points).distinct().floats
    if stretch:
        widest = float(stretch(math.hypot(*np.abs(bounds).reshape(2, 2).max(axis=0)) + reach))
        discs = _discs(some_points, reach * _MARGIN / math.cos(math.pi / _SIDES), stretch)
        strips = _strips(some_edges, reach * (1 + _THINNING) * _ARCS * widest)
    else:
        discs = _discs(some_points, reach / _MARGIN, np.ones_like)
        strips = _strips(some_edges, reach * (1 - _THINNING) / _MARGIN)
    shapes = np.concatenate([discs, strips])
    clear = parts(box.difference(shapely.union_all(shapes)) if len(shapes) else box, 2)
    if crowded and len(clear):  # what was left out opens false clearings, which go whole
        spots = shapely.get_coordinates(shapely.point_on_surface(clear))
        clear = clear[[_distance(spot, edges, points) >= reach * (1 - SPARE) for spot in spots]]
    return clear


def _showing(bounds: Bounds, edges: Floats, points: Floats, reach: float) -> tuple[Floats, Floats]:
    """Leave out the shapes that only reach ground which others surely cover, as deep in a town."""
    west, south, east, north = wide = widened(bounds, 1.1 * reach)
    cells = (east - west) * (north - south) * (_CELLS_PER_REACH / reach) ** 2
    if cells > min(1000 * (len(edges) + len(points)), 2**24):
        return edges, points
    grid = Grid.over(wide, cells)
    cell = grid.locate(np.vstack([edges[:, :2], points]))
    x, y = np.ogrid[: grid.columns, : grid.rows]
    (left, right), (low, high) = (np.reshape(bounds, (2, 2)) - (grid.west, grid.south)).T / grid.size
    wanted = grid.packed(((x > left - 2) & (x < right + 1) & (y > low - 2) & (y < high + 1)).T)
    open_ground = wanted & ~grid.covered(grid.packed(grid.occupied(cell)), reach * (1 - 2 * SPARE))
    shows = grid.among_near(open_ground, 1.1 * reach, cell)
    long = np.hypot(*(edges[:, 2:] - edges[:, :2]).T) > 0.07 * reach
    return edges[shows[: len(edges)] | long], points[shows[len(edges) :]]


def _discs(centres: Floats, radius: float, stretch: Stretch) -> Shapes:
    middles = centres[:, 0, None] + 1j * centres[:, 1, None]
    outward = np.exp(1j * np.angle(middles))
    turned = np.exp(2j * math.pi * np.arange(_SIDES) / _SIDES) * radius / outward
    ring = middles + outward * (turned.real + 1j * turned.imag * stretch(np.abs(middles) + radius))
    return np.asarray(shapely.polygons(np.stack([ring.real, ring.imag], axis=-1)))


def _strips(edges: Floats, width: float) -> Shapes:
    if not len(edges):
        return np.empty(0, dtype=object)
    lines = parts(shapely.line_merge(shapely.multilinestrings(segments(edges))))
    lines = shapely.simplify(lines, _THINNING * width / (1 + SPARE), preserve_topology=False)
    points, line = shapely.get_coordinates(lines, return_index=True)
    if not len(points):
        return np.empty(0, dtype=object)
    first = np.diff(line, prepend=-1) > 0
    inner = ~first & ~np.roll(first, -1)
    chords = np.hstack([np.roll(points, 1, axis=0), np.roll(points, -1, axis=0)])
    # A closed line is cut too, as GEOS buffers a ring by rules of thumb.
    cut = inner & (
        (_distances(points, chords) < _SMOOTHED * width) | (np.roll(first, 1) & shapely.is_closed(lines)[line])
    )
    chain = np.repeat(np.cumsum(first | cut), 1 + cut)
    chain[(np.cumsum(1 + cut) - 2)[cut]] -= 1
    chains = np.asarray(shapely.linestrings(np.repeat(points, 1 + cut, axis=0), indices=chain - 1))
    return np.asarray(shapely.buffer(chains, width, quad_segs=_QUARTER))


def _distances(spots: Floats, edges: Floats) -> Floats:
    way, offset = edges[:, 2:] - edges[:, :2], spots - edges[:, :2]
    share = np.clip((offset * way).sum(axis=1) / np.maximum((way * way).sum(axis=1), 1e-300), 0, 1)
    return np.asarray(np.hypot(*(offset - share[:, None] * way).T))


def _distance(spot: Floats, edges: Floats, points: Floats) -> float:
    return float(min(_distances(spot, edges).min(initial=np.inf), np.hypot(*(points - spot).T).min(initial=np.inf)))
