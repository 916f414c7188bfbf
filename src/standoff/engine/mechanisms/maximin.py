"""Mechanisms 7 to 12: each facility as far as possible from its nearest objector."""

from standoff.engine.model.ballots import Ballots
from standoff.engine.model.town import Town
from standoff.engine.spaces.sites import Site
from standoff.progress import in_threads, track

_THREADS_FROM = 50_000  # residents; with fewer, threads only wait for each other


def maximin(town: Town, ballots: Ballots) -> list[Site]:
    """Place each facility by itself, so facilities may share a site."""

    def place(facility: int) -> Site:
        return town.farthest(town.allowed(town.facilities[facility]), ballots.objectors(facility))

    facilities = range(ballots.facilities)
    if ballots.residents >= _THREADS_FROM:
        return in_threads(place, facilities, "Placing facilities")
    return [place(facility) for facility in track(facilities, "Placing facilities", len(facilities))]
