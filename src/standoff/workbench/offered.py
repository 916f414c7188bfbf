"""The layers that the page may offer. Whether a file is public is decided by what it holds, and not by its headings."""

import copy
import os
import re
from collections import Counter
from pathlib import Path

import numpy as np
import shapely

from standoff.consultation.area import rules_vicinity
from standoff.engine.geometry.nearest import Nearest
from standoff.errors import InputError
from standoff.inputs.features.layer import Layer
from standoff.inputs.features.store import names_the_sea
from standoff.inputs.files.layers.osm.ground_tags import KIND_KEYS, SEA
from standoff.inputs.files.source import Log, SeveralParts
from standoff.inputs.options.origin import without_layer
from standoff.inputs.survey.codes import bare_code, is_code
from standoff.inputs.survey.tools import recognise
from standoff.system import as_named_from
from standoff.words import fold, quote

from .desk import Desk
from .folder import RESULTS
from .rasters import classes_in
from .requests import Json

_EXTRACTS = (".pbf", ".osm")
_LAYERS = (".geojson", ".gpkg", ".shp", ".kml", ".kmz", ".gml", ".fgb", ".gdb", *_EXTRACTS)
_RASTERS = (".tif", ".tiff", ".asc", ".hgt", ".bil")
# Such a file may be anything, even a survey's export. So it is offered only once it has been read and found public.
_DOUBTFUL = (".zip", ".json", ".geojsonl", ".gz", ".parquet", ".csv", ".tsv", ".xlsx", ".xls", ".ods")
TAGS = (*KIND_KEYS, "highway", "railway", "boundary")  # of an extract
_MOST_VALUES = 200  # of a column that sorts features into kinds
_SAME_SPOT = 1.0  # metres


class Offered:
    """Layers are named as a rule would name them."""

    def __init__(self, desk: Desk) -> None:
        options, redrafter = desk.reading.options, desk.reading.redrafter
        if options is None or redrafter is None:
            raise InputError(str(desk.reading.problem))
        self._desk, self._options, self.bare = desk, options, redrafter.bare_under(options)
        assert self.bare.area is not None
        self.vicinity = rules_vicinity(self.bare.area, options)

    def named(self) -> list[str]:
        """Return the layers of the rules and of the context."""
        options = self._options
        layers = [*(rule.layer for rule in options.written_rules), *(each.show for each in options.context)]
        paths = [path for layer in filter(None, layers) for path in layer.paths if not self._holds_answers(path)]
        return list(dict.fromkeys(map(self._as_named, paths)))

    def all(self) -> list[str]:
        """Return those, the others in the folder, and the sea of each extract."""
        own = [name for name in self._desk.folder.files() if self._is_a_layer(name)]
        names = list(dict.fromkeys(self.named() + own))
        seas = [f"{name}:{SEA}" for name in names if name.lower().endswith(_EXTRACTS)]
        return list(dict.fromkeys(names + seas))

    def require(self, name: str) -> None:
        """Of a file with several layers, any may be named."""
        file, _, part = name.partition(":")
        is_offered = file in self._desk.folder.files() and self._is_a_layer(file) and not re.search(r"[/\\]", part)
        if not (is_offered or name in self.named()):
            raise InputError(f"{quote(name)} is no layer in the folder of the rules: put it there first")

    def path(self, name: str) -> str:
        return os.path.join(self._desk.folder.name, name)

    def _as_named(self, path: str) -> str:
        folder = self._desk.folder
        is_elsewhere = os.path.isabs(path) and not Path(path).is_relative_to(folder.path)
        return path.replace(os.sep, "/") if is_elsewhere else as_named_from(folder.name or ".", path)

    def _is_a_layer(self, name: str) -> bool:
        ending = Path(name).suffix.lower()
        if ending not in _LAYERS + _RASTERS + _DOUBTFUL or name in RESULTS or self._holds_answers(self.path(name)):
            return False
        if ending not in _DOUBTFUL:
            return True
        try:
            return self.is_public(name)
        except SeveralParts:
            return ending == ".zip"
        except InputError:
            return False

    def _holds_answers(self, path: str) -> bool:
        """Tell whether the rules name a file as the ballots or the register. An extract is public all the same."""
        options, file = self._options, without_layer(path)
        private = [*map(os.fspath, options.ballots), *(options.residents.paths if options.residents else [])]
        there = [each for each in map(without_layer, private) if os.path.exists(each)]
        return os.path.exists(file) and any(map(Path(file).samefile, there)) and not file.lower().endswith(_EXTRACTS)

    def open(self, name: str) -> Layer | None:
        """Read a layer, unless it is a raster."""
        if self.bare.store.is_raster(self.path(name), False):
            return None
        return self.bare.store.layer(self.path(name), name, None, self.vicinity, None)

    def is_public(self, name: str) -> bool:
        """Tell that a layer holds no codes and no answers, and is no copy of the register."""
        layer = self.open(name)
        if layer is None or layer.sheet.is_extract or names_the_sea(self.path(name)):
            return True
        columns, codes = layer.sheet.columns, self._desk.censor.codes
        cells = {cell for column in columns for cell in column.first(500)}
        has_codes = any(cell in codes or is_code(bare_code(cell)) for cell in cells)
        has_answers = any(
            fold(facility) in fold(column.name) for column in columns for facility in self.bare.facilities
        )
        is_export = layer.sheet.geometry is None and recognise(copy.copy(layer.sheet), Log()).tool.name
        return not (has_codes or has_answers or is_export or self._lies_on_the_homes(layer))

    def _lies_on_the_homes(self, layer: Layer) -> bool:
        homes = self.bare.town.inhabited.floats
        shapes = layer.around(self.vicinity.plane, self.vicinity.bounds, Log())[0]
        points = shapely.get_coordinates(shapes[shapely.get_dimensions(shapes) == 0])
        return bool(len(points) and len(homes) and np.mean(Nearest(homes).distances(points) < _SAME_SPOT) > 0.5)

    def contents(self, name: str) -> Json:
        """Return the layers of a file that has several. Else return the values of each column, the commonest first."""
        try:
            layer = self.open(name)
        except SeveralParts as several:
            return {"parts": several.names}
        if layer is None:
            return {"is_raster": True, "columns": classes_in(self.path(name), self.bare.store, self.vicinity)}
        return {"is_raster": False, "columns": kinds_in(layer) if self.is_public(name) else {}}


def kinds_in(layer: Layer) -> dict[str, list[tuple[str, int]]]:
    """Return the columns that sort features into kinds. One with a value of its own for each of many does not."""
    found = {}
    for column in layer.sheet.columns:
        is_wanted = column.name in TAGS if layer.sheet.is_extract else not column.spare
        counts = Counter(filter(None, column.written.to_pylist())) if is_wanted else Counter()
        if 0 < len(counts) <= _MOST_VALUES:
            found[column.name] = counts.most_common()
    return found
