"""The starting values, which are kept as data."""

import re
import tomllib
from functools import cache
from importlib import resources
from typing import Any

from standoff.words import fold

MAP, BOUNDARY, NEIGHBOURS, TERRAIN = "map.osm.pbf", "boundary.geojson", "neighbours.geojson", "terrain.tif"
FILES = {"map": MAP, "neighbours": NEIGHBOURS, "terrain": TERRAIN}  # by the names that the starters use


@cache
def starters() -> dict[str, Any]:
    return tomllib.loads(resources.files(__package__).joinpath("starters.toml").read_text("utf-8"))


def kind_of(facility: str) -> str:
    return str(next(kind for kind, about in starters()["kinds"].items() if re.search(about["words"], fold(facility))))
