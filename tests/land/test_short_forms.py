"""`--exclude`, `--zone` and `--setback`."""

import numpy as np
import pyproj
import pytest
import shapely
from scipy.spatial import KDTree

import standoff as so
from conftest import CLEARANCES, clearances, homes, layer, refusal, site, town
from standoff.geometry import carve
from standoff.geometry.setback import set_back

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
