"""Look for a lie that pays in any small town on a grid."""

import itertools
import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from standoff.engine.model.ballots import Ballots
from standoff.engine.result import Result, shortfall
from standoff.engine.spaces.base import AnySpace
from standoff.errors import InputError
from standoff.library.own_space import for_the_engine
from standoff.library.plan import result_of
from standoff.library.problem import Problem, case_of, problem_of
from standoff.library.solving import Choice
from standoff.progress import track

from .judge import Judge, read_count, read_incentive, smallest
from .lies import find_lie
from .profiles import MOST_ANSWERS, Profiles
from .steadiness import UNSTEADY, confirmed
from .witness import Audit, Witness, Worst

_EXHAUST_UP_TO = 200_000  # runs of the mechanism
_SAMPLES = 20_000
_LIES_A_TOWN = 100
_NAMES = ["landfill", "wind farm", "stadium"]


def search(
    space: AnySpace,
    mechanism: Choice = "maximin",
    incentive: str = "SP",
    residents: int = 3,
    facilities: int | Sequence[Hashable] = 1,
    grid: int | Iterable[Any] = 5,
    *,
    budget: int | None = None,
    seed: int = 0,
    ratio: str | None = None,
    ranges: Mapping[Any, Any] | None = None,
) -> Audit:
    """Try every placement of the residents on a grid, every profile of objections, and every lie.

    Parameters
    ----------
    space : Path, Cycle, Region, Square, Network or Table
        Where the towns lie.
    mechanism : str or function
        As in `solve`. A function gets its locations as fractions on a path or cycle.
    incentive : {"SP", "WGSP", "SGSP"}
        The class of lies to try, as in `audit`.
    residents : int
        How many live in each town.
    facilities : int, or a list of names
        What is to be placed.
    grid : int, or a list of locations
        The number of evenly spaced points along each axis. A table's grid is its rows.
    budget : int, optional
        The most runs of the mechanism. A larger search is sampled. By default a search of up to 200,000
        runs is exhaustive, and a larger one takes 20,000.
    seed : int
        For the sampling.
    ratio : {"egalitarian", "utilitarian"}, optional
        Also report the worst ratio to this objective's optimum, as `worst`.
    ranges : mapping, optional
        As for `Problem`.

    Returns
    -------
    Audit
        A witness if a lie was found to pay, and whether every case was tried.

    Examples
    --------
    >>> import standoff as so
    >>> found = so.search(so.Path(), "maximin", "SP", residents=2, facilities=2, grid=3)
    >>> found.witness, found.exhaustive
    (None, True)
    """
    incentive, residents = read_incentive(incentive), read_count(residents, "residents")
    if ratio not in (None, "egalitarian", "utilitarian"):
        raise InputError(f"ratio must be 'egalitarian' or 'utilitarian', not {ratio!r}")
    space = for_the_engine(space)
    if not isinstance(facilities, Iterable):
        facilities = facility_names(facilities)
    points = list(grid) if isinstance(grid, Iterable) else space.grid(read_count(grid, "grid", 2))
    if not points:
        raise InputError("the grid is empty: give at least one location")
    rng = np.random.default_rng(read_count(seed, "seed", 0))
    limit, samples = (_EXHAUST_UP_TO, _SAMPLES) if budget is None else (read_count(budget, "budget"),) * 2

    # Our mechanisms ignore the order of rows. A function may not, so it meets every order.
    answers, in_order = residents * len(facilities), callable(mechanism)
    towns = len(points) ** residents if in_order else math.comb(len(points) + residents - 1, residents)
    exhaustive = answers <= MOST_ANSWERS and towns * 2**answers <= limit
    in_bulk = exhaustive or (answers <= MOST_ANSWERS and 8 * 2**answers <= samples)
    if exhaustive:
        placements = _every_placement(len(points), residents, in_order)
    else:
        towns = -(-samples // _LIES_A_TOWN) if not in_bulk else samples // 2**answers
        placements = (rng.integers(len(points), size=residents).tolist() for _ in range(towns))

    witness, worst, tries = None, None, 0
    for placement in track(placements, "Searching", towns):
        shape = residents, len(facilities)
        truth = np.zeros(shape, dtype=bool) if in_bulk else rng.random(shape) < rng.uniform(0.2, 0.8)
        case = case_of(Problem(space, [points[index] for index in placement], truth, facilities, ranges=ranges))
        results: Iterable[Result]
        if in_bulk:
            profiles = Profiles(case, mechanism)
            witness, tries = witness or _confirmed(profiles, mechanism, incentive), tries + 2**answers
            outcomes = zip(profiles.ballots, [profiles.outcomes[index] for index in profiles.which])
            results = (Result(profiles.case.town, Ballots(ballots), sites) for ballots, sites in outcomes)
        else:
            judge = Judge(case, mechanism, incentive)
            witness = witness or find_lie(judge, min(_LIES_A_TOWN, samples - tries) - 1, rng)[0]
            tries, results = tries + judge.tries, [Result(case.town, case.ballots, judge.before.sites)]
        if ratio:
            met = [_ratio(result, ratio) for result in results]
            worst = max([worst, *met] if worst else met, key=lambda each: each.ratio)
        elif witness:
            break
    witness = witness and confirmed(smallest(witness, mechanism, incentive), mechanism)
    return Audit(witness, exhaustive, incentive, tries, worst)


def _every_placement(points: int, residents: int, in_order: bool) -> Iterator[Sequence[int]]:
    yield from itertools.combinations_with_replacement(range(points), residents)
    if in_order:
        yield from (each for each in itertools.product(range(points), repeat=residents) if list(each) != sorted(each))


def _confirmed(profiles: Profiles, mechanism: Choice, incentive: str) -> Witness | None:
    """Return the bulk comparison's witness, after running it again by itself."""
    if (found := profiles.paying_lie(incentive)) is None:
        return None
    truth, lie = found
    judge = Judge(profiles.case.with_ballots(profiles.ballots[truth]), mechanism, incentive)
    witness = judge.trial(profiles.ballots[lie])[0]
    if witness is None or result_of(witness.after).sites != profiles.outcomes[profiles.which[lie]]:
        raise InputError(UNSTEADY)
    return witness


def _ratio(result: Result, objective: str) -> Worst:
    exact = objective == "egalitarian" or result.town.space.kind == "path" or len(result.sites) == 1
    return Worst(shortfall(result, objective), problem_of(result.case), exact)


def facility_names(number: int) -> list[str]:
    numbers = range(read_count(number, "facilities"))
    return [_NAMES[index] if index < len(_NAMES) else f"facility {index + 1}" for index in numbers]
