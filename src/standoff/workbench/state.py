"""What every answer tells the page: the draft, and how far the consultation is. The folder alone says that."""

from standoff.inputs.options.rule import VERBS
from standoff.procedure.asking import MAIL_MERGE

from . import folder as files
from .areas import outlines_of
from .desk import Desk
from .figures import slope_in
from .requests import Json
from .steps.order import are_replies_closed, is_counted


def state_of(desk: Desk) -> Json:
    reading, table = desk.reading, desk.reading.table
    problem = reading.problem and {"text": desk.censor(reading.problem), "position": reading.problem.position}
    rules = table.get("rule")
    rules = [each if isinstance(each, dict) else {} for each in rules] if isinstance(rules, list) else []
    return {
        "version": desk.version,
        "page": desk.page.name,
        "table": table,
        "rules": [{"slope": slope_in(rule), "outlines": _outlines(desk, rule)} for rule in rules],
        "problem": problem,
        "is_saved": desk.is_saved,
        "has_conflict": desk.file.has_changed,
        "undo": desk.earlier[-1].what if desk.earlier else None,
        "redo": desk.later[-1].what if desk.later else None,
        "first_fingerprint": desk.first_fingerprint,
        "is_published": "fingerprint" in table,
        "is_locked": reading.is_locked,
        "done": _steps_done(desk),
    }


def _outlines(desk: Desk, rule: Json) -> object:
    return [outline for verb in VERBS for outline in outlines_of(desk, rule.get(verb))]


def _steps_done(desk: Desk) -> dict[str, bool]:
    folder, is_locked = desk.folder, desk.reading.is_locked
    has_rehearsed = (folder / files.REHEARSAL).exists()
    has_letters = any((folder / files.POST).parent.glob(f"*/{MAIL_MERGE}"))
    return {
        "start": True,
        "rules": is_locked or (has_rehearsed and not desk.reading.problem),
        "rehearse": has_rehearsed,
        "publish": is_locked,
        "letters": is_locked and has_letters,
        "replies": are_replies_closed(desk),
        "result": is_counted(desk),
    }
