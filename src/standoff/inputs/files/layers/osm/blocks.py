"""Which blocks of a PBF file hold nodes, ways or relations, so that a pass for one kind need not unpack the others.

A file is a row of blocks. Each has a table of strings and then groups, and a group holds one kind of element.
Only a block's start is unpacked for that. One that is not plainly of one kind counts as holding all.

The places of nodes are read here too, in bulk, since pyosmium has no filter by place.
"""

import mmap
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Bytes = bytes | mmap.mmap

ALL_KINDS = "nwr"
_KIND_OF_FIELD = {1: "n", 2: "n", 3: "w", 4: "r"}  # in a group: plain nodes, dense nodes, ways and relations
_STRINGS, _GROUP = 1, 2  # fields of a block
_RAW_SIZE, _ZLIB_DATA = 2, 3  # fields of its wrapper
_TYPE, _DATA_SIZE = 1, 3  # fields of the heading before that
_DENSE, _IDS, _LATITUDES, _LONGITUDES = 2, 1, 8, 9  # a group's dense nodes, and their fields
_USUAL_SCALE = {17: 100, 19: 0, 20: 0}  # a block's unit in nanodegrees, and its two offsets
_FIELD_START = 12  # bytes that hold any field's number and length


class Block(NamedTuple):
    start: int
    end: int
    kinds: str


class _Field(NamedTuple):
    """A field of a Protocol Buffers message. `number` is its value if it is an integer, and else its length."""

    name: int
    number: int
    start: int
    end: int


def blocks_of(data: Bytes) -> list[Block]:
    """A damaged file gives one block of all kinds, and pyosmium then says what is wrong with it."""
    blocks, start = [], 0
    try:
        while start < len(data):
            body = start + 4 + int.from_bytes(data[start : start + 4], "big")
            heading = _fields(data, start + 4, body)
            end = body + heading[_DATA_SIZE].number
            is_data = data[heading[_TYPE].start : heading[_TYPE].end] == b"OSMData"
            blocks.append(Block(start, end, _kinds_in(data, body, end) if is_data else ALL_KINDS))
            start = end
    except (IndexError, KeyError, OverflowError, zlib.error):
        return [Block(0, len(data), ALL_KINDS)]
    return blocks


def _kinds_in(data: Bytes, start: int, end: int) -> str:
    wrapper = _fields(data, start, end)
    if _ZLIB_DATA not in wrapper or _RAW_SIZE not in wrapper:
        return ALL_KINDS
    packed = data[wrapper[_ZLIB_DATA].start : wrapper[_ZLIB_DATA].end]
    strings = _field_at(zlib.decompressobj().decompress(packed, _FIELD_START), 0)
    head = zlib.decompressobj().decompress(packed, strings.end + 2 * _FIELD_START)
    if strings.name != _STRINGS or len(head) <= strings.end + _FIELD_START:
        return ALL_KINDS
    group = _field_at(head, strings.end)
    # What may follow the only group is the block's scale, in up to 7 bytes. A second group would need more.
    is_alone = group.name == _GROUP and wrapper[_RAW_SIZE].number - group.end <= 7
    return _KIND_OF_FIELD.get(_field_at(head, group.start).name, ALL_KINDS) if is_alone else ALL_KINDS


def dense_nodes(data: Bytes, block: Block) -> NDArray[np.int64] | None:
    """Return rows of ids, longitudes and latitudes (in 1e-7 degrees), if the block is of the usual form."""
    body = block.start + 4 + int.from_bytes(data[block.start : block.start + 4], "big")
    packed = _fields(data, body, block.end).get(_ZLIB_DATA)
    if packed is None:
        return None
    raw = zlib.decompress(data[packed.start : packed.end])
    found = [np.empty((3, 0), dtype=np.int64)]
    for field in _each_field(raw, 0, len(raw)):
        if field.name == _GROUP:
            first = _field_at(raw, field.start) if field.number else None
            if first and first.name == _DENSE:
                columns = _fields(raw, first.start, first.end)
                found.append(np.array([_summed(raw, columns[name]) for name in (_IDS, _LONGITUDES, _LATITUDES)]))
            elif first and _KIND_OF_FIELD.get(first.name) == "n":
                return None
        elif _USUAL_SCALE.get(field.name, field.number) != field.number:
            return None
    return np.hstack(found)


def _summed(data: bytes, field: _Field) -> NDArray[np.int64]:
    """Return the running total of packed steps. Each byte gives 7 bits of a step, whose lowest bit is its sign."""
    octets = np.frombuffer(data, np.uint8, field.number, field.start)
    ends = np.flatnonzero(octets < 128) + 1
    starts = np.append(0, ends[:-1])
    shifts = 7 * (np.arange(len(octets)) - np.repeat(starts, ends - starts))
    steps = np.add.reduceat((octets & 127).astype(np.int64) << shifts, starts)
    return np.asarray(np.cumsum((steps >> 1) ^ -(steps & 1)))


def _fields(data: Bytes, start: int, end: int) -> dict[int, _Field]:
    return {field.name: field for field in _each_field(data, start, end)}


def _each_field(data: Bytes, start: int, end: int) -> Iterator[_Field]:
    while start < end:
        field = _field_at(data, start)
        yield field
        start = field.end


def _field_at(data: Bytes, place: int) -> _Field:
    key, place = _integer_at(data, place)
    number, place = _integer_at(data, place)
    has_length = key & 7 == 2
    return _Field(key >> 3, number, place, place + number * has_length)


def _integer_at(data: Bytes, place: int) -> tuple[int, int]:
    """Return an integer and the place after it. Each byte gives 7 bits, and says whether another follows."""
    number = 0
    for shift in range(0, 70, 7):
        byte = data[place]
        place += 1
        number |= (byte & 127) << shift
        if byte < 128:
            return number, place
    raise OverflowError
