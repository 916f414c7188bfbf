"""Patches, the shortlist and withdrawals."""

import itertools
import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely

import standoff as so
from conftest import DATA, land, needs_real_data, refusal, rules_file, run, saved, site
from standoff.land.parts import named_patches, patches

pytestmark = pytest.mark.usefixtures("fields")
CRS = "+proj=aeqd +lon_0=9.5 +lat_0=47.5 +datum=WGS84"
# The first two are 190 m apart, and the others farther.
FIELDS = shapely.box(
    *np.array([(-3, -3, -2, -2), (-1.81, -3, -1.5, -2.5), (2, -3, 3, -2.2), (2.4, 2.4, 3, 3), (-3, 2.7, -2.7, 3)]).T
    * 1000
)
START = 'format = 2\nresidents = "homes.gpkg"\nfacility = ["Depot", "Mast"]\n'
REGION, PARCELS = START + 'region = "fields.gpkg"\n', START + 'candidates = "fields.gpkg"\n'
CONTEXT = '[[context]]\nshow = "places.gpkg"\nlabel = "name"\n'


def layer(file, *shapes, **fields):
    gpd.GeoDataFrame(fields, geometry=list(shapes), crs=CRS).to_file(file)


@pytest.fixture
def fields(desk):
    layer("fields.gpkg", *FIELDS, name=["Ash", "Beech", "Cedar", "Elm", "Fir"])
    layer("places.gpkg", *shapely.points([(-2000, -1000), (2000, 1000)]), name=["Low", "High"])
    homes = shapely.points([(0, 100), (-1000, -1500), (1500, 900), (-500, 1200)])
    layer("homes.gpkg", *homes, Depot=["yes", "yes", "no", "yes"], Mast=["no", "yes", "yes", "no"])


@pytest.fixture(params=["exact", "traced"])
def either_way(request, monkeypatch):
    if request.param == "traced":
        monkeypatch.setattr(patches, "QUICK_CUTS", 0)
        monkeypatch.setattr(named_patches, "QUICK_CUTS", 0)


def listed(text):
    return {each["patch"]: each["area"] / 1e4 for each in land(saved("rules.toml", text))["facilities"][0]["patches"]}


def withdrawn(location, facility="Depot"):
    return f'[[withdrawn]]\nat = {location}\nfor = ["{facility}"]\nreason = "Wet <b>ground</b>."\n'


def test_patches_have_names_and_areas(either_way):
    expected = {"1 (Low)": 115.5, "2 (High)": 80, "3 (High)": 36, "4 (Low)": 9}
    assert listed(REGION + CONTEXT) == pytest.approx(expected, rel=0.02)
    assert list(listed(REGION + 'patch_gap = "120m"\n')) == ["1", "2", "3", "4", "5"]
    assert listed(PARCELS) == pytest.approx({"Ash": 100, "Cedar": 80, "Elm": 36, "Beech": 15.5, "Fir": 9}, rel=0.02)
    run("land", "rules.toml", "--out", "land.gpkg")
    assert set(gpd.read_file("land.gpkg", layer="patches").patch) == {"Ash", "Cedar", "Elm", "Beech", "Fir"}


@pytest.mark.parametrize("mechanism", ["maximin", "maxisum", "blind-maximin"])
@pytest.mark.parametrize("start", [REGION, PARCELS + 'plot = { Depot = "1ha" }\n', REGION + 'apart = "100m"\n'])
def test_each_withdrawal_gives_exactly_the_next_entry(start, mechanism, either_way):
    text = f'{start}mechanism = "{mechanism}"\n'
    first = site(saved("rules.toml", text), "--shortlist", 9)
    entries = first["sites"][0]["shortlist"]
    assert 1 < len(entries) == len({each["patch"] for each in entries}) <= 5
    for entry, following in itertools.pairwise(entries):
        text += withdrawn(entry["location"])
        result = site(saved("rules.toml", text), "--fingerprint", first["fingerprint"])
        assert {key: result["sites"][0][key] for key in following} == following
        assert result["sites"][1]["location"] == first["sites"][1]["location"]
    assert result["withdrawn"][0] == {"reason": "Wet <b>ground</b>.", "for": ["Depot"]}
    assert "takes all the land that is left" in refusal(saved("rules.toml", text + withdrawn(entries[-1]["location"])))


def test_each_entry_is_the_best_site_of_its_patch_alone(either_way):
    problem = so.read_problem(saved("rules.toml", REGION))
    objectors = problem.locations[problem.objectors("Depot")]
    alone = [shapely.union_all(FIELDS[rows]) for rows in ([0, 1], [2], [3], [4])]
    best = [so.solve(so.Problem(so.Region(each), objectors, [{"a"}] * 3, ["a"])).clearance["a"] for each in alone]
    found = [each["clearance"] for each in so.solve(problem, shortlist=5).shortlist["Depot"]]
    assert found == pytest.approx(sorted(best, reverse=True), abs=0.01)


def test_the_outputs_show_the_shortlist_and_the_withdrawals():
    best = site(saved("rules.toml", REGION))["sites"][0]["location"]
    layer("pond.gpkg", shapely.Point(-2500, -2500).buffer(50))
    pond = '[[withdrawn]]\nland = "pond.gpkg"\nreason = "A pond."\n'
    saved("rules.toml", REGION + "shortlist = 2\n" + withdrawn(best) + pond)
    outputs = "--out", "a.gpkg", "--out", "a.csv", "--out", "a.geojson", "--report", "plan.html", "--map", "a.svg"
    printed = run("site", "rules.toml", *outputs).stdout
    assert "It displaced Depot." in printed and "It displaced no site." in printed
    assert (
        list(gpd.read_file("a.gpkg", layer="shortlist")["rank"])
        == list(gpd.read_file("a.geojson")["rank"])
        == [1, 2] * 2
    )
    assert len(gpd.read_file("a.gpkg", layer="sites")) == 2 and "rank,patch" in Path("a.csv").read_text("utf-8")
    page = Path("plan.html").read_text("utf-8")
    words = (
        "Wet &lt;b&gt;ground",
        "displaced the site of Depot",
        "displaced no site",
        "unfit whatever",
        'line withdrawn"',
    )
    assert all(each in page for each in words) and "Withdrawn as unfit" in Path("a.svg").read_text("utf-8")


def test_a_layer_takes_every_plot_that_touches_it():
    start = REGION + 'plot = { Depot = "1ha" }\n'
    best = site(saved("rules.toml", start))["sites"][0]["location"]
    layer("hole.gpkg", shapely.Point(best))
    moved = site(saved("rules.toml", start + '[[withdrawn]]\nland = "hole.gpkg"\nreason = "Wet."'))["sites"][0]
    assert 56.4 <= np.hypot(*np.subtract(moved["location"], best)) < 57


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (withdrawn([2000, 2700]), "on no patch: the nearest is 400 m away"),
        (withdrawn([2500, 2500]).replace("reason", "# reason"), "has no reason"),
        ('[[withdrawn]]\nreason = "Wet."', "must say which land"),
        ('mechanism = "vote"\nshortlist = 2', "vote cannot go with a shortlist"),
        ('mechanism = "blind-sum"\n' + withdrawn([2500, 2500]), "blind-sum cannot go with withdrawn land"),
        ("shortlist = 0", "1 or more"),
    ],
)
def test_refusals(more, words):
    assert words in refusal(saved("rules.toml", REGION + more))


def test_they_go_with_format_1_and_leave_its_fingerprint():
    first = site(rules_file('setback = "900m"\n', format=1))
    more = 'setback = "900m"\nshortlist = 2\npatch_gap = "1m"\n' + withdrawn(first["sites"][0]["location"], "Landfill")
    assert site(rules_file(more, format=1))["fingerprint"] == first["fingerprint"]


def test_apart_names_the_patches_that_were_given_up():
    printed = run("land", saved("rules.toml", PARCELS + 'apart = "3km"')).stdout
    assert "Depot gave up all of patch" in printed and "Mast gave up all of patch" in printed


def first_fit(points, homes, objects, unfit, mechanism, strike=0):
    """Site, and withdraw all within `strike` of each site that proves unfit, until one is fit."""
    while True:
        problem = so.Problem(so.Region(shapely.MultiPoint(points)), homes, np.array(objects)[:, None], ["a"])
        found = so.solve(problem, mechanism).sites["a"]
        if found not in unfit:
            return found
        points = [each for each in points if np.hypot(*np.subtract(each, found)) > strike]


@pytest.mark.parametrize("mechanism", ["maximin", "maxisum"])
@pytest.mark.parametrize("seed", range(8))
def test_withdrawing_ends_at_the_best_fit_site_and_no_lie_pays(seed, mechanism):
    rng = np.random.default_rng(seed)
    points = list(dict.fromkeys(map(tuple, rng.integers(0, 6, (7, 2)).astype(float).tolist())))
    homes, unfit = rng.integers(0, 6, (3, 2)), set(points[1::2])
    fit = [each for each in points if each not in unfit]
    ends = {}
    for objects in itertools.product([False, True], repeat=3):
        ends[objects] = first_fit(points, homes, objects, unfit, mechanism)
        assert ends[objects] == first_fit(fit, homes, objects, set(), mechanism)
        problem = so.Problem(so.Region(shapely.MultiPoint(points)), homes, np.array(objects)[:, None], ["a"])
        ranking = [each["location"] for each in so.solve(problem, mechanism, shortlist=9).shortlist["a"]]
        assert next(each for each in ranking if each not in unfit) == ends[objects]
    for objects, liar in itertools.product(ends, range(3)):
        lie = tuple(says and resident != liar for resident, says in enumerate(objects))
        assert ((homes[liar] - ends[lie]) ** 2).sum() <= ((homes[liar] - ends[objects]) ** 2).sum()


def test_striking_by_distance_lets_a_lie_pay():
    points, homes, unfit = [(0.0, 0.0), (3.0, 0.0), (4.0, 0.0)], [(1, 0), (5, 0)], {(4.0, 0.0)}
    assert first_fit(points, homes, [True, True], unfit, "maximin", strike=1) == (3, 0)
    assert first_fit(points, homes, [True, False], unfit, "maximin", strike=1) == (0, 0)


@needs_real_data
@pytest.mark.parametrize(
    ("folder", "expected"),
    [
        ("liechtenstein", [[1314, 1059, 1044], [1393, 1079, 1050], [1453, 1431, 1323]]),
        ("cambridge", [[550, 398, 201], [930, 808], [667, 443, 234]]),
    ],
)
def test_real_rankings(folder, expected):
    sites = json.loads(run("site", DATA / folder / "rules.toml", "--shortlist", 3, "--json").stdout)["sites"]
    assert [[entry["clearance"] for entry in each["shortlist"]] for each in sites] == [
        pytest.approx(each, abs=2) for each in expected
    ]
