"""Filling a new folder, step by step."""

import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from standoff.errors import InputError
from standoff.inputs.earth.projection import DEGREES
from standoff.inputs.files.crs import read_crs
from standoff.inputs.files.layers.osm.pbf import Extract
from standoff.inputs.files.layers.osm.writing import write_near
from standoff.inputs.files.source import Log, Source
from standoff.inputs.survey.answers import distinct_labels
from standoff.outputs.gis import write_geojson
from standoff.outputs.language import BUILT_IN, built_in, read_language
from standoff.words import count

from .buildings import Buildings, read_buildings
from .extract import with_extract
from .place import Place, find_place
from .rules import Contents, rules_text
from .secret import SECRET, register_from_file, register_of_buildings
from .starters import BOUNDARY, MAP, NEIGHBOURS, TERRAIN
from .streets import has_unmapped_homes
from .surroundings import MAP_MARGIN, Surroundings
from .terrain import cut_terrain

RULES = "rules.toml"
_README = f"""\
Keep secret:   {SECRET}/. The letters and the replies belong in it too. Whoever has a code can answer for that home.
May be public: {RULES} and the other files beside it, the notice, and the result.

{MAP}, {BOUNDARY}, {NEIGHBOURS} and a register made of buildings come from OpenStreetMap.
{built_in("en")("credit_osm")} https://www.openstreetmap.org/copyright
{TERRAIN}, if there is one, keeps the licence of the heights that it was cut from.
"""


@dataclass(frozen=True)
class Request:
    """The flags of `standoff new`."""

    extract: str
    place: str
    facilities: Sequence[str]
    terrain: Sequence[str]
    residents: str | None
    language: str
    crs: str | None


def fill_folder(folder: Path, request: Request, log: Log) -> Surroundings:
    facilities = distinct_labels(request.facilities, "--facility")
    say = read_language(request.language, log)
    crs = None if request.crs is None else read_crs(request.crs, "--crs")
    place, surroundings = _cut_map(folder, request, log)
    write_geojson([{"name": place.name, "osm_id": place.osm_id}], np.array([place.boundary]), folder / BOUNDARY)
    terrain = cut_terrain(request.terrain, crs, surroundings, folder / TERRAIN, log) if request.terrain else None
    if terrain is None or terrain.needs_unit:
        cause = "There is no --terrain" if terrain is None else "The terrain does not say in what unit its heights are"
        log.warnings.append(f"{cause}, so the rule on slope is left out, as a comment in {RULES}.")

    buildings = read_buildings(surroundings)
    if request.residents:
        register = register_from_file(request.residents, folder, log)
    else:
        register = register_of_buildings(buildings, place.name, folder, log)
    contents = Contents(
        say("starter_title", place=place.name, facilities=say.listing(facilities)),
        facilities,
        _language_in(folder, request.language),
        say,
        surroundings,
        register,
        request.crs if register.needs_crs else None,
        _write_neighbours(buildings, folder / NEIGHBOURS, log),
        not request.residents and has_unmapped_homes(buildings, log),
        terrain,
    )
    (folder / RULES).write_text(rules_text(contents), encoding="utf-8")
    (folder / "README.txt").write_text(_README, encoding="utf-8")
    return surroundings


def _cut_map(folder: Path, request: Request, log: Log) -> tuple[Place, Surroundings]:
    source = Source(request.extract)

    def cut(extract: Extract) -> tuple[Place, Surroundings]:
        place = find_place(extract, source.name, request.place)
        surroundings = Surroundings(place.boundary, folder / MAP)
        near = surroundings.plane.window(surroundings.bounds(MAP_MARGIN), DEGREES)
        if near is None or max(map(abs, near[::2])) > 180:
            raise InputError(f"{place} lies at a pole or on the 180th meridian: write a rules file by hand")
        write_near(extract, near, Path(drafts, MAP))
        return place, surroundings

    # The library reads meaning into a file's name, so it writes to a plain one.
    with tempfile.TemporaryDirectory(prefix="standoff-", ignore_cleanup_errors=True) as drafts:
        place, surroundings = with_extract(source, Path(drafts), cut)
        shutil.copyfile(Path(drafts, MAP), folder / MAP)
    log.notes.append(f"The place is {place}.")
    return place, surroundings


def _write_neighbours(buildings: Buildings, path: Path, log: Log) -> bool:
    """Write the dwellings across the border, if there are any."""
    points = buildings.points[buildings.are_dwellings & ~buildings.is_inside]
    if not len(points):
        log.warnings.append("The extract has no homes across the border. If people live there, use a wider one.")
        return False
    write_geojson([{"name": "Homes across the border"}], np.array([shapely.multipoints(points.round(7))]), path)
    log.notes.append(f"{count(len(points), 'home')} across the border: they get the setback, but no letter.")
    return True


def _language_in(folder: Path, language: str) -> str:
    """A catalog of the user's own is copied, so that the folder is complete."""
    if language.lower() in BUILT_IN:
        return language.lower()
    shutil.copyfile(language, folder / "language.toml")
    return "language.toml"
