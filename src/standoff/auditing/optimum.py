"""Optima found without any mechanism, to hold the mechanisms against."""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from standoff.engine.exact.numbers import Floats, Mask
from standoff.engine.model.town import Town
from standoff.engine.spaces.sites import Site


def scores(town: Town, ballots: Mask, placements: Sequence[Sequence[Site]]) -> dict[str, Floats]:
    """Return each objective's value, by [profile, placement], for a stack of profiles. Weights are 1."""
    return _scores(town, ballots, np.array([_distances(town, sites) for sites in placements]))


def best_among(town: Town, ballots: Mask, sites: Sequence[Site]) -> dict[str, Floats]:
    """Return each objective's best value for each profile, trying every placement on the given sites."""
    placements = np.array(list(itertools.product(range(len(sites)), repeat=ballots.shape[2])))
    found = _scores(town, ballots, _distances(town, sites)[placements])
    return {objective: values.max(axis=1) for objective, values in found.items()}


def _distances(town: Town, sites: Sequence[Site]) -> Floats:
    return np.array([town.space.distances(town.homes, site) for site in sites])


def _scores(town: Town, ballots: Mask, distances: Floats) -> dict[str, Floats]:
    """`distances` is indexed [placement, facility, resident]."""
    reach = town.space.reach(town.homes)
    welfare = np.tile(reach[:, None, None], (1, len(ballots), len(distances)))
    for profile, resident, facility in np.argwhere(ballots):
        own = welfare[resident, profile]
        np.minimum(own, distances[:, facility, resident], out=own)
    return {"egalitarian": welfare.min(axis=0), "utilitarian": welfare.sum(axis=0)}


def best_total_on_path(homes: Floats, ballots: Mask) -> float:
    """Return the best total welfare over all of [0, 1]**k, by a mixed-integer program.

    The variables are the sites, each resident's welfare, and for each objection whether the site is to
    the resident's right. That choice switches off one of the two linear halves of |site - home|.
    """
    residents, facilities = ballots.shape
    resident, facility = np.nonzero(ballots)
    first_side, rows = facilities + residents, np.arange(len(resident))
    halves = np.zeros((2, len(rows), first_side + len(rows)))
    halves[:, rows, facilities + resident] = 1
    halves[0, rows, facility], halves[1, rows, facility] = -1, 1
    halves[0, rows, first_side + rows], halves[1, rows, first_side + rows] = 2, -2
    limits = np.concatenate([2 - homes[resident], homes[resident]])
    kind = np.repeat([0, 1, 2], [facilities, residents, len(rows)])
    highest = np.ones(len(kind))
    highest[kind == 1] = np.maximum(homes, 1 - homes)
    result = milp(
        -1.0 * (kind == 1),
        constraints=LinearConstraint(halves.reshape(-1, len(kind)), ub=limits),
        integrality=kind == 2,
        bounds=Bounds(0, highest),
        options={"mip_rel_gap": 0},
    )
    assert result.success, result.message
    return float(-result.fun)
