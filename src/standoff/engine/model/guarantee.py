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
    objective : {"egalitarian", "utilitarian"}
    ratio : number or None
        The optimum of the objective is at most this many times the plan's. None claims nothing.
    within_shares : bool
        Whether that optimum is over the shares of land that keep the facilities apart.
    with_unasked : bool
        Whether the objective also counts homes that got no letter, as objectors to everything.
    """

    incentive: str
    objective: str
    ratio: Shown | None
    within_shares: bool = field(default=False, repr=False)
    with_unasked: bool = field(default=False, repr=False)

    def __str__(self) -> str:
        measure = f"{_MEASURES[self.objective]} from the facilities objected to"
        if self.ratio is None:
            quality = f"nothing is proven about how near {measure} is to the best possible"
        elif self.ratio == 1:
            quality = f"{measure} is the largest possible"
        else:
            quality = f"no plan makes {measure} more than {Fraction(self.ratio).limit_denominator(10)} times as large"
        if self.within_shares and self.ratio:
            quality += " while each facility stays on its own share of the land"
        unasked = " The unasked count as objecting to everything." if self.with_unasked else ""
        return f"{_PROMISES[self.incentive]}, and {quality}.{unasked}"
