"""A researcher's space needs distance and the farthest site, and nothing else."""

import numpy as np
import pytest

import standoff as so
from standoff.engine.spaces.base import Space


class Hours(Space):
    """The 24 full hours of a clock."""

    def distances(self, homes, site):
        one_way = np.abs(homes.floats - site)
        return np.minimum(one_way, 24 - one_way)

    def farthest(self, homes):
        return max(range(24), key=lambda hour: self.distances(homes, hour).min())


def test_two_methods_are_enough_to_solve_score_and_audit():
    problem = so.Problem(Hours(), [1, 5, 15], [{"bell"}, {"bell"}, set()], ["bell", "siren"])
    plan = so.solve(problem)
    assert plan.sites == {"bell": 15, "siren": 10}
    assert plan.welfare.tolist() == [10, 10, 12] and plan.min_welfare == 10
    assert so.evaluate(problem, {"bell": 3, "siren": 0}).clearance["bell"] == 2
    assert so.audit(problem, "maximin", "SP").witness is None
    with pytest.raises(so.InputError, match="poles"):
        so.solve(problem, "vote")
