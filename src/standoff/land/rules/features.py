"""What a rule measures from, in the plane: shapes or homes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from standoff.engine.exact.numbers import Floats, Indices, Mask, Numbers
from standoff.engine.geometry.grid import Grid, ranges
from standoff.engine.geometry.lattice import Lattice
from standoff.engine.geometry.outline import (
    PREPARED,
    Bounds,
    Shapes,
    as_points,
    bounds_of,
    edges_of,
    parts,
    ring_edges,
    widened,
)

_BUCKETS = 240**2  # so that their numbers fit 16 bits, which sort in linear time
_FEW = 500  # rows; fewer are quicker to look through
_NONE: Shapes = np.empty(0, dtype=object)


class Features(ABC):
    """A closed part of the plane."""

    @abstractmethod
    def outline(self, bounds: Bounds) -> tuple[Floats, Floats]:
        """Return the edges and the lone points that may lie in the bounds."""

    def count_edges(self, bounds: Bounds) -> int:
        return len(self.outline(bounds)[0])

    def has_few_edges(self, bounds: Bounds, few: int) -> bool:
        """Tell quickly whether `count_edges` surely gives no more."""
        return False

    @abstractmethod
    def covers(self, points: Floats) -> Mask:
        """Tell which points are in an area. Right for those that are not within rounding of an edge."""

    def fill(self, lattice: Lattice) -> Mask:
        """Tell the same of a lattice's centres. Each distance asks again, so the last answer is kept."""
        bits = self._last_fill.get(lattice)
        if bits is None:
            self._last_fill.clear()
            bits = self._last_fill[lattice] = np.packbits(self._filled(lattice))
        return lattice.unpacked(bits)

    @cached_property
    def _last_fill(self) -> dict[Lattice, NDArray[np.uint8]]:
        return {}

    def _filled(self, lattice: Lattice) -> Mask:
        return self.covers(lattice.centres()).reshape(lattice.shape)

    def within(self, lattice: Lattice, distance: float) -> Mask:
        """Return the centres within a distance; if it is negative, centres that are at least so deep inside."""
        rim = lattice.near(*self.outline(widened(lattice.bounds, abs(distance))), abs(distance))
        return self.fill(lattice) | rim if distance >= 0 else self.fill(lattice) & ~rim

    def surely_within(self, lattice: Lattice, distance: float) -> Mask:
        """Return nearly all the centres within a positive distance, and no others."""
        return self.within(lattice, distance)


class _Buckets:
    """Points or short edges, in square buckets by where they start, so that those in any bounds are quick to find."""

    def __init__(self, rows: Floats) -> None:
        self._rows = rows

    @cached_property
    def bounds(self) -> Bounds:
        return widened(bounds_of(self._rows[:, :2]), 1)

    @cached_property
    def _grid(self) -> Grid:
        west, south, east, north = self.bounds
        return Grid.over(self.bounds, _BUCKETS * min(east - west, north - south) / max(east - west, north - south))

    @cached_property
    def _index(self) -> tuple[Indices, Indices, float]:
        """The rows by bucket, where each bucket starts among them, and how far a row can reach from its start."""
        buckets = self._grid.locate(self._rows[:, :2]).astype(np.uint16)
        starts = np.cumsum(np.bincount(buckets + 1, minlength=2**16))
        longest = max(Numbers(self._rows[:, axis - 2] - self._rows[:, axis]).magnitude for axis in (0, 1))
        return np.argsort(buckets, kind="stable"), starts, longest

    def meeting(self, bounds: Bounds) -> Floats:
        """Return the rows whose own bounds overlap these."""
        west, south, east, north = bounds
        rows = self._rows
        if len(rows) > _FEW and _area(bounds) < _BUCKETS * self._grid.size**2 / 4:
            rows = self._in_buckets(bounds)
        ax, ay, bx, by = rows[:, 0], rows[:, 1], rows[:, -2], rows[:, -1]
        meets = ((ay >= south) | (by >= south)) & ((ay <= north) | (by <= north))
        meets &= ((ax >= west) | (bx >= west)) & ((ax <= east) | (bx <= east))
        return rows if meets.all() else np.compress(meets, rows, axis=0)

    def at_most(self, bounds: Bounds) -> int:
        """Return a number that those rows do not exceed. It is far quicker than counting them."""
        if len(self._rows) <= _FEW:
            return len(self._rows)
        begins, ends = self._runs_near(bounds)
        return int((ends - begins).sum())

    def _in_buckets(self, bounds: Bounds) -> Floats:
        begins, ends = self._runs_near(bounds)
        row, step = ranges(ends - begins)
        return np.asarray(self._rows.take(self._index[0][begins[row] + step], axis=0))

    def _runs_near(self, bounds: Bounds) -> tuple[Indices, Indices]:
        """The buckets of one row of the grid follow each other, so each row is one run of the index."""
        _, starts, longest = self._index
        west, south, east, north = widened(bounds, longest)
        (low, left), (high, right) = self._grid.cell_at(west, south), self._grid.cell_at(east, north)
        columns = self._grid.columns
        rows = starts[low * columns : (high + 1) * columns + 1]
        return rows[left : len(rows) - 1 : columns], rows[right + 1 :: columns]


class Vectors(Features):
    """Points, lines and polygons, which may overlap. Homes come as `points`."""

    def __init__(self, shapes: Shapes = _NONE, points: Floats | None = None) -> None:
        self.pieces = parts(shapes)
        self._dimensions = shapely.get_dimensions(self.pieces)
        self._polygons = self.pieces[self._dimensions == 2]
        self._points = _Buckets(
            shapely.get_coordinates(self.pieces[self._dimensions == 0]) if points is None else points
        )

    @cached_property
    def _rings(self) -> Floats:
        return ring_edges(shapely.orient_polygons(self._polygons))

    @cached_property
    def _edges(self) -> _Buckets:
        lines = edges_of(self.pieces[self._dimensions == 1])
        return _Buckets(np.vstack([self._rings, lines]) if len(lines) else self._rings)

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.pieces)

    def near(self, bounds: Bounds) -> Indices:
        """Return the places of the pieces whose own bounds overlap these."""
        return np.sort(self._tree.query(shapely.box(*bounds)))

    def count_edges(self, bounds: Bounds) -> int:
        return len(self._edges.meeting(bounds))

    def has_few_edges(self, bounds: Bounds, few: int) -> bool:
        return self._edges.at_most(bounds) <= few

    def outline(self, bounds: Bounds) -> tuple[Floats, Floats]:
        return self._edges.meeting(bounds), self._points.meeting(bounds)

    def covers(self, points: Floats) -> Mask:
        covered = np.zeros(len(points), dtype=bool)
        if len(self._polygons):
            point, piece = self._tree.query(as_points(points))
            with PREPARED:
                shapely.prepare(self.pieces[piece])
                covered[point[shapely.contains_xy(self.pieces[piece], points[point])]] = True
        return covered

    def _filled(self, lattice: Lattice) -> Mask:
        rings = self._rings
        if len(self._polygons) > _FEW and _area(lattice.bounds) < _area(self._edges.bounds) / 4:
            near = self.near(lattice.bounds)
            rings = ring_edges(shapely.orient_polygons(self.pieces[near[self._dimensions[near] == 2]]))
        return lattice.inside(rings) if len(rings) else np.zeros(lattice.shape, dtype=bool)

    def surely_within(self, lattice: Lattice, distance: float) -> Mask:
        """Where edges are far shorter than a cell, a few of their corners do nearly as well, and much sooner."""
        edges, points = self.outline(widened(lattice.bounds, distance))
        is_short = np.abs(edges[:, 2:] - edges[:, :2]).max(axis=1, initial=0) < lattice.grid.size / 2
        corners = edges[is_short, :2]
        half_cells = np.floor(corners / (lattice.grid.size / 2))
        moves_on = np.diff(half_cells, axis=0, prepend=np.nan).any(axis=1)
        return self.fill(lattice) | lattice.near(edges[~is_short], np.vstack([points, corners[moves_on]]), distance)

    def clipped(self, bounds: Bounds) -> Shapes:
        """Return the single pieces that lie in the bounds."""
        return clipped(self.pieces[self.near(bounds)], bounds)


def _area(bounds: Bounds) -> float:
    west, south, east, north = bounds
    return (east - west) * (north - south)


def clipped(pieces: Shapes, bounds: Bounds) -> Shapes:
    box = shapely.box(*bounds)
    with PREPARED:
        shapely.prepare(pieces)
        if shapely.covers(pieces, box).any():
            return parts(box)
        pieces = pieces[shapely.intersects(pieces, box)]
    return parts(shapely.intersection(pieces, box))


@dataclass(frozen=True)
class Outside(Features):
    """All that is not on some polygons, which must not overlap or touch."""

    polygons: Vectors

    def outline(self, bounds: Bounds) -> tuple[Floats, Floats]:
        return self.polygons.outline(bounds)

    def covers(self, points: Floats) -> Mask:
        return ~self.polygons.covers(points)

    def fill(self, lattice: Lattice) -> Mask:
        return ~self.polygons.fill(lattice)
