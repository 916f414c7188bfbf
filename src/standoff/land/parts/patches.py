"""A facility's patches: the pieces of its land, with those that lie close together taken as one.

They come from the public inputs alone, before `apart` and any withdrawal. Land that is quick to cut whole has exact
patches. Other land has them traced on a grid, which never parts pieces that are within the gap.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats, Indices, Mask
from standoff.engine.geometry.lattice import Lattice, traced
from standoff.engine.geometry.outline import Bounds, Geometry, Shapes, amounts_of, collected, patch_numbers, spots_on
from standoff.land.frozen import MOST_EXACT_TILES, QUICK_CUTS, SEAM
from standoff.land.rules.conditions import Condition, InCells
from standoff.land.rules.features import Vectors
from standoff.land.search.tiles import TiledLand

from .tracing import cells_with_land, linked_cells

_TOUCHING = 1e-6  # metres; the pieces of two tiles meet only to rounding


class Patches(ABC):
    """They are numbered from 1 to `count`. An array of theirs has an unused first place."""

    count: int
    precision = 0.0  # metres beyond the gap at which two pieces may still be one patch

    def __init__(self, land: TiledLand) -> None:
        self._land = land

    @abstractmethod
    def numbers_at(self, points: Floats) -> Indices:
        """Return the patch of each of some points of the land."""

    @abstractmethod
    def areas(self, lattice: Lattice) -> Floats:
        """Return square metres, counted on the lattice if they must be."""

    @abstractmethod
    def kept_in(self, share: InCells) -> Floats:
        """Return what part of each lies in a share."""

    @abstractmethod
    def middle(self, number: int) -> Floats:
        """Return a point of a patch, for its label."""

    @abstractmethod
    def shape(self, number: int) -> Geometry:
        """Return a patch to draw."""

    @abstractmethod
    def distance(self, point: Floats) -> float:
        """Return how far the nearest patch is, to within the precision."""

    @abstractmethod
    def off(self, number: int) -> Condition:
        """Return the condition that takes out a patch."""

    @abstractmethod
    def pieces(self) -> tuple[Shapes, Indices]:
        """Return the land as single shapes, and the patch of each."""

    def numbers_of(self, pieces: Shapes) -> Indices:
        return self.numbers_at(spots_on(pieces))

    def split(self, pieces: Shapes) -> tuple[Shapes, Indices]:
        """Return pieces of the land so that each lies on one patch, and that patch."""
        return pieces, self.numbers_of(pieces)

    def _totals(self, numbers: Indices, amounts: Floats) -> Floats:
        return np.bincount(numbers, amounts, self.count + 1).astype(float)

    def _counted(self, land: TiledLand, lattice: Lattice) -> Floats:
        """Return the square metres that some land has on each patch, as a lattice counts them."""
        numbers = self.numbers_at(lattice.centres_of(land.holds(lattice)))
        return np.asarray(np.bincount(numbers, minlength=self.count + 1) * lattice.grid.size**2, float)


def patches_of(land: TiledLand, gap: float, size: float | None = None) -> Patches:
    """`size` is the width to which they will be cut up, if any."""
    is_small = len(land.tiles_to_try(carefully=True)) <= MOST_EXACT_TILES and land.takes_at_most(QUICK_CUTS)
    return _Exact(land, gap) if is_small else _Traced(land, gap, size)


@dataclass(frozen=True, eq=False)
class _OffPatch(Condition):
    """It drops whole pieces, so it draws no new edge."""

    patches: Patches
    number: int
    on_lattice: Callable[[Lattice, float], Mask]

    def cut(self, pieces: Shapes, tile: Bounds, window: Bounds) -> Shapes:
        return np.asarray(pieces[self.patches.numbers_of(pieces) != self.number])

    def holds(self, lattice: Lattice, slack: float) -> Mask:
        return self.on_lattice(lattice, slack)


class _Exact(Patches):
    def __init__(self, land: TiledLand, gap: float) -> None:
        super().__init__(land)
        self._pieces = land.pieces
        self._numbers = patch_numbers(self._pieces, gap + _TOUCHING)
        self._tree = shapely.STRtree(self._pieces)
        self.count = int(self._numbers.max(initial=0))

    def numbers_at(self, points: Floats) -> Indices:
        return self._numbers[self._tree.nearest(shapely.points(points))]

    def pieces(self) -> tuple[Shapes, Indices]:
        return self._pieces, self._numbers

    def areas(self, lattice: Lattice) -> Floats:
        return self._totals(self._numbers, shapely.area(self._pieces))

    def kept_in(self, share: InCells) -> Floats:
        kept = self._land.then([share]).pieces
        whole = self._totals(self._numbers, amounts_of(self._pieces))
        return self._totals(self.numbers_of(kept), amounts_of(kept)) / np.maximum(whole, 1e-300)

    def middle(self, number: int) -> Floats:
        return middle_of(self._pieces[self._numbers == number])

    def shape(self, number: int) -> Geometry:
        return shapely.union_all(self._pieces[self._numbers == number])

    def distance(self, point: Floats) -> float:
        return float(self._tree.query_nearest(shapely.Point(point), return_distance=True)[1].min())

    def off(self, number: int) -> Condition:
        own, others = Vectors(self._pieces[self._numbers == number]), Vectors(self._pieces[self._numbers != number])

        return _OffPatch(self, number, partial(self._are_off, own, others))

    @staticmethod
    def _are_off(own: Vectors, others: Vectors, lattice: Lattice, slack: float) -> Mask:
        return others.within(lattice, slack) if slack > 0 else ~own.within(lattice, SEAM - slack)


class _Traced(Patches):
    def __init__(self, land: TiledLand, gap: float, size: float | None) -> None:
        super().__init__(land)
        self._grid = grid = land.careful_cells
        # A false link cannot reach beyond one field, so there it does not pay to cut tiles in search of those.
        possible, doubt = (land.possible(Lattice(grid)), size) if size else cells_with_land(land, grid, gap)
        self._cells = np.flatnonzero(possible)
        group, error = linked_cells(possible, grid, gap)
        self.precision = math.ceil(error + doubt)
        self.count = int(group.max(initial=-1)) + 1
        largest_first = np.argsort(-np.bincount(group, minlength=self.count), kind="stable")
        self._number_of_cell = np.zeros(possible.size, dtype=np.int32)
        self._number_of_cell[self._cells] = np.argsort(largest_first)[group] + 1

    def numbers_at(self, points: Floats) -> Indices:
        return self._number_of_cell[self._grid.locate(points)]

    def areas(self, lattice: Lattice) -> Floats:
        return self._counted(self._land, lattice)

    def kept_in(self, share: InCells) -> Floats:
        numbers = self._number_of_cell[self._cells]
        is_kept = share.holds(Lattice(self._grid), 0).ravel()[self._cells]
        return np.asarray(np.bincount(numbers, is_kept) / np.bincount(numbers).clip(min=1))

    def pieces(self) -> tuple[Shapes, Indices]:
        runs = self._grid.boxes((self._number_of_cell > 0).reshape(self._grid.rows, self._grid.columns))
        return runs, self.numbers_at(shapely.bounds(runs)[:, :2] + self._grid.size / 2)

    def _mask(self, number: int) -> Mask:
        return np.asarray(self._number_of_cell == number).reshape(self._grid.rows, self._grid.columns)

    @cached_property
    def _by_number(self) -> tuple[Indices, Indices]:
        numbers = self._number_of_cell[self._cells]
        return self._cells[np.argsort(numbers, kind="stable")], np.cumsum(np.bincount(numbers))

    def middle(self, number: int) -> Floats:
        cells, ends = self._by_number
        centres = self._grid.centres(cells[ends[number - 1] : ends[number]])
        return _nearest_to(centres.mean(axis=0), centres)

    def shape(self, number: int) -> Geometry:
        return collected(traced(Lattice(self._grid), self._mask(number)))

    def distance(self, point: Floats) -> float:
        return float(np.hypot(*(self._grid.centres(self._cells) - point).T).min())

    def off(self, number: int) -> Condition:
        own = self._mask(number)
        others = InCells(self._grid, (self._number_of_cell > 0).reshape(own.shape) & ~own)

        return _OffPatch(self, number, partial(self._are_off, own, others))

    def _are_off(self, own: Mask, others: InCells, lattice: Lattice, slack: float) -> Mask:
        if lattice.grid == self._grid and not lattice.angle:
            return ~own
        return (others if slack > 0 else InCells(self._grid, ~own)).holds(lattice, slack)


def middle_of(pieces: Shapes) -> Floats:
    """Return a point on one of the larger pieces, near the centre of them all."""
    amounts, spots = amounts_of(pieces), spots_on(pieces)
    centre = np.average(spots, axis=0, weights=amounts)
    return _nearest_to(centre, spots[amounts >= amounts.max() / 2])


def _nearest_to(centre: Floats, points: Floats) -> Floats:
    return np.asarray(points[np.hypot(*(points - centre).T).argmin()])
