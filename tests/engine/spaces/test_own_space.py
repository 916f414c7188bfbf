"""A researcher's space needs distance and the farthest site, and nothing else."""

import numpy as np
import pytest

import standoff as so


class Hours(so.Space):
    """The 24 full hours of a clock."""

    def distances(self, homes, site):
        one_way = np.abs(homes - site)
        assert type(homes) is np.ndarray
        return np.minimum(one_way, 24 - one_way)

    def farthest(self, homes):
        return max(range(24), key=lambda hour: self.distances(homes, hour).min())


def test_two_methods_are_enough_to_solve_score_and_audit():
    problem = so.Problem(Hours(), [1, 5, 15], [{"bell"}, {"bell"}, set()], ["bell", "siren"])
    assert isinstance(problem.space, Hours) and isinstance(so.Path(), so.Space)
    assert so.search(problem.space, grid=[0, 7, 9], residents=2).witness is None
    plan = so.solve(problem)
    assert plan.sites == {"bell": 15, "siren": 10}
    assert plan.welfare.tolist() == [10, 10, 12] and plan.min_welfare == 10
    assert so.evaluate(problem, {"bell": 3, "siren": 0}).clearance["bell"] == 2
    assert so.audit(problem, "maximin", "SP").witness is None
    with pytest.raises(so.InputError, match="poles"):
        so.solve(problem, "vote")
