"""From a consultation's files to a `Case`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..exact.numbers import Floats, Mask
from ..files.column import Column
from ..files.decimals import read_decimals
from ..files.formats import open_sheet
from ..files.sheet import Sheet
from ..files.source import Log
from ..model.case import Case, read_case
from ..survey import vocabulary
from ..survey.answers import Answers, Question, read_answers
from ..survey.ids import first_of_each, match_letter_case, own_id, rows_in, shared_id
from ..words import count, quote, quoted
from .options import Options
from .places import GroundPlaces, TablePlaces, UnitPlaces

SAME_FILE = (
    "Homes and answers come from the same file. The guarantee needs homes that cannot be misreported, "
    "so it does not hold if people gave their own location."
)


@dataclass(frozen=True)
class Consultation:
    """A case, and what a report should say of where it came from."""

    case: Case
    options: Options
    log: Log
    silent: int  # residents who did not answer
    line_of: Callable[[int], str]  # where a resident stands in the file


def read_consultation(residents: Any, options: Options, log: Log) -> Consultation:
    """Read everything, and write how into `log`."""
    sheet = open_sheet(residents, "residents", log, options.encoding, options.decimal)
    forms = sheet
    if options.ballots is not None:
        forms = open_sheet(options.ballots, "--ballots", log, options.encoding, options.decimal)
    places: UnitPlaces | GroundPlaces | TablePlaces | None = None
    if options.distances is None:
        places = UnitPlaces(sheet, options, log) if options.space else GroundPlaces(sheet, options, log)
    weights = read_weights(sheet, options.weight, log)
    ids, form_ids = (own_id(sheet, options.id), None) if forms is sheet else shared_id(sheet, forms, options.id)
    places = places or TablePlaces(sheet, ids, options, log)
    answers = read_answers(forms, Question(options.objections, options.facilities), log)

    public = [places.locations, *([] if weights is None else [weights])]
    if ids and form_ids:
        match_letter_case(ids, form_ids)
        keep = first_of_each(sheet, ids, public, "homes", log)
        matrix, silent = _joined(sheet, ids, forms, form_ids, answers, log)
    else:
        matrix, silent = answers.matrix, answers.blank
        keep = first_of_each(sheet, ids, [*public, matrix], "homes or answers", log)
    rows = np.flatnonzero(keep)
    present = np.ones(len(rows), dtype=bool) if weights is None else weights[rows] > 0
    if options.no_answer == "objects":
        matrix[silent] = True
    unanswered = int(np.count_nonzero(silent[rows] & present))
    _account(sheet, forms, unanswered, int(present.sum()), options, log)

    setting = places.setting(rows, present, answers.facilities)
    case = read_case(
        setting.space,
        setting.locations,
        matrix if keep.all() else matrix[rows],
        answers.facilities,
        None if weights is None else weights[rows],
        setting.zones,
    )
    return Consultation(case, options, log, unanswered, lambda row: sheet.at(rows[row]))


def read_weights(sheet: Sheet, name: str | None, log: Log) -> Floats | None:
    if name is None:
        for column in sheet.matching(vocabulary.WEIGHT):
            log.notes.append(f"Each row counts once. To weigh by {quote(column)}, give --weight.")
        return None
    column = sheet.take(name, "--weight")
    weights = read_decimals(sheet, column, "the weight")
    if len(negative := np.flatnonzero(weights < 0)):
        raise sheet.refuse(negative, column, "a weight cannot be negative")
    if not weights.any():
        raise InputError(f"{sheet.file} has no residents, because every weight in {quote(column)} is 0")
    nobody = np.flatnonzero(weights == 0)
    zeros = f"; weight 0 is nobody, on {sheet.at(nobody)}" if len(nobody) else ""
    log.notes.append(f"Weights: column {quote(column)}, {weights.sum():,.10g} in all{zeros}.")
    return weights


def _joined(
    register: Sheet, ids: Column, forms: Sheet, form_ids: Column, answers: Answers, log: Log
) -> tuple[Mask, Mask]:
    """Return the objections of each row of the register, and the rows with no ballot."""
    first_of_each(forms, form_ids, [answers.matrix], "ballots", log)
    rows = rows_in(register, ids, forms, form_ids)
    matrix, silent = (
        np.zeros((len(register), len(answers.facilities)), dtype=bool),
        np.ones(len(register), dtype=bool),
    )
    matrix[rows], silent[rows] = answers.matrix, False
    blank = np.count_nonzero(answers.blank)
    left_blank = f"; {count(int(blank), 'blank ballot counts', 'blank ballots count')} as no objection" if blank else ""
    log.notes.append(f"Ballots are joined to homes by {quote(ids)}{left_blank}.")
    return matrix, silent


def _account(sheet: Sheet, forms: Sheet, silent: int, residents: int, options: Options, log: Log) -> None:
    """Say what was left unread, and what silence meant."""
    for each in dict.fromkeys([sheet, forms]):
        if ignored := each.unused():
            log.notes.append(f"Columns ignored in {each.file}: {quoted(ignored, 40)}.")
    meaning = "objecting to everything" if options.no_answer == "objects" else "objecting to nothing"
    counted = f", and count as {meaning} (--no-answer {options.no_answer})" if silent else ""
    log.notes.append(f"{silent:,} of {count(residents, 'resident')} did not answer{counted}.")
    if forms is sheet and options.space is None and options.distances is None:
        log.notes.append(SAME_FILE)
