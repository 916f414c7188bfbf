"""Pass a log on to a program: notes to the "standoff" logger, and warnings as Python's own."""

import contextlib
import inspect
import logging
import os
import traceback
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from standoff.inputs.files.source import Log
from standoff.inputs.options.given import Options

T = TypeVar("T")
_PACKAGE = os.path.dirname(os.path.dirname(__file__))


class Messages:
    """Each note and each warning is passed on once."""

    def __init__(self, said: Iterable[str] = ()) -> None:
        self._said = set(said)

    def afresh(self) -> "Messages":
        """Return a copy whose later messages leave this one as it is."""
        return Messages(self._said)

    def pass_on(self, log: Log) -> None:
        for note in self._new(log.notes):
            logging.getLogger("standoff").info("%s", note)
        for warning in self._new(log.warnings):
            warnings.warn(warning, stacklevel=_callers_level())

    def _new(self, messages: Sequence[str]) -> list[str]:
        new = [each for each in dict.fromkeys(messages) if each not in self._said]
        self._said.update(new)
        return new

    @contextmanager
    def during(self, subject: T, options: Options, log: Log) -> Iterator[T]:
        """Word a block's messages for whoever gave the options, and pass them on after it."""
        with options.speaking():
            yield subject
        self.pass_on(log)


def _callers_level() -> int:
    """Return how far up the stack the user's own line is, as `warnings.warn` counts from this function's caller."""
    frames = (frame for frame, _ in traceback.walk_stack(inspect.currentframe()))
    is_ours = [frame.f_code.co_filename.startswith((_PACKAGE, contextlib.__file__)) for frame in frames]
    return is_ours.index(False) if False in is_ours else 1
