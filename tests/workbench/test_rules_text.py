"""An edit changes its own lines and no others, however the file is written."""

import codecs
import difflib
from pathlib import Path

import pytest

from standoff.workbench.draft import Draft, RulesOnDisk
from standoff.workbench.edits import with_field, with_plot
from standoff.workbench.rules_text import table_of, with_rule, with_value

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
    draft = with_plot(with_field(Draft(TEXT), 1, "slope", "9deg", 3), "Wind farm", "2ha")
    assert sorted(changed(draft.text)) == [
        '+ plot = { "Wind farm" = "2ha" }',
        '+ slope = { min = "9deg" }',
        '- slope = { min = "20%" }',
    ]
    assert table_of(with_plot(draft, "wind FARM", "").text)["plot"] == {}


@pytest.mark.parametrize("plots", ['plot.Tip = "1ha"\n', '[plot]\nTip = "1ha"\n', 'plot = {Tip="1ha"}\n'])
@pytest.mark.parametrize("facility", ["Tip", "Wind farm"])
def test_plots_in_every_spelling(plots, facility):
    text = with_plot(Draft(f"format = 3\n{plots}"), facility, "2ha").text
    assert table_of(text) == {"format": 3, "plot": {"Tip": "1ha"} | {facility: "2ha"}}


@pytest.mark.parametrize("text", [TEXT, "format = 3\n", 'rule = [{ name = "A", avoid = "a" }]\n'])
def test_a_new_rule_comes_last_and_its_name_stays_text(text):
    rule = {"name": 'x"\n[[rule]]\\ ü', "avoid": "b.gpkg", "where": {"land use": ["a", "b"]}}
    added = with_rule(text, rule)
    assert table_of(added) == table_of(text) | {"rule": [*table_of(text).get("rule", []), rule]}
    assert table_of(with_value(added, ("rule", 0, "off"), True))["rule"][0]["off"]


def test_an_older_format_is_raised_only_while_a_rule_is_off():
    old = TEXT.replace("format = 3", "format = 2")
    off = with_field(Draft(old), 0, "off", True, 2)
    assert table_of(off.text)["format"] == 3 and with_field(off, 0, "off", False, 2).text == old
    oldest = table_of(with_field(Draft(TEXT.replace("format = 3", "format = 1")), 0, "off", True, 1).text)
    assert (oldest["format"], oldest["repeats"], oldest["unknown"]) == (3, "refuse", "refuse")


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
    file.save(with_field(Draft(file.text), 0, "name", "Häuser", 3))
    assert path.read_bytes() == encoded(TEXT.replace('"A"', '"Häuser"'))
