"""An invented town with a coast, a lake, a marsh and a few thousand homes. It lies in the open Atlantic."""

import itertools
import json
import re
from collections import Counter
from collections.abc import Sequence
from functools import cache
from importlib import resources

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import Geometry
from standoff.errors import InputError
from standoff.inputs.survey.own_forms import CODE, NONE, QUESTION, choice_names
from standoff.starting.starters import SECRET

from .landscape import ROADS, VILLAGES, blob, in_degrees, landscape_files, wobble

TITLE = "Saltmere, an invented town"

_FARMS = 60
# East and north in kilometres, spread, and homes. They lie across the border, and get no letter.
_NEIGHBOURS = [(11.0, 7.3, 0.2, 90), (6.4, -0.5, 0.18, 60), (5.0, 8.7, 0.15, 30)]
REGISTER, ONLINE, PAPER = (f"{SECRET}/{name}.csv" for name in ("register", "online", "paper"))
_FACILITIES = ["Landfill", "Wind farm", "Stadium"]
_ONE_ON_PAPER_IN = 6
_STREETS = ["Quay", "Mill Lane", "Church Row", "Heath Road", "Ferry Way", "Orchard Close", "Fen Drove", "Hill Street"]


@cache
def _people() -> tuple[Geometry, Geometry, list[str], dict[int, list[bool]]]:
    """Return the town, its water, the rows of its register, and the answers of those who reply, by row."""
    rng = np.random.RandomState(11)  # the old generator, whose stream never changes
    town, water = _land(rng)
    homes = _homes(rng, town.buffer(-0.03) - water.buffer(0.04))
    people = rng.choice([1, 2, 3, 4, 5], size=len(homes), p=[0.3, 0.35, 0.15, 0.15, 0.05])
    register = [
        f"{row:04d},{address},{lon:.6f},{lat:.6f},{size}"
        for row, (address, (lon, lat), size) in enumerate(zip(_addresses(homes), in_degrees(homes), people), 1)
    ]

    # Nearly everyone minds a landfill, the south-east welcomes turbines, and the villages mind match-day crowds.
    x, y = homes.T
    in_town = np.hypot(x - 2.3, y - 3.6) < 2
    chances = np.column_stack(
        [np.full(len(homes), 0.85), np.where(y > 3, 0.5, 0.1 * (x < 6)), np.where(in_town, 0.01, 0.2)]
    )
    answers = rng.random_sample(chances.shape) < chances
    replied = np.flatnonzero(rng.random_sample(len(homes)) < 0.78).tolist()
    return town, water, register, {row: answers[row].tolist() for row in replied}


def public_files() -> dict[str, bytes]:
    """Return all that is known before the question is asked, by file name."""
    town, water, register, _ = _people()
    files = {
        "unasked.geojson": _neighbours(town),
        "addresses.csv": "\n".join(["address_id,number,street,lon,lat,people", *register]),
        "town.geojson": _geojson(town, TITLE),
        "water.geojson": _geojson(water, "An invented sea, lake and marsh"),
    }
    rules = resources.files(__package__).joinpath("rules.toml").read_bytes()
    return (
        {name: f"{text}\n".encode() for name, text in files.items()}
        | landscape_files(town - water)
        | {"rules.toml": rules}
    )


def replies(codes: Sequence[str]) -> dict[str, bytes]:
    """Return the answers: most as the online form exports them, and the rest as typed in from paper."""
    answers = _people()[3]
    if len(codes) <= max(answers):
        raise InputError(f"{REGISTER} is not the demo's own: run `standoff demo FOLDER` with another folder")
    online, paper = [f"{CODE},{QUESTION}"], [",".join([CODE, *_FACILITIES])]
    choices = choice_names(_FACILITIES)
    for row, ticks in answers.items():
        if row % _ONE_ON_PAPER_IN:
            online.append(f"{codes[row]},{' '.join(itertools.compress(choices, ticks)) or NONE}")
        else:
            paper.append(",".join([codes[row], *("x" * tick for tick in ticks)]))
    return {ONLINE: "\n".join([*online, ""]).encode(), PAPER: "\n".join([*paper, ""]).encode()}


def is_its_own(name: str, data: bytes) -> bool:
    """Tell whether a file holds what the demo writes under that name, under any codes."""

    def uncoded(text: bytes) -> bytes:
        return re.sub(rb"(?m)^(code|[A-Z][\w-]{18}),", b"", text)

    return uncoded(data) == uncoded(replies(["code"] * len(_people()[2]))[name])


def _land(rng: np.random.RandomState) -> tuple[Geometry, Geometry]:
    north = np.linspace(0, 8, 320)
    coast = 0.9 + 0.9 * np.exp(-((north - 3.5) ** 2) / 0.5) + 0.45 * wobble(rng, north * 0.7, 1.15)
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
    return town, sea | blob(rng, 6.3, 3.5, 1.25, 0.75) | blob(rng, 5.2, 7.2, 0.9, 0.45)


def _homes(rng: np.random.RandomState, dry: Geometry) -> Floats:
    centres = np.array(VILLAGES)[:, :2]
    groups = [rng.normal((x, y), spread, (homes, 2)) for x, y, spread, homes in VILLAGES]
    for start, end in centres[ROADS]:
        groups.append(start + rng.beta(0.5, 0.5, (30, 1)) * (end - start) + rng.normal(0, 0.05, (30, 2)))
    homes = np.vstack([*groups, rng.uniform((0, 0), (11, 8), (_FARMS, 2))])
    return np.asarray(homes[shapely.contains_xy(dry, homes)])


def _neighbours(town: Geometry) -> str:
    rng = np.random.RandomState(13)
    homes = np.vstack([rng.normal((x, y), spread, (size, 2)) for x, y, spread, size in _NEIGHBOURS])
    points = in_degrees(homes[~shapely.intersects_xy(town, homes)]).tolist()
    features = [
        {"type": "Feature", "properties": {"kind": "dwelling"}, "geometry": {"type": "Point", "coordinates": point}}
        for point in points
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def _addresses(homes: Floats) -> list[str]:
    """Return a number and a street for each home in or near a village. A lone farm has neither."""
    villages = np.array(VILLAGES)
    away = np.hypot(*(homes[:, None] - villages[:, :2]).transpose(2, 0, 1))
    numbers: Counter[str] = Counter()
    addresses = []
    for home, village, distance in zip(homes, away.argmin(axis=1).tolist(), away.min(axis=1)):
        side = ("South", "North")[int(home[1] > villages[village, 1])]
        street = f"{side} {_STREETS[village % len(_STREETS)]}"
        numbers[street] += 1
        addresses.append(f"{numbers[street]},{street}" if distance < 1.5 else ",")
    return addresses


def _geojson(geometry: Geometry, name: str) -> str:
    shape = shapely.transform(geometry, in_degrees).__geo_interface__
    return json.dumps({"type": "Feature", "properties": {"name": name}, "geometry": shape})
