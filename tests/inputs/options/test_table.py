"""One table gives the flags, the rules file, its schema and the library's arguments."""

import inspect
import json
import re
import subprocess
import sys
import tomllib

import jsonschema
import pytest

import standoff as so
from conftest import DATA, ROOT, edited, needs_real_data, refusal, rules_file, run, saved, site
from standoff.cli.commands import app
from standoff.inputs.options.keys import Key
from standoff.inputs.options.kinds import TEXT
from standoff.inputs.options.table import KEYS, LIBRARY_KEYS
from standoff.naming import flag_for

pytestmark = pytest.mark.usefixtures("desk")


def every_key(keys=KEYS):
    for name, key in keys.items():
        yield name, key
        yield from every_key(key.kind.keys or {})


def validate(text):
    schema = json.loads(run("schema").stdout)
    jsonschema.Draft7Validator.check_schema(schema)
    jsonschema.validate(json.loads(json.dumps(tomllib.loads(text), default=str)), schema)


def test_a_row_must_say_whether_it_moves_a_site():
    with pytest.raises(TypeError, match="moves_sites"):
        Key(TEXT, "A new option.")
    assert all(isinstance(key.moves_sites, bool) and key.help for _, key in every_key())


def test_only_keys_outside_the_fingerprint_join_format_1():
    frozen = {
        "region",
        "candidates",
        "along",
        "distances",
        "space",
        "exclude",
        "zone",
        "setback",
        "rule",
        "plot",
        "apart",
    }
    frozen |= {"no_answer", "repeats", "unknown", "facility", "x", "y", "point", "crs", "weight", "encoding", "decimal"}
    frozen |= {"format", "residents", "mechanism", "avoid", "near", "inside", "distance", "where", "for"}
    assert {name for name, key in every_key() if key.counts_in(1) and key.since == 1} == frozen


def test_the_flags_and_the_help_follow_the_table():
    flags = {each.opts[0] for each in app.commands["site"].params}
    assert {flag_for(name) for name, key in KEYS.items() if key.flag} <= flags
    assert all(f"``{name}``" in so.read_problem.__doc__ for name in LIBRARY_KEYS)


def test_the_schema_passes_the_demo_and_marks_typos():
    text = (ROOT / "src" / "standoff" / "starting" / "demo" / "rules.toml").read_text(encoding="utf-8")
    validate(text)
    for old, new in [("region =", "regoin ="), ("distance =", "distanse ="), ('"150m"', "150"), ("label =", "lable =")]:
        with pytest.raises(jsonschema.ValidationError):
            validate(text.replace(old, new))


@needs_real_data
def test_the_schema_passes_the_real_rules_files():
    files = sorted(DATA.glob("*/*.toml"))
    for file in files:
        validate(file.read_text(encoding="utf-8"))
    assert len(files) >= 3


def test_a_type_checker_finds_a_misspelt_option():
    saved(
        "use.py",
        'import standoff as so\nso.read_problem("a", region="b", setback=5)\nso.read_problem("a", regoin="b")\n',
    )
    command = [
        sys.executable,
        "-m",
        "mypy",
        "--follow-imports=silent",
        f"--cache-dir={ROOT / '.mypy_cache' / 'users'}",
        "use.py",
    ]
    errors = re.findall(r"use.py:(\d+): error: (.*)", subprocess.run(command, capture_output=True, text=True).stdout)
    assert [(line, "regoin" in cause) for line, cause in errors] == [("3", True)]


@pytest.mark.parametrize("name", so.__all__)
def test_help_gives_each_parameter(name):
    public = getattr(so, name)
    text = inspect.getdoc(public)
    for parameter in [] if name in ("InputError", "Plan") else inspect.signature(public).parameters:
        assert re.search(rf"(?m)^(\w+, )*\**{parameter}\b.*( : |$)", text), parameter
    assert "Returns\n" in text or inspect.isclass(public)


def test_an_error_names_an_option_as_its_caller_wrote_it():
    assert "for --weight" in refusal("clean.csv", "--weight", "heads")
    with pytest.raises(so.InputError, match="for `weight`"):
        so.read_problem("clean.csv", region="town.geojson", weight="heads")
    assert re.search(r"for `weight`.*rules.toml, line 5", refusal(rules_file('weight = "heads"')))
    edited("rules.toml", ("clean.csv", "refuse_no_crs.csv"), source=rules_file())
    said = run("land", "rules.toml", status=2).stderr
    assert 'crs = "EPSG:25832"' in said and "--crs" not in said


@pytest.mark.parametrize(
    "mistake",
    [
        'no_answer = "maybe"',
        'setback = "far"',
        'apart = "90km"',
        'plot = { Landfil = "1ha" }',
        'plot = { Landfill = "90km2" }',
        'mechanism = "best"',
        'mechanism = "m7"',
        'language = "tlh"',
        'language = "none.toml"',
        'crs = "EPSG:0"',
        'decimal = ";"',
        'exclude = ["none.shp"]',
        'zone = { Landfil = "town.geojson" }',
        'zone = ["Landfill"]',
        'along = "town.geojson"',
        'id = "nothing"',
        'x = "lon"',
        "title = 3",
    ],
)
def test_every_mistake_in_a_rules_file_gives_its_line(mistake):
    assert re.search(
        r"rules.toml, line [35]", run("land", rules_file(mistake), status=2).stderr.partition("Error: ")[2]
    )


@pytest.mark.parametrize("typed", ["1,2 km", "1.2km", "1 200 m", "1'200m", "1200 M", "1.2000 km"])
def test_distances_as_people_type_them(typed):
    assert site(rules_file(f'setback = "{typed}"')) == site(rules_file('setback = "1200m"'))


def test_a_thousands_point_warns_in_format_1_and_is_refused_in_format_2():
    assert "'1.000 m' is read as 1 m" in run("site", rules_file('setback = "1.000 m"', format=1)).stderr
    assert "two ways: write 1000m" in refusal(rules_file('setback = "1.000 m"', format=2))
    assert "is not a distance" in refusal(rules_file('setback = "1,000 m"'))


def test_paths_as_typed_on_windows(desk):
    (desk / "Data" / "Users").mkdir(parents=True)
    edited("Data/Users/town.geojson", source="town.geojson")
    plain = site(rules_file())
    for typed in (r'"Data\Users\town.geojson"', r'"Data\\Users\\town.geojson"', r"'Data\Users\town.geojson'"):
        edited("rules.toml.txt", ('"town.geojson"', typed), source="rules.toml")
        assert json.loads(run("site", "rules.toml.txt", "--json").stdout) == plain
