"""`fewest` and the rehearsal on real towns, beside a plain k-d tree over a 10 m grid of the same land."""

import tempfile
import warnings

import numpy as np
import shapely
from scipy.spatial import KDTree

import standoff as so
from real_towns import STANDOFF, TOWNS, copied, with_ballots
from standoff.library.problem import case_of
from timing import in_turn, row, timed

RANGE = 1_500  # metres


def rehearsing():
    if not TOWNS.is_dir():
        print("| `fewest` and the rehearsal | skipped without the shared data | | | | |")
        return
    with tempfile.TemporaryDirectory() as scratch:
        for town in "balzers", "encamp", "fomboni", "heinersreuth", "addu":
            folder = with_ballots(copied(town, scratch))
            rules = folder / "rules.toml"
            site = *STANDOFF, "site", rules, "--ballots", folder / "answers.csv"
            runs = in_turn(
                {
                    "maximin": site,
                    "fewest": (*site, "--mechanism", "fewest", "--range", f"{RANGE}m"),
                    "land": (*STANDOFF, "land", rules),
                    "rehearse": (*STANDOFF, "rehearse", rules),
                }
            )
            row(
                f"`fewest`, {town.title()}",
                runs["fewest"][0],
                "`maximin`",
                runs["maximin"][0],
                ("<=", 2),
                runs["fewest"][2],
            )
            row(
                "its rehearsal, 200 draws",
                runs["rehearse"][0],
                "`land`",
                runs["land"][0],
                ("<=", 3),
                runs["rehearse"][2],
            )
            with warnings.catch_warnings(action="ignore"):
                _beside_a_grid(so.Consultation(rules, range=RANGE))


def _beside_a_grid(consultation):
    """Both sides start from land that has been worked out."""
    problem = consultation.problem()
    town, rng = case_of(problem).town, np.random.default_rng(1)
    grids = [_grid(town.allowed(name).outline.geometry) for name in town.facilities]
    turnouts = [rng.random(problem.objections.shape) < 0.3 for _ in range(5)]

    ours, plans = timed(lambda: [so.solve(problem.with_objections(each), "fewest") for each in turnouts], 1)
    theirs, found = timed(lambda: [_on_grids(grids, town.homes.floats, each) for each in turnouts], 1)
    counted = sum(plan._result.in_range(*each) for plan in plans for each in enumerate(plan._result.sites))  # noqa: SLF001
    note = f", with {np.sum(found):,} in range against our {counted:,}"
    row("`fewest` alone, 5 turnouts", ours, "k-d tree on a 10 m grid", theirs, None, None, note)
    row("the rehearsal alone", timed(consultation.rehearse, 1)[0], "that grid, 200 times", 40 * theirs, None)


def _grid(land):
    west, south, east, north = land.bounds
    points = np.dstack(np.meshgrid(np.arange(west, east, 10), np.arange(south, north, 10))).reshape(-1, 2)
    shapely.prepare(land)
    return points[shapely.contains_xy(land, points)]


def _on_grids(grids, homes, objections):
    """Return the objectors in range of each facility's best point."""
    counts = []
    for points, objects in zip(grids, objections.T):
        tree = KDTree(homes[objects])
        in_range = tree.query_ball_point(points, RANGE, return_length=True)
        counts.append(in_range[np.lexsort([-tree.query(points)[0], in_range])[0]])
    return counts
