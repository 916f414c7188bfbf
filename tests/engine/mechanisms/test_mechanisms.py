"""Each mechanism against the plain transcription, on seeded cases full of ties."""

import itertools
import random
from fractions import Fraction as F

import numpy as np
import pytest
import scipy.sparse
import shapely

import plain
import standoff as so
from standoff.engine.mechanisms import cut
from standoff.library.plan import result_of

HALF = plain.HALF
SPACES = {"path": so.Path(), "cycle": so.Cycle(), "square": so.Square()}
DISTANCE = {"path": plain.on_path, "cycle": plain.on_cycle, "square": plain.in_plane}
POLES = {"path": [0, 1], "cycle": [0, HALF], "square": plain.CORNERS}
FARTHEST = {
    "path": plain.farthest_on_path,
    "cycle": plain.farthest_on_cycle,
    "square": lambda homes: plain.farthest_in_region(homes, shapely.box(0, 0, 1, 1)),
}


def cases(space, count=120, most=4):
    """Yield (problem, homes, weights, ballots, show); half the problems are in floats."""
    rng = random.Random(space)
    for case in range(count):
        steps, n, k = rng.choice([2, 4, 10, 6]), rng.randint(1, 6), rng.randint(1, most)
        kind = (lambda value: value) if case % 2 else float

        def number(steps=steps, kind=kind):
            return plain.exact(kind(F(rng.randint(0, steps - (space == "cycle")), steps)))

        def show(site, kind=kind):
            return tuple(map(kind, site)) if space == "square" else kind(site)

        homes = [(number(), number()) if space == "square" else number() for _ in range(n)]
        weights = [F(rng.choice([1, 1, 1, 2, 3]), rng.choice([1, 1, 10])) for _ in range(n)]
        ballots = [{j for j in range(k) if rng.random() < 0.5} for _ in range(n)]
        problem = so.Problem(SPACES[space], list(map(show, homes)), ballots, range(k), list(map(kind, weights)))
        yield problem, homes, weights, ballots, show


def sites(problem, mechanism):
    return list(so.solve(problem, mechanism).sites.values())


@pytest.mark.parametrize("space", SPACES)
def test_maximin(space):
    for problem, homes, _, ballots, show in cases(space):
        objectors = [[x for x, a in zip(homes, ballots) if j in a] for j in problem.facilities]
        assert sites(problem, "maximin") == [show(FARTHEST[space](each)) for each in objectors]


@pytest.mark.parametrize("space", SPACES)
def test_blind_rules(space):
    for problem, homes, weights, _, show in cases(space):
        k = len(problem.facilities)
        assert sites(problem, "blind-maximin") == [show(FARTHEST[space](homes))] * k
        assert sites(problem, "blind-sum") == [show(plain.best_pole(DISTANCE[space], POLES[space], homes, weights))] * k


@pytest.mark.parametrize("space", SPACES)
def test_vote(space):
    for problem, homes, weights, ballots, show in cases(space, 250, most=5):
        first = 0 if space == "path" else plain.best_pole(DISTANCE[space], POLES[space], homes, weights)
        poles = first, plain.best_pole(DISTANCE[space], POLES[space], [first], [1])
        best = plain.best_of_two_poles(DISTANCE[space], poles, homes, weights, ballots, len(problem.facilities))
        assert sites(problem, "vote") == list(map(show, best))


def test_blind_hedge():
    chosen = set()
    for problem, homes, weights, _, show in cases("path", 300, most=1):
        assert sites(problem, "blind-hedge") == [show(plain.hedge(homes, weights))]
        chosen.add(plain.hedge(homes, weights))
    assert chosen == {0, HALF, 1}


@pytest.mark.parametrize("space", SPACES)
def test_welfare_bounds_and_ratios(space):
    distance = DISTANCE[space]
    rivals = [F(step, 4) for step in range(5)]

    def reach(home):
        return HALF if space == "cycle" else max(distance(home, pole) for pole in POLES[space])

    for problem, homes, weights, ballots, _ in cases(space, 40, most=2):
        options = list(itertools.product(rivals[::2], repeat=2)) if space == "square" else rivals
        options += [(home + HALF) % 1 for home in homes] if space == "cycle" else []
        outcomes = [
            [plain.welfare(distance, reach, x, a, placed) for x, a in zip(homes, ballots)]
            for placed in itertools.product(options, repeat=len(problem.facilities))
        ]
        best = {
            "egalitarian": float(max(map(min, outcomes))),
            "utilitarian": float(max(np.dot(outcome, weights) for outcome in outcomes)),
        }
        for mechanism in ["maximin", "vote", "blind-sum", "blind-maximin"]:
            plan = so.solve(problem, mechanism)
            own = [float(plain.welfare(distance, reach, x, a, result_of(plan).sites)) for x, a in zip(homes, ballots)]
            assert list(plan.welfare) == pytest.approx(own)
            assert plan.min_welfare == pytest.approx(min(own))
            assert plan.total_welfare == pytest.approx(float(np.dot(own, weights)))
            objective, ratio = plan.guarantee.objective, plan.guarantee.ratio
            reached = plan.min_welfare if objective == "egalitarian" else plan.total_welfare
            assert plan.bound >= max(reached, best[objective] - 1e-12)
            assert ratio is None or reached * ratio >= best[objective] - 1e-12
            if objective == "utilitarian" and len(problem.facilities) == 1:
                assert plan.bound == pytest.approx(best[objective])


def test_the_two_cuts_agree():
    rng = np.random.default_rng(0)
    for _ in range(100):
        groups, blocs = [], []
        for size in (1, 2, 3, 4):
            named = np.array([rng.permutation(9)[:size] for _ in range(4)])
            wins, losses = rng.integers(0, 3, (2, 4))
            groups.append(cut.Blocs(named, wins, losses))
            blocs += [(row, F(int(gain))) for row, pair in zip(named.tolist(), zip(wins, -losses)) for gain in pair]
        assert list(cut.best_set(groups, 9)) == list(cut.best_set_exactly(blocs, 9))


def test_vote_never_overflows_nor_rounds_a_decision():
    for heavy in (2**40, 10**30, 1e90):
        problem = so.Problem(so.Path(), [0, 1, 0], [{"a"}] * 3, ["a"], [heavy, heavy, 1e-9])
        assert sites(problem, "vote") == [1]
    assert sites(so.Problem(so.Path(), [0.1, 0.2, 0.85, 0.85], [{"a"}] * 4, ["a"]), "vote") == [0]


@pytest.mark.parametrize("size", [1, 2, 12])
def test_vote_with_many_facilities(size):
    k = 600
    ballots = [set(range(start, start + size)) for start in range(0, k, size) for _ in range(2)]
    homes = [0.2, 0.7, 0.3, 0.7] * (len(ballots) // 4)  # the second of each two pairs is a tie
    expected = ([1] * size + [0] * size) * (k // size // 2)
    assert sites(so.Problem(so.Path(), homes, ballots, range(k)), "vote") == expected


def test_sums_of_unlike_roots_tie_exactly():
    # The totals are √8 + √8 + √50 from (0, 0), and √32 + √32 + √2 from (6, 6): equal, with no term in common.
    region = so.Region(shapely.MultiPoint([(0, 0), (6, 6)]))
    for last, site in [(F(5), (0, 0)), (5 - F(1, 10**60), (6, 6))]:
        problem = so.Problem(region, [(2, 2), (2, 2), (last, last)], [{"a"}] * 3, ["a"])
        assert sites(problem, "blind-sum") == sites(problem, "vote") == [site]


def test_dense_sparse_and_named_ballots_are_alike():
    rng = np.random.default_rng(3)
    homes, matrix = rng.random(50), rng.random((50, 4)) < 0.3
    named = [{"abcd"[j] for j in np.flatnonzero(row)} for row in matrix]
    forms = [
        matrix,
        matrix.tolist(),
        matrix.astype(int),
        scipy.sparse.csr_array(matrix),
        scipy.sparse.coo_matrix(matrix),
    ]
    for mechanism in ("maximin", "vote"):
        expected = so.solve(so.Problem(so.Path(), homes, named, list("abcd")), mechanism)
        for form in forms:
            plan = so.solve(so.Problem(so.Path(), homes, form, list("abcd")), mechanism)
            assert (plan.sites, plan.total_welfare) == (expected.sites, expected.total_welfare)


def test_weighted_approval():
    rng = random.Random(1)
    for _ in range(100):
        ballots = [{c for c in "abc" if rng.random() < 0.5} for _ in range(5)]
        minus = [F(rng.randint(0, 2), 10) for _ in ballots]
        plus = [low + F(rng.randint(0, 2), 10) for low in minus]
        totals = {c: sum(p if c in b else m for b, p, m in zip(ballots, plus, minus)) for c in "abc"}
        exact = so.weighted_approval(ballots, list("abc"), plus, minus)
        floats = so.weighted_approval(ballots, list("abc"), list(map(float, plus)), list(map(float, minus)))
        assert exact.approval == totals
        assert exact.winner == floats.winner == max(totals, key=totals.get)


def everyone_objects(space, homes):
    return so.Problem(space, homes, [{"a"}] * len(homes), ["a"])


@pytest.mark.parametrize(
    ("mechanism", "space", "homes", "site"),
    [
        ("m9", "cycle", [0, 0.1], 0.55),
        ("m9", "cycle", [0.25, 0.75], 0.5),
        ("m9", "cycle", [1, 0.5], 0.25),
        ("m7", "path", [0.1, 0.3, 0.5, 0.7, 0.9], 0),
        ("m7", "path", np.array([0.1, 0.3, 0.5, 0.7, 0.9], dtype=np.float32), 0),
        ("m4", "path", [0, 0.5, 1], 0),
        ("m4", "path", [0, 0], 1),
        ("m4", "path", [0.5, 0.5], 0),
        ("m11", "square", plain.CORNERS, (0.5, 0.5)),
        ("m11", "square", [(0.5, 0.5)], (0, 0)),
    ],
)
def test_traps(mechanism, space, homes, site):
    assert sites(everyone_objects(SPACES[space], homes), mechanism) == [site]


@pytest.mark.parametrize(("space", "home", "first"), [("path", 0, 0), ("cycle", 0, 0), ("square", (0, 0), (0, 0))])
def test_with_no_objector_the_first_site_wins(space, home, first):
    plan = so.solve(so.Problem(SPACES[space], [home], [set()], ["a"]))
    assert (plan.sites, plan.clearance) == ({"a": first}, {"a": None})


def test_tables():
    table = so.Table([[5, 1, 5], [2, 9, 2], [7, 0, 3]], sites=["quarry", "dock", "field"])
    problem = so.Problem(table, [0, 1, 2, 1], [{"a"}, {"a", "b"}, set(), {"b"}], ["a", "b"])
    plan = so.solve(problem)
    assert (plan.sites, plan.clearance) == ({"a": "quarry", "b": "dock"}, {"a": 2, "b": 9})
    assert list(plan.welfare) == [5, 2, 7, 9]
    assert sites(problem, "blind-sum") == ["dock", "dock"]
    assert so.solve(problem, "vote").total_welfare == 26
    assert [so.solve(problem, name).guarantee.ratio for name in ("vote", "blind-sum", "blind-maximin")] == [None] * 3


def test_the_ratio_is_3_only_when_a_reach_exceeds_the_diameter():
    def ratio(home, weight=1):
        problem = so.Problem(so.Square(), [home, (0, 0)], [{"a"}] * 2, ["a"], [weight, 1])
        return so.solve(problem, "blind-sum").guarantee.ratio

    assert [ratio((1, 1)), ratio((1.1, 0.5)), ratio((1, 1.0000000000000002)), ratio((9, 9), weight=0)] == [
        2,
        2,
        3,
        2,
    ]


@pytest.mark.parametrize(
    ("mechanism", "space", "k", "expected"),
    [
        ("maximin", "path", 1, ("WGSP", "egalitarian", 1)),
        ("maximin", "cycle", 2, ("SP", "egalitarian", 1)),
        ("vote", "path", 5, ("WGSP", "utilitarian", 1)),
        ("vote", "cycle", 2, ("WGSP", "utilitarian", 2)),
        ("blind-sum", "path", 2, ("SGSP", "utilitarian", 2)),
        ("blind-hedge", "path", 1, ("SGSP", "utilitarian", 5 / 3)),
        ("blind-maximin", "path", 2, ("SGSP", "egalitarian", 6)),
        ("blind-maximin", "cycle", 2, ("SGSP", "egalitarian", 2)),
    ],
)
def test_guarantees(mechanism, space, k, expected):
    problem = so.Problem(SPACES[space], [0.1, 0.2, 0.3], [{0}] * 3, range(k), [1, 4, 0])
    guarantee = so.solve(problem, mechanism).guarantee
    assert (guarantee.incentive, guarantee.objective, guarantee.ratio) == expected


@pytest.mark.parametrize("space", SPACES)
def test_maxisum(space):
    for problem, homes, weights, ballots, show in cases(space, 60 if space == "square" else 200):
        steps = [F(step, 4) for step in range(5)]
        tried = (
            list(itertools.product(steps, steps))
            if space == "square"
            else [F(step, 60) for step in range(60 + (space == "path"))]
        )
        tried += [(home + HALF) % 1 for home in homes] if space == "cycle" else []
        for name, found in so.solve(problem, "maxisum").sites.items():
            own = [row for row, ballot in enumerate(ballots) if name in ballot]
            assert found == show(
                plain.farthest_in_total(
                    DISTANCE[space], tried, [homes[row] for row in own], [weights[row] for row in own]
                )
            )


@pytest.mark.parametrize("seed", range(20))
def test_maxisum_in_a_region_with_a_zone_and_in_a_table(seed):
    rng = np.random.default_rng(seed)
    region = shapely.box(0, 0, 6, 4) - shapely.box(4, 2, 7, 5) | shapely.Point(8, 1)
    homes, weights, zone = (
        rng.integers(-1, 8, (4, 2)).tolist(),
        rng.integers(1, 3, 4).tolist(),
        shapely.box(seed % 4, 0, 9, 3),
    )
    plan = so.solve(so.Problem(so.Region(region), homes, [{"a"}] * 4, ["a"], weights, {"a": zone}), "maxisum")
    tried = [(x, y) for x in range(9) for y in range(5) if (region & zone).intersects(shapely.Point(x, y))]
    assert plan.sites["a"] == plain.farthest_in_total(plain.in_plane, tried, homes, weights)
    assert plan.bound == pytest.approx(plan.total_welfare) and plan.guarantee.ratio == 1
    table = rng.integers(0, 3, (4, 5)).tolist()
    plan = so.solve(so.Problem(so.Table(table), range(4), [{"a"}] * 4, ["a"], weights), "maxisum")
    assert plan.sites["a"] == plain.farthest_in_total(
        lambda row, column: table[row][column], range(5), range(4), weights
    )


@pytest.mark.parametrize("space", SPACES)
def test_a_lost_objection_changes_nothing_or_lies_inside_the_circle(space):
    rng, outcomes = random.Random(space), set()
    for _, homes, *_ in cases(space):
        lost = {row for row in range(1, len(homes)) if rng.random() < 0.4}
        full, counted = (
            so.solve(so.Problem(SPACES[space], homes, [() if row in out else {0} for row in range(len(homes))], [0]))
            for out in ((), lost)
        )
        away = [DISTANCE[space](home, counted.sites[0]) for home in homes]
        radius = min(each for row, each in enumerate(away) if row not in lost)
        inside = any(away[row] < radius for row in lost)
        assert inside or counted.sites == full.sites
        outcomes.add(inside)
    assert outcomes == {True, False}
