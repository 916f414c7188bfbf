"""Which features `where` and `without` pick. A test sees what a GIS would show in the column."""

import itertools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff.engine.exact.numbers import Mask
from standoff.errors import InputError
from standoff.inputs.earth.projection import areas_of, lengths_of
from standoff.inputs.files.column import Column
from standoff.inputs.files.decimals import numbers_among
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Log
from standoff.inputs.options.selection import AREA, LENGTH, ColumnTest, Match, Selection
from standoff.words import fold, listing, quote, quoted, suggestion

from .layer import Layer

_DENIALS = {"", "no", "false"}
_LIST_MARKS = re.compile(r"[;,|]")
_QUOTED = re.compile(r"""(["'])(.*?)\1""")  # as in JSON, or in the tags that GDAL packs into one cell
_DAY_OF_A_TIME = re.compile(r"\d{4}-\d\d-\d\d(?=[T ]\d)")


def among_numbers(test: ColumnTest, numbers: NDArray[Any]) -> Mask:
    """Python's floats take the array's own precision here, so 0.1 finds a 32-bit 0.1."""
    chosen = np.full(numbers.shape, not test.values)
    for value in test.values:
        chosen |= numbers == _as_number(value)
    if test.least is not None:
        chosen &= numbers >= test.least
    if test.most is not None:
        chosen &= numbers <= test.most
    return chosen


def _as_number(value: str | float) -> float:
    try:
        return float(str(value).replace(",", "."))
    except ValueError:
        return np.nan


class Picker:
    """Tests the features of one layer. `what` names the rule in messages."""

    def __init__(self, layer: Layer, what: str, log: Log) -> None:
        self._layer, self._sheet = layer, layer.sheet
        self._what, self._log = what, log

    def pick(self, selections: Sequence[Selection]) -> Mask:
        """Return the features that pass every selection."""
        chosen = np.ones(len(self._sheet), dtype=bool)
        for selection in selections:
            if selection.where:
                chosen = np.logical_or.reduce([self._meeting(match, chosen) for match in selection.where])
            for match in selection.without:
                chosen = chosen & ~self._meeting(match, chosen)
        return chosen

    def why_nothing(self, selections: Sequence[Selection]) -> str:
        """Name the test that leaves no feature, and what the user could have meant."""
        chosen = np.ones(len(self._sheet), dtype=bool)
        for selection in selections:
            if self.pick([Selection(selection.where)])[chosen].any():
                chosen = chosen & self.pick([selection])
                if not chosen.any():
                    return "without leaves out all that it picks"
                continue
            for test in _cheapest_first(selection.where[0]):
                passing = self._passing(test, chosen)
                if not passing.any():
                    return self._advice(test, chosen)
                chosen = passing
        return "it has no features"

    def _advice(self, test: ColumnTest, chosen: Mask) -> str:
        so_far = "" if chosen.all() else " among the features picked so far"
        if test.is_measured:
            return f"none has such a {test.column}{so_far}"
        column = self._column(test)
        if column is None:
            near = suggestion(test.column, map(str, self._sheet.columns))
            return f"no feature has {quote(test.column)}; {near}check the spelling, or set optional = true"
        cells, which = column.distinct()
        there = [column.labels.get(cells[cell], cells[cell]) for cell in np.unique(which[chosen]) if cells[cell]]
        near = suggestion(test.values[0], there) if test.values else ""
        return f"{near}choose from what {quote(column)} holds{so_far}: {quoted(there, 20) or 'nothing'}"

    def _meeting(self, match: Match, chosen: Mask) -> Mask:
        for test in _cheapest_first(match):
            chosen = self._passing(test, chosen)
        return chosen

    def _passing(self, test: ColumnTest, chosen: Mask) -> Mask:
        """Return those of the chosen features that pass a test."""
        if test.is_measured:
            return self._of_size(test, chosen)
        column = self._column(test)
        if column is None:
            return np.zeros_like(chosen)
        cells, which = column.distinct()
        if test.is_range:
            fits = self._in_range(test, column, cells, np.unique(which[chosen]).tolist())
        elif test.values:
            fits = self._equal(test, column, cells)
            self._name_near_misses(test, column, [cell for cell, fit in zip(cells, fits) if not fit])
        else:
            fits = np.array([fold(column.labels.get(cell, cell)) not in _DENIALS for cell in cells], dtype=bool)
        return np.asarray(chosen & fits[which])

    def _column(self, test: ColumnTest) -> Column | None:
        found = _named(self._sheet, test.column)
        return self._sheet.use(found[0]) if found else None

    def _of_size(self, test: ColumnTest, chosen: Mask) -> Mask:
        if test.column not in (AREA, LENGTH):
            raise InputError(
                f"{self._what}: a slope with a unit is worked out from a raster of heights, and {self._sheet.file} "
                "is none: give the column's plain numbers",
                self._what,
            )
        passing = chosen.copy()
        if chosen.any():
            measure = areas_of if test.column == AREA else lengths_of
            passing[chosen] = among_numbers(test, measure(self._layer.shapes[chosen], self._layer.crs))
        return passing

    def _in_range(self, test: ColumnTest, column: Column, cells: list[str], in_play: list[int]) -> Mask:
        listed = [cell.split(";") if self._sheet.is_extract else [cell] for cell in cells]
        values = [value for own in listed for value in own]
        cell_of = np.repeat(np.arange(len(cells)), list(map(len, listed)))
        numbers = self._numbers(column, values)
        is_odd = np.isnan(numbers) & np.isin(cell_of, in_play)
        odd = [value for value in itertools.compress(values, is_odd) if value]
        if odd:
            self._log.warn_once(f"{self._what}: {quoted(odd, 5)} in {quote(column)} is no number, so is in no range.")
        if not self._sheet.is_extract and any(not cells[cell] for cell in in_play):
            self._log.warn_once(f"{self._what}: {quote(column)} is blank for some features, so they are in no range.")
        return np.bincount(cell_of, among_numbers(test, numbers), len(cells)) > 0

    def _equal(self, test: ColumnTest, column: Column, cells: list[str]) -> Mask:
        spellings = [self._spellings(column, cell) for cell in cells]
        fits = np.zeros(len(cells), dtype=bool)
        for value in test.values:
            if isinstance(value, str):
                found = np.array([fold(value) in each for each in spellings], dtype=bool)
            else:
                found = self._in_range(ColumnTest(test.column, (value,)), column, cells, [])
            # A list may hold values that this place lacks. In an extract that is usual, and elsewhere may be a typo.
            near = "" if found.any() or len(test.values) == 1 or self._sheet.is_extract else suggestion(value, cells)
            if near:
                self._log.warn_once(
                    f"{self._what}: no feature has {quote(value)} in {quote(column)}; {near}take it out."
                )
            fits |= found
        return fits

    def _name_near_misses(self, test: ColumnTest, column: Column, unpicked: list[str]) -> None:
        """A cell may hold the value among other things, or in a garbled encoding. Only the user can tell."""
        if self._sheet.is_extract:
            return
        wanted = {fold(value) for value in test.values if isinstance(value, str)}
        near = [cell for cell in unpicked if not wanted.isdisjoint(map(fold, _pieces(_ungarbled(cell))))]
        if near:
            self._log.warn_once(
                f"{self._what}: {quoted(near, 5)} in {quote(column)} is not matched. If it should be, add it as it is."
            )
        twins = [each for each in self._sheet.columns if each is not column and fold(each.name) == fold(column.name)]
        if twins:
            self._log.warn_once(f"{self._what}: {quote(column)} is tested, and not the column {quoted(twins)}.")

    def _spellings(self, column: Column, cell: str) -> set[str]:
        """A cell matches by its stored value, by its label, and in an extract by each value that it lists."""
        spellings = {cell, column.labels.get(cell, cell), *(cell.split(";") if self._sheet.is_extract else ())}
        return set(map(fold, spellings))

    def _numbers(self, column: Column, cells: list[str]) -> NDArray[np.float64]:
        if self._sheet.is_extract:  # its decimal mark is the point, and one mapper's slip must not stop a run
            return np.array([np.nan if "," in cell[-4:-3] else _as_number(cell) for cell in cells])
        return numbers_among(self._sheet, column, cells)


def _pieces(cell: str) -> list[str]:
    """Return the values within a cell: those of a list or a nested record, or the day of a time."""
    nested = [text for _, text in _QUOTED.findall(cell)]
    return _LIST_MARKS.split(cell) + nested + _DAY_OF_A_TIME.findall(cell)


def _ungarbled(cell: str) -> str:
    """Undo the reading of UTF-8 as Windows-1252, which makes "Ã¤" of "ä"."""
    try:
        return cell.encode("cp1252").decode()
    except UnicodeError:
        return cell


def _cheapest_first(match: Match) -> list[ColumnTest]:
    return sorted(match, key=lambda test: test.is_measured)


def _named(sheet: Sheet, name: str) -> list[Column]:
    return [column for column in sheet.columns if column.name == name] or sheet.named([name])


def require_columns(sheets: Sequence[Sheet], names: Sequence[str], what: str) -> None:
    """Each must be in one of the files. An extract may simply have no feature with a tag."""
    for name in names:
        if not any(sheet.is_extract or _named(sheet, name) for sheet in sheets):
            columns = list(dict.fromkeys(column.name for sheet in sheets for column in sheet.columns))
            raise InputError(
                f"{what}: {listing(sheet.file for sheet in sheets)} has no column {quote(name)}; "
                f"{suggestion(name, columns)}choose from {quoted(columns, 30) or 'a layer that has columns'}",
                what,
            )


def cells_of(sheet: Sheet, name: str | None) -> list[str]:
    """Return a column as it is shown, or blanks if the sheet has none of that name."""
    found = _named(sheet, name) if name else []
    return found[0].shown() if found else [""] * len(sheet)
