"""Long loops say how far they are. Nothing is shown unless the command line listens."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, partial
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

Listener = Callable[[str, int, int], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)

_turn: "ContextVar[threading.Lock | None]" = ContextVar("turn", default=None)

_WORKER = "standoff"  # a thread of ours starts no more
_MOST_THREADS = 4  # each thread holds its own working arrays


class Stopped(Exception):
    """A listener raises this to end the work that it hears of. It is no fault of the input."""


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Call `listener(label, done, total)` as the loops inside this block advance."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def past_stopping() -> None:
    """Files are about to be moved in, or have been. So tell the listener nothing more, lest it stop the rest."""
    _listener.set(None)


def track(items: Iterable[T], label: str, total: int) -> Iterator[T]:
    """Yield the items, and tell the listener of each."""
    listener = _listener.get() or (lambda *_: None)
    try:
        listener(label, 0, total)
        for done, item in enumerate(items, 1):
            yield item
            listener(label, done, total)
    finally:
        listener(label, total, total)


def in_threads(work: Callable[[T], R], items: Sequence[T], label: str) -> list[R]:
    """Map `work` over the items on several cores. NumPy, GEOS and PROJ release the interpreter's lock."""
    if len(items) < 2 or _is_a_worker():
        return [work(item) for item in track(items, label, len(items))]
    futures = [_started(partial(work, item)) for item in items]
    try:
        return [future.result() for future in track(futures, label, len(items))]
    except Exception:  # whoever goes on after an error must not meet half-done work
        wait([future for future in futures if not future.cancel()])
        raise
    finally:
        for future in futures:
            future.cancel()


def later(work: Callable[[], R]) -> Callable[[], R]:
    """Start some work on another core, and return a function that waits for its result."""
    return work if _is_a_worker() else _started(work).result


def _started(work: Callable[[], R]) -> "Future[R]":
    """Once the main script has ended, Python starts no more work in a pool. A thread that outlives it works alone."""
    try:
        return _pool().submit(work)
    except RuntimeError:
        done: Future[R] = Future()
        done.set_result(work())
        return done


def _is_a_worker() -> bool:
    return threading.current_thread().name.startswith(_WORKER)


@contextmanager
def meanwhile(work: Callable[[], object]) -> Iterator[None]:
    """Do some work on another core during this block, and wait for it at the end."""
    finish = later(work)
    try:
        yield
    except Exception:
        with suppress(Exception):  # the block's own error comes first
            finish()
        raise
    finish()


def in_turns(work: Callable[[T], R], items: Sequence[T], label: str) -> list[R]:
    """Map work of many small steps over the items. One thread runs at a time, except within `aside`.

    Left to themselves, threads would pass the interpreter's lock to and fro at every step, which takes longer than it.
    """
    turn = threading.Lock()

    def in_its_turn(item: T) -> R:
        token = _turn.set(turn)
        try:
            with turn:
                return work(item)
        finally:
            _turn.reset(token)

    return in_threads(in_its_turn, items, label)


@contextmanager
def aside() -> Iterator[None]:
    """Let another thread have its turn during a long call that needs no interpreter.

    No lock may be held around this, and before Python 3.12 a `cached_property` is one.
    """
    turn = _turn.get()
    if turn is None:
        yield
        return
    turn.release()
    try:
        yield
    finally:
        turn.acquire()


@cache
def _pool() -> ThreadPoolExecutor:
    """The threads are kept, since PROJ must set up each projection again in a new one."""
    return ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS), _WORKER)


if hasattr(os, "register_at_fork"):  # a forked process has none of those threads
    os.register_at_fork(after_in_child=_pool.cache_clear)
