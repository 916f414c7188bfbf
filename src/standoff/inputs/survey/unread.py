"""Answers in a column that is not read. An edited form, a second language and a split question all leave some."""

import re

import numpy as np
import pyarrow.compute as pc

from standoff.engine.exact.numbers import Indices, Mask
from standoff.errors import InputError
from standoff.inputs.files.column import Column
from standoff.inputs.files.source import Log
from standoff.inputs.files.yesno import NO, YES
from standoff.naming import option
from standoff.words import fold, quote

from .answers import Answers
from .choices import labels_in
from .questions import split_columns
from .tools import Export
from .vocabulary import BLANK

_FEW_ANSWERS = 5_000  # different cells; a column with more is free text
_MARKS_OF_A_COPY = re.compile(r"^\[old version\] |[._]?\d$| \(\d\)$")


def refuse_unread_answers(export: Export, answers: Answers, log: Log) -> None:
    """A column may repeat what was counted, as when a tool writes a question both whole and split."""
    sheet = export.sheet
    places = {fold(name): place for place, name in enumerate(answers.facilities)}
    # A facility that is called "1" or "yes" stands in any column.
    names = [name for name in places if not name.isdecimal() and name not in YES | NO]
    split = split_columns(export)
    for column in sheet.unused():
        if export.tool.owns(column) or not names:
            continue
        label = fold(split[column][1]) if column in split else _copied_heading(column, names)
        if label in places:
            rows = np.flatnonzero(column.among(YES | {label}) & ~answers.matrix[:, places[label]])
            if len(rows) and column not in split:
                cause = "is not counted, as this column is not read. If it is a second copy, merge the two"
                raise _refusal(export, rows, column, cause)
            is_question = _fills_the_gaps(export, column, answers)
        elif column.numbers is None:
            lost, is_question = _lost_choices(column, names, places, answers)
            rows = np.flatnonzero(lost)
        else:
            continue

        if len(rows) and is_question:
            cause = "names a facility, but this column is not read. If it is another copy of the question, "
            raise _refusal(export, rows, column, cause + f"name each copy with {option('objections')}")
        if len(rows):
            finding = f"names a facility on {sheet.at(rows)}"
        elif column not in split and _fills_the_gaps(export, column, answers):
            finding = f"is filled in only where the question is blank, on {sheet.at(np.flatnonzero(column.filled()))}"
        else:
            continue
        log.warnings.append(
            f"{sheet.file}: column {quote(column)} is not read, yet {finding}. "
            f"If it is a copy of the question, name each copy with {option('objections')}."
        )


def _refusal(export: Export, rows: Indices, column: Column, cause: str) -> InputError:
    advice = f"if it asks something else, name it with {option('ignore')}"
    return export.sheet.refuse(rows, column, f"{quote(column.cell(rows[0]))} {cause}; {advice}")


def _copied_heading(column: Column, names: list[str]) -> str:
    """Return the facility whose heading a tool has repeated, as in "Landfill.1" or "[OLD VERSION] Landfill"."""
    heading = fold(column.name)
    bare = _MARKS_OF_A_COPY.sub("", heading)
    return heading if heading in names else bare if bare in names else ""


def _fills_the_gaps(export: Export, column: Column, answers: Answers) -> bool:
    """Those who saw the question in another language or version left this one blank, and the others left that."""
    if not answers.blank.any() or answers.blank.all() or (column.filled() & ~answers.blank).sum() > _FEW_ANSWERS:
        return False
    is_answered = ~column.among(BLANK | export.tool.blanks)
    return bool(is_answered.any() and answers.blank[is_answered].all())


def _lost_choices(column: Column, names: list[str], places: dict[str, int], answers: Answers) -> tuple[Mask, bool]:
    """Return the rows that name a facility which was not counted, and whether most cells are lists of choices."""
    lost = np.zeros(len(answers.matrix), dtype=bool)
    is_too_short = 3 * (pc.max(pc.binary_length(column.written)).as_py() or 0) < min(map(len, names))  # even folded
    if is_too_short or len(set(column.first(2 * _FEW_ANSWERS))) > _FEW_ANSWERS:
        return lost, False
    cells, which = column.distinct()
    chosen = labels_in(cells, names)
    for name in {name for found in chosen for name in found or ()}:
        lost |= np.take([name in (found or ()) for found in chosen], which) & ~answers.matrix[:, places[name]]
    lists = np.take([found is not None for found in chosen], which)[column.filled()]
    return lost, bool(2 * lists.sum() > len(lists))
