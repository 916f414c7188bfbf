"""A stand-in for a register: the mapped buildings in which someone could live."""

from dataclasses import dataclass

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats, Indices, Mask
from standoff.engine.geometry.outline import Shapes, as_points
from standoff.inputs.earth.layer import valid
from standoff.inputs.earth.measuring import areas_of
from standoff.inputs.earth.picking import cells_of
from standoff.inputs.earth.projection import DEGREES
from standoff.inputs.files.source import Log
from standoff.words import count, listing, quote

from .starters import starters
from .surroundings import Surroundings

# The register's columns, and the tags that fill each.
ADDRESS_TAGS = {
    "street": ("addr:street", "addr:place"),
    "number": ("addr:housenumber", "addr:housename"),
    "postcode": ("addr:postcode",),
    "town": ("addr:city",),
}
_LEAST_VILLAGE = 5_000  # square metres of residential land that are worth a warning


@dataclass(frozen=True)
class Buildings:
    """Each has a row of the map's features, and a point in longitude and latitude."""

    surroundings: Surroundings
    rows: Indices
    footprints: Shapes
    points: Floats
    is_inside: Mask
    left_out: dict[str, Mask]  # by the reason

    @property
    def are_dwellings(self) -> Mask:
        return np.asarray(~np.logical_or.reduce(list(self.left_out.values())))

    def account(self) -> str:
        """Say how many of the place's own buildings were taken, and why the others were not."""
        taken = int(np.count_nonzero(self.is_inside & self.are_dwellings))
        total = int(self.is_inside.sum())
        counts = {reason: int(np.count_nonzero(mask & self.is_inside)) for reason, mask in self.left_out.items()}
        reasons = listing(f"{number:,} {reason}" for reason, number in counts.items() if number)
        return f"Of {count(total, 'building')}, {taken:,} were taken as homes and {total - taken:,} left out" + (
            f": {reasons}." if reasons else "."
        )

    def homes(self) -> list[dict[str, object]]:
        """Return a row for each dwelling in the place, street by street as a postman would go."""
        sheet = self.surroundings.features.sheet
        chosen = np.flatnonzero(self.is_inside & self.are_dwellings)
        ids = cells_of(sheet, "osm_id")
        tags = {tag: cells_of(sheet, tag) for own in ADDRESS_TAGS.values() for tag in own}
        homes: list[dict[str, object]] = []
        for building, addressed in zip(chosen, self._addressed_rows(chosen, tags["addr:housenumber"])):
            row = self.rows[building]
            address = {
                column: next(filter(None, (tags[tag][each] for each in (addressed, row) for tag in own)), "")
                for column, own in ADDRESS_TAGS.items()
            }
            lon, lat = self.points[building].round(7).tolist()
            homes.append({"osm_id": ids[row], **address, "lon": lon, "lat": lat})
        return sorted(homes, key=lambda home: (not home["street"], str(home["street"]), str(home["number"]).zfill(9)))

    def _addressed_rows(self, chosen: Indices, numbers: list[str]) -> Indices:
        """An address is mapped on the building, or on a point within its outline."""
        shapes = self.surroundings.features.shapes
        has_number = np.array([bool(number) for number in numbers], dtype=bool)
        points = np.flatnonzero(has_number & (shapely.get_dimensions(shapes) == 0))
        building, point = shapely.STRtree(shapes[points]).query(self.footprints[chosen], "intersects")
        rows = self.rows[chosen]
        lacking = ~has_number[rows[building]]
        rows[building[lacking]] = points[point[lacking]]
        return rows


def read_buildings(surroundings: Surroundings) -> Buildings:
    dwellings = starters()["dwellings"]
    shapes = surroundings.features.shapes
    rows = np.flatnonzero(surroundings.picked({"building": True}) & ~shapely.is_empty(shapes))
    points = shapely.get_coordinates(shapely.centroid(shapes[rows]))
    footprints = valid(shapes[rows])
    areas = areas_of(footprints, DEGREES) if len(rows) else np.empty(0)

    is_unsure = ~surroundings.picked({"building": dwellings["surely"]})[rows]
    uses = [{"building": dwellings["never"]}, *({key: values} for key, values in dwellings["other_uses"].items())]
    has_other_use = is_unsure & surroundings.picked(uses)[rows]
    by_size = is_unsure & ~has_other_use & (areas > 0)
    left_out = {
        "mapped with another use": has_other_use,
        f"under {dwellings['least_m2']} m²": by_size & (areas < dwellings["least_m2"]),
        f"over {dwellings['most_m2']:,} m²": by_size & (areas > dwellings["most_m2"]),
    }
    is_inside = shapely.intersects_xy(surroundings.boundary, points)
    return Buildings(surroundings, rows, footprints, points, is_inside, left_out)


def warn_of_empty_villages(surroundings: Surroundings, homes: Floats, log: Log) -> None:
    """Name the place's residential land on which the register has nobody. `homes` are in longitude and latitude."""
    villages = surroundings.features.rows(surroundings.picked({"landuse": "residential"}))
    shapes = valid(villages.shapes)
    own = shapely.intersection(shapes, surroundings.boundary)
    areas = areas_of(own, DEGREES) if shapely.area(own).any() else np.zeros(len(own))
    is_empty = areas > _LEAST_VILLAGE
    is_empty[shapely.STRtree(as_points(homes)).query(own, "intersects")[0]] = False
    if not is_empty.any():
        return
    ids, names = (cells_of(villages.sheet, column) for column in ("osm_id", "name"))
    found = [
        f"{quote(names[row]) if names[row] else ids[row]} ({areas[row] / 1e4:,.1f} ha)"
        for row in sorted(np.flatnonzero(is_empty), key=lambda row: -areas[row])
    ]
    log.warnings.append(
        f"The register has no home on the residential land {listing(found)}. "
        "A starter rule keeps facilities away from it, but whoever lives there gets no letter."
    )
