"""What a rule asks of a plot's centre, both exactly in a tile and roughly on a lattice."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from standoff.engine.exact.numbers import Floats, Mask
from standoff.engine.geometry.band import SPARE, Band, left_by
from standoff.engine.geometry.grid import Grid
from standoff.engine.geometry.lattice import Lattice
from standoff.engine.geometry.outline import (
    Bounds,
    Shapes,
    bounds_of,
    collected,
    farthest_corner,
    parts,
    spots_on,
    union_of_each,
    widened,
)
from standoff.inputs.earth.projection import stretch
from standoff.inputs.files.crs import EARTH_RADIUS
from standoff.land.frozen import SEAM
from standoff.progress import aside, in_threads, in_turns, later

from .features import Features, Vectors

_MOST_ANSWERS = 40
_CROWDED, _EDGES_A_WINDOW, _MOST_HALVINGS = 1_000, 150, 5


class Focus(NamedTuple):
    """The `marked` cells of a tile's own grid."""

    tile: Bounds
    cells: Grid
    marked: Mask

    @property
    def centres(self) -> Floats:
        return self.cells.centres(np.flatnonzero(self.marked))


Cutter = Callable[[list[Shapes]], list[Shapes]]  # from the pieces in some tiles to what is left of them


class Testable(ABC):
    """What can be tested on a lattice. Each answer is kept, as every chain of rules that has it asks the same."""

    @abstractmethod
    def holds(self, lattice: Lattice, slack: float) -> Mask:
        """Return the centres where it holds, if distances may be off by `slack` in its favour.

        So with a positive slack, it fails everywhere within that distance of the other centres.
        """

    @cached_property
    def answers(self) -> dict[tuple[Lattice, float], NDArray[np.uint8]]:
        """The masks of `holds` so far, with eight centres to a byte."""
        return {}

    def test(self, lattice: Lattice, slack: float) -> None:
        if len(self.answers) >= _MOST_ANSWERS:  # in the workbench, they would pile up
            del self.answers[next(iter(self.answers))]
        self.answers[lattice, slack] = np.packbits(self.holds(lattice, slack))


def where_all_hold(rules: Sequence[Testable], lattice: Lattice, slack: float) -> Mask:
    waiting = [rule for rule in rules if (lattice, slack) not in rule.answers]
    in_threads(lambda rule: rule.test(lattice, slack), waiting, "Testing the rules")
    return lattice.unpacked(np.bitwise_and.reduce([rule.answers[lattice, slack] for rule in rules]))


class Condition(Testable):
    @abstractmethod
    def cut(self, pieces: Shapes, tile: Bounds, window: Bounds) -> Shapes:
        """Return what is left of single geometries in a window of a tile. The tile alone decides where edges run."""

    def cutter(self, focuses: Sequence[Focus]) -> Cutter:
        """Get ready to `cut` some tiles. Ground outside a tile's focus may be left too."""

        def cut_each(pieces: list[Shapes]) -> list[Shapes]:
            def cut(row: int) -> Shapes:
                tile = focuses[row].tile
                return self.cut(pieces[row], tile, tile) if len(pieces[row]) else pieces[row]

            return in_turns(cut, range(len(pieces)), "Working out the land")

        return cut_each

    def halvings(self, tile: Bounds) -> int:
        """Return how often a tile should be halved, for each window to be quick to cut."""
        return 0


def spare(buffer: float, slack: float, lattice: Lattice) -> float:
    """Add to a negative slack all that `cut` may take beyond the distance itself."""
    farthest = farthest_corner(lattice.bounds) + buffer
    return slack - buffer * (SPARE + float(stretch(farthest)) - 1) * 1.01 if slack < 0 else slack


@dataclass(frozen=True, eq=False)
class _ByDistance(Condition):
    """The `buffer` is the rule's distance with the plot's radius, as it is the plot's centre that is tested."""

    features: Features
    buffer: float
    _bands: dict[Bounds, Band] = field(default_factory=dict, init=False)  # of the tiles that are cut in parts
    _edges: dict[Bounds, int] = field(default_factory=dict, init=False)  # that bear on each tile

    def halvings(self, tile: Bounds) -> int:
        """A window that is narrower than the buffer would see all the same edges as its neighbours."""
        if tile not in self._edges:
            around = widened(tile, self.buffer)
            is_plain = self.buffer >= EARTH_RADIUS or self.features.has_few_edges(around, _CROWDED)
            self._edges[tile] = 0 if is_plain else self.features.count_edges(around)
        edges = self._edges[tile]
        if edges <= _CROWDED:
            return 0
        by_edges = math.ceil(math.log(edges / _EDGES_A_WINDOW, 4))
        by_buffer = math.floor(math.log2((tile[2] - tile[0]) / max(self.buffer, SEAM)))
        return max(min(by_edges, by_buffer, _MOST_HALVINGS), 0)

    def _clear_of_buffer(self, buffer: float, tile: Bounds, window: Bounds, surely: bool) -> Shapes:
        """Return the polygons a little beyond the window that lie beyond the buffer: `surely`, or else possibly."""
        if buffer > EARTH_RADIUS:
            return np.empty(0, dtype=object)
        near = self._near(buffer, tile, window)
        if window == tile and tile not in self._bands:
            band = Band(widened(tile, 1), *near, buffer, stretch if surely else None)
        else:
            band = self._kept_band(buffer, tile, surely)
        return self._off_the_features(band.clearings(widened(window, 1), *near))

    def _cutter(self, buffer: float, focuses: Sequence[Focus], surely: bool) -> Cutter:
        """With `surely`, it keeps what is clear of the buffer. Else it keeps the rest."""
        if buffer > EARTH_RADIUS:
            return Condition.cutter(self, focuses)
        bands = [self._kept_band(buffer, focus.tile, surely) for focus in focuses]
        centres = [focus.centres for focus in focuses]
        band_parts = [band.near_cells(own, focus.cells.size) for band, own, focus in zip(bands, centres, focuses)]
        boxes = [focus.cells.boxes(focus.marked) for focus in focuses]

        def overlay() -> tuple[Shapes, Shapes]:
            grounds = union_of_each(boxes)
            return grounds, left_by(band_parts, grounds)

        overlaid = later(overlay)

        def cut_each(pieces: list[Shapes]) -> list[Shapes]:
            grounds, left = overlaid()
            clear = self._true_clearings(buffer, focuses, bands, left)
            taken = shapely.difference(grounds, clear) if surely else clear
            return [own if each.is_empty else parts(shapely.difference(own, each)) for own, each in zip(pieces, taken)]

        return cut_each

    def _true_clearings(self, buffer: float, focuses: Sequence[Focus], bands: Sequence[Band], left: Shapes) -> Shapes:
        """Return, of what each band has left, the polygons that are neither false clearings nor inside a feature."""
        clear, owner = shapely.get_parts(left, return_index=True)
        is_polygon = shapely.area(clear) > 0
        clear, owner = clear[is_polygon], owner[is_polygon]
        spots = spots_on(clear)
        is_true = ~self.features.covers(spots)
        for row in np.unique(owner[is_true]).tolist():
            own = is_true & (owner == row)
            near = partial(self._near, buffer, focuses[row].tile, bounds_of(spots[own]))
            is_true[own] = bands[row].are_true(spots[own], near)
        found = np.full(len(left), shapely.MultiPolygon())
        if is_true.any():
            shapely.multipolygons(clear[is_true], indices=owner[is_true], out=found)
        return found

    def _near(self, buffer: float, tile: Bounds, window: Bounds) -> tuple[Floats, Floats]:
        """Return the edges and points that bear on a window of a tile."""
        margin = buffer * (1 + SPARE) * float(stretch(farthest_corner(widened(tile, 1)) + buffer))
        return self.features.outline(widened(widened(window, 1), margin))

    def _kept_band(self, buffer: float, tile: Bounds, surely: bool) -> Band:
        if tile not in self._bands:
            self._bands[tile] = Band(
                widened(tile, 1), *self._near(buffer, tile, tile), buffer, stretch if surely else None
            )
        return self._bands[tile]

    def _off_the_features(self, clear: Shapes) -> Shapes:
        """The band runs only along the features' edges, so a clearing may be the inside of a feature."""
        return clear[~self.features.covers(spots_on(clear))]


def _on(pieces: Shapes, ground: Shapes) -> Shapes:
    """Return what lies on the ground, whose pieces do not overlap."""
    dimensions = shapely.get_dimensions(ground)
    groups = [_COLLECT[each](ground[dimensions == each]) for each in np.unique(dimensions)]
    return parts(np.concatenate([pieces[:0], *(shapely.intersection(pieces, group) for group in groups)]))


_COLLECT: list[Callable[[Shapes], Any]] = [shapely.multipoints, shapely.multilinestrings, shapely.multipolygons]


class Away(_ByDistance):
    """At least `buffer` from the features."""

    def cut(self, pieces: Shapes, tile: Bounds, window: Bounds) -> Shapes:
        clear = self._clear_of_buffer(max(self.buffer, SEAM), tile, window, surely=True)
        return pieces if len(clear) == 1 and clear[0].covers(shapely.box(*window)) else _on(pieces, clear)

    def cutter(self, focuses: Sequence[Focus]) -> Cutter:
        return self._cutter(max(self.buffer, SEAM), focuses, surely=True)

    def holds(self, lattice: Lattice, slack: float) -> Mask:
        buffer = max(self.buffer, SEAM)
        distance = buffer - spare(buffer, slack, lattice)
        if slack > 0 and distance > lattice.grid.size and not lattice.is_frozen:
            return ~self.features.surely_within(lattice, distance)
        return ~self.features.within(lattice, distance)


class Close(_ByDistance):
    """At most `buffer` from the features."""

    def cut(self, pieces: Shapes, tile: Bounds, window: Bounds) -> Shapes:
        far = self._clear_of_buffer(self.buffer, tile, window, surely=False)
        return parts(shapely.difference(pieces, collected(far))) if len(far) else pieces

    def cutter(self, focuses: Sequence[Focus]) -> Cutter:
        return self._cutter(self.buffer, focuses, surely=False)

    def holds(self, lattice: Lattice, slack: float) -> Mask:
        return self.features.within(lattice, self.buffer + spare(self.buffer, slack, lattice))


@dataclass(frozen=True, eq=False)
class On(Condition):
    """On the shapes, which do not overlap."""

    shapes: Vectors

    def cut(self, pieces: Shapes, tile: Bounds, window: Bounds) -> Shapes:
        return _on(pieces, self.shapes.clipped(widened(window, 1)))

    def holds(self, lattice: Lattice, slack: float) -> Mask:
        return self.shapes.within(lattice, slack) if slack else self.shapes.fill(lattice)


@dataclass(frozen=True, eq=False)
class Either(Condition):
    """All of the `rule`'s conditions, or else all of the `waiver`'s."""

    rule: tuple[Condition, ...]
    waiver: tuple[Condition, ...]

    def cut(self, pieces: Shapes, tile: Bounds, window: Bounds) -> Shapes:
        kept, waived = _cut_by_all(self.rule, pieces, tile, window), _cut_by_all(self.waiver, pieces, tile, window)
        return parts(shapely.union_all(np.concatenate([kept, waived]))) if len(waived) else kept

    def halvings(self, tile: Bounds) -> int:
        return max(each.halvings(tile) for each in self.rule + self.waiver)

    def holds(self, lattice: Lattice, slack: float) -> Mask:
        kept = np.logical_and.reduce([each.holds(lattice, slack) for each in self.rule])
        waived = np.logical_and.reduce([each.holds(lattice, slack) for each in self.waiver])
        return np.asarray(kept | waived)


def _cut_by_all(conditions: tuple[Condition, ...], pieces: Shapes, tile: Bounds, window: Bounds) -> Shapes:
    for condition in conditions:
        pieces = condition.cut(pieces, tile, window) if len(pieces) else pieces
    return pieces


@dataclass(frozen=True, eq=False)
class InCells(Condition):
    """In the marked cells of a grid."""

    grid: Grid
    marked: Mask

    def cut(self, pieces: Shapes, tile: Bounds, window: Bounds) -> Shapes:
        grid = self.grid
        in_cells = np.subtract(window, (grid.west, grid.south) * 2) / grid.size
        left, low, right, high = np.floor(widened(tuple(in_cells), 1) + np.array([0, 0, 1, 1])).clip(0).astype(int)
        boxes = grid.boxes(self.marked[low:high, left:right], left, low)
        with aside():
            return _on(pieces, parts(shapely.union_all(boxes)))

    def holds(self, lattice: Lattice, slack: float) -> Mask:
        # With a negative slack, a centre must not even be near an unmarked cell.
        grid = self.grid
        cells = grid.packed(~self.marked if slack < 0 else self.marked)
        found = grid.among(grid.near(cells, abs(slack)) if slack else cells, grid.locate(lattice.centres()))
        return (~found if slack < 0 else found).reshape(lattice.shape)
