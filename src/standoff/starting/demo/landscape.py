"""The invented town's roads, river, hills and names. Places are in kilometres east and north."""

import itertools
import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import contourpy
import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import Geometry

_ORIGIN = np.array([-30.0, 48.0])

_KILOMETRES_A_DEGREE = np.array([74.6, 111.2])


def wobble(rng: np.random.RandomState, turns: Floats, roughness: float) -> Floats:
    waves = np.arange(2, 40)[:, None]
    return np.asarray((np.sin(waves * turns + rng.uniform(0, 2 * math.pi, waves.shape)) / waves**roughness).sum(axis=0))


def blob(rng: np.random.RandomState, x: float, y: float, width: float, height: float) -> Geometry:
    turns = np.linspace(0, 2 * math.pi, 120, endpoint=False)
    radius = 1 + 0.35 * wobble(rng, turns, 1.6)
    return shapely.Polygon(np.column_stack([x + width * radius * np.cos(turns), y + height * radius * np.sin(turns)]))


def in_degrees(kilometres: Floats) -> Floats:
    return np.asarray(np.round(_ORIGIN + kilometres / _KILOMETRES_A_DEGREE, 6))


# East, north, spread, homes.
VILLAGES = [
    (2.3, 3.6, 0.62, 1700),
    (3.7, 4.3, 0.35, 350),
    (7.9, 6.4, 0.30, 330),
    (8.9, 1.7, 0.26, 240),
    (2.6, 7.0, 0.22, 170),
    (4.6, 0.9, 0.20, 120),
    (10.2, 4.6, 0.16, 70),
]

ROADS = [(0, 1), (1, 2), (0, 4), (0, 5), (5, 3), (3, 6), (6, 2)]

_NAMES = ["Saltmere", "Upper Saltmere", "Highcombe", "Reedham", "Northfleet", "Southwick", "Eastley"]
_ROAD_NAMES = ["High Road", "Combe Road", "Coast Road", "Southwick Road", "Marsh Road", "Eastley Lane", "Down Lane"]
_STREETS = ["Mill", "Church", "Orchard", "Well", "Chapel", "Meadow", "School", "Forge", "Elm", "Barley"]
_RIVER = [(9.3, 7.4), (8.7, 5.6), (7.6, 4.9), (7.0, 3.9), (5.3, 3.3), (4.2, 2.6), (3.0, 2.3), (1.9, 1.7), (0.3, 1.5)]
# East, north, spread, height in metres.
_HILLS = {
    "Beacon Hill": (8.8, 3.5, 0.6, 170),
    "Long Down": (4.1, 6.0, 0.5, 150),
    "Barrow Hill": (6.2, 2.0, 0.3, 100),
}
_HIGH_GROUND = 75  # metres
_CELL = 0.04  # kilometres


def landscape_files(dry: Geometry) -> dict[str, bytes]:
    rng = np.random.RandomState(12)
    centres = np.array(VILLAGES)[:, :2]
    roads = [
        (
            _winding(rng, centres[[start, end]], 0.1) & dry,
            {"name": name, "highway": "primary" if start in (0, 1, 5) else "tertiary"},
        )
        for (start, end), name in zip(ROADS, _ROAD_NAMES)
    ]
    for (east, north, spread, homes), village in zip(VILLAGES, _NAMES):
        offsets = np.linspace(-1.1, 1.1, 5 if homes > 1000 else 2) * spread * (1 if homes > 1000 else 0.5)
        way = np.exp(1j * rng.uniform(0, 1.5))
        for name, (turn, offset) in zip(rng.permutation(_STREETS), itertools.product([1, 1j], offsets)):
            ends = east + 1j * north + way * turn * (np.array([-1.5, 1.5]) * spread + 1j * offset)
            street = _winding(rng, np.column_stack([ends.real, ends.imag]), 0.03) & dry
            roads.append(
                (street, {"name": f"{name} {'Street' if village == _NAMES[0] else 'Lane'}", "highway": "residential"})
            )
    places = [
        (shapely.Point(centre), {"name": name, "place": "village" if index else "town"})
        for index, (centre, name) in enumerate(zip(centres, _NAMES))
    ]

    x, y = np.meshgrid(np.arange(-1, 12, _CELL) + _CELL / 2, np.arange(9, -1, -_CELL) - _CELL / 2)
    height = 3 * x + np.add.reduce(
        [
            top
            * np.exp(
                -((x - east) ** 2 + (y - north) ** 2)
                / (2 * (spread * (1 + 0.25 * _lobes(rng, x - east, y - north))) ** 2)
            )
            for east, north, spread, top in _HILLS.values()
        ]
    )
    traced: Any = contourpy.contour_generator(x, y, height).lines(_HIGH_GROUND)
    slopes = [shapely.Polygon(ring).simplify(0.01) for ring in traced]
    hills = [
        (shape, {"name": name})
        for name, (east, north, _, _) in _HILLS.items()
        for shape in slopes
        if shape.contains(shapely.Point(east, north))
    ]
    river = [(_winding(rng, np.array(_RIVER), 0.12) & dry, {"name": "River Salt", "waterway": "river"})]
    layers: dict[str, Sequence[tuple[Geometry, Mapping[str, str]]]] = {
        "roads": roads,
        "river": river,
        "hills": hills,
        "places": places,
    }
    slope = np.degrees(np.arctan(np.hypot(*np.gradient(height, 1000 * _CELL))))
    return {f"{name}.geojson": _features(each) for name, each in layers.items()} | {"slope.tif": _geotiff(slope)}


def _lobes(rng: np.random.RandomState, dx: Floats, dy: Floats) -> Floats:
    return wobble(rng, np.arctan2(dy, dx).ravel(), 1.8).reshape(dx.shape)


def _winding(rng: np.random.RandomState, corners: Floats, sway: float) -> Geometry:
    """Return a line through the corners that bends a little between them."""
    along = np.linspace(0, len(corners) - 1, 40 * len(corners))
    axes = [np.interp(along, range(len(corners)), axis) for axis in corners.T]
    return shapely.LineString(
        np.column_stack([axis + 3 * sway * np.sin(math.pi * along) * wobble(rng, 2 * along, 2) for axis in axes])
    )


def _features(shapes: Sequence[tuple[Geometry, Mapping[str, str]]]) -> bytes:
    features = [
        {"type": "Feature", "properties": about, "geometry": shapely.transform(shape, in_degrees).__geo_interface__}
        for shape, about in shapes
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def _geotiff(slope: Floats) -> bytes:
    import rasterio

    (west, north), (width, height) = in_degrees(np.array([-1, 9])), _CELL / _KILOMETRES_A_DEGREE
    rows, columns = slope.shape
    with rasterio.MemoryFile() as file:
        with file.open(
            "GTiff", columns, rows, 1, "EPSG:4326", rasterio.Affine(width, 0, west, 0, -height, north), "uint8"
        ) as raster:
            raster.write(np.rint(slope).astype(np.uint8), 1)
        return bytes(file.read())
