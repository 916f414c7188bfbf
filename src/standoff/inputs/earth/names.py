"""What to call each candidate."""

import re

import numpy as np

from standoff.inputs.files.column import Column
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Log
from standoff.words import fold, quote

from . import headings


def candidate_names(sheet: Sheet, log: Log) -> list[str]:
    """Name each by the column that best tells them apart, or else by its place in the file."""
    likely = [column for pattern in headings.SITE_NAME for column in sheet.matching(pattern)]
    others = sheet.unused() + (sheet.named(["osm_id"]) if sheet.is_extract else [])
    columns = [column for column in dict.fromkeys(likely + others) if column.filled().any()]
    column = min(columns, key=lambda column: _faults(column, column in likely), default=None)
    log.notes.append(f"Candidates are named by {f'column {quote(column)}' if column else 'their place in the file'}.")
    cells = column.shown() if column else [""] * len(sheet)
    return [cell or sheet.at(row) for row, cell in enumerate(cells)]


def _faults(column: Column, is_likely: bool) -> tuple[bool, ...]:
    """Say what is wrong with a column as a name, the worst first."""
    cells = [cell for cell in column.distinct()[0] if cell]
    heading = fold(column.name)
    is_measure = bool(re.search(headings.MEASURE, heading)) or any(
        re.fullmatch(r"-?\d+[.,]\d+", cell) for cell in cells[:50]
    )
    # A parcel in several pieces may have a row for each, so a few repeats are no fault.
    repeats = len(cells) < 0.9 * len(column.filled())
    return (
        is_measure and not is_likely,
        repeats,
        _is_running_number(cells, heading),
        bool(re.search(headings.PERSON, heading)),
        not is_likely,
    )


def _is_running_number(cells: list[str], heading: str) -> bool:
    if re.fullmatch(headings.RUNNING_NUMBER, heading):
        return True
    if not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    numbers = np.sort(np.array(cells, dtype=np.int64))
    return bool(numbers[0] <= 1 and (np.diff(numbers) == 1).all())
