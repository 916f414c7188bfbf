"""The marked cells of a raster, as something that a rule measures from."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyproj
from numpy.typing import NDArray

from standoff.engine.exact.numbers import Floats, Indices, Mask
from standoff.engine.geometry.ellipses import ellipses_meeting
from standoff.engine.geometry.lattice import Lattice
from standoff.engine.geometry.outline import Bounds, bounds_of, rim_of, widened
from standoff.inputs.earth.projection import LONGEST_EDGE, Plane
from standoff.inputs.files.crs import metres_a_unit

from .features import Features

_AT_ONCE = 2**22  # cells whose edges are held in memory together
_FAR_OFF = 1e7  # cells
_COST_OF_AN_EDGE = 12  # beside that of testing one row of the raster for one centre


@dataclass(frozen=True, eq=False)
class RasterCells(Features):
    """The outer ring of `marked` stands for all the ground beyond it."""

    marked: Mask
    placing: Floats  # from (column, row, 1) to `crs`
    crs: pyproj.CRS
    plane: Plane

    def places(self, points: Floats) -> Floats:
        """Return the column and row of points of the plane."""
        x, y = self.plane.unproject(points, self.crs).T
        if self.crs.is_geographic:
            middle = self.placing[0] @ (self.marked.shape[1] / 2, self.marked.shape[0] / 2, 1)
            # The raster may count its longitudes from 0 to 360.
            x = x - 360 * np.round((x - middle) / 360)
        (a, b), (c, d) = np.linalg.inv(self.placing[:, :2])
        x = np.nan_to_num(x - self.placing[0, 2], posinf=1e30)  # a point that the CRS cannot hold is far outside
        y = np.nan_to_num(y - self.placing[1, 2], posinf=1e30)
        return np.column_stack([a * x + b * y, c * x + d * y])

    def covers(self, points: Floats) -> Mask:
        column, row = self.places(points).T
        rows, columns = self.marked.shape
        return np.asarray(
            self.marked[row.clip(0, rows - 1).astype(np.intp), column.clip(0, columns - 1).astype(np.intp)]
        )

    def _cells_around(self, bounds: Bounds) -> tuple[int, int, Mask]:
        """Return the first column and row of the cells around some bounds, and those cells."""
        left, top, right, bottom = np.clip(widened(bounds_of(self.places(rim_of(bounds, 8))), 2), 0, 2**31).astype(int)
        return left, top, self.marked[top:bottom, left:right]

    def count_edges(self, bounds: Bounds) -> int:
        """Of many cells, only some rows and columns are counted."""
        cells = self._cells_around(bounds)[2]
        step = cells.size // 2**18 + 1
        rows, columns = cells[::step], cells[:, ::step]
        return step * int(np.count_nonzero(rows[:, 1:] != rows[:, :-1]) + np.count_nonzero(columns[1:] != columns[:-1]))

    def outline(self, bounds: Bounds) -> tuple[Floats, Floats]:
        return self._outline_of(*self._cells_around(bounds)), np.empty((0, 2))

    def _outline_of(self, left: int, top: int, cells: Mask, roughly: bool = False) -> Floats:
        column, row = self._shortened(_edges_between(cells) + (left, top) * 2).reshape(-1, 2).T
        corners = np.column_stack([across * column + down * row + start for across, down, start in self.placing])
        project = self.plane.project_roughly if roughly else self.plane.project
        return project(corners, self.crs).reshape(-1, 4)

    def _outline_in_strips(self, bounds: Bounds, roughly: bool) -> Iterator[Floats]:
        left, top, cells = self._cells_around(bounds)
        step = _AT_ONCE // max(cells.shape[1], 1) + 1
        for start in range(0, len(cells), step):
            yield self._outline_of(left, top + start, cells[start : start + step + 1], roughly)

    @property
    def _cell_size(self) -> float:
        return float(np.abs(self.placing[:, :2]).max() * metres_a_unit(self.crs))

    def _shortened(self, edges: Indices) -> NDArray[Any]:
        """Cut the sides of large cells into pieces, as a long edge bends when it is projected."""
        steps = math.ceil(self._cell_size / LONGEST_EDGE)
        if steps <= 1:
            return edges
        shares = np.repeat(np.arange(steps + 1) / steps, 2)[1:-1, None, None]
        return np.asarray((edges[:, :2] + shares * (edges[:, 2:] - edges[:, :2])).transpose(1, 0, 2))

    def within(self, lattice: Lattice, distance: float) -> Mask:
        """Go by the raster's edges or by the lattice's centres, whichever is less work."""
        buffer = abs(distance)
        bounds = widened(lattice.bounds, buffer)
        by_edges = self.count_edges(bounds) * (_COST_OF_AN_EDGE + 4 * buffer / lattice.grid.size)
        by_centres = math.prod(lattice.shape) * (2 + buffer / self._cell_size)
        # Over a wide buffer, a disc of the plane is no longer quite an ellipse on the raster.
        is_short = 0 < buffer**2 / 1e6 < 0.001 * lattice.grid.size
        if by_centres < by_edges and is_short and not lattice.is_frozen:
            places = self.places(lattice.centres()).reshape(*lattice.shape, 2)
            if np.abs(places).max() < _FAR_OFF:
                meets = ellipses_meeting(self.marked, distance >= 0, places, buffer / lattice.grid.size)
                return meets if distance >= 0 else ~meets

        rim = np.zeros(lattice.shape, dtype=bool)
        for edges in self._outline_in_strips(bounds, not lattice.is_frozen):
            rim |= lattice.near(edges, np.empty((0, 2)), buffer)
        filled = (
            self.fill(lattice)
            if lattice.is_frozen or buffer < lattice.grid.size
            else self._filled_between(lattice, rim)
        )
        return filled | rim if distance >= 0 else filled & ~rim

    def _filled_between(self, lattice: Lattice, rim: Mask) -> Mask:
        """Between two stretches of the rim, a row of centres crosses no edge. So one centre tells for all its run."""
        starts = np.ones(lattice.shape, dtype=bool)
        starts[:, 1:] = rim[:, 1:] != rim[:, :-1]
        lengths = np.diff(np.flatnonzero(starts), append=starts.size)
        is_filled = np.zeros(len(lengths), dtype=bool)  # on the rim it does not matter
        is_filled[~rim[starts]] = self.covers(lattice.centres_of(starts & ~rim))
        return np.repeat(is_filled, lengths).reshape(lattice.shape)


def _edges_between(marked: Mask) -> Indices:
    """Return the sides that part a marked cell from an unmarked one, each as two pairs of column and row."""
    row, column = np.nonzero(marked[1:] != marked[:-1])
    level = np.column_stack([column, row + 1, column + 1, row + 1])
    row, column = np.nonzero(marked[:, 1:] != marked[:, :-1])
    upright = np.column_stack([column + 1, row, column + 1, row + 1])
    return np.vstack([level, upright])
