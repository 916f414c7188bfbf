"""The released interface. A later release may add to `released.json`, and never takes anything out."""

import dataclasses
import inspect
import json
from pathlib import Path

import pytest

import standoff as so
from conftest import ROOT, run
from standoff.cli.commands import app

RELEASED = json.loads((ROOT / "tests" / "released.json").read_text(encoding="utf-8"))
COMMANDS = app.commands
pytestmark = pytest.mark.usefixtures("desk")


def parameters(function):
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def flags(command):
    return {
        each.opts[0] if each.opts[0].startswith("-") else f"argument {place}": [each.multiple, each.required]
        for place, each in enumerate(COMMANDS[command].params)
    }


def keys(document, prefix=""):
    if isinstance(document, list):
        return {key for each in document for key in keys(each, prefix)}
    if not isinstance(document, dict):
        return set()
    return {prefix + key for key in document} | {
        key for name, value in document.items() for key in keys(value, f"{prefix}{name}.")
    }


def samples():
    problem = so.Problem(so.Path(), [0, 1, 0], [{"a"}, {"a"}, set()], ["a"])
    plan, found = so.solve(problem), so.search(so.Path(), "vote", "SGSP", grid=2, ratio="utilitarian")
    return {
        "Problem": problem,
        "Plan": plan,
        "Guarantee": plan.guarantee,
        "Audit": found,
        "Witness": found.witness,
        "Worst": found.worst,
        "Election": so.weighted_approval([{"a"}], ["a"]),
    }


def members(value):
    fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    return sorted({*fields, *(name for name in dir(value) if not name.startswith("_"))})


def printed(command):
    Path("plots.csv").write_text("name,lon,lat\nquarry,11.56,48.1\n")
    Path("votes.csv").write_text("Ash\nyes\n")
    Path("rules.toml").write_text(
        'format = 1\nresidents = "clean.csv"\nregion = "town.geojson"\nfacility = ["Stadium"]\nsetback = "300m"'
    )
    return json.loads(run(*command.split(), "--json", status=int(command.startswith("audit"))).stdout)


def test_names():
    assert set(RELEASED["names"]) <= set(so.__all__)
    assert issubclass(so.InputError, ValueError)


@pytest.mark.parametrize("name", RELEASED["parameters"])
def test_parameters(name):
    function = so
    for part in name.split("."):
        function = getattr(function, part)
    now, then = parameters(function), RELEASED["parameters"][name]
    assert [each for each in now if each in then] == then
    assert all(default is not None for _, _, default in (each for each in now if each not in then))
    positional = [each for each in then if each[1] == "POSITIONAL_OR_KEYWORD"]
    assert now[: len(positional)] == positional


def test_members():
    found = samples()
    for name, released in RELEASED["members"].items():
        assert set(released) <= set(members(found[name]))


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_flags(command):
    now, then = flags(command), RELEASED["flags"][command]
    for name, (repeats, required) in then.items():
        assert now[name][0] >= repeats and now[name][1] <= required  # a flag may come to repeat, or to be optional
    assert not any(required for name, (_, required) in now.items() if name not in then)


def test_options_of_the_readers():
    given = dict.fromkeys(RELEASED["options"]) | {"region": "town.geojson"}
    assert so.read_problem("clean.csv", **given).facilities == ("Landfill", "Wind farm", "Stadium")


@pytest.mark.parametrize("name", RELEASED["mechanisms"])
def test_mechanisms(name):
    space = so.Cycle() if name in ("m5", "m9", "m10") else so.Square() if name in ("m6", "m11", "m12") else so.Path()
    assert so.solve(so.Problem(space, space.grid(2)[:1], [{"a"}], ["a"]), name).clearance["a"] > 0


@pytest.mark.parametrize("command", RELEASED["json"])
def test_json_keys(command):
    document = printed(command)
    assert document["format"] == 1
    assert set(RELEASED["json"][command]) <= keys(document)
