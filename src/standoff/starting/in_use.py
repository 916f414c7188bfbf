"""The kinds of mapped ground that are in use. A list of uses would always miss one, so what is open is listed."""

import re
from collections import defaultdict

import numpy as np
import shapely

from standoff.engine.exact.numbers import Indices, Mask
from standoff.engine.geometry.outline import Shapes, as_points
from standoff.inputs.features.layer import valid
from standoff.inputs.files.layers.osm.ground_tags import KIND_KEYS, ONLY_NAMES

from .buildings import Buildings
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
_VILLAGES = {"place": ["city", "town", "village"]}
_VILLAGE = 50  # dwellings


def landscapes(buildings: Buildings) -> Mask:
    """Find the `natural` areas that hold whole villages. Whatever its tag, such an area only names a landscape."""
    surroundings = buildings.surroundings
    shapes = surroundings.features.shapes
    rows = np.flatnonzero(surroundings.picked({"natural": True}) & (shapely.get_dimensions(shapes) == 2))
    areas = valid(shapes[rows])
    villages = shapes[surroundings.picked(_VILLAGES) & (shapely.get_dimensions(shapes) == 0)]
    dwellings = as_points(buildings.points[buildings.are_dwellings])

    def held(points: Shapes) -> Indices:
        return np.bincount(shapely.STRtree(points).query(areas, "contains")[0], minlength=len(areas))

    is_landscape = np.zeros(len(shapes), dtype=bool)
    is_landscape[rows] = (held(villages) > 0) | (held(dwellings) >= _VILLAGE)
    return is_landscape


def ground_in_use(surroundings: Surroundings, is_landscape: Mask) -> dict[str, list[str]]:
    """Return, by key, every kind of area and line near the place that is not open ground."""
    ground, features = starters()["ground"], surroundings.features
    is_near = surroundings.is_within(_NEAR) & ~is_landscape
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
        *ground["gone_or_underground"],
        *ONLY_NAMES,
        *(f"highway={way}" for way in ground["open_ways"]),
    }
    in_use = {key: sorted(value for value in found[key] if f"{key}={value}" not in passed) for key in sorted(found)}
    return {key: values for key, values in in_use.items() if values}
