"""From rows of cells to named columns: find the header, and leave out what is not data."""

import csv
import re
from collections.abc import Sequence

import numpy as np

from standoff.errors import InputError
from standoff.words import count, fold, listing, quote, quoted, tidy

from .column import Column
from .limits import within_limit
from .sheet import Sheet
from .source import Log
from .yesno import NO, YES

Row = tuple[int, Sequence[str]]  # its line in the file, and its cells

_LOOK_AT = 200  # rows


class NoRowsError(InputError):
    """A table has its headings, and nothing under them."""


def find_header(rows: Sequence[Row]) -> int:
    """Return the index of the header: the fullest row before the data starts."""
    cells = [[cell for cell in map(fold, row) if cell] for _, row in rows[:_LOOK_AT]]
    if cells[0][:1] == ["code"] and len(cells[0]) >= max(map(len, cells)):  # whatever the other headings look like
        return 0
    width = max(map(len, cells))
    wide = [index for index, row in enumerate(cells) if 2 * len(row) > width] or [0]

    def is_data(index: int) -> bool:
        return any(
            cell in YES - {"x", "y", "object", "objects"} or cell in NO or re.fullmatch(r"[-+]?[\d.,]+", cell)
            for cell in cells[index]
        )

    first_data = next((index for index in wide if is_data(index)), len(cells))
    header = max((index for index in wide if index < first_data), key=lambda index: len(cells[index]), default=wide[0])

    def indent(index: int) -> int:
        return next((place for place, cell in enumerate(rows[index][1]) if cell.strip()), 0)

    # A row that leaves the first few columns of the one above it blank holds subheadings.
    return header - 1 if header and len(cells[header - 1]) > 3 and indent(header) > indent(header - 1) + 1 else header


def sheet_from_rows(file: str, rows: Sequence[Row], form: str, unit: str, log: Log) -> Sheet:
    rows = [row for row in rows if any(cell.strip() for cell in row[1])]
    if not rows:
        raise InputError(f"{file} is empty: save or download it again, with its rows or features")
    rows = _split_at_commas(rows)
    header = find_header(rows)
    names, body = rows[header][1], rows[header + 1 :]
    within_limit(file, len(names), "columns")
    for line, cells in body:
        if any(cell.strip() for cell in cells[len(names) :]):
            raise InputError(
                f"{file}, {unit} {line}: there are {len(cells)} cells, but the header on {unit} {rows[header][0]} "
                f"has {len(names)}; put quotation marks around a cell that holds the separator"
            )
    named = max(index for index, name in enumerate(names, 1) if name.strip())
    if short := [line for line, cells in body if len(cells) < named]:
        log.notes.append(f"{file}: cells missing at the end of {unit} {listing(short)} count as blank.")
    columns = [
        Column(name, [cells[index] if index < len(cells) else "" for _, cells in body])
        for index, name in enumerate(names)
    ]
    lines = np.array([line for line, _ in body], dtype=np.intp)
    return with_header(Sheet(file, columns, lines, form, unit), rows[:header], log)


def _split_at_commas(rows: Sequence[Row]) -> Sequence[Row]:
    """Mend our sheet for slips. An Excel that expects semicolons puts its headings into one cell, and saves them so."""

    def is_in_one_cell(cells: Sequence[str]) -> bool:
        return "," in cells[0] and not "".join(cells[1:]).strip()

    if not (is_in_one_cell(rows[0][1]) and fold(rows[0][1][0]).startswith("code,")):
        return rows
    return [(line, next(csv.reader([tidy(cells[0])])) if is_in_one_cell(cells) else cells) for line, cells in rows]


def with_header(sheet: Sheet, titles: Sequence[Row], log: Log) -> Sheet:
    """Tidy the headings, and drop empty rows and empty unnamed columns."""
    if titles := [row for row in titles if any(cell.strip() for cell in row[1])]:
        skipped = listing(f"{sheet.unit} {line} ({quote(' '.join(cells).strip())})" for line, cells in titles)
        log.notes.append(f"{sheet.file}: skipped {count(len(titles), 'title row')} above the header: {skipped}.")
    columns, keep = [], np.zeros(len(sheet), dtype=bool)
    for number, column in enumerate(sheet.columns, 1):
        filled = column.filled()
        keep |= filled
        if tidy(column.name) or filled.any():
            column.name = tidy(column.name) or f"column {number}"
            columns.append(column)
    sheet.columns = columns
    sheet = sheet.without(~keep)
    if not len(sheet):
        if titles:
            raise InputError(
                f"{sheet.file} has no rows under {quoted(sheet.columns)}, which seem to be its headings: "
                "put the headings in the first row, a cell for each, and the data under them"
            )
        raise NoRowsError(f"{sheet.file} has a header but no rows: give at least one")
    return sheet
