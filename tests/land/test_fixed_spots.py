"""`fewest` on land: its spots, and its search among them."""

import json

import numpy as np
import pytest
import shapely

import plain
import standoff as so
from conftest import layer, refusal, rules_file, run, saved, site
from standoff.engine.exact.numbers import Numbers
from standoff.engine.geometry.spots import Split
from standoff.library.plan import result_of
from standoff.library.problem import case_of

pytestmark = pytest.mark.usefixtures("desk")
FEWEST = 'mechanism = "fewest"\nrange = "1.5km"\n'


def all_spots(cluster):
    split = cluster.split()
    if not isinstance(split, Split):
        return split
    found = [all_spots(part) for part in split.clusters]
    for number, spots in enumerate(found):  # the search relies on the discs
        own = split.owners == number
        assert (split.radii[own] >= np.hypot(*(spots[:, None] - split.centres[own]).T).T).any(axis=1).all()
    return np.vstack([np.empty((0, 2)), *found])


def small_town(seed, more=""):
    """A square of about 450 m, with a lake, a lane and a well beside it."""
    rng = np.random.default_rng(seed)
    homes = rng.random((25, 2)) * (0.012, 0.008) + (11.497, 48.098)
    saved("clean.csv", "lon,lat,people\n" + "\n".join(f"{x},{y},{rng.integers(1, 4)}" for x, y in homes))
    lane = shapely.LineString([(11.507, 48.1), (11.508, 48.102)])
    layer("town.geojson", shapely.box(11.5, 48.1, 11.506, 48.104), lane, shapely.Point(11.499, 48.101))
    layer("lake.geojson", shapely.Point(rng.random(2) * 0.004 + (11.5, 48.1)).buffer(0.001))
    keys = 'mechanism = "fewest"\nrange = "300m"\nweight = "people"\nsetback = "40m"\nexclude = "lake.geojson"\n'
    return so.Consultation(rules_file(keys + 'patch_gap = "5m"\npatch_size = "200m"\n' + more)).problem(), rng


@pytest.mark.parametrize("seed", range(4))
def test_the_spots_lie_on_the_land_and_leave_no_gap(seed):
    problem, rng = small_town(seed)
    land = case_of(problem).town.allowed("Landfill")
    spots, shape = all_spots(land.spots), land.outline.geometry
    assert shapely.distance(shape, shapely.points(spots)).max() < 1e-3
    inside = rng.uniform(-400, 400, (20_000, 2))
    points = [*shapely.get_coordinates(shape.segmentize(1)), *inside[shapely.contains_xy(shape, inside)]]
    assert (
        shapely.STRtree(shapely.points(spots)).query_nearest(shapely.points(points), return_distance=True)[1].max()
        <= 10
    )


@pytest.mark.parametrize("seed", range(4))
def test_each_entry_is_the_plain_best_of_the_published_spots_that_are_left(seed):
    problem, rng = small_town(seed)
    objects = rng.random((25, 3)) < [0.6, 0.2, 0]
    result = result_of(so.solve(problem.with_objections(objects), "fewest", shortlist=3))
    town = result.town
    for facility, entries in enumerate(result.shortlists):
        land = town.allowed(town.facilities[facility])
        spots = all_spots(land.spots)
        homes = [tuple(each) for each in town.homes.where(objects[:, facility]).exact()]
        weights = town.weights.floats[objects[:, facility]]
        for entry in entries:
            # Floats first pick out the spots that are worth the exact arithmetic.
            away = np.hypot(*(spots[:, None] - np.reshape(np.array(homes, dtype=float), (-1, 2))).T)
            close = spots[weights @ (away < 299.99) <= (weights @ (away < 300.01)).min()]
            sites = sorted(map(tuple, Numbers(close).exact()))
            assert entry.site == plain.fewest(plain.squared, sites, homes, weights, 300**2)
            land = land.without(entry.patch)
            left = all_spots(land.spots)
            assert set(map(tuple, left)) < set(map(tuple, spots))
            spots = left


def test_the_spots_are_part_of_the_stored_format():
    found = site(rules_file(FEWEST + 'setback = "300m"'))
    assert found["sites"][0]["location"] == pytest.approx([11.51411084774, 48.11918050221], abs=1e-9)
    assert found["guarantee"] == {"incentive": "SP", "objective": "in_range", "ratio": 1, "spot_gap": 10}


def test_it_spares_the_crowd_and_counts_weights_and_the_unasked():
    crowd = [f"{11.5 + row / 1e5},48.1,1,yes" for row in range(5)]
    saved("homes.csv", "\n".join(["lon,lat,people,Tip", *crowd, "11.56,48.1,9,yes"]))
    saved("sites.csv", "name,lon,lat\nwest,11.5,48.11\neast,11.56,48.105")

    def chosen(*more, rules=""):
        saved(
            "rules.toml", f'format = 3\nresidents = "homes.csv"\ncandidates = "sites.csv"\nfacility = ["Tip"]\n{rules}'
        )
        (found,) = site("rules.toml", *more)["sites"]
        return found["candidate"], found["in_range"]

    assert chosen() == ("west", None)
    assert chosen("--mechanism", "fewest", "--range", "Tip=1.5km") == ("east", 1)
    assert chosen("--weight", "people", rules=FEWEST) == ("west", 5)
    layer("others.geojson", shapely.MultiPoint([(11.561 + row / 1e4, 48.11) for row in range(7)]))
    assert chosen(rules=FEWEST + 'unasked = "others.geojson"') == ("west", 5)
    assert (
        "maximin ignores the weights"
        in run("site", "rules.toml", "--weight", "people", "--mechanism", "maximin").stderr
    )


def test_it_goes_with_apart_withdrawals_the_observer_and_the_audit():
    keys = FEWEST + 'apart = "300m"\npatch_size = "1km"\nshortlist = 2\n'
    first, second = site(rules_file(keys))["sites"][0]["shortlist"]
    rules_file(keys + f'[[withdrawn]]\nat = {first["location"]}\nfor = ["Landfill"]\nreason = "Marsh."')
    assert site("rules.toml", "--confirm", "list.csv")["sites"][0]["location"] == second["location"]
    assert json.loads(run("audit", "rules.toml", "--budget", "30", "--json").stdout)["witness"] is None


def test_a_range_needs_a_unit_on_the_earth_and_none_in_a_table():
    assert "1500 has no unit" in refusal("clean.csv", "--range", "1500")
    assert "give --range 1.5km" in refusal("clean.csv", "--mechanism", "fewest")
    saved("homes.csv", "id,Tip\n1,yes\n2,yes\n3,yes")
    saved("minutes.csv", "id,A,B\n1,4,1\n2,4,9\n3,4,9")
    table = "homes.csv", "--distances", "minutes.csv", "--mechanism", "fewest"
    assert [site(*table, "--range", each)["sites"][0]["location"] for each in (4, 5)] == ["A", "B"]
