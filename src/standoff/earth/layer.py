"""A map layer in its own CRS, and the part of it that matters in the plane."""

from dataclasses import dataclass

import numpy as np
import pyproj
import shapely

from ..errors import InputError
from ..exact.numbers import Indices, Mask
from ..files.crs import crs_label
from ..files.formats import open_sheet
from ..files.sheet import Sheet
from ..files.source import Log
from ..geometry.outline import Bounds, Shapes, parts
from ..words import count, listing, quote
from . import headings
from .homes import Located, crs_of, locate
from .projection import Plane, check_crs, require_on_earth, unwrapped


def candidate_names(sheet: Sheet, log: Log) -> list[str]:
    """Return what to call each candidate: its name or id, or else its place in the file."""
    columns = [column for pattern in headings.SITE_NAME for column in sheet.matching(pattern)] + sheet.unused()
    column = next((column for column in columns if column.filled().any()), None)
    log.notes.append(f"Candidates are named by {f'column {quote(column)}' if column else 'their place in the file'}.")
    cells = column.cells.to_pylist() if column else [""] * len(sheet)
    return [cell or sheet.at(row) for row, cell in enumerate(cells)]


@dataclass(frozen=True)
class Reading:
    """What the user said of how to read tables."""

    encoding: str | None = None
    decimal: str | None = None
    x: str | None = None
    y: str | None = None


@dataclass(frozen=True)
class Layer:
    """A geometry for each row of the sheet, as the file has it."""

    sheet: Sheet
    shapes: Shapes
    crs: pyproj.CRS

    def in_own_plane(self, residents_crs: pyproj.CRS, log: Log) -> tuple[Plane, Shapes]:
        """Return the plane centred on the layer, and its shapes there."""
        shapes = self.shapes
        if self.crs.is_geographic:
            shapes = shapely.set_coordinates(shapes.copy(), unwrapped(shapely.get_coordinates(shapes)))
        shapes = self._repaired(shapes, np.arange(len(shapes)), log)
        if shapely.is_empty(shapes).all():
            raise InputError(f"{self.sheet.file} is empty once repaired: its polygons enclose no area")
        plane = Plane(shapes, self.crs, residents_crs, self.sheet.file)
        return plane, valid(plane.project_shapes(shapes, self.crs, self.sheet.file))

    def around(self, plane: Plane, bounds: Bounds, chosen: Mask, log: Log) -> tuple[Shapes, Indices]:
        """Return what the chosen features have in and near bounds of the plane, and the row of each shape.

        The rest is cut off before projecting, which would turn a shape as wide as the world inside out.
        """
        rows = np.flatnonzero(chosen)
        shapes, windows = self.shapes[rows], [plane.window(bounds, self.crs)]
        if windows[0] and self.crs.is_geographic:
            west, south, east, north = windows[0]
            windows = [(west + turn, south, east + turn, north) for turn in (0, -360, 360)]
            shapes = _unwrapped_each(shapes) if max(abs(west), abs(east)) > 170 else shapes
        found, owners = [], []
        for window in windows:
            box = np.array(window or (-np.inf, -np.inf, np.inf, np.inf))
            extents = shapely.bounds(shapes)
            near = (extents[:, :2] <= box[2:]).all(axis=1) & (extents[:, 2:] >= box[:2]).all(axis=1)
            kept = self._repaired(shapes[near], rows[near], log)
            if window:
                beyond = (extents[near, :2] < box[:2]).any(axis=1) | (extents[near, 2:] > box[2:]).any(axis=1)
                kept[beyond] = shapely.intersection(kept[beyond], shapely.box(*window))
            found.append(plane.project_shapes(kept, self.crs, self.sheet.file))
            owners.append(rows[near])
        return np.concatenate(found), np.concatenate(owners)

    def _repaired(self, shapes: Shapes, rows: Indices, log: Log) -> Shapes:
        if not len(invalid := np.flatnonzero(~shapely.is_valid(shapes))):
            return shapes
        reason = shapely.is_valid_reason(shapes[invalid[0]])
        log.warn_once(
            f"{self.sheet.file}, {self.sheet.at(rows[invalid])}: invalid geometry ({reason}) was repaired, "
            "keeping every part."
        )
        return valid(shapes)


def read_layer(
    given: object, flag: str, crs: pyproj.CRS | None, residents_crs: pyproj.CRS, reading: Reading, log: Log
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
    off_earth = own.is_geographic and np.abs(points[:, 1]).max() > 100
    require_on_earth(points + (np.inf if off_earth else 0), sheet.file, own)
    check_crs(sheet.file, own, points, log)
    kinds = np.bincount(shapely.get_dimensions(parts(shapes)), minlength=3).tolist()
    found = listing(count(times, kind) for kind, times in zip(("point", "line", "polygon"), kinds) if times)
    log.notes.append(f"{flag}: {found} in {crs_label(own)} ({how}).")
    return Layer(sheet, shapes, own)


def valid(shapes: Shapes) -> Shapes:
    invalid = ~shapely.is_valid(shapes)
    shapes = shapes.copy()
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    return shapes


def _unwrapped_each(shapes: Shapes) -> Shapes:
    """Take the jump out of each shape that crosses the antimeridian. One that runs from -180 to 180 has none."""
    shapes = shapes.copy()
    for index in np.flatnonzero(np.diff(shapely.bounds(shapes)[:, ::2])[:, 0] > 180):
        points = shapely.get_coordinates(shapes[index])
        ends = np.abs(points[:, 0]) > 180 - 1e-9
        if ((np.abs(np.diff(points[:, 0])) > 180) & ~(ends[1:] & ends[:-1])).any():
            shapes[index] = shapely.set_coordinates(shapes[index], unwrapped(points))
    return shapes


def closed_lines(lines: Shapes) -> tuple[Shapes, Shapes]:
    """Join lines end to end. Return those that then close, and the others."""
    joined = parts(shapely.line_merge(shapely.multilinestrings(lines))) if len(lines) else lines
    closed = shapely.is_closed(joined) & (shapely.get_num_points(joined) > 3)
    return joined[closed], joined[~closed]
