"""Opens the layers that the options name: each file once, and of a large one only what is near.

A file becomes a sheet in `open`, the sheet a `Layer` in `placed`, and `picked` keeps the features that a `where` means.
`layer` does the first two and remembers the result, since twenty rules may name one extract. Of a large file it reads
an excerpt: what lies in the `Vicinity`, or has one of the tags that are asked for.
"""

import copy
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
import pyproj
import shapely

from standoff.engine.geometry.outline import Bounds, Geometry, Shapes, parts
from standoff.errors import InputError
from standoff.inputs.earth.on_earth import spell_degrees
from standoff.inputs.earth.projection import (
    DEGREES,
    LONGEST_EDGE,
    Plane,
    Transform,
    check_crs,
    require_on_earth,
    with_short_edges,
)
from standoff.inputs.files.crs import crs_label, read_crs
from standoff.inputs.files.layers.osm.extracts import Extracts
from standoff.inputs.files.layers.osm.ground_tags import SEA
from standoff.inputs.files.layers.raster_files import is_raster
from standoff.inputs.files.layers.rasters import KeptRasters
from standoff.inputs.files.opening import is_extract, open_sheet
from standoff.inputs.files.sheet import Sheet, joined
from standoff.inputs.files.source import Log, Reading, Source
from standoff.inputs.options.given import Options
from standoff.inputs.options.layers import USUAL, Locating, NamedLayer
from standoff.inputs.options.origin import without_layer
from standoff.inputs.options.selection import Selection
from standoff.naming import option
from standoff.words import count, fold, listing, quoted

from .homes import locate, unread_outlines
from .layer import Layer, valid
from .picking import Picker, require_columns
from .sea import sea_within
from .which_crs import crs_of


@dataclass(frozen=True)
class Vicinity:
    """The bounds in the plane beyond which no feature matters, around the `area` where sites may go."""

    plane: Plane
    bounds: Bounds
    area: Geometry = field(compare=False)


Keys = frozenset[str] | None  # the tags of which a feature needs one to be picked; None if it needs none


def _keys_for(selections: Sequence[Selection]) -> Keys:
    """A feature must meet some table of each `where`, so it must have one tag of that table."""
    for selection in selections:
        tags = [
            [test.column for test in match if not test.is_measured and "osm_" not in test.column]
            for match in selection.where
        ]
        if tags and all(tags):
            keys = [min(own, key=lambda key: key == "name") for own in tags]  # nearly everything has a name
            return frozenset(keys + [key.lower() for key in keys])
    return None


def names_the_sea(name: str) -> bool:
    return name.lower().removeprefix(without_layer(name).lower()) == f":{SEA}"


def has_the_sea(named: NamedLayer | None) -> bool:
    return named is not None and any(map(names_the_sea, named.paths))


def _keys_by_file(options: Options) -> dict[Path | None, Keys]:
    keys: dict[Path | None, Keys] = {}
    for named, selections in options.picks():
        for name in named.paths:
            path = Path(os.path.abspath(without_layer(name)))
            own = frozenset() if names_the_sea(name) else _keys_for(selections)
            others = keys.get(path, frozenset())
            keys[path] = None if own is None or others is None else own | others
    return keys


class LayerStore:
    """`log` hears how each layer was read.

    A store `for_redrafting` keeps all that later rules could ask for: every tag of an extract, and small rasters.
    """

    def __init__(self, options: Options, log: Log, for_redrafting: bool = False) -> None:
        self.log = log
        self.given_crs = None if options.crs is None else read_crs(options.crs, option("crs"))
        extracts = Extracts(None if for_redrafting else _keys_by_file(options))
        self.reading = Reading(options.encoding, options.decimal, extracts=extracts)
        self.options = options
        self._layers: dict[tuple[object, Vicinity | Keys], Layer] = {}
        self.rasters: KeptRasters | None = {} if for_redrafting else None
        self._warned: dict[object, list[str]] = {}  # by file, what was said when it was read
        self._coasts: dict[object, Sheet] = {}
        self._kinds: dict[tuple[str, ...], bool] = {}

    def under(self, options: Options) -> "LayerStore":
        """Return a store for other options, with a log of its own. It shares all that has been read."""
        other = copy.copy(self)
        other.options, other.log = options, Log(warnings=list(options.warnings), sources=self.log.sources)
        return other

    def is_raster(self, file: str, for_heights: bool) -> bool:
        key = "heights" if for_heights else "raster", file
        if key not in self._kinds:
            self._kinds[key] = is_raster(Source(file), for_heights)
        return self._kinds[key]

    def _is_extract(self, file: str) -> bool:
        if ("extract", file) not in self._kinds:
            self._kinds["extract", file] = is_extract(file)
        return self._kinds["extract", file]

    @property
    def has_extract(self) -> bool:
        """Whether any layer that was read is from OpenStreetMap, whatever its file is called."""
        return any(layer.sheet.is_extract for layer in self._layers.values())

    @contextmanager
    def quietly(self) -> Iterator[None]:
        """Keep from the log what a second look at the same layers would say again."""
        log, self.log = self.log, Log(sources=self.log.sources)
        try:
            yield
        finally:
            self.log = log

    def open(self, given: object, label: str, vicinity: Vicinity | None = None, keys: Keys = None) -> Sheet:
        """Read a file or a frame as it is. Messages call a frame `label`."""

        def near(stated: object) -> Bounds | None:
            crs = read_crs(stated, label) if stated else self.given_crs
            bounds = vicinity.plane.bounds_in(vicinity.bounds, crs) if vicinity and crs else None
            is_near_antimeridian = bounds and crs and crs.is_geographic and max(map(abs, bounds[::2])) > 170
            return None if is_near_antimeridian else bounds

        return open_sheet(given, label, self.log, replace(self.reading, near=near if vicinity else None, keys=keys))

    def open_register(self, given: object) -> Sheet:
        reading = replace(self.reading, mends=self.options.file_format.mends_the_register)
        return open_sheet(given, "residents", self.log, reading)

    def layer(
        self,
        given: object,
        label: str,
        bare_crs: pyproj.CRS | None,
        vicinity: Vicinity | None,
        keys: Keys,
        own: Locating = USUAL,
    ) -> Layer:
        """Read a layer, or a table with locations. A bare geometry is in `bare_crs`."""
        file = os.fspath(given) if isinstance(given, str | os.PathLike) else id(given), own
        layer = self._layers.get((file, None)) or self._layers.get((file, vicinity or keys))
        for warning in self._warned.get(file, ()) if layer else ():  # another log may have heard it then
            self.log.warn_once(warning)
        if layer is None:
            heard = len(self.log.warnings)
            # An excerpt is chosen by the file's own geometry, and in the CRS that all files share.
            near = vicinity if own == USUAL else None
            sheet = self._coasts[file] if file in self._coasts else self.open(given, label, near, keys)
            if isinstance(given, shapely.Geometry):
                sheet.crs = bare_crs
            is_sea = sheet.layer_name == SEA
            if is_sea and not sheet.is_excerpt:  # the sea is built anew for each vicinity
                self._coasts[file] = sheet
            layer = self._sea(sheet, vicinity) if is_sea else self.placed(sheet, label, own)
            self._layers[file, (vicinity or keys) if sheet.is_excerpt or is_sea else None] = layer
            self._warned[file] = self.log.warnings[heard:]
        return layer

    def _sea(self, coast: Sheet, vicinity: Vicinity | None) -> Layer:
        if vicinity is None or coast.geometry is None:
            raise InputError(f"{coast.file} is built around the region, so only a rule or a context can name it")
        plane = vicinity.plane
        lines = Layer(coast, coast.geometry, DEGREES).meeting(plane, vicinity.bounds)
        sea = sea_within(vicinity.bounds, lines, vicinity.area)
        if len(sea.loose_ends):
            places = listing(map(spell_degrees, plane.unproject(sea.loose_ends, DEGREES)), most=4)
            self.log.warn_once(
                f"{coast.file}: the coast cannot be closed, as it breaks off at {places}. The doubtful side counts as "
                "sea; for the true coast, download a wider extract."
            )
        shapes = shapely.transform(
            shapely.segmentize(sea.polygons, LONGEST_EDGE), partial(plane.unproject, crs=DEGREES)
        )
        rows = np.arange(len(shapes)) + 1
        sheet = replace(coast, columns=[], lines=rows, geometry=shapes, incomplete=None, is_excerpt=False)
        return Layer(sheet, valid(shapes), DEGREES)

    def extracts(self, vicinity: Vicinity) -> dict[str, Layer]:
        """Return each OpenStreetMap extract that a rule or a context names, with all its kinds of feature."""
        named = [*(rule.layer for rule in self.options.rules), *(each.show for each in self.options.context)]
        files = dict.fromkeys(without_layer(path) for each in named if each for path in each.paths)
        return {file: self.layer(file, "the map", None, vicinity, None) for file in files if self._is_extract(file)}

    def placed(self, sheet: Sheet, label: str, own: Locating) -> Layer:
        """Give each row its geometry, and check that they are on the Earth."""
        shapes = self._shapes_of(sheet, own)
        points = shapely.get_coordinates(shapes)
        crs, how = crs_of(sheet, points, own, self.given_crs, self.log)
        if len(points):
            off_earth = crs.is_geographic and np.abs(points[:, 1]).max() > 100
            require_on_earth(points + (np.inf if off_earth else 0), sheet.file, crs)
            check_crs(sheet.file, crs, points, self.log)
        kinds = np.bincount(shapely.get_dimensions(parts(shapes)), minlength=3).tolist()
        found = listing(count(times, kind) for kind, times in zip(("point", "line", "polygon"), kinds) if times)
        label = sheet.file if sheet.is_extract else label  # it is read once, for all that name it
        self.log.notes.append(f"{label}: {found or 'nothing near'} in {crs_label(crs)} ({how}).")
        return Layer(sheet, shapes, crs)

    def _shapes_of(self, sheet: Sheet, own: Locating) -> Shapes:
        options = self.options
        is_like_the_register = sheet.geometry is None and options.x and options.y and sheet.named([options.x])
        if is_like_the_register and not own.names_columns:
            own = own._replace(x=options.x, y=options.y)
        shapes = locate(sheet, own, self.given_crs).geometries

        has_points = (shapely.get_dimensions(shapes) == 0).any()
        if has_points and not sheet.is_extract and (outlines := unread_outlines(sheet)):
            in_its_table = f'write {{ file = "{sheet.file}", point = "{outlines[0].name}" }} in a rules file'
            way_out = "save it as polygons" if fold(outlines[0].name) == "radius" else in_its_table
            self.log.warnings.append(
                f"{sheet.file}: its points count as points, and {quoted(outlines)} is not read. "
                f"If the ground around them is meant, {way_out}."
            )
        empty = shapely.is_missing(shapes) | shapely.is_empty(shapes)
        if empty.all() and len(empty):
            raise InputError(f"{sheet.file} is empty: none of its features has a geometry")
        if empty.any() and not sheet.is_extract:  # there, a feature is named if a rule picks it
            self.log.warnings.append(f"{sheet.file}: there is no geometry in {sheet.at(np.flatnonzero(empty))}.")
        return np.where(empty, np.array(shapely.Polygon()), shapes)

    def picked(
        self,
        named: NamedLayer,
        selections: Sequence[Selection],
        what: str,
        label: str,
        bare_crs: pyproj.CRS | None,
        vicinity: Vicinity | None = None,
        optional: bool = False,
    ) -> list[Layer]:
        """Return the features that the selections pick, as a layer for each file. Unless `optional`, some must be."""
        keys = _keys_for(selections)
        layers = [self.layer(given, label, bare_crs, vicinity, keys, named.locating) for given in named.files]
        if not any(selections):
            return layers
        tests = [test for selection in selections for test in selection.tests()]
        require_columns([each.sheet for each in layers], [test.column for test in tests if not test.is_measured], what)
        pickers = [Picker(layer, what, self.log) for layer in layers]
        chosen = [picker.pick(selections) for picker in pickers]
        if not optional and not any(mask.any() for mask in chosen):
            if vicinity and any(
                layer.sheet.is_excerpt for layer in layers
            ):  # only the whole file tells a typo from bad luck
                return self.picked(named, selections, what, label, bare_crs)
            raise InputError(f"{what}: where picks nothing in {named}; {pickers[0].why_nothing(selections)}", what)
        return [layer.rows(mask) for layer, mask in zip(layers, chosen)]

    def whole(self, named: NamedLayer, label: str, bare_crs: pyproj.CRS | None) -> Layer:
        """Return all that a layer's own selection picks, from all its files, in the first one's CRS."""
        return as_one(self.picked(named, [named.selection], named.what, label, bare_crs))


def as_one(layers: Sequence[Layer]) -> Layer:
    layers = [layer for layer in layers if len(layer.shapes)] or layers[:1]
    if len(layers) == 1:
        return layers[0]
    crs = layers[0].crs
    shapes = [
        layer.shapes
        if layer.crs == crs
        else shapely.transform(with_short_edges(layer.shapes, layer.crs), Transform(layer.crs, crs))
        for layer in layers
    ]
    sheet = joined([layer.sheet for layer in layers])
    sheet.geometry, sheet.crs = np.concatenate(shapes), crs
    return Layer(sheet, sheet.geometry, crs)
