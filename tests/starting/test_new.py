"""`standoff new`, on an invented extract."""

import csv
import json
import os
import shutil
import stat
import tempfile
import tomllib
from pathlib import Path

import jsonschema
import numpy as np
import osmium
import pytest
from elmby import WAYS, extract, hill

from conftest import DATA, geotiff, land, needs_real_data, run, saved
from standoff.inputs.files.layers.osm import extracts

pytestmark = pytest.mark.usefixtures("desk")


def new(*more, place="Elmby", file="area.osm", status=0):
    return run("new", "town", "--from", extract(file), "--place", place, "--facility", "Tip", *more, status=status)


def rules():
    return tomllib.loads(Path("town/rules.toml").read_text(encoding="utf-8"))


def register():
    with open("town/secret/register.csv", encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("file", ["area.osm", "area.osm.pbf"])
def test_the_folder_is_complete_when_moved(file):
    result = new("--facility", "Wind farm", "--terrain", hill(15), file=file)
    assert "Of 6 buildings, 3 were taken as homes and 3 left out" in result.stderr
    assert "stand-in" in result.stderr and "'Upper Elmby'" in result.stderr
    assert result.stdout.splitlines()[-1] == "standoff edit town/rules.toml"
    assert [(row["street"], row["number"]) for row in register()] == [("'=High Street", "1"), ("", ""), ("", "3")]
    assert stat.S_IMODE(os.stat("town/secret/register.csv").st_mode) == 0o600
    jsonschema.validate(rules(), json.loads(run("schema").stdout))
    by_name = {rule["name"]: rule for rule in rules()["rule"]}
    assert by_name["Protected land"]["optional"] and "optional" not in by_name["Access roads"]

    before = land("town/rules.toml")
    shutil.move("town", "elsewhere")
    for name in (file, "heights.tif"):
        os.remove(name)
    assert land("elsewhere/rules.toml") == before
    areas = {step["rule"]: step["area"] for step in before["facilities"][0]["steps"]}
    assert areas["Steep ground (Tip)"] == pytest.approx(areas["Access roads"] / 2, rel=0.05)
    assert areas["Homes"] > areas["Homes that get no letter"] >= areas["Residential land"]

    run("land", "elsewhere/rules.toml", "--report", "notice.html", "--map", "land.svg")
    page = Path("notice.html").read_text(encoding="utf-8")
    assert "OpenStreetMap contributors" in page and "OpenStreetMap contributors" in Path("land.svg").read_text("utf-8")
    assert "Access roads" in page and "nothing was found here" in page and "not the law" in page


def test_the_cut_has_all_that_is_near_and_warns_beyond():
    new(file="area.osm.pbf")
    ways = {way.id for way in osmium.FileProcessor("town/map.osm.pbf", osmium.osm.WAY)}
    assert {14, 15} <= ways and 12 not in ways
    with open("town/rules.toml", "a") as file:
        file.write('[[rule]]\nname = "Shops"\nnear = "map.osm.pbf"\nwhere = { shop = true }\ndistance = "9km"\n')
    assert "'Shops' reaches beyond town/map.osm.pbf" in run("land", "town/rules.toml").stderr


@pytest.mark.parametrize(
    ("place", "words"),
    [("Elmbi", "did you mean 'Elmby'"), ("Ash", "w3, 'Ash' (level 9"), ("Edge", "cuts off the boundary of 'Edge'")],
)
def test_a_refusal_leaves_no_folder(place, words):
    assert words in new(place=place, status=2).stderr
    assert not os.path.exists("town")


@pytest.mark.parametrize("place", ["w1", "ulmbach"])
def test_a_place_by_its_id_or_another_name(place):
    new("--language", "de", place=place)
    assert rules()["title"].startswith("Standortsuche in Elmby") and rules()["rule"][0]["name"] == "Wohnhäuser"


def test_nothing_is_written_over():
    os.mkdir("town")
    assert "never writes over" in new(status=2).stderr
    assert os.listdir("town") == []


def test_with_no_land_the_folder_stays_and_the_rule_is_named():
    heights = np.tile(np.arange(200, dtype=np.float32) * 30, (100, 1))
    steep = geotiff("steep.tif", heights, "EPSG:4326", (0.0005, 0, 8.98, 0, -0.0005, 47.045))
    assert "rule 'Steep ground' leaves no room" in new("--terrain", steep).stderr
    assert rules()["format"] == 3


def test_a_register_of_ones_own_keeps_its_codes():
    saved("homes.csv", "Name;Straße;Hausnummer;PLZ;Ort;x;y\nAda;Weg;1;9000;Elmby;500500;5206000\n")
    assert "crs" in new("--residents", "homes.csv", status=2).stderr and not os.path.exists("town")
    new("--residents", "homes.csv", "--crs", "EPSG:25832")
    assert rules()["ask"]["address"] == ["{Name}", "{Straße} {Hausnummer}", "{PLZ} {Ort}"]
    shutil.move("town", "first")
    new("--residents", "first/secret/register.csv", "--crs", "EPSG:25832")
    assert Path("town/secret/register.csv").read_bytes() == Path("first/secret/register.csv").read_bytes()


def test_a_terrain_of_another_place_is_refused():
    far = geotiff("far.tif", np.zeros((9, 9), np.int16), "EPSG:4326", (0.01, 0, 12, 0, -0.01, 40))
    assert "does not cover" in new("--terrain", far, status=2).stderr


@needs_real_data
def test_balzers_from_two_downloads():
    folder = DATA / "liechtenstein"
    sites = json.loads(run("site", folder / "balzers.toml", "--json").stdout)
    assert sites["residents"] == 1399
    assert [each["clearance"] for each in sites["sites"]] == pytest.approx([845.4, 9425.5, 950.2], abs=1)
    downloads = "--from", folder / "extract.osm.pbf", "--terrain", folder / "N47E009.hgt.zip"
    run("new", "town", *downloads, "--place", "Balzers", "--facility", "landfill")
    assert land("town/rules.toml")["facilities"][0]["area"] > 1e5


def test_a_large_extract_is_read_by_window_and_loses_nothing_near(monkeypatch):
    layer = f'{{ file = "{extract("area.osm.pbf")}", where = {{ %s }} }}'
    elmby = layer % 'name = "Elmby"'
    text = f'format = 2\nfacility = ["Tip"]\nregion = {elmby}\n'
    text += f'[[rule]]\nname = "Road"\nnear = {layer % "highway = true"}\ndistance = "900m"\n'
    text += f'[[rule]]\nname = "Houses"\navoid = {layer % "building = true"}\ndistance = "1500m"\n'
    whole = land(saved("rules.toml", text))
    monkeypatch.setattr(extracts, "_SMALL", 0)
    assert land() == whole and whole["facilities"][0]["area"] > 1e6


@pytest.mark.parametrize(("latitude", "is_empty"), [(47.0052, False), (47.015, True)])
def test_streets_with_no_mapped_homes_get_the_setback(latitude, is_empty, monkeypatch):
    street = {"highway": "residential"}, [(9.005, latitude), (9.008, latitude)]
    monkeypatch.setattr("elmby.WAYS", [*WAYS, street])
    assert ("100% of the 0.2 km of built-up streets" in new().stderr) == is_empty
    assert ('"street"' in Path("town/unasked.geojson").read_text("utf-8")) == is_empty


def test_the_temporary_folder_may_have_any_name(monkeypatch):
    os.makedirs("users/Müller, Jo")
    monkeypatch.setattr(tempfile, "tempdir", os.path.abspath("users/Müller, Jo"))
    new()
    assert len(register()) == 3 and os.listdir("users") == ["Müller, Jo"] and not os.listdir("users/Müller, Jo")
