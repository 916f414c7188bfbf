"""KML. It is written anew as one plain list of placemarks, without its links, before GDAL sees it."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import shapely

from standoff.errors import InputError
from standoff.inputs.files.limits import within_limit
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Reading, Source
from standoff.inputs.files.workbook import local_name
from standoff.words import tidy

from .gdal import read_markup_copy

_KML_OWN_FIELDS = {
    "timestamp",
    "begin",
    "end",
    "altitudeMode",
    "tessellate",
    "extrude",
    "visibility",
    "drawOrder",
    "icon",
}
_GEOMETRIES = ("Point", "LineString", "LinearRing", "Polygon", "MultiGeometry", "Track", "MultiTrack")


def read_kml(source: Source, root: Element, packed: dict[str, bytes], reading: Reading) -> Sheet:
    """A folder is a layer, and holds its subfolders. Overlays and cameras are no features."""
    schemas: list[Element] = []
    placemarks: list[tuple[tuple[str, ...], Element]] = []  # each with the folders that it is in
    waiting: list[tuple[tuple[str, ...], Element]] = [((), _plain_kml(root))]
    while waiting:
        folders, element = waiting.pop()
        within_limit(source.name, len(folders), "levels of nesting")
        if element.tag == "Schema":
            schemas.append(element)
        elif element.tag == "Placemark":
            placemarks.append((folders, element))
        elif element.tag == "NetworkLink":
            if (linked := packed.pop(element.findtext("*/href", "").strip(), None)) is None:
                raise InputError(
                    f"{source.name} has a NetworkLink, and standoff never uses the network: save its contents"
                )
            waiting.append((folders, _plain_kml(ElementTree.fromstring(linked.lstrip()))))
        elif element.tag in ("kml", "Document", "Folder"):
            name = () if element.tag == "kml" else (tidy(element.findtext("name") or "") or "layer",)
            waiting += [((*folders, *name), child) for child in reversed(element)]
    names = list(dict.fromkeys(name for folders, _ in placemarks for name in folders))
    if source.part is not None:
        chosen = source.choose(names, "layer")
        placemarks = [(folders, each) for folders, each in placemarks if chosen in folders]
    elif len(holding := {folders for folders, _ in placemarks}) != 1:
        # One folder with its subfolders is one layer. Folders side by side are several.
        outermost = min(holding, key=len, default=())
        if len(outermost) < 2 or any(folders[: len(outermost)] != outermost for folders in holding):
            source.choose(list(dict.fromkeys(name for folders, _ in placemarks for name in folders[::-1])), "layer")
    flat = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    ElementTree.SubElement(flat, "Document").extend([*schemas, *(each for _, each in placemarks)])
    for element in flat.iter():
        if element.tag in ("styleUrl", "href", "NetworkLink") or element.tag.startswith("OGR"):
            element.clear()
            element.tag = "unused"
    for _, placemark in placemarks if reading.mends else []:
        _gather_geometries(placemark)
    sheet = read_markup_copy(source, "KML", ElementTree.tostring(flat, encoding="utf-8", xml_declaration=True))
    if reading.mends:
        _require_every_point(source, sheet, [each for _, each in placemarks])
    sheet.columns = [column for column in sheet.columns if column.name not in _KML_OWN_FIELDS and column.filled().any()]
    return sheet


def _plain_kml(root: Element) -> Element:
    for element in root.iter():
        element.tag = local_name(element.tag)
        element.attrib = {
            key: re.sub(".*#", "#", value) if key == "schemaUrl" else value
            for key, value in element.items()
            if "}" not in key
        }
    return root


def _gather_geometries(placemark: Element) -> None:
    """Google Earth draws several shapes or holes where the standard allows one. GDAL would keep only one of them."""
    shapes = [child for child in placemark if child.tag in _GEOMETRIES]
    if len(shapes) > 1:
        for shape in shapes:
            placemark.remove(shape)
        ElementTree.SubElement(placemark, "MultiGeometry").extend(shapes)
    for polygon in placemark.iter("Polygon"):
        for holes in polygon.findall("innerBoundaryIs"):
            for ring in holes.findall("LinearRing")[1:]:
                holes.remove(ring)
                ElementTree.SubElement(polygon, "innerBoundaryIs").append(ring)


def _require_every_point(source: Source, sheet: Sheet, placemarks: list[Element]) -> None:
    """Count what the file holds against what was read."""
    if len(sheet) < len(placemarks) or sheet.geometry is None:
        raise InputError(f"{source.name} has {len(placemarks):,} placemarks, but not all can be read: export it again")
    for row, (placemark, read) in enumerate(zip(placemarks, shapely.get_num_coordinates(sheet.geometry))):
        texts = [re.sub(r"\s*,\s*", ",", each.text or "") for each in placemark.iter("coordinates")]
        held = sum(len(text.split()) for text in texts)
        if read < held:
            raise InputError(
                f"{source.name}, {sheet.at(row)}: only {read:,} of its {held:,} points can be read; "
                "open it in Google Earth or a GIS, and save it again"
            )
