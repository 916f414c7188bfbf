"""True curves as straight edges. GDAL draws an arc in steps of 4°, which cuts 8 m off a circle of 13 km."""

import math
import struct

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import Geometry

CURVE_ERROR = 0.005  # metres: the most by which an edge drawn here strays from its arc

_POINT, _LINE, _POLYGON, _ARCS, _COMPOUND, _CURVE_POLYGON = 1, 2, 3, 8, 9, 10
_CURVED = {8, 9, 10, 11, 12}
_COLLECTION = 7
_MOST_STEPS = 100_000


def may_be_curved(wkb: bytes | None) -> bool:
    if not wkb:
        return False
    kind = _Reader(wkb, 0).header()[0]
    return kind in _CURVED or kind == _COLLECTION


def straightened(wkb: bytes, metres_a_unit: float) -> Geometry | None:
    """Return the geometry with fine edges in place of its arcs, or None if it has no arc."""
    reader = _Reader(wkb, CURVE_ERROR / metres_a_unit)
    shape = reader.geometry()
    return shape if reader.has_arc else None


class _Reader:
    """Reads ISO well-known binary, which is all that GDAL writes."""

    def __init__(self, wkb: bytes, tolerance: float) -> None:
        self._wkb, self._tolerance = wkb, tolerance
        self._offset = 0
        self._order = "<"
        self.has_arc = False

    def header(self) -> tuple[int, int]:
        """Return the type of the next geometry, and how many numbers each of its points has."""
        self._order = "<" if self._wkb[self._offset] else ">"
        self._offset += 1
        extras, kind = divmod(self._count(), 1000)
        return kind, 2 + (extras + 1) // 2

    def _count(self) -> int:
        self._offset += 4
        return int(struct.unpack_from(f"{self._order}I", self._wkb, self._offset - 4)[0])

    def _points(self, count: int, width: int) -> Floats:
        numbers = np.frombuffer(self._wkb, f"{self._order}f8", count * width, self._offset)
        self._offset += numbers.nbytes
        return numbers.reshape(-1, width)[:, :2]

    def geometry(self) -> Geometry:
        kind, width = self.header()
        if kind == _POINT:
            return shapely.Point(self._points(1, width)[0])
        if kind in (_LINE, _ARCS):
            points = self._points(self._count(), width)
            return shapely.LineString(points if kind == _LINE else self._along_arcs(points))
        if kind == _POLYGON:
            return _polygon([self._points(self._count(), width) for _ in range(self._count())])
        members = [self.geometry() for _ in range(self._count())]
        if kind == _COMPOUND:
            return shapely.LineString(shapely.get_coordinates(members))
        if kind == _CURVE_POLYGON:
            return _polygon([shapely.get_coordinates(ring) for ring in members])
        return shapely.GeometryCollection(members)

    def _along_arcs(self, points: Floats) -> Floats:
        self.has_arc = True
        corners = points[:, 0] + 1j * points[:, 1]
        arcs = [self._arc(*corners[start : start + 3]) for start in range(0, len(corners) - 2, 2)]
        line = np.concatenate([*arcs, corners[-1:]])
        return np.column_stack([line.real, line.imag])

    def _arc(self, start: complex, middle: complex, end: complex) -> "np.ndarray":
        """Return points of the circle through three, from the first up to but not including the last."""
        to_middle, to_end = middle - start, end - start
        turn = (to_middle.conjugate() * to_end).imag
        if start == end:  # a whole circle, of which the middle is the far side
            centre, sweep = to_middle / 2, 2 * math.pi
        elif abs(turn) <= self._tolerance * abs(to_end) * 1e-6:
            return np.array([start, middle])
        else:
            centre = (abs(to_middle) ** 2 * to_end - abs(to_end) ** 2 * to_middle) / (2j * turn)
            sweep = float(np.angle((to_end - centre) / -centre)) % (2 * math.pi) - 2 * math.pi * (turn < 0)
        # A chord over an angle a strays from its arc by at most r·a²/8.
        steps = min(math.ceil(abs(sweep) * math.sqrt(abs(centre) / (8 * self._tolerance))) + 3, _MOST_STEPS)
        return np.asarray(start + centre * (1 - np.exp(1j * sweep * np.arange(steps) / steps)))


def _polygon(rings: list[Floats]) -> Geometry:
    return shapely.Polygon(rings[0], rings[1:]) if rings else shapely.Polygon()
