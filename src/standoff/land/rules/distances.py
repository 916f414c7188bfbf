"""The conditions that keep a plot's centre away from some features, or close to them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats, Mask
from standoff.engine.geometry.band import SPARE, Band, left_by
from standoff.engine.geometry.lattice import Lattice
from standoff.engine.geometry.outline import (
    Bounds,
    Geometry,
    Shapes,
    bounds_of,
    collected,
    farthest_corner,
    parts,
    spots_on,
    union_of_each,
    widened,
)
from standoff.inputs.earth.projection import stretch
from standoff.inputs.files.crs import EARTH_RADIUS
from standoff.land.frozen import SEAM
from standoff.progress import later

from .conditions import Condition, Cutter, Focus, on_ground
from .features import Features

_CROWDED, _EDGES_A_WINDOW, _MOST_HALVINGS = 1_000, 150, 5


def _without(pieces: Shapes, taken: Geometry) -> Shapes:
    return pieces if taken.is_empty else parts(shapely.difference(pieces, taken))


def spare(buffer: float, slack: float, lattice: Lattice) -> float:
    """Add to a negative slack all that `cut` may take beyond the distance itself."""
    farthest = farthest_corner(lattice.bounds) + buffer
    return slack - buffer * (SPARE + float(stretch(farthest)) - 1) * 1.01 if slack < 0 else slack


@dataclass(frozen=True, eq=False)
class _ByDistance(Condition):
    """The `buffer` is the rule's distance with the plot's radius, as it is the plot's centre that is tested."""

    features: Features
    buffer: float
    _bands: dict[Bounds, Band] = field(default_factory=dict, init=False)  # of the tiles that are cut in parts
    _edges: dict[Bounds, int] = field(default_factory=dict, init=False)  # that bear on each tile

    def __getstate__(self) -> dict[str, object]:
        """The bands only save work, and hold locks, so a pickle does without them."""
        return vars(self) | {"_bands": {}}

    def halvings(self, tile: Bounds) -> int:
        """A window that is narrower than the buffer would see all the same edges as its neighbours."""
        if tile not in self._edges:
            around = widened(tile, self.buffer)
            is_plain = self.buffer >= EARTH_RADIUS or self.features.has_few_edges(around, _CROWDED)
            self._edges[tile] = 0 if is_plain else self.features.count_edges(around)
        edges = self._edges[tile]
        if edges <= _CROWDED:
            return 0
        by_edges = math.ceil(math.log(edges / _EDGES_A_WINDOW, 4))
        by_buffer = math.floor(math.log2((tile[2] - tile[0]) / max(self.buffer, SEAM)))
        return max(min(by_edges, by_buffer, _MOST_HALVINGS), 0)

    def _clear_of_buffer(self, buffer: float, tile: Bounds, window: Bounds, surely: bool) -> Shapes:
        """Return the polygons a little beyond the window that lie beyond the buffer: `surely`, or else possibly."""
        if buffer > EARTH_RADIUS:
            return np.empty(0, dtype=object)
        near = self._near(buffer, tile, window)
        if window == tile and tile not in self._bands:
            band = Band(widened(tile, 1), *near, buffer, stretch if surely else None)
        else:
            band = self._kept_band(buffer, tile, surely)
        return self._off_the_features(band.clearings(widened(window, 1), *near))

    def _cutter(self, buffer: float, focuses: Sequence[Focus], surely: bool) -> Cutter:
        """Prepare to cut several tiles by the features' buffer, each only in the cells of its focus.

        With `surely`, the cut keeps what is outside the buffer. Otherwise it keeps what is inside.
        """
        if buffer > EARTH_RADIUS:
            return Condition.cutter(self, focuses)
        bands = [self._kept_band(buffer, focus.tile, surely) for focus in focuses]
        focus_boxes = [focus.cells.boxes(focus.marked) for focus in focuses]
        samples = np.array([focus.samples for focus in focuses])

        def subtract_the_bands() -> tuple[Shapes, Shapes]:
            focus_areas = union_of_each(focus_boxes)
            return focus_areas, left_by(bands, focus_areas, samples)

        # That overlay is the slow part and needs no land, so GEOS starts on it now, on another core.
        wait_for_the_overlay = later(subtract_the_bands)

        def cut_each(pieces: list[Shapes]) -> list[Shapes]:
            focus_areas, off_the_bands = wait_for_the_overlay()
            outside_the_buffer = self._true_clearings(buffer, focuses, bands, off_the_bands)
            forbidden = shapely.difference(focus_areas, outside_the_buffer) if surely else outside_the_buffer
            return [_without(own, taken) for own, taken in zip(pieces, forbidden)]

        return cut_each

    def _true_clearings(self, buffer: float, focuses: Sequence[Focus], bands: Sequence[Band], left: Shapes) -> Shapes:
        """Return, of what each band has left, the polygons that are neither false clearings nor inside a feature."""
        clear, owner = shapely.get_parts(left, return_index=True)
        is_polygon = shapely.area(clear) > 0
        clear, owner = clear[is_polygon], owner[is_polygon]
        spots = spots_on(clear)
        is_true = ~self.features.covers(spots)
        for row in np.unique(owner[is_true]).tolist():
            own = is_true & (owner == row)
            near = partial(self._near, buffer, focuses[row].tile, bounds_of(spots[own]))
            is_true[own] = bands[row].are_true(spots[own], near)
        found = np.full(len(left), shapely.MultiPolygon())
        if is_true.any():
            shapely.multipolygons(clear[is_true], indices=owner[is_true], out=found)
        return found

    def _near(self, buffer: float, tile: Bounds, window: Bounds) -> tuple[Floats, Floats]:
        """Return the edges and points that bear on a window of a tile."""
        margin = buffer * (1 + SPARE) * float(stretch(farthest_corner(widened(tile, 1)) + buffer))
        return self.features.outline(widened(widened(window, 1), margin))

    def _kept_band(self, buffer: float, tile: Bounds, surely: bool) -> Band:
        if tile not in self._bands:
            self._bands[tile] = Band(
                widened(tile, 1), *self._near(buffer, tile, tile), buffer, stretch if surely else None
            )
        return self._bands[tile]

    def _off_the_features(self, clear: Shapes) -> Shapes:
        """The band runs only along the features' edges, so a clearing may be the inside of a feature."""
        return clear[~self.features.covers(spots_on(clear))]


class Away(_ByDistance):
    """At least `buffer` from the features."""

    def cut(self, pieces: Shapes, tile: Bounds, window: Bounds) -> Shapes:
        clear = self._clear_of_buffer(max(self.buffer, SEAM), tile, window, surely=True)
        return pieces if len(clear) == 1 and clear[0].covers(shapely.box(*window)) else on_ground(pieces, clear)

    def cutter(self, focuses: Sequence[Focus]) -> Cutter:
        return self._cutter(max(self.buffer, SEAM), focuses, surely=True)

    def holds(self, lattice: Lattice, slack: float) -> Mask:
        buffer = max(self.buffer, SEAM)
        distance = buffer - spare(buffer, slack, lattice)
        if slack > 0 and distance > lattice.grid.size and not lattice.is_frozen:
            return ~self.features.surely_within(lattice, distance)
        return ~self.features.within(lattice, distance)


class Close(_ByDistance):
    """At most `buffer` from the features."""

    def cut(self, pieces: Shapes, tile: Bounds, window: Bounds) -> Shapes:
        far = self._clear_of_buffer(self.buffer, tile, window, surely=False)
        return parts(shapely.difference(pieces, collected(far))) if len(far) else pieces

    def cutter(self, focuses: Sequence[Focus]) -> Cutter:
        return self._cutter(self.buffer, focuses, surely=False)

    def holds(self, lattice: Lattice, slack: float) -> Mask:
        return self.features.within(lattice, self.buffer + spare(self.buffer, slack, lattice))
