"""Roads, water and names under a map, sorted by the zoom at which each first shows."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from standoff.consultation.context import USUAL_RANK, ContextShapes
from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import Shapes, edges_of, parts, widened

from .rings import Rings

LEVELS = (1, 2.5, 6, 15)  # zooms
_INK = 13  # map widths of line at the first level; it grows with the square of the zoom
_MOST_POINTS, _MOST_LABELS = 180_000, 10_000
_ANCHORS = 5  # places along one line where its name may go

# Colour, and width in pixels. Areas come first, and what is listed later is drawn on top.
STYLES = {
    "sea area": ("#a9d0ea", 0.0),
    "land area": ("#d9cfae", 0.0),
    "water area": ("#a9d0ea", 0.0),
    "water": ("#5fa3d3", 1.0),
    "river": ("#5fa3d3", 2.2),
    "path": ("#9d968a", 0.7),
    "street": ("#7f786d", 1.1),
    "rail": ("#4d4d4d", 1.2),
    "road": ("#6a5a44", 1.9),
}


@dataclass(frozen=True)
class Label:
    """A name at a point. Along a line it has an `angle`, and shows once the line's `size` can carry it."""

    text: str
    kind: str  # "place", "water" or "street"
    rank: int
    x: float
    y: float
    angle: float = 0.0
    size: float = math.inf
    zoom: float = 1  # from which what it names is drawn


class ContextDrawing:
    """`strokes` holds lines or rings by style and level. `labels` are in order of importance."""

    def __init__(self, context: Sequence[ContextShapes], view: Floats) -> None:
        self.strokes: dict[tuple[str, int], Rings] = {}
        self.labels: list[Label] = []
        extent = float((view[2:] - view[:2]).max())
        if not context:
            return
        shapes = np.concatenate([each.shapes for each in context])
        names = [name for each in context for name in each.names]
        kinds = [each.kind for each in context for _ in each.names]
        ranks, dimensions = np.concatenate([each.ranks for each in context]), shapely.get_dimensions(shapes)
        groups = defaultdict[tuple[str, str, int], list[int]](list)
        for index in np.flatnonzero(
            shapely.intersects(shapes, shapely.box(*widened(tuple(view), extent / 2)))
        ).tolist():
            groups[kinds[index], names[index] or f"\0{index}", dimensions[index]].append(index)
        lengths = shapely.length(shapes)
        in_view = shapely.length(shapely.clip_by_rect(shapes, *view))  # a long river must not use up the ink
        order = sorted(groups.items(), key=lambda group: (ranks[group[1]].min(), -lengths[group[1]].sum()))
        simple = shapely.simplify(shapes, min(extent / 20_000, 1.5), preserve_topology=False)
        sizes = shapely.get_num_coordinates(simple)
        ink = points = 0.0
        drawn = defaultdict[tuple[str, int], list[int]](list)
        for (kind, name, dimension), members in order:
            ink, points = ink + in_view[members].sum() / extent, points + sizes[members].sum()
            if dimension and points > _MOST_POINTS:
                continue
            first = 0 if not dimension else len(LEVELS) - 1
            for index in members if dimension else []:
                level = next((level for level, zoom in enumerate(LEVELS) if ink <= _INK * zoom**2), len(LEVELS) - 1)
                level = max(level, 2 * (ranks[index] > USUAL_RANK))
                level = 0 if dimension == 2 and lengths[index] > extent / 30 else level
                drawn[_style(kind, dimension, ranks[index]), level].append(index)
                first = min(first, level)
            if name[0] != "\0" and (len(self.labels) < _MOST_LABELS or not dimension):
                found = _labels(name, kind, int(ranks[members].min()), shapes[members])
                self.labels += [replace(label, zoom=LEVELS[first]) for label in found]
        for style, level in sorted(drawn, key=lambda key: (list(STYLES).index(key[0]), key[1])):
            lines = parts(simple[drawn[style, level]])
            lines = shapely.get_rings(shapely.orient_polygons(lines)) if "area" in style else lines
            coordinates, owner = shapely.get_coordinates(lines, return_index=True)
            self.strokes[style, level] = np.split(coordinates, np.flatnonzero(np.diff(owner)) + 1) if len(owner) else []
        self.labels = sorted(self.labels, key=lambda label: label.rank + 2 * (label.kind != "place"))[:_MOST_LABELS]


def _style(kind: str, dimension: int, rank: int) -> str:
    if dimension == 2:
        return f"{kind} area" if kind in ("sea", "water") else "land area"
    if kind == "land":
        return "road" if rank < USUAL_RANK else "street" if rank == USUAL_RANK else "path"
    return "river" if kind == "water" and not rank else kind


def _labels(name: str, kind: str, rank: int, shapes: Shapes) -> Iterator[Label]:
    dimension, look = shapely.get_dimensions(shapes[0]), "water" if kind == "water" else "street"
    if dimension != 1:
        for shape in shapes[np.argsort(-shapely.area(shapes), kind="stable")[:_ANCHORS]]:
            x, y = shape.representative_point().coords[0]
            size = 3 * math.sqrt(shape.area) if dimension else math.inf
            yield Label(name, look if dimension or kind == "water" else "place", rank, x, y, 0, size)
        return
    lines = parts(shapely.line_merge(shapely.multilinestrings(shapes)))
    edges = edges_of(shapely.simplify(lines, min(shapely.length(lines).max() / 30, 25), preserve_topology=False))
    dx, dy = (edges[:, 2:] - edges[:, :2]).T
    total = float(np.hypot(dx, dy).sum())
    for edge in np.argsort(-np.hypot(dx, dy), kind="stable")[: min(1 + int(total / 200), 4 * _ANCHORS)]:
        x, y = (edges[edge, :2] + edges[edge, 2:]) / 2
        angle = (math.degrees(math.atan2(dy[edge], dx[edge])) + 90) % 180 - 90
        yield Label(name, look, rank, x, y, angle, min(1.5 * total, 4 * math.hypot(dx[edge], dy[edge])))
