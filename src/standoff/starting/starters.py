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
from standoff.naming import option
from standoff.words import fold, listing, quote

SECRET = "secret"  # the folder
RULES, MAP, BOUNDARY, TERRAIN = "rules.toml", "map.osm.pbf", "boundary.geojson", "terrain.tif"
UNASKED_FILE, CANDIDATES = "unasked.geojson", "candidates.geojson"
# By the names that the starters use.
LAYER_FILES = {
    "map": MAP,
    "sea": f"{MAP}:{SEA}",
    "unasked": UNASKED_FILE,
    "terrain": TERRAIN,
    "unmapped": UNMAPPED,
}


@cache
def starters() -> dict[str, Any]:
    return tomllib.loads(resources.files(__package__).joinpath("starters.toml").read_text("utf-8"))


def kinds_of(facilities: Sequence[str], given: Sequence[str], log: Log) -> dict[str, str]:
    """Return which starters each facility gets: as it is `given`, or else by the words in its name."""
    known = starters()["kinds"]
    chosen = {}
    for each in given:
        name, _, kind = each.rpartition("=")
        if not name or fold(kind) not in known:
            raise InputError(
                f"{option('kind')} {quote(each)}: write it as FACILITY=KIND, where the kinds are {listing(known)}"
            )
        chosen[facility_named(name, facilities, option("kind"))] = fold(kind)
    kinds = {}
    for name in facilities:
        kinds[name] = chosen.get(name) or next(kind for kind in known if re.search(known[kind]["words"], fold(name)))
        if kinds[name] == "other" and name not in chosen:
            log.warnings.append(
                f"{quote(name)} is of no kind that standoff knows, so it gets the starters for 'other', with short "
                f"setbacks. To choose, give {option('kind', f'{name}=landfill')}, where the kinds are {listing(known)}."
            )
    return kinds
