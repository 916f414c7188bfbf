"""Where the facilities go, and how well that serves the residents."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from standoff.engine.exact.numbers import Objects, Shown
from standoff.engine.mechanisms.catalog import Mechanism
from standoff.engine.model.guarantee import Guarantee
from standoff.engine.result import Result
from standoff.engine.spaces.sites import Site
from standoff.outputs.tables import html_table, shortlist_records

from .problem import Problem, case_of

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.axes import Axes

    from standoff.outputs.maps.scene import Presentation


class Plan:
    """The result of `solve` or `evaluate`. What costs a pass over the residents is computed on first use.

    Attributes
    ----------
    sites, clearance : dict
        By facility: where it goes, and the distance to its nearest objector.
    shortlist : dict
        By facility: its best patches in order.
    welfare : numpy.ndarray
        By resident. `total_welfare` is its weighted sum, and `min_welfare` the least.
    guarantee : Guarantee or None
        What is proven.
    bound : number or None
        What the optimum cannot exceed.
    """

    def __init__(self, problem: Problem, sites: Sequence[Site], mechanism: Mechanism | None = None) -> None:
        case = case_of(problem)
        self._result = Result(case.town, case.ballots, tuple(sites), mechanism)

    @property
    def mechanism(self) -> str | None:
        """The name of the mechanism that chose the sites. None for a proposal, or for a function of your own."""
        return self._result.mechanism.name if self._result.mechanism else None

    @property
    def sites(self) -> dict[Any, Any]:
        """The site of each facility: a number, an (x, y) pair or a column's name, as the space has it."""
        return dict(zip(self._result.town.facilities, self._result.shown_sites))

    @property
    def clearance(self) -> dict[Any, Shown | None]:
        """The distance from each facility to its nearest objector, or None if it has none."""
        return dict(zip(self._result.town.facilities, self._result.shown_clearances))

    @property
    def shortlist(self) -> dict[Any, list[dict[str, Any]]]:
        """Each facility's best patches in order, each with its `patch`, `location` and `clearance`.

        The first entry is the site. There are more only if `solve` was asked for them.
        """
        return dict(zip(self._result.town.facilities, shortlist_records(self._result)))

    @property
    def welfare(self) -> Objects:
        """Each resident's distance to the nearest facility they object to, or their reach if there is none."""
        return self._result.each_welfare

    @property
    def total_welfare(self) -> Shown:
        """The weighted sum of welfare."""
        return self._result.total_welfare

    @property
    def min_welfare(self) -> Shown:
        """The welfare of the worst-off resident."""
        return self._result.min_welfare

    @property
    def guarantee(self) -> Guarantee | None:
        """What is proven for this mechanism here. None for a proposal, or for a function of your own."""
        return self._result.guarantee

    @property
    def bound(self) -> Shown | None:
        """A value that the optimum of the guarantee's objective cannot exceed. None with no guarantee, and
        under "fewest", which reaches its optimum."""
        return self._result.bound

    def plot(self, ax: "Axes | None" = None, *, show_homes: bool = False, legend: bool = True) -> "Axes":
        """Draw the plan on a Matplotlib axis, a new one by default.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        show_homes : bool
            Draw each home with its objections. By default homes are drawn in aggregate.
        legend : bool
            Draw a legend below the map.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from standoff.outputs.maps.picture import plot

        return plot(self._result, ax, self._presentation(show_homes), legend)

    def _presentation(self, show_homes: bool) -> "Presentation":
        from standoff.outputs.language import built_in
        from standoff.outputs.maps.scene import Presentation

        say = built_in("en").under("unasked") if self._result.town.unasked else built_in("en")
        return Presentation(say, show_homes=show_homes)

    def to_geodataframe(self) -> "GeoDataFrame":
        """Return the sites as a layer.

        Returns
        -------
        geopandas.GeoDataFrame
            A point for each facility, or for each entry of a shortlist, in the residents' CRS.
        """
        from standoff.outputs.data import to_geodataframe

        return to_geodataframe(self._result)

    def __repr__(self) -> str:
        return f"<Plan by {self._result.name}: {self.sites}>"

    def _repr_html_(self) -> str:
        return html_table(self._result)


def result_of(plan: Plan) -> Result:
    """Return what is behind a plan."""
    return plan._result  # noqa: SLF001


def plan_of(result: Result) -> Plan:
    """Return the public front of a result."""
    plan = Plan.__new__(Plan)
    plan._result = result  # noqa: SLF001
    return plan
