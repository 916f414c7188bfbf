"""A file of approval ballots, for Mechanism 1."""

from collections.abc import Sequence

import numpy as np

from standoff.engine.mechanisms.approval import Election, weighted_approval
from standoff.inputs.files.decimals import read_decimals
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Log
from standoff.inputs.survey import vocabulary
from standoff.inputs.survey.answers import read_answers
from standoff.inputs.survey.ids import first_of_each, own_id
from standoff.inputs.survey.questions import Question
from standoff.inputs.survey.tools import recognise
from standoff.words import quote, quoted

_APPROVALS = r"approv(es|als?|ed|e)( of)?|ballots?|choices?|votes?"


def hold_election(
    sheet: Sheet,
    log: Log,
    approvals: str | None,
    candidates: Sequence[str],
    plus: str | None,
    minus: str | None,
    ids: str | None,
) -> Election:
    export = recognise(sheet, log)
    sheet, weights = export.sheet, []
    for name, flag, headings, default in [
        (plus, "--weight", r"weights?|w_plus|w\+", 1.0),
        (minus, "--w-minus", "w_minus|w-", 0.0),
    ]:
        found = [sheet.take(name, flag)] if name else sheet.matching(headings)
        weights.append(np.full(len(sheet), default))
        if found:
            column = sheet.only(found, f"choose with {flag}")
            weights[-1] = read_decimals(sheet, column, "the weight")
            log.notes.append(f"{flag}: column {quote(column)}.")
            if len(wrong := np.flatnonzero((weights[-1] < 0) | (weights[-1] > weights[0]))):
                raise sheet.refuse(wrong, column, "a weight cannot be negative, nor w_minus more than the weight")
    voter = own_id(sheet, ids, rf"{vocabulary.ID}|voter([ _]?id)?")
    question = Question(
        [approvals] if approvals else [], candidates, "--approvals", "--candidate", _APPROVALS, "approval"
    )
    answers = read_answers(export, question, log)
    keep = first_of_each(sheet, voter, [answers.matrix, *weights], "ballots", log)
    if ignored := sheet.unused():
        log.notes.append(f"Columns ignored: {quoted(ignored, 40)}.")
    return weighted_approval(answers.matrix[keep], answers.facilities, weights[0][keep], weights[1][keep])
