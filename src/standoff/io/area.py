"""From layers to the allowed area. Nothing here sees a ballot."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyproj
import shapely

from ..errors import InputError
from ..exact.numbers import Floats
from ..geometry.outline import parts
from ..words import count, listing, quote, quoted
from . import vocabulary
from .formats import open_sheet
from .ground import GroundRegion
from .homes import crs_of, locate
from .options import Options
from .projection import EARTH_RADIUS, Plane, crs_label, require_on_earth, stretch, unwrapped
from .sheet import Sheet, fold
from .source import Log

# An exclusion that shares a border with the region is never quite on it once both are projected. The
# sliver between them is as far from everyone as the exclusion is, and would often win.
_SEAM = 0.05  # metres


@dataclass(frozen=True)
class Layer:
    """Valid geometries in their own CRS."""

    sheet: Sheet
    shapes: Any
    crs: pyproj.CRS

    def in_plane(self, plane: Plane) -> Any:
        return _valid(plane.project_shapes(self.shapes, self.crs, self.sheet.file))


def read_layer(
    given: Any, flag: str, crs: pyproj.CRS | None, residents_crs: pyproj.CRS, options: Options, log: Log
) -> Layer:
    """Read a layer, or a table with locations. A bare geometry is in the residents' CRS."""
    sheet = open_sheet(given, flag, log, options.encoding, options.decimal)
    if isinstance(given, shapely.Geometry):
        sheet.crs = residents_crs
    if sheet.geometry is None and options.x and options.y and sheet.named([options.x]):
        shapes = locate(sheet, options.x, options.y, None, crs).geometries
    elif sheet.geometry is None or flag == "--candidates":
        shapes = locate(sheet, None, None, None, crs).geometries
    else:
        empty = shapely.is_missing(sheet.geometry) | shapely.is_empty(sheet.geometry)
        if empty.all():
            raise InputError(f"{sheet.file} is empty: none of its features has a geometry")
        if empty.any():
            log.warnings.append(f"{sheet.file}: there is no geometry in {sheet.at(np.flatnonzero(empty))}.")
        shapes = np.where(empty, shapely.Polygon(), sheet.geometry)
    points = shapely.get_coordinates(shapes)
    own, how = crs_of(sheet, points, crs)
    require_on_earth(points, sheet.file, own)
    if own.is_geographic:
        shapes = shapely.set_coordinates(shapes.copy(), unwrapped(points))
    if len(invalid := np.flatnonzero(~shapely.is_valid(shapes))):
        reason = shapely.is_valid_reason(shapes[invalid[0]])
        log.warnings.append(
            f"{sheet.file}, {sheet.at(invalid)}: invalid geometry ({reason}) was repaired, keeping every part."
        )
    shapes = _valid(shapes)
    if shapely.is_empty(shapes).all():
        raise InputError(f"{sheet.file} is empty once repaired: its polygons enclose no area")
    kinds = Counter(("point", "line", "polygon")[dimension] for dimension in shapely.get_dimensions(parts(shapes)))
    log.notes.append(
        f"{flag}: {listing(count(times, kind) for kind, times in kinds.items())} in {crs_label(own)} ({how})."
    )
    return Layer(sheet, shapes, own)


def _valid(shapes: Any) -> Any:
    invalid = ~shapely.is_valid(shapes)
    shapes = shapes.copy()
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    return shapes


def candidate_names(sheet: Sheet, log: Log) -> list[str]:
    """Return what to call each candidate: its name or id, or else its place in the file."""
    columns = [column for pattern in vocabulary.SITE_NAME for column in sheet.matching(pattern)] + sheet.unused()
    column = next((column for column in columns if column.filled().any()), None)
    log.notes.append(f"Candidates are named by {f'column {quote(column)}' if column else 'their place in the file'}.")
    cells = column.cells.to_pylist() if column else [""] * len(sheet)
    return [cell or sheet.at(row) for row, cell in enumerate(cells)]


class Rules:
    """The allowed area after each rule in turn, so that the one that leaves no room can be named."""

    def __init__(self, whole: Any, plane: Plane, file: str) -> None:
        self._plane = plane
        self._stages: list[tuple[str, Any]] = [(file, whole)]
        self._unexcluded = whole

    @property
    def _allowed(self) -> Any:
        return self._stages[-1][1]

    def _leave(self, rule: str, allowed: Any) -> None:
        if allowed.is_empty:
            earlier = listing(name for name, _ in self._stages)
            raise InputError(f"{rule} leaves no room: it used up the last of what {earlier} allowed; relax one of them")
        self._stages.append((rule, allowed))

    def exclude(self, layer: Layer, log: Log) -> None:
        polygons = parts(layer.in_plane(self._plane), 2)
        if not len(polygons):
            raise InputError(f"--exclude {layer.sheet.file} has no polygons, so covers no ground: buffer it first")
        shapely.prepare(whole := self._stages[0][1])
        polygons = polygons[shapely.dwithin(whole, polygons, _SEAM)]
        if not len(polygons):
            log.warnings.append(f"--exclude {layer.sheet.file} lies wholly outside the area, and excludes nothing.")
        # Widening can smooth away a corner, so the polygons themselves go too.
        widened = shapely.buffer(polygons, _SEAM, join_style="mitre", mitre_limit=2)
        self._unexcluded = self._allowed.difference(shapely.union_all([*polygons, *widened]))
        self._leave(f"--exclude {layer.sheet.file}", self._unexcluded)

    def set_back(self, homes: Floats, metres: float, log: Log) -> None:
        from ..geometry.setback import set_back

        rule = f"--setback {metres:.10g}m"
        self._leave(
            rule,
            set_back(self._allowed, homes, metres, stretch) if metres < EARTH_RADIUS else shapely.Polygon(),
        )
        if whole := self._stages[0][1].area:
            log.notes.append(f"{rule} leaves {self._allowed.area / whole:.1%} of the area.")

    def region(self, candidates: tuple[Any, list[str]] | None) -> GroundRegion:
        return GroundRegion(self._allowed, self._plane, self._stages[0][1], self._unexcluded, candidates)

    def zone(self, facility: str, layer: Layer) -> Any:
        """Return the allowed area on a zone."""
        zone = shapely.union_all(layer.in_plane(self._plane))
        part = self._allowed.intersection(zone)
        if part.is_empty:
            last = next(name for name, allowed in self._stages if not allowed.intersects(zone))
            cause = f"it lies outside {last}" if last == self._stages[0][0] else f"{last} used up the last of it"
            raise InputError(f"--zone {facility}={layer.sheet.file} leaves no room for {quote(facility)}: {cause}")
        return part


def facility_of_zone(name: str, facilities: list[str], taken: Any) -> str:
    facility = next((each for each in facilities if fold(each) == fold(name)), None)
    if facility is None:
        raise InputError(f"--zone names the unknown facility {quote(name)}: the facilities are {quoted(facilities)}")
    if facility in taken:
        raise InputError(f"--zone is given twice for {quote(facility)}: put both areas in one file")
    return facility
