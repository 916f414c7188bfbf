"""Which columns hold the question. A facility is inferred only where the file shows that it is one."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from standoff.errors import InputError
from standoff.inputs.files.column import Column, error_text
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Log
from standoff.inputs.files.yesno import NO, YES
from standoff.naming import option
from standoff.words import fold, quote, quoted, suggestion, tidy

from . import vocabulary
from .tools import Export
from .vocabulary import BLANK, is_no_choice

KNOWN = YES | NO | BLANK
_SAMPLE = 2_000  # rows that tell a yes/no column from any other
_LETTERS = frozenset("fnosjt-–")  # these mean yes or no only in a column that is plainly an answer

Ticks = list[tuple[str, Column]]  # a label, and the column that says who chose it


@dataclass(frozen=True)
class Question:
    """What the user said of the answers, and what to call things in messages."""

    columns: Sequence[str]  # the question, or each copy of it
    labels: Sequence[str]
    column_flag: str = field(default_factory=lambda: option("objections"))
    label_flag: str = field(default_factory=lambda: option("facility"))
    headings: str = vocabulary.OBJECTIONS
    counted: str = "an objection"


def find_question(export: Export, question: Question, name: str | None, log: Log) -> Column | Ticks:
    """Return one multi-select column, the columns split from one, or a yes/no column for each facility."""
    sheet, labels = export.sheet, question.labels
    if name is None and not (labels and all(sheet.named([label]) for label in labels)):
        listed = [column for column in sheet.matching(question.headings) if not _values(export, column) <= KNOWN]
        name = sheet.only(listed, f"choose with {question.column_flag}").name if listed else None
    if name is not None:
        if not (ticks := split_from(export, name)):
            return sheet.take(name, question.column_flag)
    elif labels:
        ticks = [(column.name, column) for column in sheet.unused()]
        if not all(sheet.named([label]) for label in labels):
            ticks += [(label, column) for column, (_, label) in split_columns(export).items()]
            if not any(fold(label) == fold(labels[0]) for label, _ in ticks) and (found := _listing(export, labels)):
                return sheet.only(found, f"choose with {question.column_flag}")
    else:
        ticks = _inferred(export, question)
    if labels:
        return [(label, _tick_for(sheet, label, ticks, question)) for label in labels]
    if others := [label for label, _ in ticks if is_no_choice(label)]:
        log.notes.append(f"Choices that are no facility: {quoted(others)}.")
    if len(others) == len(ticks):
        raise InputError(f"{sheet.file} has no facility among {quoted(others)}: name each with {question.label_flag}")
    return [(label, column) for label, column in ticks if label not in others]


def _cells(export: Export, column: Column) -> Counter[str]:
    """Count a column's first folded cells, without the blank ones."""
    found = Counter[str]()
    for cell, times in Counter(column.first(_SAMPLE)).items():
        found[fold(cell)] += times
    return Counter({cell: times for cell, times in found.items() if cell not in BLANK | export.tool.blanks})


def _values(export: Export, column: Column) -> set[str]:
    values = set(_cells(export, column))
    if not values and column.filled().any():
        values = set(map(fold, column.distinct()[0])) - BLANK - export.tool.blanks
    return values


def _listing(export: Export, labels: Sequence[str]) -> list[Column]:
    """Return the columns in which most cells start with one of the labels."""
    starts = tuple(map(fold, labels))
    cells = {column: _cells(export, column) for column in export.sheet.unused() if not export.tool.owns(column)}
    return [
        column
        for column, found in cells.items()
        if 2 * sum(times for cell, times in found.items() if cell.startswith(starts)) > found.total()
        and not any(label.isdigit() for label in labels)
    ]


def split_columns(export: Export) -> dict[Column, tuple[str, str]]:
    """Return the question and label of "object/Landfill", "Q [Landfill]", and "Q2_1" worded "Q - Landfill"."""
    found, coded = {}, defaultdict[str, list[Column]](list)
    for column in export.sheet.unused():
        if export.tool.owns(column):
            continue
        heading = column.wording if column.name.endswith("]") and column.wording.endswith("]") else column.name
        bracketed = heading.endswith("]") and re.fullmatch(r"(.+?) ?\[(.+)\]", heading)
        if match := bracketed or re.fullmatch(r"(.+)/(.+)", column.name):
            found[column] = tidy(match[1]), tidy(match[2])
        elif (match := re.fullmatch(r"(.+)_\d+", column.name)) and " - " in column.wording:
            coded[match[1]].append(column)
    for code, columns in coded.items():
        # The question and the labels may both hold a dash. The question ends where a sentence does, if one does.
        letters = zip(*(column.wording for column in columns))
        shared = "".join(each[0] for each in itertools.takewhile(lambda each: len(set(each)) == 1, letters))
        ends = re.match(r".* - Selected Choice - |.*[?:.)] - |.*? - ", shared)
        for column in columns:
            found[column] = code, column.wording[ends.end() :] if ends else column.wording.partition(" - ")[2]
    return {column: found[column] for column in export.sheet.columns if column in found}


def split_from(export: Export, name: str) -> Ticks:
    """Return the columns that a survey tool made of one multi-select question."""
    found, split = [], split_columns(export)
    for column in export.sheet.unused():
        if direct := re.fullmatch(rf"(?i)(?:.*/)?{re.escape(tidy(name))}/(.+)", column.name):
            found.append((tidy(direct[1]), column))
        elif column in split and (
            fold(split[column][0]) == fold(name)
            or fold(column.wording).startswith(f"{fold(name)} - ")
            or fold(column.name).startswith(f"{fold(name)}[")
        ):
            found.append((split[column][1], column))
    return found or _split_in_brackets(export.sheet, name)


def _split_in_brackets(sheet: Sheet, name: str) -> Ticks:
    """REDCap writes "Q (choice=Landfill)" or "q___landfill", and no column for the whole question."""
    if sheet.named([name]):
        return []
    pattern = re.compile(rf"(?i){re.escape(tidy(name))}(?: \((?:choice=)?(.+)\)|___(.+))")
    matches = {column: pattern.fullmatch(column.name) for column in sheet.unused()}
    return [(tidy(match[1] or match[2]), column) for column, match in matches.items() if match]


def _tick_for(sheet: Sheet, label: str, ticks: Ticks, question: Question) -> Column:
    found = [column for name, column in ticks if fold(name) == fold(label)] or sheet.named([label])
    if not found:
        raise InputError(
            f"{sheet.file} has no column for {question.label_flag} {quote(label)} among {quoted(sheet.columns, 30)}: "
            f"{suggestion(label, (name for name, _ in ticks))}check the name, or name the multi-select column with "
            f"{question.column_flag}"
        )
    return sheet.only(found, "rename all but one")


def _inferred(export: Export, question: Question) -> Ticks:
    """Return the columns that hold yes and no. Stop if another one may be an answer too."""
    sheet, split = export.sheet, split_columns(export)
    known = set(sheet.matching(vocabulary.ABOUT_THE_RESIDENT))
    values = {
        column: _values(export, column)
        for column in sheet.unused()
        if column not in known and not export.tool.owns(column)
    }
    columns = [
        column
        for column in values
        if _holds_ticks(_cells(export, column), values[column], split.get(column, ("", column.name))[1])
        and (column in split or values[column] != {fold(column.name)} or not column.filled().all())
    ]
    questions = [split[column][0] if column in split else "" for column in columns]
    split_up = [name for name in dict.fromkeys(questions) if name and sum(name == q for q, _ in split.values()) > 1]
    if split_up and len(set(questions)) > 1:
        raise InputError(
            f"{sheet.file} has yes/no columns from several questions, {quoted(columns)}: "
            f"choose with {question.column_flag}, as in {question.column_flag} {quote(split_up[0])}"
        )
    if split_up:  # a group of questions has the same headings as one split question, and may ask other things too
        return [
            (label, column)
            for label, column in split_from(export, split_up[0])
            if not re.fullmatch(f"{vocabulary.CONSENT}|{vocabulary.COMMENT}", fold(label))
            and (column in columns or not values.get(column) or _doubt(sheet, column, values[column], False))
        ]
    ways_out = f"name each yes/no column with {question.label_flag}, or a multi-select one with {question.column_flag}"
    blank_is_no = bool(columns) and not any(values[column] & NO for column in columns)
    for column in values:
        if column not in columns and (doubt := _doubt(sheet, column, values[column], blank_is_no)):
            raise InputError(f"{sheet.file}: column {quote(column)} may be an answer, but {doubt}: {ways_out}")
    if not columns:
        if question.column_flag == option("objections"):
            ways_out += f", or give the answers with {option('ballots')}"
        raise InputError(f"{sheet.file} has no yes/no columns among {quoted(sheet.columns, 30)}: {ways_out}")
    digits = [column for column in columns if values[column] <= {"0", "1"}]
    if 0 < len(digits) < len(columns):
        raise InputError(
            f"{sheet.file}: {quoted(digits)} may be no answer, as other columns hold words and not 0 and 1: {ways_out}"
        )
    return [(column.name, column) for column in columns]


def _holds_ticks(cells: Counter[str], values: set[str], label: str) -> bool:
    """A column of mostly yes and no counts, so that a stray "maybe" in it is refused and not overlooked."""
    if not values or values <= KNOWN | {fold(label)}:
        return bool(values)
    if all(re.fullmatch(r"[-+\d.,]+", value) for value in values):
        return {"0", "1"} <= values and sum(cells[cell] for cell in KNOWN) >= 0.7 * cells.total()
    return 3 * sum(cells[cell] for cell in KNOWN - _LETTERS) >= cells.total() > 0


def _doubt(sheet: Sheet, column: Column, values: set[str], blank_is_no: bool) -> str | None:
    """Say why a column that is not read as an answer could still be one."""
    asks = re.fullmatch(vocabulary.QUESTION, fold(column.wording or column.name))
    if not values:
        return "it is empty, as a facility's is when nobody objects" if blank_is_no else None
    if blank_is_no and values == {fold(column.name)}:
        return "every cell repeats its heading"
    if len(column.errors()) and all(error_text(value.upper()) == value.upper() or value in KNOWN for value in values):
        return f"it holds spreadsheet errors ({sheet.at(column.errors())})"
    codes = values <= set("012") or (asks and values <= set("0123456789"))
    if codes or any(re.fullmatch(vocabulary.OPINIONS, value) for value in values):
        return f"it holds {quoted(sorted(values))}, and standoff cannot tell which means yes; export the words"
    if re.search("object|oppos", fold(column.wording or column.name)) and not re.search(
        "why|other|_id", fold(column.name)
    ):
        return "it holds neither yes nor no"
    return None
