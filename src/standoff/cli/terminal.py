"""What the commands print. Results go to standard output, and all else to standard error."""

import os
import sys
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from standoff.errors import InputError
from standoff.inputs.files.source import Log
from standoff.inputs.options.given import Options
from standoff.progress import listening
from standoff.words import printable

_PATIENCE = 0.5  # seconds before a progress bar shows


def _console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    return Console(file=stream, highlight=False, width=None if stream.isatty() else 10_000)


def echo(text: str = "", style: str = "", stderr: bool = False) -> None:
    """Print text as text: no markup, and no control characters."""
    _console(stderr).print(Text(printable(text), style))


@contextmanager
def telling(options: Options | None = None) -> Iterator[Log]:
    """Print how the input was read, even if it is then refused."""
    log = Log(warnings=list(options.warnings) if options else [])
    try:
        with options.speaking() if options else nullcontext():
            yield log
    finally:
        if log.notes:
            _console(stderr=True).print(Text("\n".join(map(printable, log.notes)), "dim"))
        for warning in log.warnings:
            warn(warning)


def warn(text: str) -> None:
    echo(f"Warning: {text}", "yellow", stderr=True)


def show_table(rows: Sequence[Sequence[str]], numeric: Collection[int] = (), has_lines: bool = False) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True, padding=(0, 0, 0, 1))
    for index, heading in enumerate(rows[0]):
        table.add_column(Text(printable(heading)), justify="right" if index in numeric else "left", overflow="fold")
    for row in rows[1:]:
        table.add_row(
            *(Text("\n".join(map(printable, cell.split("\n"))) if has_lines else printable(cell)) for cell in row)
        )
    _console().print(table)


@contextmanager
def progress_bar() -> Iterator[None]:
    """On a terminal, show how far the outermost loop is, once the work has taken a while."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    started, labels = time.monotonic(), list[str]()

    class Patient(Progress):
        def get_renderables(self) -> Any:
            return super().get_renderables() if time.monotonic() - started > _PATIENCE else []

    columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Patient(*columns, console=_console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Working", total=None)

        def advance(label: str, done: int, total: int) -> None:
            nonlocal task
            if not labels and done < total:
                labels.append(label)
                bar.remove_task(task)
                task = bar.add_task(label, total=total if total > 1 else None)
            if labels == [label]:
                bar.update(task, completed=done)
                if done >= total:
                    labels.clear()
                    bar.remove_task(task)
                    task = bar.add_task("Working", total=None)

        with listening(advance):
            yield


@contextmanager
def ending_cleanly() -> Iterator[None]:
    """End a command with a message and a status, never a traceback."""
    try:
        yield
    except InputError as error:
        echo(f"Error: {error}", "red", stderr=True)
        raise SystemExit(2) from error
    except MemoryError as error:
        echo(
            "Error: there is not enough memory for this input: use a smaller one, or a larger machine",
            "red",
            True,
        )
        raise SystemExit(2) from error
    except KeyboardInterrupt as stop:
        echo("Stopped.", stderr=True)
        sys.stdout.flush()
        signal = stop.args[0] if stop.args else 2
        os._exit(128 + signal)  # without waiting for threads that are deep in a library
