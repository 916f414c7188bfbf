"""GeoJSON, as one text, as one on each line, or as a list of them."""

import itertools
import json
import re
from typing import Any, cast

import numpy as np
import shapely.geometry

from standoff.engine.geometry.outline import Geometry, Shapes
from standoff.errors import InputError
from standoff.inputs.files.column import Column, Field
from standoff.inputs.files.crs import read_crs
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Source
from standoff.words import quoted

from .feature_sheet import feature_sheet, refuse_if_cut_short
from .osm.records import elements_in_json
from .osm.tagged import extract_sheet

_NEXT_TEXT = re.compile(r"[^\s\x1e,]")


def read_geojson(source: Source, data: bytes) -> Sheet:
    with source.reading("GeoJSON"):
        documents = _documents(source, data.decode())
        first = documents[0]
        if "elements" in first and "type" not in first:  # as Overpass writes
            return _read_overpass(source, documents)
        features = [feature for document in documents for feature in _features(source, document)]
        geometry = np.array([_shape(source, number, each) for number, each in enumerate(features, 1)], dtype=object)
        rows = [{**({"id": each["id"]} if "id" in each else {}), **(each.get("properties") or {})} for each in features]
        crs = _stated_crs(source, documents + [each for each in features if isinstance(each.get("crs"), dict)])
    _refuse_infinite(source, geometry)
    # GeoJSON means degrees, but files in other coordinates are common enough.
    if crs is None and np.abs(shapely.get_coordinates(geometry)).max(initial=0) <= 360:
        crs = "EPSG:4326"
    names = dict.fromkeys(name for row in rows for name in row)
    return feature_sheet(source.name, "GeoJSON", geometry, crs, [Column(name, Field(rows, name)) for name in names])


def _read_overpass(source: Source, documents: list[Any]) -> Sheet:
    with source.reading("Overpass's JSON"):
        elements = [element for document in documents for element in document["elements"]]
        remarks = " ".join(document.get("remark", "") for document in documents)
        return extract_sheet(source, elements_in_json(source.name, {"elements": elements, "remark": remarks}))


def _stated_crs(source: Source, holders: list[dict[str, Any]]) -> Any:
    """A CRS may be stated on a collection or on each feature. Files that were joined may state several."""
    names: dict[Any, None] = {}
    for stated in filter(None, (each.get("crs") for each in holders)):
        if stated["type"] not in ("name", "EPSG"):
            raise InputError(f"{source.name} links to its CRS, and standoff never uses the network: name the CRS in it")
        names[stated["properties"].get("name") or stated["properties"]["code"]] = None
    systems = [read_crs(name, source.name) for name in names]
    if not all(each.equals(systems[0], ignore_axis_order=True) for each in systems[1:]):
        raise InputError(f"{source.name} states more than one CRS, {quoted(names)}: save it in one")
    return next(iter(names), None)


def _refuse_infinite(source: Source, geometry: Shapes) -> None:
    points, owners = shapely.get_coordinates(geometry, return_index=True)
    # A lone point that is nowhere is a row with no position, as in a table.
    is_spoilt = ~np.isfinite(points).all(axis=1) & (shapely.get_dimensions(geometry)[owners] > 0)
    if is_spoilt.any():
        raise InputError(f"{source.name}, feature {owners[is_spoilt][0] + 1}: a coordinate is no finite number")


def _documents(source: Source, text: str) -> list[Any]:
    """Return the one JSON text in a file or, as some publishers write a feature to a line, each of them."""

    def joined(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        """A file that was merged by hand may have two lists of features, and JSON would keep only the last."""
        lists = [value for key, value in pairs if key == "features" and isinstance(value, list)]
        return dict(pairs) | ({"features": list(itertools.chain(*lists))} if lists else {})

    decoder = json.JSONDecoder(strict=False, object_pairs_hook=joined if text.count('"features"') > 1 else None)
    documents = []
    end = 0
    try:
        while start := _NEXT_TEXT.search(text, end):
            document, end = decoder.raw_decode(text, start.start())
            documents += document if isinstance(document, list) else [document]
    except json.JSONDecodeError as error:
        raise InputError(f"{source.name}, line {error.lineno}: this is not valid JSON ({error.msg})") from error
    return documents


def _features(source: Source, document: dict[str, Any], is_outermost: bool = True) -> list[dict[str, Any]]:
    kind = document.get("type")
    if kind == "Topology" or (kind is None and is_outermost):
        form = "TopoJSON" if kind else "Esri JSON" if "geometryType" in document else "plain JSON"
        raise InputError(f"{source.name} is {form}, which standoff does not read: export it as GeoJSON")
    if kind != "FeatureCollection":
        return [document if kind == "Feature" or "geometry" in document else {"geometry": document}]
    features = [feature for each in document["features"] for feature in _features(source, each, False)]
    refuse_if_cut_short(source.name, len(features), {**(document.get("properties") or {}), **document})
    return features


def _flat(geometry: dict[str, Any]) -> dict[str, Any]:
    """Keep two numbers of each position. Heights and measures mean nothing here, and some points may lack them."""

    def flat(nested: list[Any]) -> list[Any]:
        return [flat(each) for each in nested] if nested and isinstance(nested[0], list) else nested[:2]

    if "geometries" in geometry:
        return geometry | {"geometries": [_flat(each) for each in geometry["geometries"]]}
    return geometry | {"coordinates": flat(geometry["coordinates"])}


def _as_shape(geometry: dict[str, Any]) -> Geometry:
    try:
        if geometry.get("type") == "MultiPoint":
            points = np.array(geometry.get("coordinates", []))
            if points.shape[1:] == (2,) and points.dtype.kind in "if":
                return cast(Geometry, shapely.multipoints(points))  # Shapely would make the points one by one
        return shapely.geometry.shape(geometry)
    except (ValueError, TypeError):
        return shapely.geometry.shape(_flat(geometry))


def _shape(source: Source, number: int, feature: dict[str, Any]) -> Geometry | None:
    try:
        with np.errstate(invalid="ignore"):
            return _as_shape(feature["geometry"]) if feature.get("geometry") else None
    except (
        ValueError,
        TypeError,
        KeyError,
        AttributeError,
        IndexError,
        shapely.errors.ShapelyError,
    ) as error:
        raise InputError(f"{source.name}, feature {number}: its geometry cannot be read ({error})") from error
