"""Spreadsheet damage, the forms that layers come in, and files that would crash or hang a reader."""

import csv
import gzip
import json
import re
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
import shapely
import xlwt
from odf import opendocument, style, table, text

import standoff as so
from conftest import edited, homes, is_the_plan, refusal, saved, site, told, town

pytestmark = pytest.mark.usefixtures("desk")


def rows():
    return list(csv.reader(Path("clean.csv").read_text().splitlines()))


def workbook():
    book = openpyxl.Workbook()
    for row in rows():
        book.active.append(row)
    return book


@pytest.mark.parametrize(
    ("cell", "cause"), [("#DIV/0!", "'#DIV/0!' is a spreadsheet error"), ("=A1", "no stored value")]
)
def test_a_damaged_cell_is_no_blank_unless_nobody_reads_it(cell, cause):
    book = workbook()
    book.active["G1"], book.active["G3"] = "Remarks", cell
    book.save("homes.xlsx")
    assert is_the_plan(site("homes.xlsx"))
    book.active["F11"] = cell
    book.save("homes.xlsx")
    assert re.search(f"row 11, column 'Stadium': .*{cause}", refusal("homes.xlsx"))


def test_hidden_sheets_hidden_rows_and_far_cells():
    book = workbook()
    book.create_sheet("Lists").append(["yes", "no"])
    book["Lists"].sheet_state, book.active.row_dimensions[4].hidden, book.active["XFD1048576"] = "hidden", True, " "
    book.save("homes.xlsx")
    assert is_the_plan(site("homes.xlsx"))
    assert "1 hidden row counts like any other (row 4)" in told("homes.xlsx")
    book.active["XFD1048576"] = "oops"
    book.save("homes.xlsx")
    assert "left out 1 row with no location (row 1048576)" in told("homes.xlsx")


def test_the_same_in_xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("a", cell_overwrite_ok=True)
    for number, row in enumerate(rows()):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
    sheet.row(3).hidden = True
    book.save("homes.xls")
    assert "hidden row" in told("homes.xls")
    sheet.row(2).set_cell_error(4, 0x2A)
    book.save("homes.xls")
    assert "row 3, column 'Wind farm': '#N/A'" in refusal("homes.xls")


def ods(last=None, far=False):
    book, sheets = (
        opendocument.OpenDocumentSpreadsheet(),
        [table.Table(name="a"), table.Table(name="b", stylename="off")],
    )
    book.automaticstyles.addElement(unseen := style.Style(name="off", family="table"))
    unseen.addElement(style.TableProperties(display="false"))
    for sheet in sheets:
        book.spreadsheet.addElement(sheet)
        for number, cells in enumerate(rows() + [[" "]] * far):
            if number == 11:
                sheet.addElement(gap := table.TableRow(numberrowsrepeated=1_000_000))
                gap.addElement(table.TableCell())
            sheet.addElement(row := table.TableRow(visibility="filter" if number == 3 else "visible"))
            if number == 11:
                row.addElement(table.TableCell(numbercolumnsrepeated=90))
            for column, value in enumerate(cells):
                damaged = last and (number, column) == (10, 5)
                row.addElement(
                    cell := table.TableCell(**({"formula": "of:=1/0"} if damaged else {"valuetype": "string"}))
                )
                if not damaged or last != "formula":
                    cell.addElement(text.P(text=last if damaged else value))
    book.save("homes.ods")
    return "homes.ods"


def test_the_same_in_ods():
    assert is_the_plan(site(ods()))
    assert "(row 4)" in told("homes.ods")
    assert "row 11, column 'Stadium': '#DIV/0!'" in refusal(ods("#DIV/0!"))
    assert "no stored value" in refusal(ods("formula"))
    assert "delete the stray cells" in refusal(ods(far=True))


def test_a_cell_that_is_merged_down_in_ods_is_named():
    book = opendocument.load(ods())
    upper, lower = book.getElementsByType(table.TableRow)[1:3]
    upper.childNodes[3].setAttribute("numberrowsspanned", 2)
    covered = lower.childNodes[3]
    lower.insertBefore(table.CoveredTableCell(), covered)
    lower.removeChild(covered)
    book.save("homes.ods")
    assert "row 3: a cell that is merged with the one above counts as blank" in told("homes.ods")


@pytest.mark.parametrize("name", ["area.fgb", "area.gml", "area.gdb"])
def test_more_layer_formats(name):
    town().to_crs(25832).to_file(name, driver="OpenFileGDB" if name.endswith("gdb") else None)
    assert is_the_plan(site("clean.csv", "--region", name))


def test_packed_files():
    Path("town.gz").write_bytes(gzip.compress(Path("town.geojson").read_bytes()))
    with zipfile.ZipFile("homes.zip", "w") as archive:
        archive.write("clean.csv")
    assert is_the_plan(site("homes.zip", "--region", "town.gz"))


def test_a_running_number_is_read_only_when_named():
    homes().drop(columns="id")[["geometry"]].to_file("homes.gpkg")
    pd.read_csv("clean.csv").drop(columns=["lon", "lat"]).to_csv("b.csv", index=False)
    assert is_the_plan(site("homes.gpkg", "--ballots", "b.csv", "--id", "fid=id"))


def sexagesimal(number, form, letter):
    seconds = round(float(number) * 3600, 3)
    return form.format(int(seconds // 3600), int(seconds % 3600 // 60), seconds % 60, letter, seconds % 3600 / 60)


@pytest.mark.parametrize(
    "form", ["{}°{:02}′{:.3f}″{}", "{3} {0}° {1}' {2:.3f}\"", "{}:{}:{:.3f}", "{0}° {4:.5f}' {3}", "{} {} {:.3f} {}"]
)
def test_degrees_minutes_and_seconds(form):
    table = pd.read_csv("clean.csv")
    table["lon"], table["lat"] = (
        [sexagesimal(each, form, letter) for each in table[axis]] for axis, letter in (("lon", "E"), ("lat", "N"))
    )
    table.to_csv("homes.csv", index=False)
    assert is_the_plan(site("homes.csv"))
    table.assign(gps=table.lat + ", " + table.lon).drop(columns=["lon", "lat"]).to_csv("homes.csv", index=False)
    assert is_the_plan(site("homes.csv"))


@pytest.mark.parametrize(
    ("cell", "degrees"), [("33°30′S", -33.5), ("-0°30'", -0.5), ("48°61′N", None), ("48.5°30′", None)]
)
def test_signs_and_doubtful_degrees(cell, degrees):
    saved("homes.csv", f"lon,lat,a\n10,{cell},yes")
    if degrees is None:
        assert "is not a number" in refusal("homes.csv")
    else:
        assert (
            so.read_problem("homes.csv", region=shapely.box(9.9, degrees - 0.1, 10.1, degrees + 0.1)).locations[0, 1]
            == degrees
        )


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"%PDF-1.7\0", "PDF"),
        (b"  0\nSECTION\n  2\nHEADER", "DXF"),
        (b"II*\0\x08", "TIFF"),
        (b"$FL2@(#) SPSS", "SPSS"),
        (b"7z\xbc\xaf'", "7z"),
        (b"<gpx/>", "GPX"),
        (b"<!DOCTYPE html><p>", "a web page"),
        (b'{"type": "Topology"}', "TopoJSON"),
        (b'{"geometryType": "esriGeometryPolygon"}', "Esri JSON"),
    ],
)
def test_a_format_that_is_not_read_is_named(content, name):
    Path("area").write_bytes(content)
    assert name in refusal("clean.csv", "--region", "area")


def test_a_download_that_was_cut_short():
    feature = {"type": "Feature", "geometry": json.loads(Path("town.geojson").read_text())}
    saved("part.json", json.dumps({"type": "FeatureCollection", "features": [feature], "numberMatched": 9}))
    assert "numberMatched is 9" in refusal("clean.csv", "--exclude", "part.json")
    town().to_file("part.gml")
    edited(
        "part.gml",
        ("<ogr:FeatureCollection", '<ogr:FeatureCollection numberMatched="9" numberReturned="1"'),
        source="part.gml",
    )
    assert "cut it short" in refusal("clean.csv", "--exclude", "part.gml")


@pytest.mark.parametrize("cell", ["GEOMETRYCOLLECTION (POINT (11.52 48.11))", "48.11 N 11.52 E"])
def test_the_first_row_may_hold_any_form_of_location(cell):
    problem = so.read_problem(saved("homes.csv", f"wkt,a\n{cell},yes\n"), region="town.geojson")
    assert list(problem.locations[0]) == pytest.approx([11.52, 48.11])


@pytest.mark.parametrize("word", ["NaN", "NULL", "N/A", "None", "48°6'N", "N 48.1", "48.1º N", "48d6mN"])
def test_only_an_angle_is_said_to_be_of_the_other_axis(word):
    assert ("other axis" in refusal(saved("homes.csv", f"lon,lat,a\n{word},48.1,yes\n"))) == ("48" in word)


def test_a_huge_cell_is_no_location():
    assert "is not a location" in refusal(saved("homes.csv", "location,a\n" + "NE" * 100_000 + "!,yes\n"))


def test_deep_nesting_is_refused():
    for before in ("", "POINT (11.5 48.1),yes\n"):
        nested = "GEOMETRYCOLLECTION(" * 50_000 + "POINT (1 1)" + ")" * 50_000
        assert "levels of nesting" in refusal(saved("homes.csv", f"wkt,a\n{before}{nested},yes"))
    deep = b"\1\7\0\0\0\1\0\0\0" * 50_000 + shapely.Point(1, 1).wkb
    about = {"primary_column": "g", "columns": {"g": {"encoding": "WKB"}}}
    pyarrow.parquet.write_table(pa.table({"g": [deep]}, metadata={"geo": json.dumps(about)}), "deep.parquet")
    assert "levels of nesting" in refusal("clean.csv", "--region", "deep.parquet")
    saved("deep.kml", "<kml>" + "<Folder>" * 50_000 + "</Folder>" * 50_000 + "</kml>")
    assert "levels of nesting" in refusal("clean.csv", "--region", "deep.kml")


def test_a_kml_of_many_folders():
    folder = (
        "<Folder><name>f{0}</name><Placemark><name>p{0}</name>"
        "<Point><coordinates>11.5{0:03},48.1</coordinates></Point></Placemark></Folder>"
    )
    saved("plots.kml", f"<kml><Document><name>all</name>{''.join(map(folder.format, range(1000)))}</Document></kml>")
    assert "1001 layers" in refusal("clean.csv", "--candidates", "plots.kml")
    assert site("clean.csv", "--candidates", "plots.kml:f7")["sites"][0]["candidate"] == "p7"
    assert site("clean.csv", "--candidates", "plots.kml:all")["sites"][0]["candidate"] == "p999"


def test_the_column_limit_holds_for_geojson():
    feature = {"type": "Feature", "geometry": json.loads(Path("town.geojson").read_text())}
    saved("wide.json", json.dumps(feature | {"properties": dict.fromkeys(map(str, range(20_001)), 1)}))
    assert "columns, over the limit" in refusal("clean.csv", "--region", "wide.json")
