"""A facility's patches as the public knows them: by a number and a place, or by a candidate's own name."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats, Indices
from standoff.engine.geometry.lattice import Lattice
from standoff.engine.geometry.outline import (
    Geometry,
    Shapes,
    amounts_of,
    as_points,
    collected,
    parts,
    spots_on,
    widened,
)
from standoff.engine.spaces.sites import Patch, SeveralPatches
from standoff.errors import InputError
from standoff.land.frozen import QUICK_CUTS
from standoff.land.rules.conditions import Condition, InCells
from standoff.land.rules.territory import Territory
from standoff.land.search.tiles import TiledLand
from standoff.words import fold, quote, quoted, suggestion

from .cutting_up import CutUp
from .patches import Patches, patches_of

_SEAM_SHARE = 1e-4  # projecting makes neighbouring parcels overlap by a hair


class NamedPatches(ABC):
    """Of the land before `apart` and any withdrawal. `territory`, where it is asked for, has the candidates left."""

    def __init__(self, territory: Territory, land: TiledLand, radius: float, lattice: Lattice) -> None:
        self._territory, self._land, self._radius, self._lattice = territory, land, radius, lattice

    @abstractmethod
    def at(self, site: Floats, territory: Territory) -> Patch: ...

    @abstractmethod
    def nearest(self, point: Floats, within: float, territory: Territory) -> Patch | float:
        """Return the patch within a short distance of a point, or else how far the nearest is."""

    @property
    @abstractmethod
    def listed(self) -> list[tuple[Patch, float]]:
        """Each with its square metres, the largest first."""

    @abstractmethod
    def kept_in(self, share: InCells) -> list[tuple[Patch, float]]:
        """Return each with the part of it that lies in a share, the largest first."""

    @abstractmethod
    def middle(self, patch: Patch) -> Floats: ...

    @abstractmethod
    def shape(self, patch: Patch) -> Geometry: ...

    @abstractmethod
    def split(self, outline: Geometry) -> list[tuple[Patch, Geometry]]:
        """Return what each patch has of the land's outline, if it has any."""

    @abstractmethod
    def pieces(self) -> tuple[Shapes, Indices]:
        """Return all patches as single shapes, to within the precision, and the key of each one's patch."""

    @property
    def precision(self) -> float:
        return 0.0


class LandPatches(NamedPatches):
    """A patch's key is its number."""

    @cached_property
    def _patches(self) -> Patches:
        size = self._territory.patch_size
        uncut = patches_of(self._land, self._territory.patch_gap, size)
        return CutUp(self._land, uncut, size) if size and uncut.count else uncut

    @cached_property
    def _named(self) -> dict[int, Patch]:
        return {}

    @property
    def precision(self) -> float:
        return self._patches.precision

    def _patch(self, number: int) -> Patch:
        if number not in self._named:
            place = self._territory.place_near(lambda: self._patches.middle(number))
            self._named[number] = Patch(f"{number} ({place})" if place else str(number), str(number), number)
        return self._named[number]

    def pieces(self) -> tuple[Shapes, Indices]:
        return self._patches.pieces()

    def off(self, patch: Patch) -> Condition:
        return self._patches.off(patch.key)

    def at(self, site: Floats, territory: Territory) -> Patch:
        return self._patch(int(self._patches.numbers_at(site[None])[0]))

    def nearest(self, point: Floats, within: float, territory: Territory) -> Patch | float:
        pieces = self._land.around(widened((*point, *point), within))
        away = shapely.distance(pieces, shapely.Point(point))
        if away.min(initial=np.inf) > within:
            return max(self._patches.distance(point), within)
        # A piece may run on into another field, so it is the point of it that counts.
        nearest = pieces[[away.argmin()]]
        if self._territory.patch_size:
            return self.at(shapely.get_coordinates(shapely.shortest_line(nearest, shapely.Point(point)))[0], territory)
        return self._patch(int(self._patches.numbers_of(nearest)[0]))

    def _with(self, values: Floats) -> list[tuple[Patch, float]]:
        return [(self._patch(number), float(values[number])) for number in range(1, self._patches.count + 1)]

    @cached_property
    def listed(self) -> list[tuple[Patch, float]]:
        return self._with(self._patches.areas(self._lattice))

    def kept_in(self, share: InCells) -> list[tuple[Patch, float]]:
        return self._with(self._patches.kept_in(share))

    def middle(self, patch: Patch) -> Floats:
        return self._patches.middle(patch.key)

    def shape(self, patch: Patch) -> Geometry:
        return self._patches.shape(patch.key)

    def split(self, outline: Geometry) -> list[tuple[Patch, Geometry]]:
        pieces, numbers = self._patches.split(parts(outline))
        return [(self._patch(each), collected(pieces[numbers == each])) for each in np.unique(numbers).tolist() if each]


class CandidatePatches(NamedPatches):
    """Each candidate is a patch, whose key is its row."""

    def _patch(self, row: int) -> Patch:
        assert self._territory.names is not None
        name = self._territory.names.shown[row]
        return Patch(name, name, row)

    def at(self, site: Floats, territory: Territory) -> Patch:
        return self._patch(territory.candidate_at(site, self._radius))

    def nearest(self, point: Floats, within: float, territory: Territory) -> Patch | float:
        """Any point within a parcel will do. On its edge, rounding could as well mean its neighbour."""
        for candidates in (territory, self._territory):  # one that is still there comes first
            rows = candidates.tree.query(shapely.Point(point), "dwithin", within)
            names = sorted({self._patch(row).name for row in rows})
            on_an_edge = ~(shapely.distance(shapely.boundary(candidates.shapes[rows]), shapely.Point(point)) > within)
            if len(names) > 1 and on_an_edge.any():
                raise SeveralPatches(
                    f'{quoted(names)} meet at this point: say which is meant, as in at = "{names[0]}", or give a '
                    "point well within it"
                )
            if names:
                return self.at(point, candidates)
        return self._territory.distance_to(point)

    def named(self, name: str, what: str) -> Patch:
        assert self._territory.names is not None
        names, ids = self._territory.names
        rows = [row for row, each in enumerate(ids) if fold(each) == fold(name)]
        rows = rows or [row for row, each in enumerate(names) if fold(each) == fold(name)]
        if not rows:
            raise InputError(
                f"{what} is {quote(name)}, which is no candidate: {suggestion(name, names)}give its location"
            )
        if len(rows) > 1:
            raise InputError(
                f"{what} is {quote(name)}, the name of {len(rows)} candidates: give a point well within one"
            )
        return self._patch(rows[0])

    @cached_property
    def _is_quick(self) -> bool:
        return len(self._territory.shapes) <= QUICK_CUTS and self._land.takes_at_most(QUICK_CUTS)

    def _on_each(self, pieces: Shapes) -> tuple[Indices, Shapes]:
        """Return pieces of land as they lie on the candidates, and the row of each."""
        candidates, tree = self._territory.shapes, self._territory.tree
        is_area = shapely.get_dimensions(pieces) == 2
        piece, row = tree.query(pieces[is_area], "intersects")
        pairs = np.array([pieces[is_area][piece], candidates[row]])
        shared = shapely.intersection(*pairs)
        is_more_than_a_seam = shapely.area(shared) > _SEAM_SHARE * shapely.area(pairs).min(axis=0)
        flat_rows = tree.nearest(as_points(spots_on(pieces[~is_area])))
        rows = np.concatenate([row[is_more_than_a_seam], flat_rows])
        return rows, np.concatenate([shared[is_more_than_a_seam], pieces[~is_area]])

    def pieces(self) -> tuple[Shapes, Indices]:
        if self._is_quick:
            rows, pieces = self._on_each(self._land.pieces)
            return pieces, rows
        rows = np.flatnonzero(self._whole)
        return self._territory.shapes[rows], rows

    def _amounts(self, share: InCells | None) -> Floats:
        """Return how much land each row has. That of many parcels is counted on the lattice."""
        size = len(self._territory.shapes)
        land = self._land.then([share] if share else [])
        if self._is_quick:
            rows, pieces = self._on_each(land.pieces)
            return np.bincount(rows, amounts_of(pieces), size).astype(float)
        rows, flat = self._on_each(land.flat)
        centres = self._lattice.centres_of(land.holds(self._lattice))
        counts = np.bincount(self._territory.tree.query(as_points(centres), "intersects")[1], minlength=size)
        return np.asarray(counts * self._lattice.grid.size**2 + np.bincount(rows, amounts_of(flat), size))

    @cached_property
    def _whole(self) -> Floats:
        return self._amounts(None)

    @cached_property
    def listed(self) -> list[tuple[Patch, float]]:
        rows = np.argsort(-self._whole.astype(np.float32), kind="stable")[: np.count_nonzero(self._whole)]
        return [(self._patch(row), round(float(self._whole[row]), 3)) for row in rows.tolist()]

    def ruled_out(self, stages: Sequence[TiledLand]) -> list[tuple[Patch, int]]:
        """Return each candidate that has no land, with the first of the land's stages at which it has none."""
        survived = np.zeros(len(self._territory.shapes), dtype=np.intp)
        for number, stage in enumerate(stages, 1):
            survived[self._rows_with_land(stage)] = number
        rows = np.flatnonzero(self._whole == 0).tolist()
        return [(self._patch(row), min(int(survived[row]), len(stages) - 1)) for row in rows]

    def _rows_with_land(self, land: TiledLand) -> Indices:
        if self._is_quick and land.takes_at_most(QUICK_CUTS):
            return self._on_each(land.open(land.tiles_to_try(carefully=True)))[0]
        points, owners = self._samples
        return np.concatenate([owners[land.holds(self._lattice).ravel()[points]], self._on_each(land.flat)[0]])

    @cached_property
    def _samples(self) -> tuple[Indices, Indices]:
        """The centres of the lattice that lie on candidates, and the row of the candidate under each."""
        on_one = self._territory.features.fill(self._lattice)
        centres, rows = self._territory.tree.query(as_points(self._lattice.centres_of(on_one)), "intersects")
        return np.flatnonzero(on_one)[centres], rows

    def kept_in(self, share: InCells) -> list[tuple[Patch, float]]:
        kept = self._amounts(share)
        return [(patch, float(kept[patch.key] / self._whole[patch.key])) for patch, _ in self.listed]

    def middle(self, patch: Patch) -> Floats:
        return np.asarray(spots_on(self._territory.shapes[[patch.key]])[0])

    def shape(self, patch: Patch) -> Geometry:
        shape: Geometry = self._territory.shapes[patch.key]
        return shape

    def split(self, outline: Geometry) -> list[tuple[Patch, Geometry]]:
        rows, pieces = self._on_each(parts(outline))
        order = np.argsort(rows, kind="stable")
        distinct, starts = np.unique(rows[order], return_index=True)
        groups = np.split(pieces[order], starts[1:])
        return [(self._patch(row), collected(parts(group))) for row, group in zip(distinct.tolist(), groups)]
