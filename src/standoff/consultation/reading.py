"""From a consultation's files to a `Case`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..exact.numbers import Mask
from ..files.formats import open_sheet
from ..files.sheet import Sheet
from ..files.source import Log
from ..model.case import Case, read_case
from ..survey.answers import distinct_labels, read_answers
from ..survey.ids import id_names, match_letter_case, own_id, shared_id
from ..survey.questions import Question
from ..survey.tools import recognise
from ..words import count, quoted
from .fingerprint import fingerprint
from .options import Options
from .places import Setting
from .register import Register
from .rules_file import Brief
from .tally import count_ballots

SAME_FILE = (
    "Homes and answers come from the same file. The guarantee needs homes that cannot be misreported, "
    "so it does not hold if people gave their own location."
)


@dataclass(frozen=True)
class Notice:
    """All that is fixed before the question is asked."""

    brief: Brief
    register: Register
    facilities: list[str]
    setting: Setting
    log: Log

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.brief, self.register, self.facilities, self.log)

    def case(self, matrix: Mask) -> Case:
        """Return the town with the objections of each row of the register."""
        rows, weights = self.register.rows, self.register.weights
        matrix, weights = (
            matrix if len(rows) == len(matrix) else matrix[rows],
            None if weights is None else weights[rows],
        )
        return read_case(
            self.setting.space, self.setting.locations, matrix, self.facilities, weights, self.setting.zones
        )


@dataclass(frozen=True)
class Consultation:
    """A case, and what a report should say of where it came from."""

    notice: Notice
    case: Case
    silent: int  # residents who did not answer
    dropped: int  # rows of the ballots that did not count

    def line_of(self, resident: int) -> str:
        """Say where a resident stands in the file."""
        return self.notice.register.sheet.at(self.notice.register.rows[resident])


def read_notice(brief: Brief, log: Log) -> Notice:
    """Read all but the ballots, and write how into `log`."""
    options = brief.options
    register = Register(brief.residents, options, log)
    named = options.id and register.sheet.take(id_names(register.sheet, options.id)[0], "--id")
    register.identify(named or (register.public_ids if options.distances else None), warn=True)
    facilities = distinct_labels(options.facilities, "facility")
    return Notice(
        brief, register, facilities, register.places.setting(register.rows, register.present, facilities), log
    )


def read_consultation(brief: Brief, log: Log) -> Consultation:
    """Read everything, and write how into `log`."""
    options = brief.options
    register = Register(brief.residents, options, log)
    sheet, forms = register.sheet, register.export
    if options.ballots is None:
        ids, form_ids = own_id(sheet, options.id and id_names(sheet, options.id)[0]), None
    else:
        forms = recognise(open_sheet(options.ballots, "--ballots", log, options.encoding, options.decimal), log)
        ids, form_ids = shared_id(sheet, forms, options.id)
        match_letter_case(ids, form_ids)
    register.identify(ids, warn=form_ids is not None)
    answers = read_answers(forms, Question(options.objections, options.facilities), log)
    tally = count_ballots(sheet, ids, forms, form_ids, answers, options, log)
    unanswered = int(np.count_nonzero(tally.silent[register.rows] & register.present))
    _account(sheet, forms.sheet, unanswered, int(register.present.sum()), options, log)
    setting = register.places.setting(register.rows, register.present, answers.facilities)
    notice = Notice(brief, register, answers.facilities, setting, log)
    return Consultation(notice, notice.case(tally.matrix), unanswered, tally.dropped)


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
