"""What the page shows of a draft, in the order in which it is worked out: the rules, areas, maps and patches."""

import os
from collections.abc import Mapping
from typing import Any

from standoff.consultation.notice import Notice, with_warnings
from standoff.engine.geometry.outline import collected
from standoff.inputs.options.given import Options
from standoff.inputs.options.rule import Rule, steepest_allowed
from standoff.land.easing import Change
from standoff.land.ruled_region import RuledRegion
from standoff.outputs.land_left import (
    change_in_words,
    changes_that_free_land,
    cover_in_words,
    hectares,
    land_table,
    moves_at_most,
    patches_that_matter,
)
from standoff.outputs.language import Language
from standoff.outputs.maps.cover import ALLOWED_COLOUR
from standoff.outputs.maps.rings import ground
from standoff.outputs.maps.scene import MOST_IN_DETAIL
from standoff.outputs.pages.drawing import Drawing
from standoff.outputs.wording import rule_name
from standoff.words import fold, printable

Json = dict[str, Any]
_MOST_WAYS = 3


def rule_fields(options: Options, table: Mapping[str, Any], facilities: list[str], say: Language) -> Json:
    """`table` is the file's own, so that each value is shown as it was written."""
    rules = []
    for rule in [*(each for each in options.rules if each.short_form), *options.written_rules]:
        written = {"distance": table.get("setback")} if rule.short_form else table["rule"][rule.position[1]]
        slope = steepest_allowed(rule)
        rules.append(
            {"id": _id(rule), "name": rule_name(rule, say), "off": rule.off, "reason": rule.reason or ""}
            | {"about": _about(rule, say), "is_short": bool(rule.short_form)}
            | {"distance": None if rule.short_form in ("exclude", "zone") else written.get("distance", "")}
            | {"slope": slope.written[0] if slope and slope.written else None}
            | {"for": [number for number, name in enumerate(facilities, 1) if _binds(rule, name)]}
        )
    plots = {fold(name): area for name, area in table.get("plot", {}).items()}
    return {"rules": rules, "plots": [plots.get(fold(name), "") for name in facilities]}


def _id(rule: Rule) -> int | str:
    """A rule's place in the file, or the key that stands for it."""
    return "setback" if rule.short_form == "setback" else rule.name if rule.short_form else rule.position[1]


def _binds(rule: Rule, facility: str) -> bool:
    return not rule.facilities or fold(facility) in map(fold, rule.facilities)


def _about(rule: Rule, say: Language) -> str:
    files = [os.path.basename(path) for path in rule.layer.paths] if rule.layer else []
    what = ", ".join(files) or say(f"edit_{rule.stands_for}")
    tests = [
        f"{test.column}={'|'.join(f'{each:g}' if isinstance(each, float) else each for each in test.values) or '…'}"
        for match in rule.selection.where
        for test in match
    ]
    if tests:
        what += f" ({'; '.join(tests)})"
    return printable(f"{say(f'edit_{rule.verb}')}: {what}")


def _in_hectares(area: float, say: Language) -> str:
    return _in_marks_of(hectares(area), say)


def _in_marks_of(figure: str, say: Language) -> str:
    return figure.translate({ord(","): say.texts["thousands"], ord("."): say.texts["decimal"]})


def areas(notice: Notice, say: Language) -> Json:
    def left(land: RuledRegion) -> str:
        return _in_marks_of(land_table(land.estimate)[-1][1], say)

    return {"areas": [left(land) for land in notice.lands.values()], "fingerprint": notice.fingerprint}


def maps(notice: Notice, drawing: Drawing, say: Language) -> Json:
    """Return each facility's picture, and what each rule alone takes from it."""
    pictures = []
    takes: dict[int | str, list[str]] = {}
    for number, (name, land) in enumerate(notice.lands.items()):
        for step, area in zip(land.land.steps, land.estimate.sole_takes):
            if area:
                said = say("edit_takes_from", area=_in_hectares(area, say), facility=name)
                takes.setdefault(_id(step.rule), []).append(said if len(notice.lands) > 1 else _in_hectares(area, say))
        if number < MOST_IN_DETAIL:
            picture = drawing.picture(land.estimate, [*notice.options.written_rules, *notice.options.rules])
            pictures.append(
                {"image": picture.image, "shape": picture.shape, "matrix": picture.matrix}
                | {"flat": drawing.path(ground(collected(land.land.tiled.flat), drawing.scene.extent))}
                | {"legend": list({each.label: each.colour for each in picture.reasons}.items())}
            )
    return {
        "pictures": pictures,
        "green": ALLOWED_COLOUR,
        "takes": {key: "; ".join(said) for key, said in takes.items()},
    }


def patches(notice: Notice, drawing: Drawing, say: Language) -> Json:
    """Return each facility's patches, or else the changes that would free some land."""
    ways = changes_that_free_land(notice)
    found = []
    for name, land in notice.lands.items():
        listed, covers = land.patch_areas(), notice.covers.get(name, {})
        shown = [
            {"name": printable(patch.name), "label": printable(patch.label)}
            | {"area": _in_hectares(area, say) if area else "", "at": drawing.at(land.patches.middle(patch)).tolist()}
            | {"cover": cover_in_words(covers.get(patch.key, []), say)}
            for patch, area in patches_that_matter(notice, name)
        ]
        found.append(
            {"patches": shown, "count": say("edit_patches", n=len(listed))}
            | {"moves": f"{say('moves')} {say.far(moves_at_most(notice, name))}." if listed else ""}
            | {"ways": [_way(change, name, say) for change in ways[name][:_MOST_WAYS]] if name in ways else None}
        )
    return {"facilities": found, "warnings": _warnings(notice, has_land=not ways)}


def _way(change: Change, facility: str, say: Language) -> Json:
    if change.rule is None:
        edit: Json = {"action": "plot", "facility": facility, "value": change.then}
    else:
        edit = {"action": "field", "rule": _id(change.rule), "field": change.key or "off", "value": change.then or True}
        edit["facility"] = facility
    can_be_made = not (change.rule and change.rule.short_form) or (edit["rule"], change.key) == ("setback", "distance")
    return {"text": change_in_words(change, say), "edit": edit if can_be_made else None}


def _warnings(notice: Notice, has_land: bool) -> list[str]:
    not_dealt = [f"{error}." for error in notice.no_room if has_land]
    return list(dict.fromkeys(map(printable, [*not_dealt, *with_warnings(notice).log.warnings])))
