"""The best of a finite set of spots in the plane, for `fewest`, by branch and bound.

The spots come in clusters, each of which splits into smaller ones and says which discs hold those. No spot in a disc
has fewer objectors in range than are in range of all of the disc, nor a clearance above that of its centre plus its
radius. Clusters are split best first, until none can win or tie. Each passes on only the homes that are still in doubt.
"""

import heapq
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from standoff.engine.exact.numbers import Floats, Indices, Numbers, Objects, slack, whole_numbers

from .nearest import Nearest
from .outline import Point

_FEW = 64  # spots that are measured one by one
_AT_ONCE = 2**20  # distances


class Split(NamedTuple):
    """Smaller clusters, and discs that hold all their spots. `owners` says whose each disc is."""

    clusters: Sequence["Cluster"]
    centres: Floats
    radii: Floats
    owners: Indices


class Cluster(ABC):
    """Some spots, which need not be worked out until the search comes to them."""

    @abstractmethod
    def split(self) -> "Split | Floats":
        """Return smaller clusters, or else the spots themselves."""


@dataclass(frozen=True, eq=False)
class Points(Cluster):
    """Spots that are known. They are halved across the longer side of their bounds, as in a k-d tree."""

    points: Floats

    def split(self) -> Split | Floats:
        if len(self.points) <= _FEW:
            return self.points
        order = np.argsort(self.points[:, np.ptp(self.points, axis=0).argmax()], kind="stable")
        halves = np.array_split(self.points[order], 2)
        centres = np.array([half.mean(axis=0) for half in halves])
        radii = np.array([np.hypot(*(half - centre).T).max() for half, centre in zip(halves, centres)])
        return Split(list(map(Points, halves)), centres, radii, np.arange(2))


class _Rank(NamedTuple):
    """A spot's place in the order of preference: the least is best."""

    in_range: int
    minus_square: Fraction  # of its clearance
    x: Fraction
    y: Fraction


class _Doubt(NamedTuple):
    """For the spots of a cluster: the weight that is in range of them all, and the homes that may be of only some."""

    in_range: int
    rows: Indices
    x: Floats
    y: Floats

    def squares_to(self, points: Floats) -> Floats:
        """Return the squared distances, with a row for each point."""
        return np.asarray((self.x - points[:, :1]) ** 2 + (self.y - points[:, 1:]) ** 2)


def fewest_among(spots: Cluster, homes: Numbers, weights: Numbers, within: Fraction, magnitude: float) -> Point | None:
    """Return the first spot with the least weight nearer than `within`, and then the largest clearance.

    No coordinate of a spot exceeds `magnitude`. If there is no spot, return None.
    """
    return _Search(homes, weights, within, magnitude).best_of(spots)


class _Search:
    def __init__(self, homes: Numbers, weights: Numbers, within: Fraction, magnitude: float) -> None:
        self._homes, self._weights = homes, whole_numbers(weights)
        self._within, self._range = within, float(within)
        self._error = 4 * slack(max(magnitude, homes.magnitude, self._range))
        self._nearest = Nearest(homes.floats)
        self._best: _Rank | None = None
        self._to_beat: tuple[Any, float] = (math.inf, 0.0)  # the best so far, with its clearance as a float

    def best_of(self, spots: Cluster) -> Point | None:
        arrival = itertools.count()
        # An entry has a bound on the rank, the cluster, the doubt of its parent, and its own discs.
        everyone = _Doubt(0, np.arange(len(self._homes)), *np.ascontiguousarray(self._homes.floats.T))
        queue: list[Any] = [((0, -math.inf), 0, spots, everyone, None)]
        while queue and queue[0][0] <= self._to_beat:
            _, _, cluster, doubt, discs = heapq.heappop(queue)
            split = cluster.split()
            if not len(split.clusters if isinstance(split, Split) else split):
                continue
            doubt = doubt if discs is None else self._narrowed(doubt, *discs)
            if not isinstance(split, Split):
                self._contest(split, doubt)
                continue
            bounds = self._bounds(doubt, split.centres, split.radii)
            for number, part in enumerate(split.clusters):
                own = np.flatnonzero(split.owners == number)
                bound = min(bounds[disc] for disc in own.tolist())
                if bound <= self._to_beat:
                    discs = split.centres[own], split.radii[own]
                    heapq.heappush(queue, (bound, -next(arrival), part, doubt, discs))
        return None if self._best is None else (self._best.x, self._best.y)

    def _bounds(self, doubt: _Doubt, centres: Floats, radii: Floats) -> list[tuple[int, float]]:
        """Return, for each disc, a count and a negative clearance that no spot in it beats."""
        in_range = np.full(len(centres), doubt.in_range, dtype=self._weights.dtype)
        surely_within = (self._range - radii - self._error).clip(min=0)
        if surely_within.any():
            weights, step = self._weights[doubt.rows], _AT_ONCE // (len(doubt.rows) + 1) + 1
            for some in (slice(start, start + step) for start in range(0, len(centres), step)):
                in_range[some] += (doubt.squares_to(centres[some]) < surely_within[some, None] ** 2) @ weights
        return list(zip(in_range.tolist(), (-self._nearest.distances(centres) - radii - self._error).tolist()))

    def _narrowed(self, doubt: _Doubt, centres: Floats, radii: Floats) -> _Doubt:
        """Return the doubt that is left for the spots in some discs."""
        centre = centres.mean(axis=0)
        radius = (np.hypot(*(centres - centre).T) + radii).max() + self._error
        (squares,) = doubt.squares_to(centre[None])
        is_in_range = squares < max(self._range - radius, 0) ** 2
        kept = np.flatnonzero(~is_in_range & (squares <= (self._range + radius) ** 2))
        in_range = doubt.in_range + int(self._weights[doubt.rows[is_in_range]].sum())
        return _Doubt(in_range, doubt.rows[kept], doubt.x[kept], doubt.y[kept])

    def _contest(self, spots: Floats, doubt: _Doubt) -> None:
        """Rank exactly those of some spots that floats cannot rule out."""
        bounds = self._bounds(doubt, spots, np.zeros(len(spots)))
        for bound, row in sorted(zip(bounds, range(len(spots)))):
            if bound > self._to_beat:
                return
            rank = self._rank(spots[row], doubt)
            if self._best is None or rank < self._best:
                self._best, self._to_beat = rank, (rank.in_range, -math.sqrt(-rank.minus_square))

    def _rank(self, spot: Floats, doubt: _Doubt) -> _Rank:
        x, y = Numbers(spot).exact()

        def exact_squares(rows: Indices) -> Objects:
            return np.asarray(((self._homes[rows].exact() - (x, y)) ** 2).sum(axis=1))

        (away,) = np.sqrt(doubt.squares_to(spot[None]))
        is_in_range, is_close = away < self._range, np.abs(away - self._range) <= self._error
        is_in_range[is_close] = exact_squares(doubt.rows[is_close]) < self._within**2
        nearest = self._nearest.within(spot, self._nearest.distances(spot[None])[0] + self._error)
        in_range = doubt.in_range + int(self._weights[doubt.rows[is_in_range]].sum())
        return _Rank(in_range, -exact_squares(nearest).min(), x, y)


def first_among(spots: Cluster) -> Point | None:
    """Return the spot with the least x, and then the least y, or None if there is no spot."""
    first, arrival = (math.inf, math.inf), itertools.count()
    queue: list[tuple[float, int, Cluster]] = [(-math.inf, 0, spots)]
    while queue and queue[0][0] <= first[0]:
        split = heapq.heappop(queue)[2].split()
        if not isinstance(split, Split):
            first = min([first, *map(tuple, split.tolist())])
            continue
        wests = np.nextafter(split.centres[:, 0] - 1.001 * split.radii, -np.inf)
        for number, part in enumerate(split.clusters):
            heapq.heappush(queue, (wests[split.owners == number].min(), -next(arrival), part))
    return None if first[0] == math.inf else tuple(Numbers(np.array(first)).exact())
