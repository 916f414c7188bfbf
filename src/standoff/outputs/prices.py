"""What `apart` and the withdrawals took from each facility."""

from collections.abc import Hashable
from typing import NamedTuple

from standoff.consultation.notice import Notice
from standoff.consultation.withdrawals import without
from standoff.engine.model.town import Town
from standoff.engine.result import Result
from standoff.engine.spaces.base import AnySpace
from standoff.land.ruled_region import RuledRegion
from standoff.words import listing

_LOWERED = {"maxisum": "the objectors' mean distance", "blind-maximin": "the distance to the nearest home"}
_MOST_NAMED = 6
_ALL_BUT_SLIVERS = 0.99


class GivenUp(NamedTuple):
    """The names of the patches that a facility gave up to stay apart from the others, the largest first."""

    wholly: list[str]
    partly: list[str]


def given_up(allowed: AnySpace) -> GivenUp:
    assert isinstance(allowed, RuledRegion), "only such land is dealt"
    share = allowed.estimate.land.share
    kept = allowed.patches.kept_in(share.cells) if share and share.cost else []
    wholly = [patch.name for patch, part in kept if not part]
    return GivenUp(wholly, [patch.name for patch, part in kept if 0 < part < _ALL_BUT_SLIVERS])


def apart_costs(town: Town, mechanism: str) -> list[str]:
    """Say what keeping the facilities apart takes from each, whatever the answers."""
    if not town.dealt:
        return []
    lines = ["To keep the facilities apart, the land was dealt out before anyone was asked:"]
    for name in town.facilities:
        patches = zip(("all of", "part of"), given_up(town.allowed(name)))
        said = [
            f"{how} {'patches' if len(names) > 1 else 'patch'} {listing(names, most=_MOST_NAMED)}"
            for how, names in patches
            if names
        ]
        lines.append(f"  {name} gave up {', and '.join(said) or 'next to nothing'}.")
    # The bound is proven only for the shares as they were dealt, and only for a distance.
    if town.has_withdrawals or mechanism == "fewest":
        return lines
    lowered = _LOWERED.get(mechanism, "a site's clearance")
    costs = (f"{town.allowed(name).apart_cost:,.0f} m for {name}" for name in town.facilities)
    return [*lines, f"Whatever the answers, apart lowers {lowered} by at most {listing(costs, most=50)}."]


def apart_paid(result: Result) -> list[str]:
    """Say what it cost with these answers. That tells of more objectors, so it is never on the public page."""
    if not result.town.dealt or result.name != "maximin":
        return []
    pairs = zip(result.town.facilities, result.undealt("maximin").shown_clearances, result.shown_clearances)
    paid = [
        f"{max(free - dealt, 0):,.0f} m for {name}"
        for name, free, dealt in pairs
        if free is not None and dealt is not None
    ]
    return [f"With these answers, it cost {listing(paid, most=50)}."] if paid else []


def displaced(result: Result, notice: Notice) -> list[list[Hashable]]:
    """For each withdrawal, return the facilities whose site it took.

    That is the site after the earlier withdrawals, or the one that there would be with all but this one.
    """
    withdrawals = notice.after_withdrawals[1]
    best_site = result.mechanism.best_site if result.mechanism else None
    found: list[list[Hashable]] = []
    for place, withdrawal in enumerate(withdrawals):
        assert best_site is not None
        earlier, later = withdrawals[:place], withdrawals[place + 1 :]
        towns = [without(notice.town, earlier), *([without(notice.town, earlier + later)] if later else [])]
        found.append([])
        for name, patch in withdrawal.patches.items():
            objectors = result.everyone.ballots.objectors(result.town.facilities.index(name))
            spaces = (town.allowed(name) for town in towns)
            if any(space.is_on(best_site(result.everyone.town, name, space, objectors), patch) for space in spaces):
                found[-1].append(name)
    return found
