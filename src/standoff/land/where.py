"""`where`: which features of a layer, or cells of a raster, are meant. It is data, and never a query."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..exact.numbers import LARGEST, Mask
from ..files.column import Column, fold
from ..files.sheet import Sheet
from ..files.source import Log
from ..words import quote, quoted, suggestion

Value = str | float


@dataclass(frozen=True)
class Wanted:
    """What one column must hold: one of `values`, a number from `least` to `most`, or with neither any value."""

    column: str
    values: tuple[Value, ...] = ()
    least: float | None = None
    most: float | None = None

    @property
    def is_range(self) -> bool:
        return self.least is not None or self.most is not None

    def among_numbers(self, numbers: NDArray[Any]) -> Mask:
        """Python's floats take the array's own precision here, so 0.1 finds a 32-bit 0.1."""
        chosen = np.full(numbers.shape, not self.values)
        for value in self.values:
            chosen |= numbers == _number(str(value))
        if self.least is not None:
            chosen &= numbers >= self.least
        if self.most is not None:
            chosen &= numbers <= self.most
        return chosen


def read_where(given: object, what: str) -> tuple[Wanted, ...]:
    if given is None:
        return ()
    if not isinstance(given, Mapping) or not given:
        raise InputError(f'{what}: where is a table of columns and never SQL: write where = {{ highway = "primary" }}')
    return tuple(
        _read_wanted(str(column), wanted, f"{what}: where {quote(column)}") for column, wanted in given.items()
    )


def _read_wanted(column: str, given: object, what: str) -> Wanted:
    if given is True:
        return Wanted(column)
    if isinstance(given, Mapping):
        if unknown := [key for key in given if key not in ("min", "max")]:
            raise InputError(
                f"{what} has the unknown key {quote(unknown[0])}: "
                f"{suggestion(unknown[0], ['min', 'max'])}give min, max or both"
            )
        if not all(_is_number(each) for each in given.values()) or not given:
            raise InputError(f"{what}: give min, max or both as plain numbers")
        least, most = (float(given[key]) if key in given else None for key in ("min", "max"))
        return Wanted(column, (), least, most)
    values = list(given) if isinstance(given, list | tuple | set | frozenset) else [given]
    if not values or not all(isinstance(each, str | bool) or _is_number(each) for each in values):
        raise InputError(f"{what} is {quote(given)}: give a value, a list of values, {{ min = …, max = … }} or true")
    return Wanted(column, tuple(float(cast(float, each)) if _is_number(each) else str(each) for each in values))


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and abs(cast(float, value)) < LARGEST


def _number(cell: str) -> float:
    try:
        return float(cell if re.fullmatch(r"-?\d+,\d{3}", cell) else cell.replace(",", "."))
    except ValueError:
        return math.nan


def pick(sheet: Sheet, where: Sequence[Wanted], what: str, log: Log) -> Mask:
    """Return the rows that hold what is wanted in every column."""
    chosen = np.ones(len(sheet), dtype=bool)
    for wanted in where:
        column = column_of(sheet, wanted.column, what)
        cells, which = column.distinct()
        words, numbers = [fold(cell) for cell in cells], np.array([_number(cell) for cell in cells])
        if wanted.is_range:
            fits = wanted.among_numbers(numbers)
            if odd := [cells[cell] for cell in np.unique(which[chosen]) if cells[cell] and np.isnan(numbers[cell])]:
                log.warnings.append(f"{what}: {quoted(odd, 5)} in {quote(column)} is no number, so is in no range.")
        elif wanted.values:
            fits = np.zeros(len(cells), dtype=bool)
            for value in wanted.values:
                found = np.array(words) == fold(value) if isinstance(value, str) else numbers == value
                if not found.any() and len(wanted.values) > 1 and (near := suggestion(value, cells)):
                    log.warnings.append(f"{what}: no feature has {quote(value)} in {quote(column)}; {near}take it out.")
                fits |= found
        else:
            fits = np.array(words) != ""
            if denials := {"false", "no"} & set(words):
                log.warnings.append(f"{what}: true picks any value of {quote(column)}, {quoted(denials)} too.")
        if not (chosen & fits[which]).any():
            there = [cells[cell] for cell in np.unique(which[chosen]) if cells[cell]]
            near = suggestion(wanted.values[0], there) if wanted.values else ""
            raise InputError(
                f"{what}: where picks nothing in {sheet.file}; {near}choose from what {quote(column)} holds"
                f"{'' if chosen.all() else ' among the features picked so far'}: {quoted(there, 20) or 'nothing'}"
            )
        chosen &= fits[which]
    return chosen


def column_of(sheet: Sheet, name: str, what: str) -> Column:
    found = [column for column in sheet.columns if column.name == name] or sheet.named([name])
    if not found:
        raise InputError(
            f"{what}: {sheet.file} has no column {quote(name)}; {suggestion(name, map(str, sheet.columns))}"
            f"choose from {quoted(sheet.columns, 30) or 'a layer that has columns'}"
        )
    return sheet.use(found[0])
