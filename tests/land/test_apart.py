"""Facilities kept apart by dealing the land."""

import itertools
import json

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely

import standoff as so
from conftest import DATA, homes, layer, needs_real_data, refusal, rules_file, run, saved, site
from standoff.library.problem import case_of

pytestmark = pytest.mark.usefixtures("desk")
GLOBE = pyproj.Geod(ellps="WGS84")
PLOTS = dict.fromkeys(["Landfill", "Wind farm", "Stadium"], "3ha")
RADIUS = (30_000 / np.pi) ** 0.5


def least_gap(plan):
    return min(GLOBE.inv(*one, *other)[2] for one, other in itertools.combinations(plan.sites.values(), 2)) - 2 * RADIUS


@pytest.mark.parametrize("seed", range(4))
def test_shares_are_apart_and_cost_no_more_than_was_said(seed):
    rng = np.random.default_rng(seed)
    residents = homes().assign(**{name: np.append(rng.random(9) < 0.6, True) for name in PLOTS})
    rules = [{"name": "Homes", "avoid": "homes", "distance": int(rng.integers(300, 900)), "for": ["Landfill"]}]
    free, dealt = (
        so.from_geodataframe(residents, "town.geojson", plot=PLOTS, rule=rules, apart=gap) for gap in (None, "200m")
    )
    best, plan, spaces = so.solve(free), so.solve(dealt), case_of(dealt).town.zones
    assert least_gap(plan) >= 200 and least_gap(so.solve(dealt, "maxisum")) >= 200
    shares = [space.outline.geometry for space in spaces.values()]
    assert min(one.distance(other) for one, other in itertools.combinations(shares, 2)) >= 200 + 2 * RADIUS
    for (name, space), share in zip(spaces.items(), shares):
        assert best.clearance[name] - space.apart_cost <= plan.clearance[name] <= best.clearance[name] + 1e-6
        assert share.buffer(space.apart_cost).covers(space.undealt().outline.geometry)
    assert plan.bound == best.min_welfare
    assert "own share" in str(plan.guarantee) and "share" not in str(best.guarantee)


def test_no_lone_lie_pays():
    problem = so.from_geodataframe(homes()[:5], "town.geojson", plot=PLOTS, apart="200m")
    for mechanism in ("maximin", "maxisum"):
        found = so.audit(problem, mechanism, "SP")
        assert found.exhaustive and found.witness is None


def test_the_shares_do_not_depend_on_the_ballots():
    towns = [
        case_of(so.from_geodataframe(each, "town.geojson", apart="500m")).town
        for each in (homes(), homes().assign(Landfill="no"))
    ]
    for one, other in zip(*(town.zones.values() for town in towns)):
        assert (one.land.share.cells.marked == other.land.share.cells.marked).all()


def test_land_that_nobody_contests_stays_whole():
    zones = {"Landfill": shapely.box(11.5, 48.1, 11.51, 48.11), "Stadium": shapely.box(11.55, 48.1, 11.56, 48.11)}
    free, dealt = (
        so.from_geodataframe(homes(), "town.geojson", facility=list(zones), zone=zones, apart=gap)
        for gap in (None, "200m")
    )
    assert so.solve(free).clearance == pytest.approx(so.solve(dealt).clearance)
    assert [space.apart_cost for space in case_of(dealt).town.zones.values()] == [0, 0]


def test_candidate_points_are_dealt_one_each():
    plots = saved("plots.csv", "name,lon,lat\nA,11.56,48.1\nB,11.5,48.14\nC,11.52,48.12\n")
    assert len(set(so.solve(so.read_problem("clean.csv", candidates=plots, apart="100m")).sites.values())) == 3
    with pytest.raises(so.InputError, match="apart leaves no room"):
        so.read_problem("clean.csv", candidates=plots, apart="4km")


def test_what_is_printed():
    rules_file('plot = { Landfill = "90ha", Stadium = "90ha" }\n')
    assert (
        "The plots of 'Landfill' and 'Stadium' overlap"
        in run("site", "rules.toml", "--no-answer", "objects", "--mechanism", "blind-maximin").stderr
    )
    assert "maxisum" in refusal("rules.toml", "--mechanism", "vote")
    rules_file('plot = { Landfill = "4ha" }\napart = "200m"\n')
    document = site("rules.toml")
    assert [each["plot_radius"] for each in document["sites"]] == pytest.approx([112.838, 0, 0], abs=1e-3)
    assert document["guarantee"]["within_shares"]
    assert f"at most {document['sites'][0]['apart_cost']:,.0f} m for Landfill" in run("site", "rules.toml").stdout
    assert (
        json.loads(run("land", "rules.toml", "--json").stdout)["facilities"][0]["apart_cost"]
        == document["sites"][0]["apart_cost"]
    )


@needs_real_data
def test_real_municipalities_keep_nine_tenths_of_their_clearance():
    kept, plots = [], dict.fromkeys(["landfill", "wind farm", "stadium"], "3ha")
    for region in gpd.read_file(DATA / "liechtenstein" / "municipalities.geojson").geometry:
        best, plan = (
            so.solve(so.read_problem(DATA / "liechtenstein" / "residents.csv", region=region, plot=plots, apart=gap))
            for gap in (None, "200m")
        )
        assert least_gap(plan) >= 200
        kept += [plan.clearance[name] / best.clearance[name] for name in plots]
    print(f"kept {np.mean(kept):.3f} on average, and {min(kept):.3f} at least")
    assert len(kept) == 33 and np.mean(kept) >= 0.9


def test_land_warns_while_plots_can_overlap():
    assert "can overlap" in run("land", rules_file()).stderr
    assert "can overlap" not in run("land", rules_file('apart = "100m"')).stderr
    zones = [layer(f"{n}.geojson", shapely.box(11.5 + n / 50, 48.1, 11.51 + n / 50, 48.14)) for n in range(3)]
    text = 'zone = {{ Landfill = "{}", "Wind farm" = "{}", Stadium = "{}" }}'
    assert "can overlap" not in run("land", rules_file(text.format(*zones))).stderr
    assert "'Landfill' and 'Stadium' share" in run("land", rules_file(text.format(*zones[:2], zones[0]))).stderr


@pytest.mark.parametrize("seed", range(6))
def test_every_exported_vertex_keeps_every_rule(seed):
    rng = np.random.default_rng(seed)
    points = rng.random((40, 2)) * (0.06, 0.04) + (11.5, 48.1)
    saved("clean.csv", "lon,lat\n" + "\n".join(f"{lon},{lat}" for lon, lat in points))
    road = shapely.LineString(rng.random((4, 2)) * (0.06, 0.04) + (11.5, 48.1))
    rules = f'apart = "{rng.integers(50, 300)}m"\nsetback = "250m"\n'
    rules += f'[[rule]]\nname = "Road"\navoid = "{layer("road.gpkg", road.segmentize(1e-3))}"\ndistance = "120m"'
    run("land", rules_file(rules), "--out", "land.geojson")

    plane = "+proj=aeqd +lon_0=11.53 +lat_0=48.12"
    land = gpd.read_file("land.geojson").to_crs(plane)
    assert set(land.geom_type) <= {"Polygon", "MultiPolygon"}
    vertices = shapely.multipoints(shapely.get_coordinates(land.geometry))
    features = gpd.GeoSeries([shapely.multipoints(points), road.segmentize(1e-3)], crs=4326).to_crs(plane)
    assert (features.distance(vertices) > [249.98, 119.98]).all()
