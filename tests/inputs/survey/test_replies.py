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
