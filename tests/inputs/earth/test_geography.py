"""Layers and coordinate systems."""

import re
import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyproj
import pyproj.network
import pytest
import shapely

import standoff as so
from conftest import (
    CLEARANCES,
    DATA,
    clearances,
    homes,
    is_the_plan,
    layer,
    needs_real_data,
    refusal,
    run,
    saved,
    site,
    town,
)
from standoff.inputs.earth.fitting import fit
from standoff.inputs.earth.projection import Plane
from standoff.inputs.files.crs import crs_code, crs_label

pytestmark = pytest.mark.usefixtures("desk")
EARTH = pyproj.Geod(ellps="WGS84")
FEET = "+proj=tmerc +lat_0=48 +lon_0=11.4 +k=1 +x_0=1000 +ellps=GRS80 +units=us-ft"


def save(frame, name):
    if name.endswith(".parquet"):
        frame.to_parquet(name)
    elif name.endswith(".zip"):
        Path(folder := name[:-4]).mkdir()
        frame.to_file(f"{folder}/{folder}.shp")
        shutil.make_archive(folder, "zip", ".", folder)
    else:
        frame.to_file(name, driver="LIBKML" if name.endswith(".kml") else None)
    return name


@pytest.mark.parametrize(
    ("ending", "crs"),
    [
        ("geojson", 4326),
        ("geojson", 25832),
        ("gpkg", 3857),
        ("gpkg", 31468),
        ("shp", FEET),
        ("zip", 3035),
        ("kml", 4326),
        ("parquet", 25832),
    ],
)
def test_every_layer_format_in_its_own_crs(ending, crs):
    assert is_the_plan(site("clean.csv", "--region", save(town().to_crs(crs), f"area.{ending}")))
    document = site(save(homes().rename(columns={"id": "code"}).to_crs(crs), f"homes.{ending}"))
    assert is_the_plan(document)
    back = pyproj.Transformer.from_crs(document["crs"], 4326, always_xy=True)
    assert back.transform(*document["sites"][1]["location"]) == pytest.approx((11.56, 48.1), abs=1e-6)


def test_footprints_and_frames():
    footprints = homes().to_crs(25832)
    footprints.geometry = footprints.buffer(8, cap_style="square")
    for region in (town(), town().geometry, "town.geojson", town().to_crs(25832).geometry[0]):
        problem = so.from_geodataframe(footprints, region=region)
        plan = so.solve(problem)
        assert list(plan.clearance.values()) == pytest.approx(CLEARANCES, abs=0.1)
    assert plan.to_geodataframe().crs == footprints.crs
    assert so.evaluate(problem, plan.sites).clearance == pytest.approx(plan.clearance)
    again = so.Problem(problem.space, problem.locations, [problem.facilities] * 10, problem.facilities)
    assert so.solve(again).sites == so.solve(problem, "blind-maximin").sites


def test_several_layers_need_one_named():
    town().to_file("all.gpkg", layer="town")
    homes().to_file("all.gpkg", layer="homes")
    assert "2 layers, 'town' and 'homes'" in refusal("clean.csv", "--region", "all.gpkg")
    assert is_the_plan(site("all.gpkg:homes", "--region", "all.gpkg:town"))


def test_a_missing_or_clashing_crs():
    save(town().to_crs(25832), "area.shp")
    Path("area.prj").unlink()
    assert re.search("area.shp.*--crs", refusal("clean.csv", "--region", "area.shp"))
    assert is_the_plan(site(save(homes(), "homes.gpkg"), "--region", "area.shp", "--crs", "EPSG:25832"))
    assert "--crs says otherwise" in refusal("homes.gpkg", "--crs", "EPSG:25832")
    assert "implausibly far" in refusal("web_mercator.csv", "--crs", "EPSG:25832")
    assert "not a CRS" in refusal("web_mercator.csv", "--crs", "Mercator please")
    assert "easting and northing look swapped" in refusal("web_mercator.csv", "--crs", "3857", "--x", "y", "--y", "x")


@pytest.mark.parametrize("split", [False, True])
def test_across_the_antimeridian(split):
    def moved(points):
        return np.column_stack([(points[:, 0] + 168.47 + 180) % 360 - 180, points[:, 1]])

    area = shapely.from_geojson(Path("town.geojson").read_text())
    halves = [area & shapely.box(0, 0, 11.53 - 1e-12, 90), area & shapely.box(11.53 + 1e-12, 0, 20, 90)]
    layer("area.geojson", *shapely.transform(halves if split else [area], moved))
    document = site(save(homes().set_geometry(homes().transform(moved)), "homes.geojson"), "--region", "area.geojson")
    assert is_the_plan(document)
    assert document["sites"][1]["location"] == pytest.approx([-179.97, 48.1])


def test_a_repaired_polygon_keeps_both_lobes():
    bow_tie = shapely.Polygon([(11.5, 48.1), (11.56, 48.14), (11.56, 48.1), (11.5, 48.14)])
    with pytest.warns(UserWarning, match="repaired"):
        problem = so.read_problem("clean.csv", region=layer("area.geojson", bow_tie))
    assert problem.space.geometry.contains(shapely.MultiPoint([(11.505, 48.12), (11.555, 48.12)]))


def test_distortion_is_reported():
    with pytest.warns(UserWarning, match="distortion reaches"):
        so.read_problem("clean.csv", region=shapely.box(-10, 35, 40, 65))


def test_candidates_are_named():
    Path("plots.csv").write_text("parcel,lon,lat\n007,11.56,48.1\nOld quarry,11.51409,48.1192\n")
    assert [each["candidate"] for each in site("clean.csv", "--candidates", "plots.csv")["sites"]][:2] == [
        "Old quarry",
        "007",
    ]
    parcels = layer(
        "plots.gpkg",
        shapely.box(11.55, 48.1, 11.56, 48.11),
        shapely.box(11.51, 48.11, 11.52, 48.12),
        name=["SE", "Mid"],
    )
    document = site("clean.csv", "--candidates", parcels)
    assert [each["candidate"] for each in document["sites"]][:2] == ["Mid", "SE"]
    assert clearances(document)[:2] == pytest.approx(CLEARANCES[:2], abs=0.1)


def test_along():
    corners = [(11.5, 48.1), (11.56, 48.1), (11.56, 48.14), (11.5, 48.14)]
    a, b, c, d = corners
    Path("two.csv").write_text("lon,lat,a\n11.499,48.0999,yes\n11.4999,48.1401,yes\n")
    sides = [EARTH.line_length(*zip(*side)) for side in ((a, b), (b, c), (c, d), (d, a))]
    road = layer(
        "road.geojson",
        shapely.LineString([d, c]),
        shapely.LineString([a, b]),
        shapely.LineString([c, (11.560001, 48.1)]),
    )
    document = site("two.csv", "--along", road)
    assert clearances(document) == pytest.approx([sum(sides[:3]) / 2], abs=0.5)
    assert document["sites"][0]["location"] == pytest.approx([11.56, 48.12], abs=1e-4)
    assert site("two.csv", "--along", road, "--mechanism", "vote")["guarantee"]["ratio"] == 1
    loop = layer("loop.geojson", shapely.LineString([c, b, a]), shapely.LineString([c, d, a]))
    assert clearances(site("two.csv", "--along", loop, "--mechanism", "m9")) == pytest.approx(
        [sum(sides[:3]) / 2], abs=0.5
    )


CAMBRIDGE = "block_points.shp --ballots ballots.csv --id geoid --region boundary.shp --exclude water.shp"


@needs_real_data
@pytest.mark.parametrize(
    ("folder", "arguments", "expected"),
    [
        ("liechtenstein", "residents.csv --region country.geojson", [3758.5, 4281.3, 5288.4]),
        ("liechtenstein", "residents.csv --region schaan.geojson", [2838.7, 3175.3, 3410.6]),
        ("cambridge", CAMBRIDGE, [989.4, 930.1, 1463.9]),
        ("cambridge", f"{CAMBRIDGE} --no-answer objects", [862.3, 900.9, 883.0]),
    ],
)
def test_real_geography(folder, arguments, expected, monkeypatch):
    monkeypatch.chdir(DATA / folder)
    assert clearances(site(*arguments.split())) == pytest.approx(expected, abs=0.1)
    assert f"{expected[0]} m" in run("site", *arguments.split()).stdout


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:25832", "EPSG:31468"])
def test_many_points_are_projected_as_proj_would(crs):
    plane = Plane(np.array([shapely.box(11, 48, 12, 49)]), pyproj.CRS(4326), pyproj.CRS(crs), "")
    points = plane.unproject(np.random.default_rng(0).uniform(-150_000, 150_000, (49_000, 2)))
    points = np.vstack([points, points])
    fitted = plane.project(points)
    assert np.abs(fitted[:49_000] - plane.project(points[:49_000])).max() <= 2e-6
    assert (fitted[:49_000] == fitted[49_000:]).all()


def test_what_is_not_smooth_is_not_fitted():
    points = np.random.default_rng(0).random((100, 2))
    assert fit(np.exp, points, 1e-6)(points) == pytest.approx(np.exp(points), abs=1e-6)
    assert fit(lambda points: np.abs(points - 0.5), points, 1e-6) is None


def test_a_crs_is_never_labelled_with_a_code_that_only_resembles_it():
    assert crs_label(pyproj.CRS(pyproj.CRS(2249).to_wkt("WKT1_ESRI"))) == "EPSG:2249"
    for resembling in ("+proj=utm +zone=32 +ellps=intl", "+proj=utm +zone=32 +ellps=GRS80"):
        assert crs_code(pyproj.CRS(resembling)) is None
    moved = town().to_crs(25832).translate(100, 0)
    moved.to_file("area.shp")
    Path("area.prj").write_text(pyproj.CRS(25832).to_wkt("WKT1_GDAL").replace("500000", "500100"))
    assert is_the_plan(site("clean.csv", "--region", "area.shp"))


@pytest.mark.parametrize("crs", [4326, 3857])
def test_a_world_wide_layer_is_cut_before_it_is_projected(crs):
    hole = shapely.box(11.51, 48.11, 11.53, 48.12)
    gpd.GeoSeries([shapely.box(-179.9, -80, 179.9, 80) - hole], crs=4326).to_crs(crs).to_file("mask.gpkg")
    inner = clearances(site("clean.csv", "--region", layer("hole.geojson", hole)))
    assert clearances(site("clean.csv", "--exclude", "mask.gpkg")) == pytest.approx(inner, abs=0.2)


def test_an_exclusion_across_the_antimeridian():
    saved("homes.csv", "lon,lat,a\n179.9,0.05,yes")
    region = layer("area.geojson", shapely.box(179.9, 0, 180, 0.1), shapely.box(-180, 0, -179.9, 0.1))
    across = layer("lake.geojson", shapely.Polygon([(179.95, -1), (-179.8, -1), (-179.8, 1), (179.95, 1)]))
    assert site("homes.csv", "--region", region, "--exclude", across)["sites"][0]["location"][0] == pytest.approx(
        179.95, abs=1e-5
    )
