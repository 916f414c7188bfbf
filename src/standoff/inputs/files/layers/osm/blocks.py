"""Which blocks of a PBF file hold nodes, ways or relations, so that a pass for one kind need not unpack the others.

A file is a row of blocks. Each has a table of strings and then groups, and a group holds one kind of element.
Only a block's start is unpacked here. One that is not plainly of one kind counts as holding all.
"""

import mmap
import zlib
from typing import NamedTuple

Bytes = bytes | mmap.mmap

ALL_KINDS = "nwr"
_KIND_OF_FIELD = {1: "n", 2: "n", 3: "w", 4: "r"}  # in a group: plain nodes, dense nodes, ways and relations
_STRINGS, _GROUP = 1, 2  # fields of a block
_RAW_SIZE, _ZLIB_DATA = 2, 3  # fields of its wrapper
_TYPE, _DATA_SIZE = 1, 3  # fields of the heading before that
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


def _fields(data: Bytes, start: int, end: int) -> dict[int, _Field]:
    fields = {}
    while start < end:
        field = _field_at(data, start)
        fields[field.name] = field
        start = field.end
    return fields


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
