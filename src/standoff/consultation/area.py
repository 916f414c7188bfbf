"""The layer that says where sites may go, and the spaces that the rules make of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pyproj
import shapely

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import Bounds, Geometry, Shapes, bounds_of, parts, widened
from standoff.engine.model.town import Unasked
from standoff.engine.spaces.base import AnySpace
from standoff.errors import InputError
from standoff.inputs.earth.on_earth import Snapping, spell_degrees
from standoff.inputs.earth.projection import DEGREES, Plane
from standoff.inputs.features.layer import Layer, closed_lines
from standoff.inputs.features.names import candidate_names
from standoff.inputs.features.store import LayerStore, Vicinity
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Log
from standoff.inputs.options.given import Options
from standoff.inputs.options.layers import BORDER, NamedLayer
from standoff.inputs.roads.route import read_roadside, read_route
from standoff.land.facility import NoRoom, kept_apart, land_for_each, why_no_room
from standoff.land.ruled_region import RuledRegion
from standoff.land.rules.gaps import WIDEST_GAP, gaps_between
from standoff.land.rules.sources import Sources, bounds_within
from standoff.land.rules.territory import Territory
from standoff.naming import option
from standoff.words import count, listing

from .context import named_places


@dataclass(frozen=True)
class Area:
    """The region, the candidates or the roads, in the plane that is centred on them."""

    layer: Layer
    plane: Plane
    shapes: Shapes

    @property
    def sheet(self) -> Sheet:
        return self.layer.sheet

    @property
    def file(self) -> str:
        return self.sheet.file

    @property
    def bounds(self) -> Bounds:
        return bounds_of(shapely.get_coordinates(self.shapes))

    @cached_property
    def together(self) -> Geometry:
        """One shape, or the box around many."""
        return self.shapes[0] if len(self.shapes) == 1 else shapely.box(*widened(self.bounds, 1))


def read_area(options: Options, store: LayerStore, residents_crs: pyproj.CRS | None) -> Area:
    """Without residents, results are in the layer's own CRS."""
    key = next(name for name in ("along", "region", "candidates") if options[name] is not None)
    layer = store.whole(options[key], option(key), residents_crs)
    plane, shapes = layer.in_own_plane(residents_crs or layer.crs, store.log)
    incomplete = layer.incomplete_among(range(len(shapes)))
    if incomplete and key == "region":
        raise InputError(f"{options[key].what}: the file cuts off {listing(incomplete)}: download a wider extract")
    if incomplete:
        store.log.warn_once(f"{layer.sheet.file} holds only a part of {listing(incomplete)}, which is used.")
    return Area(layer, plane, shapes)


def rules_vicinity(area: Area, options: Options) -> Vicinity:
    """Return all that the rules and `within` can reach. It is one vicinity, so that each file is read once."""
    distance = max((rule.distance for rule in options.rules), default=0) + max(options.plot.values(), default=0)
    within = options.residents.within if options.residents else None
    return Vicinity(area.plane, bounds_within(area.bounds, max(distance, within or 0)), area.together)


def map_vicinity(area: Area) -> Vicinity:
    """Return all that a map of the area can show."""
    west, south, east, north = area.bounds
    return Vicinity(area.plane, widened(area.bounds, 0.6 * max(east - west, north - south) + 2_000), area.together)


def route_space(area: Area, options: Options, store: LayerStore) -> Snapping[Any]:
    _require_one_kind_of_line(area.layer, options.along)
    if options.candidates is None:
        return read_route(area.layer, area.shapes, area.plane, store.log)
    layer = store.whole(options.candidates, option("candidates"), area.plane.crs)
    layer = layer.rows(~shapely.is_empty(layer.shapes))
    points = shapely.get_coordinates(layer.shapes)
    if len(points) != len(layer.shapes):
        row = int(np.argmax(shapely.get_num_coordinates(layer.shapes) > 1))
        raise InputError(
            f"{layer.sheet.file}, {layer.sheet.at(row)}: with {option('along')}, each candidate is one point: give "
            f"its gate"
        )
    names = candidate_names(layer.sheet, store.log).shown
    return read_roadside(area.layer, area.plane, area.plane.project(points, layer.crs), names, store.log)


def _require_one_kind_of_line(layer: Layer, named: NamedLayer) -> None:
    """In an extract, a stream that meets a road at a ford would be a way to travel."""
    sheet = layer.sheet
    if not sheet.is_extract or named.selection.where:
        return
    is_long = shapely.get_dimensions(layer.shapes) > 0
    columns = sheet.named(["highway", "railway", "waterway", "natural"])
    if not any(column.filled()[is_long].all() for column in columns):
        file = sheet.file.removesuffix(f":{sheet.layer_name}")
        roads = '["primary", "secondary", "tertiary", "unclassified", "residential"]'
        raise InputError(
            f"{sheet.file} is an OpenStreetMap extract, whose streams, railways and fences would count as roads: "
            f'in a rules file, write along = {{ file = "{file}", where = {{ highway = {roads} }} }}'
        )


class RuledLand(NamedTuple):
    """The space that holds every facility's sites, and the zones of those that have fewer."""

    space: AnySpace
    zones: Mapping[str, AnySpace]
    no_room: list[NoRoom]  # why no plan can be made on it


def ruled_land(
    area: Area, homes: Floats, unasked: Unasked | None, facilities: list[str], options: Options, store: LayerStore
) -> RuledLand:
    names = candidate_names(area.sheet, store.log) if options.candidates else None
    if options.region and len(closed_lines(parts(area.shapes, 1))[0]):
        store.log.warnings.append(
            f"{area.file} has a closed line, so sites are kept to the line itself. "
            "If the ground within it is meant, save it as a polygon."
        )
    places = partial(named_places, options.context, map_vicinity(area), store)
    others = unasked.homes.floats if unasked else np.empty((0, 2))
    territory = Territory(
        area.plane, area.file, area.shapes, homes, others, names, options.patch_gap, options.patch_size, cache(places)
    )
    if options.region:
        _warn_of_gaps(territory, options, store.log)
    return land_under(Sources(territory, store, rules_vicinity(area, options)), facilities, options)


def _warn_of_gaps(territory: Territory, options: Options, log: Log) -> None:
    """They matter only where a plot, or a setback from the border, must keep clear of them."""
    if not any(options.plot.values()) and all(rule.stands_for != BORDER for rule in options.rules):
        return
    gaps = gaps_between(parts(territory.singles, 2), territory.sealed)
    if len(gaps):
        middle = shapely.get_coordinates(shapely.point_on_surface(gaps[0]))
        place = spell_degrees(territory.plane.unproject(middle, DEGREES)[0])
        log.warnings.append(
            f"{territory.file} has {count(len(gaps), 'gap')} under {WIDEST_GAP:g} m wide between its polygons, "
            f"{shapely.length(gaps).sum() / 2:,.0f} m long in all, the first at {place}. A gap counts as the border, "
            "so plots and setbacks keep clear of it. If the polygons are one town, buffer them by half a metre with "
            '"dissolve" in a GIS, and write region = "that file". `standoff new --boundary` closes such gaps itself.'
        )


def land_under(sources: Sources, facilities: list[str], options: Options) -> RuledLand:
    common, each = land_for_each(sources, options.rules, options.radii(facilities))
    no_room = [why_no_room(name, land) for name, land in each.items() if not land.tiled.has_room]
    spaces = {land: RuledRegion(land) for land in {common, *each.values()}}
    if options.apart is not None and not no_room:
        try:
            each = kept_apart(sources.territory, each, options.apart)
        except NoRoom as error:
            no_room.append(error)
        spaces |= {land: RuledRegion(land, spaces[land.undealt]) for land in each.values() if land.undealt}
    return RuledLand(spaces[common], {name: spaces[land] for name, land in each.items() if land is not common}, no_room)
