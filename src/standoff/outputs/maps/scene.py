"""What a map shows, whoever draws it.

Unless `show_homes` is set, it takes nothing from the ballots but the sites, shortlisted or not, and their clearances.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from standoff.consultation.context import ContextShapes
from standoff.consultation.withdrawals import Withdrawal
from standoff.engine.exact.numbers import Floats, Mask, Shown
from standoff.engine.geometry.outline import Geometry, bounds_of, collected, parts
from standoff.engine.model.town import Town
from standoff.engine.result import Result
from standoff.engine.spaces.sites import Patch, Site
from standoff.errors import InputError
from standoff.land.estimate import Estimate
from standoff.land.ruled_region import RuledRegion, estimate_of
from standoff.outputs.language import Language
from standoff.words import printable

from .backdrop import ContextDrawing
from .rings import Rings, ground, rings, thinned
from .shading import shade, squares

# After Okabe and Ito's palette for colour-blind readers, darkened to carry white numbers. Each site also
# has its number, so colour is never the only sign.
COLOURS = ["#b84500", "#0066a3", "#9c3f7c", "#1a1a1a", "#00704f", "#7a5c00"]
SHADES = ["#fbf9ec", "#edf2c8", "#cfe6ae", "#a3d3a0", "#72bb9c", "#4aa196"]  # light to dark
WITHDRAWN, UNASKED, DATA_EDGE = "#c4161c", "#7b4fb5", "#8a8f94"
LAND, INK = "#f7f5e8", "#3c4650"
MOST_IN_DETAIL = 12  # facilities whose land is drawn

_MOST_TAGS = 12
_STRAY_HOMES = 0.01  # their share on each side
_HOME_SQUARES = 90  # across the map
_MOST_ROAD_POINTS = 150_000
_MOST_DOTS = 150_000


@dataclass(frozen=True)
class Presentation:
    """How the user wants a map."""

    say: Language
    title: str | None = None
    show_homes: bool = False
    context: Sequence[ContextShapes] = ()
    from_osm: bool = False  # OpenStreetMap's licence asks for its credit on every map
    withdrawals: Sequence[Withdrawal] = ()
    fonts: Sequence[str] = ()  # the user's own
    warn: Callable[[str], object] = print
    named_patches: Callable[[str], Sequence[tuple[Patch, float | None]]] = lambda _facility: ()


@dataclass(frozen=True)
class Facility:
    """Its land is a picture where rules cut it, and `zone` holds what of it is drawn as shapes."""

    number: int
    name: str
    colour: str
    radius: float
    estimate: Estimate | None
    zone: Rings


@dataclass(frozen=True)
class Marker:
    """One site. Its numbered badge stands off from it, at `angle`, so that badges never overlap."""

    facility: Facility
    point: Floats
    angle: float
    clearance: Shown | None
    clear: Rings  # the circle of clearance, or on a line the stretch


@dataclass(frozen=True)
class Tag:
    """A patch's label: in its middle on a notice, and at its best site on a result's shortlist."""

    text: str
    point: Floats


class Scene:
    """`view` is the map's west, south, east and north, and `extent` its longer side. A notice has no `result`."""

    def __init__(self, town: Town, result: Result | None, presentation: Presentation) -> None:
        self._town, self._result, self.presentation = town, result, presentation
        if town.layout is None:
            raise InputError(f"a {town.space.kind} of distances has no map: use the plan's sites and clearances")
        self.layout = layout = town.layout
        self.unit, self.is_line = town.space.unit, layout.is_line
        self._homes = layout.homes if town.present.all() else layout.homes[town.present]
        self._unasked = np.empty((0, 2))
        if town.unasked and (theirs := town.space.layout(town.unasked.homes, town.unasked.locations)):
            self._unasked = theirs.homes
        sites = list(zip(result.sites, result.shown_clearances)) if result else []
        clear = [layout.within(site, float(radius or 0)) for site, radius in sites]
        self.view = self._frame(sites, clear)
        self.extent = extent = float((self.view[2:] - self.view[:2]).max())
        self.roads = [] if layout.roads is None else thinned(parts(layout.roads), extent, _MOST_ROAD_POINTS)
        self.whole = ground(collected(parts(layout.whole, 0)) if self.roads else layout.whole, extent)
        self.context = ContextDrawing(presentation.context, self.view)
        self.facilities = [self._facility(index) for index in range(len(town.facilities))]
        self.rules = list(
            dict.fromkeys(step.rule for each in self.facilities if each.estimate for step in each.estimate.land.steps)
        )
        points = np.array([layout.point(site) for site, _ in sites]).reshape(-1, 2)
        self.markers = [
            Marker(
                facility, point, angle, radius, thinned(parts(shape), extent) if self.is_line else rings(shape, extent)
            )
            for facility, point, angle, (_, radius), shape in zip(
                self.facilities, points, self._angles(points), sites, clear
            )
        ]

    def _facility(self, index: int) -> Facility:
        name = self._town.facilities[index]
        space = self._town.allowed(name)
        has_own_land = index < MOST_IN_DETAIL and (space.is_cut or space is not self._town.space)
        shapes = space.drawn_shapes() if has_own_land else None
        zone = Rings() if shapes is None else ground(shapes, self.extent)
        estimate = estimate_of(space) if has_own_land and space.is_cut else None
        return Facility(index + 1, printable(name), COLOURS[index % len(COLOURS)], space.plot_radius, estimate, zone)

    def tags(self, facility: Facility) -> list[Tag]:
        if self._result is None:
            allowed = self._town.allowed(self._town.facilities[facility.number - 1])
            if not isinstance(allowed, RuledRegion):
                return []
            patches = self.presentation.named_patches(str(self._town.facilities[facility.number - 1]))
            marks = [(patch, allowed.patches.middle(patch)) for patch, _ in patches]
        else:
            entries = self._result.shortlists[facility.number - 1] if self._result.shortlist_length else []
            marks = [(entry.patch, self.layout.point(entry.site)) for entry in entries[1:_MOST_TAGS]]
        # A bare number is a facility's, so a patch's says what it is.
        word = f"{self.presentation.say('patch')} "
        return [
            Tag((word if patch.label.isdecimal() else "") + _short(printable(patch.label)), point)
            for patch, point in marks
        ]

    def next_best(self, facility: Facility) -> list[tuple[str, Shown | None]]:
        """Return the name and the clearance of each entry after the site."""
        if self._result is None or not self._result.shortlist_length:
            return []
        entries = self._result.shortlists[facility.number - 1][1:]
        return [(each.patch.name, None if each.clearance is None else float(each.clearance)) for each in entries]

    def withdrawn(self, facility: Facility) -> Rings:
        """Return the land that was withdrawn from a facility. A notice shows none."""
        name = self._town.facilities[facility.number - 1]
        patches = [
            each.patches[name] for each in self.presentation.withdrawals if self._result and name in each.patches
        ]
        shapes = [self._town.allowed(name).patch_shape(patch) for patch in patches]
        # A margin makes even a sliver or a borehole show.
        margin = self.extent / 250
        return rings(shapely.union_all([each.buffer(margin, quad_segs=3) for each in shapes if each]), self.extent)

    def _frame(self, sites: list[tuple[Site, Shown | None]], clear: list[Geometry]) -> Floats:
        """Take in the area, and the homes in and around each circle, which explain its site.

        Take in the whole circles too, unless that would shrink the rest by much.
        """
        town = self._town
        shown = [self._worth_showing()]
        for site, clearance in sites:
            distances = town.space.distances(town.inhabited, site)
            shown.append(self._homes[distances <= 1.25 * float(clearance or distances.min())])
            if town.unasked:
                distances = town.space.distances(town.unasked.homes, site)
                shown.append(self._unasked[distances <= 1.05 * float(clearance or 0)])
        points = np.vstack(shown)
        low, high = points.min(axis=0), points.max(axis=0)
        circles = np.vstack([low, high, shapely.get_coordinates(np.array(clear, dtype=object))])
        margin = 0.11
        if np.ptp(circles, axis=0).max() < 1.45 * (high - low).max():
            low, high = circles.min(axis=0), circles.max(axis=0)
            margin = 0.05
        longest = (high - low).max() or 1.0
        half = np.maximum(high - low, longest * np.array([0.55, 0.15])) / 2 + margin * longest
        return np.concatenate([(low + high) / 2 - half, (low + high) / 2 + half])

    def _worth_showing(self) -> Floats:
        """Return the corners of the area, less any far part that has neither homes nor land."""
        whole = np.reshape(self.layout.whole.bounds, (2, 2))
        estimates = [estimate_of(self._town.allowed(name)) for name in self._town.facilities[:MOST_IN_DETAIL]]
        cut = [each for each in estimates if each and each.land.is_cut]
        if not len(self._homes) or len(cut) < len(estimates):
            return whole
        # On a result, every home must find itself. Before that, a few far huts need not make specks of the land.
        homes = np.reshape(bounds_of(self._homes), (2, 2))
        if self._result is None:
            homes = np.quantile(self._homes, [_STRAY_HOMES, 1 - _STRAY_HOMES], axis=0)
        points = np.vstack([homes, np.reshape([each.allowed_bounds for each in cut if each.allowed_bounds], (-1, 2))])
        near = np.reshape(bounds_of(points), (2, 2)).clip(*whole)
        return near if 0 < np.ptp(near, axis=0).max() < 0.75 * np.ptp(whole, axis=0).max() else whole

    def _angles(self, points: Floats) -> list[float]:
        """Fan out the badges of sites that are close together."""
        if not len(points):
            return []
        close = np.hypot(*(points[:, None] - points).T) < self.extent / 15
        group = close.argmax(axis=1)
        places = [
            (np.count_nonzero(group[:index] == own), np.count_nonzero(group == own)) for index, own in enumerate(group)
        ]
        return [math.pi / 2 - (place - (size - 1) / 2) * min(1.25, 2 * math.pi / size) for place, size in places]

    def _in_view(self, points: Floats) -> Mask:
        (x, y), (west, south, east, north) = points.T, self.view
        return np.asarray((x >= west) & (x <= east) & (y >= south) & (y <= north))

    @cached_property
    def settlements(self) -> list[tuple[str, float, Floats]]:
        """Homes counted by square, as classes: a label, a dot's width, and the squares' centres."""
        side = self.extent / _HOME_SQUARES
        homes = np.compress(self._in_view(self._homes), self._homes, axis=0)
        member, _, sizes = squares(homes, side)
        centres = (np.floor(homes[member] / side) + 0.5) * side
        if self.is_line and self.unit is None:  # keep the dots on the line
            centres = shapely.get_coordinates(shapely.shortest_line(self.layout.whole, shapely.points(centres)))[::2]
        step = 5 if sizes.max(initial=0) < 250 else 10 ** max(math.floor(math.log10(sizes.max()) / 2), 1)
        lows = [1, step, step * step if step > 5 else 20]
        say = self.presentation.say
        labels = [f"{say.number(low)}–{say.number(high - 1)}" for low, high in itertools.pairwise(lows)]
        labels.append(say("or_more", number=say.number(lows[2])))
        kind = np.searchsorted(lows, sizes, side="right") - 1
        classes = zip(labels, (0.3 * side, 0.48 * side, 0.68 * side), (centres[kind == index] for index in range(3)))
        return [each for each in classes if len(each[2])]

    def unasked(self, on_the_edge: bool) -> Floats:
        """Return dots for the unasked homes in view, or else for the edge of the data."""
        if self._town.unasked is None:
            return self._unasked
        points: Floats = self._unasked[(self._town.unasked.is_edge == on_the_edge) & self._in_view(self._unasked)]
        return points[squares(points, self.extent / (2 * _HOME_SQUARES))[0]] if len(points) else points

    def _objectors(self, facility: int) -> Mask:
        assert self.presentation.show_homes and self._result, "the public never sees who objected"
        return self._result.ballots.objectors(facility)[self._town.present]

    def dots(self, facility: int | None, layers: int = 1) -> Floats:
        """Return each home, or each objector to a facility. Past a number, those that overlap are merged."""
        homes = self._homes if facility is None else self._homes[self._objectors(facility)]
        homes = np.compress(self._in_view(homes), homes, axis=0)
        most = _MOST_DOTS // layers
        return homes if len(homes) <= most else homes[squares(homes, self.extent / math.sqrt(most))[0]]

    def shading(self, facility: int) -> tuple[list[float], list[Rings]]:
        """Return the distances and bands of `shade` for one facility."""
        objectors = self._objectors(facility)
        if not (objectors.any() and self.layout.is_measurable):
            return [], []
        own = self.facilities[facility]
        corners = np.vstack([self.markers[facility].point, *([] if own.estimate else own.zone or self.whole)])
        return shade(
            self.layout, self._town.inhabited.floats[objectors], self.view, corners[:: len(corners) // 500 + 1]
        )


def _short(label: str) -> str:
    return label if len(label) <= 18 else f"{label[:8]}…{label[-9:]}"


def round_length(longest: float) -> float:
    """Return 1, 2 or 5 times a power of ten, no longer than given."""
    power = 10.0 ** math.floor(math.log10(longest))
    return max(step * power for step in (1, 2, 5) if step * power <= longest * 1.0001)
