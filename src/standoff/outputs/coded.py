"""The register again, with a secret code for each address."""

from pathlib import Path

import numpy as np
import shapely

from standoff.engine.exact.numbers import Indices
from standoff.engine.geometry.outline import Shapes
from standoff.errors import InputError
from standoff.inputs.features.homes import Located, locate
from standoff.inputs.features.which_crs import crs_of
from standoff.inputs.files.column import Column
from standoff.inputs.files.crs import crs_code
from standoff.inputs.files.layers.private import pyogrio
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Log
from standoff.inputs.options.layers import USUAL
from standoff.inputs.survey import vocabulary
from standoff.inputs.survey.codes import bare_code, is_code, new_codes
from standoff.inputs.survey.ids import first_rows, refuse_rounded
from standoff.words import fold, quote

from .gis import through_gdal, write_csv, write_xlsx

ENDINGS = (".csv", ".xlsx", ".gpkg", ".geojson")


def write_coded(sheet: Sheet, log: Log, path: Path, keep_codes: bool = False) -> None:
    """A code that is there already stays, since it may have gone out. Unless `keep_codes`, some must be missing."""
    columns = [column for column in sheet.columns if not column.spare]
    fresh = _code_column(sheet, log)
    taken = sheet.named(["code"])
    if not taken:
        _write_register(sheet, [*columns, fresh], path)
        return
    given = taken[0].shown()
    wrong = [row for row, cell in enumerate(given) if cell and not is_code(bare_code(cell))]
    if wrong and len(wrong) < sum(map(bool, given)):
        raise sheet.refuse(wrong, taken[0], "this is no secret code; restore it, or leave the cell blank for a new one")
    if wrong or (all(given) and not keep_codes):
        raise InputError(f"{sheet.file} already has a column {quote(taken[0])}: use that file, or rename the column")
    # Rows with one id were drawn one code. If one of them has a code already, the others take that.
    kept = {drawn: cell for drawn, cell in zip(fresh.values, given) if cell}
    codes = Column(taken[0].name, [cell or kept.get(drawn, drawn) for drawn, cell in zip(fresh.values, given)])
    blank = [row for row, cell in enumerate(given) if not cell]
    if blank and len(blank) < len(given):
        log.warnings.append(
            f"{sheet.file}: only the blank codes were filled in ({sheet.at(blank)}), and the others stay good. "
            "A new home changes the fingerprint, so publish a new notice."
        )
    _write_register(sheet, [codes if column is taken[0] else column for column in columns], path)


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
    elif shapes is None and ending in (".geojson", ".gpkg"):
        sheet, shapes = _as_a_layer(sheet, path)
    if ending == ".csv":
        rows = zip(*(column.shown() for column in columns))
        write_csv(map(str, columns), rows, path, ";" if "semicolon" in sheet.form else ",")
    elif ending == ".xlsx":
        write_xlsx({"register": [list(map(str, columns)), *zip(*(column.shown() for column in columns))]}, path)
    else:
        _write_with_gdal(sheet, columns, shapes, path)


def _as_a_layer(sheet: Sheet, path: Path) -> tuple[Sheet, Shapes]:
    """Give a table the points that its columns hold. A layer must state its CRS."""
    sheet = sheet.rows(np.ones(len(sheet), dtype=bool))
    try:
        located = locate(sheet, USUAL, None)
        sheet.crs = crs_of(sheet, located.points[located.placed], USUAL, None, Log())[0]
    except InputError as error:
        raise InputError(
            f"{sheet.file} is a table with no longitudes and latitudes, so {path.name} could not place its rows: "
            "end the name in .csv or .xlsx"
        ) from error
    return sheet, located.geometries


def _write_with_gdal(sheet: Sheet, columns: list[Column], shapes: Shapes | None, path: Path) -> None:
    if len({fold(column.name) for column in columns}) < len(columns):
        raise InputError(f"{sheet.file} has two columns with one name: rename one, or end the name in .csv")
    fields = [
        np.array(each.shown(), dtype=object) if each.numbers is None or each.labels else each.numbers
        for each in columns
    ]
    with through_gdal(path, {"register": len(sheet)}) as plain:
        pyogrio().raw.write(
            plain,
            None if shapes is None else shapely.to_wkb(shapes),
            fields,
            list(map(str, columns)),
            layer="register",
            geometry_type=None if shapes is None else "Unknown",
            crs=sheet.crs.to_wkt() if sheet.crs and shapes is not None else None,
        )
