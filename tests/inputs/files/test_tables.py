"""Tables, saved the ways people save them."""

import re
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import shapely

import standoff as so
from conftest import edited, is_the_plan, refusal, run, saved, site
from standoff.inputs.files import limits

pytestmark = pytest.mark.usefixtures("desk")
RESAVED = {
    "old Mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "sep line": lambda text: ("sep=|\r\n" + text.replace(",", "|")).encode("utf-8-sig"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "quoted decimal commas": lambda text: re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', text).encode(),
    "titles": lambda text: ("Survey, spring\n\nExported,2026\n" + text).encode(),
    "empty rows and columns": lambda text: re.sub(r"(?m)^(.+)$", r",\1,,\n,,,\n", text).encode(),
    "spaces and capitals": lambda text: text.upper().replace(",", " ,\u00a0").encode(),
    "spaces round quotes": lambda text: re.sub(r"[^,\n]+", r' "\g<0>" ', text).encode(),
    "French": lambda text: text.replace("yes", "Oui").replace("no", "Non").encode(),
    "Greek": lambda text: text.replace("yes", "Ναι").replace("no", "Όχι").encode(),
    "ticks and short rows": lambda text: re.sub(r",*\n", "\n", text.replace("yes", "x").replace("no", "")).encode(),
    "a comment over two lines": lambda text: text.replace("\n", ',"no\nmore"\n').encode(),
    "WKT": lambda text: re.sub(r"(\d+\.\d+),(\d+\.\d+)", r"POINT (\1 \2)", text).replace("lon,lat", "shape").encode(),
    "one column": lambda text: re.sub(r"(\d+\.\d+),(\d+\.\d+)", r'"\2, \1"', text).replace("lon,lat", "GPS").encode(),
}


@pytest.mark.parametrize("way", RESAVED)
def test_resaving_changes_nothing(way, either_reader):
    Path("homes.csv").write_bytes(RESAVED[way](Path("clean.csv").read_text()))
    assert is_the_plan(site("homes.csv"))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Składowisko śmieci", "cp1250"),
        ("Свалка", "cp1251"),
        ("Décharge", "cp1252"),
        ("埋立地 ウィンドファーム", "cp932"),
        ("垃圾填埋场", "gb18030"),
        ("매립지 풍력 발전소", "cp949"),
    ],
)
def test_code_pages(name, encoding):
    Path("homes.csv").write_text(Path("clean.csv").read_text().replace("Landfill", name), encoding=encoding)
    assert site("homes.csv", "--encoding", encoding)["sites"][0]["facility"] == name
    assert "--encoding" in run("site", "homes.csv", "--region", "town.geojson").stderr
    assert site("homes.csv")["sites"][0]["facility"] == name


@pytest.mark.parametrize(("damage", "cause"), [(b"D\xe9charge", "not UTF-8"), (b"Landfill\0", "a zero byte")])
def test_a_stray_byte_is_refused_by_its_line(damage, cause):
    rows = ["lon,lat,Objections", *["11.51,48.11,Décharge"] * 3, "11.52,48.12,"]
    Path("homes.csv").write_bytes("\n".join(rows).encode() + damage)
    message = refusal("homes.csv")
    assert "homes.csv, line 5" in message
    assert cause in message


@pytest.mark.parametrize("name", ["homes.xlsx", "homes.ods", "homes.parquet"])
def test_other_table_formats(name):
    table = pd.read_csv("clean.csv", true_values=["yes"], false_values=["no"])
    table.to_parquet(name) if name.endswith("parquet") else table.to_excel(name, index=False, startrow=2, startcol=1)
    assert is_the_plan(site(name))
    assert is_the_plan(site("-", stdin=Path(name).read_bytes()))


def test_a_workbook_with_several_sheets_needs_one_named():
    with pd.ExcelWriter("homes.xlsx") as book:
        pd.read_csv("refuse_maybe.csv").to_excel(book, sheet_name="Draft", index=False, startrow=1)
        pd.read_csv("clean.csv").to_excel(book, sheet_name="Final", index=False)
    assert "homes.xlsx:Draft" in refusal("homes.xlsx")
    assert "row 6, column 'Wind farm'" in refusal("homes.xlsx:Draft")
    assert is_the_plan(site("homes.xlsx:final"))


@pytest.mark.parametrize(
    ("cells", "flags", "weights"),
    [
        (["1.234,5", "2"], {}, [1234.5, 2]),
        (["1,234.5", "2"], {}, [1234.5, 2]),
        (["1 234", "0,5"], {}, [1234, 0.5]),
        (["1,234", "2"], {"decimal": "."}, [1234, 2]),
        (["1,234", "2"], {"decimal": ","}, [1.234, 2]),
        (["1,234", "2"], {}, "line 2.*decimal="),
        (["1", "-2"], {}, "line 3.*negative"),
        (["1", "two"], {}, "line 3.*'two' is not a number"),
        (["1", "nan"], {}, "line 3.*not a finite number"),
        (["1", ""], {}, "line 3.*missing"),
    ],
)
def test_weights_as_people_write_them(cells, flags, weights):
    Path("homes.csv").write_text("x\tpeople\ta\n" + "".join(f"0.5\t{cell}\tyes\n" for cell in cells))
    if isinstance(weights, str):
        with pytest.raises(so.InputError, match=weights):
            so.read_problem("homes.csv", space="path", weight="people", **flags)
    else:
        assert list(so.read_problem("homes.csv", space="path", weight="people", **flags).weights) == weights


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("3,11.5547", '3,"11.5547'), "line 4: a quotation mark"),
        (("48.1043,yes", "48,1043,yes"), "line 3: there are 7 cells"),
        (("11.5308,48.1376", "0,0"), "line 5.*implausibly far"),
        (("11.5308,48.1376", "48.1376,11.5308"), "line 5.*swapped"),
        (("11.5308,48.1376", "11.5308,481.376"), "line 5.*implausibly far"),
        (("11.5308", "east"), "line 5, column 'lon'"),
        (("Stadium", "landfill"), "more than once"),
        (("lon,lat", "a,b"), "--x and --y"),
    ],
)
def test_damage_is_named_by_line(change, cause, either_reader):
    assert re.search(cause, refusal(edited("homes.csv", change)))


@pytest.mark.parametrize(
    "content",
    [b"", b"\n \n", b"id,lon,lat,a\n", b"\x89PNG\0\0\1", b"PK\3\4oops", b"PAR1", b"{", b"<kml", b"SQLite format 3\0"],
)
def test_broken_files(content):
    Path("homes.csv").write_bytes(content)
    assert refusal("homes.csv").startswith("homes.csv")
    assert refusal("clean.csv", "--region", "homes.csv").startswith("homes.csv")


@pytest.mark.parametrize(
    ("what", "limit"), [("bytes", 100), ("rows", 5), ("columns", 3), ("facilities", 2), ("vertices", 5)]
)
def test_limits(what, limit, monkeypatch):
    monkeypatch.setitem(limits.LIMITS, what, limit)
    assert f"{what}, over the limit of {limit}" in refusal("clean.csv")


def test_the_limit_on_spreadsheet_cells(monkeypatch):
    pd.read_csv("clean.csv").to_excel("homes.xlsx", index=False)
    monkeypatch.setitem(limits.LIMITS, "spreadsheet cells", 20)
    assert "spreadsheet cells, over the limit of 20" in refusal("homes.xlsx")


def test_small_files_that_would_fill_memory_are_refused(monkeypatch):
    book = openpyxl.Workbook()
    for place in range(1, 12_000):
        book.active.cell(place, place, "x")
    book.save("homes.xlsx")
    assert "nearly all empty" in refusal("homes.xlsx")
    with zipfile.ZipFile("town.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("town.shp", bytes(10**6))
    monkeypatch.setitem(limits.LIMITS, "unpacked bytes", 10**5)
    assert "unpacked bytes" in refusal("clean.csv", "--region", "town.zip")


def test_one_very_long_cell_takes_only_its_own_room():
    ring = shapely.Point(11.53, 48.11).buffer(1e-4, quad_segs=8_000).wkt
    rows = [f'"{ring}",yes', *(f"POINT ({11.5 + row * 1e-6} 48.1),yes" for row in range(20_000))]
    assert len(ring) > 1e6
    assert site(saved("homes.csv", "\n".join(["wkt,Landfill", *rows])))["residents"] == 20_001
