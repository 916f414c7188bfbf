"""Where few buildings are mapped, the streets still show where people live.

Some sources call every country road residential. What marks a suburb on the map is that its junctions are close.
"""

import numpy as np
import shapely

from standoff.engine.exact.numbers import Mask
from standoff.engine.geometry.outline import Geometry, Shapes, as_points, edges_of, parts, segments
from standoff.inputs.files.source import Log

from .buildings import Buildings
from .surroundings import Surroundings

_STREETS = {"highway": ["residential", "living_street"]}
_ROADS = {"highway": ["primary", "secondary", "tertiary", "unclassified", "residential", "living_street"]}
_STEP = 50  # metres of street that are judged together
_BLOCK = 400  # metres; a stretch from one junction or end to the next is a street if it is shorter
_JUNCTIONS, _AROUND = 4, 300  # and so is any part of a longer one that has so many of them within so many metres
_REACH = 100  # metres within which a street's homes stand
_EMPTY_SHARE, _EMPTY_METRES = 0.1, 3_000  # with more street than either that has no home, homes are missing
_NEAR = 1_000  # metres around the place in which streets are kept


def streets_of_unmapped_homes(buildings: Buildings, log: Log) -> Geometry | None:
    """Return the built-up streets in the plane if many have no mapped dwelling beside them, and warn."""
    surroundings = buildings.surroundings
    steps = segments(
        edges_of(shapely.segmentize(parts(surroundings.in_plane(surroundings.picked(_STREETS)), 1), _STEP))
    )
    steps = steps[shapely.intersects(surroundings.region.buffer(_NEAR), steps)]
    if not len(steps):
        return None
    is_built_up = _are_built_up(steps, surroundings)
    dwellings = surroundings.plane.project(buildings.points[buildings.are_dwellings])
    is_empty = np.ones(len(steps), dtype=bool)
    is_empty[shapely.STRtree(as_points(dwellings)).query(steps, "dwithin", _REACH)[0]] = False
    lengths = shapely.length(steps) * shapely.intersects(surroundings.region, steps)
    whole, empty = lengths[is_built_up].sum(), lengths[is_built_up & is_empty].sum()
    if empty <= min(_EMPTY_SHARE * whole, _EMPTY_METRES):
        return None
    country = lengths[~is_built_up].sum()
    rest = f" It leaves out {country / 1000:,.1f} km with few junctions, as country roads." * bool(country)
    log.warnings.append(
        f"{empty / whole:.0%} of the residential streets, by length, have no mapped home within {_REACH} m, so many "
        f"homes are missing. A starter rule keeps facilities away from {whole / 1000:,.1f} km of built-up streets, but "
        f"whoever lives there gets no letter: give a register as --residents.{rest}"
    )
    return shapely.line_merge(shapely.MultiLineString(list(steps[is_built_up])))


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
