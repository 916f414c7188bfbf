"""The heights around a place, as one GeoTIFF."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyproj

from standoff.errors import InputError
from standoff.inputs.features.mosaic import Mosaic
from standoff.inputs.features.slope import HIGHEST_GROUND, impossible_height
from standoff.inputs.files.layers.raster_files import is_raster
from standoff.inputs.files.layers.rasters import open_rasters
from standoff.inputs.files.source import Log, Source
from standoff.land.rules.raster_rule import cells_covering, placing_from
from standoff.naming import option
from standoff.progress import track

from .surroundings import Surroundings

_MARGIN = 1_000  # metres
_ROWS_AT_ONCE = 256
_NO_DATA = -32768


@dataclass(frozen=True)
class Terrain:
    needs_unit: bool  # its CRS is not in metres, and it does not say what its heights are in


def cut_terrain(
    files: Sequence[str], crs: pyproj.CRS | None, surroundings: Surroundings, path: Path, log: Log
) -> Terrain:
    """`crs` is for files that state none. GDAL writes to memory, so that it never sees the user's path."""
    import rasterio

    for file in files:
        if not is_raster(Source(file), for_heights=True):
            raise InputError(
                f"{option('terrain')} {file} is no raster: give heights as GeoTIFF, GeoPackage, .hgt, .bil, or an "
                "ASCII or XYZ grid"
            )
    with ExitStack() as stack:
        tiles = [tile for file in files for tile in stack.enter_context(open_rasters(file, log))]
        mosaic = Mosaic(tiles, None, crs, [], log, are_heights=True)
        rows, columns = cells_covering(mosaic, surroundings.plane, surroundings.bounds(_MARGIN))
        placing = placing_from(mosaic, rows.start, columns.start)
        units = {tile.height_unit for tile in mosaic.tiles} - {None}
        if len(units) > 1:
            raise InputError(f"{mosaic.file} give their heights in different units: use tiles of one source")
        profile = {"dtype": "float32", "nodata": _NO_DATA, "compress": "deflate", "predictor": 3, "tiled": True}
        memory = stack.enter_context(rasterio.MemoryFile())
        highest = _NO_DATA
        transform = rasterio.Affine(*placing.ravel())
        with memory.open("GTiff", len(columns), len(rows), 1, mosaic.crs.to_wkt(), transform, **profile) as cut:
            metres_a_unit = next(iter(units), None)
            cut.units = ["metre" if metres_a_unit else ""]
            starts = range(0, len(rows), _ROWS_AT_ONCE)
            for start in track(starts, "Cutting the terrain", len(starts)):
                heights, gaps = mosaic.read(rows[start : start + _ROWS_AT_ONCE], columns)
                heights = np.where(gaps, _NO_DATA, heights * float(metres_a_unit or 1))
                cut.write(heights.astype("float32"), 1, window=((start, start + len(gaps)), (0, len(columns))))
                highest = max(highest, heights.max())
        path.write_bytes(memory.read())

    if highest == _NO_DATA:
        raise InputError(f"{mosaic.file} does not cover any of the place: download the tile that does")
    is_in_metres = not mosaic.crs.is_projected or mosaic.crs.axis_info[0].unit_conversion_factor == 1
    if highest > HIGHEST_GROUND:
        log.warnings.append(impossible_height(mosaic.file, highest))
    return Terrain(needs_unit=highest > HIGHEST_GROUND or not (is_in_metres or units))
