"""The new folder's register: every home with a secret code, in a folder that only its owner can open."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from standoff.errors import InputError
from standoff.inputs.files.formats import open_sheet
from standoff.inputs.files.source import Log
from standoff.inputs.survey.addresses import address_lines
from standoff.inputs.survey.codes import new_codes
from standoff.outputs.coded import write_coded
from standoff.outputs.gis import write_csv

from .buildings import Buildings

SECRET = "secret"


@dataclass(frozen=True)
class NewRegister:
    file: str  # within the folder
    address: Sequence[str]  # the lines of an address, as `[ask]` has them
    needs_crs: bool = False  # the file states none


def _secret_file(folder: Path, ending: str) -> str:
    (folder / SECRET).mkdir(0o700)
    file = f"{SECRET}/register{ending}"
    (folder / file).touch(0o600)
    return file


def register_of_buildings(buildings: Buildings, place: str, folder: Path, log: Log) -> NewRegister:
    homes = buildings.homes()
    if not homes:
        raise InputError(f"the extract has no building in {place} that could be a home: give a register as --residents")
    file = _secret_file(folder, ".csv")
    rows = ([*home.values(), code] for home, code in zip(homes, new_codes(len(homes))))
    write_csv([*homes[0], "code"], rows, folder / file)
    addressed = sum(bool(home["street"] and home["number"]) for home in homes)
    log.warnings.append(
        f"{buildings.account()} {addressed:,} have an address. Buildings are only a stand-in for a real register: "
        "a block of flats counts once, and an unmapped house not at all. If you have one, give it as --residents."
    )
    return NewRegister(file, ["{street} {number}", "{postcode} {town}"])


def register_from_file(residents: str, folder: Path, log: Log) -> NewRegister:
    sheet = open_sheet(residents, "--residents", log)
    if sheet.is_extract:
        raise InputError(f"--residents {residents} is an extract: leave it out, and the buildings of --from are taken")
    file = _secret_file(folder, ".csv" if sheet.geometry is None else ".gpkg")
    write_coded(sheet, log, folder / file, keep_codes=True)
    return NewRegister(file, address_lines(sheet), sheet.crs is None)
