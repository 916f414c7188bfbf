"""Edges with lengths, in the form that SciPy's shortest paths take."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from standoff.engine.exact.numbers import EPSILON, Floats, Indices, Numbers


class Graph:
    """Edge e runs from node `tails[e]` to node `heads[e]`. Nodes are numbered from 0, and none is without an edge."""

    def __init__(self, tails: Indices, heads: Indices, lengths: Numbers) -> None:
        self.tails, self.heads, self.lengths = tails, heads, lengths
        self.nodes = int(max(tails.max(), heads.max())) + 1
        self.total = float(lengths.floats.sum())
        # Each edge is two arcs, listed by the node that they leave.
        leaving = np.concatenate([tails, heads]).astype(np.int32)
        order = np.argsort(leaving, kind="stable")
        self.arc_starts = np.append(0, np.cumsum(np.bincount(leaving))).astype(np.int32)
        self.arc_ends = np.concatenate([heads, tails]).astype(np.int32)[order]
        self.arc_edges = (order % len(tails)).astype(np.int32)

    @property
    def rounding(self) -> float:
        """No sum of floats along a path is wrong by a larger share."""
        return (self.nodes + 32) * EPSILON

    @cached_property
    def scale(self) -> int | None:
        """A power of ten that makes every length whole, and leaves every sum exact in floats, if there is one."""
        digits = min(22, 14 - math.floor(math.log10(2 * self.total or 1)))
        return 10**digits if digits >= 0 and in_whole_units(self.lengths, 10**digits) is not None else None

    def matrix(self, lengths: Floats, seeds: Indices, seed_lengths: Floats) -> Any:
        """Return the arcs, with one more node that has an arc to each seed."""
        from scipy.sparse import csr_array  # slow to load

        starts = np.append(self.arc_starts, self.arc_starts[-1] + len(seeds)).astype(np.int32)
        ends = np.concatenate([self.arc_ends, seeds.astype(np.int32)])
        # Given in this form, parallel arcs are not added up, and an arc of length 0 stays an arc.
        return csr_array((np.concatenate([lengths[self.arc_edges], seed_lengths]), ends, starts), (self.nodes + 1,) * 2)

    def pieces(self) -> Indices:
        """Return the number of each node's connected piece."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        arcs = csr_array((np.ones(len(self.arc_ends)), self.arc_ends, self.arc_starts), (self.nodes,) * 2)
        return np.asarray(connected_components(arcs, directed=False)[1])

    @cached_property
    def is_ring(self) -> bool:
        """Whether each edge starts where the one before it ends, once round a loop."""
        return self.nodes == len(self.tails) and bool((np.roll(self.heads, 1) == self.tails).all())


def in_whole_units(numbers: Numbers, scale: int) -> Floats | None:
    """Return the numbers times the scale, if all of those are whole. They must have at most 15 digits then."""
    whole = np.rint(numbers.floats * float(scale))
    if numbers.fractions is None:
        return whole if (whole / float(scale) == numbers.floats).all() else None
    return whole if all(scale % each.denominator == 0 for each in numbers.fractions.flat) else None
