"""How far each home is from the place that is farthest from it.

That takes one search for each home, or two for each edge. Edges are tried from the graph's rim inwards, until a way
through its middle shows that no other can be farther. Once few homes are left in doubt, each gets its own search.
"""

from fractions import Fraction

import numpy as np

from standoff.engine.exact.numbers import Floats, Numbers
from standoff.progress import track

from .field import DistanceField, as_numbers, edge_numbers
from .gaps import farthest_place, widest_gaps
from .graph import Graph


def reach_of(graph: Graph, homes: Numbers) -> Floats:
    reach = np.zeros(len(homes))
    in_doubt = np.arange(len(homes))
    middle = _middle(graph)
    to_middle = middle.to_places(homes)
    from_middle = widest_gaps(middle)[0] / 2 / middle.scale
    for tried, edge in enumerate(track(np.argsort(-from_middle).tolist(), "Measuring the roads", len(from_middle))):
        in_doubt = in_doubt[reach[in_doubt] < to_middle[in_doubt] + from_middle[edge]]
        if len(in_doubt) <= 2 * tried:
            break
        reach[in_doubt] = np.maximum(reach[in_doubt], _reach_on(graph, edge, homes[in_doubt]))
    else:
        return reach
    for home in track(in_doubt.tolist(), "Measuring the roads", len(in_doubt)):
        field = DistanceField(graph, homes[[home]])
        reach[home] = widest_gaps(field)[0].max() / 2 / field.scale
    return reach


def _reach_on(graph: Graph, edge: int, homes: Numbers) -> Floats:
    length = graph.lengths[[edge]].exact()[0]
    to_start, to_end = (DistanceField(graph, as_numbers((edge, end))).to_places(homes) for end in (Fraction(0), length))
    offsets = homes.floats[:, 1]
    on_own_edge = np.maximum(to_start + offsets, to_end + float(length) - offsets)
    return np.asarray(np.where(edge_numbers(homes) == edge, on_own_edge, to_start + to_end + float(length)) / 2)


def _middle(graph: Graph) -> DistanceField:
    """Return the field of a node that is not far from any of a few places on the rim."""
    field = DistanceField(graph, as_numbers((0, Fraction(0))))
    farthest = np.zeros(graph.nodes)
    for _ in range(4):
        field = DistanceField(graph, as_numbers(farthest_place(field)[0]))
        farthest = np.maximum(farthest, field.distances)
        edge = int(np.argmin(farthest[graph.tails]))
        field = DistanceField(graph, as_numbers((edge, Fraction(0))))
    return field
