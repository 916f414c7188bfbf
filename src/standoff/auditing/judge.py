"""Run a mechanism on any ballots, and decide exactly whether a lie pays."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..ballots import Ballots
from ..errors import InputError
from ..exact.numbers import Mask
from ..mechanisms.catalog import choose
from ..plan import Plan
from ..problem import Problem, part_of, with_ballots
from ..solving import Choice, evaluate
from ..spaces.base import Site
from ..welfare import exact_welfare, float_welfare
from ..words import quote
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


def outcome(problem: Problem, mechanism: Choice, ballots: Mask) -> Outcome:
    """Run the mechanism on a problem's town, with the given ballots."""
    town = problem._town
    if not callable(mechanism):
        return Outcome(tuple(choose(mechanism, town).rule(town, Ballots(ballots))), 0)
    answer = mechanism(with_ballots(problem, ballots))
    sites = evaluate(problem, answer)._sites
    values = answer.values() if isinstance(answer, Mapping) and town.space.kind != "table" else ()
    floats = any(
        isinstance(part, float | np.floating) for site in values for part in np.ravel(np.array(site, dtype=object))
    )
    return Outcome(sites, town.space.site_rounding() if floats else 0)


class Judge:
    """Holds a true problem, and tries lies against it."""

    def __init__(self, problem: Problem, mechanism: Choice, incentive: str) -> None:
        self.problem, self.mechanism, self.incentive = problem, mechanism, incentive
        self.truth = problem._ballots.dense()
        self.before = outcome(problem, mechanism, self.truth.copy())
        self.tries = 1

    @cached_property
    def _welfare(self) -> Any:
        return float_welfare(self.problem._town, self.problem._ballots, self.before.sites)

    def liars(self, lie: Mask) -> Mask:
        return np.asarray((lie != self.truth).any(axis=1))

    def trial(self, lie: Mask) -> tuple[Witness | None, Mask]:
        """Return the witness if the lie pays, and the liars who stand in the way of its paying."""
        self.tries += 1
        after, liars = outcome(self.problem, self.mechanism, lie.copy()), self.liars(lie)
        if after.sites == self.before.sites or not liars.any():
            return None, liars
        gains, loses = self._changes(after, liars)
        spoilers = liars & (loses if self.incentive == "SGSP" else ~gains)
        if spoilers.any():
            return None, spoilers
        if not gains.any():  # only under SGSP, where a truthful member's gain is enough
            gains, _ = self._changes(after, self.problem._town.present)
            if not gains.any():
                return None, liars
            liars[gains.argmax()] = True
        old, new = Plan(self.problem, self.before.sites), Plan(self.problem, after.sites)
        coalition = tuple(np.flatnonzero(liars).tolist())
        return Witness(self.problem, with_ballots(self.problem, lie), coalition, old, new), spoilers

    def _changes(self, after: Outcome, among: Mask) -> tuple[Mask, Mask]:
        """Return who gains and who loses, among some residents."""
        moved = [old != new for old, new in zip(self.before.sites, after.sites)]
        rows = np.flatnonzero(among & self.truth[:, moved].any(axis=1))
        town, rounding = self.problem._town, max(self.before.rounding, after.rounding)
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
        lie = witness.lie._ballots.dense()
        for place in [*np.flatnonzero(self.liars(lie)), *map(tuple, np.argwhere(lie != self.truth))]:
            smaller = lie.copy()
            smaller[place] = self.truth[place]
            if found := self.trial(smaller)[0]:
                return self.shrunk(found)
        return witness


def smallest(witness: Witness, mechanism: Choice, incentive: str) -> Witness:
    """Shrink the town too: drop residents, facilities and true objections for as long as the lie pays."""
    witness = Judge(witness.problem, mechanism, incentive).shrunk(witness)
    for problem, lie in _smaller(witness.problem, witness.lie._ballots.dense()):
        try:
            found = Judge(problem, mechanism, incentive).trial(lie)[0]
        except Exception:  # a rule need not be defined for a town smaller than the one asked for
            continue
        if found:
            return smallest(found, mechanism, incentive)
    return witness


def _smaller(problem: Problem, lie: Mask) -> Iterator[tuple[Problem, Mask]]:
    residents, facilities = map(np.arange, lie.shape)
    parts = [(np.delete(residents, row), facilities) for row in residents]
    for rows, columns in parts + [(residents, np.delete(facilities, column)) for column in facilities]:
        if len(rows) and len(columns):
            yield part_of(problem, rows, columns), lie[np.ix_(rows, columns)]
    truth = problem._ballots.dense()
    for place in map(tuple, np.argwhere(truth & lie)):
        fewer, told = truth.copy(), lie.copy()
        fewer[place] = told[place] = False
        yield with_ballots(problem, fewer), told
