"""The coordinate reference system that a file states, and what to call it."""

from typing import Any

import pyproj

from ..errors import InputError
from ..words import quote


def read_crs(value: Any, where: str) -> pyproj.CRS:
    try:
        crs = pyproj.CRS.from_user_input(value).to_2d()
    except pyproj.exceptions.CRSError as error:
        raise InputError(f"{where}: {quote(value)} is not a CRS that is known; give one such as EPSG:25832") from error
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"{where}: the CRS {quote(crs.name)} is not a map of the Earth; give one such as EPSG:25832")
    return pyproj.CRS(4326) if crs.equals("OGC:CRS84", ignore_axis_order=True) else crs


def crs_label(crs: pyproj.CRS) -> str:
    """Return "EPSG:2249", or the CRS's own name if it has no code."""
    code = crs.to_authority(min_confidence=70)
    return ":".join(code) if code else crs.name
