"""Which columns hold the objections, and what each row answered."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..exact.numbers import Mask
from ..files.column import Column, fold, tidy
from ..files.limits import within_limit
from ..files.sheet import Sheet
from ..files.source import Log
from ..files.yesno import NO, YES
from ..words import count, quote, quoted
from . import vocabulary
from .choices import read_choices
from .vocabulary import BLANK, OTHER

_KNOWN = YES | NO | BLANK
_SAMPLE = 2_000  # rows that tell a yes/no column from any other


@dataclass(frozen=True)
class Answers:
    """The facilities, a rows × facilities matrix of objections, and the rows that gave no answer at all."""

    facilities: list[str]
    matrix: Mask
    blank: Mask


@dataclass(frozen=True)
class Question:
    """What the user said of the answers, and what to call things in messages."""

    column: str | None
    labels: Sequence[str]
    column_flag: str = "--objections"
    label_flag: str = "--facility"
    headings: str = vocabulary.OBJECTIONS
    counted: str = "an objection"


def read_answers(sheet: Sheet, question: Question, log: Log) -> Answers:
    """Read one multi-select column, the columns split from one, or a yes/no column for each facility."""
    labels = [tidy(label) for label in question.labels]
    if len(set(map(fold, labels))) < len(labels) or not all(labels):
        raise InputError(f"{question.label_flag} is blank or repeated in {quoted(labels)}: name each once")
    name = question.column
    if name is None and not (labels and all(sheet.named([label]) for label in labels)):
        listed = [column for column in sheet.matching(question.headings) if not _values(column) <= _KNOWN]
        name = sheet.only(listed, f"choose with {question.column_flag}").name if listed else None
    if name is None:
        ticks = _find_ticks(sheet, labels, question)
    elif not (ticks := _split_from(sheet, name)):
        return _from_list(sheet, sheet.take(name, question.column_flag), labels, question, log)
    if labels:
        ticks = [(label, _tick_for(sheet, label, ticks, question)) for label in labels]
    return _from_ticks(sheet, ticks, question, log)


def _values(column: Column) -> set[str]:
    return set(map(fold, set(column.first(_SAMPLE))))


def _question_and_label(column: Column) -> tuple[str, str] | None:
    """Split "object/Landfill" (KoboToolbox, ODK), "Q [Landfill]" (LimeSurvey) or "Q - Landfill" (Qualtrics)."""
    match = re.fullmatch(r"(.+?) ?\[(.+)\]", column.name) or re.fullmatch(r"(.+)/(.+)", column.name)
    if match:
        return tidy(match[1]), tidy(match[2])
    code, wording = re.fullmatch(r"(.+)_\d+", column.name), re.fullmatch(r".+ - (.+)", column.wording)
    return (code[1], tidy(wording[1])) if code and wording else None


def _split_from(sheet: Sheet, name: str) -> list[tuple[str, Column]]:
    """Return the columns that a survey tool made of one multi-select question, each with its label."""
    found = []
    for column in sheet.unused():
        direct = re.fullmatch(rf"(?i)(?:.*/)?{re.escape(tidy(name))}/(.+)", column.name)
        split = (name, tidy(direct[1])) if direct else _question_and_label(column)
        if split and fold(split[0]) == fold(name) and (fold(split[1]) not in OTHER or _values(column) <= _KNOWN):
            found.append((split[1], column))
    return found


def _tick_for(sheet: Sheet, label: str, ticks: list[tuple[str, Column]], question: Question) -> Column:
    found = [column for name, column in ticks if fold(name) == fold(label)]
    if not found:
        raise InputError(
            f"{sheet.file} has no column for {question.label_flag} {quote(label)} among {quoted(sheet.columns, 30)}: "
            f"check the name, or name the multi-select column with {question.column_flag}"
        )
    return sheet.only(found, "rename all but one")


def _find_ticks(sheet: Sheet, labels: list[str], question: Question) -> list[tuple[str, Column]]:
    """Return the yes/no columns, each with its label."""
    if labels:
        split = [(parts[1], column) for column in sheet.unused() if (parts := _question_and_label(column))]
        own = [(column.name, column) for column in sheet.unused()]
        return own if all(sheet.named([label]) for label in labels) else own + split
    others = set(sheet.matching(vocabulary.NOT_A_FACILITY))
    values = {column: _values(column) - BLANK for column in sheet.unused() if column not in others}
    columns = [column for column in values if _looks_like_ticks(column, values[column])]
    if not columns:
        raise InputError(
            f"{sheet.file} has no yes/no columns among {quoted(sheet.columns, 30)}: name a multi-select column with "
            f"{question.column_flag}, or each yes/no column with {question.label_flag}"
            + ", or give the answers with --ballots"
            * (question.column_flag == "--objections")
        )
    # Where a blank means no, a blank column is a facility that nobody objects to.
    if not any(values[column] & NO for column in columns):
        columns = [column for column in values if column in columns or not values[column]]
    questions = [(_question_and_label(column) or ("", ""))[0] for column in columns]
    split_up = [name for name in dict.fromkeys(questions) if name and questions.count(name) > 1]
    if split_up and len(set(questions)) > 1:
        raise InputError(
            f"{sheet.file} has yes/no columns from several questions, {quoted(columns)}: "
            f"choose with {question.column_flag}, as in {question.column_flag} {quote(split_up[0])}"
        )
    return _split_from(sheet, split_up[0]) if split_up else [(column.name, column) for column in columns]


def _looks_like_ticks(column: Column, values: set[str]) -> bool:
    """A column of mostly yes and no counts, so that a stray "maybe" in it is refused and not overlooked."""
    if not values:
        return bool(column.filled().any()) and set(map(fold, column.distinct()[0])) <= _KNOWN
    if values <= _KNOWN:
        return True
    cells = [cell for cell in map(fold, column.first(_SAMPLE)) if cell not in BLANK]
    if all(re.fullmatch(r"[-+\d.,]+", value) for value in values):
        return {"0", "1"} <= values and sum(cell in _KNOWN for cell in cells) >= 0.7 * len(cells)
    return 3 * sum(cell in _KNOWN and cell not in tuple("fnosjt-–") for cell in cells) >= len(cells)


def _from_ticks(sheet: Sheet, ticks: list[tuple[str, Column]], question: Question, log: Log) -> Answers:
    labels = [label for label, _ in ticks]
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
            if not agrees and word not in _KNOWN:
                raise sheet.refuse(
                    np.argmax(which == cell),
                    column,
                    f"{quote(cells[cell])} is neither yes nor no; correct it, "
                    f"or name only the right columns with {question.label_flag}",
                )
            meanings[agrees].add(word or "blank")
        matrix[:, index] = np.take(yes, which)
        blank &= np.take([word in BLANK for word in words], which)
    said = [
        f"{quoted(sorted(meanings[agrees]))}{verb}"
        for agrees, verb in ((True, f" counted as {question.counted}"), (False, " did not"))
        if meanings[agrees]
    ]
    log.notes.append(f"Answers: {count(len(labels), 'yes/no column')}, {quoted(labels, 30)}; {', and '.join(said)}.")
    return Answers(labels, matrix, blank)


def _from_list(sheet: Sheet, column: Column, labels: list[str], question: Question, log: Log) -> Answers:
    found, matrix = read_choices(sheet, column, labels, question.label_flag)
    how = f"from {question.label_flag}" if labels else f"found in the answers; fix the list with {question.label_flag}"
    log.notes.append(
        f"Answers: each choice in column {quote(column)} counted as {question.counted}: {quoted(found, 30)} ({how})."
    )
    return Answers(found, matrix, ~column.filled())
