"""An invented town with a coast, a lake, a marsh and a few thousand homes. It lies in the open Atlantic."""

import json
import math
from typing import Any

import numpy as np
import shapely

from .exact.numbers import Floats
from .geometry.outline import Geometry

TITLE = "Saltmere, an invented town"

_ORIGIN = np.array([-30.0, 48.0])
_KILOMETRES_A_DEGREE = np.array([74.6, 111.2])
# East and north in kilometres, spread, homes.
_VILLAGES = [
    (2.3, 3.6, 0.62, 1700),
    (3.7, 4.3, 0.35, 350),
    (7.9, 6.4, 0.30, 330),
    (8.9, 1.7, 0.26, 240),
    (2.6, 7.0, 0.22, 170),
    (4.6, 0.9, 0.20, 120),
    (10.2, 4.6, 0.16, 70),
]
_ROADS = [(0, 1), (1, 2), (0, 4), (0, 5), (5, 3), (3, 6), (6, 2)]
_FARMS = 60


def invented_files() -> dict[str, bytes]:
    """Return the address register, the ballots, the town's outline and its water, by file name."""
    rng = np.random.RandomState(11)  # the old generator, whose stream never changes
    town, water = _land(rng)
    homes = _homes(rng, town.buffer(-0.03) - water.buffer(0.04))
    ids = [f"{number:04d}" for number in range(1, len(homes) + 1)]
    people = rng.choice([1, 2, 3, 4, 5], size=len(homes), p=[0.3, 0.35, 0.15, 0.15, 0.05])
    register = [f"{name},{lon:.6f},{lat:.6f},{size}" for name, (lon, lat), size in zip(ids, _degrees(homes), people)]

    # Nearly everyone minds a landfill, the south-east welcomes turbines, and the villages mind match-day crowds.
    x, y = homes.T
    in_town = np.hypot(x - 2.3, y - 3.6) < 2
    chances = np.column_stack(
        [np.full(len(homes), 0.85), np.where(y > 3, 0.5, 0.1 * (x < 6)), np.where(in_town, 0.01, 0.2)]
    )
    answers = np.where(rng.random_sample(chances.shape) < chances, "yes", "no")
    replied = rng.random_sample(len(homes)) < 0.78
    ballots = [",".join([name, *row]) for name, row, sent in zip(ids, answers, replied) if sent]
    files = {
        "register.csv": "\n".join(["address_id,lon,lat,people", *register]),
        "ballots.csv": "\n".join(["address_id,Landfill,Wind farm,Stadium", *ballots]),
        "town.geojson": _geojson(town, TITLE),
        "water.geojson": _geojson(water, "An invented sea, lake and marsh"),
    }
    return {name: f"{text}\n".encode() for name, text in files.items()}


def _wobble(rng: np.random.RandomState, turns: Floats, roughness: float) -> Floats:
    waves = np.arange(2, 40)[:, None]
    return np.asarray((np.sin(waves * turns + rng.uniform(0, 2 * math.pi, waves.shape)) / waves**roughness).sum(axis=0))


def _blob(rng: np.random.RandomState, x: float, y: float, width: float, height: float) -> Any:
    turns = np.linspace(0, 2 * math.pi, 120, endpoint=False)
    radius = 1 + 0.35 * _wobble(rng, turns, 1.6)
    return shapely.Polygon(np.column_stack([x + width * radius * np.cos(turns), y + height * radius * np.sin(turns)]))


def _land(rng: np.random.RandomState) -> tuple[Any, Any]:
    north = np.linspace(0, 8, 320)
    coast = 0.9 + 0.9 * np.exp(-((north - 3.5) ** 2) / 0.5) + 0.45 * _wobble(rng, north * 0.7, 1.15)
    border = [
        (3.4, 8.3),
        (5.9, 7.9),
        (8.2, 8.1),
        (9.7, 7.1),
        (10.9, 5.2),
        (10.6, 2.9),
        (9.6, 0.7),
        (7.1, 0.2),
        (4.2, -0.2),
    ]
    town = shapely.Polygon([(-0.2, 0), (-0.2, 8), (2, 8), *border, (2, 0)])
    sea = shapely.Polygon([(-0.2, 0), *zip(coast, north), (-0.2, 8)])
    return town, sea | _blob(rng, 6.3, 3.5, 1.25, 0.75) | _blob(rng, 5.2, 7.2, 0.9, 0.45)


def _homes(rng: np.random.RandomState, dry: Any) -> Floats:
    centres = np.array(_VILLAGES)[:, :2]
    groups = [rng.normal((x, y), spread, (homes, 2)) for x, y, spread, homes in _VILLAGES]
    for start, end in centres[_ROADS]:
        groups.append(start + rng.beta(0.5, 0.5, (30, 1)) * (end - start) + rng.normal(0, 0.05, (30, 2)))
    homes = np.vstack([*groups, rng.uniform((0, 0), (11, 8), (_FARMS, 2))])
    return np.asarray(homes[shapely.contains_xy(dry, homes)])


def _degrees(kilometres: Floats) -> Floats:
    return np.asarray(np.round(_ORIGIN + kilometres / _KILOMETRES_A_DEGREE, 6))


def _geojson(geometry: Geometry, name: str) -> str:
    shape = shapely.transform(geometry, _degrees).__geo_interface__
    return json.dumps({"type": "Feature", "properties": {"name": name}, "geometry": shape})
