"""A count that has been made: whether it matches the notice, and the files that publish it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from standoff.consultation.counted import Count
from standoff.consultation.notice import Notice
from standoff.engine.exact.numbers import Mask
from standoff.engine.mechanisms.catalog import look_up
from standoff.engine.result import Result
from standoff.errors import InputError
from standoff.inputs.options.given import Options
from standoff.inputs.options.kinds import several
from standoff.inputs.options.layers import is_file
from standoff.inputs.options.table import KEYS
from standoff.naming import flag_for, parameter
from standoff.outputs.data import WRITERS, as_json
from standoff.outputs.saving import Secretly
from standoff.system import command_line
from standoff.words import listing

from .files import Files, Writers, warn_if_beside_public_files

RESULT_ENDINGS = [*WRITERS, ".json"]


@dataclass(frozen=True)
class Outcome:
    """`added` are the options that came after a format 1 notice, and `command` repeats the count."""

    result: Result
    counted: Count
    added: list[str]
    command: str

    @property
    def notice(self) -> Notice:
        return self.counted.notice

    @property
    def fingerprint(self) -> str | None:
        """The notice's own, which still stands if options were `added`."""
        return self.notice.options.fingerprint or self.notice.fingerprint

    @cached_property
    def as_json(self) -> str:
        return as_json(self.result, self.fingerprint, self.notice.after_withdrawals[1]) + "\n"

    @cached_property
    def to_confirm(self) -> list[Mask]:
        """For each facility, the residents whom an observer must ask."""
        require_confirmable(self.notice.options.mechanism)
        return self.result.to_confirm()

    def writers(self, files: Files) -> Writers:
        result, presentation = self.result, files.presentation(self.notice)
        writers: Writers = {}
        for name in files.data:
            write = WRITERS.get(Path(name).suffix.lower())
            writers[name] = partial(write, result) if write else lambda path: path.write_text(self.as_json, "utf-8")
        if presentation and files.picture:
            from standoff.outputs.maps.picture import write_map

            writers[files.picture] = partial(write_map, result, presentation)
        if presentation and files.report:
            from standoff.outputs.pages.outcome import Provenance, write_page

            provenance = Provenance(self.command, self.fingerprint, self.added)
            writers[files.report] = partial(write_page, result, self.counted, provenance, presentation)
        if files.confirm:
            from standoff.outputs.post.observer import write_observers_list

            warn_if_beside_public_files(files.confirm, self.notice.options, self.notice.log)
            writers[files.confirm] = Secretly(partial(write_observers_list, result, self.to_confirm, self.counted))
        return writers


def can_be_confirmed(name: str) -> bool:
    """Tell whether a few households settle each site under a mechanism, by any of its names."""
    return look_up(name).name in ("maximin", "fewest")


def require_confirmable(name: str) -> None:
    if can_be_confirmed(name):
        return
    why = "every ballot counts, so no few settle a site"
    if look_up(name).name.startswith("blind"):
        why = "no ballot counts, so there is nothing to confirm"
    raise InputError(f"{parameter('--confirm', 'to_confirm')} needs maximin or fewest: under {name} {why}")


def added_since_the_notice(notice: Notice) -> list[str] | None:
    """Return the options that a format 1 notice allows to be added, or None if anything else that is public changed."""
    options = notice.options
    if options.fingerprint in (None, notice.fingerprint):
        return []
    for published in options.unforgiving():
        if notice.fingerprint_under(published) == options.fingerprint:
            return [
                f"{flag_for(name)} {options[name]}"
                for name in options.file_format.forgiving
                if options[name] != published[name]
            ]
    return None


def require_as_published(notice: Notice) -> list[str]:
    """Refuse to go on if the notice's fingerprint is known and no longer matches. Return what was added since."""
    added = added_since_the_notice(notice)
    if added is None:
        options = notice.options
        source = (
            f"that in {options.at('fingerprint').removesuffix(': fingerprint')}"
            if "fingerprint" in options.caller.in_file
            else "the one given"
        )
        raise InputError(
            f"the fingerprint is {notice.fingerprint}, and not {source}: a rule, an option, a layer or the "
            "register has changed since the notice; restore it, or publish a new notice and ask again"
        )
    if added:
        notice.log.warnings.append(f"The fingerprint matches, but for {listing(added)}, added after the notice.")
    return added


def repeating_command(options: Options, given: Mapping[str, Any]) -> str:
    """Return the command that repeats a count. It leaves out the folders, which are nobody's business."""
    first = options.file or next(iter(options.residents.paths), "RESIDENTS")
    given = given if options.file else {**given, "mechanism": options.mechanism}
    words = ["standoff", "site", os.path.basename(first)]
    for name in sorted(KEYS, key=lambda name: name == "mechanism"):
        flag = KEYS[name].flag
        if flag is None and name not in ("mechanism", "shortlist"):
            continue
        for value in several(given.get(name)):
            if flag and flag.value == "FILE":
                value = os.path.basename(value) if is_file(value) else "FILE"
            elif flag and flag.value == "FACILITY=FILE":
                facility, _, file = str(value).partition("=")
                value = f"{facility}={os.path.basename(file)}"
            words += [flag_for(name), str(value)]
    return command_line(words)
