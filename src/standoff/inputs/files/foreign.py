"""Formats that standoff does not read, so that it can name them."""

import re

from standoff.errors import InputError
from standoff.words import printable

from .source import Source

_LAYER, _TABLE = "export the layer as GeoPackage or GeoJSON", "export the table as CSV or XLSX"
_UNPACK = "unpack it, and name a file"
_LONGEST_REPLY = 20_000  # bytes
_SERVERS_REPLY = re.compile(
    rb"""(?isx) (\xef\xbb\xbf)? \s* (
        \{ (?!.*"(features|coordinates|elements|geometry)") .* "(errors?|message|status|detail|exceptions?)" \s* :
      | (<\?xml[^>]*>\s*)? (<!doctype[^>]*>\s*)? <(\w+:)? ((service)?exceptionreport|error|html) \b
      | ([45]\d\d \b|error\b|not\ found|forbidden|unauthori[sz]ed|access\ denied|too\ many\ requests
         |bad\ (request|gateway)|internal\ server\ error|service\ unavailable) [^\n,;\t]* \s* $
      | version\ https://git-lfs
    )"""
)
_MARKS = [
    (rb"%PDF", "PDF", "give the data that it was made from"),
    (rb"II[*+]\0|MM\0[*+]", "a TIFF image", "give a GeoTIFF only to a [[rule]], as a file of its own"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8|\0\0\0\x0cjP  ", "a picture", "give a layer, or a GeoTIFF for a rule"),
    (rb"CDF[\x01\x02\x05]|\x89HDF", "NetCDF or HDF", "export it as GeoTIFF"),
    (rb"(?i)ncols +\d+\s+nrows", "an ASCII grid", "give it only to a [[rule]], as a file of its own"),
    (rb"LASF\0", "a LAS point cloud", "derive a GeoTIFF from it"),
    (rb"AC10\d\d\0", "a DWG drawing", _LAYER),
    (rb"AutoCAD Binary DXF|\s*(999\s.*\s+)?0\s+SECTION\s", "a DXF drawing", _LAYER),
    (rb"(?i)!table\s|version \d+\s+charset", "a MapInfo file", _LAYER),
    (rb"PMTiles", "PMTiles", _LAYER),
    (rb"\0\x01\0\0Standard (Jet|ACE)", "an Access database or a Personal Geodatabase", _LAYER),
    (rb"\$FL[23]@", "an SPSS file", _TABLE),
    (rb"<stata_dta>", "a Stata file", _TABLE),
    (rb"ARROW1|FEA1", "an Arrow or Feather file", "export the table as Parquet"),
    (rb"(?s)\x03.[\x01-\x0c][\x01-\x1f].{8}\0\0", "a dBASE table", f"name its Shapefile, or {_TABLE}"),
    (rb"7z\xbc\xaf", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"BZh\d1AY", "packed with bzip2", _UNPACK),
    (rb"\xfd7zXZ", "packed with xz", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "packed with Zstandard", _UNPACK),
    (rb"(?s).{257}ustar[\0 ]", "a tar archive", _UNPACK),
]


def unread_format(source: Source, form: str, way_out: str = f"{_LAYER}, or {_TABLE}") -> InputError:
    return InputError(f"{source.name} is {form}, which standoff does not read here: {way_out}")


def refuse_a_servers_reply(source: Source) -> None:
    """A browser saves whatever comes back under the name of the download."""
    if len(source.data) <= _LONGEST_REPLY and _SERVERS_REPLY.match(source.data):
        words = " ".join(re.sub(r"<[^>]*>", " ", source.data.decode(errors="replace")).split())
        raise InputError(
            f"{source.name} holds no data, only what the server answered in its place ({printable(words[:200])}): "
            "download it again"
        )


def refuse_foreign(source: Source) -> None:
    refuse_a_servers_reply(source)
    for mark, form, way_out in _MARKS:
        if re.match(mark, source.data[:300]):
            raise unread_format(source, form, way_out)
