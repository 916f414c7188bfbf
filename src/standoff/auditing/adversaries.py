"""The two lower bounds of docs/proofs.md, as recipes.

Each takes any mechanism for two facilities, on a path or a cycle, and returns either a lie that pays or a town
where the mechanism is far from the optimum.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import cast

import numpy as np

from standoff.engine.exact.numbers import Shown
from standoff.engine.spaces.cycle import Cycle
from standoff.engine.spaces.line import Line
from standoff.engine.spaces.path import Path
from standoff.library.plan import Plan
from standoff.library.problem import Problem, case_of
from standoff.library.solving import Choice, evaluate, solve
from standoff.words import count, length

from .judge import Judge, outcome
from .paper import TOLERANCE, Check, Verdict
from .witness import Witness

CROWD = 100  # m, at each of the two places
RESIDENTS = 361  # n
_FACILITIES = ["a", "b"]


@dataclass(frozen=True)
class Shortfall:
    """A town, the mechanism's plan for it, and a better one."""

    objective: str
    plan: Plan
    better: Plan

    @property
    def values(self) -> list[Shown]:
        return [
            each.total_welfare if self.objective == "utilitarian" else each.min_welfare
            for each in (self.plan, self.better)
        ]

    @property
    def ratio(self) -> Shown:
        reached, best = self.values
        return best / reached if reached else math.inf


def against_total(mechanism: Choice, space: Line, crowd: int = CROWD) -> Witness | Shortfall:
    """Return a lie against SGSP, or a town with a ratio of at least (2m + 2)/(m + 2) for total welfare."""
    here, there = space.poles()
    homes = [here, there] * 2 + [here] * crowd + [there] * crowd
    pins: list[set[str]] = [{"a"}, {"a"}, {"b"}, {"b"}]
    judge = Judge(case_of(Problem(space, homes, pins + [set()] * 2 * crowd, _FACILITIES)), mechanism, "SGSP")
    found = []
    for near, far in itertools.permutations(_FACILITIES):
        town = Problem(space, homes, pins + [{near}] * crowd + [{far}] * crowd, _FACILITIES)
        if witness := judge.trial(case_of(town).ballots.dense())[0]:
            return witness
        found.append(Shortfall("utilitarian", solve(town, mechanism), evaluate(town, {near: there, far: here})))
    return max(found, key=lambda each: each.ratio)


def against_minimum(mechanism: Choice, space: Line, residents: int = RESIDENTS) -> Witness | Shortfall:
    """Return a lie against WGSP, or a town with a ratio of at least (n - 1)/36 for minimum welfare."""
    homes, everything = np.array(space.grid(residents)), np.ones((residents, 2), dtype=bool)
    sites = sorted(
        cast(Fraction, site)
        for site in outcome(case_of(Problem(space, homes, everything, _FACILITIES)), mechanism, everything).sites
    )
    ends = [*sites, sites[0] + 1] if space.kind == "cycle" else [Fraction(0), *sites, Fraction(1)]
    middle = sum(max(itertools.pairwise(ends), key=lambda gap: gap[1] - gap[0])) / Fraction(2)
    centres = [(middle + side * Fraction(1, 36)) % 1 for side in (-1, 1)]  # of P and of Q
    away = [np.minimum(abs(homes - centre), 1 - abs(homes - centre)) for centre in centres]
    town = Problem(space, homes, np.column_stack(away) >= Fraction(1, 36), _FACILITIES)
    if witness := Judge(case_of(town), mechanism, "WGSP").trial(everything)[0]:
        return witness
    return Shortfall("egalitarian", solve(town, mechanism), evaluate(town, dict(zip(_FACILITIES, centres))))


@dataclass(frozen=True)
class _Bound:
    title: str
    recipe: Callable[[Choice, Line], Witness | Shortfall]
    ratio: Fraction
    classes: tuple[str, ...]  # of mechanisms that it binds, the weakest first


_BOUNDS = [
    _Bound(
        f"Total welfare, m = {CROWD}: (2m + 2)/(m + 2)", against_total, Fraction(2 * CROWD + 2, CROWD + 2), ("SGSP",)
    ),
    _Bound(
        f"Minimum welfare, n = {RESIDENTS}: (n − 1)/36", against_minimum, Fraction(RESIDENTS - 1, 36), ("WGSP", "SGSP")
    ),
]


def _play(bound: _Bound, name: str, mechanism: Choice, space: Line) -> Iterator[Verdict]:
    """The claim fails if the recipe finds neither, or finds what the mechanism's own guarantee mechanisms out."""
    found = bound.recipe(mechanism, space)
    if isinstance(found, Witness):
        proven = solve(found.problem, mechanism).guarantee
        liars = int((case_of(found.problem).ballots.dense() != case_of(found.lie).ballots.dense()).any(axis=1).sum())
        said, holds = f"a lie by {count(liars, 'resident')} pays", not proven or proven.incentive not in bound.classes
        story = f"  The lie moves {_sites(found.before)} to {_sites(found.after)}."
    else:
        proven, ratio = found.plan.guarantee, found.ratio
        said = f"ratio {'unbounded' if ratio == math.inf else f'at least {float(ratio):.5g}'}"
        holds = ratio >= bound.ratio - TOLERANCE
        if proven and proven.ratio and proven.objective == found.objective:
            holds &= ratio <= proven.ratio
        reached, best = (length(value, None) for value in found.values)
        story = f"  The mechanism's {_sites(found.plan)} gives {reached}, and {_sites(found.better)} gives {best}."
    claim = f"{name}, {space.kind}: not {bound.classes[0]}, or ratio at least {float(bound.ratio):.5g}"
    yield Verdict(claim, said, "adversary", holds, f"  On the {space.kind}:{story[1:]}")


def _sites(plan: Plan) -> str:
    return f"({', '.join(f'{name} at {length(site, None)}' for name, site in plan.sites.items())})"


def checks(mechanisms: Mapping[str, Choice]) -> dict[str, list[Check]]:
    spaces = Path(Fraction(0), Fraction(1)), Cycle(Fraction(1))
    return {
        f"The lower bound for two facilities. {bound.title}": [
            partial(_play, bound, name, mechanism, space) for name, mechanism in mechanisms.items() for space in spaces
        ]
        for bound in _BOUNDS
    }
