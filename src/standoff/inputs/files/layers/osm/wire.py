"""Protocol Buffers, read as whole arrays. Its own library hands Python one number at a time, which is far too slow.

A message is a row of fields. Each starts with two integers: its key, and then either its value or its length in bytes.
An integer takes one byte for each 7 bits, the lowest first, and the top bit of a byte says whether another follows.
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

_INTEGER, _WITH_LENGTH = 0, 2  # the last 3 bits of a key
_MORE = 128  # a byte's top bit
_LONGEST = 10  # bytes of an integer
_OWN_BITS = np.array([int.from_bytes(b"\x7f" * size) for size in range(9)])  # of an integer of so many bytes
# The top bits leave gaps. These close them, in each pair of bytes, then in each four, then in all eight.
_GAPS = (0x7F00_7F00_7F00_7F00, 1), (0x3FFF_0000_3FFF_0000, 2), (0x0FFF_FFFF_0000_0000, 4)


class Irregular(Exception):
    """The file is damaged, or is not as OpenStreetMap's download sites write it. So pyosmium must read it."""


class WireField(NamedTuple):
    """`number` is its value if it is an integer, and else its length."""

    name: int
    number: int
    start: int
    end: int


class Ragged(NamedTuple):
    """A list for each of many elements, end to end. The last of the `starts` is the end of all."""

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

    def totals(self) -> "Ragged":
        """Return each list's running total, where it holds signed steps."""
        running = np.cumsum(np.append(0, signed(self.values)))
        return Ragged(running[1:] - np.repeat(running[self.starts[:-1]], self.sizes), self.starts)

    def with_any(self, is_marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Tell which lists have a marked value."""
        return np.diff(np.searchsorted(np.flatnonzero(is_marked), self.starts)) > 0


def _slices(values: NDArray[Any], firsts: Indices, sizes: Indices) -> Ragged:
    owner, step = ranges(sizes)
    return Ragged.of(values[firsts[owner] + step], sizes)


def signed(integers: Integers) -> Integers:
    """The lowest bit is the sign."""
    return (integers >> 1) ^ -(integers & 1)


def each_field(data: Bytes, start: int, end: int) -> Iterator[WireField]:
    while start < end:
        key, start = _integer_at(data, start)
        number, start = _integer_at(data, start)
        size = number if key & 7 == _WITH_LENGTH else 0
        if key & 7 not in (_INTEGER, _WITH_LENGTH) or start + size > end:
            raise Irregular
        yield WireField(key >> 3, number, start, start + size)
        start += size


def fields(data: Bytes, start: int, end: int) -> dict[int, WireField]:
    """Return the fields of a message in which none repeats, by name."""
    found = list(each_field(data, start, end))
    by_name = {field.name: field for field in found}
    if len(by_name) < len(found):
        raise Irregular
    return by_name


def _integer_at(data: Bytes, place: int) -> tuple[int, int]:
    """Return an integer and the place after it."""
    number = 0
    for step in range(_LONGEST):
        byte = data[place + step]
        number |= (byte % _MORE) << (7 * step)
        if byte < _MORE:
            return number, place + step + 1
    raise Irregular


def spans(data: bytes) -> tuple[Indices, Indices]:
    """Return where the contents start and end, in a message that is one field many times over."""
    places, place, total = [], 0, len(data)
    while place < total:
        places.append(place)
        size = data[place + 1]
        place = place + 2 + size if size < _MORE else sum(_integer_at(data, place + 1))
    octets, keys = np.frombuffer(data, np.uint8), np.array(places, dtype=np.intp)
    if place > total or (octets[keys] != octets[:1]).any():
        raise Irregular
    starts = keys + 2
    while (goes_on := octets[starts - 1] >= _MORE).any():
        starts += goes_on
    return starts, np.append(keys, total)[1:]


def integers(data: bytes) -> tuple[Integers, Indices]:
    """Return a row of integers, and the byte after each."""
    is_last = np.frombuffer(data, np.uint8) < _MORE
    if is_last.all():
        return np.frombuffer(data, np.uint8).astype(np.int64), np.arange(len(data)) + 1
    if not is_last[-1]:
        raise Irregular
    bounds = np.flatnonzero(np.append(True, is_last))
    starts, sizes = bounds[:-1], np.diff(bounds)

    # Take 8 bytes from each start as one word, and drop those that belong to the next integers.
    words_at = np.ndarray(len(data), "<i8", data + bytes(7), strides=1)
    words = words_at.take(starts)
    words &= _OWN_BITS.take(sizes, mode="clip")
    for upper, gap in _GAPS:
        moved = words & upper
        words ^= moved
        moved >>= gap
        words |= moved
    for row in np.flatnonzero(sizes > 8).tolist():  # only a negative one is so long
        words[row] = np.uint64(_integer_at(data, int(starts[row]))[0] % 2**64).astype(np.int64)
    return words, bounds[1:]


def columns(data: bytes, names: tuple[int, ...]) -> list[Ragged]:
    """Return some fields of a row of messages that hold only integers. A single one is a list of one."""
    values, after = integers(data)
    starting_at = np.zeros(len(data) + 1, dtype=np.int32)
    starting_at[after] = np.arange(len(after), dtype=np.int32) + 1

    def integer_from(places: Indices) -> Indices:
        numbers = starting_at[places]
        if not numbers.all():  # that is the middle of one
            raise Irregular
        return np.asarray(numbers, dtype=np.intp)

    cursors, stops = map(integer_from, spans(data))
    firsts, sizes = np.zeros((2, len(names), len(cursors)), dtype=np.intp)
    seen = np.zeros(len(cursors), dtype=np.int64)  # a bit for each name
    # Each round takes the next field of all the messages that have one left.
    while len(going := np.flatnonzero(cursors < stops)):
        at = cursors[going]
        name, form = np.divmod(values[at], 8)
        has_length = form == _WITH_LENGTH
        end = integer_from(after[at + 1] + values[at + 1] * has_length)
        first = at + 1 + has_length
        bit = 1 << name
        is_odd = (form != _INTEGER) & ~has_length | (end < first) | (end > stops[going]) | (seen[going] & bit != 0)
        if is_odd.any():
            raise Irregular
        for column, wanted in enumerate(names):
            own = np.flatnonzero(name == wanted)
            firsts[column, going[own]], sizes[column, going[own]] = first[own], end[own] - first[own]
        seen[going] |= bit
        cursors[going] = end
    return [_slices(values, *column) for column in zip(firsts, sizes)]
