"""GeoTIFF rasters, of which only a window is read."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...exact.numbers import Floats, Mask
from ...progress import track
from ..crs import read_crs
from ..limits import within_limit
from ..source import Log, Source

_MARKS = (b"II*\0", b"II+\0", b"MM\0*", b"MM\0+")
_AT_ONCE = 2**23  # cells
# Files beside a raster can be of any format, and can point elsewhere. So GDAL is told that there are none.
_ALONE = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO", "PROJ_NETWORK": "OFF"}


def is_geotiff(source: Source) -> bool:
    return source.starts_with(_MARKS)


class Raster:
    """One band. `placing` is the 2 × 3 matrix from (column, row, 1) to coordinates in `crs`."""

    def __init__(self, source: Source, log: Log) -> None:
        self._source, self.file = source, source.name
        log.sources.append(source)
        with self._opened() as data:
            bands = [str(band) for band in data.indexes]
            self._band = int(source.choose(bands, "band"))
            self.rows, self.columns = data.shape
            self.placing: Floats = np.array(data.transform[:6], dtype=float).reshape(2, 3)
            self.crs = read_crs(data.crs.to_wkt(), self.file) if data.crs else None
            if data.transform.is_identity:
                raise InputError(f"{self.file} is a plain TIFF, with no place on Earth in it: export it as GeoTIFF")
            within_limit(self.file, 2 * math.prod(data.block_shapes[0]), "raster cells")
            aside = Path(f"{source.path}.aux.xml")
            if Path(f"{source.path}.msk").exists() or (
                data.nodata is None and aside.is_file() and b"<NoDataValue" in aside.read_bytes()
            ):
                raise InputError(f"{self.file} marks its gaps in a file beside it: export it with a no-data value")

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        import rasterio

        with self._source.reading("GeoTIFF"), rasterio.Env(**_ALONE), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of a missing place, which is refused
            with rasterio.open(self._source.path, driver="GTiff") as data:
                yield data

    def strips(self, rows: range, columns: range) -> Iterator[tuple[slice, NDArray[Any], Mask]]:
        """Yield a window in strips: their rows in the window, their values, and which cells have no data."""
        within_limit(self.file, len(rows) * len(columns), "raster cells")
        with self._opened() as data:
            scale, offset = data.scales[self._band - 1], data.offsets[self._band - 1]
            step = max(_AT_ONCE // len(columns), 1)
            for start in track(range(0, len(rows), step), f"Reading {self.file}", -(-len(rows) // step)):
                some = rows[start : start + step]
                window = (some.start, some.stop), (columns.start, columns.stop)
                cells = data.read(self._band, window=window, masked=True)
                values = cells.data if (scale, offset) == (1, 0) else np.round(cells.data * scale + offset, 9)
                yield slice(start, start + step), values, np.ma.getmaskarray(cells) | np.isnan(values)
