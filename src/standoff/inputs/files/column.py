"""One column of a user's table. It stays in the file's own type until its text is asked for."""

import operator
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from standoff.engine.exact.numbers import Indices, Mask
from standoff.words import SPACE, fold

NO_VALUE = "#NO VALUE"  # stands for a formula whose result was never stored
_ERRORS = (
    r"^(#(N/A|N/B|N/D|NV|REF!|BEZUG!|VALUE!|WERT!|VALEUR!|DIV/0!|NAME\?|NOM\?|NUM!|ZAHL!|NOMBRE!|NULL!|SPILL!|CALC!|"
    rf"ERROR!|[¡¿].+[!?])|{NO_VALUE}|Err:\d+)$"
)


@dataclass(frozen=True)
class Field:
    """One key of many records, looked up only if its column is read."""

    records: Sequence[Mapping[str, object]]
    key: str
    keeps: tuple[Mask, ...] = ()  # each has the rows that stay of those before

    def __iter__(self) -> Iterator[object]:
        rows = reduce(operator.getitem, self.keeps, np.arange(len(self.records)))
        return (self.records[row].get(self.key) for row in rows.tolist())

    def rows(self, keep: Mask) -> "Field":
        return Field(self.records, self.key, (*self.keeps, keep))


@dataclass(slots=True)
class SparseText:
    """The `texts` of the few rows that have one, among `size`. An extract has hundreds of such columns."""

    size: int
    texts: Mapping[int, str]
    keeps: tuple[Mask, ...] = ()

    def __iter__(self) -> Iterator[str]:
        yield from self.as_arrow().to_pylist()

    def rows(self, keep: Mask) -> "SparseText":
        return SparseText(self.size, self.texts, (*self.keeps, keep))

    def as_arrow(self) -> pa.Array:
        """Most cells repeat, so each different one is converted once."""
        numbers = {text: number for number, text in enumerate(dict.fromkeys(["", *self.texts.values()]))}
        which = np.zeros(self.size, dtype=np.int64)
        which[list(self.texts)] = [numbers[text] for text in self.texts.values()]
        which = reduce(operator.getitem, self.keeps, which)
        indices = pa.Array.from_buffers(pa.int64(), len(which), [None, pa.py_buffer(which)])
        return arrow_text(list(numbers)).take(indices)


@dataclass(eq=False)
class Column:
    """A heading, its longer wording if a survey tool gave one, and values: Arrow's, NumPy's or Python's.

    A `spare` column, such as a layer's running number, is read only when it is named. `labels` holds what the
    file's own program shows in place of a cell, such as the label of a coded value.
    """

    name: str
    values: Any
    wording: str = ""
    spare: bool = False
    other_names: Sequence[str] = ()  # such as the heading without its group
    labels: Mapping[str, str] = field(default_factory=dict)

    def __str__(self) -> str:
        return self.name

    @cached_property
    def written(self) -> pa.Array:
        """The cells as Arrow text."""
        return pc.utf8_trim(_as_arrow_text(self.values), SPACE)

    @cached_property
    def cells(self) -> pa.Array:
        """The cells as they are compared. A join may put another spelling here."""
        return self.written

    @cached_property
    def numbers(self) -> NDArray[Any] | None:
        """The values, if the file stores them as integers or doubles and none is missing."""
        values = self.values
        if _is_arrow(values) and not values.null_count:
            if pa.types.is_signed_integer(values.type):
                return as_numpy(values, np.int64)
            values = as_numpy(values, np.float64) if pa.types.is_float64(values.type) else None
        if isinstance(values, np.ndarray) and (values.dtype.kind == "i" or values.dtype == np.float64):
            return values if np.isfinite(values).all() else None
        return None

    @property
    def is_text(self) -> bool:
        """Whether the file stores the cells as text, so that a number among them was typed by someone."""
        if _is_arrow(self.values):
            return not (pa.types.is_floating(self.values.type) or pa.types.is_integer(self.values.type))
        if isinstance(self.values, np.ndarray) and self.values.dtype != object:
            return self.values.dtype.kind in "US"
        return any(isinstance(value, str) for value in self.values)

    def cell(self, row: int | np.integer[Any]) -> str:
        """Return a cell as it was written."""
        return self.first(int(row) + 1, int(row))[0]

    def first(self, stop: int, start: int = 0) -> list[str]:
        """Return some cells as they were written, without turning the whole column into text."""
        some = Column("", self.values[start:stop]) if isinstance(self.values, _SLICEABLE) else None
        return list((some.written if some else self.written[start:stop]).to_pylist())

    def shown(self) -> list[str]:
        """Return the cells as the file's own program shows them."""
        return [self.labels.get(cell, cell) for cell in self.written.to_pylist()]

    def filled(self) -> Mask:
        """Return a mask of the cells that are not blank."""
        if self.numbers is not None:
            return np.ones(len(self.numbers), dtype=bool)
        return np.asarray(as_numpy(pc.binary_length(self.written), np.int32) > 0)

    def distinct(self) -> tuple[list[str], Indices]:
        """Return the different values in order of first appearance, and which of them each row has."""
        coded = pc.dictionary_encode(self.cells)
        coded = coded.combine_chunks() if isinstance(coded, pa.ChunkedArray) else coded
        return coded.dictionary.to_pylist(), as_numpy(coded.indices, np.int32)

    @cached_property
    def all_differ(self) -> bool:
        """Whether no cell repeats. Most registers number their rows, and numbers sort faster than text hashes."""
        try:
            numbers = np.sort(
                as_numpy(pc.cast(self.cells, pa.int64()), np.int64) if self.numbers is None else self.numbers
            )
        except pa.ArrowInvalid:
            return bool(pc.count_distinct(self.cells).as_py() == len(self.cells))
        return bool((numbers[1:] != numbers[:-1]).all())

    def among(self, words: Collection[str]) -> Mask:
        """Return a mask of the cells whose folded text is one of the words."""
        cells, which = self.distinct()
        return np.take(np.array([fold(cell) in words for cell in cells], dtype=bool), which)

    def errors(self) -> Indices:
        """Return the rows that hold a spreadsheet's error in place of a value."""
        if self.numbers is not None or not any(
            pc.any(pc.starts_with(self.written, start)).as_py() for start in ("#", "Err:")
        ):
            return np.empty(0, dtype=np.intp)
        return np.flatnonzero(as_mask(pc.match_substring_regex(self.written, _ERRORS)))

    def rows(self, keep: Mask) -> "Column":
        if isinstance(self.values, _LAZY):
            return Column(self.name, self.values.rows(keep), self.wording, self.spare, self.other_names, self.labels)
        if isinstance(self.values, np.ndarray):
            return replace(self, values=self.values[keep])
        chosen = pa.BooleanArray.from_buffers(
            pa.bool_(), len(keep), [None, pa.py_buffer(np.packbits(keep, bitorder="little"))]
        )
        return replace(self, values=(self.values if _is_arrow(self.values) else self.written).filter(chosen))


_LAZY = (SparseText, Field)
_SLICEABLE = (pa.Array, pa.ChunkedArray, np.ndarray, list, tuple)


def _is_arrow(values: object) -> bool:
    return isinstance(values, pa.Array | pa.ChunkedArray)


def _as_arrow_text(values: Any) -> pa.Array:
    if isinstance(values, SparseText):
        return values.as_arrow()
    if _is_arrow(values):
        kind = values.type.value_type if pa.types.is_dictionary(values.type) else values.type
        plain = pa.types.is_integer, pa.types.is_boolean, pa.types.is_string, pa.types.is_large_string
        if any(is_kind(kind) for is_kind in plain):
            text = values.cast(pa.string())
            return text.fill_null("") if text.null_count else text
        values = (values.cast(pa.string()).cast(pa.float64()) if pa.types.is_float32(kind) else values).to_pylist()
    return arrow_text([as_text(value) for value in values])


def arrow_text(texts: Sequence[str]) -> pa.Array:
    """Return an Arrow array of text. `pyarrow.array` would load pandas."""
    encoded = [text.encode("utf-8", "replace") for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    return pa.LargeStringArray.from_buffers(len(texts), pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded)))


def as_text(value: object) -> str:
    """Return a cell as a CSV file would have it."""
    if isinstance(value, str):
        return value
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else str(value).removesuffix(".0")
    if isinstance(value, list | tuple | set | frozenset | np.ndarray):
        parts = sorted(map(as_text, value)) if isinstance(value, set | frozenset) else map(as_text, value)
        return "".join(f"{part};" for part in parts)
    return "" if value is None or str(value) in ("<NA>", "NaT") else str(value)


def error_text(shown: str) -> str:
    """Return what stands for an error cell: its own text, if that is known as one."""
    return shown if re.match(_ERRORS, shown) else "#ERROR!"


def as_numpy(array: pa.Array, dtype: type[np.generic]) -> NDArray[Any]:
    """Return an Arrow array of numbers with no nulls. Arrow's own conversion would load pandas."""
    if isinstance(array, pa.ChunkedArray):
        return np.concatenate([np.empty(0, dtype), *(as_numpy(chunk, dtype) for chunk in array.chunks)])
    array = array.cast(pa.from_numpy_dtype(dtype))
    if not len(array):
        return np.empty(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * np.dtype(dtype).itemsize)


def as_mask(array: pa.Array) -> Mask:
    return as_numpy(array.cast(pa.uint8()), np.uint8).astype(bool)
