"""A letter's small map of where the facilities could go. Only the mark of the home differs from letter to letter."""

import numpy as np
import shapely

from standoff.consultation.context import USUAL_RANK
from standoff.consultation.notice import Notice
from standoff.engine.geometry.outline import Geometry, Shapes, bounds_of, collected, parts, widened
from standoff.outputs.language import Language
from standoff.outputs.maps.rings import thinned

from .graphics import (
    BLACK,
    FILL_AND_STROKE,
    ROUND_ENDS,
    STROKE,
    WHITE,
    affine_transform,
    brush,
    clip_to,
    grey,
    pen,
    polyline,
    rectangle,
)
from .typesetting import MM, Block, Pages, Paragraph

_UNITS = 600  # across the map, so that whole numbers are fine enough
_MOST_POINTS = 320  # for each thing drawn, to keep a page small
# Fill and outline, as red, green and blue. They differ in grey too, since most letters are printed so.
_STYLES = [
    ((0.97, 0.62, 0.35), (0.72, 0.27, 0)),
    ((0.8, 0.9, 1), (0, 0.3, 0.55)),
    ((0.45, 0.15, 0.35), (0.3, 0.05, 0.2)),
]
_STROKES = f"{polyline([(-3, -3), (3, 3)])} {polyline([(-3, 3), (3, -3)])} {STROKE}"
_CROSS = " ".join([ROUND_ENDS, pen(3, WHITE), _STROKES, pen(1.4, BLACK), _STROKES])
_LEGEND = 7.0  # size of type


def _distinct_lands(notice: Notice, say: Language) -> dict[str, Geometry]:
    """Facilities with the same land share one colour. The largest comes first, so that it hides no smaller one."""
    names: dict[Geometry, list[str]] = {}
    for name, estimate in notice.estimates.items():
        names.setdefault(estimate.outline, []).append(name)
    if len(notice.estimates) > len(_STYLES):
        return {say("allowed_some"): collected(parts(np.array(list(names))))}
    return {say.listing(names[land]): land for land in sorted(names, key=lambda land: -land.area)}


class Overview:
    def __init__(self, pages: Pages, notice: Notice, say: Language, width: float) -> None:
        assert notice.town.layout is not None
        self._pages, self._homes = pages, notice.town.layout.homes
        whole = notice.town.layout.whole
        lands = _distinct_lands(notice, say)
        west, south, east, north = bounds_of(np.vstack([self._homes, shapely.get_coordinates(list(lands.values()))]))
        self._extent = 1.12 * max(east - west, north - south, 1)
        self._corner = np.array([west + east - self._extent, south + north + self._extent]) / 2
        self._scale = width / self._extent
        main = [each.shapes[each.ranks < USUAL_RANK] for each in notice.context if each.kind == "land"]
        roads = parts(shapely.line_merge(shapely.multilinestrings(parts(np.concatenate([[], *main]), 1))))
        sea = np.concatenate([[], *(each.shapes for each in notice.context if each.kind == "sea")])
        drawn = [
            *(pen(2, (0.45, 0.7, 0.9)), self._path(shapely.boundary(sea)), STROKE),
            *(pen(2, grey(0.72)), self._path(roads), STROKE),
            *(pen(2, grey(0.3)), self._path(shapely.boundary(parts(whole, 2))), STROKE),
        ]
        shown = list(map(self._visible, lands.values()))
        for number, ((fill, outline), land) in enumerate(zip(_STYLES, shown)):
            # Land that a later one mostly covers still shows, as a wider rim around that.
            covering = sum(land.intersection(each).area > land.area / 2 for each in shown[number + 1 :])
            rings = self._path(shapely.get_rings(parts(land, 2)))
            drawn += [pen(3 + 9 * covering, outline), brush(fill), rings, FILL_AND_STROKE]
        with pages.apart() as self.block:
            placed = affine_transform(0, pages.height, width / _UNITS)
            pages.draw(placed, clip_to(rectangle(0, 0, _UNITS, -_UNITS)), ROUND_ENDS, *drawn)
            pages.pdf.rect(0, 0, width, width)
            self._draw_legend(self.block, list(lands), say, width, notice.is_from_osm)

    def _visible(self, land: Geometry) -> Geometry:
        """Widen the land by a hair, so that a sliver or a point shows too."""
        unit = self._extent / _UNITS
        widened_parts = shapely.buffer(shapely.simplify(parts(land), unit), 2 * unit, quad_segs=1)
        return shapely.union_all(widened_parts)

    def _path(self, lines: Shapes) -> str:
        x, y = self._corner
        shown = parts(
            shapely.clip_by_rect(parts(lines), *widened((x, y - self._extent, x + self._extent, y), self._extent))
        )
        commands = []
        for line in thinned(shown, 30 * self._extent, _MOST_POINTS):
            points = np.rint((line - self._corner) * _UNITS / self._extent).astype(int).tolist()
            commands.append(polyline(points))
        return " ".join(commands)

    def _draw_legend(self, block: Block, names: list[str], say: Language, width: float, from_osm: bool) -> None:
        pages = self._pages
        block.height = width + 1.5 * MM

        def add(paragraph: Paragraph, indent: float, size: float = _LEGEND) -> None:
            text = pages.fitted([paragraph], width - indent, 2.6 * size, size)
            pages.put(text, indent, block.height)
            block.height += text.height

        add(Paragraph(say("may_go")), 0)
        for (fill, outline), name in zip(_STYLES, names):
            pages.draw(
                brush(fill), pen(0.6, outline), rectangle(0.5, pages.height - block.height - 7, 6, 6), FILL_AND_STROKE
            )
            add(Paragraph("", name), 10)
        self._cross(3.5, block.height + 4)
        add(
            Paragraph("", f"{say('your_home')}   ↑ {say('compass')[0]}   ↔ {say.far(float(f'{self._extent:.2g}'))}"), 10
        )
        if from_osm:
            add(Paragraph("", say("credit_osm")), 0, 4.5)

    def mark(self, resident: int, left: float, top: float) -> None:
        x, y = (self._homes[resident] - self._corner) * self._scale
        self._cross(left + x, top - y)

    def _cross(self, left: float, top: float) -> None:
        self._pages.draw(affine_transform(left, self._pages.height - top), _CROSS)
