"""Each facility where the fewest objectors are within its range. Not in the paper: docs/proofs.md, result 15."""

from standoff.engine.model.ballots import Ballots
from standoff.engine.model.town import Town
from standoff.engine.spaces.sites import Site
from standoff.naming import option
from standoff.progress import track
from standoff.words import quoted


def fewest(town: Town, ballots: Ballots) -> list[Site]:
    """Place each facility by itself."""
    facilities = track(enumerate(town.facilities), "Placing facilities", ballots.facilities)
    return [town.fewest(name, town.allowed(name), ballots.objectors(facility)) for facility, name in facilities]


def why_not_fewest(town: Town) -> str | None:
    """Say why it cannot be used in a town, if it cannot."""
    if reason := next(filter(None, (town.allowed(name).why_not_fewest() for name in town.facilities)), None):
        return reason
    if lacking := [name for name in town.facilities if name not in town.ranges]:
        return (
            f"must know how far the nuisance of {quoted(lacking)} carries: give {option('range', '1.5km')}, or "
            "`ranges` to a Problem"
        )
    return None
