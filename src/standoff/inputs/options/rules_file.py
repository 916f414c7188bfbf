"""The rules file as text: TOML, as people type it on any system."""

import os
import re
import tomllib
from collections.abc import Mapping
from typing import Any

from standoff.errors import InputError
from standoff.inputs.files.source import Log, Source
from standoff.inputs.files.text import decode
from standoff.words import SPACE

from .formats import LATEST_FORMAT
from .keys import check_keys
from .origin import RulesFile
from .table import KEYS

_MOST_BYTES = 2**20
_PROSE_KEYS = re.compile(r"\s*(title|name|reason|contact|address|where|without|id|objections)\b")
_WINDOWS_PATH = re.compile(r'"[^"\\\n]*\\[^"\n]*\.\w{2,8}(:[^"\n]*)?"')


def is_rules_file(given: object) -> bool:
    """Notepad ends a name in .txt unless it is told not to, so such a file is known by what it holds."""
    name = os.fspath(given).lower() if isinstance(given, str | os.PathLike) else ""
    if name.endswith(".txt") and not name.endswith(".toml.txt") and os.path.isfile(str(given)):
        start = Source(str(given)).start(2**14).replace(b"\0", b"")  # as UTF-16 has
        return bool(re.search(rb"(?m)^\W{0,3}[ \t]*format[ \t]*=[ \t]*\d", start))
    return name.endswith((".toml", ".toml.txt"))


def read_toml(name: str, has_paths: bool = False) -> tuple[dict[str, Any], str]:
    """Return a TOML file's table and its text."""
    source = Source(name)
    if source.path is None or not source.path.is_file() or source.path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{name} is no ordinary file of at most {_MOST_BYTES // 2**20} MiB: name a TOML file")
    text = decode(source, None, Log())[0].decode() + "\n"
    if has_paths:
        text = with_forward_slashes(text)
    try:
        return tomllib.loads(text), text
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid TOML: {error}; {_hint(text, str(error))}") from error


def _hint(text: str, error: str) -> str:
    """Text that was pasted from a page or a word processor brings characters that look right and are not."""
    place = re.search(r"line (\d+), column (\d+)", error)
    there = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :] if place else ""
    if there and there[0] in SPACE and not there[0].isascii():
        return "that is a special space, so type a plain one over it"
    if there.startswith("```"):
        return "take out the lines of ```"
    return 'put text in straight quotes, as in distance = "200m", and write / in paths'


def with_forward_slashes(text: str) -> str:
    r"""TOML would take the \t of "data\town.shp" for a tab, and refuse the \U of "C:\Users"."""
    return "\n".join(map(_mended_line, text.split("\n")))


def _mended_line(line: str) -> str:
    if _PROSE_KEYS.match(line):
        return line
    return _WINDOWS_PATH.sub(lambda path: re.sub(r"\\\\|\\(?!u[0-9a-fA-F]{4})", "/", path[0]), line)


def read_rules_file(name: str) -> tuple[RulesFile, dict[str, Any]]:
    """Return the file, and its table once that is known to have the right keys."""
    table, text = read_toml(name, has_paths=True)
    at_format = RulesFile(name, text).at("format")
    stated = table.get("format")
    if type(stated) is not int or stated < 1:
        raise InputError(
            f"{at_format}: the file does not state its format as a whole number: start it with "
            f"format = {LATEST_FORMAT}, or with format = 1 if its notice was made that way"
        )
    if stated > LATEST_FORMAT:
        raise InputError(
            f"{at_format}: the file has format {stated}, and this standoff reads up to format {LATEST_FORMAT}: "
            "install a later one"
        )
    file = RulesFile(name, text, stated)
    for key, value in table.items():
        check_keys({key: value}, KEYS, file.at(key))
        _refuse_misplaced(file, key, value)
    if not table.get("facility"):
        raise InputError(
            f"{file.at('facility')}: the file lacks facility, which must be fixed beforehand: "
            'add facility = ["landfill", "stadium"] at the top'
        )
    return file, table


def _refuse_misplaced(file: RulesFile, key: str, value: object) -> None:
    """In TOML, a key that is typed at the end of a file belongs to the last table."""
    own = KEYS[key].kind.keys
    for number, table in enumerate(value if isinstance(value, list) else [value]):
        for inner in table if own and isinstance(table, Mapping) else ():
            if inner in KEYS and inner not in (own or ()):
                raise InputError(f"{file.at(key, number)}, {key} holds {inner}: move that above the first table")
