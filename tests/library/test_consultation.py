"""`Consultation` gives what the commands give, and prints nothing."""

import inspect
import json
import os
import pickle
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import standoff as so
from conftest import edited, geotiff, land, layer, rules_file, run, saved, site

pytestmark = [pytest.mark.usefixtures("desk"), pytest.mark.filterwarnings("ignore::UserWarning")]
RULES = """shortlist = 2
patch_size = "2km"
unasked = "beyond.geojson"
[[rule]]
name = "Homes"
avoid = "homes"
distance = { Landfill = "300m", Stadium = "100m" }
[[rule]]
name = "Steep"
avoid = "heights.tif"
where = { slope = { min = "20%" } }
"""


@pytest.fixture
def town():
    heights = np.tile(np.arange(80, dtype=np.float32) ** 2 / 5, (60, 1))
    geotiff("heights.tif", heights, "EPSG:4326", (0.001, 0, 11.49, 0, -0.001, 48.15))
    layer("beyond.geojson", shapely.Point(11.49, 48.14))
    run("codes", "register.csv", "--out", "coded.csv")
    edited("rules.toml", ("clean.csv", "coded.csv"), source=rules_file('id = "code"\n' + RULES))
    codes = pd.read_csv("coded.csv")[["code"]]
    codes.join(pd.read_csv("clean.csv")[["Landfill", "Wind farm", "Stadium"]]).to_csv("answers.csv", index=False)
    return so.Consultation("rules.toml")


def test_the_land_is_that_of_the_command(town, capsys):
    run("land", "rules.toml", "--out", "land.gpkg", "--out", "steps.csv", "--report", "theirs.html")
    for name, ours in ("land", town.land()), ("patches", town.patches()):
        theirs = gpd.read_file("land.gpkg", layer=name)
        assert list(ours) == list(theirs) and ours.crs == theirs.crs and list(ours["area"]) == list(theirs["area"])
    assert town.steps().equals(pd.read_csv("steps.csv"))
    town.write("ours.html")
    assert Path("ours.html").read_bytes() == Path("theirs.html").read_bytes()
    assert town.fingerprint == land()["fingerprint"] and town.fingerprint in town._repr_html_()
    written = [each.name for each in town.ask("secret/post")]
    assert written == ["letters.pdf", "letters.csv", "form.xlsx", "paper.csv", "paper.xlsx"]
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "keys", "old", "new"),
    [
        ("homes", {"distance": "450m"}, '{ Landfill = "300m", Stadium = "100m" }', '"450m"'),
        ("Steep", {"where": {"slope": {"min": "10%"}}}, "20%", "10%"),
        ("Steep", {"off": True}, '"Steep"', '"Steep"\noff = true'),
    ],
)
def test_a_changed_rule_is_the_edited_file_and_reads_nothing(town, name, keys, old, new):
    expected, before = land(edited("other.toml", (old, new), source="rules.toml")), town.steps()
    for each in os.listdir():
        os.remove(each)
    changed = town.with_rule(name, **keys)
    assert changed.fingerprint == expected["fingerprint"] != town.fingerprint
    assert list(changed.land()["area"]) == [each["area"] for each in expected["facilities"]]
    assert town.steps().equals(before)


def test_a_rule_that_leaves_no_land_can_be_looked_at_and_not_published(town):
    none = town.with_rule("Homes", distance="9km")
    assert not none.land()["area"].any() and none.patches().empty
    with pytest.raises(so.InputError, match="smallest change"):
        none.write("notice.html")
    with pytest.raises(so.InputError, match="did you mean 'Homes'"):
        town.with_rule("Home", distance="1m")


def test_the_count_is_that_of_the_command(town):
    arguments = "rules.toml", "--ballots", "answers.csv"
    run("site", *arguments, "--report", "theirs.html", "--confirm", "observer.csv")
    plan = town.count("answers.csv")
    plan.write("ours.html"), plan.write("ours.json")
    assert Path("ours.html").read_bytes() == Path("theirs.html").read_bytes()
    assert json.loads(Path("ours.json").read_text()) == site(*arguments) and plan.mechanism == "maximin"
    assert list(plan.to_confirm()["id"]) == list(pd.read_csv("observer.csv")["id"])
    assert town.count(pd.read_csv("answers.csv")).shortlist == plan.shortlist
    assert so.Consultation("rules.toml", mechanism="maxisum").count("answers.csv").mechanism == "maxisum"
    with pytest.raises(so.InputError, match="changed since the notice"):
        so.Consultation("rules.toml", fingerprint=town.fingerprint).with_rule("Homes", off=True).count("answers.csv")


def test_other_objections_keep_all_the_land_and_a_bare_space_warns(town):
    read = so.read_problem("rules.toml", ballots="answers.csv")
    nobody = town.problem()
    assert not nobody.objections.any() and "under 2 rules" in repr(nobody)
    assert so.solve(nobody.with_objections(read.objections)).sites == so.solve(read).sites
    with pytest.warns(UserWarning, match="with_objections") as heard:
        so.Problem(read.space, read.locations, read.objections, read.facilities)
    assert heard[0].filename == __file__


@pytest.mark.parametrize("area", ['region = "town.geojson"', 'candidates = "parcels.geojson"'])
def test_a_problem_can_be_pickled(town, area):
    layer("parcels.geojson", *(shapely.box(11.5 + n / 2000, 48.1, 11.5004 + n / 2000, 48.14) for n in range(80)))
    text = Path("rules.toml").read_text().replace('region = "town.geojson"', f'{area}\nplot = {{ Landfill = "100m2" }}')
    at = site(saved("rules.toml", text), "--ballots", "answers.csv")["sites"][0]["location"]
    saved("rules.toml", f'{text}[[withdrawn]]\nat = {at}\nfor = "Landfill"\nreason = "Wet."')
    problem = so.read_problem("rules.toml", ballots="answers.csv")
    fresh, plan = pickle.dumps(problem), so.solve(problem, shortlist=2)
    for data in (fresh, pickle.dumps(problem)):
        assert so.solve(pickle.loads(data), shortlist=2).shortlist == plan.shortlist


def test_new_names_its_arguments_and_help_lists_the_keys():
    corners = "".join(f'<node id="{n}" lon="{9 + n % 2 / 5000}" lat="{47 + n // 3 / 9000}"/>' for n in range(1, 5))
    house = "".join(f'<nd ref="{n}"/>' for n in (1, 2, 4, 3, 1)) + '<tag k="building" v="house"/>'
    place = '<node id="9" lon="9" lat="47"><tag k="place" v="hamlet"/><tag k="name" v="Elm"/></node>'
    saved("area.osm", f'<osm version="0.6">{corners}{place}<way id="1">{house}</way></osm>')
    with pytest.raises(so.InputError, match='radius="5km"'):
        so.Consultation.new("elm", "area.osm", place="Elm", facility=["tip"])
    with pytest.warns(UserWarning, match="`terrain`") as heard:
        town = so.Consultation.new("elm", "area.osm", place="Elm", radius=2000, facility="tip")
    assert town.fingerprint == land("elm/rules.toml")["fingerprint"] and heard[0].filename == __file__
    assert {"rules", "mechanism", "shortlist", "apart"} <= inspect.signature(so.Consultation).parameters.keys()
