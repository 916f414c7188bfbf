"""A plan as files: JSON, CSV, GeoJSON and GeoPackage."""

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from standoff.consultation.withdrawals import Withdrawal
from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import as_points
from standoff.engine.result import Result
from standoff.engine.spaces.sites import Site
from standoff.errors import InputError
from standoff.inputs.earth.on_earth import plane_of

from .gis import LayerRows, crs_text, write_csv, write_geojson, write_geopackage
from .tables import record, records, shortlist_records

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

JSON_FORMAT = 1


def as_json(result: Result, fingerprint: str | None, withdrawals: Sequence[Withdrawal]) -> str:
    guarantee = result.guarantee
    sites = records(result)
    # The first three are always there. The others are there when they apply.
    proven = guarantee and {key: each for key, each in asdict(guarantee).items() if each or key == "ratio"}
    for site, entries in zip(sites, shortlist_records(result)):
        site["patch"] = entries[0]["patch"]
        site |= {"shortlist": entries} if result.shortlist_length else {}
    document = {
        "format": JSON_FORMAT,
        "mechanism": result.name,
        "unit": result.town.space.unit,
        "crs": crs_text(result.town.space),
        "residents": result.town.residents,
        "guarantee": proven,
        "sites": sites,
        "min_welfare": result.min_welfare,
        "total_welfare": result.total_welfare,
        "bound": result.bound,
        "fingerprint": fingerprint,
        "withdrawn": [{"reason": each.reason, "for": list(each.patches)} for each in withdrawals],
    }
    return json.dumps(document, indent=2, allow_nan=False)


def _sites(result: Result) -> list[Site]:
    """Return the site of each row. With a shortlist there is a row for each entry."""
    return (
        [entry.site for entries in result.shortlists for entry in entries]
        if result.shortlist_length
        else list(result.sites)
    )


def _attributes(result: Result) -> list[dict[str, Any]]:
    """Return the rows with the mechanism and unit, and without locations or what no facility has."""
    town = result.town
    shared = {"mechanism": result.name, "unit": town.space.unit or ""}
    extras = []
    if any(town.allowed(name).plot_radius for name in town.facilities):
        extras.append("plot_radius")
    if town.dealt:
        extras.append("apart_cost")
    if town.unasked:
        extras.append("nearest_unasked")
    found = records(result)
    if result.shortlist_length:
        extras += ["rank", "patch"]
        found = [
            record(result, facility, site, clearance) | {"rank": rank, "patch": patch.name}
            for facility, entries in enumerate(result.shortlists)
            for rank, (patch, site, clearance) in enumerate(entries, 1)
        ]
    last = ("location", "plot_radius", "apart_cost", "nearest_unasked", "in_range", "rank", "patch")
    return [
        {key: value for key, value in each.items() if key not in last} | shared | {key: each[key] for key in extras}
        for each in found
    ]


def _shown(result: Result) -> list[Any]:
    return result.town.space.show_sites(_sites(result), result.town.rational)


def _points(result: Result) -> Floats:
    if not result.town.space.has_coordinates:
        raise InputError(
            f"a {result.town.space.kind} of distances has no coordinates: use the plan's sites, or write CSV or JSON"
        )
    sites = np.array(_shown(result), dtype=float)
    return sites if sites.ndim == 2 else np.column_stack([sites, 0 * sites])


def to_geodataframe(result: Result) -> "GeoDataFrame":
    import geopandas

    points = geopandas.GeoSeries(list(as_points(_points(result))))
    return geopandas.GeoDataFrame(_with_real_lengths(result), geometry=points, crs=crs_text(result.town.space))


def _with_real_lengths(result: Result) -> list[dict[str, Any]]:
    """So their columns hold real numbers, even if nobody objects."""
    lengths = "clearance", "nearest_home"
    return [row | {key: np.float64(row[key]) for key in lengths} for row in _attributes(result)]


def _write_csv(result: Result, path: Path) -> None:
    space, rows = result.town.space, []
    plane = plane_of(space)
    axes = ("lon", "lat") if plane and plane.crs.is_geographic else ("x", "y")
    for attributes, site in zip(_attributes(result), _shown(result)):
        where = dict(zip(axes, site)) if isinstance(site, tuple) else {"site": site}
        rows.append({"facility": attributes["facility"], **where, **attributes, "crs": crs_text(space)})
    write_csv(rows[0], (row.values() for row in rows), path)


def _write_geojson(result: Result, path: Path) -> None:
    degrees = result.town.space.in_degrees(_sites(result))  # GeoJSON is always in longitude and latitude
    points = np.array(degrees) if degrees else _points(result)
    write_geojson(_attributes(result), as_points(points), path)


def _write_geopackage(result: Result, path: Path) -> None:
    rows, points, plane = _with_real_lengths(result), as_points(_points(result)), plane_of(result.town.space)
    is_ranked = np.full(len(rows), bool(result.shortlist_length))
    is_site = np.array([row.get("rank", 1) == 1 for row in rows])
    radii = np.array([row.get("plot_radius", 0) if plane else 0 for row in rows])
    discs = points.copy()
    if plane and radii.any():
        in_plane = shapely.buffer(as_points(np.array(result.sites, dtype=float)), radii[is_site], quad_segs=32)
        discs[is_site] = shapely.transform(in_plane, plane.unproject)
    layers = {
        "sites": LayerRows(rows, points, is_site),
        "plots": LayerRows(rows, discs, is_site & (radii > 0)),
        "shortlist": LayerRows(rows, points, is_ranked),
    }
    write_geopackage(layers, crs_text(result.town.space), path)


WRITERS: dict[str, Callable[[Result, Path], None]] = {
    ".geojson": _write_geojson,
    ".gpkg": _write_geopackage,
    ".csv": _write_csv,
}
