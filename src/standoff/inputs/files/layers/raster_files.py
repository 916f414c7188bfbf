"""Finding the rasters in a download: one file, perhaps gzipped, or the members of a zip or tar archive."""

import fnmatch
import hashlib
import re
import tarfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from pathlib import Path, PurePosixPath

from standoff.inputs.files.source import Source

from .sidecars import sidecar_names

_TIFF = re.compile(rb"II[*+]\0|MM\0[*+]")
_ASCII_GRID = re.compile(rb"(?i)\s*n(cols|rows)\s+\d+\s+n(cols|rows)")
_THREE_NUMBERS = rb"[ \t]*(-?[\d.]+[ \t,;]+){2}-?[\d.]+[ \t]*\r?\n"
_XYZ = re.compile(rb"([^\d\n]*\n)?(" + _THREE_NUMBERS + rb"){3}")
_ENDINGS = (".tif", ".tiff", ".asc", ".hgt", ".xyz")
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


def is_raster(source: Source, for_heights: bool = False) -> bool:
    """A table of three numbers could as well be points, so it is a grid only by its name or `for_heights`."""
    members = _members(source)
    if members is not None:
        return bool(_rasters_among(members))
    name, start = (source.path.name if source.path else "").lower().removesuffix(".gz"), source.start(_START)
    is_grid = bool(_XYZ.match(start)) and (for_heights or name.endswith(".xyz"))
    return name.endswith(".hgt") or is_grid or bool(_TIFF.match(start) or _ASCII_GRID.match(start))


def raster_files(source: Source) -> Iterator[RasterFile]:
    assert source.path is not None
    members = _members(source)
    if members is None:
        beside = {role: path.read_bytes() for role, path in source.sidecars(sidecar_names(source.path.name)).items()}
        source.beside |= {role: hashlib.sha256(data).hexdigest() for role, data in beside.items()}
        yield RasterFile(
            source.path.name, source.name, source.content, _driver(source.start(_START)), source.part, beside
        )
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
        yield RasterFile(path.name, f"{archive}:{path.name}", content, _driver(content[:_START]), band, beside)


def _driver(start: bytes) -> str:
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
