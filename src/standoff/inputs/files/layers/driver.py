"""Loading pyogrio, which reads and writes layers through GDAL."""

import sys
from functools import cache
from typing import Any

_left_out: list[str] = []


def do_without_frames() -> None:
    """pyogrio loads pandas and GeoPandas only to see if they are there, which takes a third of a second.

    If they seem to be missing, it cannot read frames for anyone else either. So this is for the command line alone.
    """
    _left_out.extend(["geopandas", "pandas"])


@cache
def pyogrio() -> Any:
    hidden = [name for name in _left_out if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        import pyogrio
    finally:
        for name in hidden:
            del sys.modules[name]
    return pyogrio
