"""The paper's cycle."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats, Numbers, read_number
from standoff.engine.exact.roots import Exact, Lengths
from standoff.engine.geometry.median import medians, totals_at_homes
from standoff.errors import InputError

from .layouts import Layout, LineLayout
from .line import Line


class Cycle(Line):
    """A closed loop, on which distance is the shorter way round. `length` and 0 are the same place.

    Parameters
    ----------
    length : number
        The distance once round.
    """

    kind = "cycle"

    def __init__(self, length: Any = 1) -> None:
        number = read_number(length, "length")
        if number.exact().item() <= 0:
            raise InputError(f"a cycle's length must be more than 0, not {length}")
        super().__init__(Fraction(0), number.exact().item(), number.fractions is not None)
        self.length = length

    def __repr__(self) -> str:
        return f"Cycle({self.length!r})"

    def read_homes(self, locations: Numbers) -> Numbers:
        homes = super().read_homes(locations)
        at_end = homes.floats == float(self.high)
        at_end[at_end] = homes[at_end].exact() == self.high
        if not at_end.any():
            return homes
        fractions = None if homes.fractions is None else homes.fractions * ~at_end
        return Numbers(np.where(at_end, 0.0, homes.floats), fractions)

    def distances(self, homes: Numbers, site: Fraction) -> Floats:
        one_way = np.abs(homes.floats - float(site))
        return np.minimum(one_way, float(self.high) - one_way)

    def exact_distances(self, homes: Numbers, site: Fraction) -> Lengths:
        integers, scale = homes.scaled(site, self.high)
        one_way = np.abs(integers - int(site * scale))
        return Lengths(np.minimum(one_way, int(self.high * scale) - one_way), scale)

    def farthest(self, homes: Numbers) -> Fraction:
        """Mechanism 9: the middle of the widest gap. The gap across 0 comes last in a tie."""
        first, last, gap = self.gaps(homes)
        if gap is None or gap[1] - gap[0] < first + self.high - last:
            gap = last, first + self.high
        return (gap[0] + gap[1]) / 2 % self.high

    def poles(self) -> Sequence[Fraction]:
        return self.low, self.high / 2

    def rival_poles(self, best: Callable[[], Fraction]) -> tuple[Fraction, Fraction]:
        pole = best()
        return pole, self.high / 2 - pole

    def layout(self, homes: Numbers, locations: Numbers) -> Layout:
        """A circle, clockwise from the top."""
        turns = np.linspace(0, 2 * np.pi, 360, endpoint=False)
        ring = shapely.LinearRing(np.column_stack([np.sin(turns), np.cos(turns)]) * float(self.high) / (2 * np.pi))
        return LineLayout(ring, 0, float(self.high), True, homes.floats)

    def grid(self, points: int) -> list[Any]:
        return [self.high * Fraction(step, points) for step in range(points)]

    def reach(self, homes: Numbers) -> Floats:
        return np.full(len(homes), float(self.high / 2))

    def exact_reach(self, home: Numbers) -> Exact:
        return self.high / 2

    def least_reach(self, homes: Numbers) -> Exact:
        return self.high / 2

    def farthest_in_total(self, homes: Numbers, weights: Numbers) -> Fraction:
        """The total is largest opposite where it is least."""
        return min((place + self.high / 2) % self.high for place in medians(homes, weights, self.high))

    def largest_total(self, homes: Numbers, weights: Numbers, exactly: bool) -> Exact | float:
        if exactly:
            return super().largest_total(homes, weights, exactly)
        totals = totals_at_homes(homes.floats, weights.floats, float(self.high))[1]
        return float(float(self.high) * weights.floats.sum() / 2 - totals.min())
