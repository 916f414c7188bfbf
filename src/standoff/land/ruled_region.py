"""A region whose sites lie on a facility's land."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats, Numbers, read_numbers
from standoff.engine.exact.roots import Exact
from standoff.engine.geometry.band import SPARE
from standoff.engine.geometry.lattice import Lattice
from standoff.engine.geometry.outline import (
    Bounds,
    Geometry,
    Outline,
    Point,
    Shapes,
    bounds_of,
    collected,
    parts,
    spots_on,
    widened,
)
from standoff.engine.geometry.spots import Cluster
from standoff.engine.spaces.base import AnySpace, Space
from standoff.engine.spaces.region import Region
from standoff.engine.spaces.sites import NoPatch, Patch
from standoff.errors import InputError, about
from standoff.inputs.earth.on_earth import EarthRegion
from standoff.land.search.fixed_spots import FixedSpots
from standoff.land.search.outermost import far_ends

from .drawn import DrawnLand, drawn_land, exact_within
from .estimate import Estimate
from .facility import FacilityLand
from .frozen import QUICK_CUTS, SEAM, SPOT_GAP
from .parts.named_patches import CandidatePatches, LandPatches, NamedPatches
from .rules.conditions import Condition
from .rules.distances import Away
from .rules.features import Vectors
from .search.outermost import as_complex, convex_hull, hull_of
from .search.searching import farthest_on
from .search.tiles import TiledLand


@dataclass(frozen=True)
class _Rest:
    """What is left once patches are taken out. The `estimate` and the `patches` stay as they were published."""

    estimate: Estimate
    patches: NamedPatches
    taken_out: tuple[Patch, ...]
    conditions: tuple[Condition, ...]
    tiled: TiledLand


@dataclass(frozen=True, eq=False)
class _Touching:
    shapes: Shapes


class RuledRegion(EarthRegion):
    """Builds its whole outline only if someone asks for that. With nothing to cut, it needs no tiles."""

    def __init__(self, land: FacilityLand, undealt: "RuledRegion | None" = None, rest: "_Rest | None" = None) -> None:
        self.land = land
        self.plane = land.territory.plane
        self.magnitude = max(map(abs, land.territory.bounds))
        self.plot_radius = land.radius
        self.is_cut = land.is_cut
        self.rule_names = [step.rule.name for step in land.steps]
        self.spot_gap = SPOT_GAP if shapely.get_dimensions(land.territory.shapes).max() > 0 else None
        self.apart_cost = land.share.cost if land.share else None
        self.estimate = rest.estimate if rest else Estimate(land)
        self._undealt = undealt
        self._rest = rest or _Rest(self.estimate, self._own_patches(), (), (), land.tiled)
        self._tiled = self._rest.tiled
        self.patches: NamedPatches = self._rest.patches

    def _own_patches(self) -> NamedPatches:
        land = self.land
        kind = LandPatches if land.territory.names is None else CandidatePatches
        return (
            self._undealt.patches
            if self._undealt
            else kind(land.territory, land.tiled, land.radius, self.estimate.lattice)
        )

    @property
    def _is_whole(self) -> bool:
        return not (self.is_cut or self._rest.taken_out)

    @property
    def _needs_tiles(self) -> bool:
        return not self._is_whole or self.land.territory.has_many_parts

    @cached_property
    def outline(self) -> Outline:
        return Outline(self.whole if self._is_whole else self._tiled.whole)

    @property
    def whole(self) -> Geometry:
        return self._rest.estimate.territory.whole

    def __repr__(self) -> str:
        return f"<Region: {self.land.territory.file}>"

    @cached_property
    def _undealt_rest(self) -> Space[Point]:
        rest = self._undealt
        for patch in self._rest.taken_out:
            rest = rest and rest.without(patch)
        return rest or self

    def undealt(self) -> Space[Point]:
        return self._undealt_rest

    def farthest(self, homes: Numbers) -> Point:
        if not self._needs_tiles:
            return super().farthest(homes)
        return farthest_on(self._tiled, homes, carefully=bool(self._rest.conditions))

    def why_not_fewest(self) -> str | None:
        return None

    @cached_property
    def spots(self) -> Cluster:
        published = self.estimate.land
        has_points = bool(len(parts(published.territory.singles, 0)))
        return FixedSpots(published.tiled, self._tiled, published.territory.bounds, has_points)

    def _outermost(self) -> Geometry:
        if not self._is_whole:
            return hull_of(self._tiled)
        return collected(self.land.territory.singles) if self._needs_tiles else self.whole

    def reach(self, homes: Numbers) -> Floats:
        return self._far_ends.reach(homes) if self._far_ends_serve(homes) else super().reach(homes)

    def exact_reach(self, home: Numbers) -> Exact:
        return self._far_ends.exact_reach(home) if self._far_ends_serve(home) else super().exact_reach(home)

    @cached_property
    def _around_homes(self) -> Bounds:
        territory = self.land.territory
        return bounds_of(np.vstack([territory.homes, np.reshape(territory.bounds, (2, 2))]))

    def _far_ends_serve(self, homes: Numbers) -> bool:
        if self._is_whole or not len(homes):
            return False
        return bounds_of(np.reshape([self._around_homes, bounds_of(homes.floats)], (4, 2))) == self._around_homes

    @cached_property
    def _far_ends(self) -> Region:
        """As far from each home as the land is, with far fewer tiles opened than for the whole hull."""
        return Region(shapely.MultiPoint(far_ends(self._tiled, self._around_homes)))

    def _distance_off(self, point: Floats) -> float:
        if not self._needs_tiles:
            return super()._distance_off(point)
        pieces = self._tiled.around(widened((*point, *point), 2 * self.tolerance))
        away = shapely.distance(pieces, shapely.Point(point)).min(initial=np.inf)
        return float(away if away <= 2 * self.tolerance else np.inf)

    def describe_site(self, site: Point) -> str | None:
        return None if self.land.territory.names is None else self.patch_at(site).name

    @cached_property
    def drawn(self) -> DrawnLand:
        """The land as it is now, after any dealing and withdrawal."""
        return DrawnLand(parts(self.whole), 0.0) if self._is_whole else drawn_land(self._tiled, self.estimate.lattice)

    def drawn_shapes(self) -> Geometry:
        return collected(self.drawn.pieces)

    def drawn_exactly_within(self, views: Sequence[Bounds]) -> Shapes:
        """Return the drawn land, with no error within some small bounds."""
        pieces = self.drawn.pieces
        for bounds in views if self.drawn.precision else ():
            pieces = exact_within(pieces, self._tiled, bounds)
        return pieces

    def patch_at(self, site: Point) -> Patch:
        return self.patches.at(self._into_what_is_left(self.site_in_plane(site)), self.land.territory)

    def patch_near(self, location: Any, what: str) -> Patch:
        if isinstance(self.patches, CandidatePatches) and isinstance(location, str):
            return self.patches.named(location, what)
        point = read_numbers(location, what)
        if point.floats.shape != (2,):
            raise InputError(f"{what} must be a pair such as [9.51928, 47.22342], not {location!r}")
        with about(what):
            in_plane = self._into_what_is_left(self.in_plane(point[None])[0])
            found = self.patches.nearest(in_plane, self.tolerance, self.land.territory)
        if isinstance(found, Patch):
            return found
        roughly = "about " if self.patches.precision else ""
        raise NoPatch(f"{what} is {location}, which is on no patch: the nearest is {roughly}{found:,.0f} m away", found)

    def _into_what_is_left(self, point: Floats) -> Floats:
        """A site may lie on the side of a field that was withdrawn. Move it by a hair, into the field that is left."""
        if not (self.land.territory.patch_size and self._rest.conditions):
            return point
        spot, pieces = shapely.Point(point), self._tiled.around(widened((*point, *point), self.tolerance))
        away = shapely.distance(pieces, spot)
        if away.min(initial=np.inf) > self.tolerance:
            return point
        beside = shapely.intersection(pieces[[away.argmin()]], spot.buffer(1.01 * away.min() + 1e-3))
        return np.asarray(spots_on(beside)[0])

    def is_on(self, site: Point, patch: Patch) -> bool:
        if not isinstance(patch.key, _Touching):
            return super().is_on(site, patch)
        radius = max(self.plot_radius, SEAM) * (1 + SPARE)
        return bool(shapely.dwithin(patch.key.shapes, shapely.Point(self.site_in_plane(site)), radius).any())

    def touching(self, shapes: Shapes, name: str) -> Patch:
        """Return the plots that touch some shapes, as something to take out."""
        return Patch(name, "", _Touching(shapes))

    def without(self, patch: Patch) -> "RuledRegion | None":
        land, conditions = self.land, self._rest.conditions
        if isinstance(patch.key, _Touching):
            conditions += (Away(Vectors(patch.key.shapes), self.plot_radius),)
            tiled = self._tiled.then(conditions[-1:])
        elif isinstance(self.patches, LandPatches):
            conditions += (self.patches.off(patch),)
            tiled = self._tiled.then(conditions[-1:])
        else:  # candidates may overlap, so the others keep what they share with this one
            territory = land.territory.without_row(patch.key)
            if not len(territory.singles):
                return None
            land = land.on(territory)
            tiled = land.tiled.then(conditions)
        rest = replace(self._rest, taken_out=(*self._rest.taken_out, patch), conditions=conditions, tiled=tiled)
        return RuledRegion(land, self._undealt, rest) if tiled.has_room else None

    def patch_areas(self) -> list[tuple[Patch, float | None]]:
        return list(self.patches.listed)

    @cached_property
    def rough_area(self) -> float:
        """The square metres that are left after any withdrawal, as a coarse lattice counts them."""
        cells = self._tiled.careful_cells
        return float(np.count_nonzero(self._tiled.holds(Lattice(cells))) * cells.size**2)

    @cached_property
    def span(self) -> float:
        """No two sites are farther apart than this, so no answers can move the facility farther."""
        land = self._tiled
        if land.takes_at_most(QUICK_CUTS):
            corners = shapely.get_coordinates(land.pieces)
        else:
            corners = shapely.get_coordinates(land.careful_cells.boxes(land.possible(Lattice(land.careful_cells))))
        hull = as_complex(shapely.get_coordinates(convex_hull(corners))) if len(corners) else np.zeros(1)
        return float(math.ceil(max(np.abs(hull - corner).max() for corner in hull)))

    def patch_shape(self, patch: Patch) -> Geometry:
        return collected(patch.key.shapes) if isinstance(patch.key, _Touching) else self.patches.shape(patch)


def estimate_of(space: AnySpace) -> Estimate | None:
    """Return the measures of a space's land, if it is a region or candidates on the Earth."""
    return space.estimate if isinstance(space, RuledRegion) else None
