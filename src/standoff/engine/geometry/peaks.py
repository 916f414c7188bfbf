"""Step 3 of the largest empty circle: list the peaks in the simple cells, in bulk.

Clearance can peak only at a point equally far from three homes, at a point of an edge equally far from
two, or at the end of an edge. Each is worked out in integers, as an offset from one of its homes. On a
street grid a million peaks can tie, but they have few shapes, and each shape is worked out once.

A peak is only a claim: it may lie just outside the area, or a hair nearer to another home. Its clearance
is an upper bound, which tells step 4 which cells to open.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from standoff.engine.exact.numbers import Floats, Indices, Numbers, Objects

from .cells import SIMPLE_HOMES, Cells
from .outline import Outline, Point

Offsets = tuple[Objects, Objects, Objects]  # the offset is (first / third, second / third)


@dataclass(frozen=True)
class Peaks:
    """Peaks in some cells. Each is `shapes[shape] / scale` away from its `home`."""

    cells: Cells
    cell: Indices
    home: Indices
    shape: Indices
    x: Floats
    y: Floats
    clearance: Floats
    shapes: Offsets
    scale: int

    def offset(self, shape: int) -> Point:
        across, up, below = (part[shape] for part in self.shapes)
        return Fraction(across, below * self.scale), Fraction(up, below * self.scale)

    def square(self, shape: int) -> Fraction:
        """Return the squared clearance of the peaks of one shape."""
        across, up, below = (part[shape] for part in self.shapes)
        return Fraction(across * across + up * up, (below * self.scale) ** 2)


def find_peaks(cells: Cells, homes: Numbers, outline: Outline, floor: float, error: float) -> Iterator[Peaks]:
    """Yield every peak in the cells whose clearance may reach `floor`."""
    # A row of homes for each cell, filled up with the last of them.
    slots = np.minimum(np.arange(SIMPLE_HOMES), cells.homes.lengths[:, None] - 1)
    members = cells.homes.items[cells.homes.starts[:, None] + slots]
    used, local = np.unique(members, return_inverse=True)
    local = local.reshape(members.shape)
    edges = Numbers(outline.edges[cells.edges.items])
    (points, scale), (ends, edge_scale) = homes[used].scaled(Fraction(1, edges.scaled()[1])), edges.scaled()
    ends = ends * (scale // edge_scale)
    edge_cell = cells.edges.spread(np.arange(len(cells)))

    def peaks(cell: Indices, size: int, others: list[Objects], solve: Callable[..., Offsets]) -> Peaks:
        """Try each choice of `size` homes in each of the given cells, with the `others` points."""
        choices = np.array(list(itertools.combinations(range(SIMPLE_HOMES), size)))
        row, choice = np.nonzero(choices[:, -1] < cells.homes.lengths[cell][:, None])
        cell = cell[row]
        chosen = local[cell[:, None], choices[choice]]
        involved = [*(points[column] for column in chosen.T[1:]), *(other[row] for other in others)]
        origin = points[chosen[:, 0]]
        shape, distinct = _distinct([column for point in involved for column in (point - origin).T])
        shapes = solve(*distinct)
        dx, dy = (offsets[shape] for offsets in _as_floats(shapes, scale))
        home = used[chosen[:, 0]]
        x, y, clearance = homes.floats[home, 0] + dx, homes.floats[home, 1] + dy, np.hypot(dx, dy)
        inside = np.maximum(abs(x - cells.x[cell]), abs(y - cells.y[cell])) <= cells.half + error
        keep = np.flatnonzero(inside & (clearance >= floor - error))
        around = homes.floats[members[cell[keep]]]
        squares = (around[..., 0] - x[keep, None]) ** 2 + (around[..., 1] - y[keep, None]) ** 2
        keep = keep[np.sqrt(squares.min(axis=1)) >= clearance[keep] - 2 * error]
        return Peaks(cells, cell[keep], home[keep], shape[keep], x[keep], y[keep], clearance[keep], shapes, scale)

    if outline.ring_edges:
        yield peaks(np.arange(len(cells)), 3, [], _circumcentre)
    if len(ends):
        yield peaks(edge_cell, 2, [ends[:, :2], ends[:, 2:]], _bisector_on_edge)
        yield peaks(np.tile(edge_cell, 2), 1, [np.concatenate([ends[:, :2], ends[:, 2:]])], _end)


def _distinct(columns: list[Objects]) -> tuple[Indices, list[Objects]]:
    """Number the distinct rows, and return them as columns."""
    seen: dict[tuple[int, ...], int] = {}
    numbers = [seen.setdefault(row, len(seen)) for row in zip(*(column.tolist() for column in columns))]
    return np.array(numbers, dtype=np.intp), list(np.array(list(seen), dtype=object).reshape(-1, len(columns)).T)


def _circumcentre(bx: Objects, by: Objects, cx: Objects, cy: Objects) -> Offsets:
    """Return the point equally far from the origin, b and c."""
    b, c = bx * bx + by * by, cx * cx + cy * cy
    return cy * b - by * c, bx * c - cx * b, 2 * (bx * cy - by * cx)


def _bisector_on_edge(qx: Objects, qy: Objects, ax: Objects, ay: Objects, bx: Objects, by: Objects) -> Offsets:
    """Return the point between a and b that is equally far from the origin and q."""
    at_a, at_b = (qx * (qx - 2 * x) + qy * (qy - 2 * y) for x, y in ((ax, ay), (bx, by)))
    return at_a * bx - at_b * ax, at_a * by - at_b * ay, np.where(at_a * at_b <= 0, at_a - at_b, 0)


def _end(x: Objects, y: Objects) -> Offsets:
    return x, y, np.ones(len(x), dtype=object)


def _as_floats(shapes: Offsets, scale: int) -> tuple[Floats, Floats]:
    """Round the offsets once. They are NaN where there is no such point, or it is absurdly far."""
    across, up, below = shapes
    below = below * scale
    real = abs(across) + abs(up) < abs(below) * 10**120
    offsets = np.full((2, len(below)), np.nan)
    offsets[:, real] = across[real] / below[real], up[real] / below[real]
    return offsets[0], offsets[1]
