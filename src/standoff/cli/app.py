"""The program: it sets up the process, and hands over to a command."""

import codecs
import gc
import io
import os
import signal
import sys

_STAND_INS = {
    "█": "#",
    "▏": "|",
    "─": "-",
    "×": "x",
    "–": "-",
    "…": "...",
    "“": '"',
    "”": '"',
    "²": "2",
    "≥": ">=",
    "≤": "<=",
    "√": "sqrt ",
}


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    """For a character that the terminal's code page lacks: ours get a plain one, and a user's is spelled out."""
    assert isinstance(error, UnicodeEncodeError)
    char = error.object[error.start]
    return _STAND_INS.get(char) or ascii(char)[1:-1], error.start + 1


_signals: list[int] = []  # those that have come


def _stop(number: int, _: object) -> None:
    _signals.append(number)
    raise KeyboardInterrupt(number)


def main() -> None:
    codecs.register_error("standoff", _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="standoff")
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):  # all clean up as Ctrl-C does, unless they are ignored, as under nohup
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), _stop)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin, and no matrix here is large
    gc.set_threshold(2_000_000)  # by default, Python would look through every library again for each layer
    bytes(2**24)  # once glibc has freed so large a block, it keeps the memory of smaller ones for the next

    try:
        from .commands import app

        app(prog_name="standoff")
    except BaseException as ending:
        # A library that is stopped while it loads may fail in any way, and status 1 would mean that a lie was found.
        if _signals and getattr(ending, "code", 1) != 0:
            os._exit(128 + _signals[0])
        raise
    finally:
        gc.freeze()  # nor need it look once more on the way out
