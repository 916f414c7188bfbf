"""What a rule asks of a plot's centre, both exactly in a tile and roughly on a lattice."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from standoff.engine.exact.numbers import Floats, Mask
from standoff.engine.geometry.grid import Grid
from standoff.engine.geometry.lattice import Lattice
from standoff.engine.geometry.outline import (
    Bounds,
    Shapes,
    parts,
    widened,
)
from standoff.progress import aside, in_threads, in_turns

from .features import Vectors

_MOST_ANSWERS = 40
_SAMPLES = 6


class Focus(NamedTuple):
    """The `marked` cells of a tile's own grid."""

    tile: Bounds
    cells: Grid
    marked: Mask

    @property
    def samples(self) -> Floats:
        """A few of their centres, from the first to the last."""
        cells = np.flatnonzero(self.marked)
        return self.cells.centres(cells[np.arange(_SAMPLES) * (len(cells) - 1) // (_SAMPLES - 1)])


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


def on_ground(pieces: Shapes, ground: Shapes) -> Shapes:
    """Return what lies on the ground, whose pieces do not overlap."""
    dimensions = shapely.get_dimensions(ground)
    groups = [_COLLECT[each](ground[dimensions == each]) for each in np.unique(dimensions)]
    return parts(np.concatenate([pieces[:0], *(shapely.intersection(pieces, group) for group in groups)]))


_COLLECT: list[Callable[[Shapes], Any]] = [shapely.multipoints, shapely.multilinestrings, shapely.multipolygons]


@dataclass(frozen=True, eq=False)
class On(Condition):
    """On the shapes, which do not overlap."""

    shapes: Vectors

    def cut(self, pieces: Shapes, tile: Bounds, window: Bounds) -> Shapes:
        return on_ground(pieces, self.shapes.clipped(widened(window, 1)))

    def holds(self, lattice: Lattice, slack: float) -> Mask:
        return self.shapes.within(lattice, slack) if slack else self.shapes.fill(lattice)


@dataclass(frozen=True, eq=False)
class Either(Condition):
    """All of the `rule`'s conditions, or else all of the `waiver`'s."""

    rule: tuple[Condition, ...]
    waiver: tuple[Condition, ...]

    def cut(self, pieces: Shapes, tile: Bounds, window: Bounds) -> Shapes:
        kept, waived = cut_by_all(self.rule, pieces, tile, window), cut_by_all(self.waiver, pieces, tile, window)
        return parts(shapely.union_all(np.concatenate([kept, waived]))) if len(waived) else kept

    def halvings(self, tile: Bounds) -> int:
        return max(each.halvings(tile) for each in self.rule + self.waiver)

    def holds(self, lattice: Lattice, slack: float) -> Mask:
        kept = np.logical_and.reduce([each.holds(lattice, slack) for each in self.rule])
        waived = np.logical_and.reduce([each.holds(lattice, slack) for each in self.waiver])
        return np.asarray(kept | waived)


def cut_by_all(conditions: tuple[Condition, ...], pieces: Shapes, tile: Bounds, window: Bounds) -> Shapes:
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
            return on_ground(pieces, parts(shapely.union_all(boxes)))

    def holds(self, lattice: Lattice, slack: float) -> Mask:
        # With a negative slack, a centre must not even be near an unmarked cell.
        grid = self.grid
        cells = grid.packed(~self.marked if slack < 0 else self.marked)
        found = grid.among(grid.near(cells, abs(slack)) if slack else cells, grid.locate(lattice.centres()))
        return (~found if slack < 0 else found).reshape(lattice.shape)
