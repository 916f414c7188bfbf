"""The starting values, which are kept as data."""

import re
import tomllib
from collections.abc import Sequence
from functools import cache
from importlib import resources
from typing import Any

from standoff.errors import InputError
from standoff.inputs.files.layers.osm.ground_tags import SEA, UNMAPPED
from standoff.inputs.files.source import Log
from standoff.inputs.options.rule import facility_named
from standoff.words import fold, listing, quote

SECRET = "secret"  # the folder
MAP, BOUNDARY, NEIGHBOURS, TERRAIN = "map.osm.pbf", "boundary.geojson", "neighbours.geojson", "terrain.tif"
STREETS = "streets.geojson"
# By the names that the starters use.
LAYER_FILES = {
    "map": MAP,
    "sea": f"{MAP}:{SEA}",
    "neighbours": NEIGHBOURS,
    "terrain": TERRAIN,
    "streets": STREETS,
    "unmapped": UNMAPPED,
}


@cache
def starters() -> dict[str, Any]:
    return tomllib.loads(resources.files(__package__).joinpath("starters.toml").read_text("utf-8"))


def kinds_of(facilities: Sequence[str], given: Sequence[str], log: Log) -> dict[str, str]:
    """Return which starters each facility gets: as `--kind` says, or else by the words in its name."""
    known = starters()["kinds"]
    chosen = {}
    for each in given:
        name, _, kind = each.rpartition("=")
        if not name or fold(kind) not in known:
            raise InputError(f"--kind {quote(each)}: write it as FACILITY=KIND, where the kinds are {listing(known)}")
        chosen[facility_named(name, facilities, "--kind")] = fold(kind)
    kinds = {}
    for name in facilities:
        kinds[name] = chosen.get(name) or next(kind for kind in known if re.search(known[kind]["words"], fold(name)))
        if kinds[name] == "other" and name not in chosen:
            log.warnings.append(
                f"{quote(name)} is of no kind that standoff knows, so it gets the starters for 'other', with the least "
                f'setbacks. If it is a landfill, a wind farm or a solar farm, give --kind "{name}=landfill", wind or '
                f"solar."
            )
    return kinds
