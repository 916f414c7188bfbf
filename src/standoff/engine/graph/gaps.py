"""The place that is farthest from the nearest of some homes.

Seen from an edge, all the homes elsewhere are one home before its start and one after its end, as far off as the field
says. So the edge is a line with homes on it, and its best place is the middle of its widest gap.
"""

from fractions import Fraction

import numpy as np

from standoff.engine.exact.numbers import Floats, Indices, Objects

from .field import DistanceField, EdgePoint

_BEFORE, _AFTER = -1, -2  # in place of a home's row


def farthest_place(field: DistanceField) -> tuple[EdgePoint, Fraction]:
    """Return the first such place, and its distance. Places are in order of their edge, and then along it."""
    graph = field.graph
    edges, homes, marks = _marks(field, _edges_that_may_win(field))
    widths = np.where(edges[1:] == edges[:-1], np.diff(marks), -1)
    rivals = np.flatnonzero(widths >= widths.max() - 6 * field.error)
    if field.is_exact and not graph.is_ring:
        rivals = rivals[:1]

    left, right = (_exact_marks(field, edges[rows], homes[rows]) for rows in (rivals, rivals + 1))
    clearance = (right - left).max() / 2
    widest = np.flatnonzero(right - left == 2 * clearance)
    places = list(zip(edges[rivals[widest]].tolist(), (left[widest] + clearance).tolist()))
    return _first_on_a_ring(field, places, clearance) if graph.is_ring and len(places) > 1 else places[0], clearance


def widest_gaps(field: DistanceField) -> tuple[Floats, Floats]:
    """For each edge return its widest gap at either end, and the span of its own homes, which no other gap exceeds."""
    graph = field.graph
    before, after = -field.values[graph.tails], field.lengths + field.values[graph.heads]
    first, last = after.copy(), before.copy()
    np.minimum.at(first, field.edges, field.offsets)
    np.maximum.at(last, field.edges, field.offsets)
    return np.maximum(first - before, after - last), last - first


def _edges_that_may_win(field: DistanceField) -> Indices:
    at_the_ends, spans = widest_gaps(field)
    return np.flatnonzero(np.maximum(at_the_ends, spans) >= at_the_ends.max() - 6 * field.error)


def _marks(field: DistanceField, chosen: Indices) -> tuple[Indices, Indices, Floats]:
    """Return the edge, the home and the position of every mark on the chosen edges, in order."""
    graph = field.graph
    is_chosen = np.zeros(len(graph.tails), dtype=bool)
    is_chosen[chosen] = True
    rows = np.flatnonzero(is_chosen[field.edges])
    along = field.offsets[rows] if field.places.fractions is None else field.places.fractions[rows, 1]
    rows = rows[np.argsort(along, kind="stable")]

    edges = np.concatenate([chosen, field.edges[rows], chosen])
    homes = np.concatenate([np.full(len(chosen), _BEFORE), rows, np.full(len(chosen), _AFTER)])
    before, after = -field.values[graph.tails[chosen]], field.lengths[chosen] + field.values[graph.heads[chosen]]
    order = np.argsort(edges, kind="stable")
    return edges[order], homes[order], np.concatenate([before, field.offsets[rows], after])[order]


def _exact_marks(field: DistanceField, edges: Indices, homes: Indices) -> Objects:
    graph = field.graph
    marks = np.empty(len(edges), dtype=object)
    before, after, own = homes == _BEFORE, homes == _AFTER, homes >= 0
    marks[before] = -field.exact(graph.tails[edges[before]])
    marks[after] = graph.lengths[edges[after]].exact() + field.exact(graph.heads[edges[after]])
    marks[own] = field.places[homes[own], 1].exact()
    return marks


def _first_on_a_ring(field: DistanceField, places: list[EdgePoint], clearance: Fraction) -> EdgePoint:
    """As on the paper's cycle, gaps are in order of where they start."""
    ends = np.cumsum(field.graph.lengths.exact())
    starts = ends - field.graph.lengths.exact()
    return min(places, key=lambda place: (starts[place[0]] + place[1] - clearance) % (ends[-1] or 1))
