"""The blocks of a PBF file, each as arrays. The numbers of the fields are those of OpenStreetMap's osmformat.proto.

A file is a header and a row of blocks. A block has a table of strings and then groups, each of one kind of element.
"""

import itertools
import zlib
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from standoff.engine.exact.numbers import Indices, Mask

from .elements import Tags
from .wire import (
    Bytes,
    Integers,
    Irregular,
    Ragged,
    WireField,
    decode_varints,
    decode_zigzag,
    each_field,
    fields,
    integer_fields,
    repeated_field_spans,
)

_TYPE, _SIZE = 1, 3  # in what stands before a block
_RAW, _ZLIB = 1, 3  # in its wrapper
_STRINGS, _GROUP = 1, 2  # in a block
_USUAL_SCALE = {17: 100, 19: 0, 20: 0}  # its unit in nanodegrees, and its two offsets
_NODES, _DENSE_NODES, _WAYS, _RELATIONS = 1, 2, 3, 4  # in a group
_ID, _KEYS, _VALUES = 1, 2, 3  # in any element
_LATITUDE, _LONGITUDE, _DENSE_TAGS = 8, 9, 10  # in a node
_WAY_NODES = 8
_ROLES, _MEMBERS, _MEMBER_KINDS = 8, 9, 10
_LARGEST_BLOCK = 32 * 2**20  # bytes, by the format's definition


class Strings:
    """A block's keys, values and roles. Only those that are asked for are decoded."""

    def __init__(self, data: bytes) -> None:
        self._data = data

    @cached_property
    def _spans(self) -> Indices:
        return np.array(repeated_field_spans(self._data), dtype=np.int32)

    def at(self, numbers: Indices) -> list[str]:
        distinct, which = np.unique(numbers, return_inverse=True)
        texts = [self._data[start:end].decode() for start, end in zip(*self._spans[:, distinct].tolist())]
        return list(np.array(texts, dtype=object)[which])

    def are_among(self, numbers: Indices, texts: Collection[str]) -> Mask:
        if not any(text.encode() in self._data for text in texts):
            return np.zeros(len(numbers), dtype=bool)
        used = np.flatnonzero(np.bincount(numbers))
        return np.isin(numbers, used[[text in texts for text in self.at(used)]])


@dataclass(frozen=True, eq=False)
class Group:
    """Some elements of one kind. The `keys` and `values` of their tags are numbers of `strings`."""

    strings: Strings
    ids: Integers
    keys: Ragged
    values: Ragged

    def having(self, keys: Collection[str] | None) -> Mask:
        """Tell which elements have one of the keys, or with None any."""
        if keys is None:
            return self.keys.sizes > 0
        return self.keys.with_any(self.strings.are_among(self.keys.values, keys))

    def tags(self, rows: Indices) -> list[Tags]:
        keys, values = self.keys.rows(rows), self.values.rows(rows)
        pairs = zip(self.strings.at(keys.values), self.strings.at(values.values))
        return [dict(itertools.islice(pairs, size)) for size in keys.sizes.tolist()]


class Nodes(Group):
    """Those that have tags."""


class Positions(NamedTuple):
    """Where some nodes are: a row of longitude and latitude for each, in 1e-7 degrees."""

    ids: Integers
    points: NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Ways(Group):
    nodes: Ragged


@dataclass(frozen=True, eq=False)
class Relations(Group):
    members: Ragged
    roles: Ragged
    kinds: Ragged  # 0 is a node, 1 a way and 2 a relation


class Blob(NamedTuple):
    """A block as it lies in the file. From its `start`, a few bytes say how long its `wrapper` is."""

    start: int
    wrapper: int
    end: int


def blocks_of(data: Bytes) -> Iterator[Blob]:
    """The first is the header."""
    start = 0
    while start < len(data):
        wrapper = start + 4 + int.from_bytes(data[start : start + 4])
        before = fields(data, start + 4, wrapper)
        end = wrapper + before[_SIZE].value
        if end > len(data) or _contents(data, before[_TYPE]) != (b"OSMData" if start else b"OSMHeader"):
            raise Irregular
        yield Blob(start, wrapper, end)
        start = end


def groups_in(data: Bytes, block: Blob) -> list[Group | Positions]:
    raw = _unpacked(data, block)
    found = list(each_field(raw, 0, len(raw)))
    if any(_USUAL_SCALE.get(field.tag, field.value) != field.value for field in found):
        raise Irregular
    (strings,) = (Strings(_contents(raw, field)) for field in found if field.tag == _STRINGS)
    groups = [_contents(raw, field) for field in found if field.tag == _GROUP and field.value]
    return [each for group in groups for each in _group(group, strings)]


def require_no_nul(data: Bytes) -> None:
    """Refuse a file with a NUL in a key, a value or a role. libosmium takes that for its end, and crashes."""
    with suppress(Irregular, LookupError, zlib.error):  # libosmium will stop at other damage, and say what it is
        for block in itertools.islice(blocks_of(data), 1, None):
            raw = _unpacked(data, block)
            tables = (_contents(raw, field) for field in each_field(raw, 0, len(raw)) if field.tag == _STRINGS)
            if any(map(_has_a_nul, tables)):
                raise ValueError("a tag holds a NUL character")


def _has_a_nul(strings: bytes) -> bool:
    # An empty string has a zero for its length, and the first always is one.
    starts, ends = repeated_field_spans(strings) if strings.count(0) > 1 else ((), ())
    return any(0 in strings[start:end] for start, end in zip(starts, ends))


def _contents(data: Bytes, field: WireField) -> bytes:
    return data[field.start : field.end]


def _unpacked(data: Bytes, block: Blob) -> bytes:
    wrapper = fields(data, block.wrapper, block.end)
    if _RAW in wrapper:
        return _contents(data, wrapper[_RAW])
    unpacker = zlib.decompressobj()
    raw = unpacker.decompress(_contents(data, wrapper[_ZLIB]), _LARGEST_BLOCK)
    if not unpacker.eof:
        raise Irregular
    return raw


def _group(data: bytes, strings: Strings) -> list[Group | Positions]:
    kind = data[0] >> 3
    if kind == _DENSE_NODES:
        return _dense_nodes(data, strings)
    own = {_NODES: (_LONGITUDE, _LATITUDE), _WAYS: (_WAY_NODES,), _RELATIONS: (_MEMBERS, _ROLES, _MEMBER_KINDS)}[kind]
    ids, keys, values, *rest = integer_fields(data, (_ID, _KEYS, _VALUES, *own))
    if (ids.sizes != 1).any() or not _are_alike(keys, values) or not _are_alike(*rest):
        raise Irregular
    tags = _small(keys), _small(values)
    if kind == _NODES:
        numbers, x, y = (decode_zigzag(each.values) for each in (ids, *rest))
        return [Nodes(strings, numbers, *tags), _places(numbers, x, y)]
    if kind == _WAYS:
        return [Ways(strings, ids.values, *tags, rest[0].delta_decoded())]
    members, roles, kinds = rest
    return [Relations(strings, ids.values, *tags, members.delta_decoded(), _small(roles), _small(kinds))]


def _dense_nodes(data: bytes, strings: Strings) -> list[Group | Positions]:
    """One message holds all the nodes, as steps from one to the next. A 0 ends the keys and values of each."""
    (message,) = each_field(data, 0, len(data))
    found = fields(data, message.start, message.end)
    packed = [_contents(data, found[name]) for name in (_ID, _LONGITUDE, _LATITUDE)]
    steps, after = decode_varints(b"".join(packed))  # all at once, since threads gain only on long arrays
    if after.reshape(3, -1)[:, -1].tolist() != list(itertools.accumulate(map(len, packed))):
        raise Irregular
    ids, x, y = decode_zigzag(steps).reshape(3, -1).cumsum(axis=1)
    packed_tags = _contents(data, found[_DENSE_TAGS]) if _DENSE_TAGS in found else b""
    if not packed_tags.strip(b"\0"):
        return [_places(ids, x, y)]

    tags = decode_varints(packed_tags)[0]
    sizes = np.diff(np.flatnonzero(tags == 0), prepend=-1) - 1
    if len(sizes) != len(ids) or tags[-1] or (sizes % 2).any():
        raise Irregular
    tagged, pairs = np.flatnonzero(sizes), tags[tags != 0].reshape(-1, 2)
    keys, values = (_small(Ragged.of(half, sizes[tagged] // 2)) for half in pairs.T)
    return [Nodes(strings, ids[tagged], keys, values), _places(ids, x, y)]


def _places(ids: Integers, x: Integers, y: Integers) -> Positions:
    if not len(ids) == len(x) == len(y):
        raise Irregular
    return Positions(ids, np.column_stack([x.astype(np.int32), y.astype(np.int32)]))


def _are_alike(first: Ragged, *others: Ragged) -> bool:
    return all(np.array_equal(first.starts, other.starts) for other in others)


def _small(numbers: Ragged) -> Ragged:
    """The numbers of strings are kept for the whole file, and need only 32 bits."""
    if len(numbers.values) and not 0 <= numbers.values.min() <= numbers.values.max() < _LARGEST_BLOCK:
        raise Irregular
    return Ragged(numbers.values.astype(np.int32), numbers.starts.astype(np.int32))
