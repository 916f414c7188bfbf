"""The largest empty circle against brute force, and its pruning against no pruning."""

import math
import random
from fractions import Fraction as F

import numpy as np
import pytest
import shapely
from scipy.spatial import KDTree

import plain
import standoff as so
from standoff.engine.exact.numbers import Numbers
from standoff.engine.geometry import grid as raster
from standoff.engine.geometry import sieve
from standoff.engine.geometry.circle import largest_empty_circle
from standoff.engine.geometry.grid import Grid
from standoff.engine.geometry.outline import Outline
from standoff.engine.geometry.voronoi import best_in_square

SQUARE = shapely.box(0, 0, 1, 1)
REGIONS = {
    "square": SQUARE,
    "hole": SQUARE - shapely.box(0.2, 0.3, 0.7, 0.7),
    "islands": shapely.box(0, 0, 0.4, 0.5) | shapely.Polygon([(0.6, 0.6), (1, 0.7), (0.8, 1)]),
    "touching": shapely.box(0, 0, 0.5, 0.5) | shapely.box(0.5, 0.5, 1, 1),
    "sliver": shapely.Polygon([(0, 0), (1, 1), (1, 0.999999999999)]),
    "lines": shapely.MultiLineString([[(0, 0.5), (1, 0.5)], [(0.1, 0), (0.5, 0.9), (0.9, 0)]]),
    "points": shapely.MultiPoint([(x / 4, y / 4) for x in range(5) for y in range(5)]),
    "point": shapely.Point(0.3, 0.4),
    "mixed": shapely.GeometryCollection(
        [shapely.box(0.3, 0.3, 0.6, 0.6), shapely.LineString([(0, 0), (0, 1)]), shapely.Point(0.9, 0.1)]
    ),
}


def centre(homes, geometry):
    return largest_empty_circle(Numbers(np.array(homes, dtype=float)), Outline(geometry))


def brute(homes, geometry):
    return plain.farthest_in_region([(plain.exact(x), plain.exact(y)) for x, y in homes], geometry)


def ring(n, x=0.5, y=0.5, radius=0.5, turn=2 * math.pi):
    angles = np.arange(n) * turn / n
    return np.column_stack([x + radius * np.cos(angles), y + radius * np.sin(angles)])


def lattice(side):
    return np.stack(np.meshgrid(*[np.linspace(0, 1, side)] * 2), axis=-1).reshape(-1, 2)


@pytest.fixture(params=["as shipped", "sieve always"])
def any_size(request, monkeypatch):
    if request.param == "sieve always":
        monkeypatch.setattr(sieve, "SIEVE_FROM", 1)
        monkeypatch.setattr(sieve, "_CELLS_PER_HOME", 2000)


@pytest.mark.parametrize("region", REGIONS)
def test_tie_heavy_cases_match_brute_force(region, any_size):
    rng = random.Random(region)
    for _ in range(30):
        steps = rng.choice([2, 4, 10, 7])
        homes = [[rng.randint(-1, steps + 1) / steps for _ in "xy"] for _ in range(rng.randint(1, 10))]
        assert centre(homes, REGIONS[region]) == brute(homes, REGIONS[region]), homes


AWKWARD = {
    "one": [(0.3, 0.6)],
    "two": [(0.25, 0.5), (0.75, 0.5)],
    "duplicates": [(0.1, 0.1), (0.9, 0.9)] * 6,
    "near duplicates": [(x + step * 1e-16, y) for x, y in plain.CORNERS for step in range(3)],
    "denormal": [(0, 0), (5e-324, 0), (0, 5e-324), (1, 1), (0, 1), (1, 0)],
    "collinear": [(step / 10, step / 10) for step in range(11)],
    "cocircular": [(0.5 + x / 10, 0.5 + y / 10) for x in range(-5, 6) for y in range(-5, 6) if x * x + y * y == 25],
    "nearly cocircular": ring(13, radius=0.7).tolist(),
    "grid": lattice(4).tolist(),
    "outside": [(-3, 0.5), (4, 0.5), (0.5, 7), (0.4, -2), (9, 9)],
    "very far": [(1e15, 0.5), (-1e15, 0.5), (0, 1e40), (3, 1e15), (4, -1e15)],
}


@pytest.mark.parametrize("homes", AWKWARD)
@pytest.mark.parametrize("region", ["square", "hole", "sliver", "lines"])
def test_what_breaks_qhull(homes, region, any_size):
    assert centre(AWKWARD[homes], REGIONS[region]) == brute(AWKWARD[homes], REGIONS[region])


@pytest.mark.parametrize("width", [10, 1e-3, 1e-8])
def test_a_small_cluster_far_from_the_origin(width, any_size):
    homes = (np.random.default_rng(1).random((12, 2)) * width + [4e6, 5e6]).tolist()
    region = shapely.box(4e6, 5e6, 4e6 + width, 5e6 + width)
    assert centre(homes, region) == brute(homes, region)


def test_fractions_closer_than_floats_can_tell():
    tiny = F(1, 10**30)
    homes = [(F(1, 2), F(1, 2) - tiny), (F(1, 2) - tiny, F(1, 2))]
    assert so.solve(so.Problem(so.Square(), homes, [{"a"}] * 2, ["a"])).sites == {"a": (1, 1)}


def test_overlapping_polygons_in_a_collection_are_one_area():
    both = shapely.GeometryCollection([shapely.box(0, 0, 0.7, 1), shapely.box(0.3, 0, 1, 1)])
    assert centre(plain.CORNERS, both) == (F(1, 2), F(1, 2))


@pytest.mark.parametrize(("n", "radius", "site"), [(100, 1.66317, (0, 3.61453)), (1000, 0.68010, (0, 6.94617))])
def test_drezner(n, radius, site):
    homes = [[x * pow(12219, step, 100000) % 100000 / 10000 for x in (97, 367)] for step in range(n)]
    problem = so.Problem(so.Region(shapely.box(0, 0, 10, 10)), homes, [{"a"}] * n, ["a"])
    plan = so.solve(problem)
    assert plan.clearance["a"] == pytest.approx(radius, abs=1e-5)
    assert plan.sites["a"] == pytest.approx(site, abs=1e-5)


def hurtful(name, n):
    rng = np.random.default_rng(n)
    uniform = rng.random((n, 2))
    gap = 1.5 * math.sqrt(math.log(n) / n)
    spit = shapely.Polygon([(0.99, 0.5), (1 + gap, 0.5), (0.99, 0.500001)])
    hollow = uniform[np.hypot(*(uniform - 0.5).T) > 0.2]
    return {
        "uniform": (uniform, SQUARE),
        "towns": (rng.random((8, 2))[rng.integers(8, size=n)] + rng.normal(0, 0.03, (n, 2)), REGIONS["hole"]),
        "ring": (ring(n), SQUARE),
        "arc round a corner": (ring(n, 0, 0, 1, math.pi / 2), shapely.box(0, 0, 0.7, 0.7)),
        "outlier": (np.vstack([uniform, [(1e12, -1e12)]]), SQUARE),
        "spit": (uniform, SQUARE | spit),
        "tiny island": (uniform, SQUARE | shapely.box(1 + gap, 0.3, 1 + gap + 1e-9, 0.3 + 1e-9)),
        "empty stretch outside": (hollow, SQUARE - shapely.Point(0.5, 0.5).buffer(0.21, 3)),
        "mostly outside": (uniform * 3 - 1, REGIONS["islands"]),
        "lines": (uniform, REGIONS["lines"]),
        "points": (uniform, REGIONS["points"]),
    }[name]


HURTFUL = [
    "uniform", "towns", "ring", "arc round a corner", "outlier", "spit", "tiny island",
    "empty stretch outside", "mostly outside", "lines", "points",
]  # fmt: skip


@pytest.mark.parametrize("name", HURTFUL)
def test_pruning_changes_nothing(name, any_size):
    homes, region = hurtful(name, 150)
    outline = Outline(region)
    unpruned = best_in_square(0.5, 0.5, 2, Numbers(homes), outline, np.arange(len(outline.edges)))
    assert centre(homes, region) == (unpruned.x, unpruned.y)


@pytest.mark.parametrize("name", HURTFUL)
def test_the_sieve_changes_nothing_at_scale(name, monkeypatch):
    homes, region = hurtful(name, 8_000)
    pruned = centre(homes, region)
    monkeypatch.setattr(sieve, "SIEVE_FROM", math.inf)
    assert pruned == centre(homes, region)


def test_the_sieve_drops_nearly_everything():
    homes, region = hurtful("uniform", 100_000)
    assert len(sieve.sieve(Numbers(homes), Outline(region)).homes) < 5_000


def test_a_full_grid_ties_to_the_least_corner():
    homes = np.stack(np.meshgrid(np.arange(60), np.arange(60)), axis=-1).reshape(-1, 2) / 10
    assert centre(homes, shapely.box(0, 0, 5.9, 5.9)) == (F(1, 20), F(1, 20))


def test_a_grid_of_long_decimals_has_its_peak_in_the_widest_gaps():
    steps = [plain.exact(step) for step in np.linspace(0, 1, 70).tolist()]
    middle = plain.farthest_on_path(steps)
    assert centre(lattice(70), SQUARE) == (middle, middle)


def test_two_long_rows_of_homes():
    homes = [(step / 3000, side) for step in range(3001) for side in (0, 1)]
    middle = plain.farthest_on_path([plain.exact(x) for x, _ in homes])
    assert centre(homes, SQUARE) == (middle, F(1, 2))


def test_raster_masks_err_on_the_safe_side():
    rng = np.random.default_rng(0)
    grid = Grid.over(SQUARE.bounds, 150**2)
    homes, spots = rng.random((40, 2)), rng.random((20_000, 2))
    occupied, distance = grid.packed(grid.occupied(grid.locate(homes))), KDTree(homes).query(spots)[0]
    for radius in (0, 0.004, 0.03, 0.1, 0.6):
        assert (distance[grid.among(grid.covered(occupied, radius), grid.locate(spots))] < radius).all()
        assert grid.among(grid.near(occupied, radius), grid.locate(spots))[distance <= radius].all()
    for region in REGIONS.values():
        on_it = shapely.get_coordinates(shapely.shortest_line(region, shapely.points(spots)))[::2]
        assert grid.among(grid.touching(Outline(region)), grid.locate(on_it)).all()


@pytest.mark.parametrize("radius", [0, 0.002, 0.02, 0.2])
def test_strips_and_single_discs_mark_what_one_spread_does(radius, monkeypatch):
    grid = Grid.over(SQUARE.bounds, 1000**2)
    few = grid.holding(np.array([(-1, -1), (0.5, 0.5), (2, 0.3), (0.572, 0.9), (2, 2)]))
    whole, every = grid.near(few, radius), np.arange(grid.rows * grid.columns)
    assert list(grid.members(few)) == list(np.flatnonzero(grid.unpacked(few)))
    monkeypatch.setattr(raster, "_CACHE", 1)
    assert (grid.near(few, radius) == whole).all()
    wanted, found = grid.among(whole, every), grid.among_near(few, radius, every)
    assert (found == wanted).all()
    assert not grid.among_near(np.zeros_like(few), radius, every).any()
