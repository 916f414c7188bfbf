"""Where the rows of a table are: find the columns, read the coordinates, and check that they make sense."""

import re
from dataclasses import dataclass

import numpy as np
import pyproj
import shapely

from ..errors import InputError
from ..exact.numbers import Floats
from ..files.column import Column
from ..files.crs import crs_label, read_crs
from ..files.decimals import read_decimals
from ..files.limits import within_limit
from ..files.sheet import Sheet
from ..geometry.outline import Geometry, Shapes, as_points
from ..words import count, quote, quoted
from . import headings
from .projection import Plane

_WKT = r"(?i)(SRID=\d+;)?\s*((MULTI)?(POINT|POLYGON|LINESTRING)|GEOMETRYCOLLECTION)"
_HALVES = re.compile(r"(.+[NS])[\s,;]*(.+[EW])|([NS].+?)[\s,;]*([EW].+)|(.+°.*?)(?:;|, )\s*(.+°.*)")
_LONGEST_PAIR = 200  # characters
_SEXAGESIMAL = r"[°º:NSW]|^E|E$"
_FAR = 100_000.0  # metres; nearer than this to the area, a home is always believed
_SWAP_HINT = "name the right columns with --x (east) and --y (north), or correct the file"


@dataclass(frozen=True)
class Located:
    """A geometry or a point for each row, in the file's own coordinates, and what they were read from."""

    shapes: Shapes  # an array of geometries, or of (x, y) pairs
    origin: str

    @property
    def points(self) -> Floats:
        """One point for each row: a footprint's centroid."""
        if self.shapes.dtype != object:
            return np.asarray(self.shapes)
        plain = (shapely.get_type_id(self.shapes) == shapely.GeometryType.POINT).all()
        return np.asarray(shapely.get_coordinates(self.shapes if plain else shapely.centroid(_repaired(self.shapes))))

    @property
    def geometries(self) -> Shapes:
        return self.shapes if self.shapes.dtype == object else as_points(self.shapes)


def _repaired(shapes: Shapes) -> Shapes:
    invalid = ~shapely.is_valid(shapes)
    repaired = shapes.copy()
    repaired[invalid] = shapely.make_valid(shapes[invalid])
    return repaired


def locate(
    sheet: Sheet, x: str | None, y: str | None, point: str | None, crs: pyproj.CRS | None, flat: bool = False
) -> Located:
    """Read the locations. `flat` ones are plain (x, y) pairs that are not on the Earth."""
    if (x is None) != (y is None) or (point is not None and x is not None):
        raise InputError("give either both --x and --y, or --point")
    degrees = not flat and (crs is None or crs.is_geographic)
    if x is not None and y is not None:
        return _from_pair(sheet, sheet.take(x, "--x"), sheet.take(y, "--y"), degrees)
    if point is not None:
        return _from_one(sheet, sheet.take(point, "--point"), degrees)
    if sheet.geometry is not None:
        return _from_shapes(sheet, sheet.geometry, "the layer's geometry")
    pairs = [(headings.LONGITUDE, headings.LATITUDE), (headings.EASTING, headings.NORTHING)]
    for patterns in pairs if degrees else pairs[::-1]:
        east, north = ([each for each in sheet.matching(pattern) if not _is_traced(each)] for pattern in patterns)
        if east and north:
            way_out = "choose with --x and --y"
            return _from_pair(sheet, sheet.only(east, way_out), sheet.only(north, way_out), degrees)
    found = sheet.matching(headings.POINT) or [each for each in sheet.unused() if re.match(_WKT, each.cell(0))]
    if found:
        return _from_one(sheet, sheet.only(found, "choose with --point"), degrees)
    if traced := [column for column in sheet.columns if _is_traced(column)]:
        raise InputError(
            f"{sheet.file}: {quoted(traced)} are Qualtrics's guess from each respondent's internet address, so "
            "these coordinates are not homes; give an address register as the residents, and this file as --ballots"
        )
    raise InputError(
        f"{sheet.file} has no columns known to hold locations among {quoted(sheet.columns, 30)}: name them with "
        "--x and --y or --point, or give an address register as the residents and this file as --ballots"
    )


def _is_traced(column: Column) -> bool:
    return column.name.casefold().replace(" ", "") in ("locationlatitude", "locationlongitude")


def _from_pair(sheet: Sheet, east: Column, north: Column, degrees: bool) -> Located:
    def read(column: Column) -> Floats:
        first = column.cell(0)
        small = degrees and bool(re.search(_SEXAGESIMAL, first) or not re.search(r"\d{4}[.,]|[.,\s'].*[.,\s']", first))
        if degrees and re.search(r"\d", first) and re.search("[NS]" if column is east else "[EW]$|^[EW]", first):
            raise sheet.refuse(0, column, f"{quote(first)} is of the other axis; {_SWAP_HINT}")
        return read_decimals(sheet, column, "the location", small)

    return Located(np.column_stack([read(east), read(north)]), f"columns {quoted([east, north])}")


def _from_one(sheet: Sheet, column: Column, degrees: bool) -> Located:
    """Read WKT, or "lat lon" with perhaps an altitude and accuracy after it."""
    cells = column.cells.to_pylist()
    if re.match(_WKT, next(filter(None, cells), "")):
        # GEOS reads collections by recursion, and crashes when it runs out of stack.
        within_limit(sheet.file, max(cell.upper().count("COLLECTION") for cell in cells), "levels of nesting")
        with np.errstate(invalid="ignore"):
            shapes = shapely.from_wkt([re.sub(r"(?i)^SRID=\d+;", "", cell) for cell in cells], on_invalid="ignore")
        if stated := re.match(r"(?i)SRID=(\d+)", cells[0]):
            sheet.crs = read_crs(f"EPSG:{stated[1]}", sheet.file)
        return _from_shapes(sheet, shapely.force_2d(shapes), f"WKT in column {quote(column)}")
    pairs = []
    for row, cell in enumerate(cells):
        halves = len(cell) <= _LONGEST_PAIR and _HALVES.fullmatch(cell)
        parts = list(filter(None, halves.groups())) if halves else re.split(r"\s*;\s*|,?\s+", cell.strip("()[]"))
        parts = parts if len(parts) > 1 or cell.count(",") != 1 else parts[0].split(",")
        if not 2 <= len(parts) <= 4:
            cause = f"{quote(cell)} is not a location; write it as 'lat lon'" if cell else "the location is missing"
            raise sheet.refuse(row, column, cause)
        pairs.append(parts[:2])
    first, second = (Column(column.name, part) for part in zip(*pairs))
    latitude_first = degrees and not re.search(r"(?i)(lon|lng).*lat", column.name)
    pair = _from_pair(sheet, *((second, first) if latitude_first else (first, second)), degrees)
    return Located(pair.shapes, f"column {quote(column)}, {'latitude' if latitude_first else 'x'} first")


def _from_shapes(sheet: Sheet, shapes: Shapes, origin: str) -> Located:
    if shapes.dtype == object and len(missing := np.flatnonzero(~np.isfinite(shapely.bounds(shapes)).all(axis=1))):
        raise InputError(
            f"{sheet.file}, {sheet.at(missing)}: there is no readable location in {origin}; add one, or remove the row"
        )
    return Located(shapes, origin)


def crs_of(sheet: Sheet, points: Floats, given: pyproj.CRS | None) -> tuple[pyproj.CRS, str]:
    """Return the CRS that the file states, or else the given one, or else degrees; and how that was known."""
    if sheet.crs is not None:
        return sheet.crs, "as the file states"
    if given is not None:
        return given, "from --crs"
    if sheet.geometry is None and np.median(np.abs(points[:: len(points) // 999 + 1]).max(axis=1)) <= 360:
        return pyproj.CRS(4326), "assumed, as they look like degrees; if not, give --crs"
    raise InputError(
        f"{sheet.file} does not state its CRS, and coordinates such as ({points[0, 0]:.10g}, {points[0, 1]:.10g}) "
        "do not show it: give --crs, as in --crs EPSG:25832"
    )


def project_homes(sheet: Sheet, points: Floats, plane: Plane, area: Geometry) -> Floats:
    """Project the homes, and refuse those that cannot be meant."""
    west, south, east, north = area.bounds
    size = float(np.hypot(east - west, north - south))

    def away(projected: Floats) -> Floats:
        x, y = projected.T
        distance, beyond = np.zeros(len(x)), ~((x >= west) & (x <= east) & (y >= south) & (y <= north))
        x, y = np.nan_to_num(projected[beyond], nan=1e9, posinf=1e9, neginf=1e9).T
        distance[beyond] = np.hypot(x - x.clip(west, east), y - y.clip(south, north))
        return distance

    homes = plane.project(points)
    distance = away(homes)
    sample = slice(None, None, len(points) // 999 + 1)
    usual, most = np.quantile(distance[sample], [0.5, 0.75], method="lower")
    axes = "longitude and latitude" if plane.crs.is_geographic else "easting and northing"
    if len(unplaced := np.flatnonzero((points[:, 0] == 0) & (points[:, 1] == 0) & (distance > size))):
        raise InputError(
            f"{sheet.file}, {sheet.at(unplaced)}: {count(len(unplaced), 'home is', 'homes are')} at 0, 0, which is "
            "implausibly far and is what a failed address search writes; give the true location"
        )
    if usual > size and np.median(away(plane.project(points[sample, ::-1]))) < usual / 10:
        raise InputError(
            f"{sheet.file}: {axes} look swapped, here or in the map: the homes are {_km(usual)} from the area, "
            f"and would be near it the other way round; {_SWAP_HINT}"
        )
    if distance.min() > max(_FAR, size):
        raise InputError(
            f"{sheet.file}: even the nearest home is {_km(distance.min())} from the area when read as "
            f"{crs_label(plane.crs)}, which is implausibly far; check --crs, and that the map is of this place"
        )
    if len(far := np.flatnonzero((distance > max(_FAR, 3 * size, 10 * most)) | (distance > 1e8))):
        swapped = away(plane.project(points[far[:1], ::-1]))[0] <= size
        cause = f"{axes} look swapped" if swapped else "that is implausibly far"
        raise InputError(
            f"{sheet.file}, {sheet.at(far)}: {count(len(far), 'home is', 'homes are')} {_km(distance[far].min())} "
            f"from the area; {cause}, so correct or remove {'it' if len(far) == 1 else 'them'}"
        )
    return homes


def _km(metres: float) -> str:
    return f"{metres / 1000:,.0f} km" if metres < 1e8 else "half a world"
