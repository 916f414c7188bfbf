"""Each facility where the weighted total distance to its own objectors is largest. Not in the paper."""

from typing import cast

from ..model.ballots import Ballots
from ..model.town import Town
from ..progress import track
from ..spaces.base import Site


def maxisum(town: Town, ballots: Ballots) -> list[Site]:
    """Place each facility by itself. One that nobody objects to goes to the first of its sites."""

    def place(facility: int) -> Site:
        allowed, objectors = town.allowed(town.facilities[facility]), ballots.objectors(facility) & town.present
        homes, weights = town.homes.where(objectors), town.weights.where(objectors)
        return cast(Site, allowed.farthest_in_total(homes, weights) if len(homes) else allowed.poles()[0])

    return [place(facility) for facility in track(range(ballots.facilities), "Placing facilities", ballots.facilities)]
