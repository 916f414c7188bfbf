"""Each ordinary file of `faults/` comes out right."""

import json
import shutil

import pytest
from click.testing import CliRunner

from conftest import ROOT
from standoff.cli.commands import app


def holds(outcome, done):
    said = done.stderr.casefold()
    if "refusal" in outcome:
        return done.exit_code == 2 and outcome["refusal"].casefold() in said.rpartition("error:")[2]
    if done.exit_code or outcome.get("warning", "").casefold() not in said.partition("warning:")[2]:
        return False
    sites = {each["facility"].casefold(): each for each in json.loads(done.stdout)["sites"]}
    for key, tolerance in (("objectors", 0), ("clearance", 1)):
        right = {name.casefold(): value for name, value in outcome.get(key, {}).items()}
        if right and {name: each[key] for name, each in sites.items()} != pytest.approx(right, abs=tolerance):
            return False
    return outcome.get("candidate") in [each.get("candidate") for each in sites.values()] or "candidate" not in outcome


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests" / "faults").glob("*/case.json")), ids=lambda path: path.parent.name
)
def test_fault(path, tmp_path, monkeypatch):
    for folder in (path.parent.with_name("base"), path.parent):
        shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    case = json.loads(path.read_text(encoding="utf-8"))
    for name in case.get("borrows", []):
        shutil.copy(path.parent.parent / name, tmp_path)
    done = CliRunner().invoke(app, ["site", *case["args"], "--json"], catch_exceptions=False)
    assert holds(case["right"], done), done.output
