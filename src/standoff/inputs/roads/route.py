"""The space of `--along`: one line from its pieces, or else the network that they make."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import Geometry, Shapes, as_points, parts, segments
from standoff.errors import InputError
from standoff.inputs.earth.on_earth import Along, AlongCycle, AlongPath, Snapping
from standoff.inputs.earth.projection import Plane
from standoff.inputs.features.layer import Layer
from standoff.inputs.files.source import Log
from standoff.naming import option
from standoff.words import count, quote

from .junctions import GAP, Links, links_of, longest_piece
from .roads import Roads, RoadsideCandidates

_FEW = 1_000  # junctions; a line that is drawn twice over may seem to have some


def read_route(layer: Layer, shapes: Shapes, plane: Plane, log: Log) -> Snapping[Any]:
    """`shapes` are the layer's in the plane."""
    pieces = _lines_in(shapes)
    if len(pieces) and len(parts(shapes, 0)):
        log.warnings.append(
            f"{layer.sheet.file}: left out {count(len(parts(shapes, 0)), 'point')}, as only lines count."
        )
    line = _one_line(pieces) if _has_few_junctions(pieces) else None
    if line is None:
        links = _links(layer, plane, log)
        is_branched = np.bincount(links.ends.ravel()).max() > 2
        line = None if is_branched else _one_line(segments(links.coordinates), may_cross=True)
    if line is None:
        log.notes.append(f"Distance runs along a network of {links.lengths.sum() / 1000:,.1f} km.")
        return Roads(links, plane)
    route = _route_on(line, plane)
    log.notes.append(f"Distance runs along a {route.kind} of {route.magnitude:.1f} m.")
    return route


def read_roadside(layer: Layer, plane: Plane, points: Floats, names: Sequence[str], log: Log) -> Snapping[Any]:
    space = RoadsideCandidates.beside(Roads(_links(layer, plane, log), plane), points, names)
    off_the_road = space.snap(points)[1]
    farthest = int(off_the_road.argmax())
    log.notes.append(
        "Distance runs along the roads, to each candidate's nearest point on them. "
        f"The farthest from its road is {quote(names[farthest])}, at {off_the_road[farthest]:,.0f} m."
    )
    return space


def _lines_in(shapes: Shapes) -> Shapes:
    """A polygon stands for its outline."""
    return np.concatenate([parts(shapes, 1), shapely.get_rings(parts(shapes, 2))])


def _has_few_junctions(pieces: Shapes) -> bool:
    """Tell whether it is worth trying to make one line of the pieces, which is slow for a whole street plan."""
    ends = _ends(pieces)
    meeting = np.unique(ends[:, 0] + 1j * ends[:, 1], return_counts=True)[1]
    return bool(np.count_nonzero(meeting > 2) < _FEW)


def _links(layer: Layer, plane: Plane, log: Log) -> Links:
    file, lines = layer.sheet.file, _lines_in(layer.shapes)
    if not shapely.length(lines).any():
        raise InputError(
            f"{option('along')} {file} has no lines: give a road, coast or railway, or use {option('candidates')} "
            f"for points"
        )
    links, others, length = longest_piece(links_of(lines, layer.crs, plane))
    if others:
        share = length / (length + links.lengths.sum())
        log.warnings.append(
            f"{file}: only the longest connected piece is used. Left out are {count(others, 'other piece')}, "
            f"with {length / 1000:,.2f} km, or {share:.1%} of the length."
        )
    return links


def _one_line(pieces: Shapes, may_cross: bool = False) -> Geometry | None:
    """Join the pieces, in any order and direction, if that gives one line with no branch."""
    if not len(pieces):
        return None
    together = shapely.multilinestrings(pieces) if may_cross else shapely.union_all(_closed_gaps(pieces))
    lines = parts(shapely.line_merge(together), 1)
    return lines[0] if len(lines) == 1 else None


def _route_on(line: Any, plane: Plane) -> Along:
    # Ties are broken from the start, so fix it whatever the file's direction: the western end, or for a
    # loop its most western vertex, going anticlockwise.
    line = shapely.remove_repeated_points(line)
    points = shapely.get_coordinates(line)
    if not line.is_closed:
        return AlongPath(line if tuple(points[0]) < tuple(points[-1]) else line.reverse(), plane)
    points = points[:-1] if shapely.is_ccw(line) else points[:0:-1]
    points = np.roll(points, -np.lexsort(points.T[::-1])[0], axis=0)
    return AlongCycle(shapely.LineString([*points, points[0]]), plane)


def _ends(lines: Shapes) -> Floats:
    return shapely.get_coordinates(shapely.get_point(np.asarray(lines)[:, None], [0, -1]))


def _closed_gaps(pieces: Shapes) -> Shapes:
    """Move each loose end onto the nearest other loose end, if that is close."""
    ends = _ends(pieces)
    _, which, meeting = np.unique(ends, axis=0, return_inverse=True, return_counts=True)
    loose = np.flatnonzero(meeting[which.ravel()] == 1)
    spots = as_points(ends[loose])
    one, other = loose[shapely.STRtree(spots).query_nearest(spots, max_distance=GAP, exclusive=True)]
    later = (one > other) & ((one // 2 != other // 2) | (shapely.length(pieces[one // 2]) > 4 * GAP))
    ends[one[later]] = ends[other[later]]
    points, piece = shapely.get_coordinates(pieces, return_index=True)
    last = np.cumsum(np.bincount(piece)) - 1
    points[np.column_stack([np.append(0, last[:-1] + 1), last]).ravel()] = ends
    return np.asarray(shapely.linestrings(points, indices=piece))
