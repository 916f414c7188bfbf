"""XML: KML, GML or OpenStreetMap's."""

import re
from collections.abc import Mapping
from xml.etree import ElementTree

from standoff.inputs.files.foreign import unread_format
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Reading, Source
from standoff.inputs.files.workbook import local_name

from .gdal import read_extract_with_gdal
from .gml import NAMESPACE, read_gml
from .kml import read_kml
from .osm.records import elements_in_xml
from .osm.tagged import extract_sheet

_OTHERS = {"gpx": "GPX", "html": "a web page", "qgis": "a QGIS project", "svg": "SVG", "Workbook": "Excel 2003 XML"}


def read_markup(source: Source, data: bytes, packed: Mapping[str, bytes], reading: Reading) -> Sheet:
    """`packed` holds the other files of a KMZ, by name."""
    if re.match(rb"(?i)\s*<!doctype html", data):
        raise unread_format(source, "a web page")
    with source.reading("XML"):
        root = ElementTree.fromstring(data.lstrip())
        kind = local_name(root.tag)
        if kind == "kml":
            return read_kml(source, root, dict(packed), reading)
        if kind == "osm":
            return _read_osm(source, root, reading)
        if kind not in _OTHERS and any(NAMESPACE in element.tag for element in root.iter()):
            return read_gml(source, root, reading)
    raise unread_format(source, _OTHERS.get(kind, f"XML that starts with <{kind}>"))


def _read_osm(source: Source, root: ElementTree.Element, reading: Reading) -> Sheet:
    elements = elements_in_xml(source.name, root)
    if reading.mends or not source.part:
        return extract_sheet(source, elements)
    known = ("node", "way", "relation", "tag", "nd", "member")
    for element in root.iter():  # GDAL knows its other XML formats by their tags
        element.tag = element.tag if element.tag in known else "osm" if element is root else "unused"
    return read_extract_with_gdal(source, ".osm", ElementTree.tostring(root, "utf-8", xml_declaration=True))
