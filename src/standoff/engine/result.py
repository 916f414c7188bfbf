"""Sites for a case, and how well they serve it: the plain value behind a `Plan`."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from standoff.progress import track

from .exact.numbers import Mask, Objects, Shown
from .exact.roots import Exact
from .mechanisms.catalog import MECHANISMS, Mechanism, choose, require_ranking
from .mechanisms.confirming import to_confirm
from .mechanisms.shortlist import Entry, ranked
from .model import welfare
from .model.ballots import Ballots
from .model.case import Case
from .model.guarantee import Guarantee
from .model.town import Town
from .spaces.sites import ShownSite, Site


@dataclass(frozen=True, eq=False)
class Result:
    """`mechanism` is None for a proposal. What costs a pass over the residents is computed on first use."""

    town: Town
    ballots: Ballots
    sites: tuple[Site, ...]
    mechanism: Mechanism | None = None
    shortlist_length: int | None = None  # if one was asked for

    @property
    def case(self) -> Case:
        return Case(self.town, self.ballots)

    @cached_property
    def everyone(self) -> Case:
        """The residents and the unasked. Clearances and the objectives are theirs together."""
        return self.case.with_unasked

    @property
    def name(self) -> str:
        return self.mechanism.name if self.mechanism else "proposal"

    @cached_property
    def shown_sites(self) -> list[ShownSite]:
        return self.town.space.show_sites(self.sites, self.town.rational)

    @cached_property
    def clearances(self) -> list[Exact | None]:
        return welfare.clearances(self.everyone.town, self.everyone.ballots, self.sites)

    @property
    def shown_clearances(self) -> list[Shown | None]:
        return [None if distance is None else self.town.show(distance) for distance in self.clearances]

    @cached_property
    def shortlists(self) -> list[list[Entry]]:
        """Each facility's best patches. If none was asked for, the one entry is its site."""
        town, best_site = self.everyone.town, self.mechanism.best_site if self.mechanism else None
        facilities = track(enumerate(town.facilities), "Ranking the patches", len(town.facilities))
        if best_site is None or self.shortlist_length is None:
            pairs = zip(town.facilities, self.sites, self.clearances)
            return [[Entry(town.allowed(name).patch_at(site), site, clearance)] for name, site, clearance in pairs]
        return [
            ranked(
                town,
                name,
                self.everyone.ballots.objectors(index),
                best_site,
                self.sites[index],
                self.shortlist_length,
            )
            for index, name in facilities
        ]

    def to_confirm(self) -> list[Mask]:
        """Return, for each facility, the residents whose answers settle its shortlist, by `maximin` or `fewest`."""
        assert self.mechanism and self.mechanism.best_site
        town, ballots = self.everyone.town, self.everyone.ballots
        is_asked = np.arange(len(town.homes)) < len(self.town.homes)
        how = self.mechanism.best_site, is_asked, self.mechanism.has_range
        facilities = track(enumerate(town.facilities), "Finding who settles the sites", len(town.facilities))
        return [
            to_confirm(town, name, ballots.objectors(index), self.shortlists[index], *how)[is_asked]
            for index, name in facilities
        ]

    @cached_property
    def each_welfare(self) -> Objects:
        if self.town.rational:
            exact = welfare.exact_welfare(self.town, self.ballots, self.sites)
            values = np.array([self.town.show(value) for value in exact], dtype=object)
        else:
            values = welfare.float_welfare(self.town, self.ballots, self.sites)
        values.setflags(write=False)
        return values

    @cached_property
    def total_welfare(self) -> Shown:
        return self.town.show(welfare.total_welfare(self.everyone.town, self.everyone.ballots, self.sites))

    @cached_property
    def min_welfare(self) -> Shown:
        return self.town.show(welfare.least_welfare(self.everyone.town, self.everyone.ballots, self.clearances))

    @cached_property
    def guarantee(self) -> Guarantee | None:
        return self.mechanism.guarantee(self.town) if self.mechanism else None

    @cached_property
    def bound(self) -> Shown | None:
        return self.bound_on(self.mechanism.objective) if self.mechanism and not self.mechanism.has_range else None

    def in_range(self, facility: int, site: Site) -> Shown | int | None:
        """Return the weight of the objectors, asked or not, within a facility's range, if the mechanism counts it."""
        if not (self.mechanism and self.mechanism.has_range):
            return None
        town = self.everyone.town
        counted = town.in_range(town.facilities[facility], site, self.everyone.ballots.objectors(facility))
        integers, scale = town.weights.where(counted).scaled()
        weight = Fraction(int(integers.sum()), scale)
        return int(weight) if weight.denominator == 1 else town.show(weight)

    def bound_on(self, objective: str) -> Shown:
        """Return the optimum where a mechanism is proven to reach it, and otherwise an upper bound."""
        if objective == "egalitarian":
            return (self.undealt("maximin") if self.town.dealt else self.by("maximin")).min_welfare
        if self.town.space.kind == "path":
            return max(self.by("vote").total_welfare, self.total_welfare)
        # In floats, a bound that the plan itself reaches could round to just under it.
        bound = welfare.total_welfare_bound(self.everyone.town, self.everyone.ballots)
        return max(self.town.show(bound), self.total_welfare)

    def undealt(self, name: str) -> "Result":
        """Return the result of a mechanism without `apart`."""
        return run_mechanism(Case(self.town.undealt, self.ballots), name)

    def by(self, name: str) -> "Result":
        """Return the result of another mechanism on the same ballots."""
        return self if MECHANISMS[name] is self.mechanism else run_mechanism(self.case, name)


def run_mechanism(case: Case, name: str, shortlist: int | None = None) -> Result:
    mechanism = choose(name, case.town)
    if shortlist is not None:
        require_ranking(name, "a shortlist")
    return Result(case.town, case.ballots, mechanism.sites(case), mechanism, shortlist)


def shortfall(result: Result, objective: str) -> Shown:
    """Return the ratio of the objective's bound to what the result reaches."""
    best = result.bound_on(objective)
    reached = result.min_welfare if objective == "egalitarian" else result.total_welfare
    return best / reached if reached else math.inf if best else 1
