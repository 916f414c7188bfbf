"""The survey tools: how to know each one's export, and what in it is not an answer."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from standoff.engine.exact.numbers import Mask
from standoff.errors import InputError
from standoff.inputs.files.column import Column
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Log
from standoff.inputs.files.yesno import NO
from standoff.words import count, fold, tidy

from .times import plainly_submitted

Words = tuple[str, Collection[str]]  # a pattern for a column's folded heading, and folded cells to look for in it


def _no_more_headings(sheet: Sheet) -> int:
    return 0


@dataclass(frozen=True)
class Tool:
    """One row of the table. Patterns are for folded headings."""

    name: str
    signature: Sequence[str]  # each of these fits some heading
    own: str = ""  # the tool's own columns
    more_headings: Callable[[Sheet], int] = _no_more_headings  # takes in the rows under the first, and counts them
    blanks: frozenset[str] = frozenset()  # its codes for no answer
    separator: str | None = None  # between choices, if it is always the same
    left_out: Mapping[str, Sequence[Words]] = field(default_factory=dict)  # rows that are no ballots, by kind
    unfinished: Words = ("", ())
    # A tool translates its headings, but its first columns hold the same in any language: a pattern for each.
    layout: Sequence[str] = ()
    own_after_layout: Callable[[Sequence[Column]], int] = lambda columns: 0  # how many more of the first are its own
    submitted: str = "submitted([ _]?(at|on|date|time))?|submission[ _]?(date|time)|created[ _]?at|timestamp"
    submitted_in_layout: int | None = None  # which of the first columns holds that time
    is_guess: bool = False  # it was known by its layout alone

    def owns(self, column: Column) -> bool:
        return bool(re.fullmatch(self.own, fold(column.name)))


def _qualtrics_headings(sheet: Sheet) -> int:
    """Each question's wording stands under its code and, in CSV, a row of import ids under that."""
    imports = len(sheet) > 1 and "importid" in fold(sheet.columns[0].cell(1))
    if not imports and not any(" " in column.cell(0) for column in sheet.named(["responseid"])):
        return 0
    for column in sheet.columns:
        column.wording = tidy(column.cell(0))
    return 1 + imports


def _without_groups(sheet: Sheet) -> int:
    """KoboToolbox writes group/question, and ODK group-question."""
    for column in sheet.columns:
        column.other_names = [re.sub(r"^\w+[/-]", "", column.name), column.name.rpartition("/")[2]]
    return 0


def _limesurvey_headings(sheet: Sheet) -> int:
    """One export option heads each column with both its code and its text, as in "token. Access code"."""
    found = [re.fullmatch(r"(\w+(?:\[\w+\])*)(?:\. |: | - |\| ?)(.+)", column.name) for column in sheet.columns]
    for column, both in zip(sheet.columns, found) if all(found) else ():
        assert both is not None
        column.other_names = [column.name]
        column.name, column.wording = both.groups()
    return 0


def _surveymonkey_headings(sheet: Sheet) -> int:
    """A question heads only its first column, and the choices stand in the row below."""
    if sheet.columns[0].cell(0):
        return 0
    question = ""
    for column in sheet.columns:
        question = question if re.fullmatch(r"column \d+", column.name) else column.name
        if (choice := tidy(column.cell(0))) and fold(choice) not in ("response", "open-ended response"):
            column.name = f"{question} [{choice}]"
    return 1


def _microsoft_columns(columns: Sequence[Column]) -> int:
    """After the two times come the e-mail address, the name, and perhaps the time of the last change."""
    if len(columns) < 6 or not all(re.fullmatch(r"an[oó]n\w+|\S+@\S+", fold(cell)) for cell in columns[3].first(50)):
        return 0
    word_for_time = set.intersection(*(set(fold(column.name).split()) for column in columns[1:3]))
    is_a_time = all(re.fullmatch(f"{_TIME}|", fold(cell)) for cell in columns[5].first(50))
    return 2 + (is_a_time and not word_for_time.isdisjoint(fold(columns[5].name).split()))


_NUMBER = r"\d+"
_TIME = r"\d{1,4}[-./] ?\d{1,2}[-./] ?\d{1,4}\.?[ t,]+\d{1,2}[:.]\d\d.*"

TOOLS = [
    Tool(
        "Qualtrics",
        ["responseid|recordeddate|distributionchannel"],
        r"(start|end|recorded)date|status|ipaddress|progress|duration \(in seconds\)|finished|responseid|recipient.*|"
        r"external(data)?reference|location(lat|long)itude|distributionchannel|userlanguage|q_.*|.*_text|.*_do(_\d+)?",
        _qualtrics_headings,
        blanks=frozenset({"-99"}),
        left_out={
            "preview": [
                (
                    "status",
                    {"1", "2", "17", "survey preview", "survey test", "offline preview", "offline survey preview"},
                ),
                ("distributionchannel", {"preview", "test"}),
            ],
            "spam": [("status", {"8", "9", "12", "spam", "survey preview spam", "preview spam", "imported spam"})],
        },
        unfinished=("finished", NO),
        submitted="enddate|recordeddate",
    ),
    Tool(
        "SurveyMonkey",
        ["respondent[ _]?id", "collector[ _]?id"],
        r"(respondent|collector)[ _]?id|(start|end) ?date|date_(created|modified)|(ip|email)[ _]address|"
        r"(first|last)[ _]?name|custom[ _](data ?)?\d*",
        _surveymonkey_headings,
        layout=[r"\d{9,}|", r"\d{6,}|", f"{_TIME}|", f"{_TIME}|"],
        submitted="end ?date|date_modified",
        submitted_in_layout=3,
    ),
    Tool(
        "ODK",
        ["submissiondate", "key|meta-instanceid|reviewstate"],
        r"submissiondate|start|end|today|meta-.*|instance(id|name)|key|submitter(id|name)|attachments(present|expected)|"
        r"status|reviewstate|deviceid|edits|formversion",
        _without_groups,
        separator=" ",
        left_out={"rejected": [("reviewstate", {"rejected"})]},
    ),
    Tool(
        "KoboToolbox",
        ["_id|_uuid|_validation_status|_submission_time"],
        r"_.*|start|end|today|deviceid|username|phonenumber|simserial|subscriberid|audit.*|meta/.*",
        _without_groups,
        left_out={"rejected": [("_validation_status", {"not approved", "validation_status_not_approved"})]},
        submitted="_submission_time|end",
    ),
    Tool(
        "LimeSurvey",
        [
            r"submitdate(\W.*)?|date submitted|datum abgeschickt|date de soumission|fecha de envío",
            r"(last ?page|seed)(\W.*)?|letzte seite|start ?language|dernière page|última página",
        ],
        r"(response )?id|submitdate|date (submitted|started|last action)|last ?page|start ?language|seed|startdate|"
        r"datestamp|ipaddr|ip address|ref(errer )?url|(interview|group)time.*|total time|(group|question) time.*|"
        r"antwort id|datum .*|letzte seite|start-sprache|zufallsgeneratorstartwert|.*\[.*comment\]|"
        r"id de (la )?(réponse|respuesta)|date de .*|dernière page|langue de départ|tête de série|fecha de .*|"
        r"última página|lenguaje inicial|semilla",
        _limesurvey_headings,
        layout=[_NUMBER, f"{_TIME}|[yn]?", r"-?\d{0,3}", r"[a-z]{2,3}(-[\w-]+)?", _NUMBER],
        unfinished=("submitdate|date submitted|datum abgeschickt|date de soumission|fecha de envío", {"", "n"}),
        submitted="submitdate|date submitted",
        submitted_in_layout=1,
    ),
    Tool(
        "Microsoft Forms",
        ["start time|startzeit", "completion time|fertigstellungszeit"],
        r"id|(start|completion|last modified) time|startzeit|fertigstellungszeit|e-?mail|name|language|total points|"
        r"quiz feedback|(points|feedback) - .*",
        layout=[_NUMBER, _TIME, _TIME],
        own_after_layout=_microsoft_columns,
        submitted="completion time|fertigstellungszeit",
        submitted_in_layout=2,
    ),
    Tool(
        "Google Forms",
        ["timestamp|zeitstempel|horodateur|marca temporal"],
        r"timestamp|zeitstempel|horodateur|"
        r"marca temporal|email address|username|(total )?score",
        layout=[_TIME],
        submitted="timestamp|zeitstempel|horodateur|marca temporal",
        submitted_in_layout=0,
    ),
]
NO_TOOL = Tool("", [])


@dataclass(frozen=True)
class Export:
    """A sheet with only ballots left in it, its tool, and how many rows were no ballots."""

    sheet: Sheet
    tool: Tool
    dropped: int

    @property
    def unfinished(self) -> Mask:
        return _rows_with(self.sheet, [self.tool.unfinished])

    @property
    def submitted(self) -> Column | None:
        """The column that says when each ballot was sent, if there is one."""
        sheet, tool = self.sheet, self.tool
        named = [column for column in sheet.columns if re.fullmatch(tool.submitted, fold(column.name))]
        if named:
            return max(named, key=lambda column: len(column.name))
        if tool.submitted_in_layout is not None and _has_layout(sheet, tool.layout):
            return sheet.columns[tool.submitted_in_layout]
        return plainly_submitted(sheet)


def recognise(sheet: Sheet, log: Log) -> Export:
    """Take in the tool's rows of headings, and leave out the responses that it marks as no ballots."""
    tool = _tool_of(sheet)
    if tool is NO_TOOL:
        return Export(sheet, tool, 0)
    sheet = sheet.without(np.arange(len(sheet)) < tool.more_headings(sheet))
    responses = len(sheet)
    log.notes.append(
        f"{sheet.file} {'is laid out as by' if tool.is_guess else 'is from'} {tool.name}, "
        f"and holds {count(responses, 'response')}."
    )
    for kind, marks in tool.left_out.items():
        if len(sheet) and len(rows := np.flatnonzero(marked := _rows_with(sheet, marks))):
            log.notes.append(f"{sheet.file}: left out {count(len(rows), f'{kind} response')} ({sheet.at(rows, True)}).")
            sheet = sheet.without(marked)
    if not len(sheet):
        raise InputError(f"{sheet.file} has no rows that are ballots: export the real responses")
    return Export(sheet, tool, responses - len(sheet))


def _tool_of(sheet: Sheet) -> Tool:
    if len(sheet) > 1 and sheet.columns and "importid" in fold(sheet.columns[0].cell(1)):
        return TOOLS[0]
    named = next((tool for tool in TOOLS if all(map(sheet.matching, tool.signature))), None)
    for tool in [named] if named else TOOLS:
        if sheet.geometry is None and _has_layout(sheet, tool.layout):
            own = len(tool.layout) + tool.own_after_layout(sheet.columns)
            headings = [re.escape(fold(column.name)) for column in sheet.columns[:own]]
            unfinished = (f"{tool.unfinished[0]}|{headings[1]}", tool.unfinished[1]) if tool.unfinished[0] else ("", ())
            return replace(tool, own="|".join([tool.own, *headings]), unfinished=unfinished, is_guess=named is None)
    return named or NO_TOOL


def _has_layout(sheet: Sheet, layout: Sequence[str]) -> bool:
    if not 0 < len(layout) < len(sheet.columns):
        return False
    cells = [[fold(cell) for cell in column.first(50)] for column in sheet.columns[: len(layout)]]
    return any(cells[0]) and all(re.fullmatch(pattern, cell) for pattern, own in zip(layout, cells) for cell in own)


def _rows_with(sheet: Sheet, marks: Sequence[Words]) -> Mask:
    found = np.zeros(len(sheet), dtype=bool)
    for pattern, words in marks:
        for column in sheet.columns:
            if re.fullmatch(pattern, fold(column.name)):
                found |= column.among(words)
    return found
