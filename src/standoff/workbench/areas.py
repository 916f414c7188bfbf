"""Areas that are drawn on the map. Each is a GeoJSON file beside the rules."""

import json
import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import shapely

from standoff.engine.geometry.outline import meeting, parts, widened
from standoff.errors import InputError
from standoff.inputs.earth.projection import DEGREES, Transform
from standoff.inputs.features.layer import valid
from standoff.inputs.files.source import Source
from standoff.outputs.maps.scene import longest_side
from standoff.words import quote

from .desk import Desk
from .draft import Draft
from .folder import free_path, plain_stem
from .requests import Corners

_DRAWN = "drawn"


def with_area(desk: Desk, name: str, corners: Corners) -> tuple[Draft, str]:
    """Return the draft with the file of a new area, and that file's name."""
    scene = desk.drawing.scene
    assert desk.reading.redrafter and desk.reading.redrafter.bare.plane
    in_plane = desk.drawing.in_plane(np.array(corners, dtype=float).reshape(-1, 2))
    far = 4 * longest_side(scene.bounds)
    if not meeting(np.tile(in_plane, 2), widened(scene.bounds, far)).all():
        raise InputError(f"the area {quote(name)} reaches far beyond the map")
    degrees = desk.reading.redrafter.bare.plane.unproject(in_plane, DEGREES).round(7)
    polygons = parts(valid(np.array([shapely.Polygon(degrees)] if len(corners) >= 3 else [], dtype=object)), 2)
    if not len(polygons):
        raise InputError(f"the area {quote(name)} covers no ground: draw at least three corners that are not in a line")

    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shapely.orient_polygons(each).__geo_interface__}
        for each in polygons
    ]
    data = json.dumps({"type": "FeatureCollection", "features": features}) + "\n"
    stem = "-".join(filter(None, [_DRAWN, plain_stem(name)]))
    file = free_path(desk.folder / f"{stem}.geojson", desk.ever_drawn).name
    desk.ever_drawn.add(file)
    return replace(desk.draft, drawn={**desk.draft.drawn, file: data.encode()}), file


def outlines_of(desk: Desk, layer: object) -> list[Corners]:
    """Return the corners of each part of a drawn area. Any other layer has none, and nor has a file that is damaged."""
    redrafter = desk.reading.redrafter
    is_drawn = isinstance(layer, str) and re.fullmatch(rf"{_DRAWN}[a-z0-9-]*\.geojson", layer)
    if is_drawn and redrafter and redrafter.bare.plane:
        with suppress(InputError, shapely.errors.GEOSException, UnicodeError):
            polygons = parts(shapely.from_geojson(Source(desk.folder / str(layer)).saved.decode()), 2)
            rings = [shapely.get_coordinates(each.exterior)[:-1] for each in polygons]
            plane = redrafter.bare.plane
            in_plane = [plane.project(Transform(DEGREES, plane.crs)(ring)) for ring in rings]
            return [desk.drawing.at(ring).round(2).tolist() for ring in in_plane]
    return []
