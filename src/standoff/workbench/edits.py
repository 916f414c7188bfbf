"""What each control of the page does to a draft. The options' own readers then check the result."""

import datetime
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from standoff.errors import InputError, Position
from standoff.inputs.options.keys import Key
from standoff.inputs.options.kinds import several
from standoff.inputs.options.layers import BORDER, HOMES
from standoff.inputs.options.rule import VERBS
from standoff.inputs.options.table import KEYS
from standoff.words import fold, quote

from .areas import with_area
from .desk import Desk, Outdated
from .facilities import with_facilities
from .figures import slope_in
from .forms import OF_THE_STEPS, key_at, label_of, names_files, widget_of
from .offered import Offered
from .requests import AddTable, MoveRule, OnTable, Reshape, SetValue
from .rules_text import Table, table_of, with_table, with_tables_in_order, with_value

_ANY_FILE_OF_THE_FOLDER = ("residents", "font", "distances")  # the page shows nothing of what these hold


def set_value(desk: Desk, asked: SetValue) -> None:
    position, table = tuple(asked.position), _editable(desk)
    value = _parsed(asked.value) if asked.is_toml else asked.value
    if len(position) > 1 and isinstance(position[1], int):
        _require_table(desk, str(position[0]), position[1], asked.name)
    value = _checked(desk, position, value)

    text = desk.draft.text
    if position == ("facility",):
        text = with_facilities(text, several(value))
    elif position[0] == "rule" and len(position) > 2:
        text = _with_key_of_rule(text, table["rule"][position[1]], position, value, desk)
    else:
        text = with_value(text, position, value)
    keys = [each for each in position if isinstance(each, str) and each != "rule"]
    labels = [label_of(each, desk.say) for each in keys[:2]]
    desk.edit(desk.with_text(text), ": ".join(filter(None, [asked.name, *labels])))


def _editable(desk: Desk) -> Table:
    """Return the file's table. If it has none, or its rules are no tables, only a text editor can mend it."""
    table = desk.reading.table
    lists = [table.get(kind, []) for kind in ("rule", "context")]
    if not table or not all(isinstance(own, list) and all(isinstance(each, dict) for each in own) for own in lists):
        raise InputError(f"{desk.reading.problem}. That takes a text editor")
    return table


def _parsed(text: object) -> object:
    try:
        return table_of(f"value = {text}")["value"] if text else None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f'{quote(text)} is no value of TOML: write it as in {{ file = "a.gpkg" }}') from error


def _checked(desk: Desk, position: Position, value: Any) -> object:
    """Refuse a place that no field stands for, and a file that is not offered. Return the value as TOML has it."""
    key, within = key_at(position) if position else (None, ())
    if not _has_a_field(desk.reading.table, position, key, within, value) or not _is_toml(value, may_be_none=True):
        raise InputError("the workbench has no such edit")
    if key and names_files(key.kind):
        for name in set(_files_in(value)) - set(_files_in(_named_already(desk.reading.table, position))):
            _require_offered(desk, name, position)
    if position == ("language",) and str(value).lower().endswith(".toml"):
        desk.folder.require_inside(str(value))
    if key and widget_of(key.kind) == "date":
        with suppress(ValueError):
            return datetime.date.fromisoformat(str(value))
    return value


def _has_a_field(table: Table, position: Position, key: Key | None, within: Position, value: object) -> bool:
    """`within` is the rest of a position that lies inside the value of a key."""
    if not position or position[0] in OF_THE_STEPS or isinstance(position[-1], int):
        return False
    outer = KEYS.get(str(position[0]))
    widget = widget_of(outer.kind) if outer else ""
    depth = {"tables": 3, "table": 2}.get(widget, 1)  # at which the keys stand
    if len(position) > 1 and isinstance(position[1], int) != (widget == "tables"):
        return False
    if key is None or key.kind.keys:  # a key with a typo in it can only be taken out
        return value is None and len(position) in (1, depth)
    if not within:
        return True
    if widget_of(key.kind).endswith("by_facility"):
        return len(within) == 1 and not isinstance(_named_already(table, position[:-1])[0], list)
    return position[0] == "rule" and position[2:] == slope_in(table["rule"][position[1]])


def _is_toml(value: object, may_be_none: bool = False) -> bool:
    if isinstance(value, Mapping | list):
        return all(map(_is_toml, value.values() if isinstance(value, Mapping) else value))
    return may_be_none or value is not None


def _files_in(value: object) -> Iterator[str]:
    """Yield the files that a value names, in any of the forms that a layer or a zone may have."""
    if isinstance(value, Mapping):
        yield from _files_in(value["file"] if "file" in value else list(value.values()))
    elif isinstance(value, list):
        yield from (name for each in value for name in _files_in(each))
    elif value is not None and fold(str(value)) not in (HOMES, BORDER):
        yield str(value)


def _named_already(table: Any, position: Position) -> list[object]:
    """Return what a key holds now. A rule's layer counts under any of its verbs."""
    try:
        for part in position[:-1]:
            table = table[part]
        return [table.get(key) for key in (VERBS if position[-1] in VERBS else position[-1:])]
    except (LookupError, TypeError, AttributeError):
        return [None]


def _require_offered(desk: Desk, name: str, position: Position) -> None:
    if position[-1] in _ANY_FILE_OF_THE_FOLDER:
        desk.folder.require_inside(name)
        return
    offered = Offered(desk)
    offered.require(name.partition("=")[2] or name if position == ("zone",) else name)
    if position[0] == "context" and not offered.is_public(name):
        raise InputError(f"{quote(name)} holds homes or codes, which no public map may show")


def _with_key_of_rule(text: str, rule: Mapping[str, Any], position: Position, value: object, desk: Desk) -> str:
    """Some keys of a rule bear on each other."""
    own, key, distance = position[:2], position[2], rule.get("distance")
    if key == "distance" and value is None and distance is not None:
        raise InputError(desk.say("edit_no_distance"))
    if key in VERBS and value is not None:
        for other in (verb for verb in VERBS if verb != key and verb in rule):
            text = with_value(text, (*own, other), None)
    if key == "for" and isinstance(distance, dict) and distance:  # a facility that joins gets the first distance
        for name in several(value):
            if fold(str(name)) not in map(fold, distance):
                text = with_value(text, (*own, "distance", name), next(iter(distance.values())))
    return with_value(text, position, value)


def _require_table(desk: Desk, kind: str, index: int, name: str | None) -> None:
    tables = desk.reading.table.get(kind)
    if not isinstance(tables, list) or not 0 <= index < len(tables) or not isinstance(tables[index], dict):
        raise Outdated
    if kind == "rule" and str(tables[index].get("name", "")) != name:
        raise Outdated


def add_table(desk: Desk, asked: AddTable) -> None:
    draft, keys, index = desk.draft, {}, len(_editable(desk).get(asked.kind, []))
    for name, value in asked.keys.items():
        if value not in (None, "", []):
            keys[name] = _checked(desk, (asked.kind, index, name), value)
    if asked.corners is not None:
        draft, file = with_area(desk, str(keys.get("name", "")), asked.corners)
        keys = {"name": keys.get("name", ""), "avoid": file} | keys
    what = desk.say("edit_added", name=keys.get("name") or keys.get("show", ""))
    desk.edit(replace(draft, text=with_table(draft.text, asked.kind, keys)), what)


def remove_table(desk: Desk, asked: OnTable) -> None:
    _require_table(desk, asked.kind, asked.index, asked.name)
    others = [index for index in range(len(desk.reading.table[asked.kind])) if index != asked.index]
    what = desk.say("edit_deleted", name=asked.name or label_of(asked.kind, desk.say))
    desk.edit(desk.with_text(with_tables_in_order(desk.draft.text, asked.kind, others)), what)


def move_rule(desk: Desk, asked: MoveRule) -> None:
    _require_table(desk, "rule", asked.index, asked.name)
    order = list(range(len(desk.reading.table["rule"])))
    order.insert(max(asked.index + asked.by, 0), order.pop(asked.index))
    what = desk.say("edit_moved", name=asked.name)
    desk.edit(desk.with_text(with_tables_in_order(desk.draft.text, "rule", order)), what)


def reshape(desk: Desk, asked: Reshape) -> None:
    """The new shape gets a file of its own, so that Undo and a GIS still have the old one."""
    _require_table(desk, "rule", asked.index, asked.name)
    draft, file = with_area(desk, asked.name, asked.corners)
    verb = next((verb for verb in VERBS if verb in desk.reading.table["rule"][asked.index]), "avoid")
    text = with_value(draft.text, ("rule", asked.index, verb), file)
    desk.edit(replace(draft, text=text), desk.say("edit_reshaped", name=asked.name))
