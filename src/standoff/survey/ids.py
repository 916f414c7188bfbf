"""Ids: rows that repeat one, and joining two files by them. Ids are text, so 0007 is not 7."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import InputError
from ..exact.numbers import Indices, Mask
from ..files.column import Column, as_mask, as_numpy, fold
from ..files.sheet import Sheet
from ..files.source import Log
from ..words import count, listing, quote, quoted
from . import vocabulary


def own_id(sheet: Sheet, name: str | None, headings: str = vocabulary.ID) -> Column | None:
    """Return the id column of a file that stands alone, if it has one."""
    if name is not None:
        return sheet.take(name, "--id")
    found = sheet.matching(headings)
    # An address's id says more than a survey tool's running number.
    return sheet.only([max(found, key=lambda column: len(column.name))], "") if found else None


def shared_id(register: Sheet, ballots: Sheet, name: str | None) -> tuple[Column, Column]:
    """Return the columns that join two files. `name` may be "REGISTER=BALLOTS" when their headings differ."""
    if name is None:
        common = [column for column in register.unused() if ballots.named([column.name])]
        if len(common) != 1 or ballots.matching(vocabulary.SURVEY_TOOL):
            raise InputError(
                f"say which column joins {ballots.file} to {register.file} with --id COLUMN, or --id "
                f"REGISTER=BALLOTS if the headings differ; they share {quoted(common) or 'no heading'}"
            )
        name = common[0].name
    ours, _, theirs = (name, "", name) if register.named([name]) or "=" not in name else name.partition("=")
    columns = register.take(ours, "--id"), ballots.take(theirs, "--id")
    for sheet, column in zip((register, ballots), columns):
        if len(blank := np.flatnonzero(~column.filled())):
            raise sheet.refuse(blank, column, "the id is missing; fill it in, or remove the row")
    return columns


def first_of_each(sheet: Sheet, ids: Column | None, contents: Sequence[Any], noun: str, log: Log) -> Mask:
    """Return a mask that keeps one row for each id. Rows with one id must agree in each of the `contents`."""
    keep: Mask = np.ones(len(sheet), dtype=bool)
    if ids is None or _plainly_distinct(ids):
        return keep
    _, which = ids.distinct()
    first = np.unique(which, return_index=True)[1][which]
    keep &= (first == np.arange(len(sheet))) | ~ids.filled()
    repeats = np.flatnonzero(~keep)
    differs = np.zeros(len(repeats), dtype=bool)
    for content in contents:
        differs |= (content[repeats] != content[first[repeats]]).any(axis=tuple(range(1, content.ndim)))
    if len(clashes := np.unique(which[repeats[differs]])):
        groups = (np.flatnonzero(which == clash) for clash in clashes)
        each = (f"id {ids.cell(rows[0])} on {sheet.at(rows)}" for rows in groups)
        raise InputError(
            f"{sheet.file}, column {quote(ids)}: one id has different {noun}: {listing(each, len(clashes), 20)}; "
            "keep one row for each id"
        )
    if len(repeats):
        log.warnings.append(f"{sheet.file}: the same id and {noun} stand again on {sheet.at(repeats)}, and count once.")
    return np.asarray(keep)


def _plainly_distinct(ids: Column) -> bool:
    """Most registers number their rows, and numbers sort much faster than text hashes."""
    try:
        numbers = np.sort(as_numpy(pc.cast(ids.cells, pa.int64()), np.int64) if ids.numbers is None else ids.numbers)
    except pa.ArrowInvalid:
        return bool(pc.count_distinct(ids.cells).as_py() == len(ids.cells))
    return bool((numbers[1:] != numbers[:-1]).all())


def match_letter_case(known: Column, other: Column) -> None:
    """Make letter case not matter, unless the known ids tell rows apart by it."""
    if not as_mask(pc.match_substring_regex(known.cells, r"\pL")).any():
        return
    upper = pc.utf8_upper(known.cells)
    if pc.count_distinct(upper) == pc.count_distinct(known.cells):
        known.cells, other.cells = upper, pc.utf8_upper(other.cells)


def rows_in(known: Sheet, known_ids: Column, sheet: Sheet, ids: Column) -> Indices:
    """Return, for each row of `sheet`, the first row of `known` with its id."""
    found = pc.index_in(ids.cells.cast(pa.large_string()), value_set=known_ids.cells.cast(pa.large_string()))
    if not found.null_count:
        return np.asarray(as_numpy(found, np.int32))
    unknown = np.flatnonzero(as_mask(pc.is_null(found)))
    each = (f"{quote(ids.cell(row))} ({sheet.at(row)})" for row in unknown)
    bare = {fold(cell).lstrip("0") for cell in known_ids.cells.to_pylist()}
    zeros = "; they differ by leading zeros, which spreadsheets drop" * (fold(ids.cell(unknown[0])).lstrip("0") in bare)
    raise InputError(
        f"{sheet.file}, column {quote(ids)}: {count(len(unknown), 'id is', 'ids are')} not in {known.file}: "
        f"{listing(each, len(unknown), 20)}{zeros}; correct or remove those rows"
    )
