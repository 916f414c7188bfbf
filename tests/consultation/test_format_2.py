"""Format 2: its defaults, and a fingerprint that covers all that can move a site."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest
import shapely

from conftest import edited, geotiff, layer, refusal, report, rules_file, run, saved, site
from standoff.inputs.options.rule import RULE_KEYS
from standoff.inputs.options.table import KEYS

pytestmark = pytest.mark.usefixtures("desk")


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{json.dumps(key)} = {toml(each)}" for key, each in value.items()) + " }"
    return f"[{', '.join(map(toml, value))}]" if isinstance(value, list) else json.dumps(value)


def outcome(keys):
    saved("rules.toml", "".join(f"{key} = {toml(value)}\n" for key, value in keys.items() if value is not None))
    document = site("rules.toml")
    return document["fingerprint"], str([each["location"] for each in document["sites"]])


BASE = {"format": 2, "residents": "clean.csv", "region": "town.geojson", "facility": ["Landfill", "Stadium"]}
LAKE = {"name": "Lake", "avoid": "lake.geojson", "distance": "100m"}
STEEP = {"name": "Steep", "avoid": "heights.tif", "where": {"slope": {"min": "20%"}}}
CHANGES = {
    "residents": [
        {"file": "clean.csv", "without": {"id": 1}},
        {"file": "clean.csv", "within": "9km", "where": {"id": [1, 2]}},
    ],
    "mechanism": ["maxisum"],
    "region": ["lake.geojson", {"file": "lake.geojson", "where": {"kind": "east"}}, ["town.geojson", "lake.geojson"]],
    "exclude": [["lake.geojson"], ["shore.geojson"]],
    "zone": [{"Landfill": "lake.geojson"}, {"Stadium": "lake.geojson"}],
    "setback": ["700m"],
    "plot": [{"Landfill": "9ha"}, {"Stadium": "9ha"}],
    "apart": ["500m"],
    "unasked": ["lake.geojson", {"file": "lake.geojson", "without": {"kind": "east"}}],
    "patch_size": ["1km", "2km"],
    "range": ["1km", {"Landfill": "1km"}, {"Stadium": "1km"}],
    "no_answer": ["objects"],
    "repeats": ["first"],
    "unknown": ["refuse"],
    "facility": [["Stadium", "Landfill"]],
    "weight": ["id"],
    "crs": ["EPSG:4230"],
    "encoding": ["cp1250"],
    "decimal": ["."],
}
RULE_CHANGES = [
    {},
    {"distance": "200m"},
    {"avoid": "shore.geojson"},
    {"avoid": None, "near": "lake.geojson"},
    {"avoid": None, "inside": "lake.geojson"},
    {"where": {"kind": "east"}},
    {"where": [{"kind": "east"}, {"$area": {"min": "1ha"}}]},
    {"without": {"kind": "east"}},
    {"for": ["Stadium"]},
    {"edges": True},
    {"optional": True},
    {"waived_on": "town.geojson"},
    STEEP,
    STEEP | {"height_unit": "ft"},
    STEEP | {"where": {"slope": {"min": "20deg"}}},
]


def test_equal_fingerprints_mean_equal_sites():
    west, east = shapely.box(11.5, 48.11, 11.525, 48.14), shapely.box(11.535, 48.1, 11.56, 48.135)
    layer("lake.geojson", west, east, kind=["west", "east"])
    layer("shore.geojson", shapely.LineString(west.exterior), shapely.LineString(east.exterior))
    heights = np.tile(np.arange(80, dtype=np.float32) ** 2 / 2, (60, 1))
    geotiff("heights.tif", heights, "EPSG:4326", (0.001, 0, 11.49, 0, -0.001, 48.15))
    variants = [BASE, BASE | {"x": "lon", "y": "lat"}, BASE | {"region": None, "candidates": "lake.geojson"}]
    variants += [BASE | {key: value} for key, values in CHANGES.items() for value in values]
    variants += [
        BASE | {"rule": [{key: value for key, value in (LAKE | each).items() if value}]} for each in RULE_CHANGES
    ]
    fingerprints = [outcome(keys)[0] for keys in variants]
    assert len(set(fingerprints)) == len(variants)

    # A key that is added to the table must be tried here.
    tried = {key for keys in variants for key in keys} | {"along", "distances", "space", "point"}
    assert {name for name, key in KEYS.items() if key.counts_in(2)} <= tried
    assert {name for name, key in RULE_KEYS.items() if key.moves_sites} <= set(itertools.chain(*RULE_CHANGES))


@pytest.mark.parametrize("change", [{"title": "T"}, {"language": "de"}, {"repeats": "last"}, {"setback": "0km"}])
def test_what_moves_no_site_changes_nothing(change):
    assert outcome(BASE | change) == outcome(BASE)


def test_a_published_fingerprint_still_matches():
    rule = {"name": "Edge", "avoid": "border", "distance": "0.2km", "for": ["Stadium"], "reason": "Neighbours."}
    assert (
        outcome(BASE | {"rule": [rule], "plot": {"Landfill": "1ha"}})[0]
        == "5f3e7ee9bebde118bb39484d99776f2b41a1747c1a30f6549db7794de6d440ab"
    )


def test_the_decimal_mark_of_a_table_of_distances_counts():
    saved("ways.csv", "id;A;B\n" + "".join(f"{row};1,250;7\n" for row in range(1, 11)))
    keys = BASE | {"region": None, "distances": "ways.csv"}
    one, other = (outcome(keys | {"decimal": mark}) for mark in ".,")
    assert one[0] != other[0] and one[1] != other[1]


def test_a_file_beside_a_raster_counts_only_in_format_2():
    geotiff("a.tif", np.tile(np.arange(80, dtype=np.int16), (60, 1)), "EPSG:4326", (0.001, 0, 11.49, 0, -0.001, 48.15))
    keys = BASE | {"rule": [{"name": "High", "avoid": "a.tif", "where": {"value": {"min": 60}}}]}
    before = [outcome(keys | {"format": number})[0] for number in (1, 2)]
    saved("a.tif.aux.xml", '<PAMDataset><PAMRasterBand band="1"><Scale>2</Scale></PAMRasterBand></PAMDataset>')
    after = [outcome(keys | {"format": number})[0] for number in (1, 2)]
    assert before[0] == after[0] and before[1] != after[1]


@pytest.mark.parametrize(
    "more",
    [
        "exclude = [{ file = 'town.geojson' }]",
        '[[rule]]\nname = "a"\navoid = ["town.geojson"]',
        '[[rule]]\nname = "a"\navoid = "town.geojson"\nedges = true',
        '[[rule]]\nname = "a"\navoid = "town.geojson"\nwhere = [{ a = 1 }]',
        '[[rule]]\nname = "a"\navoid = "town.geojson"\nwhere = { "$area" = { min = "1ha" } }',
    ],
)
def test_a_format_2_key_is_refused_in_format_1(more):
    assert "change the number at the top to format = 2" in refusal(rules_file(more, format=1))


def slips(format):
    saved("replies.csv", "id,Landfill,Wind farm,Stadium\n1,yes,no,no\n1,no,yes,no\n2,yes,yes,yes\n99,yes,no,no\n")
    saved("homes.csv", "".join(line.rsplit(",", 3)[0] + "\n" for line in Path("clean.csv").read_text().splitlines()))
    edited("rules.toml", ("clean.csv", "homes.csv"), source=rules_file('ballots = "replies.csv"', format=format))
    return json.loads(run("land", "rules.toml", "--json").stdout)["fingerprint"]


def test_in_format_2_a_slip_stops_nothing():
    document = site("rules.toml", "--fingerprint", slips(2))
    assert [each["objectors"] for each in document["sites"]] == [1, 2, 1]


def test_a_format_1_notice_allows_the_way_round_a_slip_and_the_page_says_so():
    published = slips(1)
    assert "format = 3" in run("land", "rules.toml").stderr
    forgiving = "rules.toml", "--fingerprint", published, "--unknown", "skip", "--repeats", "last"
    page = report(*forgiving)
    assert published in page and "added after the notice: --repeats last and --unknown skip" in page
    assert "has changed since the notice" in refusal(*forgiving, "--no-answer", "objects")
