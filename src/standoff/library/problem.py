"""A siting problem: a space, residents, and what each of them objects to."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from standoff.engine.exact.numbers import Mask, Objects
from standoff.engine.model.case import Case, read_case, read_town, unknown_facility, with_ranges
from standoff.engine.spaces.base import AnySpace
from standoff.errors import InputError
from standoff.words import count, quoted

from .own_space import Space, as_given, for_the_engine


class Problem:
    """An immutable, validated siting problem.

    Parameters
    ----------
    space : Path, Cycle, Region, Square, Network, Table or Space
        Where residents live and sites may go.
    locations : array_like
        For each resident a number, an (x, y) pair, a node of the network, or a row of the table.
    objections : sequence of sets, or boolean matrix
        For each resident the names objected to; or residents × facilities, dense or SciPy sparse.
    facilities : sequence of str
        What is to be placed.
    weights : array_like, optional
        People at each address. A row of weight 0 is nobody.
    zones : mapping, optional
        For a facility, the Shapely geometry that it must stay on. Needs a region.
    ranges : mapping, optional
        For a facility, how far its nuisance carries, in the space's own unit. The mechanism "fewest" needs it.

    Examples
    --------
    >>> import standoff as so
    >>> problem = so.Problem(so.Path(), [0.2, 0.7], [{"landfill"}, set()], ["landfill"])
    >>> problem.objectors("landfill")
    array([ True, False])
    """

    __slots__ = ("_case",)

    def __init__(
        self,
        space: AnySpace | Space,
        locations: Any,
        objections: Any,
        facilities: Iterable[Hashable],
        weights: Any = None,
        zones: Mapping[Any, Any] | None = None,
        ranges: Mapping[Any, Any] | None = None,
    ) -> None:
        if zones is None and for_the_engine(space).lacks_what_the_town_has:
            warnings.warn(
                "This space has only the rules that all facilities share, and no unasked homes or withdrawals. "
                "To keep all of those with other answers, use problem.with_objections.",
                stacklevel=2,
            )
        town = read_town(for_the_engine(space), locations, facilities, weights, zones)
        self._case = read_case(with_ranges(town, ranges), objections)

    @property
    def space(self) -> Any:
        """The space. Under land rules, it has only those that all facilities share."""
        town = self._case.town
        was_read_from_files = town.space.unit is not None
        if was_read_from_files and (town.zones or town.unasked):
            town.space.lacks_what_the_town_has = True
        return as_given(town.space)

    @property
    def locations(self) -> Objects:
        """Where each resident lives, as a read-only array."""
        if self._case.town.space.kind == "table":
            return self._case.town.locations.floats.astype(np.intp)
        return self._case.town.locations.given.view()

    @property
    def facilities(self) -> tuple[Any, ...]:
        """The facilities' names, in order."""
        return self._case.town.facilities

    @property
    def weights(self) -> Objects:
        """Each resident's weight, as a read-only array."""
        if self._case.town.rational:
            return self._case.town.weights.exact().view()
        return self._case.town.weights.floats.view()

    @property
    def objections(self) -> Mask:
        """Who objects to what, as a new boolean matrix with a row for each resident and a column for each facility."""
        return self._case.ballots.dense()

    def with_objections(self, objections: Any) -> "Problem":
        """Return the same town, with all its land and rules, under other answers.

        Parameters
        ----------
        objections : sequence of sets, or boolean matrix
            As for `Problem`.

        Returns
        -------
        Problem
        """
        return problem_of(read_case(self._case.town, objections))

    def objectors(self, name: Hashable) -> Mask:
        """Return a boolean mask of the residents who object to a facility.

        Parameters
        ----------
        name : hashable
            One of `facilities`.

        Returns
        -------
        numpy.ndarray of bool
            An entry for each resident.
        """
        if name not in self.facilities:
            raise unknown_facility(name, self.facilities)
        return self._case.ballots.objectors(self.facilities.index(name)) & self._case.town.present

    def __repr__(self) -> str:
        town = self._case.town
        rules = {rule for name in self.facilities for rule in town.allowed(name).rule_names}
        where = f"{town.space!r} under {count(len(rules), 'rule')}" if rules else repr(town.space)
        return f"<Problem: {count(town.residents, 'resident')}, {quoted(self.facilities)}, {where}>"


def case_of(problem: Problem) -> Case:
    """Return what is behind a problem, which may be anything that a user passed as one."""
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not {type(problem).__name__}: make one with Problem or read_problem")
    return problem._case  # noqa: SLF001


def problem_of(case: Case) -> Problem:
    """Return the public front of a case."""
    problem = Problem.__new__(Problem)
    problem._case = case  # noqa: SLF001
    return problem
