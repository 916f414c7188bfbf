"""What every output says of each facility, as records and as text."""

import html
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from standoff.engine.exact.roots import Exact
from standoff.engine.model.town import Town
from standoff.engine.result import Result
from standoff.engine.spaces.sites import Site
from standoff.words import length, quote, quoted


def records(result: Result) -> list[dict[str, Any]]:
    """Return one for each facility. Patches are left out, as working them out can take a while."""
    return [
        record(result, index, site, clearance)
        for index, (site, clearance) in enumerate(zip(result.sites, result.clearances))
    ]


def record(result: Result, facility: int, site: Site, clearance: Exact | None) -> dict[str, Any]:
    town = result.town
    allowed = town.allowed(town.facilities[facility])
    candidate = allowed.describe_site(site)
    unasked = town.nearest_unasked(site)
    return {
        "facility": town.facilities[facility],
        "location": town.space.show_sites([site], town.rational)[0],
        "clearance": None if clearance is None else town.show(clearance),
        "objectors": int(np.count_nonzero(result.ballots.objectors(facility) & town.present)),
        "nearest_home": town.show(town.nearest_home(site)),
        "nearest_unasked": None if unasked is None else town.show(unasked),
        "in_range": result.in_range(facility, site),
        **({} if candidate is None else {"candidate": candidate}),
        "plot_radius": allowed.plot_radius,
        "apart_cost": allowed.apart_cost,
    }


def shortlist_records(result: Result) -> list[list[dict[str, Any]]]:
    town = result.town
    return [
        [
            {
                "patch": patch.name,
                "location": town.space.show_sites([site], town.rational)[0],
                "clearance": None if clearance is None else town.show(clearance),
            }
            for patch, site, clearance in entries
        ]
        for entries in result.shortlists
    ]


def _clearance_heading(town: Town) -> str:
    return "Nearest objector or unasked" if town.unasked else "Nearest objector"


def shortlist_table(result: Result) -> list[list[str]]:
    """Return the shortlists as text, under a row of headings."""
    space = result.town.space
    rows = [["Facility", "Rank", "Patch", "Its best site", _clearance_heading(result.town)]]
    for name, entries in zip(result.town.facilities, shortlist_records(result)):
        for rank, entry in enumerate(entries, 1):
            where, clearance = space.spell_site(entry["location"]), length(entry["clearance"], space.unit)
            rows.append([str(name) if rank == 1 else "", str(rank), entry["patch"], where, clearance])
    return rows


def text_table(result: Result) -> list[list[str]]:
    """Return the records as text, under a row of headings."""
    space = result.town.space
    rows = [["Facility", "Site", "Objectors", _clearance_heading(result.town), "Nearest home"]]
    for each, site in zip(records(result), result.sites):
        where = space.spell_site(each["location"])
        rows.append(
            [
                str(each["facility"]),
                f"{each['candidate']} ({where})" if "candidate" in each else where,
                f"{each['objectors']:,}",
                length(each["clearance"], space.unit),
                length(result.town.show(result.town.nearest_known_home(site)), space.unit),
            ]
        )
    return rows


def as_html(rows: Sequence[Sequence[str]]) -> str:
    """Return a table whose first row holds the headings."""

    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    return f"<table>{row('th', rows[0])}{''.join(row('td', cells) for cells in rows[1:])}</table>"


def html_table(result: Result) -> str:
    tables = as_html(text_table(result)) + (as_html(shortlist_table(result)) if result.shortlist_length else "")
    caption = html.escape(str(result.guarantee or "No guarantee comes with these sites."))
    return f"{tables}<p>{caption}</p>"


def oddities(result: Result) -> list[tuple[str, list[Hashable]]]:
    """Return what a reader of the table might overlook: "unopposed", "sharing" or "overlapping" facilities."""
    town, sharing = result.town, dict[Site, list[Hashable]]()
    for name, site in zip(town.facilities, result.sites):
        sharing.setdefault(site, []).append(name)
    is_opposed = [(result.ballots.objectors(index) & town.present).any() for index in range(len(town.facilities))]
    found = [("unopposed", [name]) for name, opposed in zip(town.facilities, is_opposed) if not opposed]
    found += [("sharing", names) for names in sharing.values() if len(names) > 1]
    radii = np.array([town.allowed(name).plot_radius for name in town.facilities])
    if radii.any():
        points = np.array(result.sites, dtype=float)
        apart = np.hypot(*(points[:, None] - points).T)
        pairs = np.argwhere(np.triu(apart < radii[:, None] + radii, 1))
        found += [("overlapping", [town.facilities[one], town.facilities[other]]) for one, other in pairs]
    return found


def cautions(result: Result) -> list[str]:
    """Return the oddities as the terminal tells them."""
    texts = {
        "unopposed": "Nobody objects to {}, so no objection had a say in its site.",
        "sharing": "{} share one site.",
        "overlapping": "The plots of {} overlap. To prevent that, fix `apart` in the rules beforehand.",
    }
    said = [texts[kind].format(quoted(names)) for kind, names in oddities(result)]
    for name, site in zip(result.town.facilities, result.sites):
        if (edge := result.town.nearer_edge(site)) is not None:
            away = length(result.town.show(edge), result.town.space.unit)
            said.append(f"The data ends {away} from the site of {quote(name)}, and people may live beyond that.")
    return said
