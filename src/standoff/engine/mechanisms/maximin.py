"""Mechanisms 7 to 12: each facility as far as possible from its nearest objector."""

from collections.abc import Sequence

import numpy as np

from standoff.engine.exact.numbers import Mask
from standoff.engine.model.ballots import Ballots
from standoff.engine.model.town import Town
from standoff.engine.spaces.base import AnySpace
from standoff.engine.spaces.sites import Site
from standoff.progress import in_threads, track

from .shortlist import Entry

_THREADS_FROM = 50_000  # residents; with fewer, threads only wait for each other


def maximin(town: Town, ballots: Ballots) -> list[Site]:
    """Place each facility by itself, so facilities may share a site."""

    def place(facility: int) -> Site:
        return town.farthest(town.allowed(town.facilities[facility]), ballots.objectors(facility))

    facilities = range(ballots.facilities)
    if ballots.residents >= _THREADS_FROM:
        return in_threads(place, facilities, "Placing facilities")
    return [place(facility) for facility in track(facilities, "Placing facilities", len(facilities))]


def to_confirm(town: Town, allowed: AnySpace, objectors: Mask, entries: Sequence[Entry], is_asked: Mask) -> Mask:
    """Return the residents whose answers about one facility settle every entry of its shortlist.

    If some objectors alone give the site, and nobody objects from nearer to it, no other ballot can move it
    (docs/proofs.md, result 13).
    """
    objectors = objectors & town.present
    if not objectors.any():  # then any one objection could move it
        return town.present.copy()
    deciding = ~is_asked  # the unasked object in public, so they help to settle it for nothing
    inside = np.zeros_like(objectors)
    for rank, entry in enumerate(entries):
        if rank:
            rest = allowed.without(entries[rank - 1].patch)
            assert rest is not None, "it holds this entry"
            allowed = rest
        deciding[_nearest(town, objectors, entry.site)] = True
        # Any other site that these objectors allow is ruled out by an objector who is not yet among them.
        while (rival := town.farthest(allowed, deciding)) != entry.site:
            deciding[_nearest(town, objectors & ~deciding, rival)] = True
        inside |= _nearer_than_the_clearance(town, entry)
    return deciding | inside


def _nearest(town: Town, among: Mask, site: Site) -> int:
    """Return the first of some residents who is exactly the nearest to a site."""
    space, rows = town.space, np.flatnonzero(among)
    distances = space.distances(town.homes[rows], site)
    close = rows[distances <= distances.min() + 2 * space.error(town.homes)]
    return int(min(close, key=lambda row: space.nearest(town.homes[[row]], site)))


def _nearer_than_the_clearance(town: Town, entry: Entry) -> Mask:
    assert entry.clearance is not None
    beyond = town.space.distances(town.homes, entry.site) - float(entry.clearance)
    is_nearer = beyond < 0
    for row in np.flatnonzero(np.abs(beyond) <= 2 * town.space.error(town.homes)):
        is_nearer[row] = town.space.nearest(town.homes[[row]], entry.site) < entry.clearance
    return np.asarray(is_nearer & town.present)
