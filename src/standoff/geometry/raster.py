"""Square cells over the plane, and masks of them. A mask is indexed [row, column]."""

import math
from dataclasses import dataclass

import numpy as np

from ..exact.numbers import Floats, Indices, Mask, slack
from .outline import Outline

_CHUNK = 2**15  # points handled at once, so that they stay in the cache
_LONGEST_SIDE = 2**14
_LEEWAY = 0.01  # of a cell: rounding may put a point this far from the cell that it is counted in


@dataclass(frozen=True)
class Grid:
    """Cells of side `size` from a south-west corner. Halving a cell keeps its centre an exact float."""

    west: float
    south: float
    size: float
    columns: int
    rows: int

    @classmethod
    def over(cls, bounds: tuple[float, float, float, float], cells: float) -> "Grid":
        """Return a grid of about so many cells, with a spare ring of cells around the bounds."""
        west, south, east, north = bounds
        width, height = east - west, north - south
        size = max(
            math.sqrt(width * height / cells),
            max(width, height) / min(cells, _LONGEST_SIDE),
            2048 * slack(max(map(abs, bounds))),
        )
        mantissa, exponent = math.frexp(size)
        size = math.ldexp(math.ceil(mantissa * 16), exponent - 4)
        # The odd offset keeps the round coordinates that people choose off the cells' borders.
        west, south = ((math.floor(edge / size) - 2 - 47 / 128) * size for edge in (west, south))
        return cls(west, south, size, int((east - west) / size) + 3, int((north - south) / size) + 3)

    def coarser(self, steps: int) -> "Grid":
        """Return the grid whose cells are 2**steps times as wide."""
        return Grid(
            self.west, self.south, self.size * 2**steps, -(-self.columns >> steps), -(-self.rows >> steps)
        )

    def locate(self, points: Floats) -> tuple[Indices, Indices]:
        """Return the row and column of each point. One beyond the grid gets the cell nearest to it."""
        rows, columns = np.empty((2, len(points)), dtype=np.uint16)
        for start in range(0, len(points), _CHUNK):
            chunk = slice(start, start + _CHUNK)
            for axis, (out, origin, cells) in enumerate(
                [(columns, self.west, self.columns), (rows, self.south, self.rows)]
            ):
                place = points[chunk, axis] - origin
                place *= 1 / self.size
                out[chunk] = np.clip(place, 0, cells - 1, out=place)
        return rows, columns

    def mark(self, rows: Indices, columns: Indices) -> Mask:
        """Return the mask of the given cells."""
        mask = np.zeros((self.rows, self.columns), dtype=bool)
        for start in range(0, len(rows), _CHUNK):
            chunk = slice(start, start + _CHUNK)
            mask.ravel()[rows[chunk].astype(np.intp) * self.columns + columns[chunk]] = True
        return mask

    def occupied(self, rows: Indices, columns: Indices) -> Mask:
        """Return the cells that surely hold a point. The outer ring also holds the points beyond it."""
        mask = self.mark(rows, columns)
        mask[[0, -1]] = mask[:, [0, -1]] = False
        return mask

    def centres(self, rows: Indices, columns: Indices) -> Floats:
        return np.column_stack(
            [self.west + (columns + 0.5) * self.size, self.south + (rows + 0.5) * self.size]
        )

    def touching(self, outline: Outline) -> Mask:
        """Return every cell that meets the allowed area, and some next to those."""
        edges = (outline.edges - [self.west, self.south] * 2) / self.size
        ax, ay, bx, by = edges.T
        # Points along each edge, at most one cell apart, so that it never strays past their neighbours.
        steps = np.maximum(abs(bx - ax), abs(by - ay)).astype(np.intp) + 1
        edge, step = ranges(steps + 1)
        x, y = (a[edge] + ((b - a) / steps)[edge] * step for a, b in ((ax, bx), (ay, by)))
        on_edge = _spread(self.mark(y.astype(np.intp), x.astype(np.intp)), [1, 1])
        # A cell is inside when the edges cross its column's middle an odd number of times below it.
        left, right = (np.ceil(side[: outline.ring_edges] - 0.5).astype(np.intp) for side in (ax, bx))
        edge, step = ranges(abs(right - left))
        column = np.minimum(left, right)[edge] + step
        row = (ay[edge] + (column + 0.5 - ax[edge]) / (bx - ax)[edge] * (by - ay)[edge]).astype(np.intp)
        crossings = np.zeros((self.rows, -(-self.columns // 8) * 8), dtype=np.uint8)
        np.add.at(crossings.ravel(), row * crossings.shape[1] + column, np.uint8(1))
        parity = np.bitwise_xor.accumulate(crossings.view(np.uint64), axis=0).view(np.uint8) & 1
        return on_edge | parity[:, : self.columns].view(bool)

    def covered(self, occupied: Mask, radius: float) -> Mask:
        """Return cells whose every point is nearer than `radius` to every point of some occupied cell."""
        cells = radius / self.size - _LEEWAY
        heights = range(1, min(int(cells), self.rows) + 1)
        widths = [int(math.sqrt(cells**2 - height**2)) - 1 for height in heights]
        return _spread(occupied, [width for width in widths if width >= 0])

    def near(self, mask: Mask, radius: float) -> Mask:
        """Return all cells with a point within `radius` of some marked cell."""
        cells = radius / self.size + _LEEWAY
        gaps = (max(row - 1, 0) for row in range(min(int(cells) + 2, self.rows)))
        return _spread(mask, [int(math.sqrt(cells**2 - gap**2)) + 1 for gap in gaps])


def ranges(lengths: Indices) -> tuple[Indices, Indices]:
    """Return the pairs (i, j) with j < lengths[i], as two arrays."""
    owner = np.repeat(np.arange(len(lengths)), lengths)
    return owner, np.arange(len(owner)) - (np.cumsum(lengths) - lengths)[owner]


def pooled(mask: Mask) -> Mask:
    """Return the mask on the next coarser grid: a cell is marked if any of its four is."""
    rows, columns = mask.shape
    pairs = np.zeros((-(-rows // 2), columns + columns % 2), dtype=bool)
    pairs[:, :columns] = mask[::2]
    pairs[: rows // 2, :columns] |= mask[1::2]
    return np.asarray(pairs.view(np.uint16) != 0)


def look_up(mask: Mask, rows: Indices, columns: Indices, steps: int = 0) -> Mask:
    """Read a mask at the given cells of a grid that is `steps` finer than the mask's own."""
    found = np.empty(len(rows), dtype=bool)
    for start in range(0, len(rows), _CHUNK):
        chunk = slice(start, start + _CHUNK)
        found[chunk] = mask.take(
            (rows[chunk] >> steps).astype(np.intp) * mask.shape[1] + (columns[chunk] >> steps)
        )
    return found


def _spread(mask: Mask, widths: list[int]) -> Mask:
    """Mark `widths[i]` cells to each side of each marked cell, i rows above and below. Widths never grow.

    It works on 64 cells to a machine word.
    """
    rows, columns = mask.shape
    packed = np.zeros((rows, -(-columns // 64) * 8), dtype=np.uint8)
    packed[:, : -(-columns // 8)] = np.packbits(mask, axis=1, bitorder="little")
    wide = np.ascontiguousarray(packed.view("<u8").T)
    result, width = np.zeros_like(wide), 0
    for shift, wanted in reversed(list(enumerate(widths[:rows]))):
        while width < min(wanted, columns):
            step = min(wanted - width, width + 1, 63)
            wider = wide | wide << step | wide >> step
            wider[1:] |= wide[:-1] >> 64 - step
            wider[:-1] |= wide[1:] << 64 - step
            wide, width = wider, width + step
        result[:, shift:] |= wide[:, : rows - shift]
        result[:, : rows - shift] |= wide[:, shift:]
    bits = np.ascontiguousarray(result.T).view(np.uint8)
    return np.unpackbits(bits, axis=1, count=columns, bitorder="little").view(bool)
