"""`standoff site`."""

from typing import Any, NamedTuple

import numpy as np

from standoff.consultation.notice import Notice
from standoff.engine.result import Result
from standoff.inputs.features.store import LayerStore
from standoff.inputs.options.given import read_options
from standoff.outputs.prices import apart_costs, apart_paid, displaced
from standoff.outputs.saving import write_outputs
from standoff.outputs.tables import cautions, shortlist_table, text_table
from standoff.procedure.files import Files
from standoff.procedure.procedure import Procedure
from standoff.words import count, length, listing

from .terminal import echo, ending_cleanly, progress_bar, show_table, telling, warn

_ONLY_IF_UNFIT = "With land withdrawn, that holds only if the land is unfit whatever the answers were."
_NO_FREE_CHOICE = "Take the first entry that proves fit. Choosing freely from the shortlist is outside the guarantee."


class _Summary(NamedTuple):
    sites: list[list[str]]
    shortlist: list[list[str]]
    remarks: list[str]


@ending_cleanly()
def run_site(first: str, flags: dict[str, Any], files: Files, as_json: bool = False) -> None:
    options = read_options(first, flags)
    with telling(options) as log, progress_bar():
        outcome = Procedure(LayerStore(options, log)).count(files, flags)
        writers = outcome.writers(files)
        printed = outcome.as_json if as_json else _summarise(outcome.result, outcome.notice)
        write_outputs(writers)

    if isinstance(printed, str):
        print(printed, end="")
    else:
        _show(printed)
        if options.file:
            echo(f"Fingerprint: {outcome.fingerprint}{', as given' if options.fingerprint else ''}", stderr=True)
    for warning in cautions(outcome.result):
        warn(warning)
    if files.show_homes and files.are_drawn:
        warn("With --show-homes the map shows each household's answers. Do not publish it.")
    for name in writers:
        echo(f"Wrote {name}", stderr=True)
    if files.confirm:
        households = count(int(np.logical_or.reduce(outcome.to_confirm).sum()), "household")
        echo(
            f"If the {households} in {files.confirm} confirm, the result is right. Keep that list secret.", stderr=True
        )


def _summarise(result: Result, notice: Notice) -> _Summary:
    withdrawals = notice.after_withdrawals[1]
    remarks = [
        f"Withdrawn for {listing(each.patches)}: “{each.reason}” It displaced {listing(moved) or 'no site'}."
        for each, moved in zip(withdrawals, displaced(result, notice))
    ]
    for index, (name, site) in enumerate(zip(result.town.facilities, result.sites)):
        if (weight := result.in_range(index, site)) is not None:
            within = length(result.town.ranges[name], result.town.space.unit)
            remarks.append(f"Objectors within {within} of {name}: {weight:,.10g}. Do not publish that number.")
    remarks.append(str(result.guarantee))
    if withdrawals:
        remarks.append(_ONLY_IF_UNFIT)
    if (result.shortlist_length or 0) > 1:
        remarks.append(_NO_FREE_CHOICE)
    remarks += apart_costs(result.town, result.name) + apart_paid(result)
    return _Summary(text_table(result), shortlist_table(result) if result.shortlist_length else [], remarks)


def _show(summary: _Summary) -> None:
    echo(stderr=True)
    show_table(summary.sites, numeric=(2, 3, 4))
    if summary.shortlist:
        echo()
        show_table(summary.shortlist, numeric=(1, 4))
    echo()
    for line in summary.remarks:
        echo(line)
