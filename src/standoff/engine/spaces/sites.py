"""What a space says of its sites beyond their distances: their form, their patches, and how they are shown."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Generic, Self, TypeAlias, TypeVar

from standoff.engine.exact.numbers import Numbers, Shown
from standoff.engine.geometry.outline import Geometry
from standoff.errors import InputError
from standoff.words import length

from .layouts import Layout

# On a line, in the plane, on an edge of a network, or a column of a table.
Site: TypeAlias = Fraction | tuple[Fraction, Fraction] | tuple[int, Fraction] | int
ShownSite: TypeAlias = Shown | tuple[Shown, Shown] | Hashable  # the last is the name of a column
S = TypeVar("S", bound=Site)


@dataclass(frozen=True)
class Patch:
    """A part of a space that is ranked or withdrawn whole. `label` marks it on a map; `key` is the space's own."""

    name: str
    label: str
    key: Any = None


ALL_OF_IT = Patch("1", "1")


class NoPatch(InputError):
    """A point is on no patch, and `away` from the nearest."""

    def __init__(self, message: str, away: float) -> None:
        super().__init__(message)
        self.away = away


class SeveralPatches(InputError):
    """A point does not tell which patch is meant."""


class Patchwork(ABC, Generic[S]):
    @abstractmethod
    def read_site(self, value: Any, what: str) -> S: ...

    def patch_at(self, site: S) -> Patch:
        """Return the patch on which a site lies. Unless a space says otherwise, it is all one patch."""
        return ALL_OF_IT

    def patch_near(self, location: Any, what: str) -> Patch:
        """Return the patch at a location that the user gave, in the form that sites are shown in."""
        return self.patch_at(self.read_site(location, what))

    def is_on(self, site: S, patch: Patch) -> bool:
        return self.patch_at(site) == patch

    def without(self, patch: Patch) -> Self | None:
        """Return the sites that are not on a patch, or None if there are none."""
        return None

    def patch_areas(self) -> list[tuple[Patch, float | None]]:
        """Return every patch, with its square metres if it is land."""
        return [(ALL_OF_IT, None)]

    def patch_shape(self, patch: Patch) -> Geometry | None:
        """Return a patch as a map should draw it."""
        return None


class Showing(Generic[S]):
    has_coordinates = False  # so that sites can be written as a layer

    def show_sites(self, sites: Sequence[S], rational: bool) -> list[ShownSite]:
        """Return sites as the user should see them."""
        return list(sites)

    def spell_site(self, shown: Any) -> str:
        """Return one of the `show_sites` as text."""
        return length(shown, None) if isinstance(shown, float | Fraction) else str(shown)

    def describe_site(self, site: S) -> str | None:
        """Return the name of the place where a site lies, if the space has named places."""
        return None

    def layout(self, homes: Numbers, locations: Numbers) -> Layout | None:
        """Return how the space and the homes lie on a map, if they do. `locations` are as the user gave them."""
        return None

    def drawn_shapes(self) -> Geometry | None:
        """Return the sites as a map should outline them, if they are one facility's own."""
        return None

    def in_degrees(self, sites: Sequence[S]) -> list[Any] | None:
        """Return sites as longitude and latitude, if the space is on the Earth."""
        return None
