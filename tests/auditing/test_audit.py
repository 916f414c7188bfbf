"""The finder must catch broken rules, clear sound ones, and never call a sample a proof."""

import dataclasses
import itertools
import json
import random
import sys
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
import shapely

import plain
import standoff as so
from conftest import run
from standoff.auditing import own_results, paper
from standoff.auditing.judge import Judge
from standoff.auditing.profiles import Profiles
from standoff.engine.mechanisms.catalog import MECHANISMS
from standoff.library.problem import case_of


def spiteful(problem):
    """Not SP: each facility goes to its first objector's door."""
    return {name: problem.locations[problem.objectors(name).argmax()] for name in problem.facilities}


def two_can_move_it(problem):
    """For two residents at 0, SP but not WGSP: the site moves away only when both keep silent."""
    silent = [np.count_nonzero(~problem.objectors(name)) for name in problem.facilities]
    return {name: int(count >= 2) for name, count in zip(problem.facilities, silent)}


def wrapped(name):
    return lambda problem: so.solve(problem, name).sites


def assert_replays(witness, mechanism, incentive):
    before, after = (
        so.evaluate(witness.problem, so.solve(each, mechanism).sites) for each in (witness.problem, witness.lie)
    )
    assert (before.sites, after.sites) == (witness.before.sites, witness.after.sites)
    names = witness.problem.facilities
    lied = np.any([witness.problem.objectors(name) != witness.lie.objectors(name) for name in names], axis=0)
    assert set() < set(np.flatnonzero(lied)) <= set(witness.coalition)
    gains = [after.welfare[row] - before.welfare[row] for row in witness.coalition]
    assert (min(gains) >= 0 and max(gains) > 0) if incentive == "SGSP" else min(gains) > 0
    assert incentive != "SP" or len(gains) == 1


@pytest.mark.parametrize(
    "space", [so.Path(), so.Cycle(), so.Square(), so.Region(shapely.box(0, 0, 3, 7)), so.Table([[0, 2], [3, 0]])]
)
def test_a_rule_that_is_not_sp_is_caught_in_every_space(space):
    found = so.search(space, spiteful, "SP", residents=3, facilities=2, grid=2)
    assert_replays(found.witness, spiteful, "SP")
    assert (len(found.witness.problem.locations), len(found.witness.problem.facilities)) == (2, 1)


def test_a_rule_that_is_only_sp_is_caught_by_a_coalition():
    sizes = {"residents": 4, "facilities": 2, "grid": [F(step, 8) for step in (0, 3, 4, 8)]}
    assert so.search(so.Path(), "maximin", "SP", **sizes).witness is None
    for problem in (paper.root_n_family(so.Path(), 4)[0], paper.root_n_family(so.Cycle(), 4, F(1, 2))[0]):
        assert so.audit(problem, "maximin", "SP").witness is None
        witness = so.audit(problem, "maximin", "WGSP").witness
        assert_replays(witness, "maximin", "WGSP")
        assert len(witness.coalition) == 2
    assert_replays(so.search(so.Path(), two_can_move_it, "WGSP", 2, 1, 2).witness, two_can_move_it, "WGSP")


def test_a_rule_that_is_only_wgsp_is_caught_with_a_truthful_member():
    assert so.search(so.Path(), wrapped("vote"), "WGSP", grid=3).witness is None
    witness = so.search(so.Path(), wrapped("vote"), "SGSP", grid=3).witness
    assert_replays(witness, "vote", "SGSP")
    for part in ("tells the truth", "lies, and claims to object to landfill", "moves from 0 to 1", "gains 1"):
        assert part in str(witness)


def test_the_root_n_instance():
    problem, lie = paper.root_n_family(so.Path(), 4)
    assert len(problem.locations) == 20
    assert [list(so.solve(each).sites.values()) for each in (problem, lie)] == [[F(1, 4), F(3, 4)], [F(1, 8), F(7, 8)]]
    assert len(Judge(case_of(problem), "maximin", "WGSP").trial(case_of(lie).ballots.dense())[0].coalition) == 4


@pytest.mark.parametrize("incentive", ["SP", "WGSP", "SGSP"])
def test_bulk_and_single_comparisons_match_the_definitions(incentive):
    rng, verdicts = random.Random(incentive), set()
    profiles = list(itertools.product([(), (0,), (1,), (0, 1)], repeat=2))
    for _ in range(40):
        homes = [F(rng.randint(0, 2), 2) for _ in range(2)]
        outcomes = dict.fromkeys(profiles, (F(0), F(1)))
        for profile in rng.sample(profiles, rng.randint(0, 2)):
            outcomes[profile] = F(rng.randint(0, 2), 2), F(rng.randint(0, 2), 2)

        def rule(problem, outcomes=outcomes):
            return dict(enumerate(outcomes[tuple(tuple(j for j in (0, 1) if problem.objectors(j)[i]) for i in (0, 1))]))

        def pays(truth, lie, homes=homes, outcomes=outcomes):
            old, new = (
                [plain.welfare(plain.on_path, plain.path_reach, x, a, outcomes[p]) for x, a in zip(homes, truth)]
                for p in (truth, lie)
            )
            liars = {i for i in (0, 1) if truth[i] != lie[i]}
            for coalition in [{0}, {1}] if incentive == "SP" else [{0}, {1}, {0, 1}]:
                gains = [new[i] - old[i] for i in coalition]
                if liars <= coalition and (min(gains) >= 0 < max(gains) if incentive == "SGSP" else min(gains) > 0):
                    return True
            return False

        expected = [any(pays(truth, lie) for lie in profiles) for truth in profiles]
        problems = [so.Problem(so.Path(), homes, truth, [0, 1]) for truth in profiles]
        assert [so.audit(problem, rule, incentive).witness is not None for problem in problems] == expected
        assert (Profiles(case_of(problems[0]), rule).paying_lie(incentive) is not None) == any(expected)
        verdicts.add(any(expected))
    assert verdicts == {False, True}


def test_rounding_is_no_witness_but_the_least_true_gain_is():
    def nudged(site, other):
        return lambda problem: {"a": site if problem.objectors("a")[0] else other}

    problem = so.Problem(so.Path(), [0], [{"a"}], ["a"])
    assert so.audit(problem, nudged(0.3, 0.1 + 0.2)).witness is None
    assert so.audit(problem, nudged(0.3, 0.3 + 1e-13)).witness is not None
    assert so.audit(problem, nudged(F(1, 3), F(1, 3) + F(1, 10**40))).witness is not None
    middle = so.Problem(so.Path(), [0.2], [{"a"}], ["a"])
    assert so.audit(middle, nudged(0.3, 0.1)).witness is None
    assert so.search(so.Square(), wrapped("maximin"), "WGSP", residents=2, grid=4).witness is None


def test_search_runs_the_mechanism_once_a_profile_in_every_order():
    calls = []

    def counted(problem):
        calls.append((*problem.locations, *problem.objectors("landfill")))
        return {"landfill": 0}

    found = so.search(so.Path(), counted, "SGSP", residents=3, facilities=1, grid=3)
    assert found.exhaustive
    assert len(calls) == len(set(calls)) == found.tries == 3**3 * 2**3


@pytest.mark.parametrize(("residents", "facilities"), [(4, 1), (12, 3)])
def test_past_the_budget_it_samples_and_says_so(residents, facilities):
    found = so.search(so.Path(), "blind-sum", "SGSP", residents, facilities, budget=300)
    assert not found.exhaustive
    assert 200 < found.tries <= 300
    assert str(found).startswith(f"None found in {found.tries} tries") and "not a proof" in str(found)
    one, other = (so.search(so.Path(), spiteful, "SP", residents, facilities, budget=300, seed=1) for _ in range(2))
    assert one.witness and str(one) == str(other)


def test_the_worst_ratio_comes_with_its_instance():
    worst = so.search(so.Path(), "blind-sum", "SGSP", 2, 2, 2, ratio="utilitarian").worst
    plan = so.solve(worst.problem, "blind-sum")
    assert (worst.ratio, worst.exact, plan.bound / plan.total_welfare) == (2, True, 2)


def test_a_row_of_weight_0_neither_lies_nor_gains():
    problem = so.Problem(so.Path(), [0, 1], [{"a"}, set()], ["a"], [0, 1])
    assert so.audit(problem, lambda p: {"a": int(p.objectors("a")[1])}, "SGSP").witness is None


def test_a_random_rule_is_refused():
    rng = random.Random(0)
    with pytest.raises(so.InputError, match="must not be random"):
        so.search(so.Path(), lambda _: {"landfill": rng.random()}, "SP", 3, 1, 3)


def test_the_command(desk, monkeypatch):
    monkeypatch.setattr("sys.path", list(sys.path))
    Path("own_rules.py").write_text(
        "def door(p):\n    return {f: p.locations[p.objectors(f).argmax()] for f in p.facilities}\n"
        "def crash(p):\n    return 1 / 0\n"
    )
    assert "every case was checked" in run("audit", "clean.csv", "--region", "town.geojson").stdout
    sampled = run("audit", "clean.csv", "--region", "town.geojson", "--budget", 20)
    assert "None found in 20 tries" in sampled.stdout
    story = run("audit", "clean.csv", "--region", "town.geojson", "--mechanism", "own_rules:door", status=1).stdout
    assert "The resident on line 2 lies" in story
    found = json.loads(run("audit", "--space", "cycle", "--mechanism", "own_rules.py:door", "--json", status=1).stdout)
    assert found["witness"]["truth"] != found["witness"]["lie"]
    assert "own_rules.py, line 4" in run("audit", "--space", "path", "--mechanism", "own_rules:crash", status=2).stderr
    for wrong in (["--mechanism", "own_rules:absent"], ["--incentive", "XP"], ["--grid", 1], ["--setback", "1m"]):
        assert run("audit", "--space", "path", *wrong, status=2).stderr.startswith("Error")


def test_the_paper_holds():
    output = run("paper").stdout
    assert "FAILS" not in output
    assert all(method in output for method in ("exhaustive", "sampled", "one instance"))


@pytest.mark.parametrize("name", [name for name in MECHANISMS if name != "fewest"])  # which is not the paper's
@pytest.mark.parametrize("fault", ["lazy", "contrary"])
def test_the_paper_fails_with_a_broken_mechanism(name, fault, monkeypatch):
    def broken(town, ballots):
        start, end = town.space.poles()
        return [
            end if fault == "contrary" and not ballots.objectors(j)[0] else start for j in range(ballots.facilities)
        ]

    own = [check for group in paper.CHECKS.values() for check in group if getattr(check, "args", [0])[0] == name]
    monkeypatch.setattr(paper, "CHECKS", {"Its own rows": own[:1]})
    monkeypatch.setattr(own_results, "CHECKS", {})
    monkeypatch.setitem(MECHANISMS, name, dataclasses.replace(MECHANISMS[name], place=broken))
    assert "FAILS" in run("paper", status=1).stdout


@pytest.mark.parametrize("seed", range(20))
def test_a_coin_is_refused_even_if_it_is_tossed_only_now_and_then(seed):
    rng = np.random.default_rng(seed)

    def coin(problem):
        is_tossed = seed % 2 or problem.objectors("a").sum() == 1
        return {"a": int(rng.integers(2)) if is_tossed else 0}

    problem = so.Problem(so.Path(), np.linspace(0, 1, 30), np.arange(30)[:, None] < 0, ["a"])
    with pytest.raises(so.InputError, match="must not be random"):
        so.audit(problem, coin)
    with pytest.raises(so.InputError, match="must not be random"):
        so.search(so.Path(), coin, facilities=["a"])
