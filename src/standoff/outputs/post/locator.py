"""A small map around a home that has no address, for delivery by hand."""

import numpy as np
import shapely
from reportlab.pdfgen.canvas import Canvas
from scipy.spatial import KDTree

from standoff.consultation.notice import Notice
from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import parts
from standoff.outputs.language import Language
from standoff.words import printable

from .type import PLAIN, unprintable

_REACHES = (100, 250, 600)  # metres from the home to the map's edge; the first that shows a named road is taken
_MOST_HOMES, _MOST_LINES = 150, 40


class Locator:
    def __init__(self, notice: Notice, say: Language) -> None:
        assert notice.town.layout is not None
        self._say = say
        self._homes = notice.town.layout.homes
        self._neighbours = KDTree(self._homes)
        context = notice.context
        shapes = np.concatenate([np.empty(0, dtype=object), *(each.shapes for each in context)])
        self._names = [name for each in context for name in each.names]
        self._is_water = [each.kind == "water" for each in context for _ in each.names]
        self._lines = np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes)
        self._tree = shapely.STRtree(self._lines)
        is_line = shapely.get_dimensions(shapes) == 1
        self._roads = [row for row, name in enumerate(self._names) if name and is_line[row] and not self._is_water[row]]
        self._road_tree = shapely.STRtree(shapes[self._roads])

    def nearest_road(self, resident: int) -> tuple[str, float]:
        """Return the name of the nearest named road, if one is on the map, and how far it is."""
        spot = shapely.Point(self._homes[resident])
        found, away = self._road_tree.query_nearest(spot, max_distance=_REACHES[-1], return_distance=True)
        name = self._names[self._roads[found.min()]] if len(found) else ""
        return ("", _REACHES[0]) if not name or unprintable(name) else (printable(name), float(away[0]))

    def draw(self, canvas: Canvas, resident: int, left: float, bottom: float, side: float) -> None:
        home = self._homes[resident]
        reach = next((reach for reach in _REACHES if reach > 1.2 * self.nearest_road(resident)[1]), _REACHES[-1])
        bounds = *(home - reach), *(home + reach)

        def on_page(points: Floats) -> list[list[float]]:
            return list(((points - home + reach) * side / (2 * reach) + (left, bottom)).round(1).tolist())

        canvas.saveState()
        canvas.setLineCap(1)
        canvas.setLineJoin(1)
        canvas.setLineWidth(1.2)
        for row in np.sort(self._tree.query(shapely.box(*bounds), "intersects"))[:_MOST_LINES].tolist():
            canvas.setStrokeColorRGB(*(0.45, 0.7, 0.9) if self._is_water[row] else (0.6, 0.6, 0.6))
            for line in parts(shapely.clip_by_rect(self._lines[row], *bounds).simplify(reach / 80), 1):
                corners = [f"{x} {y}" for x, y in on_page(shapely.get_coordinates(line))]
                canvas.addLiteral(f"{corners[0]} m {' l '.join(corners[1:])} l S")

        away, near = self._neighbours.query(home, _MOST_HOMES, p=np.inf, distance_upper_bound=0.96 * reach)
        dots = on_page(self._homes[np.asarray(near)[np.isfinite(away)]])
        canvas.setStrokeGray(0.3)
        canvas.setLineWidth(2.4)
        canvas.addLiteral(" ".join(f"{x} {y} m {x} {y} l" for x, y in dots) + " S")

        canvas.setStrokeGray(0)
        canvas.setLineWidth(1.2)
        canvas.circle(left + side / 2, bottom + side / 2, 4.5)
        canvas.setLineWidth(0.4)
        canvas.rect(left, bottom, side, side)
        canvas.setFont(PLAIN, 6)
        north = self._say("compass")[0]
        canvas.drawString(left, bottom - 7, f"↑ {north}   ↔ {self._say.far(2 * reach)}")
        canvas.restoreState()
