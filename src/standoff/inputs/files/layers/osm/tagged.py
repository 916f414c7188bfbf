"""The features of an extract as a sheet, in which each tag is a column."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyproj
import shapely

from standoff.engine.exact.numbers import Mask
from standoff.engine.geometry.outline import Geometry, Shapes, as_points
from standoff.inputs.files.column import Column, SparseText
from standoff.inputs.files.limits import within_limit
from standoff.inputs.files.sheet import Sheet
from standoff.inputs.files.source import Source
from standoff.words import quote

from .elements import Elements, Relation, Tags, Way, members_of
from .ground_tags import SEA
from .shapes import (
    GROUND_KEYS,
    is_area,
    is_broken_ring,
    line_and_ground,
    shape_of,
    shapes_of_ways,
)

LAYERS = ["lines", "points", "multipolygons", "multilinestrings", "other_relations"]
# GDAL names the layers, and takes a closed way with one of these for an area. Where that is not OpenStreetMap's own
# view, the way is in both layers, so that a rules file finds it in whichever it names.
GDAL_AREAS = (
    "aeroway,amenity,boundary,building,craft,geological,historic,landuse,leisure,military,natural,office,place,shop,"
    "sport,tourism,highway=platform,public_transport=platform,waterway=riverbank"
)
_GDAL_AREAS = frozenset(GDAL_AREAS.split(","))
_NOUNS = {"n": "node", "w": "way", "r": "relation"}


class Drawn(NamedTuple):
    """A way, and whether it stands for the ground within it."""

    way: Way
    as_area: bool


class Feature(NamedTuple):
    kind: str
    id: int
    tags: Tags
    shape: Geometry | Drawn
    is_whole: bool = True  # of a way that is still to be drawn, that is not known yet

    def __str__(self) -> str:
        return f"{_NOUNS[self.kind]} {self.id}" + (f" ({quote(self.tags['name'])})" if "name" in self.tags else "")


def extract_sheet(source: Source, elements: Elements, is_excerpt: bool = False) -> Sheet:
    """Return the layer that the source names, or else every tagged feature once."""
    layer = source.choose([*LAYERS, SEA], "layer") if source.part else None
    features = list(_coast(elements) if layer == SEA else _features(elements, layer))
    within_limit(source.name, len(features), "rows")
    shapes, are_whole = _shapes_of(features)
    return Sheet(
        source.name,
        _id_columns(features, layer) + _tag_columns(features),
        np.arange(len(features)) + 1,
        "OpenStreetMap",
        "feature",
        shapes,
        pyproj.CRS(4326),
        is_extract=True,
        layer_name=layer,
        is_excerpt=is_excerpt,
        covers=elements.bounds,
        is_cut_by_us=elements.is_cut_by_us,
        incomplete=Column(
            "",
            np.array(["" if whole else str(each) for each, whole in zip(features, are_whole.tolist())], dtype=object),
        ),
    )


def _shapes_of(features: list[Feature]) -> tuple[Shapes, Mask]:
    """Return each feature's geometry, and whether the file holds all of it."""
    shapes = np.empty(len(features), dtype=object)
    are_whole = np.array([each.is_whole for each in features], dtype=bool)
    ways: dict[bool, dict[int, Way]] = {False: {}, True: {}}
    for row, feature in enumerate(features):
        if isinstance(feature.shape, Drawn):
            ways[feature.shape.as_area][row] = feature.shape.way
        else:
            shapes[row] = feature.shape
    for as_area, own in ways.items():
        if own:
            shapes[list(own)], has_every_node = shapes_of_ways(list(own.values()), as_area)
            are_whole[list(own)] &= has_every_node
    return shapes, are_whole


def _tag_columns(features: list[Feature]) -> list[Column]:
    """The commonest come first."""
    by_key: dict[str, dict[int, str]] = defaultdict(dict)
    for row, feature in enumerate(features):
        for key, value in feature.tags.items():
            by_key[key][row] = value
    keys = sorted((key for key in by_key if key not in ("osm_id", "osm_way_id")), key=lambda key: -len(by_key[key]))
    return [Column(key, SparseText(len(features), by_key[key]), spare=key != "name") for key in keys]


def _id_columns(features: list[Feature], layer: str | None) -> list[Column]:
    def column(name: str, kinds: str) -> Column:
        ids = [f"{each.kind * (layer is None)}{each.id}" if each.kind in kinds else "" for each in features]
        return Column(name, np.array(ids, dtype=object))

    return [column("osm_id", "r"), column("osm_way_id", "w")] if layer == "multipolygons" else [column("osm_id", "nwr")]


def _features(elements: Elements, layer: str | None) -> Iterator[Feature]:
    if layer in (None, "points"):
        yield from _points(elements)

    outlines: set[int] = set()  # the ways that say nothing that their multipolygon does not
    in_rings: set[int] = set()  # those that are a stretch of the outline of a relation of their own kind
    for id, relation in elements.relations.items():
        tags = _tags_of(relation, elements)
        if relation.is_old_style or not tags.keys().isdisjoint(GROUND_KEYS):
            in_rings |= members_of([relation], "w")
        if tags.get("type") == "multipolygon":
            outlines |= _mere_outlines(relation, tags, elements)
        if layer in (None, _layer_of(relation)) and tags.keys() - {"type"}:
            yield Feature("r", id, tags, *shape_of(relation, elements))

    for id, way in elements.ways.items() if layer in (None, "lines", "multipolygons") else ():
        if layer != "lines" and is_broken_ring(way) and id not in in_rings:
            yield Feature("w", id, way.tags, Drawn(way, True), is_whole=False)
            continue
        parted = line_and_ground(way.tags) if way.is_closed else None
        if parted:
            line, ground = parted
            if layer != "multipolygons":
                yield Feature("w", id, line, Drawn(way, False))
            if ground and layer != "lines" and id not in outlines:
                yield Feature("w", id, ground, Drawn(way, True))
            continue
        views = _views_of(way, by_gdal_too=layer is not None) if way.tags else set()
        if "multipolygons" in views and layer != "lines" and id not in outlines:
            yield Feature("w", id, way.tags, Drawn(way, True))
        elif "lines" in views and layer != "multipolygons" and (layer or id not in outlines or not is_area(way.tags)):
            yield Feature("w", id, way.tags, Drawn(way, False))


def _points(elements: Elements) -> Iterator[Feature]:
    nodes = {id: node for id, node in elements.nodes.items() if node.tags}
    places = np.reshape([node.point for node in nodes.values()], (-1, 2))
    are_placed = (~np.isnan(places[:, 0])).tolist()
    for (id, node), point, is_placed in zip(nodes.items(), as_points(np.nan_to_num(places)), are_placed):
        yield Feature("n", id, node.tags, point if is_placed else shapely.Point(), is_placed)


def _coast(elements: Elements) -> Iterator[Feature]:
    """Each way as a line in its own direction, even around an island. The sea is built from these in the plane."""
    for id, way in elements.ways.items():
        if way.tags.get("natural") == "coastline":
            yield Feature("w", id, way.tags, Drawn(way, False))


def _views_of(way: Way, by_gdal_too: bool) -> set[str]:
    """Return the layers in which a way belongs."""
    if not way.is_closed:
        return {"lines"}
    views = [is_area(way.tags)]
    if by_gdal_too and way.tags.get("area") not in ("yes", "no"):
        views.append(any(key in _GDAL_AREAS or f"{key}={value}" in _GDAL_AREAS for key, value in way.tags.items()))
    return {"multipolygons" if view else "lines" for view in views}


def _layer_of(relation: Relation) -> str:
    if relation.is_area:
        return "multipolygons"
    return "multilinestrings" if relation.tags.get("type") in ("route", "multilinestring") else "other_relations"


def _tags_of(relation: Relation, elements: Elements) -> Tags:
    """An old-style multipolygon takes the tags that all its outer ways share."""
    if not relation.is_old_style:
        return relation.tags
    outer = [id for kind, id, role in relation.members if kind == "w" and role != "inner" and id in elements.ways]
    tagged = [set(elements.ways[id].tags.items()) for id in outer if elements.ways[id].tags]
    return dict(sorted(set.intersection(*tagged))) | relation.tags if tagged else relation.tags


def _mere_outlines(relation: Relation, tags: Tags, elements: Elements) -> set[int]:
    ways = {id: role for kind, id, role in relation.members if kind == "w" and id in elements.ways}
    return {
        id
        for id, role in ways.items()
        if (role != "inner" or relation.is_old_style) and elements.ways[id].tags.items() <= tags.items()
    }
