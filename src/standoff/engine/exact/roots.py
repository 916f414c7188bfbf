"""Straight-line distances and their sums, compared without rounding."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, total_ordering
from typing import Any, TypeAlias

import numpy as np

from .numbers import Mask, Numbers, Objects

_FIRST_BITS = 80


@total_ordering
class RootSum:
    """A sum of rational multiples of square roots of integers.

    Roots whose ratio is irrational are linearly independent over the rationals. So once like roots
    are merged, a sum is zero only if nothing is left, and any other sum shows its sign at some precision.

    >>> RootSum([(2, 1), (8, 1)], 1) == RootSum([(18, 1)], 1)
    True
    """

    def __init__(self, terms: Iterable[tuple[int, int]], scale: int) -> None:
        """Make the sum of multiple × √radicand over the (radicand, multiple) terms, divided by `scale`."""
        merged: dict[int, int] = defaultdict(int)
        for radicand, multiple in terms:
            merged[radicand] += multiple
        self.terms = {radicand: multiple for radicand, multiple in merged.items() if radicand and multiple}
        self.scale = scale

    def __add__(self, other: "Exact | int") -> "Exact":
        return exact_sum([self, other])

    __radd__ = __add__

    def __mul__(self, factor: Fraction | int) -> "RootSum":
        terms = ((radicand, multiple * factor.numerator) for radicand, multiple in self.terms.items())
        return RootSum(terms, self.scale * factor.denominator)

    __rmul__ = __mul__

    def __neg__(self) -> "RootSum":
        return self * -1

    def __sub__(self, other: "Exact | int") -> "Exact":
        return self + -other

    def __rsub__(self, other: Fraction | int) -> "Exact":
        return -self + other

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RootSum | Fraction | int) and self._excess(other) == 0

    def __lt__(self, other: "Exact | int") -> bool:
        return self._excess(other) < 0

    def __gt__(self, other: "Exact | int") -> bool:
        return self._excess(other) > 0

    def __float__(self) -> float:
        return float(self.estimate(64))

    def _excess(self, other: "Exact | int") -> Fraction:
        """Return a fraction with the sign of self - other."""
        (ours, error), (theirs, more) = self.rough, other.rough if isinstance(other, RootSum) else (other, 0)
        if abs(ours - theirs) > error + more:
            return ours - theirs
        difference = self - other
        return difference.estimate(0) if isinstance(difference, RootSum) else difference

    @cached_property
    def rough(self) -> tuple[Fraction, Fraction]:
        return self.cut_off(_FIRST_BITS)

    def cut_off(self, bits: int) -> tuple[Fraction, Fraction]:
        """Return the value with each root cut off after so many bits, and a bound on its error."""
        total = sum(multiple * math.isqrt(radicand << 2 * bits) for radicand, multiple in self.terms.items())
        return Fraction(total, self.scale << bits), Fraction(sum(map(abs, self.terms.values())), self.scale << bits)

    def estimate(self, good_bits: int) -> Fraction:
        """Return a fraction of the same sign, with a relative error under 2**-good_bits."""
        bits, (value, error), number = _FIRST_BITS, self.rough, self
        while abs(value) < error * 2**good_bits or abs(value) == error > 0:
            bits *= 2
            number = number._like_roots_merged() if bits == 4 * _FIRST_BITS else number
            value, error = number.cut_off(bits)
        return value

    def _like_roots_merged(self) -> "RootSum":
        merged: dict[int, Fraction] = {}
        for radicand, multiple in self.terms.items():
            for known in merged:
                product = math.isqrt(radicand * known)
                if product * product == radicand * known:
                    merged[known] += Fraction(multiple * product, known)
                    break
            else:
                merged[radicand] = Fraction(multiple)
        scale = math.lcm(*(multiple.denominator for multiple in merged.values()))
        return RootSum(((radicand, int(multiple * scale)) for radicand, multiple in merged.items()), scale * self.scale)


Exact: TypeAlias = Fraction | RootSum


def exact_sum(numbers: Iterable[Exact | int]) -> Exact:
    """Add many numbers in linear time."""
    rational, sums = Fraction(0), []
    for number in numbers:
        if isinstance(number, RootSum):
            sums.append(number)
        else:
            rational += number
    if not sums:
        return rational
    sums.append(RootSum([(1, rational.numerator)], rational.denominator))
    scale = math.lcm(*{each.scale for each in sums})
    return RootSum(
        ((radicand, multiple * (scale // each.scale)) for each in sums for radicand, multiple in each.terms.items()),
        scale,
    )


def _root_sum(terms: Iterable[tuple[int, int]], scale: int) -> Exact:
    """Return a `RootSum`, or a fraction if every root is whole."""
    number = RootSum(terms, scale)
    if any(math.isqrt(radicand) ** 2 != radicand for radicand in number.terms):
        return number
    return Fraction(sum(multiple * math.isqrt(radicand) for radicand, multiple in number.terms.items()), scale)


@dataclass(frozen=True)
class Lengths:
    """Exact distances in bulk: each is an integer, or the root of one, over `scale`."""

    integers: Objects
    scale: int
    squared: bool = False

    def _value(self, integer: int) -> Exact:
        return _root_sum([(integer, 1)], self.scale) if self.squared else Fraction(integer, self.scale)

    def __getitem__(self, index: Any) -> "Lengths":
        return Lengths(self.integers[index], self.scale, self.squared)

    def exceeds(self, other: "Lengths") -> Mask:
        power = 2 if self.squared else 1
        return np.asarray(self.integers * other.scale**power > other.integers * self.scale**power)

    def values(self) -> list[Exact]:
        return [self._value(integer) for integer in self.integers]

    def least(self) -> Exact:
        return self._value(self.integers.min())

    def total(self, weights: Numbers) -> Exact:
        multiples, scale = weights.scaled()
        if self.squared:
            return _root_sum(zip(self.integers, multiples), self.scale * scale)
        return Fraction((self.integers * multiples).sum(), self.scale * scale)
