"""Opening the user's extract, in any of the forms that OpenStreetMap's sites give."""

import bz2
import json
from pathlib import Path
from xml.etree import ElementTree

from standoff.errors import InputError
from standoff.inputs.files.formats import is_pbf
from standoff.inputs.files.layers.osm.elements import Elements
from standoff.inputs.files.layers.osm.pbf import Extract
from standoff.inputs.files.layers.osm.records import elements_in_json, elements_in_xml
from standoff.inputs.files.layers.osm.writing import write_elements
from standoff.inputs.files.source import Source


def open_extract(source: Source, drafts: Path) -> Extract:
    """Text is turned into the binary form first, in the folder of `drafts`."""
    with source.reading("OpenStreetMap"):
        if not is_pbf(source.head if source.is_plain else source.data):
            write_elements(_elements_in_text(source), drafts / "whole.osm.pbf")
            name, source = source.name, Source(drafts / "whole.osm.pbf")
            source.name = name
        return Extract(source, ["boundary"], every_relation=True)


def _elements_in_text(source: Source) -> Elements:
    data = bz2.decompress(source.data) if source.data.startswith(b"BZh") else source.data
    start = data[:2000].lstrip(b"\xef\xbb\xbf \t\r\n")
    if start.startswith(b"<") and b"<osm" in start:
        return elements_in_xml(source.name, ElementTree.fromstring(data.lstrip()))
    if start.startswith(b"{") and b'"elements"' in start:
        return elements_in_json(source.name, json.loads(data))
    raise InputError(f"--from {source.name} is no OpenStreetMap extract: give an .osm.pbf or .osm file")
