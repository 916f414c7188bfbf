"""The place with the largest weighted total distance to some homes.

A step of length d changes the total by at most d times the homes' weight. So the total at each node that has been
tried sets an upper bound on every edge, and only edges whose upper bound could win are tried.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from standoff.engine.exact.numbers import EPSILON, Mask, Numbers

from .field import DistanceField, EdgePoint, as_numbers, edge_numbers
from .graph import Graph


def farthest_in_total(graph: Graph, homes: Numbers, weights: Numbers) -> EdgePoint:
    """Return the first such place."""
    people = float(weights.floats.sum())
    error = 4 * people * graph.total * (graph.rounding + len(homes) * EPSILON)
    lengths, home_edges = graph.lengths.floats, edge_numbers(homes)
    upper_bounds = np.full(graph.nodes, np.inf)
    peaks = np.full(len(lengths), -np.inf)  # of the edges that have been tried
    while True:
        on_edges = np.where(
            peaks > -np.inf, -np.inf, (upper_bounds[graph.tails] + upper_bounds[graph.heads] + people * lengths) / 2
        )
        edge = int(on_edges.argmax())
        if on_edges[edge] < peaks.max() - 2 * error:
            break
        fields = _from_the_ends(graph, edge)
        distances = [field.to_places(homes) for field in fields]
        for field, to_the_homes in zip(fields, distances):
            np.minimum(upper_bounds, to_the_homes @ weights.floats + people * field.distances, out=upper_bounds)
        peaks[edge] = _peak(lengths[edge], distances, homes.floats[:, 1], home_edges == edge, weights.floats)[0]

    best: tuple[Fraction, EdgePoint] | None = None
    for edge in np.flatnonzero(peaks >= peaks.max() - 2 * error).tolist():
        exact = [field.exactly_to_places(homes) for field in _from_the_ends(graph, edge)]
        length = graph.lengths[[edge]].exact()[0]
        total, offset = _peak(length, exact, homes[:, 1].exact(), home_edges == edge, weights.exact())
        if best is None or total > best[0]:
            best = total, (edge, Fraction(offset))
    assert best is not None
    return best[1]


def _from_the_ends(graph: Graph, edge: int) -> list[DistanceField]:
    return [
        DistanceField(graph, as_numbers((edge, offset))) for offset in (Fraction(0), graph.lengths[[edge]].exact()[0])
    ]


def _peak(length: Any, distances: list[Any], offsets: Any, is_on_edge: Mask, weights: Any) -> tuple[Any, Any]:
    """Return the largest total on an edge and the first place that has it, in floats or fractions as given.

    Going along the edge, a home recedes until the way by the far end is as short, and then comes nearer. One on the
    edge itself turns three times: on the way to it, at it, and beyond it.
    """
    to_start, to_end = distances
    elsewhere, own = ~is_on_edge, offsets[is_on_edge]
    turns = [
        ((to_end[elsewhere] - to_start[elsewhere] + length) / 2, -2 * weights[elsewhere]),
        ((own - to_start[is_on_edge]) / 2, -2 * weights[is_on_edge]),
        (own, 2 * weights[is_on_edge]),
        ((own + length + to_end[is_on_edge]) / 2, -2 * weights[is_on_edge]),
    ]
    places = np.concatenate([[0 * length], *(place for place, _ in turns)])
    changes = np.concatenate([[weights.sum()], *(change for _, change in turns)])
    order = np.argsort(places, kind="stable")
    places = np.append(places[order], length)
    rises = np.cumsum(changes[order]) * np.diff(places)
    totals = (to_start * weights).sum() + np.concatenate([[0], np.cumsum(rises)])
    first = int(np.argmax(totals))
    return totals[first], places[first]
