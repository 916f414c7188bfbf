"""GML. It is written anew, without its links and with one geometry to a feature, before GDAL sees it."""

import copy
import re
from collections import Counter
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import pyproj
import shapely

from standoff.engine.geometry.outline import parts
from standoff.errors import InputError
from standoff.inputs.files.crs import read_crs
from standoff.inputs.files.limits import within_limit
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Reading, Source
from standoff.inputs.files.workbook import local_name
from standoff.words import count

from .feature_sheet import refuse_if_cut_short
from .gdal import read_markup_copy

NAMESPACE = "opengis.net/gml"
_CRS_NAME = r"(?i)(urn:[\w:.,*-]+|\w+:\w+|https?://(www\.)?opengis\.net/(def/crs/[\w/.]+|gml/srs/epsg\.xml#\d+))"
_GEOMETRY = re.compile(
    r"Point|LineString|Polygon|(Orientable|Composite|Polyhedral)?(Curve|Surface)|"
    r"Multi(Point|LineString|Curve|Polygon|Surface|Geometry)"
)
_ARC = re.compile(r"Arc.*|Circle.*")
# The German surveys' own names, with the EPSG code of zone 0. All have the easting first.
_ADV = {r"ETRS89_UTM(\d\d)": 25800, r"DE_DHDN_3GK(\d)": 31464}


def read_gml(source: Source, root: Element, reading: Reading) -> Sheet:
    names = Counter(local_name(element.tag) for element in root.iter())
    sent = root.get("numberReturned", "")
    about = {**root.attrib, "truncatedResponse": names["truncatedResponse"] or "next" in root.attrib}
    refuse_if_cut_short(source.name, int(sent) if sent.isdigit() else len(root), about)
    namespace = next(each.tag for each in root.iter() if NAMESPACE in each.tag)[1:].partition("}")[0]
    ElementTree.register_namespace("gml", namespace)

    if reading.mends:
        _follow_local_links(source, root)
        for feature in _features(root):
            _gather_geometries(feature, namespace)
    national_crs = _without_links(source, root)
    data = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
    has_curves = reading.mends and any(map(_ARC.fullmatch, names))
    sheet = read_markup_copy(source, "GML", data, has_curves, DOWNLOAD_SCHEMA="NO", WRITE_GFS="NO")
    sheet.crs = sheet.crs or national_crs
    if sheet.geometry is not None and reading.mends:
        _require_every_geometry(source, sheet, root)
        _drop_label_points(sheet)
    return sheet


def _is_geometry(element: Element) -> bool:
    return NAMESPACE in element.tag and bool(_GEOMETRY.fullmatch(local_name(element.tag)))


def _features(root: Element) -> list[Element]:
    members = [each for each in root.iter() if re.fullmatch(r"(feature)?[mM]embers?", local_name(each.tag))]
    return [feature for member in members for feature in member if not local_name(feature.tag).endswith("Collection")]


def _geometries_in(element: Element) -> list[tuple[Element, Element]]:
    """Return each outermost geometry under an element, with the property that holds it."""
    found = []
    for child in element:
        if _is_geometry(child):
            found.append((element, child))
        elif local_name(child.tag) != "boundedBy":
            found += _geometries_in(child)
    return found


def _follow_local_links(source: Source, root: Element) -> None:
    """A feature may share a geometry, or a part of one, by a link to its id in the same file."""

    def attribute(element: Element, name: str) -> str:
        return next((value for key, value in element.items() if local_name(key) == name), "")

    shared = {f"#{attribute(each, 'id')}": each for each in root.iter() if _is_geometry(each)}
    links = [each for each in root.iter() if attribute(each, "href") in shared and not len(each)]
    # A link within a shared geometry is followed first, so that the copies are whole.
    within_shared = {id(inner) for link in links for inner in shared[attribute(link, "href")].iter()}
    copied = 0
    for link in sorted(links, key=lambda link: id(link) not in within_shared):
        link.append(copy.deepcopy(shared[attribute(link, "href")]))
        copied += sum(1 for _ in link.iter())
        within_limit(source.name, 10 * copied, "vertices")
    for each in root.iter():
        if (
            NAMESPACE in each.tag
            and re.fullmatch(r"(curve|surface|geometry)Member|baseCurve", local_name(each.tag))
            and not len(each)
        ):
            raise InputError(
                f"{source.name} links to a geometry that it does not hold: download it with links resolved"
            )


def _gather_geometries(feature: Element, namespace: str) -> None:
    """Of a feature's several geometries, GDAL would keep only the last."""
    found = _geometries_in(feature)
    if len(found) < 2:
        return
    first_property, first = found[0]
    gathered = Element(
        f"{{{namespace}}}MultiGeometry", {key: value for key, value in first.items() if key == "srsName"}
    )
    for holder, geometry in found:
        holder.remove(geometry)
        ElementTree.SubElement(gathered, f"{{{namespace}}}geometryMember").append(geometry)
    first_property.append(gathered)


def _without_links(source: Source, root: Element) -> pyproj.CRS | None:
    """Take out all that GDAL could fetch. Return the CRS, if it has a name that GDAL does not know."""
    national = None
    for element in root.iter():
        name = element.get("srsName", "EPSG:0").strip()
        if not re.fullmatch(_CRS_NAME, name):
            raise InputError(f"{source.name} links to its CRS, and standoff never uses the network: name the CRS in it")
        for pattern, base in _ADV.items() if name.startswith("urn:adv:crs:") else ():
            if zone := re.search(pattern, name):
                national = base + int(zone[1])
        if "}" not in element.tag:  # GDAL knows its other XML formats by their bare tags
            element.tag = f"{{standoff}}{element.tag}"
        element.attrib = {
            key: value for key, value in element.items() if not re.search("(?i)href|schemaLocation", local_name(key))
        }
    return read_crs(national, source.name) if national else None


def _require_every_geometry(source: Source, sheet: Sheet, root: Element) -> None:
    """Count what the file holds against what was read. Each type of feature is a layer."""
    held = Counter(local_name(feature.tag) for feature in _features(root) if _geometries_in(feature))
    own = [times for name, times in held.items() if len(held) == 1 or name.casefold() == (source.part or "").casefold()]
    read = int(np.count_nonzero(shapely.get_num_coordinates(sheet.geometry)))
    if own and read < own[0]:
        raise InputError(
            f"{source.name} has {count(own[0], 'feature')} with a geometry, but only {read:,} can be read: "
            "export it as GeoPackage"
        )


def _drop_label_points(sheet: Sheet) -> None:
    """A point on a feature's own outline or within it adds no ground."""
    shapes: Any = sheet.geometry
    for row in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION):
        pieces = parts(shapes[row])
        polygons = pieces[shapely.get_dimensions(pieces) == 2]
        is_label = (shapely.get_dimensions(pieces) == 0) & shapely.intersects(pieces[:, None], polygons).any(axis=1)
        shapes[row] = shapely.GeometryCollection(list(pieces[~is_label]))
