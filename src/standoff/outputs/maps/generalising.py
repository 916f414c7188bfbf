"""Shapes with no more points than a page can carry. Ground may lose its small shapes, and land never does."""

import math

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats, Mask
from standoff.engine.geometry.lattice import Lattice, traced
from standoff.engine.geometry.outline import Shapes, bounds_of, widened
from standoff.land.rules.features import Vectors


def generalised_ground(
    shapes: Shapes, worth: Floats, is_close: Mask, tolerances: tuple[float, float], most: int
) -> Shapes:
    """Return each shape simplified, or None if it is left out. Those of least `worth` go first.

    The tolerance grows from the finest to the coarsest, but not for shapes that are `is_close` to a site.
    """
    finest, coarsest = tolerances
    tolerance = finest
    while True:
        simple = shapely.simplify(shapes, np.where(is_close, finest, tolerance), preserve_topology=False)
        sizes = shapely.get_num_coordinates(simple)
        if sizes.sum() <= most or tolerance >= coarsest:
            break
        tolerance *= 1.6
    order = np.lexsort([-worth, ~is_close])
    simple[order[np.cumsum(sizes[order]) > most]] = None
    return np.asarray(simple)


def generalised_land(land: Shapes, extent: float, most: int) -> tuple[Shapes, float]:
    """Return land with few enough points, and how far its edges have moved. Every piece still shows."""
    tolerance = extent / 40_000
    while tolerance < extent / 1_500:
        simple = shapely.simplify(land, tolerance)
        if shapely.get_num_coordinates(simple).sum() <= most:
            return simple, tolerance
        tolerance *= 2

    # The pieces are too many. So draw the cells of a grid that hold any, which merges neighbours.
    features, bounds = Vectors(land), widened(bounds_of(shapely.get_coordinates(land)), extent / 100)
    cells = 1_000_000.0
    while True:
        lattice = Lattice.over(bounds, cells, 0)
        size = lattice.grid.size
        simple = shapely.simplify(traced(lattice, features.within(lattice, size / math.sqrt(2))), size / 3)
        if shapely.get_num_coordinates(simple).sum() <= most:
            return simple, 1.5 * size
        cells /= 2
