"""A table as the user's file has it: named columns of text, perhaps with a geometry for each row."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyproj

from ..errors import InputError
from ..exact.numbers import Indices
from ..geometry.outline import Shapes
from ..words import listing, quote, quoted

_SPACE = " \t\r\n\v\f\u00a0\u2009\u202f\u200b\u3000\ufeff"


def tidy(text: str) -> str:
    """Return text with no stray spaces, and each accented letter in one form."""
    return " ".join(unicodedata.normalize("NFC", text).strip(_SPACE).split())


def fold(text: str) -> str:
    """Return the form in which names are compared."""
    return tidy(text).casefold().replace("’", "'")


def as_numpy(array: Any, dtype: Any) -> Any:
    """Return an Arrow array of numbers with no nulls. Arrow's own conversion would load pandas."""
    if isinstance(array, pa.ChunkedArray):
        return np.concatenate([np.empty(0, dtype), *(as_numpy(chunk, dtype) for chunk in array.chunks)])
    array = array.cast(pa.from_numpy_dtype(dtype))
    if not len(array):
        return np.empty(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * np.dtype(dtype).itemsize)


def as_mask(array: Any) -> Any:
    return as_numpy(array.cast(pa.uint8()), np.uint8).astype(bool)


@dataclass(eq=False)
class Column:
    """A column's heading, its longer wording if the survey tool gave one, and its cells as Arrow text."""

    name: str
    cells: Any
    wording: str = ""

    def __post_init__(self) -> None:
        self.cells = self._written = pc.utf8_trim(self.cells, _SPACE)

    def __str__(self) -> str:
        return self.name

    def cell(self, row: Any) -> str:
        """Return a cell as it was written, even if `cells` has since been put in capitals."""
        return str(self._written[int(row)].as_py())

    def filled(self) -> Any:
        """Return a mask of the cells that are not blank."""
        return as_numpy(pc.binary_length(self.cells), np.int32) > 0

    def distinct(self) -> tuple[list[str], Indices]:
        """Return the different values in order of first appearance, and which of them each row has."""
        coded = pc.dictionary_encode(self.cells)
        coded = coded.combine_chunks() if isinstance(coded, pa.ChunkedArray) else coded
        return coded.dictionary.to_pylist(), as_numpy(coded.indices, np.int32)


@dataclass(eq=False)
class Sheet:
    """`lines` says where in the file each row is, counted in `unit`s."""

    file: str
    columns: list[Column]
    lines: Indices
    form: str  # how the file was read, for the log
    unit: str = "line"
    geometry: Shapes | None = None
    crs: pyproj.CRS | None = None
    decimal: str | None = None  # the decimal mark, if the user gave it
    marks_seen: set[str] = field(default_factory=set)
    used: set[Column] = field(default_factory=set)

    def __len__(self) -> int:
        return len(self.lines)

    def at(self, rows: Any) -> str:
        """Return "line 5", or "lines 3 and 12"."""
        lines = self.lines[np.atleast_1d(rows)]
        return f"{self.unit}{'s' * (len(lines) > 1)} {listing(lines, len(lines))}"

    def refuse(self, row: Any, column: Column, cause: str) -> InputError:
        return InputError(f"{self.file}, {self.at(row)}, column {quote(column.name)}: {cause}")

    def unused(self) -> list[Column]:
        return [column for column in self.columns if column not in self.used]

    def named(self, names: Iterable[str]) -> list[Column]:
        """Return the columns with any of the names, whatever their letter case."""
        wanted = set(map(fold, names))
        found = [column for column in self.columns if fold(column.name) in wanted]
        return found or [column for column in self.columns if column.wording and fold(column.wording) in wanted]

    def matching(self, pattern: str) -> list[Column]:
        """Return the unused columns whose folded heading fits a regular expression."""
        return [column for column in self.unused() if re.fullmatch(pattern, fold(column.name))]

    def take(self, name: str, flag: str) -> Column:
        """Return the column that a flag names, and count it as used."""
        found = self.named([name])
        if not found:
            raise InputError(
                f"{self.file} has no column {quote(name)} for {flag}: its columns are {quoted(self.columns, 30)}"
            )
        return self.only(found, "rename all but one")

    def only(self, found: Sequence[Column], way_out: str) -> Column:
        """Return the one column found, and count it as used."""
        if len(found) > 1:
            raise InputError(f"{self.file} has columns {quoted(found)}, and only one can be meant: {way_out}")
        self.used.add(found[0])
        return found[0]


def text_column(name: object, values: Any) -> Column:
    """Return a column from an Arrow array of any type, or from Python values."""
    if isinstance(values, pa.Array | pa.ChunkedArray):
        if pa.types.is_integer(values.type) or pa.types.is_string(values.type) or pa.types.is_large_string(values.type):
            return Column(tidy(str(name)), values.cast(pa.string()).fill_null(""))
        if pa.types.is_float32(values.type):
            values = values.cast(pa.string()).cast(pa.float64())
        values = values.to_pylist()
    return Column(tidy(str(name)), _arrow_text([as_text(value) for value in values]))


def _arrow_text(texts: list[str]) -> Any:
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
