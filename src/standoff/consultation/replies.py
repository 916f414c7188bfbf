"""The files of ballots, each read in its own layout."""

from collections.abc import Sequence
from dataclasses import dataclass

from standoff.errors import InputError
from standoff.inputs.features.store import LayerStore
from standoff.inputs.files.column import Column
from standoff.inputs.files.header import NoRowsError
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Log
from standoff.inputs.options.given import Options
from standoff.inputs.survey.answers import Answers, distinct_labels, read_answers
from standoff.inputs.survey.ids import id_names, match_letter_case, own_id, shared_id
from standoff.inputs.survey.own_forms import read_own_form
from standoff.inputs.survey.questions import Question, split_from
from standoff.inputs.survey.tools import Export, recognise
from standoff.inputs.survey.unread import refuse_unread_answers
from standoff.naming import option

from .register import ResidentsFile


@dataclass(frozen=True)
class Replies:
    """One file's answers. `ids` is None when it is the residents' own file."""

    export: Export
    ids: Column | None
    answers: Answers

    @property
    def sheet(self) -> Sheet:
        return self.export.sheet


def read_replies(file: ResidentsFile, options: Options, store: LayerStore) -> tuple[Column | None, list[Replies]]:
    """Return the register's ids, and the answers in each file."""
    log = store.log
    if not options.ballots:
        ids = own_id(file.sheet, options.id and id_names(file.sheet, options.id)[0])
        return ids, [Replies(file.export, None, _answers(file.export, options.facility, options, log))]

    ids = _published_ids(file, options)
    facilities = options.facility
    found: list[Replies] = []
    for sheet in _sheets_with_rows(options, store):
        export = recognise(sheet, log)
        ids, own_ids = shared_id(file.sheet, export, options.id, ids)
        match_letter_case(ids, own_ids)
        answers = _answers(export, facilities, options, log)
        facilities = answers.facilities  # if they were not named, the first file fixes them
        found.append(Replies(export, own_ids, answers))
    return ids, found


def _answers(export: Export, facilities: Sequence[str], options: Options, log: Log) -> Answers:
    sheet = export.sheet
    sheet.used.update(column for name in options.ignore for column in sheet.named([name]))
    is_named = any(sheet.named([name]) or split_from(export, name) for name in options.objections)
    answers = None
    if options.ballots and not is_named:
        answers = read_own_form(export, distinct_labels(facilities, option("facility")), log)
    answers = answers or read_answers(export, Question(options.objections, facilities), log)
    refuse_unread_answers(export, answers, log)
    return answers


def _published_ids(file: ResidentsFile, options: Options) -> Column | None:
    if not options.file_format.fixes_the_ids or options.id:
        return None
    if file.public_ids is None:
        raise InputError(
            f"{file.sheet.file} has no column of codes or ids that standoff knows: name it with {option('id')}, "
            "before the notice is published"
        )
    return file.public_ids


def _sheets_with_rows(options: Options, store: LayerStore) -> list[Sheet]:
    """If nobody replied on paper, that sheet is still blank."""
    sheets = []
    for number, given in enumerate(options.ballots, 1):
        try:
            sheets.append(store.open(given, option("ballots")))
        except NoRowsError:
            if number == len(options.ballots) and not sheets:
                raise
            store.log.warnings.append(f"{given} holds no ballots.")
    return sheets
