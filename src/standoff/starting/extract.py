"""Opening the user's extract, in any of the forms that OpenStreetMap's sites give."""

import bz2
import json
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar
from xml.etree import ElementTree

from standoff.errors import InputError
from standoff.inputs.files.layers.osm.elements import Elements
from standoff.inputs.files.layers.osm.irregular import elements_one_by_one
from standoff.inputs.files.layers.osm.pbf import Extract
from standoff.inputs.files.layers.osm.records import elements_in_json, elements_in_xml
from standoff.inputs.files.layers.osm.wire import Irregular
from standoff.inputs.files.layers.osm.writing import write_elements
from standoff.inputs.files.opening import is_pbf
from standoff.inputs.files.source import Source

T = TypeVar("T")
_KEYS = ["boundary", "place"]


def with_extract(source: Source, drafts: Path, work: Callable[[Extract], T]) -> T:
    """Do some work on an extract. Text, and an irregular PBF file, are first made a plain one in `drafts`."""
    with source.reading("OpenStreetMap"):
        if is_pbf(source.head if source.is_plain else source.data):
            try:
                return work(Extract(source, _KEYS, every_relation=True))
            except Irregular:
                elements = elements_one_by_one(source)
        else:
            elements = _elements_in_text(source)
        write_elements(elements, drafts / "whole.osm.pbf")
        plain = Source(drafts / "whole.osm.pbf")
        plain.name = source.name
        return work(Extract(plain, _KEYS, every_relation=True))


def _elements_in_text(source: Source) -> Elements:
    data = bz2.decompress(source.data) if source.data.startswith(b"BZh") else source.data
    start = data[:2000].lstrip(b"\xef\xbb\xbf \t\r\n")
    if start.startswith(b"<") and b"<osm" in start:
        return elements_in_xml(source.name, ElementTree.fromstring(data.lstrip()))
    if start.startswith(b"{") and b'"elements"' in start:
        return elements_in_json(source.name, json.loads(data))
    raise InputError(f"--from {source.name} is no OpenStreetMap extract: give an .osm.pbf or .osm file")
