"""The tiles of one raster as a single grid, so that a slope can be taken across their seams."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyproj
from numpy.typing import NDArray

from standoff.engine.exact.numbers import Floats, Mask
from standoff.errors import InputError
from standoff.inputs.files.layers.rasters import Raster
from standoff.inputs.files.source import Log
from standoff.naming import option
from standoff.words import listing

# What programs write for a void when they forget to declare it.
_VOIDS = (-32768, -32767, -9999, -99999, -999999)
_TOP_VOIDS = {"int16": 32767, "uint16": 65535}
_ABSURD = 1e37


class Mosaic:
    """Rows and columns count from the first tile's corner, so they may be negative.

    Where tiles overlap, the first wins. `meant` holds values that the user asked for, which are therefore no voids.
    """

    def __init__(
        self, tiles: Sequence[Raster], given_crs: pyproj.CRS | None, meant: Sequence[object], log: Log
    ) -> None:
        self.tiles, self._meant, self._log = tiles, meant, log
        self.file = listing(dict.fromkeys(tile.file for tile in tiles))
        self.placing: Floats = tiles[0].placing
        self.crs = self._crs_of(tiles[0], given_crs)
        self._corners = [self._corner_of(tile, given_crs) for tile in tiles]
        self.rows = range(
            min(top for top, _ in self._corners), max(top + tile.rows for (top, _), tile in zip(self._corners, tiles))
        )
        self.columns = range(
            min(left for _, left in self._corners),
            max(left + tile.columns for (_, left), tile in zip(self._corners, tiles)),
        )

    def _crs_of(self, tile: Raster, given: pyproj.CRS | None) -> pyproj.CRS:
        crs = tile.crs or given
        if crs is None:
            raise InputError(f"{tile.file} does not state its CRS: give it as {option('crs', 'EPSG:25832')}")
        if tile.crs is None:
            self._log.in_given_crs.add(tile.file)
        return crs

    def _corner_of(self, tile: Raster, given_crs: pyproj.CRS | None) -> tuple[int, int]:
        """Return the row and column at which a tile starts."""
        corners = tile.placing @ np.array([(0, tile.columns, 0), (0, 0, tile.rows), (1, 1, 1)])
        found = np.linalg.solve(self.placing[:, :2], corners - self.placing[:, 2:])
        left, top = np.rint(found[:, 0]).astype(int).tolist()
        expected = np.array([(left, left + tile.columns, left), (top, top, top + tile.rows)])
        if np.abs(found - expected).max() > 0.01 or not self._crs_of(tile, given_crs).equals(
            self.crs, ignore_axis_order=True
        ):
            raise InputError(
                f"{tile.file} and {self.tiles[0].file} are not tiles of one grid: their cells or their CRS differ; "
                "merge them into one raster first"
            )
        return top, left

    def read(self, rows: range, columns: range) -> tuple[NDArray[Any], Mask]:
        """Return the values of any window, and which cells have no data."""
        values = None
        gaps = np.ones((len(rows), len(columns)), dtype=bool)
        for tile, (top, left) in zip(self.tiles, self._corners):
            own_rows = range(max(rows.start - top, 0), min(rows.stop - top, tile.rows))
            own_columns = range(max(columns.start - left, 0), min(columns.stop - left, tile.columns))
            if not (own_rows and own_columns):
                continue
            own_values, own_gaps, stored = tile.read(own_rows, own_columns)
            self._mark_voids(tile, stored, own_gaps)
            if own_gaps.shape == gaps.shape and len(self.tiles) == 1:
                return own_values, own_gaps
            there = np.s_[
                own_rows.start + top - rows.start : own_rows.stop + top - rows.start,
                own_columns.start + left - columns.start : own_columns.stop + left - columns.start,
            ]
            values = np.zeros(gaps.shape, own_values.dtype) if values is None else values
            values = values.astype(np.result_type(values, own_values), copy=False)
            np.copyto(values[there], own_values, where=gaps[there])
            gaps[there] &= own_gaps
        return np.zeros(gaps.shape) if values is None else values, gaps

    def _mark_voids(self, tile: Raster, stored: NDArray[Any], gaps: Mask) -> None:
        if stored.dtype.itemsize == 1:
            return
        suspects: list[float] = [*_VOIDS, *filter(None, [_TOP_VOIDS.get(stored.dtype.name)])]
        extreme = stored[~gaps & ((stored <= max(_VOIDS)) | (stored >= 32767))]
        for value in np.unique(extreme[np.isin(extreme, suspects) | (np.abs(extreme) > _ABSURD)]).tolist():
            if value not in self._meant:
                gaps |= stored == value
                self._log.warn_once(
                    f"{tile.file} holds {value:g}, which it does not declare as no data. It counts as no data."
                )
