"""Find the rasters in a download, and the files beside each that say where it lies and what its values mean.

Those sidecars are read here and never by GDAL, since such a file can point elsewhere.
"""

import fnmatch
import hashlib
import re
import tarfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from io import BytesIO
from pathlib import Path, PurePath, PurePosixPath
from xml.etree import ElementTree

from standoff.errors import InputError
from standoff.inputs.files.source import Source

from .gdal import geopackage_rasters

_TIFF = re.compile(rb"II[*+]\0|MM\0[*+]")
_ASCII_GRID = re.compile(rb"(?i)\s*n(cols|rows)\s+\d+\s+n(cols|rows)")
_THREE_NUMBERS = rb"[ \t]*(-?[\d.]+[ \t,;]+){2}-?[\d.]+[ \t]*\r?\n"
_XYZ = re.compile(rb"([^\d\n]*\n)?(" + _THREE_NUMBERS + rb"){3}")
_ENDINGS = (".tif", ".tiff", ".asc", ".hgt", ".xyz")
_RAW = (".bil", ".bip", ".bsq", ".flt")  # bare numbers, which the .hdr beside them describes
_START = 512  # bytes that tell any of these formats

Members = dict[str, Callable[[], bytes]]  # how to read each file of an archive, by its name


@dataclass(frozen=True)
class RasterFile:
    """`address` is how a user would name just this one. `beside` has the files that lie beside it, by role."""

    name: str
    address: str
    content: bytes | Path
    driver: str  # GDAL's name for its format
    band: str | None
    beside: dict[str, bytes]
    table: str | None = None  # of a GeoPackage


def is_raster(source: Source, for_heights: bool = False) -> bool:
    """A table of three numbers could as well be points, so it is a grid only by its name or `for_heights`."""
    members = _members(source)
    if members is not None:
        return bool(_rasters_among(members))
    name, start = (source.path.name if source.path else "").lower().removesuffix(".gz"), source.start(_START)
    is_grid = bool(_XYZ.match(start)) and (for_heights or name.endswith(".xyz"))
    is_known_by_its_start = bool(_TIFF.match(start) or _ASCII_GRID.match(start) or geopackage_rasters(source))
    return name.endswith((".hgt", *_RAW)) or is_grid or is_known_by_its_start


def raster_files(source: Source) -> Iterator[RasterFile]:
    assert source.path is not None
    if tables := geopackage_rasters(source):
        yield RasterFile(
            source.path.name, source.name, source.content, "GPKG", None, {}, source.choose(tables, "raster")
        )
        return
    members = _members(source)
    if members is None:
        beside = {role: path.read_bytes() for role, path in source.sidecars(sidecar_names(source.path.name)).items()}
        source.beside |= {role: hashlib.sha256(data).hexdigest() for role, data in beside.items()}
        driver = _driver(source, source.path.name, source.start(_START), beside)
        yield RasterFile(source.path.name, source.name, source.content, driver, source.part, beside)
        return
    band = source.part if (source.part or "").isdecimal() else None
    archive = source.name.removesuffix(f":{source.part}")
    by_lower_name = {name.lower(): read for name, read in members.items()}
    for name in _rasters_among(members) if band or not source.part else _chosen(source, _rasters_among(members)):
        path = PurePosixPath(name)
        near = {str(path.parent / each).lower(): role for each, role in sidecar_names(name).items()}
        with source.reading("an archive"):
            beside = {role: by_lower_name[each]() for each, role in near.items() if each in by_lower_name}
            content = members[name]()
            if content.startswith(b"\x1f\x8b"):
                content = source.unpacked(content)
        driver = _driver(source, name, content[:_START], beside)
        yield RasterFile(path.name, f"{archive}:{path.name}", content, driver, band, beside)


def _driver(source: Source, name: str, start: bytes, beside: Mapping[str, bytes]) -> str:
    if name.lower().endswith(_RAW):
        if "header" not in beside:
            raise InputError(f"{source.name} lacks the .hdr file that says what its numbers are: keep the two together")
        return "ENVI" if beside["header"].startswith(b"ENVI") else "EHdr"
    marks = {"GTiff": _TIFF, "AAIGrid": _ASCII_GRID, "XYZ": _XYZ}
    return next((driver for driver, mark in marks.items() if mark.match(start)), "SRTMHGT")


def _members(source: Source) -> Members | None:
    start = source.start(_START)
    if start.startswith(b"PK\x03\x04"):
        zipped = source.archive()
        return {name: partial(zipped.read, name) for name in zipped.namelist()}
    if start[257:262] != b"ustar":
        return None
    with source.reading("a tar archive"), tarfile.open(fileobj=BytesIO(source.data)) as tar:
        files = [each for each in tar if each.isreg()]
    return {
        str(PurePosixPath(each.name)): partial(_part_of, source.data, each.offset_data, each.size) for each in files
    }


def _part_of(data: bytes, start: int, size: int) -> bytes:
    return data[start : start + size]


def _rasters_among(members: Members) -> list[str]:
    """macOS adds a file of its own beside each."""
    names = [name for name in members if not re.search(r"^__MACOSX/|(^|/)\._", name)]
    has_layer = any(name.lower().endswith((".shp", ".kml", ".gpkg")) for name in names)
    rasters = [name for name in names if name.lower().removesuffix(".gz").endswith(_ENDINGS)]
    rasters = rasters or [name for name in names if name.lower().endswith(_RAW)]
    # Surveys often add a Shapefile of the sheets' outlines to their XYZ grids.
    return [name for name in rasters if ".xyz" in name.lower()] if has_layer else rasters


def _chosen(source: Source, names: list[str]) -> list[str]:
    """Return the members that FILE:NAME means. NAME may have a * in it, for the tiles of one kind."""
    pattern = str(source.part).lower()
    paths = {name: PurePosixPath(name.lower()) for name in names}
    found = [
        name
        for name, path in paths.items()
        if any(fnmatch.fnmatchcase(each, pattern) for each in (str(path), path.name, path.stem))
    ]
    return found or [source.choose(names, "raster")]


Placing = tuple[float, ...]  # x = a·column + b·row + c and y = d·column + e·row + f, from a cell's corner


def sidecar_names(raster: str) -> dict[str, str]:
    """Return the role of each file that may lie beside a raster, by its name in lower case, the weakest first."""
    name = PurePath(raster.lower())
    ending = name.suffix[1:]
    worlds = ["wld", f"{ending}w", f"{ending[:1]}{ending[-1:]}w"]
    roles = {f"{name.stem}.{each}": "world" for each in worlds} | {f"{name.stem}.prj": "prj"}
    if name.suffix in _RAW:
        roles[f"{name.stem}.hdr"] = "header"
    return roles | {f"{name.name}.aux.xml": "aux", f"{name.name}.msk": "mask"}


@dataclass
class Auxiliary:
    """What an .aux.xml says of one band. It wins over the raster itself, as in GDAL."""

    crs: str | None = None
    placing: Placing | None = None
    numbers: dict[str, float] = field(default_factory=dict)  # NoDataValue, Scale and Offset
    unit: str | None = None


def read_auxiliary(file: str, beside: Mapping[str, bytes], band: int) -> Auxiliary:
    if "aux" not in beside:
        return Auxiliary()
    try:
        root = ElementTree.fromstring(beside["aux"].lstrip())
        own = root.find(f"PAMRasterBand[@band='{band}']")
        own = ElementTree.Element("none") if own is None else own
        numbers = {each.tag: float(each.text or "") for each in own if each.tag in ("NoDataValue", "Scale", "Offset")}
        placing = None
        if transform := root.findtext("GeoTransform"):
            c, a, b, f, d, e = map(float, transform.split(","))
            placing = a, b, c, d, e, f
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(
            f"{file}: its .aux.xml cannot be read ({error}): mend it, or export the raster anew"
        ) from error
    if root.find(".//GCP") is not None or root.find(".//SourceGCPs/*") is not None:
        raise InputError(f"{file} is placed by control points in its .aux.xml: export it warped, as GeoTIFF")
    crs = root.findtext("SRS") or root.findtext(".//SpatialReference/WKT")  # the second is ArcGIS's
    return Auxiliary(crs, placing, numbers, own.findtext("UnitType"))


def read_world_file(file: str, data: bytes) -> Placing:
    """A world file gives the centre of the first cell."""
    try:
        a, d, b, e, x, y = map(float, re.findall(rb"\S+", data.replace(b",", b".").removeprefix(b"\xef\xbb\xbf"))[:6])
    except ValueError as error:
        raise InputError(
            f"{file}: its world file does not hold six numbers: mend it, or export the raster anew"
        ) from error
    return a, b, x - (a + b) / 2, d, e, y - (d + e) / 2
