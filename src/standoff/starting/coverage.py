"""What the extract does not cover. On a map it looks empty, and the emptiest spot wins."""

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import Bounds, Geometry, bounds_of, collected, parts, widened
from standoff.inputs.earth.layer import Layer
from standoff.inputs.earth.picking import cells_of
from standoff.inputs.earth.projection import DEGREES
from standoff.inputs.files.source import Log
from standoff.words import quote

from .surroundings import MAP_MARGIN, Surroundings

_NEIGHBOURS = 500  # metres: the longest setback of any starter
_BEYOND_A_BORDER = 1_000  # metres that a country's extract may reach past its border
_STRAY = 0.02  # of the small things; with no more than this beyond a border, the data ends there
_ENOUGH = 300  # small things, to tell by them where a file ends
_LEAST = 1_000  # square metres; less is a sliver between two copies of one border
_LARGEST_LEVEL = 6  # of the boundaries that extracts are cut along


def unmapped_ground(surroundings: Surroundings, box: Bounds | None, file: str, log: Log) -> Geometry | None:
    """Return the part of the place that the extract does not cover, in the plane, and warn of it."""
    region, frame = surroundings.region, shapely.box(*surroundings.bounds(MAP_MARGIN))
    things = _small_things(surroundings)
    border, name = _border_where_the_data_ends(surroundings, things)
    covered = border or frame
    if box:
        stated = Layer(surroundings.features.sheet, np.array([shapely.box(*box)]), DEGREES)
        covered = covered.intersection(shapely.union_all(stated.around(surroundings.plane, frame.bounds, Log())[0]))
    elif border is None and len(things) >= _ENOUGH:
        covered = shapely.box(*widened(bounds_of(things), _NEIGHBOURS))
    pieces = parts(region.difference(covered), 2)
    blank = collected(pieces[shapely.area(pieces) > _LEAST])
    land_beyond = region.buffer(_NEIGHBOURS).difference(covered).difference(surroundings.sea)
    if not blank.is_empty:
        log.warnings.append(
            f"{file} does not cover {blank.area / 1e4:,.0f} ha of the place, or {blank.area / region.area:.0%}. A "
            "starter rule keeps facilities away from that ground, but whoever lives there gets no letter: download a "
            "wider extract."
        )
    if land_beyond.difference(region).area > _LEAST:
        is_at_the_border = border is not None and border.boundary.dwithin(region, _NEIGHBOURS)
        edge = f"at the border of {quote(name)}" if is_at_the_border else "at or near the edge of the place"
        log.warnings.append(f"{file} ends {edge}, so the neighbours there are unknown, and get no setback.")
    return None if blank.is_empty else blank


def _small_things(surroundings: Surroundings) -> Floats:
    """A road or a forest runs on past the edge of a download. A building or a point does not."""
    shapes = surroundings.features.shapes
    is_small = surroundings.picked({"building": True}) | (shapely.get_type_id(shapes) == shapely.GeometryType.POINT)
    corners = shapely.bounds(shapes[is_small & ~shapely.is_empty(shapes)])[:, :2]
    return surroundings.plane.project(corners) if len(corners) else corners


def _border_where_the_data_ends(surroundings: Surroundings, things: Floats) -> tuple[Geometry | None, str]:
    """Return the largest whole country, state or county around the place, if next to nothing lies beyond it."""
    levels = {"boundary": "administrative", "admin_level": {"max": _LARGEST_LEVEL}}
    is_area = shapely.get_dimensions(surroundings.features.shapes) == 2
    features = surroundings.features.rows(surroundings.picked(levels) & is_area).whole_features()
    shapes, rows = features.around(surroundings.plane, surroundings.bounds(MAP_MARGIN), Log())
    if not len(shapes) or not len(things):
        return None, ""
    # The widest, and of those that fill the same ground here the highest.
    names, level = cells_of(features.sheet, "name"), cells_of(features.sheet, "admin_level")
    largest = min(
        range(len(shapes)), key=lambda each: (-round(float(shapely.area(shapes[each])), -3), level[rows[each]])
    )
    is_beyond = ~shapely.contains_xy(shapes[largest].buffer(_BEYOND_A_BORDER), things)
    is_inside = shapely.contains_xy(shapes[largest], things)
    if is_beyond.mean() > _STRAY or is_inside.mean() < 0.5 or not shapes[largest].intersects(surroundings.region):
        return None, ""
    return shapes[largest], names[rows[largest]]
