"""A map layer in its own CRS, and the part of it that matters in the plane."""

from dataclasses import dataclass, replace

import numpy as np
import pyproj
import shapely

from standoff.engine.exact.numbers import Indices, Mask
from standoff.engine.geometry.outline import Bounds, Shapes, are_valid, meeting, parts
from standoff.errors import InputError
from standoff.inputs.earth.projection import Plane, unwrapped
from standoff.inputs.files.layers.curves import CURVE_ERROR
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Log

_EVERYWHERE = (-np.inf, -np.inf, np.inf, np.inf)


@dataclass(frozen=True)
class Layer:
    """A geometry for each row of the sheet, as the file has it."""

    sheet: Sheet
    shapes: Shapes
    crs: pyproj.CRS

    def rows(self, keep: Mask) -> "Layer":
        """Return a layer with only some of the features."""
        return self if keep.all() else replace(self, sheet=self.sheet.rows(keep), shapes=self.shapes[keep])

    def whole_features(self) -> "Layer":
        """Leave out those that the file holds only in part."""
        return self if self.sheet.incomplete is None else self.rows(~self.sheet.incomplete.filled())

    def in_own_plane(self, residents_crs: pyproj.CRS, log: Log) -> tuple[Plane, Shapes]:
        """Return the plane centred on the layer, and its shapes there."""
        shapes = self.shapes
        if self.crs.is_geographic:
            shapes = shapely.set_coordinates(shapes.copy(), unwrapped(shapely.get_coordinates(shapes)))
        shapes = self._repaired(shapes, np.arange(len(shapes)), log)
        if shapely.is_empty(shapes).all():
            raise InputError(f"{self.sheet.file} is empty once repaired: its polygons enclose no area")
        plane = Plane(shapes, self.crs, residents_crs, self.sheet.file)
        shapes = valid(plane.project_shapes(shapes, self.crs, self.sheet.file))
        if self.sheet.has_curves:  # the edges that stand for an arc must not take in ground beyond it
            is_area = shapely.get_dimensions(shapes) == 2
            shapes[is_area] = shapely.buffer(shapes[is_area], -CURVE_ERROR, join_style="mitre")
        return plane, shapes

    def around(self, plane: Plane, bounds: Bounds, log: Log, roughly: bool = False) -> tuple[Shapes, Indices]:
        """Return what the features have in and near bounds of the plane, and the row of each shape.

        The rest is cut off before projecting, which would turn a shape as wide as the world inside out.
        """
        shapes = self.shapes
        box = plane.bounds_in(bounds, self.crs)
        boxes = [box or _EVERYWHERE]
        if box and self.crs.is_geographic:  # a file may count its longitudes from 0 to 360
            west, south, east, north = box
            boxes = [(west + turn, south, east + turn, north) for turn in (0, -360, 360)]
            shapes = _unwrapped_each(shapes) if max(abs(west), abs(east)) > 170 else shapes

        extents = shapely.bounds(shapes)
        found, owners = [], []
        for box in boxes:
            rows = np.flatnonzero(meeting(extents, box))
            kept = _with_collapsed(shapes[rows], self._repaired(shapes[rows], rows, log))
            sticks_out = (extents[rows, :2] < box[:2]).any(axis=1) | (extents[rows, 2:] > box[2:]).any(axis=1)
            if sticks_out.any():
                kept[sticks_out] = shapely.intersection(kept[sticks_out], shapely.box(*box))
            found.append(plane.project_shapes(kept, self.crs, self.sheet.file, roughly))
            owners.append(rows)
        return np.concatenate(found), np.concatenate(owners)

    def meeting(self, plane: Plane, bounds: Bounds) -> Shapes:
        """Return the whole of each feature that may meet bounds of the plane, with its lines running as they do."""
        box = plane.bounds_in(bounds, self.crs) or _EVERYWHERE
        return plane.project_shapes(self.shapes[meeting(shapely.bounds(self.shapes), box)], self.crs, self.sheet.file)

    def incomplete_among(self, rows: Indices | range) -> list[str]:
        """Name the features that the file holds only in part: those of the rows, and any with no known place."""
        if self.sheet.incomplete is None:
            return []
        names = self.sheet.incomplete.shown()
        unplaced = np.flatnonzero(shapely.is_empty(self.shapes))
        return [names[row] for row in np.union1d(rows, unplaced) if names[row]]

    def looks_swapped(self, plane: Plane, bounds: Bounds) -> bool:
        """Tell whether a layer that lies outside the bounds would meet them with its two axes swapped."""
        box = plane.bounds_in(bounds, self.crs)
        if box is None:
            return False
        extents = shapely.bounds(self.shapes)
        return not meeting(extents, box).any() and 2 * meeting(extents[:, [1, 0, 3, 2]], box).sum() > len(extents) / 50

    def _repaired(self, shapes: Shapes, rows: Indices, log: Log) -> Shapes:
        invalid = np.flatnonzero(~are_valid(shapes))
        if not len(invalid):
            return shapes
        reason = shapely.is_valid_reason(shapes[invalid[0]])
        log.warn_once(
            f"{self.sheet.file}, {self.sheet.at(rows[invalid])}: invalid geometry ({reason}) was repaired, "
            "keeping every part."
        )
        return valid(shapes)


def valid(shapes: Shapes) -> Shapes:
    """Repair shapes, keeping all the ground that either of GEOS's two ways of repairing would."""
    shapes = shapes.copy()
    for row in np.flatnonzero(~are_valid(shapes)):
        # One way trusts which ring is the shell. The other goes by the lines, so finds a shell listed after its hole.
        by_rings = shapely.make_valid(shapes[row], method="structure", keep_collapsed=False)
        by_lines = shapely.union_all(parts(shapely.make_valid(shapes[row]), 2))
        lost = by_lines.difference(shapely.union_all(parts(by_rings, 2))).area
        shapes[row] = shapely.union_all([*parts(by_rings), by_lines]) if lost > 1e-9 * by_lines.area else by_rings
    return shapes


def _with_collapsed(shapes: Shapes, repaired: Shapes) -> Shapes:
    """A polygon with no area, or a line with no length, is still somewhere."""
    collapsed = shapely.is_empty(repaired) & ~shapely.is_empty(shapes)
    repaired[collapsed] = shapely.make_valid(shapes[collapsed])
    return repaired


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
