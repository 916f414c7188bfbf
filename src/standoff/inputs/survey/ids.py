"""Ids: finding their columns, and rows that repeat one. Ids are text."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from standoff.engine.exact.numbers import Indices, Mask
from standoff.errors import InputError
from standoff.inputs.files.column import Column, as_mask
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Log
from standoff.naming import option
from standoff.words import count, fold, listing, quote, quoted

from . import vocabulary
from .codes import bare_code, is_code
from .tools import NO_TOOL, Export

_ROUNDED = r"^\d([.,]\d+)?[eE]\+\d+$"


def own_id(sheet: Sheet, name: str | None, headings: str = vocabulary.ID) -> Column | None:
    """Return the id column of a file that stands alone, if it has one."""
    if name is not None:
        return sheet.take(name, option("id"))
    found = sheet.matching(headings)
    # An address's id says more than a survey tool's running number.
    return sheet.only([max(found, key=lambda column: len(column.name))], "") if found else None


def id_names(register: Sheet, name: str) -> tuple[str, str]:
    """Split "REGISTER=BALLOTS", which says that the headings differ."""
    ours, _, theirs = (name, "", name) if register.named([name]) or "=" not in name else name.partition("=")
    return ours, theirs


def shared_id(register: Sheet, ballots: Export, name: str | None, ids: Column | None) -> tuple[Column, Column]:
    """Return the columns that join two files. `ids` is the register's, if that is settled already."""
    theirs = None
    if name is not None:
        ours, theirs = id_names(register, name)
        ids = register.take(ours, option("id"))
    elif ids is None:
        ids = _common_column(register, ballots)
    blank = np.flatnonzero(~register.use(ids).filled())
    if len(blank):
        raise register.refuse(blank, ids, "the id is missing; fill it in")

    sheet = ballots.sheet
    if theirs is not None and sheet.named([theirs]):
        return ids, sheet.use(sheet.named([theirs])[0]) if fold(theirs) == "code" else sheet.take(theirs, option("id"))
    by_content = _holding_codes(sheet) if holds_codes(ids) else None
    if by_content:
        return ids, sheet.use(by_content)
    if theirs is None and any(map(ballots.tool.owns, sheet.named([ids.name]))):
        raise _say_which(register, ballots)
    return ids, sheet.take(theirs or ids.name, option("id"))


def holds_codes(column: Column) -> bool:
    """Tell whether most of a column's first cells are secret codes, as typed by hand."""
    cells = [cell for cell in column.first(200) if cell]
    return 2 * sum(is_code(bare_code(cell)) for cell in cells) > len(cells)


def _holding_codes(sheet: Sheet) -> Column | None:
    """Nothing else looks like a secret code, so their column is known under any heading."""
    found = [column for column in sheet.unused() if holds_codes(column)]
    return found[0] if len(found) == 1 else next((each for each in found if fold(each.name) == "code"), None)


def _common_column(register: Sheet, ballots: Export) -> Column:
    common = [column for column in register.unused() if ballots.sheet.named([column.name])]
    for column in register.named(["code"]):
        if column in common or (holds_codes(column) and _holding_codes(ballots.sheet)):
            return column
    # A survey tool's own ID is a running number, and would join every ballot to the wrong home.
    tool = ballots.tool
    if len(common) != 1 or tool.owns(common[0]) or not (tool is NO_TOOL or tool.is_guess):
        raise _say_which(register, ballots)
    return common[0]


def _say_which(register: Sheet, ballots: Export) -> InputError:
    common = [column for column in register.columns if ballots.sheet.named([column.name])]
    return InputError(
        f"say which column joins {ballots.sheet.file} to {register.file} with {option('id', 'COLUMN')}, or "
        f"{option('id', 'REGISTER=BALLOTS')} if the headings differ; they share {quoted(common) or 'no heading'}"
    )


def refuse_rounded(sheet: Sheet, ids: Column) -> None:
    if len(rows := np.flatnonzero(as_mask(pc.match_substring_regex(ids.written, _ROUNDED)))):
        raise sheet.refuse(
            rows,
            ids,
            f"a spreadsheet has rounded ids into scientific notation, such as {quote(ids.cell(rows[0]))}, and their "
            "last digits are lost; use the original export, without saving it from a spreadsheet",
        )


def first_of_each(
    sheet: Sheet, ids: Column | None, contents: Sequence[NDArray[Any]], noun: str, log: Log | None
) -> Mask:
    """Return a mask that keeps one row for each id. Rows with one id must agree in each of the `contents`."""
    if ids is None or ids.all_differ:
        return np.ones(len(sheet), dtype=bool)
    refuse_rounded(sheet, ids)
    return one_of_each(sheet, ids, np.where(ids.filled(), ids.distinct()[1], -1), contents, noun, log)


def one_of_each(
    sheet: Sheet,
    ids: Column,
    keys: Indices,
    contents: Sequence[NDArray[Any]],
    noun: str,
    log: Log | None,
    repeats: str | None = None,
    order: Indices | None = None,
) -> Mask:
    """Return a mask that keeps one row for each key, and every row whose key is -1.

    Where rows with one key differ, `repeats` says which counts. It is None if the user has no such choice.
    `order` has the rows from the earliest to the latest, if that is not the order in which they stand.
    """
    rows = np.flatnonzero(keys >= 0) if order is None else order[keys[order] >= 0]
    rows = rows[:: -1 if repeats == "last" else 1]
    _, kept, which = np.unique(keys[rows], return_index=True, return_inverse=True)
    counted = np.arange(len(keys))
    counted[rows] = rows[kept[which]]
    keep: Mask = counted == np.arange(len(keys))
    again = np.flatnonzero(~keep)
    differs = np.zeros(len(again), dtype=bool)
    for content in contents:
        differs |= (content[again] != content[counted[again]]).any(axis=tuple(range(1, content.ndim)))
    if differs.any() and repeats not in ("first", "last"):
        clashes = np.unique(counted[again[differs]])
        each = (f"id {ids.cell(row)} on {sheet.at(np.flatnonzero(counted == row))}" for row in clashes)
        raise InputError(
            f"{sheet.file}, column {quote(ids)}: one id has different {noun}: {listing(each, len(clashes), 20)}; "
            + (
                f"say which counts with {option('repeats', 'first')} or {option('repeats', 'last')}"
                if repeats
                else "keep one row for each id"
            )
        )
    if log and differs.any():
        dropped = [f"id {ids.cell(row)} on {sheet.at(row)}" for row in again[differs]]
        log.warnings.append(
            f"{sheet.file}: {option('repeats', repeats)} dropped {count(len(dropped), 'ballot')}: "
            f"{listing(dropped, most=len(dropped))}."
        )
    if log and not differs.all():
        same = sheet.at(again[~differs], every=repeats is not None)
        log.warnings.append(f"{sheet.file}: the same id and {noun} stand again on {same}, and count once.")
    return keep


def match_letter_case(known: Column, other: Column) -> None:
    """Make letter case not matter, unless the known ids tell rows apart by it."""
    if known.numbers is not None or not as_mask(pc.match_substring_regex(known.cells, r"\pL")).any():
        return
    upper = pc.utf8_upper(known.cells)
    if pc.count_distinct(upper) == pc.count_distinct(known.written):
        known.cells, other.cells = upper, pc.utf8_upper(other.cells)


def first_rows(ids: Column) -> Indices:
    """Return, for each row, the first one with its id. A row with no id stands alone."""
    which = ids.distinct()[1]
    return np.where(ids.filled(), np.unique(which, return_index=True)[1][which], np.arange(len(which)))
