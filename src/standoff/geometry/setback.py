"""An area less a disc around every home.

Each disc is a polygon drawn around its circle, so nothing is ever too near a home. Deep inside a town the
discs add nothing to each other, so a raster first finds the homes whose discs may show. Leaving out the
rest opens false clearings, which are then dropped whole.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..exact.numbers import Floats, Numbers
from .carve import carve
from .outline import Geometry, Outline
from .raster import Grid

_SIDES = 36  # the corners stand 0.38% beyond the circle
_MARGIN = 1.0002  # for rounding, and for the Earth not being a sphere
_CELLS_PER_RADIUS = 16
_MOST_CELLS = 2**27


def set_back(area: Geometry, homes: Floats, radius: float, stretch: Callable[[Any], Any]) -> Any:
    """Return the part of `area` that is at least `radius` from every home on the ground.

    `stretch` gives the factor by which the plane overstates lengths at right angles to the way to its
    origin, at a distance from it.
    """
    outline = Outline(area)
    reach = 1.005 * radius * float(stretch(np.hypot(outline.magnitude, outline.magnitude) + radius))
    west, south, east, north = bounds = tuple(np.add(outline.bounds, [-reach, -reach, reach, reach]).tolist())
    cells = (east - west) * (north - south) * (_CELLS_PER_RADIUS / radius) ** 2
    grid = Grid.over(bounds, min(cells, 1000 * len(homes), _MOST_CELLS))
    cell = grid.locate(homes)
    open_ground = grid.touching(outline) & ~grid.covered(grid.packed(grid.occupied(cell)), radius)
    showing = Numbers(homes[grid.among(grid.near(open_ground, reach), cell)]).distinct().floats
    pieces = carve(area, showing, reach, lambda centres: _discs(centres, radius, stretch), "Setting back")
    spots = shapely.get_coordinates(shapely.point_on_surface(pieces))
    pieces = pieces[KDTree(homes, balanced_tree=False, compact_nodes=False).query(spots)[0] >= radius]
    polygons = (shapely.get_dimensions(pieces) == 2).all()
    return shapely.multipolygons(pieces) if polygons and len(pieces) else shapely.GeometryCollection(list(pieces))


def _discs(homes: Floats, radius: float, stretch: Callable[[Any], Any]) -> Any:
    centres = homes[:, 0, None] + 1j * homes[:, 1, None]
    outward = np.exp(1j * np.angle(centres))
    corners = np.exp(2j * math.pi * np.arange(_SIDES) / _SIDES) * radius * _MARGIN / math.cos(math.pi / _SIDES)
    turned = corners / outward
    ring = centres + outward * (turned.real + 1j * turned.imag * stretch(np.abs(centres) + radius))
    return shapely.polygons(np.stack([ring.real, ring.imag], axis=-1))
