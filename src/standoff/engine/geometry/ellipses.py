"""Which points of a lattice are within a distance of certain cells of a raster, such as the steep ones.

A fine raster has too many edges to trace. So this turns it round, and looks for a wanted cell in the disc around each
point. The raster has its own CRS, in which that small disc is an ellipse. The ellipse covers one run of cells in each
row, and the difference of two running counts tells at once whether the run holds a wanted cell.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff.engine.exact.numbers import Floats, Indices, Mask

_CELLS_AT_ONCE = 2**24
_CENTRES_AT_ONCE = 2**14  # so that they stay in the cache


def ellipses_meeting(cells: Mask, wanted: bool, places: Floats, radius: float) -> Mask:
    """Return the centres whose disc meets a cell that is `wanted`.

    `places` has each centre's column and row on the raster, and `radius` counts in steps of the lattice.
    The raster's outermost cells stand for all beyond them.
    """
    rows, columns = cells.shape
    x, y = places[..., 0].ravel(), places[..., 1].ravel()
    own_row = y.clip(0, rows - 1).astype(np.intp)
    meets = cells[own_row, x.clip(0, columns - 1).astype(np.intp)] == wanted

    # A step along each axis of the lattice says how the raster lies at a centre.
    steps = [
        np.gradient(places[..., axis], axis=along).astype(np.float32).ravel() for axis in (0, 1) for along in (0, 1)
    ]
    # The running counts of a large raster are made for one strip of its rows at a time.
    strip = _CELLS_AT_ONCE // columns + 1
    strip_of = own_row // strip
    for number in np.unique(strip_of[~meets]).tolist():
        centres = np.flatnonzero((strip_of == number) & ~meets)
        left, right = _span(x[centres], radius * np.hypot(steps[0][centres], steps[1][centres]), columns)
        top, bottom = _span(y[centres], radius * np.hypot(steps[2][centres], steps[3][centres]), rows)
        counts = _running_counts(cells[top:bottom, left:right] == wanted)
        for start in range(0, len(centres), _CENTRES_AT_ONCE):
            some = centres[start : start + _CENTRES_AT_ONCE]
            meets[some] = _meeting(counts, x[some] - left, y[some] - top, [radius * each[some] for each in steps])
    return np.asarray(meets.reshape(places.shape[:2]))


def _span(middles: Floats, halves: Floats, size: int) -> tuple[int, int]:
    """Return the range of cells that the ellipses span along one axis."""
    first, last = np.clip([(middles - halves).min(), (middles + halves).max()], 0, size - 1).astype(int).tolist()
    return first, last + 1


def _running_counts(cells: Mask) -> NDArray[Any]:
    """Return how many cells of its row are marked before each column."""
    counts = np.zeros((len(cells), cells.shape[1] + 1), dtype=np.min_scalar_type(cells.shape[1]))
    np.cumsum(cells, axis=1, out=counts[:, 1:])
    return counts


def _meeting(counts: NDArray[Any], x: Floats, y: Floats, axes: list[NDArray[Any]]) -> Mask:
    """Tell which ellipses hold a counted cell, going outwards from each one's own row.

    `axes` has the x of two radii at right angles, and then their y.
    """
    x1, x2, y1, y2 = axes
    half_height = np.hypot(y1, y2)
    lean = (x1 * y1 + x2 * y2) / half_height  # how far right of the centre the ellipse's lowest point is
    waist = np.abs(x1 * y2 - x2 * y1) / half_height  # half its width through the centre
    widest_at = lean / np.hypot(x1, x2)  # as a share of the half height
    own_row, own_column = np.floor(y).astype(np.int32), np.floor(x).astype(np.int32)
    table = np.array([x - own_column, y - own_row, half_height, lean, waist, widest_at], dtype=np.float32)

    meets = np.zeros(len(x), dtype=bool)
    open_rows: Indices = np.arange(len(x))
    most_rows = int(half_height.max()) + 1
    for done, offset in enumerate(sorted(range(-most_rows, most_rows + 1), key=abs)):
        if done % 4 == 0:  # those that have met something need no more rows
            open_rows = open_rows[~meets[open_rows]]
            across, down, height, leans, waists, widest = table.take(open_rows, axis=1)
            row, column = own_row[open_rows], own_column[open_rows]
        # This row's two sides, as shares of the ellipse's half height.
        upper = (offset - down) / height
        lower = upper + 1 / height
        is_crossed = (upper <= 1) & (lower >= -1)
        starts = (row + offset).clip(0, len(counts) - 1).astype(np.intp) * counts.shape[1]
        ends = []
        for side in (-1, 1):  # within the row, the ellipse is widest at the height nearest to its own widest
            share = np.clip(np.clip(side * widest, upper, lower), -1, 1)
            rim = np.floor(across + leans * share + side * waists * np.sqrt(1 - share * share)).astype(np.int32)
            ends.append(counts.take(starts + (column + rim).clip(0, counts.shape[1] - 2) + (side > 0)))
        meets[open_rows[is_crossed & (ends[1] > ends[0])]] = True
    return meets
