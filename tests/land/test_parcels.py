"""The town's own parcels: what each is called, and which rule forbids it."""

import pytest
import shapely

from conftest import land, layer, run, saved, site
from standoff.land.parts import named_patches

pytestmark = pytest.mark.usefixtures("desk")
START = 'format = 3\nresidents = "clean.csv"\ncandidates = "parcels.geojson"\nfacility = ["Landfill"]\nshortlist = 9\n'


def parcels(names):
    boxes = [shapely.box(11.5 + n / 100, 48.15, 11.505 + n / 100, 48.155 - 0.0049 * (n == 0)) for n in range(5)]
    layer("parcels.geojson", *boxes, name=names, parcel_id=[f"P-{n}" for n in range(5)])
    return boxes


def test_a_few_unnamed_parcels_leave_the_others_their_names_and_an_id_still_withdraws():
    parcels(["Pit", "Yard", None, "Mill", None])

    def listed(more=""):
        return {each["patch"] for each in site(saved("rules.toml", START + more))["sites"][0]["shortlist"]}

    assert listed() == {"Pit", "Yard", "P-2", "Mill", "P-4"}
    for name in ("P-1", "Yard"):
        assert listed(f'[[withdrawn]]\nat = "{name}"\nreason = "Sold."') == {"Pit", "P-2", "Mill", "P-4"}


@pytest.mark.parametrize("cuts", [600, 0], ids=["built", "counted"])
def test_land_says_which_rule_forbids_each_parcel(cuts, monkeypatch):
    monkeypatch.setattr(named_patches, "QUICK_CUTS", cuts)
    boxes = parcels(list("ABCDE"))
    layer("Marsh.geojson", boxes[1].buffer(0.001), shapely.box(11.52, 48.15, 11.5225, 48.155))
    layer("Wood.geojson", *(each.buffer(0.001) for each in boxes[1:3]))
    rules = "".join(f'[[rule]]\nname = "{name}"\navoid = "{name}.geojson"\n' for name in ("Marsh", "Wood"))
    found = land(saved("rules.toml", START + 'plot = { Landfill = "1ha" }\n' + rules))["facilities"][0]
    assert {each["candidate"]: each["rule"] for each in found["ruled_out"]} == {"A": None, "B": "Marsh", "C": "Wood"}
    assert "Too small for the plot: A.\nForbidden by “Marsh”: B." in run("land", "rules.toml").stdout
