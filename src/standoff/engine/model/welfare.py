"""How well off residents are under a placement.

Welfare is the distance to the nearest facility that a resident objects to. With no objection it is
the resident's reach: the distance to the farthest allowed site.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from standoff.engine.exact.numbers import Floats
from standoff.engine.exact.roots import Exact, exact_sum
from standoff.engine.spaces.sites import Site

from .ballots import Ballots
from .town import Town


def float_welfare(town: Town, ballots: Ballots, sites: Sequence[Site]) -> Floats:
    """Return each resident's welfare, to rounding."""
    welfare = np.full(len(town.homes), np.inf)
    for facility, site in enumerate(sites):
        objectors = np.flatnonzero(ballots.objectors(facility))
        welfare[objectors] = np.minimum(welfare[objectors], town.space.distances(town.homes[objectors], site))
    content = ballots.sizes == 0
    welfare[content] = town.space.reach(town.homes.where(content))
    return welfare


def exact_welfare(town: Town, ballots: Ballots, sites: Sequence[Site]) -> list[Exact]:
    """Return each resident's welfare."""
    options: list[list[Exact]] = [[] for _ in range(len(town.homes))]
    for facility, site in enumerate(sites):
        objectors = np.flatnonzero(ballots.objectors(facility))
        for resident, distance in zip(objectors, town.space.exact_distances(town.homes[objectors], site).values()):
            options[resident].append(distance)
    return [
        min(distances) if distances else town.space.exact_reach(town.homes[[resident]])
        for resident, distances in enumerate(options)
    ]


def clearances(town: Town, ballots: Ballots, sites: Sequence[Site]) -> list[Exact | None]:
    """Return the distance from each site to its nearest objector, or None where nobody objects."""
    objectors = (town.homes.where(ballots.objectors(index) & town.present) for index in range(len(sites)))
    return [town.space.nearest(homes, site) if len(homes) else None for homes, site in zip(objectors, sites)]


def least_welfare(town: Town, ballots: Ballots, cleared: Sequence[Exact | None]) -> Exact:
    """Return the welfare of the worst-off resident, given the `clearances`."""
    options = [clearance for clearance in cleared if clearance is not None]
    content = town.homes.where((ballots.sizes == 0) & town.present)
    if len(content):
        options.append(town.space.least_reach(content))
    return min(options)


def total_welfare(town: Town, ballots: Ballots, sites: Sequence[Site]) -> Exact | float:
    """Return weighted total welfare: exactly if fractions came in, and otherwise to rounding."""
    if town.rational:
        terms = zip(exact_welfare(town, ballots, sites), town.weights.exact())
        return exact_sum(welfare * weight for welfare, weight in terms)
    return math.fsum(float_welfare(town, ballots, sites) * town.weights.floats)


def total_welfare_bound(town: Town, ballots: Ballots) -> Exact | float:
    """Bound the total welfare of any placement.

    Charge each objector to one facility they object to: their welfare is at most their distance from it.
    Each facility then does best at the site with the largest total distance to those charged to it.
    Larger groups give a tighter bound, so the most disliked facilities take their objectors first.
    """
    content = ballots.sizes == 0
    homes, weights = town.homes.where(content), town.weights.where(content)
    terms: list[Any]
    if town.rational:
        terms = [town.space.exact_reach(homes[[row]]) * weight for row, weight in enumerate(weights.exact())]
    else:
        terms = [math.fsum(town.space.reach(homes) * weights.floats)]
    left = town.present.copy()
    disliked = [np.count_nonzero(ballots.objectors(index) & left) for index in range(ballots.facilities)]
    for facility in np.argsort(np.negative(disliked), kind="stable"):
        charged = ballots.objectors(facility) & left
        if charged.any():
            allowed = town.undealt.allowed(town.facilities[facility])
            terms.append(allowed.largest_total(town.homes.where(charged), town.weights.where(charged), town.rational))
            left &= ~charged
    return exact_sum(terms) if town.rational else math.fsum(terms)
