"""Cut wide patches into fields, for `patch_size`.

The box around a wide patch is divided into equal cells, none of them wider than the size. What the patch has in one
cell is a field. Fields part the land without overlap, as the proof for withdrawals needs. The cells are part of the
stored format, since they decide what a withdrawal takes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats, Indices, Mask
from standoff.engine.geometry.grid import ranges
from standoff.engine.geometry.lattice import Lattice
from standoff.engine.geometry.outline import Bounds, Geometry, Shapes, amounts_of, as_points, parts
from standoff.land.rules.conditions import Condition, InCells
from standoff.land.rules.features import Vectors
from standoff.land.search.tiles import TiledLand

from .patches import Patches, middle_of

_ROW = 2**20  # more than the cells across any patch, so that a patch, a row and a column pack into one integer


class CutUp(Patches):
    """The fields of other patches. They are numbered from the largest, like any patches."""

    def __init__(self, land: TiledLand, uncut: Patches, size: float) -> None:
        super().__init__(land)
        self._uncut = uncut
        self.precision = uncut.precision
        pieces, parents = uncut.pieces()

        # The box around each patch, in whole metres, so that no rounding can move a cell's side.
        extents = shapely.bounds(pieces)
        low, high = np.full((uncut.count + 1, 2), np.inf), np.full((uncut.count + 1, 2), -np.inf)
        np.minimum.at(low, parents, np.floor(extents[:, :2]))
        np.maximum.at(high, parents, np.ceil(extents[:, 2:]))
        low[0], high[0] = 0, 1  # for what is on no patch
        widths = np.maximum(high - low, 1)
        self._origins = low
        self._divisions = np.ceil(widths / size).astype(np.int64)
        self._sides = widths / self._divisions

        self._pieces, keys = self._parted(pieces, parents)
        self._keys, fields = np.unique(keys, return_inverse=True)
        self.count = len(self._keys)
        sizes = np.bincount(fields, amounts_of(self._pieces)).astype(np.float32)  # without the noise of the last digits
        self._key_order = np.argsort(-sizes, kind="stable")
        self._number_of_key = np.argsort(self._key_order) + 1
        self._numbers = self._number_of_key[fields]

    def _cells_at(self, points: Floats, parents: Indices) -> Indices:
        """Return the column and the row of each point in its patch's cells."""
        cells = np.floor((points - self._origins[parents]) / self._sides[parents]).astype(np.int64)
        return np.asarray(cells.clip(0, self._divisions[parents] - 1))

    def _box(self, parents: Indices, cells: Indices) -> Shapes:
        """An outer cell has no outer side, so that the land's own edge is never cut again."""
        low = self._origins[parents] + cells * self._sides[parents] - (cells == 0)
        high = self._origins[parents] + (cells + 1) * self._sides[parents] + (cells == self._divisions[parents] - 1)
        return np.asarray(shapely.box(*low.T, *high.T))

    @staticmethod
    def _key(parents: Indices, cells: Indices) -> Indices:
        return np.asarray((parents.astype(np.int64) * _ROW + cells[:, 0]) * _ROW + cells[:, 1])

    def _parted(self, pieces: Shapes, parents: Indices) -> tuple[Shapes, Indices]:
        """Cut pieces along the cells' sides. Return the single shapes, and the key of each one's field."""
        extents = shapely.bounds(pieces)
        first, last = self._cells_at(extents[:, :2], parents), self._cells_at(extents[:, 2:], parents)
        spans = last - first + 1
        piece, step = ranges(spans.prod(axis=1))
        cells = first[piece] + np.column_stack(np.divmod(step, spans[piece, 1]))

        shapes = pieces[piece]
        is_crossed = spans.prod(axis=1)[piece] > 1
        boxes = self._box(parents[piece][is_crossed], cells[is_crossed])
        shapes[is_crossed] = shapely.intersection(shapes[is_crossed], boxes)

        # Where a piece only touches a cell, the intersection is a line or a point.
        singles, owner = shapely.get_parts(shapes, return_index=True)
        is_real = (shapely.get_dimensions(singles) == shapely.get_dimensions(pieces)[piece[owner]]) & ~shapely.is_empty(
            singles
        )
        return singles[is_real], self._key(parents[piece], cells)[owner[is_real]]

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self._pieces)

    def numbers_at(self, points: Floats) -> Indices:
        parents = self._uncut.numbers_at(points)
        keys = self._key(parents, self._cells_at(points, parents))
        places = np.searchsorted(self._keys, keys).clip(max=self.count - 1)
        numbers = self._number_of_key[places]
        is_stray = self._keys[places] != keys  # on the very side of a cell that holds no land
        numbers[is_stray] = self._numbers[self._tree.nearest(as_points(points[is_stray]))]
        return np.asarray(numbers)

    def pieces(self) -> tuple[Shapes, Indices]:
        return self._pieces, self._numbers

    def split(self, pieces: Shapes) -> tuple[Shapes, Indices]:
        singles = self._parted(pieces, self._uncut.numbers_of(pieces))[0]
        return singles, self.numbers_of(singles)

    def areas(self, lattice: Lattice) -> Floats:
        return (
            self._counted(self._land, lattice)
            if self.precision
            else self._totals(self._numbers, shapely.area(self._pieces))
        )

    def kept_in(self, share: InCells) -> Floats:
        in_share = self._land.then([share])
        if self.precision:
            lattice = Lattice(self._land.careful_cells)
            kept, whole = self._counted(in_share, lattice), self._counted(self._land, lattice)
        else:
            pieces, numbers = self.split(in_share.pieces)
            kept = self._totals(numbers, amounts_of(pieces))
            whole = self._totals(self._numbers, amounts_of(self._pieces))
        return np.asarray(kept / np.maximum(whole, 1e-300))

    def middle(self, number: int) -> Floats:
        return middle_of(self._pieces[self._numbers == number])

    def shape(self, number: int) -> Geometry:
        return shapely.union_all(self._pieces[self._numbers == number])

    def distance(self, point: Floats) -> float:
        return self._uncut.distance(point)

    def off(self, number: int) -> Condition:
        parent, cell = divmod(int(self._keys[self._key_order[number - 1]]), _ROW**2)
        off_the_patch = self._uncut.off(parent)
        if (self._divisions[parent] == 1).all():
            return off_the_patch
        box = self._box(np.array([parent]), np.array([divmod(cell, _ROW)]))
        return _OffField(self._uncut, parent, off_the_patch, Vectors(box))


@dataclass(frozen=True, eq=False)
class _OffField(Condition):
    """On another patch, or else off the field's cell. The fields beside it keep their common side."""

    uncut: Patches
    parent: int
    off_the_patch: Condition
    cell: Vectors

    def cut(self, pieces: Shapes, tile: Bounds, window: Bounds) -> Shapes:
        is_own = self.uncut.numbers_of(pieces) == self.parent
        return np.concatenate([pieces[~is_own], parts(shapely.difference(pieces[is_own], self.cell.pieces[0]))])

    def holds(self, lattice: Lattice, slack: float) -> Mask:
        return self.off_the_patch.holds(lattice, slack) | ~self.cell.within(lattice, -slack)
