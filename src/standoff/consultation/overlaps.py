"""Find the facilities that could end up on one spot, while `apart` can still prevent it."""

import itertools
from functools import cache

import shapely

from standoff.engine.geometry.lattice import Lattice
from standoff.engine.mechanisms.catalog import look_up
from standoff.land.facility import FacilityLand
from standoff.land.frozen import QUICK_CUTS
from standoff.naming import option
from standoff.words import quoted

from .notice import Notice


def overlapping_plots(notice: Notice) -> list[tuple[str, str]]:
    """Return the pairs of facilities whose plots could overlap without `apart`."""
    lands = {name: land.land.undealt or land.land for name, land in notice.lands.items()}
    with_room = [name for name, land in lands.items() if land.tiled.has_room]
    can_meet = cache(_can_meet)  # many facilities may have the very same land
    return [pair for pair in itertools.combinations(with_room, 2) if can_meet(*map(lands.get, pair))]


def _can_meet(one: FacilityLand, other: FacilityLand) -> bool:
    distance = one.radius + other.radius
    if one is other:
        return True
    if one.tiled.takes_at_most(QUICK_CUTS) and other.tiled.takes_at_most(QUICK_CUTS):
        return shapely.STRtree(one.tiled.pieces).query(other.tiled.pieces, "dwithin", distance + 1e-6).size > 0
    grid = one.tiled.careful_cells
    own, theirs = (grid.packed(each.tiled.possible(Lattice(grid))) for each in (one, other))
    return bool((grid.near(own, distance) & theirs).any())


def warn_of_overlaps(notice: Notice) -> None:
    """After the count, `apart` would break the fingerprint. So say it now."""
    can_be_dealt = look_up(notice.options.mechanism).best_site is not None
    if notice.options.apart is not None or not can_be_dealt or not (pairs := overlapping_plots(notice)):
        return
    names = list(dict.fromkeys(itertools.chain(*pairs)))
    notice.log.warn_once(
        f"{quoted(names)} share land, so their plots can overlap. To prevent that, add {option('apart', '100m')} "
        "before the notice: once the answers are in, it is too late."
    )
