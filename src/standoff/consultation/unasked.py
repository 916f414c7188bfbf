"""Read the homes that get no letter. They are public, and object to every facility."""

from dataclasses import replace

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats, Indices, Numbers
from standoff.engine.geometry.outline import Shapes, as_points
from standoff.engine.model.town import Town, Unasked
from standoff.errors import InputError
from standoff.inputs.earth.on_earth import Projected
from standoff.inputs.features.picking import cells_of
from standoff.inputs.features.store import LayerStore, as_one
from standoff.inputs.files.column import Column
from standoff.inputs.files.sheet import Sheet, joined
from standoff.inputs.options.layers import NamedLayer
from standoff.words import count, fold, quote

from .area import Area
from .register import read_weights, require_where
from .whereabouts import HomesInTable, HomesInUnitSpace

EDGE = "edge"  # the `kind` of a point that marks the end of the data
_STEP = 50.0  # metres between the points that stand for a line


def read_unasked(area: Area | None, ids: Column | None, store: LayerStore) -> Unasked | None:
    """Return the unasked, if the options name any. `ids` are the register's.

    On the Earth, their homes are points of the plane.
    """
    named = store.options.unasked
    if named is None:
        return None
    rows: Indices
    if area is None:
        sheet, homes = _off_the_map(named, ids, store)
        rows = np.arange(len(sheet))
    else:
        sheet, homes, rows = _on_the_map(named, area, store)

    # Like a row of the register, one of weight 0 is nobody.
    weights = _weights(sheet, store)[rows]
    is_somebody = weights > 0
    is_edge = np.array([fold(kind) == EDGE for kind in cells_of(sheet, "kind")], dtype=bool)[rows]
    store.log.notes.append(
        f"{named}: {count(int(is_somebody.sum()), 'unasked point')}, which object to every facility."
    )
    if not is_somebody.any():
        return None
    homes = homes[is_somebody]
    locations = Projected(area.plane.unproject(homes), None, homes) if area else Numbers(homes)
    return Unasked(locations, Numbers(homes), Numbers(weights[is_somebody]), is_edge[is_somebody])


def with_unasked(town: Town, unasked: Unasked | None) -> Town:
    """Add the unasked to a town, in the coordinates of its space. On roads, that snaps them to one."""
    return replace(town, unasked=replace(unasked, homes=town.space.read_homes(unasked.locations))) if unasked else town


def _on_the_map(named: NamedLayer, area: Area, store: LayerStore) -> tuple[Sheet, Floats, Indices]:
    """Return the layer's sheet, its points in the plane, and the row of each point."""
    may_be_empty = not named.selection.where
    layers = store.picked(named, [named.selection], named.what, "unasked", area.plane.crs, optional=may_be_empty)
    layer = as_one(layers)
    require_where(layer.sheet, named, store.options, store.log, "unasked")

    shapes = area.plane.project_shapes(layer.shapes, layer.crs, layer.sheet.file)
    points, rows = _points_of(shapes)
    if named.within is not None:
        is_near = np.zeros(len(points), dtype=bool)
        is_near[shapely.STRtree(as_points(points)).query(area.shapes, "dwithin", max(named.within, 1e-6))[1]] = True
        points, rows = points[is_near], rows[is_near]
    return layer.sheet, points, rows


def _points_of(shapes: Shapes) -> tuple[Floats, Indices]:
    """Return each point, the centroid of each footprint and points along each line, with the row of each."""
    singles, rows = shapely.get_parts(shapes, return_index=True)
    dimensions = shapely.get_dimensions(singles)
    singles[dimensions == 2] = shapely.centroid(singles[dimensions == 2])
    singles[dimensions == 1] = shapely.segmentize(singles[dimensions == 1], _STEP)
    points, owners = shapely.get_coordinates(singles, return_index=True)
    return points, rows[owners]


def _off_the_map(named: NamedLayer, ids: Column | None, store: LayerStore) -> tuple[Sheet, Floats]:
    """Read locations in one of the paper's spaces, or ids of rows in a table of distances."""
    options = store.options
    if named.selection or named.within is not None:
        raise InputError(f"{named.what}: where, without and within need a map: give region, candidates or along")
    sheet = joined([store.open(each, "unasked") for each in named.files])
    if options.space:
        return sheet, HomesInUnitSpace(sheet, options, store.log).locations
    if ids is None:
        raise InputError(
            f"{named.what}: the unasked find their rows in {options.distances} by id: give every file an id column"
        )
    rows = HomesInTable(sheet, sheet.take(ids.name, named.what), options, store).locations
    return sheet, rows.astype(float)


def _weights(sheet: Sheet, store: LayerStore) -> Floats:
    """Each row counts once, unless the layer has the register's column of weights."""
    name = store.options.weight
    weights = read_weights(sheet, name, store.log) if name and sheet.named([name]) else None
    if name and weights is None:
        store.log.notes.append(f"{sheet.file} has no column {quote(name)}, so each of the unasked counts once.")
    return np.ones(len(sheet)) if weights is None else weights
