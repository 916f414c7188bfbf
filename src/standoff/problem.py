"""A siting problem: a space, residents, and what each of them objects to."""

import copy
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .ballots import Ballots, read_ballots, read_names
from .errors import InputError
from .exact.numbers import Indices, Mask, Numbers, Objects, read_numbers
from .spaces.base import Space, require_space
from .town import Town
from .words import count, quote, quoted


class Problem:
    """An immutable, validated siting problem.

    Parameters
    ----------
    space : Path, Cycle, Region, Square or Table
    locations : array_like
        For each resident a number, an (x, y) pair, or a row of the table.
    objections : sequence of sets, or boolean matrix
        For each resident the names objected to; or residents × facilities, dense or SciPy sparse.
    facilities : sequence of str
    weights : array_like, optional
        People at each address. A row of weight 0 is nobody.
    zones : mapping, optional
        For a facility, the Shapely geometry that it must stay on. Needs a region.

    Examples
    --------
    >>> import standoff as so
    >>> problem = so.Problem(so.Path(), [0.2, 0.7], [{"landfill"}, set()], ["landfill"])
    >>> problem.objectors("landfill")
    array([ True, False])
    """

    __slots__ = ("_ballots", "_locations", "_town")

    def __init__(
        self,
        space: Space,
        locations: Any,
        objections: Any,
        facilities: Iterable[Hashable],
        weights: Any = None,
        zones: Mapping[Any, Any] | None = None,
    ) -> None:
        require_space(space)
        names = read_names(facilities, "facilities")
        self._locations = read_numbers(locations, "locations")
        if not self._locations.floats.ndim or not len(self._locations):
            raise InputError("there are no residents: give a list of at least one location")
        homes = space.read_homes(self._locations)
        self._ballots = read_ballots(objections, names)
        if self._ballots.residents != len(homes):
            raise InputError(
                f"lengths differ: {count(len(homes), 'location')} but "
                f"{count(self._ballots.residents, 'row')} of objections; give one for each resident"
            )
        self._town = Town(space, homes, _read_weights(weights, len(homes)), names, _read_zones(zones, space, names))
        if not self._town.residents:
            raise InputError("there are no residents, because every weight is 0: give a weight above 0")

    @property
    def space(self) -> Space:
        """The space."""
        return self._town.space

    @property
    def locations(self) -> Objects:
        """Where each resident lives, as a read-only array."""
        if self.space.kind == "table":
            return self._locations.floats.astype(np.intp)
        return self._locations.given.view()

    @property
    def facilities(self) -> tuple[Any, ...]:
        """The facilities' names, in order."""
        return self._town.facilities

    @property
    def weights(self) -> Objects:
        """Each resident's weight, as a read-only array."""
        if self._town.rational:
            return self._town.weights.exact().view()
        return self._town.weights.floats.view()

    def objectors(self, name: Hashable) -> Mask:
        """Return a boolean mask of the residents who object to a facility."""
        if name not in self.facilities:
            raise _unknown(name, self.facilities)
        return self._ballots.objectors(self.facilities.index(name)) & self._town.present

    def __repr__(self) -> str:
        return f"<Problem: {count(self._town.residents, 'resident')}, {quoted(self.facilities)}, {self.space!r}>"


def with_ballots(problem: Problem, matrix: Mask) -> Problem:
    """Return the same town with other answers."""
    other = copy.copy(problem)
    other._ballots = Ballots(matrix)
    return other


def part_of(problem: Problem, residents: Indices, facilities: Indices) -> Problem:
    """Return the problem with only some of its residents and facilities."""
    town = problem._town
    other = with_ballots(problem, problem._ballots.dense()[np.ix_(residents, facilities)])
    other._locations = problem._locations[residents]
    names = tuple(town.facilities[index] for index in facilities)
    zones = {name: zone for name, zone in town.zones.items() if name in names}
    other._town = replace(town.only(residents), facilities=names, zones=zones)
    return other


def _unknown(name: object, facilities: tuple[Hashable, ...]) -> InputError:
    return InputError(f"unknown facility {quote(name)}: the facilities are {quoted(facilities)}")


def _read_weights(weights: Any, residents: int) -> Numbers:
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


def _read_zones(zones: Any, space: Space, facilities: tuple[Hashable, ...]) -> dict[Hashable, Space]:
    if zones is None:
        return {}
    if not isinstance(zones, Mapping):
        raise InputError("zones must map a facility's name to a Shapely geometry")
    for name in zones:
        if name not in facilities:
            raise _unknown(name, facilities)
    return {name: space.within(zone, f"the zone for {quote(name)}") for name, zone in zones.items()}
