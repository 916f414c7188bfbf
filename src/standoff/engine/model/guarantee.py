"""What is proven about a plan, and how to say it."""

from dataclasses import dataclass, field
from fractions import Fraction

from standoff.engine.exact.numbers import Shown

_PROMISES = {
    "SP": "No household can gain by lying about its objections on its own",
    "WGSP": "No household can gain by lying about its objections, nor can a group lie so that all of them gain",
    "SGSP": "The objections are not used, so no household or group can change anything by lying",
}
_MEASURES = {
    "egalitarian": "the worst-off household's distance",
    "utilitarian": "the residents' total distance",
}


@dataclass(frozen=True)
class Guarantee:
    """What is proven for one mechanism, in one space, with its options.

    Attributes
    ----------
    incentive : {"SP", "WGSP", "SGSP"}
    objective : {"egalitarian", "utilitarian", "in_range"}
        The last is that of `fewest`: the weight of the objectors within each facility's range, which is least.
    ratio : number or None
        The optimum of the objective is at most this many times the plan's. None claims nothing.
    within_shares : bool
        Whether that optimum is over the shares of land that keep the facilities apart.
    with_unasked : bool
        Whether the objective also counts homes that got no letter, as objectors to everything.
    spot_gap : float or None
        If the optimum is over fixed spots: the metres within which each point of the published land has one.
    """

    incentive: str
    objective: str
    ratio: Shown | None
    within_shares: bool = field(default=False, repr=False)
    with_unasked: bool = field(default=False, repr=False)
    spot_gap: float | None = field(default=None, repr=False)

    def __str__(self) -> str:
        measure = f"{_MEASURES.get(self.objective)} from the facilities objected to"
        if self.objective == "in_range":
            quality = "each facility has as few objectors within its range as is possible"
        elif self.ratio is None:
            quality = f"nothing is proven about how near {measure} is to the best possible"
        elif self.ratio == 1:
            quality = f"{measure} is the largest possible"
        else:
            quality = f"no plan makes {measure} more than {Fraction(self.ratio).limit_denominator(10)} times as large"
        if self.within_shares and self.ratio:
            quality += " while each facility stays on its own share of the land"
        unasked = " The unasked count as objecting to everything." if self.with_unasked else ""
        spots = ""
        if self.spot_gap:
            spots = (
                f" That is among fixed spots, with every point of the published land within {self.spot_gap:g} m of one."
            )
        return f"{_PROMISES[self.incentive]}, and {quality}.{spots}{unasked}"
