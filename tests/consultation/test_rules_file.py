"""The rules file, its errors, and its fingerprint."""

import json
import re
import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import standoff as so
from conftest import edited, geotiff, is_the_plan, layer, refusal, rules_file, run, saved, site, town
from standoff.inputs.files import limits
from standoff.land import estimate

pytestmark = pytest.mark.usefixtures("layers")
RULE = '[[rule]]\nname = "Mine"\n'
PLACING = 0.001, 0, 11.49, 0, -0.001, 48.15


@pytest.fixture
def layers(desk):
    ways = shapely.LineString([(11.5, 48.11), (11.56, 48.11)]), shapely.LineString([(11.5, 48.13), (11.56, 48.13)])
    layer("roads.geojson", *ways, highway=["primary", "track"], lanes=[2, 1], ref=["B2", None])
    geotiff("slope.tif", np.tile(np.arange(80, dtype=np.float32) / 10, (60, 1)), "EPSG:4326", PLACING)


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ('setbak = "1m"', "line 5 has the unknown key 'setbak': did you mean 'setback'"),
        ("setback = 300", "has no unit"),
        ('plot = { Landfil = "1ha" }', "unknown facility 'Landfil': did you mean 'Landfill'"),
        ("plot = { Landfill = 4 }", "plot of 'Landfill'.*no unit.*4ha"),
        ('plot = "4ha"', "plot maps each facility"),
        ('plot = { Landfill = "90km2" }', "plot of 'Landfill'.*fits nowhere"),
        ("apart = 200m", "not valid TOML.*line 5"),
        ('mechanism = "os:system"', "unknown mechanism"),
        ('language = "tlh"', "no language 'tlh'"),
        ('ballots = "-"', "not a local file"),
        ('exclude = "https://example.org/a.json"', "not a local file"),
        ("exclude = '\\\\server\\a.shp'", "not a local file"),
        ("weight = 3", "line 5: weight takes one piece of text"),
        ('[rule]\nname = "a"', "double brackets"),
        ('[[rule]]\navoid = "homes"', "line 5, rule 1 has no name"),
        (
            RULE + 'avoid = "homes"\ndistanse = "1m"',
            "line 5, rule 'Mine' has the unknown key 'distanse': did you mean 'distance'",
        ),
        (RULE + 'avoid = "homes"\napart = "1m"', "move that above"),
        (RULE + 'avoid = "homes"\ndistance = 200', "'Mine': distance '200' has no unit"),
        (RULE + 'avoid = "homes"', "'Mine' gives no distance"),
        (RULE + 'inside = "homes"', "'Mine': inside cannot go with"),
        (RULE + 'avoid = "homes"\nnear = "border"', "exactly one"),
        (RULE + 'avoid = "homes"\ndistance = "1m"\nfor = ["Stadion"]', "'Mine': for .*did you mean 'Stadium'"),
        (RULE + 'avoid = "road.geojson"', "'Mine': road.geojson.*did you mean 'roads.geojson'"),
        (RULE + 'avoid = "roads.geojson"', "'Mine' has no distance, and the lines"),
        (RULE + 'avoid = "roads.geojson"\nwhere = { higway = true }', "'Mine'.*did you mean 'highway'"),
        (
            RULE + 'avoid = "roads.geojson"\nwhere = { highway = "primery" }',
            "'Mine': where picks nothing.*did you mean 'primary'",
        ),
        (RULE + 'avoid = "roads.geojson"\nwhere = "lanes > 1"', "never SQL"),
        (RULE + 'avoid = "roads.geojson"\nwhere = { lanes = { minimum = 1 } }', "unknown key 'minimum'"),
        (RULE + 'avoid = "slope.tif"', "'Mine': say which cells"),
        (RULE + 'avoid = "slope.tif"\nwhere = { slope = 1 }', "only column is 'value'"),
        (RULE + 'avoid = "slope.tif"\nwhere = { value = { min = 16 } }', "picks nothing.*values run from"),
        (RULE + 'avoid = "homes"\ndistance = "9km"', "'Mine' leaves no room for 'Landfill': it allows nothing"),
        (RULE + 'avoid = "homes"\ndistance = "99999999km"', "leaves no room"),
        (
            RULE + 'avoid = "roads.geojson"\ndistance = "50m"\n'
            '[[rule]]\nname = "Access"\nnear = "roads.geojson"\ndistance = "40m"',
            "line 9, rule 'Access' leaves no room for 'Landfill': 'Mine' used up",
        ),
        ('[[context]]\nshow = "roads.geojson"\nlabel = "nam"', "line 5, context.*no column 'nam'"),
    ],
)
def test_each_error_names_the_rule_and_the_way_out(more, cause):
    assert re.search(
        cause, run("land", rules_file(more), "--report", "notice.html", status=2).stderr.partition("Error: ")[2]
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format = 3", "format = 4", "has format 4"),
        ("format = 3", "", "format = 1"),
        ("facility", "#", "lacks facility"),
    ],
)
def test_what_is_required(old, new, cause):
    assert cause in refusal(edited("rules.toml", (old, new), source=rules_file()))


@pytest.mark.parametrize(
    ("where", "latitude"),
    [
        ('highway = "Primary"', 48.11),
        ('highway = ["track", "path"]', 48.13),
        ("lanes = 1", 48.13),
        ("lanes = { min = 2 }", 48.11),
        ("lanes = { min = 1, max = 1 }, highway = true", 48.13),
        ("ref = true", 48.11),
    ],
)
def test_where(where, latitude):
    rules_file(RULE + f'near = "roads.geojson"\ndistance = "10m"\nwhere = {{ {where} }}')
    assert [each["location"][1] for each in site("rules.toml")["sites"]] == pytest.approx([latitude] * 3, abs=1e-4)


def test_a_raster_is_read_only_where_needed_and_no_data_passes_no_rule(monkeypatch):
    values = np.ones((2000, 2000), dtype=np.float32)
    values[:, 1030:] = np.nan
    values[1000, 1000] = 0.1
    geotiff("wide.tif", values, "EPSG:4326", (0.001, 0, 10.5, 0, -0.001, 49.1))
    monkeypatch.setitem(limits.LIMITS, "raster cells", 10_000)
    for verb, where in [("avoid", "0.1"), ("inside", "1"), ("near", "true")]:
        rules_file(
            RULE + f'{verb} = "wide.tif"\nwhere = {{ value = {where} }}\n' + 'distance = "1km"' * (verb == "near")
        )
        assert max(each["location"][0] for each in site("rules.toml")["sites"]) <= 11.53
    monkeypatch.setitem(limits.LIMITS, "raster cells", 100)
    assert "raster cells, over the limit" in refusal("rules.toml")


def test_any_openstreetmap_tag_is_a_column():
    nodes = "".join(f'<node id="{n}" lat="48.12" lon="{lon}"/>' for n, lon in ((1, 11.5), (2, 11.56)))
    saved(
        "map.osm",
        f'<osm version="0.6">{nodes}<way id="3"><nd ref="1"/><nd ref="2"/>'
        '<tag k="ele" v="5"/><tag k="power" v="line"/></way></osm>',
    )
    rules_file(RULE + 'near = "map.osm:lines"\ndistance = "5m"\nwhere = { power = "line", ele = { min = 1 } }')
    assert site("rules.toml")["sites"][0]["location"][1] == pytest.approx(48.12, abs=1e-4)


def test_paths_are_relative_to_the_file_and_a_flag_wins(desk, monkeypatch):
    rules_file('mechanism = "maxisum"\nsetback = "100m"')
    monkeypatch.chdir(desk.parent)
    rules = desk / "rules.toml"
    assert json.loads(run("site", rules, "--json").stdout)["mechanism"] == "maxisum"
    assert is_the_plan(json.loads(run("site", rules, "--mechanism", "maximin", "--json").stdout))
    assert "candidate" in site(rules, "--candidates", desk / "register.csv", "--setback", "0m")["sites"][0]
    assert "maxisum" in run("audit", rules, "--json").stdout
    with pytest.warns(UserWarning, match="maxisum"):
        assert so.read_problem(rules, facility=["Stadium"]).facilities == ("Stadium",)


def test_land_needs_no_ballots_and_writes_layers_and_maps():
    rules_file(
        'ballots = "later.csv"\nplot = { Landfill = "4ha" }\n'
        + RULE
        + 'avoid = "homes"\ndistance = "100m"\nfor = ["Stadium"]'
    )
    outputs = [word for name in ("land.gpkg", "land.geojson", "land.csv", "land.json") for word in ("--out", name)]
    printed = run("land", "rules.toml", *outputs, "--map", "land.png").stdout
    document = json.loads(Path("land.json").read_text())
    whole = town().to_crs("ESRI:54009").area[0]
    landfill, wind, stadium = document["facilities"]
    assert wind.pop("patches") == [{"patch": "1", "area": wind["area"]}]
    assert wind.pop("moves_at_most") == pytest.approx(6304, abs=2)  # the town's diagonal
    assert wind == {"facility": "Wind farm", "area": pytest.approx(whole, rel=0.005), "apart_cost": None, "steps": []}
    assert stadium["steps"] == [{"rule": "Mine", "area": pytest.approx(wind["area"] - 10 * np.pi * 100**2, rel=0.001)}]
    for name in ("land.gpkg", "land.geojson"):
        assert list(gpd.read_file(name, layer=0).to_crs(3035).area) == pytest.approx(
            [each["area"] for each in (landfill, wind, stadium)], rel=0.002
        )
    assert re.search(rf"Mine +{stadium['area'] / 1e4:,.0f} ha +2%", printed) and document["fingerprint"] in printed
    assert Path("land.png").read_bytes().startswith(b"\x89PNG")


def test_a_very_large_outline_is_traced_and_says_so(monkeypatch):
    monkeypatch.setattr(estimate, "_QUICK_TILES", 0)
    assert "traced, to within 4 m" in run("land", rules_file('setback = "500m"'), "--out", "land.gpkg").stderr
    traced = gpd.read_file("land.gpkg", layer="land")
    assert list(traced.to_crs(3035).area) == pytest.approx(list(traced["area"]), rel=0.005)


FULL = """mechanism = "maxisum"
no_answer = "objects"
repeats = "last"
unknown = "skip"
setback = "50m"
plot = { Landfill = "4ha" }
apart = "200m"
[[rule]]
name = "Ring"
near = "ring.geojson"
where = { kind = ["a", 2], size = { min = 1 } }
distance = "2km"
for = ["Stadium"]
"""
RING = (
    '{"type": "Feature", "properties": {"kind": "a", "size": 3}, '
    '"geometry": {"type": "Point", "coordinates": [11.53, 48.12]}}'
)


def fingerprint_of(*replacements, command="land"):
    saved("ring.geojson", RING)
    edited("rules.toml", *replacements, source=rules_file(FULL, format=1))
    return json.loads(run(command, "rules.toml", "--json").stdout)["fingerprint"]


def test_published_fingerprints_still_match():
    assert (
        site(rules_file(format=1))["fingerprint"] == "da4513ab4db08eb16a121f015d2c4241e6837e92d88273123d2bc9011abdd809"
    )
    assert fingerprint_of() == "7be49a212a0035f2bec6e6183ef37ab00398fd6854cbf10f92545cb21b27927e"


@pytest.mark.parametrize(
    "change",
    [
        ("format = 1", '# A comment\ntitle = "T"\nlanguage = "de"\nformat = 1\nobjections = "Q"\nid = "id=Code"'),
        ('"2km"', '"2000 m"'),
        ('kind = ["a", 2], size = { min = 1 }', 'size = { min = 1.0 }, kind = [2, "a"]'),
        ('"town.geojson"', '"copy.json"'),
        ('"clean.csv"', '"unanswered.csv"'),
        ('for = ["Stadium"]', 'for = ["Stadium"]\n[[context]]\nshow = "roads.geojson"'),
    ],
)
def test_what_decides_nothing_leaves_the_fingerprint(change):
    shutil.copy("town.geojson", "copy.json")
    pd.read_csv("clean.csv").iloc[:, :3].to_csv("unanswered.csv", index=False)
    assert fingerprint_of(change) == fingerprint_of(command="site")


def test_all_that_decides_changes_the_fingerprint():
    edited("moved.csv", ("11.5031", "11.5032")), edited("renamed.csv", ("\n1,", "\n11,"))
    (
        edited("wider.geojson", ("11.56", "11.561"), source="town.geojson"),
        saved("other.geojson", RING.replace("53", "54")),
    )
    changes = [
        *zip(["maxisum", "objects", "last", "skip"], ["maximin", "indifferent", "first", "refuse"]),
        *[
            ("50m", "51m"),
            ("4ha", "5ha"),
            ("200m", "201m"),
            ("2km", "3km"),
            ("near =", "avoid ="),
            ("min = 1", "min = 2"),
        ],
        *[
            ('"a", 2', '"a"'),
            ('["Stadium"]', '["Landfill"]'),
            ('"Wind farm", ', ""),
            ("format = 1", 'format = 1\nweight = "id"'),
        ],
        *[("clean.csv", "moved.csv"), ("clean.csv", "renamed.csv"), ("town.g", "wider.g"), ("ring.g", "other.g")],
    ]
    found = [fingerprint_of(), *(fingerprint_of(change) for change in changes)]
    assert len(set(found)) == len(found)


def test_site_refuses_if_anything_public_has_changed():
    published = site(rules_file())["fingerprint"]
    edited("clean.csv", ("yes", "no"))
    assert "as given" in run("site", "rules.toml", "--fingerprint", published.upper()).stderr
    assert "has changed since the notice" in refusal(
        "rules.toml", "--fingerprint", published, "--setback", "1m", "--out", "plan.csv"
    )
    assert not Path("plan.csv").exists()
    assert "64 characters" in refusal("rules.toml", "--fingerprint", published[:8])
