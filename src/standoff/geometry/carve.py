"""A geometry less very many small shapes, in about linear time.

One GEOS overlay slows down badly when it makes many holes. So the geometry is halved until each tile meets
few shapes, and the tiles are cut one by one. Polygons are then sewn together along the cuts with their holes
taken out, and the holes go back in at the end.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely

from ..exact.numbers import Floats
from ..progress import in_threads
from .outline import Geometry, Shapes, parts

_TILE = 1_000  # shapes cut at once
_COLLECT = shapely.multipoints, shapely.multilinestrings, shapely.multipolygons  # by dimension

Tile = tuple[Any, Floats]  # pieces of the geometry, and the centres of the shapes that may meet them


def carve(geometry: Geometry, centres: Floats, reach: float, shapes: Callable[[Floats], Any], label: str) -> Any:
    """Return the single pieces of `geometry` outside `shapes(centres)`, each within `reach` of its centre."""
    return np.concatenate(
        [_carve(parts(geometry, dimension), centres, reach, shapes, label) for dimension in (2, 1, 0)]
    )


def _carve(pieces: Shapes, centres: Floats, reach: float, shapes: Callable[[Floats], Any], label: str) -> Any:
    if not len(pieces):
        return pieces
    dimension = int(shapely.get_dimensions(pieces[0]))
    tiles = [(pieces, centres)]
    while any(_crowded(tile, reach) for tile in tiles):
        tiles = [half for tile in tiles for half in _halves(tile, reach, dimension)]

    def cut(tile: Tile) -> Any:
        if not len(tile[0]) or not len(tile[1]):
            return tile[0]
        return parts(
            _COLLECT[dimension](tile[0]).difference(shapely.disjoint_subset_union_all(shapes(tile[1]))), dimension
        )

    remains = in_threads(cut, tiles, label)
    return _sewn(remains) if dimension == 2 and len(tiles) > 1 else np.concatenate(remains)


def _crowded(tile: Tile, reach: float) -> bool:
    """Tell whether halving would help. It does not once a tile is little wider than a shape."""
    pieces, centres = tile
    if len(centres) <= _TILE or not len(pieces):
        return False
    return bool(np.ptp(shapely.total_bounds(pieces).reshape(2, 2), axis=0).max() > 8 * reach)


def _halves(tile: Tile, reach: float, dimension: int) -> list[Tile]:
    """Halve a crowded tile across its longer side. Any other gets an empty partner, so neighbours stay paired."""
    pieces, centres = tile
    if not _crowded(tile, reach):
        return [tile, (pieces[:0], centres[:0])]
    low, high = shapely.total_bounds(pieces).reshape(2, 2)
    axis = (high - low).argmax()
    middle = np.clip(np.median(centres[:, axis]), *np.interp([1, 3], [0, 4], [low[axis], high[axis]]))
    boxes = np.array([[low - reach, high + reach]] * 2)
    boxes[0, 1, axis] = boxes[1, 0, axis] = middle
    whole = _COLLECT[dimension](pieces)
    return [
        (
            parts(whole.intersection(shapely.box(*start, *end)), dimension),
            centres[((centres >= start - reach) & (centres <= end + reach)).all(axis=1)],
        )
        for start, end in boxes
    ]


def _sewn(tiles: list[Any]) -> Any:
    """Join the polygons of the tiles, undoing the last halving first."""
    holes: list[Any] = []

    def filled(polygons: Shapes) -> Any:
        rings, owner = shapely.get_rings(polygons, return_index=True)
        outer = np.diff(owner, prepend=-1) > 0
        holes.append(rings[~outer])
        return shapely.polygons(rings[outer])

    def joined(left: Any, right: Any) -> Any:
        on_right, on_left = shapely.STRtree(left).query(right)  # their boxes can meet only along the cut
        seam = shapely.multipolygons(left[np.unique(on_left)]), shapely.multipolygons(right[np.unique(on_right)])
        across = filled(parts(shapely.union(*seam), 2)) if len(on_left) else left[:0]
        return np.concatenate([np.delete(left, on_left), np.delete(right, on_right), across])

    tiles = [filled(tile) for tile in tiles]
    while len(tiles) > 1:
        tiles = [joined(left, right) for left, right in zip(tiles[::2], tiles[1::2])]
    return _with_holes(tiles[0], np.concatenate(holes))


def _with_holes(shells: Shapes, holes: Shapes) -> Any:
    """Give each hole to the smallest shell around it, since islands lie in holes and have holes of their own."""
    if not len(shells):
        return shells
    shells = shells[np.argsort(shapely.area(shells), kind="stable")]
    shell, hole = shapely.STRtree(holes).query(shells, predicate="covers")
    owner = np.full(len(holes), len(shells))
    np.minimum.at(owner, hole, shell)
    owners = np.concatenate([np.arange(len(shells)), owner])
    order = np.argsort(owners, kind="stable")
    return shapely.polygons(np.concatenate([shapely.get_exterior_ring(shells), holes])[order], indices=owners[order])
