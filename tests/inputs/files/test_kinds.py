"""Whatever a file holds is used as its own program shows it, or named. These go beyond the cases in `faults/`."""

import json
import sqlite3
import struct
import zipfile
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import numpy as np
import openpyxl
import osmium
import pytest
import rasterio
import shapely

from conftest import geotiff, is_the_plan, layer, objectors, refusal, rules_file, run, saved, site, told
from standoff.inputs.files.layers import gdal
from standoff.inputs.files.layers.curves import CURVE_ERROR, straightened
from standoff.inputs.files.layers.osm import extracts
from standoff.inputs.files.opening import open_sheet
from standoff.inputs.files.source import Log

pytestmark = pytest.mark.usefixtures("desk")
PLACING = 0.001, 0, 11.49, 0, -0.001, 48.15
EAST = shapely.box(11.53, 48.09, 11.57, 48.15)


def features(file):
    sheet = open_sheet(file, "", Log())
    return dict(zip(sheet.named(["osm_id"])[0].shown(), sheet.geometry)), sheet


def kept_west(rule, format=2):
    found = site(rules_file(f'[[rule]]\nname = "Mine"\n{rule}', format=format))["sites"]
    return max(each["location"][0] for each in found) <= 11.53001


OPL = """n1 x0 y0
n2 x4 y0
n3 x4 y4
n4 x0 y4
n5 x1 y1
n6 x2 y1
n7 x2 y2
n8 Tamenity=school x9 y9
w1 Tnatural=water Nn1,n2,n3
w2 Tnatural=water Nn3,n4,n1
w3 Nn5,n6,n7,n5
w4 Thighway=primary Nn5,n6,n7,n5
w5 Tpower=substation Nn5,n6,n7,n5
w6 Thighway=track Nn1,n2,n99,n3,n4
r1 Ttype=multipolygon Mw1@outer,w2@outer,w3@inner
r2 Ttype=multipolygon,landuse=forest Mw1@outer,w98@outer
r3 Ttype=site,power=plant Mn8@,w5@
"""


def as_pbf(text, name="map.osm.pbf"):
    with osmium.SimpleWriter(name) as writer:
        osmium.apply(saved("map.opl", text), writer)
    return name


@pytest.mark.parametrize("name", ["map.osm.pbf", "map.osm"])
def test_every_tagged_feature_once(name):
    found, sheet = features(as_pbf(OPL, name))
    assert found["r1"].area == 15.5  # with the tags of its outer ways, as multipolygons once were
    assert (found["w4"].geom_type, found["w5"].geom_type) == ("LineString", "Polygon")
    assert found["w6"].length == 8 and found["r2"].area == 8 and found["r3"].area == 0.5
    assert [name for name in sheet.incomplete.shown() if name] == ["relation 2", "way 6"]
    assert "w3" not in found and found["n8"].x == 9


def test_the_named_layers_keep_their_columns_and_lose_nothing():
    as_pbf(OPL)
    assert {"4", "5"} <= set(features("map.osm.pbf:lines")[0])
    assert "5" in features("map.osm.pbf:multipolygons")[1].named(["osm_way_id"])[0].shown()


def test_overpass_json_with_members_that_bring_their_coordinates():
    ring = [{"lon": x, "lat": y} for x, y in EAST.exterior.coords]
    members = [{"type": "way", "ref": 1, "role": "outer", "geometry": ring}]
    lake = {"type": "relation", "id": 7, "members": members, "tags": {"type": "multipolygon", "natural": "water"}}
    saved("export.json", json.dumps({"version": 0.6, "elements": [lake]}))
    assert kept_west('avoid = "export.json"\nwhere = { natural = "water" }')


def test_of_a_large_extract_what_reaches_in_from_afar_still_counts(monkeypatch):
    monkeypatch.setattr(extracts, "_SMALL", 0)
    nodes = (
        "n1 x11.53 y40\nn2 x20 y40\nn3 x20 y55\nn4 x11.53 y55\nn5 x11.501 y48.139\n"
        "n6 x11.502 y48.139\nn7 x11.502 y48.138\n"
    )
    as_pbf(nodes + "w1 Tnatural=water Nn1,n2,n3,n4,n1\nw2 Tbuilding=yes Nn5,n6,n7,n5\n")
    rule = 'avoid = "map.osm.pbf"\nwhere = [{ natural = "water" }, { building = true }]'
    assert kept_west(rule) and "where picks 2 features" in run("site", "rules.toml").stderr


@pytest.mark.parametrize("ending", ["gpkg", "fgb", "shp"])
def test_of_a_large_layer_only_what_is_near_is_read(ending, monkeypatch):
    far = shapely.box(20, 40, 21, 41)
    name = layer(f"all.{ending}", far, shapely.box(11.53, 40, 19, 55), far, kind=["far", "wide", "far"])
    rule = f'avoid = "{name}"\nwhere = {{ "$area" = {{ min = "500000km2" }} }}'
    whole = site(rules_file(f'[[rule]]\nname = "Mine"\n{rule}', format=2))
    monkeypatch.setattr(gdal, "EXCERPT_FROM", 0)
    assert kept_west(rule) and site("rules.toml") == whole
    assert f"{name}: 1 feature" in run("site", "rules.toml").stderr
    start = f'[[rule]]\nname = "Mine"\nnear = "{name}"\ndistance = "1m"\n'
    assert "in the file but none nearby" in refusal(rules_file(start + 'where = { kind = "far" }'))
    assert f"picks nothing in {name}" in refusal(rules_file(start + 'where = { kind = "none" }'))


@pytest.mark.parametrize("middle", [(0, 1000), (0, -1000)])
def test_an_arc_is_drawn_to_five_millimetres(middle):
    line = straightened(struct.pack("<BII6d", 1, 8, 3, -1000, 0, *middle, 1000, 0), 1.0)
    assert line.distance(shapely.Point(middle)) <= CURVE_ERROR
    assert 1000 - CURVE_ERROR <= line.distance(shapely.Point(0, 0)) <= 1000


def test_the_labels_of_a_geopackage():
    layer("zones.gpkg", EAST, shapely.box(11.5, 48.1, 11.51, 48.11), zone=[7, 8])
    with closing(sqlite3.connect("zones.gpkg")) as database:
        database.executescript(
            "CREATE TABLE gpkg_data_columns (table_name, column_name, constraint_name);"
            "CREATE TABLE gpkg_data_column_constraints (constraint_name, constraint_type, value, description);"
            "INSERT INTO gpkg_data_columns VALUES ('zones', 'zone', 'uses');"
            "INSERT INTO gpkg_data_column_constraints VALUES ('uses', 'enum', '7', 'Wetland');"
        )
    assert kept_west('avoid = "zones.gpkg"\nwhere = { zone = "wetland" }')
    assert kept_west('avoid = "zones.gpkg"\nwhere = { zone = 7 }')


def test_a_number_as_text_that_could_be_read_both_ways_is_refused():
    layer("wells.geojson", EAST, depth=["2,750"])
    assert "two ways" in refusal(
        rules_file('[[rule]]\nname = "a"\navoid = "wells.geojson"\nwhere = { depth = { max = 3 } }')
    )


def test_a_polygon_with_no_area_is_still_avoided():
    layer("ditch.geojson", shapely.Polygon([(11.56, 48.0), (11.56, 48.2), (11.56, 48.0)]))
    assert kept_west('avoid = "ditch.geojson"\ndistance = "2300m"')


def steps(dtype=np.int16):
    return np.tile((np.arange(80) >= 40).astype(dtype), (60, 1))


@pytest.mark.filterwarnings("ignore:Dataset has no geotransform")
def test_what_lies_beside_a_raster():
    geotiff("masked.tif", 0 * steps(), "EPSG:4326", PLACING)
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False), rasterio.open("masked.tif", "r+") as file:
        file.write_mask(steps() == 0)
    assert Path("masked.tif.msk").exists() and kept_west('inside = "masked.tif"')

    geotiff("scaled.tif", steps(), "EPSG:4326", PLACING)
    saved(
        "scaled.tif.aux.xml",
        '<PAMDataset><PAMRasterBand band="1"><Scale>20</Scale><Offset>5</Offset></PAMRasterBand></PAMDataset>',
    )
    assert kept_west('avoid = "scaled.tif"\nwhere = { value = 25 }')


@pytest.mark.parametrize("void", [-9999, -32768, -3.4028235e38])
def test_an_undeclared_void(void):
    geotiff("heights.tif", steps(np.float32) * np.float32(void), "EPSG:4326", PLACING)
    assert kept_west('inside = "heights.tif"\nwhere = { value = { max = 600 } }')
    assert "does not declare as no data" in run("site", "rules.toml").stderr


def test_a_zipped_ascii_grid():
    head = "ncols 80\nnrows 60\nxllcorner 11.49\nyllcorner 48.09\ncellsize 0.001\nNODATA_value -9999\n"
    with zipfile.ZipFile("grid.zip", "w") as archive:
        archive.writestr("in/grid.asc", head + "\n".join(" ".join(map(str, row)) for row in steps()))
        archive.writestr("in/grid.prj", gpd.GeoSeries(crs=4326).crs.to_wkt("WKT1_ESRI"))
    assert kept_west('avoid = "grid.zip"\nwhere = { value = 1 }')


def test_a_row_with_no_position_that_objects_is_still_an_error():
    text = Path("clean.csv").read_text()
    assert is_the_plan(site(saved("more.csv", text + "11,,,no,no,no\n")))
    assert "line 12: the location is missing" in refusal(saved("more.csv", text + "11,,,yes,no,no\n"))


def test_each_copy_of_a_question_can_be_named_or_set_aside():
    saved("b.csv", "id,Lehnen ab,Refusez\n1,Landfill,\n2,,Stadium\n")
    saved("homes.csv", "id,lon,lat\n1,11.51,48.11\n2,11.55,48.12\n")
    start = (
        "homes.csv",
        "--ballots",
        "b.csv",
        "--facility",
        "Landfill",
        "--facility",
        "Stadium",
        "--objections",
        "Lehnen ab",
    )
    assert "line 3, column 'Refusez'" in refusal(*start)
    assert [each["objectors"] for each in site(*start, "--objections", "Refusez")["sites"]] == [1, 1]
    assert [each["objectors"] for each in site(*start, "--ignore", "Refusez")["sites"]] == [1, 0]


def test_limesurvey_is_known_in_any_language():
    saved("homes.csv", "id,lon,lat\nA,11.51,48.11\nB,11.55,48.12\n")
    rows = "1,2026-03-02 09:00:00,1,it,405,A,1,0\n2,2026-03-02 10:00:00,1,it,77,B,1,1\n"
    saved("b.csv", "ID risposta,Data invio,Ultima pagina,Lingua iniziale,Seme,Codice,Discarica,Stadio\n" + rows)
    found = site("homes.csv", "--ballots", "b.csv", "--id", "id=Codice")["sites"]
    assert {each["facility"]: each["objectors"] for each in found} == {"Discarica": 2, "Stadio": 1}


def overpass(*elements):
    return json.dumps({"version": 0.6, "elements": elements})


def lake_way(shape, **more):
    ring = [{"lon": x, "lat": y} for x, y in shape.exterior.coords]
    return {"type": "way", "id": 1, "geometry": ring, "tags": {"natural": "water"}} | more


def test_overpass_elements_are_all_used_or_named():
    pond = lake_way(EAST.centroid.buffer(1e-4), id=2)
    saved("two.json", overpass(pond) + overpass(lake_way(EAST)))
    assert kept_west('avoid = "two.json"')
    saved("history.json", overpass(lake_way(EAST, version=2), pond | {"id": 1, "version": 1}))
    assert kept_west('avoid = "history.json"')
    saved("area.json", overpass(pond, {"type": "area", "id": 3600000001, "tags": {"type": "boundary", "name": "Park"}}))
    assert "members of relation 3600000001" in warnings_of('avoid = "area.json"')


def test_a_multipolygon_with_a_mistyped_role_or_no_type_keeps_its_ground():
    more = """r4 Ttype=multipolygon,natural=wood Mw1@outter,w2@Outer,w3@iner
r5 Tnatural=wood Mw1@outer,w2@outer
r6 Ttype=multipolygon,natural=wood Mw3@outer,r5@outer
"""
    found, sheet = features(as_pbf(OPL + more))
    assert (found["r4"].area, found["r5"].area) == (15.5, 16)
    assert "relation 6" in sheet.incomplete.shown()


def test_a_lake_whose_ring_was_cut_open_is_still_ground_and_is_named():
    found, sheet = features(as_pbf(OPL.replace("r1 ", "w7 Tnatural=water Nn1,n2,n3,n4\nr1 ")))
    assert found["w7"].area == 16
    assert "way 7" in sheet.incomplete.shown()


def warnings_of(rule):
    said = run("site", rules_file(f'[[rule]]\nname = "Mine"\n{rule}', format=2)).stderr
    return " ".join(line for line in said.splitlines() if line.startswith("Warning"))


def test_an_outline_that_is_avoided_as_a_line_is_named():
    layer("shore.geojson", EAST.exterior)
    assert "1 closed line, and allows the ground within" in warnings_of('avoid = "shore.geojson"\ndistance = "9m"')
    assert not warnings_of('avoid = "shore.geojson"\ndistance = "9m"\nedges = true')


def feature(shape, **properties):
    return json.dumps({"type": "Feature", "properties": properties, "geometry": shapely.geometry.mapping(shape)})


POND = shapely.box(11.52, 48.13, 11.521, 48.131)


@pytest.mark.parametrize("form", ["[%s, %s]", '{"type": "FeatureCollection", "features": [%s], "features": [%s]}'])
def test_geojson_that_was_joined_keeps_every_feature(form):
    saved("joined.json", form % (feature(EAST), feature(POND)))
    assert kept_west('avoid = "joined.json"')


def test_geojson_in_two_crss_or_with_an_infinite_corner_is_refused():
    pond = gpd.GeoSeries([POND], crs=4326)
    saved("two.json", pond.to_crs(25832).to_json() + pond.to_crs(25833).to_json())
    assert "states more than one CRS" in refusal("clean.csv", "--exclude", "two.json")
    saved("far.json", feature(POND) + feature(EAST).replace("48.15", "Infinity"))
    assert "feature 2: a coordinate is no finite number" in refusal("clean.csv", "--exclude", "far.json")


def test_a_shapefile_that_is_cut_short_is_refused():
    file = Path(layer("lakes.shp", POND, EAST))
    file.write_bytes(file.read_bytes()[:-40])
    assert "lakes.shp is shorter than it says" in refusal("clean.csv", "--exclude", "lakes.shp")


def test_shapes_that_a_file_holds_beside_its_main_ones_are_named():
    saved("lakes.csv", f'lon,lat,outline\n11.55,48.12,"{EAST.wkt}"\n')
    saved("drawn.json", feature(EAST.centroid, radius=900))
    outlines = gpd.GeoSeries([EAST], crs=4326)
    gpd.GeoDataFrame({"outline": outlines}, geometry=[EAST.centroid], crs=4326).to_parquet("lakes.parquet")
    for file, column in [("lakes.csv", "'outline'"), ("drawn.json", "'radius'"), ("lakes.parquet", "'outline'")]:
        assert column in warnings_of(f'avoid = "{file}"\ndistance = "9m"')

    for more in ({}, {"APPEND_SUBDATASET": "YES"}):
        geotiff("pages.tif", np.eye(60, 80, dtype="uint8"), "EPSG:4326", PLACING, **more)
    assert "holds several images" in warnings_of('avoid = "pages.tif"\nwhere = { value = 1 }')


def test_a_mask_whose_free_ground_is_no_data_says_why_it_leaves_no_room():
    geotiff("flood.tif", np.eye(60, 80, dtype="uint8"), "EPSG:4326", PLACING, nodata=0)
    rules = rules_file('[[rule]]\nname = "Flood"\navoid = "flood.tif"\nwhere = { value = 1 }')
    assert "save the raster without a no-data value" in run("site", rules, status=2).stderr


@pytest.mark.parametrize(
    ("other", "where", "named"),
    [
        ({"kind": ["Gewässer", "Park"]}, 'kind = "Gewässer"', "'Gewässer;Park;' in 'kind' is not matched"),
        ({"kind": "Park, Gewässer"}, 'kind = "Gewässer"', "'Park, Gewässer' in 'kind' is not matched"),
        ({"kind": "GewÃ¤sser"}, 'kind = "Gewässer"', "'GewÃ¤sser' in 'kind' is not matched"),
        ({"kind": {"de": "Gewässer"}}, 'kind = "Gewässer"', "in 'kind' is not matched"),
        ({"kind": '"de"=>"Gewässer"'}, 'kind = "Gewässer"', "in 'kind' is not matched"),
        ({"kind": "2020-05-01T08:00:00"}, 'kind = ["Gewässer", "2020-05-01"]', "08:00:00' in 'kind' is not matched"),
        ({"Kind": "Gewässer"}, 'kind = "Gewässer"', "and not the column 'Kind'"),
        ({"depth": None}, "depth = { min = 1 }", "'depth' is blank for some features"),
    ],
)
def test_a_feature_that_where_only_just_misses_is_named(other, where, named):
    saved("water.json", feature(POND, kind="Gewässer", depth=2) + feature(EAST, **other))
    assert named in warnings_of(f'avoid = "water.json"\nwhere = {{ {where} }}')


@pytest.mark.parametrize(("pasted", "advice"), [('plot =\u00a0"1ha"', "special space"), ("```", "take out the lines")])
def test_what_was_pasted_into_a_rules_file_is_named(pasted, advice):
    assert advice in refusal(rules_file(pasted))


def test_two_spellings_of_one_crs_are_one():
    lake = gpd.GeoSeries([EAST.segmentize(1e-3)], crs=4326).to_crs(25832).to_json()
    saved("two.json", lake + lake.replace("urn:ogc:def:crs:EPSG::", "EPSG:"))
    assert kept_west('avoid = "two.json"')


def two_homes(ballots, *more):
    saved("homes.csv", "code,lon,lat\n1,11.51,48.11\n2,11.55,48.12\n")
    return "homes.csv", "--ballots", saved("b.csv", ballots), "--facility", "Landfill", "--facility", "Stadium", *more


@pytest.mark.parametrize("copy", ["Landfill", "Landfill.1", "Landfill2", "[OLD VERSION] Landfill"])
def test_a_second_column_for_a_facility_stops_the_run(copy):
    ballots = f"code,Landfill,Stadium,{copy}\n1,yes,no,\n2,,yes,%s\n"
    assert f"line 3, column '{copy}': 'yes' is not counted" in refusal(*two_homes(ballots % "yes"))
    assert objectors(site(*two_homes(ballots % "no"))) == {"Landfill": 1, "Stadium": 1}


def test_a_copy_of_the_question_that_fills_its_gaps_is_named():
    grids = "code,Q [Landfill],Q [Stadium],F [Landfill],F [Stadium]\n1,Yes,No,,\n2,,,Yes,No\n"
    assert "line 3, column 'F [Landfill]'" in refusal(*two_homes(grids, "--objections", "Q"))
    assert objectors(site(*two_homes(grids, "--objections", "Q", "--objections", "F")))["Landfill"] == 2
    translated = two_homes("code,Q,Frage\n1,Landfill,\n2,,Deponie\n", "--objections", "Q")
    assert "'Frage' is not read, yet is filled in only where the question is blank, on line 3" in told(*translated)


def test_an_o_beside_a_cross_is_not_taken_for_oui():
    assert "could be oui or a nought" in refusal(*two_homes("code,Landfill,Stadium\n1,x,x\n2,o,\n"))
    assert objectors(site(*two_homes("code,Landfill,Stadium\n1,n,o\n2,o,o\n"))) == {"Landfill": 1, "Stadium": 2}


def test_a_hidden_sheet_and_a_merged_cell_are_named():
    book = openpyxl.Workbook()
    for row in Path("clean.csv").read_text().splitlines():
        book.active.append(row.split(","))
    book.active.merge_cells("D2:D3")
    book.create_sheet("Late replies").append(["id"])
    book["Late replies"].sheet_state = "hidden"
    book.save("homes.xlsx")
    said = told("homes.xlsx")
    assert "not the hidden 'Late replies'" in said
    assert "row 3: a cell that is merged with the one above counts as blank" in said


@pytest.mark.parametrize("heading", ["Q (choice=%s)", "Q (%s)", "Q___%s"])
def test_a_question_that_is_split_in_round_brackets_or_by_underscores(heading):
    ballots = f"code,{heading % 'Landfill'},{heading % 'Stadium'}\n1,Checked,Unchecked\n2,Checked,Checked\n"
    assert objectors(site(*two_homes(ballots, "--objections", "Q"))) == {"Landfill": 2, "Stadium": 1}
