"""The land of one facility as a picture: where it may go, and which rule took the rest."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.lattice import Lattice
from standoff.inputs.features.store import has_the_sea
from standoff.inputs.options.rule import Rule
from standoff.land.estimate import ALLOWED, NO_FIT, OUTSIDE, Estimate
from standoff.outputs.language import Language
from standoff.outputs.wording import rule_name, why_out

ALLOWED_COLOUR, RULED_OUT_COLOUR, DEALT_COLOUR = "#35b04f", "#eeece7", "#bcc3cc"
_NO_FIT_COLOUR, _SEA_COLOUR = "#e0e0e0", "#b4d5ee"
# Pale, so that the allowed land and the roads stand out, and with no green among them.
_RULE_COLOURS = [
    "#f9ddd5",
    "#fdf0c9",
    "#e0daf0",
    "#d3eaf4",
    "#e8dac4",
    "#f6e4ef",
    "#f7f5ef",
    "#ccd6e8",
    "#f8d3b4",
    "#dcd2d2",
    "#efc9d2",
    "#f0e6a6",
    "#d5c3e3",
    "#c4dcf7",
]


@dataclass(frozen=True)
class Reason:
    """Why ground with one code of the picture is ruled out: the rule's `name`, and a `label` for the legend."""

    code: int
    name: str
    label: str
    colour: str


def reasons(estimate: Estimate, rules: Sequence[Rule], say: Language) -> list[Reason]:
    """Return those that take any ground. A label has the same colour for every facility."""
    land = estimate.land
    labels = list(dict.fromkeys(why_out(rule, say) for rule in rules))
    found = [Reason(NO_FIT, say("no_fit"), say("out_no_fit"), _NO_FIT_COLOUR)] if land.radius else []
    for code, step in enumerate(land.steps, NO_FIT + 1):
        label = why_out(step.rule, say)
        is_sea = has_the_sea(step.rule.layer)
        colour = _SEA_COLOUR if is_sea else _RULE_COLOURS[labels.index(label) % len(_RULE_COLOURS)]
        found.append(Reason(code, rule_name(step.rule, say), label, colour))
    if land.share:
        found.append(Reason(NO_FIT + 1 + len(land.steps), say("apart"), say("out_apart"), DEALT_COLOUR))
    taken = np.bincount(estimate.picture.ravel(), minlength=256)
    return [reason for reason in found if taken[reason.code]]


def palette(colours: Iterable[Reason]) -> NDArray[np.uint8]:
    """Return red, green, blue and opacity for each code. A reason that is not listed is plain grey."""
    chosen = {ALLOWED: ALLOWED_COLOUR} | {each.code: each.colour for each in colours}
    table = [[*bytes.fromhex(chosen.get(code, RULED_OUT_COLOUR)[1:]), 255 * (code != OUTSIDE)] for code in range(256)]
    return np.array(table, dtype=np.uint8)


def placing(lattice: Lattice, step: int) -> Floats:
    """Return the 2 × 3 matrix from (column, row, 1) to the plane, for a picture of every `step`-th centre."""
    corner, across, up = lattice.in_plane(np.array([(0, 0), (step, 0), (0, step)]) - step / 2)
    return np.column_stack([across - corner, up - corner, corner])
