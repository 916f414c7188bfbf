import json
import shutil
from pathlib import Path

import matplotlib as mpl
import pytest
from typer.testing import CliRunner

from standoff.cli.app import app

mpl.use("Agg")

ROOT = Path(__file__).parent.parent
INPUTS = ROOT / "tests" / "inputs"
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
    where = {"--region", "--candidates", "--along", "--distances", "--space"} & set(arguments)
    return json.loads(
        run("site", *arguments, *([] if where else ["--region", "town.geojson"]), "--json", **options).stdout
    )


def refusal(*arguments):
    where = {"--region", "--candidates", "--along", "--distances", "--space"} & set(arguments)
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
