"""The rules as they stand on the page, and the file that they come from. Nothing is written before `save`."""

import codecs
import itertools
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from standoff.errors import InputError
from standoff.inputs.files.source import Log, Source
from standoff.inputs.files.text import decode
from standoff.outputs.saving import write_outputs


@dataclass(frozen=True)
class Draft:
    """The text of the rules, and the GeoJSON of each area that was drawn for them, by the name of its file."""

    text: str
    drawn: Mapping[str, bytes] = field(default_factory=dict)


class ChangedOnDisk(InputError):
    """The draft went into a `copy` instead."""

    def __init__(self, copy: str) -> None:
        super().__init__(f"the file changed on disk, so the draft is in {copy}")
        self.copy = copy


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
        return not self.path.is_file() or self.path.read_bytes() != self._bytes

    def unsaved(self, draft: Draft) -> dict[Path, bytes]:
        """Return the files as saving would leave them."""
        return {self.path.parent / name: data for name, data in draft.drawn.items()} | {self.path: self._encoded(draft)}

    def _encoded(self, draft: Draft) -> bytes:
        text = draft.text.rstrip("\n").replace("\n", self._line_end) + self._ending
        try:
            data = self._mark + text.encode(self._encoding)
        except UnicodeEncodeError:  # an old code page may lack a letter of a new name
            return text.encode()
        return self._bytes if draft.text == self.text else data

    def free_name(self, stem: str, ending: str, reserved: Iterable[str]) -> str:
        """Return a name that no file in the folder has, on any system."""
        taken = {name.lower() for name in (*os.listdir(self.path.parent), *reserved)}
        names = itertools.chain([stem + ending], (f"{stem}-{number}{ending}" for number in itertools.count(2)))
        return next(name for name in names if name.lower() not in taken)

    def save(self, draft: Draft) -> None:
        """Write the drawn areas and then the rules, each whole or not at all."""
        files = self.unsaved(draft)
        rules = files.pop(self.path)
        for path in [each for each in files if os.path.lexists(each)]:
            if path.is_symlink() or path.read_bytes() != files.pop(path):
                raise InputError(f"{path.name} has changed on disk since it was drawn: move it away, and save again")
        copy = self.free_name(f"{self.path.stem}-draft", self.path.suffix, draft.drawn) if self.has_changed else None
        if copy or rules != self._bytes:
            files[self.path.with_name(copy) if copy else self.path] = rules
        write_outputs({str(path): partial(Path.write_bytes, data=data) for path, data in files.items()})
        if copy:
            raise ChangedOnDisk(copy)
        self._bytes, self.text = rules, draft.text
