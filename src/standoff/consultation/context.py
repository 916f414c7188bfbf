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
from standoff.inputs.earth.layer import Layer
from standoff.inputs.earth.picking import cells_of, require_columns
from standoff.inputs.earth.store import LayerStore, Vicinity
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


@dataclass(frozen=True)
class ContextShapes:
    """Single geometries in the plane, each with a name or none, and a rank that is 0 for the most important."""

    kind: str  # "sea", "water", "rail" or "land"
    shapes: Shapes
    names: list[str]
    ranks: Indices


def read_context(context: Sequence[Values], vicinity: Vicinity, store: LayerStore) -> list[ContextShapes]:
    found = []
    for each in context:
        selections = [each.show.selection, Selection(each.where, each.without)]
        with about(each, each.position):
            layers = store.picked(each.show, selections, str(each), "context", vicinity.plane.crs, vicinity)
        require_columns([layer.sheet for layer in layers], [each.label] if each.label else [], str(each))
        kind = _kind(each.show.paths, selections)
        own = [_shapes_of(layer, kind, each.label, vicinity, store) for layer in layers]
        if not any(len(shapes.shapes) for shapes in own):
            store.log.warn_once(f"{each}: {each.show} lies wholly outside the map.")
        found += own
    return found


def named_places(context: Sequence[Values], vicinity: Vicinity, store: LayerStore) -> tuple[Shapes, list[str]]:
    """Return what patches are named after: the named points, or if there are none, whatever else has a name."""
    try:
        labelled = read_context([each for each in context if each.label], vicinity, store)
    except InputError as error:  # only a map cannot do without the context
        store.log.warn_once(f"The patches are known by their numbers alone. {error}.")
        labelled = []
    shapes = np.concatenate([np.empty(0, dtype=object), *(each.shapes for each in labelled)])
    names = np.array([name for each in labelled for name in each.names], dtype=object)
    chosen = names != ""
    points = chosen & (shapely.get_dimensions(shapes) == 0)
    chosen = points if points.any() else chosen
    return shapes[chosen], list(names[chosen])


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
