"""`standoff ask`: the letters, the form, and the way back."""

import csv
import itertools
import json
import os
import re
import stat
import unicodedata
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pypdfium2
import pytest
import zxingcpp
from pyxform.xls2xform import convert

from conftest import land, run, saved
from standoff.inputs.survey.addresses import lines_from
from standoff.inputs.survey.own_forms import choice_names
from standoff.outputs import fonts
from standoff.procedure import asking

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
    assert "one side only" in result.stdout and b"/Duplex /Simplex" in Path("post/letters.pdf").read_bytes()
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


def merged():
    return [[cell for name, cell in row.items() if name.startswith("address_")] for row in table("post/letters.csv")]


def asked(register, *flags, ask="", status=0):
    saved("people.csv", register)
    run("codes", "people.csv", "--out", "coded.csv")
    rules = f'format = 3\nresidents = "coded.csv"\nregion = "town.geojson"\nfacility = ["Tip"]\n{ask}'
    return run("ask", saved("rules.toml", rules), "--out", "post", *flags, status=status)


@pytest.mark.parametrize(
    ("headings", "cells", "lines"),
    [
        (
            "street,number,unit,city,state,zip",
            "Mill Lane,2.0,4B,Saltby,ME,04999",
            ["2 Mill Lane 4B", "Saltby, ME 04999"],
        ),
        (
            "nom_voie,numero,rep,code_postal,nom_commune",
            "Rue Haute,9,bis,29000,Kerwen",
            ["9 bis Rue Haute", "29000 Kerwen"],
        ),
        ("Straße,Hausnummer,Hausnummernzusatz,PLZ,Ort", "Weg,1,a,01999.0,Osthain", ["Weg 1 a", "01999 Osthain"]),
    ],
)
def test_an_address_is_whole_and_in_its_countrys_order(headings, cells, lines):
    asked(f"{headings},lon,lat\n{cells},11.51,48.11")
    assert merged() == [lines]


@pytest.mark.parametrize(
    ("second", "words"),
    [
        ("1,12345,B", "share an address with another"),
        ("12-Dec,12345,A", "has become a date"),
        ("2026-12-14,12345,A", "has become a date"),
        ("2,2345,A", "lost a leading zero"),
        ("2,nan,A", "no part of an address"),
        (",12345,A", "'number' is blank"),
    ],
)
def test_addresses_are_checked_before_printing(second, words):
    said = asked(f"street,number,postcode,stair,lon,lat\nWay,1,12345,A,11.51,48.11\nWay,{second},11.52,48.11").stderr
    assert words in said and ("differ in 'stair'" in said) == ("share" in words)


@pytest.mark.parametrize("language", ["en", "es"])
@pytest.mark.parametrize(("paper", "slide"), [("a4", (10, 11)), ("letter", (25.4, 11.6))])
def test_the_window_shows_the_address_and_no_code_wherever_the_sheet_slides(paper, slide, language):
    run("ask", consultation(more=f'language = "{language}"\n'), "--out", "post", "--paper", paper)
    dl_left = 110 if language == "es" else 20
    left, top, width, height = (dl_left, 39, 90, 45) if paper == "a4" else (22.2, 51.9, 114.3, 28.6)
    for across, down in itertools.product((0, slide[0]), (0, slide[1])):
        seen = text_in(pages()[0], left - across, top + down, left - across + width, top + down + height)
        assert seen.split() == [*NAMES[0].split(), "High", "Street", "0", "Town"]


needs_fonts = pytest.mark.skipif(
    bool(fonts.fonts_for(["ごއ"]).lacking) and not os.environ.get("CI"), reason="it needs the Noto fonts"
)


@needs_fonts
def test_any_script_prints_on_the_slip_and_the_map():
    rules = consultation(facilities=["ごみ処理場", "مكب نفايات"], more='title = "އައްޑޫ"\n')
    assert "no font" not in run("ask", rules, "--out", "post").stderr
    slip = text_in(pages()[0], 20, 230, 200, 290)
    assert "ごみ処理場" in slip and set("مكب") <= set(unicodedata.normalize("NFKC", slip))
    assert "no font" not in run("land", rules, "--map", "land.svg").stderr
    assert "Noto Sans CJK" in Path("land.svg").read_text(encoding="utf-8")


def test_with_no_font_the_question_stops_and_an_address_warns(monkeypatch):
    monkeypatch.setattr(fonts, "installed_fonts", list)
    assert (
        "install the font Noto Sans CJK"
        in run("ask", consultation(facilities=["ごみ"]), "--out", "post", status=2).stderr
    )
    assert "line 6: no font here can print '山' and '田'" in run("ask", consultation(), "--out", "post").stderr
    assert (
        "cannot be read as a font"
        in run("ask", consultation(ASK + 'font = "coded.csv"'), "--out", "post", status=2).stderr
    )


def test_the_letter_shows_the_land_and_the_notice_and_stays_small():
    rows = [
        f"{11.5 + row % 20 * 0.001},{48.1 + row // 20 * 0.001}" for row in np.random.default_rng(0).permutation(200)
    ]
    asked("\n".join(["lon,lat", *rows]), ask='setback = "300m"\n[ask]\nnotice = "https://example.org/notice"')
    assert all(each in text_in(pages()[0], 0, 0, 210, 297) for each in ("Your home", "https://example.org/notice"))
    assert os.path.getsize("post/letters.pdf") < 10_000 * 200
    stops = np.array([re.findall(r"[\d.]+", row["position"]) for row in table("post/letters.csv")], dtype=float)
    assert np.hypot(*np.diff(stops, axis=0).T).sum() < 1.5 * 200 * 0.001  # at random it is eight times that


def test_a_late_home_gets_a_code_and_the_posted_ones_stay():
    run("ask", consultation(), "--out", "post")
    posted = [row["code"] for row in table("coded.csv")]
    with open("coded.csv", "a", encoding="utf-8") as file:
        file.write("Late,High Street,9,Town,11.52,48.12,\n")
    assert "fills it in and keeps the others" in run("ask", "rules.toml", "--out", "post", status=2).stderr
    assert "new notice" in run("codes", "coded.csv", "--out", "more.csv").stderr
    os.replace("more.csv", "coded.csv")
    run("ask", "rules.toml", "--out", "post")
    assert [row["code"] for row in table("post/letters.csv")][:-1] == posted

    os.remove("coded.csv")
    assert "6 codes that coded.csv no longer has" in run("ask", consultation(), "--out", "post", status=2).stderr
    assert table("post/letters.csv")[0]["code"] == posted[0]


def test_letters_beside_public_files_get_a_warning():
    assert "It belongs in secret/post" in run("ask", consultation(), "--out", "post").stderr
    assert "It belongs in" not in run("ask", "rules.toml", "--out", "secret/post").stderr


def test_the_sheet_for_slips_opens_in_any_excel_and_is_kept_once_filled():
    run("ask", consultation(), "--out", "post")
    book = openpyxl.load_workbook("post/paper.xlsx")
    book.active.append([table("coded.csv")[0]["code"], None, "x"])
    book.save("post/paper.xlsx")
    Path("post/~$paper.xlsx").touch()  # as long as Excel has it open
    assert "paper.xlsx has replies in it" in run("ask", "rules.toml", "--out", "post").stderr
    plan = json.loads(run("site", "rules.toml", "--ballots", "post/paper.xlsx", "--json").stdout)
    assert [each["objectors"] for each in plan["sites"]] == [0, 1]


def test_a_long_print_run_is_in_several_files(monkeypatch):
    monkeypatch.setattr(asking, "_LETTERS_A_FILE", 2)
    run("ask", consultation(), "--out", "post")
    files = [pypdfium2.PdfDocument(Path(f"post/letters{part}.pdf").read_bytes()) for part in ("", "-2", "-3")]
    texts = [page.get_textpage().get_text_range() for file in files for page in file]
    assert [row["code"] in text for row, text in zip(table("coded.csv"), texts, strict=True)] == [True] * 5
    monkeypatch.setattr(asking, "_LETTERS_A_FILE", 5)
    run("ask", "rules.toml", "--out", "post")
    assert [file.name for file in Path("post").glob("*.pdf")] == ["letters.pdf"]


def posted_to(headings, cells, country=None):
    """Return the first address, and the warnings."""
    saved("people.csv", f"{headings},lon,lat\n{cells},11.51,48.11")
    run("codes", "people.csv", "--out", "coded.csv")
    address = f"address = {json.dumps(lines_from(headings.split(','), country))}"
    said = run("ask", consultation(f"[ask]\n{address}"), "--out", "post").stderr
    return re.search("The first letter goes to: (.*)", said)[1], said.partition("Warning")[2]


@pytest.mark.parametrize(
    ("headings", "cells", "country", "address"),
    [
        ("Street Number,Street Direction,Street Name,Street Type,City", "12,N,Ash,Ave,Ely", None, "12 N Ash Ave / Ely"),
        ("tipo de vía,nombre vía,número,municipio", "Calle,Mayor,3,Soria", "ES", "Calle Mayor 3 / Soria"),
        ("Address,City,Province,Postal Code", "4 Elm St,Truro,NS,B2N", None, "4 Elm St / B2N Truro NS"),
        ("street,number,postcode,town", "Pilies,2,LT-01123,Vilnius", "LT", "Pilies 2 / LT-01123 Vilnius"),
        ("street,number,postcode,town", "Pilies,2,01123,Vilnius", "LT", "Pilies 2 / LT-01123 Vilnius"),
        ("name,address,town", "Sato,1-2 Chuo,Otaru", "JP", "Otaru / 1-2 Chuo / Sato"),
    ],
)
def test_no_part_of_an_address_is_dropped(headings, cells, country, address):
    found, warnings = posted_to(headings, cells, country)
    assert found == address and "No letter prints" not in warnings and "have no" not in warnings


def test_what_an_address_may_lack_is_named():
    _, warnings = posted_to("street,Türnr,Katastralgemeinde,people", "Hauptstraße,4,Oberau,3")
    assert "No letter prints 'Türnr' and 'Katastralgemeinde' of" in warnings
    assert "no house number" in warnings and "no town" in warnings
