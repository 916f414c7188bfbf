"""What `Problem`, `solve` and `evaluate` promise, and what they refuse."""

import copy
import pickle
from fractions import Fraction as F

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import standoff as so
from standoff.library.plan import result_of

MECHANISMS = ["maximin", "vote", "blind-sum", "blind-maximin"]
quick = settings(max_examples=40, derandomize=True, deadline=None, database=None)
tenths = st.integers(0, 10).map(lambda step: F(step, 10))
rows = st.lists(st.tuples(tenths, tenths, st.sets(st.sampled_from("ab")), st.integers(1, 3)), min_size=1, max_size=7)


def problems(table, shift=0, scale=1):
    def move(value):
        return float(value * scale + shift)

    x, y, ballots, weights = zip(*table)
    low, high = move(0), move(1)
    return [
        so.Problem(so.Path(low, high), list(map(move, x)), ballots, ["a", "b"], weights),
        so.Problem(so.Cycle(float(scale)), [float(value * scale) for value in x], ballots, ["a", "b"], weights),
        so.Problem(
            so.Region(shapely.box(low, low, high, high)),
            np.vectorize(move)([x, y]).T,
            ballots,
            ["a", "b"],
            weights,
        ),
    ]


@quick
@given(rows, st.randoms(use_true_random=False))
def test_row_order_changes_nothing(table, rng):
    for problem, shuffled in zip(problems(table), problems(rng.sample(table, len(table)))):
        for mechanism in MECHANISMS:
            one, other = so.solve(problem, mechanism), so.solve(shuffled, mechanism)
            assert (one.sites, one.total_welfare) == (other.sites, other.total_welfare)


@quick
@given(rows, st.sampled_from([F(0), F(-37, 10), F(5_000_000)]), st.sampled_from([F(1, 1000), F(3), F(7000)]))
def test_translation_and_scale_change_nothing(table, shift, scale):
    for problem, moved in zip(problems(table), problems(table, shift, scale)):
        offset = 0 if isinstance(problem.space, so.Cycle) else shift
        for mechanism in MECHANISMS:
            expected = np.array(result_of(so.solve(problem, mechanism)).sites) * scale + offset
            assert (np.array(result_of(so.solve(moved, mechanism)).sites) == expected).all()


@quick
@given(rows)
def test_a_row_of_weight_0_is_nobody(table):
    for problem, padded in zip(
        problems(table), problems([*table, (F(0), F(0), {"a"}, 0), (F(1, 2), F(1, 2), set(), 0)])
    ):
        for mechanism in MECHANISMS:
            one, other = so.solve(problem, mechanism), so.solve(padded, mechanism)
            for attribute in ("sites", "clearance", "min_welfare", "total_welfare", "guarantee"):
                assert getattr(one, attribute) == getattr(other, attribute)


def test_fractions_in_fractions_out():
    plan = so.solve(so.Problem(so.Path(), [F(0), F(2, 3), F(1, 7)], [{"a"}, {"a"}, set()], ["a"]))
    values = [
        plan.sites["a"],
        plan.clearance["a"],
        plan.min_welfare,
        plan.total_welfare,
        plan.bound,
        *plan.welfare,
    ]
    assert values == [F(1, 3), F(1, 3), F(1, 3), F(32, 21), F(1, 3), F(1, 3), F(1, 3), F(6, 7)]
    assert {type(value) for value in values} == {F}
    plan = so.solve(so.Problem(so.Square(), [(F(1), F(3, 4)), (F(1), F(1))], [{"a"}, {"b"}], ["a", "b"]))
    assert plan.clearance == {"a": F(5, 4), "b": 2**0.5}


def test_a_problem_is_immutable_and_can_be_copied():
    homes, matrix = np.array([0.1, 0.9]), np.array([[True], [False]])
    problem = so.Problem(so.Path(), homes, matrix, ["a"])
    homes[0], matrix[1] = 0.9, True
    problem.objectors("a")[:] = False
    with pytest.raises(ValueError, match="read-only"):
        problem.locations[0] = 1
    with pytest.raises(AttributeError):
        problem.facilities = ["b"]
    for same in (problem, copy.deepcopy(problem), pickle.loads(pickle.dumps(problem))):
        assert so.solve(same).sites == {"a": 1}


def test_zones():
    zones = {"a": shapely.box(0.5, -1, 2, 0.5)}
    problem = so.Problem(so.Square(), [(1, 1)], [{"a", "b"}], ["a", "b"], zones=zones)
    for mechanism in ("maximin", "blind-maximin"):
        assert so.solve(problem, mechanism).sites == {"a": (0.5, 0), "b": (0, 0)}
    with pytest.raises(so.InputError, match="use maxisum"):
        so.solve(problem, "vote")
    with pytest.raises(so.InputError, match="outside the allowed area"):
        so.evaluate(problem, {"a": (0, 0), "b": (0, 0)})


def test_a_proposal_carries_no_guarantee():
    problem = so.Problem(so.Path(), [0.1, 0.9], [{"a"}, set()], ["a"], [2, 1])
    for plan in (so.evaluate(problem, {"a": 0.4}), so.solve(problem, lambda _: {"a": 0.4})):
        assert (plan.guarantee, plan.bound, plan.clearance) == (None, None, {"a": 0.3})
        assert plan.total_welfare == pytest.approx(1.5)


def make(**changes):
    given = {"space": so.Path(), "locations": [0.1, 0.2], "objections": [{"a"}, set()], "facilities": ["a"]}
    return so.Problem(**given | changes)


BOW_TIE = shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)])
PLANE = {"space": so.Square(), "locations": [(0, 0), (1, 1)]}


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: make(locations=[0.1, float("nan")]), r"locations\[1\] is NaN"),
        (lambda: make(locations=[F(1, 2), float("inf")]), "finite"),
        (lambda: make(locations=[0.1, None]), "give a number"),
        (lambda: make(locations=["0.1", "0.2"]), "give a number"),
        (lambda: make(locations=[0.1, 1.2]), "off the path"),
        (lambda: make(locations=[0, 1 + F(1, 10**30)]), "off the path"),
        (lambda: make(space=so.Cycle(), locations=[-0.1, 0]), "off the cycle"),
        (lambda: make(locations=[(0, 0), (1, 1)]), "one number"),
        (lambda: make(space=so.Square()), "pair"),
        (lambda: make(space=so.Square(), locations=[(0, 0), (1,)]), "rows of one length"),
        (lambda: make(space=so.Path), "space must be"),
        (lambda: make(space=so.Table([[1]]), locations=[0, 1]), "not a row"),
        (lambda: make(objections=[{"b"}, set()]), "unknown facility 'b'"),
        (lambda: make(objections=["a", "a"]), "give a set"),
        (lambda: make(objections=[{"a"}]), "lengths differ"),
        (lambda: make(objections=np.array([[2], [0]])), "only True and False"),
        (lambda: make(objections=np.ones((2, 2), dtype=bool)), "one column for each facility"),
        (lambda: make(facilities=["a", "a"]), "repeated"),
        (lambda: make(facilities=[]), "no facilities"),
        (lambda: make(facilities="a"), "list of names"),
        (lambda: make(weights=[1, -1]), "negative"),
        (lambda: make(weights=[1]), "lengths differ"),
        (lambda: make(weights=[0, 0]), "no residents"),
        (lambda: make(locations=[], objections=[]), "no residents"),
        (lambda: make(zones={"a": shapely.Point(0, 0)}), "zones need a Region"),
        (lambda: make(**PLANE, zones={"b": shapely.Point(0, 0)}), "unknown facility"),
        (lambda: make(**PLANE, zones={"a": shapely.Point(2, 2)}), "no room"),
        (lambda: make().objectors("b"), "unknown facility"),
        (lambda: so.Path(1, 1), "less than its end"),
        (lambda: so.Cycle(0), "more than 0"),
        (lambda: so.Region(shapely.Polygon()), "empty"),
        (lambda: so.Region(BOW_TIE), "invalid.*Self-intersection"),
        (lambda: so.Region([(0, 0)]), "Shapely geometry"),
        (lambda: so.Table([[1, -1]]), "negative"),
        (lambda: so.Table([[1, 1]], ["x", "x"]), "repeated"),
        (lambda: so.solve(make(), "best"), "unknown mechanism"),
        (lambda: so.solve(make(), "m1"), "weighted_approval"),
        (lambda: so.solve(make(), "m9"), "for a cycle.*use maximin"),
        (lambda: so.solve(make(facilities=["a", "b"]), "m7"), "one facility.*use maximin"),
        (lambda: so.solve(make(facilities=["a", "b"]), "blind-hedge"), "use blind-sum"),
        (lambda: so.solve(make(**PLANE), "blind-hedge"), "only on a path.*use blind-sum"),
        (lambda: so.evaluate(make(), {}), "no site for 'a'"),
        (lambda: so.evaluate(make(), {"a": 2}), "off the path"),
        (lambda: so.weighted_approval([{"z"}], ["a"]), "unknown candidate"),
        (lambda: so.weighted_approval([{"a"}], ["a"], 1, 2), "less than w_minus"),
    ],
)
def test_refusals_name_the_cause(attempt, cause):
    with pytest.raises(so.InputError, match=cause):
        attempt()
