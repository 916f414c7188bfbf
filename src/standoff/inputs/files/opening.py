"""Open any table or layer, going by what is in the file and not by its name."""

import json
import os
import re
import zipfile
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pyarrow as pa

from standoff.errors import InputError
from standoff.inputs.files.layers.gdal import GEOPACKAGE_MAGIC
from standoff.naming import option
from standoff.words import count, listing, quote, quoted

from .column import Column
from .foreign import refuse_foreign
from .header import with_header
from .layers.feature_sheet import feature_sheet, from_wkb, read_frame
from .layers.gdal import (
    SHAPEFILE_MAGIC,
    read_extract_with_gdal,
    read_flatgeobuf,
    read_geodatabase,
    read_geopackage,
    read_shapefile,
)
from .layers.geojson import read_geojson
from .layers.markup import read_markup
from .layers.osm.extracts import Extracts
from .layers.osm.tagged import extract_sheet
from .limits import within_limit
from .sheet import Sheet
from .source import GEODATABASE_PART, SHAPEFILE_PARTS, Log, Reading, Source
from .text import decode, read_delimited
from .workbook import read_workbook

_IN_ARCHIVES = (
    ".shp",
    ".kml",
    ".gpkg",
    ".geojson",
    ".fgb",
    ".gml",
    ".csv",
    ".tsv",
    ".xlsx",
    ".ods",
    ".parquet",
    ".geojsonl",
    ".pbf",
)
_PAPERWORK = r"(?i)read.?me|lies.?mich|lisez|licen[cs]e|lizenz|meta.?dat|schema|copyright|terms"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def open_sheet(given: Any, label: str, log: Log, reading: Reading | None = None) -> Sheet:
    """Read a file, or a frame or geometry that messages will call `label`."""
    reading = reading or Reading()
    if isinstance(given, str | os.PathLike):
        source = Source(given)
        log.sources.append(source)
        sheet = read_source(source, reading, log)
    else:
        sheet = read_frame(given, label)
    if reading.decimal not in (None, ".", ","):
        raise InputError(f"{option('decimal')} cannot be {reading.decimal!r}: give '.' or ','")
    sheet.decimal = reading.decimal
    log.notes.append(
        f"{sheet.file}: {count(len(sheet), 'row' if sheet.geometry is None else 'feature')} ({sheet.form})."
    )
    return sheet


def read_source(source: Source, reading: Reading, log: Log) -> Sheet:
    if source.is_folder:
        return read_geodatabase(source, {path.name: path for path in source.files()}, reading)
    start = source.head if source.is_plain else source.data[:100]
    if start.startswith(b"PK\x03\x04"):
        archive = source.archive()
        if {"[Content_Types].xml", "content.xml", "xl/workbook.xml"} & set(archive.namelist()):
            return read_workbook(source, archive, log)
        with source.reading("a zip archive"):
            return _read_zipped(source, archive, reading, log)
    if start.startswith(_OLD_EXCEL):
        return read_workbook(source, None, log)
    if start.startswith(b"PAR1"):
        return _read_parquet(source, log)
    if start.startswith(GEOPACKAGE_MAGIC):
        return read_geopackage(source, reading)
    if start.startswith(b"fgb\3fgb"):
        return read_flatgeobuf(source, reading)
    if is_pbf(start):
        return _read_extract(source, reading)
    if start.startswith(SHAPEFILE_MAGIC) or (source.path and source.path.suffix.lower() in SHAPEFILE_PARTS):
        return read_shapefile(source, {path.suffix.lower(): path for path in source.files()}, reading, log, "Shapefile")
    refuse_foreign(source)
    text, encoding = decode(source, reading.encoding, log)
    if re.match(rb"\s*<[?!a-zA-Z]", text):
        return read_markup(source, re.sub(rb"^\s*<\?xml[^>]*>", b"", text), {}, reading)
    if re.match(rb'[\s\x1e]*(\{|\[\s*\{\s*")', text):
        return read_geojson(source, text)
    return read_delimited(source, text, encoding, log)


def is_pbf(start: bytes) -> bool:
    return start.startswith(b"\0") and start[6:15] == b"OSMHeader"


def is_extract(file: str) -> bool:
    """Tell an OpenStreetMap file by its start. One that is missing or unreadable is none."""
    try:
        start = Source(file).start(2_000)
    except InputError:
        return False
    return is_pbf(start) or bool(re.search(rb'<osm[\s>]|"osm3s"', start))


def _read_extract(source: Source, reading: Reading) -> Sheet:
    if not reading.mends and source.part:
        return read_extract_with_gdal(source, ".osm.pbf", source.content)
    near = reading.near("EPSG:4326") if reading.near else None
    return extract_sheet(source, *(reading.extracts or Extracts()).elements(source, near, reading.keys))


def _read_zipped(source: Source, archive: zipfile.ZipFile, reading: Reading, log: Log) -> Sheet:
    members = {PurePosixPath(name): name for name in archive.namelist() if not name.startswith("__MACOSX/")}
    tables = {path: name for path, name in members.items() if GEODATABASE_PART.fullmatch(path.name)}
    if tables:
        if len({path.parent for path in tables}) > 1:
            raise InputError(f"{source.name} holds several geodatabases: unpack it, and name one")
        return read_geodatabase(source, {path.name: archive.read(name) for path, name in tables.items()}, reading)

    found = _data_files(source, list(members))
    if all(path.suffix.lower() == ".kml" for path in found) and (len(found) == 1 or "doc.kml" in members.values()):
        packed = {members[path]: archive.read(members[path]) for path in found}
        return read_markup(source, packed.pop("doc.kml" if len(found) > 1 else members[found[0]]), packed, reading)

    by_name = {path.stem: path for path in found}
    if len(by_name) < len(found):
        by_name = {str(path.with_suffix("")): path for path in found}
    is_alone = len(found) == 1 and found[0].suffix.lower() != ".shp"  # then :NAME is for a layer within it
    main = found[0] if is_alone else by_name[source.choose(list(by_name), "layer")]
    others = [path.name for path in members if path.suffix.lower() in _IN_ARCHIVES and path not in found]
    if others:
        log.warnings.append(f"{source.name}: only {main.name} is read, and not {listing(others)}.")
    if main.suffix.lower() == ".shp":
        own = [path for path in members if str(path.with_suffix("")).lower() == str(main.with_suffix("")).lower()]
        parts = {
            path.suffix.lower(): archive.read(members[path]) for path in own if path.suffix.lower() in SHAPEFILE_PARTS
        }
        return read_shapefile(source, parts, reading, log, "zipped Shapefile")
    data = archive.read(members[main])
    data = source.unpacked(data) if main.suffix.lower() == ".gz" else data
    return read_source(source.member(data, source.part if is_alone else None), reading, log)


def _data_files(source: Source, members: list[PurePosixPath]) -> list[PurePosixPath]:
    """Layers come before tables, then plain text and archives. A readme or a licence counts only if it is all."""
    data = [path for path in members if not re.search(_PAPERWORK, path.stem)]
    plain_text = (".txt", ".dat", ".psv", ".tab", ".json", ".xls", ".osm")
    kinds = [(".shp", ".kml"), _IN_ARCHIVES, plain_text]
    tries = [(among, endings) for endings in kinds for among in (data, members)]
    tries.insert(-1, (data, (".zip", ".kmz", ".gz")))
    for among, endings in tries:
        if found := [path for path in among if path.suffix.lower() in endings]:
            return found
    raise InputError(f"{source.name} is a zip archive with no table or layer in it: unpack it, and name a file")


def _read_parquet(source: Source, log: Log) -> Sheet:
    import pyarrow.parquet

    with source.reading("Parquet"):
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(source.data))
        meta = file.metadata
        within_limit(source.name, meta.num_rows, "rows")
        within_limit(source.name, meta.num_columns, "columns")
        unpacked = sum(meta.row_group(group).total_byte_size for group in range(meta.num_row_groups))
        within_limit(source.name, unpacked, "unpacked bytes")
        table = file.read()
        columns = [Column(*field) for field in zip(table.column_names, table.columns)]
        if b"geo" not in (table.schema.metadata or {}):
            return with_header(Sheet(source.name, columns, np.arange(len(table)) + 1, "Parquet", "row"), [], log)
        geo = json.loads(table.schema.metadata[b"geo"])
        about = geo["columns"][geo["primary_column"]]
        if about["encoding"] != "WKB":
            raise InputError(f"{source.name} stores geometry as {about['encoding']}: save it with WKB geometry")
        shapes = from_wkb(source.name, table[geo["primary_column"]])
        if others := geo["columns"].keys() - {geo["primary_column"]}:
            log.warnings.append(
                f"{source.name}: only the shapes in {quote(geo['primary_column'])} are read, "
                f"and not those in {quoted(sorted(others))}."
            )
        columns = [column for column in columns if column.name not in geo["columns"]]
        return feature_sheet(source.name, "GeoParquet", shapes, about.get("crs", "EPSG:4326"), columns)
