"""Which ballots count, and for which home."""

from dataclasses import dataclass

import numpy as np

from ..exact.numbers import Mask
from ..files.column import Column
from ..files.sheet import Sheet
from ..files.source import Log
from ..survey.answers import Answers
from ..survey.ids import first_rows, one_of_each
from ..survey.joining import rows_in, settle_unknown
from ..survey.tools import Export
from ..words import count, quote
from .options import Options


@dataclass(frozen=True)
class Tally:
    """For each row of the register its objections and whether it was silent; and the rows that did not count."""

    matrix: Mask
    silent: Mask
    dropped: int


def count_ballots(
    register: Sheet,
    ids: Column | None,
    forms: Export,
    form_ids: Column | None,
    answers: Answers,
    options: Options,
    log: Log,
) -> Tally:
    """`form_ids` is None when the register holds the answers. A home is the first row with its id."""
    sheet, unreached = forms.sheet, forms.unfinished & answers.blank
    if unreached.any():
        log.notes.append(
            f"{sheet.file}: {count(int(unreached.sum()), 'unfinished response')} did not answer the question, "
            f"which is silence ({sheet.at(np.flatnonzero(unreached), True)})."
        )
    if ids and form_ids:
        homes = rows_in(register, ids, sheet, form_ids, ~unreached, log)
        settle_unknown(register, sheet, form_ids, (homes < 0) & ~unreached, options.unknown, log)
        blank = int(np.count_nonzero(answers.blank & (homes >= 0)))
        blanks = f"; {count(blank, 'blank ballot counts', 'blank ballots count')} as no objection" if blank else ""
        log.notes.append(f"Ballots are joined to homes by {quote(ids)}{blanks}.")
    elif ids is None or ids.all_differ:
        return _with_silence(answers.matrix, answers.blank, forms.dropped, options)
    else:
        homes, form_ids = np.where(unreached, -1, first_rows(ids)), ids
    counted = one_of_each(sheet, form_ids, homes, [answers.matrix], "ballots", log, options.repeats) & (homes >= 0)
    matrix = np.zeros((len(register), len(answers.facilities)), dtype=bool)
    silent = np.ones(len(register), dtype=bool)
    matrix[homes[counted]] = answers.matrix[counted]
    silent[homes[counted]] = answers.blank[counted] if sheet is register else False
    return _with_silence(matrix, silent, forms.dropped + int(np.count_nonzero(~counted & ~unreached)), options)


def _with_silence(matrix: Mask, silent: Mask, dropped: int, options: Options) -> Tally:
    if options.no_answer == "objects":
        matrix[silent] = True
    return Tally(matrix, silent, dropped)
