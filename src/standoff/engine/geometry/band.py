"""The ground within a distance of some points and edges, as a polygon that errs on a known side.

GEOS's own buffer will not do as it is. It draws arcs inside their circles, and first smooths its input by up to
1% of the distance. So the distance is corrected for the arcs, and lines are cut wherever GEOS could smooth them.
"""

import math
import threading
from collections.abc import Callable, Sequence, Sized
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats, Indices, Mask, Numbers
from standoff.progress import aside

from .grid import Grid
from .lattice import HALF_DIAGONAL, Lattice
from .outline import (
    Bounds,
    Shapes,
    as_points,
    farthest_corner,
    meeting,
    parts,
    segments,
    spots_on,
    union_of_each,
    widened,
)

_SIDES = 36  # of a point's disc, whose corners then stand 0.38% beyond its sides
_MARGIN = 1.0002  # for rounding, and for the Earth not being a sphere
_QUARTER, _ARCS = 24, 1.0016  # segments to a quarter of an arc, and how far inside its circle an arc can lie
_THINNING = 0.0004  # of the distance: detail that is dropped from lines
_SMOOTHED = 0.011  # of the distance: GEOS may drop a vertex that is this near to the way between its neighbours
_CROWD = 48  # shapes; fewer are quicker to keep
_CELLS_PER_BUFFER = 16
_SIEVE_PER_BUFFER, _MOST_SIEVED = 6, 2**16  # cells
_INDEX_FROM = 5_000  # shapes
SPARE = 0.005  # the most by which a band misses its distance

Nearby = Callable[[], tuple[Floats, Floats]]  # gives the edges and points that bear on some ground
Stretch = Callable[[Any], Any]  # by what factor the plane overstates lengths across the way to its origin


class Band:
    """The band around all the edges and points that bear on some bounds. Any window of it can be built by itself.

    With `stretch`, what it leaves clear is truly out of reach on the ground. With None, all the rest is truly in reach.
    """

    def __init__(self, bounds: Bounds, edges: Floats, points: Floats, buffer: float, stretch: Stretch | None) -> None:
        self._buffer = buffer
        self._widening = threading.Lock()
        self._is_crowded = len(edges) + len(points) > _CROWD
        self.edges, points = _showing(bounds, edges, points, buffer) if self._is_crowded else (edges, points)
        self.points = Numbers(points).distinct().floats if len(points) > 1 else points
        if stretch:  # the band errs outwards
            widest = float(stretch(farthest_corner(bounds) + buffer))
            self.width = buffer * (1 + _THINNING) * _ARCS * widest
            self.discs = _discs(self.points, buffer * _MARGIN / math.cos(math.pi / _SIDES), stretch)
        else:  # the band errs inwards
            self.width = buffer * (1 - _THINNING) / _MARGIN
            self.discs = _discs(self.points, buffer / _MARGIN, np.ones_like)

    @cached_property
    def _bare(self) -> Shapes:
        """The discs, and then lines that do not depend on the window."""
        return np.concatenate([self.discs, _lines([self])[0]])

    @cached_property
    def _shapes(self) -> Shapes:
        """The same, but a line is widened once a window needs it."""
        return self._bare.copy()

    @cached_property
    def _extents(self) -> Floats:
        is_line = np.arange(len(self._bare)) >= len(self.discs)
        return np.asarray(shapely.bounds(self._bare) + is_line[:, None] * self.width * np.array([-1, -1, 1, 1]))

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(np.asarray(shapely.box(*self._extents.T)))

    def clearings(self, window: Bounds, edges: Floats, points: Floats) -> Shapes:
        """Return the polygons in a window that the band leaves. Give the edges and points that bear on the window."""
        box = shapely.box(*window)
        is_large = len(self._bare) > _INDEX_FROM
        rows = np.sort(self._tree.query(box)) if is_large else np.flatnonzero(meeting(self._extents, window))
        if np.count_nonzero(rows >= len(self.discs)) > _CROWD:
            rows = rows[_reach_open_ground(self._extents[rows], window, edges, points, self._buffer)]

        with aside():
            left = box.difference(shapely.union_all(self._widened(rows))) if len(rows) else box
        clear = parts(left, 2)
        return np.asarray(clear[self.are_true(spots_on(clear), lambda: (edges, points))])

    def are_true(self, spots: Floats, near: Nearby) -> Mask:
        """Tell by a spot in each which clearings are true. What was left out of a crowded band opens false ones."""
        if self._is_crowded and len(spots):
            return ~_is_within(spots, *near(), self._buffer)
        return np.ones(len(spots), dtype=bool)

    def _widened(self, rows: Indices) -> Shapes:
        with self._widening:  # facilities that share a rule may be placed in threads
            _widen(self._shapes, rows, np.full(len(rows), self.width))
        return self._shapes[rows]


def left_by(bands: Sequence[Band], grounds: Shapes, samples: Floats) -> Shapes:
    """Return what each band leaves of its ground. That takes a few long calls of GEOS, so it suits a thread.

    Each ground has a row of `samples`. The shapes nearest to those go first, and most others then miss what is left.
    """
    lines, line_owner = _lines(bands)
    owner = np.append(_owners([band.discs for band in bands]), line_owner)
    shapes = np.concatenate([*(band.discs for band in bands), lines])
    cores = np.concatenate([as_points(np.vstack([band.points for band in bands])), lines])
    widths = np.array([band.width for band in bands])[owner]

    def meeting_of(rows: Indices, rest: Shapes) -> Indices:
        shapely.prepare(rest)
        return np.asarray(rows[shapely.dwithin(rest[owner[rows]], cores[rows], widths[rows] * (1 + SPARE))])

    def without(rows: Indices, rest: Shapes) -> Shapes:
        _widen(shapes, rows, widths[rows])
        groups = np.split(shapes[rows], np.searchsorted(owner[rows], np.arange(1, len(bands))))
        return np.asarray(shapely.difference(rest, union_of_each(groups)))

    rows = meeting_of(np.argsort(owner, kind="stable"), grounds)
    away = shapely.distance(cores[rows, None], as_points(samples)[owner[rows]])
    least = np.full(samples.shape[:2], np.inf)
    np.minimum.at(least, owner[rows], away)
    is_nearest = (away == least[owner[rows]]).any(axis=1)
    rest = without(rows[is_nearest], grounds)
    return without(meeting_of(rows[~is_nearest], rest), rest)


def _owners(groups: Sequence[Sized]) -> Indices:
    """Return the number of its group for each of their members."""
    return np.repeat(np.arange(len(groups)), list(map(len, groups)))


def _widen(shapes: Shapes, rows: Indices, widths: Floats) -> None:
    """Make strips of the lines among some rows."""
    is_line = shapely.get_dimensions(shapes[rows]) == 1
    shapes[rows[is_line]] = shapely.buffer(shapes[rows[is_line]], widths[is_line], quad_segs=_QUARTER)


def _reach_open_ground(extents: Floats, window: Bounds, edges: Floats, points: Floats, buffer: float) -> Mask:
    """Tell which extents meet ground that the band does not surely cover. The others add nothing to it."""
    west, south, east, north = window
    grid = Grid.over(
        window, min((east - west) * (north - south) * (_SIEVE_PER_BUFFER / buffer) ** 2, _MOST_SIEVED) + 16
    )
    surely = buffer * (1 - 2 * SPARE) - HALF_DIAGONAL * grid.size
    if surely <= 0:
        return np.ones(len(extents), dtype=bool)
    is_open = ~Lattice(grid).near(edges, points, surely) & _cells_around(grid, window)

    # The open cells in any rectangle are counted from the running totals at its corners.
    totals = np.pad(is_open.cumsum(axis=0).cumsum(axis=1), [(1, 0), (1, 0)])
    low, left = np.divmod(grid.locate(extents[:, :2]), grid.columns)
    high, right = np.add(np.divmod(grid.locate(extents[:, 2:]), grid.columns), 1)
    return np.asarray(totals[high, right] - totals[low, right] - totals[high, left] + totals[low, left] > 0)


def _showing(bounds: Bounds, edges: Floats, points: Floats, buffer: float) -> tuple[Floats, Floats]:
    """Leave out the shapes that only reach ground which others surely cover, as deep in a town."""
    wide = widened(bounds, 1.1 * buffer)
    west, south, east, north = wide
    cells = (east - west) * (north - south) * (_CELLS_PER_BUFFER / buffer) ** 2
    if cells > min(1000 * (len(edges) + len(points)), 2**24):  # the grid would cost more than it saves
        return edges, points

    grid = Grid.over(wide, cells)
    starts = grid.locate(np.vstack([edges[:, :2], points]))
    covered = grid.covered(grid.packed(grid.occupied(starts)), buffer * (1 - 2 * SPARE))
    open_ground = grid.packed(_cells_around(grid, bounds)) & ~covered
    shows = grid.among_near(open_ground, 1.1 * buffer, starts)

    # An edge is known only by its start, so a long one may reach open ground unseen.
    is_long = np.hypot(*(edges[:, 2:] - edges[:, :2]).T) > 0.07 * buffer
    return edges[shows[: len(edges)] | is_long], points[shows[len(edges) :]]


def _cells_around(grid: Grid, bounds: Bounds) -> Mask:
    """Return the cells in the bounds, and a ring around them."""
    left, low, right, high = np.subtract(bounds, (grid.west, grid.south) * 2) / grid.size
    row, column = np.arange(grid.rows)[:, None], np.arange(grid.columns)
    return np.asarray((column > left - 2) & (column < right + 1) & (row > low - 2) & (row < high + 1))


def _discs(centres: Floats, radius: float, stretch: Stretch) -> Shapes:
    """Return a polygon around each centre, widened across the way to the origin as the plane is there."""
    if not len(centres):
        return np.empty(0, dtype=object)
    middles = centres[:, 0, None] + 1j * centres[:, 1, None]
    outward = np.exp(1j * np.angle(middles))
    # Divided by `outward`, a corner's real part points away from the origin, and its imaginary part across.
    corners = np.exp(2j * math.pi * np.arange(_SIDES) / _SIDES) * radius / outward
    ring = middles + outward * (corners.real + 1j * corners.imag * stretch(np.abs(middles) + radius))
    return np.asarray(shapely.polygons(np.stack([ring.real, ring.imag], axis=-1)))


def _lines(bands: Sequence[Band]) -> tuple[Shapes, Indices]:
    """Return the bands' edges as lines that GEOS can widen without smoothing them, and the band of each."""
    edges = [band.edges for band in bands]
    present, group = np.unique(_owners(edges), return_inverse=True)
    if not len(present):
        return np.empty(0, dtype=object), present
    merged = shapely.line_merge(shapely.multilinestrings(segments(np.vstack(edges)), indices=group))
    lines, group = shapely.get_parts(merged, return_index=True)
    owner = present[group]
    widths = np.array([band.width for band in bands])[owner]
    lines = shapely.simplify(lines, _THINNING * widths / (1 + SPARE), preserve_topology=False)
    points, line = shapely.get_coordinates(lines, return_index=True)
    if not len(points):
        return np.empty(0, dtype=object), line
    starts_line = np.append(True, line[1:] > line[:-1])
    cuts = _where_to_cut(points, starts_line, shapely.is_closed(lines)[line], widths[line])
    return _chains(points, starts_line, cuts), owner[line[starts_line | cuts]]


def _where_to_cut(points: Floats, starts_line: Mask, on_ring: Mask, widths: Floats) -> Mask:
    """Return the vertices that must become ends of lines, since GEOS never drops an end."""
    before, own, after = np.s_[:-2], np.s_[1:-1], np.s_[2:]
    could_be_dropped = _distances(points[own], np.hstack([points[before], points[after]])) < _SMOOTHED * widths[own]
    # GEOS buffers a ring by rules of thumb, so each is opened at its second vertex.
    opens_ring = on_ring[own] & starts_line[before]
    cuts = np.zeros(len(points), dtype=bool)
    cuts[own] = ~starts_line[own] & ~starts_line[after] & (could_be_dropped | opens_ring)
    return cuts


def _chains(points: Floats, starts_line: Mask, cuts: Mask) -> Shapes:
    """Return the lines in pieces. A vertex at a cut stands twice: it ends one piece, and starts the next."""
    copies = 1 + cuts
    piece = np.repeat(np.cumsum(starts_line | cuts) - 1, copies)
    first_copy = np.cumsum(copies) - copies
    piece[first_copy[cuts]] -= 1
    return np.asarray(shapely.linestrings(np.repeat(points, copies, axis=0), indices=piece))


def _distances(spots: Floats, edges: Floats) -> Floats:
    """Return the distance from each spot to its edge."""
    ax, ay, bx, by = edges.T
    x, y, across, up = spots[..., 0] - ax, spots[..., 1] - ay, bx - ax, by - ay
    share = ((x * across + y * up) / np.maximum(across * across + up * up, 1e-300)).clip(0, 1)
    return np.asarray(np.hypot(x - share * across, y - share * up))


def _is_within(spots: Floats, edges: Floats, points: Floats, buffer: float) -> Mask:
    """Tell which spots are so near to an edge or a point that the band must cover them."""
    edges = np.vstack([edges, np.hstack([points, points])])
    surely = buffer * (1 - SPARE)
    if len(spots) <= _CROWD:
        return np.array([_distances(spot, edges).min(initial=np.inf) < surely for spot in spots], dtype=bool)
    around = shapely.box(*(spots - surely).T, *(spots + surely).T)
    spot, edge = shapely.STRtree(segments(edges)).query(around)
    return np.bincount(spot[_distances(spots[spot], edges[edge]) < surely], minlength=len(spots)) > 0
