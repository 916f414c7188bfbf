"""The land that the rules leave, as records, text and layers."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from standoff.consultation.notice import Notice
from standoff.engine.geometry.outline import Shapes
from standoff.inputs.earth.layer import valid
from standoff.inputs.earth.projection import DEGREES
from standoff.land.estimate import Estimate
from standoff.land.ruled_region import RuledRegion
from standoff.words import count

from .data import JSON_FORMAT
from .gis import Rows, as_frame, crs_text, write_csv, write_geojson, write_geopackage
from .language import built_in

APART = "apart"  # the name of the last step, when the land is dealt
MOST_PATCHES = 12  # that are named for each facility
_BAR = 24  # characters


def land_records(notice: Notice) -> list[dict[str, Any]]:
    """An area is None where sites are not in the plane."""
    found = []
    for name in notice.facilities:
        estimate = notice.estimates.get(name)
        share = estimate.land.share if estimate else None
        areas = [float(round(area)) for area in estimate.areas] if estimate else []
        steps = [
            {"rule": rule, "area": area} for rule, area in zip(_step_names(estimate) if estimate else [], areas[1:])
        ]
        patches = [
            {"patch": patch.name, "area": area and float(round(area))}
            for patch, area in notice.town.allowed(name).patch_areas()
        ]
        area = areas[-1] if areas else None
        found.append(
            {"facility": name, "area": area, "apart_cost": share and share.cost, "steps": steps, "patches": patches}
        )
    return found


def _step_names(estimate: Estimate) -> list[str]:
    return [step.rule.name for step in estimate.land.steps] + [APART] * bool(estimate.land.share)


def land_json(notice: Notice) -> str:
    document = {"format": JSON_FORMAT, "fingerprint": notice.fingerprint, "facilities": land_records(notice)}
    return json.dumps(document, indent=2)


def land_table(estimate: Estimate) -> list[list[str]]:
    """Return what is left after each rule as text, under a row of headings."""
    start = ["The region" if estimate.territory.names is None else "The candidates"]
    names = start + ["The plot fits"] * bool(estimate.land.radius) + _step_names(estimate)
    if whole := estimate.territory.whole.area:
        amounts, unit = [whole, *estimate.areas][-len(names) :], "ha"
        cells = list(map(_hectares, amounts))
    else:
        left = [stage.pieces for stage in estimate.land.stages]
        unit = "km" if estimate.territory.whole.length else "points"
        amounts = [
            shapely.length(each).sum() / 1000 if unit == "km" else len(each) for each in [left[0], *left][-len(names) :]
        ]
        cells = [f"{amount:,.{2 * (unit == 'km')}f} {unit}" for amount in amounts]
    rows = [["After", "Left", "Took", ""]]
    for index, (name, amount, cell) in enumerate(zip(names, amounts, cells)):
        took = f"{1 - amount / amounts[index - 1]:.0%}" if index and amounts[index - 1] else ""
        rows.append([name, cell, took, "█" * round(_BAR * amount / amounts[0]) or "▏"])
    return rows


def _hectares(area: float) -> str:
    if 0 < area < 10:
        return f"{area:.1f} m²"
    return f"{area / 1e4:,.{0 if area >= 1e6 else 1 if area >= 1e4 else 3}f} ha"


def patches_line(allowed: RuledRegion) -> str:
    """Name the largest patches, with their areas."""
    patches = allowed.patch_areas()
    named = (f"{patch.name}, {_hectares(area)}" if area else patch.name for patch, area in patches[:MOST_PATCHES])
    more = [f"and {len(patches) - MOST_PATCHES:,} smaller, which --json lists"] * (len(patches) > MOST_PATCHES)
    traced = f" They were traced on a grid, to within {allowed.patches.precision:.0f} m beyond the gap." * bool(
        allowed.patches.precision
    )
    return f"{count(len(patches), 'patch', 'patches')}: {'; '.join([*named, *more])}.{traced}"


def _patch_outlines(notice: Notice) -> tuple[Rows, Shapes]:
    rows, shapes = [], []
    for name, estimate in notice.estimates.items():
        for patch, shape in notice.lands[name].patches.split(estimate.outline):
            rows.append(
                {"facility": name, "patch": patch.name, "area": float(round(shape.area)), "unit": "m"} | _credit(notice)
            )
            shapes.append(shapely.transform(shape, estimate.territory.plane.unproject))
    return rows, valid(np.array(shapes, dtype=object))


def _credit(notice: Notice) -> dict[str, str]:
    """As a column, OpenStreetMap's credit stays with the land through any GIS."""
    return {"credit": built_in("en")("credit_osm")} if notice.is_from_osm else {}


def _write_geopackage(notice: Notice, path: Path) -> None:
    crs = crs_text(notice.town.space)
    layers = {"land": as_frame(*_outlines(notice, None), crs), "patches": as_frame(*_patch_outlines(notice), crs)}
    write_geopackage(layers, path)


def _outlines(notice: Notice, crs: pyproj.CRS | None) -> tuple[Rows, Shapes]:
    rows, shapes = [], []
    for record in land_records(notice):
        estimate = notice.estimates[record["facility"]]
        extras = {"apart_cost": record["apart_cost"]} if estimate.land.share else {}
        rows.append(
            {
                "facility": record["facility"],
                "area": record["area"],
                "precision": estimate.outline_precision,
                "unit": "m",
            }
            | {"plot_radius": estimate.land.radius, **extras}
            | {"patches": "; ".join(each["patch"] for each in record["patches"])}
            | _credit(notice)
        )
        shapes.append(shapely.transform(estimate.outline, partial(estimate.territory.plane.unproject, crs=crs)))
    return rows, valid(np.array(shapes, dtype=object))


def _write_csv(notice: Notice, path: Path) -> None:
    steps = [[each["facility"], step["rule"], step["area"]] for each in land_records(notice) for step in each["steps"]]
    write_csv(["facility", "rule", "area"], steps, path)


LAND_WRITERS: dict[str, Callable[[Notice, Path], object]] = {
    ".geojson": lambda notice, path: write_geojson(*_outlines(notice, DEGREES), path),
    ".gpkg": _write_geopackage,
    ".csv": _write_csv,
    ".json": lambda notice, path: path.write_text(land_json(notice) + "\n", encoding="utf-8"),
}
