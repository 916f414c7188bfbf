"""The plan as one page that a council can publish. It holds no id, no free text and no home's answer."""

import base64
import hashlib
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup
from matplotlib.ticker import MaxNLocator

from ... import __version__
from ...consultation.reading import Consultation
from ...earth.ground import Ground, spell_degrees
from ...exact.numbers import Floats
from ...files.crs import crs_label
from ...mechanisms.catalog import MECHANISMS
from ...result import Result
from ...words import count, printable, rough_length
from ..maps import scene as look
from ..maps.scene import Scene
from ..maps.shading import CROWD
from ..maps.shapes import Rings, svg_path
from ..tables import cautions, records

_UNITS = 20_000  # across the map, so that whole numbers are fine enough at any zoom
_MOST_IN_DETAIL = 12  # facilities with shading and a chart of their own
_MOST_ZONE_POINTS = 100_000


def write_page(
    result: Result, consultation: Consultation, command: str, title: str | None, show_homes: bool, path: Path
) -> None:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("standoff.outputs.pages"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    town, space = result.town, result.town.space
    templates.filters.update(far=lambda value: rough_length(value, space.unit), count=count, text=printable)
    script = templates.get_template("map.js").render()
    degrees = [""] * len(result.sites)
    if isinstance(space, Ground) and not space.plane.crs.is_geographic:
        degrees = list(map(spell_degrees, space.in_degrees(result.sites)))
    facilities = [
        {
            **record,
            "number": index + 1,
            "colour": look.COLOURS[index % len(look.COLOURS)],
            "where": space.spell_site(record["location"]),
            "degrees": degrees[index],
        }
        for index, record in enumerate(records(result))
    ]
    page = templates.get_template("page.html").render(
        title=title,
        plan=result,
        mechanism=result.mechanism,
        facilities=facilities,
        map=None if space.kind == "table" else _Map(Scene(result, show_homes)),
        chart=_chart(result),
        others=_others(result),
        residents=town.residents,
        warnings=cautions(result),
        consultation=consultation,
        options=consultation.options,
        crs=crs_label(space.plane.crs) if isinstance(space, Ground) else None,
        command=command,
        digests=[pair for source in consultation.log.sources for pair in source.digests.items()],
        version=__version__,
        show_homes=show_homes,
        crowd=CROWD,
        look=look,
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    path.write_bytes(page.encode("utf-8", "replace"))


class _Map:
    """A scene in the page's units, with y running down."""

    def __init__(self, scene: Scene) -> None:
        self.scene, self.scale = scene, _UNITS / scene.extent
        self.width, self.height = np.rint((scene.view[2:] - scene.view[:2]) * self.scale).astype(int)
        self.detailed = scene.markers[:_MOST_IN_DETAIL]
        self.shadings = [scene.shading(index) for index in range(len(self.detailed))]
        zone_points = np.cumsum([sum(map(len, marker.zone)) for marker in self.detailed])
        self.zones = [
            marker.zone if total <= _MOST_ZONE_POINTS else [] for marker, total in zip(self.detailed, zone_points)
        ]

    def at(self, points: Floats) -> Floats:
        return np.asarray((points - self.scene.view[[0, 3]]) * [self.scale, -self.scale])

    def path(self, rings: Rings, closed: bool = True) -> str:
        return svg_path([self.at(ring) for ring in rings], closed)

    def dots(self, points: Floats) -> str:
        return "".join(f"M{x} {y}h0" for x, y in np.rint(self.at(points)).astype(int).tolist())

    @staticmethod
    def badge(angle: float) -> tuple[int, int]:
        return round(32 * np.cos(angle)), round(-32 * np.sin(angle))


def _chart(result: Result) -> dict[str, Any]:
    """Count all homes, objecting or not, by their distance from each site. That uses no ballot."""
    town = result.town
    distances = [town.space.distances(town.inhabited, site) for site in result.sites[:_MOST_IN_DETAIL]]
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


def _others(result: Result) -> dict[str, Any]:
    """Run every mechanism that applies on the same ballots."""
    town = result.town
    people = town.weights.floats.sum()
    plans = {name: result.by(name) for name, mechanism in MECHANISMS.items() if not mechanism.refusal(town)}
    bounds = plans["maximin"].min_welfare, result.bound_on("utilitarian") / people
    return {
        "bounds": bounds,
        "rows": [
            {
                "mechanism": MECHANISMS[name],
                "incentive": MECHANISMS[name].incentive(town),
                "scores": [
                    (value, value / bound if bound else 1)
                    for value, bound in zip((other.min_welfare, other.total_welfare / people), bounds)
                ],
            }
            for name, other in plans.items()
        ],
    }
