"""Ids: their columns, rows that repeat one, and the home that each ballot belongs to. Ids are text."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from standoff.engine.exact.numbers import Indices, Mask
from standoff.errors import InputError
from standoff.inputs.files.column import Column, as_mask, as_numpy
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Log
from standoff.naming import option
from standoff.words import count, fold, listing, quote, quoted

from . import vocabulary
from .codes import bare_code, is_code, one_slip_from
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


_SHOWN = 20  # ids in a refusal


def rows_in(known: Sheet, known_ids: Column, sheet: Sheet, ids: Column, wanted: Mask, log: Log) -> Indices:
    """Return, for each `wanted` row of `sheet`, the first row of `known` with its id. All others get -1."""
    found = pc.index_in(ids.cells.cast(pa.large_string()), value_set=known_ids.cells.cast(pa.large_string()))
    rows = np.where(wanted, as_numpy(found.fill_null(-1) if found.null_count else found, np.int32), -1)
    if not len(unmatched := np.flatnonzero(wanted & (rows < 0) & ids.filled())):
        return rows
    refuse_rounded(sheet, ids)
    refuse_rounded(known, known_ids)
    alike: dict[str, dict[str, int]] = {}
    for row, cell in enumerate(known_ids.cells.to_pylist()):
        alike.setdefault(_bare(cell), {}).setdefault(cell, row)
    cells = ids.cells.to_pylist()
    mended = [row for row in unmatched.tolist() if _bare(cells[row]) in alike]
    # Once some ids have lost their zeros, one that matches exactly may have lost its zeros too.
    for row in np.flatnonzero(wanted).tolist() if any(cells[row][0].isdigit() for row in mended) else mended:
        if len(rivals := alike.get(_bare(cells[row]), {})) > 1 and (rows[row] < 0 or cells[row] == _bare(cells[row])):
            raise sheet.refuse(
                row,
                ids,
                f"{quote(cells[row])} could be {' or '.join(map(quote, rivals))} of {known.file}, as spreadsheets "
                "drop leading zeros; use the original export",
            )
    for row in mended:
        [rows[row]] = alike[_bare(cells[row])].values()
    if mended:
        log.warnings.append(
            f"{sheet.file}: {count(len(mended), 'id matches', 'ids match')} only if leading zeros, a final .0 and the "
            f"dashes in a code or a link around it do not count, as {quote(ids.cell(mended[0]))} does "
            f"{quote(known_ids.cell(rows[mended[0]]))} ({sheet.at(mended)})."
        )
    return rows


def _bare(cell: str) -> str:
    """Return an id without what spreadsheets add to or take from a number, and what people leave out of a code."""
    if number := re.fullmatch(r"'?0*(\d+)([.,]0+)?", cell):
        return number[1]
    code = bare_code(cell)
    return code if is_code(code) else cell


def settle_unknown(
    known: Sheet,
    sheet: Sheet,
    ids: Column,
    lost: Mask,
    unknown: str | None,
    log: Log,
    known_ids: Column | None = None,
    one_of_several: bool = False,
) -> None:
    """Refuse the rows whose id is not known, or list them as skipped. `unknown` is None if there is no choice."""
    rows = np.flatnonzero(lost)
    if not len(rows):
        return
    row_of = {}
    if known_ids and holds_codes(known_ids):
        row_of = {bare_code(code): row for row, code in enumerate(known_ids.cells.to_pylist())}

    def told(row: int) -> str:
        cell = ids.cell(row)
        meant = sorted(row_of[code] for code in one_slip_from(cell) if code in row_of) if row_of else []
        slip = f", a likely slip for the code on {known.at(meant)} of {known.file}" if meant else ""
        return f"{quote(cell) if cell else 'a missing id'} ({sheet.at(row)}{slip})"

    each = map(told, rows.tolist())
    # If no ballot finds a home, the columns are wrong. But a short paper sheet may hold nothing but a slip.
    all_lost = bool(lost.all()) and not (one_of_several and len(rows) <= 2)
    most = len(rows) > max(2, len(sheet) / 2) or all_lost
    if unknown == "skip" and not all_lost:
        log.warnings.append(
            f"{sheet.file}: {option('unknown', 'skip')} dropped {count(len(rows), 'ballot')} whose id is not in "
            f"{known.file}: "
            f"{listing(each, len(rows), len(rows))}." + f" That is most of them: check {option('id')}." * most
        )
        return
    way_out = (
        f"if they are mistyped, {option('unknown', 'skip')} leaves those ballots out" if unknown else "add them there"
    )
    way_out = f"check that {option('id')} names the right columns" if most else way_out
    raise InputError(
        f"{sheet.file}, column {quote(ids)}: {count(len(rows), 'id is', 'ids are')} not in {known.file}: "
        f"{listing(each, len(rows), _SHOWN)}; {way_out}"
    )
