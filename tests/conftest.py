import json
import os
import shutil
from pathlib import Path

import geopandas as gpd
import matplotlib as mpl
import pandas as pd
import pytest
import rasterio
import shapely
from click.testing import CliRunner
from playwright.sync_api import sync_playwright

from standoff.cli.commands import app
from standoff.inputs.files import text as delimited
from standoff.inputs.options.formats import LATEST_FORMAT

mpl.use("Agg")

ROOT = Path(__file__).parent.parent
INPUTS = ROOT / "tests" / "samples"
CASES = json.loads((INPUTS / "cases.json").read_text(encoding="utf-8"))
CLEARANCES = [site["clearance"] for site in CASES["plan"]]


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """Work in a folder that holds a copy of the sample inputs."""
    shutil.copytree(INPUTS, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run(*arguments, status=0, stdin=None):
    result = CliRunner().invoke(app, list(map(str, arguments)), input=stdin, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def site(*arguments, **options):
    """Return the JSON of `standoff site`, on the sample town unless the arguments say where."""
    where = {"--region", "--candidates", "--along", "--distances", "--space", "rules.toml"} & set(arguments)
    return json.loads(
        run("site", *arguments, *([] if where else ["--region", "town.geojson"]), "--json", **options).stdout
    )


def refusal(*arguments):
    where = {"--region", "--candidates", "--along", "--distances", "--space", "rules.toml"} & set(arguments)
    result = run("site", *arguments, *([] if where else ["--region", "town.geojson"]), status=2)
    assert not result.stdout
    return result.stderr.partition("Error: ")[2]


def clearances(document):
    return [each["clearance"] for each in document["sites"]]


def is_the_plan(document):
    return clearances(document) == pytest.approx(CLEARANCES, abs=0.1)


def edited(name, *replacements, source="clean.csv"):
    text = Path(source).read_text(encoding="utf-8")
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    Path(name).write_text(text, encoding="utf-8")
    return name


def homes():
    table = pd.read_csv("clean.csv")
    return gpd.GeoDataFrame(
        table.drop(columns=["lon", "lat"]), geometry=gpd.points_from_xy(table.lon, table.lat), crs=4326
    )


def town():
    return gpd.GeoDataFrame(
        geometry=[shapely.from_geojson(Path("town.geojson").read_text()).segmentize(0.002)], crs=4326
    )


def layer(name, /, *shapes, **fields):
    gpd.GeoDataFrame(fields, geometry=list(shapes), crs=4326).to_file(name)
    return name


DATA = ROOT.parent / "shared" / "data"


@pytest.fixture(params=["csv module", "arrow"])
def either_reader(request, monkeypatch):
    if request.param == "arrow":
        monkeypatch.setattr(delimited, "_ARROW_FROM", 0)


def told(*arguments):
    """Return what `standoff site` says on standard error, on the sample town."""
    return run("site", *arguments, "--region", "town.geojson").stderr


def objectors(document):
    return {each["facility"]: each["objectors"] for each in document["sites"]}


def saved(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def rules_file(more="", name="rules.toml", format=LATEST_FORMAT):
    """Write a rules file for the sample town."""
    start = f'format = {format}\nresidents = "clean.csv"\nregion = "town.geojson"\n'
    return saved(name, start + 'facility = ["Landfill", "Wind farm", "Stadium"]\n' + more)


def geotiff(name, values, crs, placing, **profile):
    rows, columns = values.shape
    with rasterio.open(
        name, "w", "GTiff", columns, rows, 1, crs, rasterio.Affine(*placing), values.dtype, **profile
    ) as file:
        file.write(values, 1)
    return name


needs_real_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="the real geography in ../shared/data is not part of the project"
)


def report(*arguments):
    run("site", *arguments, "--report", "plan.html")
    return Path("plan.html").read_text(encoding="utf-8")


@pytest.fixture(scope="session")
def demo_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    run("demo", folder)
    return folder


def land(file="rules.toml"):
    return json.loads(run("land", file, "--json").stdout)


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium on PATH")
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
        yield playwright.chromium.launch(executable_path=program, args=flags)


def barriers(page):
    """Return what axe-core finds on a page."""
    axe = ROOT / ".venv" / "axe.min.js"
    if not axe.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("`make axe` fetches axe-core")
    page.evaluate(axe.read_text(encoding="utf-8"))
    found = page.evaluate("axe.run({ rules: { 'label-content-name-mismatch': { enabled: true } } })")
    assert len(found["passes"]) > 10
    return [(each["id"], each["nodes"][0]["html"][:200]) for each in found["violations"]]
