"""Seeded towns under seeded rules, judged by plain distances to the original features."""

import json
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely.affinity
from scipy.spatial import KDTree

import standoff as so
from conftest import DATA, clearances, geotiff, needs_real_data, run, site
from standoff.engine.exact.numbers import Numbers
from standoff.engine.geometry.circle import largest_empty_circle
from standoff.engine.geometry.grid import Grid
from standoff.engine.geometry.lattice import Lattice
from standoff.engine.geometry.outline import Outline, collected
from standoff.land.ruled_region import RuledRegion
from standoff.land.rules import distances, raster_cells, territory
from standoff.land.rules.distances import Away, Close
from standoff.land.rules.features import Vectors
from standoff.land.search import tiles
from standoff.land.search.searching import farthest_on
from standoff.land.search.start import Whole
from standoff.land.search.tiles import TiledLand, cells_over
from standoff.library.problem import case_of

pytestmark = [pytest.mark.usefixtures("desk"), pytest.mark.filterwarnings("ignore:.*has no data for")]

# The plane that standoff will choose, so that plain distances in it are the true ones. Layers are given in others.
PLANE = "+proj=aeqd +lon_0=11.5 +lat_0=48.1 +datum=WGS84 +units=m"
SIDE = 1500


def frame(shapes, crs):
    return gpd.GeoSeries(shapely.segmentize(np.array(shapes), 50), crs=PLANE).to_crs(crs)


def spots(rng, number):
    return rng.uniform(-SIDE - 200, SIDE + 200, (number, 2))


def random_rule(rng, number, region, homes):
    """Return a rule, and by how many metres plots at some centres keep it, given their radius."""
    kind, distance = (
        rng.choice(["homes", "border", "points", "lines", "polygons", "raster"]),
        float(rng.integers(20, 200)),
    )
    verb = rng.choice(["avoid", "near", "inside"] if kind in ("polygons", "raster") else ["avoid", "avoid", "near"])
    rule, gaps = {"name": f"rule {number}", str(verb): str(kind)}, shapely.Polygon()
    if kind == "homes":
        ground = shapely.multipoints(homes)
    elif kind == "border":
        ground = region.boundary
    elif kind == "raster":
        values, turn = rng.integers(1, 10, (9, 9), dtype=np.uint8), np.exp(1j * rng.uniform(0, 0.2))
        values[tuple(rng.integers(2, 7, 2))] = 0
        west, north = pyproj.Transformer.from_crs(PLANE, 25832, always_xy=True).transform(-2400, 2000)
        placing = 500 * turn.real, 500 * turn.imag, west, 500 * turn.imag, -500 * turn.real, north
        rule |= {str(verb): geotiff(f"{number}.tif", values, "EPSG:25832", placing, nodata=0)}
        rule["where"] = {"value": {"min": 8} if verb != "inside" else {"max": 8}}
        rows, columns = np.indices(values.shape).reshape(2, -1)
        cells = shapely.box(columns, rows, columns + 1, rows + 1)

        def cover(chosen):
            placed = shapely.affinity.affine_transform(
                shapely.union_all(cells[chosen.ravel()]), np.take(placing, [0, 1, 3, 4, 2, 5])
            )
            return gpd.GeoSeries([placed.segmentize(50)], crs=25832).to_crs(PLANE)[0]

        ground, gaps = cover((values >= 8) if verb != "inside" else (values <= 8) & (values > 0)), cover(values == 0)
    else:
        shapes = shapely.points(spots(rng, 12))
        if kind == "lines":
            shapes = shapely.linestrings(np.cumsum(rng.normal(0, 300, (4, 6, 2)), axis=1) + spots(rng, 4)[:, None])
        elif kind == "polygons":
            shapes = shapely.buffer(shapes, rng.uniform(100, 900 if verb == "inside" else 300, 12), quad_segs=2)
        ground, rule[str(verb)] = shapely.union_all(shapes), frame(shapes, rng.choice([4326, 3857, 25832]))
    distance = 0.0 if verb == "inside" else distance

    def margin(centres, radius):
        away = shapely.distance(ground, centres)
        if verb == "inside":
            return np.where(away > 0, -away, shapely.distance(ground.boundary, centres)) - radius
        known = (
            np.inf if gaps.is_empty else shapely.distance(gaps, centres) - radius - distance * (verb == "avoid") - 0.01
        )
        return np.minimum(known, (away - radius - distance) * (1 if verb == "avoid" else -1))

    return rule | {"distance": f"{distance}m"}, margin, distance


def random_town(seed):
    """Return a problem, or None if it has no room, with its homes and a function that tells lawful centres."""
    rng = np.random.default_rng(seed)
    region = shapely.box(-SIDE, -SIDE, SIDE, SIDE) - shapely.Point(spots(rng, 1)[0] / 2).buffer(300, quad_segs=3)
    homes, radius = spots(rng, 25), float(rng.choice([0, 60, 110]))
    rules = [random_rule(rng, number, region, homes) for number in range(rng.integers(1, 4))]
    parcels = (
        [region]
        if seed % 3
        else [shapely.box(x, y, x + 600, y + 600) for x, y in [(-SIDE, -SIDE), (900, 900), *spots(rng, 9) / 2]]
    )

    def lawful(points, spare):
        centres = shapely.points(points)
        fits = [
            np.where(shapely.distance(each, centres) > 1e-3, -1e9, shapely.distance(each.boundary, centres))
            for each in parcels
        ]
        margins = [np.max(fits, axis=0) - radius * (1 + spare)]
        margins += [margin(centres, radius) - spare * (radius + distance) - 12 * spare for _, margin, distance in rules]
        return np.min(margins, axis=0) >= -2e-3

    rules = [
        each
        for each in rules
        if seed % 3 or "border" not in [value for value in each[0].values() if isinstance(value, str)]
    ]
    residents = gpd.GeoDataFrame({"a": ["yes"] * 25}, geometry=shapely.points(homes), crs=PLANE)
    options = {"rule": [rule for rule, _, _ in rules], "plot": {"a": np.pi * radius**2}}
    try:
        problem = so.from_geodataframe(
            residents, **{"region" if seed % 3 else "candidates": frame(parcels, 4326)}, **options
        )
    except so.InputError as error:
        assert "leaves no room" in str(error)
        problem = None
    return problem, homes, lawful


@pytest.mark.parametrize("seed", range(48))
def test_no_site_breaks_a_rule_and_no_lawful_spot_is_better(seed):
    problem, homes, lawful = random_town(seed)
    rng = np.random.default_rng(seed)
    samples = spots(rng, 6000)
    if problem is None:
        assert not lawful(samples, 0.005).any()
        return
    plan = so.solve(problem)
    samples = np.vstack([samples, plan.sites["a"] + rng.normal(0, 10, (1000, 2))])
    samples = samples[lawful(samples, 0.005)]
    assert lawful(np.array([plan.sites["a"], so.solve(problem, "maxisum").sites["a"]]), 0).all()
    assert KDTree(homes).query(samples)[0].max(initial=0) <= plan.clearance["a"] + 1e-3
    totals = np.hypot(*(samples[:, None] - homes).T).sum(axis=0)
    assert totals.max(initial=0) <= so.solve(problem, "maxisum").total_welfare + 0.1


@pytest.mark.parametrize("seed", range(100, 116))
def test_lazy_land_equals_the_land_built_whole_and_its_areas_are_right(seed):
    problem = random_town(seed)[0]
    if problem is None or not isinstance(problem.space, RuledRegion):
        problem = random_town(seed + 100)[0]
    space, homes = problem.space, case_of(problem).town.homes
    site, poles = space.farthest(homes), np.array(space.poles(), dtype=float)
    land = space.land.tiled
    every = land.open(np.arange(land.tiles.rows * land.tiles.columns))
    assert site == largest_empty_circle(homes, Outline(collected(every), overlapping=False))
    assert (shapely.union_all(every) ^ land.whole).area < 1e-6
    assert shapely.MultiPoint(poles).convex_hull.hausdorff_distance(land.whole.convex_hull) < 1e-6
    for stage, area in zip(space.land.stages, space.estimate.areas):
        spared = stage.whole.length * 0.005 * 310  # the tiles keep that much more distance than they must
        assert 0.98 * stage.whole.area <= area <= 1.02 * stage.whole.area + spared


@pytest.mark.parametrize("seed", range(24))
def test_windows_and_parts_move_no_site(seed, monkeypatch):
    """Crowded tiles and many parcels are cut in another order, but along the same edges."""
    plain = random_town(seed)[0]
    monkeypatch.setattr(distances, "_CROWDED", 0)
    monkeypatch.setattr(distances, "_EDGES_A_WINDOW", 0.5)
    monkeypatch.setattr(territory, "_MANY", 0)
    quick = random_town(seed)[0]
    assert (plain is None) == (quick is None)
    for mechanism in ("maximin", "maxisum") if plain else ():
        assert so.solve(quick, mechanism).sites["a"] == pytest.approx(so.solve(plain, mechanism).sites["a"], abs=1e-4)
    if plain and seed % 3 == 0:
        assert quick.space.estimate.areas == pytest.approx(plain.space.estimate.areas, rel=0.04, abs=500)


@pytest.mark.parametrize("seed", range(8))
def test_the_far_ends_give_each_home_its_whole_reach(seed):
    problem = random_town(seed)[0] or random_town(seed + 100)[0]
    homes = case_of(problem).town.homes
    corners = shapely.get_coordinates(problem.space.land.tiled.pieces)
    assert problem.space.reach(homes) == pytest.approx(np.hypot(*(homes.floats - corners[:, None]).T).max(axis=1))


@pytest.mark.parametrize("distance", [0, 7, 90, -40])
@pytest.mark.parametrize("crs", [4326, 25832])
def test_a_raster_is_as_near_by_rows_as_by_edges(crs, distance, monkeypatch):
    plane = random_town(1)[0].space.plane
    (x, y), step = plane.unproject(np.array([[-900.0, 900.0]]), pyproj.CRS(crs))[0], 3e-4 if crs == 4326 else 25
    marked = np.random.default_rng(crs).random((70, 90)) < (0.02 if distance >= 0 else 0.97)
    placing = np.array([[step, 0.1 * step, x], [0.2 * step, -step, y]])
    cells = raster_cells.RasterCells(np.pad(marked, 1, constant_values=True), placing, pyproj.CRS(crs), plane)
    lattice = Lattice.over((-1000, -1000, 1000, 1000), 40_000, 0.08)
    monkeypatch.setattr(raster_cells, "_COST_OF_AN_EDGE", 1e9)
    by_rows, by_edges = cells.within(lattice, distance), cells.within(replace(lattice, is_frozen=True), distance)
    assert 0.02 < by_edges.mean() < 0.98 and np.count_nonzero(by_rows != by_edges) <= 8


def square_land(*conditions):
    return TiledLand(Whole(np.array([shapely.box(0, 0, 8000, 8000)])), cells_over((0, 0, 8000, 8000))).then(conditions)


def test_a_tile_holds_the_same_whichever_were_opened_before():
    ponds = Away(Vectors(shapely.buffer(shapely.points(np.random.default_rng(0).uniform(0, 8000, (80, 2))), 90)), 100)
    forwards, backwards = square_land(ponds), square_land(ponds)
    numbers = forwards.tiles_to_try(carefully=False)
    backwards.open(numbers[::-1])
    assert list(shapely.to_wkb(forwards.open(numbers))) == list(shapely.to_wkb(backwards.open(numbers)))


@pytest.mark.parametrize("shift", [(0, 0), (0.5, 0), (0, 0.25), (0.5, 0.25)])
@pytest.mark.parametrize("step", [1, 2, 3])
def test_winners_on_tile_edges_and_ties_across_tiles(step, shift):
    land = square_land(Away(Vectors(shapely.points([(100, 100)])), 700))
    size, corner = land.tiles.size, np.array([land.tiles.west, land.tiles.south])
    homes = Numbers(corner + (np.mgrid[-2:20, -2:20].reshape(2, -1).T + 0.5 + shift) * size * step)
    found = farthest_on(land, homes)
    assert found == largest_empty_circle(homes, Outline(land.whole))
    assert KDTree(homes.floats).query(np.array(found, dtype=float))[0] == pytest.approx(size * step / 2**0.5)


@pytest.mark.parametrize("seed", range(6))
def test_passing_over_covered_cells_loses_no_winner_and_no_tie(seed, monkeypatch):
    sieves, rng, square = [], np.random.default_rng(seed), (0, 0, 24_000, 24_000)
    ponds = Away(Vectors(shapely.points(rng.uniform(0, 24_000, (20, 2)))), 300)
    land = TiledLand(Whole(np.array([shapely.box(*square)])), cells_over(square)).then([ponds])
    homes = np.mgrid[-200:24_400:200, -200:24_400:200].reshape(2, -1).T.astype(float)
    for hole in rng.integers(5, 115, (4, 2)) * 200:
        homes = homes[abs(homes - hole).max(axis=1) > 200]
    homes = Numbers(homes + rng.normal(0, 30 * (seed % 2), homes.shape))
    with monkeypatch.context() as patch:
        patch.setattr(Grid, "covered", lambda *given, real=Grid.covered: sieves.append(given[0]) or real(*given))
        found = farthest_on(land, homes)
    assert land.cells in sieves
    assert found == largest_empty_circle(homes, Outline(land.whole))


def test_few_tiles_are_opened_when_rules_forbid_nearly_every_remote_one(monkeypatch):
    opened = []
    monkeypatch.setattr(
        tiles.TiledLand, "open", lambda *given, real=TiledLand.open: opened.extend(given[1]) or real(*given)
    )
    land = square_land(Close(Vectors(np.array([shapely.LineString([(500, 500), (900, 700)])])), 200))
    homes = Numbers(np.random.default_rng(0).normal(700, 300, (200, 2)))
    found = farthest_on(land, homes)
    assert len(opened) < 30
    assert found == largest_empty_circle(homes, Outline(collected(land.pieces), overlapping=False))


@needs_real_data
@pytest.mark.parametrize(
    ("folder", "expected", "hectares"),
    [
        ("liechtenstein", [1313.7, 1393.3, 1452.9], [377.5, 1320.3, 1280.2]),
        ("cambridge", [549.7, 930.0, 667.4], [24.7, 1251.9, 186.1]),
    ],
)
def test_real_rules(folder, expected, hectares, monkeypatch):
    monkeypatch.chdir(DATA / folder)
    result, notice = site("rules.toml"), json.loads(run("land", "rules.toml", "--json").stdout)
    assert clearances(result) == pytest.approx(expected, abs=1)
    assert [each["area"] / 1e4 for each in notice["facilities"]] == pytest.approx(hectares, rel=0.02)
    assert result["fingerprint"] == notice["fingerprint"]


@pytest.mark.parametrize("side", [100.6, 101, 103])
def test_a_parcel_that_only_just_holds_the_plot_wins_among_many(side):
    roomy = [shapely.box(x, y, x + 130, y + 130) for x in range(0, 1500, 150) for y in range(0, 1500, 150)]
    tight = shapely.box(3000, 0, 3000 + side, side)
    parcels = gpd.GeoDataFrame({"name": [f"P{n}" for n in range(101)]}, geometry=frame([*roomy, tight], 25832))
    objector = gpd.GeoDataFrame({"a": ["yes"]}, geometry=[shapely.Point(0, 0)], crs=PLANE)
    problem = so.from_geodataframe(objector, candidates=parcels, plot={"a": np.pi * 50**2})
    assert so.solve(problem).clearance["a"] == pytest.approx(np.hypot(3000 + side / 2, side / 2), abs=3)
