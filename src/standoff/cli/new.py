"""`standoff new`."""

import os

from standoff.outputs.land_left import why_no_land
from standoff.starting.folder import Request
from standoff.starting.start import start
from standoff.starting.starters import RULES, SECRET
from standoff.system import command_line
from standoff.words import listing, quote

from .land import show_land, summarise
from .terminal import echo, ending_cleanly, progress_bar, telling, warn


@ending_cleanly()
def run_new(folder: str, request: Request) -> None:
    with telling() as log, progress_bar():
        notice, kinds, too_few_asked = start(folder, request, log)
        if too_few_asked:  # before the notes on how each file was read
            warn(too_few_asked)
        summary = summarise(notice)
        no_land = why_no_land(notice) if notice.no_room else None
    show_land(notice, summary)
    if no_land:
        warn(f"The starter rules leave no land. {no_land}")
    echo()
    starters = listing(f"{quote(name)} as {kind}" for name, kind in kinds.items())
    echo(f"Starters: {starters}. To choose others, give --kind.")
    echo(f"Wrote {folder}. Keep {os.path.join(folder, SECRET)} secret, and write the letters into it.")
    echo("The other files may be published. The rules are starting values and not the law, so draft them on the map:")
    print(command_line(["standoff", "edit", os.path.join(folder, RULES)]), flush=True)
    if too_few_asked:
        warn(too_few_asked)
