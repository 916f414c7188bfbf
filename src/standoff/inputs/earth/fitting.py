"""A projection of very many points, as a polynomial that is checked against PROJ.

Over a county a projection is so smooth that a polynomial matches it to the rounding of PROJ's own series, and
takes a tenth of the time. Where it does not, as with a datum grid, the check fails and PROJ does the work.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import bounds_of

Move = Callable[[Floats], Floats]

_DEGREES = (4, 5, 6, 8, 10)
_NODES, _CHECKS = 16, 33  # along each axis
_CHUNK = 2**13  # points handled at once, so that they stay in the cache


def fit(move: Move, points: Floats, tolerance: float) -> Move | None:
    """Return a function that agrees with `move` within the points' bounds, if a polynomial does."""
    west, south, east, north = bounds_of(points)
    middle, half = np.array([west + east, south + north]) / 2, np.array([east - west, north - south]) / 2
    if not (np.isfinite(half).all() and half.all()):
        return None
    nodes = _square(np.cos(np.pi * (np.arange(_NODES) + 0.5) / _NODES))
    checks = np.vstack([middle + half * _square(np.linspace(-1, 1, _CHECKS)), points[:: len(points) // 999 + 1]])
    known, expected = move(middle + half * nodes), move(checks)
    if not (np.isfinite(known).all() and np.isfinite(expected).all()):
        return None
    for degree in _DEGREES:
        across, up = np.nonzero(np.add.outer(range(degree + 1), range(degree + 1)) <= degree)
        terms = np.zeros((2, degree + 1, degree + 1))
        powers = nodes[:, :1] ** across * nodes[:, 1:] ** up
        terms[:, across, up] = np.linalg.lstsq(powers, known - known[0])[0].T
        terms[:, 0, 0] += known[0]
        fitted = partial(_evaluate, terms.tolist(), middle, half)
        if np.abs(fitted(checks) - expected).max() <= tolerance:
            return fitted
    return None


def _square(steps: Floats) -> Floats:
    return np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)


def _evaluate(terms: list[list[list[float]]], middle: Floats, half: Floats, points: Floats) -> Floats:
    """Use Horner's rule, so that equal points give equal results wherever they stand."""
    moved = np.empty((len(points), 2))
    for start in range(0, len(points), _CHUNK):
        u, v = ((points[start : start + _CHUNK, axis] - middle[axis]) / half[axis] for axis in (0, 1))
        inner = np.empty_like(u)
        for axis, rows in enumerate(terms):
            total = np.full_like(u, rows[-1][0])
            for power in range(len(rows) - 2, -1, -1):
                *lower, highest = rows[power][: len(rows) - power]
                np.multiply(v, highest, out=inner)
                for term in lower[:0:-1]:
                    inner += term
                    inner *= v
                inner += lower[0]
                total *= u
                total += inner
            moved[start : start + _CHUNK, axis] = total
    return moved
