"""From any CRS to one local plane in metres, and back."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyproj
import pyproj.network
import shapely

from ..errors import InputError
from ..exact.numbers import Floats
from ..files.crs import crs_label
from ..geometry.outline import Shapes
from ..progress import in_threads

EARTH_RADIUS = 6_371_000.0
_CHUNK = 2**17  # points for one thread at a time
_STEP = 250.0  # metres; an edge this short bends by a few millimetres when it is projected


@contextmanager
def offline() -> Iterator[None]:
    """PROJ can be set up to download datum grids. Stop that, whatever the environment says."""
    before = pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(False)
    try:
        yield
    finally:
        pyproj.network.set_network_enabled(before)


def transform(points: Floats, source: Any, target: Any) -> Floats:
    """Transform (east, north) pairs, whatever axis order the two CRSs declare. Failures are infinite."""
    with offline():
        try:
            transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
        except pyproj.exceptions.ProjError as error:
            raise InputError(f"coordinates in {source.name} cannot be projected ({error}): use another CRS") from error

        def move(chunk: Floats) -> Floats:
            return np.column_stack(transformer.transform(chunk[:, 0], chunk[:, 1]))

        chunks = [points[start : start + _CHUNK] for start in range(0, len(points), _CHUNK)]
        return np.concatenate([np.empty((0, 2)), *in_threads(move, chunks, "Projecting")])


def unwrapped(points: Floats) -> Floats:
    """Return longitudes and latitudes with no jump at the antimeridian, if they straddle it."""
    shifted = np.column_stack([points[:, 0] + 360 * (points[:, 0] < 0), points[:, 1]])
    return shifted if len(points) and np.ptp(shifted[:, 0]) < 180 < np.ptp(points[:, 0]) else points


class Plane:
    """An azimuthal equidistant plane in metres, centred on the allowed area. `crs` is the residents' own."""

    def __init__(self, area: Shapes, area_crs: pyproj.CRS, crs: pyproj.CRS, file: str) -> None:
        degrees = transform(shapely.get_coordinates(area), area_crs, 4326)
        require_on_earth(degrees, file, area_crs)
        degrees = unwrapped(degrees)
        lon, lat = np.round((degrees.min(axis=0) + degrees.max(axis=0)) / 2, 4)
        self.crs = crs
        self.centre = (lon + 180) % 360 - 180, lat
        self._plane = pyproj.CRS(f"+proj=aeqd +lon_0={self.centre[0]:.4f} +lat_0={lat} +datum=WGS84 +units=m")

    def project(self, points: Floats, crs: pyproj.CRS | None = None) -> Floats:
        return transform(points, crs or self.crs, self._plane)

    def unproject(self, points: Floats, crs: Any = None) -> Floats:
        return transform(points, self._plane, crs or self.crs)

    def project_shapes(self, shapes: Shapes, crs: pyproj.CRS, file: str) -> Shapes:
        """Project geometries. An edge is straight in its own CRS, so long ones get extra vertices first."""
        unit = crs.axis_info[0].unit_conversion_factor * (EARTH_RADIUS if crs.is_geographic else 1)
        west, south, east, north = shapely.total_bounds(shapes)
        shapes = shapely.segmentize(shapes, max(_STEP / unit, max(east - west, north - south) / 4000))
        points = self.project(shapely.get_coordinates(shapes), crs)
        require_on_earth(points, file, crs)
        return shapely.set_coordinates(np.array(shapes, dtype=object), points)


def require_on_earth(points: Floats, file: str, crs: pyproj.CRS) -> None:
    if not np.isfinite(points).all():
        raise InputError(
            f"{file} has coordinates that are not on Earth in {crs_label(crs)}: "
            "check its CRS, and that longitude and latitude are not swapped"
        )


def stretch(distance: Floats | float) -> Any:
    """Return by what factor the plane overstates lengths at this distance from its centre.

    Lengths towards the centre are true, and those at right angles to it are stretched the most.
    """
    return 1 / np.sinc(np.minimum(distance / EARTH_RADIUS, 3) / math.pi)
