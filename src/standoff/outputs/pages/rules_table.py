"""The rules as one table in residents' words: a row for each thing, and what it means for each facility."""

from collections import Counter
from dataclasses import dataclass

from standoff.consultation.notice import Notice
from standoff.inputs.options.rule import Rule, steepest_allowed
from standoff.land.rules.sources import Finding
from standoff.outputs.language import Language
from standoff.outputs.wording import thing_of
from standoff.words import printable

_OFTEN = 3  # a reason that so many rows give is said once, below the table


@dataclass(frozen=True)
class Row:
    """`cells` has the demands on each facility. `footnotes` are numbers from 1."""

    thing: str
    cells: list[list[str]]
    remarks: list[str]
    footnotes: list[int]


def rules_table(notice: Notice, say: Language) -> tuple[list[Row], list[str]]:
    """Return the rows and the footnotes."""
    cells: dict[str, list[list[str]]] = {thing_of(rule, say): [] for rule in notice.options.rules}
    remarks: dict[str, list[str]] = {thing: [] for thing in cells}
    for estimate in notice.estimates.values():
        for column in cells.values():
            column.append([])
        for step in estimate.land.steps:
            thing = thing_of(step.rule, say)
            cells[thing][-1].append(_demand(step.rule, say))
            remarks[thing] += _remarks(step.rule, step.finding, say)

    times = Counter(remark for own in remarks.values() for remark in dict.fromkeys(own))
    footnotes = [remark for remark, rows in times.items() if rows >= _OFTEN]
    rows = []
    for thing, own in remarks.items():
        in_place = [remark for remark in dict.fromkeys(own) if remark not in footnotes]
        below = [number for number, remark in enumerate(footnotes, 1) if remark in own]
        rows.append(Row(thing, [list(dict.fromkeys(cell)) for cell in cells[thing]], in_place, below))
    return rows, footnotes


def _demand(rule: Rule, say: Language) -> str:
    slope = steepest_allowed(rule)
    if slope and slope.least and not rule.distance:
        return say("cell_slope", share=say.number(100 * slope.least, 1, trim=True))
    return say(f"cell_{rule.verb}" if rule.distance else f"cell_{rule.verb}_0", distance=say.exactly(rule.distance))


def _remarks(rule: Rule, finding: Finding, say: Language) -> list[str]:
    """Leave out the names of files and features, which the section for experts has."""
    said = {
        "edges": rule.edges,
        "waived": rule.waived_on,
        "nothing_found": finding.is_empty,
        "partly_known": finding.incomplete or finding.without_data >= 0.01,
    }
    reason = [printable(rule.reason)] if rule.reason else []
    return reason + [say(key) for key, applies in said.items() if applies]
