"""Open any table or layer, going by what is in the file and not by its name."""

import json
import os
import re
import zipfile
from io import BytesIO
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from ..errors import InputError
from ..words import count
from . import layers
from .header import sheet_from_rows, with_header
from .limits import within_limit
from .sheet import Sheet, as_text, text_column
from .source import SHAPEFILE_PARTS, Log, Source
from .text import decode, read_delimited

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def open_sheet(given: Any, label: str, log: Log, encoding: str | None = None, decimal: str | None = None) -> Sheet:
    """Read a file, or a frame or geometry that messages will call `label`."""
    if isinstance(given, str | os.PathLike):
        log.sources.append(source := Source(given))
        sheet = _read(source, encoding, log)
    else:
        sheet = layers.read_frame(given, label)
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal cannot be {decimal!r}: give '.' or ','")
    sheet.decimal = decimal
    log.notes.append(
        f"{sheet.file}: {count(len(sheet), 'row' if sheet.geometry is None else 'feature')} ({sheet.form})."
    )
    return sheet


def _read(source: Source, encoding: str | None, log: Log) -> Sheet:
    data = source.data
    if data.startswith(b"PK\x03\x04"):
        archive = source.archive()
        if {"[Content_Types].xml", "content.xml", "xl/workbook.xml"} & set(archive.namelist()):
            return _read_workbook(source, archive, log)
        return layers.read_zipped(source, archive)
    if data.startswith(_OLD_EXCEL):
        return _read_workbook(source, None, log)
    if data.startswith(b"PAR1"):
        return _read_parquet(source, log)
    if data.startswith(b"SQLite format 3\0"):
        return layers.read_geopackage(source)
    if data.startswith(layers.SHAPEFILE_MAGIC) or (source.path and source.path.suffix.lower() in SHAPEFILE_PARTS):
        return layers.read_shapefile(source)
    text, name = decode(source, encoding, log)
    if re.match(rb"\s*<[?!a-zA-Z]", text):
        return layers.read_kml(source, re.sub(rb"^\s*<\?xml[^>]*>", b"", text))
    if re.match(rb"\s*\{", text):
        return layers.read_geojson(source, text)
    return read_delimited(source, text, name, log)


def _read_workbook(source: Source, archive: zipfile.ZipFile | None, log: Log) -> Sheet:
    from python_calamine import CalamineWorkbook

    with source.reading("a spreadsheet"):
        for member in archive.namelist() if archive else []:
            if archive and member.startswith("xl/worksheets/"):
                within_limit(source.name, _cells_spanned(archive.read(member)), "spreadsheet cells")
        workbook = CalamineWorkbook.from_filelike(BytesIO(source.data))
        filled = {name: sheet for name in workbook.sheet_names if (sheet := workbook.get_sheet_by_name(name)).width}
        name = source.choose(list(filled), "sheet")
        rows = filled[name].to_python(skip_empty_area=False)
    numbered = [(number, [as_text(cell) for cell in row]) for number, row in enumerate(rows, 1)]
    return sheet_from_rows(source.name, numbered, f"sheet {name!r}", "row", log)


def _cells_spanned(worksheet: bytes) -> int:
    """The reader fills the whole rectangle, so one stray cell in a far corner would use up all memory."""
    columns, rows = set(), 0
    for cell in re.finditer(rb'<c r="([A-Z]+)(\d+)"[^>/]*>', worksheet):
        columns.add(cell[1])
        rows = int(cell[2])
    widths = (sum((letter - 64) * 26**place for place, letter in enumerate(name[::-1])) for name in columns)
    return rows * max(widths, default=0)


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
        fields = list(zip(table.column_names, table.columns))
        if b"geo" not in (table.schema.metadata or {}):
            columns = [text_column(*field) for field in fields]
            return with_header(Sheet(source.name, columns, np.arange(len(table)) + 1, "Parquet", "row"), [], log)
        geo = json.loads(table.schema.metadata[b"geo"])
        about = geo["columns"][geo["primary_column"]]
        if about["encoding"] != "WKB":
            raise InputError(f"{source.name} stores geometry as {about['encoding']}: save it with WKB geometry")
        shapes = shapely.from_wkb(table[geo["primary_column"]].to_pylist(), on_invalid="fix")
        fields = [field for field in fields if field[0] not in geo["columns"]]
        return layers.layer(source.name, "GeoParquet", shapes, about.get("crs", "EPSG:4326"), fields)
