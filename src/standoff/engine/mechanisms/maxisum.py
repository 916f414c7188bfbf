"""Each facility where the weighted total distance to its own objectors is largest. Not in the paper."""

from typing import cast

from standoff.engine.exact.numbers import Mask
from standoff.engine.model.ballots import Ballots
from standoff.engine.model.town import Town
from standoff.engine.spaces.base import AnySpace
from standoff.engine.spaces.sites import Site
from standoff.progress import track


def maxisum(town: Town, ballots: Ballots) -> list[Site]:
    """Place each facility by itself."""
    facilities = track(enumerate(town.facilities), "Placing facilities", ballots.facilities)
    return [farthest_in_total(town, town.allowed(name), ballots.objectors(facility)) for facility, name in facilities]


def farthest_in_total(town: Town, allowed: AnySpace, objectors: Mask) -> Site:
    """A facility that nobody objects to goes to the first of its sites."""
    objectors = objectors & town.present
    homes, weights = town.homes.where(objectors), town.weights.where(objectors)
    return cast(Site, allowed.farthest_in_total(homes, weights) if len(homes) else allowed.poles()[0])
