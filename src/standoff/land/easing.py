"""When the rules leave no land, or next to none: the smallest change to one of them that leaves a real choice."""

import bisect
import math
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from standoff.engine.geometry.lattice import Lattice
from standoff.errors import InputError
from standoff.inputs.features.store import has_the_sea
from standoff.inputs.files.layers.osm.ground_tags import UNMAPPED
from standoff.inputs.options.rule import Rule, steepest_allowed
from standoff.land.search.tiles import TiledLand

from .facility import FacilityLand

_STEEPEST = 100  # per cent
LITTLE_CHOICE = 300  # metres; land that is no wider leaves residents little to decide
_LEAST_AREA = 1e4  # square metres

Enough = Callable[[TiledLand], bool]


class Change(NamedTuple):
    """`size` is by what share of itself the value changes. With no `key`, the rule is switched off."""

    size: float
    rule: Rule | None  # None for the plot
    key: str = ""  # "distance", "slope" or "plot"
    now: str = ""
    then: str = ""


def leaves_a_choice(land: TiledLand, share: float = 1.0) -> bool:
    """Tell whether land has a share of the area and the width that make answers matter, as a coarse grid shows it."""
    lattice = Lattice(land.careful_cells)
    centres = lattice.centres_of(land.holds(lattice))
    is_large = len(centres) * lattice.grid.size**2 >= share * _LEAST_AREA
    return bool(is_large and np.hypot(*np.ptp(centres, axis=0)) >= share * LITTLE_CHOICE)


def smallest_changes(land: FacilityLand) -> list[Change]:
    """Return, for each rule that stands in the way by itself, the least change to it. The smallest comes first.

    Only if no change leaves a real choice are those returned that free any land at all.
    """
    changes = _changes(land, leaves_a_choice)
    return changes if changes or land.tiled.has_room else _changes(land, lambda tiled: tiled.has_room)


def _changes(land: FacilityLand, is_enough: Enough) -> list[Change]:
    changes = []
    for index, step in enumerate(land.steps):
        others = land.without_step(index)
        if is_enough(others.tiled):
            off = [] if _must_stay(step.rule) else [Change(math.inf, step.rule)]
            changes += sorted([*_eased(step.rule, others, is_enough), *off], key=lambda each: each.size)[:1]
    if land.radius and not any(change.key for change in changes):
        area = math.pi * land.radius**2
        smaller = [round(area * tenths / 10) for tenths in range(9, 0, -1)]
        found = _first(smaller, lambda each: is_enough(land.with_plot(math.sqrt(each / math.pi)).tiled))
        changes += (
            [Change(1 - found / area, None, "plot", f"{area / 1e4:.3g}ha", f"{found / 1e4:g}ha")] if found else []
        )
    return sorted(changes, key=lambda each: each.size)


def _must_stay(rule: Rule) -> bool:
    """Without such a rule, what comes free is the sea or a blank on the map."""
    paths = rule.layer.paths if rule.layer else []
    return has_the_sea(rule.layer) or UNMAPPED in map(os.path.basename, paths)


def _eased(rule: Rule, others: FacilityLand, is_enough: Enough) -> Iterator[Change]:
    def frees_land(**values: object) -> bool:
        with suppress(InputError):  # such as a slope that picks nothing
            return is_enough(others.tiled.then(others.sources.again(rule.changed(**values), others.radius)))
        return False

    if rule.distance:
        step = 10 if rule.distance > 50 else 1
        now = round(rule.distance / step) * step
        tried = range(now + step, 5 * now, step) if rule.verb == "near" else range(now - step, 0, -step)
        if found := _first(tried, lambda each: frees_land(distance=float(each))):
            yield Change(abs(found / rule.distance - 1), rule, "distance", f"{rule.distance:.10g}m", f"{found:g}m")
    if slope := steepest_allowed(rule):
        tried = range(math.floor(100 * (slope.least or 0)) + 1, _STEEPEST + 1)
        if found := _first(tried, lambda each: frees_land(where=((replace(slope, least=each / 100),),), optional=True)):
            assert slope.least and slope.written
            yield Change(found / 100 / slope.least - 1, rule, "slope", slope.written[0], f"{found:g}%")


def _first(values: Sequence[int], frees_land: Callable[[int], bool]) -> int | None:
    """Each value is looser than the one before, so halving finds the first that will do."""
    if not values or not frees_land(values[-1]):
        return None
    return values[bisect.bisect_left(values, True, key=frees_land)]
