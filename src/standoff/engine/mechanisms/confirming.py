"""The few households whose answers settle a result (docs/proofs.md, results 13 and 15).

If some objectors alone give a site, and nobody else objects from near enough to count against it, then no other ballot
can move it. For `maximin`, that is nearer than its clearance. For `fewest`, it is also within its range.
"""

from collections.abc import Hashable, Sequence

import numpy as np

from standoff.engine.exact.numbers import Indices, Mask
from standoff.engine.model.town import Town
from standoff.engine.spaces.sites import Site

from .shortlist import BestSite, Entry


def to_confirm(
    town: Town,
    facility: Hashable,
    objectors: Mask,
    entries: Sequence[Entry],
    best_site: BestSite,
    is_asked: Mask,
    has_range: bool,
) -> Mask:
    """Return the residents whose answers about one facility settle every entry of its shortlist."""
    objectors = objectors & town.present
    if not objectors.any():  # then any one objection could move it
        return town.present.copy()

    def in_range(site: Site, among: Mask) -> Mask:
        return town.in_range(facility, site, among) if has_range else np.zeros_like(among)

    allowed = town.allowed(facility)
    deciding = ~is_asked  # the unasked object in public, so they help to settle it for nothing
    inside = np.zeros_like(objectors)
    for rank, (_, site, clearance) in enumerate(entries):
        if rank:
            rest = allowed.without(entries[rank - 1].patch)
            assert rest is not None, "it holds this entry"
            allowed = rest
        assert clearance is not None
        inside |= in_range(site, town.present) | (town.space.are_nearer(town.homes, site, clearance) & town.present)
        deciding |= in_range(site, objectors)
        deciding[_nearest(town, objectors, site)] = True
        weight = town.weights.floats[in_range(site, objectors)].sum()

        # Any other site that these objectors allow is ruled out by objectors who are not yet among them.
        while (rival := best_site(town, facility, allowed, deciding)) != site:
            lacking = weight - town.weights.floats[in_range(rival, deciding)].sum()
            others = objectors & ~deciding
            deciding[_nearest(town, others, rival)] = True
            deciding[_enough(town, in_range(rival, others), rival, lacking)] = True
    return deciding | inside


def _nearest(town: Town, among: Mask, site: Site) -> int:
    """Return the first of some residents who is exactly the nearest to a site."""
    space, rows = town.space, np.flatnonzero(among)
    distances = space.distances(town.homes[rows], site)
    close = rows[distances <= distances.min() + 2 * space.error(town.homes)]
    return int(min(close, key=lambda row: space.nearest(town.homes[[row]], site)))


def _enough(town: Town, among: Mask, site: Site, weight: float) -> Indices:
    """Return the nearest of some residents, until they weigh more than is given. It only saves rounds."""
    rows = np.flatnonzero(among)
    if not len(rows):
        return rows
    rows = rows[np.argsort(town.space.distances(town.homes[rows], site), kind="stable")]
    return rows[: np.searchsorted(np.cumsum(town.weights.floats[rows]), weight, "right") + 1]
