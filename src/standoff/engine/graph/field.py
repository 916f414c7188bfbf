"""The distance from each node to the nearest of some places, by one search from all of them.

SciPy searches in floats. If all lengths are whole numbers of a small unit, that is already exact. Otherwise an exact
distance is worked out when it is asked for, along those arcs alone that the floats could not rule out.
"""

import heapq
from fractions import Fraction
from functools import cached_property

import numpy as np

from standoff.engine.exact.numbers import Floats, Indices, Numbers, Objects

from .graph import Graph, in_whole_units

EdgePoint = tuple[int, Fraction]  # an edge, and the distance from its first node


def as_numbers(place: EdgePoint) -> Numbers:
    return Numbers(np.array([place], dtype=float), np.array([[Fraction(place[0]), place[1]]], dtype=object))


def edge_numbers(places: Numbers) -> Indices:
    return places.floats[:, 0].astype(np.intp)


class DistanceField:
    """`values`, `lengths` and `offsets` are in units, of which `scale` make 1. No value is off by more than `error`."""

    def __init__(self, graph: Graph, places: Numbers) -> None:
        from scipy.sparse.csgraph import dijkstra  # slow to load

        self.graph, self.places = graph, places
        self.edges = edge_numbers(places)
        whole = in_whole_units(places[:, 1], graph.scale) if graph.scale else None
        self.is_exact = whole is not None
        self.scale = graph.scale if graph.scale and self.is_exact else 1
        self.offsets = places.floats[:, 1] if whole is None else whole
        self.lengths = np.rint(graph.lengths.floats * self.scale) if self.is_exact else graph.lengths.floats

        seeds = np.full(graph.nodes, np.inf)
        np.minimum.at(seeds, graph.tails[self.edges], self.offsets)
        np.minimum.at(seeds, graph.heads[self.edges], np.maximum(self.lengths[self.edges] - self.offsets, 0))
        seeded = np.flatnonzero(seeds < np.inf)
        arcs = graph.matrix(self.lengths, seeded, seeds[seeded])
        self.values: Floats = dijkstra(arcs, indices=[graph.nodes], min_only=True)[:-1]
        self.error = 0.0 if self.is_exact else graph.rounding * float(self.values.max() + self.lengths.max())
        self._known: dict[int, Fraction] = {}

    @cached_property
    def distances(self) -> Floats:
        return self.values / self.scale

    def exact(self, nodes: Indices) -> Objects:
        """Return the distances of some nodes as fractions."""
        distinct, which = np.unique(nodes, return_inverse=True)
        if self.is_exact:
            found = [Fraction(int(value), self.scale) for value in self.values[distinct].tolist()]
        else:
            self._settle([node for node in distinct.tolist() if node not in self._known])
            found = [self._known[node] for node in distinct.tolist()]
        return np.array(found, dtype=object)[which]

    def _settle(self, nodes: list[int]) -> None:
        """Dijkstra's method again, in fractions, on all that may lie on a shortest way to the nodes."""
        if not nodes:
            return
        onward = self._ways_to(nodes)
        waiting = self._seeds_among(np.array(list(onward)))
        heapq.heapify(waiting)
        settled: dict[int, Fraction] = {}
        while waiting:
            distance, node = heapq.heappop(waiting)
            if node not in settled:
                settled[node] = distance
                for neighbour, edge in onward[node]:
                    heapq.heappush(waiting, (distance + self.graph.lengths[[edge]].exact()[0], neighbour))
        self._known |= settled

    def _ways_to(self, nodes: list[int]) -> dict[int, list[tuple[int, int]]]:
        """Go back from the nodes. Return, for each node that is met, the nodes and edges by which it leads on."""
        graph, values = self.graph, self.values
        onward: dict[int, list[tuple[int, int]]] = {node: [] for node in nodes}
        waiting = list(nodes)
        while waiting:
            node = waiting.pop()
            arcs = slice(graph.arc_starts[node], graph.arc_starts[node + 1])
            for before, edge in zip(graph.arc_ends[arcs].tolist(), graph.arc_edges[arcs].tolist()):
                if values[before] + self.lengths[edge] <= values[node] + 3 * self.error:
                    waiting += [] if before in onward else [before]
                    onward.setdefault(before, []).append((node, edge))
        return onward

    def _seeds_among(self, nodes: Indices) -> list[tuple[Fraction, int]]:
        """Return the direct distances from the places to the nodes, where they may be the shortest."""
        graph = self.graph
        is_wanted = np.zeros(graph.nodes, dtype=bool)
        is_wanted[nodes] = True
        seeds: list[tuple[Fraction, int]] = []
        for ends, is_head in ((graph.tails[self.edges], False), (graph.heads[self.edges], True)):
            rows = np.flatnonzero(is_wanted[ends])
            rough = self.lengths[self.edges[rows]] - self.offsets[rows] if is_head else self.offsets[rows]
            rows = rows[rough <= self.values[ends[rows]] + 3 * self.error]
            offsets = self.places[rows, 1].exact()
            distances = graph.lengths[self.edges[rows]].exact() - offsets if is_head else offsets
            seeds += zip(distances.tolist(), ends[rows].tolist())
        return seeds

    def to_places(self, others: Numbers) -> Floats:
        """Return the distance to each of some other places. The field must be that of one place."""
        edges, offsets = edge_numbers(others), others.floats[:, 1]
        direct = np.where(edges == self.edges[0], np.abs(offsets - self.places.floats[0, 1]), np.inf)
        return np.minimum(self.by_the_ends(others), direct)

    def by_the_ends(self, others: Numbers) -> Floats:
        """Return the distance to other places by way of their edges' ends. A way within one edge may be shorter."""
        graph, edges, offsets = self.graph, edge_numbers(others), others.floats[:, 1]
        by_tail = self.distances[graph.tails[edges]] + offsets
        return np.minimum(by_tail, self.distances[graph.heads[edges]] + (graph.lengths.floats[edges] - offsets))

    def exactly_to_places(self, others: Numbers) -> Objects:
        """As `to_places`, in fractions."""
        graph, edges, offsets = self.graph, edge_numbers(others), others[:, 1].exact()
        at_tails, at_heads = np.split(self.exact(np.concatenate([graph.tails[edges], graph.heads[edges]])), 2)
        distances = np.minimum(at_tails + offsets, at_heads + graph.lengths[edges].exact() - offsets)
        beside = edges == self.edges[0]
        distances[beside] = np.minimum(distances[beside], np.abs(offsets[beside] - self.places[:, 1].exact()[0]))
        return np.asarray(distances)
