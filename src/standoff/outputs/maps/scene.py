"""What a map shows, whoever draws it.

Unless `show_homes` is set, it takes nothing from the ballots but the sites, shortlisted or not, and their clearances.
"""

import itertools
import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from standoff.consultation.basemap import Basemap
from standoff.consultation.withdrawals import Withdrawal
from standoff.engine.exact.numbers import Floats, Mask, Shown
from standoff.engine.geometry.outline import Bounds, Geometry, Shapes, bounds_of, collected, parts
from standoff.engine.model.town import Town
from standoff.engine.result import Result
from standoff.engine.spaces.sites import Site
from standoff.errors import InputError
from standoff.inputs.files.layers.osm.map_tags import BUILDING, ROADS
from standoff.land.ruled_region import RuledRegion, estimate_of
from standoff.land.search.outermost import convex_hull
from standoff.outputs.language import Language
from standoff.words import kept_in_order, printable

from .framing import close_up, corners_of, frame, town_itself
from .gazetteer import Gazetteer, Nearby
from .shading import shade, squares
from .style import COLOURS, DASHES

MOST_IN_DETAIL = 12  # facilities whose land is drawn
_MOST_RUNNERS_UP = 5
_HOME_SQUARES = 90  # across the map
_FEW_WITHOUT_A_BUILDING = 0.02  # their share of all homes
_MOST_DOTS = 150_000
_NOTHING: Shapes = np.empty(0, dtype=object)


@dataclass(frozen=True)
class Presentation:
    """How the user wants a map."""

    say: Language
    title: str | None = None
    show_homes: bool = False
    basemap: Basemap = field(default_factory=Basemap)
    from_osm: bool = False  # OpenStreetMap's licence asks for its credit on every map
    withdrawals: Sequence[Withdrawal] = ()
    fonts: Sequence[str] = ()  # the user's own
    warn: Callable[[str], object] = print


class Pin(NamedTuple):
    """A labelled point. That of a runner-up is hollow."""

    point: Floats
    label: str
    colour: str
    is_winner: bool = True


@dataclass(frozen=True)
class Chosen:
    """A facility's site, with the nearest road and building, and the bounds of a close-up if it is on the Earth."""

    point: Floats
    clearance: Shown | None
    clear: Geometry  # the circle of clearance, or on a line the stretch
    pins: list[Pin]  # its own, and then the runners-up
    road: Nearby | None
    building: Nearby | None
    close_up: Bounds | None


@dataclass(frozen=True, eq=False)
class Facility:
    """`land` is where its plot's centre may be now, to within `precision`. A notice has no `chosen` site."""

    name: str
    colour: str
    dashes: tuple[float, ...]
    radius: float
    land: Shapes
    precision: float
    withdrawn: Shapes
    out_of_reach: Shapes  # the centres of the plots that would touch what was withdrawn
    chosen: Chosen | None


class Scene:
    """A town's map, with or without a result."""

    def __init__(self, town: Town, result: Result | None, presentation: Presentation) -> None:
        if town.layout is None:
            raise InputError(f"a {town.space.kind} of distances has no map: use the plan's sites and clearances")
        self._town, self._result, self.presentation = town, result, presentation
        self.layout = layout = town.layout
        self.unit, self.is_line = town.space.unit, layout.is_line
        self.basemap = presentation.basemap
        self.whole = parts(layout.whole)
        self.homes = layout.homes if town.present.all() else layout.homes[town.present]
        self._unasked = np.empty((0, 2))
        if town.unasked and (theirs := town.space.layout(town.unasked.homes, town.unasked.locations)):
            self._unasked = theirs.homes

        # Candidates are no outline of the town, so there the homes give one.
        estimate = estimate_of(town.space)
        self.has_candidates = bool(estimate and estimate.territory.names)
        self._region = _NOTHING if self.has_candidates else parts(self.whole, 2)
        around_all = convex_hull(np.vstack([self.homes, corners_of(self.whole)]))
        self.own_ground = collected(self._region) if len(self._region) else around_all
        shapely.prepare(self.own_ground)
        self.gazetteer = Gazetteer(self.basemap, self.own_ground)

        self.facilities = [self._facility(index, name) for index, name in enumerate(town.facilities)]
        self.detailed = self.facilities[:MOST_IN_DETAIL]
        self.has_sites = result is not None

    def _facility(self, index: int, name: Hashable) -> Facility:
        space, colour = self._town.allowed(name), COLOURS[index % len(COLOURS)]
        chosen = self._chosen(index, colour) if self._result else None
        land, precision = _NOTHING, 0.0
        if index < MOST_IN_DETAIL and isinstance(space, RuledRegion):
            land = space.drawn_exactly_within([chosen.close_up] if chosen and chosen.close_up else [])
            precision = space.drawn.precision
        elif index < MOST_IN_DETAIL:
            own = space.drawn_shapes()
            # Of a network, only the candidates are marked. Its roads are drawn in any case.
            land = parts(self.whole if own is None else own, None if self.layout.roads is None else 0)
        withdrawn, out_of_reach = self._withdrawn_from(name)
        dashes = DASHES[index % len(DASHES)]
        return Facility(
            printable(name), colour, dashes, space.plot_radius, land, precision, withdrawn, out_of_reach, chosen
        )

    def _withdrawn_from(self, name: Hashable) -> tuple[Shapes, Shapes]:
        space = self._town.allowed(name)
        withdrawn, out_of_reach = [_NOTHING], [_NOTHING]
        for each in self.presentation.withdrawals if self._result else ():
            shape = space.patch_shape(each.patches[name]) if name in each.patches else None
            if shape is not None:
                withdrawn.append(parts(shape))
                out_of_reach.append(parts(shape.buffer(space.plot_radius) if each.is_layer else shape, 2))
        return np.concatenate(withdrawn), np.concatenate(out_of_reach)

    def _chosen(self, index: int, colour: str) -> Chosen:
        assert self._result is not None
        result, say, name = self._result, self.presentation.say, self._town.facilities[index]
        site, clearance = result.sites[index], result.shown_clearances[index]
        space, point = self._town.allowed(name), self.layout.point(site)

        def pin(label: str, at: Site, is_winner: bool) -> Pin:
            candidate = space.describe_site(at)
            text = say("labelled", label=label, name=kept_in_order(candidate)) if candidate else printable(label)
            return Pin(self.layout.point(at), text, colour, is_winner)

        runners_up = result.shortlists[index][1 : 1 + _MOST_RUNNERS_UP] if result.shortlist_length else []
        pins = [pin(str(name), site, True)]
        pins += [pin(say("choice", number=rank), entry.site, False) for rank, entry in enumerate(runners_up, 2)]

        road = building = view = None
        if self.unit and index < MOST_IN_DETAIL and len(self.basemap.shapes):
            road, building = self.gazetteer.nearest(point, ROADS), self.gazetteer.nearest(point, [BUILDING])
            nearest_home = self.homes[np.hypot(*(self.homes - point).T).argmin()]
            # With no building on the map, the frame still shows how far the homes are.
            neighbours = [building.point if building else nearest_home, *([road.point] if road else [])]
            view = close_up(point, space.plot_radius, np.array(neighbours))
        return Chosen(point, clearance, self.layout.within(site, float(clearance or 0)), pins, road, building, view)

    def view(self, facilities: Sequence[Facility], with_all_land: bool = False) -> Bounds:
        """Return the town with the sites of some facilities. Land in an exclave is left out, unless it is asked for."""
        land = np.concatenate([_NOTHING, *(each.land for each in facilities)])
        if self.unit is None or self.is_line:
            shown = [corners_of(self.whole), self.homes]
        else:
            shown = [town_itself(self._region, self.homes, land)]
        shown += [corners_of(land)] if with_all_land else []
        shown += [pin.point for each in facilities if each.chosen for pin in each.chosen.pins]
        shown += [corners_of(each.withdrawn) for each in facilities if each.chosen and _is_small(each.withdrawn)]
        shown = [each for each in shown if len(each)] or [corners_of(self.whole)]

        # Whole circles explain the sites, but must not shrink the town by much.
        circles = corners_of(np.array([each.chosen.clear for each in facilities if each.chosen], dtype=object))
        plain, with_circles = frame(*shown), frame(*shown, circles[np.isfinite(circles[:, 0])], margin=0.04)
        return with_circles if longest_side(with_circles) < 1.45 * longest_side(plain) else plain

    @cached_property
    def bounds(self) -> Bounds:
        """All that a reader may move the map to."""
        everything = self.view(self.facilities, with_all_land=True)
        return frame(np.array(everything), corners_of(self.whole), self.homes, margin=0.03)

    @cached_property
    def extent(self) -> float:
        """The longer side of the first view, by which details are chosen."""
        return longest_side(self.view(self.facilities))

    @cached_property
    def settlements(self) -> list[tuple[str, float, Floats]]:
        """The homes that no building on the map stands for, counted by square.

        Each class has a label, the width of its dots, and the squares' centres.
        """
        side, homes = self.extent / _HOME_SQUARES, self.homes
        buildings = corners_of(self.basemap.shapes[self.basemap.are([BUILDING])])
        square = squares(np.vstack([homes, buildings]), side)[1]
        homes = homes[~np.isin(square[: len(homes)], square[len(homes) :])]
        if len(homes) <= _FEW_WITHOUT_A_BUILDING * len(self.homes):  # those lie just beside the square of theirs
            return []
        member, _, sizes = squares(homes, side)
        centres = (np.floor(homes[member] / side) + 0.5) * side
        if self.is_line and self.unit is None:  # keep the dots on the line
            centres = shapely.get_coordinates(shapely.shortest_line(self.layout.whole, shapely.points(centres)))[::2]

        step = 5 if sizes.max() < 250 else 10 ** max(math.floor(math.log10(sizes.max()) / 2), 1)
        lows, say = [1, step, step * step if step > 5 else 20], self.presentation.say
        labels = [f"{say.number(low)}–{say.number(high - 1)}" for low, high in itertools.pairwise(lows)]
        labels.append(say("or_more", number=say.number(lows[2])))
        size_class = np.searchsorted(lows, sizes, side="right") - 1
        widths = 0.3 * side, 0.48 * side, 0.68 * side
        classes = [(labels[each], widths[each], centres[size_class == each]) for each in range(3)]
        return [each for each in classes if len(each[2])]

    def unasked(self, on_the_edge: bool) -> Floats:
        """Return dots for the unasked homes, or else for the edge of the data."""
        if self._town.unasked is None:
            return self._unasked
        points: Floats = self._unasked[self._town.unasked.is_edge == on_the_edge]
        return points[squares(points, self.extent / _HOME_SQUARES)[0]] if len(points) else points

    def _objectors(self, facility: int) -> Mask:
        assert self.presentation.show_homes and self._result, "the public never sees who objected"
        return self._result.ballots.objectors(facility)[self._town.present]

    def dots(self, facility: int | None, layers: int = 1) -> Floats:
        """Return each home, or each objector to a facility. Past a number, those that overlap are merged."""
        homes = self.homes if facility is None else self.homes[self._objectors(facility)]
        most = _MOST_DOTS // layers
        return homes if len(homes) <= most else homes[squares(homes, self.extent / math.sqrt(most))[0]]

    def shading(self, facility: int) -> tuple[list[float], list[Shapes]]:
        """Return the distances and bands of `shade` for one facility."""
        objectors, own = self._objectors(facility), self.facilities[facility]
        if not (objectors.any() and self.layout.is_measurable and own.chosen):
            return [], []
        corners = np.vstack([own.chosen.point, shapely.get_coordinates(own.land)])
        homes = self._town.inhabited.floats[objectors]
        return shade(self.layout, homes, np.array(self.bounds), corners[:: len(corners) // 500 + 1])


def _is_small(withdrawn: Shapes) -> bool:
    """A layer of flood zones may cover half the country."""
    return bool(len(withdrawn)) and longest_side(bounds_of(corners_of(withdrawn))) < 3_000


def longest_side(bounds: Bounds) -> float:
    west, south, east, north = bounds
    return max(east - west, north - south)


def round_length(longest: float) -> float:
    """Return 1, 2 or 5 times a power of ten, no longer than given."""
    power = 10.0 ** math.floor(math.log10(longest))
    return max(step * power for step in (1, 2, 5) if step * power <= longest * 1.0001)
