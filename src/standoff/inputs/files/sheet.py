"""A table as the user's file has it: named columns, perhaps with a geometry for each row."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyproj
from numpy.typing import ArrayLike

from standoff.engine.exact.numbers import Floats, Indices, Mask
from standoff.engine.geometry.outline import Bounds, Shapes
from standoff.errors import InputError
from standoff.words import fold, listing, quote, quoted, suggestion

from .column import NO_VALUE, Column, arrow_text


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
    files: Sequence[str] = ()  # if it was joined from several; then `file_of` has a number for each row
    file_of: Indices | None = None
    is_extract: bool = False  # of OpenStreetMap, where any tag is a column and one value may list several
    layer_name: str | None = None  # of an extract, if one was named
    is_excerpt: bool = False  # only the features near the region were read
    covers: Bounds | None = None  # the box of an extract, which holds nothing beyond it
    is_cut_by_us: bool = False  # `standoff new` cut it from a wider one
    has_curves: bool = False  # whose edges are within `CURVE_ERROR` of the true arcs
    incomplete: Column | None = None  # for each feature that lacks a part, its name

    def __len__(self) -> int:
        return len(self.lines)

    def at(self, rows: ArrayLike, every: bool = False) -> str:
        """Return "line 5", or "lines 3 and 12". A long list is cut short, unless `every` one is asked for."""
        rows = np.atleast_1d(rows).astype(np.intp)
        lines: Iterable[object] = self.lines[rows]
        if self.file_of is not None:
            lines = (f"{line} of {self.files[file]}" for line, file in zip(lines, self.file_of[rows]))
        unit = f"{self.unit}s" if len(rows) > 1 else self.unit
        return f"{unit} {listing(lines, len(rows), len(rows) if every else 12)}"

    def refuse(self, row: ArrayLike, column: Column, cause: str) -> InputError:
        return InputError(f"{self.file}, {self.at(row)}, column {quote(column.name)}: {cause}")

    def unused(self) -> list[Column]:
        return [column for column in self.columns if column not in self.used and not column.spare]

    def named(self, names: Iterable[str]) -> list[Column]:
        """Return the columns with any of the names, whatever their letter case."""
        wanted = set(map(fold, names))
        found = [column for column in self.columns if fold(column.name) in wanted]
        return found or [
            column
            for column in self.columns
            if wanted & {fold(name) for name in (column.wording, *column.other_names) if name}
        ]

    def matching(self, pattern: str) -> list[Column]:
        """Return the unused columns whose folded heading fits a regular expression."""
        return [column for column in self.unused() if re.fullmatch(pattern, fold(column.name))]

    def without(self, rows: Mask) -> "Sheet":
        """Leave out some rows. Do so before any column is taken."""
        return self.rows(~rows) if rows.any() else self

    def rows(self, keep: Mask) -> "Sheet":
        """Return a sheet with only some of the rows, and no column taken yet."""
        return replace(
            self,
            columns=[column.rows(keep) for column in self.columns],
            lines=self.lines[keep],
            geometry=None if self.geometry is None else self.geometry[keep],
            used=set(),
            file_of=None if self.file_of is None else self.file_of[keep],
            incomplete=self.incomplete and self.incomplete.rows(keep),
        )

    def in_order(self, rows: Indices) -> "Sheet":
        """Return a layer's sheet with its rows in another order. Its columns must be arrays."""
        assert self.geometry is not None
        columns = [replace(column, values=column.values.take(rows)) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows], geometry=self.geometry[rows])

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


def joined(sheets: Sequence[Sheet]) -> Sheet:
    """Put the rows one under another, without their geometry. A column that a file lacks is blank there."""
    columns: dict[str, Column] = {}
    for sheet in sheets:
        for column in sheet.columns:
            columns.setdefault(fold(column.name), column)

    def cells(sheet: Sheet, name: str) -> list[str]:
        found = sheet.named([name])
        return found[0].shown() if found else [""] * len(sheet)

    def incomplete(sheet: Sheet) -> list[str]:
        return sheet.incomplete.shown() if sheet.incomplete else [""] * len(sheet)

    return Sheet(
        listing(sheet.file for sheet in sheets),
        [
            Column(
                column.name, arrow_text([cell for sheet in sheets for cell in cells(sheet, name)]), spare=column.spare
            )
            for name, column in columns.items()
        ],
        np.concatenate([sheet.lines for sheet in sheets]),
        sheets[0].form,
        sheets[0].unit,
        decimal=sheets[0].decimal,
        has_curves=any(sheet.has_curves for sheet in sheets),
        incomplete=Column("", np.array([name for sheet in sheets for name in incomplete(sheet)], dtype=object)),
        files=[sheet.file for sheet in sheets],
        file_of=np.repeat(np.arange(len(sheets)), [len(sheet) for sheet in sheets]),
    )
