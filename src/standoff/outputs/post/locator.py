"""A small map around a home that has no address, for delivery by hand."""

from functools import lru_cache

import numpy as np
import shapely

from standoff.consultation.notice import Notice
from standoff.engine.exact.numbers import Floats, Indices
from standoff.engine.geometry.outline import Bounds, Shapes, as_points, meeting, widened
from standoff.inputs.files.layers.osm.map_tags import ROADS
from standoff.land.rules.features import Vectors
from standoff.outputs.language import Language

from .graphics import ROUND_ENDS, STROKE, affine_transform, clip_to, grey, line_segments, pen, rectangle
from .typesetting import PLAIN, Block, Pages

_RADII = (100, 250, 600)  # metres from the home to the map's edge; the first that shows a named road is taken
_MOST_HOMES, _MOST_EDGES = 120, 160
_WATER = ("sea", "water", "river", "stream")
_WATER_PEN, _ROAD_PEN, _HOME_PEN = pen(2.8, (0.45, 0.7, 0.9)), pen(2.8, grey(0.6)), pen(5.6, grey(0.3))
_UNITS = 200  # across the map, so that whole numbers are fine enough


class Locator:
    def __init__(self, notice: Notice, say: Language) -> None:
        assert notice.town.layout is not None
        self._say, self._credit = say, say("credit_osm") if notice.is_from_osm else ""
        self._homes = notice.town.layout.homes
        self._neighbours = Vectors(points=self._homes)
        basemap = notice.basemap
        is_drawn = basemap.are([*_WATER, *ROADS, "rail"])
        shapes, names, is_water = basemap.shapes[is_drawn], basemap.names[is_drawn], basemap.are(_WATER)[is_drawn]
        lines = np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes)
        # For water and for the rest, the edges as each size of map needs them.
        self._edges = {
            (radius, wet): Vectors(shapely.simplify(lines[is_water == wet], radius / 60, preserve_topology=False))
            for radius in _RADII
            for wet in (True, False)
        }
        is_road = basemap.are(ROADS)[is_drawn] & (names != "")
        self._road_names = names[is_road]
        self._road_of, self._radius_of = _nearest_roads(self._homes, shapes[is_road])
        # Neighbours' maps show much the same, so each look-up serves all the homes in one square.
        self._edges_around, self._homes_around = lru_cache(1_000)(self._edges_for), lru_cache(1_000)(self._homes_for)

    def _homes_for(self, radius: int, column: float, row: float) -> Floats:
        """Return the homes as edges of no length, which are drawn as dots."""
        return np.tile(self._neighbours.outline(_seen_from(radius, column, row))[1], 2)

    def _edges_for(self, radius: int, wet: bool, column: float, row: float) -> tuple[Floats, Floats]:
        """Return the edges, and the west, south, east and north of each."""
        edges = self._edges[radius, wet].outline(_seen_from(radius, column, row))[0]
        return edges, np.sort(edges.reshape(-1, 2, 2), axis=1).reshape(-1, 4)

    @property
    def road_names(self) -> list[str]:
        return list(self._road_names)

    def draw(self, pages: Pages, resident: int, left: float, top: float, side: float) -> str:
        """Return the name of the nearest named road, if one is on the map."""
        (x, y), radius = self._homes[resident].tolist(), self._radius_of[resident]
        middle = np.array([x, y, x, y])

        def strokes(edges: Floats) -> str:
            numbers = np.rint((edges - (middle - radius)) * _UNITS / (2 * radius)).astype(int)
            return line_segments(numbers) + STROKE

        def lines(wet: bool) -> str:
            edges, extents = self._edges_around(radius, wet, x // radius, y // radius)
            if not len(edges):
                return ""
            edges = edges[meeting(extents, widened((x, y, x, y), radius))]
            if len(edges) > _MOST_EDGES:
                edges = edges[np.argsort(np.abs(edges - middle).sum(axis=1))[:_MOST_EDGES]]
            return strokes(edges)

        homes = self._homes_around(radius, x // radius, y // radius)
        away = np.maximum(np.abs(homes[:, 0] - x), np.abs(homes[:, 1] - y))
        near = np.flatnonzero(away < 0.96 * radius)
        if len(near) > _MOST_HOMES:
            near = near[np.argpartition(away[near], _MOST_HOMES)[:_MOST_HOMES]]
        pages.draw(
            affine_transform(left, pages.height - top - side, side / _UNITS),
            clip_to(rectangle(0, 0, _UNITS, _UNITS)),
            ROUND_ENDS,
            *(_WATER_PEN, lines(wet=True)),
            *(_ROAD_PEN, lines(wet=False)),
            *(_HOME_PEN, strokes(homes[near])),
        )
        if ("locator", radius) not in pages.blocks:
            pages.blocks["locator", radius] = self._frame(pages, radius, side)
        pages.put(pages.blocks["locator", radius], left, top)
        road = self._road_of[resident]
        return str(self._road_names[road]) if road < len(self._road_names) else ""

    def _frame(self, pages: Pages, radius: int, side: float) -> Block:
        with pages.apart() as block:
            pages.pdf.rect(0, 0, side, side)
            pages.pdf.circle(side / 2, side / 2, 4.5)
            pages.line(f"↑ {self._say('compass')[0]}   ↔ {self._say.far(2 * radius)}", 0, side + 7, PLAIN, 6)
            pages.line(self._credit, side - pages.width_of(self._credit, PLAIN, 4.5), side + 13, PLAIN, 4.5)
        return block


def _seen_from(radius: int, column: float, row: float) -> Bounds:
    return widened((column * radius, row * radius) * 2, 2 * radius)


def _nearest_roads(homes: Floats, roads: Shapes) -> tuple[Indices, list[int]]:
    """Return the first of each home's nearest roads, or a number past the last; and the radius that shows it."""
    tree = shapely.STRtree(roads)
    (home, road), away = tree.query_nearest(as_points(homes), max_distance=_RADII[-1], return_distance=True)
    first, needed = np.full(len(homes), len(roads)), np.zeros(len(homes))
    np.minimum.at(first, home, road)
    needed[home] = 1.2 * away
    return first, np.take(_RADII, np.searchsorted(_RADII, needed, "right"), mode="clip").tolist()
