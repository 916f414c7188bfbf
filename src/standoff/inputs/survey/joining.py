"""Which row of the register each ballot belongs to."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from standoff.engine.exact.numbers import Indices, Mask
from standoff.errors import InputError
from standoff.inputs.files.column import Column, as_numpy
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Log
from standoff.naming import option
from standoff.words import count, listing, quote

from .codes import bare_code, is_code, one_slip_from
from .ids import holds_codes, refuse_rounded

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
