"""Map layers. GDAL sees only a private copy whose format has been checked, so it has nothing to fetch."""

import json
import re
import sqlite3
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path, PurePosixPath
from typing import Any
from xml.etree import ElementTree

import numpy as np
import shapely
import shapely.geometry

from ..errors import InputError
from ..geometry.outline import Shapes
from .crs import read_crs
from .limits import within_limit
from .sheet import Sheet, text_column
from .source import SHAPEFILE_PARTS, Source

SHAPEFILE_MAGIC = b"\0\0\x27\x0a"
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


def layer(file: str, form: str, geometry: Shapes, crs: Any, fields: list[tuple[Any, Any]]) -> Sheet:
    """Return features as a sheet."""
    if not len(geometry):
        raise InputError(f"{file} holds no features: give at least one")
    within_limit(file, len(geometry), "rows")
    within_limit(file, int(shapely.get_num_coordinates(geometry).sum()), "vertices")
    columns = [text_column(name, values) for name, values in fields]
    crs = None if crs is None else read_crs(crs, file)
    return Sheet(file, columns, np.arange(len(geometry)) + 1, form, "feature", shapely.force_2d(geometry), crs)


def read_geojson(source: Source, data: bytes) -> Sheet:
    with source.reading("GeoJSON"):
        try:
            document = json.loads(data, strict=False)
        except json.JSONDecodeError as error:
            raise InputError(f"{source.name}, line {error.lineno}: this is not valid JSON ({error.msg})") from error
        if document.get("type") is None:
            raise InputError(f"{source.name} is JSON but not GeoJSON, as it has no 'type': export it as GeoJSON")
        features = document["features"] if document["type"] == "FeatureCollection" else [document]
        features = [
            each if each.get("type") == "Feature" or "geometry" in each else {"geometry": each} for each in features
        ]
        geometry = np.array([_shape(source, number, each) for number, each in enumerate(features, 1)], dtype=object)
        rows = [{**({"id": each["id"]} if "id" in each else {}), **(each.get("properties") or {})} for each in features]
        stated = document.get("crs") or {}
        if stated and stated["type"] not in ("name", "EPSG"):
            raise InputError(f"{source.name} links to its CRS, and standoff never uses the network: name the CRS in it")
        crs = (stated["properties"].get("name") or stated["properties"]["code"]) if stated else None
    # GeoJSON means degrees, but files in other coordinates are common enough.
    if crs is None and np.abs(shapely.get_coordinates(geometry)).max(initial=0) <= 360:
        crs = "EPSG:4326"
    names = dict.fromkeys(name for row in rows for name in row)
    return layer(source.name, "GeoJSON", geometry, crs, [(name, [row.get(name) for row in rows]) for name in names])


def _shape(source: Source, number: int, feature: dict[str, Any]) -> Any:
    try:
        with np.errstate(invalid="ignore"):
            return feature.get("geometry") and shapely.geometry.shape(feature["geometry"])
    except (
        ValueError,
        TypeError,
        KeyError,
        AttributeError,
        IndexError,
        shapely.errors.ShapelyError,
    ) as error:
        raise InputError(f"{source.name}, feature {number}: its geometry cannot be read ({error})") from error


@contextmanager
def _private_folder(source: Source, form: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder, source.reading(form):
        yield Path(folder)


def read_shapefile(source: Source) -> Sheet:
    return _shapefile(source, {path.suffix.lower(): path.read_bytes() for path in source.files()}, "Shapefile")


def read_zipped(source: Source, archive: zipfile.ZipFile) -> Sheet:
    members = {name: PurePosixPath(name) for name in archive.namelist() if not name.startswith("__MACOSX/")}
    main = {
        str(path.with_suffix("")): name for name, path in members.items() if path.suffix.lower() in (".shp", ".kml")
    }
    if len({PurePosixPath(stem).name for stem in main}) == len(main):
        main = {PurePosixPath(stem).name: name for stem, name in main.items()}
    if not main:
        raise InputError(f"{source.name} is a zip archive with no Shapefile or KML in it: unpack it, and name a file")
    with source.reading("a zip archive"):
        if len(main) == 1 and (only := next(iter(main.values()))).lower().endswith(".kml"):
            return read_kml(source, archive.read(only))
        stem = members[main[source.choose(list(main), "layer")]].with_suffix("")
        own = [
            name
            for name, path in members.items()
            if path.suffix.lower() in SHAPEFILE_PARTS and path.with_suffix("") == stem
        ]
        return _shapefile(source, {name[-4:].lower(): archive.read(name) for name in own}, "zipped Shapefile")


def _shapefile(source: Source, contents: dict[str, bytes], form: str) -> Sheet:
    if not contents.get(".shp", b"").startswith(SHAPEFILE_MAGIC):
        raise InputError(f"{source.name} is not a Shapefile's main file: name the one that ends in .shp")
    if ".shx" not in contents:
        raise InputError(f"{source.name} lacks its .shx file: keep a Shapefile's .shp, .shx, .dbf and .prj together")
    with _private_folder(source, "a Shapefile") as folder:
        for suffix, data in contents.items():
            (folder / f"layer{suffix}").write_bytes(data)
        return _read_with_gdal(source, folder / "layer.shp", form, "layer")


def read_geopackage(source: Source) -> Sheet:
    with _private_folder(source, "a GeoPackage") as folder:
        (copy := folder / "layer.gpkg").write_bytes(source.data)
        if source.path and (journal := Path(f"{source.path}-wal")).is_file():  # edits that QGIS still has open
            (folder / "layer.gpkg-wal").write_bytes(journal.read_bytes())
        with closing(sqlite3.connect(copy)) as database:
            tables = database.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table'").fetchall()
            if any(re.search(r"(?is)virtual.*using(?!\s+rtree)", sql or "") for _, sql in tables):
                raise InputError(f"{source.name} has a virtual table, which can point elsewhere: export the layer anew")
            kinds = "SELECT table_name FROM gpkg_contents WHERE data_type = ?"
            names = [name for (name,) in database.execute(kinds, ["features"])]
            others = [name for (name,) in database.execute(kinds, ["attributes"])]
        return _read_with_gdal(
            source,
            copy,
            "GeoPackage",
            source.choose(names + others if source.part or not names else names, "layer"),
        )


def read_kml(source: Source, data: bytes) -> Sheet:
    import pyogrio

    with _private_folder(source, "KML") as folder:
        root = ElementTree.fromstring(data.lstrip())
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
            if element.tag == "NetworkLink":
                raise InputError(
                    f"{source.name} has a NetworkLink, and standoff never uses the network: save its contents"
                )
            if element.tag in ("styleUrl", "href"):
                element.text = None
            element.attrib = {
                key: re.sub(".*#", "#", value) if key == "schemaUrl" else value
                for key, value in element.items()
                if "}" not in key
            }
        if root.tag != "kml":
            raise InputError(f"{source.name} is XML but not KML: save it as GeoPackage, GeoJSON or CSV")
        root.set("xmlns", "http://www.opengis.net/kml/2.2")
        ElementTree.ElementTree(root).write(copy := folder / "layer.kml", encoding="utf-8", xml_declaration=True)
        names = [name for name, _ in pyogrio.list_layers(copy) if pyogrio.read_info(copy, name)["features"]]
        sheet = _read_with_gdal(source, copy, "KML", source.choose(names, "layer"))
    sheet.columns = [column for column in sheet.columns if column.name not in _KML_OWN_FIELDS and column.filled().any()]
    return sheet


def _read_with_gdal(source: Source, path: Path, form: str, name: str) -> Sheet:
    import pyogrio

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # ring order and the like; validity is checked and reported later
        within_limit(source.name, pyogrio.read_info(path, name)["features"], "rows")
        meta, _, shapes, fields = pyogrio.raw.read(path, layer=name, datetime_as_string=True)
    columns = list(zip(meta["fields"], fields))
    if shapes is None:
        rows = np.arange(len(fields[0])) + 1
        return Sheet(source.name, [text_column(*column) for column in columns], rows, form, "row")
    crs = None if "undefined" in str(meta["crs"]).lower() else meta["crs"]
    return layer(source.name, form, shapely.from_wkb(shapes, on_invalid="fix"), crs, columns)


def read_frame(frame: Any, label: str) -> Sheet:
    """Read a pandas or GeoPandas frame or series, or one Shapely geometry."""
    if isinstance(frame, shapely.Geometry):
        return layer(label, "Shapely geometry", np.array([frame], dtype=object), None, [])
    if not hasattr(frame, "index") or not hasattr(frame, "to_numpy"):
        raise InputError(f"{label} must be a file name, a GeoDataFrame or a geometry, not {type(frame).__name__}")
    table = frame if hasattr(frame, "columns") else frame.to_frame()
    table = table.reset_index() if table.index.name and table.index.name not in table.columns else table
    fields = [(name, values.to_numpy()) for name, values in table.items() if values.dtype.name != "geometry"]
    if len(fields) == len(table.columns):
        if not len(table):
            raise InputError(f"{label} has no rows: give at least one")
        return Sheet(label, [text_column(*field) for field in fields], np.arange(len(table)), "DataFrame", "row")
    sheet = layer(label, "GeoDataFrame", frame.geometry.to_numpy(), frame.crs, fields)
    sheet.unit, sheet.lines = "row", sheet.lines - 1
    return sheet
