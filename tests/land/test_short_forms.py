"""`--exclude`, `--zone` and `--setback`."""

import re

import numpy as np
import pyproj
import pytest
import shapely

import standoff as so
from conftest import CLEARANCES, clearances, homes, layer, refusal, site, told, town

pytestmark = pytest.mark.usefixtures("desk")
GLOBE = pyproj.Geod(ellps="WGS84")


def test_an_exclusion_along_the_border_leaves_no_sliver():
    lake = layer("lake.geojson", shapely.box(11.5411, 48.1, 11.56, 48.1113))
    lon, lat = site("clean.csv", "--exclude", lake)["sites"][1]["location"]
    assert lon <= 11.5411 or lat >= 48.1113


def test_zones():
    north = layer("north.geojson", shapely.box(11, 48.13, 12, 49))
    document = site("clean.csv", "--zone", f"wind FARM={north}")
    assert document["sites"][1]["location"][1] >= 48.13 - 1e-6
    assert clearances(document)[::2] == pytest.approx(CLEARANCES[::2], abs=0.1)
    assert "unknown facility 'Prison'" in refusal("clean.csv", "--zone", f"Prison={north}")


def test_the_rule_that_leaves_no_room_is_named():
    north, south = (
        layer("north.geojson", shapely.box(11, 48.12, 12, 49)),
        layer("south.geojson", shapely.box(11, 47, 12, 48.121)),
    )
    assert refusal("clean.csv", "--exclude", north, "--exclude", south).startswith(
        "--exclude south.geojson leaves no room"
    )
    assert refusal("clean.csv", "--exclude", north, "--setback", "3mi").startswith("--setback 4828.032m leaves no room")
    assert "--exclude north.geojson used up" in refusal("clean.csv", "--exclude", north, "--zone", f"Stadium={north}")


def test_the_allowed_area_does_not_depend_on_the_ballots():
    silent = homes().assign(Landfill="no", Stadium="yes")
    one, other = (so.from_geodataframe(each, region=town(), setback="500m").space for each in (homes(), silent))
    assert one.geometry.wkb == other.geometry.wkb


@pytest.mark.filterwarnings("ignore:The area is so large")
@pytest.mark.parametrize("area", [shapely.box(11.5, 48.1, 11.56, 48.14), shapely.box(11.5, 48.1, 50, 70)])
def test_setback_is_never_less_and_hardly_more_on_the_ground(area):
    allowed = so.from_geodataframe(homes(), region=area, setback="1000ft").space.geometry
    shapely.prepare(allowed)
    bearings = np.arange(0, 360, 0.7)
    for home in homes().geometry[5:]:
        for metres, expected in ((304.8, False), (304.8 * 1.005, True)):
            lon, lat, _ = GLOBE.fwd(*np.broadcast_arrays(home.x, home.y, bearings, metres))
            assert (shapely.intersects_xy(allowed, lon, lat) == expected).all()


def test_short_forms_are_rules():
    lake, north = (
        layer("lake.geojson", shapely.box(11.54, 48.1, 11.56, 48.11)),
        layer("north.geojson", shapely.box(11, 48.12, 12, 49)),
    )
    short = so.read_problem("clean.csv", region="town.geojson", exclude=lake, setback="600m", zone={"Stadium": north})
    rules = [
        {"name": "Lake", "avoid": lake},
        {"name": "Homes", "avoid": "homes", "distance": "0.6km"},
        {"name": "North", "inside": north, "for": ["stadium"]},
    ]
    plans = [so.solve(each) for each in (short, so.read_problem("clean.csv", region="town.geojson", rule=rules))]
    assert plans[0].sites == plans[1].sites
    assert plans[0].total_welfare == plans[1].total_welfare


def test_lines_and_points_among_exclusions_are_never_dropped_without_a_word():
    lake = shapely.box(11.54, 48.09, 11.57, 48.11)
    corners = list(lake.exterior.coords)
    right = clearances(site("clean.csv", "--exclude", layer("lake.geojson", lake)))
    shore = layer(
        "shore.geojson", shapely.LineString(corners[:3]), shapely.LineString(corners[2:]), shapely.Point(11.52, 48.12)
    )
    assert clearances(site("clean.csv", "--exclude", shore)) == pytest.approx(right, abs=0.01)
    assert re.search("(?s)1 closed line.*1 point left out", told("clean.csv", "--exclude", shore))
    assert "has a line" in refusal(
        "clean.csv", "--exclude", layer("both.geojson", lake, shapely.LineString(corners[2:4]))
    )


def test_rules_common_to_all_keep_vote():
    problem = so.read_problem("clean.csv", region="town.geojson", setback="500m")
    hull = problem.space.geometry.convex_hull
    for spot in so.solve(problem, "vote").sites.values():
        assert shapely.MultiPoint(hull.exterior.coords).distance(shapely.Point(spot)) < 1e-9
