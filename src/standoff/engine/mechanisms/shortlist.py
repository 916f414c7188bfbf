"""A facility's best patches in order. Each entry is where it would go if all the earlier ones were withdrawn."""

from collections.abc import Callable, Hashable
from typing import NamedTuple

from standoff.engine.exact.numbers import Mask
from standoff.engine.exact.roots import Exact
from standoff.engine.model.town import NoSpot, Town
from standoff.engine.spaces.base import AnySpace
from standoff.engine.spaces.sites import Patch, Site

BestSite = Callable[[Town, Hashable, AnySpace, Mask], Site]  # for a facility, of some sites, for some objectors


class Entry(NamedTuple):
    patch: Patch
    site: Site
    clearance: Exact | None


def ranked(
    town: Town, facility: Hashable, objectors: Mask, best_site: BestSite, first: Site, length: int
) -> list[Entry]:
    """`first` is the facility's own site. With fewer patches than the length, the list is shorter."""
    homes = town.homes.where(objectors & town.present)
    entries = []
    allowed, site = town.allowed(facility), first
    while True:
        entries.append(Entry(allowed.patch_at(site), site, town.space.nearest(homes, site) if len(homes) else None))
        rest = allowed.without(entries[-1].patch) if len(entries) < length else None
        if rest is None:
            return entries
        allowed = rest
        try:
            site = best_site(town, facility, allowed, objectors)
        except NoSpot:
            return entries
