"""The ground under every map: woods, fields, water, buildings, roads and names. It is only drawn.

It comes from each OpenStreetMap extract that the rules name, and from the layers of `[[context]]`.
"""

import os
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from standoff.engine.exact.numbers import Mask, Objects
from standoff.engine.geometry.outline import Shapes
from standoff.inputs.features.layer import Layer
from standoff.inputs.features.picking import cells_of
from standoff.inputs.features.store import LayerStore, Vicinity
from standoff.inputs.files.layers.osm.map_tags import AREAS, BUILDING, LINES, OTHER_AREA, PLACES, TUNNEL
from standoff.inputs.files.source import Log
from standoff.inputs.options.keys import Values
from standoff.words import fold, tidy

from .context import context_layers, selections_of, single_shapes
from .ground import mapped_sea
from .relief import Relief, read_relief

# Words in the name of a context's file, or in its `where`, that say what it holds.
_WATER = (
    r"water|river|stream|lake|canal|pond|hydro|\bsea\b|\bsee\b|"
    r"wasser|wässer|fluss|\beaux?\b|rivi[eè]re|\blacs?\b|agua|\br[ií]os?\b"
)
_RAIL = r"rail|subway|metro|tram|bahn"
# What a point, a line and a polygon of such a layer are drawn as, if they have no tag that says.
_UNTAGGED = {
    "water": ("locality", "stream", "water"),
    "rail": ("locality", "rail", OTHER_AREA),
    "land": ("hamlet", "street", OTHER_AREA),
}
_LONGEST_NAME = 60


def _nothing() -> Objects:
    return np.empty(0, dtype=object)


@dataclass(frozen=True)
class Basemap:
    """Single geometries in the plane. Each has one of the kinds of `map_tags`, and a name that may be empty."""

    shapes: Shapes = field(default_factory=_nothing)
    kinds: Objects = field(default_factory=_nothing)
    names: Objects = field(default_factory=_nothing)
    relief: Relief | None = None

    def are(self, kinds: Collection[str]) -> Mask:
        """Return a mask of the shapes that are of one of some kinds."""
        return np.fromiter((kind in kinds for kind in self.kinds), dtype=bool, count=len(self.kinds))


def read_basemap(vicinity: Vicinity, store: LayerStore) -> Basemap:
    """Read all that a map of the vicinity shows."""
    with store.quietly():
        sea = mapped_sea(vicinity, store)
        layers = [Basemap(sea, np.full(len(sea), "sea", dtype=object), np.full(len(sea), "", dtype=object))]
        layers += [drawn_from(extract, vicinity) for extract in store.extracts(vicinity).values()]
        relief = read_relief(vicinity, store)
    for context in store.options.context:
        layers += _context(context, vicinity, store)

    shapes, kinds, names = (np.concatenate(each) for each in zip(*((x.shapes, x.kinds, x.names) for x in layers)))
    return Basemap(shapes, kinds, names, relief)


def drawn_from(extract: Layer, vicinity: Vicinity) -> Basemap:
    """Return the features of an extract that have a kind."""
    kinds = _kinds_by_tag(extract)
    return _in_plane(extract.rows(kinds != ""), kinds[kinds != ""], "name", vicinity, Log())


def _context(context: Values, vicinity: Vicinity, store: LayerStore) -> list[Basemap]:
    """Return the layers of one `[[context]]`, less what its extract has given already."""
    found, is_on_the_map = [], False
    for layer in context_layers(context, vicinity, store):
        kinds = _kinds_by_tag(layer)
        is_new = (kinds == "") | (not layer.sheet.is_extract)
        untagged = np.array(_UNTAGGED[_holding(context)], dtype=object)[shapely.get_dimensions(layer.shapes)]
        kinds = np.where(kinds == "", untagged, kinds)
        found.append(_in_plane(layer.rows(is_new), kinds[is_new], context.label, vicinity, store.log))
        is_on_the_map = is_on_the_map or len(layer.meeting(vicinity.plane, vicinity.bounds)) > 0
    if not is_on_the_map:
        store.log.warn_once(f"{context}: {context.show} lies wholly outside the map.")
    return found


def _holding(context: Values) -> str:
    """Tell water and railways by the words in the layer's name and its `where`."""
    tests = [test for selection in selections_of(context) for match in selection.where for test in match]
    words = [*map(os.path.basename, context.show.paths), *(f"{test.column} {test.values}" for test in tests)]
    text = fold(" ".join(words))
    return "water" if re.search(_WATER, text) else "rail" if re.search(_RAIL, text) else "land"


def _in_plane(layer: Layer, kinds: Objects, label: str | None, vicinity: Vicinity, log: Log) -> Basemap:
    shapes, rows = single_shapes(layer, vicinity, log, roughly=True)
    names = np.array([tidy(name)[:_LONGEST_NAME] for name in cells_of(layer.sheet, label)], dtype=object)[rows]
    kinds = kinds[rows]

    # A town may be mapped as its outline, and its name then stands in the middle.
    is_place = np.isin(kinds, list(PLACES))
    shapes[is_place] = shapely.point_on_surface(shapes[is_place])
    names[kinds == BUILDING] = ""  # the name of a house is an address
    return Basemap(shapes, kinds, names)


def _kinds_by_tag(layer: Layer) -> Objects:
    """Return each feature's kind, or "" if its tags give none. Geofabrik's shapefiles have them all in `fclass`."""
    sheet, dimensions = layer.sheet, shapely.get_dimensions(layer.shapes)
    columns = {column.name: column for column in sheet.columns}

    def has(key: str, values: Sequence[str]) -> Mask:
        column = columns.get(key, columns.get("fclass"))
        return column.among(values) if column else np.zeros(len(sheet), dtype=bool)

    def is_set(key: str) -> Mask:
        is_there = columns[key].filled() if key in columns else np.zeros(len(sheet), dtype=bool)
        return is_there & ~has(key, ["no", "f", "false", "0", "building_passage"])

    kinds = np.full(len(sheet), "", dtype=object)

    def name_by(table: Mapping[str, Mapping[str, str]], may_be: Mask) -> None:
        for kind, tags in reversed(list(table.items())):
            for key, values in tags.items():
                kinds[may_be & has(key, values.split())] = kind

    name_by(PLACES, dimensions != 1)
    name_by(AREAS, dimensions == 2)
    name_by(LINES, dimensions == 1)
    kinds[is_set(BUILDING) & (dimensions == 2)] = BUILDING
    kinds[is_set(TUNNEL) & (dimensions == 1) & (kinds != "")] = TUNNEL
    return kinds
