"""The rules as they stand on the page, and the file that they come from. Nothing is written before `save`."""

import codecs
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from standoff.inputs.files.source import Log, Source
from standoff.inputs.files.text import decode
from standoff.outputs.saving import write_outputs

from .folder import free_path


@dataclass(frozen=True)
class Draft:
    """The text of the rules, and the GeoJSON of each area that was drawn for them, by the name of its file."""

    text: str
    drawn: Mapping[str, bytes] = field(default_factory=dict)


class RulesOnDisk:
    """A rules file as it was last read or written. Its encoding and its line ends are kept."""

    def __init__(self, name: str) -> None:
        self.name, self.path = name, Path(os.path.abspath(name))
        source = Source(name)
        self._bytes = source.saved
        text, self._encoding = decode(source, None, Log())
        marks = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
        self._mark = next((mark for mark in marks if self._bytes.startswith(mark)), b"")
        self._encoding = marks.get(self._mark, self._encoding)
        whole = self._bytes.decode(self._encoding, "replace")
        self._line_end = "\r\n" if "\r\n" in whole else "\n"
        self._ending = whole[len(whole.rstrip("\r\n")) :]
        self.text = text.decode() + "\n"

    @property
    def has_changed(self) -> bool:
        """Whether another program has written it since. One that is gone has nothing that saving could destroy."""
        return self.path.is_file() and self.path.read_bytes() != self._bytes

    def unsaved(self, draft: Draft) -> dict[Path, bytes]:
        """Return the files as saving would leave them."""
        drawn = {self.path.parent / name: data for name, data in draft.drawn.items() if name in draft.text}
        return {path: data for path, data in drawn.items() if not path.exists()} | {self.path: self._encoded(draft)}

    def _encoded(self, draft: Draft) -> bytes:
        text = draft.text.rstrip("\n").replace("\n", self._line_end) + self._ending
        try:
            data = self._mark + text.encode(self._encoding)
        except UnicodeEncodeError:  # an old code page may lack a letter of a new name
            return text.encode()
        return self._bytes if draft.text == self.text else data

    def save(self, draft: Draft) -> None:
        """Write the drawn areas and then the rules, each whole or not at all."""
        assert not self.has_changed
        files = self.unsaved(draft)
        rules = files[self.path]
        if rules == self._bytes and self.path.exists():
            del files[self.path]
        _write(files)
        self._bytes, self.text = rules, draft.text

    def save_a_copy(self, draft: Draft) -> str:
        """Write a draft beside the file, unless it is there already. Return the copy's name."""
        files, stem = self.unsaved(draft), f"{self.path.stem}-draft"
        rules = files.pop(self.path)
        for path in self.path.parent.iterdir():
            if path.name.startswith(stem) and path.is_file() and path.read_bytes() == rules:
                return path.name
        copy = free_path(self.path.with_stem(stem))
        _write(files | {copy: rules})
        return copy.name


def _write(files: Mapping[Path, bytes]) -> None:
    write_outputs({str(path): partial(Path.write_bytes, data=data) for path, data in files.items()})
