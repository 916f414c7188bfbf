"""Which of a household's replies counts, and which home a typed code belongs to."""

import pytest

from conftest import objectors, run, saved, site

pytestmark = pytest.mark.usefixtures("desk")
CODE = "F3MP-TXRX-PW9V-P9X9"


def counted(*files, more=""):
    saved("homes.csv", f"code,lon,lat\n{CODE},11.51,48.11\nCRCP-NWXW-V9YJ-YVHD,11.52,48.11")
    saved("rules.toml", f'format = 3\nresidents = "homes.csv"\nregion = "town.geojson"\nfacility = ["Tip"]\n{more}')
    return objectors(site("rules.toml", *(word for name in files for word in ("--ballots", name))))["Tip"]


@pytest.mark.parametrize(
    ("heading", "later", "earlier"),
    [
        ("KEY,SubmissionDate", "2027-03-09T09:19:00.000Z", "2027-03-01T09:11:00.000Z"),
        ("_id,_submission_time", "2027-03-09T09:00:00-05:00", "2027-03-09T12:00:00+01:00"),
        ("Notes,Timestamp", "2027/03/09 1:00:00 PM GMT+1", "2027/03/09 11:00:00 AM GMT+1"),
        ("Notes,Zeitstempel", "01.04.2027 08:00:00", "02.03.2027 08:00:00"),
        ("ResponseId,EndDate", "10/1/2027 8:00", "9/28/2027 8:00"),
        ("Notes,submitted_at", "46500.5", "46499.9"),
        ("Notes,Entry Date", "2027-03-09 09:19:00", "2027-03-01 09:11:00"),
        ("GlobalID,CreationDate", "3/19/2027 9:19:00 AM", "3/1/2027 9:11:00 PM"),
        ("Notes,Eingegangen am", "1. April 2027 08:00", "2. März 2027 08:00"),
        ("Notes,Wanneer", '"Mar 19, 2027 1:05 PM"', '"Mar 2, 2027 2:05 PM"'),
    ],
)
def test_the_time_of_submission_decides_and_not_the_row(heading, later, earlier):
    rows = [f"r1,{later},{CODE},no", f"r2,{earlier},{CODE},yes"]
    for order in rows, rows[::-1]:
        saved("online.csv", "\n".join([f"{heading},code,Tip", *order]))
        assert (counted("online.csv"), counted("online.csv", more='repeats = "first"')) == (0, 1)


def test_times_that_could_be_read_two_ways_are_named():
    saved("online.csv", f"Timestamp,code,Tip\n3/4/2027 8:00,{CODE},no\n4/3/2027 8:00,{CODE},yes")
    assert counted("online.csv") == 1
    assert "cannot be read with certainty" in run("site", "rules.toml", "--ballots", "online.csv").stderr


def test_paper_comes_after_online_in_whatever_order_they_are_given():
    saved("online.csv", f"KEY,SubmissionDate,code,Tip\nr1,2027-03-09T09:19:00Z,{CODE},no")
    saved("paper.csv", f"code,Tip\n{CODE},x")
    assert counted("online.csv", "paper.csv") == counted("paper.csv", "online.csv") == 1


@pytest.mark.parametrize(
    "typed",
    [
        f"https://survey.example.org/t?d[/data/code]={CODE}&lang=en",
        f"https://example.org/?code={CODE.replace('-', '%2D').lower()}",
        *(CODE.replace("-", dash) for dash in "‐‑—−ー_"),
        "".join(chr(ord(each) + 0xFEE0) for each in CODE),
    ],
)
def test_a_code_joins_however_it_was_pasted(typed):
    assert counted(saved("online.csv", f"code,Tip\n{typed},yes")) == 1


@pytest.mark.parametrize(
    ("in_time", "late"),
    [
        ("2027-03-31T23:30:00-05:00", "2027-04-01T00:10:00+02:00"),
        ("31.03.2027 23:59", "01.04.2027 00:00"),
        ("46477.9", "46478.1"),
    ],
)
def test_a_ballot_after_the_deadline_is_named_and_counts(in_time, late):
    saved("online.csv", f"Timestamp,code,Tip\n{in_time},{CODE},yes\n{late},CRCP-NWXW-V9YJ-YVHD,yes")
    assert counted("online.csv", more="ask.until = 2027-03-31") == 2
    said = run("site", "rules.toml", "--ballots", "online.csv").stderr
    assert "1 ballot came after the deadline of 2027-03-31, going by 'Timestamp' (line 3)" in said


@pytest.mark.parametrize("sheet", ["code,Tip;\n{};x", '"code,Tip"\t\n{}\tx', "code,Tip;\n{},x;"])
def test_slips_under_headings_that_excel_put_in_one_cell(sheet):
    assert counted(saved("paper.csv", sheet.format(CODE))) == 1


def test_a_file_whose_rows_yield_no_ballot_stops_the_count():
    counted(saved("online.csv", f"code,Tip\n{CODE},x"))
    saved("paper.csv", f"Slips\n{CODE};ja bitte")
    said = run("site", "rules.toml", "--ballots", "online.csv", "--ballots", "paper.csv", status=2).stderr
    assert "paper.csv has no rows under" in said
