"""Homes that get no letter object to everything."""

import csv
from pathlib import Path

import pytest
import shapely

import standoff as so
from conftest import clearances, land, layer, refusal, report, rules_file, run, saved, site

pytestmark = pytest.mark.usefixtures("desk")

BEYOND = [(11.495, 48.145), (11.565, 48.095), (11.565, 48.145), (11.495, 48.095), (11.53, 48.142)]


def with_unasked(more="", kinds=("dwelling",) * 5):
    layer("unasked.geojson", *shapely.points(BEYOND), kind=kinds)
    return rules_file(f'unasked = "unasked.geojson"\n{more}')


def as_residents():
    """Write the same town with the unasked in its register, objecting to everything."""
    with open("clean.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    for number, (lon, lat) in enumerate(BEYOND):
        own = {"lon": lon, "lat": lat, "Landfill": "yes", "Wind farm": "yes", "Stadium": "yes"}
        rows.append(dict.fromkeys(rows[0], f"9{number}") | own)
    with open("clean.csv", "w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return rules_file()


@pytest.mark.parametrize("mechanism", ["maximin", "maxisum", "vote", "blind-sum", "blind-maximin"])
def test_they_count_as_residents_who_object(mechanism):
    before = site(rules_file(), "--mechanism", mechanism)
    ours = site(with_unasked(), "--mechanism", mechanism)
    plain = site(as_residents(), "--mechanism", mechanism)
    for key in ("min_welfare", "total_welfare", "bound"):
        assert ours[key] == pytest.approx(plain[key])
    assert clearances(ours) == pytest.approx(clearances(plain))
    assert ours["residents"] == before["residents"]
    for own, theirs, old in zip(ours["sites"], plain["sites"], before["sites"]):
        assert own["location"] == pytest.approx(theirs["location"], abs=1e-9)
        assert own["objectors"] == old["objectors"] and old["nearest_unasked"] is None
        assert min(own["nearest_home"], own["nearest_unasked"]) == pytest.approx(theirs["nearest_home"])


def test_no_lie_pays_and_the_library_keeps_to_the_register():
    problem = so.read_problem(with_unasked())
    assert len(so.solve(problem).welfare) == len(problem.locations) == 10
    found = so.audit(problem)
    assert found.witness is None and found.exhaustive


def test_the_fingerprint_follows_the_layer_and_its_selection():
    prints = {land(rules_file())["fingerprint"], land(with_unasked())["fingerprint"]}
    for table in ('within = "300m"', 'without = { kind = "edge" }'):
        prints.add(land(rules_file(f'unasked = {{ file = "unasked.geojson", {table} }}'))["fingerprint"])
    prints.add(land(with_unasked(kinds=["edge"] * 5))["fingerprint"])
    assert len(prints) == 5
    assert "needs format 2" in refusal(rules_file('unasked = "unasked.geojson"', format=1))


def test_each_point_of_a_multipoint_is_a_home():
    singly = site(with_unasked())
    layer("unasked.geojson", shapely.MultiPoint(BEYOND))
    assert site("rules.toml")["sites"] == singly["sites"]


def test_the_observer_asks_only_those_in_the_register():
    run("site", with_unasked("shortlist = 2"), "--confirm", "observer.csv")
    with open("observer.csv", encoding="utf-8-sig") as file:
        positions = {row["position"] for row in csv.DictReader(file)}
    assert 0 < len(positions) <= 10 and not any("48.14500" in each or "48.09500" in each for each in positions)


def test_the_nearest_home_may_be_unasked_and_is_never_the_edge():
    layer("unasked.geojson", shapely.Point(11.56, 48.1), shapely.Point(11.5, 48.14), kind=["dwelling", "edge"])
    saved("spots.csv", "name,lon,lat\nEast,11.559,48.1\nWest,11.501,48.14\n")
    text = 'format = 3\nresidents = "clean.csv"\ncandidates = "spots.csv"\nunasked = "unasked.geojson"\n'
    saved("rules.toml", text + 'facility = ["Landfill"]\n[[withdrawn]]\nat = "West"\nreason = "Wet."')
    assert run("site", "rules.toml").stdout.count(" 74.5 m") == 2
    page = report("rules.toml")
    assert "Nearest home</dt><dd>74\u00a0m" in page and "count as objectors" in page and "Homes that get no" in page

    saved("rules.toml", Path("rules.toml").read_text().replace('"West"', '"East"'))
    done = run("site", "rules.toml")
    assert done.stdout.count(" 74.4 m") == 1 and "The data ends 74.4 m from" in done.stderr
    assert "The map data ends 74\u00a0m away" in report("rules.toml")


def test_on_a_path_and_in_a_table():
    saved("homes.csv", "id,x,Tip\na,0.1,yes\nb,0.5,no\n")
    saved("beyond.csv", "id,x\nc,0.9\n")
    saved("far.csv", "id,North,South\na,9,5\nb,1,1\nc,2,7\n")
    start = 'format = 3\nresidents = "homes.csv"\nunasked = "beyond.csv"\nfacility = ["Tip"]\n'
    assert site(saved("rules.toml", start + 'space = "path"'))["sites"][0]["location"] == 0.5
    assert site(saved("rules.toml", start + 'distances = "far.csv"'))["sites"][0]["location"] == "South"
