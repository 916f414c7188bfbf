"""A map layer, checked and repaired, in its own CRS."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyproj
import shapely

from ..errors import InputError
from ..files.crs import crs_label
from ..files.formats import open_sheet
from ..files.sheet import Sheet
from ..files.source import Log
from ..geometry.outline import Shapes, parts
from ..words import count, listing, quote
from . import headings
from .homes import Located, crs_of, locate
from .projection import Plane, require_on_earth, unwrapped


@dataclass(frozen=True)
class Layer:
    """Valid geometries in their own CRS."""

    sheet: Sheet
    shapes: Shapes
    crs: pyproj.CRS

    def in_plane(self, plane: Plane) -> Shapes:
        return _valid(plane.project_shapes(self.shapes, self.crs, self.sheet.file))


@dataclass(frozen=True)
class Reading:
    """What the user said of how to read tables."""

    encoding: str | None = None
    decimal: str | None = None
    x: str | None = None
    y: str | None = None


def read_layer(
    given: Any, flag: str, crs: pyproj.CRS | None, residents_crs: pyproj.CRS, reading: Reading, log: Log
) -> Layer:
    """Read a layer, or a table with locations. A bare geometry is in the residents' CRS."""
    sheet = open_sheet(given, flag, log, reading.encoding, reading.decimal)
    if isinstance(given, shapely.Geometry):
        sheet.crs = residents_crs
    if sheet.geometry is None and reading.x and reading.y and sheet.named([reading.x]):
        shapes = locate(sheet, reading.x, reading.y, None, crs).geometries
    elif sheet.geometry is None or flag == "--candidates":
        shapes = locate(sheet, None, None, None, crs).geometries
    else:
        shapes = Located(sheet.geometry, "").geometries
        empty = shapely.is_missing(shapes) | shapely.is_empty(shapes)
        if empty.all():
            raise InputError(f"{sheet.file} is empty: none of its features has a geometry")
        if empty.any():
            log.warnings.append(f"{sheet.file}: there is no geometry in {sheet.at(np.flatnonzero(empty))}.")
        shapes = np.where(empty, np.array(shapely.Polygon()), shapes)
    points = shapely.get_coordinates(shapes)
    own, how = crs_of(sheet, points, crs)
    require_on_earth(points, sheet.file, own)
    if own.is_geographic:
        shapes = shapely.set_coordinates(shapes.copy(), unwrapped(points))
    if len(invalid := np.flatnonzero(~shapely.is_valid(shapes))):
        reason = shapely.is_valid_reason(shapes[invalid[0]])
        log.warnings.append(
            f"{sheet.file}, {sheet.at(invalid)}: invalid geometry ({reason}) was repaired, keeping every part."
        )
    shapes = _valid(shapes)
    if shapely.is_empty(shapes).all():
        raise InputError(f"{sheet.file} is empty once repaired: its polygons enclose no area")
    kinds = Counter(("point", "line", "polygon")[dimension] for dimension in shapely.get_dimensions(parts(shapes)))
    log.notes.append(
        f"{flag}: {listing(count(times, kind) for kind, times in kinds.items())} in {crs_label(own)} ({how})."
    )
    return Layer(sheet, shapes, own)


def _valid(shapes: Shapes) -> Shapes:
    invalid = ~shapely.is_valid(shapes)
    shapes = shapes.copy()
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    return shapes


def candidate_names(sheet: Sheet, log: Log) -> list[str]:
    """Return what to call each candidate: its name or id, or else its place in the file."""
    columns = [column for pattern in headings.SITE_NAME for column in sheet.matching(pattern)] + sheet.unused()
    column = next((column for column in columns if column.filled().any()), None)
    log.notes.append(f"Candidates are named by {f'column {quote(column)}' if column else 'their place in the file'}.")
    cells = column.cells.to_pylist() if column else [""] * len(sheet)
    return [cell or sheet.at(row) for row, cell in enumerate(cells)]
