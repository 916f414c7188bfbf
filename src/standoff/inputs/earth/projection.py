"""From any CRS to one local plane in metres, and back."""

import math
import re
import threading
from typing import Any

import numpy as np
import pyproj
import pyproj.network
import shapely

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import Bounds, Shapes, bounds_of, rim_of, widened
from standoff.errors import InputError
from standoff.inputs.files.crs import EARTH_RADIUS, crs_code, crs_label, metres_a_unit
from standoff.inputs.files.source import Log
from standoff.progress import in_threads
from standoff.words import quote

from .fitting import fit

_CHUNK = 2**17  # points for one thread at a time
_FIT_FROM, _FIT_TO = 50_000, 1e-6  # points, and metres
_ROUGH_FROM = 3_000  # points
_CORRECTIONS, _ROUND_TRIP = 3, 0.005  # times, and metres in the plane
_FAR_OUTSIDE = 500_000.0  # metres; countries stretch a UTM zone by less
_GLOBAL_DATUM = r"(?i)wgs.?(19)?84|etrs|itrf|nad.?(19)?83|north.american.(datum.)?1983"
DEGREES = pyproj.CRS(4326)
LONGEST_EDGE = 250.0  # metres; an edge this short bends by a few millimetres when it is projected


class _Offline:
    """PROJ can be set up to download datum grids. Stop that for as long as any thread is in a `with` block."""

    def __init__(self) -> None:
        self._lock, self._inside, self._before = threading.Lock(), 0, False

    def __enter__(self) -> None:
        with self._lock:
            self._before = self._before if self._inside else pyproj.network.is_network_enabled()
            self._inside += 1
            pyproj.network.set_network_enabled(False)

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                pyproj.network.set_network_enabled(self._before)


OFFLINE = _Offline()


class Transform:
    """Moves (east, north) pairs, whatever axis order the two CRSs declare. Failures are infinite."""

    def __init__(self, source: pyproj.CRS, target: pyproj.CRS) -> None:
        with OFFLINE:
            try:
                self._transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
            except pyproj.exceptions.ProjError as error:
                raise InputError(
                    f"coordinates in {source.name} cannot be projected ({error}): use another CRS"
                ) from error
        self._has_several_shifts = "unavailable" in self._transformer.description
        self._tolerances = _FIT_TO / metres_a_unit(target), _FIT_TO / metres_a_unit(source)

    def __call__(self, points: Floats, back: bool = False, fit_from: int | None = None) -> Floats:
        exactly = self._back if back else self._exactly
        with OFFLINE:
            fitted = fit(exactly, points, self._tolerances[back]) if len(points) >= (fit_from or _FIT_FROM) else None
            if fitted:
                return fitted(points)
            chunks = [points[start : start + _CHUNK] for start in range(0, len(points), _CHUNK)]
            if len(chunks) < 2:
                return exactly(points)
            return np.concatenate(in_threads(exactly, chunks, "Projecting"))

    def _exactly(self, points: Floats, way: str = "FORWARD") -> Floats:
        if len(points) == 1:  # pyproj takes an array of one for a number, which NumPy warns of
            return np.array([self._transformer.transform(float(points[0, 0]), float(points[0, 1]), direction=way)])
        return np.column_stack(self._transformer.transform(points[:, 0], points[:, 1], direction=way))

    def _back(self, points: Floats) -> Floats:
        """PROJ may choose another datum shift on the way back than on the way in, so correct for the difference."""
        found = self._exactly(points, "INVERSE")
        for _ in range(_CORRECTIONS if self._has_several_shifts else 0):
            with np.errstate(invalid="ignore"):
                miss = points - self._exactly(found)
                wrong = np.flatnonzero(np.abs(miss).max(axis=1, initial=0) > _ROUND_TRIP)
            wrong = wrong[np.isfinite(miss[wrong]).all(axis=1)]
            if not len(wrong):
                break
            step = self._exactly(points[wrong] + miss[wrong], "INVERSE") - self._exactly(points[wrong], "INVERSE")
            found[wrong] += step
        return found

    def is_ballpark(self, point: Floats) -> bool:
        """Tell whether PROJ knows no shift between the two datums at a point, and so assumes none."""
        with OFFLINE:
            self._exactly(point[None])
            used = self._transformer.get_last_used_operation() if self._has_several_shifts else self._transformer
            return "ballpark" in used.description.lower()


def check_crs(file: str, crs: pyproj.CRS, points: Floats, log: Log) -> None:
    """Warn if the coordinates cannot be placed well on the Earth."""
    point, to_degrees = np.median(points[:: len(points) // 999 + 1], axis=0), Transform(crs, DEGREES)
    lon, lat = to_degrees(point[None])[0]
    if not math.isfinite(lon + lat):
        return
    if to_degrees.is_ballpark(point) and not _is_global_datum(crs):
        log.warnings.append(
            f"{file}: the datum of {quote(crs_label(crs))} is not known here, so its coordinates may be 100 m or more "
            "off against other files. Save it with an EPSG code."
        )
    if (area := crs.area_of_use) is not None:
        half = ((area.east - area.west) % 360 or 360) / 2
        across = max(abs((lon - area.west - half + 180) % 360 - 180) - half, 0) * math.cos(math.radians(lat))
        beyond = math.radians(math.hypot(across, max(area.south - lat, lat - area.north, 0))) * EARTH_RADIUS
        if beyond > _FAR_OUTSIDE:
            log.warnings.append(
                f"{file}: the coordinates lie {beyond / 1000:,.0f} km outside the area that {crs_label(crs)} is meant "
                "for. Check that it is the right CRS."
            )


def _is_global_datum(crs: pyproj.CRS) -> bool:
    """PROJ lists no shift for some registered frames that are within about 2 m of WGS 84."""
    is_modern = bool(crs.ellipsoid and abs(crs.ellipsoid.semi_major_metre - 6_378_137) < 1)
    datum = crs.datum.to_json_dict() if crs.datum else {}
    return is_modern and (
        "id" in datum or crs_code(crs) is not None or bool(re.search(_GLOBAL_DATUM, datum.get("name", "")))
    )


def unwrapped(points: Floats) -> Floats:
    """Return longitudes and latitudes with no jump at the antimeridian, if they straddle it."""
    shifted = np.column_stack([points[:, 0] + 360 * (points[:, 0] < 0), points[:, 1]])
    return shifted if len(points) and np.ptp(shifted[:, 0]) < 180 < np.ptp(points[:, 0]) else points


class Plane:
    """An azimuthal equidistant plane in metres, centred on the allowed area. `crs` is the residents' own."""

    def __init__(self, area: Shapes, area_crs: pyproj.CRS, crs: pyproj.CRS, file: str) -> None:
        degrees = Transform(area_crs, DEGREES)(shapely.get_coordinates(area))
        require_on_earth(degrees, file, area_crs)
        degrees = unwrapped(degrees)
        lon, lat = np.round((degrees.min(axis=0) + degrees.max(axis=0)) / 2, 4)
        self.crs = crs
        self.centre = (lon + 180) % 360 - 180, lat
        self._plane = pyproj.CRS(f"+proj=aeqd +lon_0={self.centre[0]:.4f} +lat_0={lat} +datum=WGS84 +units=m")
        self._transforms: dict[str, Transform] = {}

    def _transform(self, crs: pyproj.CRS) -> Transform:
        if crs.srs not in self._transforms:
            self._transforms[crs.srs] = Transform(crs, self._plane)
        return self._transforms[crs.srs]

    def project(self, points: Floats, crs: pyproj.CRS | None = None) -> Floats:
        return self._transform(crs or self.crs)(points)

    def project_roughly(self, points: Floats, crs: pyproj.CRS) -> Floats:
        """Return the same to a micrometre, and sooner. No edge of the land may depend on it."""
        return self._transform(crs)(points, fit_from=_ROUGH_FROM)

    def unproject(self, points: Floats, crs: pyproj.CRS | None = None) -> Floats:
        return self._transform(crs or self.crs)(points, back=True)

    def bounds_in(self, bounds: Bounds, crs: pyproj.CRS) -> Bounds | None:
        """Return bounds in a CRS that hold those of the plane, if there are any. Longitudes may pass 180."""
        rim = self.unproject(rim_of(bounds, 32), crs)
        if not np.isfinite(rim).all():
            return None
        if crs.is_geographic:
            turn = 2 * math.pi / crs.axis_info[0].unit_conversion_factor
            rim[:, 0] = np.unwrap(rim[:, 0], period=turn)
            if abs(rim[-1, 0] - rim[0, 0]) > turn / 2:  # the bounds hold a pole
                return None
        west, south, east, north = bounds_of(rim)
        return widened((west, south, east, north), max(east - west, north - south) / 100)

    def project_shapes(self, shapes: Shapes, crs: pyproj.CRS, file: str, roughly: bool = False) -> Shapes:
        shapes = with_short_edges(shapes, crs)
        if not len(points := shapely.get_coordinates(shapes)):
            return shapes
        points = self.project_roughly(points, crs) if roughly else self.project(points, crs)
        require_on_earth(points, file, crs)
        return np.asarray(shapely.set_coordinates(shapes, points))


def with_short_edges(shapes: Shapes, crs: pyproj.CRS) -> Shapes:
    """An edge is straight in its own CRS, so long ones get extra vertices before they are projected."""
    shapes = np.array(shapes, dtype=object)
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    if not len(points):
        return shapes
    west, south, east, north = bounds_of(points)
    step = max(LONGEST_EDGE / metres_a_unit(crs), max(east - west, north - south) / 4000)
    dx, dy = np.diff(points, axis=0).T
    is_long = (dx * dx + dy * dy > step * step) & (owner[1:] == owner[:-1])
    with_long_edge = np.unique(owner[1:][is_long])
    shapes[with_long_edge] = shapely.segmentize(shapes[with_long_edge], step)
    return shapes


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
    half_turns = np.minimum(distance / EARTH_RADIUS, 3) / math.pi
    angle = np.maximum(math.pi * half_turns, 1e-20)
    return 1 / (np.sin(angle) / angle)


ELLIPSOID = pyproj.Geod(ellps="WGS84")
_EQUAL_AREA = "+proj=cea +datum=WGS84 +over"


def areas_of(shapes: Shapes, crs: pyproj.CRS) -> Floats:
    """Return square metres."""
    degrees = shapely.transform(with_short_edges(shapes, crs), Transform(crs, DEGREES))
    points, owner = shapely.get_coordinates(degrees, return_index=True)
    # Each feature is turned to the prime meridian, so that none straddles the antimeridian.
    first_longitude = points[np.searchsorted(owner, owner), 0]
    points[:, 0] = (points[:, 0] - first_longitude + 180) % 360 - 180
    flat = Transform(DEGREES, pyproj.CRS(_EQUAL_AREA))(points)
    return np.asarray(shapely.area(shapely.set_coordinates(degrees, flat)))


def lengths_of(shapes: Shapes, crs: pyproj.CRS) -> Floats:
    """Return metres. A polygon's length is that of its outline."""
    pieces, feature = with_short_edges(shapes, crs), np.arange(len(shapes))
    for _ in range(2):  # a collection may hold multipolygons
        pieces, owner = shapely.get_parts(pieces, return_index=True)
        feature = feature[owner]
    rings, polygon = shapely.get_rings(pieces, return_index=True)
    is_line = shapely.get_dimensions(pieces) == 1
    feature = np.concatenate([feature[is_line], feature[polygon]])
    points, line = shapely.get_coordinates(np.concatenate([pieces[is_line], rings]), return_index=True)
    points = Transform(crs, DEGREES)(points)
    starts = np.flatnonzero(line[:-1] == line[1:])
    lengths = np.bincount(feature[line[starts]], metres_between(points[starts], points[starts + 1]), len(shapes))
    return lengths.astype(np.float64)


def metres_between(starts: Floats, ends: Floats) -> Floats:
    """Return the distances between pairs of longitude and latitude."""
    if len(starts) == 1:  # pyproj takes an array of one for a number, which NumPy warns of
        return np.array([ELLIPSOID.inv(*starts[0].tolist(), *ends[0].tolist())[2]])
    return np.asarray(ELLIPSOID.inv(starts[:, 0], starts[:, 1], ends[:, 0], ends[:, 1])[2])
