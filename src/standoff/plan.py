"""Where the facilities go, and how well that serves the residents."""

import html
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from . import welfare
from .exact.numbers import Objects
from .exact.roots import Exact
from .guarantee import Guarantee
from .mechanisms.catalog import MECHANISMS, Mechanism
from .problem import Problem
from .spaces.base import Site
from .words import length, quote, quoted


class Plan:
    """The result of `solve` or `evaluate`. What costs a pass over the residents is computed on first use."""

    def __init__(self, problem: Problem, sites: Sequence[Site], mechanism: Mechanism | None = None) -> None:
        self._problem, self._sites, self._mechanism = problem, tuple(sites), mechanism
        self._town, self._ballots = problem._town, problem._ballots

    @property
    def sites(self) -> dict[Any, Any]:
        """The site of each facility."""
        return dict(zip(self._town.facilities, self._shown))

    @property
    def clearance(self) -> dict[Any, Any]:
        """The distance from each facility to its nearest objector, or None if it has none."""
        shown = (None if distance is None else self._town.show(distance) for distance in self._clearances)
        return dict(zip(self._town.facilities, shown))

    @cached_property
    def welfare(self) -> Objects:
        """Each resident's distance to the nearest facility they object to, or their reach if there is none."""
        if self._town.rational:
            exact = welfare.exact_welfare(self._town, self._ballots, self._sites)
            values = np.array([self._town.show(value) for value in exact], dtype=object)
        else:
            values = welfare.float_welfare(self._town, self._ballots, self._sites)
        values.setflags(write=False)
        return values

    @cached_property
    def total_welfare(self) -> Any:
        """The weighted sum of welfare."""
        return self._town.show(welfare.total_welfare(self._town, self._ballots, self._sites))

    @cached_property
    def min_welfare(self) -> Any:
        """The welfare of the worst-off resident."""
        return self._town.show(welfare.least_welfare(self._town, self._ballots, self._clearances))

    @cached_property
    def guarantee(self) -> Guarantee | None:
        """What is proven for this mechanism here. None for a proposal, or for a function of your own."""
        return self._mechanism.guarantee(self._town) if self._mechanism else None

    @cached_property
    def bound(self) -> Any:
        """A value that the optimum of the guarantee's objective cannot exceed. None with no guarantee."""
        return self._mechanism and self._bound(self._mechanism.objective)

    def plot(self, ax: Any = None, *, show_homes: bool = False) -> Any:
        """Draw the plan on a Matplotlib axis, a new one by default, and return the axis.

        Homes are drawn in aggregate. With `show_homes`, each home and its objections show.
        """
        from .report.map import plot

        return plot(self, ax, show_homes)

    def to_geodataframe(self) -> Any:
        """Return a GeoDataFrame with a point for each facility, in the residents' CRS."""
        from .io.writers import to_geodataframe

        return to_geodataframe(self)

    def __repr__(self) -> str:
        return f"<Plan by {self._name}: {self.sites}>"

    def _repr_html_(self) -> str:
        def row(tag: str, cells: Sequence[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        head, *body = self._table()
        caption = html.escape(str(self.guarantee or "No guarantee comes with these sites."))
        return f"<table>{row('th', head)}{''.join(row('td', cells) for cells in body)}</table><p>{caption}</p>"

    @property
    def _name(self) -> str:
        return self._mechanism.name if self._mechanism else "proposal"

    @cached_property
    def _shown(self) -> list[Any]:
        return self._town.space.show_sites(self._sites, self._town.rational)

    @cached_property
    def _clearances(self) -> list[Exact | None]:
        return welfare.clearances(self._town, self._ballots, self._sites)

    def _bound(self, objective: str) -> Any:
        """Return the optimum where a mechanism is proven to reach it, and otherwise an upper bound."""
        if objective == "egalitarian":
            return self._by("maximin").min_welfare
        if self._town.space.kind == "path":
            return max(self._by("vote").total_welfare, self.total_welfare)
        # In floats, a bound that the plan itself reaches could round to just under it.
        return max(self._town.show(welfare.total_welfare_bound(self._town, self._ballots)), self.total_welfare)

    def _by(self, name: str) -> "Plan":
        """Return the plan of another mechanism on the same ballots."""
        mechanism = MECHANISMS[name]
        if mechanism is self._mechanism:
            return self
        return Plan(self._problem, mechanism.rule(self._town, self._ballots), mechanism)

    @cached_property
    def _records(self) -> list[dict[str, Any]]:
        """What every output says of each facility."""
        town = self._town
        nearest = {site: town.show(town.space.nearest(town.inhabited, site)) for site in set(self._sites)}
        clearance, records = self.clearance, []
        for index, ((name, location), site) in enumerate(zip(self.sites.items(), self._sites)):
            candidate = town.space.describe_site(site)
            records.append(
                {
                    "facility": name,
                    "location": location,
                    "clearance": clearance[name],
                    "objectors": int(np.count_nonzero(self._ballots.objectors(index) & town.present)),
                    "nearest_home": nearest[site],
                    **({} if candidate is None else {"candidate": candidate}),
                }
            )
        return records

    def _table(self) -> list[list[str]]:
        """Return the records as text, under a row of headings."""
        space = self._town.space
        rows = [["Facility", "Site", "Objectors", "Nearest objector", "Nearest home"]]
        for record in self._records:
            where = space.spell_site(record["location"])
            rows.append(
                [
                    str(record["facility"]),
                    f"{record['candidate']} ({where})" if "candidate" in record else where,
                    f"{record['objectors']:,}",
                    length(record["clearance"], space.unit),
                    length(record["nearest_home"], space.unit),
                ]
            )
        return rows

    def _warnings(self) -> list[str]:
        """Return what a reader of the table might overlook."""
        found, sharing = [], dict[Site, list[Any]]()
        for record, site in zip(self._records, self._sites):
            sharing.setdefault(site, []).append(record["facility"])
            if not record["objectors"]:
                found.append(f"Nobody objects to {quote(record['facility'])}, so no objection had a say in its site.")
        return found + [f"{quoted(names)} share one site." for names in sharing.values() if len(names) > 1]
