"""Mechanism 4: one facility on a path, at the end or centre whose worst case is best.

Map the path to [-1, 1]. Let W be the total weight, h the weighted sum of the positions, and H that of
their absolute values. Over all ballots, the worst ratio of the best total welfare to a site's is

- (W + H) / (W + h) at the start, and (W + H) / (W - h) at the end;
- at the centre, the largest (W + h - 2 h(P)) / (W(P) + H) over the prefixes P of the homes in order,
  or the same for the mirrored path.

One sort and running sums give all three: O(n log n).
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from standoff.engine.exact.numbers import EPSILON, LARGEST, Objects
from standoff.engine.model.ballots import Ballots
from standoff.engine.model.town import Town
from standoff.engine.spaces.sites import Site

Ratios = list[tuple[Objects, Objects]]  # numerators and denominators; the worst case is the largest


def blind_hedge(town: Town, ballots: Ballots) -> list[Site]:
    """Choose the first of start, centre and end with the least worst-case ratio."""
    start, end = town.space.poles()
    centre, radius = (start + end) / 2, (end - start) / 2
    homes, weights = town.homes, town.weights

    length = max(float(radius), 1 / LARGEST)
    positions = homes.floats - float(centre)
    positions /= length
    estimates = _worst_cases(positions, weights.floats, 1)
    drift = 4 * (town.space.error(homes) / length + len(homes) * EPSILON) + (length > float(radius))
    error = drift * weights.floats.sum() + LARGEST**-2
    ranges = [_range(ratios, error) for ratios in estimates]
    rivals = [site for site, (low, _) in enumerate(ranges) if low <= min(high for _, high in ranges)]

    if len(rivals) > 1:
        integers, scale = homes.scaled(centre, radius)
        exact = _worst_cases(integers - int(centre * scale), weights.scaled()[0], int(radius * scale))
        rivals.sort(key=lambda site: _largest(exact[site]))
    return [(start, centre, end)[rivals[0]]]


def _worst_cases(positions: Objects, weights: Objects, radius: int) -> list[Ratios]:
    """Return the ratios for start, centre and end, on a path from -radius to radius. Sorts `positions`."""
    if weights.min() == weights.max():
        positions.sort()
    else:
        order = np.argsort(positions)
        positions, weights = positions[order], weights[order]
    moments = positions * weights
    middle = int(np.searchsorted(positions, 0))
    left, right = -moments[:middle].sum(), moments[middle:].sum()
    total, spread = weights.sum() * radius, left + right

    def one(above: Any, below: Any) -> Ratios:
        return [(np.array([above], dtype=positions.dtype), np.array([below], dtype=positions.dtype))]

    def centre(lean: Any, side_moments: Objects, side_weights: Objects) -> Ratios:
        above, below = np.cumsum(side_moments), np.cumsum(side_weights)
        above *= 2 * lean
        above += total + lean * (left - right)
        below *= radius
        below += spread
        return [*one(total + lean * (left - right), spread), (above, below)]

    return [
        one(total + spread, total + right - left),
        centre(-1, moments[:middle], weights[:middle]) + centre(1, moments[middle:][::-1], weights[middle:][::-1]),
        one(total + spread, total + left - right),
    ]


def _range(ratios: Ratios, error: float) -> tuple[float, float]:
    """Bracket the largest ratio, when every numerator and denominator is good to `error`."""
    smallest = min(below[0] for _, below in ratios if len(below))
    if smallest <= 2 * error:
        above, _ = min((pair for pair in ratios if len(pair[1])), key=lambda pair: pair[1][0])
        return (above[0] - error) / (3 * error), math.inf
    largest = max((above / below).max(initial=0) for above, below in ratios)
    doubt = 2 * (1 + largest) * error / smallest
    return largest - doubt, largest + doubt


def _largest(ratios: Ratios) -> Fraction | float:
    best, under = 0, 1
    for aboves, belows in ratios:
        for above, below in zip(aboves, belows):
            if above * under > best * below:
                best, under = above, below
    return Fraction(best, under) if under else math.inf
