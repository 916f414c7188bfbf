"""A stand-in for a register: the mapped buildings in which someone could live."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats, Indices, Mask
from standoff.engine.geometry.outline import Shapes, as_points, parts
from standoff.inputs.earth.projection import DEGREES, areas_of
from standoff.inputs.features.layer import valid
from standoff.inputs.features.picking import cells_of
from standoff.inputs.files.layers.osm.elements import Relation
from standoff.inputs.files.source import Log
from standoff.words import count, fold, listing, quote

from .starters import starters
from .surroundings import Surroundings

# The register's columns, and the tags that fill each.
ADDRESS_TAGS = {
    "street": ("addr:street", "addr:place"),
    "number": ("addr:housenumber", "addr:housename"),
    "unit": ("addr:unit",),
    "postcode": ("addr:postcode",),
    "town": ("addr:city",),
    "state": ("addr:state", "addr:province"),
}
_LEAST_VILLAGE = 5_000  # square metres of residential land that are worth a warning
_AT_THE_DOOR = 1e-4  # degrees, or about 10 m: an address point this near to a building is that building's


@dataclass(frozen=True)
class Buildings:
    """Each has a row of the map's features, and a point in longitude and latitude.

    An address point with no outline near it stands for a building that nobody has drawn.
    """

    surroundings: Surroundings
    rows: Indices
    footprints: Shapes
    points: Floats
    is_asked: Mask  # it is in the place, or near enough to get a letter
    is_surely_a_home: Mask
    are_the_register: bool  # else the town has its own
    left_out: dict[str, Mask]  # by the reason
    streets: Mapping[str, str]  # by `osm_id`, where a relation says in which street a house stands

    @property
    def are_dwellings(self) -> Mask:
        return np.asarray(~np.logical_or.reduce(list(self.left_out.values())))

    def account(self) -> str:
        """Say how many of the place's own buildings were taken, and why the others were not."""
        taken = int(np.count_nonzero(self.is_asked & self.are_dwellings))
        total = int(self.is_asked.sum())
        counts = {reason: int(np.count_nonzero(mask & self.is_asked)) for reason, mask in self.left_out.items()}
        reasons = listing(f"{number:,} {reason}" for reason, number in counts.items() if number)
        return (
            f"Of {count(total, 'building')}, {count(taken, 'was', 'were')} taken as homes and {total - taken:,} left "
            f"out" + (f": {reasons}." if reasons else ".")
        )

    def homes(self) -> list[dict[str, object]]:
        """Return a row for each address of each dwelling in the place, street by street as a postman would go."""
        features = self.surroundings.features
        ids = cells_of(features.sheet, "osm_id")
        tags = {tag: cells_of(features.sheet, tag) for own in ADDRESS_TAGS.values() for tag in own}

        def address_of(*rows: int) -> dict[str, str]:
            """The first of the features that has a part gives it."""
            found = {
                column: next(filter(None, (tags[tag][row] for row in rows for tag in own)), "")
                for column, own in ADDRESS_TAGS.items()
            }
            related = (self.streets.get(ids[row], "") for row in rows)
            return found | {"street": found["street"] or next(filter(None, related), "")}

        homes: list[dict[str, object]] = []
        doors = _address_points(self.surroundings, self.footprints)
        for building in np.flatnonzero(self.is_asked & self.are_dwellings).tolist():
            row = int(self.rows[building])
            own = {_key(address_of(door, row)): door for door in doors.get(building, [])}
            # The outline's own number is one more home, unless it only sums up those of the points, as 20-26 does.
            if not own or re.fullmatch(r"\d+ ?\w?", tags["addr:housenumber"][row]):
                is_new = all(key[1] != fold(tags["addr:housenumber"][row]) for key in own)
                own |= {_key(address_of(row)): row} if is_new else {}
            for door in own.values():
                is_apart = len(own) > 1 and door != row
                point = shapely.get_coordinates(features.shapes[door])[0] if is_apart else self.points[building]
                lon, lat = point.round(7).tolist()
                address = address_of(door, row)
                numbers = [each.strip() for each in re.split("[;,]", address["number"])]
                for number in numbers if all(each[:1].isdigit() for each in numbers) else [address["number"]]:
                    homes.append(
                        {"osm_id": ids[door if is_apart else row], **address, "number": number, "lon": lon, "lat": lat}
                    )
        return sorted(homes, key=lambda home: (not home["street"], str(home["street"]), str(home["number"]).zfill(9)))


def _key(address: Mapping[str, str]) -> tuple[str, ...]:
    return tuple(fold(address[part]) for part in ("street", "number", "unit"))


def _address_points(surroundings: Surroundings, footprints: Shapes) -> dict[int, list[int]]:
    """Return the rows of the points with a house number that lie in, on or beside each outline."""
    shapes = surroundings.features.shapes
    rows = np.flatnonzero(surroundings.picked({"addr:housenumber": True}) & (shapely.get_dimensions(shapes) == 0))
    building, point = shapely.STRtree(shapes[rows]).query(footprints, "intersects")
    beside = np.setdiff1d(np.arange(len(rows)), point)
    own, nearest = shapely.STRtree(footprints).query_nearest(shapes[rows[beside]], _AT_THE_DOOR, all_matches=False)
    building, point = np.append(building, nearest), np.append(point, beside[own])
    found = defaultdict[int, list[int]](list)
    for each, row in sorted(zip(building.tolist(), rows[point].tolist())):
        found[each].append(row)
    return found


def related_streets(relations: Iterable[Relation]) -> dict[str, str]:
    """Return the street of each house that has it from a relation and not from a tag of its own."""
    return {
        f"{member.kind}{member.id}": street
        for relation in relations
        if relation.tags.get("type") in ("associatedStreet", "street")
        and (street := relation.tags.get("addr:street") or relation.tags.get("name"))
        for member in relation.members
        if member.role != "street"
    }


def _undrawn_buildings(surroundings: Surroundings, drawn: Indices) -> Indices:
    """Return the rows of the address points that are at no building, and have an address of their own."""
    features = surroundings.features
    is_a_door = surroundings.picked({"addr:housenumber": True}, {"entrance": True})
    rows = np.flatnonzero(is_a_door & (shapely.get_type_id(features.shapes) == shapely.GeometryType.POINT))
    at_a_building = shapely.STRtree(features.shapes[drawn]).query(features.shapes[rows], "dwithin", _AT_THE_DOOR)[0]
    rows = np.delete(rows, at_a_building)

    # A point at the gate may repeat the address of the house behind it.
    addresses = list(zip(*(cells_of(features.sheet, f"addr:{part}") for part in ("street", "housenumber"))))
    point, house = shapely.STRtree(features.shapes[drawn]).query(features.shapes[rows], "dwithin", 10 * _AT_THE_DOOR)
    repeats = [
        own for own, other in zip(point.tolist(), house.tolist()) if addresses[rows[own]] == addresses[drawn[other]]
    ]
    return np.delete(rows, repeats)


def read_buildings(
    surroundings: Surroundings, streets: Mapping[str, str], ask_within: float, are_the_register: bool
) -> Buildings:
    """`ask_within` is how many metres beyond the place a home still gets a letter."""
    dwellings = starters()["dwellings"]
    shapes = surroundings.features.shapes
    drawn = np.flatnonzero(surroundings.picked({"building": True}) & ~shapely.is_empty(shapes))
    rows = np.concatenate([drawn, _undrawn_buildings(surroundings, drawn)])
    points = shapely.get_coordinates(shapely.centroid(shapes[rows]))
    footprints = valid(shapes[rows])
    areas = areas_of(footprints, DEGREES) if len(rows) else np.empty(0)

    is_unsure = ~surroundings.picked({"building": dwellings["surely"]})[rows]
    has_other_use = is_unsure & _has_other_use(surroundings, points, rows)
    is_hut = surroundings.picked({"building": dwellings["hut"]["kinds"]})[rows] & ~has_other_use
    has_address = surroundings.picked({"addr:housenumber": True})[rows]
    has_address[list(_address_points(surroundings, footprints))] = True
    is_lived_in = has_address | (_in_a_village(surroundings, points, is_hut) & (areas >= dwellings["hut"]["least_m2"]))
    by_size = is_unsure & ~has_other_use & ~is_hut & (areas > 0)
    left_out = {
        "mapped with another use": has_other_use,
        "mapped as a lone hut": is_hut & ~is_lived_in,
        f"under {dwellings['least_m2']} m²": by_size & (areas < dwellings["least_m2"]),
        f"over {dwellings['most_m2']:,} m²": by_size & (areas > dwellings["most_m2"]) & ~has_address,
    }
    is_asked = shapely.intersects_xy(surroundings.boundary, points)
    if ask_within:
        is_asked |= shapely.dwithin(surroundings.region, as_points(surroundings.plane.project(points)), ask_within)
    is_surely_a_home = ~is_unsure | has_address
    return Buildings(
        surroundings, rows, footprints, points, is_asked, is_surely_a_home, are_the_register, left_out, streets
    )


def _has_other_use(surroundings: Surroundings, points: Floats, rows: Indices) -> Mask:
    """Tell it by a building's own tags, or by the ground that it stands on."""
    dwellings = starters()["dwellings"]
    found = surroundings.picked({"building": dwellings["never"]})
    for key in dwellings["other_uses"]:
        with_a_flat = {key: dwellings["with_a_flat"][key]} if key in dwellings["with_a_flat"] else None
        found |= surroundings.picked({key: True}, with_a_flat)
    grounds = parts(valid(surroundings.features.shapes[surroundings.picked(dwellings["unlived_ground"])]), 2)
    has_other_use = found[rows]
    has_other_use[shapely.STRtree(as_points(points)).query(grounds, "contains")[1]] = True
    return has_other_use


def _in_a_village(surroundings: Surroundings, points: Floats, is_hut: Mask) -> Mask:
    """Among houses a hut is a shed. Where huts stand together, people live in them."""
    hut = starters()["dwellings"]["hut"]
    found = np.zeros_like(is_hut)
    if is_hut.any():
        spots = as_points(surroundings.plane.project(points[is_hut]))
        one, other = shapely.STRtree(spots).query(spots, "dwithin", hut["reach_m"])
        is_in_the_midst = np.bincount(one) > hut["others"]
        found[is_hut] = np.bincount(one, is_in_the_midst[other]) > 0  # those at the rim belong to it too
    return found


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
        "Whoever lives there gets no letter, and counts as objecting."
    )
