"""The order that keeps the guarantee: no ballot before the notice, and no site before the replies are closed."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from standoff.errors import InputError
from standoff.inputs.options.origin import without_layer
from standoff.outputs.saving import Secretly, write_outputs
from standoff.procedure.files import Writers
from standoff.progress import past_stopping, track
from standoff.workbench.advice import warnings_of
from standoff.workbench.desk import Desk
from standoff.workbench.folder import CLOSED, COUNT, RESULT_PAGE


def require_published(desk: Desk) -> None:
    """Go on only if the file on disk has a fingerprint, and all that is public matches it."""
    if not desk.reading.is_locked:
        raise InputError(
            desk.say("edit_changed_since" if "fingerprint" in desk.reading.table else "edit_publish_first")
        )
    desk.save()


def require_open_replies(desk: Desk) -> None:
    require_published(desk)
    if are_replies_closed(desk):
        raise InputError(desk.say("edit_replies_closed"))


def require_closed_replies(desk: Desk) -> None:
    require_published(desk)
    if not are_replies_closed(desk):
        raise InputError(desk.say("edit_close_first"))


def are_replies_closed(desk: Desk) -> bool:
    """They are if the planner has said so, or if the terminal has written the result under this fingerprint."""
    if not desk.reading.is_locked:
        return False
    fingerprint = desk.procedure.options.fingerprint.encode()
    return any(
        (desk.folder / name).is_file() and fingerprint in (desk.folder / name).read_bytes()
        for name in (CLOSED, RESULT_PAGE)
    )


def is_counted(desk: Desk) -> bool:
    """Tell whether the last count came after every change to the rules and the ballots."""
    if not (are_replies_closed(desk) and desk.is_saved):
        return False
    inputs = [desk.file.path, *(Path(without_layer(name)) for name in desk.procedure.options.ballots)]
    with suppress(OSError):
        return (desk.folder / COUNT).stat().st_mtime_ns >= max(path.stat().st_mtime_ns for path in inputs)
    return False


def write_unless_cancelled(writers: Writers) -> None:
    """Write files, all of them or none. The work can be cancelled before and after each."""

    def in_stages(name: str) -> Callable[[Path], object]:
        def write(path: Path) -> None:
            for is_before in track([True, False], f"Writing {Path(name).name}", 2):
                if is_before:
                    writers[name](path)

        return Secretly(write) if isinstance(writers[name], Secretly) else write

    write_outputs({name: in_stages(name) for name in writers})
    past_stopping()


def new_among(desk: Desk, warnings: Iterable[str]) -> list[str]:
    """Leave out the warnings that are shown with the rules."""
    shown = set(warnings_of(desk))
    return [each for each in warnings if each not in shown]


def heard(desk: Desk, messages: Iterable[str]) -> list[str]:
    """Return what a log has heard, once each, as the browser may have it."""
    return [desk.censor(each, may_quote_addresses=desk.reading.is_locked) for each in dict.fromkeys(messages)]
