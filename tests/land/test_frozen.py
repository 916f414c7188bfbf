"""What the stored formats fix, and what is only tuning. The pinned values are those of the release of format 2."""

import importlib

import numpy as np
import osmium
import pytest
import shapely

from conftest import geotiff, land, layer, run, saved, site

pytestmark = pytest.mark.usefixtures("desk")
START = 'format = 2\nresidents = "clean.csv"\nfacility = ["Landfill", "Wind farm", "Stadium"]\nshortlist = 2\n'
HOMES = '[[rule]]\nname = "Homes"\navoid = "homes"\ndistance = "400m"\n'


def region():
    return START + 'region = "town.geojson"\napart = "700m"\nplot = { Landfill = "3ha" }\n' + HOMES


def parcels():
    corners = np.array([(11.5 + x / 150, 48.1 + y / 220) for x in range(9) for y in range(8)])
    layer("parcels.gpkg", *shapely.box(*corners.T, *(corners + np.array([0.005, 0.003])).T))
    return START + 'candidates = "parcels.gpkg"\napart = "900m"\nplot = { Stadium = "2ha" }\n' + HOMES


def raster():
    up, across = np.mgrid[:90, :130]
    heights = (60 * np.sin(across / 7) * np.cos(up / 5)).astype(np.float32).round(1)
    geotiff("heights.tif", heights + 500, "EPSG:4326", (0.0007, 0, 11.485, 0, -0.0007, 48.15))
    steep = '[[rule]]\nname = "Steep"\navoid = "heights.tif"\nwhere = { slope = { min = "12%" } }\n'
    return START + 'region = "town.geojson"\napart = "500m"\n' + steep


PINNED = {
    region: ([2155.0, 1780.0, 2094.0], [1905.895, 2062.466, 2307.77]),
    parcels: ([1901.0, 1838.0, 4853.0], [1729.451, 1945.921, 1402.329]),
    raster: ([1272.0, 1025.0, 1314.0], [1769.179, 1743.996, 2062.466]),
}


@pytest.mark.parametrize("rules", PINNED, ids=lambda rules: rules.__name__)
def test_shares_and_sites_stay_where_they_were_published(rules):
    saved("rules.toml", rules())
    costs, clearances = PINNED[rules]
    assert [each["apart_cost"] for each in land()["facilities"]] == costs
    assert [each["clearance"] for each in site("rules.toml")["sites"]] == pytest.approx(clearances, abs=1e-3)


# Each switch, with a value that forces it one way. `NEVER` forces it the other.
NEVER = 10**9
SWITCHES = {
    "engine.geometry.sieve.SIEVE_FROM": 0,
    "engine.geometry.band._INDEX_FROM": 0,
    "engine.geometry.ellipses._CELLS_AT_ONCE": 2**16,
    "engine.geometry.ellipses._CENTRES_AT_ONCE": 7,
    "engine.mechanisms.maximin._THREADS_FROM": 0,
    "land.search.searching._THIN_FROM": 0,
    "land.search.searching._SHARP_STEPS": 0,
    "land.search.searching._SIEVE_FROM": 0,
    "engine.geometry.nearest._SCIPY_FROM": 0,
    "inputs.earth.projection._ROUGH_FROM": 50,
    "land.search.building._TILES_AT_ONCE": 1,
    "land.search.building._FINE_ENOUGH": 20.0,
    "land.rules.raster_cells._AT_ONCE": 500,
    "land.rules.raster_rule._AT_ONCE": 500,
    "inputs.files.text._ARROW_FROM": 0,
    "inputs.files.layers.gdal.EXCERPT_FROM": 0,
    "inputs.files.layers.osm.extracts._SMALL": 0,
    "inputs.files.layers.osm.pbf._BLOCKS_AT_ONCE": 1,
}


def sheds():
    with osmium.SimpleWriter("sheds.osm.pbf") as writer:
        corners = [(11.5 + shed / 400 + x, 48.1 + shed % 7 / 200 + y) for shed in range(25) for x, y in SHED]
        for id, corner in enumerate(corners, 1):
            writer.add_node(osmium.osm.mutable.Node(id=id, location=corner))
        for shed in range(25):
            nodes = [3 * shed + corner for corner in (1, 2, 3, 1)]
            writer.add_way(osmium.osm.mutable.Way(id=shed + 1, nodes=nodes, tags={"building": "shed"}))
    return '[[rule]]\nname = "Sheds"\navoid = "sheds.osm.pbf"\nwhere = { building = true }\ndistance = "250m"\n'


SHED = (0, 0), (0.0002, 0), (0, 0.0002)


def test_tuning_changes_no_result(monkeypatch):
    wood = layer("wood.gpkg", shapely.box(11.54, 48.12, 11.55, 48.13))
    saved("rules.toml", raster() + HOMES + sheds() + f'[[rule]]\nname = "Wood"\navoid = "{wood}"\n')
    found = []
    for is_forced in (True, False):
        for name, value in SWITCHES.items():
            module, _, constant = name.rpartition(".")
            monkeypatch.setattr(importlib.import_module(f"standoff.{module}"), constant, value if is_forced else NEVER)
        found.append((run("site", "rules.toml", "--json").stdout, land()))
    assert found[0] == found[1]
