"""The rules file: all that must be fixed before the question is asked. It may come from a stranger."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

from ..errors import InputError
from ..files.column import fold
from ..files.limits import within_limit
from ..files.source import Log, Source
from ..files.text import decode
from ..land.rules import BORDER, HOMES, VERBS, Written, check_keys
from ..land.where import Wanted, read_where
from ..mechanisms.catalog import look_up
from ..words import quote
from .options import SPACES, Options, several, zone_pairs

FORMAT = 1
_OPTIONS = [each.name for each in fields(Options)]
_KEYS = ["format", "residents", "mechanism", "title", "language", "context", *_OPTIONS]
_FILES = ("residents", "ballots", "region", "candidates", "along", "distances")
_NOT_TEXT = ("format", "context", "rule", "plot", "zone", "exclude", "facility", "crs", "setback", "apart")
_RIVALS = [SPACES, ("point", "x"), ("point", "y")]  # a flag for one of these replaces the file's other
_MOST_BYTES = 2**20


@dataclass(frozen=True)
class Context:
    """A layer that is only drawn."""

    layer: str
    where: tuple[Wanted, ...]
    label: str | None
    what: str  # for messages


@dataclass(frozen=True)
class Brief:
    """What to read, by which rule to decide, and how to show it. `file` is the rules file, if there is one."""

    residents: object
    options: Options
    mechanism: str = "maximin"
    title: str | None = None
    language: str = "en"
    context: tuple[Context, ...] = ()
    file: str | None = None

    def public_files(self) -> list[object]:
        spaces = [getattr(self.options, name) for name in SPACES if name != "space"]
        return [*filter(_is_file, spaces), *(rule.layer for rule in self.options.rules if not rule.stands_for)]

    def files(self) -> list[str]:
        """Return every file that is named, whether or not it exists yet."""
        named = [
            self.file,
            self.residents,
            self.options.ballots,
            *self.public_files(),
            *(each.layer for each in self.context),
        ]
        return [str(each) for each in [*named, self.language] if _is_file(each)]


def _is_file(given: object) -> bool:
    return isinstance(given, str | os.PathLike)


def read_brief(
    first: object, flags: Mapping[str, object], mechanism: str | None = None, title: str | None = None
) -> Brief:
    """`first` is the residents or a rules file. What else is given wins over the file."""
    flags = {name: value for name, value in flags.items() if value is not None}
    if not (isinstance(first, str | os.PathLike) and os.fspath(first).lower().endswith(".toml")):
        return Brief(first, Options.of(flags), mechanism or "maximin", title)
    file = _RulesFile(os.fspath(first))
    stated = file.options()
    for rivals in _RIVALS:
        if given := set(rivals) & set(flags):
            stated = {name: value for name, value in stated.items() if name not in rivals or name in given}
    try:
        options = Options.of(stated | flags)
        look_up(own := file.table.get("mechanism", "maximin"))
    except InputError as error:
        raise InputError(str(error) if str(error).startswith(file.name) else f"{file.name}: {error}") from error
    language = str(file.table.get("language", "en"))
    return Brief(
        file.path(file.table["residents"], "residents"),
        options,
        mechanism or own,
        title or file.table.get("title"),
        file.path(language, "language") if language.lower().endswith(".toml") else language,
        file.context(),
        file.name,
    )


def read_toml(name: str) -> tuple[dict[str, Any], str]:
    """Return a TOML file's table and its text."""
    source = Source(name)
    if source.path is None or not source.path.is_file() or source.path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{name} is no ordinary file of at most {_MOST_BYTES // 2**20} MiB: name a TOML file")
    text = decode(source, None, Log())[0].decode()
    try:
        return tomllib.loads(text), text
    except (ValueError, RecursionError) as error:
        hint = 'put text in straight quotes, as in distance = "200m", and write / in paths'
        raise InputError(f"{name} is not valid TOML: {error}; {hint}") from error


class _RulesFile:
    def __init__(self, name: str) -> None:
        self.name = name
        self.table, self._text = read_toml(name)
        stated = self.table.get("format")
        if type(stated) is not int or stated < 1:
            raise InputError(f"{name} does not state its format as a whole number: start it with format = {FORMAT}")
        if stated > FORMAT:
            raise InputError(
                f"{name} has format {stated}, and this standoff reads format {FORMAT}: install a later one"
            )
        for key, value in self.table.items():
            check_keys({key: value}, _KEYS, self._at(key))
            if key not in _NOT_TEXT and not isinstance(value, str):
                raise InputError(f"{self._at(key)}: {key} takes one piece of text: put it in quotes")
        for key, example in [("residents", '"register.csv"'), ("facility", '["landfill", "stadium"]')]:
            if not self.table.get(key):
                raise InputError(
                    f"{name} lacks {key}, which must be fixed beforehand: add {key} = {example} at the top"
                )

    def _at(self, key: str, number: int = 0) -> str:
        """Name the file, and the line on which a key or the table of that number starts."""
        found = list(re.finditer(rf"""(?m)^[ \t]*\[*[ \t]*["']?{re.escape(key)}["']?[ \t]*[=\].]""", self._text))
        lines = [self._text.count("\n", 0, each.start()) + 1 for each in found[number : number + 1]]
        return f"{self.name}, line {lines[0]}" if lines else self.name

    def path(self, value: object, key: str, what: str | None = None) -> str:
        """Return a path from the file's folder. Only ordinary local files are let through."""
        what = f"{what or self._at(key)}: {key}"
        if not isinstance(value, str) or not value or "\0" in value:
            raise InputError(f"{what} takes the name of one file, in quotes")
        if re.match(r"\w{2,}:/|[/\\]vsi|[/\\]{2}", value) or value == "-":
            raise InputError(
                f"{what} is {quote(value)}, which is not a local file: "
                "standoff never uses the network, so save it first"
            )
        path = file = os.path.join(os.path.dirname(self.name), value.replace("\\", "/"))
        while not os.path.exists(file) and ":" in file:
            file = file.rpartition(":")[0]
        if os.path.exists(file) and not (os.path.isfile(file) or os.path.isdir(file)):
            raise InputError(f"{what} is {quote(value)}, which is no ordinary file: name a data file")
        return path

    def _tables(self, key: str) -> Iterator[Written]:
        tables = self.table.get(key, [])
        if not isinstance(tables, list) or not all(isinstance(each, dict) for each in tables):
            raise InputError(f"{self._at(key)}: start each {key} with [[{key}]], in double brackets")
        within_limit(self.name, len(tables), "rules")
        for number, table in enumerate(tables):
            written = Written(table)
            written.origin = f"{self._at(key, number)}, "
            if misplaced := [each for each in table if each in _KEYS]:
                raise InputError(f"{written.origin}a [[{key}]] holds {misplaced[0]}: move that above the first table")
            yield written

    def options(self) -> dict[str, object]:
        """Return the options as `read_problem` takes them. A bare number becomes text, so that it needs a unit."""
        given = {key: value for key, value in self.table.items() if key in _OPTIONS}
        given |= {key: self.path(given[key], key) for key in _FILES if key in given}
        given |= {key: str(given[key]) for key in ("setback", "apart", "crs") if key in given}
        if not all(isinstance(name, str) for name in several(given["facility"])):
            raise InputError(f"{self._at('facility')}: facility is a list of names: put each in quotes")
        if isinstance(given.get("plot"), dict):
            given["plot"] = {name: str(area) for name, area in given["plot"].items()}
        given["exclude"] = [self.path(each, "exclude") for each in several(given.get("exclude"))]
        given["zone"] = [f"{name}={self.path(file, 'zone')}" for name, file in zone_pairs(given.get("zone"))]
        given["rule"] = rules = list(self._tables("rule"))
        for rule in rules:
            what = f"{rule.origin}rule {quote(rule.get('name', ''))}"
            rule.update({"distance": str(rule["distance"])} if "distance" in rule else {})
            for verb in set(VERBS) & set(rule):
                if isinstance(rule[verb], str) and fold(str(rule[verb])) in (HOMES, BORDER):
                    rule[verb] = fold(str(rule[verb]))
                else:
                    rule[verb] = self.path(rule[verb], verb, what)
        return given

    def context(self) -> tuple[Context, ...]:
        found = []
        for table in self._tables("context"):
            what = f"{table.origin}context"
            check_keys(table, ("show", "where", "label"), what)
            label = None if table.get("label") is None else str(table["label"])
            found.append(
                Context(self.path(table.get("show"), "show", what), read_where(table.get("where"), what), label, what)
            )
        return tuple(found)
