"""The form and the paper sheet that `standoff ask` writes. Both are known, whatever the facilities are called."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from standoff.inputs.files.column import Column
from standoff.inputs.files.source import Log
from standoff.naming import option
from standoff.words import fold, quote

from .answers import Answers, from_ticks
from .choices import read_choices
from .questions import Question
from .tools import Export

CODE, QUESTION, NONE = "code", "objections", "none"  # the names of the form's fields, and of its last choice


def choice_names(facilities: Sequence[str]) -> list[str]:
    """Return the value that the form stores for each facility. The number keeps apart names that have no ASCII."""
    plain = (unicodedata.normalize("NFKD", fold(name)).encode("ascii", "ignore").decode() for name in facilities)
    return [f"f{number}_{re.sub('[^a-z0-9]+', '_', name)[:30]}".rstrip("_") for number, name in enumerate(plain, 1)]


def read_own_form(export: Export, facilities: Sequence[str], log: Log) -> Answers | None:
    """Return the answers, if the file is a filled paper sheet or an export of the form."""
    if not facilities:
        return None
    columns = _paper_columns(export, facilities) or _split_question(export, facilities)
    if columns:
        return from_ticks(export, list(zip(facilities, columns)), Question((), facilities), log)
    names = choice_names(facilities)
    for column in export.sheet.unused():
        values = {value for cell in column.first(2_000) for value in cell.split()}
        is_ours = re.fullmatch(rf"(\w+[/-])?{QUESTION}", column.name) or values & set(names)
        if is_ours and values <= {*names, NONE} and export.tool.name in ("ODK", "KoboToolbox", ""):
            _, matrix = read_choices(export, export.sheet.use(column), names, option("facility"))
            log.notes.append(f"Answers: each choice in column {quote(column)} counted as an objection.")
            return Answers(list(facilities), matrix, np.asarray(~column.filled()))
    return None


def is_paper_sheet(export: Export, facilities: Sequence[str]) -> bool:
    return not export.tool.name and bool(_paper_columns(export, facilities))


def _is_called(column: Column, name: str) -> bool:
    """A name that a spreadsheet could take for a formula was written with an apostrophe before it."""
    return fold(column.name) in (fold(name), fold(f"'{name}"))


def _paper_columns(export: Export, facilities: Sequence[str]) -> list[Column]:
    """By their places, so that a facility may even be called "code". A clerk may add columns after them."""
    columns = export.sheet.columns[: len(facilities) + 1]
    if len(columns) > len(facilities) and all(map(_is_called, columns, [CODE, *facilities])):
        return columns[1:]
    return []


def _split_question(export: Export, facilities: Sequence[str]) -> list[Column]:
    """Return the columns "question/choice", with values or labels, if there is just one such question."""
    columns = export.sheet.unused()
    for choices in choice_names(facilities), [fold(name) for name in facilities]:
        by_name = {fold(column.name).replace("\u2060", ""): column for column in columns}
        questions = [name.removesuffix(choices[0]) for name in by_name if name.endswith(f"/{choices[0]}")]
        whole = [question for question in questions if all(question + choice in by_name for choice in choices)]
        if len(whole) == 1:
            found = [by_name[whole[0] + choice] for choice in choices]
            # The column of the whole question says the same, but cannot be split where one label is part of another.
            export.sheet.used.update(export.sheet.named([whole[0][:-1]]))
            return found
    return []
