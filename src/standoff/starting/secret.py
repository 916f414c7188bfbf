"""The new folder's register: every home with a secret code, in a folder that only its owner can open."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from standoff.errors import InputError
from standoff.inputs.files.opening import open_sheet
from standoff.inputs.files.source import Log
from standoff.inputs.survey.addresses import address_lines, lines_from
from standoff.inputs.survey.codes import new_codes
from standoff.naming import option
from standoff.outputs.coded import write_coded
from standoff.outputs.gis import write_csv
from standoff.system import make_private_folder
from standoff.words import count

from .buildings import Buildings
from .starters import SECRET


@dataclass(frozen=True)
class NewRegister:
    file: str  # within the folder
    address: Sequence[str]  # the lines of an address, as `[ask]` has them
    needs_crs: bool = False  # the file states none


def _secret_file(folder: Path, ending: str) -> str:
    make_private_folder(folder / SECRET)
    file = f"{SECRET}/register{ending}"
    (folder / file).touch(0o600)
    return file


def register_of_buildings(buildings: Buildings, place: str, country: str | None, folder: Path, log: Log) -> NewRegister:
    homes = buildings.homes()
    if not homes:
        raise InputError(
            f"the extract has no building in {place} that could be a home: give a register as {option('residents')}"
        )
    file = _secret_file(folder, ".csv")
    columns = [name for name in homes[0] if name not in ("unit", "state") or any(home[name] for home in homes)]
    rows = ([*map(home.get, columns), code] for home, code in zip(homes, new_codes(len(homes))))
    write_csv([*columns, "code"], rows, folder / file)
    addressed = sum(bool(home["street"] and home["number"]) for home in homes)
    log.warnings.append(
        f"{buildings.account()} They give {count(len(homes), 'letter')}, {addressed:,} with an address. "
        f"Buildings are only a stand-in for a real register: "
        "a block of flats counts once, and an unmapped house not at all. "
        f"If you have one, give it as {option('residents')}."
    )
    return NewRegister(file, lines_from(columns, country))


def register_from_file(residents: str, country: str | None, folder: Path, log: Log) -> NewRegister:
    sheet = open_sheet(residents, option("residents"), log)
    if sheet.is_extract:
        raise InputError(
            f"{option('residents')} {residents} is an extract: leave it out, and mapped buildings stand in"
        )
    file = _secret_file(folder, ".csv" if sheet.geometry is None else ".gpkg")
    write_coded(sheet, log, folder / file, keep_codes=True)
    return NewRegister(file, address_lines(sheet, country), sheet.crs is None)
