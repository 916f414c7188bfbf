"""From layers to the allowed area. Nothing here sees a ballot."""

from typing import Any

import shapely

from ..earth.ground import GroundRegion
from ..earth.layer import Layer
from ..earth.projection import EARTH_RADIUS, Plane, stretch
from ..errors import InputError
from ..exact.numbers import Floats
from ..files.column import fold
from ..files.source import Log
from ..geometry.outline import Geometry, parts
from ..words import listing, quote, quoted

# An exclusion that shares a border with the region is never quite on it once both are projected. The
# sliver between them is as far from everyone as the exclusion is, and would often win.
_SEAM = 0.05  # metres


class Rules:
    """The allowed area after each rule in turn, so that the one that leaves no room can be named."""

    def __init__(self, whole: Geometry, plane: Plane, file: str) -> None:
        self._plane = plane
        self._stages: list[tuple[str, Any]] = [(file, whole)]
        self._unexcluded = whole

    @property
    def _allowed(self) -> Any:
        return self._stages[-1][1]

    def _leave(self, rule: str, allowed: Geometry) -> None:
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
