"""One piece of work at a time. It says how far it is, and stops when it is cancelled or no longer wanted."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum, auto

from standoff.progress import Stopped, listening

from .requests import Json


class Urgency(Enum):
    LOOK = auto()  # it does not wait for its turn at all
    FIGURES = auto()  # it gives way to work
    WORK = auto()


class Busy(Exception):
    """Other work has the turn."""


class Superseded(Stopped):
    """Work is waiting, after which these figures may be out of date."""


class Cancelled(Stopped):
    """The planner has stopped the work."""


class Turns:
    """Work stops only between two of its stages, and its files are moved into place after the last."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: set[object] = set()
        self._is_cancelled = self._is_closing = False
        self.progress: Json | None = None  # of the work that has the turn

    def cancel(self) -> None:
        self._is_cancelled = True

    def close(self) -> None:
        self._is_closing = True

    @contextmanager
    def turn(self, name: str, urgency: Urgency) -> Iterator[None]:
        def hear(stage: str, done: int, total: int) -> None:
            if urgency is Urgency.WORK:
                self.progress = {"work": name, "stage": stage, "done": done, "total": total}
            if done == total:
                return
            if self._is_closing or (self._is_cancelled and urgency is Urgency.WORK):
                raise Cancelled
            if self._waiting and urgency is Urgency.FIGURES:
                raise Superseded

        ticket = object()
        if urgency is Urgency.WORK:
            self._waiting.add(ticket)
        if not self._lock.acquire(blocking=urgency is not Urgency.LOOK):
            raise Busy
        try:
            self._waiting.discard(ticket)
            self._is_cancelled = False
            hear("", 0, 0)
            with listening(hear):
                yield
        finally:
            self.progress = None
            self._lock.release()
