"""A place's boundary, found in an extract by its name."""

import difflib
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from standoff.engine.geometry.outline import Geometry, Shapes, parts
from standoff.errors import InputError
from standoff.inputs.earth.on_earth import spell_degrees
from standoff.inputs.earth.projection import DEGREES, ELLIPSOID, Plane, Transform, areas_of, unwrapped, with_short_edges
from standoff.inputs.features.layer import Layer, valid
from standoff.inputs.features.picking import cells_of
from standoff.inputs.features.store import LayerStore
from standoff.inputs.files.layers.osm.elements import Elements, Tags
from standoff.inputs.files.layers.osm.pbf import Extract
from standoff.inputs.files.layers.osm.shapes import area_of, is_whole, shape_of
from standoff.inputs.files.source import Log
from standoff.inputs.options.given import read_options
from standoff.land.rules.gaps import WIDEST_GAP, gaps_between
from standoff.land.rules.territory import sealed
from standoff.naming import option
from standoff.words import count, fold, quote, quoted

_SETTLEMENTS = ("city", "town", "village")
_MOST_OFFERED = 6  # names
_LONGEST_RADIUS = 500_000  # metres
_NAME_KEYS = ("official_name", "short_name", "alt_name", "int_name", "loc_name")


@dataclass(frozen=True)
class Place:
    """`boundary` is in longitude and latitude."""

    osm_id: str
    tags: Tags
    boundary: Geometry
    is_whole: bool

    @property
    def name(self) -> str:
        return self.tags.get("name", self.osm_id)

    def __str__(self) -> str:
        level = self.tags.get("admin_level")
        facts = [f"level {level}" if level else self.tags.get("boundary") or self.tags.get("place") or "a layer"]
        if self.is_whole:
            square_km = areas_of(np.array([self.boundary]), DEGREES)[0] / 1e6
            size = f"{square_km:,.1f} km²" if square_km else "a point"
            facts.append(f"{size} at {spell_degrees(self.boundary.centroid.coords[0])}")
        return f"{self.osm_id}, {quote(self.name)} ({', '.join(facts)}{'' if self.is_whole else ', cut off'})"


class PlaceName(NamedTuple):
    """`name` may also be an id, such as r45. With a `radius`, the place is the disc around it."""

    name: str
    radius: float | None


class CutOff(InputError):
    """An extract holds only a part of a place's boundary."""

    def __init__(self, message: str, place: Place) -> None:
        super().__init__(message)
        self.place = place


def _ways_out() -> str:
    return f"give {option('radius', '5km')} for the disc around it, or its outline as {option('boundary', 'FILE')}"


def _or_a_layer() -> str:
    return f"give its outline as {option('boundary', 'FILE')}, or a place nearby with {option('radius', '5km')}"


def find_place(extract: Extract, file: str, wanted: PlaceName) -> Place:
    name, radius = wanted
    points = {f"n{id}": node for id, node in extract.nodes.items() if "place" in node.tags and "name" in node.tags}
    named = _best_matches(name, {id: node.tags for id, node in points.items()})
    towns = [Place(id, points[id].tags, shapely.Point(points[id].point), True) for id in named]
    boundaries, known = _boundaries(extract, name)
    if not (towns or boundaries):
        known |= {id: node.tags for id, node in points.items()}
        raise InputError(f"{file} has no boundary called {quote(name)}: {_advice(name, known)}")
    if radius is not None:
        # A town's own point is a better middle than that of its boundary.
        return _disc_around(_the_one(towns or boundaries, file, name), radius)
    if not any(each.is_whole for each in boundaries):
        if not boundaries:
            raise InputError(f"{file} has {quote(name)} only as a point, with no boundary: {_ways_out()}")
        raise CutOff(
            f"{file} cuts off the boundary of {quote(boundaries[0].name)} ({boundaries[0].osm_id}): download an "
            f"extract that holds all of it, or {_ways_out()}",
            boundaries[0],
        )
    return _the_one(boundaries, file, name)


def places_like(extract: Extract, name: str) -> list[Place]:
    """Return the boundaries and towns whose names are a name or come near it, the best first."""
    points = {f"n{id}": node for id, node in extract.nodes.items() if node.tags.get("place") in _SETTLEMENTS}
    known = _boundaries(extract, name)[1] | {id: node.tags for id, node in points.items()}
    spellings = {fold(tags["name"]) for tags in known.values() if "name" in tags}
    near = sorted((each for each in spellings if fold(name) in each), key=len)
    near = [name, *near, *difflib.get_close_matches(fold(name), spellings)]

    found: dict[str, Place] = {}
    for each in list(dict.fromkeys(near))[:_MOST_OFFERED]:
        boundaries = _boundaries(extract, each)[0]
        found |= {place.osm_id: place for place in boundaries}
        if not any(place.is_whole for place in boundaries):
            towns = _best_matches(each, {id: node.tags for id, node in points.items()})
            found |= {id: Place(id, points[id].tags, shapely.Point(points[id].point), True) for id in towns}
    return list(found.values())


def _disc_around(place: Place, radius: float) -> Place:
    if place.boundary.is_empty:
        raise InputError(
            f"the extract holds nothing of {place.osm_id} but its name: give its outline as "
            f"{option('boundary', 'FILE')}"
        )
    if not 0 < radius <= _LONGEST_RADIUS:
        raise InputError(f"{option('radius')} must be more than 0 and at most {_LONGEST_RADIUS // 1000}km")
    bearings = np.linspace(360, 0, 180, endpoint=False)
    lon, lat = (np.full(len(bearings), each) for each in place.boundary.centroid.coords[0])
    rim = np.column_stack(ELLIPSOID.fwd(lon, lat, bearings, np.full(len(bearings), radius))[:2])
    return replace(place, boundary=shapely.Polygon(unwrapped(rim).round(7)), is_whole=True)


def read_in_degrees(file: str, given_as: str, crs: str | None, log: Log) -> Layer:
    """Read any layer, and return it in longitude and latitude. `given_as` is the option that names it."""
    options = read_options(None, {"region": file, "crs": crs})
    layer = LayerStore(options, log).whole(options.region, option(given_as), None)
    shapes = valid(layer.shapes)
    if layer.crs != DEGREES:
        shapes = valid(shapely.transform(with_short_edges(shapes, layer.crs), Transform(layer.crs, DEGREES)))
    return Layer(layer.sheet, shapes, DEGREES)


def place_from_layer(file: str, name: str | None, crs: str | None, log: Log) -> Place:
    """Return all the polygons of a layer as one place."""
    layer = read_in_degrees(file, "boundary", crs, log)
    polygons = parts(layer.shapes, 2)
    if not len(polygons):
        raise InputError(f"{option('boundary')} {file} has no polygons: give the place as an area")
    names = set(cells_of(layer.sheet, "name")) - {""}
    name = name or (names.pop() if len(names) == 1 else Path(file).stem)
    return Place(Path(file).name, {"name": name}, _without_gaps(valid(polygons), file, log), True)


def _without_gaps(polygons: Shapes, file: str, log: Log) -> Geometry:
    """Unite the wards of a town, and close the slivers between them. All is in degrees."""
    united = shapely.union_all(polygons)
    plane = Plane(polygons, DEGREES, DEGREES, file)
    in_plane = valid(plane.project_shapes(polygons, DEGREES, file))
    gaps = gaps_between(in_plane, sealed(parts(shapely.union_all(in_plane), 2)))
    if not len(gaps):
        return united
    log.notes.append(f"{file}: closed {count(len(gaps), 'gap')} under {WIDEST_GAP:g} m wide between its polygons.")
    fillings = shapely.transform(shapely.buffer(gaps, WIDEST_GAP), partial(plane.unproject, crs=DEGREES))
    return shapely.union_all([united, *fillings])


def _boundaries(extract: Extract, name: str) -> tuple[list[Place], dict[str, Tags]]:
    """Return the boundaries that best match a name, and the tags of all."""
    ways = {id: way for id, way in extract.tagged_ways(["boundary"], None).items() if way.is_closed}
    relations = {
        id: relation for id, relation in extract.relations.items() if "boundary" in relation.tags and relation.is_area
    }
    known = {f"r{id}": each.tags for id, each in relations.items()} | {f"w{id}": each.tags for id, each in ways.items()}
    matches = _best_matches(name, known)
    members = Elements(ways=extract.members([relations[int(id[1:])] for id in matches if id[0] == "r"]))
    places = []
    for id in matches:
        number = int(id[1:])
        if id[0] == "r":
            shape, whole = shape_of(relations[number], members)
        else:
            shape, whole = area_of(ways[number].points), is_whole(ways[number])
        repaired = valid(np.array([shape]))[0]
        places.append(Place(id, known[id], shape if repaired.is_empty else repaired, whole and shape.area > 0))
    return places, known


def _best_matches(name: str, known: dict[str, Tags]) -> list[str]:
    """An id wins over a name, and that over a name in another language. A council or a town wins over others."""
    wanted = fold(name)
    ranks = {}
    for id, tags in known.items():
        ways_to_match = [wanted == id, wanted == fold(tags.get("name", "")), wanted in _other_names(tags)]
        if any(ways_to_match):
            is_lesser = tags.get("boundary") != "administrative" and tags.get("place") not in _SETTLEMENTS
            ranks[id] = is_lesser and wanted != id, ways_to_match.index(True)
    return [id for id, rank in ranks.items() if rank == min(ranks.values())]


def _other_names(tags: Tags) -> set[str]:
    listed = [value for key, value in tags.items() if key.startswith("name:") or key in _NAME_KEYS]
    return {fold(name) for value in listed for name in value.split(";")}


def _advice(name: str, known: dict[str, Tags]) -> str:
    names = {fold(tags["name"]): tags["name"] for tags in known.values() if "name" in tags}
    near = [each for each in names if fold(name) in each] + difflib.get_close_matches(fold(name), names, 8)
    if near:
        meant = " or ".join(quote(names[each]) for each in list(dict.fromkeys(near))[:8])
        return f"did you mean {meant}? If not, {_or_a_layer()}"
    if not names:
        return f"it has none; give its outline as {option('boundary', 'FILE')}"
    return f"choose from {quoted(sorted(names.values()), 40)}, or {_or_a_layer()}"


def _the_one(places: list[Place], file: str, name: str) -> Place:
    # A city that is also a district is mapped twice, with one outline.
    first = min(places, key=lambda each: not each.is_whole)
    if all(each is first or (each.is_whole and each.boundary.equals(first.boundary)) for each in places):
        return first
    kind = "places" if first.osm_id.startswith("n") else "boundaries"
    if_cut_off = "" if all(each.is_whole for each in places) else f". For one that is cut off, {_ways_out()}"
    raise InputError(
        f"{file} has {len(places)} {kind} called {quote(name)}: {'; '.join(map(str, places))}. "
        f"Choose one by its id, as in {option('place', first.osm_id)}{if_cut_off}"
    )
