"""What a raster holds, for a planner who is choosing among its cells."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import widened
from standoff.inputs.features.mosaic import Mosaic
from standoff.inputs.features.store import LayerStore, Vicinity
from standoff.inputs.files.layers.rasters import open_rasters
from standoff.land.rules.raster_cells import RasterCells
from standoff.land.rules.raster_rule import cells_covering, placing_from

_MOST_CLASSES = 60
_CELLS_AT_ONCE = 4_000_000


@contextmanager
def _mosaic(path: str, store: LayerStore) -> Iterator[Mosaic]:
    with open_rasters(path, store.log, store.rasters) as tiles:
        yield Mosaic(tiles, None, store.given_crs, [], store.log, False)


def classes_in(path: str, store: LayerStore, vicinity: Vicinity) -> dict[str, list[tuple[int, int]]]:
    """Return each class around the area with its number of cells. Heights and other measures have no classes."""
    counts = Counter[int]()
    with _mosaic(path, store) as mosaic:
        rows, columns = cells_covering(mosaic, vicinity.plane, vicinity.area.bounds)
        step = max(_CELLS_AT_ONCE // len(columns), 1)
        for start in range(0, len(rows), step):
            values, gaps = mosaic.read(rows[start : start + step], columns)
            distinct, times = np.unique(values[~gaps], return_counts=True)
            counts.update(dict(zip(distinct.astype(int).tolist(), times.tolist())))
            if len(counts) > _MOST_CLASSES or (distinct % 1).any():
                return {}
    return {"value": counts.most_common()}


def value_at(path: str, store: LayerStore, vicinity: Vicinity, point: Floats) -> float | None:
    with _mosaic(path, store) as mosaic:
        rows, columns = cells_covering(mosaic, vicinity.plane, widened((*point, *point), 1))
        values, gaps = mosaic.read(rows, columns)
        cells = RasterCells(gaps, placing_from(mosaic, rows.start, columns.start), mosaic.crs, vicinity.plane)
    column, row = np.floor(cells.places(point[None])[0]).astype(int)
    is_known = 0 <= row < len(rows) and 0 <= column < len(columns) and not gaps[row, column]
    return float(values[row, column]) if is_known else None
