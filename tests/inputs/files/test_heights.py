"""Heights as surveys publish them all give the land that one plain GeoTIFF gives."""

import gzip
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest

from conftest import geotiff, land, rules_file, run, saved

pytestmark = pytest.mark.usefixtures("desk")
STEP, WEST, NORTH = 0.001, 11.48, 48.15


def heights(rows=range(70), step=STEP):
    """Flat in the west, and a slope of 40% in the east."""
    longitudes = WEST + (np.arange(round(0.1 / step)) + 0.5) * step
    return np.tile(500 + (longitudes - 11.53).clip(0) * 30_000, (len(rows), 1))


def tile(name, rows=range(70), step=STEP, scale=1):
    return geotiff(name, heights(rows, step) * scale, "EPSG:4326", (step, 0, WEST, 0, -STEP, NORTH - rows[0] * STEP))


def steep(layer, more=""):
    rule = f'[[rule]]\nname = "Steep"\navoid = {layer!r}\nwhere = {{ slope = {{ min = "20%" }} }}\n{more}'
    return rules_file(f'crs = "EPSG:4326"\n{rule}')


def area(layer, more=""):
    return land(steep(layer, more))["facilities"][0]["area"]


def xyz(name, separator, heading=""):
    points = [(WEST + (x + 0.5) * STEP, NORTH - (y + 0.5) * STEP, z) for (y, x), z in np.ndenumerate(heights())]
    lines = [separator.join(f"{each:.5f}" for each in point) for point in np.random.default_rng(0).permutation(points)]
    return saved(name, heading + "\n".join(lines[1:]))


def gzipped(name):
    Path(f"{name}.gz").write_bytes(gzip.compress(Path(name).read_bytes()))
    return f"{name}.gz"


def tarred(name):
    with tarfile.open("rasters.tar.gz", "w:gz") as tar:
        tar.add(name, f"./{name}")
    return "rasters.tar.gz"


def zipped(*names):
    with zipfile.ZipFile("tiles.zip", "w") as archive:
        for name in names:
            archive.write(name)
    return "tiles.zip"


@pytest.mark.parametrize(
    "download",
    [
        lambda: gzipped(tile("h.tif")),
        lambda: tarred(tile("h.tif")),
        lambda: xyz("h.xyz", " "),
        lambda: xyz("h.csv", ";", "X;Y;Z\n"),
        lambda: zipped(gzipped(xyz("h.xyz", "\t", "X Y Z\n"))),
        lambda: [tile("north.tif", range(38), 1.25 * STEP), tile("south.tif", range(38, 70))],
    ],
)
def test_each_form_gives_the_same_land(download):
    assert area(download()) == pytest.approx(area(tile("plain.tif")), rel=0.02)


def test_a_mask_beside_the_heights_is_named_and_either_can_be_chosen():
    zipped(tile("a_MASK.tif", scale=0), tile("a_DEM.tif", range(38)), tile("b_DEM.tif", range(38, 70)))
    assert (
        "tiles.zip:a_MASK.tif and tiles.zip:a_DEM.tif cover the same"
        in run("land", steep("tiles.zip"), status=2).stderr
    )
    assert area("tiles.zip:*_DEM") == area(tile("plain.tif"))


@pytest.mark.parametrize(("unit", "scale"), [("dm", 10), ("cm", 100)])
def test_heights_that_cannot_be_are_named(unit, scale):
    assert "which cannot be" in run("land", steep(tile("h.tif", scale=scale))).stderr
    assert area("h.tif", f'height_unit = "{unit}"') == area(tile("plain.tif"))
    assert "cannot be" not in run("land", steep("h.tif", f'height_unit = "{unit}"')).stderr


def test_scattered_points_and_a_broken_line_are_refused():
    points = np.random.default_rng(0).random((99, 3)) / 100 + (11.5, 48.1, 500)
    text = "\n".join(" ".join(map(str, point)) for point in points)
    assert "no grid" in run("land", steep(saved("h.xyz", text)), status=2).stderr
    assert "line 100" in run("land", steep(saved("h.xyz", text + "\n11.5 48.1")), status=2).stderr
