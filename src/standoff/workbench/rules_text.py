"""Changes to the text of a rules file that touch only the lines that they must.

tomlkit keeps comments, but it gathers tables of one name that stand apart, and adds a key below the comment that
heads the next table. So the text is cut into sections, and it is given only the one that changes.
"""

import re
import tomllib
from collections.abc import Mapping, MutableMapping, Sequence
from typing import Any

import tomlkit
from tomlkit.items import InlineTable

from standoff.errors import Position
from standoff.inputs.options.rules_file import with_forward_slashes


def _sections(text: str) -> list[str]:
    """Return the top of the file, and then each table with those within it."""
    sections, start = [], 0
    for heading in re.finditer(r"(?m)^[ \t]*\[(?![^\]\n]*\.)", text):
        if heading.start() and _is_whole(text[start : heading.start()]):  # else the line is part of a value
            sections.append(text[start : heading.start()])
            start = heading.start()
    return [*sections, text[start:]]


def _is_whole(text: str) -> bool:
    try:
        table_of(text)
    except tomllib.TOMLDecodeError:
        return False
    return True


def table_of(text: str) -> dict[str, Any]:
    return tomllib.loads(with_forward_slashes(text))


def with_value(text: str, position: Position, value: object) -> str:
    """Set the value at a position, such as ("rule", 2, "distance"). None takes its key out."""
    sections = _sections(text)
    index, inner = _section_with(sections, position)
    # A Windows path is not TOML, so it is mended while tomlkit has it, and then put back.
    as_typed = {with_forward_slashes(line): line for line in sections[index].split("\n")}
    document = tomlkit.parse(with_forward_slashes(sections[index]))
    table: Any = document
    for key in inner[:-1]:
        table = table[key]
    _put(table, str(inner[-1]), value, is_dotted=len(inner) > 1 and not index)
    sections[index] = "\n".join(as_typed.get(line, line) for line in document.as_string().split("\n"))
    return "".join(sections)


def _section_with(sections: Sequence[str], position: Position) -> tuple[int, Position]:
    """Return the section that holds a position, and the position within it."""
    holding = [index for index, section in enumerate(sections) if position[0] in table_of(section)] or [0]
    if holding[0] and len(position) > 1 and isinstance(position[1], int):  # each [[rule]] is a section
        return holding[position[1]], (position[0], 0, *position[2:])
    return holding[0], position


def _put(table: MutableMapping[str, Any], key: str, value: object, is_dotted: bool) -> None:
    """A table at the top of the file is in braces, or `is_dotted` as in plot.landfill = "4ha"."""
    last = next((each for each in reversed(list(table)) if _is_on_a_line(table, each)), None)
    if value is None:
        table.pop(key, None)
    elif key in table or last is None or is_dotted or isinstance(table, InlineTable):
        table[key] = _inline(value)
    else:
        table.item(last).trivia.trail += _line(key, value)  # type: ignore[attr-defined]


def _is_on_a_line(table: Any, key: str) -> bool:
    return hasattr(table, "item") and (isinstance(table[key], InlineTable) or not isinstance(table[key], Mapping))


def _inline(value: object) -> Any:
    if not isinstance(value, Mapping):
        return tomlkit.item(value)
    return tomlkit.value("{ " + ", ".join(_line(*pair).strip() for pair in value.items()) + " }")


def _line(key: str, value: object) -> str:
    return f"{tomlkit.key(key).as_string()} = {_inline(value).as_string()}\n"


def with_rule(text: str, keys: Mapping[str, object]) -> str:
    """Add a rule after the last one, and before any comment on what follows."""
    sections = _sections(text)
    holding = [index for index, section in enumerate(sections) if "rule" in table_of(section)]
    if holding == [0]:  # they are written as a list
        top: Any = tomlkit.parse(with_forward_slashes(sections[0]))
        top["rule"].append(_inline(keys))
        return "".join([top.as_string(), *sections[1:]])
    index = holding[-1] if holding else len(sections) - 1
    lines = sections[index].splitlines(keepends=True)
    end = len(lines)
    while holding and re.match(r"\s*(#|$)", lines[end - 1]) and _is_whole("".join(lines[: end - 1])):
        end -= 1
    added = ["\n[[rule]]\n", *(_line(*pair) for pair in keys.items())]
    sections[index] = "".join([*lines[:end], *added, *lines[end:]])
    return "".join(sections)
