"""The forms that a site takes."""

from collections.abc import Hashable
from fractions import Fraction
from typing import TypeAlias, TypeVar

from standoff.engine.exact.numbers import Shown

# On a line, in the plane, on an edge of a network, or a column of a table.
Site: TypeAlias = Fraction | tuple[Fraction, Fraction] | tuple[int, Fraction] | int
ShownSite: TypeAlias = Shown | tuple[Shown, Shown] | Hashable  # the last is the name of a column
S = TypeVar("S", bound=Site)
