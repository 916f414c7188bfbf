"""How a space falls into patches, for shortlists and withdrawals. By default it is all one."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Generic, Self

from standoff.engine.geometry.outline import Geometry
from standoff.errors import InputError

from .sites import S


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
