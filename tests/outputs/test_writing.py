"""Nothing is lost on the way out."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import geopandas as gpd
import pyproj
import pytest
import shapely

from conftest import rules_file, run, saved, site, town

pytestmark = pytest.mark.usefixtures("desk")
STANDOFF = [sys.executable, "-m", "standoff"]


@pytest.mark.parametrize("name", ["new!region.gpkg", "a;b.gpkg", "x.zip!region.gpkg", "odd!/region.gpkg"])
@pytest.mark.parametrize("command", [["site", "rules.toml"], ["land", "rules.toml"], ["codes", "region.gpkg"]])
def test_no_name_is_parsed(command, name):
    town().to_file("region.gpkg")
    before = Path("region.gpkg").read_bytes()
    Path("odd!").mkdir()
    rules_file()
    run(*command, "--out", name)
    assert Path("region.gpkg").read_bytes() == before
    assert len(gpd.read_file(Path(name).rename("plain.gpkg"), layer=0)) == (1 if "codes" in command else 3)


def test_an_input_may_have_such_a_name_too():
    town().to_file("region.gpkg")
    assert site("clean.csv", "--region", Path("region.gpkg").rename("a!b;c.gpkg"))["residents"] == 10


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file sizes")
@pytest.mark.parametrize("kilobytes", [20, 50, 70, 90])
def test_a_full_disk_is_an_error_and_leaves_no_file(kilobytes):
    limited = ["bash", "-c", f"trap '' XFSZ; ulimit -f {kilobytes}; exec \"$@\"", "-"]
    done = subprocess.run(
        [*limited, *STANDOFF, "site", rules_file(), "--out", "a.gpkg"], capture_output=True, text=True
    )
    assert done.returncode == 2 and "a.gpkg cannot be written" in done.stderr and "Traceback" not in done.stderr
    assert not list(Path().glob("*.gpkg")) + list(Path().glob(".standoff-*"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_sigterm_cleans_up():
    """The writer is held up while both of its temporary folders exist."""
    Path("tmp").mkdir()
    held = "import time, pyogrio; pyogrio.raw.write = lambda *_, **__: time.sleep(60)"
    program = [sys.executable, "-c", f"{held}\nfrom standoff.cli.app import main; main()"]
    with subprocess.Popen(
        [*program, "site", rules_file(), "--out", "a.gpkg"], env=os.environ | {"TMPDIR": "tmp"}
    ) as child:
        while child.poll() is None and not list(Path("tmp").glob("standoff-*")):
            time.sleep(0.05)
        time.sleep(0.2)
        child.send_signal(signal.SIGTERM)
        assert child.wait() == 143
    assert not list(Path("tmp").iterdir()) + list(Path().glob(".standoff-*"))


@pytest.mark.parametrize(("crs", "x", "y"), [(23031, 629_000, 5_795_000), (26717, 579_000, 4_815_000)])
def test_the_way_back_takes_the_same_datum_shift(crs, x, y):
    square = shapely.box(x - 1000, y - 1000, x + 3000, y + 3000)
    gpd.GeoSeries([square], crs=pyproj.CRS(crs)).to_file("square.gpkg")
    saved("home.csv", f"x,y,Landfill\n{x},{y},yes\n")
    [found] = site("home.csv", "--region", "square.gpkg", "--crs", f"EPSG:{crs}")["sites"]
    assert square.exterior.distance(shapely.Point(found["location"])) < 0.05


def test_a_narrow_code_page_gets_plain_bars():
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    printed = subprocess.run([*STANDOFF, "land", rules_file()], capture_output=True, env=environment).stdout
    assert b"####" in printed and b"\\u" not in printed


def test_the_areas_claim_no_more_than_holds():
    printed = run("land", rules_file('setback = "300m"')).stdout
    assert "right to 2%" not in printed and "0.5% of each distance to spare" in printed
