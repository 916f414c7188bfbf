"""The sea, the edge of the data, unmapped homes and ground in use, each on an invented extract."""

import csv
import json
import tomllib
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely

from conftest import land, layer, run, saved

pytestmark = pytest.mark.usefixtures("desk")


def box(x, y, width, height):
    """Anticlockwise, as an island's coast runs."""
    return [(x, y), (x + width, y), (x + width, y + height), (x, y + height), (x, y)]


def house(x, y, **tags):
    return {"building": "house"} | tags, box(x, y, 0.00015, 0.0001)


BORDER = {"boundary": "administrative", "admin_level": "8", "name": "Elmby"}, box(9, 47, 0.06, 0.04)
ROADS = [({"highway": "unclassified"}, [(8.9, y), (9.2, y)]) for y in (47.0071, 47.0201, 47.0331)]
TOWN = [BORDER, *ROADS, house(9.005, 47.005), house(9.006, 47.005)]
COAST = {"natural": "coastline"}
EAST = shapely.box(9.03, 46.9, 9.2, 47.1)


def extract(ways, nodes=(), head="", tail=""):
    ids = {point: id for id, point in enumerate(dict.fromkeys(point for _, way in ways for point in way), 1000)}

    def tagged(tags):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())

    lines = [f'<node id="{id}" lon="{x}" lat="{y}">{tagged(tags)}</node>' for id, (tags, (x, y)) in enumerate(nodes, 1)]
    lines += [f'<node id="{id}" lon="{x:.7f}" lat="{y:.7f}"/>' for (x, y), id in ids.items()]
    for id, (tags, points) in enumerate(ways, 1):
        corners = "".join(f'<nd ref="{ids[point]}"/>' for point in points)
        lines.append(f'<way id="{id}">{corners}{tagged(tags)}</way>')
    return saved("area.osm", f'<osm version="0.6">{head}{"".join(lines)}{tail}</osm>')


def new(file, *more, where=("--place", "Elmby"), status=0):
    return run("new", "town", "--from", file, *where, "--facility", "landfill", *more, status=status)


def allowed():
    run("land", "town/rules.toml", "--out", "land.geojson")
    return gpd.read_file("land.geojson").geometry[0]


def homes():
    with open("town/secret/register.csv", encoding="utf-8-sig", newline="") as file:
        return [(row["street"], row["number"]) for row in csv.DictReader(file)]


def test_the_sea_is_ruled_out_and_an_island_is_not():
    shore = [(9.03, 46.9), (9.03, 47.01), (9.03, 47.1)]
    island = box(9.04, 47.016, 0.012, 0.009)
    new(extract([*TOWN, (COAST, shore[:2]), (COAST, shore[1:]), (COAST, island)]))
    left = allowed()
    assert (left & EAST).area > 0 and (left & EAST).within(shapely.Polygon(island))
    assert (left - EAST).area > 0.3 * left.area


def test_a_coast_that_breaks_off_is_named_and_the_doubtful_side_is_sea():
    said = new(extract([*TOWN, (COAST, [(9.03, 46.9), (9.03, 47.025)])])).stderr
    assert "cannot be closed" in said and "47.025" in said
    assert not allowed().intersects(shapely.box(9.031, 46.9, 9.2, 47.1))


def test_an_older_file_keeps_its_land_at_sea_and_is_told_what_to_add():
    extract([*TOWN, (COAST, [(9.03, 46.9), (9.03, 47.1)])])
    layer("region.geojson", shapely.Polygon(BORDER[1]))
    text = 'format = 2\nregion = "region.geojson"\nfacility = ["Tip"]\n'
    text += '[[rule]]\nname = "Houses"\navoid = "area.osm"\nwhere = { building = true }\ndistance = "1m"\n'
    assert 'avoid = "area.osm:sea"' in run("land", saved("rules.toml", text)).stderr
    whole = land()["facilities"][0]
    assert whole["patches"][0]["ground"][0]["share"] == pytest.approx(0.5, abs=0.03)
    assert (
        "lies in the sea"
        not in run("land", saved("rules.toml", text + '[[rule]]\nname = "Sea"\navoid = "area.osm:sea"')).stderr
    )
    assert land()["facilities"][0]["area"] == pytest.approx(whole["area"] / 2, rel=0.02)


def test_ground_beyond_the_download_is_ruled_out_and_measured():
    said = new(extract(TOWN, head='<bounds minlon="8.9" minlat="46.9" maxlon="9.03" maxlat="47.1"/>')).stderr
    assert "does not cover 1,01" in said and "50%" in said
    assert not allowed().intersects(EAST)


def test_an_extract_that_ends_at_a_border_says_that_the_neighbours_are_unknown():
    country = {"boundary": "administrative", "admin_level": "2", "name": "Elmland"}, box(9, 46.9, 0.3, 0.3)
    assert "at the border of 'Elmland', so the neighbours there are unknown" in new(extract([*TOWN, country])).stderr


def test_a_suburb_with_no_houses_is_kept_clear_and_a_country_road_is_not():
    street = {"highway": "residential", "tiger:reviewed": "no"}
    xs, ys = np.arange(9.04, 9.0501, 0.002).round(4).tolist(), np.arange(47.01, 47.0161, 0.002).round(4).tolist()
    grid = [(street, [(x, y) for x in xs]) for y in ys] + [(street, [(x, y) for y in ys]) for x in xs]
    said = new(extract([*TOWN, *grid, (street, [(9.002, 47.027), (9.055, 47.027)])])).stderr
    assert "7.0 km of built-up streets" in said and "leaves out 4.0 km" in said
    assert not allowed().intersects(shapely.box(9.037, 47.008, 9.053, 47.018))
    assert allowed().intersects(shapely.Point(9.02, 47.028))


@pytest.mark.parametrize(
    ("tags", "is_open"),
    [
        ({"piste:type": "downhill", "area": "yes"}, False),
        ({"amenity": "school"}, False),
        ({"landuse": "llama_racing"}, False),
        ({"landuse": "forest"}, True),
        ({"landuse": "meadow"}, True),
    ],
)
def test_mapped_ground_is_in_use_unless_it_is_open(tags, is_open):
    field = box(9.03, 47.021, 0.01, 0.004)
    new(extract([*TOWN, (tags, field)]))
    assert allowed().intersects(shapely.Polygon(field)) == is_open


def test_each_patch_says_what_is_on_it():
    forest, iberia = ({"landuse": "forest"}, box(9, 47, 0.015, 0.04)), ({"natural": "peninsula"}, box(8, 46, 2, 2))
    extract([forest, iberia])
    layer("region.geojson", shapely.Polygon(BORDER[1]))
    text = 'format = 3\nregion = "region.geojson"\nfacility = ["Tip"]\n[[context]]\nshow = "area.osm"\n'
    facility = land(saved("rules.toml", text))["facilities"][0]
    ground = facility["patches"][0]["ground"]
    assert [each["what"] for each in ground] == [None, "landuse=forest"]
    assert ground[1]["share"] == pytest.approx(0.25, abs=0.02) and sum(each["share"] for each in ground) == 1
    assert facility["moves_at_most"] == pytest.approx(np.hypot(4563, 4447), rel=0.005)
    assert "landuse=forest" in run("land", "rules.toml").stdout


def test_a_place_with_no_boundary_takes_a_radius_or_a_layer():
    file = extract(TOWN[1:], [({"place": "town", "name": "Elmby"}, (9.01, 47.01))])
    said = new(file, status=2).stderr
    assert "--radius" in said and "--boundary" in said
    new(file, "--radius", "2km")
    assert gpd.read_file("town/boundary.geojson").to_crs(3035).area[0] == pytest.approx(np.pi * 2000**2, rel=0.01)
    Path("town").rename("disc")
    new(file, where=("--boundary", layer("own.gpkg", shapely.Polygon(BORDER[1]))))
    assert gpd.read_file("town/boundary.geojson").geometry[0].bounds == pytest.approx((9, 47, 9.06, 47.04))


def test_a_facility_is_of_the_kind_that_is_given():
    result = new(extract(TOWN), "--facility", "stortplaats", "--facility", "zoo", "--kind", "stortplaats=landfill")
    assert "'stortplaats' as landfill" in result.stdout and "'zoo' is of no kind" in result.stderr
    plots = tomllib.loads(Path("town/rules.toml").read_text("utf-8"))["plot"]
    assert plots["stortplaats"] == plots["landfill"] != plots.get("zoo")


def test_the_country_orders_an_address():
    new(extract(TOWN), "--country", "us")
    assert tomllib.loads(Path("town/rules.toml").read_text("utf-8"))["ask"]["address"][0].startswith(
        "{number} {street}"
    )


def test_with_no_land_the_table_and_map_show_why_and_the_smallest_change_frees_some():
    new(extract(TOWN))
    text = Path("town/rules.toml").read_text("utf-8")
    saved("town/rules.toml", text.replace('distance = "300m"', 'distance = "6km"', 1))
    result = run("land", "town/rules.toml", "--map", "land.png", status=2)
    assert "No land is left" in result.stdout and "Access roads" in result.stdout and Path("land.png").exists()
    eased = int(result.stderr.partition("“Homes” from 6000m to ")[2].partition("m")[0])
    for distance, status in ((eased, 0), (eased + 10, 2)):
        saved("town/rules.toml", text.replace('distance = "300m"', f'distance = "{distance}m"', 1))
        assert bool(
            json.loads(run("land", "town/rules.toml", "--json", status=status).stdout)["facilities"][0]["patches"]
        ) != bool(status)


def test_each_address_in_one_outline_is_a_home_and_a_relation_gives_its_street():
    terrace = {"building": "terrace"}, box(9.01, 47.005, 0.0006, 0.0001)
    doors = [({"addr:housenumber": str(n)}, (9.01 + n / 10_000, 47.00505)) for n in (1, 2, 3, 4)]
    street = '<relation id="1"><member type="way" ref="1" role="house"/><tag k="type" v="associatedStreet"/>'
    new(extract([terrace, BORDER, *ROADS], doors, tail=street + '<tag k="name" v="Mill Row"/></relation>'))
    assert homes() == [("Mill Row", str(n)) for n in (1, 2, 3, 4)]


def test_huts_together_are_homes_and_a_court_and_hangars_are_not():
    huts = [house(9.01 + n / 3000, 47.005, building="hut") for n in range(12)]
    airfield = {"aeroway": "aerodrome"}, box(9.03, 47.01, 0.01, 0.005)
    others = [house(9.02, 47.03, building="hut"), house(9.02, 47.01, building="yes", amenity="courthouse")]
    new(extract([BORDER, *ROADS, *huts, *others, airfield, house(9.035, 47.012, building="yes")]))
    assert len(homes()) == 12
