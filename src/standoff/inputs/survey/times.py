"""When each ballot was sent, from a time as survey tools and spreadsheets write it."""

import datetime
import re

import numpy as np

from standoff.engine.exact.numbers import Floats, Mask
from standoff.inputs.files.column import Column
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Log
from standoff.words import fold, quote

_TIME = re.compile(
    r"(?P<first>\d{1,4})(?P<mark>[-./]) ?(?P<second>\d\d?)[-./] ?(?P<third>\d{1,4})\.?"
    r"([ t,]+(?P<hour>\d\d?)[:.](?P<minute>\d\d)([:.](?P<seconds>\d\d([.,]\d+)?))? ?((?P<half>[ap])\.? ?m\.?)?)?"
    r" ?(z|[a-z]{2,4})? ?((?P<sign>[-+])(?P<hours_off>\d\d?):?(?P<minutes_off>\d\d)?)?"
)
_WITH_A_NAMED_MONTH = re.compile(
    r"([^\W\d]+\.?,? )??((?P<before>\d\d?)[a-z]{0,2}\.?[ -](de )?)?(?P<month>[^\W\d]+)\.?[ -]"
    r"((?P<after>\d\d?)[a-z]{0,2},? )?(de )?(?P<year>\d{4})(?P<rest>.*)"
)
_MONTHS = "jan|ene f[eé][bv] m[aä]r|mrz a[pvb]r ma[yi] jun|juin jul|juil au?g|aoû sep o[ck]t nov d[eéi][cz]"
# Words in the heading of a column of times, the most telling first.
_SUBMITTED = (
    r"submi|sent|complet|finish|\bend|receiv|abge[sg]|gesendet|eing[ae]|ende\b|soumi|envo[iy]|env[ií]|\bfin|invi|verz",
    r"creat|erstellt|cré|cread|record|respon|répon|antwort|entry|added|stamp|stempel",
    r"^(date|time|datum|zeit|fecha|data)([ /&-]+(and |et |y )?(time|uhrzeit|zeit|heure|hora))?$",
)
_OF_SOMETHING_ELSE = r"start|begin|début|inicio|birth|geb[uo]|naiss|nacim|moved|since|seit|edit|modif|updat|änder"
_EXCELS_FIRST_DAY = datetime.datetime(1899, 12, 30, tzinfo=datetime.UTC).timestamp()
_DAY = 86_400  # seconds


def plainly_submitted(sheet: Sheet) -> Column | None:
    """Return the column that holds the time of submission, in an export whose tool is not known."""
    dated = [column for column in sheet.columns if _holds_dates(column)]
    dated = [column for column in dated if not re.search(_OF_SOMETHING_ELSE, fold(column.name))]
    for words in _SUBMITTED:
        if found := [column for column in dated if re.search(words, fold(column.name).replace("_", " "))]:
            return found[0]
    with_hours = [column for column in dated if any(re.search(r"\d:\d\d", cell) for cell in column.first(20))]
    return with_hours[0] if len(with_hours) == 1 else None


def _holds_dates(column: Column) -> bool:
    cells = list(filter(None, map(_plain, column.first(20))))
    return bool(cells) and all(map(_TIME.fullmatch, cells))


def _plain(cell: str) -> str:
    """Spell a month's name as a number. A cell with no digit, such as "Total" or LimeSurvey's "N", is blank."""
    cell = fold(cell) if re.search(r"\d", cell) else ""
    named = _WITH_A_NAMED_MONTH.fullmatch(cell)
    months = [number for number, name in enumerate(_MONTHS.split(), 1) if named and re.match(name, named["month"])]
    if not (named and months):
        return cell
    return f"{named['year']}-{months[0]}-{named['before'] or named['after']}{named['rest'].replace(' at ', ' ')}"


def sent_after(column: Column, day: datetime.date) -> Mask:
    """Tell which ballots are dated after a day, by their own clock and however their dates are read."""
    cells = list(map(_plain, column.written.to_pylist()))
    if _are_numbers(cells):  # a spreadsheet's days, or the seconds or milliseconds since 1970
        numbers = _numbers(cells)
        seconds = np.where(numbers < 1e11, numbers, numbers / 1e3)
        readings = [np.where(numbers < 1e6, _EXCELS_FIRST_DAY + numbers * _DAY, seconds)]
    else:
        readings = _readings([re.sub(r"(:\d\d.*?)[-+][\d:]+$", r"\1", cell).strip() for cell in cells])
    next_day = datetime.datetime.combine(day, datetime.time(), datetime.UTC).timestamp() + _DAY
    return np.all(np.array(readings) >= next_day, axis=0) if readings else np.zeros(len(cells), dtype=bool)


def _are_numbers(cells: list[str]) -> bool:
    return all(re.fullmatch(r"\d+([.,]\d+)?|", cell) for cell in cells)


def _numbers(cells: list[str]) -> Floats:
    return np.array([float(cell.replace(",", ".") or "nan") for cell in cells])


def _readings(cells: list[str]) -> list[Floats]:
    """Return the times with the day first and with the month first, as far as each is possible."""
    return [each for day_first in (True, False) if (each := _read_all(cells, day_first)) is not None]


def read_times(sheet: Sheet, column: Column, log: Log) -> Floats | None:
    """Return seconds, with NaN for a blank; or None, with a warning, if the column does not tell the order."""
    cells = list(map(_plain, column.written.to_pylist()))
    if _are_numbers(cells):  # a spreadsheet's own count of days
        return _numbers(cells)
    readings = _readings(cells)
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
