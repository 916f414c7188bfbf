"""The paper's cycle."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ..errors import InputError
from ..exact.numbers import Floats, Numbers, read_number
from ..exact.roots import Exact, Lengths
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

    def grid(self, points: int) -> list[Any]:
        return [self.high * Fraction(step, points) for step in range(points)]

    def reach(self, homes: Numbers) -> Floats:
        return np.full(len(homes), float(self.high / 2))

    def exact_reach(self, home: Numbers) -> Exact:
        return self.high / 2

    def least_reach(self, homes: Numbers) -> Exact:
        return self.high / 2

    def largest_total(self, homes: Numbers, weights: Numbers, exactly: bool) -> Exact | float:
        """The largest total is opposite the home that has the smallest total."""
        length: Any = float(self.high)
        places, people, scale, heads = homes.floats, weights.floats, 1, 1
        if exactly:
            (places, scale), (people, heads) = homes.scaled(self.high), weights.scaled()
            length = int(self.high * scale)
        order = np.argsort(places)
        places, people = places[order], people[order]
        # Unrolled twice, each home sees everyone once: some ahead of it, the rest nearer from behind.
        unrolled, twice = np.concatenate([places, places + length]), np.tile(people, 2)
        weight, moment = (np.concatenate([[0], np.cumsum(terms)]) for terms in (twice, twice * unrolled))
        start = np.arange(len(places))
        stop = start + len(places)
        turn = np.minimum(np.searchsorted(2 * unrolled, 2 * places + length), stop)
        ahead = moment[turn] - moment[start] - places * (weight[turn] - weight[start])
        behind = (places + length) * (weight[stop] - weight[turn]) - (moment[stop] - moment[turn])
        doubled = length * people.sum() - 2 * (ahead + behind).min()
        return Fraction(doubled, 2 * scale * heads) if exactly else float(doubled / 2)
