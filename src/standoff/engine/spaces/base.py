"""What a mechanism may ask of a space. A new space needs `distances` and `farthest`, and nothing else."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, ClassVar, TypeAlias, cast

import numpy as np

from standoff.engine.exact.numbers import (
    EPSILON,
    LARGEST,
    Floats,
    Mask,
    Numbers,
    first_best,
    read_numbers,
    slack,
    whole_numbers,
)
from standoff.engine.exact.roots import Exact, Lengths
from standoff.errors import InputError

from .sites import Patchwork, S, Showing


class Space(Patchwork[S], Showing[S]):
    """The allowed sites, their order for breaking ties, and the distance from a home to each."""

    kind: ClassVar[str] = "space of your own"
    unit: str | None = None
    rational: bool = False  # the space was given in fractions
    magnitude = 0.0  # no coordinate of a site is larger
    plot_radius = 0.0  # of the disc around a site that the facility takes up
    apart_cost: float | None = None  # if these sites are a share: how far from it one of the `undealt` can be
    has_poles = False  # for the mechanisms that choose among them
    is_cut = False  # rules have taken something from these sites
    rule_names: Sequence[str] = ()
    is_finite = False  # its `poles` are all of its sites, in the order for ties
    spot_gap: float | None = None  # if `fewest` takes only some spots of it: how far a site can be from one
    lacks_what_the_town_has = False  # such as the rules of single facilities, which a new problem on it would lose

    @abstractmethod
    def distances(self, homes: Numbers, site: S) -> Floats:
        """Return the distance from each home to `site`, good to `error(homes)`."""

    @abstractmethod
    def farthest(self, homes: Numbers) -> S:
        """Return the first site that is as far as possible from its nearest home. There is at least one."""

    def why_not_fewest(self) -> str | None:
        """Say why `fewest` cannot be exact here, if it cannot."""
        return None if self.is_finite else f"cannot be exact in a {self.kind}: give a list of candidate sites"

    def fewest(self, homes: Numbers, weights: Numbers, within: Fraction) -> S | None:
        """Return the first site with the least weight nearer than `within`, and then the largest clearance.

        There may be no home at all. The answer is None only where withdrawals have left no spot.
        """
        if not len(homes):
            return self.poles()[0]
        whole = whole_numbers(weights)
        in_range = [whole[self.are_nearer(homes, site, within)].sum() for site in self.poles()]
        least = min(in_range)
        rivals = [site for site, weight in zip(self.poles(), in_range) if weight == least]
        return max(rivals, key=lambda site: self.nearest(homes, site))

    def are_nearer(self, homes: Numbers, site: S, distance: Exact) -> Mask:
        """Tell exactly which homes are nearer to a site than a distance."""
        beyond = self.distances(homes, site) - float(distance)
        is_nearer = np.asarray(beyond < 0)
        close = np.flatnonzero(np.abs(beyond) <= 2 * self.error(homes))
        if len(close):
            is_nearer[close] = [each < distance for each in self.exact_distances(homes[close], site).values()]
        return is_nearer

    def exact_distances(self, homes: Numbers, site: S) -> Lengths:
        """Return the distance from each home to `site`. Unless a space knows better, its floats are the truth."""
        return Lengths(*Numbers(np.asarray(self.distances(homes, site), dtype=float)).scaled())

    def read_locations(self, locations: object) -> Numbers:
        """Return the user's locations as numbers."""
        return read_numbers(locations, "locations")

    def read_homes(self, locations: Numbers) -> Numbers:
        """Check the user's locations, and return them in this space's own coordinates."""
        return locations

    def read_site(self, value: Any, what: str) -> S:
        """Check a proposed site, and return it exactly."""
        return cast(S, value)

    def first_site(self, homes: Numbers) -> S:
        """Return where a facility goes if nobody objects. `homes` are everyone's, so no ballot has a say in it."""
        return self.poles()[0] if self.poles() else self.farthest(homes)

    def poles(self) -> Sequence[S]:
        """Return the sites that the utilitarian mechanisms choose from. The first is the first of all sites."""
        return ()

    def rival_poles(self, best: Callable[[], S]) -> tuple[S, S]:
        """Return the two poles of a vote, given the pole with the largest total distance."""
        raise InputError(f"a {self.kind} has no poles to vote on: use maximin")

    def grid(self, points: int) -> list[Any]:
        """Return evenly spread locations for a search, `points` along each axis."""
        raise InputError(f"a {self.kind} has no grid to search: audit a problem of your own instead")

    def within(self, zone: Any, what: str) -> "Space[S]":
        """Return the part of this space that lies on a zone."""
        raise InputError(f"zones need a Region, and this space is a {self.kind}: leave them out")

    def undealt(self) -> "Space[S]":
        """Return the sites as they were before the land was dealt out to keep facilities apart."""
        return self

    def pole_ratio(self, homes: Numbers) -> int | None:
        """Return the factor within which the best pole is proven to bring total welfare."""
        return 2

    def site_rounding(self) -> float:
        """Return how far a site may have moved by being worked out and written in floats."""
        return slack(self.magnitude) / 4

    def error(self, homes: Numbers) -> float:
        """Bound the error of `distances` and `reach`."""
        return slack(max(self.magnitude, homes.magnitude))

    def reach(self, homes: Numbers) -> Floats:
        """Return the distance from each home to the site farthest from it."""
        if not self.poles():
            each = (homes[[row]] for row in range(len(homes)))
            return np.array([self.distances(home, self.farthest(home))[0] for home in each], dtype=float)
        reach = np.zeros(len(homes))
        for pole in self.poles():
            np.maximum(reach, self.distances(homes, pole), out=reach)
        return reach

    def exact_reach(self, home: Numbers) -> Exact:
        """Return the reach of one home."""
        return self.exact_distances(home, self.farthest_pole(home)).least()

    def least_reach(self, homes: Numbers) -> Exact:
        """Return the smallest reach of any of the homes."""
        reach = self.reach(homes)
        close = homes.where(reach <= reach.min() + 2 * self.error(homes)).distinct()
        return min(self.exact_reach(close[[row]]) for row in range(len(close)))

    def farthest_pole(self, home: Numbers) -> S:
        """Return the first pole that is farthest from one home."""
        return self.best_pole(home, Numbers(np.ones(1))) if self.poles() else self.farthest(home)

    def nearest(self, homes: Numbers, site: S) -> Exact:
        """Return the distance from `site` to the nearest of the homes."""
        distances = self.distances(homes, site)
        close = homes.where(distances <= distances.min() + 2 * self.error(homes))
        return self.exact_distances(close, site).least()

    def best_pole(self, homes: Numbers, weights: Numbers) -> S:
        """Return the first pole with the largest weighted total distance to the homes."""
        poles = self.poles()
        if not poles:
            raise InputError(f"a {self.kind} has no poles, so no total distance can be weighed: use maximin")
        totals = self._pole_totals(homes, weights)
        error = self.error(homes) * weights.floats.sum() + (len(homes) + 2) * EPSILON * totals.max()
        return first_best(
            poles, totals, error + LARGEST**-2, lambda pole: self.exact_distances(homes, pole).total(weights)
        )

    def farthest_in_total(self, homes: Numbers, weights: Numbers) -> S:
        """Return the first of all sites with the largest weighted total distance. A convex total peaks at a pole."""
        return self.best_pole(homes, weights)

    def largest_total(self, homes: Numbers, weights: Numbers, exactly: bool) -> Exact | float:
        """Return the largest weighted total distance from any one site to the homes."""
        if exactly:
            return self.exact_distances(homes, self.farthest_in_total(homes, weights)).total(weights)
        return float(self._pole_totals(homes, weights).max())

    def _pole_totals(self, homes: Numbers, weights: Numbers) -> Floats:
        return np.array([(self.distances(homes, pole) * weights.floats).sum() for pole in self.poles()])


AnySpace: TypeAlias = Space[Any]  # its sites are one of the kinds of `Site`
