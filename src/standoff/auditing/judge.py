"""Run a mechanism on any ballots, and decide exactly whether a lie pays."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from standoff.engine.exact.numbers import Mask
from standoff.engine.mechanisms.catalog import choose
from standoff.engine.model.ballots import Ballots
from standoff.engine.model.case import Case
from standoff.engine.model.welfare import exact_welfare, float_welfare
from standoff.engine.spaces.sites import Site
from standoff.errors import InputError
from standoff.library.plan import Plan, result_of
from standoff.library.problem import case_of, problem_of
from standoff.library.solving import Choice, evaluate
from standoff.words import quote

from .witness import Witness

INCENTIVES = ("SP", "WGSP", "SGSP")


class Outcome(NamedTuple):
    """The sites, and how much of a gain may be no more than the mechanism's own rounding."""

    sites: tuple[Site, ...]
    rounding: float


def read_incentive(incentive: object) -> str:
    if str(incentive).upper() not in INCENTIVES:
        raise InputError(f"unknown incentive {quote(incentive)}: choose SP, WGSP or SGSP")
    return str(incentive).upper()


def read_count(value: Any, what: str, least: int = 1) -> int:
    if not isinstance(value, int | np.integer) or value < least:
        raise InputError(f"{what} must be a whole number, at least {least}, not {value!r}")
    return int(value)


def outcome(case: Case, mechanism: Choice, ballots: Mask) -> Outcome:
    """Run the mechanism on a case's town, with the given ballots."""
    town = case.town
    if not callable(mechanism):
        return Outcome(choose(mechanism, town).sites(case.with_ballots(ballots)), 0)
    problem = problem_of(case.with_ballots(ballots))
    answer = mechanism(problem)
    sites = result_of(evaluate(problem, answer)).sites
    values = answer.values() if isinstance(answer, Mapping) and town.space.kind != "table" else ()
    floats = any(
        isinstance(part, float | np.floating) for site in values for part in np.ravel(np.array(site, dtype=object))
    )
    return Outcome(sites, town.space.site_rounding() if floats else 0)


class Judge:
    """Holds a true case, and tries lies against it."""

    def __init__(self, case: Case, mechanism: Choice, incentive: str) -> None:
        self.case, self.mechanism, self.incentive = case, mechanism, incentive
        self.truth = case.ballots.dense()
        self.before = outcome(case, mechanism, self.truth.copy())
        self.tries = 1

    @cached_property
    def _welfare(self) -> Any:
        return float_welfare(self.case.town, self.case.ballots, self.before.sites)

    def liars(self, lie: Mask) -> Mask:
        return np.asarray((lie != self.truth).any(axis=1))

    def trial(self, lie: Mask) -> tuple[Witness | None, Mask]:
        """Return the witness if the lie pays, and the liars who stand in the way of its paying."""
        self.tries += 1
        after, liars = outcome(self.case, self.mechanism, lie.copy()), self.liars(lie)
        if after.sites == self.before.sites or not liars.any():
            return None, liars
        gains, loses = self._changes(after, liars)
        spoilers = liars & (loses if self.incentive == "SGSP" else ~gains)
        if spoilers.any():
            return None, spoilers
        if not gains.any():  # only under SGSP, where a truthful member's gain is enough
            gains, _ = self._changes(after, self.case.town.present)
            if not gains.any():
                return None, liars
            liars[gains.argmax()] = True
        problem = problem_of(self.case)
        old, new = Plan(problem, self.before.sites), Plan(problem, after.sites)
        coalition = tuple(np.flatnonzero(liars).tolist())
        return Witness(problem, problem_of(self.case.with_ballots(lie)), coalition, old, new), spoilers

    def _changes(self, after: Outcome, among: Mask) -> tuple[Mask, Mask]:
        """Return who gains and who loses, among some residents."""
        moved = [old != new for old, new in zip(self.before.sites, after.sites)]
        rows = np.flatnonzero(among & self.truth[:, moved].any(axis=1))
        town, rounding = self.case.town, max(self.before.rounding, after.rounding)
        ballots = Ballots(self.truth[rows])
        change = float_welfare(town.only(rows), ballots, after.sites) - self._welfare[rows]
        gains, loses = np.zeros((2, len(among)), dtype=bool)
        gains[rows], loses[rows] = change > 0, change < 0
        close = rows[np.abs(change) <= rounding + 2 * town.space.error(town.homes)]
        olds, news = (
            exact_welfare(town.only(close), Ballots(self.truth[close]), each.sites) for each in (self.before, after)
        )
        for row, old, new in zip(close, olds, news):
            gains[row], loses[row] = new > old + Fraction(rounding), new < old
        return gains, loses

    def shrunk(self, witness: Witness) -> Witness:
        """Take back liars, then single false answers, for as long as the lie still pays."""
        lie = case_of(witness.lie).ballots.dense()
        for place in [*np.flatnonzero(self.liars(lie)), *map(tuple, np.argwhere(lie != self.truth))]:
            smaller = lie.copy()
            smaller[place] = self.truth[place]
            if found := self.trial(smaller)[0]:
                return self.shrunk(found)
        return witness


def smallest(witness: Witness, mechanism: Choice, incentive: str) -> Witness:
    """Shrink the town too: drop residents, facilities and true objections for as long as the lie pays."""
    witness = Judge(case_of(witness.problem), mechanism, incentive).shrunk(witness)
    for case, lie in _smaller(case_of(witness.problem), case_of(witness.lie).ballots.dense()):
        try:
            found = Judge(case, mechanism, incentive).trial(lie)[0]
        except Exception:  # a mechanism need not be defined for a town smaller than the one asked for
            continue
        if found:
            return smallest(found, mechanism, incentive)
    return witness


def _smaller(case: Case, lie: Mask) -> Iterator[tuple[Case, Mask]]:
    residents, facilities = map(np.arange, lie.shape)
    parts = [(np.delete(residents, row), facilities) for row in residents]
    for rows, columns in parts + [(residents, np.delete(facilities, column)) for column in facilities]:
        if len(rows) and len(columns):
            yield case.part(rows, columns), lie[np.ix_(rows, columns)]
    truth = case.ballots.dense()
    for place in map(tuple, np.argwhere(truth & lie)):
        fewer, told = truth.copy(), lie.copy()
        fewer[place] = told[place] = False
        yield case.with_ballots(fewer), told
