"""Straight-line distances and their sums, compared without rounding."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import total_ordering
from typing import Any, TypeAlias

import numpy as np

from .numbers import Mask, Numbers, Objects


@total_ordering
class RootSum:
    """A sum of rational multiples of square roots of integers.

    Roots whose ratio is irrational are linearly independent over the rationals. So once like roots
    are merged, a sum is zero only if nothing is left, and any other sum shows its sign at some precision.

    >>> root(Fraction(2)) + root(Fraction(8)) == root(Fraction(18))
    True
    """

    def __init__(self, terms: Iterable[tuple[int, Fraction | int]], scale: int = 1) -> None:
        merged: dict[int, Any] = defaultdict(int)
        for radicand, multiple in terms:
            merged[radicand] += multiple
        self.terms = {key: Fraction(value, scale) for key, value in merged.items() if key and value}

    def __add__(self, other: "Exact | int") -> "RootSum":
        more = other.terms if isinstance(other, RootSum) else {1: Fraction(other)}
        return RootSum([*self.terms.items(), *more.items()])

    __radd__ = __add__

    def __mul__(self, factor: Fraction | int) -> "RootSum":
        return RootSum((radicand, multiple * factor) for radicand, multiple in self.terms.items())

    __rmul__ = __mul__

    def __neg__(self) -> "RootSum":
        return self * -1

    def __sub__(self, other: "Exact | int") -> "RootSum":
        return self + -other

    def __rsub__(self, other: Fraction | int) -> "RootSum":
        return -self + other

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RootSum | Fraction | int) and (self - other)._estimate(0) == 0

    def __lt__(self, other: "Exact | int") -> bool:
        return (self - other)._estimate(0) < 0

    def __float__(self) -> float:
        return float(self._estimate(80))

    def _estimate(self, good_bits: int) -> Fraction:
        """Return a fraction of the same sign, with a relative error under 2**-good_bits."""
        terms, bits = self.terms, 128
        while terms:
            scale = math.lcm(*{multiple.denominator for multiple in terms.values()})
            whole = {key: value.numerator * (scale // value.denominator) for key, value in terms.items()}
            total = sum(multiple * math.isqrt(radicand << 2 * bits) for radicand, multiple in whole.items())
            if abs(total) > sum(map(abs, whole.values())) << good_bits:
                return Fraction(total, scale << bits)
            terms, bits = _merge_like_roots(terms), 2 * bits
        return Fraction(0)


Exact: TypeAlias = Fraction | RootSum


def _merge_like_roots(terms: dict[int, Fraction]) -> dict[int, Fraction]:
    merged: dict[int, Fraction] = {}
    for radicand, multiple in terms.items():
        for known in merged:
            product = math.isqrt(radicand * known)
            if product * product == radicand * known:
                merged[known] += multiple * product / known
                break
        else:
            merged[radicand] = multiple
    return {radicand: multiple for radicand, multiple in merged.items() if multiple}


def root(square: Fraction) -> Exact:
    """Return the square root, as a fraction when it is one."""
    return _root_sum([(square.numerator * square.denominator, 1)], square.denominator)


def exact_sum(numbers: Iterable[Exact]) -> Exact:
    """Add many numbers in linear time."""
    rational, terms = Fraction(0), list[tuple[int, Fraction]]()
    for number in numbers:
        if isinstance(number, RootSum):
            terms.extend(number.terms.items())
        else:
            rational += number
    return RootSum([*terms, (1, rational)]) if terms else rational


def _root_sum(terms: Iterable[tuple[int, int]], scale: int) -> Exact:
    rational, irrational = 0, []
    for radicand, multiple in terms:
        whole = math.isqrt(radicand)
        if whole * whole == radicand:
            rational += multiple * whole
        else:
            irrational.append((radicand, multiple))
    return RootSum([*irrational, (1, rational)], scale) if irrational else Fraction(rational, scale)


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
