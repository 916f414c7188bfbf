"""What a map of a plan shows, whoever draws it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ...exact.numbers import Floats
from ...geometry.outline import parts
from ...result import Result
from ...spaces.region import Region
from .layout import lay_out
from .shading import SAMPLES, presumed_objectors, shade, squares
from .shapes import Rings, ground, rings, thinned

# After Okabe and Ito's palette for colour-blind readers, darkened to carry white numbers. Each site also
# has its number, so colour is never the only sign.
COLOURS = ["#b84500", "#0066a3", "#9c3f7c", "#1a1a1a", "#00704f", "#7a5c00"]
SHADES = ["#fbf9ec", "#edf2c8", "#cfe6ae", "#a3d3a0", "#72bb9c", "#4aa196"]  # light to dark
LAND, EXCLUDED, HATCH, TOO_NEAR, INK = "#f7f5e8", "#dde7f0", "#8fa9c0", "#dcd8d2", "#3c4650"

_HOME_SQUARES = 90  # across the map
_MOST_DOTS = 150_000


@dataclass(frozen=True)
class Marker:
    """One facility. Its numbered badge stands off from the site, at `angle`, so that badges never overlap."""

    number: int
    name: str
    colour: str
    point: Floats
    angle: float
    clear: Rings  # the circle of clearance, or on a line the stretch
    zone: Rings


class Scene:
    """`view` is the map's west, south, east and north, and `extent` its longer side."""

    def __init__(self, result: Result, show_homes: bool) -> None:
        self._result, self.show_homes = result, show_homes
        town = result.town
        self._layout = layout = lay_out(result.town)
        self.unit, self.is_line = town.space.unit, not isinstance(town.space, Region)
        self._homes = layout.homes[town.present]
        clear = [layout.within(site, float(radius or 0)) for site, radius in zip(result.sites, result.clearances)]
        self.view = self._frame(clear)
        self.extent = extent = float((self.view[2:] - self.view[:2]).max())

        self.whole = ground(layout.whole, extent)
        self.allowed = ground(layout.allowed, extent)
        self.unexcluded = ground(layout.unexcluded, extent)
        self.has_exclusions = layout.unexcluded is not layout.whole
        self.has_setback = layout.allowed is not layout.unexcluded
        points = np.array([layout.point(site) for site in result.sites])
        self.markers = []
        for index, (name, angle) in enumerate(zip(town.facilities, self._angles(points))):
            zone = town.zones.get(name)
            self.markers.append(
                Marker(
                    index + 1,
                    str(name),
                    COLOURS[index % len(COLOURS)],
                    points[index],
                    angle,
                    thinned(parts(clear[index]), extent) if self.is_line else rings(clear[index], extent),
                    ground(zone.outline.geometry, extent) if isinstance(zone, Region) else [],
                )
            )

    def _frame(self, clear: list[Any]) -> Floats:
        """Take in the area, and the homes in and around each circle, which explain its site.

        Take in the whole circles too, unless that would shrink the rest by much.
        """
        result, town, homes = self._result, self._result.town, self._layout.homes
        shown = [shapely.bounds(self._layout.whole).reshape(2, 2)]
        for site, clearance in zip(result.sites, result.clearances):
            distances = town.space.distances(town.homes, site)
            shown.append(homes[town.present & (distances <= 1.25 * float(clearance or distances[town.present].min()))])
        points = np.vstack(shown)
        low, high = points.min(axis=0), points.max(axis=0)
        circles = np.vstack([low, high, shapely.get_coordinates(clear)])
        margin = 0.11
        if np.ptp(circles, axis=0).max() < 1.45 * (high - low).max():
            low, high = circles.min(axis=0), circles.max(axis=0)
            margin = 0.05
        longest = (high - low).max() or 1.0
        half = np.maximum(high - low, longest * np.array([0.8, 0.15])) / 2 + margin * longest
        return np.concatenate([(low + high) / 2 - half, (low + high) / 2 + half])

    def _angles(self, points: Floats) -> list[float]:
        """Fan out the badges of sites that are close together."""
        close = np.hypot(*(points[:, None] - points).T) < self.extent / 15
        group = close.argmax(axis=1)
        places = [
            (np.count_nonzero(group[:index] == own), np.count_nonzero(group == own)) for index, own in enumerate(group)
        ]
        return [math.pi / 2 - (place - (size - 1) / 2) * min(1.25, 2 * math.pi / size) for place, size in places]

    def _in_view(self, points: Floats) -> Any:
        return ((points >= self.view[:2]) & (points <= self.view[2:])).all(axis=1)

    def settlements(self) -> list[tuple[str, float, Floats]]:
        """Return homes counted by square, as classes: a label, a dot's width, and the squares' centres."""
        side = self.extent / _HOME_SQUARES
        homes = self._homes[self._in_view(self._homes)]
        member, _, sizes = squares(homes, side)
        centres = (np.floor(homes[member] / side) + 0.5) * side
        if self.is_line and self.unit is None:  # keep the dots on the line
            centres = shapely.get_coordinates(shapely.shortest_line(self._layout.whole, shapely.points(centres)))[::2]
        step = 5 if sizes.max(initial=0) < 250 else 10 ** max(math.floor(math.log10(sizes.max()) / 2), 1)
        lows = [1, step, step * step if step > 5 else 20]
        labels = [f"1–{lows[1] - 1:,}", f"{lows[1]:,}–{lows[2] - 1:,}", f"{lows[2]:,} or more"]
        kind = np.searchsorted(lows, sizes, side="right") - 1
        classes = zip(labels, (0.42 * side, 0.68 * side, 0.95 * side), (centres[kind == index] for index in range(3)))
        return [each for each in classes if len(each[2])]

    def dots(self, facility: int | None, layers: int = 1) -> Floats:
        """Return each home, or each objector to a facility. Past a number, those that overlap are merged."""
        town = self._result.town
        homes = self._homes if facility is None else self._homes[self._result.ballots.objectors(facility)[town.present]]
        homes = np.compress(self._in_view(homes), homes, axis=0)
        most = _MOST_DOTS // layers
        return homes if len(homes) <= most else homes[squares(homes, self.extent / math.sqrt(most))[0]]

    def shading(self, facility: int) -> tuple[list[float], list[Rings]]:
        """Return the distances and bands of `shade` for one facility."""
        result, town = self._result, self._result.town
        clearance, marker = result.clearances[facility], self.markers[facility]
        if clearance is None:
            return [], []
        homes, objectors = town.inhabited, result.ballots.objectors(facility)[town.present]
        if not self.show_homes:
            outside = town.space.distances(homes, result.sites[facility]) >= float(clearance) - town.space.error(homes)
            objectors = presumed_objectors(self._homes, objectors, outside, self.extent)
        corners = np.vstack([marker.point, *(marker.zone or self.allowed)])
        samples = SAMPLES["private" if self.show_homes else "public"]
        return shade(self._layout, homes.floats[objectors], self.view, samples, corners[:: len(corners) // 500 + 1])


def round_length(longest: float) -> float:
    """Return 1, 2 or 5 times a power of ten, no longer than given."""
    power = 10.0 ** math.floor(math.log10(longest))
    return max(step * power for step in (1, 2, 5) if step * power <= longest * 1.0001)
