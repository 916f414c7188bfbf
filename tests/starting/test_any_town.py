"""The sea, the edge of the data, unmapped homes and ground in use, each on an invented extract."""

import csv
import json
import re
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
    ids = {point: id for id, point in enumerate(dict.fromkeys(point for _, way in ways for point in way), 10**6)}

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
    assert "100% of the 7.0 km of built-up streets" in said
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


def test_with_no_land_the_table_and_map_show_why_and_the_smallest_change_leaves_a_choice():
    new(extract(TOWN))
    text = Path("town/rules.toml").read_text("utf-8")
    saved("town/rules.toml", text.replace('distance = "300m"', 'distance = "6km"', 1))
    result = run("land", "town/rules.toml", "--map", "land.png", status=2)
    assert "No land is left" in result.stdout and "Access roads" in result.stdout and Path("land.png").exists()
    eased = int(result.stderr.partition("“Homes” from 6000m to ")[2].partition("m")[0])
    saved("town/rules.toml", text.replace('distance = "300m"', f'distance = "{eased}m"', 1))
    (facility,) = json.loads(run("land", "town/rules.toml", "--json").stdout)["facilities"]
    assert 1e4 <= facility["area"] < 5e4 and facility["moves_at_most"] >= 300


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


def unasked():
    found = gpd.read_file("town/unasked.geojson")
    return {kind: shapely.MultiPoint(list(own.geometry)) for kind, own in found.groupby("kind")}


def rules():
    return tomllib.loads(Path("town/rules.toml").read_text("utf-8"))


def if_all_object():
    with open("town/secret/register.csv", encoding="utf-8-sig", newline="") as file:
        saved("ballots.csv", "code,landfill\n" + "".join(f"{row['code']},x\n" for row in csv.DictReader(file)))
    return json.loads(run("site", "town/rules.toml", "--ballots", "ballots.csv", "--json").stdout)["sites"][0]


def test_no_circle_holds_anyone_unasked_or_ground_beyond_the_data():
    places = [({"place": "village"}, (9.05, 47.03)), ({"place": "hamlet"}, (9.0051, 47.0051))]
    estate = {"landuse": "residential"}, box(9.02, 47.03, 0.004, 0.003)
    bounds = '<bounds minlon="8.9" minlat="46.9" maxlon="9.065" maxlat="47.1"/>'
    said = new(extract([*TOWN, estate, house(9.03, 46.999)], places, bounds)).stderr
    found = unasked()
    assert found.keys() == {"dwelling", "settlement", "residential", "edge"}
    assert found["settlement"].equals_exact(shapely.MultiPoint([(9.05, 47.03)]), 1e-6)
    assert said.startswith("Warning: Most of the people") and said.splitlines()[-1] == said.splitlines()[0]
    assert rules()["caveats"][0].startswith("Most of the people")

    site = if_all_object()
    things = [site["location"], (9.05, 47.03), (9.03, 46.999)]
    shapes = [*shapely.points(things), shapely.Polygon(estate[1]), shapely.box(9.065, 46.9, 9.2, 47.1).segmentize(0.01)]
    spot, *others = gpd.GeoSeries(shapes, crs=4326).to_crs("+proj=aeqd +lon_0=9.03 +lat_0=47.02")
    assert shapely.distance(spot, others).min() >= site["clearance"] - 10


def test_the_edge_is_named_where_it_decides_and_one_line_takes_it_out():
    said = new(extract(TOWN, head='<bounds minlon="8.9" minlat="46.9" maxlon="9.061" maxlat="47.1"/>')).stderr
    assert "decide the site of 'landfill'" in said and "second --from" in said
    before, line = if_all_object(), said.partition("in rules.toml: ")[2].splitlines()[0]
    saved("town/rules.toml", Path("town/rules.toml").read_text("utf-8").replace('unasked = "unasked.geojson"', line))
    assert if_all_object()["clearance"] > before["clearance"] + 500


def test_two_extracts_make_one_map_even_if_each_cuts_the_boundary():
    whole = Path(extract([*TOWN, house(9.063, 47.02)])).read_text("utf-8")

    def half(name, is_kept, west, east):
        nodes = re.sub(r'<node id="\d+" lon="([\d.]+)"[^>]*/>', lambda node: node[0] * is_kept(float(node[1])), whole)
        bounds = f'<bounds minlon="{west}" minlat="46.9" maxlon="{east}" maxlat="47.1"/>'
        return saved(name, nodes.replace('"0.6">', f'"0.6">{bounds}'))

    west, east = half("west.osm", lambda x: x < 9.03, 8.8, 9.03), half("east.osm", lambda x: x > 9.03, 9.03, 9.3)
    assert "cuts off the boundary" in new(west, status=2).stderr
    assert "does not cover" not in new(west, "--from", east).stderr
    assert len(homes()) == 2 and len(unasked()["dwelling"].geoms) == 1
    assert not unasked()["edge"].intersects(shapely.box(8.99, 46.99, 9.07, 47.05))


def test_neighbours_can_be_asked():
    file = extract([*TOWN, house(9.07, 47.02), house(9.095, 47.02)])
    new(file, "--ask-within", "2km")
    assert len(homes()) == 3 and len(unasked()["dwelling"].geoms) == 1
    assert (
        "cannot go with --residents"
        in run(
            "new",
            "other",
            "--from",
            file,
            "--place",
            "Elmby",
            "--facility",
            "x",
            "--ask-within",
            "1km",
            "--residents",
            "clean.csv",
            status=2,
        ).stderr
    )


def test_facilities_that_share_land_are_kept_apart_by_one_rule_for_each_thing():
    new(extract(TOWN), "--facility", "wind farm")
    assert rules()["apart"] and rules()["patch_size"] == "1km"
    assert rules()["rule"][0]["distance"] == {"landfill": "300m", "wind farm": "500m"}


def test_parcels_of_ones_own_with_a_depot_on_industrial_land_and_a_mast_in_a_street():
    yard, verge = box(9.04, 47.0205, 0.003, 0.002), box(9.0075, 47.007, 0.0003, 0.0002)
    parcels = layer(
        "own.gpkg", shapely.Polygon(yard), shapely.Polygon(verge), name=["Yard", "Verge"], owner=["Al", "Bo"]
    )
    file = extract([*TOWN, ({"landuse": "industrial"}, yard)])
    new(file, "--candidates", parcels, "--facility", "depot", "--facility", "mast")
    assert list(gpd.read_file("town/candidates.geojson")) == ["name", "geometry"]
    found = {
        each["facility"]: each
        for each in json.loads(run("land", "town/rules.toml", "--json", status=2).stdout)["facilities"]
    }
    assert [[each["patch"] for each in own["patches"]] for own in found.values()] == [[], ["Yard"], ["Verge"]]
    assert found["landfill"]["ruled_out"][0]["rule"].startswith("Buildings and ground in use")


@pytest.mark.parametrize(
    ("tags", "is_open"),
    [
        ({"boundary": "hazard"}, False),
        ({"aeroway": "aerodrome"}, False),
        ({"natural": "atoll"}, True),
        ({"boundary": "protected_area", "protect_class": "24"}, True),
    ],
)
def test_dangerous_ground_is_ruled_out_and_a_mere_name_is_not(tags, is_open):
    field = box(9.03, 47.021, 0.01, 0.004)
    new(extract([*TOWN, (tags, field)]))
    assert allowed().intersects(shapely.Polygon(field)) == is_open


def test_a_natural_area_that_holds_a_village_is_a_landscape():
    pit = box(9.03, 47.021, 0.004, 0.004)
    areas = [({"natural": "karst"}, box(8.9, 46.9, 0.3, 0.3)), ({"natural": "karst"}, pit)]
    new(extract([*TOWN, *areas], [({"place": "village"}, (9.005, 47.005))]))
    assert not allowed().is_empty and not allowed().intersects(shapely.Polygon(pit))


def test_an_address_with_no_building_is_a_home_and_a_house_on_an_allotment_is_not():
    plots = {"landuse": "allotments"}, box(9.02, 47.01, 0.002, 0.002)
    doors = [({"addr:housenumber": "7"}, (9.05, 47.03)), ({"addr:housenumber": "8"}, (9.0052, 47.005))]
    shop = {"addr:housenumber": "9", "amenity": "fuel"}, (9.04, 47.03)
    new(extract([*TOWN, plots, house(9.021, 47.011, building="yes")], [*doors, shop]))
    assert sorted(number for _, number in homes()) == ["", "7", "8"]


@pytest.mark.parametrize("shape", ["slanting", "notched"])
def test_a_download_that_was_cut_along_a_polygon_ends_where_its_things_do(shape):
    blank = (
        shapely.Polygon([(9.12, 46.95), (9.12, 47.1), (8.98, 47.1)])
        if shape == "slanting"
        else shapely.box(9.03, 47.01, 9.2, 47.2)
    )
    spots = np.mgrid[8.94:9.12:0.004, 46.95:47.09:0.003].reshape(2, -1).T
    trees = [({"natural": "tree"}, spot) for spot in spots[~shapely.intersects_xy(blank, spots)].round(4).tolist()]
    said = new(extract(TOWN, trees, '<bounds minlon="8.94" minlat="46.95" maxlon="9.12" maxlat="47.09"/>')).stderr
    assert "does not cover" in said and not allowed().intersects(shapely.Point(9.058, 47.035))


def test_the_far_side_of_a_lone_shore_is_water():
    shore = {}, [(9.035, 46.9), (9.045, 47.02), (9.035, 47.1)]
    members = "".join(f'<member type="way" ref="{id}" role="outer"/>' for id in (1, 999))
    lake = f'<relation id="1">{members}<tag k="type" v="multipolygon"/><tag k="natural" v="water"/></relation>'
    road = {"highway": "unclassified"}, [(8.9, 47.02), (9.044, 47.02)]
    assert "only one shore" in new(extract([shore, BORDER, road, *TOWN[-2:]], tail=lake)).stderr
    assert 9.036 < allowed().bounds[2] < 9.045
