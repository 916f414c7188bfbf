"""Writing extracts: the part of one that is near a place, and one that came as text."""

import itertools
import math
from pathlib import Path
from typing import Any

import osmium
from osmium.filter import IdFilter

from standoff.engine.geometry.outline import Bounds

from .elements import CUT_BY_US, Elements, members_of
from .pbf import Extract

_ENTITIES = {"n": osmium.osm.NODE, "w": osmium.osm.WAY, "r": osmium.osm.RELATION}
_IDS_AT_ONCE = 2**29  # osmium's filter takes a bit for each id in the range that it covers, so 64 MB
# A way with one of these may cross or enclose a place, and have no node near it.
_FAR_REACHING = (
    "aeroway",
    "amenity",
    "boundary",
    "highway",
    "landuse",
    "leisure",
    "man_made",
    "military",
    "natural",
    "place",
    "power",
    "railway",
    "water",
    "waterway",
)


def _writer(path: Path, bounds: Bounds | None, generator: str) -> Any:
    """The mappers' names and times are left out."""
    header = osmium.io.Header()
    header.set("generator", generator)
    if bounds:
        header.add_box(osmium.osm.Box(*bounds))
    # On Windows, libosmium would take a name that is given as text to be in the local code page.
    return osmium.SimpleWriter(osmium.io.File(path, "pbf,add_metadata=false"), header=header)


def write_near(extract: Extract, near: Bounds, path: Path) -> None:
    """Write every element that meets the bounds, with all its tags, and whole as far as the extract has it."""
    near_nodes = extract.nodes_in(near)
    nodes, ways = set(near_nodes.tolist()), extract.ways_around(near_nodes, _FAR_REACHING, near)

    areas = extract.meeting({id: each for id, each in extract.relations.items() if each.is_area}, near)
    outlines = extract.members(areas.values()).keys()
    relations = {id for id, each in areas.items() if members_of([each], "w") & outlines}
    for id, relation in extract.relations.items():
        if members_of([relation], "n") & nodes or members_of([relation], "w") & ways:
            relations.add(id)

    kept = [extract.relations[id] for id in relations]
    ways |= members_of(kept, "w")
    nodes |= extract.nodes_of(ways) | members_of(kept, "n")
    with _writer(path, near, CUT_BY_US) as writer:
        for kind, ids in {"n": nodes, "w": ways, "r": relations}.items():
            for part, own_ids in extract.parts_with(kind, ids):
                for _, stretch in itertools.groupby(own_ids, key=lambda id: id // _IDS_AT_ONCE):
                    only = IdFilter(stretch)
                    with osmium.io.Reader(osmium.io.FileBuffer(part, "pbf"), _ENTITIES[kind]) as reader:
                        osmium.apply(reader, only, writer)


def write_elements(elements: Elements, path: Path) -> None:
    """Write what was read from XML or JSON. The corners of ways get new ids, and so do an editor's new objects."""
    largest = max(map(abs, itertools.chain([0], elements.nodes, elements.ways, elements.relations)))

    def positive(id: int) -> int:
        return id if id > 0 else largest + 1 - id

    spare_ids = itertools.count(2 * largest + 2)
    corners: dict[tuple[float, ...], int] = {}

    def corner(point: tuple[float, ...]) -> int:
        if math.isnan(point[0]):  # a node that the file lacks stays missing
            return next(spare_ids)
        if point not in corners:
            corners[point] = next(spare_ids)
        return corners[point]

    ways = []
    for id, way in elements.ways.items():
        ids = [corner(tuple(point)) for point in way.points.tolist()]
        ways.append((positive(id), way.tags, [*ids[:-1], ids[0]] if way.is_closed else ids))
    nodes = [(positive(id), node.tags, node.point) for id, node in elements.nodes.items()]
    nodes = [node for node in nodes if not math.isnan(node[2][0])]

    with _writer(path, elements.bounds, CUT_BY_US if elements.is_cut_by_us else "standoff") as writer:
        for id, tags, point in sorted(nodes, key=lambda node: node[0]):
            writer.add_node(osmium.osm.mutable.Node(id=id, tags=tags, location=point))
        for place, id in corners.items():
            writer.add_node(osmium.osm.mutable.Node(id=id, location=place))
        for id, tags, ids in sorted(ways, key=lambda way: way[0]):
            writer.add_way(osmium.osm.mutable.Way(id=id, tags=tags, nodes=ids))
        for id in sorted(elements.relations, key=positive):
            tags, members = elements.relations[id]
            listed = [(kind, positive(member), role) for kind, member, role in members]
            writer.add_relation(osmium.osm.mutable.Relation(id=positive(id), tags=tags, members=listed))
