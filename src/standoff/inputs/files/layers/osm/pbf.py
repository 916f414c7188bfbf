"""OpenStreetMap's binary format. A file is held as arrays, and only what a rule may pick becomes an object.

pyosmium has no filter by place, and takes several times as long to hand over a town. It reads only the header.
"""

import itertools
import mmap
import zlib
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import osmium

from standoff.engine.exact.numbers import Floats, Indices, Mask
from standoff.engine.geometry.outline import Bounds, bounds_of, meeting
from standoff.inputs.files.source import Source
from standoff.progress import in_threads, track

from .blocks import Blob, Group, Nodes, Positions, Relations, Ways, blocks_of, groups_in, require_no_nul
from .elements import CUT_BY_US, Elements, Member, Node, Relation, Way, members_of
from .ground_tags import KIND_KEYS
from .wire import Bytes, Integers, Irregular

Keys = Collection[str] | None  # the tags that are asked for; None is any

_UNITS = 10**7  # to a degree
_NOWHERE = np.full(2, np.iinfo(np.int32).max, dtype=np.int32)
_SHORT_WAY = 0.002  # degrees, or about 200 m
_BLOCKS_AT_ONCE = 200  # about 10 MB
_KINDS: dict[type, str] = {Positions: "n", Ways: "w", Relations: "r"}


class _IdRange(NamedTuple):
    """The ids of one kind of element in a block."""

    block: Blob
    kind: str
    low: int
    high: int


class Extract:
    """It has the tagged `nodes` and the `relations` for all `keys`. Ways are made on demand."""

    def __init__(self, source: Source, keys: Keys, every_relation: bool = False) -> None:
        self._data = _contents(source)
        self._label = f"Reading {source.name}"
        self._id_ranges: list[_IdRange] = []
        try:
            self._header_block, *blocks = blocks_of(self._data)
            self._header = _read_header(self._data[: self._header_block.end])
            groups, self._positions = self._read(blocks)
        except (LookupError, ValueError, zlib.error) as damage:  # pyosmium will say what is wrong
            raise Irregular from damage
        self._ways = [each for each in groups if isinstance(each, Ways)]
        relations = [each for each in groups if isinstance(each, Relations)]
        _require_rising(self._positions.ids)
        _require_rising(_ids_of(self._ways))
        _require_rising(np.sort(_ids_of(relations)))

        self._node_groups = [each for each in groups if isinstance(each, Nodes)]
        nodes = (self._tagged_nodes(each, keys) for each in self._node_groups)
        self.nodes = dict(itertools.chain.from_iterable(nodes))
        wanted = None if every_relation else with_ground(keys)
        self.relations = {id: relation for each in relations for id, relation in _relations_of(each, wanted)}

    def _read(self, blocks: list[Blob]) -> tuple[list[Group], Positions]:
        """Return the groups, and the places of all nodes. Those end with a point for any node that the file lacks."""
        groups = []
        ids, points = bytearray(), bytearray()  # these grow without a second copy
        starts = range(0, len(blocks), _BLOCKS_AT_ONCE)
        for start in track(starts, self._label, len(starts)):
            some = blocks[start : start + _BLOCKS_AT_ONCE]
            for block, found in zip(some, in_threads(partial(groups_in, self._data), some, self._label)):
                for each in found:
                    if isinstance(each, Positions):
                        ids += each.ids.data
                        points += each.points.data
                    else:
                        groups.append(each)
                    if type(each) in _KINDS and len(each.ids):
                        self._id_ranges.append(_IdRange(block, _KINDS[type(each)], each.ids.min(), each.ids.max()))
        points += _NOWHERE.data
        return groups, Positions(np.frombuffer(ids, np.int64), np.frombuffer(points, np.int32).reshape(-1, 2))

    def parts_with(self, kind: str, ids: Collection[int]) -> Iterator[tuple[bytes, list[int]]]:
        """Yield small PBF files that hold some elements of one kind, "n", "w" or "r", each with its ids in order."""
        rising = _as_ids(ids)
        in_block = defaultdict[Blob, list[int]](list)
        for each in self._id_ranges:
            own = rising[np.searchsorted(rising, each.low) : np.searchsorted(rising, each.high, "right")]
            if each.kind == kind and len(own):
                in_block[each.block] += own.tolist()
        for block, own_ids in track(in_block.items(), self._label, len(in_block)):
            part = self._data[: self._header_block.end] + self._data[block.start : block.end]
            require_no_nul(part)
            yield part, sorted(own_ids)

    @property
    def bounds(self) -> Bounds | None:
        """The box that the file says it covers."""
        box = self._header.box()
        return (box.bottom_left.lon, box.bottom_left.lat, box.top_right.lon, box.top_right.lat) if box.valid() else None

    def elements(self, node_keys: Keys, keys: Keys, near: Bounds | None) -> Elements:
        """Return the elements with one of the keys, at least those that meet the bounds, and their members."""
        relations = {id: each for id, each in self.relations.items() if _is_wanted(each, keys)}
        if near:
            relations = self.meeting(relations, near)
        ways = self.members(relations.values()) | self.tagged_ways(keys, near)
        nodes = {
            id: node
            for id, node in self.nodes.items()
            if node_keys is None or not node.tags.keys().isdisjoint(node_keys)
        }
        if near:
            extents = np.reshape([node.point * 2 for node in nodes.values()], (-1, 4))
            nodes = dict(itertools.compress(nodes.items(), _may_meet(extents, near)))
        members = _as_ids(members_of(relations.values(), "n") - nodes.keys())
        for id, (x, y) in zip(members.tolist(), self._points(members).tolist()):
            if not np.isnan(x):
                nodes[id] = Node({}, (x, y))
        is_cut_by_us = self._header.get("generator") == CUT_BY_US
        return Elements(nodes, dict(sorted(ways.items())), relations, self.bounds, is_cut_by_us)

    def members(self, relations: Collection[Relation]) -> dict[int, Way]:
        """Return the ways of some relations."""
        ids = _as_ids(members_of(relations, "w"))
        return self._made(lambda group: _are_among(group.ids, ids))

    def meeting(self, relations: dict[int, Relation], near: Bounds) -> dict[int, Relation]:
        """Return the relations whose ways together meet the bounds, or have no known place."""
        ways = self.members(relations.values())
        return {id: each for id, each in relations.items() if _may_surround(each, ways, near)}

    def tagged_ways(self, keys: Keys, near: Bounds | None) -> dict[int, Way]:
        """Return the ways with one of the keys that may meet the bounds."""
        return self._made(partial(self._are_tagged, keys=keys, near=near))

    def _are_tagged(self, group: Ways, keys: Keys, near: Bounds | None) -> Mask:
        is_near = np.ones(len(group.ids), dtype=bool) if near is None else _may_meet(self._extents[group], near)
        return is_near & group.having(keys) if is_near.any() else is_near

    def small_things(self, near: Bounds | None) -> Floats:
        """Return a point for each tagged node and each short way, such as a building.

        A road or a forest runs on past the edge of a download, and these do not.
        """
        extents = np.vstack([np.empty((0, 4)), *self._extents.values()])
        is_short = (extents[:, 2:] - extents[:, :2] < _SHORT_WAY).all(axis=1)
        points = np.vstack([extents[is_short, :2], self._points(_ids_of(self._node_groups))])
        points = points[~np.isnan(points[:, 0])]
        return points if near is None else np.asarray(points[meeting(np.tile(points, 2), near)])

    def nodes_in(self, near: Bounds) -> Integers:
        """Return the ids of the nodes within bounds."""
        west, south, east, north = (int(edge * _UNITS) for edge in near)
        x, y = self._positions.points[:-1].T
        return np.asarray(self._positions.ids[(x >= west) & (x <= east) & (y >= south) & (y <= north)])

    def ways_around(self, nodes: Integers, keys: Keys, near: Bounds) -> set[int]:
        """Return the ids of the ways through some nodes, and of those with one of the keys that may meet the bounds."""
        found: set[int] = set()
        for group in self._ways:
            if _may_meet(self._extents[group], near).any():
                has_a_node = group.nodes.with_any(_are_among(group.nodes.values, nodes))
                found.update(group.ids[has_a_node | self._are_tagged(group, keys, near)].tolist())
        return found

    def nodes_of(self, ways: Collection[int]) -> set[int]:
        """Return the ids of the nodes of some ways."""
        ids = _as_ids(ways)
        lists = (group.nodes.rows(np.flatnonzero(_are_among(group.ids, ids))) for group in self._ways)
        return {id for each in lists for id in each.values.tolist()}

    def _points(self, ids: Integers) -> Floats:
        """Return the longitude and latitude of each node, or NaN if the file lacks it."""
        points = self._positions.points.take(_rows_in(self._positions.ids, ids), axis=0) / _UNITS
        points[(np.abs(points[:, 0]) > 180) | (np.abs(points[:, 1]) > 90)] = np.nan
        return np.asarray(points)

    @cached_property
    def _extents(self) -> dict[Ways, Floats]:
        """The bounds of each way, or NaN if it lacks a node. A road may cross a town and have no node near it."""

        def of_group(group: Ways) -> Floats:
            points, has_nodes = self._points(group.nodes.values), group.nodes.sizes > 0
            starts = group.nodes.starts[:-1][has_nodes]
            extents = np.full((len(group.ids), 4), np.nan)
            for side, extreme in enumerate((np.minimum, np.minimum, np.maximum, np.maximum)):
                extents[has_nodes, side] = extreme.reduceat(points[:, side % 2], starts)
            return extents

        return dict(zip(self._ways, in_threads(of_group, self._ways, self._label)))

    def _tagged_nodes(self, group: Nodes, keys: Keys) -> list[tuple[int, Node]]:
        rows = np.flatnonzero(group.having(keys))
        if not len(rows):
            return []
        points = map(tuple, self._points(group.ids[rows]).tolist())
        return list(zip(group.ids[rows].tolist(), map(Node, group.tags(rows), points)))

    def _made(self, choose: Callable[[Ways], Mask]) -> dict[int, Way]:
        found: dict[int, Way] = {}
        for group in self._ways:
            if len(rows := np.flatnonzero(choose(group))):
                found |= zip(group.ids[rows].tolist(), self._ways_of(group, rows))
        return found

    def _ways_of(self, group: Ways, rows: Indices) -> list[Way]:
        nodes = group.nodes.rows(rows)
        points = self._points(nodes.values)
        is_closed = nodes.sizes > 2
        first, last = nodes.starts[:-1][is_closed], nodes.starts[1:][is_closed] - 1
        is_closed[is_closed] = (nodes.values[first] == nodes.values[last]) | (points[first] == points[last]).all(axis=1)
        own_points = [points[start:end] for start, end in itertools.pairwise(nodes.starts.tolist())]
        return list(map(Way, group.tags(rows), own_points, is_closed.tolist()))


def _read_header(data: bytes) -> Any:
    with osmium.io.Reader(osmium.io.FileBuffer(data, "pbf")) as reader:
        header = reader.header()
    features = {header.get(f"pbf_optional_feature_{number}") for number in range(10)}
    if header.has_multiple_object_versions or "LocationsOnWays" in features:
        raise Irregular
    return header


def _ids_of(groups: Sequence[Group]) -> Integers:
    return np.concatenate([np.empty(0, dtype=np.int64), *(each.ids for each in groups)])


def _require_rising(ids: Integers) -> None:
    """A file with an editor's negative ids, or with several versions of an element, is irregular."""
    if (ids[:1] <= 0).any() or (ids[1:] <= ids[:-1]).any():
        raise Irregular


def _as_ids(ids: Collection[int]) -> Integers:
    return np.array(sorted(ids), dtype=np.int64)


def _rows_in(rising: Integers, ids: Integers) -> Indices:
    """Return where each id stands among rising ones, or -1."""
    if not len(rising):
        return np.full(len(ids), -1)
    rows = np.searchsorted(rising, ids)
    return np.where(rising.take(rows, mode="clip") == ids, rows, -1)


def _are_among(ids: Integers, rising: Integers) -> Mask:
    return _rows_in(rising, ids) >= 0


def _relations_of(group: Relations, keys: Keys) -> list[tuple[int, Relation]]:
    relations = [Relation(tags, []) for tags in group.tags(np.arange(len(group.ids)))]
    rows = np.flatnonzero([_is_wanted(each, keys) for each in relations])
    ids = group.members.rows(rows)
    kinds = ["nwr"[kind] for kind in group.kinds.rows(rows).values.tolist()]
    members = map(Member, kinds, ids.values.tolist(), group.strings.at(group.roles.rows(rows).values))
    for row, size in zip(rows.tolist(), ids.sizes.tolist()):
        relations[row].members.extend(itertools.islice(members, size))
    return [(int(group.ids[row]), relations[row]) for row in rows]


def _contents(source: Source) -> Bytes:
    if not source.is_plain or source.path is None:
        return source.data
    with source.path.open("rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)


def with_ground(keys: Keys) -> Keys:
    """Add the keys that say what is mapped on the land."""
    return None if keys is None else {*keys, *KIND_KEYS}


def _is_wanted(relation: Relation, keys: Keys) -> bool:
    return keys is None or relation.is_old_style or not relation.tags.keys().isdisjoint(keys)


def _may_meet(extents: Floats, near: Bounds) -> Mask:
    """Tell which extents intersect the bounds. An unknown one, which is NaN, counts as doing so."""
    west, south, east, north = extents.T
    return np.asarray(~((west > near[2]) | (east < near[0]) | (south > near[3]) | (north < near[1])))


def _may_surround(relation: Relation, ways: dict[int, Way], near: Bounds) -> bool:
    points = np.vstack([np.empty((0, 2)), *(ways[id].points for id in members_of([relation], "w") if id in ways)])
    points = points[~np.isnan(points[:, 0])]
    return not len(points) or bool(_may_meet(np.array([bounds_of(points)]), near)[0])
