"""Survey exports and registers, saved the ways people save them."""

import csv
import logging
import re
from pathlib import Path

import pandas as pd
import pytest

import standoff as so
from conftest import CASES, clearances, edited, is_the_plan, refusal, run, site

pytestmark = pytest.mark.usefixtures("desk")
JOIN = "register.csv", "--id", "address_id", "--objections", "Q2", "--ballots"


@pytest.mark.parametrize("name", CASES["same_plan"])
def test_each_export_gives_the_plan(name, either_reader):
    case = CASES["same_plan"][name]
    document = site(name, *case["args"])
    assert is_the_plan(document)
    assert [each["facility"] for each in document["sites"]] == case["facilities"]
    if document["crs"] == "EPSG:4326":
        for found, expected in zip(document["sites"], CASES["plan"]):
            assert found["location"] == pytest.approx(expected["location"], abs=1e-5)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("refuse_swapped.csv", "longitude and latitude look swapped"),
        ("refuse_maybe.csv", "line 5, column 'Wind farm': 'maybe'"),
        ("refuse_no_location.csv", "line 4"),
        ("refuse_two_answers.csv", "id 2 on lines 3 and 12"),
        ("refuse_no_crs.csv", "give --crs"),
        ("qualtrics_ballots.csv", "not homes.*--ballots"),
    ],
)
def test_each_bad_export_is_refused(name, cause, either_reader):
    assert re.search(f"{name}.*{cause}", refusal(name))


@pytest.mark.parametrize("spelling", ["Wind farm.", "Ｗｉｎｄ farm", "Wind-farm", "Windfarm", "Wínd farm"])
def test_a_misspelt_choice_is_not_taken_for_another_facility(spelling):
    Path("homes.csv").write_text(f"lon,lat,Objections\n11.51,48.11,Tip;Wind farm\n11.52,48.12,{spelling}", "utf-8")
    assert f"line 3, column 'Objections': 'Wind farm' and '{spelling}' could be one choice" in refusal("homes.csv")


def test_remarks_beside_distances_are_no_site():
    Path("homes.csv").write_text("id,Tip\n1,yes\n2,yes")
    Path("minutes.csv").write_text("id,A,Remarks,B\n1,3,checked 2 May,4\n2,5,,6")
    result = run("site", "homes.csv", "--distances", "minutes.csv", "--json")
    assert "no number: 'Remarks'" in result.stderr
    assert '"location": "B"' in result.stdout


def test_qualtrics_as_a_workbook_and_with_split_columns():
    rows = list(csv.reader(Path("qualtrics_ballots.csv").read_text().splitlines()))
    pd.DataFrame(rows[:2] + rows[3:]).to_excel("ballots.xlsx", header=False, index=False)
    assert is_the_plan(site(*JOIN, "ballots.xlsx"))
    names = ["Landfill", "Wind farm", "Stadium"]
    split = [["Q2_1", "Q2_2", "Q2_3"], [f"Which? - {name}" for name in names], [rows[2][-1]] * 3]
    split += [[name * (name in row[-1]) for name in names] for row in rows[3:]]
    pd.DataFrame([row[:-1] + more for row, more in zip(rows, split)]).to_csv("ballots.csv", header=False, index=False)
    assert is_the_plan(site(*JOIN, "ballots.csv"))


@pytest.mark.parametrize(
    ("labels", "separator"),
    [
        (["1", "2", "3"], ","),
        (["landfill", "wind_farm", "stadium"], " "),
        (["Landfill, large", "Wind farm", "Stadium"], ";"),
        (["Landfill, large", "Wind farm", "Stadium"], ","),
        (["Landfill", "Wind farm", "Stadium"], ", "),
        (["Park", "Park and ride", "Stadium"], "\n"),
    ],
)
def test_multi_select(labels, separator):
    table = pd.read_csv("clean.csv")
    table["Q"] = [
        separator.join(name for name, said in zip(labels, row) if said == "yes") for row in table.to_numpy()[:, 3:]
    ]
    table[["lon", "lat", "Q"]].to_csv("homes.csv", index=False)
    for given in ([], [word for label in labels for word in ("--facility", label)]):
        document = site("homes.csv", "--objections", "q", *given)
        assert is_the_plan(document)
        assert [each["facility"] for each in document["sites"]] == labels


def test_a_label_that_may_hold_a_comma_is_not_guessed():
    question = "google_sheets.csv", "--objections", "Which do you object to?"
    assert re.search("line 2.*one choice or two.*--facility", refusal(*question))
    assert re.search("line 2.*'with sorting hall", refusal(*question, "--facility", "Landfill"))


def test_silence():
    document = site(*JOIN, "qualtrics_ballots.csv", "--no-answer", "objects")
    assert [each["objectors"] for each in document["sites"]] == [7, 6, 5]
    assert (
        "1 of 10 residents did not answer"
        in run("site", *JOIN, "qualtrics_ballots.csv", "--region", "town.geojson").stderr
    )


def test_ids_must_be_known():
    edited("ballots.csv", (",0002,", ",0099,"), source="qualtrics_ballots.csv")
    assert re.search(r"'0099' \(line 11\).*--unknown skip", refusal(*JOIN, "ballots.csv"))


def test_a_repeated_ballot_counts_once_unless_it_differs():
    ballots = Path("qualtrics_ballots.csv").read_text().rstrip()
    Path("same.csv").write_text(ballots + "\nR_11,True,0,0,0008,stadium")
    Path("other.csv").write_text(ballots + "\nR_11,True,0,0,0008,Landfill")
    assert is_the_plan(site(*JOIN, "same.csv"))
    assert "id 0008 on lines 6 and 13" in refusal(*JOIN, "other.csv")


def test_a_survey_tools_own_id_is_never_joined_unasked():
    assert "--id" in refusal("clean.csv", "--ballots", "microsoft_forms.csv")
    edited("homes.csv", ("address_id", "code"), source="register.csv")
    assert is_the_plan(
        site("homes.csv", "--ballots", "qualtrics_ballots.csv", "--id", "code=address_id", "--objections", "Q2")
    )


def test_the_reading_is_told(caplog):
    told = run("site", "kobo.csv", "--region", "town.geojson").stderr
    for part in (
        "10 rows",
        "_home_latitude",
        "EPSG:4326",
        "'Wind farm'",
        "'1' counted",
        "ignored",
        "'start'",
        "did not answer",
        "misreported",
    ):
        assert part in told
    with caplog.at_level(logging.INFO, "standoff"):
        so.read_problem("kobo.csv", region="town.geojson")
    assert "10 rows" in caplog.text


def test_a_facility_with_no_objector_is_kept_and_warned_of():
    edited("homes.csv", ("Stadium\n", "Stadium,Prison,Comments\n"), ("yes", "x"), ("no", ""))
    assert "'Prison' may be an answer, but it is empty" in refusal("homes.csv")
    named = "homes.csv", "--region", "town.geojson", "--facility", "Stadium", "--facility", "Prison"
    assert clearances(site(*named))[1:] == [None]
    assert "Nobody objects to 'Prison'" in run("site", *named).stderr


def test_distances():
    Path("homes.csv").write_text("id,a,b\nh1,yes,no\nh2,no,yes\n")
    Path("by_id.csv").write_text("ID;dock;quarry\nH2;9,5;2\nh9;0;0\nh1;1;5\n")
    Path("in_order.csv").write_text("dock,quarry\n1,5\n9.5,2\n")
    for table in ("by_id.csv", "in_order.csv"):
        document = site("homes.csv", "--distances", table)
        assert [(each["location"], each["clearance"]) for each in document["sites"]] == [("quarry", 5), ("dock", 9.5)]
    assert "has 2 rows but clean.csv has 10" in refusal("clean.csv", "--distances", "in_order.csv")
    assert "'h2' (line 3)" in refusal("homes.csv", "--distances", edited("short.csv", ("H2", "h3"), source="by_id.csv"))
