"""A town and its ballots: the plain value behind a `Problem`."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from standoff.engine.exact.numbers import Indices, Mask, Numbers, read_number, read_numbers
from standoff.engine.spaces.base import AnySpace
from standoff.errors import InputError
from standoff.words import count, quote, quoted

from .ballots import Ballots, read_ballots, read_names
from .town import Town


@dataclass(frozen=True, eq=False)
class Case:
    """All that a mechanism is given."""

    town: Town
    ballots: Ballots

    @cached_property
    def with_unasked(self) -> "Case":
        """The case as a mechanism sees it: each unasked home is a resident who objects to everything."""
        if self.town.unasked is None:
            return self
        objecting = np.ones((len(self.town.unasked.homes), self.ballots.facilities), dtype=bool)
        return Case(self.town.with_unasked, Ballots(np.vstack([self.ballots.dense(), objecting])))

    def with_ballots(self, matrix: Mask) -> "Case":
        """Return the same town with other answers."""
        return Case(self.town, Ballots(matrix))

    def part(self, residents: Indices, facilities: Indices) -> "Case":
        """Return the case with only some of its residents and facilities."""
        names = tuple(self.town.facilities[index] for index in facilities)
        zones = {name: zone for name, zone in self.town.zones.items() if name in names}
        town = replace(self.town.only(residents), facilities=names, zones=zones)
        return Case(town, Ballots(self.ballots.dense()[np.ix_(residents, facilities)]))


def read_town(
    space: AnySpace, locations: object, facilities: Iterable[Hashable], weights: object, zones: object
) -> Town:
    """Check the public arguments of `Problem`."""
    names = read_names(facilities, "facilities")
    given = space.read_locations(locations)
    if not given.floats.ndim or not len(given):
        raise InputError("there are no residents: give a list of at least one location")
    homes = space.read_homes(given)
    town = Town(space, given, homes, _read_weights(weights, len(homes)), names, _read_zones(zones, space, names))
    if not town.residents:
        raise InputError("there are no residents, because every weight is 0: give a weight above 0")
    return town


def read_case(town: Town, objections: object) -> Case:
    ballots = read_ballots(objections, town.facilities)
    if ballots.residents != len(town.homes):
        raise InputError(
            f"lengths differ: {count(len(town.homes), 'location')} but "
            f"{count(ballots.residents, 'row')} of objections; give one for each resident"
        )
    return Case(town, ballots)


def unknown_facility(name: object, facilities: tuple[Hashable, ...]) -> InputError:
    return InputError(f"unknown facility {quote(name)}: the facilities are {quoted(facilities)}")


def _read_weights(weights: object, residents: int) -> Numbers:
    if weights is None:
        return Numbers(np.broadcast_to(1.0, residents))
    numbers = read_numbers(weights, "weights")
    if numbers.floats.shape != (residents,):
        raise InputError(
            f"lengths differ: {count(residents, 'location')} but weights of shape {numbers.floats.shape}; "
            "give one weight for each resident"
        )
    if len(negative := np.flatnonzero(numbers.given < 0)):
        raise InputError(f"weights[{negative[0]}] is {numbers.given[negative[0]]}: a weight cannot be negative")
    return numbers


def with_ranges(town: Town, ranges: object) -> Town:
    """Check how far each facility's nuisance carries."""
    if ranges is None:
        return town
    if not isinstance(ranges, Mapping):
        raise InputError("ranges must map a facility's name to a distance")
    exact = {}
    for name, distance in ranges.items():
        if name not in town.facilities:
            raise unknown_facility(name, town.facilities)
        exact[name] = read_number(distance, f"the range of {quote(name)}").exact().item()
        if exact[name] < 0:
            raise InputError(f"the range of {quote(name)} is {distance}: give 0 or more")
    return replace(town, ranges=exact)


def _read_zones(zones: object, space: AnySpace, facilities: tuple[Hashable, ...]) -> dict[Hashable, AnySpace]:
    if zones is None:
        return {}
    if not isinstance(zones, Mapping):
        raise InputError("zones must map a facility's name to a Shapely geometry")
    for name in zones:
        if name not in facilities:
            raise unknown_facility(name, facilities)
    return {name: space.within(zone, f"the zone for {quote(name)}") for name, zone in zones.items()}
