"""What invented answers would do. It sees only the notice, so it cannot harm the guarantee.

In each draw, every home objects to each facility with the same chance, whatever its neighbours do.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from standoff.engine.exact.numbers import Floats, Mask
from standoff.engine.mechanisms.catalog import MECHANISMS, Mechanism, look_up
from standoff.engine.model.ballots import Ballots
from standoff.engine.model.case import Case
from standoff.engine.model.town import Town
from standoff.engine.result import Result, run_mechanism
from standoff.engine.spaces.sites import Site
from standoff.land.ruled_region import RuledRegion
from standoff.land.sample import sample_of
from standoff.progress import track

from .notice import Notice

USUAL_RANGE = 1_000  # metres, for a facility that has none
_AT_ONCE = 2**27  # invented answers


class Spread(NamedTuple):
    least: float
    median: float
    most: float


@dataclass(frozen=True)
class Trial:
    """Where one mechanism puts one facility, in each draw and if all object."""

    mechanism: str
    sites: Sequence[Site]
    shares: list[tuple[str, float]]  # of the draws that each patch wins, the largest first
    nearest_home: Spread  # of the register
    nearest_known_home: Spread
    homes_in_range: Spread | None  # asked or not, objecting or not
    if_all_object: Site
    clearance_if_all_object: float
    moves: Floats | None  # how far each draw's site is from that one, if the space has a plane


@dataclass(frozen=True)
class Rehearsal:
    """`trials` has the notice's own mechanism first. `town` has a range for each facility, if it can."""

    town: Town
    objecting: float
    draws: int
    seed: int
    trials: dict[Hashable, list[Trial]]
    is_estimate: bool


def rehearse(notice: Notice, objecting: float, draws: int, seed: int) -> Rehearsal:
    town = notice.town
    if town.space.unit == "m":
        town = replace(town, ranges=dict.fromkeys(town.facilities, Fraction(USUAL_RANGE)) | dict(town.ranges))
    wanted = dict.fromkeys([look_up(notice.options.mechanism).name, "maximin", "fewest"])
    mechanisms = [MECHANISMS[name] for name in wanted if not MECHANISMS[name].refusal(town)]
    everyone = with_everyone_objecting(town)
    if_all_object = [run_mechanism(everyone, each.name) for each in mechanisms]

    sites: dict[tuple[str, Hashable], list[Site]] = {
        (each.name, name): [] for each in mechanisms for name in town.facilities
    }
    estimated = [each for each in mechanisms if notice.lands and each.name in ("maximin", "fewest")]
    samples: dict[Hashable, tuple[Floats, float]] = {
        name: _sample(land, if_all_object, name) for name, land in notice.lands.items()
    }
    for answers in invented(town, objecting, draws, seed):
        for facility, name in track(enumerate(samples), "Rehearsing", len(samples)):
            found = _estimated(town, name, *samples[name], answers[:, facility], estimated)
            for mechanism, own in zip(estimated, found):
                sites[mechanism.name, name] += own
        for mechanism in (each for each in mechanisms if each not in estimated):
            for draw in track(range(answers.shape[2]), "Rehearsing", answers.shape[2]):
                for name, site in zip(town.facilities, mechanism.sites(everyone.with_ballots(answers[:, :, draw]))):
                    sites[mechanism.name, name].append(site)

    trials = {
        name: [_trial(result, facility, sites[result.name, name]) for result in if_all_object]
        for facility, name in enumerate(town.facilities)
    }
    return Rehearsal(town, objecting, draws, seed, trials, bool(estimated))


def with_everyone_objecting(town: Town) -> Case:
    return Case(town, Ballots(np.ones((len(town.homes), len(town.facilities)), dtype=bool)))


def invented(town: Town, objecting: float, draws: int, seed: int) -> Iterator[Mask]:
    """Yield some draws at a time, indexed [home, facility, draw]."""
    rng, shape = np.random.default_rng(seed), (len(town.homes), len(town.facilities))
    at_once = max(_AT_ONCE // (shape[0] * shape[1]), 1)
    for start in range(0, draws, at_once):
        answers = np.empty((min(at_once, draws - start), *shape), dtype=bool)
        for draw in answers:
            np.less(rng.random(shape), objecting, out=draw)
        yield np.ascontiguousarray(answers.transpose(1, 2, 0))


def _sample(land: RuledRegion, if_all_object: Sequence[Result], facility: Hashable) -> tuple[Floats, float]:
    """A lattice can miss a speck of land. So the exact sites that are known are added."""
    points, spacing = sample_of(land.estimate)
    known = [result.sites[result.town.facilities.index(facility)] for result in if_all_object]
    return np.vstack([np.array(known, dtype=float), points]), spacing


def _estimated(
    town: Town, facility: Hashable, points: Floats, spacing: float, objects: Mask, mechanisms: Sequence[Mechanism]
) -> Iterator[list[Site]]:
    from standoff.engine.geometry.draws import Draws  # SciPy is slow to load

    everyone = town.with_unasked
    unasked = np.ones((len(everyone.homes) - len(town.homes), objects.shape[1]), dtype=bool)
    objects = np.vstack([objects, unasked]) & everyone.present[:, None]
    draws = Draws(everyone.homes.floats, everyone.weights.floats, objects)
    for mechanism in mechanisms:
        winners = draws.best_of(points, spacing, float(town.ranges[facility]) if mechanism.has_range else 0)
        yield [(Fraction(x), Fraction(y)) for x, y in points[winners].tolist()]


def _trial(result: Result, facility: int, sites: Sequence[Site]) -> Trial:
    town, name = result.town, result.town.facilities[facility]
    space, allowed, if_all_object = town.space, town.allowed(name), result.sites[facility]
    times = Counter(sites)
    won = Counter[str]()
    for site, wins in times.items():
        won[allowed.patch_at(site).name] += wins

    # For each site: the nearest home of the register, the nearest of all, and how many are in range.
    homes = town.known_homes
    measured = []
    for site in times:
        distances = space.distances(homes, site)
        in_range = np.count_nonzero(distances < float(town.ranges.get(name, 0)))
        measured.append((distances[: town.residents].min(), distances.min(), in_range))
    by_draw = np.repeat(measured, list(times.values()), axis=0)
    nearest, nearest_known, homes_in_range = (Spread(*np.quantile(each, [0, 0.5, 1]).tolist()) for each in by_draw.T)

    moves = None
    if isinstance(allowed, RuledRegion):
        moves = np.hypot(*(np.array(sites, dtype=float) - np.array(if_all_object, dtype=float)).T)
    return Trial(
        result.name,
        sites,
        [(patch, wins / len(sites)) for patch, wins in won.most_common()],
        nearest,
        nearest_known,
        homes_in_range if name in town.ranges else None,
        if_all_object,
        float(result.clearances[facility] or 0),
        moves,
    )
