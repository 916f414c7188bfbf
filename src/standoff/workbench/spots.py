"""What the map says of one spot: what is mapped there, and which rules forbid it."""

import os
from contextlib import suppress

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.grid import Grid
from standoff.engine.geometry.lattice import Lattice
from standoff.engine.geometry.outline import widened
from standoff.errors import InputError
from standoff.inputs.earth.projection import DEGREES, Plane
from standoff.inputs.features.layer import Layer
from standoff.inputs.files.layers.osm.ground_tags import ONLY_NAMES
from standoff.inputs.files.opening import is_extract
from standoff.inputs.files.source import Log, SeveralParts
from standoff.inputs.options.origin import without_layer
from standoff.land.facility import FacilityLand
from standoff.outputs.language import Language
from standoff.outputs.wording import rule_name
from standoff.starting.starters import UNASKED_FILE

from .desk import Desk
from .offered import TAGS, Offered, kinds_in
from .rasters import value_at
from .requests import Json, Spot

_MOST_THINGS, _MOST_COLUMNS = 6, 6  # of one layer
_MOST_BYTES = 50 * 10**6  # of a layer that is read only to answer a click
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


def spot(desk: Desk, asked: Spot) -> Json:
    """Return the coordinates of a spot, what each layer holds there, and the rules that forbid it for each facility."""
    notice, say, drawing = desk.notice, desk.say, desk.drawing
    assert notice.plane is not None
    point = np.clip(drawing.in_plane(np.array(asked.at)), *np.reshape(drawing.scene.bounds, (2, 2)))
    within = min(max(asked.within / drawing.scale, 1.0), 200.0)
    return {
        "coordinates": say.position(notice.plane.unproject(point[None], DEGREES)[0]),
        "things": _mapped_at(Offered(desk), point, within),
        "rules": [forbidding(land.land, point, say) for land in notice.lands.values()],
    }


def _mapped_at(offered: Offered, point: Floats, within: float) -> list[Json]:
    """Each thing has its layer, and the columns and values by which others like it can be picked."""
    found = []
    for name in _worth_asking(offered):
        with suppress(InputError):  # of a layer that no rule reads either
            layer = offered.open(name)
            if layer is None:
                value = value_at(offered.path(name), offered.bare.store, offered.vicinity, point)
                found += [] if value is None else [{"layer": name, "values": {"value": round(value, 2)}}]
                continue
            rows = _rows_near(layer, offered.vicinity.plane, point, within)
            if layer.sheet.is_extract and layer.sheet.columns:
                things = [_tagged(layer, row) for row in rows]
            else:
                kinds = kinds_in(layer) if rows and offered.is_public(name) else {}
                columns = [column for column in layer.sheet.columns if column.name in kinds][:_MOST_COLUMNS]
                things = [{"values": {each.name: each.cell(row) for each in columns if each.cell(row)}} for row in rows]
            distinct = {str(thing["values"]): thing for thing in reversed(things) if thing}
            found += [thing | {"layer": name} for thing in reversed(distinct.values())][:_MOST_THINGS]
    return found


def _worth_asking(offered: Offered) -> list[str]:
    """Return the layers that the rules name, and the folder's others unless they are whole downloads."""
    names, region = offered.named(), offered.bare.options.region
    for name in offered.all():
        path = without_layer(offered.path(name))
        is_drawn_anyway = name == UNASKED_FILE or (region and path in region.paths)
        if name in names or is_drawn_anyway or is_extract(path) or os.path.getsize(path) > _MOST_BYTES:
            continue
        try:
            offered.open(name)
            names.append(name)
        except SeveralParts as several:
            names += [f"{name}:{part}" for part in several.names]
        except InputError:
            continue
    return list(dict.fromkeys(names))


def _rows_near(layer: Layer, plane: Plane, point: Floats, within: float) -> list[int]:
    """Return the features near a point, the smallest first."""
    shapes, rows = layer.around(plane, widened((*point, *point), within), Log())
    rows = rows[shapely.dwithin(shapes, shapely.Point(point), within)]
    return list(rows[np.argsort(shapely.area(layer.shapes[rows]), kind="stable")].tolist())


def _tagged(layer: Layer, row: int) -> Json | None:
    tags = {each.name: each.cell(row) for each in layer.sheet.columns if each.name in (*TAGS, "name")}
    key = next((key for key in TAGS if _is_a_thing(key, tags.get(key, ""))), None)
    # The name of a house is an address.
    return {"values": {key: tags[key]}, "name": "" if key == "building" else tags.get("name", "")} if key else None


def _is_a_thing(key: str, value: str) -> bool:
    if key == "boundary":
        return value in _GUARDED
    return value not in ("", "no") and f"{key}={value}" not in ONLY_NAMES
