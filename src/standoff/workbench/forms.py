"""The page's forms, made from the rows of the table of options. A new key gets its field with no code here."""

from collections.abc import Mapping
from typing import Any

from standoff.engine.mechanisms.catalog import MECHANISMS
from standoff.errors import Position
from standoff.inputs.options import kinds, layers
from standoff.inputs.options.keys import Key, Kind
from standoff.inputs.options.table import KEYS
from standoff.outputs.language import BUILT_IN, Language

from .requests import Json

# The steps write these, each in its turn.
OF_THE_STEPS = ("fingerprint", "ballots", "withdrawn")
_OPEN_CHOICES = {"mechanism": list(MECHANISMS), "language": list(BUILT_IN)}
_FILES = layers.LAYER, layers.RULED_LAYER, layers.RESIDENTS, layers.LAYERS, layers.ZONES, kinds.FILE, kinds.FILES


def forms(say: Language) -> list[Json]:
    """Return a field for each key that a planner may set."""
    return _fields({name: key for name, key in KEYS.items() if name not in OF_THE_STEPS}, say)


def label_of(name: str, say: Language) -> str:
    return str(say.texts.get(f"edit_key_{name}", name))


def _fields(keys: Mapping[str, Key], say: Language) -> list[Json]:
    return [
        {
            "name": name,
            "label": label_of(name, say),
            "help": key.help,
            "counts": key.moves_sites,
            "default": key.default if isinstance(key.default, str) and not key.default_from_format_2 else None,
            "widget": "choice" if name in _OPEN_CHOICES else widget_of(key.kind),
            "choices": _OPEN_CHOICES.get(name, key.kind.choices),
            "fields": _fields(key.kind.keys or {}, say),
        }
        for name, key in keys.items()
    ]


def names_files(kind: Kind) -> bool:
    return any(kind is each for each in _FILES)


def widget_of(kind: Kind) -> str:
    """Choose by the JSON Schema of a value, and for a few kinds by what they mean."""
    if names_files(kind):
        return "layer"
    if kind is kinds.MATCHES or kind is kinds.SOME_FACILITIES:
        return "matches" if kind is kinds.MATCHES else "facilities"
    if kind.choices:
        return "choice"
    shapes: list[Mapping[str, Any]] = kind.schema.get("anyOf", [kind.schema])
    types = [shape.get("type") or shape.get("format") for shape in shapes]
    if kind.keys:
        return "tables" if "array" in types else "table"
    if "object" in types:
        return "by_facility" if len(types) == 1 else "one_or_by_facility"
    widgets = {"array": "lines", "boolean": "switch", "integer": "count", "date": "date"}
    return next((widget for name, widget in widgets.items() if name in types), "text")


def key_at(position: Position) -> tuple[Key | None, Position]:
    """Return the row that a position lies in, and the rest of the position, within that row's value."""
    key, rest = KEYS.get(str(position[0])), position[1:]
    while key and key.kind.keys and rest:
        if isinstance(rest[0], int):
            rest = rest[1:]
        else:
            key, rest = key.kind.keys.get(rest[0]), rest[1:]
    return key, rest
