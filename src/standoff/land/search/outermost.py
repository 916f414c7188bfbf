"""Find the outermost corners of tiled land, opening few of its tiles: its convex hull, or only its far ends."""

import numpy as np
import shapely
from numpy.typing import NDArray

from standoff.engine.exact.numbers import Floats, Indices, Mask
from standoff.engine.geometry.lattice import Lattice
from standoff.engine.geometry.outline import Bounds, Geometry

from .tiles import PATIENCE, TiledLand


def hull_of(land: TiledLand) -> Geometry:
    """Return the convex hull. Each tile stands as it was before any rule, until it holds a corner and is opened."""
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


Points = NDArray[np.complex128]
_BOXES_ACROSS = 4
_DIAGONALS = np.exp(2j * np.pi * (np.arange(4) + 0.5) / 4)


def far_ends(land: TiledLand, bounds: Bounds) -> Floats:
    """Return corners of the land, among them the farthest from any point in the bounds.

    The bounds are cut into boxes. If a known point is farther than all of a tile from each corner of a box, then it is
    farther from all of that box. A tile that is beaten so for every box need never be opened.
    """
    boxes = _boxes(bounds)
    tiles = land.tiles_to_try(carefully=True)  # the patches need that lattice too
    known = np.empty((0, 2))
    while len(tiles):
        # The outermost tiles are the likeliest to beat many others.
        outwardness = (as_complex(land.tiles.centres(tiles))[:, None] / _DIAGONALS).real
        chosen = np.unique(outwardness.argmax(axis=0))
        found = shapely.get_coordinates(land.open(tiles[chosen]))
        tiles = np.delete(tiles, chosen)
        if len(found):
            known = shapely.get_coordinates(convex_hull(np.vstack([known, found])))
            tiles = _unbeaten(land, tiles, known, boxes)
    return known


def _boxes(bounds: Bounds) -> Points:
    """Return a row of four corners for each box."""
    west, south, east, north = bounds
    posts = np.linspace(west, east, _BOXES_ACROSS + 1) + 1j * np.linspace(south, north, _BOXES_ACROSS + 1)[:, None]
    return np.stack([posts[:-1, :-1], posts[:-1, 1:], posts[1:, :-1], posts[1:, 1:]], axis=-1).reshape(-1, 4)


def _unbeaten(land: TiledLand, tiles: Indices, known: Floats, boxes: Points) -> Indices:
    # A tile deep within the known hull goes without any arithmetic on boxes.
    core = convex_hull(known).buffer(-land.tiles.size)
    shapely.prepare(core)
    tiles = tiles[~shapely.contains_xy(core, land.tiles.centres(tiles))]
    corners = as_complex(land.tiles.corners(tiles).reshape(-1, 2)).reshape(-1, 4)
    middles = corners.mean(axis=1)
    champions = as_complex(known)
    may_win: Mask = np.zeros(len(tiles), dtype=bool)
    for box in boxes:
        to_beat = np.abs(champions[:, None] - box)
        to_beat = to_beat[np.argsort(-to_beat.sum(axis=1))]
        # Most tiles are plainly too near to the box's middle.
        least = to_beat[0].min() - abs(box[0] - box.mean()) - land.tiles.size
        rows = np.flatnonzero(~may_win & (np.abs(middles - box.mean()) >= least))
        farthest = np.abs(corners[rows, :, None] - box).max(axis=1) + 1e-3
        for lengths in to_beat:
            survives = (farthest >= lengths).any(axis=1)
            rows, farthest = rows[survives], farthest[survives]
        may_win[rows] = True
    return tiles[may_win]
