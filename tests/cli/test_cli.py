"""The commands, and the files that they write."""

import csv
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import geopandas as gpd
import pytest

import standoff as so
from conftest import CLEARANCES, edited, refusal, rules_file, run, saved, site, town
from standoff.outputs import data

pytestmark = pytest.mark.usefixtures("desk")
TOWN = "clean.csv", "--region", "town.geojson"


def test_the_table():
    result = run("site", *TOWN)
    assert " ".join(result.stdout.splitlines()[2].split()) == "Landfill 48.11920 N, 11.51409 E 6 2039.2 m 404.4 m"
    assert "No household can gain by lying" in result.stdout
    assert (
        "'Landfill', 'Wind farm' and 'Stadium' share one site" in run("site", *TOWN, "--mechanism", "blind-sum").stderr
    )


def test_the_json():
    Path("homes.csv").write_text("x,people,landfill,stadium\n0.1,2,1,0\n0.4,1,0,0\n0.9,1,1,1\n0.5,0,1,1\n")
    document = site("homes.csv", "--space", "path", "--weight", "people")
    no_plot = {"nearest_unasked": None, "in_range": None, "plot_radius": 0, "apart_cost": None, "patch": "1"}
    assert len(document.pop("fingerprint")) == 64
    assert document == {
        "format": 1,
        "mechanism": "maximin",
        "unit": None,
        "crs": None,
        "residents": 3,
        "guarantee": {"incentive": "SP", "objective": "egalitarian", "ratio": 1},
        "sites": [
            {"facility": "landfill", "location": 0.5, "clearance": 0.4, "objectors": 2, "nearest_home": 0.1} | no_plot,
            {"facility": "stadium", "location": 0.0, "clearance": 0.9, "objectors": 1, "nearest_home": 0.1} | no_plot,
        ],
        "min_welfare": 0.4,
        "total_welfare": pytest.approx(1.8),
        "bound": 0.4,
        "withdrawn": [],
    }


def test_the_papers_spaces():
    Path("homes.csv").write_text("x,y,a\n0,0,1\n0.1,0,1\n")
    assert site("homes.csv", "--space", "cycle", "--facility", "a")["sites"][0]["location"] == 0.55
    assert site("homes.csv", "--space", "square")["sites"][0]["location"] == [1, 1]
    assert site("homes.csv", "--space", "path", "--facility", "a", "--mechanism", "m4")["guarantee"]["ratio"] == 5 / 3
    assert "line 3, column 'x': '1.1' is off the path" in refusal(
        edited("off.csv", ("0.1", "1.1"), source="homes.csv"), "--space", "path"
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.csv"], "no such file"),
        (["."], "is a folder"),
        (["clean.csv", "--region", "town.geojson", "--space", "path"], "one of"),
        (["clean.csv", "--space", "torus"], "'path' or 'cycle' or 'square'"),
        (["clean.csv", "--mechanism", "best"], "unknown mechanism"),
        (["clean.csv", "--mechanism", "blind-hedge"], "use blind-sum"),
        (["clean.csv", "--setback", "300"], "write it as 300m"),
        (["clean.csv", "--zone", "town.geojson"], "FACILITY=FILE"),
        (["clean.csv", "--along", "town.geojson", "--setback", "1m"], "cannot go with --along"),
        (["clean.csv", "--x", "lon"], "both --x and --y"),
        (["clean.csv", "--weight", "people"], "no column 'people'"),
        (["clean.csv", "--facility", "Prison"], "no column for --facility 'Prison'"),
    ],
)
def test_bad_arguments(arguments, cause):
    assert cause in refusal(*arguments)


def test_mechanisms_and_version():
    assert all(name in run("mechanisms").stdout for name in ("maximin", "blind-hedge", "5/3", "7 to 12"))
    assert run("--version").stdout == f"standoff {so.__version__}\n"


def test_elect():
    Path("wide.csv").write_text("voter,weight,Ana,Bo\nv1,2.5,x,\nv2,1,,x\nv3,1,x,x\n")
    Path("list.csv").write_text("approves,w_plus,w_minus\nAna,2,1.5\nBo,1,0\nAna;Bo,1,0\n")
    assert json.loads(run("elect", "wide.csv", "--json").stdout)["approval"] == {"Ana": 3.5, "Bo": 2}
    assert "Winner: Bo" in run("elect", "list.csv").stdout
    assert "line 3" in run("elect", edited("bad.csv", ("Bo,1,0\nA", "Bo,1,2\nA"), source="list.csv"), status=2).stderr


def test_a_geopackage_keeps_its_other_layers():
    town().to_file("project.gpkg", layer="boundary")
    run("site", rules_file('plot = { Landfill = "4ha" }'), "--out", "project.gpkg")
    assert list(gpd.read_file("project.gpkg", layer="plots").to_crs(3035).area) == pytest.approx([40_000], rel=0.001)
    run("site", *TOWN, "--out", "project.gpkg")
    assert gpd.read_file("project.gpkg", layer="boundary").equals(town())
    assert list(gpd.read_file("project.gpkg", layer="sites").clearance) == pytest.approx(CLEARANCES, abs=0.1)
    assert gpd.read_file("project.gpkg", layer="plots").empty


@pytest.mark.parametrize(
    ("trouble", "cause"), [("open", "open in another program"), ("theirs", "not standoff's"), ("text", "no GeoPackage")]
)
def test_a_geopackage_that_would_lose_something_is_left_alone(trouble, cause):
    town().to_file("project.gpkg", layer="sites" if trouble == "theirs" else "boundary")
    if trouble != "theirs":
        saved("project.gpkg-wal" if trouble == "open" else "project.gpkg", "my own work")
    before = Path("project.gpkg").read_bytes()
    assert cause in refusal(*TOWN, "--out", "project.gpkg")
    assert Path("project.gpkg").read_bytes() == before


def test_files_for_gis():
    outputs = [word for ending in ("geojson", "gpkg", "csv", "json") for word in ("--out", f"plan.{ending}")]
    document = site("web_mercator.csv", "--crs", "EPSG:3857", *outputs)
    assert json.loads(Path("plan.json").read_text()) == document
    for name, crs in (("plan.geojson", 4326), ("plan.gpkg", 3857)):
        frame = gpd.read_file(name)
        assert frame.crs.to_epsg() == crs
        assert list(frame.clearance) == pytest.approx(CLEARANCES, abs=0.1)
        assert frame.to_crs(4326).geometry[1].coords[0] == pytest.approx((11.56, 48.1))
    row = next(csv.DictReader(Path("plan.csv").read_text("utf-8-sig").splitlines()))
    assert [float(row["x"]), float(row["y"]), row["crs"]] == [*document["sites"][0]["location"], "EPSG:3857"]


@pytest.mark.parametrize(("name", "start"), [("map.png", b"\x89PNG"), ("map.svg", b"<?xml"), ("map.PDF", b"%PDF")])
def test_names_stay_text(name, start):
    edited("homes.csv", ("Landfill", "=1+1"), ("Wind farm", "[/red]$\\oops$ <b>"), ("Stadium", "_\x1b[2J体育场"))
    result = run(
        "site", "homes.csv", "--region", "town.geojson", "--map", name, "--out", "plan.csv", "--title", "$\\no$"
    )
    assert "[/red]$\\oops$ <b>" in result.stdout
    assert "\x1b" not in result.output
    assert Path("plan.csv").read_text("utf-8-sig").splitlines()[1].startswith("'=1+1,")
    assert Path(name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("flag", "name", "cause"),
    [
        ("--out", "clean.csv", "one of the inputs"),
        ("--out", "link.geojson", "one of the inputs"),
        ("--out", "plan.xyz", ".gpkg"),
        ("--map", "absent/map.png", "cannot be written"),
        ("--report", "folder.html", "is a folder"),
    ],
)
def test_outputs_are_checked_before_anything_is_read(flag, name, cause):
    os.link("town.geojson", "link.geojson")
    os.mkdir("folder.html")
    told = run("site", *TOWN, flag, name, status=2).stderr
    assert told.startswith("Error") and cause in told


def test_a_failed_write_changes_no_file(monkeypatch):
    def full_disk(plan, path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setitem(data.WRITERS, ".geojson", full_disk)
    Path("plan.csv").write_text("old")
    before = set(os.listdir())
    assert "No space left" in refusal(*TOWN, "--out", "plan.csv", "--out", "plan.geojson")
    assert (Path("plan.csv").read_text(), set(os.listdir())) == ("old", before)


def loaded_by(code):
    script = f"import sys\ntry:\n    {code}\nfinally:\n    print(*sys.modules, file=sys.stderr)"
    return {
        name.partition(".")[0]
        for name in subprocess.run(
            [sys.executable, "-c", script], capture_output=True, text=True, check=True
        ).stderr.split()
    }


@pytest.mark.parametrize("arguments", [["--help"], ["site", "--help"]])
def test_help_loads_no_numeric_library(arguments):
    loaded = loaded_by(f"from standoff.cli.commands import app; app({arguments})")
    assert "click" in loaded
    assert not loaded & {"numpy", "scipy", "shapely", "pyproj", "pandas", "pyarrow", "matplotlib", "ortools"}


def test_the_core_loads_no_format_plotting_or_command_line_library():
    loaded = loaded_by("import standoff as so; so.solve(so.Problem(so.Square(), [(0, 0)], [{1}], [1])).bound")
    assert not loaded & {"pyproj", "pandas", "pyarrow", "matplotlib", "click", "rich", "jinja2"}


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_long_work_shows_progress_and_ctrl_c_ends_it():
    ours, theirs = os.openpty()
    command = [
        sys.executable,
        "-m",
        "standoff",
        "audit",
        "--space",
        "square",
        "--residents",
        "9",
        "--budget",
        "9999999",
    ]
    with subprocess.Popen(
        command,
        stderr=theirs,
        stdout=subprocess.DEVNULL,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=heed_ctrl_c,
    ) as process:
        shown, deadline = b"", time.monotonic() + 120
        os.set_blocking(ours, False)
        while b"Searching" not in shown and time.monotonic() < deadline:
            shown += waiting(ours)
        process.send_signal(signal.SIGINT)
        deadline = time.monotonic() + 120
        while process.poll() is None and time.monotonic() < deadline:
            shown += waiting(ours)
        process.kill()  # One that did not stop fails the test, rather than hanging the suite.
    shown += waiting(ours)
    os.close(ours), os.close(theirs)
    assert process.returncode == 130
    assert b"Searching" in shown and b"Stopped." in shown and b"Traceback" not in shown


def heed_ctrl_c():
    """A suite that a shell starts in the background ignores Ctrl-C, and its children would too."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def waiting(terminal):
    time.sleep(0.05)
    try:
        return os.read(terminal, 2**16)
    except BlockingIOError:
        return b""
