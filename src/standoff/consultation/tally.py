"""Which ballots count, and for which home."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from standoff.engine.exact.numbers import Indices, Mask
from standoff.inputs.files.column import Column
from standoff.inputs.files.sheet import Sheet, joined
from standoff.inputs.files.source import Log
from standoff.inputs.options.given import Options
from standoff.inputs.survey.ids import first_rows, one_of_each, rows_in, settle_unknown
from standoff.inputs.survey.own_forms import is_paper_sheet
from standoff.inputs.survey.times import read_times, sent_after
from standoff.words import count, quote

from .replies import Replies


@dataclass(frozen=True)
class Tally:
    """For each row of the register its objections and whether it was silent; and the rows that did not count."""

    matrix: Mask
    silent: Mask
    dropped: int


def count_ballots(register: Sheet, ids: Column | None, replies: Sequence[Replies], options: Options, log: Log) -> Tally:
    """A home is the first row with its id."""
    unreached = [_unreached(each, log) for each in replies]
    left_out = sum(each.export.dropped for each in replies)
    for each in replies:
        _name_late_ballots(each, options, log)
    first = replies[0]
    if ids is None or (first.ids is None and ids.all_differ):  # each row is a home with its own answers
        return _with_silence(first.answers.matrix, first.answers.blank, left_out, options)

    if first.ids is None:
        homes = np.where(unreached[0], -1, first_rows(ids))
    else:
        homes = np.concatenate(
            [
                _homes_of(each, ~skip, register, ids, len(replies), options, log)
                for each, skip in zip(replies, unreached)
            ]
        )
    answers = np.vstack([each.answers.matrix for each in replies])
    sheet, ballot_ids = _in_order(replies, ids)
    has_repeats = options.repeats != "refuse" and np.bincount(homes[homes >= 0]).max(initial=0) > 1
    order = _earliest_first(replies, options, log) if has_repeats else None
    counted = one_of_each(sheet, ballot_ids, homes, [answers], "ballots", log, options.repeats, order) & (homes >= 0)
    if len(replies) > 1:
        for each, own in zip(replies, np.split(counted, np.cumsum([len(each.sheet) for each in replies]))):
            log.notes.append(f"{each.sheet.file}: {own.sum():,} of {count(len(own), 'ballot')} counted.")

    matrix = np.zeros((len(register), answers.shape[1]), dtype=bool)
    matrix[homes[counted]] = answers[counted]
    silent = np.ones(len(register), dtype=bool)
    # A ballot that was sent in blank is an answer. A blank row of the register is none.
    silent[homes[counted]] = first.answers.blank[counted] if first.ids is None else False
    not_counted = int(np.count_nonzero(~counted & ~np.concatenate(unreached)))
    return _with_silence(matrix, silent, left_out + not_counted, options)


def _earliest_first(replies: Sequence[Replies], options: Options, log: Log) -> Indices:
    """Order the rows of all files by the time of submission, and where there is none by file and row.

    A slip has no time. The letter says that it comes after an online answer, in whatever order the files are given.
    """
    is_paper = [is_paper_sheet(each.export, each.answers.facilities) for each in replies]
    if (
        options.file_format.keeps_its_order_of_ballots
        and "ballots" in options.caller.in_file
        and is_paper != sorted(is_paper)
    ):
        log.warnings.append(f"{options.at('ballots')} lists replies on paper before others, so they count as earlier.")
        is_paper = [False] * len(replies)
    columns = [each.export.submitted for each in replies]
    times = [column and read_times(each.sheet, column, log) for each, column in zip(replies, columns)]
    for each, column, own in zip(replies, columns, times):
        if own is not None:
            log.notes.append(f"{each.sheet.file}: ballots are in the order of {quote(column)}.")
    are_all_timed = all(own is not None or paper for own, paper in zip(times, is_paper))
    files = [number * (own is None or not are_all_timed) for number, own in enumerate(times)]
    sizes = [len(each.sheet) for each in replies]
    moments = np.concatenate([np.zeros(size) if own is None else own for own, size in zip(times, sizes)])
    # One that was never submitted gives way to one that was.
    moments[np.isnan(moments)] = -np.inf if options.repeats == "last" else np.inf
    return np.lexsort([moments, np.repeat(files, sizes), np.repeat(is_paper, sizes)])


def _name_late_ballots(replies: Replies, options: Options, log: Log) -> None:
    """They count, since the deadline is no part of the fingerprint, and a rule that is not fixed would be a lever."""
    until = options.ask.until
    column = replies.export.submitted if until and replies.ids else None
    late = np.flatnonzero(sent_after(column, until)) if column else np.empty(0)
    if len(late):
        log.warnings.append(
            f"{replies.sheet.file}: {count(len(late), 'ballot')} came after the deadline of {until}, going by "
            f"{quote(column)} ({replies.sheet.at(late, True)}). Late ballots count: if they should not, remove those "
            "rows."
        )


def _unreached(replies: Replies, log: Log) -> Mask:
    """Return the responses that were broken off before the question."""
    sheet = replies.sheet
    unreached = replies.export.unfinished & replies.answers.blank
    if unreached.any():
        log.notes.append(
            f"{sheet.file}: {count(int(unreached.sum()), 'unfinished response')} did not answer the question, "
            f"which is silence ({sheet.at(np.flatnonzero(unreached), True)})."
        )
    return unreached


def _homes_of(
    replies: Replies, wanted: Mask, register: Sheet, ids: Column, files: int, options: Options, log: Log
) -> Indices:
    """Return the register's row for each ballot of one file, or -1."""
    assert replies.ids is not None
    homes = rows_in(register, ids, replies.sheet, replies.ids, wanted, log)
    settle_unknown(register, replies.sheet, replies.ids, (homes < 0) & wanted, options.unknown, log, ids, files > 1)
    blank = int(np.count_nonzero(replies.answers.blank & (homes >= 0)))
    blanks = f"; {count(blank, 'blank ballot counts', 'blank ballots count')} as no objection" if blank else ""
    ballots = f"Ballots in {replies.sheet.file}" if files > 1 else "Ballots"
    log.notes.append(f"{ballots} are joined to homes by {quote(ids)}{blanks}.")
    return homes


def _in_order(replies: Sequence[Replies], ids: Column) -> tuple[Sheet, Column]:
    """Return the ids of all files as one column, so that a message can name the file and line of each."""
    if len(replies) == 1:
        return replies[0].sheet, replies[0].ids or ids
    sheet = joined([replace(each.sheet, columns=[replace(each.ids or ids, name=ids.name)]) for each in replies])
    return sheet, sheet.columns[0]


def _with_silence(matrix: Mask, silent: Mask, dropped: int, options: Options) -> Tally:
    if options.no_answer == "objects":
        matrix[silent] = True
    return Tally(matrix, silent, dropped)
