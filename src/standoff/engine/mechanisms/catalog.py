"""The table of mechanisms: their names, where each is defined, and what is proven for it there."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from standoff.engine.model.ballots import Ballots
from standoff.engine.model.case import Case
from standoff.engine.model.guarantee import Guarantee
from standoff.engine.model.town import Town
from standoff.engine.spaces.sites import Site
from standoff.errors import InputError
from standoff.words import count, listing, quote

from .blind import blind_maximin, blind_sum
from .fewest import fewest, why_not_fewest
from .hedge import blind_hedge
from .maximin import maximin
from .maxisum import farthest_in_total, maxisum
from .shortlist import BestSite
from .vote import vote

Placing = Callable[[Town, Ballots], list[Site]]


@dataclass(frozen=True)
class Mechanism:
    """One row of the table."""

    name: str
    place: Placing
    objective: str
    incentive: Callable[[Town], str]
    ratio: Callable[[Town], int | Fraction | None]
    refusal: Callable[[Town], str | None]  # why it is not defined for a town
    plainly: str
    incentive_text: str
    ratio_text: str
    paper: str
    best_site: BestSite | None = None  # if it places each facility by itself, on any set of sites

    @property
    def has_range(self) -> bool:
        return self.objective == "in_range"

    def sites(self, case: Case) -> tuple[Site, ...]:
        """Place the facilities, counting the unasked as objectors."""
        everyone = case.with_unasked
        return tuple(self.place(everyone.town, everyone.ballots))

    def guarantee(self, town: Town) -> Guarantee:
        ratio = self.ratio(town.with_unasked)
        shown = town.show(ratio) if isinstance(ratio, Fraction) else ratio
        gaps = [town.allowed(name).spot_gap for name in town.facilities if self.has_range]
        spot_gap = max(filter(None, gaps), default=None)
        return Guarantee(self.incentive(town), self.objective, shown, town.dealt, town.unasked is not None, spot_gap)


def _pole_ratio(town: Town) -> int | None:
    return town.space.pole_ratio(town.inhabited)


def _among_poles(town: Town) -> str | None:
    if not town.space.has_poles:
        return (
            f"chooses among poles, and a {town.space.kind} has none: use maxisum for the best total, or maximin or "
            "blind-maximin"
        )
    if town.zones:
        return (
            "chooses among poles that all facilities share, so it cannot give each its own zone, rules, plot or share: "
            "use maxisum for the best total, or maximin or blind-maximin"
        )
    return None


def _one_on_a_path(town: Town) -> str | None:
    if town.space.kind != "path":
        instead = "blind-maximin" if _among_poles(town) else "blind-sum"
        return f"is defined only on a path, not in a {town.space.kind}: use {instead}"
    if len(town.facilities) != 1:
        return f"places one facility, not {len(town.facilities)}: use blind-sum"
    return None


MECHANISMS = {
    mechanism.name: mechanism
    for mechanism in [
        Mechanism(
            "maximin",
            maximin,
            "egalitarian",
            incentive=lambda town: "WGSP" if len(town.facilities) == 1 else "SP",
            ratio=lambda town: 1,
            refusal=lambda town: None,
            plainly="Each facility goes as far as possible from its nearest objector.",
            incentive_text="SP; WGSP for one facility",
            ratio_text="1",
            paper="7 to 12",
            best_site=lambda town, facility, allowed, objectors: town.farthest(allowed, objectors),
        ),
        Mechanism(
            "fewest",
            fewest,
            "in_range",
            incentive=lambda town: "WGSP" if len(town.facilities) == 1 else "SP",
            ratio=lambda town: 1,
            refusal=why_not_fewest,
            plainly="Each facility goes where the fewest objectors live within its range, "
            "and among such spots as far as possible from the nearest one.",
            incentive_text="SP; WGSP for one facility",
            ratio_text="1; on land, among spots that leave no gap over 10 m",
            paper="–",
            best_site=Town.fewest,
        ),
        Mechanism(
            "maxisum",
            maxisum,
            "utilitarian",
            incentive=lambda town: "WGSP" if len(town.facilities) == 1 else "SP",
            ratio=lambda town: 1 if len(town.facilities) == 1 else None,
            refusal=lambda town: None,
            plainly="Each facility goes as far as possible from its objectors on average.",
            incentive_text="SP; WGSP for one facility",
            ratio_text="1 for one facility; none for more",
            paper="–",
            best_site=lambda town, facility, allowed, objectors: farthest_in_total(town, allowed, objectors),
        ),
        Mechanism(
            "vote",
            vote,
            "utilitarian",
            incentive=lambda town: "WGSP",
            ratio=lambda town: 1 if town.space.kind == "path" else _pole_ratio(town),
            refusal=_among_poles,
            plainly="The objections decide which of two far-apart spots each facility goes to.",
            incentive_text="WGSP",
            ratio_text="1 on a path; elsewhere as blind-sum",
            paper="2",
        ),
        Mechanism(
            "blind-sum",
            blind_sum,
            "utilitarian",
            incentive=lambda town: "SGSP",
            ratio=_pole_ratio,
            refusal=_among_poles,
            plainly="All facilities go to the outlying spot that is farthest from everyone on average.",
            incentive_text="SGSP",
            ratio_text="2; 3 with homes far outside a region; none in a table",
            paper="3, 5, 6",
        ),
        Mechanism(
            "blind-hedge",
            blind_hedge,
            "utilitarian",
            incentive=lambda town: "SGSP",
            ratio=lambda town: Fraction(5, 3),
            refusal=_one_on_a_path,
            plainly="The facility goes to an end or the middle, whichever is safest whoever objects.",
            incentive_text="SGSP",
            ratio_text="5/3; one facility on a path",
            paper="4",
        ),
        Mechanism(
            "blind-maximin",
            blind_maximin,
            "egalitarian",
            incentive=lambda town: "SGSP",
            ratio=lambda town: {"path": 2 * (town.residents + 1), "cycle": town.residents}.get(town.space.kind),
            refusal=lambda town: None,
            plainly="Each facility goes as far as possible from the nearest home, objecting or not.",
            incentive_text="SGSP",
            ratio_text="2(n+1) on a path; n on a cycle; none elsewhere",
            paper="after 8, 10",
            best_site=lambda town, facility, allowed, objectors: town.farthest(allowed, town.present),
        ),
    ]
}

# The paper's numbers: the mechanism, the space, and whether it is for a single facility.
NUMBERED = {
    "m2": ("vote", "path", False),
    "m3": ("blind-sum", "path", False),
    "m4": ("blind-hedge", "path", True),
    "m5": ("blind-sum", "cycle", False),
    "m6": ("blind-sum", "square", False),
    "m7": ("maximin", "path", True),
    "m8": ("maximin", "path", False),
    "m9": ("maximin", "cycle", True),
    "m10": ("maximin", "cycle", False),
    "m11": ("maximin", "square", True),
    "m12": ("maximin", "square", False),
}


def look_up(name: object) -> Mechanism:
    """Return the mechanism with a name or a number."""
    if name == "m1":
        raise InputError("m1 elects a candidate and sites nothing: use weighted_approval, or `standoff elect`")
    if not isinstance(name, str) or (name not in MECHANISMS and name not in NUMBERED):
        raise InputError(f"unknown mechanism {quote(name)}: the mechanisms are {listing(MECHANISMS)}, or m2 to m12")
    return MECHANISMS[NUMBERED[name][0] if name in NUMBERED else name]


def require_ranking(name: str, what: str) -> None:
    """A shortlist and a withdrawal both need an order of the sites that does not depend on which others there are."""
    if look_up(name).best_site is None:
        raise InputError(
            f"{name} cannot go with {what}: it chooses among a few fixed spots and ranks no land, so nothing is proven "
            "of a next best; use maximin, fewest, maxisum or blind-maximin"
        )


def choose(name: str, town: Town) -> Mechanism:
    """Return the mechanism, if it is defined for the town."""
    mechanism = look_up(name)
    if town.has_withdrawals:
        require_ranking(name, "withdrawn land")
    instead = ("maxisum" if _among_poles(town) else "blind-sum") if mechanism.refusal(town) else mechanism.name
    if name in NUMBERED:
        _, kind, single = NUMBERED[name]
        if town.space.kind != kind or town.zones:
            here = f"a {town.space.kind}{' with zones' if town.zones else ''}"
            raise InputError(f"{name} is the paper's mechanism for a {kind}, and this is {here}: use {instead}")
        if single and len(town.facilities) != 1:
            many = count(len(town.facilities), "facility", "facilities")
            raise InputError(f"{name} places one facility, and there are {many}: use {instead}")
    if reason := mechanism.refusal(town):
        raise InputError(f"{name} {reason}")
    return mechanism
