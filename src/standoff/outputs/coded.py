"""The register again, with a secret code for each address."""

from pathlib import Path

import numpy as np
import shapely

from standoff.engine.exact.numbers import Indices
from standoff.engine.geometry.outline import Shapes
from standoff.errors import InputError
from standoff.inputs.earth.homes import Located
from standoff.inputs.files.column import Column
from standoff.inputs.files.crs import crs_code
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Log
from standoff.inputs.survey import vocabulary
from standoff.inputs.survey.codes import bare_code, is_code, new_codes
from standoff.inputs.survey.ids import first_rows, refuse_rounded
from standoff.words import fold, quote

from .gis import through_gdal, write_csv

ENDINGS = (".csv", ".xlsx", ".gpkg", ".geojson")


def write_coded(sheet: Sheet, log: Log, path: Path, keep_codes: bool = False) -> None:
    """With `keep_codes`, a register that has secret codes is written as it is."""
    columns = [column for column in sheet.columns if not column.spare]
    taken = sheet.named(["code"])
    if not taken:
        columns.append(_code_column(sheet, log))
    elif not (keep_codes and all(is_code(bare_code(cell)) for cell in taken[0].shown())):
        raise InputError(f"{sheet.file} already has a column {quote(taken[0])}: use that file, or rename the column")
    _write_register(sheet, columns, path)


def _code_column(sheet: Sheet, log: Log) -> Column:
    """Rows with one id are one address, and get one code."""
    address: Indices = np.arange(len(sheet))
    ids = max(sheet.matching(vocabulary.ID), key=lambda column: len(column.name), default=None)
    if ids and not ids.all_differ:
        refuse_rounded(sheet, ids)
        address = first_rows(ids)
        if len(again := np.flatnonzero(address != np.arange(len(sheet)))):
            log.warnings.append(
                f"{sheet.file}: an earlier {quote(ids)} stands again on {sheet.at(again)}, and has the same code."
            )
    codes = new_codes(len(sheet))
    return Column("code", [codes[row] for row in address.tolist()])


def _write_register(sheet: Sheet, columns: list[Column], path: Path) -> None:
    ending = path.suffix.lower()
    shapes = None if sheet.geometry is None else Located(sheet.geometry, "").geometries
    if shapes is not None and ending in (".csv", ".xlsx"):
        code = crs_code(sheet.crs) if sheet.crs else None
        if sheet.crs and not (code or "").startswith("EPSG:"):
            raise InputError(f"{path.name} could not state the CRS of {sheet.file}: end the name in .gpkg")
        start = f"SRID={code[5:]};" if code else ""
        columns.append(Column("wkt", [start + text if text else "" for text in shapely.to_wkt(shapes, -1)]))
        shapes = None
    elif shapes is None and ending == ".geojson":
        raise InputError(f"{sheet.file} is a table and no layer: end the name in .csv or .xlsx")
    if ending == ".csv":
        rows = zip(*(column.written.to_pylist() for column in columns))
        write_csv(map(str, columns), rows, path, ";" if "semicolon" in sheet.form else ",")
    else:
        _write_with_gdal(sheet, columns, shapes, path)


def _write_with_gdal(sheet: Sheet, columns: list[Column], shapes: Shapes | None, path: Path) -> None:
    import pyogrio

    if len({fold(column.name) for column in columns}) < len(columns):
        raise InputError(f"{sheet.file} has two columns with one name: rename one, or end the name in .csv")
    fields = [
        np.array(each.written.to_pylist(), dtype=object) if each.numbers is None else each.numbers for each in columns
    ]
    with through_gdal(path, {"register": len(sheet)}) as plain:
        pyogrio.raw.write(
            plain,
            None if shapes is None else shapely.to_wkb(shapes),
            fields,
            list(map(str, columns)),
            layer="register",
            geometry_type=None if shapes is None else "Unknown",
            crs=sheet.crs.to_wkt() if sheet.crs and shapes is not None else None,
        )
