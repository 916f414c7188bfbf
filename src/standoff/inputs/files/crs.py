"""The coordinate reference system that a file states, and what to call it."""

from typing import Any

import pyproj

from standoff.errors import InputError
from standoff.words import quote

EARTH_RADIUS = 6_371_000.0


def read_crs(value: Any, where: str) -> pyproj.CRS:
    try:
        crs = pyproj.CRS.from_user_input(value).to_2d()
    except pyproj.exceptions.CRSError as error:
        raise InputError(f"{where}: {quote(value)} is not a CRS that is known; give one such as EPSG:25832") from error
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"{where}: the CRS {quote(crs.name)} is not a map of the Earth; give one such as EPSG:25832")
    return pyproj.CRS(4326) if crs.equals("OGC:CRS84", ignore_axis_order=True) else crs


def crs_code(crs: pyproj.CRS) -> str | None:
    """Return "EPSG:2249" if that code is this very CRS, and not one that only resembles it."""
    if (found := crs.to_authority(min_confidence=70)) is None:
        return None
    listed = pyproj.CRS.from_authority(*found)
    same_datum = listed.geodetic_crs and crs.geodetic_crs and listed.geodetic_crs.equals(crs.geodetic_crs, True)
    return ":".join(found) if same_datum and not crs.is_bound and crs_numbers(listed) == crs_numbers(crs) else None


def crs_label(crs: pyproj.CRS) -> str:
    """Return the CRS's code, or its own name if it has none."""
    return crs_code(crs) or crs.name


def crs_numbers(crs: pyproj.CRS) -> list[str]:
    """Return the numbers that define a CRS, which unlike its names are the same in every version of PROJ."""
    crs = crs.source_crs if crs.is_bound and crs.source_crs else crs
    numbers = [crs.axis_info[0].unit_conversion_factor]
    if crs.ellipsoid:
        numbers += [crs.ellipsoid.semi_major_metre, crs.ellipsoid.semi_minor_metre]
    parameters = crs.coordinate_operation.params if crs.coordinate_operation else []
    numbers += sorted(float(each.value) * each.unit_conversion_factor for each in parameters)
    return [f"{number + 0.0:.8g}" for number in numbers]


def crs_identity(crs: pyproj.CRS) -> object:
    """Return all that decides where a CRS puts a point: its code, or else its numbers, method and datum."""
    if code := crs_code(crs):
        return code
    shift = (
        [f"{each.value:.8g}" for each in crs.coordinate_operation.params]
        if crs.is_bound and crs.coordinate_operation
        else []
    )
    crs = crs.source_crs if crs.is_bound and crs.source_crs else crs
    method = crs.coordinate_operation
    parameters = [(each.code, f"{each.value:.8g}") for each in method.params] if method else []
    meridian = f"{crs.prime_meridian.longitude:.8g}" if crs.prime_meridian else ""
    datum = crs.datum.name if crs.datum else ""
    return [crs_numbers(crs), method and method.method_code, sorted(parameters), meridian, datum, shift]


def metres_a_unit(crs: pyproj.CRS) -> float:
    return crs.axis_info[0].unit_conversion_factor * (EARTH_RADIUS if crs.is_geographic else 1)
