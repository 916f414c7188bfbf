"""Which CRS a layer's coordinates are in, where its file may not say."""

import re

import numpy as np
import pyproj

from standoff.engine.exact.numbers import Floats
from standoff.errors import InputError
from standoff.inputs.files.crs import crs_label, read_crs
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Log
from standoff.inputs.options.layers import Locating
from standoff.naming import option
from standoff.words import fold

from . import headings

_FALSE_EASTING = "8806"  # EPSG's code for that parameter
_BESIDE_A_GRID, _WIDEST_GRID = 5, 60  # degrees


def crs_of(sheet: Sheet, points: Floats, own: Locating, given: pyproj.CRS | None, log: Log) -> tuple[pyproj.CRS, str]:
    """Return the CRS and how it was known: from the file, the layer's own table, the option for all, or the numbers."""
    named = read_crs(own.crs, sheet.file) if own.crs else None
    sample = points[:: len(points) // 999 + 1]
    if sheet.crs is not None:
        if named and not named.equals(sheet.crs, ignore_axis_order=True):
            raise InputError(
                f"{sheet.file} states that its CRS is {crs_label(sheet.crs)}, but its table in the rules says "
                f"{own.crs}: leave that out, or correct the file"
            )
        return sheet.crs, "as the file states"
    if named:
        return _with_its_zone(named, sample), "from its own crs"

    look_like_degrees = sheet.geometry is None and len(sample) and np.median(np.abs(sample).max(axis=1)) <= 360
    if given is not None:
        log.in_given_crs.add(sheet.file)
        if look_like_degrees and given.is_projected and (_is_headed_so(sheet) or _is_used_at(given, sample)):
            return pyproj.CRS(4326), f"as they are degrees, which {option('crs')} is not"
        return _with_its_zone(given, sample), f"from {option('crs')}"
    if look_like_degrees:
        return pyproj.CRS(4326), f"assumed, as they look like degrees; if not, give {option('crs')}"
    example = f" such as ({points[0, 0]:.10g}, {points[0, 1]:.10g})" if len(points) else ""
    raise InputError(
        f"{sheet.file} does not state its CRS, and coordinates{example} do not show it: "
        f"give {option('crs')}, as in {option('crs', 'EPSG:25832')}"
    )


def _is_headed_so(sheet: Sheet) -> bool:
    return any(re.fullmatch(headings.LONGITUDE, fold(column.name)) for column in sheet.used)


def _is_used_at(grid: pyproj.CRS, degrees: Floats) -> bool:
    """Tell whether numbers, if they are degrees, lie in the region that a national grid is for."""
    if grid.area_of_use is None:
        return False
    west, south, east, north = grid.area_of_use.bounds
    lon, lat = np.median(degrees, axis=0)
    is_near = max(west - lon, lon - east, south - lat, lat - north) < _BESIDE_A_GRID
    return bool(is_near and east - west < _WIDEST_GRID)


def _with_its_zone(crs: pyproj.CRS, points: Floats) -> pyproj.CRS:
    """German surveys put the UTM zone before each easting, as in 32 512 345. Return the CRS that counts so."""
    zone = int(crs.utm_zone[:-1]) if crs.utm_zone and not crs.is_bound else None
    if zone is None or not len(points) or np.median(points[:, 0]) // 1e6 != zone:
        return crs
    definition = crs.to_json_dict()
    for part in definition, definition["conversion"]:
        part.pop("id", None)
        part["name"] += ", with the zone before the easting"
    for parameter in definition["conversion"]["parameters"]:
        if str(parameter["id"]["code"]) == _FALSE_EASTING:
            parameter["value"] += zone * 1_000_000
    return pyproj.CRS.from_json_dict(definition)
