"""The results that standoff relies on beyond the paper, each checked by computing."""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
import shapely

from standoff.engine.mechanisms.catalog import MECHANISMS
from standoff.engine.result import run_mechanism
from standoff.engine.spaces.base import AnySpace
from standoff.engine.spaces.cycle import Cycle
from standoff.engine.spaces.distance_table import Table
from standoff.engine.spaces.path import Path
from standoff.engine.spaces.region import Region, Square
from standoff.library.problem import Problem, case_of
from standoff.library.solving import evaluate, solve
from standoff.words import count

from .adversaries import checks
from .optimum import best_among, scores
from .paper import EXHAUSTIVE, ONE_INSTANCE, SAMPLED, TOLERANCE, Check, Verdict
from .search import search

_ISLANDS = (shapely.box(0, 0, 0.75, 0.5) - shapely.box(0.25, 0.125, 0.5, 0.375)) | shapely.box(0.75, 0.75, 1, 1)


def _one_cut() -> Iterator[Verdict]:
    rng, agree = np.random.default_rng(0), 0
    for _ in range(100):
        facilities = int(rng.integers(1, 9))
        problem = Problem(
            Path(), rng.integers(0, 5, size=12) / 4, rng.random((12, facilities)) < 0.3, range(facilities)
        )
        case = case_of(problem)
        placements = list(itertools.product([Fraction(0), Fraction(1)], repeat=facilities))
        totals = scores(case.town, case.ballots.dense()[None], placements)["utilitarian"][0]  # quarters are exact
        agree += run_mechanism(case, "vote").sites == placements[totals.argmax()]
    yield Verdict(
        "vote's cut gives the first best of all 2^k placements",
        f"the same in {agree} of 100 towns",
        SAMPLED,
        agree == 100,
    )


def _any_allowed_set() -> Iterator[Verdict]:
    spaces: dict[str, AnySpace] = {
        "islands with a hole": Region(_ISLANDS),
        "a line and points": Region(
            shapely.LineString([(0, 0), (1, 0.5), (0.5, 1)]) | shapely.MultiPoint([(0, 1), (1, 1)])
        ),
        "a table that is no metric": Table([[0, 3, 1], [2, 2, 9], [3, 0, 3], [1, 3, 3]]),
    }
    for name, space in spaces.items():
        grid = [(0, 0), (0, 1), (0.5, 0.5), (1, 0), (1.25, 1)] if isinstance(space, Region) else 2
        audits = [
            search(space, "maximin", incentive, 3, facilities, grid)
            for incentive, facilities in (("SP", 2), ("WGSP", 1))
        ]
        honest = not any(each.witness for each in audits)
        yield Verdict(
            f"maximin on {name}: SP, and WGSP for k = 1",
            f"{'no' if honest else 'a'} lie pays in {sum(each.tries for each in audits):,} profiles",
            EXHAUSTIVE if all(each.exhaustive for each in audits) else SAMPLED,
            honest,
        )


def one_facility_per_site(problem: Problem) -> dict[Any, Any]:
    """The best minimum welfare when facilities take different ones of five sites on the unit path."""
    placements = itertools.permutations(problem.space.grid(5), len(problem.facilities))
    proposals = (dict(zip(problem.facilities, sites)) for sites in placements)
    return max(proposals, key=lambda sites: evaluate(problem, sites).min_welfare)


def _coupling() -> Iterator[Verdict]:
    witness = search(Path(), one_facility_per_site, "SP", residents=2, facilities=2).witness
    found = "no lie pays"
    if witness:
        old, new = (plan.welfare[witness.coalition[0]] for plan in (witness.before, witness.after))
        found = f"among {count(len(witness.problem.locations), 'resident')}, one lies and goes from {old} to {new}"
    yield Verdict(
        "With one facility per site, best minimum welfare is not SP", found, ONE_INSTANCE, witness is not None
    )


def _towns(space: AnySpace, facilities: int, spread: float = 1) -> Iterator[tuple[Problem, float]]:
    """Yield random towns, each with the best total welfare on a grid that holds every pole and antipode."""
    rng = np.random.default_rng(facilities)
    places = space.grid(8 if space.kind == "cycle" else 9)
    if isinstance(space, Region):
        places = [place for place in places if space.geometry.intersects(shapely.Point(place))]
    sites = [space.read_site(place, "site") for place in places]
    for _ in range(60):
        homes = np.array(places, dtype=float)[rng.integers(len(places), size=4)] * spread - (spread - 1) / 2
        problem = Problem(space, homes, rng.random((4, facilities)) < 0.6, range(facilities))
        case = case_of(problem)
        yield problem, best_among(case.town, case.ballots.dense()[None], sites)["utilitarian"][0]


def _utilitarian_in_regions() -> Iterator[Verdict]:
    for where, spread, ratio in (("within the hull", 1, 2), ("anywhere", 2, 3)):
        worst, holds = 1.0, True
        for problem, best in _towns(Region(_ISLANDS), 2, spread):
            blind, voted = solve(problem, "blind-sum"), solve(problem, "vote")
            worst = max(worst, best / max(blind.total_welfare, TOLERANCE))
            holds &= voted.total_welfare >= blind.total_welfare - TOLERANCE
            holds &= blind.guarantee is not None and (blind.guarantee.ratio or np.inf) <= ratio
        yield Verdict(
            f"Any region, homes {where}: blind-sum has ratio {ratio}, and vote is no worse",
            f"worst ratio {worst:.4g} in 60 towns; vote {'never' if holds else 'sometimes'} worse",
            SAMPLED,
            holds and worst <= ratio + TOLERANCE,
        )


def _bound() -> Iterator[Verdict]:
    for facilities, claim in ((1, "is the optimum for k = 1"), (2, "is never below the optimum for k = 2")):
        towns = [town for space in (Cycle(), Square()) for town in _towns(space, facilities)]
        excess = np.array(
            [run_mechanism(case_of(problem), "blind-sum").bound_on("utilitarian") - best for problem, best in towns]
        )
        right = np.count_nonzero((excess > -TOLERANCE) & ((excess < TOLERANCE) | (facilities > 1)))
        yield Verdict(
            f"The bound on total welfare {claim}",
            f"so in {right} of {len(towns)} towns",
            SAMPLED,
            right == len(towns),
        )


_NOT_FOR_THE_BOUNDS = ("blind-hedge", "fewest")  # one places only one facility, and the other has another objective
CHECKS: dict[str, list[Check]] = {
    "Beyond the paper": [_one_cut, _any_allowed_set, _coupling, _utilitarian_in_regions, _bound]
} | checks({name: name for name in MECHANISMS if name not in _NOT_FOR_THE_BOUNDS})
