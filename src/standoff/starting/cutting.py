"""Cut the map of a place from the user's extracts, in any of the forms that OpenStreetMap's sites give."""

import bz2
import json
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import shapely

from standoff.engine.geometry.outline import Bounds
from standoff.errors import InputError
from standoff.inputs.earth.projection import DEGREES
from standoff.inputs.files.foreign import refuse_a_servers_reply
from standoff.inputs.files.layers.osm.elements import Elements, Relation, Way
from standoff.inputs.files.layers.osm.pbf import Extract
from standoff.inputs.files.layers.osm.records import elements_in_json, elements_in_xml, elements_one_by_one
from standoff.inputs.files.layers.osm.wire import Irregular
from standoff.inputs.files.layers.osm.writing import write_elements, write_near
from standoff.inputs.files.opening import is_pbf
from standoff.inputs.files.source import Source
from standoff.words import listing

from .buildings import related_streets
from .coverage import Coverage, coverage_of, together
from .place import CutOff, Place, PlaceName, find_place
from .surroundings import Surroundings

_KEYS = ["boundary", "place"]
_EVIDENCE = 25_000  # metres around the place in which to look at where an extract's data ends


class Cut(NamedTuple):
    """The place and its map, with what only the whole extracts can tell."""

    place: Place
    surroundings: Surroundings
    coverage: Coverage
    streets: dict[str, str]  # of the houses that have theirs from a relation


def cut_map(files: Sequence[str], wanted: Place | PlaceName, margin: float, path: Path) -> Cut:
    """Write all that is mapped within a margin of a place to `path`."""
    with ExitStack() as stack:
        # libosmium reads meaning into a file's name, so it writes to plain ones.
        drafts = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="standoff-", ignore_cleanup_errors=True)))
        sources = [Source(file) for file in files]
        extracts = [_opened(source, drafts / f"whole-{number}.osm.pbf") for number, source in enumerate(sources)]
        place = wanted if isinstance(wanted, Place) else _found_in_any(extracts, sources, wanted)

        # Each extract is cut by itself, since each ends somewhere else.
        parts_of_the_map, coverages = [], []
        for number, (source, extract) in enumerate(zip(sources, extracts)):
            part = Surroundings(place.boundary, drafts / f"cut-{number}.osm.pbf", margin)
            with source.reading("OpenStreetMap"):
                write_near(extract, _box_around(part, place, margin), part.map_file)
                things = extract.small_things(part.plane.bounds_in(part.bounds(_EVIDENCE), DEGREES))
            parts_of_the_map.append(part.map_file)
            coverages.append(coverage_of(part, extract.bounds, part.plane.project(things)))

        if len(extracts) > 1:
            parts_of_the_map = [_merged(parts_of_the_map, drafts / "merged.osm.pbf")]
        shutil.copyfile(parts_of_the_map[0], path)

    surroundings = Surroundings(place.boundary, path, margin)
    if isinstance(wanted, PlaceName) and not place.is_whole:  # each extract has a part of its boundary
        place = find_place(_opened(Source(path), path), listing(files), wanted)
        surroundings = replace(surroundings, boundary=place.boundary, centred_on=surroundings.boundary)
    streets = related_streets(relation for extract in extracts for relation in extract.relations.values())
    return Cut(place, surroundings, together(coverages), streets)


@contextmanager
def opened_extract(file: str) -> Iterator[Extract]:
    """Yield an extract in any of its forms, to look places up in."""
    with tempfile.TemporaryDirectory(prefix="standoff-", ignore_cleanup_errors=True) as drafts:
        source = Source(file)
        with source.reading("OpenStreetMap"):
            yield _opened(source, Path(drafts, "whole.osm.pbf"))


def _found_in_any(extracts: Sequence[Extract], sources: Sequence[Source], wanted: PlaceName) -> Place:
    """Return the place from the first extract that has all of it, or else the box around what they have of it."""
    refusals = []
    for extract, source in zip(extracts, sources):
        try:
            with source.reading("OpenStreetMap"):
                return find_place(extract, source.name, wanted)
        except InputError as refusal:
            refusals.append(refusal)
    known = [each.place for each in refusals if isinstance(each, CutOff)]
    if len(known) < 2:
        raise next((each for each in refusals if isinstance(each, CutOff)), refusals[0])
    return replace(known[0], boundary=shapely.box(*shapely.total_bounds([each.boundary for each in known])))


def _box_around(surroundings: Surroundings, place: Place, margin: float) -> Bounds:
    box = surroundings.plane.bounds_in(surroundings.bounds(margin), DEGREES)
    if box is None or max(map(abs, box[::2])) > 180:
        raise InputError(f"{place} lies at a pole or on the 180th meridian: write a rules file by hand")
    return box


def _merged(cuts: Sequence[Path], path: Path) -> Path:
    """Write several cuts as one. Of an element that stands in several, the most complete copy is kept."""
    merged = Elements(is_cut_by_us=True)
    for cut in cuts:
        elements = Extract(Source(cut), None).elements(None, None, None)
        merged.bounds = elements.bounds
        merged.nodes |= {id: node for id, node in elements.nodes.items() if node.tags or id not in merged.nodes}
        for id, way in elements.ways.items():
            merged.ways[id] = _fuller(merged.ways.get(id, way), way)
        for id, relation in elements.relations.items():
            members = [*merged.relations.get(id, relation).members, *relation.members]
            merged.relations[id] = Relation(relation.tags, list(dict.fromkeys(members)))
    write_elements(merged, path)
    return path


def _fuller(one: Way, other: Way) -> Way:
    """A way that crosses a border may lack other nodes in each extract."""
    if one.points.shape == other.points.shape:
        return one._replace(points=np.where(np.isnan(one.points), other.points, one.points))
    return max(one, other, key=lambda way: np.count_nonzero(~np.isnan(way.points)))


def _opened(source: Source, draft: Path) -> Extract:
    """Text, and an irregular PBF file, are first written to `draft` as a plain one."""
    with source.reading("OpenStreetMap"):
        if is_pbf(source.head if source.is_plain else source.data):
            try:
                return Extract(source, _KEYS, every_relation=True)
            except Irregular:
                elements = elements_one_by_one(source)
        else:
            elements = _elements_in_text(source)
        write_elements(elements, draft)
        plain = Source(draft)
        plain.name = source.name
        return Extract(plain, _KEYS, every_relation=True)


def _elements_in_text(source: Source) -> Elements:
    data = bz2.decompress(source.data) if source.data.startswith(b"BZh") else source.data
    start = data[:2000].lstrip(b"\xef\xbb\xbf \t\r\n")
    if start.startswith(b"<") and b"<osm" in start:
        return elements_in_xml(source.name, ElementTree.fromstring(data.lstrip()))
    if start.startswith(b"{") and b'"elements"' in start:
        return elements_in_json(source.name, json.loads(data))
    refuse_a_servers_reply(source)
    raise InputError(f"{source.name} is no OpenStreetMap extract: give an .osm.pbf or .osm file")
