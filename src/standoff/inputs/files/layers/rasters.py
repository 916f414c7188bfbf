"""Rasters as GDAL and QGIS show them: GeoTIFF, GeoPackage, grids as text or bare numbers, and SRTM's .hgt.

Only what is asked for is read.
"""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pyproj
from numpy.typing import NDArray

from standoff.engine.exact.numbers import Floats, Mask
from standoff.errors import InputError
from standoff.inputs.files.crs import read_crs
from standoff.inputs.files.limits import within_limit
from standoff.inputs.files.source import Log, Source

from .private import private_folder
from .raster_files import RasterFile, raster_files, read_auxiliary, read_world_file
from .xyz import xyz_as_geotiff

_SRTM_NAME = re.compile(r"(?i)([NS])(\d\d)([EW])(\d\d\d)")
# GDAL is told that nothing lies beside the file. Its cache need only hold a row of blocks.
_ALONE = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "PROJ_NETWORK": "OFF",
    "GDAL_CACHEMAX": 2**27,
}
KeptRasters = dict[str, tuple[Source, list[RasterFile]]]
_LARGEST_KEPT = 2**26  # bytes
_FOOT = 0.3048
_METRES_IN = {
    r"m|met(er|re)s?": 1.0,
    r"(us|u\.s\.)? ?(survey)? ?(ft|foot|feet)(_?us)?|us-ft": _FOOT,
    "cm": 0.01,
    "dm": 0.1,
}


class Raster:
    """One band. `placing` is the 2 × 3 matrix from (column, row, 1) to coordinates in `crs`."""

    def __init__(self, file: RasterFile, source: Source, data: Any, mask: Any) -> None:
        self.file, self.name, beside = source.name, file.address, file.beside
        source = source.with_part(file.band)
        self._source, self._data, self._mask = source, data, mask
        self.rows, self.columns = data.shape
        self.has_more_images = len(data.subdatasets) > 1
        within_limit(self.file, 2 * math.prod(data.block_shapes[0]), "raster cells")

        alphas = [band for band, meaning in zip(data.indexes, data.colorinterp) if meaning.name == "alpha"]
        bands = [str(band) for band in data.indexes if source.part or band not in alphas or data.count == 1]
        self._band = int(source.choose(bands, "band"))
        self._alphas = [band for band in alphas if band != self._band]

        auxiliary = read_auxiliary(self.file, beside, self._band)
        index = self._band - 1
        self._no_data = auxiliary.numbers.get("NoDataValue", data.nodatavals[index])
        self._scale = auxiliary.numbers.get("Scale", data.scales[index])
        self._offset = auxiliary.numbers.get("Offset", data.offsets[index])
        self._has_own_mask = [flag.name for flag in data.mask_flag_enums[index]] == ["per_dataset"]

        placing = auxiliary.placing or (None if data.transform.is_identity else data.transform[:6])
        if placing is None and "world" in beside:
            placing = read_world_file(self.file, beside["world"])
        if placing is None or not placing[0] * placing[4] - placing[1] * placing[3]:
            raise InputError(f"{self.file} is a plain TIFF, with no place on Earth in it: export it as GeoTIFF")
        self.placing: Floats = np.array(placing, dtype=float).reshape(2, 3)

        own_crs = data.crs.to_wkt() if data.crs else None
        stated = [auxiliary.crs, own_crs, beside.get("prj", b"").decode("latin-1")]
        self.crs = next(filter(None, map(_meaningful_crs, stated)), None)
        self.height_unit = _height_unit(auxiliary.unit or data.units[index], stated)

    def read(self, rows: range, columns: range) -> tuple[NDArray[Any], Mask, NDArray[Any]]:
        """Return the values in some rows and columns, which cells have no data, and the values as they are stored."""
        wanted = (rows.start, rows.stop), (columns.start, columns.stop)
        with self._source.reading("a raster"):
            stored = self._data.read(self._band, window=wanted)
            gaps = np.isnan(stored) if stored.dtype.kind == "f" else np.zeros(stored.shape, dtype=bool)
            if self._no_data is not None:
                with np.errstate(over="ignore"):
                    gaps |= stored == self._no_data
            if self._has_own_mask:
                gaps |= self._data.read_masks(self._band, window=wanted) == 0
            for alpha in self._alphas:
                gaps |= ~(self._data.read(alpha, window=wanted) > 0)
            if self._mask is not None:
                gaps |= self._mask.read(min(self._band, self._mask.count), window=wanted) == 0
        is_scaled = (self._scale, self._offset) != (1, 0)
        return np.round(stored * float(self._scale) + self._offset, 9) if is_scaled else stored, gaps, stored


def _meaningful_crs(text: str | None) -> pyproj.CRS | None:
    """A LOCAL_CS, or anything else that is no map of the Earth, says nothing."""
    with suppress(InputError):
        return read_crs(text, "") if text and text.strip() else None
    return None


def _height_unit(unit: str | None, crs_texts: list[str | None]) -> float | None:
    """Return the metres in one unit of height, if the band or a vertical CRS says."""
    for pattern, metres in _METRES_IN.items():
        if re.fullmatch(pattern, (unit or "").strip().lower()):
            return metres
    for text in filter(None, crs_texts):
        with suppress(pyproj.exceptions.CRSError):
            for axis in pyproj.CRS.from_user_input(text).axis_info[2:]:
                return float(axis.unit_conversion_factor)
    return None


@contextmanager
def open_rasters(given: str, log: Log, kept: KeptRasters | None = None) -> Iterator[list[Raster]]:
    """Yield the raster in a file, or each tile in an archive. A small one is `kept` in memory for the next time."""
    import rasterio

    source, files = _files_in(given, kept)
    log.sources.append(source)
    with ExitStack() as stack:
        stack.enter_context(rasterio.Env(**_ALONE))
        _require_a_working_proj()
        rasters = [_opened(source, each, stack) for each in files]
        if any(each.has_more_images for each in rasters):
            log.warn_once(f"{source.name} holds several images, and only the first is read: save each by itself.")
        yield rasters


def _require_a_working_proj() -> None:
    """An installer such as PostGIS's points PROJ_LIB at its own database, which rasterio's PROJ may not understand."""
    import rasterio

    def is_working() -> bool:
        with suppress(rasterio.errors.CRSError):
            return bool(rasterio.crs.CRS.from_epsg(4326))
        return False

    if is_working():
        return
    if own := rasterio.env.PROJDataFinder().search_wheel():
        rasterio.env.set_proj_data_search_path(own)
    if not is_working():
        raise InputError("PROJ_LIB or PROJ_DATA names another program's database, so no raster can be placed: unset it")


def _files_in(given: str, kept: KeptRasters | None) -> tuple[Source, Iterable[RasterFile]]:
    if kept and given in kept:
        return kept[given]
    source = Source(given)
    if kept is None or source.path is None or source.path.stat().st_size > _LARGEST_KEPT:
        return source, raster_files(source)
    files = [
        replace(each, content=source.data) if isinstance(each.content, Path) else each for each in raster_files(source)
    ]
    return kept.setdefault(given, (source, files))


def _opened(source: Source, file: RasterFile, stack: ExitStack) -> Raster:
    import rasterio

    content, driver = file.content, file.driver
    private_name = "raster"
    if driver == "XYZ":
        content, driver = xyz_as_geotiff(source.name, content), "GTiff"
    if driver == "SRTMHGT":
        corner = _SRTM_NAME.search(file.name)
        if corner is None:
            raise InputError(
                f"{source.name}: only its name says where an .hgt tile lies, as in N47E009.hgt: restore that"
            )
        private_name = f"{corner[0].upper()}.hgt"
        source.beside[f"tile {corner[0].upper()}"] = ""
    if driver in ("EHdr", "ENVI", "GPKG"):  # these go by the ending
        private_name += PurePath(file.name).suffix.lower() if file.table is None else ".gpkg"
    sidecars = {"mask": "mask", "header": "raster.hdr"}
    files = {private_name: content} | {
        name: file.beside[role] for role, name in sidecars.items() if role in file.beside
    }
    options = {} if file.table is None else {"TABLE": file.table, "IMMUTABLE": "YES"}
    folder = stack.enter_context(private_folder(source, "a raster", files))
    with source.reading("a raster"):
        with rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="FALSE") if "header" in file.beside else nullcontext():
            data = stack.enter_context(rasterio.open(folder / private_name, driver=driver, **options))
        mask = stack.enter_context(rasterio.open(folder / "mask", driver="GTiff")) if "mask" in files else None
        if mask is not None and mask.shape != data.shape:
            raise InputError(f"{source.name} and its .msk differ in size: export the raster with a no-data value")
        return Raster(file, source, data, mask)
