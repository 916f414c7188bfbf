"""From a consultation's files to a `Case`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..exact.numbers import Floats
from ..files.decimals import read_decimals
from ..files.formats import open_sheet
from ..files.sheet import Sheet
from ..files.source import Log
from ..model.case import Case, read_case
from ..survey import vocabulary
from ..survey.answers import read_answers
from ..survey.ids import first_of_each, match_letter_case, own_id, shared_id
from ..survey.questions import Question
from ..survey.tools import recognise
from ..words import count, quote, quoted
from .options import Options
from .places import GroundPlaces, TablePlaces, UnitPlaces
from .tally import count_ballots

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
    dropped: int  # rows of the ballots that did not count
    line_of: Callable[[int], str]  # where a resident stands in the file


def read_consultation(residents: object, options: Options, log: Log) -> Consultation:
    """Read everything, and write how into `log`."""
    register = forms = recognise(open_sheet(residents, "residents", log, options.encoding, options.decimal), log)
    sheet = register.sheet
    if options.ballots is not None:
        forms = recognise(open_sheet(options.ballots, "--ballots", log, options.encoding, options.decimal), log)
    places: UnitPlaces | GroundPlaces | TablePlaces | None = None
    if options.distances is None:
        places = UnitPlaces(sheet, options, log) if options.space else GroundPlaces(sheet, options, log)
    weights = read_weights(sheet, options.weight, log)
    ids, form_ids = (own_id(sheet, options.id), None) if forms is register else shared_id(sheet, forms, options.id)
    places = places or TablePlaces(sheet, ids, options, log)
    answers = read_answers(forms, Question(options.objections, options.facilities), log)

    if ids and form_ids:
        match_letter_case(ids, form_ids)
    public = [places.locations, *([] if weights is None else [weights])]
    keep = first_of_each(sheet, ids, public, "homes", log if form_ids else None)
    tally = count_ballots(sheet, ids, forms, form_ids, answers, options, log)
    rows = np.flatnonzero(keep)
    present = np.ones(len(rows), dtype=bool) if weights is None else weights[rows] > 0
    unanswered = int(np.count_nonzero(tally.silent[rows] & present))
    _account(sheet, forms.sheet, unanswered, int(present.sum()), options, log)

    setting = places.setting(rows, present, answers.facilities)
    case = read_case(
        setting.space,
        setting.locations,
        tally.matrix if keep.all() else tally.matrix[rows],
        answers.facilities,
        None if weights is None else weights[rows],
        setting.zones,
    )
    return Consultation(case, options, log, unanswered, tally.dropped, lambda row: sheet.at(rows[row]))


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
