"""The ground that a facility's rules start from: where its plot fits, less any distance from the border.

A territory of a few shapes is cut whole. One of many parcels or parts is cut a part at a time, when a tile asks.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
import shapely

from standoff.engine.exact.numbers import Mask
from standoff.engine.geometry.lattice import Lattice
from standoff.engine.geometry.outline import Bounds, Shapes, bounds_of, parts, united, widened
from standoff.land.rules.conditions import Condition, Either, On, Testable
from standoff.land.rules.distances import Away
from standoff.land.rules.features import Outside, Vectors, clipped
from standoff.land.rules.territory import Territory
from standoff.progress import track

Cut = Callable[[Shapes], Shapes]
_SKETCH_ERROR = 0.02  # of a radius: GEOS's own buffer smooths by up to 1%, and draws arcs as chords


class Start(Testable):
    rough: Vectors  # holds all of it

    @property
    @abstractmethod
    def pieces(self) -> Shapes:
        """All of it, in pieces that do not overlap."""

    @abstractmethod
    def clipped(self, bounds: Bounds) -> Shapes:
        """Return the single pieces that lie in the bounds."""

    @abstractmethod
    def then(self, condition: Condition) -> "Start":
        """Return what meets a condition too."""


class Whole(Start):
    def __init__(self, pieces: Shapes) -> None:
        self.rough = Vectors(pieces)

    @property
    def pieces(self) -> Shapes:
        return self.rough.pieces

    def clipped(self, bounds: Bounds) -> Shapes:
        return self.rough.clipped(bounds)

    def holds(self, lattice: Lattice, slack: float) -> Mask:
        return On(self.rough).holds(lattice, slack)

    def then(self, condition: Condition) -> Start:
        return Whole(_cut_whole(condition, self.pieces))


class InParts(Start):
    """The parts of `rough` may overlap. `cut` gives what is left of one, and `sketch` tests that on a lattice."""

    def __init__(self, rough: Vectors, bounds: Bounds, cut: Cut, sketch: Callable[[Lattice, float], Mask]) -> None:
        self.rough = rough
        self._bounds, self._cut, self._sketch = bounds, cut, sketch
        self._left: dict[int, Shapes] = {}

    def _left_of(self, part: int) -> Shapes:
        if part not in self._left:
            self._left[part] = self._cut(self.rough.pieces[[part]])
        return self._left[part]

    @cached_property
    def _whole(self) -> Whole:
        numbers = range(len(self.rough.pieces))
        left = map(self._left_of, track(numbers, "Fitting plots", len(numbers)))
        return Whole(united(np.concatenate([self.rough.pieces[:0], *left])))

    @property
    def pieces(self) -> Shapes:
        return self._whole.pieces

    def clipped(self, bounds: Bounds) -> Shapes:
        near = np.concatenate([self.rough.pieces[:0], *map(self._left_of, self.rough.near(bounds).tolist())])
        return clipped(parts(shapely.union_all(near)) if len(near) > 1 else near, bounds)

    def holds(self, lattice: Lattice, slack: float) -> Mask:
        return self._whole.holds(lattice, slack) if lattice.is_frozen else self._sketch(lattice, slack)

    def then(self, condition: Condition) -> Start:
        return InParts(
            self.rough, self._bounds, partial(self._cut_too, condition), partial(self._sketch_too, condition)
        )

    def _cut_too(self, condition: Condition, part: Shapes) -> Shapes:
        return _cut_within(condition, self._cut(part), self._bounds)

    def _sketch_too(self, condition: Condition, lattice: Lattice, slack: float) -> Mask:
        return self._sketch(lattice, slack) & condition.holds(lattice, slack)


def where_it_fits(territory: Territory, radius: float) -> Start:
    """Return the centres of plots that lie in the region, or on one parcel. On points and lines, any plot does."""
    singles = territory.singles
    if not radius:
        if not territory.has_many_parts:
            return Whole(parts(territory.whole))
        return InParts(territory.features, territory.bounds, np.copy, On(territory.features).holds)

    flat = singles[shapely.get_dimensions(singles) < 2]
    if territory.names is None:
        return _in_the_region(territory, radius, flat)
    return _on_one_parcel(territory, radius, flat)


def _in_the_region(territory: Territory, radius: float, flat: Shapes) -> Start:
    polygons = territory.sealed
    deep_enough = Away(Outside(Vectors(polygons)), radius)
    if not territory.has_many_parts:
        inner = _cut_whole(deep_enough, polygons)
        return Whole(parts(shapely.disjoint_subset_union_all(np.concatenate([flat, inner]))) if len(flat) else inner)

    cut = partial(_cut_if_an_area, deep_enough, territory.bounds)
    sketch = Either((deep_enough,), (On(Vectors(flat)),)).holds
    return InParts(Vectors(np.concatenate([flat, polygons])), territory.bounds, cut, sketch)


def _cut_if_an_area(condition: Condition, frame: Bounds, part: Shapes) -> Shapes:
    return _cut_within(condition, part, frame) if len(parts(part, 2)) else part


def _shrunk(radius: float, parcel: Shapes) -> Shapes:
    """Return the centres of the plots that lie on one parcel."""
    if not len(parts(parcel, 2)):
        return parcel
    is_too_narrow = parcel[0].buffer(-(1 - _SKETCH_ERROR) * radius).is_empty  # a far quicker test
    return parcel[:0] if is_too_narrow else _cut_whole(Away(Outside(Vectors(parcel)), radius), parcel)


def _on_one_parcel(territory: Territory, radius: float, flat: Shapes) -> Start:
    singles = territory.singles
    large = singles[shapely.area(singles) > math.pi * radius**2]
    cut = partial(_shrunk, radius)
    if not territory.has_many_parts:
        return Whole(parts(shapely.disjoint_subset_union_all(np.concatenate([flat, *map(cut, large[:, None])]))))
    rough = Vectors(np.concatenate([flat, large]))
    return InParts(rough, territory.bounds, cut, _ShrunkParcels(rough, radius).holds)


class _ShrunkParcels:
    """Parcels shrunk by GEOS's own buffer: near enough for a lattice, and done only for those under it."""

    def __init__(self, parcels: Vectors, radius: float) -> None:
        self._parcels, self._radius = parcels, radius
        self._shrunk: dict[float, Shapes] = {}  # by the depth; None where a parcel has not been needed yet

    def holds(self, lattice: Lattice, slack: float) -> Mask:
        # The error goes the way of the slack, so that a parcel which only just holds the plot is never ruled out.
        depth = self._radius * (1 - float(np.sign(slack)) * _SKETCH_ERROR)
        parcels = self._parcels.pieces
        if depth not in self._shrunk:
            self._shrunk[depth] = np.where(shapely.get_dimensions(parcels) == 2, np.array(None), parcels)
        shrunk = self._shrunk[depth]
        near = self._parcels.near(widened(lattice.bounds, abs(slack)))
        waiting = near[shapely.is_missing(shrunk[near])]
        shrunk[waiting] = shapely.buffer(parcels[waiting], -depth)
        return On(Vectors(shrunk[near])).holds(lattice, slack)


def _cut_whole(condition: Condition, pieces: Shapes) -> Shapes:
    return _cut_within(condition, pieces, None)


def _cut_within(condition: Condition, pieces: Shapes, frame: Bounds | None) -> Shapes:
    """With a `frame`, the pieces are cut just as they would be if all within it were cut at once."""
    if not len(pieces):
        return pieces
    window = bounds_of(shapely.get_coordinates(pieces))
    return condition.cut(pieces, frame or window, window)
