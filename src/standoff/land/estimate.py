"""The land left after each rule: areas to 2%, and its outline.

Each rule is tested exactly at the centres of a lattice, which is askew so that no street grid or raster lines up
with it. Where too few centres are left for the count to be sure, the land is built tile by tile and measured.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from standoff.engine.exact.numbers import Mask
from standoff.engine.geometry.lattice import Lattice, traced
from standoff.engine.geometry.outline import Geometry, collected, parts, widened
from standoff.land.search.start import Whole
from standoff.progress import track

from .facility import FacilityLand
from .frozen import QUICK_CUTS
from .rules.territory import Territory
from .search.tiles import TiledLand

_FEWER_CENTRES, _CENTRES, _MORE_CENTRES = 500_000, 2_000_000, 16_000_000
_COARSEST_QUICK = 20  # metres between centres
_ASKEW = 0.0817  # radians
_PRECISION = 0.02
_QUICK_TILES = 1_500  # so many can be opened while a planner waits


@dataclass(frozen=True, eq=False)
class Estimate:
    """Estimates for one facility's land."""

    land: FacilityLand

    @property
    def territory(self) -> Territory:
        return self.land.territory

    @cached_property
    def lattice(self) -> Lattice:
        return Lattice.over(widened(self.territory.bounds, 1), _CENTRES, _ASKEW)

    @cached_property
    def quick_lattice(self) -> Lattice:
        """Coarser, and still sure of most of a town's areas."""
        quick = Lattice.over(widened(self.territory.bounds, 1), _FEWER_CENTRES, _ASKEW)
        return quick if quick.grid.size <= _COARSEST_QUICK else self.lattice

    @cached_property
    def areas(self) -> list[float]:
        """Square metres where the centre may be, for each of the land's `stages`."""
        first, *rest = self.land.stages
        conditions = [each for step in self.land.steps for each in step.conditions]
        first.then(conditions).holds(self.quick_lattice)  # all at once, on several cores
        if self.territory.has_many_parts and self.land.radius:
            counted = self._counted(first)
            areas = [_measured(first) if counted is None else counted]
        else:
            whole = [self.territory.whole] if self.territory.has_many_parts else first.start.rough.pieces
            areas = [float(shapely.area(whole).sum())]

        built: TiledLand | None = None  # the latest stage that had to be measured, from which the next one goes on
        steps_built = 0
        for number, stage in enumerate(track(rest, "Measuring the land", len(rest)), 1):
            area = self._counted(stage) if areas[-1] else 0.0
            if area is None:
                if built and number < len(self.land.steps):  # the last is built for its patches anyway
                    since = [each for step in self.land.steps[steps_built:number] for each in step.conditions]
                    stage = TiledLand(Whole(parts(built.pieces, 2)), built.cells).then(since)
                built, steps_built, area = stage, number, _measured(stage)
            areas.append(min(area, areas[-1]))
        return areas

    def _counted(self, land: TiledLand) -> float | None:
        """Return the area by the coarsest lattice that is sure of it, or None if it is quicker to measure."""
        area = _counted(land, self.quick_lattice)
        if area is None and not (land is self.land.stages[-1] and land.takes_at_most(QUICK_CUTS)):
            area = _counted(land, self.lattice)  # but the last is built for its patches anyway
        if area is None and not land.takes_at_most(_QUICK_TILES):
            area = _counted(land, Lattice.over(self.territory.bounds, _MORE_CENTRES, _ASKEW))
        return area

    def taken_by_each(self, lattice: Lattice) -> list[Mask]:
        """For each step, return the centres that it rules out, among those where the plot fits."""
        fitting = self.land.fitting
        return [fitting.holds(lattice) & ~fitting.then(step.conditions).holds(lattice) for step in self.land.steps]

    @cached_property
    def sole_takes(self) -> list[float]:
        """For each step, the square metres that no other step takes, counted on the lattice before any dealing."""
        taken = self.taken_by_each(self.lattice)
        by_one = np.sum(taken, axis=0, dtype=np.uint8) == 1
        return [np.count_nonzero(by_one & each) * self.lattice.grid.size**2 for each in taken]

    @cached_property
    def outline_precision(self) -> float:
        """Within how many metres the `outline` is right: 0 unless the land has very many tiles."""
        is_exact = self.land.tiled.takes_at_most(_QUICK_TILES) or not self.land.tiled.holds(self.lattice).any()
        return 0.0 if is_exact else self.lattice.grid.size

    @cached_property
    def outline(self) -> Geometry:
        """All of the land."""
        if not self.outline_precision:
            return self.land.tiled.whole
        land = self.land.tiled
        return collected(np.concatenate([traced(self.lattice, land.holds(self.lattice)), land.flat]))


def _measured(land: TiledLand) -> float:
    return float(shapely.area(land.pieces).sum())


def _counted(land: TiledLand, lattice: Lattice) -> float | None:
    """Return the area, if four standard deviations of the count are within the precision.

    Only centres beside an edge are in doubt, and each adds at most 1/4 to the variance.
    """
    mask = land.holds(lattice)
    centres = np.count_nonzero(mask)
    doubtful = np.count_nonzero(mask[1:] != mask[:-1]) + np.count_nonzero(mask[:, 1:] != mask[:, :-1])
    sure = centres > 1 / _PRECISION**2 and 2 * math.sqrt(doubtful) <= _PRECISION * centres
    return float(centres * lattice.grid.size**2) if sure else None
