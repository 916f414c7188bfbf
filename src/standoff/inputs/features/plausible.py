"""Homes that cannot be where their file says: swapped axes, a wrong CRS, a failed address search."""

import numpy as np

from standoff.engine.exact.numbers import Floats, Indices
from standoff.engine.geometry.outline import Bounds
from standoff.errors import InputError
from standoff.inputs.earth.projection import Plane
from standoff.inputs.files.crs import crs_label
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Log
from standoff.naming import option
from standoff.words import count

from .homes import swap_hint

_FAR = 100_000.0  # metres; nearer than this to the area, a home is always believed


def project_homes(sheet: Sheet, rows: Indices, points: Floats, plane: Plane, area: Bounds) -> Floats:
    """Project the homes of some rows, and refuse those that cannot be meant."""
    west, south, east, north = area
    size = float(np.hypot(east - west, north - south))
    homes = plane.project(points)
    distance = _beyond(homes, area)
    sample = slice(None, None, len(points) // 999 + 1)
    usual, most = np.quantile(distance[sample], [0.5, 0.75], method="lower")
    axes = "longitude and latitude" if plane.crs.is_geographic else "easting and northing"

    at_zero = np.flatnonzero((points[:, 0] == 0) & (points[:, 1] == 0) & (distance > size))
    if len(at_zero):
        raise InputError(
            f"{sheet.file}, {sheet.at(rows[at_zero])}: {count(len(at_zero), 'home is', 'homes are')} at 0, 0, which is "
            "implausibly far and is what a failed address search writes; give the true location"
        )
    near_enough = min(usual / 10, max(_FAR, size))
    if usual > size and np.median(_beyond(plane.project(points[sample, ::-1]), area)) < near_enough:
        raise InputError(
            f"{sheet.file}: {axes} look swapped, here or in the map: the homes are {_km(usual)} from the area, "
            f"and would be near it the other way round; {swap_hint()}"
        )
    if distance.min() > max(_FAR, size):
        raise InputError(
            f"{sheet.file}: even the nearest home is {_km(distance.min())} from the area when read as "
            f"{crs_label(plane.crs)}, which is implausibly far; check {option('crs')}, and that the map is of this "
            f"place"
        )
    far = np.flatnonzero((distance > max(_FAR, 3 * size, 10 * most)) | (distance > 1e8))
    if len(far):
        swapped = _beyond(plane.project(points[far[:1], ::-1]), area)[0] <= size
        cause = f"{axes} look swapped" if swapped else "that is implausibly far"
        raise InputError(
            f"{sheet.file}, {sheet.at(rows[far])}: {count(len(far), 'home is', 'homes are')} "
            f"{_km(distance[far].min())} from the area; {cause}, "
            f"so correct or remove {'it' if len(far) == 1 else 'them'}"
        )
    return homes


def warn_if_mirrored(sheet: Sheet, points: Floats, plane: Plane, area: Bounds, bare_axes: bool, log: Log) -> None:
    """Where easting and northing are alike, swapped homes land beside the area, and look like neighbours."""
    sample = points[:: len(points) // 999 + 1]
    inside, inside_if_swapped = ((_beyond(plane.project(each), area) == 0).mean() for each in (sample, sample[:, ::-1]))
    x_is_north = bare_axes and plane.crs.is_projected and plane.crs.axis_info[0].direction in ("north", "south")
    if inside_if_swapped > (inside if x_is_north else inside + 0.5) or (x_is_north and inside_if_swapped == inside > 0):
        grid = f" In {crs_label(plane.crs)}, x may be the northing." if x_is_north else ""
        log.warnings.append(
            f"{sheet.file}: the axes may be swapped, as {inside:.0%} of the homes lie around the area and "
            f"{inside_if_swapped:.0%} would the other way round.{grid} If so, {swap_hint()}."
        )


def _beyond(points: Floats, area: Bounds) -> Floats:
    """Return how far outside the bounds each point is. One that could not be projected is very far."""
    west, south, east, north = area
    x, y = points.T
    outside = ~((x >= west) & (x <= east) & (y >= south) & (y <= north))
    x, y = np.nan_to_num(points[outside], nan=1e9, posinf=1e9, neginf=1e9).T
    distance = np.zeros(len(points))
    distance[outside] = np.hypot(x - x.clip(west, east), y - y.clip(south, north))
    return distance


def _km(metres: float) -> str:
    return f"{metres / 1000:,.0f} km" if metres < 1e8 else "half a world"
