"""From lines to a graph. They join at shared vertices and across small gaps, and not where they merely cross."""

from dataclasses import dataclass

import numpy as np
import pyproj
import shapely

from standoff.engine.exact.numbers import Floats, Indices, Numbers
from standoff.engine.geometry.grid import ranges
from standoff.engine.geometry.outline import Shapes, as_points, segments
from standoff.engine.graph.graph import Graph
from standoff.inputs.earth.projection import LONGEST_EDGE, Plane, unwrapped
from standoff.inputs.files.crs import metres_a_unit

GAP = 0.5  # metres; an end this near to a line is meant to meet it
DECIMALS = 4  # of a metre. Lengths are whole numbers of that unit, so every sum and every tie is exact.


@dataclass(frozen=True)
class Links:
    """Straight edges. Each row of `ends` has two rows of `points`."""

    points: Floats
    ends: Indices

    @property
    def coordinates(self) -> Floats:
        return self.points[self.ends].reshape(-1, 4)

    @property
    def lengths(self) -> Floats:
        return np.asarray(np.hypot(*(self.points[self.ends[:, 1]] - self.points[self.ends[:, 0]]).T))

    def split(self, edges: Indices, shares: Floats) -> "Links":
        """Cut edges at shares of their length. The new points follow the old, in the order given."""
        starts, stops = self.points[self.ends[edges]].transpose(1, 0, 2)
        points = np.vstack([self.points, starts + shares[:, None] * (stops - starts)])
        old = np.arange(len(self.ends))
        owners = np.concatenate([old, edges, old])
        nodes = np.concatenate([self.ends[:, 0], len(self.points) + np.arange(len(edges)), self.ends[:, 1]])
        order = np.lexsort([np.concatenate([0 * old, shares, 0 * old + 1]), owners])
        follows = np.flatnonzero(np.diff(owners[order]) == 0)
        return Links(points, np.column_stack([nodes[order][follows], nodes[order][follows + 1]]))


def links_of(lines: Shapes, crs: pyproj.CRS, plane: Plane) -> Links:
    """Return the lines in the plane. Their order and direction in the file make no difference."""
    vertices, line = shapely.get_coordinates(lines, return_index=True)
    vertices = unwrapped(vertices) if crs.is_geographic else vertices
    distinct, node = np.unique(vertices[:, 0] + 1j * vertices[:, 1], return_inverse=True)
    follows = np.flatnonzero((line[1:] == line[:-1]) & (node[1:] != node[:-1]))
    low, high = np.minimum(node[follows], node[follows + 1]), np.maximum(node[follows], node[follows + 1])
    ends = np.column_stack(np.divmod(np.unique(low * len(distinct) + high), len(distinct)))
    links = Links(np.column_stack([distinct.real, distinct.imag]), ends)

    # An edge is straight in its own CRS. The points that keep it so are no junctions, wherever they fall.
    steps = np.ceil(links.lengths * metres_a_unit(crs) / LONGEST_EDGE).astype(np.intp).clip(1, 4000)
    edges, step = ranges(steps - 1)
    links = links.split(edges, (step + 1) / steps[edges])
    line_ends = np.unique(node[(np.diff(line, prepend=-1) != 0) | (np.diff(line, append=-1) != 0)])
    return _bridged(Links(plane.project(links.points, crs), links.ends), line_ends)


def _bridged(links: Links, line_ends: Indices) -> Links:
    """Tie each line's end to the edges that pass within the gap."""
    end, edge = shapely.STRtree(segments(links.coordinates)).query(as_points(links.points[line_ends]), "dwithin", GAP)
    node = line_ends[end]
    is_other = (links.ends[edge] != node[:, None]).all(axis=1)
    order = np.lexsort([edge[is_other], node[is_other]])
    node, edge = node[is_other][order], edge[is_other][order]

    shares = shares_along(links.coordinates[edge], links.points[node])
    is_inside = (shares > 0) & (shares < 1)
    feet = np.where(shares <= 0, links.ends[edge, 0], links.ends[edge, 1])
    feet[is_inside] = len(links.points) + np.arange(np.count_nonzero(is_inside))
    cut = links.split(edge[is_inside], shares[is_inside])
    bridges = np.unique(np.sort(np.column_stack([node, feet]), axis=1), axis=0)
    return Links(cut.points, np.vstack([cut.ends, bridges]))


def shares_along(edges: Floats, points: Floats) -> Floats:
    """Return how far along each edge its point's nearest place is, from 0 to 1."""
    steps = edges[:, 2:] - edges[:, :2]
    squares = np.maximum((steps * steps).sum(axis=1), 1e-300)
    return np.asarray(np.clip(((points - edges[:, :2]) * steps).sum(axis=1) / squares, 0, 1))


def longest_piece(links: Links) -> tuple[Links, int, float]:
    """Return the longest connected piece, how many others there are, and their length."""
    ends = np.unique(links.ends, return_inverse=True)[1].reshape(-1, 2)
    piece = Graph(ends[:, 0], ends[:, 1], Numbers(links.lengths)).pieces()[ends[:, 0]]
    totals = np.bincount(piece, links.lengths)
    is_kept = piece == totals.argmax()
    return Links(links.points, links.ends[is_kept]), len(totals) - 1, float(links.lengths[~is_kept].sum())
