"""`standoff ask`: the letters, the form, and the way back."""

import csv
import json
import os
import stat
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pypdfium2
import pytest
import zxingcpp
from pyxform.xls2xform import convert

from conftest import land, run, saved
from standoff.inputs.survey.own_forms import choice_names

pytestmark = pytest.mark.usefixtures("desk")
MM = 72 / 25.4
NAMES = ["Łucja Żółć", "Γιώργος Παπάς", "Пётр Щукин", "=SUM(A1)<b>", "山田"]
ASK = """[ask]
link = "https://survey.example.org/t?d[code]={code}"
until = 2999-03-31
contact = "Planning office"
address = ["{name}", "{street} {number}", "{town}"]
"""
AWKWARD = ["code", "None", "Wind farm", "Wind farm north", "=1+1", "a/b ${code}", "Полигон, old"]


def consultation(ask=ASK, facilities=("Landfill", "Wind farm"), more=""):
    rows = [f"{name},{'High Street' * (row != 1)},{row},Town,11.5{row}1,48.11{row}" for row, name in enumerate(NAMES)]
    saved("people.csv", "\n".join(["name,street,number,town,lon,lat", *rows]))
    if not os.path.exists("coded.csv"):
        run("codes", "people.csv", "--out", "coded.csv")
    top = f'format = 2\nresidents = "coded.csv"\nregion = "town.geojson"\nfacility = {json.dumps(list(facilities))}\n'
    return saved("rules.toml", top + more + ask)


def table(name):
    with open(name, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def pages():
    return pypdfium2.PdfDocument(Path("post/letters.pdf").read_bytes())


def text_in(page, left, top, right, bottom):
    """The box is in millimetres from the top left."""
    height = page.get_height()
    return page.get_textpage().get_text_bounded(left * MM, height - bottom * MM, right * MM, height - top * MM)


@pytest.mark.parametrize("paper", ["a4", "letter"])
def test_each_letter_has_its_own_address_code_and_link(paper):
    result = run("ask", consultation(), "--out", "post", "--paper", paper)
    assert "line 6: the font cannot print '山' and '田'" in result.stderr
    codes, merge = [row["code"] for row in table("coded.csv")], table("post/letters.csv")
    assert [row["code"] for row in merge] == codes and merge[3]["address_1"] == "'=SUM(A1)<b>"
    assert len(pages()) == len(codes)
    for page, code, name, row in zip(pages(), codes, NAMES[:4], merge):
        (found,) = zxingcpp.read_barcodes(page.render(scale=2).to_pil())
        assert found.text == row["link"] == f"https://survey.example.org/t?d[code]={code}"
        window, whole = text_in(page, 20, 45, 110, 90), page.get_textpage().get_text_range()
        assert name in window and code[:4] not in window
        assert ("48.11100 N" in window) == (name == NAMES[1])
        assert all(each in whole for each in (code, row["link"], "31 March 2999", land()["fingerprint"], "Wind farm"))
    assert pages()[0].get_width() == pytest.approx({"a4": 595.3, "letter": 612}[paper], abs=0.1)
    assert {stat.S_IMODE(os.stat(f"post/{name}").st_mode) for name in ("letters.pdf", "letters.csv")} == {0o600}


@pytest.mark.parametrize("language", ["en", "de", "fr", "es"])
def test_twelve_long_names_stay_on_the_page_and_off_each_other(language):
    facilities = [f"Regional centre for the treatment of household and garden waste, stage {n}" for n in range(12)]
    run("ask", consultation(facilities=facilities, more=f'language = "{language}"\n'), "--out", "post")
    page = pages()[0]
    text = page.get_textpage()
    boxes = [text.get_rect(number) for number in range(text.count_rects())]
    assert all(left > 20 * MM and right < 195 * MM and bottom > 10 * MM for left, bottom, right, _ in boxes)
    for place, (left, bottom, right, top) in enumerate(boxes):
        assert not any(
            min(right, r) - max(left, w) > 1 and min(top, t) - max(bottom, b) > 1 for w, b, r, t in boxes[:place]
        )


def test_without_a_link_it_is_a_postal_ballot():
    run("ask", consultation(""), "--out", "post")
    page = pages()[0]
    assert not zxingcpp.read_barcodes(page.render(scale=2).to_pil())
    assert "Tick the slip" in page.get_textpage().get_text_range() and "High Street" in text_in(page, 20, 45, 110, 90)


def test_the_form_compiles_and_holds_nothing_secret():
    run("ask", consultation(facilities=AWKWARD), "--out", "post")
    form = convert("post/form.xlsx")
    labels = [
        each.text.replace("\u2060", "") for each in ElementTree.fromstring(form.xform).findall(".//{*}item/{*}label")
    ]
    assert labels == [*AWKWARD, "None of these"]
    cells = [cell for sheet in openpyxl.load_workbook("post/form.xlsx") for row in sheet for cell in row if cell.value]
    assert {cell.data_type for cell in cells} == {"s"}
    assert not any(secret in form.xform for secret in (table("coded.csv")[0]["code"], "High Street"))


@pytest.mark.parametrize("export", ["values", "split values", "split values that occur", "split labels"])
@pytest.mark.parametrize("facilities", [AWKWARD, ["Landfill", "Wind farm", "Stadium"]])
def test_the_replies_need_no_flag_but_ballots(export, facilities):
    run("ask", consultation(facilities=facilities), "--out", "post")
    codes, size = [row["code"] for row in table("coded.csv")], len(facilities)
    online = {codes[0]: [0, 2], codes[1]: [size], codes[2]: [1], codes[3][:-1] + "Z": [0]}
    choices = [*facilities, "None of these"] if "labels" in export else [*choice_names(facilities), "none"]
    code, question = ("Your household's code", "Which of these?") if "labels" in export else ("code", "objections")
    split = range((size + 1) * ("split" in export))
    if "occur" in export:  # as ODK Central splits it
        online[codes[2]] = [0]
        split = [0, 2, size]
    rows = [[code, question, *(f"{question}/{choices[each]}" for each in split), "_uuid", "_submission_time"]]
    for typed, ticks in online.items():
        whole = " ".join(choices[each] for each in ticks)
        rows.append([typed, whole, *(int(each in ticks) for each in split), typed[:4], "2027-01-01T10:00:00"])
    with open("online.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=";").writerows(rows)
    with open("post/paper.csv", "a", encoding="utf-8") as file:
        file.write(f"{codes[2].lower().replace('-', '')}{',' * size}x\n")

    result = run("site", "rules.toml", "--ballots", "online.csv", "--ballots", "post/paper.csv", "--json")
    expected = [(place in (0, 2)) + (place == size - 1) for place in range(size)]
    assert [each["objectors"] for each in json.loads(result.stdout)["sites"]] == expected
    assert "online.csv: 2 of 4 ballots counted" in result.stderr and "slip" in result.stderr

    assert "has replies in it" in run("ask", "rules.toml", "--out", "post").stderr
    assert len(table("post/paper.csv")) == 1


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("coded.csv", "people.csv", "standoff codes people.csv"),
        ("{street}", "{stret}", "did you mean 'street'"),
        ("https://", "", "start it with https://"),
        ("2999-03-31", '"31.3.2999"', "year-month-day"),
        ("format = 2", 'format = 2\nid = "number"', 'write id = "code"'),
    ],
)
def test_refusals_leave_no_folder(old, new, words):
    saved("rules.toml", Path(consultation()).read_text(encoding="utf-8").replace(old, new))
    assert words in run("ask", "rules.toml", "--out", "post", status=2).stderr
    assert not os.path.exists("post")


def test_a_folder_with_other_files_is_refused_and_a_past_deadline_named():
    assert "holds other files" in run("ask", consultation(), "--out", ".", status=2).stderr
    assert "in the past" in run("ask", consultation(ASK.replace("2999", "1999")), "--out", "post").stderr


def test_the_notice_has_the_deadline_and_no_code():
    fingerprint = land(consultation(""))["fingerprint"]
    run("land", consultation(), "--report", "notice.html")
    page = Path("notice.html").read_text(encoding="utf-8")
    assert all(each in page for each in (fingerprint, "31 March 2999", "Planning office"))
    assert not any(row["code"] in page for row in table("coded.csv"))
