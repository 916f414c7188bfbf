"""Mechanisms that never read the ballots, so that no lie can change anything."""

from standoff.engine.model.ballots import Ballots
from standoff.engine.model.town import Town
from standoff.engine.spaces.sites import Site


def blind_sum(town: Town, ballots: Ballots) -> list[Site]:
    """Mechanisms 3, 5 and 6: everything at the pole with the largest total distance."""
    return [town.best_pole] * len(town.facilities)


def blind_maximin(town: Town, ballots: Ballots) -> list[Site]:
    """The unnumbered variants of Mechanisms 8 and 10: `maximin` as if everyone objected to everything."""
    areas = [town.allowed(facility) for facility in town.facilities]
    sites = {area: town.farthest(area, town.present) for area in dict.fromkeys(areas)}
    return [sites[area] for area in areas]
