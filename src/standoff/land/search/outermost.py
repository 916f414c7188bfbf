"""The convex hull of tiled land. Each tile stands as it was before any rule, until it holds a corner and is opened."""

import numpy as np
import shapely
from numpy.typing import NDArray

from standoff.engine.exact.numbers import Floats, Indices
from standoff.engine.geometry.lattice import Lattice
from standoff.engine.geometry.outline import Geometry

from .tiles import PATIENCE, TiledLand


def hull_of(land: TiledLand) -> Geometry:
    points, owners = _stand_ins(land)
    known = np.empty((0, 2))  # the corners of the land that has been opened
    empty_tiles = 0
    while len(points):
        corners = as_complex(shapely.get_coordinates(convex_hull(np.vstack([known, points]))))
        unproven = np.setdiff1d(corners, as_complex(known))
        chosen = np.unique(owners[np.isin(as_complex(points), unproven)])
        if not len(chosen):
            break

        keep = ~np.isin(owners, chosen)
        pieces = land.open(chosen)
        if len(pieces):
            hull = convex_hull(np.vstack([known, shapely.get_coordinates(pieces)]))
            known = shapely.get_coordinates(hull)
            shapely.prepare(hull)
            keep &= ~shapely.intersects_xy(hull, points)  # what lies within can be no corner

        # Once many tiles have come up empty, it pays to rule out the rest on the lattice.
        was_patient = empty_tiles < 4 * PATIENCE
        empty_tiles += sum(not len(land.tile(tile)) for tile in chosen.tolist())
        if was_patient and empty_tiles >= 4 * PATIENCE:
            keep &= np.isin(owners, land.tiles_to_try(carefully=True))
        points, owners = points[keep], owners[keep]
    return convex_hull(known)


def _stand_ins(land: TiledLand) -> tuple[Floats, Indices]:
    """Return points whose hull holds the land's, and the tile of each."""
    tiles = land.tiles
    centres = Lattice(tiles)
    near_edge = centres.near(*land.start.rough.outline(centres.bounds), 0.75 * tiles.size)
    crossed = tiles.mark(land.tiles_to_try(carefully=False)) & near_edge
    filled = np.flatnonzero(land.start.rough.fill(centres) & ~crossed)
    corners = tiles.corners(filled)
    rims = {
        tile: shapely.get_coordinates(land.start.rough.clipped(tiles.cell_bounds(tile)))
        for tile in np.flatnonzero(crossed).tolist()
    }
    points = np.vstack([corners.reshape(-1, 2), *rims.values()])
    owners = np.concatenate([np.repeat(filled, 4), np.repeat(list(rims), list(map(len, rims.values())))])
    return points, owners.astype(np.intp)


def convex_hull(points: Floats) -> Geometry:
    return shapely.LineString(np.vstack([points, points[:1]])).convex_hull


def as_complex(points: Floats) -> NDArray[np.complex128]:
    """As one number each, points can be sorted and looked up."""
    return np.ascontiguousarray(points).view(np.complex128).ravel()
