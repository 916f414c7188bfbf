"""`standoff site` and `standoff demo`."""

import os
import shlex
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path
from typing import Any

from ..consultation.options import Options
from ..consultation.reading import Consultation, read_consultation
from ..errors import InputError
from ..mechanisms.catalog import look_up
from ..outputs.data import WRITERS, as_json
from ..outputs.saving import check_outputs, write_outputs
from ..outputs.tables import cautions, text_table
from ..result import Result, run_mechanism
from .flags import flag
from .terminal import ending_cleanly, progress_bar, say, show_table, telling, warn

_FILE_FLAGS = ("region", "candidates", "along", "distances", "exclude", "ballots")


@dataclass(frozen=True)
class Outputs:
    as_json: bool
    data: list[str]
    report: str | None
    picture: str | None
    title: str | None
    show_homes: bool


def read_aloud(residents: str, options: Options) -> Consultation:
    with telling() as log, progress_bar():
        return read_consultation(residents, options, log)


@ending_cleanly()
def run_site(residents: str, reading: dict[str, Any], mechanism: str, outputs: Outputs) -> None:
    options = Options.of(reading)
    look_up(mechanism)
    _check(residents, reading, options, outputs)
    consultation = read_aloud(residents, options)
    with progress_bar():
        result = run_mechanism(consultation.case, mechanism)
        printed = as_json(result) if outputs.as_json else text_table(result)
        writers = _writers(result, consultation, command(residents, reading, mechanism, os.path.basename), outputs)
        write_outputs(writers)
    if isinstance(printed, str):
        print(printed)
    else:
        say(stderr=True)
        show_table(printed, numeric=(2, 3, 4))
        say()
        say(str(result.guarantee))
    for warning in cautions(result):
        warn(warning)
    if outputs.show_homes and (outputs.report or outputs.picture):
        warn("With --show-homes the map shows each household's answers. Do not publish it.")
    for name in writers:
        say(f"Wrote {name}", stderr=True)


def _values(reading: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for name in (field.name for field in fields(Options)):
        values = reading.get(name)
        for value in [values] if isinstance(values, str) else values or []:
            yield name, value


def _check(residents: str, reading: dict[str, Any], options: Options, outputs: Outputs) -> None:
    needs_map = outputs.picture or any(name.lower().endswith((".geojson", ".gpkg")) for name in outputs.data)
    if options.distances is not None and needs_map:
        raise InputError(
            "--distances gives no coordinates, so there is no map or layer to write: use .csv, .json or --report"
        )
    wanted = [("--out", name, list(WRITERS)) for name in outputs.data]
    wanted += [("--report", outputs.report, [".html", ".htm"])] if outputs.report is not None else []
    wanted += [("--map", outputs.picture, [".png", ".svg", ".pdf"])] if outputs.picture is not None else []
    inputs = [value for name, value in _values(reading) if name in _FILE_FLAGS] + [file for _, file in options.zones]
    check_outputs(wanted, [residents, *inputs])


def command(residents: str, reading: dict[str, Any], mechanism: str, rename: Callable[[str], str] = str) -> str:
    """Return the command that repeats a run. `rename` can leave the folders out of file names."""
    words = ["standoff", "site", rename(residents)]
    for name, value in _values(reading):
        facility, _, file = value.partition("=")
        words += [
            flag(name),
            f"{facility}={rename(file)}" if name == "zone" else rename(value) if name in _FILE_FLAGS else value,
        ]
    return shlex.join([*words, "--mechanism", mechanism])


def _writers(
    result: Result, consultation: Consultation, repeat: str, outputs: Outputs
) -> dict[str, Callable[[Path], object]]:
    writers: dict[str, Callable[[Path], object]] = {
        name: partial(WRITERS[Path(name).suffix.lower()], result) for name in outputs.data
    }
    if outputs.picture:
        from ..outputs.maps.picture import write_map

        writers[outputs.picture] = partial(write_map, result, outputs.title, outputs.show_homes)
    if outputs.report:
        from ..outputs.pages.page import write_page

        writers[outputs.report] = partial(write_page, result, consultation, repeat, outputs.title, outputs.show_homes)
    return writers


@ending_cleanly()
def run_demo(folder: str) -> None:
    from ..demo import TITLE, invented_files

    files = {os.path.join(folder, name): text for name, text in invented_files().items()}
    try:
        os.makedirs(folder, exist_ok=True)
        changed = [name for name, text in files.items() if os.path.exists(name) and Path(name).read_bytes() != text]
    except OSError as error:
        raise InputError(f"{folder} cannot be used as a folder ({error.strerror}): name another") from error
    if changed:
        raise InputError(
            f"{changed[0]} is not the demo's own, and would be lost: run `standoff demo FOLDER` with another folder"
        )
    write_outputs({name: partial(Path.write_bytes, data=text) for name, text in files.items()})
    register, ballots, town, water = files
    reading = {
        "ballots": ballots,
        "id": "address_id",
        "weight": "people",
        "region": town,
        "exclude": [water],
        "setback": "200m",
    }
    report, picture = os.path.join(folder, "plan.html"), os.path.join(folder, "map.png")
    say(f"{TITLE}. Its map, its homes and their answers are all made up.", "bold")
    run_site(register, reading, "maximin", Outputs(False, [], report, picture, TITLE, False))
    say()
    say(f"Open {report} in a browser. To repeat this run:")
    print(
        command(register, reading, "maximin"),
        shlex.join(["--title", TITLE, "--report", report, "--map", picture]),
    )
