"""Tables and layers as CSV, GeoJSON and GeoPackage."""

import csv
import datetime
import itertools
import json
import re
import shutil
import sqlite3
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

import shapely

from standoff.engine.geometry.outline import Shapes
from standoff.engine.spaces.base import AnySpace
from standoff.errors import InputError
from standoff.inputs.earth.on_earth import plane_of
from standoff.inputs.files.crs import crs_code
from standoff.words import quote

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_UNDATED = datetime.datetime(2000, 1, 1)  # so that the same input gives the same file
Rows = Sequence[Mapping[str, object]]


def crs_text(space: AnySpace) -> str | None:
    """Return the CRS as a code if it has one, and otherwise as WKT."""
    plane = plane_of(space)
    return (crs_code(plane.crs) or plane.crs.to_wkt()) if plane else None


def as_frame(rows: Rows, shapes: Shapes, crs: str | None) -> "GeoDataFrame":
    import geopandas

    return geopandas.GeoDataFrame(list(map(dict, rows)), geometry=geopandas.GeoSeries(list(shapes)), crs=crs)


def write_csv(headings: Iterable[str], rows: Iterable[Iterable[object]], path: Path, separator: str = ",") -> None:
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, delimiter=separator).writerows(map(_as_text, row) for row in itertools.chain([headings], rows))


def _as_text(cell: object) -> object:
    """Keep a spreadsheet from taking text for a formula."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky and not re.fullmatch(r"[-+][\d.,;eE +-]*", str(cell)) else cell


def write_xlsx(sheets: Mapping[str, Sequence[Sequence[str]]], path: Path) -> None:
    """Every cell is text, so none becomes a formula or a date, or loses its zeros."""
    import xlsxwriter

    file = BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"created": _UNDATED})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.set_column(0, len(rows[0]), 30)
            for row, cells in enumerate(rows):
                if any(sheet.write_string(row, column, cell) for column, cell in enumerate(cells) if cell):
                    raise InputError(f"row {row + 1:,} does not fit in a spreadsheet such as {path.name}: use .csv")
    path.write_bytes(file.getvalue())


def write_geojson(rows: Rows, shapes: Shapes, path: Path) -> None:
    features = [
        {"type": "Feature", "properties": dict(row), "geometry": shape.__geo_interface__}
        for row, shape in zip(rows, shapely.orient_polygons(shapes))
    ]
    indent = 2 if (shapely.get_type_id(shapes) == shapely.GeometryType.POINT).all() else None
    text = json.dumps({"type": "FeatureCollection", "features": features}, indent=indent, ensure_ascii=False)
    path.write_text(text + "\n", encoding="utf-8")


def write_geopackage(layers: Mapping[str, "GeoDataFrame"], path: Path) -> None:
    """Add layers to a draft, which may hold others. An empty layer is written only over an earlier one of ours."""
    existing = _layers_in(path)
    foreign = {name for name, columns in existing.items() if not {"facility", "unit"} <= columns}
    for name, frame in layers.items():
        if name in foreign and len(frame):
            raise InputError(f"{path.name} has a layer {quote(name)} that is not standoff's: choose another file")
    written = {
        name: frame for name, frame in layers.items() if name not in foreign and (len(frame) or name in existing)
    }
    options: dict[str, Any] = {} if existing else {"VERSION": "1.2"}
    with through_gdal(path, {name: len(frame) for name, frame in written.items()}) as plain:
        for name, frame in written.items():
            frame.to_file(plain, layer=name, driver="GPKG", **options)
    if not existing.keys() <= _layers_in(path).keys():
        raise InputError(f"{path.name} could not be updated without losing layers: choose another file")


@contextmanager
def through_gdal(path: Path, rows: Mapping[str, int]) -> Iterator[Path]:
    """Yield a plain name for GDAL to write to, since it reads meaning into "!" and ";" in a user's own.

    GDAL does not report every failed write. So the file is kept only if each layer has its number of `rows`.
    """
    import pyogrio

    with tempfile.TemporaryDirectory(prefix="standoff-") as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a missing CRS, as in the paper's spaces
        plain = Path(folder, f"draft{path.suffix.lower()}")
        if path.exists():
            shutil.copyfile(path, plain)
        try:
            yield plain
            is_whole = all(
                pyogrio.read_info(plain, name, force_feature_count=True)["features"] == size
                for name, size in rows.items()
            )
            is_whole = is_whole and (plain.suffix != ".gpkg" or _is_sound(plain, rows))
        except (RuntimeError, sqlite3.Error) as error:
            raise OSError(str(error).splitlines()[0].rpartition("failed: ")[2][:200]) from error
        if not is_whole:
            raise OSError("it came out incomplete")
        shutil.copyfile(plain, path)


def _is_sound(path: Path, layers: Iterable[str]) -> bool:
    """Check a GeoPackage, and that each layer's spatial index has all its geometries."""
    with closing(sqlite3.connect(path)) as database:
        if database.execute("PRAGMA quick_check").fetchall() != [("ok",)]:
            return False
        columns = dict(database.execute("SELECT table_name, column_name FROM gpkg_geometry_columns"))
        for name in set(layers) & set(columns):
            # The fifth bit of a geometry's fourth byte says that it is empty, and then no index holds it.
            drawn = f"SELECT count(*) FROM {name} WHERE substr(hex(substr({columns[name]}, 4, 1)), 1, 1) = '0'"
            indexed = f"SELECT count(*) FROM rtree_{name}_{columns[name]}_rowid"
            if database.execute(drawn).fetchone() != database.execute(indexed).fetchone():
                return False
    return True


def _layers_in(path: Path) -> dict[str, set[str]]:
    """Return the columns of each layer."""
    if not path.exists():
        return {}
    try:
        with closing(sqlite3.connect(path)) as database:
            names = [name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")]
            columns = "SELECT name FROM pragma_table_info(?)"
            return {name.lower(): {column for (column,) in database.execute(columns, [name])} for name in names}
    except sqlite3.Error as error:
        raise InputError(f"{path.name} exists but is no GeoPackage, and would be lost: choose another name") from error
