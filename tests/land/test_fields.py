"""`patch_size` cuts wide patches into fields, whether the land is built or traced."""

import itertools

import geopandas as gpd
import numpy as np
import pytest
import shapely

from conftest import homes, land, layer, refusal, rules_file, run, site
from standoff.land.parts import patches

pytestmark = pytest.mark.usefixtures("desk")
FIELDS = 'setback = "300m"\npatch_size = "1km"\nshortlist = 4\n'
METRES = "+proj=aeqd +lon_0=11.53 +lat_0=48.12 +datum=WGS84"


@pytest.fixture(params=["built", "traced"], autouse=True)
def either_way(request, monkeypatch):
    if request.param == "traced":
        monkeypatch.setattr(patches, "QUICK_CUTS", 0)


def fields():
    run("land", rules_file(FIELDS), "--out", "land.gpkg")
    found = gpd.read_file("land.gpkg", layer="patches").to_crs(METRES)
    return found[found.facility == "Landfill"].set_index("patch").geometry


def test_fields_part_the_land_and_move_no_first_site():
    found, whole = fields(), land(rules_file('setback = "300m"'))["facilities"][0]
    assert (found.bounds[["maxx", "maxy"]].to_numpy() - found.bounds[["minx", "miny"]].to_numpy()).max() < 1001
    assert found.area.sum() == pytest.approx(found.union_all().area) == pytest.approx(whole["area"], rel=0.02)
    first = [each["location"] for each in site("rules.toml")["sites"]]
    assert [each["location"] for each in site(rules_file(FIELDS))["sites"]] == first


def test_the_shortlist_has_the_best_site_of_the_best_fields():
    found, objectors = fields(), homes().to_crs(METRES).query("Landfill == 'yes'").union_all()

    def best_on(field):
        west, south, east, north = field.bounds
        grid = shapely.points(np.mgrid[west:east:10, south:north:10].reshape(2, -1).T)
        rim = shapely.points(shapely.get_coordinates(field.segmentize(1)))
        return shapely.distance([*rim, *grid[shapely.intersects(field, grid)]], objectors).max()

    best = found.apply(best_on).sort_values(ascending=False)
    listed = site("rules.toml")["sites"][0]["shortlist"]
    assert [each["clearance"] for each in listed] == pytest.approx(list(best[:4]), abs=7.1)
    assert [each["clearance"] for each in listed] == pytest.approx([best[each["patch"]] for each in listed], abs=7.1)


def test_withdrawing_by_rounded_coordinates_goes_down_the_shortlist():
    listed, text = site(rules_file(FIELDS))["sites"][0]["shortlist"], FIELDS
    for entry, following in itertools.pairwise(listed):
        at = np.round(entry["location"], 5).tolist()
        text += f'[[withdrawn]]\nat = {at}\nfor = ["Landfill"]\nreason = "Wet."\n'
        assert site(rules_file(text))["sites"][0]["shortlist"][0] == following


def test_only_the_remote_fields_are_named_and_the_size_is_in_the_fingerprint():
    said = run("land", rules_file(FIELDS), "--report", "notice.html").stdout
    assert "the farthest from any home" in said and "more, which --json lists" in said
    assert land()["fingerprint"] != land(rules_file(FIELDS.replace("1km", "2km")))["fingerprint"]
    assert "at least 100m" in refusal(rules_file('patch_size = "1m"'))


def test_a_withdrawal_of_far_more_than_a_field_is_named():
    withdrawn = (
        f'[[withdrawn]]\nat = {site(rules_file(FIELDS))["sites"][0]["location"]}\nfor = "Landfill"\nreason = "No."'
    )
    assert "takes about" not in run("site", rules_file(FIELDS + withdrawn)).stderr
    layer("strip.geojson", shapely.box(11.527, 48.09, 11.533, 48.15))
    assert "takes about" in run("site", rules_file(f'exclude = "strip.geojson"\n{withdrawn}')).stderr
