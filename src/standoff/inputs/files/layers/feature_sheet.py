"""Geometries and their fields as a sheet, whichever format they came from."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import Shapes
from standoff.errors import InputError
from standoff.inputs.files.column import Column, as_numpy
from standoff.inputs.files.crs import read_crs
from standoff.inputs.files.limits import within_limit
from standoff.inputs.files.sheet import Sheet
from standoff.words import count, tidy

_COLLECTIONS = re.compile(rb"\x01[\x04-\x07]\0\0\0|\0\0\0\0\x07")  # how one starts in WKB
_POINT = np.dtype([("head", "S5"), ("place", "<f8", 2)])


def feature_sheet(
    file: str, form: str, geometry: Shapes | Floats, crs: object, columns: list[Column], is_excerpt: bool = False
) -> Sheet:
    if not len(geometry) and not is_excerpt:
        raise InputError(f"{file} holds no features: give at least one")
    within_limit(file, len(geometry), "rows")
    within_limit(file, sum(not column.spare for column in columns), "columns")
    if geometry.dtype == object:
        within_limit(file, int(shapely.get_num_coordinates(geometry).sum()), "vertices")
        within_limit(file, _levels_of_nesting(geometry), "levels of nesting")
        if shapely.has_z(geometry).any() or shapely.has_m(geometry).any():
            geometry = shapely.force_2d(geometry)
    for column in columns:
        column.name = tidy(str(column.name))
    stated = None if crs is None else read_crs(crs, file)
    return Sheet(file, columns, np.arange(len(geometry)) + 1, form, "feature", geometry, stated, is_excerpt=is_excerpt)


def _levels_of_nesting(shapes: Shapes) -> int:
    levels = 0
    while len(collections := shapes[shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION]):
        levels, shapes = levels + 1, shapely.get_parts(collections)
    return levels


def from_wkb(file: str, cells: pa.ChunkedArray) -> Shapes | Floats:
    """Return an Arrow column of WKB as geometries, or as (x, y) pairs if it holds nothing but plain points."""
    cells = cells.combine_chunks()
    cells = getattr(cells, "storage", cells)
    if len(cells) and not cells.null_count and (as_numpy(pc.binary_length(cells), np.int64) == _POINT.itemsize).all():
        packed = cells.cast(pa.binary(_POINT.itemsize))
        points = np.frombuffer(packed.buffers()[1], _POINT, len(packed), packed.offset * _POINT.itemsize)
        if (points["head"] == b"\1\1").all() and np.isfinite(pairs := points["place"].copy()).all():
            return pairs
    shapes = cells.to_pylist()
    # GEOS reads collections by recursion, and crashes when it runs out of stack.
    nested = max((len(_COLLECTIONS.findall(each)) for each in shapes if each and len(each) > 9_000), default=0)
    within_limit(file, nested if nested > 1_000 else 0, "levels of nesting")
    return np.asarray(shapely.from_wkb(shapes, on_invalid="fix"))


def refuse_if_cut_short(file: str, features: int, about: Mapping[str, Any]) -> None:
    """Map servers cap what they send, and say so beside the features."""
    totals = [key for key in ("numberMatched", "totalFeatures") if str(about.get(key)).isdigit()]
    signs = [f"{key} is {about[key]}" for key in totals if int(about[key]) > features]
    signs += [key for key in ("exceededTransferLimit", "truncatedResponse") if about.get(key)]
    signs += ["it links to a next page" for link in about.get("links") or () if link.get("rel") == "next"]
    if signs:
        raise InputError(
            f"{file} says that the server cut it short after {count(features, 'feature')} ({signs[0]}): "
            "download the whole layer, or all its pages"
        )


def read_frame(frame: Any, label: str) -> Sheet:
    """Read a pandas or GeoPandas frame or series, or one Shapely geometry."""
    if isinstance(frame, shapely.Geometry):
        return feature_sheet(label, "Shapely geometry", np.array([frame], dtype=object), None, [])
    if not hasattr(frame, "index") or not hasattr(frame, "to_numpy"):
        raise InputError(f"{label} must be a file name, a GeoDataFrame or a geometry, not {type(frame).__name__}")
    table = frame if hasattr(frame, "columns") else frame.to_frame()
    table = table.reset_index() if table.index.name and table.index.name not in table.columns else table
    fields = [
        Column(tidy(str(name)), values.to_numpy()) for name, values in table.items() if values.dtype.name != "geometry"
    ]
    if len(fields) == len(table.columns):
        if not len(table):
            raise InputError(f"{label} has no rows: give at least one")
        return Sheet(label, fields, np.arange(len(table)), "DataFrame", "row")
    sheet = feature_sheet(label, "GeoDataFrame", frame.geometry.to_numpy(), frame.crs, fields)
    sheet.unit, sheet.lines = "row", sheet.lines - 1
    return sheet
