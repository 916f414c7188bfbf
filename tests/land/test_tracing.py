"""Patches on large land, and withdrawals that could mean two things."""

import re

import geopandas as gpd
import numpy as np
import pytest
import shapely

from conftest import land, refusal, run, saved, site
from standoff.engine.geometry.outline import connected
from standoff.land.parts import patches, tracing

pytestmark = pytest.mark.usefixtures("desk")
X, Y = 500_000, 5_200_000
HEAD = 'format = 3\nresidents = "homes.csv"\ncrs = "EPSG:25832"\nfacility = ["Tip"]\n'


def boxes(name, /, *bounds, **fields):
    shapes = shapely.box(*np.add(bounds, (X, Y, X, Y)).T)
    gpd.GeoDataFrame(fields, geometry=shapes, crs=25832).to_file(name)
    saved("homes.csv", f"x,y,Tip\n{X - 100},{Y + 900},yes\n{X + 900},{Y + 900},yes")
    return name


@pytest.fixture
def traced(monkeypatch):
    monkeypatch.setattr(patches, "QUICK_CUTS", 0)


@pytest.mark.parametrize("gap", [200, 1500])
def test_the_stated_error_holds_in_both_directions(traced, gap):
    def pairs(apart):
        corners = np.mgrid[:4, :4].reshape(2, -1).T * 9_000 + np.random.default_rng(0).uniform(0, 500, (16, 2))
        bounds = [(x + shift, y, x + shift + 700, y + 700) for x, y in corners for shift in (0, 700 + apart)]
        saved("rules.toml", f'{HEAD}patch_gap = "{gap}m"\nregion = "{boxes("land.gpkg", *bounds)}"')
        return len(land()["facilities"][0]["patches"])

    assert pairs(gap - 5) == 16
    error = int(re.search(r"to within (\d+) m", run("land", "rules.toml").stdout)[1])
    assert pairs(gap + error + 5) == 32


@pytest.mark.parametrize("most_tiles", [0, 400], ids=["only the worst are cut", "all are cut"])
def test_a_border_that_two_avoided_layers_share_links_nothing(traced, most_tiles, monkeypatch):
    monkeypatch.setattr(tracing, "MOST_DOUBTFUL_TILES", most_tiles)
    boxes("forest.gpkg", (2_000, 3_000, 9_000, 7_000))
    boxes("marsh.gpkg", (2_000, -1_000, 9_000, 3_000))
    region = boxes("land.gpkg", (0, 0, 10_000, 6_000))
    saved("rules.toml", f'{HEAD}region = "{region}"\nexclude = ["forest.gpkg", "marsh.gpkg"]')
    assert [each["area"] for each in land()["facilities"][0]["patches"]] == pytest.approx([12e6, 6e6], rel=0.02)


@pytest.mark.parametrize("seed", range(5))
def test_linked_things_are_numbered_as_scipy_numbers_them(seed):
    from scipy.sparse import coo_array, csgraph

    one, other = np.random.default_rng(seed).integers(0, 200, (2, 150))
    expected = csgraph.connected_components(coo_array((np.ones(150), (one, other)), (200, 200)), directed=False)[1]
    assert (connected(one, other, 200) == expected).all()


def test_a_corner_of_two_parcels_asks_which_is_meant():
    boxes("parcels.gpkg", (0, 0, 400, 300), (400, 0, 800, 300), name=["Birch", "Alder"])
    rules = HEAD + 'candidates = "parcels.gpkg"\n[[withdrawn]]\nreason = "Not for sale."\nat = '
    assert "'Alder' and 'Birch' meet" in refusal(saved("rules.toml", f"{rules}[{X + 400}, {Y}]"))
    for gone, left in ("Alder", "Birch"), ("birch", "Alder"):
        assert site(saved("rules.toml", f'{rules}"{gone}"'))["sites"][0]["patch"] == left


def test_latitude_first_is_named_as_swapped():
    rules = 'format = 3\nresidents = "clean.csv"\nregion = "town.geojson"\nfacility = ["Landfill"]\n'
    saved("rules.toml", rules + '[[withdrawn]]\nreason = "Wet."\nat = [48.11, 11.52]')
    assert "swapped: longitude or x comes first, so write at = [11.52, 48.11]" in refusal("rules.toml")
