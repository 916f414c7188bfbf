"""Land as a map draws it: quickly, and with every piece on which a site could fall."""

from typing import NamedTuple

import numpy as np
import shapely

from standoff.engine.geometry.lattice import Lattice, traced
from standoff.engine.geometry.outline import Bounds, Shapes, parts
from standoff.inputs.features.layer import valid
from standoff.land.rules.features import Vectors
from standoff.land.search.tiles import TiledLand

from .frozen import QUICK_CUTS

_BESIDE = 150.0  # metres; a speck so near to land that is drawn changes little for whoever reads the map
_MOST_TILES = 500  # that are cut in search of specks


class DrawnLand(NamedTuple):
    """Single shapes, which are right to within so many metres."""

    pieces: Shapes
    precision: float


def drawn_land(land: TiledLand, lattice: Lattice) -> DrawnLand:
    """Return the land itself if that is quick to build. Otherwise trace it on a lattice, and look for specks."""
    if land.takes_at_most(QUICK_CUTS):
        return DrawnLand(parts(land.whole), 0.0)
    outlines = traced(lattice, land.holds(lattice))

    # A speck can lie between the lattice's centres, and being remote, it may well win.
    cells = land.careful_cells
    is_beside = Vectors(outlines).within(Lattice(cells), _BESIDE + cells.size)
    in_doubt = land.possible(Lattice(cells)) & ~is_beside
    tiles = np.unique(land.tiles.locate(cells.centres(np.flatnonzero(in_doubt))))
    if len(tiles) > _MOST_TILES:  # so show all the cells that may hold one
        return DrawnLand(np.concatenate([outlines, traced(Lattice(cells), in_doubt), land.flat]), 2 * cells.size)
    pieces = parts(land.open(tiles), 2)
    are_drawn = shapely.STRtree(outlines).query(pieces, "intersects")[0]
    specks = parts(shapely.union_all(np.delete(pieces, are_drawn)))
    return DrawnLand(np.concatenate([outlines, specks, land.flat]), lattice.grid.size)


def exact_within(drawn: Shapes, land: TiledLand, bounds: Bounds) -> Shapes:
    """Return drawn land in which some small bounds hold the land itself, for a close-up."""
    return replaced_within(drawn, land.around(bounds), bounds)


def replaced_within(rough: Shapes, fine: Shapes, bounds: Bounds) -> Shapes:
    """Return the fine polygons within some bounds, joined to the rough shapes beyond them."""
    box = shapely.box(*bounds)
    is_near = shapely.intersects(rough, box) & (shapely.get_dimensions(rough) == 2)
    outside = shapely.difference(valid(rough[is_near]), box)
    inside = shapely.intersection(valid(parts(fine[shapely.intersects(fine, box)], 2)), box)
    polygons = parts(np.concatenate([outside, inside]), 2)
    return np.concatenate([rough[~is_near], parts(shapely.union_all(polygons, grid_size=0.01), 2)])
