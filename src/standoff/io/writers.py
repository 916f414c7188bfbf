"""A plan as files: JSON, CSV, GeoJSON and GeoPackage."""

import csv
import json
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import shapely

from ..errors import InputError
from .ground import Ground
from .projection import crs_label

if TYPE_CHECKING:
    from ..plan import Plan

FORMAT = 1


def crs_text(plan: "Plan") -> str | None:
    """Return the CRS as a code if it has one, and otherwise as WKT."""
    space = plan._town.space
    if not isinstance(space, Ground):
        return None
    crs = space.plane.crs
    return crs_label(crs) if crs_label(crs) != crs.name else crs.to_wkt()


def as_json(plan: "Plan") -> str:
    guarantee = plan.guarantee
    document = {
        "format": FORMAT,
        "mechanism": plan._name,
        "unit": plan._town.space.unit,
        "crs": crs_text(plan),
        "residents": plan._town.residents,
        "guarantee": guarantee and vars(guarantee),
        "sites": plan._records,
        "min_welfare": plan.min_welfare,
        "total_welfare": plan.total_welfare,
        "bound": plan.bound,
    }
    return json.dumps(document, indent=2, allow_nan=False)


def _attributes(plan: "Plan") -> list[dict[str, Any]]:
    """Return the records without their locations, with the mechanism and unit."""
    shared = {"mechanism": plan._name, "unit": plan._town.space.unit or ""}
    return [{key: value for key, value in record.items() if key != "location"} | shared for record in plan._records]


def _points(plan: "Plan") -> list[tuple[float, float]]:
    if plan._town.space.kind == "table":
        raise InputError("a table of distances has no coordinates: use the plan's sites, or write CSV or JSON")
    return [(float(site[0]), float(site[1])) if isinstance(site, tuple) else (float(site), 0.0) for site in plan._shown]


def to_geodataframe(plan: "Plan") -> Any:
    import geopandas

    frame = geopandas.GeoDataFrame(_attributes(plan), geometry=shapely.points(_points(plan)), crs=crs_text(plan))
    return frame.astype({"clearance": float, "nearest_home": float})


def _write_json(plan: "Plan", path: Path) -> None:
    path.write_text(as_json(plan) + "\n", encoding="utf-8")


def _write_csv(plan: "Plan", path: Path) -> None:
    space, rows = plan._town.space, []
    axes = ("lon", "lat") if isinstance(space, Ground) and space.plane.crs.is_geographic else ("x", "y")
    for attributes, site in zip(_attributes(plan), plan._shown):
        where = dict(zip(axes, site)) if isinstance(site, tuple) else {"site": site}
        rows.append({"facility": attributes["facility"], **where, **attributes, "crs": crs_text(plan)})
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerows([rows[0], *(map(_as_text, row.values()) for row in rows)])


def _as_text(cell: Any) -> Any:
    """Keep a spreadsheet from taking a name for a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _write_geojson(plan: "Plan", path: Path) -> None:
    space, points = plan._town.space, _points(plan)
    if isinstance(space, Ground):  # GeoJSON is always in longitude and latitude
        points = space.in_degrees(plan._sites)
    features = [
        {"type": "Feature", "properties": attributes, "geometry": {"type": "Point", "coordinates": point}}
        for attributes, point in zip(_attributes(plan), points)
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features}, indent=2, ensure_ascii=False)
    path.write_text(text + "\n", encoding="utf-8")


def _write_geopackage(plan: "Plan", path: Path) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")  # the paper's spaces have none
        to_geodataframe(plan).to_file(path, layer="sites", driver="GPKG", VERSION="1.2")


WRITERS: dict[str, Callable[["Plan", Path], None]] = {
    ".geojson": _write_geojson,
    ".gpkg": _write_geopackage,
    ".csv": _write_csv,
    ".json": _write_json,
}
