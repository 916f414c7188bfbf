"""Changes to the text of a rules file that touch only the lines that they must.

tomlkit keeps comments, but it gathers tables of one name that stand apart, and adds a key below the comment that
heads the next table. So the text is cut into sections, and it is given only the one that changes.

No change counts before the new text has been read back, and holds just what was meant.
"""

import re
import tomllib
from collections.abc import Mapping, MutableMapping, Sequence
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, InlineTable, Item
from tomlkit.items import Table as BlockTable

from standoff.errors import InputError, Position
from standoff.inputs.options.rules_file import with_forward_slashes

Table = dict[str, Any]


def table_of(text: str) -> Table:
    """Read the text as a command would. TOML's nan and inf, which no key takes and JSON lacks, stay words."""
    return tomllib.loads(with_forward_slashes(text), parse_float=lambda word: word if word[-1] in "nf" else float(word))


def with_value(text: str, position: Position, value: object) -> str:
    """Set the value at a position, such as ("rule", 2, "distance"). None takes its key out."""
    meant = table_of(text)
    inner: Any = meant
    for depth, key in enumerate(position[:-1]):
        if isinstance(inner, dict) and not isinstance(inner.get(key), dict | list):  # the table is yet to be made
            if value is None:
                return text
            for outer in reversed(position[depth + 1 :]):
                value = {outer: value}
            return with_value(text, position[: depth + 1], value)
        inner = inner[key]
    if value is None:
        inner.pop(position[-1], None)
    else:
        inner[position[-1]] = value

    with suppress(TOMLKitError, LookupError):
        return _read_back(_with_line_changed(text, position, value), meant, text, position)
    return _read_back("", meant, text, position)


def with_table(text: str, name: str, keys: Mapping[str, object]) -> str:
    """Add a [[table]] after the last one of its name, and before any comment on what follows."""
    meant = table_of(text)
    meant[name] = [*meant.get(name, []), dict(keys)]
    blocks = _blocks(text)
    own = _tables_called(name, blocks)
    if name in table_of(blocks[0]):  # they are written as a list
        return with_value(text, (name,), meant[name])
    blocks.insert(own[-1] + 1 if own else len(blocks), "\n" + _written(name, dict(keys), is_one_of_several=True))
    return _read_back("".join(blocks), meant, text, (name,))


def with_tables_in_order(text: str, name: str, order: Sequence[int]) -> str:
    """Keep only some [[tables]] of a name, in a new order. Each takes the comment above it along."""
    meant = table_of(text)
    meant[name] = [meant[name][index] for index in order]
    blocks = _blocks(text)
    if name in table_of(blocks[0]):
        return with_value(text, (name,), meant[name] or None)
    own = _tables_called(name, blocks)
    kept = [blocks[own[index]] for index in order]
    places = [own[index] for index in sorted(order)]
    for place in own:
        blocks[place] = kept[places.index(place)] if place in places else ""
    if not order:
        del meant[name]
    return _read_back("".join(blocks), meant, text, (name,))


def _read_back(changed: str, meant: Table, text: str, position: Position) -> str:
    """Return the changed text if it holds what was meant. Otherwise write the one section anew."""
    if _holds(changed, meant):
        return changed
    blocks = _blocks(text)
    index, _ = _block_with(blocks, position)
    name = str(position[0])
    is_one_of_several = len(position) > 1 and isinstance(position[1], int)
    if index and (is_one_of_several or isinstance(meant.get(name), dict)):
        table = meant[name][position[1]] if is_one_of_several else meant[name]
        comments = re.findall(r"(?m)^[ \t]*#.*\n", blocks[index])
        blocks[index] = "".join(["\n", *comments, _written(name, table, is_one_of_several)])
    elif index:
        blocks[index] = ""
    if _holds("".join(blocks), meant):
        return "".join(blocks)
    raise InputError(f"{name} is written in a way that the workbench cannot change safely: use a text editor for this")


def _holds(text: str, meant: Table) -> bool:
    return _is_whole(text) and table_of(text) == meant


def _is_whole(text: str) -> bool:
    try:
        table_of(text)
    except tomllib.TOMLDecodeError:
        return False
    return True


def _blocks(text: str) -> list[str]:
    """Return the top of the file, and then each table with those within it, and with the comment above it."""
    blocks, start = [], 0
    for heading in re.finditer(r"(?m)^(?:[ \t]*\n)*(?:[ \t]*#.*\n)*[ \t]*\[(?![^\]\n]*\.)", text):
        if _is_whole(text[start : heading.start()]):  # else the line is part of a value
            blocks.append(text[start : heading.start()])
            start = heading.start()
    return [*blocks, text[start:]]


def _tables_called(name: str | int, blocks: Sequence[str]) -> list[int]:
    return [index for index, block in enumerate(blocks) if name in table_of(block)]


def _block_with(blocks: Sequence[str], position: Position) -> tuple[int, Position]:
    """Return the block that holds a position, and the position within it."""
    holding = _tables_called(position[0], blocks) or [0]
    if holding[0] and len(position) > 1 and isinstance(position[1], int):  # each [[rule]] is a block
        return holding[position[1]], (position[0], 0, *position[2:])
    return holding[0], position


def _with_line_changed(text: str, position: Position, value: object) -> str:
    blocks = _blocks(text)
    index, inner = _block_with(blocks, position)
    # A Windows path is not TOML, so it is mended while tomlkit has it, and then put back.
    as_typed = {with_forward_slashes(line): line for line in blocks[index].split("\n")}
    document = tomlkit.parse(with_forward_slashes(blocks[index]))
    table: Any = document
    for key in inner[:-1]:
        table = table[key]
    comment = _put(table, str(inner[-1]), value, is_dotted=len(inner) > 1 and not index)
    lines = (as_typed.get(line, line) for line in document.as_string().split("\n"))
    blocks[index] = "\n".join(lines) + comment
    return "".join(blocks)


def _put(table: MutableMapping[str, Any], key: str, value: object, is_dotted: bool) -> str:
    """Set or remove a key. Return the comment of one that is removed, which is the planner's and must stay.

    A table at the top of the file is in braces, or `is_dotted` as in plot.landfill = "4ha".
    """
    if value is None:
        comment = _comment_of(table, key)
        table.pop(key, None)
        return f"# {key}: {comment.lstrip('# ')}\n" if comment else ""
    last = next((each for each in reversed(list(table)) if _is_on_a_line(table, each)), None)
    if key in table or last is None or is_dotted or isinstance(table, InlineTable):
        table[key] = _inline(value)
    else:
        table.item(last).trivia.trail += _line(key, value)  # type: ignore[attr-defined]
    return ""


def _comment_of(table: Any, key: str) -> str:
    return str(table.item(key).trivia.comment) if key in table and _is_on_a_line(table, key) else ""


def _is_on_a_line(table: Any, key: str) -> bool:
    """Tell a key = value from a [table] or [[tables]] below."""
    item = table.item(key) if hasattr(table, "item") else None
    return isinstance(item, Item) and not isinstance(item, BlockTable | AoT)


def _inline(value: object) -> Any:
    if isinstance(value, list):
        return tomlkit.value("[" + ", ".join(_inline(each).as_string() for each in value) + "]")
    if isinstance(value, Mapping):
        return tomlkit.value("{ " + ", ".join(_line(*pair).strip() for pair in value.items()) + " }")
    return tomlkit.item(value)


def _line(key: str, value: object) -> str:
    return f"{tomlkit.key(key).as_string()} = {_inline(value).as_string()}\n"


def _written(name: str, table: Table, is_one_of_several: bool) -> str:
    heading = f"[[{name}]]" if is_one_of_several else f"[{name}]"
    return "".join([f"{heading}\n", *(_line(*pair) for pair in table.items())])


def text_of(table: Table) -> str:
    """Write a whole table, with no comments."""
    return "".join(_line(*pair) for pair in table.items())
