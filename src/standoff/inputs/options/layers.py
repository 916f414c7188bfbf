"""A layer as the user named it: a file, a list of files, or a table that also says which features are meant."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from standoff.errors import InputError, Position
from standoff.words import fold, listing, quote

from .keys import Key, Kind, read_table, table_schema
from .kinds import DISTANCE, FILES, MATCHES, STRING, TEXT, one_or_list, several
from .origin import Origin
from .selection import Selection

HOMES, BORDER = "homes", "border"

WHERE = Key(MATCHES, "The features that match a table of columns, or any of a list of tables.", True, default=())
WITHOUT = Key(MATCHES, "Leaves out the features that match.", True, default=(), since=2)
_LAYER_KEYS = {
    "file": Key(FILES, "It names a file, or a list of them.", True, required=True),
    "where": WHERE,
    "without": WITHOUT,
    "crs": Key(TEXT, "The CRS of this layer, if its file states none.", True),
    "x": Key(TEXT, "This table's column of longitudes or eastings.", True),
    "y": Key(TEXT, "This table's column of latitudes or northings.", True),
    "point": Key(TEXT, "This table's column of points or outlines.", True),
}
_RESIDENTS_KEYS = _LAYER_KEYS | {
    "within": Key(DISTANCE, 'Only homes this near the region, or in it. "0m" is the region itself.', True)
}


class Locating(NamedTuple):
    """Which columns say where the rows of a table are, and in which CRS."""

    crs: str | None = None
    x: str | None = None
    y: str | None = None
    point: str | None = None

    @property
    def names_columns(self) -> bool:
        return any((self.x, self.y, self.point))


USUAL = Locating()  # it is left to the file, and to the options for all files


@dataclass(frozen=True, eq=False)
class NamedLayer:
    """Each of the `files` may also be a frame or a geometry. `what` says where the user named the layer."""

    files: tuple[object, ...]
    what: str
    selection: Selection = Selection()  # noqa: RUF009
    within: float | None = None
    locating: Locating = USUAL
    position: Position = ()  # in a rules file

    def __str__(self) -> str:
        return listing(os.fspath(each) if is_file(each) else type(each).__name__ for each in self.files)  # type: ignore[call-overload]

    @property
    def paths(self) -> list[str]:
        return [os.fspath(each) for each in self.files if isinstance(each, str | os.PathLike)]


def is_file(given: object) -> bool:
    return isinstance(given, str | os.PathLike)


def _read_layer(given: object, origin: Origin, keys: Mapping[str, Key] = _LAYER_KEYS) -> NamedLayer:
    if isinstance(given, Mapping):
        origin.require_format(2, "as a table")
        values = read_table(given, keys, origin)
        selection = Selection(values["where"], values["without"])
        locating = Locating(*(values[name] for name in Locating._fields))
        named = NamedLayer(values["file"], origin.what, selection, values.get("within"), locating, origin.position)
    else:
        if isinstance(given, list | tuple):
            origin.require_format(2, "as a list of files")
        named = NamedLayer(FILES.read(given, origin), origin.what, position=origin.position)
    if not named.files or any(isinstance(each, int | float | list | tuple | Mapping) for each in named.files):
        raise InputError(f"{origin} takes a layer: name a file, or a list of files")
    return named


def _read_ruled_layer(given: object, origin: Origin) -> NamedLayer | str:
    if isinstance(given, str) and fold(given) in (HOMES, BORDER):
        return fold(given)
    return _read_layer(given, origin)


def _read_zones(given: object, origin: Origin) -> tuple[tuple[str, NamedLayer], ...]:
    """Return each facility with its zone, from a mapping or from "FACILITY=FILE"."""
    pairs = list(given.items()) if isinstance(given, Mapping) else []
    for zone in [] if isinstance(given, Mapping) else several(given):
        if not isinstance(zone, str) or not re.fullmatch(".+=.+", zone):
            raise InputError(f"{origin} {quote(zone)} lacks a part: write it as FACILITY=FILE")
        facility, _, file = zone.partition("=")
        pairs.append((facility, file))
    zones: dict[str, tuple[str, NamedLayer]] = {}
    for name, layer in pairs:
        if fold(str(name)) in zones:
            raise InputError(f"{origin} is given twice for {quote(name)}: put both areas in one file")
        zones[fold(str(name))] = str(name), _read_layer(layer, origin)
    return tuple(zones.values())


def _schema(keys: Mapping[str, Key]) -> dict[str, object]:
    return {"anyOf": [one_or_list(STRING), table_schema(keys)]}


LAYER = Kind(_read_layer, _schema(_LAYER_KEYS))
RULED_LAYER = Kind(_read_ruled_layer, LAYER.schema)
RESIDENTS = Kind(lambda given, origin: _read_layer(given, origin, _RESIDENTS_KEYS), _schema(_RESIDENTS_KEYS))
LAYERS = Kind(
    lambda given, origin: tuple(_read_layer(each, origin) for each in several(given)),
    one_or_list(LAYER.schema),
    repeats=True,
)
ZONES = Kind(
    _read_zones,
    {"anyOf": [one_or_list(STRING), {"type": "object", "additionalProperties": LAYER.schema}]},
    repeats=True,
    in_fingerprint=lambda zones: [(fold(name), layer) for name, layer in zones],
)
