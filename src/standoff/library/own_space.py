"""A space of a researcher's own."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from standoff.engine.exact.numbers import Floats, Numbers
from standoff.engine.spaces import base
from standoff.engine.spaces.base import AnySpace
from standoff.errors import InputError


class Space(ABC):
    """The possible sites, and the distance from a home to each. Subclass it with two methods.

    A site is any hashable value. `maximin`, `blind-maximin`, `evaluate` and the audits then work in the space.

    Examples
    --------
    >>> import standoff as so
    >>> class Hours(so.Space):
    ...     def distances(self, homes, site):
    ...         return abs((homes - site + 12) % 24 - 12)
    ...
    ...     def farthest(self, homes):
    ...         return max(range(24), key=lambda hour: self.distances(homes, hour).min())
    >>> so.solve(so.Problem(Hours(), [1, 5], [{"bell"}, {"bell"}], ["bell"])).sites
    {'bell': 15}
    """

    @abstractmethod
    def distances(self, homes: Floats, site: Any) -> ArrayLike:
        """Return the distance from each home to a site. `homes` is an array of floats with a row for each."""

    @abstractmethod
    def farthest(self, homes: Floats) -> Any:
        """Return the site that is farthest from its nearest home. There is at least one home.

        The guarantee needs the exact best site, and ties that go by a fixed order of the sites.
        """


Space.register(base.Space)  # type: ignore[type-abstract]  # the built-in spaces are instances of it too


@dataclass(frozen=True, eq=False)
class _Adapter(base.Space[Any]):
    """The engine's numbers may be fractions. A space of one's own gets plain arrays."""

    own: Space

    def __repr__(self) -> str:
        return repr(self.own)

    def distances(self, homes: Numbers, site: Any) -> Floats:
        distances = np.asarray(self.own.distances(homes.floats.copy(), site), dtype=float)
        if distances.shape != (len(homes),) or not (distances >= 0).all():
            raise InputError(f"{type(self.own).__name__}.distances must return a number, 0 or more, for each home")
        return distances

    def farthest(self, homes: Numbers) -> Any:
        return self.read_site(self.own.farthest(homes.floats.copy()), "")

    def read_site(self, value: Any, what: str) -> Any:
        return tuple(np.asarray(value).tolist()) if isinstance(value, list | np.ndarray) else value


def for_the_engine(space: object) -> AnySpace:
    """Return any space that a user gave as the engine needs it."""
    if isinstance(space, base.Space):
        return space
    if not isinstance(space, Space):
        raise InputError(f"space must be a Path(), Cycle(), Square(), Region, Network, Table or Space, not {space!r}")
    return _Adapter(space)


def as_given(space: AnySpace) -> Any:
    return space.own if isinstance(space, _Adapter) else space
