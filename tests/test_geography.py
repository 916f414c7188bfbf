"""Layers, coordinate systems and planning rules."""

import json
import re
import shutil
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pyproj.network
import pytest
import shapely
from scipy.spatial import KDTree

import standoff as so
from conftest import CLEARANCES, ROOT, clearances, is_the_plan, refusal, run, site
from standoff.geometry import carve
from standoff.geometry.setback import set_back
from standoff.io import projection

pytestmark = pytest.mark.usefixtures("desk")
EARTH = pyproj.Geod(ellps="WGS84")
DATA = ROOT.parent / "shared" / "data"
FEET = "+proj=tmerc +lat_0=48 +lon_0=11.4 +k=1 +x_0=1000 +ellps=GRS80 +units=us-ft"


def homes():
    table = pd.read_csv("clean.csv")
    return gpd.GeoDataFrame(
        table.drop(columns=["lon", "lat"]), geometry=gpd.points_from_xy(table.lon, table.lat), crs=4326
    )


def town():
    return gpd.GeoDataFrame(
        geometry=[shapely.from_geojson(Path("town.geojson").read_text()).segmentize(0.002)], crs=4326
    )


def layer(name, /, *shapes, **fields):
    gpd.GeoDataFrame(fields, geometry=list(shapes), crs=4326).to_file(name)
    return name


def save(frame, name):
    if name.endswith(".parquet"):
        frame.to_parquet(name)
    elif name.endswith(".zip"):
        Path(folder := name[:-4]).mkdir()
        frame.to_file(f"{folder}/{folder}.shp")
        shutil.make_archive(folder, "zip", ".", folder)
    else:
        frame.to_file(name, driver="KML" if name.endswith(".kml") else None)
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
            lon, lat, _ = EARTH.fwd(*np.broadcast_arrays(home.x, home.y, bearings, metres))
            assert (shapely.intersects_xy(allowed, lon, lat) == expected).all()


@pytest.mark.parametrize(
    "area",
    [
        shapely.box(0, 0, 10, 10),
        shapely.LineString([(0, 0), (10, 9)]),
        shapely.multipoints(np.mgrid[:21, :21].reshape(2, -1).T / 2),
    ],
)
def test_setback_in_a_dense_town_opens_no_false_clearing(area):
    rng = np.random.default_rng(0)
    points = rng.normal(5, 1.6, (6000, 2))
    points = points[np.hypot(*(points - 5).T) > 0.7]  # a park, which is a true clearing
    allowed = set_back(area, points, 0.4, np.ones_like)
    spots = shapely.get_coordinates(shapely.shortest_line(area, shapely.points(rng.uniform(0, 10, (4000, 2)))))[::2]
    distance, kept = KDTree(points).query(spots)[0], shapely.dwithin(allowed, shapely.points(spots), 1e-9)
    assert not kept[distance < 0.4].any()
    assert kept[distance > 0.402].all()


@pytest.mark.parametrize("seed", range(8))
def test_carving_by_tiles_equals_one_overlay(seed, monkeypatch):
    monkeypatch.setattr(carve, "_TILE", 12)
    rng = np.random.default_rng(seed)
    turn = np.exp(2j * np.pi * np.arange(40) / 40)
    rings = np.concatenate([10 + 10j + turn * 3, 10 + 10j + turn * 1.8, [10 + 10j]])  # islands within islands
    scattered = rng.integers(0, 41, (500, 2)) / 2 if seed % 2 else rng.uniform(-1, 21, (500, 2))
    centres = np.vstack([scattered[np.hypot(*(scattered - 10).T) > 4], np.c_[rings.real, rings.imag]])
    land = shapely.box(0, 0, 20, 20) - shapely.box(2, 9, 5, 11) | shapely.box(22, 0, 23, 1)
    road, plots = shapely.LineString([(-1, -0.7), (21, -0.2)]), shapely.multipoints([(-1, y) for y in range(20)])

    def discs(centres):
        return shapely.buffer(shapely.points(centres), 0.4, quad_segs=3)

    pieces = carve.carve(shapely.GeometryCollection([land, road, plots]), centres, 0.41, discs, "")
    taken = shapely.union_all(discs(centres))
    points, lines, polygons = (pieces[shapely.get_dimensions(pieces) == dimension] for dimension in range(3))
    assert shapely.multipolygons(polygons).is_valid
    assert (shapely.multipolygons(polygons) ^ (land - taken)).area < 1e-9
    assert shapely.length(polygons).sum() == pytest.approx((land - taken).length)  # so no cut is left open
    assert shapely.length(lines).sum() == pytest.approx((road - taken).length)
    assert shapely.multipoints(points).equals(plots - taken)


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
    fork = layer("fork.geojson", shapely.LineString([a, b, c]), shapely.LineString([b, d]))
    assert "branches at (11.56000, 48.10000)" in refusal("two.csv", "--along", fork)
    assert "2 separate lines" in refusal(
        "two.csv", "--along", layer("gap.geojson", *shapely.linestrings([[a, b], [c, d]]))
    )


@pytest.fixture
def server():
    """A server of our own on the loopback address, which must never be asked for anything."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    with HTTPServer(("127.0.0.1", 0), Handler) as listener:
        threading.Thread(target=listener.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{listener.server_port}"
        listener.shutdown()
    assert asked == []


def test_no_input_reaches_the_network(server):
    linked = json.loads(Path("town.geojson").read_text()) | {"crs": {"type": "link", "properties": {"href": server}}}
    source = f"<SrcDataSource>{server}/a.json</SrcDataSource>"
    virtual = f"<OGRVRTDataSource><OGRVRTLayer name='a'>{source}</OGRVRTLayer></OGRVRTDataSource>"
    files = {
        "linked.geojson": json.dumps(linked),
        "link.kml": f"<kml><NetworkLink><Link><href>{server}/a.kml</href></Link></NetworkLink></kml>",
        **{f"virtual.{ending}": virtual for ending in ("vrt", "geojson", "gpkg", "shp", "kml")},
    }
    for name, content in files.items():
        Path(name).write_text(content)
    for name in [*files, f"{server}/a.geojson", f"/vsicurl/{server}/a.geojson"]:
        assert name in refusal("clean.csv", "--region", name)


def test_proj_is_kept_offline_and_then_left_as_it_was():
    pyproj.network.set_network_enabled(True)
    try:
        with projection._offline():
            assert not pyproj.network.is_network_enabled()
        assert pyproj.network.is_network_enabled()
    finally:
        pyproj.network.set_network_enabled(False)


CAMBRIDGE = "block_points.shp --ballots ballots.csv --id geoid --region boundary.shp --exclude water.shp"


@pytest.mark.skipif(not DATA.is_dir(), reason="the real geography in ../shared/data is not part of the project")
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
