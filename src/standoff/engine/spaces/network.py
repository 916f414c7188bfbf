"""Roads that branch."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from standoff.engine.exact.numbers import Floats, Indices, Numbers, read_numbers, slack
from standoff.engine.exact.roots import Exact, Lengths
from standoff.engine.graph.field import DistanceField, EdgePoint, as_numbers, edge_numbers
from standoff.engine.graph.gaps import farthest_place
from standoff.engine.graph.graph import Graph
from standoff.engine.graph.reach import reach_of
from standoff.engine.graph.totals import farthest_in_total
from standoff.errors import InputError
from standoff.words import count, length, quote, quoted

from .base import Space
from .layouts import Layout
from .network_layout import NetworkLayout, sketch_of
from .sites import ShownSite

_REMEMBERED_NODES = 8_000_000  # in the fields of the latest sites


class Network(Space[EdgePoint]):
    """A connected graph, on which distance is the shortest way along the edges. A site may be anywhere on an edge.

    A site is ``(edge number, distance from that edge's first node)``, and a home is such a pair or a node. Ties go to
    the first edge, and then to the place nearest its first node. Edges that run head to tail round one loop break ties
    as `Cycle` does.

    Parameters
    ----------
    edges : sequence of (node, node, length), or networkx.Graph
        A node is any hashable value. Loops and parallel edges are allowed. If every node is an (x, y) pair, a plot
        draws it there. A graph's edges are numbered in the order of ``graph.edges``.
    length : str, optional
        The attribute of a graph's edges that has their length. By default it is "length" or else "weight", and in a
        graph with neither, each edge has length 1.

    Examples
    --------
    >>> import standoff as so
    >>> fork = so.Network([("mill", "cross", 4), ("cross", "quay", 3), ("cross", "hill", 5)])
    >>> plan = so.solve(so.Problem(fork, [(0, 1), (2, 5)], [{"depot"}, {"depot"}], ["depot"]))
    >>> plan.sites, plan.clearance
    ({'depot': (1, 3.0)}, {'depot': 6.0})
    """

    kind = "network"

    def __init__(self, edges: Iterable[Any], *, length: str | None = None) -> None:
        self._is_from_a_graph = hasattr(edges, "is_directed")
        if self._is_from_a_graph:
            edges = _edges_of_graph(edges, length)
        self._names, tails, heads, lengths = _read_edges(edges)
        self._graph = graph = Graph(tails, heads, lengths)
        pieces = graph.pieces()
        if pieces.any():
            apart = int(np.argmax(pieces[tails] != pieces[tails[0]]))
            raise InputError(
                f"the network is in {pieces.max() + 1:,} pieces, and no way leads from edges[0] to edges[{apart}]: "
                "join them, or give one piece"
            )
        self.rational = lengths.fractions is not None
        self.magnitude = graph.total
        self._fields: dict[EdgePoint, DistanceField] = {}
        self._last_reach = np.empty((0, 2)), np.empty(0)

    def __repr__(self) -> str:
        return f"<Network of {count(len(self._graph.tails), 'edge')} and {count(self._graph.nodes, 'node')}>"

    def read_locations(self, locations: object) -> Numbers:
        """A pair is a place on an edge, unless this network came from a graph that has the pair as a node."""
        is_array_of_pairs = isinstance(locations, Numbers) or getattr(locations, "ndim", 1) == 2
        if is_array_of_pairs or not isinstance(locations, Iterable):
            return super().read_locations(locations)
        return super().read_locations([self._place_of(each, row) for row, each in enumerate(locations)])

    def _place_of(self, location: Any, row: int) -> Any:
        is_pair = isinstance(location, tuple | list | np.ndarray) and all(
            isinstance(each, Real | Decimal) for each in location
        )
        if is_pair and not self._is_from_a_graph:
            return location
        if isinstance(location, Hashable) and location in self._at_nodes:
            return self._at_nodes[location]
        if is_pair:
            return location
        raise InputError(
            f"locations[{row}] is {quote(location)}, which is no node: give a node, or (edge number, distance)"
        )

    @cached_property
    def _at_nodes(self) -> dict[Hashable, tuple[int, Any]]:
        """Each node as an end of its first edge."""
        graph = self._graph
        places: dict[Hashable, tuple[int, Any]] = {}
        for edge, (tail, head) in enumerate(zip(graph.tails.tolist(), graph.heads.tolist())):
            places.setdefault(self._names[tail], (edge, 0))
            places.setdefault(self._names[head], (edge, graph.lengths.given[edge]))
        return places

    def read_homes(self, locations: Numbers) -> Numbers:
        if locations.floats.shape[1:] != (2,):
            raise InputError(
                f"a location on a network is (edge number, distance), but locations has shape {locations.floats.shape}"
            )
        self._require_on_edges(locations, lambda row: f"locations[{row}]")
        return locations

    def _require_on_edges(self, places: Numbers, called: Callable[[int], str]) -> None:
        lengths = self._graph.lengths
        numbers, offsets = places.floats.T
        for row in np.flatnonzero((numbers % 1 != 0) | (numbers < 0) | (numbers >= len(lengths)))[:1]:
            raise InputError(f"{called(row)} is on edge {numbers[row]:g}: the edges are 0 to {len(lengths) - 1}")
        ends = lengths[edge_numbers(places)]
        is_beyond = (offsets < 0) | (offsets > ends.floats)
        if places.fractions is not None or ends.fractions is not None:
            exact = places[:, 1].exact()
            is_beyond = (exact < 0) | (exact > ends.exact())
        for row in np.flatnonzero(is_beyond)[:1]:
            raise InputError(
                f"{called(row)} is {places.given[row, 1]} along edge {numbers[row]:.0f}, which is beyond that edge: "
                f"give a distance from 0 to {ends.given[row]}"
            )

    def read_site(self, value: Any, what: str) -> EdgePoint:
        place = read_numbers(value, what)[None]
        if place.floats.shape != (1, 2):
            raise InputError(f"{what} must be (edge number, distance), not {value!r}")
        edge, offset = place.exact()[0]
        lengths = self._graph.lengths
        if place.fractions is None and edge in range(len(lengths)) and float(offset) == lengths.floats[int(edge)]:
            return int(edge), lengths[[int(edge)]].exact()[0]  # a float stands for an end that it rounds
        self._require_on_edges(place, lambda row: what)
        return int(edge), offset

    def show_sites(self, sites: Sequence[EdgePoint], rational: bool) -> list[ShownSite]:
        return [(edge, offset if rational else float(offset)) for edge, offset in sites]

    def spell_site(self, shown: Any) -> str:
        return f"{length(shown[1], None)} along edge {int(shown[0])}"

    def error(self, homes: Numbers) -> float:
        return slack(self.magnitude) + 2 * self._graph.rounding * self.magnitude

    def _field_of(self, site: EdgePoint) -> DistanceField:
        if len(self._fields) * (self._graph.nodes + 1000) > _REMEMBERED_NODES:
            self._fields.clear()
        field = self._fields[site] = self._fields.get(site) or DistanceField(self._graph, as_numbers(site))
        return field

    def distances(self, homes: Numbers, site: EdgePoint) -> Floats:
        return self._field_of(site).to_places(homes)

    def exact_distances(self, homes: Numbers, site: EdgePoint) -> Lengths:
        distances = self._field_of(site).exactly_to_places(homes)
        return Lengths(*Numbers(distances.astype(float), distances).scaled())

    def farthest(self, homes: Numbers) -> EdgePoint:
        return farthest_place(DistanceField(self._graph, homes))[0]

    def farthest_in_total(self, homes: Numbers, weights: Numbers) -> EdgePoint:
        return farthest_in_total(self._graph, homes, weights)

    def largest_total(self, homes: Numbers, weights: Numbers, exactly: bool) -> Exact | float:
        site = self.farthest_in_total(homes, weights)
        return (
            self.exact_distances(homes, site).total(weights)
            if exactly
            else float(self.distances(homes, site) @ weights.floats)
        )

    def reach(self, homes: Numbers) -> Floats:
        if not np.array_equal(homes.floats, self._last_reach[0]):  # the least and the total welfare both ask
            self._last_reach = homes.floats, reach_of(self._graph, homes) if len(homes) else np.empty(0)
        return self._last_reach[1].copy()

    def exact_reach(self, home: Numbers) -> Exact:
        return farthest_place(DistanceField(self._graph, home))[1]

    def poles(self) -> Sequence[EdgePoint]:
        """Only the first of all sites, as no mechanism that chooses among poles is offered."""
        return [(0, Fraction(0))]

    def layout(self, homes: Numbers, locations: Numbers) -> Layout:
        return NetworkLayout(self._graph, sketch_of(self._graph, self._names), homes)

    def grid(self, points: int) -> list[Any]:
        """Return each node once, and evenly spread places on each edge, which has `points` with its ends."""
        graph = self._graph
        places: dict[object, EdgePoint] = {}
        for edge, whole in enumerate(graph.lengths.exact()):
            for step in range(points):
                node = graph.tails[edge] if step == 0 else graph.heads[edge] if step == points - 1 else (edge, step)
                places.setdefault(node, (edge, whole * Fraction(step, points - 1)))
        return list(places.values())


def _edges_of_graph(graph: Any, length: str | None) -> list[tuple[Hashable, Hashable, Any]]:
    """Return the edges of a NetworkX graph."""
    if graph.is_directed():
        raise InputError("the graph is directed, and a nuisance carries both ways: give graph.to_undirected()")
    if lone := [node for node, degree in graph.degree if not degree]:
        raise InputError(f"no edge leads to the node {quoted(lone)}: join it, or take it out")
    edges = list(graph.edges(data=True))
    name = length or next((name for name in ("length", "weight") if any(name in data for *_, data in edges)), None)
    for tail, head, data in edges:
        if name and name not in data:
            raise InputError(f"the edge from {quote(tail)} to {quote(head)} has no {quote(name)}: give every edge one")
    return [(tail, head, data[name] if name else 1) for tail, head, data in edges]


def _read_edges(edges: Any) -> tuple[Sequence[Any], Indices, Indices, Numbers]:
    """Return the nodes' names, the number of each edge's two nodes, and its length."""
    names: Any
    given: Any
    if isinstance(edges, np.ndarray) and edges.dtype.kind in "iuf" and edges.shape[1:] == (3,) and len(edges):
        names, numbers = np.unique(edges[:, :2].T.ravel(), return_inverse=True)
        given = edges[:, 2]
    else:
        rows = list(edges) if isinstance(edges, Iterable) and not isinstance(edges, str) else [edges]
        if not rows:
            raise InputError("the network has no edges: give at least one, as (node, node, length)")
        numbered: dict[Hashable, int] = {}
        try:
            given = [distance for _, _, distance in rows]
            numbers = np.array([numbered.setdefault(row[end], len(numbered)) for end in (0, 1) for row in rows])
        except (TypeError, ValueError, KeyError):
            wrong = next((place for place, row in enumerate(rows) if not _is_edge(row)), 0)
            raise InputError(f"edges[{wrong}] is {quote(rows[wrong])}: give (node, node, length)") from None
        names = list(numbered)
    lengths = read_numbers(given, "the length of edges")
    if lengths.floats.ndim != 1:
        raise InputError("the length of an edge must be one number")
    for edge in np.flatnonzero(lengths.given < 0)[:1]:
        raise InputError(f"the length of edges[{edge}] is {lengths.given[edge]}: a length cannot be negative")
    return names, numbers[: len(lengths)], numbers[len(lengths) :], lengths


def _is_edge(row: Any) -> bool:
    return isinstance(row, tuple | list) and len(row) == 3 and all(isinstance(node, Hashable) for node in row[:2])
