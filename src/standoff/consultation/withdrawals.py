"""Land that proved unfit. It is taken out after the dealing, so no facility gains land by it."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

from standoff.engine.geometry.outline import collected
from standoff.engine.model.town import Town
from standoff.engine.spaces.base import AnySpace
from standoff.engine.spaces.sites import NoPatch, Patch, SeveralPatches
from standoff.errors import InputError
from standoff.inputs.earth.on_earth import plane_of
from standoff.inputs.features.store import LayerStore, Vicinity
from standoff.inputs.files.source import Log
from standoff.inputs.options.given import Options
from standoff.inputs.options.keys import Values
from standoff.inputs.options.rule import facility_named
from standoff.land.ruled_region import RuledRegion
from standoff.land.rules.sources import bounds_within, shapes_near
from standoff.words import listing, quote

_LARGE = 105e4  # square metres. The count is rough, and a whole field of 1 km must pass.


@dataclass(frozen=True)
class Withdrawal:
    """`patches` has what it takes from each facility that it bears on."""

    reason: str
    patches: Mapping[Hashable, Patch]
    is_layer: bool


def withdraw(town: Town, options: Options, store: LayerStore) -> tuple[Town, list[Withdrawal]]:
    """Return the town with each withdrawal taken out in turn."""
    withdrawals = []
    for given in options.withdrawn:
        facilities = [str(name) for name in town.facilities]
        named = [facility_named(name, facilities, f"{given}: for") for name in given["for"]]
        spaces = {name: town.allowed(name) for name in named or facilities}
        patches = _at_point(given, spaces) if given.land is None else _touching(given, spaces, store)
        withdrawals.append(Withdrawal(given.reason, patches, given.land is not None))
        before, town = town, without(town, withdrawals[-1:], str(given))
        _warn_if_large(given, before, town, store.log)
        store.log.notes.append(f"{given} takes out {_spelled(patches)}.")
    return town, withdrawals


def _warn_if_large(given: Values, before: Town, after: Town, log: Log) -> None:
    """A reason is usually about one field, and a patch may be half a county."""
    for name in before.facilities:
        old, new = before.allowed(name), after.allowed(name)
        if new is old or not (isinstance(old, RuledRegion) and isinstance(new, RuledRegion)):
            continue
        lost = old.rough_area - new.rough_area
        if lost > _LARGE:
            log.warn_once(
                f"{given} takes about {lost / 1e4:,.0f} ha from {quote(name)}, or {lost / old.rough_area:.0%} of its "
                "land. If the reason is about less, draw just that ground in a layer, and name it as land."
            )


def _spelled(patches: Mapping[Hashable, Patch]) -> str:
    """Name each patch once, with all the facilities that lose it."""
    losers: dict[str, list[Hashable]] = {}
    for facility, patch in patches.items():
        losers.setdefault(quote(patch.name), []).append(facility)
    return "; ".join(f"{patch} for {listing(facilities)}" for patch, facilities in losers.items())


def without(town: Town, withdrawals: Sequence[Withdrawal], what: str = "a withdrawal") -> Town:
    zones = dict(town.zones)
    for withdrawal in withdrawals:
        for name, patch in withdrawal.patches.items():
            rest = zones.get(name, town.space).without(patch)
            if rest is None:
                raise InputError(
                    f"{what} takes all the land that is left for {quote(name)}: there is no fit site under these "
                    "rules, so publish new ones and ask again"
                )
            zones[name] = rest
    return replace(town, zones=zones, has_withdrawals=True) if withdrawals else town


def _at_point(given: Values, spaces: Mapping[str, AnySpace]) -> dict[Hashable, Patch]:
    try:
        return _patches_at(given, spaces)
    except InputError as error:
        if not any(_is_swapped(given.at, space) for space in spaces.values()):
            raise
        raise InputError(
            f"{given}: at is {given.at}, whose two numbers are swapped: longitude or x comes first, so write "
            f"at = {given.at[::-1]}"
        ) from error


def _is_swapped(at: object, space: AnySpace) -> bool:
    """The pages print the latitude first. Tell whether a point is on a patch only the other way round."""
    if plane_of(space) is None or not isinstance(at, list | tuple):
        return False

    def is_found(location: object) -> bool:
        try:
            space.patch_near(location, "")
        except InputError as error:
            return isinstance(error, SeveralPatches)
        return True

    return is_found(at[::-1]) and not is_found(at)


def _patches_at(given: Values, spaces: Mapping[str, AnySpace]) -> dict[Hashable, Patch]:
    """Without `for`, a facility that has no land at the point loses none."""
    patches: dict[Hashable, Patch] = {}
    misses = []
    for name, space in spaces.items():
        try:
            patches[name] = space.patch_near(given.at, f"{given}: at")
        except NoPatch as miss:
            misses.append(NoPatch(f"{miss}, for {quote(name)}. Copy the site's location from the result", miss.away))
    if misses and (given["for"] or not patches):
        raise min(misses, key=lambda miss: miss.away)
    return patches


def _touching(given: Values, spaces: Mapping[str, AnySpace], store: LayerStore) -> dict[Hashable, Patch]:
    regions = {name: space for name, space in spaces.items() if isinstance(space, RuledRegion)}
    if not regions:
        raise InputError(f"{given}: land needs region or candidates: give the site as at instead")
    territory = next(iter(regions.values())).land.territory
    bounds = bounds_within(territory.bounds, max(region.plot_radius for region in regions.values()))
    shapes = shapes_near(given.land, Vicinity(territory.plane, bounds, collected(territory.singles)), bounds, store)
    if not len(shapes):
        raise InputError(f"{given}: {given.land} lies wholly outside the area, so withdraws nothing: check the layer")
    return {name: region.touching(shapes, os.path.basename(str(given.land))) for name, region in regions.items()}
