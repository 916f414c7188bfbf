"""Shaded relief, from the heights that a rule on slope names. It is only drawn."""

import math
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import Bounds, bounds_of, rim_of
from standoff.errors import InputError
from standoff.inputs.features.mosaic import Mosaic
from standoff.inputs.features.store import LayerStore, Vicinity
from standoff.inputs.files.crs import read_crs
from standoff.inputs.files.layers import rasters
from standoff.inputs.options.selection import SLOPE
from standoff.land.rules.raster_cells import RasterCells
from standoff.land.rules.raster_rule import cells_covering, metres_a_height, placing_from

_MOST_PIXELS = 520  # across the picture
_MOST_CELLS_READ = 1_500  # across the raster
_FULL_SHADE = 1.5  # that of a slope of 75% that faces away from the light


@dataclass(frozen=True)
class Relief:
    """`shade` runs from 0 for lit ground to 1, in rows from the north. It is 0 where there are no heights."""

    shade: Floats
    bounds: Bounds


def read_relief(vicinity: Vicinity, store: LayerStore) -> Relief | None:
    """Return the relief of the vicinity, if a rule has heights for it."""
    with_heights = (
        rule
        for rule in store.options.rules
        if rule.layer and any(test.column == SLOPE and test.is_measured for test in rule.selection.tests())
    )
    rule = next(with_heights, None)
    if rule is None or rule.layer is None:
        return None

    with ExitStack() as stack:
        files = (rasters.open_rasters(path, store.log, store.rasters) for path in rule.layer.paths)
        tiles = [tile for file in files for tile in stack.enter_context(file)]
        own_crs = read_crs(rule.layer.locating.crs, str(rule.layer)) if rule.layer.locating.crs else None
        mosaic = Mosaic(tiles, own_crs, store.given_crs, (), store.log, are_heights=True)
        # Fine heights may have more cells far around the area than any rule is allowed to read.
        try:
            rows, columns = cells_covering(mosaic, vicinity.plane, vicinity.bounds)
        except InputError:
            rows, columns = cells_covering(mosaic, vicinity.plane, vicinity.area.bounds)
        heights, placing = _thinned(mosaic, rows, columns)
        heights *= metres_a_height(mosaic, rule)
    return _shaded(heights, RasterCells(np.isnan(heights), placing, mosaic.crs, vicinity.plane), vicinity)


def _thinned(mosaic: Mosaic, rows: range, columns: range) -> tuple[Floats, Floats]:
    """Return the heights of every so many cells, with NaN for no data, and where those cells lie."""
    step = math.ceil(max(len(rows), len(columns)) / _MOST_CELLS_READ)
    strips = [rows] if step == 1 else [range(row, row + 1) for row in rows[::step]]
    read = (mosaic.read(strip, columns) for strip in strips)
    heights = np.vstack([np.where(gaps, np.nan, values)[:, ::step] for values, gaps in read]).astype(float)
    return heights, placing_from(mosaic, rows.start, columns.start) * (step, step, 1)


def _shaded(heights: Floats, cells: RasterCells, vicinity: Vicinity) -> Relief:
    """Resample the heights to the plane, and light them from the north-west."""
    from scipy import ndimage  # slow to load

    rim = rim_of((0, 0, heights.shape[1], heights.shape[0]), 8)
    covered = bounds_of(vicinity.plane.project(rim @ cells.placing[:, :2].T + cells.placing[:, 2], cells.crs))
    west, south, east, north = covered
    pixel = max(east - west, north - south) / min(_MOST_PIXELS, 2 * max(heights.shape))
    x, y = np.arange(west + pixel / 2, east, pixel), np.arange(north - pixel / 2, south, -pixel)
    if min(len(x), len(y)) < 2:
        return Relief(np.zeros((1, 1)), covered)

    column, row = cells.places(np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)).T - 0.5
    sampled = ndimage.map_coordinates(heights, [row, column], order=1, cval=np.nan).reshape(len(y), len(x))
    southwards, eastwards = np.gradient(sampled, pixel)
    falling_from_the_light = -(southwards + eastwards) / math.sqrt(2)
    # Only ground that is flat, or faces the light, has no shade at all.
    shade = (falling_from_the_light + np.hypot(southwards, eastwards)) / _FULL_SHADE
    smooth = ndimage.gaussian_filter(np.nan_to_num(shade).clip(0, 1), 0.7)
    return Relief(smooth, (west, north - pixel * len(y), west + pixel * len(x), north))
