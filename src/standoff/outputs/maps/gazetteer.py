"""The names on a map: where each may be written, which are the town's own, and how to say where a point is."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from standoff.consultation.basemap import Basemap
from standoff.engine.exact.numbers import Floats, Indices, Objects
from standoff.engine.geometry.outline import Geometry, Shapes, connected, edges_of, parts
from standoff.inputs.files.layers.osm.map_tags import PLACES, ROADS, SETTLEMENTS
from standoff.outputs.language import Language
from standoff.words import fold, kept_in_order, printable

from .style import LETTERING

_ONE_STREET = 150.0  # metres; pieces with one name whose boxes come so near are one thing
_BETWEEN_ANCHORS, _MOST_ANCHORS = 350.0, 12  # metres along a line
_BESIDE = 150.0  # metres from a place, within which a direction says nothing
# A reader knows a town better than a hamlet, so it counts as nearer than it is. So does a place of their own town.
_RENOWN = {"town": 0.6, "village": 0.8, "hamlet": 1.2}
_OWN_RENOWN = 0.5


class Anchor(NamedTuple):
    """A spot for a name. Along a line it has an angle, and so many metres of room."""

    x: float
    y: float
    angle: float = 0.0
    room: float = math.inf


@dataclass(frozen=True)
class Name:
    """One street, place or water. Another of the same name, in the next village, is another `Name`."""

    text: str
    kind: str
    is_own: bool  # it lies in the town
    anchors: list[Anchor]


class Gazetteer:
    """`town` is the ground whose names come first."""

    def __init__(self, basemap: Basemap, town: Geometry) -> None:
        self._basemap, self._town = basemap, town
        is_settlement = basemap.are(SETTLEMENTS) & (basemap.names != "")
        self._settlements = basemap.shapes[is_settlement]
        self._settlement_names = basemap.names[is_settlement]
        renown = np.array([_RENOWN[kind] for kind in basemap.kinds[is_settlement]])
        self._renown = renown * np.where(shapely.intersects(town, self._settlements), _OWN_RENOWN, 1)

    @cached_property
    def names(self) -> list[Name]:
        """All the names, in the order in which they get room on a map."""
        basemap = self._basemap
        rows = np.flatnonzero(basemap.are(LETTERING) & (basemap.names != ""))
        if not len(rows):
            return []
        things = _same_thing(basemap.shapes[rows], basemap.names[rows], basemap.kinds[rows])
        is_own = shapely.intersects(self._town, basemap.shapes)
        ranks = {kind: rank for rank, kind in enumerate(LETTERING)}

        found = []
        order = np.argsort(things, kind="stable")
        for own in np.split(rows[order], np.flatnonzero(np.diff(things[order])) + 1):
            kind = min(basemap.kinds[own], key=ranks.__getitem__)
            text = printable(basemap.names[own[0]])
            # Of a road that runs on into the next town, the part in this one comes first.
            stretches = filter(len, [own[is_own[own]], own[~is_own[own]]])
            anchors = [anchor for rows in stretches for anchor in _anchors(basemap.shapes[rows])]
            found.append(Name(text, kind, bool(is_own[own].any()), anchors))
        # The town's own village goes before the city next door.
        return sorted(found, key=lambda name: (not (name.is_own and name.kind in SETTLEMENTS[:2]), ranks[name.kind]))

    def settlement_near(self, point: Floats) -> tuple[str, Floats] | None:
        """Return the name and the position of the place by which a reader would best know a point."""
        if not len(self._settlements):
            return None
        positions = shapely.get_coordinates(self._settlements)
        best = np.argmin(np.hypot(*(positions - point).T) * self._renown)
        return printable(self._settlement_names[best]), positions[best]

    def where(self, point: Floats, say: Language) -> str:
        """Say where a point is, as in "1.2 km north-east of Essendine". With no names on the map, say nothing."""
        settlement = self.settlement_near(point)
        if settlement is None:
            road = self.nearest(point, ROADS, must_be_named=True)
            return say("where_near", place=kept_in_order(road.name)) if road else ""
        place, (east, north) = kept_in_order(settlement[0]), point - settlement[1]
        distance = math.hypot(east, north)
        if distance < _BESIDE:
            return say("where_near", place=place)
        direction = say("directions").split(", ")[round(math.degrees(math.atan2(east, north)) / 45) % 8]
        key = "where_vowel" if fold(place)[:1] in "aeiouéèê" else "where"  # French writes d’Encamp
        return say(key, distance=say.far(round(distance, -2)), direction=direction, place=place)

    def nearest(self, point: Floats, kinds: Collection[str], must_be_named: bool = False) -> "Nearby | None":
        """Return the nearest thing of some kinds, if the map has any."""
        basemap = self._basemap
        rows = np.flatnonzero(basemap.are(kinds) & ((basemap.names != "") | (not must_be_named)))
        if not len(rows):
            return None
        distances = shapely.distance(basemap.shapes[rows], shapely.Point(point))
        row = rows[distances.argmin()]
        touching = shapely.get_coordinates(shapely.shortest_line(basemap.shapes[row], shapely.Point(point)))[0]
        return Nearby(printable(basemap.names[row]), float(distances.min()), touching)


class Nearby(NamedTuple):
    """A thing on the map, how far it is from some point, and its own nearest point."""

    name: str
    distance: float
    point: Floats


def _same_thing(shapes: Shapes, names: Objects, kinds: Objects) -> Indices:
    """Number the shapes, so that those of one street or one river share a number."""
    # A road may change its class on the way, but it is never the village that it is named after.
    sorts = [f"{name}\0{kind in PLACES}" for name, kind in zip(names, kinds)]
    number_of_name = np.unique(sorts, return_inverse=True)[1]

    # With each name moved to ground of its own, only boxes of one name can meet.
    bounds = shapely.bounds(shapes) + np.array([-1, -1, 1, 1]) * _ONE_STREET / 2
    bounds[:, ::2] += 2 * np.ptp(bounds[:, ::2]) * number_of_name[:, None]
    boxes = shapely.box(*bounds.T)
    one, other = shapely.STRtree(boxes).query(boxes)
    return connected(one, other, len(shapes))


def _anchors(shapes: Shapes) -> list[Anchor]:
    """Return the spots for one thing's name, the roomiest first."""
    dimensions = shapely.get_dimensions(shapes)
    if not (dimensions == 1).any():
        largest = shapes[shapely.area(shapes).argmax()]
        x, y = largest.representative_point().coords[0]
        return [Anchor(x, y, 0, 3 * math.sqrt(largest.area) or math.inf)]

    lines = parts(shapely.line_merge(shapely.multilinestrings(shapes[dimensions == 1])))
    total = float(shapely.length(lines).sum())
    straight = shapely.simplify(lines, min(total / 30, 15), preserve_topology=False)
    straight = straight[shapely.length(straight) > 0]  # a small loop becomes a point
    if not len(straight):
        return [Anchor(*shapely.get_coordinates(shapes)[0])]
    edges = edges_of(shapely.segmentize(straight, 2 * _BETWEEN_ANCHORS))
    dx, dy = (edges[:, 2:] - edges[:, :2]).T
    lengths = np.hypot(dx, dy)

    anchors = []
    for edge in np.argsort(-lengths, kind="stable")[: min(1 + int(total / _BETWEEN_ANCHORS), _MOST_ANCHORS)]:
        x, y = (edges[edge, :2] + edges[edge, 2:]) / 2
        upright = (math.degrees(math.atan2(dy[edge], dx[edge])) + 90) % 180 - 90
        anchors.append(Anchor(x, y, upright, min(1.5 * total, 3 * lengths[edge])))
    return anchors
