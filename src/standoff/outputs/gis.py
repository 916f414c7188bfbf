"""Tables and layers as CSV, GeoJSON and GeoPackage."""

import csv
import datetime
import itertools
import json
import re
import shutil
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from standoff.engine.exact.numbers import Indices, Mask
from standoff.engine.geometry.outline import Shapes
from standoff.engine.spaces.base import AnySpace
from standoff.errors import InputError
from standoff.inputs.earth.on_earth import plane_of
from standoff.inputs.files.crs import crs_code
from standoff.inputs.files.layers.private import pyogrio
from standoff.process import ignoring_warnings
from standoff.words import quote

_UNDATED = datetime.datetime(2000, 1, 1)  # so that the same input gives the same file
Rows = Sequence[Mapping[str, object]]


def crs_text(space: AnySpace) -> str | None:
    """Return the CRS as a code if it has one, and otherwise as WKT."""
    plane = plane_of(space)
    return (crs_code(plane.crs) or plane.crs.to_wkt()) if plane else None


class LayerRows(NamedTuple):
    """A layer to write. It has the rows that are `kept`, and the columns of all."""

    rows: Rows
    shapes: Shapes
    kept: Mask | None = None

    @property
    def numbers(self) -> Indices:
        return np.arange(len(self.rows)) if self.kept is None else np.flatnonzero(self.kept)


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
            sheet.set_column(
                0, len(rows[0]), 30, book.add_format({"num_format": "@"})
            )  # what is typed in stays text too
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


def write_geopackage(layers: Mapping[str, LayerRows], crs: str | None, path: Path) -> None:
    """Add layers to a draft, which may hold others. An empty layer is written only over an earlier one of ours."""
    existing = _layers_in(path)
    foreign = {name for name, columns in existing.items() if not {"facility", "unit"} <= columns}
    sizes = {name: len(layer.numbers) for name, layer in layers.items()}
    for name, size in sizes.items():
        if name in foreign and size:
            raise InputError(f"{path.name} has a layer {quote(name)} that is not standoff's: choose another file")
    written = {name: size for name, size in sizes.items() if name not in foreign and (size or name in existing)}
    with through_gdal(path, written) as plain:
        for name in written:
            _write_layer(layers[name], name, crs, plain, is_new=not existing)
    if not existing.keys() <= _layers_in(path).keys():
        raise InputError(f"{path.name} could not be updated without losing layers: choose another file")


def _write_layer(layer: LayerRows, name: str, crs: str | None, path: Path, is_new: bool) -> None:
    headings = list(dict.fromkeys(itertools.chain.from_iterable(layer.rows)))
    shapes = layer.shapes[layer.numbers]
    kinds = {shape.geom_type for shape in shapes}
    is_promoted = len(kinds) == 2 and max(kinds, key=len) == f"Multi{min(kinds, key=len)}"  # a GIS wants one kind
    pyogrio().raw.write(
        path,
        shapely.to_wkb(shapes),
        [_typed([row.get(heading) for row in layer.rows])[layer.numbers] for heading in headings],
        headings,
        layer=name,
        driver="GPKG",
        geometry_type=max(kinds, key=len) if len(kinds) == 1 or is_promoted else "Unknown",
        promote_to_multi=is_promoted,
        crs=crs,
        dataset_options={"VERSION": "1.2"} if is_new else None,  # which older programs read without a warning
    )


def _typed(cells: list[object]) -> NDArray[Any]:
    """Whole numbers become real ones if some are missing. NaN is written as no value."""
    given = [cell for cell in cells if cell is not None]
    if not given or not all(isinstance(cell, int | float) for cell in given):
        return np.array(cells, dtype=object)
    return np.array(cells, dtype=None if len(given) == len(cells) else float)


@contextmanager
def through_gdal(path: Path, rows: Mapping[str, int]) -> Iterator[Path]:
    """Yield a plain name for GDAL to write to, since it reads meaning into "!" and ";" in a user's own.

    GDAL does not report every failed write. So the file is kept only if each layer has its number of `rows`.
    """
    with (
        tempfile.TemporaryDirectory(prefix="standoff-") as folder,
        ignoring_warnings(),
    ):  # of a missing CRS, as in the paper's spaces
        plain = Path(folder, f"draft{path.suffix.lower()}")
        if path.exists():
            shutil.copyfile(path, plain)
        try:
            yield plain
            is_whole = all(
                pyogrio().read_info(plain, name, force_feature_count=True)["features"] == size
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
