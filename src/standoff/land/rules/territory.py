"""What the rules start from."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, TypeVar, cast

import numpy as np
import shapely

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import Bounds, Geometry, Shapes, bounds_of, by_group, collected, parts, united
from standoff.inputs.earth.projection import Plane
from standoff.inputs.features.names import CandidateNames
from standoff.land.frozen import SEAM

from .features import Vectors

T = TypeVar("T")
_MANY = 64  # single shapes
_SAMPLE_STEPS = (np.arange(150) + 0.5) / 150  # across the bounds, each way


@dataclass(frozen=True, eq=False)
class Territory:
    """The region or the candidates, and the homes, in the plane."""

    plane: Plane
    file: str
    shapes: Shapes
    homes: Floats
    unasked: Floats
    names: CandidateNames | None
    patch_gap: float
    patch_size: float | None
    places: Callable[[], tuple[Shapes, list[str]]]  # the named places of the context, which is read only if need be
    _known: dict[Hashable, Any] = field(default_factory=dict, init=False)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle takes the places as they were read, and not the way to read them."""
        return vars(self) | {"places": partial(tuple, self.places()), "_known": {}}

    def remembered(self, key: Hashable, work: Callable[[], T]) -> T:
        """Work something out once, however many facilities or drafts of the rules ask for it."""
        if key not in self._known:
            self._known[key] = work()
        return cast(T, self._known[key])

    @cached_property
    def bounds(self) -> Bounds:
        return bounds_of(shapely.get_coordinates(self.shapes))

    @cached_property
    def singles(self) -> Shapes:
        return parts(self.shapes)

    @cached_property
    def features(self) -> Vectors:
        return Vectors(self.singles)

    @property
    def has_many_parts(self) -> bool:
        return len(self.singles) > _MANY

    @cached_property
    def whole(self) -> Geometry:
        return collected(united(self.singles)) if self.has_many_parts else shapely.union_all(self.shapes)

    @cached_property
    def sealed(self) -> Shapes:
        """The polygons, taken together."""
        return sealed(parts(self.singles if self.has_many_parts else self.whole, 2))

    @cached_property
    def sample(self) -> Floats:
        """Points that are spread evenly over the polygons. If those are few or none, the corners of all shapes."""
        west, south, east, north = self.bounds
        x, y = np.meshgrid(*(low + (high - low) * _SAMPLE_STEPS for low, high in ((west, east), (south, north))))
        points = np.column_stack([x.ravel(), y.ravel()])
        points = points[self.features.covers(points)]
        return points if len(points) > len(_SAMPLE_STEPS) else shapely.get_coordinates(self.shapes)

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes)

    @cached_property
    def _place_tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.places()[0])

    def place_near(self, point: Callable[[], Floats]) -> str:
        """Return the name of the nearest place, if the context has any."""
        names = self.places()[1]
        return min(names[row] for row in self._place_tree.query_nearest(shapely.Point(point()))) if names else ""

    def without_row(self, row: int) -> "Territory":
        shapes = self.shapes.copy()
        shapes[row] = shapely.Polygon()
        return replace(self, shapes=shapes)

    def distance_to(self, point: Floats) -> float:
        return float(self.tree.query_nearest(shapely.Point(point), return_distance=True)[1].min(initial=np.inf))

    def candidate_at(self, point: Floats, radius: float) -> int:
        """Return the row of the candidate on which a plot lies."""
        assert self.names is not None
        spot = shapely.Point(point)
        rows = self.tree.query(spot, "dwithin", self.distance_to(point) + 1e-6)
        # Where parcels overlap, name one that holds the whole plot.
        cramped = shapely.distance(shapely.boundary(self.shapes[rows]), spot) < 0.999 * radius
        return min((bool(too_small), self.names.ids[row], int(row)) for too_small, row in zip(cramped, rows))[2]


def sealed(polygons: Shapes) -> Shapes:
    """Close the hairline gaps that projecting opens between polygons with a common border.

    A few polygons must not overlap. Many are merged group by group.
    """
    if len(polygons) <= _MANY:
        is_plain = len(polygons) <= 1 and not shapely.get_num_interior_rings(polygons).any()
        return polygons if is_plain else _sealed_together(polygons)
    alone, groups = by_group(polygons, 2 * SEAM)
    together = [_sealed_together(parts(shapely.union_all(group))) for group in groups]
    return np.concatenate([parts(_widened(_widened(alone, SEAM / 2), -SEAM / 2), 2), *together])


def _sealed_together(polygons: Shapes) -> Shapes:
    return parts(_widened(shapely.union_all(_widened(polygons, SEAM / 2)), -SEAM / 2), 2)


def _widened(shapes: Any, distance: float) -> Any:
    return shapely.buffer(shapes, distance, join_style="mitre", mitre_limit=2)
