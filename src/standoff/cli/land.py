"""`standoff land`."""

import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from standoff.consultation.notice import Notice, read_draft
from standoff.consultation.overlaps import warn_of_overlaps
from standoff.engine.mechanisms.catalog import choose, look_up
from standoff.errors import InputError
from standoff.inputs.earth.store import LayerStore
from standoff.inputs.options.given import Options, read_options
from standoff.inputs.options.rules_file import is_rules_file
from standoff.land.facility import NoRoom
from standoff.outputs.land_left import LAND_WRITERS, change_in_words, land_json, land_table, patch_lines, ways_out
from standoff.outputs.language import built_in
from standoff.outputs.prices import apart_costs
from standoff.outputs.saving import write_outputs
from standoff.words import quote

from .outputs import Outputs, Writers
from .terminal import ending_cleanly, progress_bar, say, show_table, telling, warn

if TYPE_CHECKING:
    from standoff.outputs.maps.scene import Presentation

_AREAS = (
    "An area is where the plot's centre may be, counted to 2%. Sites keep up to 0.5% of each distance to spare, "
    "so a thin strip can be narrower than that."
)


def read_rules(file: str) -> Options:
    """Read a rules file for a command that takes no other options."""
    if not is_rules_file(file):
        raise InputError(f"{file} is no rules file: give one whose name ends in .toml, as `standoff new` writes")
    options = read_options(file, {}, "keys")
    with options.about_key("mechanism"):
        look_up(options.mechanism)
    return options


@ending_cleanly()
def run_land(file: str, outputs: Outputs) -> str | None:
    """Return the fingerprint."""
    options = read_rules(file)
    if outputs.report and options.residents is None:
        raise InputError(
            f'{file} lacks residents, so there is no notice yet: add residents = "register.csv", or use --map'
        )
    with telling(options) as log, progress_bar():
        outputs.check(options, LAND_WRITERS)
        notice = read_draft(LayerStore(options, log))
        if notice.no_room:  # then there is nothing to publish, but the map shows why
            outputs = replace(outputs, data=[], report=None)
        with options.about_key("mechanism"):
            choose(options.mechanism, notice.town)
        warn_of_overlaps(notice)
        if not notice.no_room and notice.after_withdrawals[1]:
            log.notes.append("The land is shown as it was published, before any withdrawal.")
        presentation = outputs.presentation(notice)
        if outputs.has_layer and not notice.estimates:
            raise InputError("only region and candidates give land to write as a layer: use .json or --report")
        writers = _writers(notice, outputs, presentation)
        document = land_json(notice) if outputs.as_json else None
        summary = None if document else summarise(notice)
        refusal = why_no_land(notice) if notice.no_room else None
        write_outputs(writers)

    if summary:
        show_land(notice, summary)
    else:
        print(document)
    precision = max(each.outline_precision for each in notice.estimates.values()) if outputs.has_layer else 0
    if precision:
        warn(f"The land is so large that its outline was traced, to within {precision:.0f} m. Sites are always exact.")
    if options.ways.advice:
        say(options.ways.advice, stderr=True)
    for name in writers:
        say(f"Wrote {name}", stderr=True)
    if refusal:
        with options.speaking():
            raise NoRoom(refusal)
    return notice.fingerprint


def why_no_land(notice: Notice) -> str:
    said = [f"{error}." for error in notice.no_room]
    for name, changes in ways_out(notice).items():
        ways = [change_in_words(change, built_in("en")) for change in changes]
        others = f" Or else: {'; '.join(ways[1:4])}." * (len(ways) > 1)
        way = f"The smallest change that frees land for {quote(name)}: {ways[0]}.{others}" if ways else ""
        said.append(way or f"No change to one rule frees land for {quote(name)}: ease those that take the most.")
    return " ".join(said)


def _writers(notice: Notice, outputs: Outputs, presentation: "Presentation | None") -> Writers:
    writers: Writers = {name: partial(LAND_WRITERS[Path(name).suffix.lower()], notice) for name in outputs.data}
    if presentation and outputs.picture:
        from standoff.outputs.maps.picture import write_land_map

        writers[outputs.picture] = partial(write_land_map, notice.town, presentation)
    if presentation and outputs.report:
        from standoff.outputs.pages.page import write_notice

        writers[outputs.report] = partial(write_notice, notice, presentation)
    return writers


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
    say(stderr=True)
    for name, table in summary.tables.items():
        radius = notice.town.allowed(name).plot_radius
        say(f"{name}, on a plot of {math.pi * radius**2 / 1e4:,.3g} ha" if radius else name, "bold")
        show_table(table, numeric=(1, 2))
        for line in summary.patches[name]:
            say(line)
        say()
    if any(each.areas[0] for each in notice.estimates.values()):
        say(_AREAS)
    for line in summary.apart:
        say(line)
    if notice.no_room:
        return
    say(f"Fingerprint: {notice.fingerprint}" if notice.register else "Without residents there is no fingerprint yet.")
