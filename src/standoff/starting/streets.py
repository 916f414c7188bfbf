"""Where few buildings are mapped, the streets still show where people live."""

import numpy as np
import shapely

from standoff.engine.geometry.outline import as_points
from standoff.inputs.earth.projection import DEGREES
from standoff.inputs.files.source import Log

from .buildings import Buildings
from .starters import starters


def has_unmapped_homes(buildings: Buildings, log: Log) -> bool:
    """Tell whether many of the place's residential streets have no mapped dwelling beside them, and warn if so."""
    surroundings = buildings.surroundings
    starter = next(each for each in starters()["starter"] if "if_unmapped" in each)
    reach, most = starter["if_unmapped"]["reach_m"], starter["if_unmapped"]["empty_share"]

    streets = surroundings.in_plane(surroundings.picked(starter["where"], starter["without"]))
    streets = shapely.intersection(streets, surroundings.region)
    dwellings = as_points(buildings.points[buildings.are_dwellings])
    homes = shapely.STRtree(surroundings.plane.project_shapes(dwellings, DEGREES, "the buildings"))
    is_empty = np.ones(len(streets), dtype=bool)
    is_empty[homes.query(streets, "dwithin", reach)[0]] = False

    lengths = shapely.length(streets)
    empty, whole = lengths[is_empty].sum(), lengths.sum()
    if empty <= most * whole:
        return False
    log.warnings.append(
        f"{empty / whole:.0%} of the residential streets, by length, have no mapped home within {reach} m, so many "
        "homes are missing. A starter rule keeps facilities away from those streets, but whoever lives there gets "
        "no letter: give a register as --residents."
    )
    return True
