"""A small map around a home that has no address, for delivery by hand."""

from functools import lru_cache

import numpy as np
import shapely

from standoff.consultation.notice import Notice
from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import meeting, widened
from standoff.land.rules.features import Vectors
from standoff.outputs.language import Language

from .typesetting import PLAIN, Block, Pages

_REACHES = (100, 250, 600)  # metres from the home to the map's edge; the first that shows a named road is taken
_MOST_HOMES, _MOST_EDGES = 120, 160
_UNITS = 200  # across the map, so that whole numbers are fine enough


class Locator:
    def __init__(self, notice: Notice, say: Language) -> None:
        from scipy.spatial import KDTree  # slow to load

        assert notice.town.layout is not None
        self._say, self._credit = say, say("credit_osm") * notice.is_from_osm
        self._homes = notice.town.layout.homes
        self._neighbours = KDTree(self._homes)
        self._frames: dict[int, Block] = {}
        context = notice.context
        shapes = np.concatenate([np.empty(0, dtype=object), *(each.shapes for each in context)])
        names = np.array([name for each in context for name in each.names], dtype=object)
        is_water = np.array([each.kind in ("sea", "water") for each in context for _ in each.names], dtype=bool)
        lines = np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes)
        # For water and for the rest, the edges as each size of map needs them.
        self._edges = {
            (reach, wet): Vectors(shapely.simplify(lines[is_water == wet], reach / 60, preserve_topology=False))
            for reach in _REACHES
            for wet in (True, False)
        }
        is_road = (shapely.get_dimensions(shapes) == 1) & (names != "") & ~is_water
        self._road_names, self._roads = names[is_road], shapely.STRtree(shapes[is_road])

        self._edges_around = lru_cache(1_000)(self._look_up)

    def _look_up(self, reach: int, wet: bool, column: float, row: float) -> Floats:
        """Return the edges for every home in one square, as neighbours' maps show much the same."""
        return self._edges[reach, wet].outline(widened((column * reach, row * reach) * 2, 2 * reach))[0]

    @property
    def road_names(self) -> list[str]:
        return list(self._road_names)

    def draw(self, pages: Pages, resident: int, left: float, top: float, side: float) -> str:
        """Return the name of the nearest named road, if one is on the map."""
        home = self._homes[resident]
        found, away = self._roads.query_nearest(shapely.Point(home), max_distance=_REACHES[-1], return_distance=True)
        needed = 1.2 * away[0] if len(away) else 0
        reach = next((reach for reach in _REACHES if reach > needed), _REACHES[-1])

        def strokes(edges: Floats) -> str:
            numbers = np.rint((edges - np.tile(home - reach, 2)) * _UNITS / (2 * reach)).astype(int)
            return "%d %d m %d %d l " * len(edges) % tuple(numbers.ravel().tolist()) + "S"

        def lines(wet: bool) -> str:
            edges = self._edges_around(reach, wet, *(home // reach).tolist())
            edges = edges[
                meeting(np.sort(edges.reshape(-1, 2, 2), axis=1).reshape(-1, 4), (*(home - reach), *(home + reach)))
            ]
            nearest_first = np.argsort(np.abs(edges - np.tile(home, 2)).sum(axis=1))
            return strokes(edges[nearest_first[:_MOST_EDGES]])

        distances, near = self._neighbours.query(home, _MOST_HOMES, p=np.inf, distance_upper_bound=0.96 * reach)
        dots = strokes(np.tile(self._homes[np.asarray(near)[np.isfinite(distances)]], 2))
        scale = side / _UNITS
        pages.draw(
            f"{scale:.4f} 0 0 {scale:.4f} {left:.2f} {pages.height - top - side:.2f} cm 0 0 {_UNITS} {_UNITS} re W n "
            f"1 J 2.8 w .45 .7 .9 RG {lines(True)} .6 G {lines(False)} 5.6 w .3 G {dots}"
        )
        if reach not in self._frames:
            self._frames[reach] = self._frame(pages, reach, side)
        pages.put(self._frames[reach], left, top)
        return str(self._road_names[found.min()]) if len(found) else ""

    def _frame(self, pages: Pages, reach: int, side: float) -> Block:
        with pages.apart() as block:
            pages.pdf.rect(0, 0, side, side)
            pages.pdf.circle(side / 2, side / 2, 4.5)
            pages.line(f"↑ {self._say('compass')[0]}   ↔ {self._say.far(2 * reach)}", 0, side + 7, PLAIN, 6)
            pages.line(self._credit, side - pages.width_of(self._credit, PLAIN, 4.5), side + 13, PLAIN, 4.5)
        return block
