"""What the map says of one spot: what is mapped there, and which rules forbid it."""

from contextlib import suppress
from typing import Any

import shapely

from standoff.consultation.notice import Notice
from standoff.engine.exact.numbers import Floats, Indices
from standoff.engine.geometry.grid import Grid
from standoff.engine.geometry.lattice import Lattice
from standoff.engine.geometry.outline import Shapes, widened
from standoff.errors import InputError
from standoff.inputs.features.layer import Layer
from standoff.inputs.files.layers.osm.ground_tags import ONLY_NAMES
from standoff.inputs.files.source import Log
from standoff.land.facility import FacilityLand
from standoff.outputs.language import Language
from standoff.outputs.wording import rule_name

from .offered import TAGS, named_layers, open_layer

_MOST_THINGS = 8
_GUARDED = ("protected_area", "national_park", "aboriginal_lands", "hazard")  # other boundaries are of offices


def forbidding(land: FacilityLand, point: Floats, say: Language) -> list[str] | None:
    """Name every rule that forbids a plot with this centre. Outside the region, return None."""
    spot = Lattice(Grid(point[0] - 0.5, point[1] - 0.5, 1.0, 1, 1))
    if not land.territory.features.within(spot, 0.5).all():
        return None
    names = [] if land.fitting.start.holds(spot, 0).all() else [say("no_fit")]
    names += [
        rule_name(step.rule, say)
        for step in land.steps
        if not all(each.holds(spot, 0).all() for each in step.conditions)
    ]
    is_dealt_away = land.share and not names and not land.share.cells.holds(spot, 0).all()
    return [say("apart")] if is_dealt_away else names


def mapped_at(notice: Notice, point: Floats, within: float) -> list[dict[str, Any]]:
    """Return the things near a point, the smallest first. Each has the layer and the tag that pick others like it."""
    found: list[tuple[float, dict[str, Any]]] = []
    for name in named_layers(notice.options):
        with suppress(InputError):  # of a rule that is off, which nothing else reads either
            layer = open_layer(name, notice)
            if layer:
                shapes, rows = _near(layer, notice, point, within)
                things = [_thing(name, layer, row) for row in rows.tolist()]
                found += [(size, thing) for size, thing in zip(shapely.area(shapes).tolist(), things) if thing]
    kinds: dict[tuple[str, ...], dict[str, Any]] = {}
    for _, thing in sorted(found, key=lambda each: each[0]):
        kind = kinds.setdefault((thing["layer"], thing.get("column", ""), thing.get("value", "")), thing)
        kind["name"] = kind.get("name") or thing.get("name", "")
    return list(kinds.values())[:_MOST_THINGS]


def _near(layer: Layer, notice: Notice, point: Floats, within: float) -> tuple[Shapes, Indices]:
    assert notice.plane is not None
    shapes, rows = layer.around(notice.plane, widened((*point, *point), within), Log())
    rows = rows[shapely.dwithin(shapes, shapely.Point(point), within)]
    return layer.shapes[rows], rows


def _thing(name: str, layer: Layer, row: int) -> dict[str, Any] | None:
    if not layer.sheet.is_extract or not layer.sheet.columns:
        return {"layer": name}
    tags = {each.name: each.cell(row) for each in layer.sheet.columns if each.name in (*TAGS, "name")}
    key = next((key for key in TAGS if _is_a_thing(key, tags.get(key, ""))), None)
    # The name of a house is an address.
    label = "" if key == "building" else tags.get("name", "")
    return {"layer": name, "column": key, "value": tags[key], "name": label} if key else None


def _is_a_thing(key: str, value: str) -> bool:
    if key == "boundary":
        return value in _GUARDED
    return value not in ("", "no") and f"{key}={value}" not in ONLY_NAMES
