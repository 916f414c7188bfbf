"""Which columns are facilities, which rows are ballots, and whose."""

import re
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from conftest import edited, homes, is_the_plan, objectors, refusal, run, saved, site, told
from standoff.inputs.survey.codes import new_codes

pytestmark = pytest.mark.usefixtures("desk")
JOIN = "register.csv", "--ballots", "b.csv", "--id", "address_id=code"


def ballots(*lines):
    saved("b.csv", "\n".join(lines))


@pytest.mark.parametrize(
    ("lines", "expected", "said"),
    [
        (
            ["ResponseId,Status,code,Tip", "R1,0,0001,yes", "R2,8,0002,yes", "R3,1,,yes", "R4,0,0003,-99"],
            1,
            "1 preview.*1 spam",
        ),
        (["ResponseId,Finished,code,Tip", "R1,True,0001,yes", "R2,False,0002,yes", "R3,False,,"], 2, "1 unfinished"),
        (["ResponseId,Finished,code,Tip", "R1,False,0001,", "R2,True,0001,yes"], 1, "9 of 10 residents did not"),
        (["code,Tip,_id,_validation_status", "0001,1,1,On Hold", "0002,1,0,Not Approved"], 1, "1 rejected"),
        (["id,submitdate,lastpage,code,Tip", "1,2026,1,0001,Y", "2,,0,0002,"], 1, "LimeSurvey.*1 unfinished"),
        (["code,Q [Tip],Q [Don't know],Q [Other (please specify)]", "0001,Y,,", "0002,,Y,a road"], 1, "no facility"),
        (["code,Objections", "0001,Tip;Other", "0002,None of these", "0003,Tip"], 2, "'Tip' \\(found"),
    ],
)
def test_only_ballots_and_facilities_count(lines, expected, said):
    ballots(*lines)
    assert objectors(site(*JOIN)) == {"Tip": expected}
    assert re.search(f"(?s){said}", told(*JOIN))


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["code,Tip,Mast", "0001,yes,1", "0002,no,2"], "'Mast' may be an answer.*'1' and '2'"),
        (["code,Tip,Mast", "0001,yes,Strongly agree", "0002,no,Disagree"], "'Mast' may be an answer"),
        (["code,Tip,Mast", "0001,yes,#N/A", "0002,no,#N/A"], "spreadsheet errors"),
        (["code,Tip,Verified", "0001,yes,1", "0002,no,0"], "'Verified' may be no answer"),
        (["code,Objections", "0001,Tip", "0002,#REF!"], "line 3.*spreadsheet error"),
        (["code,Objections", "0001,Tip", "0002,Tip;Other: a road"], "free text.*--facility should fix the list"),
        (["code,Objections", "0001,Tip", "0002,Tip;a new road"], "free text"),
        (["code,Objections", "0001,Tip", "0002,We think that none of it should be built"], "free text"),
        (["code,Objections", "0001," + ";".join(f"L{n}" for n in range(200_000))], "facilities, over the limit"),
    ],
    ids=range(9),
)
def test_doubt_stops_the_run(lines, cause):
    ballots(*lines)
    assert re.search(cause, refusal(*JOIN))


def test_a_fixed_list_finds_its_column_and_passes_over_choices_that_are_no_facility():
    ballots(
        "Timestamp,code,Which?", '1,0001,"Tip, Mast"', "2,0002,None of the above", '3,0003,"Mast, Other"', "4,0004,Mast"
    )
    assert objectors(site(*JOIN, "--facility", "Tip", "--facility", "Mast")) == {"Tip": 1, "Mast": 3}


def test_surveymonkey_with_more_choices_than_headings():
    names = [f"Site {letter}" for letter in "ABCDEFG"]
    ballots(
        "Respondent ID,Collector ID,code,Which?" + "," * 6,
        ",,Open-Ended Response," + ",".join(names),
        "1,2,0001,Site A,,,,,,Site G",
    )
    assert objectors(site(*JOIN)) == {name: int(name[-1] in "AG") for name in names}


def test_repeats_and_unknown_ids_are_refused_or_listed():
    ballots("code,Tip,Mast", "0001,yes,no", "0002,yes,yes", "0001,no,yes", "O003,yes,yes", ",yes,yes")
    assert "'O003' (line 5) and a missing id (line 6)" in refusal(*JOIN)
    assert "--repeats first or --repeats last" in refusal(*JOIN, "--unknown", "skip")
    for which, counts, line in (("first", {"Tip": 2, "Mast": 1}, 4), ("last", {"Tip": 1, "Mast": 2}, 2)):
        flags = *JOIN, "--unknown", "skip", "--repeats", which
        assert objectors(site(*flags)) == counts
        assert re.search(
            rf"(?s)dropped 2 ballots.*'O003' \(line 5\).*dropped 1 ballot: id 0001 on line {line}", told(*flags)
        )
    ballots("code,Tip", "x,yes", "y,yes")
    assert "check that --id" in refusal(*JOIN, "--unknown", "skip")


def test_repeats_in_one_file_never_move_a_home():
    assert sum(objectors(site("refuse_two_answers.csv", "--repeats", "first")).values()) == sum(
        objectors(site("clean.csv")).values()
    )
    assert "different homes" in refusal(edited("two.csv", ("\n2,", "\n1,")), "--repeats", "last")


def test_ids_that_a_spreadsheet_damaged():
    ballots("code,Tip", "1,yes", "2.0,yes", "0003,yes")
    assert objectors(site(*JOIN)) == {"Tip": 3}
    assert "2 ids match only if leading zeros" in told(*JOIN)
    edited("register.csv", ("0004", "001"), source="register.csv")
    assert "'1' could be '0001' or '001'" in refusal(*JOIN, "--unknown", "skip")
    ballots("code,Tip", "0002,yes", '"1,00023E+11",yes')
    assert "scientific notation" in refusal(*JOIN, "--unknown", "skip")


def test_codes_join_however_they_are_typed_and_are_never_overwritten():
    run("codes", "register.csv", "--out", "coded.csv")
    coded = pd.read_csv("coded.csv", dtype=str)
    assert coded.drop(columns="code").equals(pd.read_csv("register.csv", dtype=str))
    assert coded.code.is_unique and coded.code.str.fullmatch("([CDFHJKMNPRTVWXY][CDFHJKMNPRTVWXY3479]{3}-?){4}").all()
    one, two, three = coded.code[:3]
    ballots(
        "Timestamp,Code,Tip",
        f"1,{one.lower()},yes",
        f"2,{two.replace('-', '')},yes",
        f"3,{three.replace('-', ' ')},yes",
    )
    assert objectors(site("coded.csv", "--ballots", "b.csv")) == {"Tip": 3}
    assert "exists" in run("codes", "register.csv", "--out", "coded.csv", status=2).stderr
    assert "already has a column" in run("codes", "coded.csv", "--out", "again.csv", status=2).stderr
    assert coded.equals(pd.read_csv("coded.csv", dtype=str)) and not Path("again.csv").exists()
    assert len(set(new_codes(20_000)) | set(new_codes(20_000))) == 40_000


@pytest.mark.parametrize("name", ["coded.csv", "coded.xlsx", "coded.gpkg", "coded.geojson"])
def test_a_coded_layer_keeps_its_homes_and_its_text(name):
    homes().assign(note="=1+1").to_crs(25832).to_file("homes.gpkg")
    run("codes", "homes.gpkg", "--out", name)
    assert is_the_plan(site(name))
    if name.endswith("xlsx"):
        assert {cell.data_type for cell in openpyxl.load_workbook(name).active["E"]} == {"s"}
    assert ("'=1+1" in Path(name).read_text("latin-1")) == name.endswith("csv")
