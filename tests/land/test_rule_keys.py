"""The keys of a rule in format 2, each judged by the area that it leaves."""

import json
import math
import zipfile

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely

import standoff as so
from conftest import DATA, clearances, geotiff, land, needs_real_data, refusal, rules_file, run, saved, site
from standoff.inputs.features.slope import horn_slope

pytestmark = pytest.mark.usefixtures("square")
CRS = "+proj=aeqd +lon_0=9.5 +lat_0=47.5 +datum=WGS84"
START = 'format = 2\nregion = "region.gpkg"\nfacility = ["Depot"]\n'


def layer(name, *shapes, **fields):
    gpd.GeoDataFrame(fields, geometry=list(shapes), crs=CRS).to_file(name)


@pytest.fixture
def square(desk):
    layer("region.gpkg", shapely.box(-500, -500, 500, 500))
    layer("lakes.gpkg", shapely.box(-500, -500, -400, -400), shapely.box(0, 0, 200, 200), kind=["pond", "lake"])
    layer("homes.gpkg", *shapely.points([(0, 0), (700, 0), (2000, 0)]), Depot=["yes"] * 3)


def hectares(rule, more=""):
    saved("rules.toml", f'{START}{more}\n[[rule]]\nname = "Mine"\n{rule}')
    return json.loads(run("land", "rules.toml", "--json").stdout)["facilities"][0]["area"] / 1e4


@pytest.mark.parametrize(
    ("keys", "left"),
    [
        ('without = { kind = "pond" }', 96),
        ('without = [{ kind = "sea" }]', 95),
        ('where = [{ kind = "pond" }, { kind = "lake" }]', 95),
        ('where = { "$area" = { min = "2ha" } }', 96),
        ('where = { "$length" = { max = "0.5km" } }', 99),
        ('where = { kind = "sea" }\noptional = true', 100),
        ('where = { kind = "lake" }\nedges = true\ndistance = "10m"', 98.4),
        ('waived_on = { file = "lakes.gpkg", where = { kind = "lake" } }', 99),
    ],
)
def test_each_key(keys, left):
    assert hectares(f'avoid = "lakes.gpkg"\n{keys}') == pytest.approx(left, abs=0.1)


def test_a_waiver_needs_the_whole_plot():
    rule = (
        'inside = "lakes.gpkg"\nwhere = { kind = "pond" }\nwaived_on = { file = "lakes.gpkg", '
        'where = { kind = "lake" } }'
    )
    assert hectares(rule, f'plot = {{ Depot = "{math.pi * 400:.2f}m2" }}') == pytest.approx(0.36 + 2.56, abs=0.05)


def test_a_list_of_files_in_different_systems():
    gpd.read_file("lakes.gpkg").iloc[:1].to_crs(4326).to_file("pond.geojson")
    gpd.read_file("lakes.gpkg").iloc[1:].to_crs(25832).to_file("lake.fgb")
    assert hectares('avoid = ["pond.geojson", "lake.fgb"]') == pytest.approx(95, abs=0.1)
    problem = so.read_problem("homes.gpkg", candidates=["pond.geojson", "lake.fgb"])
    assert so.solve(problem).to_geodataframe()["candidate"].tolist() == ["pond"]


@pytest.mark.parametrize(("within", "homes"), [("0m", 1), ("199m", 1), ("201m", 2), ("2km", 3)])
def test_within(within, homes):
    assert (
        site(saved("rules.toml", f'{START}residents = {{ file = "homes.gpkg", within = "{within}" }}'))["residents"]
        == homes
    )


def test_a_first_look_needs_no_residents():
    saved("rules.toml", START)
    assert json.loads(run("land", "rules.toml", "--json", "--map", "land.png").stdout)["fingerprint"] is None
    assert "no notice yet" in run("land", "rules.toml", "--report", "notice.html", status=2).stderr
    assert "needs the homes" in run("land", saved("rules.toml", START + 'setback = "1m"'), status=2).stderr


def test_an_extract_as_residents_needs_a_where():
    saved("map.osm", '<osm><node id="1" lon="9.5" lat="47.5"><tag k="amenity" v="bench"/></node></osm>')
    assert "where = { building = true }" in refusal(saved("rules.toml", START + 'residents = "map.osm"'))


def ridge(crs, placing, shape):
    """Heights that rise 30% eastwards from the middle of the square, and are level to the west of it."""
    row, column = np.indices(shape) + 0.5
    x, y = placing[0] * column + placing[2], placing[4] * row + placing[5]
    return (0.3 * np.maximum(pyproj.Transformer.from_crs(crs, CRS, always_xy=True).transform(x, y)[0], 0)).astype("f4")


@pytest.mark.parametrize(
    ("crs", "cell"), [("EPSG:4326", 1e-4), ("EPSG:3857", 12.0), ("EPSG:3035", 8.0), ("ESRI:54008", 8.0)]
)
def test_slope_in_any_crs_and_across_a_seam(crs, cell):
    x, y = pyproj.Transformer.from_crs(CRS, crs, always_xy=True).transform(0, 0)
    placing = cell, 0, x - 100 * cell, 0, -cell, y + 100 * cell
    heights = ridge(crs, placing, (200, 200))
    geotiff("north.tif", heights[:100], crs, placing)
    geotiff("south.tif", heights[100:], crs, (*placing[:5], y))
    tiles = 'inside = ["north.tif", "south.tif"]\n'
    assert hectares(tiles + 'where = { slope = { min = "29.9%", max = "30.1%" } }') == pytest.approx(49, abs=1)
    assert hectares(tiles + 'where = { slope = { max = "16.8°" } }') == pytest.approx(100, abs=0.01)
    assert hectares(tiles + 'where = { slope = { max = "9.2%" } }\nheight_unit = "ft"') == pytest.approx(100, abs=0.01)


def test_horn_against_the_plain_formula():
    heights = np.random.default_rng(0).integers(0, 50, (6, 7))
    gaps = np.zeros(heights.shape, dtype=bool)
    gaps[0, 0] = True
    slope, unknown = horn_slope(heights, gaps, np.array([[10.0, 0, 0], [0, -20, 0]]), pyproj.CRS(CRS))
    assert np.argwhere(unknown).tolist() == [[0, 0]]
    for row, column in np.argwhere(~unknown):
        (a, b, c), (d, _, f), (g, h, i) = heights[row : row + 3, column : column + 3].tolist()
        plain = math.hypot((c + 2 * f + i - a - 2 * d - g) / 80, (g + 2 * h + i - a - 2 * b - c) / 160)
        assert slope[row, column] == pytest.approx(plain, rel=1e-6)


def test_a_zipped_srtm_tile_and_a_slope_without_a_unit():
    heights = np.zeros((1201, 1201), dtype=">i2")
    heights[:, 601:] = 500
    with zipfile.ZipFile("tile.zip", "w") as archive:
        archive.writestr("N47E009.hgt", heights.tobytes())
    assert hectares('avoid = "tile.zip"\nwhere = { value = { min = 1 } }') == pytest.approx(53.1, abs=0.2)
    saved("rules.toml", START + '[[rule]]\nname = "a"\navoid = "tile.zip"\nwhere = { slope = { min = 15 } }')
    assert "per cent and degrees" in run("land", "rules.toml", status=2).stderr


def test_heights_on_a_map_in_feet_need_their_unit():
    crs = CRS + " +units=ft"
    geotiff("feet.tif", np.zeros((50, 50), dtype="f4"), crs, (100, 0, -2500, 0, -100, 2500))
    saved("rules.toml", START + '[[rule]]\nname = "a"\ninside = "feet.tif"\nwhere = { slope = { max = "5%" } }')
    assert "height_unit" in run("land", "rules.toml", status=2).stderr


@needs_real_data
def test_balzers():
    document = json.loads(run("site", DATA / "liechtenstein" / "balzers.toml", "--json").stdout)
    assert document["residents"] == 1399
    assert clearances(document) == pytest.approx([845.4, 9425.5, 950.2], abs=1)


def test_a_table_of_distances_is_one_rule_for_several_facilities():
    def rule(name, distance, more=""):
        return f'[[rule]]\nname = "{name}"\navoid = "homes"\ndistance = {distance}\n{more}\n'

    table = rule("Homes", '{ landfill = "700m", "Wind farm" = "1km" }')
    two = rule("A", '"700m"', 'for = ["Landfill"]') + rule("B", '"1km"', 'for = ["Wind farm"]')
    assert site(rules_file(table))["sites"] == site(rules_file(two))["sites"]
    ours = land(rules_file(table))
    assert [[step["rule"] for step in each["steps"]] for each in ours["facilities"]] == [["Homes"], ["Homes"], []]
    assert land(rules_file(table.replace("1km", "1000m").replace("landfill", "Landfill"))) == ours
    assert land(rules_file(table.replace("1km", "900m")))["fingerprint"] != ours["fingerprint"]
    assert "unknown facility 'landfil'" in refusal(rules_file(table.replace("landfill", "landfil")))
    assert "has no distance for it" in refusal(rules_file(table + 'for = ["Stadium"]'))
    assert "needs format 2" in refusal(rules_file(table, format=1))
