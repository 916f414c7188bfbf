"""Time standoff beside its peers in one run, check that they agree, and print ratios and peak memory.

`python bench/run.py` runs everything, in minutes, with about 8 GB of memory. Name groups to run only those.
"""

import compileall
import functools
import itertools
import os
import platform
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import rehearsing
import scipy.sparse
import shapely
from scipy.sparse.csgraph import dijkstra

import jobs
import peers
import real_towns
import standoff as so
import towns
from standoff.library.problem import case_of, problem_of
from timing import MILLION, peak, process, row, timed


def one_facility(space, homes, mechanism="maximin"):
    return so.solve(so.Problem(space, homes, np.ones((len(homes), 1), dtype=bool), ["a"]), mechanism)


def circle(homes, region):
    return lambda: one_facility(so.Region(region), homes)


@functools.cache
def voronoi(make):
    return timed(lambda: peers.voronoi(make(MILLION)), 1)


def plane():
    for name, (make, region) in towns.PLANES.items():
        homes = make(MILLION)
        ours, plan = timed(circle(homes, region), 15)
        theirs, radius = timed(peers.geos_circle(homes, region), 3)
        scipy_time, diagram = voronoi(make)
        clearance = plan.clearance["a"]
        assert abs(clearance - peers.radius_from(diagram, region)) < 1e-9
        assert radius <= clearance + 1e-9
        short = f", {1 - radius / clearance:.0%} short" if radius < 0.999 * clearance else ""
        row(f"`maximin`, 10⁶ homes, {name}", ours, "GEOS", theirs, (">=", 20), peak(circle(homes, region)), short)
        row("the same", ours, "SciPy Voronoi", scipy_time, (">=", 100))

        homes = make(10 * MILLION)
        larger, plan = timed(circle(homes, region))
        memory = peak(circle(homes, region))
        assert abs(np.hypot(*(homes - plan.sites["a"]).T).min() - plan.clearance["a"]) < 1e-12
        share = memory / homes.nbytes
        note = f"; memory {share:.1f}× the coordinates (≤ 5×, {'met' if share <= 5 else 'MISSED'})"
        row("the same, 10⁷ homes", larger, "10⁶ homes", ours, ("<=", 15), memory, note)


def ties():
    side = np.linspace(0, 1, 1000).tolist()
    widest = max(Fraction(str(right)) - Fraction(str(left)) for left, right in itertools.pairwise(side))
    work = circle(towns.lattice(1000), towns.SQUARE)
    (ours, plan), theirs = timed(work, 1), voronoi(towns.uniform)[0]
    assert abs(plan.clearance["a"] - float(widest) / 2**0.5) < 1e-12
    row("`maximin`, 10⁶ homes on a perfect grid", ours, "SciPy Voronoi, uniform", theirs, ("<=", 1), peak(work))

    work = circle(towns.stacked(MILLION, 1000), towns.SQUARE)
    (ours, plan), (theirs, _) = timed(work), timed(circle(towns.uniform(MILLION), towns.SQUARE))
    assert abs(plan.clearance["a"] - peers.radius_from(peers.voronoi(towns.uniform(1000)), towns.SQUARE)) < 1e-12
    row("`maximin`, 10⁶ homes on 1,000 points", ours, "uniform", theirs, ("<=", 1), peak(work))


def lines():
    homes = np.random.default_rng(5).random(10 * MILLION)
    theirs, ordered = timed(lambda: np.sort(homes))
    half_gap = np.diff(ordered).max() / 2
    for space, mechanism, limit, radius in [
        (so.Path(), "maximin", 4, max(half_gap, ordered[0], 1 - ordered[-1])),
        (so.Cycle(), "maximin", 4, max(half_gap, (1 + ordered[0] - ordered[-1]) / 2)),
        (so.Path(), "blind-hedge", 8, None),
    ]:
        work = functools.partial(one_facility, space, homes, mechanism)
        ours, plan = timed(work)
        assert abs(plan.clearance["a"] - radius) < 1e-12 if radius else plan.sites["a"] == (homes.mean() < 0.5)
        row(f"`{mechanism}` on a {space.kind}, 10⁷ homes", ours, "`numpy.sort`", theirs, ("<=", limit), peak(work))


def totals():
    for name, space, homes in [
        ("a ragged region", so.Region(towns.ragged()), towns.towns(MILLION)),
        ("a path", so.Path(), towns.uniform(MILLION)[:, 0]),
        ("a cycle", so.Cycle(), towns.uniform(MILLION)[:, 0]),
    ]:
        (ours, plan), (theirs, blind) = (
            timed(functools.partial(one_facility, space, homes, each), 9) for each in ("maxisum", "blind-sum")
        )
        assert plan.total_welfare >= blind.total_welfare
        row(f"`maxisum`, 10⁶ homes in {name}", ours, "`blind-sum`", theirs, ("<=", 2))


def voted(homes, matrix):
    return list(so.solve(so.Problem(so.Path(), homes, matrix, range(matrix.shape[1])), "vote").sites.values())


def votes():
    rng = np.random.default_rng(6)
    homes, matrix = rng.random(10**5), rng.random((10**5, 12)) < 0.3
    work = functools.partial(voted, homes, matrix)
    (ours, sites), (theirs, expected) = timed(work), timed(lambda: peers.enumerate_placements(homes, matrix), 1)
    assert sites == expected
    row("`vote`, 10⁵ homes, 12 facilities", ours, "enumeration", theirs, (">=", 30), peak(work))
    for name, n, k in [("10⁵", 10**5, 1000), ("10⁶", MILLION, 100)]:
        first = rng.integers(k, size=n)
        pairs = np.column_stack([first, (first + rng.integers(1, k, size=n)) % k])
        homes = np.clip(rng.random(n) + 0.6 * (pairs.mean(axis=1) / k - 0.5), 0, 1)  # so that the cut is not trivial
        matrix = scipy.sparse.csr_array((np.ones(2 * n, dtype=bool), pairs.ravel(), 2 * np.arange(n + 1)), shape=(n, k))
        work = functools.partial(voted, homes, matrix)
        (ours, sites), (theirs, expected) = timed(work), timed(functools.partial(peers.bare_cut, homes, pairs, k), 3)
        assert sites == expected
        row(f"`vote`, {name} homes, {k:,} facilities", ours, "bare OR-Tools cut", theirs, ("<=", 1.5), peak(work))
        if k == 1000:
            ours, sites = timed(functools.partial(voted, homes, matrix.toarray()))
            assert sites == expected
            row("the same from a dense matrix", ours, "bare OR-Tools cut", theirs, ("<=", 1.2))


def roads():
    rng, across = np.random.default_rng(10), 708
    corners = np.arange(across**2).reshape(across, across)
    tails = np.concatenate([corners[:-1].ravel(), corners[:, :-1].ravel()])
    heads = np.concatenate([corners[1:].ravel(), corners[:, 1:].ravel()])
    lengths = rng.uniform(50, 150, len(tails))
    on = rng.integers(len(tails), size=MILLION)
    homes = np.column_stack([on, rng.random(MILLION) * lengths[on]])
    edges = list(zip(tails.tolist(), heads.tolist(), lengths.tolist()))
    graph, sources = peers.with_homes_as_nodes(tails, heads, lengths, homes)
    theirs, nearest = timed(lambda: dijkstra(graph, directed=False, indices=sources, min_only=True), 3)
    pieces = graph.tocoo()
    expected = (nearest[pieces.row] + nearest[pieces.col] + pieces.data).max() / 2
    network = so.Network(edges)
    for name, work in [
        ("`maximin`, 10⁶ homes on 10⁶ edges", lambda: one_facility(network, homes)),
        ("with building the `Network` from a list", lambda: one_facility(so.Network(edges), homes)),
    ]:
        ours, plan = timed(work, 3)
        assert abs(plan.clearance["a"] - expected) < 1e-6
        row(name, ours, "bare Dijkstra", theirs, ("<=", 3), peak(work))


def lies():
    homes = [Fraction(step, 4) for step in range(5)]
    problem = so.Problem(so.Path(), homes, [()] * 5, ["a", "b"])
    profiles = (np.arange(1024)[:, None] >> np.arange(10) & 1).astype(bool).reshape(-1, 5, 2)

    def solve_again(truth):
        true = so.Problem(problem.space, homes, truth, ["a", "b"])
        before = so.solve(true).welfare
        return [
            (so.evaluate(true, so.solve(problem_of(case_of(problem).with_ballots(lie)))).welfare > before).any()
            for lie in profiles
        ]

    ours, found = timed(lambda: so.search(so.Path(), "maximin", "SP", 5, 2, 3), 3)
    theirs, _ = timed(lambda: [solve_again(truth) for truth in profiles[::64]], 1)
    assert found.exhaustive and found.witness is None
    note = " (16 of 1,024 true profiles timed)"
    row(
        "`search`, 5 residents, 2 facilities, a placement",
        ours * 1024 / found.tries,
        "solving each pair",
        theirs * 64,
        (">=", 20),
        None,
        note,
    )
    print(f"| `standoff paper` | {timed(lambda: process('-m', 'standoff', 'paper'), 1)[0]:.3g} s | | | < 60 s | |")


def hard():
    """Inputs on which every home is in a near-tie, so that floats can rule nothing out. They have no target."""
    steps = np.linspace(0, 1, 10**5)
    ring = 0.5 + 0.5 * np.column_stack([np.cos(2 * np.pi * steps), np.sin(2 * np.pi * steps)])
    for name, space, homes in [
        ("10⁵ homes on one circle", so.Square(), ring),
        ("10⁵ homes evenly along a line", so.Region(shapely.box(0, 0, 1, 0.1)), np.column_stack([steps, 0 * steps])),
        ("10⁶ homes evenly along a path", so.Path(), np.linspace(0, 1, MILLION)),
    ]:
        scattered = np.random.default_rng(8).random(homes.shape)
        ours, usual = (timed(functools.partial(one_facility, space, each), 2)[0] for each in (homes, scattered))
        print(f"| `maximin`, {name} | {ours:.3g} s | at random: {usual:.3g} s | {ours / usual:,.0f}× as long | | |")


JOBS = (
    real_towns.real_towns,
    real_towns.new_towns,
    real_towns.rutland,
    real_towns.many_rules,
    rehearsing.rehearsing,
    jobs.whole_county,
    jobs.real_shapes,
    jobs.raster_limit,
    jobs.large_extract,
    jobs.letters,
    jobs.setback,
    jobs.formats,
)
GROUPS = {group.__name__: group for group in (*JOBS, plane, ties, lines, totals, votes, roads, lies, hard)}

if __name__ == "__main__":
    compileall.compile_dir(Path(so.__file__).parent, quiet=1)  # as pip does for every library
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, NumPy {np.__version__},")
    print(f"SciPy {scipy.__version__}, GEOS {shapely.geos_version_string}\n")
    print("| Work | standoff | Peer | Ratio | Target | Peak memory |\n|---|---|---|---|---|---|")
    for name in sys.argv[1:] or GROUPS:
        GROUPS[name]()
