"""`fewest` against the plain version, on seeded towns with many ties; and the audit on it and on its near misses."""

from fractions import Fraction

import numpy as np
import pytest
import shapely

import plain
import standoff as so
from standoff.library.plan import result_of

SEEDS = range(60)


def solved(space, homes, weights, within, objects=None, **more):
    objects = np.ones(len(homes), dtype=bool) if objects is None else objects
    return so.solve(so.Problem(space, homes, objects[:, None], ["a"], weights, ranges={"a": within}), "fewest", **more)


def some_weights(rng, number):
    return [Fraction(int(each), 3) for each in rng.integers(1, 4, number)]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["path", "cycle"])
def test_on_a_line(kind, seed):
    rng = np.random.default_rng(seed)
    homes = [Fraction(int(each), 12) for each in rng.integers(0, 12 + (kind == "path"), rng.integers(1, 9))]
    weights, within = some_weights(rng, len(homes)), Fraction(int(rng.integers(0, 14)), 12)
    sites = [Fraction(step, 48) for step in range(48 + (kind == "path"))]  # twice as fine as any that can win
    distance = plain.on_path if kind == "path" else plain.on_cycle
    if kind == "cycle":  # ties go by where the clear stretch starts
        sites.sort(key=lambda site: (site - min(distance(home, site) for home in homes)) % 1)
    space = so.Path() if kind == "path" else so.Cycle()
    assert solved(space, homes, weights, within).sites["a"] == plain.fewest(distance, sites, homes, weights, within)

    with_no_range = so.Problem(space, homes, [{"a"}] * len(homes), ["a"], ranges={"a": 0})
    assert so.solve(with_no_range, "fewest").sites == so.solve(with_no_range, "maximin").sites


@pytest.mark.parametrize("seed", SEEDS)
def test_on_points(seed):
    """In tenths, a home is often exactly at the range, as in a triangle of 0.3, 0.4 and 0.5."""
    rng = np.random.default_rng(seed)
    points, homes = (rng.integers(0, 25, (number, 2)) / 10 for number in (rng.integers(1, 300), rng.integers(1, 40)))
    weights, within = rng.integers(1, 4, len(homes)) / 10, rng.choice([0, 0.5, 1, 1.3, 9])
    found = result_of(solved(so.Region(shapely.MultiPoint(points)), homes, weights, within)).sites[0]

    def exact(rows):
        return [tuple(map(plain.exact, row)) for row in rows.tolist()]

    weights = list(map(plain.exact, weights.tolist()))
    assert found == plain.fewest(plain.squared, sorted(exact(points)), exact(homes), weights, plain.exact(within) ** 2)


@pytest.mark.parametrize("seed", SEEDS)
def test_in_a_table_a_few_households_settle_the_whole_shortlist(seed):
    rng = np.random.default_rng(seed)
    cells, objects, weights = rng.integers(0, 6, (9, 5)), rng.random(9) < 0.6, rng.integers(1, 4, 9)
    plan = solved(so.Table(cells), range(9), weights, 3, objects, shortlist=3)
    listed = [entry["location"] for entry in plan.shortlist["a"]]
    for rank, site in enumerate(listed):
        left = [each for each in range(5) if each not in listed[:rank]]
        assert site == plain.fewest(cells.item, left, np.flatnonzero(objects), weights[objects], 3)

    (verified,) = result_of(plan).to_confirm()
    for _ in range(20):
        truth = np.where(verified, objects, rng.random(9) < 0.5)
        again = solved(so.Table(cells), range(9), weights, 3, truth, shortlist=3)
        assert again.shortlist == plan.shortlist


@pytest.mark.parametrize("space", [so.Path(), so.Cycle(), so.Region(shapely.MultiPoint([(0, 0), (1, 1), (0.5, 1)]))])
@pytest.mark.parametrize(("incentive", "names"), [("SP", ["a", "b"]), ("WGSP", ["a"])])
def test_no_lie_pays(space, incentive, names):
    grid = 2 if space.kind == "region" else 4
    found = so.search(space, "fewest", incentive, 3, names, grid, ranges=dict.fromkeys(names, Fraction(1, 3)))
    assert found.exhaustive and found.witness is None


RANGE = 3


def second_nearest(cells, objectors):
    return np.sort(np.vstack([cells[objectors], np.full((2, cells.shape[1]), 99)]), axis=0)[1].argmax()


def fewest_of_the_nearly_clearest(cells, objectors):
    clearances = cells[objectors].min(axis=0, initial=99)
    sites = np.flatnonzero(10 * clearances >= 9 * clearances.max())
    return plain.fewest(cells.item, sites, np.flatnonzero(objectors), [1] * len(cells), 10 * RANGE)


def off_the_fixed_spots(cells, objectors):
    """The last site is no fixed spot. It is taken if it is the best by `maximin`, and has nobody in range."""
    clearances = cells[objectors].min(axis=0, initial=99)
    if clearances[-1] > clearances[:-1].max() and clearances[-1] >= RANGE:
        return cells.shape[1] - 1
    return plain.fewest(cells.item, range(cells.shape[1] - 1), np.flatnonzero(objectors), [1] * len(cells), RANGE)


def fewest_itself(cells, objectors):
    return plain.fewest(cells.item, range(cells.shape[1]), np.flatnonzero(objectors), [1] * len(cells), RANGE)


@pytest.mark.parametrize(
    ("choose", "cells"),
    [
        (second_nearest, [[5, 1], [5, 9]]),
        (fewest_of_the_nearly_clearest, [[40, 50, 5], [20, 21, 23], [40, 21, 23], [40, 40, 23]]),
        (off_the_fixed_spots, [[1, 2], [0, 3]]),
    ],
)
def test_the_audit_catches_each_near_miss(choose, cells):
    cells = np.array(cells)
    all_object = so.Problem(so.Table(cells), range(len(cells)), [{"a"}] * len(cells), ["a"])

    def lie_against(choose):
        def mechanism(problem):
            return {"a": int(choose(cells[problem.locations], problem.objectors("a")))}

        return so.audit(all_object, mechanism, "SP").witness

    assert lie_against(choose) is not None and lie_against(fewest_itself) is None


@pytest.mark.parametrize(
    ("space", "home", "ranges", "words"),
    [
        (so.Square(), (0, 0), {"a": 1}, "needs a finite set of spots"),
        (so.Network([("x", "y", 1)]), "x", {"a": 1}, "cannot be exact in a network"),
        (so.Path(), 0, None, "how far the nuisance of 'a' carries"),
        (so.Path(), 0, {"b": 1}, "unknown facility 'b'"),
        (so.Path(), 0, {"a": -1}, "give 0 or more"),
    ],
)
def test_refusals(space, home, ranges, words):
    with pytest.raises(so.InputError, match=words):
        so.solve(so.Problem(space, [home], [{"a"}], ["a"], ranges=ranges), "fewest")
