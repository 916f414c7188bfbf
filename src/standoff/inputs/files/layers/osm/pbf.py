"""OpenStreetMap's binary format, read with pyosmium. Its filters drop what no rule asks for before Python sees it."""

import itertools
import mmap
import struct
from collections.abc import Collection, Generator, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import osmium
from numpy.typing import NDArray
from osmium.filter import EmptyTagFilter, IdFilter, KeyFilter

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import Bounds, bounds_of, meeting, widened
from standoff.inputs.files.source import Source
from standoff.progress import in_threads, track

from .blocks import Bytes, blocks_of, dense_nodes
from .elements import CUT_BY_US, Elements, Member, Node, Relation, Tags, Way, members_of
from .ground_tags import KIND_KEYS
from .records import BOUNDS_KEYS, Record, elements_in_json

Keys = Collection[str] | None  # the tags that are asked for; None is any

_ENTITIES = {"n": osmium.osm.NODE, "w": osmium.osm.WAY, "r": osmium.osm.RELATION}
_BLOCKS_AT_ONCE = 400  # about 20 MB
_WAYS_AT_ONCE = 20_000
_UNITS = 1e7  # to a degree
_LARGEST_BUILDING = 0.02  # degrees; so a building that meets a window has a node this near to it


class Irregular(Exception):
    """The file has several versions of an element, negative ids, or places on its ways.

    pyosmium's index and filters would misread it, so it must go element by element, as text does.
    """


class Extract:
    """One pass indexes the nodes, and takes the tagged nodes and relations for all `keys`. Ways follow on demand."""

    def __init__(self, source: Source, keys: Keys, every_relation: bool = False, is_small: bool = False) -> None:
        self.is_small = is_small  # then it is quicker to look at every way than to filter them
        self._source = source
        self._data = _contents(source)
        self._blocks = blocks_of(self._data)
        self._wkb = osmium.geom.WKBFactory()
        self.nodes: dict[int, Node] = {}
        self.relations: dict[int, Relation] = {}
        self._ways_read: dict[int, Way] = {}
        self._header = self._read_header()
        self._places = self._read_places()
        self._index = osmium.index.create_map("sparse_mem_array")
        self._locations = osmium.NodeLocationsForWays(self._index)
        self._locations.ignore_errors()
        self._read_nodes(keys)
        self._read_relations(None if every_relation else with_ground(keys))

    def readers(self, kind: str) -> Iterator[Any]:
        """Open the elements of one kind, "n", "w" or "r", a few blocks at a time."""
        heading, *blocks = [block for block in self._blocks if kind in block.kinds]
        starts = range(0, max(len(blocks), 1), _BLOCKS_AT_ONCE)
        for start in track(starts, f"Reading {self._source.name}", len(starts)):
            some = [heading, *blocks[start : start + _BLOCKS_AT_ONCE]]
            data = b"".join(self._data[block.start : block.end] for block in some)
            with osmium.io.Reader(osmium.io.FileBuffer(data, "pbf"), _ENTITIES[kind]) as reader:
                yield reader

    def read(self, kind: str, *filters: Any) -> Generator[Any, None, None]:
        for reader in self.readers(kind):
            yield from osmium.OsmFileIterator(reader, *filters)

    def _read_header(self) -> Any:
        with osmium.io.Reader(osmium.io.FileBuffer(self._data[: self._blocks[0].end], "pbf")) as reader:
            header = reader.header()
        features = {header.get(f"pbf_optional_feature_{number}") for number in range(10)}
        if header.has_multiple_object_versions or "LocationsOnWays" in features:
            raise Irregular
        return header

    def _read_places(self) -> list[NDArray[np.int64]]:
        """Return the ids, longitudes and latitudes of all nodes, a block at a time."""
        blocks = [block for block in self._blocks[1:] if "n" in block.kinds]
        found = in_threads(partial(dense_nodes, self._data), blocks, f"Reading {self._source.name}")
        places = [each for each in found if each is not None]
        if len(places) < len(found) or len(self._blocks) == 1:
            rows = [(each.id, each.location.x, each.location.y) for each in self.read("n")]
            places = [np.array(rows, dtype=np.int64).reshape(-1, 3).T]
        if (np.diff(np.concatenate([[0], *(each[0] for each in places)])) <= 0).any():
            raise Irregular
        return places

    def _read_nodes(self, keys: Keys) -> None:
        for each in self.read("n", self._locations, _having(keys)):
            place = (each.lon, each.lat) if each.location.valid() else (np.nan, np.nan)
            self.nodes[each.id] = Node(_tags(each), place)

    def _read_relations(self, keys: Keys) -> None:
        seen = set()
        for each in self.read("r"):
            if each.id in seen or each.id <= 0:
                raise Irregular
            seen.add(each.id)
            relation = Relation(_tags(each), [])
            if _is_wanted(relation, keys):
                relation.members.extend(Member(member.type, member.ref, member.role) for member in each.members)
                if any(member.id <= 0 for member in relation.members):
                    raise Irregular
                self.relations[each.id] = relation

    def elements(self, node_keys: Keys, keys: Keys, near: Bounds | None) -> Elements:
        """Return the elements with one of the keys, at least those that meet the bounds, and their members."""
        relations = {id: each for id, each in self.relations.items() if _is_wanted(each, keys)}
        if self.is_small:
            ways = self._ways_in_one_pass(keys, members_of(relations.values(), "w"))
        else:
            ways = self.members(relations.values())
            if near:
                relations = {id: each for id, each in relations.items() if may_meet(each, ways, near)}
                ways = {id: ways[id] for id in members_of(relations.values(), "w") if id in ways}
            ways |= {id: way for id, way in self.tagged_ways(keys, near).items() if _may_cross(way, near)}
            self.require_one_version(ways)
        nodes = {
            id: node
            for id, node in self.nodes.items()
            if (node_keys is None or not node.tags.keys().isdisjoint(node_keys))
            and _meet((*node.point, *node.point), near)
        }
        for id in members_of(relations.values(), "n") - nodes.keys():
            with suppress(KeyError, TypeError):  # the file lacks it
                place = self._index.get(id)
                nodes[id] = Node({}, (place.lon, place.lat))
        return Elements(nodes, dict(sorted(ways.items())), relations, self.bounds, self.is_cut_by_us)

    @property
    def bounds(self) -> Bounds | None:
        """The box that the file says it covers."""
        box = self._header.box()
        return (box.bottom_left.lon, box.bottom_left.lat, box.top_right.lon, box.top_right.lat) if box.valid() else None

    @property
    def is_cut_by_us(self) -> bool:
        return bool(self._header.get("generator") == CUT_BY_US)

    def require_one_version(self, ids: Collection[int]) -> None:
        """A filter by tags sees each version of a way by itself, so it may pass one that is out of date."""
        if min(ids, default=1) <= 0:
            raise Irregular
        found = [way.id for way in self.read("w", IdFilter(ids))] if ids else []
        if len(set(found)) < len(found):
            raise Irregular

    def members(self, relations: Collection[Relation]) -> dict[int, Way]:
        """Return the ways of some relations."""
        ids = members_of(relations, "w")
        return self._ways(IdFilter(ids)) if ids else {}

    def tagged_ways(self, keys: Keys, near: Bounds | None) -> dict[int, Way]:
        """Return the ways with one of the keys: at least those that meet the bounds."""
        if near is None:
            return self._ways(_having(keys))
        nearby = self.nodes_in(widened(near, _LARGEST_BUILDING))  # its filter does not keep it alive
        ways = self._ways(_having(keys), nearby.contains_filter())
        # Buildings are most of any extract, and small. Any other way may cross the bounds with no node near them.
        others = keys if keys is None else set(keys) - {"building"}
        from_afar = self.ids_meeting(others, near) - ways.keys() if others is None or others else set()
        return ways | (self._ways(IdFilter(from_afar)) if from_afar else {})

    def _ways_in_one_pass(self, keys: Keys, members: set[int]) -> dict[int, Way]:
        found, last = {}, 0
        for each in self.read("w", self._locations):
            id, tags = each.id, _tags(each)
            if id <= last:
                raise Irregular
            last = id
            if id in members or (tags and (keys is None or not tags.keys().isdisjoint(keys))):
                found[id] = _way(each, tags, self._coordinates(each))
        return found

    def _ways(self, *filters: Any) -> dict[int, Way]:
        found = {}
        for each in self.read("w", *filters, self._locations):
            id = each.id
            if id not in self._ways_read:
                self._ways_read[id] = _way(each, _tags(each), self._coordinates(each))
            found[id] = self._ways_read[id]
        return found

    def ids_meeting(self, keys: Keys, near: Bounds) -> set[int]:
        """Return the ways with one of the keys whose own bounds meet these, or are not known."""
        found = set()
        lines: dict[int, str] = {}
        for way in self.read("w", _having(keys), self._locations):
            try:
                lines[way.id] = self._wkb.create_linestring(way, osmium.geom.ALL)
            except (osmium.InvalidLocationError, RuntimeError):
                found.add(way.id)
            if len(lines) == _WAYS_AT_ONCE:
                found |= _meeting(lines, near)
                lines = {}
        found |= _meeting(lines, near)
        if min(found, default=1) <= 0:
            raise Irregular
        return found

    def nodes_in(self, near: Bounds) -> Any:
        """Return an `IdTracker` of the nodes within bounds."""
        west, south, east, north = (int(edge * _UNITS) for edge in near)
        tracker = osmium.IdTracker()
        for ids, x, y in self._places:
            for id in ids[(x >= west) & (x <= east) & (y >= south) & (y <= north)].tolist():
                tracker.add_node(id)
        return tracker

    def _coordinates(self, way: Any) -> tuple[float, ...]:
        """Return x and y of each node in turn. A whole way at once is far quicker than node by node."""
        try:
            packed = bytes.fromhex(self._wkb.create_linestring(way, osmium.geom.ALL))
        except (osmium.InvalidLocationError, RuntimeError):
            places = [(each.lon, each.lat) if each.location.valid() else (np.nan, np.nan) for each in way.nodes]
            return tuple(number for place in places for number in place)
        return struct.unpack_from(f"<{len(packed) // 8 - 1}d", packed, 9)


def _meeting(lines: dict[int, str], near: Bounds) -> set[int]:
    """`lines` has each way as WKB in hexadecimal, which is 9 bytes and then its numbers."""
    if not lines:
        return set()
    points = np.frombuffer(bytes.fromhex("".join([line[18:] for line in lines.values()])), "<f8").reshape(-1, 2)
    sizes = np.fromiter(map(len, lines.values()), np.intp, len(lines)) // 32
    starts = np.cumsum(sizes) - sizes
    extents = np.hstack([np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)])
    return set(itertools.compress(lines, meeting(extents, near).tolist()))


def _tags(element: Any) -> Tags:
    tags = element.tags
    return dict(itertools.islice(tags, len(tags)))  # running into their end is slow


def elements_one_by_one(source: Source) -> Elements:
    """Read any PBF file, by handing each element to the reader of text."""

    def place(location: Any) -> dict[str, float]:
        return {"lon": location.lon, "lat": location.lat} if location.valid() else {}

    def record(each: Any) -> Record:
        common = {"id": each.id, "version": each.version, "visible": each.visible, "tags": _tags(each)}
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


def _contents(source: Source) -> Bytes:
    if not source.is_plain or source.path is None:
        return source.data
    with source.path.open("rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)


def _way(way: Any, tags: Tags, numbers: tuple[float, ...]) -> Way:
    points: Floats = np.array(numbers, dtype=float).reshape(-1, 2)
    return Way(tags, points, len(points) > 2 and (numbers[:2] == numbers[-2:] or way.is_closed()))


def with_ground(keys: Keys) -> Keys:
    """Add the keys that say what is mapped on the land."""
    return None if keys is None else {*keys, *KIND_KEYS}


def _having(keys: Keys) -> Any:
    return EmptyTagFilter() if keys is None else KeyFilter(*keys or ["no key"])


def _is_wanted(relation: Relation, keys: Keys) -> bool:
    return keys is None or relation.is_old_style or not relation.tags.keys().isdisjoint(keys)


def _meet(one: Bounds, other: Bounds | None) -> bool:
    return other is None or not (one[0] > other[2] or one[2] < other[0] or one[1] > other[3] or one[3] < other[1])


def _may_cross(way: Way, near: Bounds | None) -> bool:
    return near is None or not len(way.points) or _meet(bounds_of(way.points), near)  # NaN is never beyond them


def may_meet(relation: Relation, ways: dict[int, Way], near: Bounds) -> bool:
    points = np.vstack([np.empty((0, 2)), *(ways[id].points for id in members_of([relation], "w") if id in ways)])
    points = points[~np.isnan(points[:, 0])]
    return not len(points) or _meet(bounds_of(points), near)
