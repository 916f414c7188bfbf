"""The files beside a raster that say where it lies and what its values mean.

They are read here and never by GDAL, since such a file can point elsewhere.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePath
from xml.etree import ElementTree

from standoff.errors import InputError

Placing = tuple[float, ...]  # x = a·column + b·row + c and y = d·column + e·row + f, from a cell's corner


def sidecar_names(raster: str) -> dict[str, str]:
    """Return the role of each file that may lie beside a raster, by its name in lower case, the weakest first."""
    name = PurePath(raster.lower())
    ending = name.suffix[1:]
    worlds = ["wld", f"{ending}w", f"{ending[:1]}{ending[-1:]}w"]
    roles = {f"{name.stem}.{each}": "world" for each in worlds} | {f"{name.stem}.prj": "prj"}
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
