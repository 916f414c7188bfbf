"""OpenStreetMap as XML or JSON, as JOSM and Overpass save it, and any PBF file that must be read element by element.

Such a file may be in any order, keep deleted objects, have negative ids, and give a way its own coordinates.
"""

from collections.abc import Iterable, Mapping
from typing import Any
from xml.etree import ElementTree

import numpy as np
import osmium

from standoff.inputs.files.layers.feature_sheet import refuse_if_cut_short
from standoff.inputs.files.source import Source

from .blocks import require_no_nul
from .elements import Elements, Member, Node, Relation, Way

Record = Mapping[str, Any]  # one element in the form of Overpass's JSON
BOUNDS_KEYS = ("minlon", "minlat", "maxlon", "maxlat")
_NOWHERE = (np.nan, np.nan)
_KINDS = ("node", "way", "relation")
_BOOKKEEPING = ("changeset", "count")  # these have tags too, but are nothing on the ground


def elements_in_xml(file: str, root: ElementTree.Element) -> Elements:
    def record(element: ElementTree.Element) -> Record:
        found: dict[str, Any] = {**element.attrib, "geometry": [each.attrib for each in element.findall("nd")]}
        found["nodes"] = [each.get("ref") for each in element.findall("nd")]
        found["tags"] = {tag.get("k", ""): tag.get("v", "") for tag in element.findall("tag")}
        found["members"] = [record(each) for each in element.findall("member")]
        centre = element.find("center")
        return {"type": element.tag, "center": None if centre is None else centre.attrib} | found

    boxes = root.findall("bounds")  # an editor writes one for each download, and they need not form a box
    stated = {"remark": root.findtext("remark", ""), "bounds": boxes[0].attrib if len(boxes) == 1 else {}}
    return elements_in_json(file, {**stated, "elements": map(record, root)})


def elements_in_json(file: str, document: Record) -> Elements:
    kept = [each for each in _current(document["elements"]) if not _is_deleted(each)]
    refuse_if_cut_short(file, len(kept), {"truncatedResponse": "error" in document.get("remark", "")})
    places = {int(each["id"]): _point(each) for each in kept if each["type"] == "node" and "lat" in each}

    elements = Elements()
    if document.get("bounds", {}).keys() >= set(BOUNDS_KEYS):
        west, south, east, north = (float(document["bounds"][key]) for key in BOUNDS_KEYS)
        elements.bounds = west, south, east, north
    for record in kept:
        if record["type"] == "node":
            _keep(
                elements.nodes,
                record["id"],
                Node(dict(record.get("tags", {})), places.get(int(record["id"]), _NOWHERE)),
            )
        elif record["type"] == "way":
            _keep(elements.ways, record["id"], _way(record, places))
    for record in kept:
        if record["type"] == "relation":
            members = [_member(each, places, elements) for each in record.get("members", [])]
            _keep(elements.relations, record["id"], Relation(dict(record.get("tags", {})), members))
    for record in filter(_is_shapeless, kept):  # as a relation that lacks its members, it is named if it is picked
        elements.relations.setdefault(int(record["id"]), Relation(dict(record["tags"]), []))
    return elements


def _current(records: Iterable[Record]) -> list[Record]:
    """Of an element that is there in several versions, only the newest counts."""
    elements = [each for each in records if each["type"] in _KINDS or _is_shapeless(each)]
    newest: dict[tuple[str, int], int] = {}
    for each in elements:
        key = each["type"], int(each["id"])
        newest[key] = max(newest.get(key, 0), int(each.get("version", 0)))
    return [each for each in elements if int(each.get("version", 0)) in (0, newest[each["type"], int(each["id"])])]


def _is_shapeless(record: Record) -> bool:
    """Overpass's areas, and the elements that a query makes up, have tags and no nodes."""
    return bool(record.get("tags")) and record["type"] not in _KINDS + _BOOKKEEPING


def _is_deleted(record: Record) -> bool:
    return record.get("action") == "delete" or record.get("visible") in ("false", False)


def _keep(found: dict[int, Any], id: Any, element: Node | Way | Relation) -> None:
    """Overpass writes an element twice, once bare, if it is both a result and a part of one."""
    if element.tags or int(id) not in found:
        found[int(id)] = element


def _point(record: Record | None) -> tuple[float, float]:
    return (float(record["lon"]), float(record["lat"])) if record and "lat" in record else _NOWHERE


def _way(record: Record, places: Mapping[int, tuple[float, float]]) -> Way:
    ids = record.get("nodes") or []
    own: Iterable[Record | None] = record.get("geometry") or [None] * len(ids)
    points = [
        places.get(int(ids[index]), _point(each)) if ids and ids[index] is not None else _point(each)
        for index, each in enumerate(own)
    ]
    is_closed = len(points) > 2 and (points[0] == points[-1] != _NOWHERE or bool(ids and ids[0] and ids[0] == ids[-1]))
    if record.get("center") and np.isnan(points).all():  # "out center" gives no more than one point of it
        return Way(dict(record.get("tags", {})), np.array([_point(record["center"]), _NOWHERE]), False)
    return Way(dict(record.get("tags", {})), np.array(points, dtype=float).reshape(-1, 2), is_closed)


def _member(record: Record, places: Mapping[int, tuple[float, float]], elements: Elements) -> Member:
    """With "out geom", a member brings its own coordinates."""
    member = Member(record["type"][0], int(record["ref"]), record.get("role", ""))
    if member.kind == "w" and record.get("geometry"):
        elements.ways.setdefault(member.id, _way(record, places))
    if member.kind == "n" and "lat" in record:
        elements.nodes.setdefault(member.id, Node({}, _point(record)))
    return member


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

    require_no_nul(source.data)
    file = osmium.FileProcessor(osmium.io.FileBuffer(source.data, "pbf"))
    box = file.header.box()
    corners = (box.bottom_left.lon, box.bottom_left.lat, box.top_right.lon, box.top_right.lat) if box.valid() else ()
    return elements_in_json(source.name, {"elements": map(record, file), "bounds": dict(zip(BOUNDS_KEYS, corners))})
