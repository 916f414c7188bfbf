"""Start: from the downloads in a folder to its first rules."""

import base64
import os
from contextlib import suppress
from io import BytesIO
from pathlib import Path

import numpy as np
import shapely

from standoff.errors import InputError
from standoff.inputs.earth.projection import DEGREES, areas_of
from standoff.inputs.features.store import LayerStore
from standoff.inputs.files.layers.raster_files import is_raster
from standoff.inputs.files.opening import is_extract
from standoff.inputs.files.source import Log, Source, as_if_saved
from standoff.inputs.options.given import read_options
from standoff.inputs.options.origin import Origin
from standoff.inputs.options.units import read_distance
from standoff.naming import Caller, speaking_to
from standoff.outputs.language import built_in
from standoff.outputs.maps.picture import write_place_map
from standoff.outputs.saving import folder_for_a_draft
from standoff.procedure.files import presentation_of
from standoff.procedure.procedure import Procedure
from standoff.progress import past_stopping, track
from standoff.starting import folder as new_folder
from standoff.starting.cutting import opened_extract
from standoff.starting.place import PlaceName, find_place, places_like
from standoff.starting.start import start
from standoff.starting.starters import RULES
from standoff.words import printable
from standoff.workbench.folder import Folder, free_path
from standoff.workbench.requests import FindPlace, Json, Start

_DATA = [
    ".csv",
    ".tsv",
    ".xlsx",
    ".xls",
    ".ods",
    ".geojson",
    ".json",
    ".gpkg",
    ".shp",
    ".zip",
    ".kml",
    ".kmz",
    ".gml",
    ".fgb",
    ".gdb",
    ".parquet",
]


def downloads(folder: Folder) -> Json:
    """Sort the folder's files by what they hold."""
    found: dict[str, list[str]] = {"extracts": [], "heights": [], "others": []}
    for name in folder.files():
        with suppress(InputError):
            if is_extract(str(folder / name)):
                found["extracts"].append(name)
            elif Path(name).suffix.lower() not in (".png", ".jpg") and is_raster(Source(folder / name)):
                found["heights"].append(name)
            elif Path(name).suffix.lower() in _DATA:
                found["others"].append(name)
    return found | {"folder": printable(folder.path)}


def places(folder: Folder, asked: FindPlace) -> Json:
    """Return the places of an extract that a name may mean. One with no whole boundary needs a radius."""
    folder.require_inside(asked.extract)
    say = built_in(asked.language)
    with opened_extract(folder.named(asked.extract)) as extract:
        found = places_like(extract, asked.place) if asked.place.strip() else []
    offered = []
    for place in found:
        area = areas_of(np.array([place.boundary]), DEGREES)[0] if place.is_whole else 0
        offered.append({"id": place.osm_id, "name": printable(place.name), "area": say.area(area) if area else ""})
    return {"places": offered}


def place_map(folder: Folder, asked: FindPlace) -> Json:
    """Return a picture of a place on its ground."""
    folder.require_inside(asked.extract)
    file = str(folder / asked.extract)
    radius = read_distance(asked.radius, Origin("radius")) if asked.radius else None
    with opened_extract(file) as extract:
        place = find_place(extract, asked.extract, PlaceName(asked.place, radius))

    outline = free_path(folder / "place.geojson")
    given = {"region": outline, "facility": [place.name], "context": {"show": file}, "language": asked.language}
    with as_if_saved({outline: shapely.to_geojson(place.boundary).encode()}):
        notice = Procedure(LayerStore(read_options(None, given, "arguments"), Log())).draft
        picture = BytesIO()
        write_place_map(notice.town, presentation_of(notice), picture)
    return {"image": "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()}


def start_here(folder: Folder, asked: Start) -> Json:
    """Make the new folder out of sight, and then move its files in. The rules come last, as they mark the start."""

    def path(name: str) -> str:
        folder.require_inside(name)
        return folder.named(name)

    request = new_folder.Request(
        extracts=list(map(path, asked.extracts)),
        facility=[name for name, _ in asked.facilities],
        kind=[f"{name}={kind}" for name, kind in asked.facilities if kind],
        place=asked.place,
        radius=asked.radius,
        terrain=list(map(path, asked.terrain)),
        residents=asked.residents and path(asked.residents),
        candidates=asked.candidates and path(asked.candidates),
        ask_within=asked.ask_within,
        language=asked.language,
        crs=asked.crs,
    )
    if not (request.extracts and request.facility):
        raise InputError(built_in(asked.language)("edit_start_lacks"))
    log = Log()
    try:
        with folder_for_a_draft(folder / RULES) as hidden, speaking_to(Caller("keys")):
            new = hidden / "new"
            started = start(str(new), request, log)
            names = [each.relative_to(new).as_posix() for each in sorted(new.rglob("*")) if each.is_file()]
            names = list(track(names, "Moving in", len(names)))  # the last chance to cancel
            past_stopping()
            renamed = _move_in(new, names, folder)
    except OSError as error:
        raise InputError(f"{folder.path} cannot be written ({error.strerror}): choose another folder") from error
    warnings = [each.replace(f"{new}{os.sep}", "") for each in (started.too_few_asked, *log.warnings, *renamed) if each]
    return {"warnings": warnings, "files": folder.listed(names)}


def _move_in(new: Path, names: list[str], folder: Folder) -> list[str]:
    """A file of the planner's that is in the way gets a number in its name. Return what to say of those."""
    folder.make_secret()
    said = []
    for name in sorted(names, key=lambda name: name == RULES):
        if os.path.lexists(folder / name):
            aside = (folder / name).rename(free_path(folder / name))
            said.append(f"Your {name} is now {aside.name}, as the new folder has a file of that name.")
        (new / name).rename(folder / name)
    return said
