"""The formats that GDAL reads. It sees only a private folder whose format was checked, so it has nothing to fetch."""

import itertools
import json
import re
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from standoff.engine.geometry.outline import Bounds
from standoff.errors import InputError
from standoff.inputs.files.column import Column, Field
from standoff.inputs.files.crs import crs_numbers, metres_a_unit, read_crs
from standoff.inputs.files.limits import within_limit
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Log, Reading, Source
from standoff.inputs.files.text import is_utf8
from standoff.naming import option
from standoff.words import count, fold, listing

from .curves import may_be_curved, straightened
from .feature_sheet import feature_sheet, from_wkb
from .labels import Labels, geodatabase_labels, geopackage_labels
from .osm.tagged import GDAL_AREAS, LAYERS
from .private import private_folder, pyogrio

SHAPEFILE_MAGIC = b"\0\0\x27\x0a"
GEOPACKAGE_MAGIC = b"SQLite format 3\0"
EXCERPT_FROM = 30_000  # features; a smaller layer is read whole
_RUNNING_NUMBERS = ("fid", "ogc_fid", "objectid")
_HALF_A_LETTER = re.compile(rb"([\xc2-\xdf]|[\xe0-\xef][\x80-\xbf]?|[\xf0-\xf4][\x80-\xbf]{0,2})(?![\x80-\xbf])")
_BOOLEAN_LABELS = {"1": "true", "0": "false"}  # beside a null, yes and no arrive as numbers

Contents = Mapping[str, bytes | Path]


def _bytes_of(content: bytes | Path, most: int = -1) -> bytes:
    if isinstance(content, bytes):
        return content if most < 0 else content[:most]
    with content.open("rb") as stream:
        return stream.read(most)


def read_shapefile(source: Source, contents: Contents, reading: Reading, log: Log, form: str) -> Sheet:
    """`contents` holds each part by its ending."""
    if _bytes_of(contents.get(".shp", b""), 4) != SHAPEFILE_MAGIC:
        raise InputError(f"{source.name} is not a Shapefile's main file: name the one that ends in .shp")
    if ".shx" not in contents:
        raise InputError(f"{source.name} lacks its .shx file: keep a Shapefile's .shp, .shx, .dbf and .prj together")
    if _is_cut_short(contents[".shp"]):
        raise InputError(f"{source.name} is shorter than it says, so shapes would be lost: download it again")
    shapes = (len(_bytes_of(contents[".shx"])) - 100) // 8
    rows = int.from_bytes(_bytes_of(contents.get(".dbf", b""), 8)[4:], "little")
    if ".dbf" in contents and rows != shapes:
        raise InputError(
            f"{source.name} has {count(shapes, 'shape')}, but its .dbf has {count(rows, 'row')}, "
            "so some would be lost: download it again, or repair it in a GIS"
        )
    contents = _without_half_letters(source, contents, log)
    encoding = _table_encoding(source, contents, reading.encoding, log)
    with private_folder(source, "a Shapefile", {f"layer{ending}": data for ending, data in contents.items()}) as folder:
        # GDAL goes by the code in a .prj, even where someone has changed the numbers beside it.
        written = None
        with suppress(InputError):
            written = read_crs(_bytes_of(contents.get(".prj", b"")).decode("latin-1"), source.name)
        layer = _GdalLayer(source, folder / "layer.shp", form, "layer", encoding=encoding)
        if written and (layer.crs is None or crs_numbers(written) != crs_numbers(read_crs(layer.crs, source.name))):
            layer.crs = written
        sheet = layer.read(reading, every_row=False)
    if len(sheet) < shapes and not sheet.is_excerpt:
        log.warnings.append(
            f"{source.name}: its .dbf marks {count(shapes - len(sheet), 'feature')} as deleted, or is cut short."
        )
    return sheet


def _is_cut_short(main_file: bytes | Path) -> bool:
    stated = 2 * int.from_bytes(_bytes_of(main_file, 28)[24:], "big")  # its heading counts pairs of bytes
    return stated > (main_file.stat().st_size if isinstance(main_file, Path) else len(main_file))


def _without_half_letters(source: Source, contents: Contents, log: Log) -> Contents:
    """Programs cut long text at the width of its field, even in the middle of a letter of UTF-8."""
    stated = _bytes_of(contents.get(".cpg", b"")).lower()
    table = _bytes_of(contents.get(".dbf", b"")) if not stated or re.search(rb"utf|65001", stated) else b""
    start, row_size = (int.from_bytes(table[at : at + 2], "little") for at in (8, 10))
    if not row_size or is_utf8(table[start:]):
        return contents
    # After the first 32 bytes, 32 describe each field, and the 17th is its width. A row starts with one mark.
    field_ends = {end % row_size for end in itertools.accumulate(table[48:start:32], initial=1)}
    halves = [each for each in _HALF_A_LETTER.finditer(table, start) if (each.end() - start) % row_size in field_ends]
    mended = bytearray(table)
    for half in halves:
        mended[half.start() : half.end()] = b" " * len(half[0])
    if not is_utf8(bytes(mended[start:])) or (not stated and mended[start:].isascii()):  # it is in some code page
        return contents
    features = listing(dict.fromkeys((half.start() - start) // row_size + 1 for half in halves))
    log.notes.append(f"{source.name}, feature {features}: a text is cut in the middle of its last letter.")
    return {**contents, ".dbf": bytes(mended)}


def _table_encoding(source: Source, contents: Contents, given: str | None, log: Log) -> str | None:
    if ".cpg" in contents:
        return None
    table = _bytes_of(contents.get(".dbf", b""))
    rows = table[int.from_bytes(table[8:10], "little") :]
    if rows.isascii():
        return None
    if is_utf8(rows):
        return "utf-8"
    if given is None:
        log.notes.append(
            f"{source.name} has no .cpg file to state its encoding. If names look wrong, give {option('encoding')}."
        )
    return given


def read_geopackage(source: Source, reading: Reading) -> Sheet:
    # To read a file that keeps a journal, SQLite writes beside it. So such a file is copied.
    journals = source.files()[1:]
    keeps_journal = journals or _bytes_of(source.content, 19)[18:] == b"\2" or Path(f"{source.path}-journal").exists()
    contents: dict[str, bytes | Path] = {"layer.gpkg": source.data if keeps_journal else source.content}
    if journals:
        contents["layer.gpkg-wal"] = journals[0].read_bytes()
    with private_folder(source, "a GeoPackage", contents) as folder:
        with closing(sqlite3.connect(folder / "layer.gpkg")) as database:
            name = _geopackage_layer(source, database)
            labels = geopackage_labels(database, name)
            has_curves = _declares_curves(database)
            rows = database.execute('SELECT count(*) FROM "{}"'.format(name.replace('"', '""'))).fetchone()[0]
        layer = _GdalLayer(source, folder / "layer.gpkg", "GeoPackage", name)
        layer.features = rows  # the count that the file keeps of them goes stale when another program edits it
        return layer.read(reading, labels, has_curves)


def _declares_curves(database: sqlite3.Connection) -> bool:
    plain = "'POINT', 'LINESTRING', 'POLYGON', 'MULTIPOINT', 'MULTILINESTRING', 'MULTIPOLYGON'"
    query = f"SELECT count(*) FROM gpkg_geometry_columns WHERE upper(geometry_type_name) NOT IN ({plain})"
    with suppress(sqlite3.OperationalError):  # a file of plain tables has no such list
        return bool(database.execute(query).fetchone()[0])
    return False


def _tables_of(source: Source, database: sqlite3.Connection) -> dict[str, list[str]]:
    """Return the names of a GeoPackage's tables, by their kind."""
    tables = dict(database.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table'"))
    if any(re.search(r"(?is)virtual.*using(?!\s+rtree)", sql or "") for sql in tables.values()):
        raise InputError(f"{source.name} has a virtual table, which can point elsewhere: export the layer anew")
    if "gpkg_contents" not in tables:
        raise InputError(f"{source.name} is SQLite or SpatiaLite, but no GeoPackage: export it as one")
    by_kind = defaultdict[str, list[str]](list)
    for name, kind in database.execute("SELECT table_name, data_type FROM gpkg_contents"):
        by_kind[kind].append(name)
    return by_kind


def geopackage_rasters(source: Source) -> list[str]:
    """Return the rasters that the name of a GeoPackage can mean. Unless one is named, its features come first."""
    if not source.head.startswith(GEOPACKAGE_MAGIC) or source.path is None:
        return []
    untouched = f"{source.path.as_uri()}?immutable=1"  # so that SQLite writes nothing beside it
    try:
        with closing(sqlite3.connect(untouched, uri=True)) as database:
            tables = _tables_of(source, database)
    except (sqlite3.Error, InputError):  # reading it as a layer will say what is wrong
        return []
    rasters = tables["2d-gridded-coverage"] + tables["tiles"]
    is_named = fold(source.part or "") in map(fold, rasters)
    return rasters if is_named or not tables["features"] else []


def _geopackage_layer(source: Source, database: sqlite3.Connection) -> str:
    tables = _tables_of(source, database)
    names, others = tables["features"], tables["attributes"]
    if not names + others and any(tables.values()):
        raise InputError(f"{source.name} holds only rasters: give one only to a [[rule]], as a file of its own")
    return source.choose(names + others if source.part or not names else names, "layer")


def read_geodatabase(source: Source, contents: Contents, reading: Reading) -> Sheet:
    files = {f"layer.gdb/{name}": data for name, data in contents.items()}
    with private_folder(source, "a File Geodatabase", files) as folder:
        layer = _GdalLayer(source, folder / "layer.gdb", "File Geodatabase")
        labels: Labels = {}
        with suppress(pyogrio().errors.DataLayerError):  # before version 10 there is no such catalogue
            items = pyogrio().raw.read(
                layer.path, "GDB_Items", columns=["Definition"], read_geometry=False, LIST_ALL_TABLES="YES"
            )
            labels = geodatabase_labels(items[3][0], layer.name)
        return layer.read(reading, labels, has_curves=True)


def read_flatgeobuf(source: Source, reading: Reading) -> Sheet:
    # GDAL lets each format look at the start of a file. A zero keeps those that look for text from finding any.
    content = source.content if b"\0" in _bytes_of(source.content, 12) else source.data[:7] + b"\0" + source.data[8:]
    with private_folder(source, "FlatGeobuf", {"layer.fgb": content}) as folder:
        return _GdalLayer(source, folder / "layer.fgb", "FlatGeobuf").read(reading, has_curves=True)


def read_markup_copy(source: Source, form: str, data: bytes, has_curves: bool = False, **options: object) -> Sheet:
    """Read KML or GML that has been written anew."""
    name = f"layer.{form.lower()}"
    with private_folder(source, form, {name: data}) as folder:
        layer = _GdalLayer(source, folder / name, form, 0 if form == "KML" else None, **options)
        return layer.read(Reading(), has_curves=has_curves)


def read_extract_with_gdal(source: Source, ending: str, content: bytes | Path) -> Sheet:
    """Only where nothing may be mended: GDAL leaves out features, and has an order of its own."""
    name = source.choose(LAYERS, "layer")
    settings = f"closed_ways_are_polygons={GDAL_AREAS}\ntags_format=json\n"
    settings += "".join(f"[{each}]\nosm_id=yes\nall_tags=yes\n" for each in LAYERS)
    with private_folder(source, "OpenStreetMap", {f"layer{ending}": content, "tags.ini": settings.encode()}) as folder:
        meta, _, wkb, fields = pyogrio().raw.read(folder / f"layer{ending}", name, CONFIG_FILE=folder / "tags.ini")
        columns = {field: Column(field, values) for field, values in zip(meta["fields"], fields)}
        tags = [json.loads(each or "{}") for each in columns.pop("all_tags").values]
    keys = Counter(key for each in tags for key in each)
    tag_columns = [Column(key, Field(tags, key), spare=key != "name") for key, _ in keys.most_common()]
    shapes = shapely.from_wkb(wkb, on_invalid="fix")
    sheet = feature_sheet(source.name, "OpenStreetMap", shapes, meta["crs"], [*columns.values(), *tag_columns])
    sheet.is_extract, sheet.layer_name = True, name
    return sheet


class _GdalLayer:
    """One layer of a file in a private folder."""

    def __init__(self, source: Source, path: Path, form: str, name: str | int | None = None, **options: Any) -> None:
        self._file, self.path, self._form, self._options = source.name, path, form, options
        if name is None:
            kinds = dict(pyogrio().list_layers(path).tolist())
            drawn = [each for each, kind in kinds.items() if kind]
            name = source.choose(drawn if drawn and not source.part else list(kinds), "layer")
        self._about = pyogrio().read_info(path, name, **options)
        self.name: str = self._about["layer_name"]
        self.features: int = self._about["features"]
        self.crs: Any = None if "undefined" in str(self._about["crs"]).lower() else self._about["crs"]

    def read(
        self, reading: Reading, labels: Labels | None = None, has_curves: bool = False, every_row: bool = True
    ) -> Sheet:
        """With `every_row`, it is an error to get fewer features than the file says that it has."""
        within_limit(self._file, self.features, "rows")
        box = self._excerpt_box(reading)
        if self._form == "GeoPackage" and self._about["geometry_type"] in ("Point", None):
            meta, numbers, shapes, fields = self._read_points(box)
            has_curves = False
        else:
            meta, numbers, shapes, fields = self._read_shapes(box)
        if every_row and box is None and len(numbers) < self.features:
            raise InputError(
                f"{self._file} holds {count(self.features, 'feature')}, but only {len(numbers):,} can be read: "
                "download or export it again"
            )

        columns = [Column(field, values) for field, values in zip(meta["fields"], fields)]
        for column, kind in zip(columns, self._about["dtypes"]):
            column.labels = _BOOLEAN_LABELS if kind == "bool" else (labels or {}).get(column.name, {})
        key = self._about["fid_column"]
        if key and key not in list(meta["fields"]):
            columns.append(Column(key, numbers, spare=key.lower() in _RUNNING_NUMBERS))
        if shapes is None:
            return Sheet(self._file, columns, np.arange(len(numbers)) + 1, self._form, "row")

        sheet = feature_sheet(self._file, self._form, shapes, self.crs, columns, is_excerpt=box is not None)
        if box:  # an index gives its own order, and a message must name a feature as the file does
            ids = np.asarray(numbers)
            sheet.lines = ids + (self._form in ("Shapefile", "zipped Shapefile", "FlatGeobuf"))
            sheet = sheet.in_order(np.argsort(ids))
            numbers = np.sort(ids)
        if has_curves and reading.mends:
            self._redraw_curves(sheet, np.asarray(numbers), box)
        return sheet

    def _excerpt_box(self, reading: Reading) -> Bounds | None:
        if reading.near is None or self.features < EXCERPT_FROM or not self._about["geometry_type"]:
            return None
        box = reading.near(self.crs)
        extent = self._about["total_bounds"]
        if box is None or extent is None:
            return None
        # Longitudes from 0 to 360, swapped axes and a wrong CRS all need the whole layer to be found out.
        is_within = box[0] < extent[2] and box[2] > extent[0] and box[1] < extent[3] and box[3] > extent[1]
        return box if is_within else None

    def _read_points(self, box: Bounds | None) -> tuple[Any, ...]:
        """Arrow is far quicker for a register of millions."""
        meta, table = pyogrio().raw.read_arrow(
            self.path, layer=self.name, bbox=box, return_fids=True, datetime_as_string=True
        )
        shapes = None
        if self._about["geometry_type"]:
            shapes = from_wkb(self._file, table[meta["geometry_name"] or "wkb_geometry"])
        return meta, table.column(0), shapes, [table[field] for field in meta["fields"]]

    def _read_shapes(self, box: Bounds | None) -> tuple[Any, ...]:
        meta, numbers, wkb, fields = pyogrio().raw.read(
            self.path, self.name, bbox=box, datetime_as_string=True, return_fids=True, **self._options
        )
        return meta, numbers, None if wkb is None else shapely.from_wkb(wkb, on_invalid="fix"), fields

    def _redraw_curves(self, sheet: Sheet, ids: Any, box: Bounds | None) -> None:
        """Only by way of Arrow does GDAL hand over a curve as it is."""
        shapes: Any = sheet.geometry
        meta, table = pyogrio().raw.read_arrow(
            self.path, layer=self.name, bbox=box, columns=[], return_fids=True, **self._options
        )
        cells = table[meta["geometry_name"] or "wkb_geometry"].combine_chunks()
        unit = metres_a_unit(sheet.crs) if sheet.crs else 1.0
        row_of = None
        for id, wkb in zip(table.column(0).to_pylist(), getattr(cells, "storage", cells).to_pylist()):
            shape = straightened(wkb, unit) if may_be_curved(wkb) else None
            if shape is not None:
                row_of = row_of or {id: row for row, id in enumerate(ids.tolist())}
                shapes[row_of[id]] = shape
                sheet.has_curves = True
