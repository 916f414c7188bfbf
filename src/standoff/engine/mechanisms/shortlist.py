"""A facility's best patches in order. Each entry is where it would go if all the earlier ones were withdrawn."""

from collections.abc import Callable
from typing import NamedTuple

from standoff.engine.exact.numbers import Mask
from standoff.engine.exact.roots import Exact
from standoff.engine.model.town import Town
from standoff.engine.spaces.base import AnySpace
from standoff.engine.spaces.sites import Patch, Site

BestSite = Callable[[Town, AnySpace, Mask], Site]  # of the allowed sites, for some objectors


class Entry(NamedTuple):
    patch: Patch
    site: Site
    clearance: Exact | None


def ranked(
    town: Town, allowed: AnySpace, objectors: Mask, best_site: BestSite, first: Site, length: int
) -> list[Entry]:
    """`first` is the facility's own site. With fewer patches than the length, the list is shorter."""
    homes = town.homes.where(objectors & town.present)
    entries = []
    site = first
    while True:
        entries.append(Entry(allowed.patch_at(site), site, town.space.nearest(homes, site) if len(homes) else None))
        rest = allowed.without(entries[-1].patch) if len(entries) < length else None
        if rest is None:
            return entries
        allowed = rest
        site = best_site(town, allowed, objectors)
