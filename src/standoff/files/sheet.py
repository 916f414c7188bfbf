"""A table as the user's file has it: named columns, perhaps with a geometry for each row."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyproj
from numpy.typing import ArrayLike

from ..errors import InputError
from ..exact.numbers import Floats, Indices, Mask
from ..geometry.outline import Shapes
from ..words import listing, quote, quoted, suggestion
from .column import NO_VALUE, Column, fold


@dataclass(eq=False)
class Sheet:
    """`lines` says where in the file each row is, counted in `unit`s."""

    file: str
    columns: list[Column]
    lines: Indices
    form: str  # how the file was read, for the log
    unit: str = "line"
    geometry: Shapes | Floats | None = None  # plain points may be kept as (x, y) pairs
    crs: pyproj.CRS | None = None
    decimal: str | None = None  # the decimal mark, if the user gave it
    marks_seen: set[str] = field(default_factory=set)
    used: set[Column] = field(default_factory=set)

    def __len__(self) -> int:
        return len(self.lines)

    def at(self, rows: ArrayLike, every: bool = False) -> str:
        """Return "line 5", or "lines 3 and 12". A long list is cut short, unless `every` one is asked for."""
        lines = self.lines[np.atleast_1d(rows).astype(np.intp)]
        return f"{self.unit}{'s' * (len(lines) > 1)} {listing(lines, len(lines), len(lines) if every else 12)}"

    def refuse(self, row: ArrayLike, column: Column, cause: str) -> InputError:
        return InputError(f"{self.file}, {self.at(row)}, column {quote(column.name)}: {cause}")

    def unused(self) -> list[Column]:
        return [column for column in self.columns if column not in self.used and not column.spare]

    def named(self, names: Iterable[str]) -> list[Column]:
        """Return the columns with any of the names, whatever their letter case."""
        wanted = set(map(fold, names))
        found = [column for column in self.columns if fold(column.name) in wanted]
        return found or [column for column in self.columns if column.wording and fold(column.wording) in wanted]

    def matching(self, pattern: str) -> list[Column]:
        """Return the unused columns whose folded heading fits a regular expression."""
        return [column for column in self.unused() if re.fullmatch(pattern, fold(column.name))]

    def drop(self, rows: Mask) -> None:
        """Leave out some rows. Do so before any column is taken."""
        if rows.any():
            self.columns, self.lines = [column.rows(~rows) for column in self.columns], self.lines[~rows]
            self.geometry = None if self.geometry is None else self.geometry[~rows]

    def take(self, name: str, flag: str) -> Column:
        """Return the column that a flag names, and count it as used."""
        found = self.named([name])
        if not found:
            raise InputError(
                f"{self.file} has no column {quote(name)} for {flag}: "
                f"{suggestion(name, map(str, self.columns))}its columns are {quoted(self.columns, 30)}"
            )
        return self.only(found, "rename all but one")

    def only(self, found: Sequence[Column], way_out: str) -> Column:
        """Return the one column found, and count it as used."""
        if len(found) > 1:
            raise InputError(f"{self.file} has columns {quoted(found)}, and only one can be meant: {way_out}")
        return self.use(found[0])

    def use(self, column: Column) -> Column:
        """Count a column as used. An error in it is not a blank."""
        if len(rows := column.errors()):
            cell = column.cell(rows[0])
            cause = "a formula has no stored value" if cell == NO_VALUE else f"{quote(cell)} is a spreadsheet error"
            raise self.refuse(rows, column, f"{cause}; mend it, and save the file from the spreadsheet again")
        self.used.add(column)
        return column
