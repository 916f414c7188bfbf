"""The claims of Li, Plaxton and Sinha's paper, each checked by computing."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from standoff.engine.mechanisms.approval import weighted_approval
from standoff.engine.result import run_mechanism, shortfall
from standoff.engine.spaces.base import AnySpace
from standoff.engine.spaces.cycle import Cycle
from standoff.engine.spaces.path import Path
from standoff.engine.spaces.region import Square
from standoff.library.plan import result_of
from standoff.library.problem import Problem, case_of
from standoff.library.solving import evaluate, solve
from standoff.words import length, listing

from .judge import Judge
from .lies import audit
from .optimum import best_among, best_total_on_path, scores
from .profiles import Profiles

EXHAUSTIVE, SAMPLED, ONE_INSTANCE = "exhaustive", "sampled", "one instance"
TOLERANCE = 1e-9  # the independent optima are in floats
HALF = Fraction(1, 2)


@dataclass(frozen=True)
class Verdict:
    claim: str
    found: str
    method: str
    holds: bool
    story: str = ""  # the instance, for a mechanism of the user's own


Check = Callable[[], Iterator[Verdict]]


def _summary_row(
    name: str, space: AnySpace, facilities: int, incentive: str, objective: str, ratio: Any
) -> Iterator[Verdict]:
    """Three residents on a grid, every profile, every lie; and the best placement on a finer grid."""
    homes = [*space.grid(2), (0.5, 0.5)] if space.kind == "square" else space.grid(5 if space.kind == "path" else 4)
    sites = [space.read_site(site, "site") for site in space.grid(8 if space.kind == "cycle" else 9)]
    lies, worst, tries = 0, 1.0, 0
    for placement in itertools.combinations_with_replacement(homes, 3):
        case = case_of(Problem(space, placement, [()] * 3, range(facilities)))
        profiles = Profiles(case, name)
        lies, tries = lies + (profiles.paying_lie(incentive) is not None), tries + len(profiles.ballots)
        reached = scores(case.town, profiles.ballots, profiles.outcomes)[objective][
            np.arange(len(profiles.which)), profiles.which
        ]
        best = best_among(case.town, profiles.ballots, sites)[objective]
        worst = max(worst, (best / np.maximum(reached, TOLERANCE)).max())
    said = f"{objective} ratio {ratio}" if ratio else "no ratio claimed"
    yield Verdict(
        f"{name}, {space.kind}, k = {facilities}: {incentive}, {said}",
        f"{f'a lie pays in {lies} towns' if lies else 'no lie pays'} in {tries:,} profiles; worst ratio {worst:.4g}",
        EXHAUSTIVE,
        not lies and (ratio is None or worst <= ratio + TOLERANCE),
    )


def _summary_table() -> Iterator[Check]:
    spaces: list[AnySpace] = [Path(), Cycle(), Square()]
    for space, blind_ratio in zip(spaces, [8, 3, None]):  # 2(n + 1) and n, for n = 3
        yield partial(_summary_row, "maximin", space, 1, "WGSP", "egalitarian", 1)
        yield partial(_summary_row, "maximin", space, 2, "SP", "egalitarian", 1)
        yield partial(_summary_row, "vote", space, 2, "WGSP", "utilitarian", 1 if space.kind == "path" else 2)
        yield partial(_summary_row, "blind-sum", space, 2, "SGSP", "utilitarian", 2)
        yield partial(_summary_row, "blind-maximin", space, 2, "SGSP", "egalitarian", blind_ratio)
        yield partial(_summary_row, "maxisum", space, 1, "WGSP", "utilitarian", 1)
        yield partial(_summary_row, "maxisum", space, 2, "SP", "utilitarian", None)
    yield partial(_summary_row, "blind-hedge", Path(), 1, "SGSP", "utilitarian", Fraction(5, 3))


def _approval_voting() -> Iterator[Verdict]:
    profiles = np.array(list(itertools.product([False, True], repeat=9))).reshape(-1, 3, 3)
    lying = (profiles[:, None] != profiles).any(axis=3)  # truth, lie, voter
    paying = 0
    for plus, minus in [(1, 0), ([3, 2, 2], [1, 1, 0])]:
        winners = np.array([weighted_approval(ballots, range(3), plus, minus).winner for ballots in profiles])
        pleased = profiles[:, :, winners].transpose(0, 2, 1)
        gains = pleased & ~pleased[np.arange(len(profiles)), np.arange(len(profiles))][:, None]
        paying += int(((gains | ~lying).all(axis=2) & lying.any(axis=2)).sum())
    yield Verdict(
        "Mechanism 1 is WGSP",
        f"{paying} paying lies: 3 voters, 3 candidates, 2 sets of weights",
        EXHAUSTIVE,
        not paying,
    )
    truth, lie = [{1}, {1, 2}, {1, 2}, {2}, {2}], [{1}, {1}, {1}, {2}, {2}]
    before, after = (weighted_approval(ballots, [1, 2]).winner for ballots in (truth, lie))
    found = f"two voters who like both candidates move the win from {before} to {after}"
    yield Verdict("Mechanism 1 is not SGSP", found, ONE_INSTANCE, (before, after) == (2, 1))


def _small_instances() -> Iterator[Verdict]:
    witness = audit(Problem(Path(), [0, 1, 0], [{1}, {1}, ()], [1]), "m2", "SGSP").witness
    found = "a resident who does not care lies, and a neighbour gains" if witness else "no lie pays"
    yield Verdict("Mechanism 2 is not SGSP", found, ONE_INSTANCE, witness is not None)
    problem = Problem(Path(), [Fraction(0), Fraction(1)], [{1}, {2}], [1, 2])
    best, reached = (solve(problem, name).total_welfare for name in ("m2", "m3"))
    yield Verdict(
        "Mechanism 3's ratio of 2 is tight",
        f"optimum {best}, Mechanism 3 {reached}",
        ONE_INSTANCE,
        best == 2 * reached == 2,
    )


def _five_thirds() -> Iterator[Verdict]:
    """An SGSP mechanism cannot tell two profiles apart, in which all at one end or all at the other object."""
    for n in (10, 1000):
        homes, weights = [Fraction(0), Fraction(1), HALF, Fraction(0), Fraction(1)], [1, 1, n, n - 1, n - 1]
        problems = [Problem(Path(), homes, [{1}] * 3 + ends, [1], weights) for ends in ([{1}, set()], [set(), {1}])]
        worst = max(shortfall(run_mechanism(case_of(problem), "m4"), "utilitarian") for problem in problems)
        floor = Fraction(5, 3) - Fraction(2, 3 * n)
        yield Verdict(
            f"5/3 family, n = {n}: an SGSP mechanism's ratio is at least {float(floor):.5f}",
            f"Mechanism 4 has {float(worst):.5f}",
            ONE_INSTANCE,
            floor <= worst <= Fraction(5, 3),
        )


def root_n_family(space: AnySpace, q: int, span: Fraction = Fraction(1)) -> tuple[Problem, Problem]:
    """Return the true and the reported problem behind the square-root lower bound.

    The paper's residents live on the first `span` of the space. The rest is filled just as densely with
    residents who object to both facilities.
    """
    middle, spacing = q * q // 2, span / (q * q)
    steps = [step for step in range(1, q * q) if step != middle]
    filling = range(q * q + 1, int(1 / spacing))
    homes = [step * spacing for step in [*steps, *[0, middle, q * q] * 2, *filling]]
    fixed = [[True, False]] * 3 + [[False, True]] * 3 + [[True, True]] * len(filling)
    truth = np.array([[step > middle, step < middle] for step in steps] + fixed)
    lying = np.array([q <= step <= q * q - q and step % 2 == 0 for step in steps] + [False] * len(fixed))
    problem = Problem(space, homes, truth, [1, 2])
    return problem, Problem(space, homes, truth ^ lying[:, None], [1, 2])


def _root_n(space: AnySpace, name: str, span: Fraction) -> Iterator[Verdict]:
    problem, lie = root_n_family(space, 4, span)
    witness = Judge(case_of(problem), name, "WGSP").trial(case_of(lie).ballots.dense())[0]
    before, after = (solve(each, name).sites.values() for each in (problem, lie))
    found = f"{len(witness.coalition)} liars all gain" if witness else "the lie does not pay"
    yield Verdict(
        f"Mechanism {name[1:]} is not WGSP",
        f"sites {listing(before)} become {listing(after)}; {found}",
        ONE_INSTANCE,
        witness is not None and (*before, *after) == tuple(span * eighths / 8 for eighths in (2, 6, 1, 7)),
    )
    for q in (4, 8, 16):
        plans = [solve(each, "blind-maximin") for each in root_n_family(space, q, span)]
        worst = max(shortfall(result_of(plan), "egalitarian") for plan in plans)
        n = len(plans[0].welfare)
        most = 2 * (n + 1) if space.kind == "path" else n
        yield Verdict(
            f"Ω(√n) family, {space.kind}, n = {n}: SGSP ratio {q // 4} to {most}",
            f"blind-maximin has {length(worst, None)}",
            ONE_INSTANCE,
            q / 4 <= worst <= most,
        )


def _root_n_correction() -> Iterator[Verdict]:
    """The paper reuses the path's family on the cycle, where a site that moves away can come nearer."""
    problem, lie = root_n_family(Cycle(), 4)
    liar = problem.locations.tolist().index(Fraction(1, 4))
    old, new = (evaluate(problem, solve(each, "m10")).welfare[liar] for each in (problem, lie))
    yield Verdict(
        "Correction: the path's family needs half a cycle, as above",
        f"on a whole cycle, the liar at 1/4 goes from {old} to {new}",
        ONE_INSTANCE,
        new < old,
    )


def _conjecture(facilities: int) -> Iterator[Verdict]:
    rng, gaps = np.random.default_rng(facilities), []
    for _ in range(8):
        homes, ballots = rng.integers(0, 21, size=10) / 20, rng.random((10, facilities)) < 2.5 / facilities
        reached = solve(Problem(Path(), homes, ballots, range(facilities)), "m2").total_welfare
        gaps.append(abs(best_total_on_path(homes, ballots) - reached))
    agree = sum(gap < 1e-4 for gap in gaps)  # the solver's own tolerance
    yield Verdict(
        f"Conjecture: Mechanism 2 is optimal for k = {facilities}",
        f"equals the mixed-integer optimum in {agree} of {len(gaps)} towns of 10",
        SAMPLED,
        agree == len(gaps),
    )


CHECKS: dict[str, list[Check]] = {
    "The summary table: 3 residents on a grid": list(_summary_table()),
    "What the mechanisms are not, and the lower bounds": [
        _approval_voting,
        _small_instances,
        _five_thirds,
        partial(_root_n, Path(), "m8", Fraction(1)),
        partial(_root_n, Cycle(), "m10", HALF),
        _root_n_correction,
    ],
    "The paper's conjecture": [partial(_conjecture, facilities) for facilities in range(4, 9)],
}
