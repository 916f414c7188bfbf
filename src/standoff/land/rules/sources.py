"""From a rule to conditions on a plot's centre. This is where the files of rules are opened."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from standoff.engine.geometry.outline import Bounds, Shapes, parts, widened
from standoff.errors import InputError, about
from standoff.inputs.features.layer import Layer, closed_lines, valid
from standoff.inputs.features.store import LayerStore, Vicinity
from standoff.inputs.files.layers.curves import CURVE_ERROR
from standoff.inputs.files.source import Log
from standoff.inputs.options.layers import BORDER, HOMES, NamedLayer
from standoff.inputs.options.rule import Rule
from standoff.naming import option
from standoff.words import count, listing, quote

from .conditions import Condition, Either, On
from .distances import Away, Close
from .features import Features, Outside, Vectors
from .raster_rule import RasterTarget, names_rasters, read_raster_target
from .territory import Territory, sealed

Conditions = tuple[Condition, ...]
_LEAST_NAMED = 0.001  # of the region


@dataclass(frozen=True)
class Finding:
    """What a notice should say of a rule's layer."""

    is_empty: bool = False  # nothing of it is near the region
    incomplete: Sequence[str] = ()  # features near the region that the file holds only in part
    has_curves: bool = False
    without_data: float = 0.0  # the share of the region of which a raster says nothing


@dataclass(frozen=True)
class _Around:
    """What a rule keeps away from, or close to."""

    verb: str
    features: Features

    def conditions(self, radius: float, distance: float) -> Conditions:
        kind = Away if self.verb == "avoid" else Close
        return (kind(self.features, radius + distance),)


class _Upon:
    """Shapes that a plot must lie on or, with near and no distance, touch."""

    def __init__(self, verb: str, shapes: Shapes) -> None:
        self._verb = verb
        self._together = parts(shapely.disjoint_subset_union_all(valid(shapes)))

    @cached_property
    def _outside(self) -> Outside:
        return Outside(Vectors(sealed(parts(self._together, 2))))

    def conditions(self, radius: float, distance: float) -> Conditions:
        buffer = radius + distance
        if not buffer:
            return (On(Vectors(self._together)),)
        if self._verb == "near":
            return (Close(Vectors(self._together), buffer),)
        if len(self._together) and not len(parts(self._together, 2)):
            raise InputError("no plot fits inside points or lines: use near, with a distance")
        return (Away(self._outside, buffer),)


def bounds_within(territory_bounds: Bounds, distance: float) -> Bounds:
    """Return the bounds beyond which nothing is within a distance of the territory, however the plane stretches."""
    return widened(territory_bounds, min(1.05 * distance, 3e6) + 100)


def shapes_near(named: NamedLayer, vicinity: Vicinity, bounds: Bounds, store: LayerStore) -> Shapes:
    """Return what a layer has in some bounds, which lie within the vicinity."""
    layers = store.picked(named, [named.selection], named.what, str(named), vicinity.plane.crs, vicinity)
    return parts(np.concatenate([layer.around(vicinity.plane, bounds, store.log)[0] for layer in layers]))


class Sources:
    """`vicinity` holds all that any rule can reach."""

    def __init__(self, territory: Territory, store: LayerStore, vicinity: Vicinity) -> None:
        self.territory, self._store, self._vicinity = territory, store, vicinity
        self._named_incomplete: set[tuple[str, ...]] = set()
        self._homes = Vectors(points=territory.homes)

    def __getstate__(self) -> dict[str, Any]:
        """A pickled problem has all its land, and leaves the open files behind."""
        return {"territory": self.territory}

    @property
    def _log(self) -> Log:
        return self._store.log

    def again(self, rule: Rule, radius: float) -> Conditions:
        """Return what a rule would ask with other values. What it finds has been said already."""
        with self._store.quietly():
            return self.read(rule, [radius])[0][radius]

    def read(self, rule: Rule, radii: Collection[float]) -> tuple[dict[float, Conditions], Finding]:
        """Return what a rule asks of the centre of a plot, for each radius."""
        bounds = bounds_within(self.territory.bounds, rule.distance + max(radii))
        with about(None if rule.short_form else rule, rule.position):
            target, finding = self._target(rule, bounds, has_buffer=min(radii) + rule.distance > 0)
            distance = rule.distance
            if finding.has_curves:  # an arc's edges stray from it, so the distance makes up for that
                distance = max(distance - CURVE_ERROR, 0) if rule.verb == "near" else distance + CURVE_ERROR
            conditions = {radius: target.conditions(radius, distance) for radius in radii}
            if rule.waived_on:
                waived = shapes_near(rule.waived_on, self._vicinity, bounds, self._store)
                if not len(waived):
                    self._log.warnings.append(f"{rule.waived_on.what}: {rule.waived_on} lies wholly outside the area.")
                waiver = _Upon("inside", waived)
                for radius in radii:
                    conditions[radius] = (Either(conditions[radius], waiver.conditions(radius, 0)),)
        return conditions, finding

    def _target(self, rule: Rule, bounds: Bounds, has_buffer: bool) -> tuple[_Around | _Upon | RasterTarget, Finding]:
        if rule.layer is None:
            return _Around(rule.verb, self._homes_or_border(rule, has_buffer)), Finding()
        if names_rasters(rule, rule.layer, self._store):
            cells = read_raster_target(rule, self.territory.plane, bounds, self._store)
            without_data = cells.share_without_data(self.territory)
            self._warn_of_missing_data(rule, without_data)
            return cells, Finding(cells.is_empty, without_data=without_data)
        shapes, finding = self._picked(rule, rule.layer, bounds, has_buffer)
        if rule.verb == "inside" or (rule.verb == "near" and not has_buffer):
            return _Upon(rule.verb, shapes), finding
        return _Around(rule.verb, Vectors(shapes)), finding

    def _warn_of_missing_data(self, rule: Rule, share: float) -> None:
        if share < _LEAST_NAMED or (str(rule.layer),) in self._named_incomplete:
            return
        self._named_incomplete.add((str(rule.layer),))
        area = share * shapely.area(self.territory.sealed).sum()
        amount = f"about {area / 1e4:,.1f} ha of the area, or {share:.1%}" if area else f"{share:.0%} of the sites"
        self._log.warnings.append(
            f"{rule}: {rule.layer} has no data for {amount}. Every rule on that raster forbids such ground too: "
            "add the missing tiles, or find a raster with no voids."
        )

    def _homes_or_border(self, rule: Rule, has_buffer: bool) -> Vectors:
        if not has_buffer:
            raise InputError(
                f'{rule} gives no distance from {quote(rule.stands_for)}: add one, as in distance = "200m"', str(rule)
            )
        if rule.stands_for == HOMES:
            return self._homes
        assert rule.stands_for == BORDER
        if not len(self.territory.sealed):
            raise InputError(
                f"{rule}: {self.territory.file} has no polygons, so no border: name a layer of it", str(rule)
            )
        return Vectors(shapely.get_rings(self.territory.sealed))

    def _picked(self, rule: Rule, named: NamedLayer, bounds: Bounds, has_buffer: bool) -> tuple[Shapes, Finding]:
        """Return the single shapes that a rule picks near the territory."""
        plane = self.territory.plane
        label = option(rule.short_form) if rule.short_form else rule.name
        layers = self._store.picked(named, rule.selections, str(rule), label, plane.crs, self._vicinity, rule.optional)
        picked = sum(len(layer.shapes) for layer in layers)
        if rule.selections:
            self._log.notes.append(f"{rule.name}: where picks {count(picked, 'feature')}.")

        found, uncut, incomplete = [], [], []
        for layer in layers:
            self._warn_if_cut_short(rule, layer, bounds)
            layer = self._as_the_rule_means(rule, layer, bounds, has_buffer)
            shapes, rows = layer.around(plane, bounds, self._log)
            found.append(shapes)
            uncut.append(layer.shapes[rows])
            incomplete += layer.incomplete_among(rows)
        shapes = parts(np.concatenate(found))
        self._warn_of_outlines(rule, np.concatenate(uncut))
        if incomplete and (str(named), *incomplete) not in self._named_incomplete:
            self._named_incomplete.add((str(named), *incomplete))
            self._log.warnings.append(
                f"{rule}: {named} lacks nodes or members of {listing(incomplete)}. "
                "Such an incomplete feature counts with what is known of it; download a wider extract."
            )
        if not len(shapes):
            self._report_nothing_near(rule, layers, bounds)
        return shapes, Finding(not len(shapes), incomplete, any(layer.sheet.has_curves for layer in layers))

    def _warn_of_outlines(self, rule: Rule, shapes: Shapes) -> None:
        """Roads close here and there. If all lines do, they may have been drawn around something."""
        lines = parts(shapes[shapely.get_dimensions(shapes) == 1])
        if rule.verb == "avoid" and not rule.edges and len(lines) and shapely.is_closed(lines).all():
            self._log.warnings.append(
                f"{rule} keeps its distance from {count(len(lines), 'closed line')}, and allows the ground within. "
                "If that is meant, set edges = true; if not, save the outlines as polygons."
            )

    def _warn_if_cut_short(self, rule: Rule, layer: Layer, bounds: Bounds) -> None:
        cut_to = layer.sheet.covers if layer.sheet.is_cut_by_us else None
        needed = cut_to and self.territory.plane.bounds_in(bounds, layer.crs)
        if cut_to and needed and not shapely.box(*cut_to).covers(shapely.box(*needed)):
            self._log.warnings.append(
                f"{rule} reaches beyond {layer.sheet.file}, which was cut from a wider extract: name that one instead."
            )

    def _report_nothing_near(self, rule: Rule, layers: Sequence[Layer], bounds: Bounds) -> None:
        for layer in layers:
            if layer.looks_swapped(self.territory.plane, bounds):
                raise InputError(
                    f"{layer.sheet.file} lies far from the area, and would be near it with its axes swapped: "
                    "save it with longitude or easting first"
                )
        cause = "its layer lies wholly outside the area"
        if rule.selections:
            cause = "where picks features in the file but none nearby, so it lies wholly outside the area"
        if rule.optional:
            self._log.notes.append(f"{rule.name} finds nothing here.")
        elif rule.verb == "avoid":
            self._log.warnings.append(f"{rule}: {cause}, and excludes nothing.")
        else:
            self._leaves_no_room(rule, f"{rule} leaves no room: {cause}; relax it, or check its layer")

    def _leaves_no_room(self, rule: Rule, message: str) -> None:
        raise InputError(message, str(rule))

    def _as_the_rule_means(self, rule: Rule, layer: Layer, bounds: Bounds, has_buffer: bool) -> Layer:
        """Check that the kinds of geometry suit the rule, and turn them into what it measures from."""
        if rule.edges:
            layer = replace(layer, shapes=_outlines(layer.shapes))
        dimensions = set(shapely.get_dimensions(parts(layer.shapes)).tolist())
        if dimensions - {2} and rule.short_form == "exclude":
            return self._enclosed_ground(rule, layer, bounds)
        if dimensions - {2} and not has_buffer and rule.verb != "inside":
            raise InputError(
                f"{rule} has no distance, and the {'lines' if 1 in dimensions else 'points'} of {layer.sheet.file} "
                'cover no ground: add one, as in distance = "50m", or pick only polygons with where',
                str(rule),
            )
        if {2} < dimensions and rule.verb == "inside" and has_buffer:
            self._log.warnings.append(f"{rule}: {layer.sheet.file} has points or lines, which have no inside.")
        return layer

    def _enclosed_ground(self, rule: Rule, layer: Layer, bounds: Bounds) -> Layer:
        """Return the ground that an exclusion covers, where a closed line stands for what it encloses."""

        def holding(shapes: Shapes) -> Layer:
            sheet = replace(layer.sheet, lines=np.arange(len(shapes)) + 1, unit="shape", incomplete=None)
            return replace(layer, sheet=sheet, shapes=shapes)

        rings, loose = closed_lines(parts(layer.shapes, 1))
        enclosed = np.array([shapely.Polygon(each.coords) for each in rings], dtype=object)
        polygons = np.concatenate([parts(layer.shapes, 2), enclosed])
        loose_nearby = holding(loose).around(self.territory.plane, bounds, self._log)[0]
        if len(loose_nearby) or not (len(polygons) or layer.sheet.is_excerpt):
            raise InputError(
                f"{rule} has {'a line' if len(loose) else 'no polygons'}, so covers no ground there: "
                "write a rule that avoids it by a distance, or buffer it first",
                str(rule),
            )
        if len(rings):
            self._log.warnings.append(f"{rule}: {count(len(rings), 'closed line')} taken as the ground within.")
        if points := len(parts(layer.shapes, 0)):
            self._log.warnings.append(f"{rule}: {count(points, 'point')} left out, as a point covers no ground.")
        return holding(polygons)


def _outlines(shapes: Shapes) -> Shapes:
    """Replace each polygon by its rings. Points and lines stay."""
    outlines = shapes.copy()
    is_mixed = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    is_area = (shapely.get_dimensions(shapes) == 2) & ~is_mixed
    outlines[is_area] = shapely.boundary(shapes[is_area])
    for row in np.flatnonzero(is_mixed):
        outlines[row] = shapely.GeometryCollection(list(_outlines(parts(shapes[row]))))
    return outlines
