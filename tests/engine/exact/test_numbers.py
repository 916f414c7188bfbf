"""Floats as the decimals that print them, and sums of roots."""

from fractions import Fraction

import numpy as np

from standoff.engine.exact.numbers import Numbers
from standoff.engine.exact.roots import RootSum


def test_scaled_floats_are_their_shortest_decimals():
    for values in ([0.1, 0.2, 0.3], [1 / 3, 1e-20, 7.0], [1e22, 0.5]):
        integers, scale = Numbers(np.array(values)).scaled()
        assert [Fraction(each, scale) for each in integers] == [Fraction(repr(each)) for each in values]


def test_sums_of_roots_that_floats_cannot_tell_apart():
    big = 10**24
    one, other = RootSum([(big + 1, 2)], 1), RootSum([(big, 1), (big + 2, 1)], 1)
    assert float(one) == float(other) and one > other
