"""Every profile of ballots for one placement of residents, and every lie between them, in bulk.

The mechanism runs once for each profile. Exact distances are then replaced by their ranks, so that
comparing all pairs of profiles is arithmetic on small integers, with a bit for each resident.
"""

import bisect
from fractions import Fraction

import numpy as np

from standoff.engine.exact.numbers import Indices, Mask
from standoff.engine.model.case import Case
from standoff.engine.spaces.sites import Site
from standoff.library.solving import Choice

from .judge import outcome

MOST_ANSWERS = 14  # residents × facilities; the pairs of profiles grow as 4 to this power
_PAIRS_AT_ONCE = 2**20


class Profiles:
    """`ballots[p]` is profile p, and `outcomes[which[p]]` the sites that it leads to."""

    def __init__(self, case: Case, mechanism: Choice) -> None:
        self.case = case
        residents, facilities = case.ballots.residents, case.ballots.facilities
        bits = np.arange(2 ** (residents * facilities))[:, None] >> np.arange(residents * facilities)
        self.ballots: Mask = (bits & 1).astype(bool).reshape(-1, residents, facilities)
        results = [outcome(case, mechanism, ballots.copy()) for ballots in self.ballots]
        numbers: dict[tuple[Site, ...], int] = {}
        self.which = np.array([numbers.setdefault(result.sites, len(numbers)) for result in results])
        self.outcomes = list(numbers)
        self._rounding = Fraction(max(result.rounding for result in results))

    def paying_lie(self, incentive: str) -> tuple[int, int] | None:
        """Return the numbers of a true profile and of a lie that pays against it, if there is one."""
        if len(self.outcomes) == 1:
            return None
        _, residents, facilities = self.ballots.shape
        codes = (self.ballots << np.arange(facilities)).sum(axis=2)  # each resident's ballot as a number
        welfare, enough = self._ranks()
        step = max(_PAIRS_AT_ONCE // len(codes), 1)
        for start in range(0, len(codes), step):
            truths, now = codes[start : start + step], self.which[start : start + step]
            liars = np.zeros((len(truths), len(codes)), dtype=np.uint16)
            gain, lose = np.zeros((2, len(truths), len(self.outcomes)), dtype=np.uint16)
            for resident in range(residents):
                bit, own = np.uint16(1 << resident), truths[:, resident]
                liars |= (own[:, None] != codes[:, resident]) * bit
                gain |= (welfare[resident, own] >= enough[resident, own, now][:, None]) * bit
                lose |= (welfare[resident, own] < welfare[resident, own, now][:, None]) * bit
            if incentive == "SGSP":
                pays = (liars & lose[:, self.which] == 0) & (gain != 0)[:, self.which]
            else:
                pays = (liars & ~gain[:, self.which] == 0) & (liars != 0)
                if incentive == "SP":
                    pays &= np.bitwise_count(liars) == 1
            if pays.any():
                truth, lie = np.unravel_index(pays.argmax(), pays.shape)
                return start + int(truth), int(lie)
        return None

    def _ranks(self) -> tuple[Indices, Indices]:
        """Return, by [resident, ballot, outcome], the rank of welfare and the least rank that beats it."""
        town = self.case.town
        _, residents, facilities = self.ballots.shape
        sites = {site: index for index, site in enumerate({site for sites in self.outcomes for site in sites})}
        placed = np.array([[sites[site] for site in each] for each in self.outcomes])
        ranks = np.empty((2, residents, len(sites)), dtype=np.int32)
        for resident, distances in enumerate(
            zip(*(town.space.exact_distances(town.homes, site).values() for site in sites))
        ):
            ordered = sorted(distances)
            ranks[0, resident] = [bisect.bisect_left(ordered, distance) for distance in distances]
            ranks[1, resident] = [bisect.bisect_right(ordered, distance + self._rounding) for distance in distances]
        # With no objection, welfare is the same in every outcome, and nothing beats it.
        table = np.empty((2, residents, 2**facilities, len(placed)), dtype=np.int32)
        table[0, :, 0], table[1, :, 0] = len(sites), len(sites) + 1
        for facility in range(facilities):
            table[:, :, 2**facility : 2 ** (facility + 1)] = np.minimum(
                table[:, :, : 2**facility], ranks[:, :, None, placed[:, facility]]
            )
        return table[0], table[1]
