"""Find what ground the extracts cover. On a map the rest looks empty, and the emptiest spot wins."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import Bounds, Geometry, Shapes, collected, parts
from standoff.inputs.earth.projection import DEGREES
from standoff.inputs.features.layer import Layer, closed_lines
from standoff.inputs.features.picking import cells_of
from standoff.inputs.features.sea import sides_of
from standoff.inputs.files.layers.osm.elements import Elements
from standoff.inputs.files.layers.osm.pbf import Extract
from standoff.inputs.files.layers.osm.shapes import line_of
from standoff.inputs.files.source import Log, Source

from .surroundings import Surroundings

NEIGHBOURS = 500  # metres: the longest setback of any starter
_BEYOND_A_BORDER = 1_000  # metres that a country's extract may reach past its border
_STRAY = 0.02  # of the small things; with no more than this beyond a border, the data ends there
_ENOUGH = 300  # small things, to tell by them where a file ends
_AROUND_THINGS = 250  # metres beyond the outermost small things that count as covered
_NARROWEST_GAP = 2_000  # metres between small things, below which a gap is only open country
_SHALLOW = 400  # metres; a blank strip that holds no disc of this radius is only fields or forest
_LEAST = 1_000  # square metres; less is a sliver between two copies of one border
_LARGEST_LEVEL = 6  # of the boundaries that extracts are cut along
_LAKES = [{"natural": "water"}, {"landuse": "reservoir"}]
_ON_THE_SHORE = 50  # metres from a shore within which a boathouse or a jetty may be mapped


class Coverage(NamedTuple):
    """The part of the map's frame for which there is data, and the name of the border at which that ends, if any."""

    ground: Geometry
    border: str


def coverage_of(surroundings: Surroundings, box: Bounds | None, things: Floats) -> Coverage:
    """`box` is what one extract says it covers, and `things` are its small things in the plane."""
    frame = shapely.box(*surroundings.frame)
    stated: Geometry = frame
    if box:
        as_a_layer = Layer(surroundings.features.sheet, np.array([shapely.box(*box)]), DEGREES)
        stated = frame.intersection(shapely.union_all(as_a_layer.around(surroundings.plane, frame.bounds, Log())[0]))

    border, name = _border_where_the_data_ends(surroundings, things[shapely.contains_xy(frame, things)])
    if border is not None:
        return Coverage(stated.intersection(border), name)
    if len(things) < _ENOUGH:
        return Coverage(stated, "")
    return Coverage(stated.difference(_blanks(stated, things, surroundings.sea)), "")


def together(coverages: Sequence[Coverage]) -> Coverage:
    """Return what several extracts cover. Two copies of one border may leave a hairline between them."""
    if len(coverages) == 1:
        return coverages[0]
    ground = shapely.union_all([each.ground.buffer(25, join_style="mitre") for each in coverages])
    return Coverage(ground.buffer(-25, join_style="mitre"), "")


def _blanks(stated: Geometry, things: Floats, sea: Geometry) -> Geometry:
    """Return the land within the stated box that lies well beyond all small things.

    A download that was cut along a polygon states the box around that polygon.
    """
    spots = shapely.MultiPoint(np.unique((things / _AROUND_THINGS).round(), axis=0) * _AROUND_THINGS)
    spacings = shapely.length(parts(shapely.delaunay_triangles(spots, only_edges=True)))
    if len(spacings) < 3:
        return shapely.Polygon()

    # The hull follows a bay in the data only if that is far wider than its usual gaps.
    widest_gap = max(_NARROWEST_GAP, 4 * float(np.quantile(spacings, 0.98)))
    ratio = (widest_gap - spacings.min()) / max(float(np.ptp(spacings)), 1)
    hull = shapely.concave_hull(spots, min(ratio, 1)).buffer(_AROUND_THINGS)
    blank = stated.difference(hull).difference(sea)
    deep = blank.buffer(-_SHALLOW).buffer(_SHALLOW + 1, join_style="mitre", mitre_limit=20).intersection(blank)

    # A bare headland is blank too, but has the sea all round it.
    pieces = parts(deep, 2)
    return collected(pieces[shapely.dwithin(pieces, stated.boundary, 1)])


def _border_where_the_data_ends(surroundings: Surroundings, things: Floats) -> tuple[Geometry | None, str]:
    """Return the largest whole country, state or county around the place, if next to nothing lies beyond it."""
    levels = {"boundary": "administrative", "admin_level": {"max": _LARGEST_LEVEL}}
    is_area = shapely.get_dimensions(surroundings.features.shapes) == 2
    features = surroundings.features.rows(surroundings.picked(levels) & is_area).whole_features()
    shapes, rows = features.around(surroundings.plane, surroundings.frame, Log())
    if not len(shapes) or not len(things):
        return None, ""
    # The widest, and of those that fill the same ground here the highest.
    names, level = cells_of(features.sheet, "name"), cells_of(features.sheet, "admin_level")
    largest = min(
        range(len(shapes)), key=lambda each: (-round(float(shapely.area(shapes[each])), -3), level[rows[each]])
    )
    is_beyond = ~shapely.contains_xy(shapes[largest].buffer(_BEYOND_A_BORDER), things)
    is_inside = shapely.contains_xy(shapes[largest], things)
    if is_beyond.mean() > _STRAY or is_inside.mean() < 0.5:
        return None, ""
    return shapes[largest], names[rows[largest]]


def uncovered_part(surroundings: Surroundings, coverage: Coverage) -> Geometry:
    """Return the part of the place for which there is no data."""
    pieces = parts(surroundings.region.difference(coverage.ground), 2)
    return collected(pieces[shapely.area(pieces) > _LEAST])


def ends_near_the_place(surroundings: Surroundings, coverage: Coverage) -> bool:
    """Tell whether land just across the place's border has no data."""
    across = surroundings.region.buffer(NEIGHBOURS).difference(surroundings.region)
    return across.difference(coverage.ground).difference(surroundings.sea).area > _LEAST


def lakes_cut_off(surroundings: Surroundings) -> dict[str, Geometry]:
    """Return, by `osm_id`, the water of each lake of which the map has only the near shore.

    Such a shore is no ring, and closing it by a straight line may enclose the land. The water is the side of it on
    which nothing is built.
    """
    features = surroundings.features
    assert features.sheet.incomplete is not None
    is_lake = surroundings.picked(_LAKES, {"water": ["river", "canal", "stream"]})
    ids = np.array(cells_of(features.sheet, "osm_id"))[is_lake & features.sheet.incomplete.filled()].tolist()
    if not ids:
        return {}

    elements = Extract(Source(surroundings.map_file), None).elements((), ["natural", "landuse"], None)
    built = surroundings.in_plane(surroundings.picked([{"building": True}, {"highway": True}], {"bridge": True}))
    lakes = {}
    for id in ids:
        shore = surroundings.plane.project_shapes(_outer_ways(id, elements), DEGREES, "the map")
        sides = sides_of(closed_lines(parts(shore, 1))[1], surroundings.frame, surroundings.region)
        is_built_on = np.zeros(len(sides), dtype=bool)
        is_built_on[shapely.STRtree(built).query(shapely.buffer(sides, -_ON_THE_SHORE), "intersects")[0]] = True
        if is_built_on.any() and not is_built_on.all():
            lakes[id] = shapely.union_all(sides[~is_built_on])
    return lakes


def _outer_ways(osm_id: str, elements: Elements) -> Shapes:
    number = int(osm_id[1:])
    ids = [number]
    if osm_id.startswith("r"):
        ids = [each.id for each in elements.relations[number].members if each.kind == "w" and each.role != "inner"]
    return np.array([line_of(elements.ways[id]) for id in ids if id in elements.ways], dtype=object)
