"""Which centres of a grid's cells lie in polygons, or near edges and points.

Each shape adds 1 where a row of centres enters it and takes 1 where the row leaves, and a running sum counts the
shapes over each centre. So distances are to the shapes themselves, never to cells that stand in for them.
"""

import cmath
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from standoff.engine.exact.numbers import Floats, Indices, Mask

from .grid import Grid
from .outline import Bounds, Shapes, bounds_of, rim_of

_CHUNK = 2**15  # crossings or edges handled at once, so that they stay in the cache
_CROWD = 2_000  # points; fewer are quicker to keep
ROUNDING = 0.01  # of a cell: a centre this near to a shape's rim may be counted on either side
HALF_DIAGONAL = math.sqrt(0.5) + ROUNDING  # of a cell: no point of one is farther from its centre


@dataclass(frozen=True)
class Lattice:
    """The centres of a grid that is turned anticlockwise about the plane's origin by `angle`."""

    grid: Grid
    angle: float = 0.0
    # Its masks decide the shares of published consultations, so no quicker way that rounds otherwise may be taken.
    is_frozen: bool = False

    @classmethod
    def over(cls, bounds: Bounds, cells: float, angle: float) -> "Lattice":
        return cls(Grid.over(bounds_of(_turned(rim_of(bounds, 1), -angle)), cells), angle)

    @property
    def shape(self) -> tuple[int, int]:
        return self.grid.rows, self.grid.columns

    @property
    def bounds(self) -> Bounds:
        return bounds_of(self.in_plane(rim_of((0, 0, self.grid.columns, self.grid.rows), 1) - 0.5))

    def in_plane(self, places: Floats) -> Floats:
        """Return the points at some (column, row) pairs."""
        return _turned((places + 0.5) * self.grid.size + (self.grid.west, self.grid.south), self.angle)

    def unpacked(self, bits: NDArray[np.uint8]) -> Mask:
        """Undo `np.packbits` of a mask."""
        return np.unpackbits(bits, count=math.prod(self.shape)).view(bool).reshape(self.shape)

    def centres(self) -> Floats:
        return _turned(self.grid.centres(np.arange(self.grid.rows * self.grid.columns)), self.angle)

    def centres_of(self, mask: Mask) -> Floats:
        return _turned(self.grid.centres(np.flatnonzero(mask)), self.angle)

    def _places(self, points: Floats) -> Floats:
        return (_turned(points, -self.angle) - (self.grid.west, self.grid.south)) / self.grid.size - 0.5

    def _ends(self, edges: Floats) -> Floats:
        """Return four rows: the column and row of each edge's start, and those of its end."""
        ends = np.ascontiguousarray(_turned(edges.reshape(-1, 2), -self.angle).reshape(-1, 4).T)
        corner = np.array([[self.grid.west], [self.grid.south]] * 2)
        return np.asarray((ends - corner) / self.grid.size - 0.5)

    def inside(self, edges: Floats) -> Mask:
        """Return the centres in any polygon. Outer rings must all run one way round, and holes the other."""
        counts = self._counts()
        for some in _in_chunks(edges):
            self._add_rings(counts, some)
        return np.asarray(_summed(counts) != 0)

    def near(self, edges: Floats, points: Floats, distance: float) -> Mask:
        """Return the centres within a distance of any edge or point."""
        radius = distance / self.grid.size
        covered: Mask | bool = False
        if len(points) > _CROWD and radius > 2:
            covered, points = self._sieved(points, distance)
        counts = self._counts()
        self._add_discs(counts, points, radius)
        for some in _in_chunks(edges):
            self._add_strips(counts, some, radius)
        return np.asarray((_summed(counts) > 0) | covered)

    def _add_rings(self, counts: NDArray[np.int32], edges: Floats) -> None:
        """A row enters an anticlockwise ring where that runs downwards."""
        ax, ay, bx, by = self._ends(edges)
        signs = np.sign(ay - by).astype(np.int32)
        for some, rows, row in self._crossings(np.minimum(ay, by), np.maximum(ay, by)):
            edge = np.repeat(np.arange(some.start, some.stop), rows)
            share = (row - ay[edge]) / (by[edge] - ay[edge])
            self._add(counts, row, ax[edge] + share * (bx[edge] - ax[edge]), signs[edge])

    def _sieved(self, points: Floats, distance: float) -> tuple[Mask, Floats]:
        """Deep in a town, homes add nothing to each other. Return the covered cells, and the homes that matter."""
        grid = self.grid
        cells = grid.locate(_turned(points, -self.angle))
        covered = grid.unpacked(grid.covered(grid.packed(grid.occupied(cells)), distance))
        reach_the_rest = grid.among_near(grid.packed(~covered), distance, cells)
        return covered, np.compress(reach_the_rest, points, axis=0)

    def _add_discs(self, counts: NDArray[np.int32], points: Floats, radius: float) -> None:
        x, y = np.ascontiguousarray(self._places(points).T, dtype=np.float32)
        for some, rows, row in self._crossings(y - radius, y + radius):
            middle = np.repeat(x[some], rows)
            half = _half_chord(radius, row.astype(np.float32) - np.repeat(y[some], rows))
            self._add(counts, row, middle - half, np.int32(1))
            self._add(counts, row, middle + half, np.int32(-1))

    def _add_strips(self, counts: NDArray[np.int32], edges: Floats, radius: float) -> None:
        """Add the buffer of each edge, which is the union of the discs centred on it.

        A row of centres enters the buffer at the rim of one of those discs, and leaves it at the rim of another. Each
        touches the buffer's straight side in that row, so its centre is a radius from there along the edge's normal.
        Where that point would be beyond an end of the edge, the disc at that end reaches farthest.
        """
        ends = self._ends(edges)
        ax, ay, bx, by = np.where(ends[1] > ends[3], ends[[2, 3, 0, 1]], ends)  # each runs upwards
        dx = bx - ax
        dy = np.maximum(by - ay, 1e-9)
        normal_heights = radius * dx / np.sqrt(dx * dx + dy * dy)  # the upward part of a normal that is a radius long

        table = np.array([ax, ay, dx, dy, normal_heights], dtype=np.float32)
        for some, rows, row in self._crossings(ay - radius, by + radius):
            start_x, start_y, run, rise, normal_height = np.repeat(table[:, some], rows, axis=1)
            height = row.astype(np.float32) - start_y  # of the row above the edge's start
            for outwards, change in (np.subtract, 1), (np.add, -1):  # the western rim, and then the eastern
                along_the_edge = (outwards(height, normal_height) / rise).clip(0, 1)
                centre_x = start_x + along_the_edge * run
                half_chord = _half_chord(radius, height - along_the_edge * rise)
                self._add(counts, row, outwards(centre_x, half_chord), np.int32(change))

    def _counts(self) -> NDArray[np.int32]:
        return np.zeros((self.grid.rows, self.grid.columns + 1), dtype=np.int32)

    def _add(self, counts: NDArray[np.int32], row: Indices, x: NDArray[Any], amount: Any) -> None:
        column = np.ceil(x).clip(0, self.grid.columns).astype(np.int32)
        np.add.at(counts.ravel(), (row * (self.grid.columns + 1) + column).astype(np.intp), amount)

    def _crossings(self, low: NDArray[Any], high: NDArray[Any]) -> Iterator[tuple[slice, Indices, Indices]]:
        """Yield some shapes at a time, how many rows each has from its `low` up to its `high`, and all those rows."""
        first, stop = (np.ceil(side).clip(0, self.grid.rows).astype(np.intp) for side in (low, high))
        totals = np.cumsum(stop - first)
        cuts = np.searchsorted(totals, np.arange(_CHUNK, totals[-1] if len(totals) else 0, _CHUNK))
        for start, end in itertools.pairwise([0, *cuts.tolist(), len(totals)]):
            some = slice(start, end)
            rows = stop[some] - first[some]
            jumps = np.repeat((stop[some] - np.cumsum(rows)).astype(np.int32), rows)
            yield some, rows, np.arange(len(jumps), dtype=np.int32) + jumps


def _in_chunks(edges: Floats) -> list[Floats]:
    return [edges[start : start + _CHUNK // 2] for start in range(0, len(edges), _CHUNK // 2)]


def _summed(counts: NDArray[np.int32]) -> NDArray[np.int32]:
    return np.cumsum(counts, axis=1, out=counts)[:, :-1]


def _half_chord(radius: float, height: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(np.sqrt((float(radius * radius) - height * height).clip(0, np.inf)))


def _turned(points: Floats, angle: float) -> Floats:
    if not angle:
        return points
    turned = np.ascontiguousarray(points, dtype=np.float64).view(np.complex128) * cmath.exp(1j * angle)
    return np.asarray(turned.view(np.float64))


def traced(lattice: Lattice, mask: Mask) -> Shapes:
    """Return polygons around the marked centres."""
    import contourpy

    if not mask.any():
        return np.empty(0, dtype=object)
    contours: Any = contourpy.contour_generator(z=mask.astype(float), fill_type="ChunkCombinedOffsetOffset")
    (points,), (rings,), (polygons,) = contours.filled(0.5, 2)
    offsets = rings.astype(np.int64), polygons.astype(np.int64)
    shapes = shapely.from_ragged_array(shapely.GeometryType.POLYGON, lattice.in_plane(points), offsets)
    return np.asarray(shapely.simplify(shapes, 1e-3))
