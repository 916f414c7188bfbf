"""Slope from heights by Horn's method, on the raster's own cells at their true spacing on the ground."""

from typing import Any

import numpy as np
import pyproj
from numpy.typing import NDArray

from standoff.engine.exact.numbers import Floats, Mask
from standoff.inputs.earth.projection import DEGREES, Transform, metres_between

HIGHEST_GROUND, DEEPEST_GROUND = 8_900, -11_000  # metres
_STATIONS = 9  # along each side of a strip; the spacing changes so slowly that it is interpolated between them


def horn_slope(heights: NDArray[Any], gaps: Mask, placing: Floats, crs: pyproj.CRS) -> tuple[Floats, Mask]:
    """Return the rise over the run, and the cells with no slope, for all but the outer ring of cells.

    Heights are in metres, and `placing` starts at the corner of that ring. A cell next to a gap has no slope.
    """
    heights = np.where(gaps, 0.0, heights)
    # Each difference is of three neighbours on a side, with the middle one counted twice.
    smoothed_down = heights[:-2] + 2.0 * heights[1:-1] + heights[2:]
    smoothed_across = heights[:, :-2] + 2.0 * heights[:, 1:-1] + heights[:, 2:]
    width, height, cosine = _spacing(heights.shape, placing, crs)
    across = (smoothed_down[:, 2:] - smoothed_down[:, :-2]) / (8 * width)
    down = (smoothed_across[2:] - smoothed_across[:-2]) / (8 * height)
    # In some projections, rows and columns do not meet at a right angle on the ground.
    slope = np.sqrt((across**2 + down**2 - 2 * across * down * cosine) / (1 - cosine**2))

    beside_gap = gaps[:-2] | gaps[1:-1] | gaps[2:]
    return slope, beside_gap[:, :-2] | beside_gap[:, 1:-1] | beside_gap[:, 2:]


def _spacing(shape: tuple[int, ...], placing: Floats, crs: pyproj.CRS) -> tuple[Floats, Floats, Floats]:
    """Return, for each inner cell, its width and height in metres and the cosine of the angle between them."""
    rows, columns = (np.linspace(0, size, _STATIONS) for size in shape)
    stations = np.stack(np.meshgrid(columns, rows), axis=-1).reshape(-1, 2)
    to_degrees = Transform(crs, DEGREES)

    def metres(step: tuple[int, int]) -> Floats:
        ends = [
            to_degrees((stations + sign * np.array(step)) @ placing[:, :2].T + placing[:, 2]) for sign in (-0.5, 0.5)
        ]
        return metres_between(*ends).reshape(_STATIONS, _STATIONS)

    width, height, diagonal = metres((1, 0)), metres((0, 1)), metres((1, 1))
    cosine = (diagonal**2 - width**2 - height**2) / (2 * width * height)
    down, across = (_interpolation(size) for size in shape)
    return down @ width @ across.T, down @ height @ across.T, down @ cosine @ across.T


def _interpolation(size: int) -> Floats:
    """Return the weight of each station for each inner cell along one side."""
    places = (np.arange(1, size - 1) + 0.5) * (_STATIONS - 1) / size
    return np.asarray(np.maximum(1 - np.abs(places[:, None] - np.arange(_STATIONS)), 0))


def impossible_height(file: str, height: float) -> str:
    return (
        f"{file} has ground at a height of {height:,.0f} m, which cannot be. If its heights are not in metres, "
        'every slope is wrong: add height_unit = "dm", "cm" or "ft" to the rule.'
    )
