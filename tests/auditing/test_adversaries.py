"""The two lower bounds, played against rules that try to beat them."""

import random
import sys
from dataclasses import replace
from fractions import Fraction as F

import pytest

import standoff as so
from conftest import run, saved
from standoff.auditing.adversaries import Shortfall, against_minimum, against_total
from standoff.auditing.witness import Witness
from standoff.engine.mechanisms.catalog import MECHANISMS

SPACES = [so.Path(), so.Cycle()]


def best_total(problem):
    return so.solve(problem, "vote")


def fairest(problem):
    return so.solve(problem, "maximin")


@pytest.mark.parametrize("space", SPACES, ids=str)
@pytest.mark.parametrize(("recipe", "cheat"), [(against_total, best_total), (against_minimum, fairest)])
def test_a_rule_that_beats_a_bound_is_caught_in_a_lie(recipe, cheat, space):
    witness = recipe(cheat, space)
    assert so.solve(witness.lie, cheat).sites == witness.after.sites
    gains = [witness.after.welfare[row] - witness.before.welfare[row] for row in witness.coalition]
    assert min(gains) >= 0 < max(gains) if recipe is against_total else min(gains) > 0


@pytest.mark.parametrize("space", SPACES, ids=str)
@pytest.mark.parametrize("seed", range(10))
def test_any_rule_yields_a_lie_or_a_bad_town(space, seed):
    def arbitrary(problem):
        """Seeded by the ballots, or for even seeds by nothing but the seed."""
        rng = random.Random(f"{seed} {seed % 2 and [problem.objectors(name).tolist() for name in 'ab']}")
        return {name: F(rng.randrange(72), 72) for name in "ab"}

    for found, bound in [(against_total(arbitrary, space, 10), F(22, 12)), (against_minimum(arbitrary, space, 109), 3)]:
        assert isinstance(found, Witness) or found.ratio >= bound
        assert seed % 2 or isinstance(found, Shortfall)


@pytest.mark.parametrize(("name", "incentive"), [("vote", "SGSP"), ("maximin", "WGSP")])
def test_the_paper_fails_if_a_rule_claims_to_beat_a_bound(name, incentive, monkeypatch):
    assert "FAILS" not in run("paper", "--mechanism", name).stdout
    monkeypatch.setitem(MECHANISMS, name, replace(MECHANISMS[name], incentive=lambda town: incentive))
    assert "FAILS" in run("paper", "--mechanism", name, status=1).stdout


def test_a_researchers_own_function(desk, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path[:])
    saved("mine.py", "def ends(problem):\n    return dict(zip(problem.facilities, [0.0, 0.5]))")
    printed = run("paper", "--mechanism", "mine.py:ends").stdout
    assert "4 of 4 claims hold" in printed and "ratio unbounded" in printed and "a at 0, b at 1/2" in printed
