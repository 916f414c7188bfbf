"""An edit changes its own lines and no others, however the file is written."""

import codecs
import difflib
from pathlib import Path

import pytest

from standoff.workbench.draft import Draft, RulesOnDisk
from standoff.workbench.facilities import with_facilities
from standoff.workbench.rules_text import table_of, with_table, with_tables_in_order, with_value

TEXT = '''# Mine
format = 3   # the latest
facility = [
  "Tip",
]

# Rules follow.
[[rule]]
name = "A"
avoid = "data\\town.shp"
distance   =  '300m'  # by law
reason = """One
[[rule]]
two"""

# Only drawn.
[[context]]
show = "x.gpkg"

[[rule]]
name = "B"
avoid = "heights.tif"
[rule.where]
slope = { min = "20%" }

# The end.
'''


def changed(text, before=TEXT):
    return [line for line in difflib.ndiff(before.splitlines(), text.splitlines()) if line[0] in "+-"]


def test_a_value_keeps_its_spacing_and_its_comment():
    assert changed(with_value(TEXT, ("rule", 0, "distance"), "1km")) == [
        "- distance   =  '300m'  # by law",
        '+ distance   =  "1km"  # by law',
    ]


@pytest.mark.parametrize(("index", "above"), [(0, 'two"""'), (1, 'avoid = "heights.tif"')])
def test_a_new_key_goes_below_the_last_and_comes_out_again(index, above):
    text = with_value(TEXT, ("rule", index, "off"), True)
    assert changed(text) == ["+ off = true"] and f"{above}\noff = true\n" in text
    assert with_value(text, ("rule", index, "off"), None) == TEXT


def test_a_slope_and_a_plot():
    text = with_value(with_value(TEXT, ("rule", 1, "where", "slope", "min"), "9deg"), ("plot", "Wind farm"), "2ha")
    assert sorted(changed(text)) == [
        '+ plot = { "Wind farm" = "2ha" }',
        '+ slope = { min = "9deg" }',
        '- slope = { min = "20%" }',
    ]


@pytest.mark.parametrize("plots", ['plot.Tip = "1ha"\n', '[plot]\nTip = "1ha"\n', 'plot = {Tip="1ha"}\n'])
@pytest.mark.parametrize("facility", ["Tip", "Wind farm"])
def test_plots_in_every_spelling(plots, facility):
    text = with_value(f"format = 3\n{plots}", ("plot", facility), "2ha")
    assert table_of(text) == {"format": 3, "plot": {"Tip": "1ha"} | {facility: "2ha"}}


@pytest.mark.parametrize("text", [TEXT, "format = 3\n", 'rule = [{ name = "A", avoid = "a" }]\n'])
def test_a_new_rule_comes_last_and_its_name_stays_text(text):
    rule = {"name": 'x"\n[[rule]]\\ ü', "avoid": "b.gpkg", "where": {"land use": ["a", "b"]}}
    added = with_table(text, "rule", rule)
    assert table_of(added) == table_of(text) | {"rule": [*table_of(text).get("rule", []), rule]}
    assert table_of(with_value(added, ("rule", 0, "off"), True))["rule"][0]["off"]


@pytest.mark.parametrize(
    "ending", ['[[rule.where]]\nkind = "a"\n[[rule.where]]\nkind = "b"\n', "[rule.where]\nk = 1\n"]
)
@pytest.mark.parametrize(
    ("key", "value"), [("off", True), ("name", "B"), ("where", None), ("where", [{"a": 1}, {"b": {"min": 2}}])]
)
def test_every_edit_of_a_rule_that_ends_in_tables_counts(ending, key, value):
    text = f'format = 3\n\n# Mine\n[[rule]]\nname = "A"\n{ending}\n[ask]\ncontact = "Me"\n'
    meant = {name: each for name, each in (table_of(text)["rule"][0] | {key: value}).items() if each is not None}
    after = with_value(text, ("rule", 0, key), value)
    assert table_of(after) == table_of(text) | {"rule": [meant]} and "# Mine" in after


def test_the_comment_of_a_key_outlasts_the_key():
    assert "by law" in with_value(with_value(TEXT, ("rule", 0, "distance"), None), ("rule", 0, "distance"), "1km")


def test_a_rule_moves_and_goes_with_its_comment():
    swapped = with_tables_in_order(TEXT, "rule", [1, 0])
    assert [each["name"] for each in table_of(swapped)["rule"]] == ["B", "A"]
    assert '# Rules follow.\n[[rule]]\nname = "A"' in swapped and with_tables_in_order(swapped, "rule", [1, 0]) == TEXT
    assert "rule" not in table_of(with_tables_in_order(TEXT, "rule", []))


def test_a_facility_that_is_renamed_added_or_removed_takes_its_values_along():
    text = (
        'format = 3\nfacility = ["a", "b"]\nplot = { a = "1ha", b = "2ha" }\n'
        '[[rule]]\nname = "Both"\ndistance = { a = "1m", b = "2m" }\n[[rule]]\nname = "Own"\nfor = ["b"]\n'
    )
    renamed, added, removed = (table_of(with_facilities(text, list(names))) for names in ("ac", "abc", "a"))
    assert renamed["plot"] == {"a": "1ha", "c": "2ha"} and renamed["rule"][1]["for"] == ["c"]
    assert added["rule"] == [{"name": "Both", "distance": {"a": "1m", "b": "2m", "c": "1m"}}, table_of(text)["rule"][1]]
    assert removed["rule"] == [{"name": "Both", "distance": {"a": "1m"}}]


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [(b"", "utf-8"), (codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_LE, "utf-16-le"), (b"", "cp1252")],
)
def test_saving_keeps_the_encoding_and_the_line_ends(mark, encoding, tmp_path):
    def encoded(text):
        return mark + (text + "# Gemüsegärten für die Bürger").replace("\n", "\r\n").encode(encoding)

    path = Path(tmp_path, "rules.toml")
    path.write_bytes(encoded(TEXT))
    file = RulesOnDisk(str(path))
    file.save(Draft(with_value(file.text, ("rule", 0, "name"), "Häuser")))
    assert path.read_bytes() == encoded(TEXT.replace('"A"', '"Häuser"'))
