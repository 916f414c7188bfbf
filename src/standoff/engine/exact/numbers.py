"""Arrays of exact numbers that are cheap to use as floats.

A float stands for the shortest decimal that prints it. Algorithms work on the floats, allow for
`slack`, and ask for integers or fractions only where the floats cannot decide.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from numbers import Integral, Rational, Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from standoff.errors import InputError

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.integer[Any]]
Objects = NDArray[Any]  # Python integers or fractions, which never overflow
Shown = float | Fraction  # a number as the user sees it
T = TypeVar("T")

EPSILON = 2.0**-52
LARGEST = 1e100  # squares and weighted sums of larger numbers could overflow


def slack(magnitude: float) -> float:
    """Bound the error of a distance computed in floats from numbers up to `magnitude`.

    It covers the gap between each float and its decimal, and a dozen roundings. The floor covers
    underflow.
    """
    return 32 * EPSILON * max(magnitude, 1 / LARGEST)


def fraction(value: Any) -> Fraction:
    """Return the number that `value` stands for.

    >>> fraction(0.1)
    Fraction(1, 10)
    """
    if isinstance(value, Fraction):
        return value
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    return Fraction(Decimal(str(value)))


@dataclass(frozen=True, eq=False)
class Numbers:
    """Floats, and beside them the fractions they round, if the user gave fractions."""

    floats: Floats
    fractions: Objects | None = None

    def __len__(self) -> int:
        return len(self.floats)

    def __getitem__(self, index: Any) -> "Numbers":
        return Numbers(self.floats[index], None if self.fractions is None else self.fractions[index])

    def take(self, rows: Indices) -> "Numbers":
        """Return the given rows, several times faster than indexing does."""
        return Numbers(self.floats.take(rows, axis=0), None if self.fractions is None else self.fractions[rows])

    def where(self, mask: Mask) -> "Numbers":
        """Return the rows that `mask` selects, without a copy when it selects all."""
        return self if mask.all() else self.take(np.flatnonzero(mask))

    def followed_by(self, others: "Numbers") -> "Numbers":
        """Return these rows, and then some others."""
        floats = np.concatenate([self.floats, others.floats])
        if self.fractions is None and others.fractions is None:
            return Numbers(floats)
        return Numbers(floats, np.concatenate([self.exact(), others.exact()]))

    def distinct(self) -> "Numbers":
        """Return numbers, or points, without repeats."""
        if self.fractions is not None:
            rows = self.fractions.reshape(len(self), self.floats.size // max(len(self), 1)).tolist()
            return self[list({tuple(row): index for index, row in enumerate(rows)}.values())]
        if self.floats.ndim == 1:
            return Numbers(np.unique(self.floats))
        points = np.sort(np.ascontiguousarray(self.floats).view(np.complex128).ravel())
        new = np.ones(len(points), dtype=bool)
        new[1:] = points[1:] != points[:-1]
        return Numbers(points[new].view(np.float64).reshape(-1, 2))

    @property
    def given(self) -> Objects:
        """The values as the user should see them."""
        return self.floats if self.fractions is None else self.fractions

    @cached_property
    def magnitude(self) -> float:
        """The largest absolute value, or NaN if there is one."""
        return float(np.maximum(self.floats.max(initial=0), -self.floats.min(initial=0)))

    def exact(self) -> Objects:
        """Return the values as fractions."""
        if self.fractions is not None:
            return self.fractions
        return _objects([fraction(value) for value in self.floats.ravel().tolist()], self.floats.shape)

    def scaled(self, *others: Fraction) -> tuple[Objects, int]:
        """Return integers and their common denominator, which also makes each of `others` whole."""
        integers, scale = self._scaled
        common = math.lcm(scale, *(other.denominator for other in others))
        return (integers, scale) if common == scale else (integers * (common // scale), common)

    @cached_property
    def _scaled(self) -> tuple[Objects, int]:
        if self.fractions is not None:
            return _over_one_denominator([value.as_integer_ratio() for value in self.fractions.flat], self)
        # A decimal of at most 15 digits that rounds to the float is the shortest one.
        digits = min(22, 14 - math.floor(math.log10(self.magnitude or 1)))
        if digits >= 0:
            whole = np.rint(self.floats * float(10**digits))
            if (whole / float(10**digits) == self.floats).all():
                integers = whole.astype(np.int64)
                common = math.gcd(int(np.gcd.reduce(integers, axis=None, initial=0)), 10**digits)
                return (integers // min(common, 10**18)).astype(object), 10**digits // common
        values, inverse = np.unique(self.floats, return_inverse=True)
        ratios = [Decimal(repr(value)).as_integer_ratio() for value in values.tolist()]
        distinct, scale = _over_one_denominator(ratios, Numbers(values))
        return distinct[inverse.reshape(self.floats.shape)], scale


def _objects(values: Sequence[Any], shape: tuple[int, ...]) -> Objects:
    return np.fromiter(values, dtype=object, count=len(values)).reshape(shape)


def _over_one_denominator(ratios: list[tuple[int, int]], like: Numbers) -> tuple[Objects, int]:
    scale = math.lcm(*{below for _, below in ratios})
    return _objects([above * (scale // below) for above, below in ratios], like.floats.shape), scale


def read_numbers(values: Any, what: str) -> Numbers:
    """Copy the user's numbers into a read-only `Numbers`, or say what is wrong with them."""
    if isinstance(values, Numbers):
        return values
    try:
        array = np.asarray(values)
        if array.dtype.kind == "f" and array.dtype != np.float64:
            array = array.astype(str).astype(np.float64)
        if array.dtype.kind in "iu" and array.size and max(int(array.max()), -int(array.min())) > 2**53:
            array = array.astype(object)
    except (ValueError, TypeError) as error:
        raise InputError(f"{what} must be numbers, in rows of one length") from error
    if array.dtype.kind in "fiub":
        numbers = Numbers(np.array(array, dtype=np.float64, order="C"))
    else:
        numbers = _read_objects(np.asarray(values, dtype=object), what)
    if not numbers.magnitude <= LARGEST:
        index = tuple(np.argwhere(~(np.abs(numbers.floats) <= LARGEST))[0].tolist())
        raise InputError(
            f"{what}{list(index) or ''} is {str(numbers.floats[index]).replace('nan', 'NaN')}: "
            f"give a finite number, no larger than {LARGEST:g}"
        )
    numbers.floats.setflags(write=False)
    numbers.given.setflags(write=False)
    return numbers


def _read_objects(array: Objects, what: str) -> Numbers:
    for index, value in np.ndenumerate(array):
        if not isinstance(value, Real | Decimal):
            raise InputError(f"{what}{list(index) or ''} is {value!r}: give a number")
    floats = np.array([_float(value) for value in array.flat]).reshape(array.shape)
    if not (np.abs(floats) <= LARGEST).all() or all(_is_plain(value) for value in array.flat):
        return Numbers(floats)
    return Numbers(floats, _objects([fraction(value) for value in array.flat], array.shape))


def _float(value: Any) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf


def _is_plain(value: object) -> bool:
    return isinstance(value, float) or (isinstance(value, Integral) and abs(int(value)) <= 2**53)


def read_number(value: Any, what: str) -> Numbers:
    """Like `read_numbers`, for exactly one number."""
    numbers = read_numbers(value, what)
    if numbers.floats.ndim:
        raise InputError(f"{what} must be one number, not {value!r}")
    return numbers


def whole_numbers(numbers: Numbers) -> Objects:
    """Return numbers over their common denominator, as machine integers if no sum of them can overflow."""
    floats = numbers.floats
    if numbers.fractions is None and numbers.magnitude * len(floats) < 2**53 and not (floats % 1).any():
        return floats.astype(np.int64)
    integers = numbers.scaled()[0]
    return integers.astype(np.int64) if np.abs(integers).sum() < 2**59 else integers


def first_best(options: Sequence[T], estimates: Floats, error: float, exact: Callable[[T], Any]) -> T:
    """Return the first option whose exact value is largest, given estimates good to `error`."""
    rivals: list[T] = [options[index] for index in np.flatnonzero(estimates >= estimates.max() - 2 * error).tolist()]
    return rivals[0] if len(rivals) == 1 else max(rivals, key=exact)
