"""`standoff codes`, from each format to each."""

import openpyxl
import pytest

from conftest import homes, land, run, saved
from standoff.inputs.files.opening import open_sheet
from standoff.inputs.files.source import Log

pytestmark = pytest.mark.usefixtures("desk")


def register(ending):
    frame = homes().assign(postcode="01999")
    table = frame.drop(columns="geometry").assign(lon=frame.geometry.x, lat=frame.geometry.y)
    writers = {"csv": table.to_csv, "xlsx": table.to_excel, "ods": table.to_excel, "parquet": table.to_parquet}
    writers.get(ending, frame.to_file)(f"register.{ending}", index=False)
    return f"register.{ending}"


@pytest.mark.parametrize("out", ["csv", "xlsx", "gpkg", "geojson"])
@pytest.mark.parametrize("given", ["csv", "xlsx", "ods", "parquet", "gpkg", "geojson", "fgb"])
def test_the_coded_register_opens_with_all_its_homes(given, out):
    run("codes", register(given), "--out", f"coded.{out}")
    sheet = open_sheet(f"coded.{out}", "", Log())
    assert len(set(sheet.named(["code"])[0].shown())) == 10 and set(sheet.named(["postcode"])[0].shown()) == {"01999"}
    rules = f'format = 3\nresidents = "coded.{out}"\nregion = "town.geojson"\nfacility = ["a"]\nsetback = "500m"'
    plain = land(saved("plain.toml", rules.replace(f"coded.{out}", "clean.csv")))
    assert land(saved("rules.toml", rules))["facilities"] == plain["facilities"]


@pytest.mark.parametrize(
    ("code", "shown"),
    [("00000", "01999"), ("[$-407]00000;@", "01999"), ('"D-"00000', "D-01999"), ("000\\ 00", "019 99")],
)
def test_a_cell_is_written_as_its_sheet_shows_it(code, shown):
    book = openpyxl.Workbook()
    book.active.append(["PLZ", "lon", "lat"])
    book.active.append([1999, 11.5, 48.1])
    book.active["A2"].number_format = code
    book.save("register.xlsx")
    run("codes", "register.xlsx", "--out", "coded.csv")
    assert open_sheet("coded.csv", "", Log()).columns[0].cell(0) == shown
