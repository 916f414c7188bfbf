"""`[[context]]`: layers that are only drawn, and that give the patches their names."""

from collections.abc import Sequence

import numpy as np
import shapely

from standoff.engine.exact.numbers import Indices
from standoff.engine.geometry.outline import Shapes
from standoff.errors import InputError, about
from standoff.inputs.features.layer import Layer
from standoff.inputs.features.picking import cells_of, require_columns
from standoff.inputs.features.store import LayerStore, Vicinity
from standoff.inputs.files.source import Log
from standoff.inputs.options.keys import Values
from standoff.inputs.options.selection import Selection
from standoff.words import tidy

_MAY_HOLD_POINTS = shapely.GeometryType.POINT, shapely.GeometryType.MULTIPOINT, shapely.GeometryType.GEOMETRYCOLLECTION
_NO_PLACES: tuple[Shapes, list[str]] = np.empty(0, dtype=object), []


def selections_of(context: Values) -> list[Selection]:
    """Return the layer's own selection and the context's. A feature must pass both."""
    return [context.show.selection, Selection(context.where, context.without)]


def context_layers(context: Values, vicinity: Vicinity, store: LayerStore) -> list[Layer]:
    """Return the features that one `[[context]]` picks, as a layer for each file."""
    with about(context, context.position):
        selections = selections_of(context)
        layers = store.picked(context.show, selections, str(context), "context", vicinity.plane.crs, vicinity)
    require_columns([layer.sheet for layer in layers], [context.label] if context.label else [], str(context))
    return layers


def single_shapes(layer: Layer, vicinity: Vicinity, log: Log, roughly: bool = False) -> tuple[Shapes, Indices]:
    """Return the single geometries that a layer has in the vicinity, and the row of each."""
    shapes, rows = layer.around(vicinity.plane, vicinity.bounds, log, roughly)
    for _ in range(2):  # a collection may hold multipolygons
        shapes, owner = shapely.get_parts(shapes, return_index=True)
        rows = rows[owner]
    is_there = ~shapely.is_empty(shapes)
    return shapes[is_there], rows[is_there]


def named_places(context: Sequence[Values], vicinity: Vicinity, store: LayerStore) -> tuple[Shapes, list[str]]:
    """Return what patches are named after: the named points, or if there are none, whatever else has a name."""
    try:
        with_names = [each for each in context if each.label]
        layers = [(layer, each.label) for each in with_names for layer in context_layers(each, vicinity, store)]
        return _named(layers, vicinity, store, only_points=True) or _named(layers, vicinity, store) or _NO_PLACES
    except InputError as error:  # only a map cannot do without the context
        store.log.warn_once(f"The patches are known by their numbers alone. {error}.")
        return _NO_PLACES


def _named(
    layers: list[tuple[Layer, str]], vicinity: Vicinity, store: LayerStore, only_points: bool = False
) -> tuple[Shapes, list[str]] | None:
    shapes, names = [], []
    for layer, label in layers:
        if only_points:  # roads are most of a context, and slow to project
            layer = layer.rows(np.isin(shapely.get_type_id(layer.shapes), _MAY_HOLD_POINTS))
        own, rows = single_shapes(layer, vicinity, store.log)
        cells = cells_of(layer.sheet, label)
        for shape, row, dimension in zip(own, rows, shapely.get_dimensions(own)):
            name = tidy(cells[row])[:60]
            if name and not (only_points and dimension):
                shapes.append(shape)
                names.append(name)
    return (np.array(shapes, dtype=object), names) if names else None
