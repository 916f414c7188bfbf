"""Rehearse, publish and ask. None of these opens a ballot."""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

from standoff.consultation.notice import Notice
from standoff.consultation.overlaps import overlapping_plots
from standoff.errors import InputError
from standoff.land.easing import LITTLE_CHOICE
from standoff.outputs.land_left import moves_at_most
from standoff.outputs.language import BUILT_IN, built_in
from standoff.outputs.pages.notice import notice_page
from standoff.outputs.post.sentences import letter_text
from standoff.outputs.rehearsal import rehearsal_table, verdict
from standoff.procedure.asking import FORM, sample_letter, write_sample
from standoff.procedure.files import Files, presentation_of
from standoff.progress import past_stopping
from standoff.workbench import folder as files
from standoff.workbench.desk import Desk
from standoff.workbench.requests import Json, Letters, OnDraft, Rehearse
from standoff.workbench.rules_text import with_tables_in_order, with_value

from .order import heard, new_among, require_published, write_unless_cancelled

_DRAWS = 200


def rehearse(desk: Desk, asked: Rehearse) -> Json:
    """Return a table and a verdict for each facility, and write the map."""
    _require_a_notice(desk)
    procedure, say = desk.procedure, desk.say
    rehearsal = procedure.rehearse(asked.objecting, _DRAWS, 0)
    write_unless_cancelled(procedure.rehearsal_writers(rehearsal, Files(picture=str(desk.folder / files.REHEARSAL))))
    facilities = [
        {
            "name": name,
            "table": rehearsal_table(rehearsal, name, say),
            "verdict": " ".join(verdict(rehearsal, name, say)),
        }
        for name in desk.notice.facilities
    ]
    notes = [say("edit_invented", draws=_DRAWS, share=f"{100 * rehearsal.objecting:g}"), say("edit_estimates")]
    return {"facilities": facilities, "notes": notes, "files": desk.folder.listed([files.REHEARSAL])}


def _require_a_notice(desk: Desk) -> None:
    if desk.notice.no_room or desk.notice.register is None:
        raise InputError(desk.say("edit_no_notice" if desk.notice.no_room else "edit_no_register"))


def preview(desk: Desk) -> bytes:
    """Return the notice as it would be published now."""
    _require_a_notice(desk)
    return notice_page(desk.notice, presentation_of(desk.notice))


def still_open(desk: Desk, _: OnDraft) -> Json:
    """Return what a planner should settle before the notice goes out."""
    _require_a_notice(desk)
    notice, say = desk.notice, desk.say
    options, facilities = notice.options, notice.facilities
    as_started = {built_in(code)("starter_reason") for code in BUILT_IN} | {say("starter_reason")}
    sharing = [name for pair in overlapping_plots(notice) for name in pair] if options.apart is None else []
    named = {
        "starters": [rule.name for rule in options.rule if rule.reason in as_started],
        "overlap": list(dict.fromkeys(sharing)),
        "choice": [name for name in facilities if 0 < (moves_at_most(notice, name) or 0) < LITTLE_CHOICE],
        "about": [name for name in facilities if name not in options.descriptions(facilities)],
    }
    said = [say(f"edit_open_{key}", names=say.listing(names)) for key, names in named.items() if names]
    said += [say(f"edit_open_{key}") for key in ("until", "contact", "link") if not options.ask[key]]
    published = [files.NOTICE, files.LAND_MAP] if desk.reading.is_locked else []
    return {"open": said, "files": desk.folder.listed(published)}


def publish(desk: Desk, _: OnDraft) -> Json:
    """Write the notice, and then its fingerprint into the rules. While that matches, it may be written again."""
    _require_a_notice(desk)
    if "fingerprint" in desk.reading.table:
        require_published(desk)
    procedure = desk.as_saved()
    wanted = Files(report=str(desk.folder / files.NOTICE), picture=str(desk.folder / files.LAND_MAP))
    write_unless_cancelled(procedure.land_writers(wanted))
    if not desk.reading.is_locked:
        desk.record(desk.with_text(with_value(desk.draft.text, ("fingerprint",), procedure.draft.fingerprint)))
    return {}


def unlock(desk: Desk, _: OnDraft) -> Json:
    """Give up the notice. Its letters, replies and result are set aside, as they must not count under other rules."""
    if desk.reading.problem:  # the file could not be written, so nothing may be moved
        raise desk.reading.problem
    desk.save()
    text = with_value(with_value(desk.draft.text, ("fingerprint",), None), ("ballots",), None)
    if "withdrawn" in desk.reading.table:
        text = with_tables_in_order(text, "withdrawn", [])
    published = [files.CLOSED, *files.RESULTS, files.REPLIES, files.POST, files.NOTICE, files.LAND_MAP]
    aside = desk.folder.set_aside(published)
    shutil.copyfile(desk.file.path, desk.folder / aside / desk.file.path.name)
    desk.record(desk.with_text(text), may_unlock=True)
    return {"said": desk.say("edit_set_aside", folder=aside)}


def sample(desk: Desk, _: OnDraft) -> Json:
    """Return the words of one letter, under an invented code, and the warnings on the addresses."""
    require_published(desk)
    notice = _with_a_log_of_its_own(desk.notice)
    letter = sample_letter(notice)
    return {
        "address": [line for line in letter.lines if line] or [desk.say("by_hand")],
        "code": letter.code,
        "paragraphs": letter_text(notice, desk.say),
        "warnings": heard(desk, notice.log.warnings),
        "files": _post(desk),
    }


def _with_a_log_of_its_own(notice: Notice) -> Notice:
    return replace(notice, store=notice.store.under(notice.options))


def sample_pdf(desk: Desk, paper: str) -> bytes:
    require_published(desk)
    with tempfile.TemporaryDirectory(prefix="standoff-") as folder:
        write_sample(
            _with_a_log_of_its_own(desk.notice), "letter" if paper == "letter" else "a4", Path(folder, "sample.pdf")
        )
        return Path(folder, "sample.pdf").read_bytes()


def write_letters(desk: Desk, asked: Letters) -> Json:
    require_published(desk)
    procedure = desk.as_saved()
    post = procedure.ask(desk.folder.named(files.POST), asked.paper)
    past_stopping()
    said = desk.say("edit_letters_written", n=post.letters)
    return {"said": said, "warnings": heard(desk, new_among(desk, procedure.log.warnings)), "files": _post(desk)}


def _post(desk: Desk) -> list[Json]:
    """The form has no code in it, so it may be public although it lies among the letters."""
    names = sorted(path.name for path in (desk.folder / files.POST).glob("[!.]*"))
    listed = desk.folder.listed(f"{files.POST}/{name}" for name in names)
    return [each | {"is_secret": not each["name"].endswith(FORM)} for each in listed]
