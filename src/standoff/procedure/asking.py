"""Write the post: a letter to each home, the online form, and a sheet for replies on paper."""

import datetime
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from standoff.consultation.notice import Notice
from standoff.errors import InputError
from standoff.inputs.files.header import NoRowsError
from standoff.inputs.files.opening import open_sheet
from standoff.inputs.files.source import Log
from standoff.inputs.options.given import Options
from standoff.inputs.survey.codes import bare_code
from standoff.naming import parameter
from standoff.outputs.language import language_of
from standoff.outputs.post.addressees import Addressee, addressees_of, positions_of
from standoff.outputs.post.envelopes import ENVELOPES
from standoff.outputs.post.letters import PrintRun
from standoff.outputs.post.sheets import write_form, write_mail_merge, write_paper_sheet
from standoff.outputs.saving import Secretly, check_outputs, write_outputs
from standoff.procedure.files import Writers, warn_if_beside_public_files
from standoff.starting.starters import SECRET
from standoff.system import make_private_folder
from standoff.words import count, fold, listing, quote

from .files import presentation_of

LETTERS, MAIL_MERGE, FORM = "letters.pdf", "letters.csv", "form.xlsx"
PAPER_SHEETS = "paper.csv", "paper.xlsx"
SAMPLE_CODE = "XXXX-XXXX-XXXX-XXXX"
_LETTERS_A_FILE = 10_000  # a PDF is held in memory until it is whole
_MORE_LETTERS = re.compile(r"letters-\d+\.pdf")
# What a file manager leaves, and what Excel and LibreOffice put beside a file that they have open.
_CLUTTER = re.compile(r"(?i)\.ds_store|thumbs\.db|desktop\.ini|\._.*|~\$.*|\.~lock\..*")


class Post(NamedTuple):
    letters: int
    files: list[str]


def write_post(notice: Notice, folder: str, paper: str) -> Post:
    addressees = addressees_of(notice)
    _keep_posted_codes(folder, notice)
    warn_if_beside_public_files(folder, notice.options, notice.log)
    notice.log.warnings += _doubts(notice.options, addressees)
    writers = _writers(notice, addressees, fold(paper), folder)
    _write_into(folder, writers, notice.options)
    return Post(len(addressees), list(writers))


def sample_letter(notice: Notice) -> Addressee:
    """Return the first letter's addressee under an invented code, and tell the log what `write_post` would."""
    addressees = addressees_of(notice)
    notice.log.warnings += _doubts(notice.options, addressees)
    first = addressees[0]
    link = first.link.replace(first.code, SAMPLE_CODE)
    return replace(first, code=SAMPLE_CODE, link=link, cells=first.cells | {"code": SAMPLE_CODE})


def write_sample(notice: Notice, paper: str, path: Path) -> None:
    sample = sample_letter(notice)
    positions = positions_of(notice, [sample.resident], language_of(notice))
    PrintRun(notice, [sample], positions, presentation_of(notice), paper).write(slice(1), path)


def _called(folder: str) -> str:
    return f"{parameter('--out', 'folder')} {folder}"


def check_post(folder: str, paper: str) -> None:
    """Refuse what can be refused before any work."""
    if fold(paper) not in ENVELOPES:
        raise InputError(f"{parameter('--paper', 'paper')} cannot be {quote(paper)}: give {' or '.join(ENVELOPES)}")
    try:
        there = os.listdir(folder) if os.path.lexists(folder) else []
    except OSError as error:
        raise InputError(f"{_called(folder)} cannot be used as a folder ({error.strerror}): name another") from error
    others = sorted(name for name in there if not _is_ours(name) and not _CLUTTER.fullmatch(name))
    if others:
        raise InputError(
            f"{_called(folder)} holds other files ({listing(others, most=4)}), and the secret letters need a folder of "
            "their own: name a new one"
        )


def _is_ours(name: str) -> bool:
    return name in (LETTERS, MAIL_MERGE, FORM, *PAPER_SHEETS) or bool(_MORE_LETTERS.fullmatch(name))


def _keep_posted_codes(folder: str, notice: Notice) -> None:
    """Earlier letters may be the last record of which home has which code."""
    assert notice.register is not None and notice.register.public_ids is not None
    merge = os.path.join(folder, MAIL_MERGE)
    if not os.path.exists(merge):
        if os.path.exists(os.path.join(folder, LETTERS)):
            raise InputError(
                f"{folder} has {LETTERS} but no {MAIL_MERGE} to show whose codes it holds: name a new folder"
            )
        return
    posted = open_sheet(merge, "the letters", Log()).take("code", "the letters").shown()
    gone = set(map(bare_code, posted)) - set(map(bare_code, notice.register.public_ids.shown()))
    if gone:
        raise InputError(
            f"{merge} has {count(len(gone), 'code')} that {notice.register.sheet.file} no longer has. If those letters "
            "went out, their replies would not count: put the codes back from that file. If not, name a new folder"
        )


def _doubts(options: Options, addressees: Sequence[Addressee]) -> list[str]:
    ask, doubts = options.ask, []
    if ask.until and ask.until < datetime.date.today():
        doubts.append(f"{options.at('ask')}: the deadline, {ask.until}, is in the past.")
    if not ask.contact:
        doubts.append("The letters do not say where to send the slip: add a contact to [ask].")
    by_hand = sum(each.by_hand for each in addressees)
    if by_hand:
        doubts.append(f"{count(by_hand, 'home has', 'homes have')} no address. Those letters say where to take them.")
    return doubts


def _writers(notice: Notice, addressees: Sequence[Addressee], paper: str, folder: str) -> Writers:
    language = language_of(notice)
    positions = positions_of(notice, [each.resident for each in addressees], language)
    print_run = PrintRun(notice, addressees, positions, presentation_of(notice), paper)
    writers: Writers = {}
    for number, start in enumerate(range(0, len(addressees), _LETTERS_A_FILE), 1):
        name = LETTERS if number == 1 else f"letters-{number}.pdf"
        writers[name] = Secretly(partial(print_run.write, slice(start, start + _LETTERS_A_FILE)))
    writers[MAIL_MERGE] = Secretly(partial(write_mail_merge, addressees, positions))
    writers[FORM] = partial(write_form, notice, language)
    for name in PAPER_SHEETS:
        if has_replies(Path(folder, name)):
            notice.log.warnings.append(f"{Path(folder, name)} has replies in it, so it stays as it is.")
        else:
            writers[name] = Secretly(partial(write_paper_sheet, notice.facilities))
    return {os.path.join(folder, name): write for name, write in writers.items()}


def has_replies(sheet: Path) -> bool:
    """One that cannot be read may have some."""
    if not sheet.is_file() or not sheet.stat().st_size:
        return False
    try:
        open_sheet(sheet, "the replies", Log())
    except InputError as error:
        return not isinstance(error, NoRowsError)
    return True


def _write_into(folder: str, writers: Writers, options: Options) -> None:
    is_new = not os.path.lexists(folder)
    try:
        if Path(folder).parent.name == SECRET:
            make_private_folder(Path(folder).parent)
        make_private_folder(folder)
        check_outputs([(parameter("--out", "folder"), name, [Path(name).suffix]) for name in writers], options.files())
        write_outputs(writers)
        for name in filter(_MORE_LETTERS.fullmatch, os.listdir(folder)):
            if os.path.join(folder, name) not in writers:  # left from a longer run, it would be posted twice
                os.remove(os.path.join(folder, name))
    except OSError as error:
        raise InputError(f"{_called(folder)} cannot be written ({error.strerror}): name another folder") from error
    finally:
        if is_new:
            with suppress(OSError):  # it goes only if it is still empty
                os.rmdir(folder)
