"""What each control of the page does to a draft. The options' own readers then check the result."""

import json
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import parts
from standoff.errors import InputError, Position
from standoff.inputs.features.layer import valid
from standoff.inputs.options.rule import RULE_KEYS
from standoff.inputs.options.selection import SLOPE
from standoff.inputs.options.table import KEYS
from standoff.words import fold, quote

from .draft import Draft
from .rules_text import table_of, with_rule, with_value

FIELDS = ("distance", "slope", "name", "reason", "off")


def with_field(draft: Draft, index: int, field: str, value: str | bool, saved_format: int, facility: str = "") -> Draft:
    """Change one of the `FIELDS` of a rule. An empty value takes the key out."""
    rule = table_of(draft.text)["rule"][index]
    position = _slope_in(rule) if field == "slope" else (field,)
    if field == "distance" and isinstance(rule.get("distance"), Mapping):
        position = ("distance", *(name for name in rule["distance"] if fold(name) == fold(facility)))
    text = with_value(draft.text, ("rule", index, *position), value if value or field == "slope" else None)
    return replace(draft, text=_in_a_fitting_format(text, saved_format) if field == "off" else text)


def _slope_in(rule: Mapping[str, Any]) -> Position:
    where = rule["where"]
    table = where[0] if isinstance(where, list) else where
    column = next(key for key in table if fold(key) == SLOPE)
    return ("where", 0, column, "min") if isinstance(where, list) else ("where", column, "min")


def _in_a_fitting_format(text: str, saved_format: int) -> str:
    """An older file takes a later format only while one of its rules is off, and keeps the defaults that it had."""
    table = table_of(text)
    needed = RULE_KEYS["off"].since if any(rule.get("off") for rule in table["rule"]) else 1
    if table["format"] == (format := max(needed, saved_format)):
        return text
    for name, key in KEYS.items():
        if name not in table and key.default_in(table["format"]) != key.default_in(format):
            text = with_value(text, (name,), key.default_in(table["format"]))
    return with_value(text, ("format",), format)


def with_plot(draft: Draft, facility: str, area: str) -> Draft:
    plots = table_of(draft.text).get("plot")
    if plots is None:
        return replace(draft, text=with_value(draft.text, ("plot",), {facility: area} if area else None))
    written = next((name for name in plots if fold(name) == fold(facility)), facility)
    return replace(draft, text=with_value(draft.text, ("plot", written), area or None))


def with_setback(draft: Draft, distance: str) -> Draft:
    return replace(draft, text=with_value(draft.text, ("setback",), distance or None))


def with_new_rule(draft: Draft, keys: Mapping[str, object]) -> Draft:
    return replace(draft, text=with_rule(draft.text, {key: value for key, value in keys.items() if value}))


def with_area(draft: Draft, file: str, name: str, corners: Floats) -> Draft:
    """Add the file of a drawn area. Its corners are longitudes and latitudes."""
    shapes = [shapely.Polygon(corners.round(7))] if len(corners) >= 3 else []
    polygons: Sequence[shapely.Polygon] = list(parts(valid(np.array(shapes, dtype=object)), 2))
    if not polygons:
        raise InputError(f"the area {quote(name)} covers no ground: draw at least three corners that are not in a line")
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shapely.orient_polygons(each).__geo_interface__}
        for each in polygons
    ]
    data = json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False) + "\n"
    return replace(draft, drawn={**draft.drawn, file: data.encode()})


def file_stem(name: str) -> str:
    """Only plain letters and digits of a name go into that of its file, so it cannot lead out of the folder."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return "-".join(["drawn", *re.findall(r"[a-z0-9]+", plain)])[:60]
