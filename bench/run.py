"""Time standoff beside its peers in one run, check that they agree, and print ratios and peak memory.

`python bench/run.py` runs everything, in minutes, with about 8 GB of memory. Name groups to run only those.
"""

import functools
import itertools
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
from fractions import Fraction
from pathlib import Path

import numpy as np
import scipy.sparse
import shapely
from scipy.spatial import KDTree

import peers
import standoff as so
import towns
from standoff.problem import case_of, problem_of

MILLION = 10**6


def timed(work, repeats=5):
    """Return the best time of a few runs, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def peak(work):
    """Return the most bytes that Python and NumPy held at once, beyond the inputs."""
    tracemalloc.start()
    work()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most


def row(work, ours, peer, theirs, target, memory=None, note=""):
    """Print one line. `target` is (">=", times faster) or ("<=", times as long)."""
    sign, limit = target
    ratio = theirs / ours if sign == ">=" else ours / theirs
    met = ratio >= limit if sign == ">=" else ratio <= limit
    measured = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:#.3g}"
    cells = [
        work,
        f"{ours:.3g} s",
        f"{peer}: {theirs:.3g} s{note}",
        f"{measured}× {'faster' if sign == '>=' else 'as long'}",
        f"{'≥' if sign == '>=' else '≤'} {limit}×, {'met' if met else 'MISSED'}",
        f"{memory / 1e6:,.0f} MB" if memory else "",
    ]
    print("|", " | ".join(cells), "|", flush=True)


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
        row(f"`maximin`, 10⁶ homes, {name}", ours, "GEOS", theirs, (">=", 10), peak(circle(homes, region)), short)
        row("the same", ours, "SciPy Voronoi", scipy_time, (">=", 100))

        homes = make(10 * MILLION)
        larger, plan = timed(circle(homes, region))
        memory = peak(circle(homes, region))
        assert abs(np.hypot(*(homes - plan.sites["a"]).T).min() - plan.clearance["a"]) < 1e-12
        share = memory / homes.nbytes
        note = f"; memory {share:.1f}× the coordinates (≤ 5×, {'met' if share <= 5 else 'MISSED'})"
        row("the same, 10⁷ homes", larger, "10⁶ homes", ours, ("<=", 15), memory, note)


def ties():
    theirs = voronoi(towns.uniform)[0]
    side = np.linspace(0, 1, 1000).tolist()
    widest = max(Fraction(str(right)) - Fraction(str(left)) for left, right in itertools.pairwise(side))
    for name, homes, radius in [
        ("on a perfect grid", towns.lattice(1000), float(widest) / 2**0.5),
        (
            "on 1,000 points",
            towns.stacked(MILLION, 1000),
            peers.radius_from(peers.voronoi(towns.uniform(1000)), towns.SQUARE),
        ),
    ]:
        ours, plan = timed(circle(homes, towns.SQUARE), 1)
        assert abs(plan.clearance["a"] - radius) < 1e-12
        row(
            f"`maximin`, 10⁶ homes {name}",
            ours,
            "SciPy Voronoi, uniform",
            theirs,
            ("<=", 1),
            peak(circle(homes, towns.SQUARE)),
        )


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


def nation(folder, homes, area):
    """Write a register and a region, and return them. The unit square is about 290 by 330 km."""

    def degrees(points):
        return points * (4, 3) + (8, 48.5)

    register, region = Path(folder, "register.csv"), Path(folder, "country.geojson")
    answers = np.where(
        np.random.default_rng(7).random((len(homes), 5)) < [0.7, 0.5, 0.4, 0.3, 0.15], "yes", "no"
    ).tolist()
    rows = (
        f"{i},{lon:.7f},{lat:.7f},{','.join(said)}\n"
        for i, ((lon, lat), said) in enumerate(zip(degrees(homes).tolist(), answers))
    )
    register.write_text("id,lon,lat,a,b,c,d,e\n" + "".join(rows))
    region.write_text(shapely.to_geojson(shapely.transform(area, degrees)))
    return register, region


def process(*arguments):
    """Return a process's output and its peak resident bytes, through a small parent that does not inflate them."""
    parent = (
        "import resource, subprocess, sys; subprocess.run([sys.executable, *sys.argv[1:]], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)"
    )
    done = subprocess.run(
        [sys.executable, "-c", parent, *map(str, arguments)], capture_output=True, text=True, check=True
    )
    return done.stdout, int(done.stderr.split()[-1]) * (1 if sys.platform == "darwin" else 1024)


def command():
    with tempfile.TemporaryDirectory() as folder:
        register, region = nation(folder, towns.towns(MILLION), towns.ragged())
        site = "-m", "standoff", "site", register, "--region", region
        theirs, _ = timed(lambda: process("-c", peers.READ_AND_PROJECT, register), 3)
        ours, (_, memory) = timed(lambda: process(*site), 3)
        row("`standoff site`, 10⁶ rows, 5 facilities", ours, "pandas and pyproj", theirs, ("<=", 2), memory)
        page = Path(folder, "plan.html")
        ours, (output, memory) = timed(lambda: process(*site, "--json"), 3)
        row("the same with `--json`", ours, "pandas and pyproj", theirs, ("<=", 2), memory)
        assert json.loads(output)["residents"] == MILLION
        seconds, _ = timed(lambda: process(*site, "--report", page), 1)
        print(f"| the same with `--report` | {seconds:.3g} s | | {page.stat().st_size / 1e6:.2f} MB page | < 5 MB | |")


def setback():
    """A country whose towns get denser, and open country that gets wider, where every home makes a hole."""

    def denser(folder, n):
        return nation(folder, towns.towns(n), towns.ragged())

    def wider(folder, n):
        side = 2 * (n / MILLION) ** 0.5
        return nation(folder, towns.uniform(n) * side, shapely.box(0, 0, side, side))

    for name, make in [("in towns", denser), ("scattered", wider)]:
        times = []
        for n in (10**5, MILLION):
            with tempfile.TemporaryDirectory() as folder:
                register, region = make(folder, n)
                seconds, problem = timed(functools.partial(so.read_problem, register, region=region, setback="300m"), 1)
            assert (
                KDTree(case_of(problem).town.homes.floats).query(problem.space.outline.edges[::7, :2])[0].min() >= 300
            )
            times.append(seconds)
        row(f"reading with `--setback 300m`, 10⁶ homes {name}", times[1], "10⁵ homes", times[0], ("<=", 15))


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


GROUPS = {group.__name__: group for group in (plane, ties, lines, votes, command, setback, lies, hard)}

if __name__ == "__main__":
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, NumPy {np.__version__},")
    print(f"SciPy {scipy.__version__}, GEOS {shapely.geos_version_string}\n")
    print("| Work | standoff | Peer | Ratio | Target | Peak memory |\n|---|---|---|---|---|---|")
    for name in sys.argv[1:] or GROUPS:
        GROUPS[name]()
