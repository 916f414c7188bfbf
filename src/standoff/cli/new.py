"""`standoff new`."""

import os
import shlex
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import shapely

from standoff.consultation.notice import Notice, read_draft
from standoff.consultation.register import open_residents
from standoff.consultation.whereabouts import HomesOnEarth
from standoff.engine.exact.numbers import Floats
from standoff.errors import InputError
from standoff.inputs.earth.projection import DEGREES, Transform
from standoff.inputs.earth.store import LayerStore
from standoff.inputs.files.source import Log
from standoff.starting.buildings import warn_of_empty_villages
from standoff.starting.folder import RULES, Request, fill_folder
from standoff.starting.starters import SECRET
from standoff.starting.surroundings import Surroundings
from standoff.words import count, listing, quote

from .land import read_rules, show_land, summarise, why_no_land
from .terminal import ending_cleanly, progress_bar, say, telling, warn


@ending_cleanly()
def run_new(folder: str, request: Request) -> None:
    rules = os.path.join(folder, RULES)
    with telling() as log, progress_bar(), _new_folder(folder):
        surroundings, kinds = fill_folder(Path(folder), request, log)
        notice = _first_run(rules, surroundings, log)
        summary = summarise(notice)
        no_land = why_no_land(notice) if notice.no_room else None
    show_land(notice, summary)
    if no_land:
        warn(f"The starter rules leave no land. {no_land}")
    say()
    say(
        f"Starters: {listing(f'{quote(name)} as {kind}' for name, kind in kinds.items())}. To choose others, give "
        f"--kind."
    )
    say(f"Wrote {folder}. Keep {os.path.join(folder, SECRET)} secret, and write the letters into it.")
    say("The other files may be published. The rules are starting values and not the law, so draft them on the map:")
    print(shlex.join(["standoff", "edit", rules]))


def _first_run(rules: str, surroundings: Surroundings, log: Log) -> Notice:
    """Read the folder as `land` will. Only its warnings are news."""
    options = read_rules(rules)
    own = Log()
    try:
        with options.speaking():
            store = LayerStore(options, own)
            homes = open_residents(options, store).homes
            assert isinstance(homes, HomesOnEarth)
            _check_homes(Transform(homes.crs, DEGREES)(homes.locations[homes.located.placed]), surroundings, log)
            return read_draft(store)
    finally:
        log.warnings += dict.fromkeys(own.warnings)


def _check_homes(homes: Floats, surroundings: Surroundings, log: Log) -> None:
    outside = int(np.count_nonzero(~shapely.intersects_xy(surroundings.boundary, homes)))
    if outside:
        log.warnings.append(f"The register has {count(outside, 'home')} outside the place. They get a letter too.")
    warn_of_empty_villages(surroundings, homes, log)


@contextmanager
def _new_folder(folder: str) -> Iterator[None]:
    """Make a folder, and take it away again if the work is refused or stopped."""
    if os.path.lexists(folder):
        raise InputError(f"{folder} exists, and `standoff new` never writes over anything: choose another name")
    path = Path(os.path.abspath(folder))
    outermost = [each for each in (path, *path.parents) if not os.path.lexists(each)][-1:]
    is_ours = False
    try:
        os.makedirs(folder)
        is_ours = True
        yield
    except BaseException as error:
        if is_ours:
            shutil.rmtree(outermost[0], ignore_errors=True)
        if isinstance(error, OSError):
            raise InputError(f"{folder} cannot be written ({error.strerror or error}): choose another place") from error
        raise
