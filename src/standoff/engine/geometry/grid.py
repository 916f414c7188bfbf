"""Square cells over the plane, and sets of them.

A set of cells is a `Mask`, indexed [row, column], or `Bits`, which is a bitset with 64 cells of a row to a machine
word. Column c is bit c % 64 of word c // 64, so shifting a word by one bit moves 64 cells sideways at once. That makes
dilation, the widening of a set by a disc, cheap.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from standoff.engine.exact.numbers import Floats, Indices, Mask, slack

from .outline import Bounds, Outline, Shapes

Bits = NDArray[np.uint64]  # indexed [column // 64, row]

_CHUNK = 2**15  # points handled at once, so that they stay in the cache
_CACHE = 2**19  # bytes
_SPARSE = 20  # cells that spreading handles in the time that marking one takes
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
    def over(cls, bounds: Bounds, cells: float) -> "Grid":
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
        columns, rows = math.ceil(self.columns / 2**steps), math.ceil(self.rows / 2**steps)
        return Grid(self.west, self.south, self.size * 2**steps, columns, rows)

    def finer(self, steps: int) -> "Grid":
        """Return the grid whose cells are halved so many times."""
        return Grid(self.west, self.south, self.size / 2**steps, self.columns << steps, self.rows << steps)

    def locate(self, points: Floats) -> Indices:
        """Return the number of each point's cell. A point beyond the grid gets the cell nearest to it."""
        cells = np.empty(len(points), dtype=np.int32)
        for start in range(0, len(points), _CHUNK):
            x, y = points[start : start + _CHUNK].T
            rows = self._steps(y - self.south, self.rows)
            rows *= self.columns
            np.add(rows, self._steps(x - self.west, self.columns), out=cells[start : start + _CHUNK])
        return cells

    def cell_at(self, x: float, y: float) -> tuple[int, int]:
        """Return the row and column of the cell that `locate` gives for one point."""
        row = min(max((y - self.south) * (1 / self.size), 0), self.rows - 1)
        column = min(max((x - self.west) * (1 / self.size), 0), self.columns - 1)
        return int(row), int(column)

    def _steps(self, lengths: Floats, cells: int) -> Indices:
        lengths *= 1 / self.size
        return lengths.clip(0, cells - 1, out=lengths).astype(np.int32)

    def coarsened(self, cells: Indices, steps: int) -> Indices:
        """Return the numbers on `coarser(steps)` of the given cells."""
        if not steps:
            return cells
        coarse, columns = np.empty_like(cells), self.coarser(steps).columns
        for start in range(0, len(cells), _CHUNK):
            chunk = slice(start, start + _CHUNK)
            rows = cells[chunk] // self.columns
            own_columns = cells[chunk] - rows * self.columns
            coarse[chunk] = (rows >> steps) * columns + (own_columns >> steps)  # a shift halves so many times
        return coarse

    def centres(self, cells: Indices) -> Floats:
        rows, columns = np.divmod(cells, self.columns)
        return np.asarray((np.column_stack([columns, rows]) + 0.5) * self.size + (self.west, self.south))

    def corners(self, cells: Indices) -> Floats:
        """Return four points for each cell."""
        halves = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)]) * self.size / 2
        return np.asarray(self.centres(cells)[:, None] + halves)

    def cell_bounds(self, cell: int) -> Bounds:
        row, column = divmod(cell, self.columns)
        west, south = self.west + column * self.size, self.south + row * self.size
        return west, south, west + self.size, south + self.size

    def boxes(self, mask: Mask, left: int = 0, low: int = 0) -> Shapes:
        """Return a rectangle for each run of cells in a row of a mask, which starts at that column and row."""
        framed = np.zeros((len(mask), mask.shape[1] + 2), dtype=bool)
        framed[:, 1:-1] = mask
        rows, columns = np.nonzero(framed[:, 1:] != framed[:, :-1])  # each run's start, and then its end
        x, rows = (columns + left) * self.size + self.west, rows[::2] + low
        south, north = rows * self.size + self.south, (rows + 1) * self.size + self.south
        return np.asarray(shapely.box(x[::2], south, x[1::2], north))

    def mark(self, cells: Indices) -> Mask:
        """Return the mask of the given cells."""
        mask = np.zeros((self.rows, self.columns), dtype=bool)
        for chunk in _chunks(cells):
            mask.ravel()[chunk.astype(np.intp)] = True
        return mask

    def occupied(self, cells: Indices) -> Mask:
        """Return the cells that surely hold a point. The outer ring also holds the points beyond it."""
        mask = self.mark(cells)
        mask[[0, -1]] = mask[:, [0, -1]] = False
        return mask

    @property
    def _words_a_row(self) -> int:
        return math.ceil(self.columns / 64)

    def packed(self, mask: Mask) -> Bits:
        """Return a mask as a bitset. Each row is padded to whole words."""
        octets = np.zeros((self.rows, 8 * self._words_a_row), dtype=np.uint8)
        octets[:, : math.ceil(self.columns / 8)] = np.packbits(mask, axis=1, bitorder="little")
        return np.ascontiguousarray(octets.view("<u8").T)

    def unpacked(self, bits: Bits) -> Mask:
        octets = np.ascontiguousarray(bits.T, dtype="<u8").view(np.uint8)
        return np.unpackbits(octets, axis=1, count=self.columns, bitorder="little").view(bool)

    def members(self, bits: Bits) -> Indices:
        """Return the numbers of the cells of a small set."""
        filled_words = np.flatnonzero(bits != 0)
        their_bits = np.unpackbits(bits.take(filled_words).astype("<u8").view(np.uint8), bitorder="little")
        which_word, which_bit = np.divmod(np.flatnonzero(their_bits), 64)
        word_in_row, row = np.divmod(filled_words[which_word], self.rows)
        return np.sort(row * self.columns + 64 * word_in_row + which_bit)

    def among(self, bits: Bits, cells: Indices) -> Mask:
        """Tell which of the given cells are in a set."""
        mask = self.unpacked(bits)
        if mask.size <= _CACHE:
            return np.concatenate([np.empty(0, dtype=bool), *map(mask.take, _chunks(cells))])
        return _looked_up(np.packbits(mask, axis=None, bitorder="little"), cells)

    def among_near(self, bits: Bits, radius: float, cells: Indices) -> Mask:
        """Tell which of the given cells are `near` a set. Around a few cells, each disc is marked singly."""
        widths, size = self._reaching(radius), self.rows * self.columns
        if size <= _CACHE or int(np.bitwise_count(bits).sum()) * 4 * sum(widths) > size // _SPARSE:
            return self.among(self._spread(bits, widths), cells)

        # List the offsets of one disc, and stamp it around each cell of the set.
        up, across = ranges(2 * np.array(widths) + 1)
        across -= np.take(widths, up)
        rows, columns = np.divmod(self.members(bits)[:, None], self.columns)
        rows, columns = rows + np.concatenate([up, -up]), columns + np.tile(across, 2)
        on_grid = (rows >= 0) & (rows < self.rows) & (columns >= 0) & (columns < self.columns)
        found = (rows * self.columns + columns)[on_grid]

        # A flat bitset is small enough to stay in the cache while all the cells are looked up.
        octets = np.zeros(size // 8 + 1, dtype=np.uint8)
        octet, bit = np.divmod(found, 8)
        np.bitwise_or.at(octets, octet, 1 << bit.astype(np.uint8))
        return _looked_up(octets, cells)

    def _set(self, rows: Indices, columns: Indices, combine: np.ufunc = np.bitwise_or) -> Bits:
        """Return the bitset of some cells. With `np.bitwise_xor`, a cell that is given twice cancels out."""
        bits = np.zeros((self._words_a_row, self.rows), dtype=np.uint64)
        word_in_row, bit = np.divmod(columns, 64)
        combine.at(bits.ravel(), word_in_row * self.rows + rows, 1 << bit.astype(np.uint64))
        return bits

    def holding(self, points: Floats) -> Bits:
        """Return the cells of a few points."""
        return self._set(*np.divmod(self.locate(points), self.columns))

    def touching(self, outline: Outline) -> Bits:
        """Return every cell that meets the allowed area, and some next to those."""
        ax, ay, bx, by = ((outline.edges - [self.west, self.south] * 2) / self.size).T
        # Points along each edge, at most one cell apart, so that it never strays past their neighbours.
        steps = np.maximum(abs(bx - ax), abs(by - ay)).astype(np.intp) + 1
        edge, step = ranges(steps + 1)
        x, y = (a[edge] + ((b - a) / steps)[edge] * step for a, b in ((ax, bx), (ay, by)))
        on_edge = self._spread(self._set(y.astype(np.intp), x.astype(np.intp)), [1, 1])
        # A cell is inside when the edges cross its column's middle an odd number of times below it.
        left, right = (np.ceil(side[: outline.ring_edges] - 0.5).astype(np.intp) for side in (ax, bx))
        edge, step = ranges(abs(right - left))
        column = np.minimum(left, right)[edge] + step
        row = (ay[edge] + (column + 0.5 - ax[edge]) / (bx - ax)[edge] * (by - ay)[edge]).astype(np.intp)
        inside: Bits = np.bitwise_xor.accumulate(self._set(row, column, np.bitwise_xor), axis=1)
        return inside | on_edge

    def covered(self, occupied: Bits, radius: float) -> Bits:
        """Return cells whose every point is nearer than `radius` to every point of some occupied cell."""
        cells = radius / self.size - _LEEWAY
        heights = range(1, min(int(cells), self.rows) + 1)
        widths = [int(math.sqrt(cells**2 - height**2)) - 1 for height in heights]
        return self._spread(occupied, [width for width in widths if width >= 0])

    def near(self, bits: Bits, radius: float) -> Bits:
        """Return all cells with a point within `radius` of some cell of the set."""
        return self._spread(bits, self._reaching(radius))

    def _reaching(self, radius: float) -> list[int]:
        cells = radius / self.size + _LEEWAY
        gaps = (max(row - 1, 0) for row in range(min(int(cells) + 2, self.rows)))
        return [int(math.sqrt(cells**2 - gap**2)) + 1 for gap in gaps]

    def _spread(self, bits: Bits, widths: list[int]) -> Bits:
        """Dilate a set: add `widths[i]` cells to each side of each cell, i rows above and below. Widths never grow."""
        margin = math.ceil(max(widths, default=0) / 64)  # words beside a strip from which cells can spread into it
        words, result = max(2 * _CACHE // (8 * self.rows), 8 * margin, 1), np.empty_like(bits)
        for start in range(0, len(bits), words):  # in strips that stay in the cache
            first = max(start - margin, 0)
            strip = self._spread_strip(bits[first : start + words + margin], widths)
            result[start : start + words] = strip[start - first :][:words]
        padding = 64 * self._words_a_row - self.columns
        result[-1] &= np.uint64((2**64 - 1) >> padding)  # clear what has spread beyond the last column
        return result

    def _spread_strip(self, bits: Bits, widths: list[int]) -> Bits:
        """For each row of the disc, from the outermost, widen the set to that row and stamp it above and below."""
        wide, result, width = bits.copy(), np.zeros_like(bits), 0
        before, moved = np.empty((2, *bits.shape), dtype=np.uint64)
        for shift, wanted in reversed(list(enumerate(widths[: self.rows]))):
            while width < min(wanted, self.columns):
                # A run that has grown by `width` can be shifted by one more than that and leave no gap.
                step = min(wanted - width, width + 1, 63)
                before[:] = wide
                wide |= np.left_shift(before, step, out=moved)
                wide |= np.right_shift(before, step, out=moved)
                if len(wide) > 1:  # carry the bits that leave a word
                    wide[1:] |= np.right_shift(before, 64 - step, out=moved)[:-1]
                    wide[:-1] |= np.left_shift(before, 64 - step, out=moved)[1:]
                width += step
            result[:, shift:] |= wide[:, : self.rows - shift]
            result[:, : self.rows - shift] |= wide[:, shift:]
        return result


def _chunks(cells: Indices) -> list[Indices]:
    return [cells[start : start + _CHUNK] for start in range(0, len(cells), _CHUNK)]


def _looked_up(octets: NDArray[np.uint8], cells: Indices) -> Mask:
    """Tell which cells are in a flat bitset. Cell c is bit c % 8 of octet c // 8."""
    found = [octets.take(chunk >> 3) >> (chunk.astype(np.uint8) & 7) & 1 for chunk in _chunks(cells)]
    return np.concatenate([np.empty(0, dtype=np.uint8), *found]).view(bool)


def ranges(lengths: Indices) -> tuple[Indices, Indices]:
    """Return the pairs (i, j) with j < lengths[i], as two arrays."""
    owner = np.repeat(np.arange(len(lengths)), lengths)
    return owner, np.arange(len(owner)) - (np.cumsum(lengths) - lengths)[owner]


def pooled(mask: Mask, steps: int = 1) -> Mask:
    """Return the mask on `coarser(steps)`: a cell is marked if any of its parts is."""
    if not steps:
        return mask
    rows, columns = mask.shape
    pairs = np.zeros((-(-rows // 2), columns + columns % 2), dtype=bool)
    pairs[:, :columns] = mask[::2]
    pairs[: rows // 2, :columns] |= mask[1::2]
    return pooled(pairs.view(np.uint16) != 0, steps - 1)
