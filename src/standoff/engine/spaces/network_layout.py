"""How a network lies on a map."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from numbers import Real
from typing import Any, cast

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats, Indices, Numbers
from standoff.engine.geometry.outline import Geometry, Shapes, segments
from standoff.engine.graph.field import DistanceField, as_numbers, edge_numbers
from standoff.engine.graph.graph import Graph

from .layouts import Layout

_PIVOTS = 40
_BEND = 9  # points of an edge that is drawn as a curve


class NetworkLayout(Layout):
    """`lines` has one for each edge. Homes come as points of the map, or as places on the edges."""

    is_line = True
    is_measurable = False

    def __init__(self, graph: Graph, lines: Shapes, homes: Numbers | Floats, candidates: Shapes | None = None) -> None:
        self._graph, self._lines = graph, lines
        self.roads = roads = cast(Geometry, shapely.line_merge(shapely.multilinestrings(lines)))
        self.whole = roads if candidates is None else shapely.GeometryCollection([roads, *candidates])
        self.homes = self._at(edge_numbers(homes), homes.floats[:, 1]) if isinstance(homes, Numbers) else homes

    def _at(self, edges: Indices, offsets: Floats) -> Floats:
        shares = offsets / np.maximum(self._graph.lengths.floats[edges], 1e-300)
        return shapely.get_coordinates(shapely.line_interpolate_point(self._lines[edges], shares, normalized=True))

    def point(self, site: Any) -> Floats:
        return np.asarray(self._at(np.array([site[0]]), np.array([float(site[1])]))[0])

    def within(self, site: Any, radius: float) -> Geometry:
        """Return the stretches that are within reach from each end of an edge, and around the site itself."""
        graph, lengths = self._graph, self._graph.lengths.floats
        left = radius - DistanceField(graph, as_numbers(site)).distances
        own = float(site[1])
        edges = np.concatenate([np.arange(len(lengths)), np.arange(len(lengths)), [site[0]]])
        starts = np.concatenate([0 * lengths, lengths - left[graph.heads], [own - radius]]).clip(0, lengths[edges])
        stops = np.concatenate([left[graph.tails], lengths, [own + radius]]).clip(0, lengths[edges])

        is_whole = np.bincount(edges, stops - starts)[edges] >= lengths[edges]
        is_whole[edges == site[0]] = False
        partial = np.flatnonzero((stops > starts) & ~is_whole)
        offsets = np.linspace(starts[partial], stops[partial], _BEND).T
        points = self._at(np.repeat(edges[partial], _BEND), offsets.ravel()).reshape(-1, _BEND, 2)
        stretches = np.concatenate([self._lines[np.unique(edges[is_whole])], shapely.linestrings(points)])
        return shapely.line_merge(shapely.MultiLineString(list(stretches)))


def sketch_of(graph: Graph, names: Sequence[Any]) -> Shapes:
    """Return a line for each edge. Loops and parallel edges are bent, so that each shows."""
    are_points = all(
        isinstance(name, tuple) and len(name) == 2 and all(isinstance(each, Real) for each in name) for name in names
    )
    points = np.array(names, dtype=float) if are_points else _spread_out(graph)
    lines = segments(np.hstack([points[graph.tails], points[graph.heads]]))
    nodes = points[:, 0] + 1j * points[:, 1]
    seen: Counter[tuple[int, int]] = Counter()
    steps = np.linspace(0, 1, 3 * _BEND)
    for edge, (tail, head) in enumerate(zip(graph.tails.tolist(), graph.heads.tolist())):
        earlier = seen[min(tail, head), max(tail, head)]
        seen[min(tail, head), max(tail, head)] += 1
        if tail == head:
            radius = (graph.lengths.floats[edge] or 1) / (2 * np.pi) * np.exp(2j * earlier)
            curve = nodes[tail] + radius * (1 - np.exp(2j * np.pi * steps))
        elif earlier:
            bulge = (-1) ** (earlier + (tail > head)) * ((earlier + 1) // 2) * 1j * steps * (1 - steps)
            curve = nodes[tail] + (nodes[head] - nodes[tail]) * (steps + bulge)
        else:
            continue
        lines[edge] = shapely.LineString(np.column_stack([curve.real, curve.imag]))
    return lines


def _spread_out(graph: Graph) -> Floats:
    """EdgePoint the nodes so that straight distances are near those along the edges, by scaling on a few pivots."""
    columns = []
    nearest = np.full(graph.nodes, np.inf)
    node = 0
    for _ in range(min(_PIVOTS, graph.nodes)):
        edge = int(graph.arc_edges[graph.arc_starts[node]])
        offset = Fraction(0) if graph.tails[edge] == node else graph.lengths[[edge]].exact()[0]
        columns.append(DistanceField(graph, as_numbers((edge, offset))).distances)
        nearest = np.minimum(nearest, columns[-1])
        node = int(nearest.argmax())
    squares = np.column_stack(columns) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    vectors, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    points = np.pad(vectors[:, :2] * np.sqrt(sizes[:2]), [(0, 0), (0, 2 - min(len(sizes), 2))])
    drawn = np.hypot(*(points[graph.tails] - points[graph.heads]).T).sum()
    return np.asarray(points * (graph.total / drawn if drawn else 1))
