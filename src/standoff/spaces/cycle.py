"""The paper's cycle."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ..errors import InputError
from ..exact.numbers import EPSILON, Floats, Indices, Numbers, Objects, first_best, read_number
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

    def farthest_in_total(self, homes: Numbers, weights: Numbers) -> Fraction:
        """The total can peak only opposite a home. A level stretch may also run across 0, which is then first."""
        heaviest = weights.floats.max()
        order, totals = _totals_at_homes(homes.floats, weights.floats / heaviest, float(self.high))
        error = (4 * self.error(homes) + 16 * len(homes) * EPSILON * float(self.high)) * weights.floats.sum() / heaviest
        rivals = homes[order[totals <= totals.min() + error]].distinct()
        if len(rivals) > 1:
            places, scale = homes.scaled(self.high)
            order, totals = _totals_at_homes(places, weights.scaled()[0], int(self.high * scale))
            rivals = homes[order[totals == totals.min()]].distinct()
        first: Fraction = min((home + self.high / 2) % self.high for home in rivals.exact())
        estimates = np.array(
            [(self.distances(homes, site) * weights.floats).sum() / heaviest for site in (self.low, first)]
        )
        return first_best(
            [self.low, first], estimates, error, lambda site: self.exact_distances(homes, site).total(weights)
        )

    def largest_total(self, homes: Numbers, weights: Numbers, exactly: bool) -> Exact | float:
        if exactly:
            return super().largest_total(homes, weights, exactly)
        totals = _totals_at_homes(homes.floats, weights.floats, float(self.high))[1]
        return float(float(self.high) * weights.floats.sum() / 2 - totals.min())


def _totals_at_homes(places: Objects, people: Objects, length: float) -> tuple[Indices, Objects]:
    """Return the homes in order, and the total distance from each to all. Opposite the least is the largest."""
    order = np.argsort(places)
    places, people = places.take(order), people.take(order)
    # Unrolled twice, each home sees everyone once: some ahead of it, the rest nearer from behind.
    unrolled, twice = np.concatenate([places, places + length]), np.tile(people, 2)
    weight, moment = (np.concatenate([[0], np.cumsum(terms)]) for terms in (twice, twice * unrolled))
    start, stop = slice(len(places)), slice(len(places), -1)
    turn = np.minimum(np.searchsorted(2 * unrolled, 2 * places + length), np.arange(len(places), 2 * len(places)))
    weight_at, moment_at = weight.take(turn), moment.take(turn)
    ahead = moment_at - moment[start] - places * (weight_at - weight[start])
    behind = (places + length) * (weight[stop] - weight_at) - (moment[stop] - moment_at)
    return order, ahead + behind
