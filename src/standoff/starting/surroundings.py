"""The place and what lies around it, as the new folder holds them."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from standoff.engine.exact.numbers import Mask
from standoff.engine.geometry.outline import Bounds, Geometry, Shapes, collected, meeting, widened
from standoff.inputs.earth.projection import DEGREES, LONGEST_EDGE, Plane
from standoff.inputs.features.layer import Layer, valid
from standoff.inputs.features.picking import Picker
from standoff.inputs.features.sea import sea_within
from standoff.inputs.files.layers.osm.ground_tags import SEA
from standoff.inputs.files.opening import open_sheet
from standoff.inputs.files.source import Log
from standoff.inputs.options.origin import Origin
from standoff.inputs.options.selection import Selection, read_matches

MAP_MARGIN = 3_500  # metres; a common distance from an airport is 10,000 ft


@dataclass(frozen=True)
class Surroundings:
    """`boundary` is in longitude and latitude. `map_file` need exist only when features are asked for."""

    boundary: Geometry
    map_file: Path
    margin: float = MAP_MARGIN  # metres by which the map reaches beyond the boundary
    centred_on: Geometry | None = None  # for the plane, if that was fixed before the boundary was known

    @cached_property
    def plane(self) -> Plane:
        return Plane(np.array([self.centred_on or self.boundary]), DEGREES, DEGREES, "the boundary")

    @cached_property
    def region(self) -> Geometry:
        """The boundary in the plane."""
        region: Geometry = self.plane.project_shapes(np.array([self.boundary]), DEGREES, "the boundary")[0]
        shapely.prepare(region)
        return region

    def bounds(self, margin: float) -> Bounds:
        return widened(self.region.bounds, margin)

    @property
    def frame(self) -> Bounds:
        """The bounds of the map, in the plane."""
        return self.bounds(self.margin)

    @cached_property
    def features(self) -> Layer:
        sheet = open_sheet(self.map_file, "the map", Log())
        assert sheet.geometry is not None
        return Layer(sheet, sheet.geometry, DEGREES)

    def picked(self, where: Any, without: Any = None) -> Mask:
        """Take `where` and `without` as a rules file has them."""
        matches = [read_matches(each, Origin("a starter")) if each else () for each in (where, without)]
        return Picker(self.features, "a starter", Log()).pick([Selection(*matches)])

    def in_plane(self, picked: Mask) -> Shapes:
        return self.features.rows(picked).around(self.plane, self.frame, Log())[0]

    def is_within(self, distance: float) -> Mask:
        """Return the features whose own bounds come within a distance of those of the place."""
        box = self.plane.bounds_in(self.bounds(distance), DEGREES)
        assert box is not None, "the place is not at a pole"
        return meeting(shapely.bounds(self.features.shapes), box)

    @cached_property
    def sea(self) -> Geometry:
        coast = open_sheet(f"{self.map_file}:{SEA}", "the map", Log())
        assert coast.geometry is not None
        frame = self.frame
        lines = Layer(coast, coast.geometry, DEGREES).meeting(self.plane, frame)
        return collected(sea_within(frame, lines, self.region).polygons)

    def in_degrees(self, shape: Geometry) -> Shapes:
        """Return a shape of the plane as a layer's file holds it."""
        return valid(
            np.array(
                [shapely.transform(shape.segmentize(LONGEST_EDGE), lambda each: self.plane.unproject(each).round(7))]
            )
        )

    def has_any(self, where: Any, without: Any, distance: float) -> bool:
        """Tell whether a rule would find anything within a distance of the place."""
        return bool(shapely.dwithin(self.region, self.in_plane(self.picked(where, without)), distance).any())
