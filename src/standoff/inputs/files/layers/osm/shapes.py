"""The shapes of ways and relations. What a file holds only in part counts with what is known of it."""

from collections.abc import Collection, Mapping
from typing import Any, cast

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats, Mask
from standoff.engine.geometry.outline import Geometry, Shapes, are_valid, parts

from .elements import Elements, Relation, Tags, Way

# A closed way with one of these keys is an area, unless its value is among the exceptions.
_AREA_KEYS: Mapping[str, Collection[str]] = {
    **dict.fromkeys(
        [
            "amenity",
            "area:highway",
            "boundary",
            "building",
            "building:part",
            "craft",
            "emergency",
            "geological",
            "golf",
            "healthcare",
            "historic",
            "indoor",
            "landcover",
            "landuse",
            "leisure",
            "military",
            "office",
            "place",
            "public_transport",
            "ruins",
            "shop",
            "sport",
            "tourism",
            "water",
            "wetland",
        ],
        (),
    ),
    "natural": ("coastline", "cliff", "ridge", "arete", "tree_row"),
    "man_made": ("cutline", "embankment", "pipeline", "dyke"),
    "aeroway": ("taxiway", "runway"),
}
# With one of these keys, only these values make it an area.
_AREA_VALUES = {
    "highway": ("services", "rest_area", "escape", "elevator", "platform"),
    "waterway": ("riverbank", "dock", "boatyard", "dam"),
    "railway": ("station", "turntable", "roundhouse", "platform"),
    "power": ("plant", "substation", "sub_station", "station", "generator", "transformer"),
}
GROUND_KEYS = ("landuse", "building", "natural", "waterway")
_NATURAL_GROUND = ("water", "wood", "wetland", "scrub", "heath", "grassland", "glacier", "beach")
_LINE_KEYS = ("highway", "railway", "waterway", "barrier", "boundary")
_ALWAYS_LINES = ("highway", "railway", "waterway", "barrier", "aerialway", "power")
_DESCRIBING = ("emergency", "sport", "indoor")
_HOLES = ("inner", "enclave")
_OUTLINES = ("outer", "exclave", *_HOLES)
# A way with any other role, or a mistyped one, is part of the outline, as it is on OpenStreetMap's own map.
_NOT_OUTLINES = ("label", "admin_centre", "subarea")


def is_area(tags: Tags) -> bool:
    """Tell whether a closed way stands for the ground within it, by the conventions of OpenStreetMap's wiki."""
    if tags.get("area") in ("yes", "no"):
        return tags["area"] == "yes"
    if tags.get("building", "no") != "no":  # most of any extract
        return True
    return any(
        value in _AREA_VALUES.get(key, ()) or (key in _AREA_KEYS and value != "no" and value not in _AREA_KEYS[key])
        for key, value in tags.items()
    )


def line_and_ground(tags: Tags) -> tuple[Tags, Tags] | None:
    """Part the tags of a closed road, railway, stream or fence that has an area's tags as well.

    It stays a line. If the other tags are of ground, as those of a boundary are, that is a second feature.
    """
    if tags.keys().isdisjoint(_ALWAYS_LINES):
        return None
    line_keys = {key for key in tags.keys() & _ALWAYS_LINES if not is_area({key: tags[key]})}
    if not line_keys or "area" in tags or not is_area(tags):
        return None
    ground_keys = {key for key, value in tags.items() if is_area({key: value}) and not _describes(key, value)}
    line = {key: value for key, value in tags.items() if key not in ground_keys}
    return line, {key: value for key, value in tags.items() if key not in line_keys and ground_keys}


def _describes(key: str, value: str) -> bool:
    """Tell whether a tag on a line says who may use it or what it is like, as emergency=yes does."""
    return key in _DESCRIBING or (value in ("yes", "designated") and key != "building")


def is_broken_ring(way: Way) -> bool:
    """Tell whether an open way can only mean ground. Some tools cut an extract by taking nodes out of its ways."""
    if way.is_closed:
        return False
    is_ground = "landuse" in way.tags or "building" in way.tags or way.tags.get("natural") in _NATURAL_GROUND
    return is_ground and is_area(way.tags) and way.tags.keys().isdisjoint(_LINE_KEYS)


def is_whole(way: Way) -> bool:
    """Tell whether the file has every node of a way."""
    return len(way.points) > 0 and not np.isnan(way.points).any()


def line_of(way: Way) -> Geometry:
    """Return a way as a line. Where nodes are missing, it has a gap."""
    if is_whole(way):
        return _line(way.points)
    runs = np.split(way.points, np.flatnonzero(np.isnan(way.points[:, 0])))
    return shapely.GeometryCollection([_line(_known(run)) for run in runs if len(_known(run))])


def area_of(points: Floats) -> Geometry:
    """Return the polygon that a ring encloses, or with too few corners what there is of it.

    Where nodes are missing, the outline goes straight from one known node to the next.
    """
    known = _known(points)
    if not len(known):
        return shapely.Polygon()
    repeats_its_start = bool((known[0] == known[-1]).all())
    corners = len(known) - 1 if repeats_its_start else len(known)
    return cast(Geometry, shapely.polygons(known)) if corners >= 3 else _line(known)


def shapes_of_ways(ways: list[Way], as_areas: bool) -> tuple[Shapes, Mask]:
    """Return what `area_of` or `line_of` does for each way, and whether it is whole. Plain ones are made at once."""
    sizes = np.array([len(way.points) for way in ways])
    points, owner = np.concatenate([way.points for way in ways]), np.repeat(np.arange(len(ways)), sizes)
    are_whole = (sizes > 0) & (np.bincount(owner, np.isnan(points[:, 0]), len(ways)) == 0)

    # Shapely builds all the regular shapes in one call, and the few others are made one by one.
    is_plain = are_whole & (sizes >= (4 if as_areas else 2))
    shapes = np.empty(len(ways), dtype=object)
    if is_plain.any():
        make: Any = shapely.linearrings if as_areas else shapely.linestrings
        is_of_a_plain_way = is_plain[owner]
        number_among_the_plain = np.cumsum(is_plain) - 1
        lines = make(points[is_of_a_plain_way], indices=number_among_the_plain[owner[is_of_a_plain_way]])
        shapes[is_plain] = shapely.polygons(lines) if as_areas else lines
    for row in np.flatnonzero(~is_plain):
        shapes[row] = area_of(ways[row].points) if as_areas else line_of(ways[row])
    return shapes, are_whole


def _known(points: Floats) -> Floats:
    return points[~np.isnan(points[:, 0])]


def _line(points: Floats) -> Geometry:
    return shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0])


def shape_of(relation: Relation, elements: Elements) -> tuple[Geometry, bool]:
    """Return a relation's geometry, and whether the file holds all of it."""
    if relation.is_area:
        return _multipolygon(relation, elements)
    found: list[Geometry] = []
    whole = bool(relation.members)
    for kind, id, _ in relation.members:
        if kind == "w" and id in elements.ways:
            way = elements.ways[id]
            is_ground = way.is_closed and is_area(way.tags or relation.tags) and relation.tags.get("type") != "route"
            found.append(area_of(way.points) if is_ground else line_of(way))
            whole = whole and is_whole(way)
        elif kind == "n" and id in elements.nodes and not np.isnan(elements.nodes[id].point[0]):
            found.append(shapely.Point(elements.nodes[id].point))
        else:
            whole = False
    return shapely.GeometryCollection(list(parts(np.array(found, dtype=object)))), whole


def _multipolygon(relation: Relation, elements: Elements) -> tuple[Geometry, bool]:
    """Assemble a multipolygon from its ways, and tell whether the file holds all of it."""
    members = [each for each in relation.members if each.kind == "w" and each.role not in _NOT_OUTLINES]
    outer_ids = dict.fromkeys(each.id for each in members if each.role not in _HOLES)  # each once, in order
    inner_ids = dict.fromkeys(each.id for each in members if each.role in _HOLES)
    outer_ways = [elements.ways[id] for id in outer_ids if id in elements.ways]
    inner_ways = [elements.ways[id] for id in inner_ids if id in elements.ways]
    shells, shells_close = _rings(outer_ways)
    holes, holes_close = _rings(inner_ways)

    has_every_way = len(outer_ways) + len(inner_ways) == len(outer_ids) + len(inner_ids) > 0
    has_every_node = all(map(is_whole, outer_ways + inner_ways))
    has_a_nested_relation = any(each.kind == "r" and each.role in _OUTLINES for each in relation.members)
    whole = shells_close and holes_close and has_every_way and has_every_node and not has_a_nested_relation

    # A hole that is known only in part could take away ground that belongs to the feature.
    if not (holes_close and all(map(is_whole, inner_ways))):
        holes = holes[:0]
    has_roles = all(each.role in _OUTLINES for each in members)
    return _nested(shells, holes, has_roles), whole


def _rings(ways: list[Way]) -> tuple[Shapes, bool]:
    """Join ways end to end. Return what each ring encloses, and whether all closed by themselves."""
    rings = [way.points for way in ways if way.is_closed]
    open_ways = [_known(way.points) for way in ways if not way.is_closed]
    lines = np.array([shapely.linestrings(points) for points in open_ways if len(points) > 1], dtype=object)
    merged = parts(shapely.line_merge(shapely.multilinestrings(lines))) if len(lines) else lines

    chains = [shapely.get_coordinates(each) for each in merged]
    all_close = True
    while chains:
        ring, has_a_gap = _followed(chains.pop(), chains)
        rings.append(ring)
        all_close = all_close and not has_a_gap
    return np.array([area_of(ring) for ring in rings], dtype=object), all_close


def _followed(chain: Floats, others: list[Floats]) -> tuple[Floats, bool]:
    """Extend a chain from its last point to the nearest loose end, until its own start is the nearest.

    The chains that it takes in are removed from `others`. Return it, and whether any gap had to be bridged.
    """
    has_a_gap = False
    while others:
        loose_ends = np.array([each[[0, -1]] for each in others])
        gaps = np.hypot(*(loose_ends - chain[-1]).transpose(2, 0, 1))
        if np.hypot(*(chain[0] - chain[-1])) <= gaps.min():
            break
        nearest, is_at_its_end = np.unravel_index(gaps.argmin(), gaps.shape)
        following = others.pop(nearest)
        chain = np.vstack([chain, following[::-1] if is_at_its_end else following])
        has_a_gap = has_a_gap or gaps.min() > 0
    return chain, bool(has_a_gap or (chain[0] != chain[-1]).any())


def _nested(outers: Shapes, inners: Shapes, has_roles: bool) -> Geometry:
    """Take holes out of the rings around them, and put islands back into holes."""
    rings = np.concatenate([outers, inners])
    if len(rings) == 1:
        return cast(Geometry, rings[0])
    if len(outers) == 1 and (shapely.get_type_id(rings) == shapely.GeometryType.POLYGON).all():
        shell, *holes = shapely.get_exterior_ring(rings)
        if are_valid(plain := shapely.Polygon(shell, holes)):  # as most are
            return shapely.MultiPolygon([shapely.orient_polygons(plain, exterior_cw=True)])

    # A ring's depth is the number of larger rings around it.
    rings = shapely.make_valid(rings)
    areas = shapely.area(rings)
    around, inside = shapely.STRtree(shapely.point_on_surface(rings)).query(rings, "contains")
    is_larger = areas[around] > areas[inside]
    depth = np.bincount(inside[is_larger], minlength=len(rings))

    # Trust the mapper's roles if all ways have one. Otherwise go by the even-odd rule.
    is_inner = np.arange(len(rings)) >= len(outers)
    is_hole = is_inner & (depth > 0) if has_roles else depth % 2 == 1

    # From the outside in, add the solid rings and take away the holes.
    shape: Geometry = shapely.Polygon()
    for level in np.unique(depth):
        solids, holes = rings[(depth == level) & ~is_hole], rings[(depth == level) & is_hole]
        if len(solids):
            shape = shapely.disjoint_subset_union_all(parts(np.array([shape, *solids])))
        if len(holes):
            shape = shape.difference(shapely.disjoint_subset_union_all(holes))
    polygons = shapely.orient_polygons(parts(shape, 2), exterior_cw=True)
    return shapely.MultiPolygon(list(polygons)) if len(polygons) else shape
