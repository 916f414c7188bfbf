"""Files as portals, routing tools and other programs leave them."""

import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import geopandas as gpd
import numpy as np
import pytest
import rasterio.shutil
import shapely

from conftest import clearances, geotiff, homes, layer, refusal, rules_file, run, saved, site
from standoff.inputs.files.source import Log
from standoff.inputs.options.origin import Origin
from standoff.inputs.options.units import read_area, read_distance, read_slope
from standoff.starting.place import place_from_layer

pytestmark = pytest.mark.usefixtures("desk")
MARSH = shapely.box(11.5, 48.11, 11.54, 48.14)


def avoiding(what, more=""):
    return site(rules_file(f'{more}\n[[rule]]\nname = "It"\navoid = {what}\ndistance = "100m"'))


def test_each_table_has_its_own_crs_and_columns():
    right = clearances(avoiding(repr(layer("marsh.gpkg", MARSH.centroid))))
    utm = gpd.GeoSeries([MARSH.centroid], crs=4326).to_crs(25832)[0]
    saved("grid.csv", f"a,b\n{utm.x},{utm.y}")
    saved("zoned.csv", f"a,b\n{utm.x + 32e6},{utm.y}")
    saved("text.csv", f"where\n{utm.wkt}")
    fingerprints = set()
    for table in ('"grid.csv", x = "a", y = "b"', '"zoned.csv", x = "a", y = "b"', '"text.csv", point = "where"'):
        found = avoiding(f'{{ file = {table}, crs = "EPSG:25832" }}')
        assert clearances(found) == pytest.approx(right, abs=0.01)
        fingerprints |= {found["fingerprint"], avoiding(f'{{ file = {table}, crs = "EPSG:32632" }}')["fingerprint"]}
    assert len(fingerprints) == 6


def test_the_register_may_name_its_own_columns():
    grid = homes().to_crs(25832)
    grid.assign(e=grid.geometry.x, n=grid.geometry.y).drop(columns="geometry").to_csv("grid.csv", index=False)
    rules = 'format = 3\nregion = "town.geojson"\nfacility = ["Landfill", "Wind farm", "Stadium"]\n'
    saved("rules.toml", rules + 'residents = { file = "grid.csv", x = "e", y = "n", crs = "EPSG:25832" }')
    assert clearances(site("rules.toml")) == pytest.approx(clearances(site("clean.csv")), abs=0.01)


def test_a_crs_that_contradicts_the_file_is_refused():
    layer("marsh.gpkg", MARSH)
    rules = rules_file('exclude = { file = "marsh.gpkg", crs = "EPSG:25832" }')
    assert "states that its CRS is EPSG:4326" in refusal(rules)


def test_an_outline_as_geojson_in_a_cell():
    right = clearances(avoiding(repr(layer("marsh.gpkg", MARSH))))
    saved("marsh.csv", f"lat;lon;geo_shape\n48.12;11.52;{shapely.to_geojson(MARSH)}")
    assert clearances(avoiding('{ file = "marsh.csv", point = "geo_shape" }')) == right
    assert 'point = "geo_shape"' in run("site", rules_file('[[context]]\nshow = "marsh.csv"'), "--map", "a.png").stderr


@pytest.mark.parametrize(
    "reply",
    [
        '{"error": {"code": 499, "message": "Token Required"}}',
        '<?xml version="1.0"?>\n<ows:ExceptionReport xmlns:ows="o"><ows:Text>No layer</ows:Text></ows:ExceptionReport>',
        "<html><body><h1>502 Bad Gateway</h1></body></html>",
        "429 Too Many Requests",
    ],
)
def test_a_servers_reply_is_named_as_one(reply):
    assert "download it again" in refusal("clean.csv", "--exclude", saved("marsh.gpkg", reply))
    start = "new", "town", "--from", "marsh.gpkg", "--place", "A", "--facility", "tip"
    assert "download it again" in run(*start, status=2).stderr


def high_ground(name="heights.tif"):
    geotiff(
        "heights.tif", np.tile(np.arange(80, dtype="int16"), (60, 1)), "EPSG:4326", (1e-3, 0, 11.49, 0, -1e-3, 48.15)
    )
    return rules_file(f'[[rule]]\nname = "High"\navoid = "{name}"\nwhere = {{ value = {{ min = 40 }} }}')


@pytest.mark.parametrize(("name", "driver"), [("a.bil", "EHdr"), ("a.bsq", "ENVI"), ("a.gpkg", "GPKG")])
def test_heights_in_other_formats(name, driver):
    right = clearances(site(high_ground()))
    rasterio.shutil.copy("heights.tif", name, driver=driver)
    assert clearances(site(high_ground(name))) == pytest.approx(right, abs=0.01)


def test_the_proj_of_another_program_does_no_harm(tmp_path):
    with closing(sqlite3.connect("proj.db")) as database:
        database.execute("CREATE TABLE metadata (key TEXT, value TEXT)")
    command = [sys.executable, "-m", "standoff", "site", high_ground(), "--json"]
    done = subprocess.run(command, env=os.environ | {"PROJ_LIB": str(tmp_path)}, capture_output=True, check=True)
    assert clearances(json.loads(done.stdout)) == clearances(site("rules.toml"))


@pytest.mark.parametrize(
    ("read", "text", "symbols"),
    [
        (read_distance, "500 meters", "500m"),
        (read_distance, "1000 Feet", "1000ft"),
        (read_distance, "1,5 kilomètres", "1.5km"),
        (read_distance, "2 miles", "2mi"),
        (read_area, "2 hectares", "2ha"),
        (read_area, "900 square metres", "900m2"),
        (read_slope, "15 percent", "15%"),
        (read_slope, "16 Grad", "16deg"),
    ],
)
def test_units_may_be_spelled_out(read, text, symbols):
    assert read(text, Origin("it")) == read(symbols, Origin("it"))


@pytest.mark.parametrize(
    "table",
    [
        "Haushalt,A,B\n102,900,300\n101,200,400",
        "OriginID,DestinationID,DestinationRank,Total_Length\n101,A,1,200\n101,B,2,400\n102,B,1,300\n102,A,2,900",
        "FROM_ID,TO_ID,DURATION_H,DIST_KM\n101,A,9,200\n101,B,1,400\n102,A,9,900\n102,B,1,300",
        "site,from,metres\nA,101,200\nA,102,900\nB,101,400\nB,102,300",
    ],
)
def test_distances_as_routing_tools_write_them(table):
    saved("homes.csv", "id,Tip\n101,yes\n102,yes")
    (found,) = site("homes.csv", "--distances", saved("ways.csv", table))["sites"]
    assert (found["location"], found["clearance"]) == ("B", 300)


def test_a_missing_pair_is_named():
    saved("homes.csv", "id,Tip\n101,yes\n102,yes")
    saved("ways.csv", "InputID,TargetID,Distance\n101,A,200\n101,B,400\n102,A,900")
    assert "none from '102' to 'B'" in refusal("homes.csv", "--distances", "ways.csv")


def test_land_keeps_the_stated_limits():
    shape = shapely.geometry.mapping(MARSH)
    for _ in range(101):
        shape = {"type": "GeometryCollection", "geometries": [shape]}
    saved("deep.geojson", json.dumps(shape))
    assert "101 levels of nesting" in run("land", rules_file('exclude = "deep.geojson"'), status=2).stderr
    saved("rules.toml", f'format = 3\nregion = "town.geojson"\nfacility = {[f"f{each}" for each in range(5_001)]}')
    assert "5,001 facilities" in run("land", "rules.toml", status=2).stderr


def test_a_new_town_has_no_gap_between_its_wards():
    wards = shapely.box(11.5, 48.1, 11.53, 48.14), shapely.box(11.530004, 48.1, 11.56, 48.14)
    boundary = place_from_layer(layer("wards.geojson", *wards), None, None, Log()).boundary
    assert boundary.geom_type == "Polygon" and not boundary.interiors
    assert boundary.area == pytest.approx(0.06 * 0.04, rel=1e-5)
