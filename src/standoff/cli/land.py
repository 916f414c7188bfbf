"""`standoff land`."""

import math
from typing import NamedTuple

from standoff.consultation.notice import Notice
from standoff.inputs.features.store import LayerStore
from standoff.land.facility import NoRoom
from standoff.outputs.land_left import (
    land_json,
    land_table,
    patch_lines,
    why_no_land,
)
from standoff.outputs.prices import apart_costs
from standoff.outputs.saving import write_outputs
from standoff.procedure.files import Files
from standoff.procedure.procedure import Procedure, open_rules

from .terminal import echo, ending_cleanly, progress_bar, show_table, telling, warn

_AREAS = (
    "An area is where the plot's centre may be, counted to 2%. Sites keep up to 0.5% of each distance to spare, "
    "so a thin strip can be narrower than that."
)


@ending_cleanly()
def run_land(file: str, files: Files, as_json: bool = False) -> str | None:
    """Return the fingerprint."""
    options = open_rules(file)
    with telling(options) as log, progress_bar():
        procedure = Procedure(LayerStore(options, log))
        writers = procedure.land_writers(files)
        notice = procedure.draft
        document = land_json(notice) if as_json else None
        summary = None if document else summarise(notice)
        refusal = why_no_land(notice) if notice.no_room else None
        write_outputs(writers)

    if summary:
        show_land(notice, summary)
    else:
        print(document)
    precision = (
        max(each.outline_precision for each in notice.estimates.values()) if files.has_layer and not refusal else 0
    )
    if precision:
        warn(f"The land is so large that its outline was traced, to within {precision:.0f} m. Sites are always exact.")
    if options.file_format.advice:
        echo(options.file_format.advice, stderr=True)
    for name in writers:
        echo(f"Wrote {name}", stderr=True)
    if refusal:
        with options.speaking():
            raise NoRoom(refusal)
    return notice.fingerprint


class Summary(NamedTuple):
    """What the terminal shows. It is worked out first, behind the progress bar."""

    tables: dict[str, list[list[str]]]
    patches: dict[str, list[str]]
    apart: list[str]


def summarise(notice: Notice) -> Summary:
    tables = {name: land_table(estimate) for name, estimate in notice.estimates.items()}
    patches = {name: patch_lines(notice, name) for name in tables}
    return Summary(tables, patches, apart_costs(notice.town, notice.options.mechanism))


def show_land(notice: Notice, summary: Summary) -> None:
    echo(stderr=True)
    for name, table in summary.tables.items():
        radius = notice.town.allowed(name).plot_radius
        echo(f"{name}, on a plot of {math.pi * radius**2 / 1e4:,.3g} ha" if radius else name, "bold")
        show_table(table, numeric=(1, 2))
        for line in summary.patches[name]:
            echo(line)
        echo()
    if any(each.areas[0] for each in notice.estimates.values()):
        echo(_AREAS)
    for line in summary.apart:
        echo(line)
    if notice.no_room:
        return
    echo(f"Fingerprint: {notice.fingerprint}" if notice.register else "Without residents there is no fingerprint yet.")
