"""Any PBF file that pyosmium can read, such as one with history. It is slow, and holds every element as an object."""

from typing import Any

import osmium

from standoff.inputs.files.source import Source

from .elements import Elements
from .records import BOUNDS_KEYS, Record, elements_in_json


def elements_one_by_one(source: Source) -> Elements:
    """Hand each element to the reader of text."""

    def place(location: Any) -> dict[str, float]:
        return {"lon": location.lon, "lat": location.lat} if location.valid() else {}

    def record(each: Any) -> Record:
        common = {"id": each.id, "version": each.version, "visible": each.visible, "tags": dict(each.tags)}
        if each.is_node():
            return common | {"type": "node"} | place(each.location)
        if each.is_way():
            nodes = [(node.ref, place(node.location)) for node in each.nodes]
            return common | {"type": "way", "nodes": [id for id, _ in nodes], "geometry": [own for _, own in nodes]}
        members = [{"type": member.type, "ref": member.ref, "role": member.role} for member in each.members]
        return common | {"type": "relation", "members": members}

    file = osmium.FileProcessor(osmium.io.FileBuffer(source.data, "pbf"))
    box = file.header.box()
    corners = (box.bottom_left.lon, box.bottom_left.lat, box.top_right.lon, box.top_right.lat) if box.valid() else ()
    return elements_in_json(source.name, {"elements": map(record, file), "bounds": dict(zip(BOUNDS_KEYS, corners))})
