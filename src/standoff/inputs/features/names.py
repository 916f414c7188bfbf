"""What to call each candidate."""

import re
from typing import NamedTuple

import numpy as np

from standoff.inputs.files.column import Column
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Log
from standoff.words import fold, quote

from . import headings


class CandidateNames(NamedTuple):
    """For each candidate, the name that the public sees, and its cell in the column that best tells them all apart."""

    shown: list[str]
    ids: list[str]  # a stored withdrawal may use one, and ties between parcels go by them


def candidate_names(sheet: Sheet, log: Log) -> CandidateNames:
    """Name each by the column that best tells them apart. One with no name goes by its id, or its place in the file."""
    likely = [column for pattern in headings.SITE_NAME for column in sheet.matching(pattern)]
    others = sheet.unused() + (sheet.named(["osm_id"]) if sheet.is_extract else [])
    columns = [column for column in dict.fromkeys(likely + others) if column.filled().any()]
    if not columns:
        log.notes.append("Candidates are named by their place in the file.")
        places = [sheet.at(row) for row in range(len(sheet))]
        return CandidateNames(places, places)

    id_column = min(columns, key=lambda column: _faults(column, column in likely, len(sheet)))
    ids = [cell or sheet.at(row) for row, cell in enumerate(id_column.shown())]

    # A column of names is none the worse for some blanks.
    def rows_to_tell_apart(column: Column) -> int:
        filled = int(column.filled().sum())
        return filled if column in likely and 2 * filled >= len(sheet) else len(sheet)

    column = min(columns, key=lambda column: _faults(column, column in likely, rows_to_tell_apart(column)))
    rest = "" if column is id_column else f", and where that is blank by {quote(id_column)}"
    log.notes.append(f"Candidates are named by column {quote(column)}{rest}.")
    return CandidateNames([name or id for name, id in zip(column.shown(), ids)], ids)


def _faults(column: Column, is_likely: bool, rows: int) -> tuple[bool, ...]:
    """Say what is wrong with a column as a name, the worst first."""
    cells = [cell for cell in column.distinct()[0] if cell]
    heading = fold(column.name)
    is_measure = bool(re.search(headings.MEASURE, heading)) or any(
        re.fullmatch(r"-?\d+[.,]\d+", cell) for cell in cells[:50]
    )
    # A parcel in several pieces may have a row for each, so a few repeats are no fault.
    repeats = len(cells) < 0.9 * rows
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
