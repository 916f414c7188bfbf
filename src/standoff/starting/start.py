"""Start a consultation: fill a new folder, write its rules, and try them as `standoff land` will."""

import itertools
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from standoff.consultation.notice import Notice, read_draft
from standoff.consultation.overlaps import overlapping_plots
from standoff.errors import InputError
from standoff.inputs.features.store import LayerStore
from standoff.inputs.files.source import Log
from standoff.inputs.options.given import read_options
from standoff.naming import parameter
from standoff.words import quoted

from .folder import Request, fill_folder
from .rules import WITHOUT_THE_EDGE, rules_text
from .starters import RULES

_NEXT_TO_NOTHING, _ENOUGH_LAND = 0.25, 1e4  # a share that keeps less of its land than that, and fewer square metres


class Started(NamedTuple):
    """`too_few_asked` is a warning that deserves to be said first and last. It is not in the log."""

    notice: Notice
    kinds: Mapping[str, str]  # which starters each facility got
    too_few_asked: str | None


def start(folder: str, request: Request, log: Log) -> Started:
    """A refusal leaves no folder."""
    with _new_folder(folder):
        contents, too_few_asked = fill_folder(Path(folder), request, log)
        rules = os.path.join(folder, RULES)

        notice = _tried(rules, rules_text(contents, keeps_apart=len(contents.kinds) > 1))
        sharing = overlapping_plots(notice)
        starved = _starved(notice)
        if notice.options.apart is not None and (starved or not sharing):
            notice = _tried(rules, rules_text(contents, keeps_apart=False))
        log.warnings += dict.fromkeys(notice.log.warnings)  # how each file was read is for `land` to say
        if sharing and starved:
            log.warnings.append(
                f"{quoted(list(dict.fromkeys(itertools.chain(*sharing))))} share land, so their plots can overlap. "
                f"`apart` is not set, as it would leave next to nothing for {quoted(starved)}: ease a rule, and set it."
            )
        if not notice.no_room:
            log.warnings += _on_the_edge(notice, contents.ends_nearby)
    return Started(notice, contents.kinds, too_few_asked)


def _tried(rules: str, text: str) -> Notice:
    Path(rules).write_text(text, encoding="utf-8")
    options = read_options(rules, {}, "keys")
    with options.speaking():
        return read_draft(LayerStore(options, Log()))


def _starved(notice: Notice) -> list[str]:
    """Return the facilities to which `apart` leaves next to nothing."""
    with_land = {name: each for name, each in notice.estimates.items() if each.land.tiled.has_room}
    if notice.no_room:  # if all have land, it could not be dealt at all
        return (
            [min(with_land, key=lambda name: with_land[name].areas[-1])]
            if len(with_land) == len(notice.facilities)
            else []
        )
    dealt = {name: each.areas for name, each in with_land.items() if each.land.share}
    return [name for name, areas in dealt.items() if areas[-1] < min(_NEXT_TO_NOTHING * areas[-2], _ENOUGH_LAND)]


def _on_the_edge(notice: Notice, ends_nearby: bool) -> list[str]:
    """The edge only presumes that somebody lives beyond it. So say where that presumption moves a site."""
    town, unasked = notice.town, notice.town.unasked
    if unasked is None or not unasked.is_edge.any():
        return []
    everyone = town.with_unasked
    is_asked = np.arange(len(everyone.homes)) < len(town.homes)
    is_edge = np.append(np.zeros(len(town.homes), dtype=bool), unasked.is_edge)
    alone, partly = list[str](), list[str]()
    for name in notice.facilities:
        site_if = partial(everyone.farthest, town.allowed(name))
        if_all_object, if_none_does = site_if(everyone.present), site_if(~is_asked)
        if if_all_object != site_if(~is_edge) or if_none_does != site_if(~is_asked & ~is_edge):
            (alone if if_all_object == if_none_does else partly).append(name)

    said = []
    if alone:
        said.append(
            f"The edge of the data and the unasked alone decide the site of {quoted(alone)}, whatever the answers."
        )
    if partly:
        said.append(f"The edge of the data can decide the site of {quoted(partly)}.")
    ways_out = (
        "To know who lives beyond the edge, start again with the neighbour's extract as a second "
        f"{parameter('--from', 'extracts')}. "
        f"If you know that nobody does, write this line in {RULES}: {WITHOUT_THE_EDGE}"
    )
    return [" ".join([*said, ways_out])] if said or ends_nearby else []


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
