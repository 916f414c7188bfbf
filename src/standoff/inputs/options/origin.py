"""Where a value was written. That decides how strictly it is read, and what an error calls it."""

import os
import re
from dataclasses import dataclass, field, replace

from standoff.errors import InputError, Position
from standoff.words import quote

from .formats import FORMATS, LATEST_FORMAT, WITHOUT_A_FILE, Format


@dataclass(frozen=True)
class RulesFile:
    """A rules file's name, its text, and the format that it states."""

    name: str
    text: str
    format: int = LATEST_FORMAT

    def at(self, key: str, number: int = 0) -> str:
        """Name the file, and the line on which a key starts, or its table of that number."""
        spelled = rf"""["']?{re.escape(key)}["']?[ \t]*"""
        first_table = re.search(r"(?m)^[ \t]*\[+[\w \t.-]+\]", self.text)
        top = self.text[: first_table.start()] if first_table else self.text
        # Below the first table, the same word may be a key of that table.
        found = list(re.finditer(rf"(?m)^[ \t]*{spelled}[=.]", top))
        found = found or list(re.finditer(rf"(?m)^[ \t]*\[+[ \t]*{spelled}\]", self.text))
        found = found or list(re.finditer(rf"(?m)^[ \t]*\[+[ \t]*{spelled}\.", self.text))
        start = found[min(number, len(found) - 1)].start() if found else 0
        line = self.text.count("\n", 0, start) + 1
        return f"{self.name}, line {line}"


@dataclass(frozen=True)
class Origin:
    """`what` names the value in messages. `file` is None for a flag or an argument."""

    what: str
    file: RulesFile | None = None
    warnings: list[str] = field(default_factory=list)
    position: Position = ()

    def __str__(self) -> str:
        return self.what

    @property
    def format(self) -> Format:
        return FORMATS[self.file.format] if self.file else WITHOUT_A_FILE

    def called(self, what: str) -> "Origin":
        return replace(self, what=what)

    def inner(self, key: str) -> "Origin":
        """Return the origin of one key of this table."""
        return replace(self, what=f"{self.what}: {key}", position=(*self.position, key))

    def require_format(self, since: int, feature: str = "") -> None:
        """Refuse what the file's format does not have, as its fingerprint would not cover it."""
        if self.file and self.file.format < since:
            what = f"{self.what} {feature}" if feature else self.what
            raise InputError(
                f"{what} needs format {since}: "
                f"change the number at the top to format = {since}, which changes the fingerprint"
            )

    def path(self, value: object) -> object:
        """Return a file's name as it must be opened. A rules file may come from a stranger, so it must be local."""
        if self.file is None:
            return value
        if not isinstance(value, str) or not value or "\0" in value:
            raise InputError(f"{self.what} takes the name of one file, in quotes")
        if re.match(r"\w{2,}:/|[/\\]vsi|[/\\]{2}", value) or value == "-":
            raise InputError(
                f"{self.what} is {quote(value)}, which is not a local file: "
                "standoff never uses the network, so save it first"
            )
        path = os.path.join(os.path.dirname(self.file.name), value.replace("\\", "/"))
        file = without_layer(path)
        if os.path.exists(file) and not (os.path.isfile(file) or os.path.isdir(file)):
            raise InputError(f"{self.what} is {quote(value)}, which is no ordinary file: name a data file")
        return path


def without_layer(name: str) -> str:
    """Return "plan.gpkg" for "plan.gpkg:boundary"."""
    while not os.path.exists(name) and ":" in name:
        name = name.rpartition(":")[0]
    return name
