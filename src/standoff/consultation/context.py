"""`[[context]]`: roads, water and place names, which are only drawn."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from standoff.engine.exact.numbers import Indices
from standoff.engine.geometry.outline import Shapes
from standoff.errors import InputError, about
from standoff.inputs.features.layer import Layer
from standoff.inputs.features.picking import cells_of, require_columns
from standoff.inputs.features.store import LayerStore, Vicinity
from standoff.inputs.options.keys import Values
from standoff.inputs.options.selection import Selection
from standoff.words import fold, tidy

_WATER = (
    r"water|river|stream|lake|canal|pond|hydro|\bsea\b|\bsee\b|"
    r"wasser|wässer|fluss|\beaux?\b|rivi[eè]re|\blacs?\b|agua|\br[ií]os?\b"
)
_RAIL = r"rail|subway|metro|tram|bahn"
# OpenStreetMap's classes of roads, waterways and places, most important first.
_RANKS = [
    {"motorway", "trunk", "primary", "river", "city", "town"},
    {"secondary", "tertiary", "canal", "village", "suburb"},
    {"unclassified", "residential", "living_street", "pedestrian", "stream", "hamlet", "neighbourhood", "quarter"},
]
USUAL_RANK = 2
_MAY_HOLD_POINTS = shapely.GeometryType.POINT, shapely.GeometryType.MULTIPOINT, shapely.GeometryType.GEOMETRYCOLLECTION
_NO_PLACES: tuple[Shapes, list[str]] = np.empty(0, dtype=object), []


@dataclass(frozen=True)
class ContextShapes:
    """Single geometries in the plane, each with a name or none, and a rank that is 0 for the most important."""

    kind: str  # "sea", "water", "rail" or "land"
    shapes: Shapes
    names: list[str]
    ranks: Indices


def _selections(context: Values) -> list[Selection]:
    return [context.show.selection, Selection(context.where, context.without)]


def _layers_of(context: Values, vicinity: Vicinity, store: LayerStore) -> list[Layer]:
    with about(context, context.position):
        layers = store.picked(context.show, _selections(context), str(context), "context", vicinity.plane.crs, vicinity)
    require_columns([layer.sheet for layer in layers], [context.label] if context.label else [], str(context))
    return layers


def read_context(context: Sequence[Values], vicinity: Vicinity, store: LayerStore) -> list[ContextShapes]:
    found = []
    for each in context:
        kind = _kind(each.show.paths, _selections(each))
        own = [_shapes_of(layer, kind, each.label, vicinity, store) for layer in _layers_of(each, vicinity, store)]
        if not any(len(shapes.shapes) for shapes in own):
            store.log.warn_once(f"{each}: {each.show} lies wholly outside the map.")
        found += own
    return found


def named_places(context: Sequence[Values], vicinity: Vicinity, store: LayerStore) -> tuple[Shapes, list[str]]:
    """Return what patches are named after: the named points, or if there are none, whatever else has a name."""
    try:
        layers = [(layer, each.label) for each in context if each.label for layer in _layers_of(each, vicinity, store)]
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
        own = _shapes_of(layer, "land", label, vicinity, store)
        for shape, name, dimension in zip(own.shapes, own.names, shapely.get_dimensions(own.shapes)):
            if name and not (only_points and dimension):
                shapes.append(shape)
                names.append(name)
    return (np.array(shapes, dtype=object), names) if names else None


def _kind(files: list[str], selections: list[Selection]) -> str:
    """Tell water and railways by the words in the layer's name and its `where`."""
    tests = [test for selection in selections for match in selection.where for test in match]
    about = fold(" ".join([*map(os.path.basename, files), *(f"{test.column} {test.values}" for test in tests)]))
    return "water" if re.search(_WATER, about) else "rail" if re.search(_RAIL, about) else "land"


def _shapes_of(layer: Layer, kind: str, label: str | None, vicinity: Vicinity, store: LayerStore) -> ContextShapes:
    shapes, rows = layer.around(vicinity.plane, vicinity.bounds, store.log)
    for _ in range(2):  # a collection may hold multipolygons
        shapes, owner = shapely.get_parts(shapes, return_index=True)
        rows = rows[owner]
    drawn = ~shapely.is_empty(shapes)
    names = cells_of(layer.sheet, label)
    ranks = np.full(len(layer.sheet), USUAL_RANK)
    for column in layer.sheet.named(["highway", "waterway", "place", "fclass"]):
        ranks[column.filled()] = len(_RANKS)
        for rank, words in enumerate(_RANKS):
            ranks[column.among(words)] = rank
    return ContextShapes(kind, shapes[drawn], [tidy(names[row])[:60] for row in rows[drawn]], ranks[rows[drawn]])
