"""The result as one page.

Unless `show_homes` is set, it depends on the ballots only through the sites and clearances, shortlisted or not,
whether each withdrawal displaced a site, and the counts of objectors and of rows unanswered or dropped.
A test holds it to that.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from standoff.consultation.counted import Count
from standoff.consultation.notice import Notice
from standoff.engine.mechanisms.catalog import MECHANISMS, Mechanism
from standoff.engine.model.town import Town
from standoff.engine.result import Result
from standoff.inputs.files.crs import crs_label
from standoff.outputs.maps.scene import Presentation, Scene
from standoff.outputs.tables import oddities

from .page import render
from .sites import Sites


@dataclass(frozen=True)
class Provenance:
    """How to repeat a run, the notice's fingerprint, and the options that were added after the notice."""

    command: str
    fingerprint: str | None
    added: list[str]


def write_page(result: Result, counted: Count, provenance: Provenance, presentation: Presentation, path: Path) -> None:
    notice, say = counted.notice, presentation.say
    scene = Scene(result.town, result, presentation) if result.town.layout else None
    sites = Sites(result, notice, scene, say)
    page = render(
        "result.html",
        notice,
        scene,
        presentation,
        sites=sites.chosen(),
        shortlists=sites.shortlists(),
        distances=sites.distances,
        withdrawn=sites.withdrawn(),
        others=_others(result) if presentation.show_homes else None,
        warnings=[say(kind, name=names[0], names=say.listing(names)) for kind, names in oddities(result)],
        counted=counted,
        crs=crs_label(notice.plane.crs) if notice.plane else None,
        provenance=provenance,
        digests=_digests(notice),
    )
    path.write_bytes(page)


def _digests(notice: Notice) -> list[tuple[str, str]]:
    """Return the name and the checksum of each file that decides, unless it holds answers."""
    options = notice.options
    deciding = {path for layer in (options.residents, *options.deciding_layers()) for path in layer.paths}
    deciding |= {path for each in options.withdrawn if each.land for path in each.land.paths}
    deciding.add(str(options.distances))
    # Answers can be guessed one combination after another, until their file's digest matches.
    with_answers = set(map(str, options.ballots or options.residents.paths))
    sources = [each for each in notice.log.sources if each.name in deciding - with_answers and each.path]
    return list(dict.fromkeys(pair for source in sources for pair in source.digests.items()))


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
