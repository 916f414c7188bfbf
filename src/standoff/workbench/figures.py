"""What the page shows of a draft, in the order in which it is worked out: the areas, the maps and the patches."""

import numpy as np
import shapely

from standoff.consultation.notice import Notice
from standoff.engine.geometry.outline import Shapes, bounds_of, spots_on, widened
from standoff.engine.spaces.sites import Patch
from standoff.errors import Position
from standoff.inputs.options.selection import SLOPE
from standoff.land.easing import Change, leaves_a_choice, smallest_changes
from standoff.land.ruled_region import RuledRegion
from standoff.outputs.land_left import (
    change_in_words,
    ground_in_words,
    hectares,
    land_table,
    moves_at_most,
    patches_left,
)
from standoff.outputs.language import Language
from standoff.outputs.maps.framing import corners_of
from standoff.outputs.maps.scene import MOST_IN_DETAIL
from standoff.outputs.pages.extents import picture_of, placing
from standoff.words import fold, printable

from .desk import Desk
from .requests import Extent, Json, OnDraft
from .rules_text import Table

_NOTHING: Shapes = np.empty(0, dtype=object)
_MOST_WAYS = 3
_NEARLY_ENOUGH = 0.5  # for land that falls just short, the way out would be a change of next to nothing
_AROUND_A_PATCH = 60.0  # metres


def _in_hectares(area: float, say: Language) -> str:
    return _in_marks_of(hectares(area), say)


def _in_marks_of(figure: str, say: Language) -> str:
    return figure.translate({ord(","): say.texts["thousands"], ord("."): say.texts["decimal"]})


def areas(desk: Desk, _: OnDraft) -> Json:
    left = [_in_marks_of(land_table(land.estimate)[-1][1], desk.say) for land in desk.notice.lands.values()]
    return {"areas": left, "fingerprint": desk.notice.fingerprint}


def maps(desk: Desk, _: OnDraft) -> Json:
    """Return each facility's land as paths, and by the index of each rule what it alone takes."""
    lands, say = desk.notice.lands, desk.say
    takes: dict[int | str, list[str]] = {}
    for name, land in lands.items():
        for step, area in zip(land.land.steps, land.estimate.sole_takes):
            if area and not step.rule.short_form:
                said = say("edit_takes_from", area=_in_hectares(area, say), facility=name)
                takes.setdefault(step.rule.position[1], []).append(said if len(lands) > 1 else _in_hectares(area, say))
    drawn = [land.drawn if land.land.tiled.has_room else (_NOTHING, 0.0) for land in lands.values()][:MOST_IN_DETAIL]
    return {
        "lands": [desk.drawing.land_paths(*each)._asdict() for each in drawn],
        "takes": {index: "; ".join(said) for index, said in takes.items()},
    }


def extent(desk: Desk, asked: Extent) -> Json:
    """Return a picture of the ground that one rule takes: from the given facility, or else from one that keeps it."""
    lands = list(desk.notice.lands.values())[:MOST_IN_DETAIL]
    for facility in sorted(range(len(lands)), key=lambda each: each != asked.facility):
        estimate = lands[facility].estimate
        for step, taken in zip(estimate.land.steps, estimate.taken_by_each(estimate.lattice)):
            if step.rule.position == ("rule", asked.index):
                matrix = placing(estimate.lattice, 1, desk.drawing)
                return {"facility": facility, "image": picture_of(taken), "matrix": matrix}
    return {}


def patches(desk: Desk, _: OnDraft) -> Json:
    """Return each facility's patches. Where they leave no real choice, return the changes that would."""
    notice, say = desk.notice, desk.say
    found = []
    for name, land in notice.lands.items():
        left = patches_left(notice, name)
        covers, places = notice.covers.get(name, {}), _places(desk, land, [patch for patch, _ in left])
        listed = [
            {"name": printable(patch.name), "area": _in_hectares(area, say) if area else "", **place}
            | {"ground": ground_in_words(covers.get(patch.key, []), say)}
            for (patch, area), place in zip(left, places)
        ]
        found.append(
            {"patches": listed, "count": say("edit_patches", n=len(listed)), "has_land": land.land.tiled.has_room}
            | {"moves": f"{say('moves')} {say.far(moves_at_most(notice, name))}." if listed else ""}
            | {"ways": _ways(desk, notice, name)}
        )
    return {"facilities": found}


def _places(desk: Desk, land: RuledRegion, patches: list[Patch]) -> list[Json]:
    """Return the box on the map around each patch, and a spot on its largest piece."""
    pieces, keys = land.patches.pieces() if patches else (_NOTHING, np.empty(0))

    def place(patch: Patch) -> Json:
        own = pieces[keys == patch.key]
        spot = spots_on(own[[shapely.area(own).argmax()]])[0] if len(own) else land.patches.middle(patch)
        bounds = widened(bounds_of(np.vstack([corners_of(own), spot])), _AROUND_A_PATCH + land.plot_radius)
        return {"at": desk.drawing.at(spot).round().tolist(), "box": desk.drawing.box(bounds)}

    return list(map(place, patches))


def _ways(desk: Desk, notice: Notice, facility: str) -> list[Json] | None:
    """Return None if a facility needs no way out. On points and lines, any land is a choice."""
    land = notice.lands[facility].land
    land = land.undealt or land
    if land.tiled.has_room and (not land.territory.whole.area or leaves_a_choice(land.tiled, _NEARLY_ENOUGH)):
        return None
    changes = smallest_changes(land)[:_MOST_WAYS]
    return [
        {"text": change_in_words(each, desk.say), "edit": _edit(each, facility, desk.reading.table)} for each in changes
    ]


def _edit(change: Change, facility: str, table: Table) -> Json | None:
    """Return the request that makes a change, if one does."""

    def own_name(by_facility: Table) -> str:
        return next((name for name in by_facility if fold(name) == fold(facility)), facility)

    rule = change.rule
    if rule is None:
        return {"position": ["plot", own_name(table["plot"])], "value": change.then}
    if rule.short_form:
        return {"position": ["setback"], "value": change.then or None} if rule.short_form == "setback" else None
    written = table["rule"][rule.position[1]]
    inner: Position | None = (change.key or "off",)
    if change.key == "slope":
        inner = slope_in(written)
    elif change.key and isinstance(written["distance"], dict):
        inner = "distance", own_name(written["distance"])
    return {"position": [*rule.position, *(inner or ())], "name": written["name"], "value": change.then or True}


def slope_in(rule: Table) -> Position | None:
    """Return where a rule has its least slope, if that is all that it picks by."""
    where = rule.get("where")
    matches = where if isinstance(where, list) else [where]
    if len(matches) != 1 or not isinstance(matches[0], dict) or len(matches[0]) != 1:
        return None
    ((column, test),) = matches[0].items()
    if fold(column) != SLOPE or not isinstance(test, dict) or list(test) != ["min"]:
        return None
    return ("where", 0, column, "min") if isinstance(where, list) else ("where", column, "min")
