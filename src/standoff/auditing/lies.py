"""Try lies on one problem."""

import itertools
from collections.abc import Iterator

import numpy as np

from standoff.engine.exact.numbers import Indices, Mask
from standoff.library.problem import Problem, case_of
from standoff.library.solving import Choice
from standoff.progress import track

from .judge import Judge, read_count, read_incentive
from .steadiness import confirmed, steady
from .witness import Audit, Witness

_SMALL_TOWN = 50  # residents
_BUDGETS = 20_000, 1_000  # runs of the mechanism for a small town, and for a larger one


def audit(
    problem: Problem,
    mechanism: Choice = "maximin",
    incentive: str = "SP",
    *,
    budget: int | None = None,
    seed: int = 0,
) -> Audit:
    """Look for a lie that pays, taking the problem's objections as the truth.

    Residents nearest to a site are tried first. A witness keeps the whole problem, and only its lie is shrunk.

    Parameters
    ----------
    problem : Problem
        The town and its true objections.
    mechanism : str or function
        As in `solve`.
    incentive : {"SP", "WGSP", "SGSP"}
        The class of lies to try: by one resident, by a group that all gain, or by one where none loses.
    budget : int, optional
        The most lies to try: by default 20,000 up to 50 residents, and 1,000 beyond. If there are more
        lies than that, they are sampled.
    seed : int
        For the sampling.

    Returns
    -------
    Audit
        A witness if a lie was found to pay, and whether every case was tried.

    Examples
    --------
    >>> import standoff as so
    >>> problem = so.Problem(so.Path(), [0, 1, 0], [{"a"}, {"a"}, set()], ["a"])
    >>> so.audit(problem, "vote", "WGSP").witness is None
    True
    >>> so.audit(problem, "vote", "SGSP").witness.coalition
    (0, 2)
    """
    judge = Judge(case_of(problem), steady(mechanism), read_incentive(incentive))
    budget = _BUDGETS[judge.case.town.residents > _SMALL_TOWN] if budget is None else read_count(budget, "budget")
    witness, exhaustive = find_lie(judge, budget, np.random.default_rng(read_count(seed, "seed", 0)))
    tries = judge.tries - 1
    return Audit(witness and confirmed(judge.shrunk(witness), mechanism), exhaustive, judge.incentive, tries)


def find_lie(judge: Judge, budget: int, rng: np.random.Generator) -> tuple[Witness | None, bool]:
    """Return the first lie found to pay, and whether all lies were within the budget."""
    order, (_, facilities) = _nearest_first(judge), judge.truth.shape
    alone = judge.incentive == "SP"
    lies = len(order) * (2**facilities - 1) if alone else 2 ** min(len(order) * facilities, 64) - 1
    tried: Iterator[Witness | None]
    if lies <= budget:
        sizes = [1] if alone else range(1, len(order) + 1)
        tried = (judge.trial(lie)[0] for size in sizes for lie in _every_lie(judge.truth, order, size))
    else:
        singles = (judge.trial(lie)[0] for lie in _every_lie(judge.truth, order, 1, most=budget // 20 + facilities))
        tried = itertools.chain(
            itertools.islice(singles, budget if alone else budget // 3), _sampled(judge, order, rng)
        )
    found = track(itertools.islice(tried, budget), "Trying lies", min(lies, budget))
    return next(filter(None, found), None), lies <= budget


def _nearest_first(judge: Judge) -> Indices:
    """Order the residents by taking from each site in turn its nearest objector, and its nearest other."""
    town = judge.case.town
    turn = np.full(len(town.homes), len(town.homes))
    for site, objects in zip(judge.before.sites, judge.truth.T):
        distances = town.space.distances(town.homes, site)
        for rows in (np.flatnonzero(side & town.present) for side in (objects, ~objects)):
            rows = rows[np.argsort(distances[rows], kind="stable")]
            turn[rows] = np.minimum(turn[rows], np.arange(len(rows)))
    return np.argsort(turn, kind="stable")[: town.residents]


def _every_lie(truth: Mask, order: Indices, size: int, most: int | None = None) -> Iterator[Mask]:
    """Yield the lies of exactly `size` liars. Each tries `most` false ballots, the least changed first."""
    facilities = range(truth.shape[1])
    changes = (list(flipped) for flips in facilities for flipped in itertools.combinations(facilities, flips + 1))
    false_ballots = list(itertools.islice(changes, most))
    for liars in itertools.combinations(order.tolist(), size):
        for chosen in itertools.product(false_ballots, repeat=size):
            lie = truth.copy()
            for liar, flipped in zip(liars, chosen):
                lie[liar, flipped] ^= True
            yield lie


def _sampled(judge: Judge, order: Indices, rng: np.random.Generator) -> Iterator[Witness | None]:
    """Try random lies, mostly of few liars near the sites. When one fails, try it without its spoilers."""
    while True:
        size = 1 if judge.incentive == "SP" else min(1 + rng.geometric(0.35), len(order))
        pool = int(size * (len(order) / size) ** rng.random() + 0.5)
        liars = order[rng.choice(pool, size, replace=False)]
        lie = judge.truth.copy()
        lie[liars] ^= rng.random((size, lie.shape[1])) < rng.uniform(0.2, 0.9)
        while judge.liars(lie).any():
            witness, spoilers = judge.trial(lie)
            yield witness
            lie = np.where(spoilers[:, None], judge.truth, lie)
