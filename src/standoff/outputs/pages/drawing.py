"""A scene as SVG paths, in whole units with y running down, and with no more points than a page can carry."""

import base64
from collections.abc import Sequence
from functools import cached_property
from io import BytesIO
from typing import NamedTuple

import numpy as np
import shapely
from PIL import Image

from standoff.engine.exact.numbers import Floats, Mask
from standoff.engine.geometry.outline import Bounds, Geometry, Shapes, meeting, parts, spots_on, widened
from standoff.inputs.features.layer import valid
from standoff.inputs.files.layers.osm.map_tags import BUILDING
from standoff.land.drawn import replaced_within
from standoff.outputs.maps import style
from standoff.outputs.maps.generalising import generalised_ground, generalised_land
from standoff.outputs.maps.scene import Scene, longest_side

_UNITS = 40_000  # across the map, so that whole numbers are fine enough at any zoom
# A point takes about five bytes, so these keep a page under 1.5 MB.
_AREA_POINTS, _LINE_POINTS, _BUILDING_POINTS, _LAND_POINTS = 40_000, 42_000, 36_000, 54_000
_SHADES = 16  # of the relief


class LandPaths(NamedTuple):
    """A facility's land. `edge` has a frame far around it too, so that filling it dims all other ground."""

    edge: str
    flat: str  # lines and points
    specks: str  # a dot on each piece that is too small to see in the first view
    precision: float  # metres


class Drawing:
    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.scale = max(_UNITS / longest_side(scene.bounds), 1.0 if scene.unit else 0.0)
        west, _, _, north = scene.bounds
        self._corner = np.array([west, north])

    def at(self, points: Floats) -> Floats:
        """Return where points of the plane are on the map."""
        return np.asarray((points - self._corner) * [self.scale, -self.scale])

    def in_plane(self, points: Floats) -> Floats:
        return np.asarray(points / [self.scale, -self.scale] + self._corner)

    def box(self, bounds: Bounds) -> list[int]:
        """Return bounds as SVG has them: left, top, width and height."""
        west, south, east, north = bounds
        top_left, bottom_right = self.at(np.array([(west, north), (east, south)]))
        return [round(each) for each in (*top_left, *(bottom_right - top_left))]

    def path(self, shapes: Shapes | Geometry) -> str:
        """Return the data of one path. A point becomes a stroke of no length, which a round cap shows as a dot."""
        singles = parts(shapes)
        rings = shapely.get_rings(shapely.orient_polygons(parts(singles, 2)))
        dots = self.dots(shapely.get_coordinates(parts(singles, 0)))
        return self._strokes(rings, are_closed=True) + self._strokes(parts(singles, 1), are_closed=False) + dots

    def _strokes(self, lines: Shapes, are_closed: bool) -> str:
        """Each step is relative to the point before it, which keeps the numbers short."""
        points, line = shapely.get_coordinates(lines, return_index=True)
        on_map = np.rint(self.at(points)).astype(int)
        written = []
        for own in np.split(on_map, np.flatnonzero(np.diff(line)) + 1) if len(points) else []:
            steps = np.diff(own[:-1] if are_closed else own, axis=0)
            steps = steps[steps.any(axis=1)]
            numbers = " ".join(map(str, steps.ravel().tolist())) or "0 0"
            written.append(f"M{own[0, 0]} {own[0, 1]}l{numbers}{'z' if are_closed else ''}")
        return "".join(written).replace(" -", "-")

    def dots(self, points: Floats) -> str:
        return "".join(f"M{x} {y}l0 0" for x, y in np.rint(self.at(points)).astype(int).tolist())

    def land_paths(self, land: Shapes, precision: float, close_up: Bounds | None = None) -> LandPaths:
        """Draw one facility's land, which is right to within `precision`. In a close-up it keeps all its points."""
        most = _LAND_POINTS // len(self.scene.detailed)
        polygons = parts(land, 2)
        if self.scene.has_candidates:  # they may overlap
            polygons = parts(shapely.union_all(valid(polygons)), 2)
        simple, moved = generalised_land(polygons, self.scene.extent, most)
        if close_up and moved > 1:
            simple = replaced_within(simple, polygons, widened(close_up, longest_side(close_up) / 10))
        frame = shapely.box(*widened(self.scene.bounds, 3 * longest_side(self.scene.bounds)))
        specks = spots_on(simple[shapely.length(simple) < self.scene.extent / 100])
        return LandPaths(self.path(frame) + self.path(simple), self._flat(land), self.dots(specks), precision + moved)

    def _flat(self, shapes: Shapes) -> str:
        return self.path(shapely.simplify(np.concatenate([parts(shapes, 1), parts(shapes, 0)]), 1 / self.scale))

    @cached_property
    def lands(self) -> list[LandPaths]:
        return [
            self.land_paths(each.land, each.precision, each.chosen.close_up if each.chosen else None)
            for each in self.scene.detailed
        ]

    def outline(self, shapes: Shapes) -> str:
        """Return the path of a border or of withdrawn land."""
        shown = parts(shapes)
        shown = shown[meeting(shapely.bounds(shown), self.scene.bounds)]
        polygons = generalised_land(parts(shown, 2), self.scene.extent, _LAND_POINTS // 6)[0]
        return self.path(polygons) + self._flat(shown)

    @cached_property
    def ground(self) -> dict[str, str]:
        """The path of each kind of ground that the map has."""
        basemap = self.scene.basemap
        areas = [kind for kind in style.FILLS if kind != BUILDING]
        simple = np.full(len(basemap.shapes), None, dtype=object)
        for kinds, most in (areas, _AREA_POINTS), (style.STROKES, _LINE_POINTS), ([BUILDING], _BUILDING_POINTS):
            rows = np.flatnonzero(basemap.are(kinds))
            shapes = basemap.shapes[rows]
            # A building that is simplified by more than this is no longer a building.
            coarsest = 1.5 if BUILDING in kinds else self.scene.extent / 1_500
            worth = self._worth(shapes, basemap.kinds[rows].tolist())
            simple[rows] = generalised_ground(shapes, worth, self._is_close(shapes), (0.7, coarsest), most)
        is_kept = ~shapely.is_missing(simple)
        paths = {kind: self.path(simple[is_kept & (basemap.kinds == kind)]) for kind in (*style.FILLS, *style.STROKES)}
        return {kind: path for kind, path in paths.items() if path}

    def _worth(self, shapes: Shapes, kinds: Sequence[str]) -> Floats:
        """A wide road is worth more than a path, a large area more than a small one, and the town's own the most."""
        widths = np.array([style.STROKES[kind].metres ** 3 if kind in style.STROKES else 0 for kind in kinds])
        in_town = shapely.intersects(self.scene.own_ground, shapes)
        return np.asarray((widths + shapely.area(shapes)) * np.where(in_town, 100, 1))

    def _is_close(self, shapes: Shapes) -> Mask:
        """Tell which shapes a close-up shows."""
        is_close = np.zeros(len(shapes), dtype=bool)
        for facility in self.scene.detailed:
            if facility.chosen and facility.chosen.close_up:
                is_close |= meeting(shapely.bounds(shapes), facility.chosen.close_up)
        return is_close

    @cached_property
    def relief(self) -> str | None:
        """The relief as a picture of black, more or less opaque."""
        relief = self.scene.basemap.relief
        if relief is None:
            return None
        image = Image.fromarray(np.rint(relief.shade * (_SHADES - 1)).astype(np.uint8))
        opacities = np.linspace(0, 255 * style.RELIEF, _SHADES)
        image.putpalette([each for opacity in opacities for each in (0, 0, 0, round(opacity))], "RGBA")
        return data_url(image)


def data_url(image: Image.Image) -> str:
    image.save(file := BytesIO(), "PNG", optimize=False)
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
