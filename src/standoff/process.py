"""Settings of the whole process that standoff needs for a moment. The host program gets each back as it was."""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

Undo = Callable[[], object]


class Setting:
    """A change that is made when the first thread enters a `with` block, and undone when the last one leaves."""

    def __init__(self, change: Callable[[], Undo]) -> None:
        self._change = change
        self._lock, self._inside = threading.Lock(), 0
        self._undo: Undo = lambda: None

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._undo = self._change()
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._undo()


# `warnings.catch_warnings` swaps the filters of all threads, and two that overlap restore the wrong ones. So one filter
# is added instead, whose category takes in every warning of a thread that is ignoring them, and no other.
_is_ignoring = ContextVar("is_ignoring", default=False)


class _WhileIgnoring(type):
    def __subclasscheck__(cls, subclass: type) -> bool:
        return _is_ignoring.get()


class _Ignored(Warning, metaclass=_WhileIgnoring):
    pass


def _add_the_filter() -> Undo:
    filters: Any = warnings.filters
    entry = "ignore", None, _Ignored, None, 0
    filters.insert(0, entry)
    return lambda: entry in filters and filters.remove(entry)


_FILTER = Setting(_add_the_filter)


@contextmanager
def ignoring_warnings() -> Iterator[None]:
    """Ignore the warnings that this thread gives in the block."""
    token = _is_ignoring.set(True)
    try:
        with _FILTER:
            yield
    finally:
        _is_ignoring.reset(token)
