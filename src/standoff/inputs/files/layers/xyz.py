"""Heights as lines of x, y and z. The lines may come in any order and leave gaps, which GDAL's reader refuses."""

import re
from io import BytesIO
from pathlib import Path

import numpy as np

from standoff.engine.exact.numbers import Floats, Indices
from standoff.errors import InputError

_OFF_GRID = 0.05  # of a step; coordinates are rounded in the file
_EMPTIEST = 50  # cells for each point


def xyz_as_geotiff(file: str, content: bytes | Path) -> bytes:
    """Each point is the centre of its cell."""
    import rasterio

    x, y, z = _numbers(file, content if isinstance(content, bytes) else content.read_bytes()).T
    (column, width), (row, height) = _steps(file, x), _steps(file, -y)
    shape = int(row.max()) + 1, int(column.max()) + 1
    if shape[0] * shape[1] > _EMPTIEST * len(z):
        raise _no_grid(file)
    heights = np.full(shape, np.nan)
    heights[row, column] = z
    if not np.array_equal(heights[row, column], z, equal_nan=True):
        raise InputError(f"{file} gives one point two different heights: keep one line for each")
    placing = rasterio.Affine(width, 0, x.min() - width / 2, 0, -height, y.max() + height / 2)
    with rasterio.MemoryFile() as memory:
        with memory.open("GTiff", shape[1], shape[0], 1, None, placing, "float64") as raster:
            raster.write(heights, 1)
        return bytes(memory.read())


def _numbers(file: str, text: bytes) -> Floats:
    has_heading = not re.match(rb"[^\n]*\d", text)
    text = text.removeprefix(b"\xef\xbb\xbf").translate(bytes.maketrans(b",;", b"  "))
    try:
        return np.loadtxt(BytesIO(text), skiprows=int(has_heading), ndmin=2)
    except ValueError as error:
        lines = enumerate(text.splitlines()[has_heading:], 1 + has_heading)
        wrong = next(
            (number for number, line in lines if not re.fullmatch(rb"\s*((-?[\d.]+\s+){2}-?[\d.]+)?\s*", line)), 1
        )
        raise InputError(f"{file}, line {wrong}: this is not x, y and a height; mend it, or take it out") from error


def _steps(file: str, coordinates: Floats) -> tuple[Indices, float]:
    """Return each point's place along one axis of the grid, and the grid's step."""
    distinct = np.unique(coordinates)
    if len(distinct) < 2:
        raise _no_grid(file)
    gaps = np.diff(distinct)
    step = float(np.ptp(distinct) / np.rint(gaps / gaps.min()).sum())
    places = (coordinates - distinct[0]) / step
    if np.abs(places - np.rint(places)).max() > _OFF_GRID:
        raise _no_grid(file)
    return np.rint(places).astype(np.intp), step


def _no_grid(file: str) -> InputError:
    return InputError(f"{file} holds scattered points and no grid: download the heights as a grid or as GeoTIFF")
