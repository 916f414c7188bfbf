"""The result as one page.

Unless `show_homes` is set, it depends on the ballots only through the sites and clearances, shortlisted or not,
whether each withdrawal displaced a site, and the counts of objectors and of rows unanswered or dropped.
A test holds it to that.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from standoff.consultation.counted import Count
from standoff.consultation.notice import Notice
from standoff.engine.exact.numbers import Shown
from standoff.engine.mechanisms.catalog import MECHANISMS, Mechanism
from standoff.engine.model.town import Town
from standoff.engine.result import Result
from standoff.engine.spaces.sites import Site
from standoff.inputs.earth.on_earth import spell_degrees
from standoff.inputs.files.crs import crs_label
from standoff.outputs.language import Language
from standoff.outputs.maps.scene import MOST_IN_DETAIL, Presentation
from standoff.outputs.prices import displaced
from standoff.outputs.tables import oddities, records, shortlist_records

from .page import render


@dataclass(frozen=True)
class Provenance:
    """How to repeat a run, the notice's fingerprint, and the options that were added after the notice."""

    command: str
    fingerprint: str | None
    added: list[str]


def write_page(result: Result, counted: Count, provenance: Provenance, presentation: Presentation, path: Path) -> None:
    space, notice, say = result.town.space, counted.notice, presentation.say
    degrees = [""] * len(result.sites)
    if notice.plane and not notice.plane.crs.is_geographic:
        degrees = list(map(spell_degrees, space.in_degrees(result.sites) or []))
    shortlists = shortlist_records(result) if result.shortlist_length else []
    patches = [entries[0].patch.name for entries in result.shortlists] if notice.lands else [""] * len(result.sites)
    options = notice.options
    deciding = {path for layer in (options.residents, *options.deciding_layers()) for path in layer.paths}
    deciding |= {path for each in options.withdrawn if each.land for path in each.land.paths}
    deciding.add(str(options.distances))
    # Answers can be guessed one combination after another, until their file's digest matches.
    with_answers = set(map(str, options.ballots or options.residents.paths))
    sources = [each for each in notice.log.sources if each.name in deciding - with_answers and each.path]
    page = render(
        "result.html",
        notice,
        result,
        presentation,
        sites=[
            {**record, "where": space.spell_site(record["location"]), "degrees": spelled, "patch": patch}
            | _neighbours_of(result.town, site)
            | {"is_unmapped": notice.has_nothing_mapped_at(site)}
            for record, spelled, patch, site in zip(records(result), degrees, patches, result.sites)
        ],
        shortlists=[[entry | {"where": space.spell_site(entry["location"])} for entry in each] for each in shortlists],
        withdrawn=_withdrawn(result, notice, say),
        chart=_chart(result),
        others=_others(result) if presentation.show_homes else None,
        warnings=[say(kind, name=names[0], names=say.listing(names)) for kind, names in oddities(result)],
        counted=counted,
        crs=crs_label(notice.plane.crs) if notice.plane else None,
        provenance=provenance,
        digests=list(dict.fromkeys(pair for source in sources for pair in source.digests.items())),
    )
    path.write_bytes(page)


def _neighbours_of(town: Town, site: Site) -> dict[str, Shown | None]:
    """Return how near a site is to any known home, and to the edge of the data if that is nearer still."""
    edge = town.nearer_edge(site)
    return {"nearest_home": town.show(town.nearest_known_home(site)), "edge": None if edge is None else town.show(edge)}


def _withdrawn(result: Result, notice: Notice, say: Language) -> list[dict[str, Any]]:
    return [
        {
            "reason": each.reason,
            "land": " ".join(
                say("withdrawn_layer" if each.is_layer else "withdrawn_patch", facility=name, name=patch.name)
                for name, patch in each.patches.items()
            ),
            "displaced": moved,
        }
        for each, moved in zip(notice.after_withdrawals[1], displaced(result, notice))
    ]


def _chart(result: Result) -> dict[str, Any]:
    """Count all homes, objecting or not, by their distance from each site. That uses no ballot."""
    town = result.town
    distances = [town.space.distances(town.inhabited, site) for site in result.sites[:MOST_IN_DETAIL]]
    farthest = max(each.max() for each in distances) or 1.0
    ticks = MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]).tick_values(0, farthest)
    edges = np.linspace(0, max(ticks[-1], farthest), 8 * (len(ticks) - 1) + 1)
    counts = [np.histogram(each, edges)[0].tolist() for each in distances]
    return {
        "ticks": list(map(float, ticks)),
        "edges": edges.tolist(),
        "rows": [{"counts": row, "median": float(np.median(each))} for row, each in zip(counts, distances)],
        "tallest": max(map(max, counts)),
    }


def _applies(mechanism: Mechanism, town: Town) -> bool:
    return not mechanism.refusal(town) and not (town.has_withdrawals and mechanism.best_site is None)


def _others(result: Result) -> dict[str, Any]:
    """Run every mechanism that applies on the same ballots. Each figure can give a ballot away."""
    town = result.town
    people = town.with_unasked.weights.floats.sum()
    plans = {name: result.by(name) for name, mechanism in MECHANISMS.items() if _applies(mechanism, town)}
    bounds = result.bound_on("egalitarian"), result.bound_on("utilitarian") / people
    return {
        "bounds": bounds,
        "rows": [
            {
                "mechanism": MECHANISMS[name],
                "scores": [
                    (value, value / bound if bound else 1)
                    for value, bound in zip((other.min_welfare, other.total_welfare / people), bounds)
                ],
            }
            for name, other in plans.items()
        ],
    }
