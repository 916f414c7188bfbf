"""Everything about a problem that is public. Nothing here depends on the ballots."""

import hashlib
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import cast

import numpy as np

from standoff.engine.exact.numbers import Indices, Mask, Numbers, Shown
from standoff.engine.exact.roots import Exact
from standoff.engine.spaces.base import AnySpace
from standoff.engine.spaces.layouts import Layout
from standoff.engine.spaces.sites import Site
from standoff.errors import InputError
from standoff.words import quote

_REMEMBERED = 1_000  # answers of `farthest` and `fewest`; an audit meets the same objectors many times


class NoSpot(InputError):
    """Some land is left, but so little that it holds none of the spots among which `fewest` chooses."""


@dataclass(frozen=True, eq=False)
class Unasked:
    """Homes that get no letter, and so object to every facility (docs/proofs.md, result 14)."""

    locations: Numbers
    homes: Numbers
    weights: Numbers
    is_edge: Mask  # such a point is no known home, but marks where the data ends


@dataclass(frozen=True, eq=False)
class Town:
    """The space, the homes in its coordinates, their weights, and where each facility may go."""

    space: AnySpace
    locations: Numbers  # as the user gave them
    homes: Numbers
    weights: Numbers
    facilities: tuple[Hashable, ...]
    zones: Mapping[Hashable, AnySpace]
    has_withdrawals: bool = False  # some zones lack land that proved unfit
    unasked: Unasked | None = None
    ranges: Mapping[Hashable, Fraction] = field(default_factory=dict)  # how far each one's nuisance carries
    _sites: dict[tuple[AnySpace, Fraction | None, bytes], Site | None] = field(default_factory=dict, init=False)
    _nearest_home: dict[Site, Exact] = field(default_factory=dict, init=False)

    @cached_property
    def present(self) -> Mask:
        """The rows that are somebody. A row of weight 0 is nobody."""
        weights = self.weights.given
        return (
            np.full(len(weights), weights[0] > 0)
            if weights.strides == (0,) and len(weights)
            else np.asarray(weights > 0)
        )

    @cached_property
    def inhabited(self) -> Numbers:
        """The homes of the rows that are somebody."""
        return self.homes.where(self.present)

    @cached_property
    def residents(self) -> int:
        return int(np.count_nonzero(self.present))

    @cached_property
    def rational(self) -> bool:
        """Whether fractions came in, so that fractions go out."""
        return self.space.rational or self.homes.fractions is not None or self.weights.fractions is not None

    @cached_property
    def with_unasked(self) -> "Town":
        """The town as a mechanism sees it: the unasked are further residents, after those of the register."""
        if self.unasked is None:
            return self
        homes = self.homes.followed_by(self.unasked.homes)
        weights = self.weights.followed_by(self.unasked.weights)
        return replace(self, locations=homes, homes=homes, weights=weights, unasked=None)

    def show(self, number: Exact | float) -> Shown:
        """Return an exact number as the user should see it."""
        return number if self.rational and isinstance(number, Fraction) else float(number)

    def only(self, residents: Indices) -> "Town":
        """Return the town with only some of its residents."""
        return replace(
            self, locations=self.locations[residents], homes=self.homes[residents], weights=self.weights[residents]
        )

    @cached_property
    def layout(self) -> Layout | None:
        """How the space and the homes lie on a map, if they do."""
        return self.space.layout(self.homes, self.locations)

    def allowed(self, facility: Hashable) -> AnySpace:
        """Return the part of the space where a facility may go."""
        return self.zones.get(facility, self.space)

    @property
    def dealt(self) -> bool:
        """Whether each facility has only a share of its land, so that they stay apart."""
        return any(zone.apart_cost is not None for zone in self.zones.values())

    @cached_property
    def undealt(self) -> "Town":
        """The town without `apart`."""
        return replace(self, zones={name: zone.undealt() for name, zone in self.zones.items()}) if self.dealt else self

    def farthest(self, allowed: AnySpace, objectors: Mask) -> Site:
        """Return the first allowed site that is as far as possible from its nearest objector."""
        objectors = objectors & self.present
        if not objectors.any():
            return cast(Site, allowed.first_site(self.inhabited))
        return cast(Site, self._remembered(allowed, None, objectors, allowed.farthest))

    def fewest(self, facility: Hashable, allowed: AnySpace, objectors: Mask) -> Site:
        """Return the first allowed site with the fewest objectors in range, and then the farthest from the nearest."""
        objectors, within = objectors & self.present, self.ranges[facility]
        site = self._remembered(
            allowed, within, objectors, lambda homes: allowed.fewest(homes, self.weights.where(objectors), within)
        )
        if site is None:
            raise NoSpot(
                f"the withdrawals leave none of the fixed spots for {quote(facility)}: publish new rules, and ask again"
            )
        return site

    def _remembered(
        self, allowed: AnySpace, within: Fraction | None, objectors: Mask, search: Callable[[Numbers], Site | None]
    ) -> Site | None:
        key = allowed, within, hashlib.sha256(np.packbits(objectors).tobytes()).digest()
        if (site := self._sites.get(key)) is None:
            if len(self._sites) >= _REMEMBERED:
                self._sites.clear()
            site = self._sites[key] = search(self.homes.where(objectors))
        return site

    def in_range(self, facility: Hashable, site: Site, among: Mask) -> Mask:
        """Return those of some residents who are nearer to a site than a facility's range."""
        return among & self.present & self.space.are_nearer(self.homes, site, self.ranges[facility])

    def nearest_home(self, site: Site) -> Exact:
        """Return the distance from a site to the nearest home, objecting or not."""
        if site not in self._nearest_home:
            self._nearest_home[site] = self.space.nearest(self.inhabited, site)
        return self._nearest_home[site]

    def nearest_unasked(self, site: Site) -> Exact | None:
        """Return the distance from a site to the nearest unasked point, be it a home or the edge of the data."""
        return self.space.nearest(self.unasked.homes, site) if self.unasked else None

    @cached_property
    def known_homes(self) -> Numbers:
        """The homes of the register, and then the unasked ones. The edge of the data is no home."""
        if self.unasked is None:
            return self.inhabited
        return self.inhabited.followed_by(self.unasked.homes.where(~self.unasked.is_edge))

    def nearest_known_home(self, site: Site) -> Exact:
        """Return the distance from a site to the nearest home, asked or not."""
        return self.nearest_home(site) if self.unasked is None else self.space.nearest(self.known_homes, site)

    def nearer_edge(self, site: Site) -> Exact | None:
        """Return the distance from a site to the edge of the data, if that is nearer than every known home."""
        nearest = self.nearest_unasked(site)
        return nearest if nearest is not None and nearest < self.nearest_known_home(site) else None

    @cached_property
    def best_pole(self) -> Site:
        """The first pole with the largest total distance to everyone."""
        return cast(Site, self.space.best_pole(self.homes, self.weights))
