"""Decode the wire format of Protocol Buffers into whole arrays.

Its own library hands Python one number at a time, which is far too slow. Three encodings matter here:

- A **varint** stores an integer in 7 bits a byte, lowest first. A byte's top bit says that another follows.
- **Zigzag** encoding maps 0, -1, 1, -2, … to 0, 1, 2, 3, …, so that small negative numbers are short too.
- **Delta** encoding stores each number as its difference from the one before.

A message is a run of fields. Each starts with a varint key, which holds the field's number (its tag) and its wire type.
A varint field then has its value. A length-delimited one has its length in bytes, and then those bytes.
"""

import mmap
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from standoff.engine.exact.numbers import Indices
from standoff.engine.geometry.grid import ranges

Bytes = bytes | mmap.mmap
Integers = NDArray[np.int64]

_VARINT, _LENGTH_DELIMITED = 0, 2  # the wire types, which are the lowest 3 bits of a key
_CONTINUATION = 128  # a byte's top bit
_LONGEST = 10  # bytes of an integer
_OWN_BITS = np.array([int.from_bytes(b"\x7f" * size) for size in range(9)])  # of an integer of so many bytes
# The top bits leave gaps. These close them, in each pair of bytes, then in each four, then in all eight.
_GAPS = (0x7F00_7F00_7F00_7F00, 1), (0x3FFF_0000_3FFF_0000, 2), (0x0FFF_FFFF_0000_0000, 4)


class Irregular(Exception):
    """The file is damaged, or is not as OpenStreetMap's download sites write it. So pyosmium must read it."""


class WireField(NamedTuple):
    """One field of a message. For a length-delimited one, `value` is the length of the bytes from `start` to `end`."""

    tag: int
    value: int
    start: int
    end: int


class Ragged(NamedTuple):
    """A ragged array: a list for each of many elements, stored end to end. The last of the `starts` ends them all."""

    values: NDArray[Any]
    starts: Indices

    @classmethod
    def of(cls, values: NDArray[Any], sizes: Indices) -> "Ragged":
        return cls(values, np.append(0, np.cumsum(sizes)))

    @property
    def sizes(self) -> Indices:
        return np.diff(self.starts)

    def rows(self, rows: Indices) -> "Ragged":
        return _slices(self.values, self.starts[rows], self.starts[rows + 1] - self.starts[rows])

    def delta_decoded(self) -> "Ragged":
        """Undo the zigzag and delta encoding of each list."""
        # One running total over all lists, less its value where each list starts.
        running = np.cumsum(np.append(0, decode_zigzag(self.values)))
        return Ragged(running[1:] - np.repeat(running[self.starts[:-1]], self.sizes), self.starts)

    def with_any(self, is_marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Tell which lists have a marked value."""
        return np.diff(np.searchsorted(np.flatnonzero(is_marked), self.starts)) > 0


def _slices(values: NDArray[Any], firsts: Indices, sizes: Indices) -> Ragged:
    owner, step = ranges(sizes)
    return Ragged.of(values[firsts[owner] + step], sizes)


def decode_zigzag(integers: Integers) -> Integers:
    """Undo zigzag encoding, in which the lowest bit is the sign."""
    return (integers >> 1) ^ -(integers & 1)


def each_field(data: Bytes, start: int, end: int) -> Iterator[WireField]:
    """Yield the fields of the message between two positions."""
    while start < end:
        key, start = _varint_at(data, start)
        tag, wire_type = key >> 3, key & 7
        value, start = _varint_at(data, start)
        length = value if wire_type == _LENGTH_DELIMITED else 0
        if wire_type not in (_VARINT, _LENGTH_DELIMITED) or start + length > end:
            raise Irregular
        yield WireField(tag, value, start, start + length)
        start += length


def fields(data: Bytes, start: int, end: int) -> dict[int, WireField]:
    """Return the fields of a message in which none repeats, by tag."""
    found = list(each_field(data, start, end))
    by_tag = {field.tag: field for field in found}
    if len(by_tag) < len(found):
        raise Irregular
    return by_tag


def _varint_at(data: Bytes, place: int) -> tuple[int, int]:
    """Decode one varint, and return it with the position after it."""
    number = 0
    for step in range(_LONGEST):
        byte = data[place + step]
        number |= (byte % _CONTINUATION) << (7 * step)
        if byte < _CONTINUATION:
            return number, place + step + 1
    raise Irregular


def repeated_field_spans(data: bytes) -> tuple[Indices, Indices]:
    """Return where each value starts and ends, in a message that repeats one length-delimited field."""
    # Hop from key to key. Each is one byte, and most lengths are one byte too.
    key_positions, position, total = [], 0, len(data)
    while position < total:
        key_positions.append(position)
        length = data[position + 1]
        position = position + 2 + length if length < _CONTINUATION else sum(_varint_at(data, position + 1))

    octets, keys = np.frombuffer(data, np.uint8), np.array(key_positions, dtype=np.intp)
    if position > total or (octets[keys] != octets[:1]).any():
        raise Irregular

    # A value starts after the last byte of its length, and ends at the next key.
    starts = keys + 2
    while (length_goes_on := octets[starts - 1] >= _CONTINUATION).any():
        starts += length_goes_on
    return starts, np.append(keys, total)[1:]


def decode_varints(data: bytes) -> tuple[Integers, Indices]:
    """Decode a run of varints. Return their values, and the position after each."""
    octets = np.frombuffer(data, np.uint8)
    ends_a_varint = octets < _CONTINUATION
    if ends_a_varint.all():
        return octets.astype(np.int64), np.arange(len(data)) + 1
    if not ends_a_varint[-1]:
        raise Irregular
    boundaries = np.flatnonzero(np.append(True, ends_a_varint))
    starts, lengths = boundaries[:-1], np.diff(boundaries)

    # Load 8 bytes from each start as one word, and mask off the top bits and the bytes of later varints.
    word_at_each_byte = np.ndarray(len(data), "<i8", data + bytes(7), strides=1)
    words = word_at_each_byte.take(starts)
    words &= _OWN_BITS.take(lengths, mode="clip")

    # Shift the groups of 7 bits together.
    for upper_halves, gap in _GAPS:
        moved = words & upper_halves
        words ^= moved
        moved >>= gap
        words |= moved

    # Only a negative number is longer than a word, so those few are decoded one by one.
    for row in np.flatnonzero(lengths > 8).tolist():
        words[row] = np.uint64(_varint_at(data, int(starts[row]))[0] % 2**64).astype(np.int64)
    return words, boundaries[1:]


def integer_fields(data: bytes, tags: tuple[int, ...]) -> list[Ragged]:
    """Decode a run of messages that hold only varints, single or packed. Return each wanted field as a ragged array.

    Keys and lengths are varints too, so all of the data is decoded at once. What is left is to find each field's part.
    """
    varints, ends = decode_varints(data)
    varint_starting_at = np.zeros(len(data) + 1, dtype=np.int32)
    varint_starting_at[ends] = np.arange(len(ends), dtype=np.int32) + 1

    def varints_at(positions: Indices) -> Indices:
        """Turn positions in the bytes into indices of `varints`."""
        indices = varint_starting_at[positions]
        if not indices.all():  # such a position is in the middle of one
            raise Irregular
        return np.asarray(indices, dtype=np.intp)

    cursors, message_ends = map(varints_at, repeated_field_spans(data))
    firsts, sizes = np.zeros((2, len(tags), len(cursors)), dtype=np.intp)
    seen_tags = np.zeros(len(cursors), dtype=np.int64)  # a bit for each tag

    # Each round takes the next field of all the messages that have one left.
    while len(messages := np.flatnonzero(cursors < message_ends)):
        key = cursors[messages]
        tag, wire_type = np.divmod(varints[key], 8)
        is_packed = wire_type == _LENGTH_DELIMITED
        first = np.where(is_packed, key + 2, key + 1)
        end = varints_at(ends[key + 1] + np.where(is_packed, varints[key + 1], 0))

        is_unknown_type = (wire_type != _VARINT) & ~is_packed
        is_repeated = seen_tags[messages] & (1 << tag) != 0
        if (is_unknown_type | is_repeated | (end < first) | (end > message_ends[messages])).any():
            raise Irregular

        for column, wanted in enumerate(tags):
            own = np.flatnonzero(tag == wanted)
            firsts[column, messages[own]] = first[own]
            sizes[column, messages[own]] = end[own] - first[own]
        seen_tags[messages] |= 1 << tag
        cursors[messages] = end
    return [_slices(varints, *column) for column in zip(firsts, sizes)]
