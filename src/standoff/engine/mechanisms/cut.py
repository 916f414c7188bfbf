"""The smallest set of facilities with the largest net gain, as a minimum cut.

A bloc is the residents with one ballot. It wins something when all its facilities are in the set, and
loses something when any is. The source feeds each win, each loss drains to the sink, and unbounded arcs
tie a bloc to its facilities. The set is the facilities that the source reaches after a maximum flow.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from standoff.engine.exact.numbers import Indices, Mask
from standoff.engine.exact.roots import Exact


class Blocs(NamedTuple):
    """Blocs whose ballots have the same size, a row of `facilities` each."""

    facilities: Indices
    wins: Indices
    losses: Indices


def best_set(groups: Sequence[Blocs], facilities: int) -> Mask:
    """Cut with OR-Tools, whose capacities are 64-bit integers. All gains together must be under 2**62.

    Each bloc's gain is paid through its first facility, so only the rest need tying to that one. Then a
    ballot of one or two facilities needs no node of its own, which is what makes this fast.
    """
    from ortools.graph.python.max_flow import SimpleMaxFlow  # slow to load, and only `vote` needs it

    network = SimpleMaxFlow()

    def connect(tails: Any, heads: Any, capacities: Any, backward: bool = False) -> None:
        if backward:
            tails, heads = heads, tails
        network.add_arcs_with_capacity(*(np.ravel(part) for part in np.broadcast_arrays(tails, heads, capacities)))

    source, sink, nodes = facilities, facilities + 1, facilities + 2
    alone = np.zeros(facilities, dtype=np.int64)
    for named, wins, losses in groups:
        np.add.at(alone, named[:, 0], wins - losses)
        if named.shape[1] == 1:
            continue
        for amounts, backward in ((wins, False), (losses, True)):
            some = amounts > 0
            first, rest, amount = named[some, :1], named[some, 1:], amounts[some, None]
            if rest.shape[1] > 1:
                hub, nodes = nodes + np.arange(len(first))[:, None], nodes + len(first)
                connect(first, hub, amount, backward)
                first = hub
            connect(first, rest, amount, backward)
    connect(source, np.arange(facilities), np.maximum(alone, 0))
    connect(np.arange(facilities), sink, np.maximum(-alone, 0))
    status = network.solve(source, sink)
    assert status == network.OPTIMAL, status
    reached = np.zeros(nodes, dtype=bool)
    reached[network.get_source_side_min_cut()] = True
    return reached[:facilities]


def best_set_exactly(blocs: Sequence[tuple[list[int], Exact]], facilities: int) -> Mask:
    """Cut with gains of any size or precision, square roots included, by Dinic's method."""
    spare: dict[Hashable, dict[Hashable, Any]] = defaultdict(dict)
    arcs: list[tuple[Hashable, Hashable, Exact]]
    for bloc, (named, gain) in enumerate(blocs, facilities):
        if gain > 0:
            arcs = [("source", bloc, gain), *((bloc, facility, gain) for facility in named)]
        else:
            arcs = [(bloc, "sink", -gain), *((facility, bloc, -gain) for facility in named)]
        for tail, head, capacity in arcs if gain != 0 else ():
            spare[tail][head] = capacity
    while "sink" in (depth := _depths(spare)):
        onward = {tail: [head for head in spare[tail] if depth.get(head) == depth[tail] + 1] for tail in depth}
        while path := _path(onward, spare):
            flow = min(spare[tail][head] for tail, head in path)
            for tail, head in path:
                spare[head][tail] = spare[head].get(tail, 0) + flow
                spare[tail][head] -= flow
                if spare[tail][head] == 0:
                    del spare[tail][head]
    return np.array([facility in depth for facility in range(facilities)])


def _depths(spare: dict[Hashable, dict[Hashable, Any]]) -> dict[Hashable, int]:
    depth: dict[Hashable, int] = {"source": 0}
    queue: list[Hashable] = ["source"]
    for tail in queue:
        for head in spare[tail]:
            if head not in depth:
                depth[head] = depth[tail] + 1
                queue.append(head)
    return depth


def _path(
    onward: dict[Hashable, list[Hashable]], spare: dict[Hashable, dict[Hashable, Any]]
) -> list[tuple[Hashable, Hashable]]:
    """Return the arcs of a way to the sink, forgetting full arcs and dead ends as they turn up."""
    nodes: list[Hashable] = ["source"]
    while nodes and nodes[-1] != "sink":
        heads = onward[nodes[-1]]
        if not heads:
            nodes.pop()
        elif heads[-1] in spare[nodes[-1]] and (heads[-1] == "sink" or onward[heads[-1]]):
            nodes.append(heads[-1])
        else:
            heads.pop()
    return list(pairwise(nodes))
