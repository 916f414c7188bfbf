"""`along` on lines that branch."""

import json
from pathlib import Path

import geopandas as gpd
import pytest
import shapely

from conftest import DATA, clearances, needs_real_data, refusal, run, saved, site

pytestmark = pytest.mark.usefixtures("desk")
CRS = "+proj=aeqd +lon_0=9.5 +lat_0=47.5 +datum=WGS84"
MAIN = [(-1000, 0), (0, 0), (1000, 0)]


def layer(file, *shapes, **fields):
    gpd.GeoDataFrame(fields, geometry=list(shapes), crs=CRS).to_file(file)
    return file


def along(*lines):
    layer("homes.gpkg", *shapely.points([(-1000, 30), (900, -10)]), Depot=["yes", "yes"])
    return "homes.gpkg", "--along", layer("roads.gpkg", *map(shapely.LineString, lines))


@pytest.mark.parametrize(
    ("side_road", "clearance"),
    [
        ([(0, -500), (0, 0), (0, 2000)], 2900),  # a shared vertex
        ([(100, 0.4), (100, 2000)], 2800),  # a gap, in the middle of an edge
        ([(100, 0.6), (100, 1500)], 950),  # too wide a gap
        ([(500, -750), (500, 750)], 950),  # a bridge
    ],
)
def test_where_roads_join(side_road, clearance):
    result = run("site", *along(MAIN, side_road), "--json")
    assert clearances(json.loads(result.stdout)) == pytest.approx([clearance], abs=0.01)
    assert ("only the longest connected piece" in result.stderr) == (clearance == 950)
    assert "farthest from its road is 30 m away" in result.stderr


def test_a_tie_goes_the_same_way_however_the_file_is_ordered():
    lines = [MAIN, [(0, 0), (0, 2000)], [(0, 0), (0, -2000)]]
    assert site(*along(*lines))["sites"] == site(*along(*(line[::-1] for line in lines[::-1])))["sites"]


def test_candidates_stand_at_their_nearest_points():
    yards = layer("yards.gpkg", *shapely.points([(40, 1500), (-20, 700), (-300, 5)]), name=["Far", "Mid", "Near"])
    arguments = *along(MAIN, [(0, 0), (0, 2000)]), "--candidates", yards, "--shortlist", 5
    (found,) = site(*arguments, "--report", "plan.html")["sites"]
    assert found["candidate"] == "Far" and found["location"] == pytest.approx([0, 1500], abs=0.01)
    assert {each["patch"]: round(each["clearance"]) for each in found["shortlist"]} == {
        "Far": 2400,
        "Mid": 1600,
        "Near": 700,
    }
    assert site(*arguments, "--mechanism", "maxisum")["sites"][0]["candidate"] == "Far"
    assert "each candidate is one point" in refusal(
        *arguments, "--candidates", layer("fields.gpkg", shapely.box(0, 0, 9, 9))
    )


def test_the_page_and_the_map_draw_roads_and_no_circle():
    arguments = along(MAIN, [(0, 0), (0, 2000)])
    run("site", *arguments, "--report", "plan.html", "--map", "map.svg", "--out", "a.gpkg", "--show-homes")
    page = Path("plan.html").read_text("utf-8")
    assert 'line stretch"' in page and "along the marked roads" in page and 'line clear"' not in page
    assert "vote chooses among poles" in refusal(*arguments, "--mechanism", "vote")
    assert "No lie" in run("audit", *arguments).stdout


@needs_real_data
def test_liechtenstein_by_road():
    folder = (DATA / "liechtenstein").as_posix()
    classes = '["primary", "secondary", "tertiary", "unclassified", "residential"]'
    saved(
        "rules.toml",
        f'format = 2\nresidents = "{folder}/residents.csv"\nfacility = ["landfill", "wind farm", "stadium"]\n'
        f'along = {{ file = "{folder}/extract.osm.pbf", where = {{ highway = {classes} }} }}',
    )
    assert clearances(site("rules.toml")) == pytest.approx([2080.9, 2186.8, 2487.5], abs=0.2)
