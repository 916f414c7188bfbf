"""Filling a new folder, step by step."""

import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from standoff.engine.geometry.outline import Bounds
from standoff.errors import InputError
from standoff.inputs.earth.projection import DEGREES
from standoff.inputs.files.crs import read_crs
from standoff.inputs.files.layers.osm.pbf import Extract
from standoff.inputs.files.layers.osm.writing import write_near
from standoff.inputs.files.source import Log, Source
from standoff.inputs.options.origin import Origin
from standoff.inputs.options.units import read_distance
from standoff.inputs.survey.addresses import format_of
from standoff.inputs.survey.answers import distinct_labels
from standoff.outputs.gis import write_geojson
from standoff.outputs.language import BUILT_IN, built_in, read_language
from standoff.words import count

from .buildings import Buildings, read_buildings, related_streets
from .country import country_of
from .coverage import unmapped_ground
from .extract import with_extract
from .place import Place, find_place, place_from_layer
from .rules import Contents, rules_text
from .secret import register_from_file, register_of_buildings
from .starters import BOUNDARY, LAYER_FILES, MAP, NEIGHBOURS, SECRET, TERRAIN, kinds_of
from .streets import streets_of_unmapped_homes
from .surroundings import MAP_MARGIN, Surroundings
from .terrain import cut_terrain

RULES = "rules.toml"
_NEAR_THE_SEA = 1_000  # metres
_README = f"""\
Keep secret:   {SECRET}/. The letters and the replies belong in it too. Whoever has a code can answer for that home.
May be public: {RULES} and the other files beside it, the notice, and the result.

{MAP}, the GeoJSON files that are made from it, and a register of buildings come from OpenStreetMap.
{built_in("en")("credit_osm")} https://www.openstreetmap.org/copyright
{TERRAIN}, if there is one, keeps the licence of the heights that it was cut from.
"""


@dataclass(frozen=True)
class Request:
    """The flags of `standoff new`."""

    extract: str
    place: str | None
    facilities: Sequence[str]
    terrain: Sequence[str]
    residents: str | None
    language: str
    crs: str | None
    boundary: str | None = None
    radius: str | None = None
    kinds: Sequence[str] = ()
    country: str | None = None


class Cut(NamedTuple):
    """The place, and what only the whole extract can tell."""

    place: Place
    surroundings: Surroundings
    box: Bounds | None  # that the extract says it covers
    streets: dict[str, str]


def fill_folder(folder: Path, request: Request, log: Log) -> tuple[Surroundings, dict[str, str]]:
    """Return the place, and the kind that each facility was taken for."""
    facilities = distinct_labels(request.facilities, "--facility")
    kinds = kinds_of(facilities, request.kinds, log)
    if request.country:
        format_of(request.country.upper())
    say = read_language(request.language, log)
    crs = None if request.crs is None else read_crs(request.crs, "--crs")
    place, surroundings, box, streets = _cut_map(folder, request, log)
    write_geojson([{"name": place.name, "osm_id": place.osm_id}], np.array([place.boundary]), folder / BOUNDARY)
    terrain = cut_terrain(request.terrain, crs, surroundings, folder / TERRAIN, log) if request.terrain else None
    if terrain is None or terrain.needs_unit:
        cause = "There is no --terrain" if terrain is None else "The terrain does not say in what unit its heights are"
        log.warnings.append(f"{cause}, so the rule on slope is left out, as a comment in {RULES}.")

    buildings = read_buildings(surroundings, streets)
    country = _country(request, surroundings, log)
    if request.residents:
        register = register_from_file(request.residents, country, folder, log)
    else:
        register = register_of_buildings(buildings, place.name, country, folder, log)
    derived = {
        "unmapped": unmapped_ground(surroundings, box, request.extract, log),
        "streets": None if request.residents else streets_of_unmapped_homes(buildings, log),
    }
    for layer, shape in derived.items():
        if shape is not None:
            write_geojson(
                [{"name": say(f"starter_{layer}")}], surroundings.in_degrees(shape), folder / LAYER_FILES[layer]
            )
    absent = {layer for layer, shape in derived.items() if shape is None}
    absent |= set() if surroundings.sea.dwithin(surroundings.region, _NEAR_THE_SEA) else {"sea"}
    contents = Contents(
        say("starter_title", place=place.name, facilities=say.listing(facilities)),
        kinds,
        _language_in(folder, request.language),
        say,
        surroundings,
        register,
        request.crs if register.needs_crs else None,
        _write_neighbours(buildings, folder / NEIGHBOURS, log),
        absent,
        terrain,
    )
    (folder / RULES).write_text(rules_text(contents), encoding="utf-8")
    (folder / "README.txt").write_text(_README, encoding="utf-8")
    return surroundings, kinds


def _country(request: Request, surroundings: Surroundings, log: Log) -> str | None:
    country = request.country.upper() if request.country else country_of(surroundings)
    try:
        format_of(country or "")
    except InputError:
        log.notes.append("The extract does not say what country this is. For its order of an address, give --country.")
        return None
    log.notes.append(f"Addresses are in the order of the country {country}.")
    return country


def _cut_map(folder: Path, request: Request, log: Log) -> Cut:
    if request.boundary is None and request.place is None:
        raise InputError("say which place is meant: give its name as --place, or its outline as --boundary FILE")
    if request.boundary is not None and request.radius is not None:
        raise InputError("--radius is for the disc around a --place: leave out either that or --boundary")
    radius = None if request.radius is None else read_distance(request.radius, Origin("--radius"))
    given = None if request.boundary is None else place_from_layer(request.boundary, request.place, request.crs, log)
    source = Source(request.extract)

    def cut(extract: Extract) -> Cut:
        place = given or find_place(extract, source.name, request.place or "", radius)
        surroundings = Surroundings(place.boundary, folder / MAP)
        near = surroundings.plane.bounds_in(surroundings.bounds(MAP_MARGIN), DEGREES)
        if near is None or max(map(abs, near[::2])) > 180:
            raise InputError(f"{place} lies at a pole or on the 180th meridian: write a rules file by hand")
        write_near(extract, near, Path(drafts, MAP))
        return Cut(place, surroundings, extract.bounds, related_streets(extract.relations.values()))

    # The library reads meaning into a file's name, so it writes to a plain one.
    with tempfile.TemporaryDirectory(prefix="standoff-", ignore_cleanup_errors=True) as drafts:
        found = with_extract(source, Path(drafts), cut)
        shutil.copyfile(Path(drafts, MAP), folder / MAP)
    log.notes.append(f"The place is {found.place}.")
    return found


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
