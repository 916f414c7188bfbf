"""Replies: the exports that are dropped in, and the slips that are typed in. `ballots` in the rules lists them."""

import os
from functools import partial
from pathlib import Path, PureWindowsPath

from standoff.consultation.counted import count_replies
from standoff.errors import InputError
from standoff.inputs.features.store import LayerStore
from standoff.inputs.files.opening import open_sheet
from standoff.inputs.files.source import Log
from standoff.inputs.options.kinds import several
from standoff.inputs.survey.codes import bare_code
from standoff.inputs.survey.own_forms import CODE, is_paper_sheet
from standoff.inputs.survey.tools import recognise
from standoff.outputs.gis import write_csv
from standoff.outputs.saving import Secretly, write_outputs
from standoff.procedure.asking import PAPER_SHEETS, has_replies
from standoff.progress import track
from standoff.workbench.desk import Desk
from standoff.workbench.folder import POST, REPLIES, SLIPS, free_path, plain_stem
from standoff.workbench.requests import Dropped, Json, OfFile, OnDraft, Request, Slip
from standoff.workbench.rules_text import with_value

from .order import heard, require_open_replies, require_published

_YES, _NO = "yes", "no"


def _ballots(desk: Desk) -> list[str]:
    return list(map(str, several(desk.reading.table.get("ballots"))))


def _list_as_ballots(desk: Desk, names: list[str]) -> None:
    """The letter says that a slip comes after an online answer, and an older format goes by this order."""
    names = sorted(dict.fromkeys(names), key=lambda name: name == SLIPS or Path(name).name in PAPER_SHEETS)
    if names != _ballots(desk):
        desk.record(desk.with_text(with_value(desk.draft.text, ("ballots",), names or None)))


def not_listed(desk: Desk) -> list[str]:
    """Return the files of replies that the rules do not name."""
    dropped = [f"{REPLIES}/{path.name}" for path in sorted((desk.folder / REPLIES).glob("[!.~]*")) if path.is_file()]
    sheets = [f"{POST}/{name}" for name in PAPER_SHEETS if has_replies(desk.folder / POST / name)]
    return [name for name in dropped + sheets if name not in _ballots(desk)]


def replies(desk: Desk, _: OnDraft) -> Json:
    """Say how each file is understood. Nothing is said of who objects to what, and no site is worked out."""
    require_published(desk)
    names = _ballots(desk)
    files = [_understood(desk, name) for name in track(names, "Reading the replies", len(names))]
    return {"files": files, "others": not_listed(desk), "slips": len(_slips(desk))}


def _understood(desk: Desk, name: str) -> Json:
    options = desk.procedure.options
    path = desk.folder.named(name)
    log = Log()
    try:
        counted = count_replies(LayerStore(options.changed(ballots=(path,)), log), desk.notice)
    except InputError as error:
        return {"name": name, "error": heard(desk, [str(error)])[0]}
    # What is said of the register is the same for every file.
    assert desk.reading.redrafter is not None
    known = {*desk.reading.redrafter.log.notes, *desk.reading.redrafter.log.warnings}
    answered = counted.notice.town.residents - counted.silent
    return {
        "name": name,
        "said": desk.say("edit_answered", n=answered),
        "warnings": heard(desk, (each for each in log.warnings if each not in known)),
        "notes": heard(desk, (each for each in log.notes if each not in known and "did not answer" not in each)),
    }


def drop(desk: Desk, asked: Dropped) -> Json:
    """Keep a file under a plain name of its own. One that is there already is not kept twice."""
    require_open_replies(desk)
    desk.folder.make_secret(REPLIES)
    folder = desk.folder / REPLIES
    there = (path for path in folder.iterdir() if path.is_file() and path.stat().st_size == len(asked.data))
    path = next((path for path in there if path.read_bytes() == asked.data), None)
    if path is None:
        given = PureWindowsPath(asked.name)  # it knows both kinds of slash
        # The prefix keeps it from the slips' name, and from those that Windows reserves.
        name = ".".join(filter(None, [f"export-{plain_stem(given.stem)}", plain_stem(given.suffix)[:10]]))
        path = free_path(folder / name)
        write_outputs({str(path): Secretly(partial(Path.write_bytes, data=asked.data))})
    _list_as_ballots(desk, [*_ballots(desk), f"{REPLIES}/{path.name}"])
    return {}


def count_in(desk: Desk, asked: OfFile) -> Json:
    require_open_replies(desk)
    if asked.file in not_listed(desk):
        _list_as_ballots(desk, [*_ballots(desk), asked.file])
    return {}


def leave_out(desk: Desk, asked: OfFile) -> Json:
    """The file stays where it is, and can be counted in again."""
    require_open_replies(desk)
    _list_as_ballots(desk, [name for name in _ballots(desk) if name != asked.file])
    return {}


def _slips(desk: Desk) -> list[list[str]]:
    """Return the typed slips, also after a spreadsheet has saved their file in its own way."""
    if not has_replies(desk.folder / SLIPS):
        return []
    sheet = open_sheet(desk.folder.named(SLIPS), "the slips", Log())
    facilities = desk.notice.facilities
    if len(sheet.columns) != 1 + len(facilities) or not is_paper_sheet(recognise(sheet, Log()), facilities):
        raise InputError(f"{SLIPS} has other columns than the workbench wrote: give it another name")
    return [list(row) for row in zip(*(column.shown() for column in sheet.columns))]


def _write_slips(desk: Desk, rows: list[list[str]]) -> None:
    def write(path: Path) -> None:
        write_csv([CODE, *desk.notice.facilities], rows, path)
        with path.open("r+b") as file:  # a slip that was called saved must outlast a power cut
            os.fsync(file.fileno())

    desk.folder.make_secret(REPLIES)
    write_outputs({str(desk.folder / SLIPS): Secretly(write)})
    others = [name for name in _ballots(desk) if name != SLIPS]
    _list_as_ballots(desk, [*others, SLIPS] if rows else others)


def slip(desk: Desk, asked: Slip) -> Json:
    """Check a code against the register, and save the slip if its answers are given."""
    require_open_replies(desk)
    code = desk.censor.by_bare_code.get(bare_code(asked.code))
    if code is None:
        raise InputError(desk.say("edit_unknown_code"))
    rows = _slips(desk)
    is_repeat = any(bare_code(row[0]) == bare_code(code) for row in rows)
    if is_repeat and desk.procedure.options.repeats == "refuse":
        raise InputError(desk.say("edit_typed_before"))
    if asked.objects is not None:
        if len(asked.objects) != len(desk.notice.facilities):
            raise InputError("a slip has one answer for each facility")
        rows.append([code, *(_YES if objects else _NO for objects in asked.objects)])
        _write_slips(desk, rows)
    said = (
        f"{desk.say('edit_typed_before')} {desk.say('repeats_' + desk.procedure.options.repeats)}" if is_repeat else ""
    )
    return {"slips": len(rows), "said": said}


def take_back_slip(desk: Desk, _: Request) -> Json:
    require_open_replies(desk)
    rows = _slips(desk)[:-1]
    _write_slips(desk, rows)
    return {"slips": len(rows)}
