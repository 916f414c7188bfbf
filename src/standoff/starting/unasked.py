"""Find where people live who get no letter, and where they may live because the data ends.

Each finding is a point with a kind. A line or an area is given by points so close together that no site's circle of
clearance reaches far between them.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from standoff.consultation.unasked import EDGE
from standoff.engine.exact.numbers import Floats, Indices, Mask
from standoff.engine.geometry.outline import (
    Geometry,
    Shapes,
    as_points,
    edges_of,
    meeting,
    parts,
    segments,
    spots_on,
    widened,
)
from standoff.inputs.earth.projection import Plane
from standoff.inputs.features.picking import cells_of
from standoff.inputs.files.source import Log
from standoff.outputs.gis import write_geojson
from standoff.words import fold

from .buildings import Buildings
from .surroundings import Surroundings

DWELLING, SETTLEMENT, STREET, RESIDENTIAL = "dwelling", "settlement", "street", "residential"

# A settlement's point stands for at least so many homes. That only decides whether the unasked outnumber the asked.
_HOMES_IN = {
    "city": 5_000,
    "town": 1_000,
    "suburb": 200,
    "village": 50,
    "quarter": 50,
    "neighbourhood": 20,
    "hamlet": 5,
    "farm": 1,
    "isolated_dwelling": 1,
}
_SETTLEMENT_REACH = 300  # metres within which a settlement's homes stand
_LARGEST_SETTLEMENT = 4e6  # square metres; a larger area with a `place` is a district, whose middle says nothing
_REACH = 100  # metres within which the homes of a street or of residential land stand
_SAME_HOME = 25  # metres between a mapped dwelling and its row of the register
_STEP = 50  # metres between the points of a line
_INSET = 10  # metres by which the edge lies within the data, to make up for the gaps between its points

_STREETS = {"highway": ["residential", "living_street"]}
_ROADS = {"highway": ["primary", "secondary", "tertiary", "unclassified", "residential", "living_street"]}
# Some sources call every country road residential. What marks a suburb is that its junctions are close.
_BLOCK = 400  # metres; a stretch from one junction or end to the next is a street if it is shorter
_JUNCTIONS, _AROUND = 4, 300  # and so is any part of a longer one that has so many of them within so many metres


@dataclass(frozen=True)
class UnaskedPoints:
    """Points in the plane by kind, and what they say of the place itself."""

    by_kind: dict[str, Floats]
    homes_in_the_place: int  # a low estimate
    street_length: float  # metres of built-up street in the place
    empty_street_length: float  # of those, with no known home beside them

    @property
    def has_homes(self) -> bool:
        return any(len(points) for kind, points in self.by_kind.items() if kind != EDGE)


def find_unasked(buildings: Buildings, register: Floats, covered: Geometry) -> UnaskedPoints:
    """`register` has the homes that get a letter, and `covered` is the ground with data. Both are in the plane."""
    surroundings = buildings.surroundings
    region = surroundings.region
    dwellings = _dwellings(buildings, register)
    known = np.vstack([register, dwellings])
    settlements, sizes = _settlements(surroundings, register)
    streets = _built_up_streets(surroundings)
    is_empty = ~_are_near(streets, known, _REACH)

    by_kind = {
        DWELLING: dwellings,
        SETTLEMENT: settlements,
        STREET: _thinned(shapely.get_coordinates(streets[is_empty])),
        RESIDENTIAL: _residential_land(surroundings, register, known),
        EDGE: _edge(covered, surroundings.sea),
    }
    by_kind = {
        kind: points[meeting(np.tile(points, 2), widened(surroundings.frame, 1))] for kind, points in by_kind.items()
    }

    # Streets, residential land and settlements often stand for the same homes, so only the largest count is taken.
    inside = {kind: int(shapely.contains_xy(region, points).sum()) for kind, points in by_kind.items() if kind != EDGE}
    inside[SETTLEMENT] = int(sizes[shapely.contains_xy(region, settlements)].sum())
    lengths = shapely.length(streets) * shapely.intersects(region, streets)
    return UnaskedPoints(by_kind, max(inside.values()), float(lengths.sum()), float(lengths[is_empty].sum()))


def write_unasked(unasked: UnaskedPoints, plane: Plane, path: Path) -> None:
    kinds = [{"kind": kind} for kind, points in unasked.by_kind.items() for _ in points]
    degrees = plane.unproject(np.vstack(list(unasked.by_kind.values())))
    write_geojson(kinds, as_points(degrees.round(7)), path)


def _are_near(shapes: Shapes, homes: Floats, distance: float) -> Mask:
    is_near = np.zeros(len(shapes), dtype=bool)
    is_near[shapely.STRtree(as_points(homes)).query_nearest(shapes, distance, all_matches=False)[0]] = True
    return is_near


def _thinned(points: Floats) -> Floats:
    """Keep one point in each square of half a step."""
    return points[np.sort(np.unique(np.floor(points / (_STEP / 2)), axis=0, return_index=True)[1])]


def _dwellings(buildings: Buildings, register: Floats) -> Floats:
    """Return the mapped dwellings that the register lacks.

    In the place, a register of the town's own knows better than the map whether a plain building is a barn.
    """
    plane = buildings.surroundings.plane
    beyond = plane.project(buildings.points[buildings.are_dwellings & ~buildings.is_asked])
    within = plane.project(buildings.points[buildings.are_dwellings & buildings.is_asked & buildings.is_surely_a_home])
    if buildings.are_the_register:
        return beyond
    lacking = [
        beyond[~_are_near(as_points(beyond), register, _SAME_HOME)],
        within[~_are_near(as_points(within), register, _REACH)],
    ]
    return np.vstack(lacking)


def _settlements(surroundings: Surroundings, register: Floats) -> tuple[Floats, Indices]:
    """Return the settlements with no home of the register near, and how many homes each stands for."""
    places = surroundings.features.rows(surroundings.picked({"place": list(_HOMES_IN)}))
    shapes, rows = places.around(surroundings.plane, surroundings.frame, Log())
    is_usable = ~shapely.is_empty(shapes) & (shapely.area(shapes) < _LARGEST_SETTLEMENT)
    points, rows = spots_on(shapes[is_usable]), rows[is_usable]
    sizes = np.array([_HOMES_IN.get(fold(kind), 1) for kind in cells_of(places.sheet, "place")], dtype=np.intp)[rows]
    is_unasked = ~_are_near(as_points(points), register, _SETTLEMENT_REACH)
    return points[is_unasked], sizes[is_unasked]


def _residential_land(surroundings: Surroundings, register: Floats, known: Floats) -> Floats:
    """Return points around residential land on which the register has nobody, and on any that is far from a home."""
    areas = parts(surroundings.in_plane(surroundings.picked({"landuse": "residential"})), 2)
    outlines = shapely.segmentize(shapely.simplify(areas, _INSET / 2), _STEP)
    is_asked = _are_near(areas, register, 1e-6)
    others = np.vstack([shapely.get_coordinates(outlines[is_asked]), *map(_grid_on, areas)])
    is_far = ~_are_near(as_points(others), known, _REACH)
    return _thinned(np.vstack([shapely.get_coordinates(outlines[~is_asked]), others[is_far]]))


def _grid_on(area: Geometry) -> Floats:
    west, south, east, north = area.bounds
    grid = np.mgrid[west : east : 2 * _STEP, south : north : 2 * _STEP].reshape(2, -1).T
    return np.asarray(grid[shapely.contains_xy(area, grid)])


def _edge(covered: Geometry, sea: Geometry) -> Floats:
    """Return points along the end of the data, where that is on land."""
    rings = shapely.get_rings(parts(covered.buffer(-_INSET, join_style="mitre").simplify(_INSET / 2), 2))
    points = shapely.get_coordinates(shapely.segmentize(rings, _STEP))
    # A country's border may run along its coast, and nobody lives beyond that.
    return np.unique(points[~shapely.intersects_xy(sea.buffer(2 * _INSET), points)], axis=0)


def _built_up_streets(surroundings: Surroundings) -> Shapes:
    """Return the residential streets of towns and suburbs, in short steps."""
    streets = parts(surroundings.in_plane(surroundings.picked(_STREETS)), 1)
    steps = segments(edges_of(shapely.segmentize(streets, _STEP)))
    return steps[_are_built_up(steps, surroundings)] if len(steps) else steps


def _are_built_up(steps: Shapes, surroundings: Surroundings) -> Mask:
    roads = parts(surroundings.in_plane(surroundings.picked(_ROADS)), 1)
    stretches = parts(shapely.line_merge(shapely.multilinestrings(segments(edges_of(roads)))))
    ends = shapely.get_coordinates(shapely.get_point(stretches[:, None], [0, -1]))
    junctions = shapely.STRtree(as_points(np.unique(ends, axis=0)))
    middles = shapely.centroid(steps)
    is_built_up = np.bincount(junctions.query(middles, "dwithin", _AROUND)[0], minlength=len(steps)) >= _JUNCTIONS
    short = shapely.STRtree(stretches[shapely.length(stretches) <= _BLOCK])
    is_built_up[short.query(middles, "dwithin", 1)[0]] = True
    return np.asarray(is_built_up)
