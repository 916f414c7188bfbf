"""How far each spot is from the nearest objector. It has a pit at each of them, so it is never for the public."""

from typing import Any

import contourpy
import numpy as np
import shapely
from matplotlib.ticker import MaxNLocator
from scipy.spatial import KDTree

from standoff.engine.exact.numbers import Floats, Indices
from standoff.engine.geometry.outline import Shapes
from standoff.engine.spaces.layouts import Layout

_SAMPLES = 160  # across the map
_MOST_HOMES = 50_000


def squares(points: Floats, side: float) -> tuple[Indices, Indices, Indices]:
    """Group points by square. Return a member of each group, each point's group, and the groups' sizes."""
    steps = np.floor(points / side).clip(-(2**30), 2**30).astype(np.int64)
    _, group, sizes = np.unique(steps[:, 0] * 2**32 + steps[:, -1], return_inverse=True, return_counts=True)
    member = np.empty(len(sizes), dtype=np.intp)
    member[group] = np.arange(len(points))
    return member, group, sizes


def shade(layout: Layout, homes: Floats, view: Floats, allowed: Floats) -> tuple[list[float], list[Shapes]]:
    """Return round distances, and for each but the first the ground that is at least so far from the homes.

    `homes` are in the space's own coordinates. `allowed` holds points of the map where the facility may go.
    """
    step = (view[2:] - view[:2]).max() / _SAMPLES
    x, y = (np.arange(low - step, high + 2 * step, step) for low, high in zip(view[:2], view[2:]))
    homes = homes.reshape(len(homes), -1)
    if len(homes) > _MOST_HOMES:
        homes = homes[squares(homes, step / 8)[0]]
    tree = KDTree(homes % layout.period, boxsize=np.array([[layout.period]])[0]) if layout.period else KDTree(homes)
    spots = np.stack(np.meshgrid(x, y), axis=-1)
    field = np.reshape(tree.query(layout.coordinates(spots.reshape(-1, 2)))[0], spots.shape[:2])
    top = max(np.max(tree.query(layout.coordinates(allowed))[0]), step / 1000)
    levels = [
        float(level)
        for level in MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]).tick_values(0, top)
        if 0 <= level < 0.97 * top
    ]
    contours = contourpy.contour_generator(x, y, field, fill_type="OuterOffset")
    bands: list[Any] = [contours.filled(level, np.inf) for level in levels[1:]]
    return levels, [np.array(list(map(_polygon, *band)), dtype=object) for band in bands]


def _polygon(points: Floats, ring_starts: Indices) -> shapely.Polygon:
    shell, *holes = np.split(points, ring_starts[1:-1])
    return shapely.Polygon(shell, holes)
