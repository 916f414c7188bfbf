"""Slivers between polygons that should share an edge, as those of two wards do."""

import numpy as np
import shapely

from standoff.engine.geometry.outline import Shapes, parts

WIDEST_GAP = 1.0  # metres
_SHORTEST_GAP = 25.0  # metres


def gaps_between(polygons: Shapes, merged: Shapes) -> Shapes:
    """Return the long, thin strips that lie between two of the polygons. `merged` is their union."""
    if len(polygons) < 2:
        return polygons[:0]
    together = shapely.MultiPolygon(list(merged))
    closed = together.buffer(WIDEST_GAP / 2, join_style="mitre").buffer(-WIDEST_GAP / 2, join_style="mitre")
    strips = parts(closed.difference(together.buffer(1e-3, join_style="mitre")), 2)
    strips = strips[shapely.length(strips) > 2 * _SHORTEST_GAP]
    # A narrow inlet of one polygon is part of its outline, and no gap.
    strip, _ = shapely.STRtree(polygons).query(shapely.point_on_surface(strips), "dwithin", WIDEST_GAP)
    return strips[np.bincount(strip, minlength=len(strips)) > 1]
