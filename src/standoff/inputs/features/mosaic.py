"""The tiles of one raster as a single grid, so that a slope can be taken across their seams."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyproj
from numpy.typing import NDArray

from standoff.engine.exact.numbers import Floats, Mask
from standoff.engine.geometry.outline import bounds_of, rim_of
from standoff.errors import InputError
from standoff.inputs.earth.projection import Transform
from standoff.inputs.files.crs import metres_a_unit
from standoff.inputs.files.layers.rasters import Raster
from standoff.inputs.files.source import Log
from standoff.naming import option
from standoff.words import listing

# What programs write for a void when they forget to declare it.
_VOIDS = (-32768, -32767, -9999, -99999, -999999)
_TOP_VOIDS = {"int16": 32767, "uint16": 65535}
_ABSURD = 1e37
_RIM = 0.3  # of a tile; more than this in common is no rim


@dataclass(frozen=True)
class _Placed:
    """A tile, and the rows and columns of the mosaic that it covers."""

    tile: Raster
    rows: range
    columns: range
    is_on_grid: bool
    to_ours: Transform | None  # if its CRS differs


class Mosaic:
    """Rows and columns are those of the finest tile and count from its corner, so they may be negative.

    `meant` holds values that the user asked for, which are therefore no voids. Tiles on another grid are resampled:
    smoothly if they `are_heights`, and otherwise by the nearest cell.
    """

    def __init__(
        self,
        tiles: Sequence[Raster],
        own_crs: pyproj.CRS | None,
        given_crs: pyproj.CRS | None,
        meant: Sequence[object],
        log: Log,
        are_heights: bool,
    ) -> None:
        self.tiles, self._meant, self._log, self._are_heights = tiles, meant, log, are_heights
        self.file = listing(dict.fromkeys(tile.file for tile in tiles))
        systems = [tile.crs or own_crs or self._taken(given_crs, tile) for tile in tiles]
        finest = int(np.argmin(np.array([_cell_area(*each) for each in zip(tiles, systems)], np.float32)))
        self.placing: Floats = tiles[finest].placing
        self.crs = systems[finest]
        self._placed = [self._place(*each) for each in zip(tiles, systems)]
        self.rows = _spanning([each.rows for each in self._placed])
        self.columns = _spanning([each.columns for each in self._placed])

    def _taken(self, given: pyproj.CRS | None, tile: Raster) -> pyproj.CRS:
        if given is None:
            raise InputError(f"{tile.file} does not state its CRS: give it as {option('crs', 'EPSG:25832')}")
        self._log.in_given_crs.add(tile.file)
        return given

    def _place(self, tile: Raster, crs: pyproj.CRS) -> _Placed:
        is_same_crs = crs.equals(self.crs, ignore_axis_order=True)
        to_ours = None if is_same_crs else Transform(crs, self.crs)
        rim = rim_of((0, 0, tile.columns, tile.rows), 8)
        points = _on_the_map(tile.placing, rim)
        found = _in_cells(self.placing, to_ours(points) if to_ours else points)
        if not np.isfinite(found).all():
            raise InputError(f"{tile.name} lies too far from the other tiles to be one of them: check its CRS")
        is_on_grid = is_same_crs and np.abs(found - rim - np.rint(found[0])).max() <= 0.01
        left, top, right, bottom = np.rint(bounds_of(found)).astype(int).tolist()
        if not is_on_grid:
            self._log.notes.append(f"{tile.name} has other cells than the finest tile, and is resampled to those.")
        return _Placed(tile, range(top, bottom), range(left, right), is_on_grid, to_ours)

    def read(self, rows: range, columns: range) -> tuple[NDArray[Any], Mask]:
        """Return the values in some rows and columns, and which cells have no data."""
        values = None
        gaps = np.ones((len(rows), len(columns)), dtype=bool)
        for number, placed in enumerate(self._placed):
            shared_rows, shared_columns = _shared(rows, placed.rows), _shared(columns, placed.columns)
            if not (shared_rows and shared_columns):
                continue
            own_values, own_gaps = self._values_of(placed, shared_rows, shared_columns)
            if own_gaps.shape == gaps.shape and len(self.tiles) == 1:
                return own_values, own_gaps
            there = _slice(shared_rows, rows.start), _slice(shared_columns, columns.start)
            values = np.zeros(gaps.shape, own_values.dtype) if values is None else values
            values = values.astype(np.result_type(values, own_values), copy=False)
            both = ~gaps[there] & ~own_gaps
            if not np.allclose(values[there][both], own_values[both], atol=0.01):
                self._require_tiles(placed, self._placed[:number])
            np.copyto(values[there], own_values, where=gaps[there])
            gaps[there] &= own_gaps
        return np.zeros(gaps.shape) if values is None else values, gaps

    def _require_tiles(self, placed: _Placed, earlier: Sequence[_Placed]) -> None:
        """Neighbours may differ on a rim that they share. Rasters that share more are different things."""
        other = max(earlier, key=lambda each: _share_in_common(each, placed))
        names = f"{other.tile.name} and {placed.tile.name}"
        if _share_in_common(other, placed) <= _RIM:
            self._log.warn_once(f"{names} differ where their rims overlap. The first counts there.")
            return
        in_an_archive = (
            ", with a * in its name for several tiles of that kind" if other.tile.file == placed.tile.file else ""
        )
        raise InputError(
            f"{names} cover the same ground with different values, so they are no tiles of one raster: name only the "
            f"one that is meant{in_an_archive}"
        )

    def _values_of(self, placed: _Placed, rows: range, columns: range) -> tuple[NDArray[Any], Mask]:
        tile = placed.tile
        if placed.is_on_grid:
            return self._stored(tile, _shifted(rows, placed.rows.start), _shifted(columns, placed.columns.start))
        centres = np.stack(np.meshgrid(columns, rows), axis=-1).reshape(-1, 2) + 0.5
        points = _on_the_map(self.placing, centres)
        places = _in_cells(tile.placing, placed.to_ours(points, back=True) if placed.to_ours else points)
        size = np.array([tile.columns, tile.rows])
        is_off = ~((places >= -0.01) & (places <= size + 0.01)).all(axis=1)
        # Each centre lies among four cells of the tile, and takes a share from each.
        places = np.nan_to_num(places - 0.5 if self._are_heights else np.floor(places)).clip(0, size - 1)
        low, high = np.floor(places).astype(np.intp), np.ceil(places).astype(np.intp)
        (left, top), (right, bottom) = low.min(axis=0), high.max(axis=0) + 1
        own, own_gaps = self._stored(tile, range(top, bottom), range(left, right))
        own = np.where(own_gaps, np.nan, own)
        values = np.zeros(len(places))
        across, down = (places - low).T
        for column, column_share in (low[:, 0], 1 - across), (high[:, 0], across):
            for row, row_share in (low[:, 1], 1 - down), (high[:, 1], down):
                values += own[row - top, column - left] * column_share * row_share
        shape = len(rows), len(columns)
        return np.nan_to_num(values).reshape(shape), (is_off | np.isnan(values)).reshape(shape)

    def _stored(self, tile: Raster, rows: range, columns: range) -> tuple[NDArray[Any], Mask]:
        values, gaps, stored = tile.read(rows, columns)
        self._mark_voids(tile, stored, gaps)
        return values, gaps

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


def _cell_area(tile: Raster, crs: pyproj.CRS) -> float:
    return float(abs(np.linalg.det(tile.placing[:, :2])) * metres_a_unit(crs) ** 2)


def _on_the_map(placing: Floats, cells: Floats) -> Floats:
    return np.asarray(cells @ placing[:, :2].T + placing[:, 2])


def _in_cells(placing: Floats, points: Floats) -> Floats:
    return np.asarray((points - placing[:, 2]) @ np.linalg.inv(placing[:, :2]).T)


def _spanning(ranges: Sequence[range]) -> range:
    return range(min(each.start for each in ranges), max(each.stop for each in ranges))


def _shared(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))


def _shifted(numbers: range, origin: int) -> range:
    return range(numbers.start - origin, numbers.stop - origin)


def _slice(numbers: range, origin: int) -> slice:
    return slice(numbers.start - origin, numbers.stop - origin)


def _share_in_common(one: _Placed, other: _Placed) -> float:
    """Return how much of the smaller tile the other covers."""
    common = len(_shared(one.rows, other.rows)) * len(_shared(one.columns, other.columns))
    return common / min(len(each.rows) * len(each.columns) for each in (one, other))
