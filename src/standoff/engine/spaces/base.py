"""What a mechanism may ask of a space. A new space fills in the abstract methods."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar, Generic, TypeAlias, TypeVar

import numpy as np

from standoff.engine.exact.numbers import EPSILON, LARGEST, Floats, Numbers, Shown, first_best, slack
from standoff.engine.exact.roots import Exact, Lengths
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


class Space(ABC, Generic[S]):
    """The allowed sites, their order for breaking ties, and the distance from a home to each."""

    kind: ClassVar[str]
    unit: str | None = None
    rational: bool = False  # the space was given in fractions
    magnitude: float  # no coordinate of a site is larger
    plot_radius = 0.0  # of the disc around a site that the facility takes up
    apart_cost: float | None = None  # if these sites are a share: how far from it one of the `undealt` can be
    has_poles = True  # for the mechanisms that choose among them
    has_coordinates = True  # so that sites can be written as a layer
    is_cut = False  # rules have taken something from these sites
    # Spaces on the Earth fill these in, with classes that are defined above this package.
    plane: Any = None  # the `Plane` in which it measures
    estimate: Any = None  # an `Estimate` of the land that the rules leave
    patches: Any = None  # that land's `NamedPatches`

    @abstractmethod
    def read_homes(self, locations: Numbers) -> Numbers:
        """Check the user's locations, and return them in this space's own coordinates."""

    @abstractmethod
    def read_site(self, value: Any, what: str) -> S:
        """Check a proposed site, and return it exactly."""

    @abstractmethod
    def show_sites(self, sites: Sequence[S], rational: bool) -> list[ShownSite]:
        """Return sites as the user should see them."""

    @abstractmethod
    def distances(self, homes: Numbers, site: S) -> Floats:
        """Return the distance from each home to `site`, good to `error(homes)`."""

    @abstractmethod
    def exact_distances(self, homes: Numbers, site: S) -> Lengths:
        """Return the distance from each home to `site`."""

    @abstractmethod
    def farthest(self, homes: Numbers) -> S:
        """Return the first site that is as far as possible from its nearest home. There is at least one."""

    @abstractmethod
    def poles(self) -> Sequence[S]:
        """Return the sites that the utilitarian mechanisms choose from. The first is the first of all sites."""

    @abstractmethod
    def rival_poles(self, best: Callable[[], S]) -> tuple[S, S]:
        """Return the two poles of a vote, given the pole with the largest total distance."""

    @abstractmethod
    def grid(self, points: int) -> list[Any]:
        """Return evenly spread locations for a search, `points` along each axis."""

    def spell_site(self, shown: Any) -> str:
        """Return one of the `show_sites` as text."""
        return length(shown, None)

    def describe_site(self, site: S) -> str | None:
        """Return the name of the place where a site lies, if the space has named places."""
        return None

    def patch_at(self, site: S) -> Patch:
        """Return the patch on which a site lies. Unless a space says otherwise, it is all one patch."""
        return ALL_OF_IT

    def patch_near(self, location: Any, what: str) -> Patch:
        """Return the patch at a location that the user gave, in the form that sites are shown in."""
        return self.patch_at(self.read_site(location, what))

    def is_on(self, site: S, patch: Patch) -> bool:
        return self.patch_at(site) == patch

    def without(self, patch: Patch) -> "Space[S] | None":
        """Return the sites that are not on a patch, or None if there are none."""
        return None

    def patch_areas(self) -> list[tuple[Patch, float | None]]:
        """Return every patch, with its square metres if it is land."""
        return [(ALL_OF_IT, None)]

    def patch_shape(self, patch: Patch) -> Geometry | None:
        """Return a patch as a map should draw it."""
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

    def within(self, zone: Any, what: str) -> "Space[S]":
        """Return the part of this space that lies on a zone."""
        raise InputError(f"zones need a Region, and this space is a {self.kind}: leave them out")

    def undealt(self) -> "Space[S]":
        """Return the sites as they were before the land was dealt out to keep facilities apart."""
        return self

    def pole_ratio(self, homes: Numbers) -> int | None:
        """Return the factor within which the best pole is proven to bring total welfare."""
        return 2

    def site_rounding(self) -> float:
        """Return how far a site may have moved by being worked out and written in floats."""
        return slack(self.magnitude) / 4

    def error(self, homes: Numbers) -> float:
        """Bound the error of `distances` and `reach`."""
        return slack(max(self.magnitude, homes.magnitude))

    def reach(self, homes: Numbers) -> Floats:
        """Return the distance from each home to the site farthest from it."""
        reach = np.zeros(len(homes))
        for pole in self.poles():
            np.maximum(reach, self.distances(homes, pole), out=reach)
        return reach

    def exact_reach(self, home: Numbers) -> Exact:
        """Return the reach of one home."""
        return self.exact_distances(home, self.farthest_pole(home)).least()

    def least_reach(self, homes: Numbers) -> Exact:
        """Return the smallest reach of any of the homes."""
        reach = self.reach(homes)
        close = homes.where(reach <= reach.min() + 2 * self.error(homes)).distinct()
        return min(self.exact_reach(close[[row]]) for row in range(len(close)))

    def farthest_pole(self, home: Numbers) -> S:
        """Return the first pole that is farthest from one home."""
        return self.best_pole(home, Numbers(np.ones(1)))

    def nearest(self, homes: Numbers, site: S) -> Exact:
        """Return the distance from `site` to the nearest of the homes."""
        distances = self.distances(homes, site)
        close = homes.where(distances <= distances.min() + 2 * self.error(homes))
        return self.exact_distances(close, site).least()

    def best_pole(self, homes: Numbers, weights: Numbers) -> S:
        """Return the first pole with the largest weighted total distance to the homes."""
        poles = self.poles()
        totals = self._pole_totals(homes, weights)
        error = self.error(homes) * weights.floats.sum() + (len(homes) + 2) * EPSILON * totals.max()
        return first_best(
            poles, totals, error + LARGEST**-2, lambda pole: self.exact_distances(homes, pole).total(weights)
        )

    def farthest_in_total(self, homes: Numbers, weights: Numbers) -> S:
        """Return the first of all sites with the largest weighted total distance. A convex total peaks at a pole."""
        return self.best_pole(homes, weights)

    def largest_total(self, homes: Numbers, weights: Numbers, exactly: bool) -> Exact | float:
        """Return the largest weighted total distance from any one site to the homes."""
        if exactly:
            return self.exact_distances(homes, self.farthest_in_total(homes, weights)).total(weights)
        return float(self._pole_totals(homes, weights).max())

    def _pole_totals(self, homes: Numbers, weights: Numbers) -> Floats:
        return np.array([(self.distances(homes, pole) * weights.floats).sum() for pole in self.poles()])


AnySpace: TypeAlias = Space[Any]  # its sites are one of the kinds of `Site`


def require_space(space: object) -> None:
    if not isinstance(space, Space):
        raise InputError(f"space must be a Path(), Cycle(), Square(), Region, Network or Table, not {space!r}")
