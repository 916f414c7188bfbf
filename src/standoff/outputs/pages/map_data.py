"""What the script of a map needs to know, as JSON. Positions are in the map's units."""

import math
from typing import Any

import numpy as np

from standoff.engine.exact.numbers import Floats
from standoff.inputs.files.layers.osm.map_tags import SETTLEMENTS
from standoff.outputs.maps import style
from standoff.outputs.maps.gazetteer import Anchor, Name
from standoff.outputs.maps.scene import Facility

from .drawing import Drawing, LandPaths

_SCRIPT_TEXTS = ("decimal", "thousands", "group_from", "compass", "here_", "check_")
_MOST_NAMES, _MOST_ANCHORS = 3_000, 5_000
_CREDIT = "© OpenStreetMap"


def map_data(drawing: Drawing) -> dict[str, Any]:
    scene, layout = drawing.scene, drawing.scene.layout
    line = None
    if milestones := layout.milestones():
        corners, marks = milestones
        line = {"corners": np.column_stack([drawing.at(corners), marks]).round(3).tolist(), "period": layout.period}
    lands = [*drawing.lands, *[None] * len(scene.facilities)]
    return {
        "texts": {key: text for key, text in scene.presentation.say.texts.items() if key.startswith(_SCRIPT_TEXTS)},
        "scale": drawing.scale,
        "isOnGround": scene.unit is not None,
        "isMeasurable": layout.is_measurable,
        "credit": _CREDIT if scene.presentation.from_osm else "",
        "bounds": drawing.box(scene.bounds),
        "view": drawing.box(scene.view(scene.facilities)),
        "line": line,
        "facilities": [_facility(each, land, drawing) for each, land in zip(scene.facilities, lands)],
        "lettering": {kind: each._asdict() for kind, each in style.LETTERING.items()},
        "names": _names(drawing),
    }


def _facility(facility: Facility, land: LandPaths | None, drawing: Drawing) -> dict[str, Any]:
    def spot(point: Floats) -> list[float]:
        return [round(float(each), 1) for each in drawing.at(point)]

    chosen = facility.chosen
    return {
        "name": facility.name,
        "colour": facility.colour,
        "radius": facility.radius,
        "precision": land.precision if land else 0,
        "view": drawing.box(drawing.scene.view([facility])),
        "site": chosen and spot(chosen.point),
        "clearance": float(chosen.clearance) if chosen and chosen.clearance is not None else None,
        "pins": [{"at": spot(pin.point), "label": pin.label} for pin in chosen.pins] if chosen else [],
    }


def _names(drawing: Drawing) -> list[list[Any]]:
    """Return text, kind, whether it is the town's own, the nearest settlement, and the anchors of each name."""
    gazetteer = drawing.scene.gazetteer
    names = gazetteer.names
    # If there are too many, the neighbours' streets go first.
    by_need = sorted(range(len(names)), key=lambda row: not (names[row].is_own or names[row].kind in SETTLEMENTS))
    kept = [names[row] for row in sorted(by_need[:_MOST_NAMES])]
    most_anchors = max(_MOST_ANCHORS // max(len(kept), 1), 1) * 2

    def beside(name: Name) -> str:
        settlement = gazetteer.settlement_near(np.array(name.anchors[0][:2]))
        return settlement[0] if settlement and settlement[0] != name.text else ""

    def anchor(each: Anchor) -> list[int]:
        x, y = drawing.at(np.array(each[:2]))
        room = 0 if math.isinf(each.room) else math.ceil(each.room * drawing.scale)  # 0 stands for no limit
        return [round(x), round(y), round(-each.angle), room]

    return [
        [name.text, name.kind, int(name.is_own), beside(name), list(map(anchor, name.anchors[:most_anchors]))]
        for name in kept
    ]
