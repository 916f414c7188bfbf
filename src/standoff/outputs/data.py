"""A plan as files: JSON, CSV, GeoJSON and GeoPackage."""

import csv
import json
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..earth.ground import Ground
from ..errors import InputError
from ..exact.numbers import Floats
from ..files.crs import crs_code
from ..result import Result
from .tables import records

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

FORMAT = 1


def crs_text(result: Result) -> str | None:
    """Return the CRS as a code if it has one, and otherwise as WKT."""
    space = result.town.space
    if not isinstance(space, Ground):
        return None
    return crs_code(space.plane.crs) or space.plane.crs.to_wkt()


def as_json(result: Result) -> str:
    guarantee = result.guarantee
    document = {
        "format": FORMAT,
        "mechanism": result.name,
        "unit": result.town.space.unit,
        "crs": crs_text(result),
        "residents": result.town.residents,
        "guarantee": guarantee and vars(guarantee),
        "sites": records(result),
        "min_welfare": result.min_welfare,
        "total_welfare": result.total_welfare,
        "bound": result.bound,
    }
    return json.dumps(document, indent=2, allow_nan=False)


def _attributes(result: Result) -> list[dict[str, Any]]:
    """Return the records without their locations, with the mechanism and unit."""
    shared = {"mechanism": result.name, "unit": result.town.space.unit or ""}
    return [{key: value for key, value in record.items() if key != "location"} | shared for record in records(result)]


def _points(result: Result) -> Floats:
    if result.town.space.kind == "table":
        raise InputError("a table of distances has no coordinates: use the plan's sites, or write CSV or JSON")
    sites = np.array(result.shown_sites, dtype=float)
    return sites if sites.ndim == 2 else np.column_stack([sites, 0 * sites])


def to_geodataframe(result: Result) -> "GeoDataFrame":
    import geopandas

    frame = geopandas.GeoDataFrame(
        _attributes(result), geometry=geopandas.points_from_xy(*_points(result).T), crs=crs_text(result)
    )
    return frame.astype({"clearance": float, "nearest_home": float})


def _write_json(result: Result, path: Path) -> None:
    path.write_text(as_json(result) + "\n", encoding="utf-8")


def _write_csv(result: Result, path: Path) -> None:
    space, rows = result.town.space, []
    axes = ("lon", "lat") if isinstance(space, Ground) and space.plane.crs.is_geographic else ("x", "y")
    for attributes, site in zip(_attributes(result), result.shown_sites):
        where = dict(zip(axes, site)) if isinstance(site, tuple) else {"site": site}
        rows.append({"facility": attributes["facility"], **where, **attributes, "crs": crs_text(result)})
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerows([rows[0], *(map(_as_text, row.values()) for row in rows)])


def _as_text(cell: Any) -> Any:
    """Keep a spreadsheet from taking a name for a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _write_geojson(result: Result, path: Path) -> None:
    space, points = result.town.space, _points(result).tolist()
    if isinstance(space, Ground):  # GeoJSON is always in longitude and latitude
        points = space.in_degrees(result.sites)
    features = [
        {"type": "Feature", "properties": attributes, "geometry": {"type": "Point", "coordinates": point}}
        for attributes, point in zip(_attributes(result), points)
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features}, indent=2, ensure_ascii=False)
    path.write_text(text + "\n", encoding="utf-8")


def _write_geopackage(result: Result, path: Path) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")  # the paper's spaces have none
        to_geodataframe(result).to_file(path, layer="sites", driver="GPKG", VERSION="1.2")


WRITERS: dict[str, Callable[[Result, Path], None]] = {
    ".geojson": _write_geojson,
    ".gpkg": _write_geopackage,
    ".csv": _write_csv,
    ".json": _write_json,
}
