"""Mechanism 2: each facility at one of two poles, for the best total welfare.

A resident gains g = weight × (distance to the second pole − distance to the first). With g > 0 they get
it when all that they object to is at the second pole. With g < 0 they lose |g| when any of it is there.
The best set to send to the second pole is a minimum cut, and the smallest such set is the paper's
lexicographically least solution.

That set only grows when a gain does. So the cut with gains rounded down and the cut with gains rounded
up enclose it. They nearly always agree; the facilities that they leave open are settled exactly.
"""

from typing import Any

import numpy as np

from standoff.engine.exact.numbers import LARGEST, Indices, Mask
from standoff.engine.exact.roots import Exact
from standoff.engine.model.ballots import Ballots
from standoff.engine.model.town import Town
from standoff.engine.spaces.sites import Site

from .cut import Blocs, best_set, best_set_exactly


def vote(town: Town, ballots: Ballots) -> list[Site]:
    """Send to the second pole the smallest set of facilities that gives the best total welfare."""
    first, second = town.space.rival_poles(lambda: town.best_pole)
    space, homes, weights = town.space, town.homes, town.weights.floats
    gains = weights * (space.distances(homes, second) - space.distances(homes, first))
    errors = 4 * space.error(homes) * weights + LARGEST**-2
    scale = 2.0**51 / (np.abs(gains).sum() + errors.sum())  # sums of whole numbers stay exact in floats

    groups = [(residents, *_same_ballots(named, ballots.facilities)) for residents, named in ballots.by_size()]

    def cut(rounded: Any) -> Mask:
        blocs = []
        for residents, named, bloc in groups:
            own = rounded[residents]
            wins, losses = (np.bincount(bloc, np.maximum(side, 0)).astype(np.int64) for side in (own, -own))
            blocs.append(Blocs(named, wins, losses))
        return best_set(blocs, ballots.facilities)

    surely = cut(np.floor((gains - errors) * scale))
    undecided = cut(np.ceil((gains + errors) * scale)) & ~surely
    if undecided.any():
        surely |= _settle(town, groups, (first, second), surely, undecided)
    return [second if moved else first for moved in surely]


def _same_ballots(named: Indices, facilities: int) -> tuple[Indices, Indices]:
    """Return the distinct rows, and which of them each row is."""
    if facilities < 63:
        keys = (1 << named.astype(np.int64)).sum(axis=1)
    elif facilities ** named.shape[1] < 2**63:
        keys = named @ facilities ** np.arange(named.shape[1], dtype=np.int64)
    else:
        keys = np.ascontiguousarray(named).view(f"V{named[0].nbytes}").ravel()
    distinct, which = np.unique(keys, return_inverse=True)
    example = np.empty(len(distinct), dtype=np.intp)
    example[which] = np.arange(len(named))
    return named[example], which


def _settle(
    town: Town,
    groups: list[tuple[Indices, Indices, Indices]],
    poles: tuple[Site, Site],
    moved: Mask,
    undecided: Mask,
) -> Mask:
    """Decide the open facilities with exact gains, holding the others where they are."""
    blocs = []
    for residents, named, bloc in groups:
        concerned = np.take(undecided[named].any(axis=1), bloc)
        residents, bloc = residents[concerned], bloc[concerned]
        first, second = (town.space.exact_distances(town.homes[residents], pole) for pole in poles)
        prefers_second = second.exceeds(first)
        # A gain is out of reach once one facility stays, and a loss is certain once one has moved.
        at_stake = np.where(
            prefers_second,
            np.take((moved | undecided)[named].all(axis=1), bloc),
            np.take(~moved[named].any(axis=1), bloc),
        )
        members: dict[tuple[int, bool], list[int]] = {}
        for row in np.flatnonzero(at_stake).tolist():
            members.setdefault((bloc[row], prefers_second[row]), []).append(row)
        for (ballot, _), rows in members.items():
            weights = town.weights[residents[rows]]
            gain: Exact = second[rows].total(weights) - first[rows].total(weights)
            blocs.append((named[ballot][undecided[named[ballot]]].tolist(), gain))
    return best_set_exactly(blocs, len(moved))
