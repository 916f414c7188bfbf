"""The paper's path."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats, Numbers, read_number
from standoff.engine.exact.roots import Lengths
from standoff.errors import InputError

from .layouts import Layout, LineLayout
from .line import Line


class Path(Line):
    """A stretch of line. Residents live on it, and ties go to the site nearest `start`.

    Parameters
    ----------
    start, end : number
        Its ends, with ``start < end``.
    """

    kind = "path"

    def __init__(self, start: Any = 0, end: Any = 1) -> None:
        ends = read_number(start, "start"), read_number(end, "end")
        low, high = (number.exact().item() for number in ends)
        if low >= high:
            raise InputError(f"a path's start must be less than its end, but they are {start} and {end}")
        super().__init__(low, high, any(number.fractions is not None for number in ends))
        self.start, self.end = start, end

    def __repr__(self) -> str:
        return f"Path({self.start!r}, {self.end!r})"

    def distances(self, homes: Numbers, site: Fraction) -> Floats:
        return np.abs(homes.floats - float(site))

    def exact_distances(self, homes: Numbers, site: Fraction) -> Lengths:
        integers, scale = homes.scaled(site)
        return Lengths(np.abs(integers - int(site * scale)), scale)

    def farthest(self, homes: Numbers) -> Fraction:
        """Mechanism 7: the start, the middle of the first widest gap, or the end."""
        first, last, gap = self.gaps(homes)
        clearance = {self.low: first - self.low}
        if gap:
            clearance[(gap[0] + gap[1]) / 2] = (gap[1] - gap[0]) / 2
        clearance[self.high] = self.high - last
        return max(clearance, key=clearance.__getitem__)

    def poles(self) -> Sequence[Fraction]:
        return self.low, self.high

    def rival_poles(self, best: Callable[[], Fraction]) -> tuple[Fraction, Fraction]:
        return self.low, self.high

    def layout(self, homes: Numbers, locations: Numbers) -> Layout:
        start, end = float(self.low), float(self.high)
        return LineLayout(shapely.LineString([(start, 0), (end, 0)]), start, end, False, homes.floats)

    def grid(self, points: int) -> list[Any]:
        return [self.low + (self.high - self.low) * Fraction(step, points - 1) for step in range(points)]
