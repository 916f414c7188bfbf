"""Messages are written with flags. This retells them in the words of a rules file or of a program."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from standoff.errors import InputError
from standoff.inputs.files.source import Log

from .origin import RulesFile
from .table import KEYS, flag_for

_NAMES = {flag_for(name): name for name in KEYS}
_WITHOUT_FLAG = ("rule", "plot", "apart", "withdrawn", "patch_gap")
_EXAMPLES = ("EPSG:25832", "COLUMN", "REGISTER=BALLOTS")
_QUOTED = r"(?<!\w)'[^']*'"  # users' own text, which stays as it is
_FLAG = rf"(?<![\w/\\.-])(?P<flag>{'|'.join(_NAMES)})(?![\w-])(?: (?P<value>[\w:=]+|[.,](?!\w)))?"
_MENTION = re.compile(f"{_QUOTED}|{_FLAG}")


@dataclass(frozen=True)
class Caller:
    """Who gave the options: "flags" for a command that takes them, "keys" for one that does not, or "arguments"."""

    style: str
    file: RulesFile | None = None
    in_file: Collection[str] = ()  # the options whose value comes from the file

    def retell(self, message: str) -> str:
        return _MENTION.sub(self._spelled, message)

    def _spelled(self, mention: re.Match[str]) -> str:
        name = _NAMES.get(mention["flag"])
        if name is None or (self.style == "flags" and name not in self.in_file and name not in _WITHOUT_FLAG):
            return mention[0]
        value = mention["value"]
        if value not in (*KEYS[name].kind.choices, *_EXAMPLES):
            return f"`{name}`" + mention[0].removeprefix(mention["flag"])
        as_argument = self.style == "arguments" and name not in self.in_file
        return f'{name}="{value}"' if as_argument else f'{name} = "{value}"'

    def _with_line(self, message: str) -> str:
        """Add the line of the first key that a message names, if it gives none of the rules file."""
        if self.file and f"{self.file.name}, line" not in message:
            for mention in _MENTION.finditer(message):
                name = _NAMES.get(mention["flag"], "")
                if name in self.in_file:
                    return f"{message} (--{name.replace('_', '-')} is set in {self.file.at(name)})"
        return message

    @contextmanager
    def naming(self, log: Log | None = None) -> Iterator[None]:
        """Retell the refusal that ends this block, and all that was written into the log."""
        try:
            yield
        except InputError as error:
            error.args = (self.retell(self._with_line(str(error))),)
            raise
        finally:
            for messages in (log.notes, log.warnings) if log else ():
                messages[:] = map(self.retell, messages)
