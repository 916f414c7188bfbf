"""The kinds of mapped ground that are in use. A list of uses would always miss one, so what is open is listed."""

import re
from collections import defaultdict
from typing import Any

import numpy as np
import shapely

from standoff.engine.exact.numbers import Mask
from standoff.inputs.files.layers.osm.ground_tags import KIND_KEYS

from .starters import starters
from .surroundings import Surroundings

_NEAR = 500  # metres from the place; no plot reaches farther
# These say what a feature is called or like, or draw a line around ground of any kind.
_NO_KIND = re.compile(
    r"(osm_id|name|.*_name|addr|source|note|fixme|created_by|description|ref|type|area|wiki\w+|website|url|operator|"
    r"boundary|place|admin_level|border_type|postal_code|is_in|tiger|gnis|nhd|ele|layer|attribution)([:_].*)?",
    re.IGNORECASE,
)
_WAYS = ("highway", "railway")


def ground_in_use(surroundings: Surroundings) -> list[dict[str, Any]]:
    """Return a `where` with every kind of area and line near the place that is not open ground."""
    ground, features = starters()["ground"], surroundings.features
    is_near = surroundings.is_within(_NEAR)
    dimensions = shapely.get_dimensions(features.shapes)
    columns = {column.name: column for column in features.sheet.columns}
    kind_keys = [key for key in (*KIND_KEYS, *_WAYS, "boundary", "place") if key in columns]
    has_kind = np.logical_or.reduce([np.zeros_like(is_near), *(columns[key].filled() for key in kind_keys)])
    found = defaultdict[str, set[str]](set)

    def add(key: str, among: Mask) -> None:
        values, which = columns[key].distinct()
        found[key] |= {values[each] for each in np.unique(which[among & is_near])} - {"", "no"}

    for key in set(kind_keys) - {"boundary", "place", "building"}:
        add(key, dimensions > (key in ground["open_lines"]))
    # An area with none of the usual keys is still something.
    is_odd = (dimensions == 2) & is_near & ~has_kind
    for column in features.sheet.rows(is_odd).columns if is_odd.any() else ():
        if not _NO_KIND.fullmatch(column.name) and column.filled().any():
            add(column.name, is_odd)
    passed = {
        *ground["open"],
        *ground["has_its_own_starter"],
        *ground["no_ground"],
        *(f"highway={way}" for way in ground["open_ways"]),
    }
    in_use = {key: sorted(value for value in found[key] if f"{key}={value}" not in passed) for key in sorted(found)}
    return [{"building": True}, *({key: values} for key, values in in_use.items() if values)]
