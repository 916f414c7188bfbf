"""What every output says of each facility, as records and as text."""

import html
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ..result import Result
from ..spaces.base import Site
from ..words import length, quote, quoted


def records(result: Result) -> list[dict[str, Any]]:
    town, found = result.town, []
    nearest = {site: town.show(town.space.nearest(town.inhabited, site)) for site in set(result.sites)}
    for index, (site, clearance) in enumerate(zip(result.sites, result.shown_clearances)):
        candidate = town.space.describe_site(site)
        found.append(
            {
                "facility": town.facilities[index],
                "location": result.shown_sites[index],
                "clearance": clearance,
                "objectors": int(np.count_nonzero(result.ballots.objectors(index) & town.present)),
                "nearest_home": nearest[site],
                **({} if candidate is None else {"candidate": candidate}),
            }
        )
    return found


def text_table(result: Result) -> list[list[str]]:
    """Return the records as text, under a row of headings."""
    space = result.town.space
    rows = [["Facility", "Site", "Objectors", "Nearest objector", "Nearest home"]]
    for record in records(result):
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


def html_table(result: Result) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    head, *body = text_table(result)
    caption = html.escape(str(result.guarantee or "No guarantee comes with these sites."))
    return f"<table>{row('th', head)}{''.join(row('td', cells) for cells in body)}</table><p>{caption}</p>"


def cautions(result: Result) -> list[str]:
    """Return what a reader of the table might overlook."""
    found, sharing = [], dict[Site, list[Hashable]]()
    for name, site, clearance in zip(result.town.facilities, result.sites, result.clearances):
        sharing.setdefault(site, []).append(name)
        if clearance is None:
            found.append(f"Nobody objects to {quote(name)}, so no objection had a say in its site.")
    return found + [f"{quoted(names)} share one site." for names in sharing.values() if len(names) > 1]
