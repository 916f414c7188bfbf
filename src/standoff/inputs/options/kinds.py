"""The types of value that options have."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from standoff.errors import InputError, Position, about
from standoff.words import fold, quote, quoted, tidy

from .keys import Key, Kind, Values, read_table, table_schema
from .origin import Origin
from .selection import read_matches
from .units import METRES, SQUARE_METRES, read_distance, read_radius

STRING = {"type": "string"}
_SMALLEST_PATCH = 100  # metres


def several(value: Any) -> list[Any]:
    """Return a list as it is, and one value as a list of one."""
    if value is None:
        return []
    return list(value) if isinstance(value, Sequence) and not isinstance(value, str | os.PathLike) else [value]


def one_or_list(schema: Mapping[str, Any]) -> dict[str, Any]:
    return {"anyOf": [schema, {"type": "array", "items": schema}]}


def _with_unit(units: Mapping[str, float]) -> dict[str, str]:
    either_case = "|".join("".join(f"[{each}{each.upper()}]" for each in unit) for unit in units)
    spelled_out = r"[^\s0-9.,]{4}[^0-9]*"
    return {"type": "string", "pattern": rf"^\s*[0-9.][0-9.,'’\s]*({either_case}|{spelled_out})\s*$"}


def _read_text(value: object, origin: Origin) -> str:
    if origin.file and not isinstance(value, str):
        raise InputError(f"{origin} takes one piece of text: put it in quotes")
    return str(value)


def _read_names(value: object, origin: Origin) -> tuple[str, ...]:
    if origin.file and not all(isinstance(name, str) for name in several(value)):
        raise InputError(f"{origin} is a list of names: put each in quotes")
    return tuple(map(str, several(value)))


def _read_some_facilities(value: object, origin: Origin) -> tuple[str, ...]:
    if not isinstance(value, str | list | tuple) or not value:
        raise InputError(f'{origin} is a list of facilities: write for = ["landfill"], or leave it out for all')
    return tuple(map(str, several(value)))


def _read_sentence(value: object, origin: Origin) -> str:
    if not isinstance(value, str) or not tidy(value):
        raise InputError(f"{origin} takes words that residents will understand, in quotes")
    return tidy(value)


def _read_switch(value: object, origin: Origin) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{origin} is {quote(value)}: write true or false, without quotes")
    return value


def read_count(value: object, origin: Origin) -> int:
    if not re.fullmatch(r"0*[1-9][0-9]{0,8}", str(value)):
        raise InputError(f"{origin} is {quote(value)}: give a whole number, 1 or more")
    return int(str(value))


def _read_plots(value: object, origin: Origin) -> dict[str, float]:
    """Return the radius of each plot."""
    if not isinstance(value, Mapping):
        raise InputError(f'{origin} maps each facility to its area: write plot = {{ landfill = "4ha" }}')
    return {name: read_radius(area, origin.called(f"{origin} of {quote(name)},")) for name, area in value.items()}


def _read_fingerprint(value: object, origin: Origin) -> str:
    digits = "".join(str(value).lower().split())
    if not re.fullmatch("[0-9a-f]{64}", digits):
        raise InputError(f"{origin} {quote(digits)} is not a fingerprint: copy all 64 characters from the notice")
    return digits


def _read_patch_size(value: object, origin: Origin) -> float:
    size = read_distance(value, origin)
    if size < _SMALLEST_PATCH:
        raise InputError(f"{origin} is {quote(value)}: give at least {_SMALLEST_PATCH}m, or leave it out")
    return size


def _read_distances(value: object, origin: Origin) -> float | dict[str, float]:
    """Read one distance for all facilities, or a table with one for each."""
    if not isinstance(value, Mapping):
        return read_distance(value, origin)
    origin.require_format(2, "as a table")
    if not value:
        raise InputError(f'{origin} is an empty table: give one distance, or write {{ landfill = "300m" }}')
    _require_distinct(value, origin)
    return {name: read_distance(each, origin.called(f"{origin} of {quote(name)},")) for name, each in value.items()}


class Bare(float):
    """A distance with no unit. That suits only a table of distances and the paper's spaces, which have their own."""


def _read_ranges(value: object, origin: Origin) -> float | dict[str, float]:
    """Read one range for all facilities, a table by facility, or flags of the form FACILITY=DISTANCE."""

    def read(given: object, origin: Origin) -> float:
        is_from_a_program = origin.file is None and not isinstance(given, str)
        if re.fullmatch(r"\d*\.?\d+", str(given)) and not is_from_a_program:
            return Bare(str(given))
        return float(f"{read_distance(given, origin):.12g}")  # so that 1.1km is 1,100 m exactly

    if not isinstance(value, Mapping):
        pairs = [str(each).rpartition("=") for each in several(value)]
        if len(pairs) == 1 and not pairs[0][1]:
            return read(several(value)[0], origin)
        if not all(name for name, _, _ in pairs):
            raise InputError(f"{origin} is one distance for all, or else FACILITY=DISTANCE for each")
        _require_distinct([name for name, _, _ in pairs], origin)
        value = {name: distance for name, _, distance in pairs}
    assert isinstance(value, Mapping)
    _require_distinct(value, origin)
    return {name: read(each, origin.called(f"{origin} of {quote(name)},")) for name, each in value.items()}


def _read_descriptions(value: object, origin: Origin) -> dict[str, str]:
    if not isinstance(value, Mapping):
        raise InputError(f'{origin} says what each facility is: write about = {{ landfill = "For household waste." }}')
    _require_distinct(value, origin)
    return {name: _read_sentence(each, origin.called(f"{origin} of {quote(name)}")) for name, each in value.items()}


def _require_distinct(by_facility: Iterable[str], origin: Origin) -> None:
    if repeated := [name for name, times in Counter(map(fold, by_facility)).items() if times > 1]:
        raise InputError(f"{origin} names {quoted(repeated)} twice: give each facility one value")


def _with_folded_names(value: object) -> object:
    return {fold(name): each for name, each in value.items()} if isinstance(value, Mapping) else value


def choice(*choices: str) -> Kind:
    def read(value: object, origin: Origin) -> object:
        if value not in choices:
            raise InputError(f"{origin} cannot be {quote(value)}: give {' or '.join(map(repr, choices))}")
        return value

    return Kind(read, {"enum": list(choices)}, choices=choices)


def table(keys: Mapping[str, Key]) -> Kind:
    def read(given: object, origin: Origin) -> Values:
        if not isinstance(given, Mapping):
            raise InputError(f"{origin} is one table: start it with its name in single brackets")
        return Values(read_table(given, keys, origin), origin.what)

    return Kind(read, table_schema(keys), keys=keys)


def tables(
    name: str, keys: Mapping[str, Key], make: Callable[[dict[str, Any], str, Position], Values] = Values
) -> Kind:
    """A list of tables, each of which starts with [[name]]."""

    def read(given: object, origin: Origin) -> tuple[Values, ...]:
        if origin.file and not isinstance(given, list):
            raise InputError(f"{origin}: start each {name} with [[{name}]], in double brackets")
        return tuple(read_one(each, number, origin) for number, each in enumerate(several(given), 1))

    def read_one(given: object, number: int, origin: Origin) -> Values:
        line = f"{origin.file.at(name, number - 1)}, " if origin.file else ""
        if not isinstance(given, Mapping):
            raise InputError(f"{line}{name} {number} is {quote(given)}: write each as a [[{name}]] table, or a mapping")
        what = line + name
        if "name" in keys:
            what += f" {quote(tidy(str(given['name'])))}" if given.get("name") else f" {number}"
        position = (name, number - 1) if origin.file else ()
        with about(None, position):
            return make(read_table(given, keys, replace(origin, what=what, position=position)), what, position)

    return Kind(read, {"type": "array", "items": table_schema(keys)}, keys=keys)


_VALUE = {"type": ["string", "number", "boolean"]}
_END = {"type": ["number", "string"]}
_RANGE = {"type": "object", "properties": {"min": _END, "max": _END}, "additionalProperties": False}
_MATCH = {"type": "object", "minProperties": 1, "additionalProperties": {"anyOf": [one_or_list(_VALUE), _RANGE]}}

TEXT = Kind(_read_text, STRING)
SENTENCE = Kind(_read_sentence, STRING)
SENTENCES = Kind(
    lambda value, origin: tuple(_read_sentence(each, origin) for each in several(value)), one_or_list(STRING)
)
SWITCH = Kind(_read_switch, {"type": "boolean"})
COUNT = Kind(read_count, {"type": "integer", "minimum": 1})
DISTANCE = Kind(read_distance, _with_unit(METRES))
FINGERPRINT = Kind(_read_fingerprint, STRING)
PATCH_SIZE = Kind(_read_patch_size, DISTANCE.schema)
DISTANCES = Kind(
    _read_distances,
    {"anyOf": [DISTANCE.schema, {"type": "object", "minProperties": 1, "additionalProperties": DISTANCE.schema}]},
    in_fingerprint=_with_folded_names,
)
_A_RANGE = {"anyOf": [DISTANCE.schema, {"type": "number", "minimum": 0}]}
RANGES = Kind(
    _read_ranges,
    {"anyOf": [_A_RANGE, {"type": "object", "additionalProperties": _A_RANGE}]},
    repeats=True,
    in_fingerprint=_with_folded_names,
)
DESCRIPTIONS = Kind(_read_descriptions, {"type": "object", "additionalProperties": STRING})
MATCHES = Kind(read_matches, one_or_list(_MATCH))
FILE = Kind(lambda value, origin: origin.path(value), STRING)
FILES = Kind(lambda value, origin: tuple(map(origin.path, several(value))), one_or_list(STRING), repeats=True)
NAMES = Kind(_read_names, one_or_list(STRING), repeats=True, in_fingerprint=lambda names: list(map(fold, names)))
SOME_FACILITIES = Kind(
    _read_some_facilities, one_or_list(STRING), in_fingerprint=lambda names: sorted(set(map(fold, names)))
)
PLOTS = Kind(
    _read_plots,
    {"type": "object", "additionalProperties": _with_unit(SQUARE_METRES)},
    in_fingerprint=_with_folded_names,
)
CRS = Kind(
    lambda value, origin: str(value) if origin.file else value,
    {"type": ["string", "integer"]},
    in_fingerprint=lambda crs: fold(str(crs)).removeprefix("epsg:"),
)
