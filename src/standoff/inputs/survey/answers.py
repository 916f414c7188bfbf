"""What each row answered."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from standoff.engine.exact.numbers import Mask
from standoff.errors import InputError
from standoff.inputs.files.column import Column
from standoff.inputs.files.limits import within_limit
from standoff.inputs.files.source import Log
from standoff.inputs.files.yesno import NO, YES
from standoff.words import count, fold, quote, quoted, tidy

from .choices import read_choices
from .questions import Question, Ticks, find_question, split_from
from .tools import Export
from .vocabulary import BLANK, is_no_choice

_CROSSES = frozenset("x1✓✔")


@dataclass(frozen=True)
class Answers:
    """The facilities, a rows × facilities matrix of objections, and the rows that gave no answer at all."""

    facilities: list[str]
    matrix: Mask
    blank: Mask


def read_answers(export: Export, question: Question, log: Log) -> Answers:
    question = replace(question, labels=distinct_labels(question.labels, question.label_flag))
    # With several files of ballots, each has its own copy of the question, or needs none named.
    names: Sequence[str | None] = [
        name for name in question.columns if export.sheet.named([name]) or split_from(export, name)
    ]
    names = names or question.columns[:1] or [None]
    copies = [_read_copy(export, question, name, log) for name in names]
    if any(copy.facilities != copies[0].facilities for copy in copies):
        raise InputError(
            f"{export.sheet.file}: the copies of the question differ: name each choice with {question.label_flag}"
        )
    if len(copies) == 1:
        return copies[0]
    matrix = np.logical_or.reduce([copy.matrix for copy in copies])
    return Answers(copies[0].facilities, matrix, np.logical_and.reduce([copy.blank for copy in copies]))


def _read_copy(export: Export, question: Question, name: str | None, log: Log) -> Answers:
    found = find_question(export, question, name, log)
    if not isinstance(found, Column):
        return from_ticks(export, found, question, log)
    labels, matrix = read_choices(export, found, question.labels, question.label_flag)
    flag = question.label_flag
    how = f"from {flag}" if question.labels else f"found in the answers; {flag} should fix the list beforehand"
    log.notes.append(
        f"Answers: each choice in column {quote(found)} counted as {question.counted}: {quoted(labels, 30)} ({how})."
    )
    return Answers(labels, matrix, found.among(BLANK | export.tool.blanks))


def distinct_labels(given: Sequence[str], flag: str) -> list[str]:
    labels = [tidy(label) for label in given]
    if len(set(map(fold, labels))) < len(labels) or not all(labels):
        raise InputError(f"{flag} is blank or repeated in {quoted(labels)}: name each once")
    return labels


def from_ticks(export: Export, ticks: Ticks, question: Question, log: Log) -> Answers:
    sheet, labels, blanks = export.sheet, [label for label, _ in ticks], BLANK | export.tool.blanks
    if len(set(map(fold, labels))) < len(labels):
        repeated = [label for label in labels if list(map(fold, labels)).count(fold(label)) > 1]
        raise InputError(f"{sheet.file} has the column {quote(repeated[0])} more than once: rename or remove one")
    within_limit(sheet.file, len(labels), "facilities")
    within_limit(sheet.file, len(sheet) * len(labels), "answers (rows × facilities)")
    matrix, blank = (
        np.zeros((len(sheet), len(labels)), dtype=bool, order="F"),
        np.ones(len(sheet), dtype=bool),
    )
    meanings: dict[bool, set[str]] = {True: set(), False: set()}
    for index, (label, column) in enumerate(ticks):
        cells, which = sheet.use(column).distinct()
        words = [fold(cell) for cell in cells]
        yes = [word in YES or word == fold(label) for word in words]
        for cell, (word, agrees) in enumerate(zip(words, yes)):
            if not agrees and word not in NO | blanks:
                raise sheet.refuse(
                    np.argmax(which == cell),
                    column,
                    f"{quote(cells[cell])} is neither yes nor no; correct it, "
                    f"or name only the right columns with {question.label_flag}",
                )
            meanings[agrees].add(word or "blank")
        if "o" in words and not _CROSSES.isdisjoint(words):
            cause = "'o' beside a cross or a 1 could be oui or a nought; write yes or no"
            raise sheet.refuse(np.argmax(which == words.index("o")), column, cause)
        matrix[:, index] = np.take(yes, which)
        blank &= np.take([word in blanks for word in words], which)
    # A row that chose only "None of these" has answered.
    for column in sheet.unused():
        if (choice := re.search(r"\[(.+)\]$|/([^/]+)$| - ([^-]+)$", column.wording or column.name)) and is_no_choice(
            choice[choice.lastindex or 0]
        ):
            blank &= column.among(blanks)
    said = [
        f"{quoted(sorted(meanings[agrees]))}{verb}"
        for agrees, verb in ((True, f" counted as {question.counted}"), (False, " did not"))
        if meanings[agrees]
    ]
    log.notes.append(f"Answers: {count(len(labels), 'yes/no column')}, {quoted(labels, 30)}; {', and '.join(said)}.")
    return Answers(labels, matrix, blank)
