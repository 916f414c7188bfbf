"""`where` and `without`: which features of a layer, or cells of a raster, are meant. It is data, and never a query."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import cast

from standoff.errors import InputError
from standoff.words import fold, quote, suggestion

from .origin import Origin
from .units import read_area, read_distance, read_slope

AREA, LENGTH, SLOPE = "$area", "$length", "slope"
_MEASURES = {AREA: read_area, LENGTH: read_distance, SLOPE: read_slope}
_LARGEST = 1e100


@dataclass(frozen=True)
class ColumnTest:
    """What one column must hold: one of `values`, a number from `least` to `most`, or with neither any value.

    A measured column's ends are in metres, square metres or rise over run, and `written` keeps their own units.
    """

    column: str
    values: tuple[str | float, ...] = ()
    least: float | None = None
    most: float | None = None
    written: tuple[str, str] | None = None

    @property
    def is_range(self) -> bool:
        return self.least is not None or self.most is not None

    @property
    def is_measured(self) -> bool:
        return self.written is not None


Match = tuple[ColumnTest, ...]  # a feature matches if it passes every test


@dataclass(frozen=True)
class Selection:
    """The features that meet any of `where`, or all if it is empty, less those that meet any of `without`."""

    where: tuple[Match, ...] = ()
    without: tuple[Match, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.where or self.without)

    def tests(self) -> Iterator[ColumnTest]:
        for match in self.where + self.without:
            yield from match


def read_matches(given: object, origin: Origin) -> tuple[Match, ...]:
    """Read one table of columns, or a list of them."""
    if isinstance(given, list | tuple) and given:
        origin.require_format(2, "as a list")
        return tuple(_read_match(table, origin) for table in given)
    return (_read_match(given, origin),)


def _read_match(given: object, origin: Origin) -> Match:
    if not isinstance(given, Mapping) or not given:
        raise InputError(f'{origin} is a table of columns and never SQL: write it as {{ highway = "primary" }}')
    return tuple(
        _read_test(str(column), wanted, origin.called(f"{origin} {quote(column)}")) for column, wanted in given.items()
    )


def _read_test(column: str, given: object, origin: Origin) -> ColumnTest:
    if isinstance(given, Mapping):
        return _read_range(column, given, origin)
    if _is_size(column, origin):
        raise InputError(
            f'{origin} takes a range with units, such as {{ min = "{"1ha" if column == AREA else "1km"}" }}'
        )
    if given is True:
        return ColumnTest(column)
    values = list(given) if isinstance(given, list | tuple | set | frozenset) else [given]
    if not values or not all(isinstance(each, str | bool) or _is_number(each) for each in values):
        raise InputError(f"{origin} is {quote(given)}: give a value, a list of values, {{ min = …, max = … }} or true")
    return ColumnTest(column, tuple(float(cast(float, each)) if _is_number(each) else str(each) for each in values))


def _read_range(column: str, ends: Mapping[object, object], origin: Origin) -> ColumnTest:
    for key in ends:
        if key not in ("min", "max"):
            near = suggestion(key, ["min", "max"])
            raise InputError(f"{origin} has the unknown key {quote(key)}: {near}give min, max or both")
    has_units = fold(column) in _MEASURES and any(isinstance(end, str) for end in ends.values())
    if ends and (has_units or _is_size(column, origin)):
        origin.require_format(2, "with a unit")
        read = _MEASURES[fold(column)]
        least, most = (read(ends[key], origin.called(f"{origin} {key}")) if key in ends else None for key in _ENDS)
        return ColumnTest(fold(column), (), least, most, (str(ends.get("min", "")), str(ends.get("max", ""))))
    if not ends or not all(map(_is_number, ends.values())):
        raise InputError(f"{origin}: give min, max or both as plain numbers")
    least, most = (float(cast(float, ends[key])) if key in ends else None for key in _ENDS)
    return ColumnTest(column, (), least, most)


_ENDS = ("min", "max")


def _is_size(column: str, origin: Origin) -> bool:
    return column in (AREA, LENGTH) and origin.format.has_sizes


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and abs(cast(float, value)) < _LARGEST
