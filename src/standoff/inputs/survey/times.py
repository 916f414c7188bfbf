"""When each ballot was sent, from a time as survey tools and spreadsheets write it."""

import datetime
import re

import numpy as np

from standoff.engine.exact.numbers import Floats
from standoff.inputs.files.column import Column
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Log
from standoff.words import fold, quote

_TIME = re.compile(
    r"(?P<first>\d{1,4})(?P<mark>[-./]) ?(?P<second>\d\d?)[-./] ?(?P<third>\d{1,4})\.?"
    r"([ t,]+(?P<hour>\d\d?)[:.](?P<minute>\d\d)([:.](?P<seconds>\d\d([.,]\d+)?))? ?((?P<half>[ap])\.? ?m\.?)?)?"
    r" ?(z|[a-z]{2,4})? ?((?P<sign>[-+])(?P<hours_off>\d\d?):?(?P<minutes_off>\d\d)?)?"
)


def read_times(sheet: Sheet, column: Column, log: Log) -> Floats | None:
    """Return seconds, with NaN for a blank; or None, with a warning, if the column does not tell the order."""
    # A cell with no digit, such as "Total" or LimeSurvey's "N", is as good as blank.
    cells = [fold(cell) if re.search(r"\d", cell) else "" for cell in column.written.to_pylist()]
    if all(re.fullmatch(r"\d+([.,]\d+)?|", cell) for cell in cells):  # a spreadsheet's own count of days
        return np.array([float(cell.replace(",", ".") or "nan") for cell in cells])
    readings = [each for day_first in (True, False) if (each := _read_all(cells, day_first)) is not None]
    if len(readings) == 2 and (np.argsort(readings[0], kind="stable") != np.argsort(readings[1], kind="stable")).any():
        # 3/4 could be in March or in April. A tool writes its rows in order of time, one way or the other.
        readings = [each for each in readings if _is_sorted(each)]
        readings = readings if len(readings) == 1 else []
    if readings:
        return readings[0]
    log.warnings.append(
        f"{sheet.file}: the times in {quote(column)} cannot be read with certainty, so a later row counts as a later "
        "ballot. If that is wrong, export them as year-month-day."
    )
    return None


def _is_sorted(times: Floats) -> bool:
    steps = np.diff(times[~np.isnan(times)])
    return bool((steps >= 0).all() or (steps <= 0).all())


def _read_all(cells: list[str], day_first: bool) -> Floats | None:
    try:
        return np.array([_seconds(cell, day_first) if cell else np.nan for cell in cells])
    except ValueError:
        return None


def _seconds(cell: str, day_first: bool) -> float:
    found = _TIME.fullmatch(cell)
    if not found:
        raise ValueError(cell)
    year, month, day = (int(found[part]) for part in ("first", "second", "third"))
    if len(found["first"]) < 4:
        first, second, year = year, month, day + 2000 * (day < 100)
        day, month = (first, second) if day_first or found["mark"] == "." else (second, first)
    hour = int(found["hour"] or 0)
    hour = hour % 12 + 12 * (found["half"] == "p") if found["half"] else hour
    moment = datetime.datetime(year, month, day, hour, int(found["minute"] or 0), tzinfo=datetime.UTC)
    ahead_of_utc = 3600 * int(found["hours_off"] or 0) + 60 * int(found["minutes_off"] or 0)
    ahead_of_utc *= -1 if found["sign"] == "-" else 1
    return moment.timestamp() + float((found["seconds"] or "0").replace(",", ".")) - ahead_of_utc
