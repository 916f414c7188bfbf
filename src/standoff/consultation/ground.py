"""What OpenStreetMap has on the land. An empty map is not empty land, so each patch says how much of it is blank."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats, Indices
from standoff.engine.geometry.grid import ranges
from standoff.engine.geometry.lattice import Lattice
from standoff.engine.geometry.outline import PREPARED, Shapes, amounts_of, as_points, meeting, parts, spots_on
from standoff.inputs.earth.projection import DEGREES
from standoff.inputs.features.layer import Layer
from standoff.inputs.features.store import LayerStore, Vicinity, has_the_sea
from standoff.inputs.files.layers.osm.ground_tags import KIND_KEYS, ONLY_NAMES, SEA
from standoff.inputs.files.source import Log
from standoff.inputs.options.given import Options
from standoff.land.ruled_region import RuledRegion
from standoff.land.rules.features import Vectors
from standoff.land.search.tiles import TiledLand
from standoff.system import as_named_from
from standoff.words import quoted

_SAMPLES, _MOST_TRIES = 400, 1_500  # spots on a patch; and in the box around one piece of it
_SPREAD = np.array([0.7548776662, 0.5698402910])  # steps that fill a square evenly, from the plastic number


class Cover(NamedTuple):
    """`what` is a tag, or None where nothing is mapped."""

    what: str | None
    share: float


@dataclass(frozen=True)
class Ground:
    """Mapped areas in the plane, the largest first. Where they overlap, the smaller says more."""

    polygons: Shapes
    kinds: list[str]

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.polygons)

    def kind_at(self, point: Floats) -> str | None:
        """Return what is mapped at a point, if anything is."""
        rows = self._tree.query(shapely.Point(point), "intersects")
        return self.kinds[rows.max()] if len(rows) else None

    def on_each_patch(self, land: RuledRegion) -> dict[int, list[Cover]]:
        """Return, by each patch's key, what is mapped on it. The largest share comes first, and they sum to 1."""
        pieces, keys = land.patches.pieces()
        spots, piece, weights = _samples(pieces, keys)
        names = [None, *dict.fromkeys(self.kinds)]
        kind_of_polygon = np.array([0, *(names.index(kind) for kind in self.kinds)])
        near = np.unique(self._tree.query(pieces)[1])
        polygon, spot = shapely.STRtree(as_points(spots)).query(self.polygons[near], "intersects")
        smallest = np.zeros(len(spots), dtype=np.intp)
        np.maximum.at(smallest, spot, near[polygon] + 1)
        distinct, patch = np.unique(keys[piece], return_inverse=True)
        totals = np.zeros((len(distinct), len(names)))
        np.add.at(totals, (patch, kind_of_polygon[smallest]), weights)
        return {key: _shares(names, own) for key, own in zip(distinct.tolist(), totals)}


def _shares(names: list[str | None], amounts: Floats) -> list[Cover]:
    order = np.argsort(-amounts, kind="stable")
    thousandths = np.floor(1000 * amounts[order] / amounts.sum()).astype(int)
    thousandths[0] += 1000 - thousandths.sum()
    return [Cover(names[kind], share / 1000) for kind, share in zip(order, thousandths.tolist()) if share]


def _samples(pieces: Shapes, keys: Indices) -> tuple[Floats, Indices, Floats]:
    """Return evenly spread spots, the piece of each, and how much of it each stands for."""
    amounts, boxes = amounts_of(pieces), shapely.bounds(pieces)
    sides = boxes[:, 2:] - boxes[:, :2]
    tries = np.minimum(_SAMPLES * sides.prod(axis=1) / np.bincount(keys, amounts)[keys], _MOST_TRIES)
    piece, step = ranges(tries.astype(np.intp))
    spots = boxes[piece, :2] + sides[piece] * ((0.5 + step[:, None] * _SPREAD) % 1)
    with PREPARED:
        shapely.prepare(pieces)
        is_on = shapely.contains_xy(pieces[piece], spots)
    missed = np.flatnonzero(np.bincount(piece[is_on], minlength=len(pieces)) == 0)
    piece = np.concatenate([piece[is_on], missed])
    return np.vstack([spots[is_on], spots_on(pieces[missed])]), piece, (amounts / np.bincount(piece))[piece]


def kinds_in(layer: Layer) -> Shapes:
    """Return each feature's kind, such as "landuse=forest", or "" if it has none."""
    kinds = np.full(len(layer.shapes), "", dtype=object)
    for key in reversed(KIND_KEYS):
        for column in (each for each in layer.sheet.columns if each.name == key):
            values, which = column.distinct()
            tags = (f"{key}={value}" if value not in ("", "no") else "" for value in values)
            named = np.array(["" if tag in ONLY_NAMES else tag for tag in tags], dtype=object)
            has_one = (named != "")[which]
            kinds[has_one] = named[which[has_one]]
    return kinds


def read_ground(vicinity: Vicinity, store: LayerStore) -> Ground | None:
    with store.quietly():
        layers, sea = store.extracts(vicinity), mapped_sea(vicinity, store)
    if not layers:
        return None
    shapes, kinds = [sea], ["natural=sea"] * len(sea)
    for layer in layers.values():
        box = vicinity.plane.bounds_in(vicinity.area.bounds, layer.crs) or (-360, -90, 360, 90)
        areas = layer.rows((shapely.get_dimensions(layer.shapes) == 2) & meeting(shapely.bounds(layer.shapes), box))
        own = kinds_in(areas)
        found, rows = areas.rows(own != "").around(vicinity.plane, vicinity.area.bounds, Log(), roughly=True)
        shapes.append(found)
        kinds += list(own[own != ""][rows])
    polygons = np.concatenate(shapes)
    order = np.argsort(-shapely.area(polygons), kind="stable")
    return Ground(polygons[order], [kinds[index] for index in order])


def mapped_sea(vicinity: Vicinity, store: LayerStore) -> Shapes:
    """Return the sea of the extracts that are named, in the plane."""
    found = [np.empty(0, dtype=object)]
    for file in _with_a_coast(vicinity, store):
        layer = store.layer(f"{file}:{SEA}", "the sea", None, vicinity, None)
        found.append(layer.meeting(vicinity.plane, vicinity.bounds))
    return parts(np.concatenate(found), 2)


def _with_a_coast(vicinity: Vicinity, store: LayerStore) -> list[str]:
    return [
        file
        for file, layer in store.extracts(vicinity).items()
        if any(column.among({"coastline"}).any() for column in layer.sheet.named(["natural"]))
    ]


def warn_of_sea_and_blanks(
    lands: Mapping[str, RuledRegion], vicinity: Vicinity, options: Options, store: LayerStore
) -> None:
    """The emptiest spot wins. So name the facilities that could go to sea, or beyond the edge of an extract."""
    avoids_the_sea = {
        name
        for name, land in lands.items()
        for step in land.land.steps
        if step.rule.verb == "avoid" and has_the_sea(step.rule.layer)
    }
    unguarded = {name: land for name, land in lands.items() if name not in avoids_the_sea}
    with store.quietly():
        extracts, coasts = store.extracts(vicinity), _with_a_coast(vicinity, store)
        sea = mapped_sea(vicinity, store) if unguarded else np.empty(0, dtype=object)
    if names := _reaching(unguarded, sea):
        file = as_named_from(os.path.dirname(options.file or ""), coasts[0])
        store.log.warnings.append(
            f"Some of the land for {quoted(names)} lies in the sea, beyond the coast in {coasts[0]}. Before the "
            f"notice, "
            f'add a [[rule]] with name = "The sea" and avoid = "{file}:{SEA}". That changes the fingerprint.'
        )
    for file, layer in extracts.items():
        if layer.sheet.covers:
            box = Layer(layer.sheet, np.array([shapely.box(*layer.sheet.covers)]), DEGREES)
            covered = shapely.union_all(box.around(vicinity.plane, vicinity.bounds, Log())[0])
            if names := _reaching(lands, parts(vicinity.area.difference(covered), 2)):
                store.log.warnings.append(
                    f"Some of the land for {quoted(names)} lies beyond the edge of {file}, where no rule sees "
                    "anything. Download a wider extract, or make the region smaller."
                )


def _reaching(lands: Mapping[str, RuledRegion], polygons: Shapes) -> list[str]:
    """Return the facilities that have land on the polygons, as far as a fine grid shows."""
    ground = Vectors(polygons)

    def reaches(land: TiledLand) -> bool:
        lattice = Lattice(land.careful_cells)
        could = ground.fill(lattice) & land.possible(lattice)
        return bool(could.any() and (could & land.certain(lattice)).any())

    return [name for name, land in lands.items() if len(polygons) and reaches(land.land.tiled)]
