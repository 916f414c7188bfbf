"""OpenStreetMap's binary format, read with pyosmium. Its filters drop what no rule asks for before Python sees it."""

import itertools
import mmap
import struct
import tempfile
from collections.abc import Collection, Generator, Iterator
from contextlib import closing, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import osmium
from osmium.filter import EmptyTagFilter, IdFilter, KeyFilter

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import Bounds, bounds_of, meeting, widened
from standoff.inputs.files.source import Source
from standoff.progress import track

from .blocks import Bytes, blocks_of
from .elements import CUT_BY_US, Elements, Member, Node, Relation, Way, members_of

Keys = Collection[str] | None  # the tags that are asked for; None is any

_INDEX_ROW = np.dtype([("id", "<u8"), ("x", "<i4"), ("y", "<i4")])
_ENTITIES = {"n": osmium.osm.NODE, "w": osmium.osm.WAY, "r": osmium.osm.RELATION}
_BLOCKS_AT_ONCE = 400  # about 20 MB
_WAYS_AT_ONCE = 20_000
_UNITS = 1e7  # to a degree
_LARGEST_BUILDING = 0.02  # degrees; so a building that meets a window has a node this near to it


class Extract:
    """One pass indexes the nodes, and takes the tagged nodes and relations for all `keys`. Ways follow on demand."""

    def __init__(self, source: Source, keys: Keys, every_relation: bool = False) -> None:
        self._source = source
        self._data = _contents(source)
        self._blocks = blocks_of(self._data)
        self._wkb = osmium.geom.WKBFactory()
        self._nodes: dict[int, Node] = {}
        self.relations: dict[int, Relation] = {}
        # With its index in a file, NumPy can look through all nodes at once. Once it is open, the name can go.
        with tempfile.TemporaryDirectory(prefix="standoff-", ignore_cleanup_errors=True) as folder:
            self._index = osmium.index.create_map(f"sparse_file_array,{Path(folder, 'nodes')}")
            self._locations = osmium.NodeLocationsForWays(self._index)
            self._locations.ignore_errors()
            self._read_nodes(keys)
            self._places = np.memmap(Path(folder, "nodes"), _INDEX_ROW, "r")
        self._read_relations(None if every_relation else keys)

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

    def _read_nodes(self, keys: Keys) -> None:
        for each in self.read("n", self._locations, _having(keys)):
            place = (each.lon, each.lat) if each.location.valid() else (np.nan, np.nan)
            self._nodes[each.id] = Node(dict(each.tags), place)

    def _read_relations(self, keys: Keys) -> None:
        for each in self.read("r"):
            relation = Relation(dict(each.tags), [])
            if _is_wanted(relation, keys):
                relation.members.extend(Member(member.type, member.ref, member.role) for member in each.members)
                self.relations[each.id] = relation

    def elements(self, keys: Keys, near: Bounds | None) -> Elements:
        """Return the elements with one of the keys, at least those that meet the bounds, and their members."""
        relations = {id: each for id, each in self.relations.items() if _is_wanted(each, keys)}
        ways = self.members(relations.values())
        if near:
            relations = {id: each for id, each in relations.items() if may_meet(each, ways, near)}
            ways = {id: ways[id] for id in members_of(relations.values(), "w") if id in ways}
        ways |= {id: way for id, way in self.tagged_ways(keys, near).items() if _may_cross(way, near)}

        nodes = {
            id: node
            for id, node in self._nodes.items()
            if (keys is None or not node.tags.keys().isdisjoint(keys)) and _meet((*node.point, *node.point), near)
        }
        for id in members_of(relations.values(), "n") - nodes.keys():
            with suppress(KeyError, TypeError):  # the file lacks it
                place = self._index.get(id)
                nodes[id] = Node({}, (place.lon, place.lat))
        return Elements(nodes, dict(sorted(ways.items())), relations, self._cut_to())

    def _cut_to(self) -> Bounds | None:
        with osmium.io.Reader(osmium.io.FileBuffer(self._data[: self._blocks[0].end], "pbf")) as reader:
            header = reader.header()
        if header.get("generator") != CUT_BY_US:
            return None
        low, high = header.box().bottom_left, header.box().top_right
        return low.lon, low.lat, high.lon, high.lat

    @cached_property
    def has_negative_ids(self) -> bool:
        """An editor gives them to new objects, and pyosmium's filters know none. They sort first."""
        with closing(self.read("n")) as nodes:
            return any(each.id < 0 for each in itertools.islice(nodes, 1))

    def members(self, relations: Collection[Relation]) -> dict[int, Way]:
        """Return the ways of some relations."""
        ids = members_of(relations, "w")
        if not ids:
            return {}
        only = [IdFilter(ids)] if min(ids) > 0 else []  # that filter knows no negative ids
        found = self.read("w", *only, self._locations)
        return {each.id: _way(each, self._coordinates(each)) for each in found if each.id in ids}

    def tagged_ways(self, keys: Keys, near: Bounds | None) -> dict[int, Way]:
        """Return the ways with one of the keys: at least those that meet the bounds."""
        if near is None or self.has_negative_ids:
            return self._ways(_having(keys))
        nearby = self.nodes_in(widened(near, _LARGEST_BUILDING))  # its filter does not keep it alive
        ways = self._ways(_having(keys), nearby.contains_filter())
        # Buildings are most of any extract, and small. Any other way may cross the bounds with no node near them.
        others = keys if keys is None else set(keys) - {"building"}
        from_afar = self.ids_meeting(others, near) - ways.keys() if others is None or others else set()
        return ways | (self._ways(IdFilter(from_afar)) if from_afar else {})

    def _ways(self, *filters: Any) -> dict[int, Way]:
        return {each.id: _way(each, self._coordinates(each)) for each in self.read("w", *filters, self._locations)}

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
        return {id for id in found | _meeting(lines, near) if id > 0}

    def nodes_in(self, near: Bounds) -> Any:
        """Return an `IdTracker` of the nodes within bounds."""
        west, south, east, north = (int(edge * _UNITS) for edge in near)
        places = self._places[(self._places["y"] >= south) & (self._places["y"] <= north)]
        ids = places["id"][(places["x"] >= west) & (places["x"] <= east)]
        tracker = osmium.IdTracker()
        for id in ids[ids > 0].tolist():  # the index's unused rows are zeros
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


def _contents(source: Source) -> Bytes:
    if not source.is_plain or source.path is None:
        return source.data
    with source.path.open("rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)


def _way(way: Any, numbers: tuple[float, ...]) -> Way:
    points: Floats = np.array(numbers, dtype=float).reshape(-1, 2)
    return Way(dict(way.tags), points, len(points) > 2 and (way.is_closed() or numbers[:2] == numbers[-2:]))


def _having(keys: Keys) -> Any:
    return EmptyTagFilter() if keys is None else KeyFilter(*keys)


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
