"""`standoff site`."""

import os
import re
import shlex
from collections.abc import Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from standoff.consultation.counted import read_consultation
from standoff.consultation.notice import Notice
from standoff.engine.mechanisms.catalog import choose, look_up, require_ranking
from standoff.engine.result import Result, run_mechanism
from standoff.errors import InputError
from standoff.inputs.options.given import read_options
from standoff.inputs.options.kinds import several
from standoff.inputs.options.table import KEYS
from standoff.naming import flag_for
from standoff.outputs.data import WRITERS, as_json
from standoff.outputs.prices import apart_costs, apart_paid, displaced
from standoff.outputs.saving import Secretly, write_outputs
from standoff.outputs.tables import cautions, shortlist_table, text_table
from standoff.words import count, listing, quote

from .outputs import Outputs, Writers, warn_if_beside_public_files
from .terminal import ending_cleanly, progress_bar, say, show_table, telling, warn

_ONLY_IF_UNFIT = "With land withdrawn, that holds only if the land is unfit whatever the answers were."
_NO_FREE_CHOICE = "Take the first entry that proves fit. Choosing freely from the shortlist is outside the guarantee."


class _Summary(NamedTuple):
    sites: list[list[str]]
    shortlist: list[list[str]]
    remarks: list[str]


@ending_cleanly()
def run_site(first: str, flags: dict[str, Any], expected: str | None, outputs: Outputs) -> None:
    """`expected` is the notice's fingerprint, if it was given."""
    options = read_options(first, flags)
    with options.about_key("mechanism"):
        look_up(options.mechanism)
        if options.shortlist:
            require_ranking(options.mechanism, "a shortlist")
        if outputs.confirm is not None:
            _require_maximin(options.mechanism)
    expected = _read_fingerprint(expected)
    with telling(options) as log, progress_bar():
        outputs.check(options, [*WRITERS, ".json"])
        consultation = read_consultation(options, log)
        notice = consultation.notice
        added = _added_since(notice, expected)
        presentation = outputs.presentation(notice)
        with options.about_key("mechanism"):
            choose(options.mechanism, consultation.case.town)
        result = run_mechanism(consultation.case, options.mechanism, options.shortlist)
        withdrawals = notice.after_withdrawals[1]
        document = cache(lambda: as_json(result, expected or notice.fingerprint, withdrawals) + "\n")

        writers: Writers = {}
        for name in outputs.data:
            write = WRITERS.get(Path(name).suffix.lower())
            writers[name] = partial(write, result) if write else lambda path: path.write_text(document(), "utf-8")
        if presentation and outputs.picture:
            from standoff.outputs.maps.picture import write_map

            writers[outputs.picture] = partial(write_map, result, presentation)
        if presentation and outputs.report:
            from standoff.outputs.pages.outcome import Provenance, write_page

            named = flags if options.file else flags | {"mechanism": options.mechanism}
            provenance = Provenance(_command(first, named), expected or notice.fingerprint, added)
            writers[outputs.report] = partial(write_page, result, consultation, provenance, presentation)
        listed = result.to_confirm() if outputs.confirm else []
        if outputs.confirm:
            from standoff.outputs.post.observer import write_observers_list

            warn_if_beside_public_files(outputs.confirm, options, log)
            writers[outputs.confirm] = Secretly(partial(write_observers_list, result, listed, consultation))
        printed = document() if outputs.as_json else _summarise(result, notice)
        write_outputs(writers)

    if isinstance(printed, str):
        print(printed, end="")
    else:
        _show(printed)
        if options.file:
            say(f"Fingerprint: {expected}, as given" if expected else f"Fingerprint: {notice.fingerprint}", stderr=True)
    for warning in cautions(result):
        warn(warning)
    if outputs.show_homes and outputs.drawn:
        warn("With --show-homes the map shows each household's answers. Do not publish it.")
    for name in writers:
        say(f"Wrote {name}", stderr=True)
    if listed:
        households = count(int(np.logical_or.reduce(listed).sum()), "household")
        say(
            f"If the {households} in {outputs.confirm} confirm, the result is right. Keep that list secret.",
            stderr=True,
        )


def _require_maximin(name: str) -> None:
    mechanism = look_up(name)
    if mechanism.name != "maximin":
        is_blind = mechanism.name.startswith("blind")
        why = (
            "no ballot counts, so there is nothing to confirm"
            if is_blind
            else "every ballot counts, so no few settle a site"
        )
        raise InputError(f"--confirm needs maximin: under {name} {why}")


def _summarise(result: Result, notice: Notice) -> _Summary:
    withdrawals = notice.after_withdrawals[1]
    remarks = [
        f"Withdrawn for {listing(each.patches)}: “{each.reason}” It displaced {listing(moved) or 'no site'}."
        for each, moved in zip(withdrawals, displaced(result, notice))
    ]
    has_choice = (result.shortlist_length or 0) > 1
    remarks += [str(result.guarantee), *[_ONLY_IF_UNFIT] * bool(withdrawals), *[_NO_FREE_CHOICE] * has_choice]
    remarks += apart_costs(result.town, result.name) + apart_paid(result)
    return _Summary(text_table(result), shortlist_table(result) if result.shortlist_length else [], remarks)


def _show(summary: _Summary) -> None:
    say(stderr=True)
    show_table(summary.sites, numeric=(2, 3, 4))
    if summary.shortlist:
        say()
        show_table(summary.shortlist, numeric=(1, 4))
    say()
    for line in summary.remarks:
        say(line)


def _read_fingerprint(given: str | None) -> str | None:
    if given is None:
        return None
    digits = "".join(given.lower().split())
    if not re.fullmatch("[0-9a-f]{64}", digits):
        raise InputError(f"--fingerprint {quote(digits)} is not a fingerprint: copy all 64 characters from the notice")
    return digits


def _added_since(notice: Notice, expected: str | None) -> list[str]:
    """Refuse to run if anything public has changed. Return the options that a format 1 notice allows to be added."""
    if expected is None or expected == notice.fingerprint:
        return []
    options = notice.options
    for published in options.unforgiving():
        if notice.fingerprint_under(published) == expected:
            added = [f"{flag_for(name)} {options[name]}" for name in KEYS if options[name] != published[name]]
            notice.log.warnings.append(f"The fingerprint matches, but for {listing(added)}, added after the notice.")
            return added
    raise InputError(
        f"the fingerprint is {notice.fingerprint}, and not the one given: a rule, an option, a layer or the "
        "register has changed since the notice; restore it, or publish a new notice and ask again"
    )


def _command(first: str, flags: Mapping[str, Any]) -> str:
    """Return the command that repeats a run. It leaves out the folders, which are nobody's business."""
    words = ["standoff", "site", os.path.basename(first)]
    for name in sorted(KEYS, key=lambda name: name == "mechanism"):
        flag = KEYS[name].flag
        for value in map(str, several(flags.get(name) if name != "title" else None)):
            if flag and flag.value == "FILE":
                value = os.path.basename(value)
            elif flag and flag.value == "FACILITY=FILE":
                facility, _, file = value.partition("=")
                value = f"{facility}={os.path.basename(file)}"
            words += [flag_for(name), value]
    return shlex.join(words)
