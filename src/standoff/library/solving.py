"""From a problem to a plan."""

from collections.abc import Callable, Mapping
from typing import Any

from standoff.engine.result import run_mechanism
from standoff.errors import InputError
from standoff.inputs.options.kinds import read_count
from standoff.inputs.options.origin import Origin
from standoff.words import quote, quoted

from .own_space import as_given
from .plan import Plan, plan_of, result_of
from .problem import Problem, case_of

Choice = str | Callable[[Problem], Any]


def solve(problem: Problem, mechanism: Choice = "maximin", *, shortlist: int | None = None) -> Plan:
    """Site the facilities.

    Parameters
    ----------
    problem : Problem
        The town and its objections.
    mechanism : str or function
        "maximin", "fewest", "maxisum", "vote", "blind-sum", "blind-hedge" or "blind-maximin"; or "m2" to "m12",
        which also insist on the paper's space and number of facilities; or a function from a `Problem` to sites by
        facility, whose plan carries no guarantee.
    shortlist : int, optional
        How many patches to rank for each facility, in `Plan.shortlist`. It goes with "maximin", "fewest",
        "maxisum" and "blind-maximin".

    Returns
    -------
    Plan
        The sites, how well they serve the residents, and what is proven.

    Examples
    --------
    >>> import standoff as so
    >>> problem = so.Problem(so.Cycle(), [0, 0.1], [{"landfill"}, {"landfill"}], ["landfill"])
    >>> plan = so.solve(problem)
    >>> plan.sites, plan.clearance, plan.guarantee.incentive
    ({'landfill': 0.55}, {'landfill': 0.45}, 'WGSP')
    """
    case = case_of(problem)
    length = None if shortlist is None else read_count(shortlist, Origin("shortlist"))
    if not callable(mechanism):
        return plan_of(run_mechanism(case, mechanism, length))
    if length:
        raise InputError("a function of your own gives no shortlist: use maximin, fewest, maxisum or blind-maximin")
    return evaluate(problem, mechanism(problem))


def evaluate(problem: Problem, sites: Mapping[Any, Any] | Plan) -> Plan:
    """Score anyone's proposal: an allowed site for each facility. The plan carries no guarantee.

    Parameters
    ----------
    problem : Problem
        The town and its objections.
    sites : mapping or Plan
        A site for each facility, in the form that `Plan.sites` has.

    Returns
    -------
    Plan
        Those sites, with their clearances and welfare.

    Examples
    --------
    >>> import standoff as so
    >>> problem = so.Problem(so.Path(), [0.1, 0.9], [{"landfill"}, {"landfill"}], ["landfill"])
    >>> so.evaluate(problem, {"landfill": 0.3}).min_welfare
    0.2
    """
    town = case_of(problem).town
    if isinstance(sites, Plan):
        theirs = result_of(sites).town
        if (as_given(theirs.space), theirs.facilities, theirs.zones) == (
            as_given(town.space),
            town.facilities,
            town.zones,
        ):
            return Plan(problem, result_of(sites).sites)
        sites = sites.sites
    if not isinstance(sites, Mapping):
        raise InputError(f"sites must map each facility's name to its site, not be {quote(sites)}")
    if unknown := [name for name in sites if name not in town.facilities]:
        raise InputError(f"unknown facility {quoted(unknown)}: the facilities are {quoted(town.facilities)}")
    if missing := [name for name in town.facilities if name not in sites]:
        raise InputError(f"there is no site for {quoted(missing)}: give one for each facility")
    exact = [town.allowed(name).read_site(sites[name], f"the site of {quote(name)}") for name in town.facilities]
    return Plan(problem, exact)
