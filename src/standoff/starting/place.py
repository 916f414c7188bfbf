"""A place's boundary, found in an extract by its name."""

import difflib
from dataclasses import dataclass

import numpy as np

from standoff.engine.geometry.outline import Geometry
from standoff.errors import InputError
from standoff.inputs.earth.layer import valid
from standoff.inputs.earth.measuring import areas_of
from standoff.inputs.earth.on_earth import spell_degrees
from standoff.inputs.earth.projection import DEGREES
from standoff.inputs.files.layers.osm.elements import Elements, Tags
from standoff.inputs.files.layers.osm.pbf import Extract
from standoff.inputs.files.layers.osm.shapes import area_of, is_whole, shape_of
from standoff.words import fold, quote, quoted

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
        facts = [f"level {level}" if level else self.tags["boundary"]]
        if self.is_whole:
            square_km = areas_of(np.array([self.boundary]), DEGREES)[0] / 1e6
            facts.append(f"{square_km:,.1f} km² at {spell_degrees(self.boundary.centroid.coords[0])}")
        return f"{self.osm_id}, {quote(self.name)} ({', '.join(facts)}{'' if self.is_whole else ', cut off'})"


def find_place(extract: Extract, file: str, name: str) -> Place:
    """`name` may also be an id, such as r45."""
    ways = {id: way for id, way in extract.tagged_ways(["boundary"], None).items() if way.is_closed}
    relations = {
        id: relation for id, relation in extract.relations.items() if "boundary" in relation.tags and relation.is_area
    }
    known = {f"r{id}": each.tags for id, each in relations.items()} | {f"w{id}": each.tags for id, each in ways.items()}
    matches = _best_matches(name, known)
    if not matches:
        raise InputError(f"{file} has no boundary called {quote(name)}: {_advice(name, known)}")

    members = Elements(ways=extract.members([relations[int(id[1:])] for id in matches if id[0] == "r"]))
    places = []
    for id in matches:
        number = int(id[1:])
        if id[0] == "r":
            shape, whole = shape_of(relations[number], members)
        else:
            shape, whole = area_of(ways[number].points), is_whole(ways[number])
        places.append(Place(id, known[id], valid(np.array([shape]))[0], whole and shape.area > 0))
    return _the_one(places, file, name)


def _best_matches(name: str, known: dict[str, Tags]) -> list[str]:
    """An id wins over a name, and that over a name in another language. A council's boundary wins over others."""
    wanted = fold(name)
    ranks = {}
    for id, tags in known.items():
        ways_to_match = [wanted == id, wanted == fold(tags.get("name", "")), wanted in _other_names(tags)]
        if any(ways_to_match):
            ranks[id] = tags["boundary"] != "administrative" and wanted != id, ways_to_match.index(True)
    return [id for id, rank in ranks.items() if rank == min(ranks.values())]


def _other_names(tags: Tags) -> set[str]:
    listed = [value for key, value in tags.items() if key.startswith("name:") or key in _NAME_KEYS]
    return {fold(name) for value in listed for name in value.split(";")}


def _advice(name: str, known: dict[str, Tags]) -> str:
    names = {fold(tags["name"]): tags["name"] for tags in known.values() if "name" in tags}
    near = [each for each in names if fold(name) in each] + difflib.get_close_matches(fold(name), names, 8)
    if near:
        return f"did you mean {' or '.join(quote(names[each]) for each in list(dict.fromkeys(near))[:8])}?"
    return f"choose from {quoted(sorted(names.values()), 40)}" if names else "it has none; download a wider extract"


def _the_one(places: list[Place], file: str, name: str) -> Place:
    # A city that is also a district is mapped twice, with one outline.
    first = places[0]
    if not all(each is first or (each.is_whole and each.boundary.equals(first.boundary)) for each in places):
        raise InputError(
            f"{file} has {len(places)} boundaries called {quote(name)}: {'; '.join(map(str, places))}. "
            f"Choose one by its id, as in --place {first.osm_id}"
        )
    if not first.is_whole:
        raise InputError(
            f"{file} cuts off the boundary of {quote(first.name)} ({first.osm_id}): download an extract that holds "
            "all of it"
        )
    return first
