"""Where the rows of a table are: find the columns, read the coordinates, and check that they make sense."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyproj
import shapely

from standoff.engine.exact.numbers import Floats, Mask
from standoff.engine.geometry.outline import Shapes, are_valid, as_points
from standoff.errors import InputError
from standoff.inputs.files.column import Column
from standoff.inputs.files.crs import read_crs
from standoff.inputs.files.decimals import read_decimals
from standoff.inputs.files.limits import within_limit
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.options.layers import Locating
from standoff.naming import option
from standoff.words import fold, quote, quoted

from . import headings

_WKT = r"(?i)(SRID=\d+;)?\s*((MULTI)?(POINT|POLYGON|LINESTRING)|GEOMETRYCOLLECTION)"
_GEOJSON = r'\s*\{(?=[\s\S]*"coordinates")'
_SHAPE = f"{_WKT}|{_GEOJSON}"
_OUTLINE = rf'(?is)(SRID=\d+;)?\s*(MULTI)?(POLYGON|LINESTRING)\b|{_GEOJSON}.*"(multi)?(polygon|linestring)"'
_HALVES = re.compile(r"(.+[NS])[\s,;]*(.+[EW])|([NS].+?)[\s,;]*([EW].+)|(.+°.*?)(?:;|, )\s*(.+°.*)")
_LONGEST_PAIR = 200  # characters
_SEXAGESIMAL = r"[°º:NSW]|^E|E$"


def swap_hint() -> str:
    return f"name the right columns with {option('x')} (east) and {option('y')} (north), or correct the file"


@dataclass(frozen=True)
class Located:
    """A geometry or a point for each row, in the file's own coordinates, and what they were read from."""

    shapes: Shapes  # an array of geometries, or of (x, y) pairs; a row with no position has None, or NaN
    origin: str
    bare_axes: bool = False  # the columns are called x and y, which in some grids means north and east

    @cached_property
    def placed(self) -> Mask:
        """The rows that have a position."""
        if self.shapes.dtype != object:
            return np.asarray(~np.isnan(self.shapes[:, 0]))
        return np.asarray(np.isfinite(shapely.bounds(self.shapes)).all(axis=1))

    @property
    def points(self) -> Floats:
        """One point for each row: a footprint's centroid."""
        if self.shapes.dtype != object:
            return np.asarray(self.shapes)
        shapes = self.shapes[self.placed]
        are_points = (shapely.get_type_id(shapes) == shapely.GeometryType.POINT).all()
        points = np.full((len(self.shapes), 2), np.nan)
        points[self.placed] = shapely.get_coordinates(shapes if are_points else shapely.centroid(_repaired(shapes)))
        return points

    @property
    def geometries(self) -> Shapes:
        shapes = self.shapes if self.shapes.dtype == object else as_points(self.shapes)
        return shapes if self.placed.all() else np.where(self.placed, shapes, np.array(None))

    def require_all(self, sheet: Sheet, among: Mask | bool = True) -> None:
        """Refuse the rows that have no position."""
        missing = np.flatnonzero(~self.placed & among)
        if len(missing):
            raise InputError(
                f"{sheet.file}, {sheet.at(missing)}: the location is missing from {self.origin}; "
                "fill it in, or remove the row"
            )


def _repaired(shapes: Shapes) -> Shapes:
    invalid = ~are_valid(shapes)
    repaired = shapes.copy()
    repaired[invalid] = shapely.make_valid(shapes[invalid])
    return repaired


def locate(sheet: Sheet, how: Locating, given_crs: pyproj.CRS | None, flat: bool = False) -> Located:
    """Read the locations. `flat` ones are plain (x, y) pairs that are not on the Earth."""
    if (how.x is None) != (how.y is None) or (how.point is not None and how.x is not None):
        raise InputError(f"give either both {option('x')} and {option('y')}, or {option('point')}")
    if sheet.geometry is not None and not how.names_columns:
        return Located(sheet.geometry, "the layer's geometry")
    crs = read_crs(how.crs, sheet.file) if how.crs else sheet.crs or given_crs
    degrees = not flat and (crs is None or crs.is_geographic)
    if sheet.geometry is not None:
        sheet.crs = sheet.geometry = None  # the layer's CRS is that of its geometry, not of its columns

    if how.x is not None and how.y is not None:
        return _from_pair(sheet, sheet.take(how.x, option("x")), sheet.take(how.y, option("y")), degrees)
    if how.point is not None:
        return _from_one(sheet, sheet.take(how.point, option("point")), degrees)
    return _from_usual_columns(sheet, degrees)


def _from_usual_columns(sheet: Sheet, degrees: bool) -> Located:
    _require_headings(sheet)
    pairs = [(headings.LONGITUDE, headings.LATITUDE), (headings.EASTING, headings.NORTHING)]
    for patterns in pairs if degrees else pairs[::-1]:
        east, north = (_plainest(sheet.matching(pattern)) for pattern in patterns)
        if east and north:
            way_out = f"choose with {option('x')} and {option('y')}"
            return _from_pair(sheet, sheet.only(east, way_out), sheet.only(north, way_out), degrees)
    found = sheet.matching(headings.POINT) or [each for each in sheet.unused() if _holds(_SHAPE, each)]
    outlines = [each for each in found if _holds(_OUTLINE, each)]
    if len(found) == 2 and len(outlines) == 1:
        centres = next(each for each in found if each is not outlines[0])
        return _outlines_or_centres(*(_from_one(sheet, sheet.use(each), degrees) for each in (outlines[0], centres)))
    if found:
        return _from_one(sheet, sheet.only(found, f"choose with {option('point')}"), degrees)
    if traced := [column for column in sheet.columns if _is_traced(column)]:
        raise InputError(
            f"{sheet.file}: {quoted(traced)} are Qualtrics's guess from each respondent's internet address, so "
            f"these coordinates are not homes; give an address register as the residents, and this file as "
            f"{option('ballots')}"
        )
    raise InputError(
        f"{sheet.file} has no columns known to hold locations among {quoted(sheet.columns, 30)}: name them with "
        f"{option('x')} and {option('y')} or {option('point')}, or give an address register as the residents and "
        f"this file as {option('ballots')}"
    )


def _holds(pattern: str, column: Column) -> bool:
    """Tell whether one of a column's first cells starts with a pattern."""
    return any(re.match(pattern, cell) for cell in column.first(20))


def _outlines_or_centres(outlines: Located, centres: Located) -> Located:
    """A portal gives each row a centre, and an outline where it has one."""
    return Located(np.where(outlines.placed, outlines.geometries, centres.geometries), outlines.origin)


def _require_headings(sheet: Sheet) -> None:
    """A heading that is itself a location shows that the first row is data."""
    numbers = [column for column in sheet.columns if re.fullmatch(r"-?\d+[.,]\d+|\d{5,8}", column.name)]
    shapes = [column for column in sheet.columns if re.match(rf"{_WKT}[\sZM]*\(+\s*-?\d", column.name)]
    is_named = any(sheet.matching(each) for each in (headings.LONGITUDE, headings.EASTING, headings.POINT))
    if not is_named and (shapes or len(numbers) > 1):
        raise InputError(
            f"{sheet.file} seems to have no heading row, as it starts with {quoted(shapes or numbers)}: "
            f"add a first line that names the columns, such as {'name,wkt' if shapes else 'id,lon,lat'}"
        )


def unread_outlines(sheet: Sheet) -> list[Column]:
    """Return the columns that give the points of a layer an extent: an outline, or a circle's radius."""
    return [each for each in sheet.unused() if fold(each.name) == "radius" or _holds(_OUTLINE, each)]


def _plainest(columns: list[Column]) -> list[Column]:
    """A column that is simply called x, or easting, wins over others that could be the same axis."""
    columns = [column for column in columns if not _is_traced(column)]
    return [column for column in columns if re.fullmatch(headings.PLAIN_AXIS, fold(column.name))] or columns


def _is_traced(column: Column) -> bool:
    return column.name.casefold().replace(" ", "") in ("locationlatitude", "locationlongitude")


def _from_pair(sheet: Sheet, east: Column, north: Column, degrees: bool) -> Located:
    origin = f"columns {quoted([east, north])}"
    bare_axes = all(re.fullmatch(headings.BARE_AXIS, fold(column.name)) for column in (east, north))
    placed = east.filled() | north.filled()
    if placed.all():
        return Located(_read_pairs(sheet, east, north, degrees), origin, bare_axes)
    points = np.full((len(sheet), 2), np.nan)
    if placed.any():
        points[placed] = _read_pairs(sheet.rows(placed), east.rows(placed), north.rows(placed), degrees)
    return Located(points, origin, bare_axes)


def _read_pairs(sheet: Sheet, east: Column, north: Column, degrees: bool) -> Floats:
    def read(column: Column, other_axis: str) -> Floats:
        first = column.cell(0)
        if degrees and re.search(r"\d", first) and re.search(other_axis, first):
            raise sheet.refuse(0, column, f"{quote(first)} is of the other axis; {swap_hint()}")
        has_thousands = re.search(r"\d{4}[.,]|[.,\s'].*[.,\s']", first) and not re.search(_SEXAGESIMAL, first)
        return read_decimals(sheet, column, "the location", degrees and not has_thousands)

    degrees = degrees or bool(re.fullmatch(headings.LONGITUDE, fold(east.name)))
    return np.column_stack([read(east, "[NS]"), read(north, "[EW]$|^[EW]")])


def _from_one(sheet: Sheet, column: Column, degrees: bool) -> Located:
    """Read WKT, GeoJSON, or "lat lon" with perhaps an altitude and accuracy after it."""
    cells = column.cells.to_pylist()
    first_cell = next(filter(None, cells), "")
    if re.match(_WKT, first_cell):
        return _from_text(sheet, column, _from_wkt(sheet, cells), "WKT")
    if first_cell.lstrip().startswith("{"):
        return _from_text(sheet, column, _from_geojson(sheet, cells), "GeoJSON")
    degrees = degrees or bool(re.search(r"(?i)lat.*(lon|lng)", column.name))
    pairs = [_split_pair(sheet, column, row, cell) for row, cell in enumerate(cells)]
    first, second = (Column(column.name, part) for part in zip(*pairs))
    latitude_first = degrees and not re.search(r"(?i)(lon|lng).*lat", column.name)
    pair = _from_pair(sheet, *((second, first) if latitude_first else (first, second)), degrees)
    return Located(pair.shapes, f"column {quote(column)}, {'latitude' if latitude_first else 'x'} first")


def _split_pair(sheet: Sheet, column: Column, row: int, cell: str) -> list[str]:
    if not cell:
        return ["", ""]
    halves = len(cell) <= _LONGEST_PAIR and _HALVES.fullmatch(cell)
    parts = list(filter(None, halves.groups())) if halves else re.split(r"\s*;\s*|,?\s+", cell.strip("()[]"))
    if len(parts) == 1 and cell.count(",") == 1:
        parts = parts[0].split(",")
    if not 2 <= len(parts) <= 4:
        raise sheet.refuse(row, column, f"{quote(cell)} is not a location; write it as 'lat lon'")
    return parts[:2]


def _from_wkt(sheet: Sheet, cells: list[str]) -> Shapes:
    # GEOS reads collections by recursion, and crashes when it runs out of stack.
    within_limit(sheet.file, max(cell.upper().count("COLLECTION") for cell in cells), "levels of nesting")
    # As an array of text, every cell would take the room of the longest.
    texts = np.array([re.sub(r"(?i)^SRID=\d+;", "", cell) for cell in cells], dtype=object)
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkt(texts, on_invalid="ignore")
    if stated := re.match(r"(?i)SRID=(\d+)", next(filter(None, cells))):
        sheet.crs = read_crs(f"EPSG:{stated[1]}", sheet.file)
    return np.asarray(shapes)


def _from_geojson(sheet: Sheet, cells: list[str]) -> Shapes:
    within_limit(sheet.file, max(cell.count("Collection") for cell in cells), "levels of nesting")
    return np.asarray(shapely.from_geojson(np.array([cell or None for cell in cells], object), on_invalid="ignore"))


def _from_text(sheet: Sheet, column: Column, shapes: Shapes, form: str) -> Located:
    """Refuse the cells that could not be read."""
    located = Located(shapely.force_2d(shapes), f"{form} in column {quote(column)}")
    garbled = np.flatnonzero(~located.placed & column.filled() & ~shapely.is_empty(shapes))
    if len(garbled):
        raise InputError(
            f"{sheet.file}, {sheet.at(garbled)}: there is no readable location in {located.origin}; "
            "add one, or remove the row"
        )
    return located
