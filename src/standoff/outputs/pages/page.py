"""What the notice and the result share: one offline page, with a map and the rules in words."""

import itertools
import math
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import jinja2

from standoff import __version__
from standoff.consultation.notice import Notice
from standoff.engine.mechanisms.catalog import look_up
from standoff.engine.spaces.base import AnySpace
from standoff.inputs.options.table import KEYS
from standoff.land.ruled_region import estimate_of
from standoff.outputs.land_left import MOST_PATCHES
from standoff.outputs.language import Language, how_sites_are_chosen
from standoff.outputs.maps import style
from standoff.outputs.maps.scene import MOST_IN_DETAIL, Presentation, Scene
from standoff.outputs.prices import given_up
from standoff.outputs.wording import RuleInWords, in_words
from standoff.words import printable

from .drawing import Drawing
from .extents import extents_of
from .linking import linked
from .map_data import map_data
from .rules_table import rules_table


def environment(*more: jinja2.BaseLoader) -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader("standoff.outputs.pages"), *more]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["text"] = printable
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}  # and keep the order of the rules
    templates.globals.update(style=style, MOST_IN_DETAIL=MOST_IN_DETAIL, pi=math.pi, version=__version__)
    return templates


def render(template: str, notice: Notice, scene: Scene | None, presentation: Presentation, **more: object) -> bytes:
    """Fill a template. A table of distances has no `scene`."""
    templates = environment()
    town, say, mechanism = notice.town, presentation.say, look_up(notice.options.mechanism)
    templates.filters["far"] = lambda value: say.far(value, town.space.unit)
    drawing = Drawing(scene) if scene else None
    # The check by the circle holds where one objector more or less inside it would move the site.
    checks = bool(scene and scene.has_sites and scene.layout.is_measurable and mechanism.name == "maximin")
    rows, footnotes = rules_table(notice, say)
    page = templates.get_template(template).render(
        say=say,
        presentation=presentation,
        town=town,
        notice=notice,
        options=notice.options,
        mechanism=mechanism,
        how_chosen=how_sites_are_chosen(notice, say),
        guarantee=mechanism.guarantee(town),
        facilities=_facilities(notice),
        rules=_rules_in_words(notice, say),
        rows=rows,
        footnotes=footnotes,
        map=drawing,
        checks=checks,
        data=drawing and map_data(drawing) | {"checks": checks, "extents": _extents(notice, drawing, say)},
        gave_up=lambda facility: _gave_up(facility["name"], facility["space"], say),
        settings=_settings(notice, say),
        script=linked(Path(__file__).parent / "scripts" / "page.js"),
        **more,
    )
    return page.encode("utf-8", "replace")


def _facilities(notice: Notice) -> list[dict[str, Any]]:
    described = notice.options.descriptions(notice.facilities)

    def facility(name: Hashable, colour: str) -> dict[str, Any]:
        space = notice.town.allowed(name)
        looks = {"name": printable(name), "colour": colour, "about": described.get(str(name))}
        return looks | {"key": str(name), "space": space, "estimate": estimate_of(space)}

    return list(map(facility, notice.town.facilities, itertools.cycle(style.COLOURS)))


def _extents(notice: Notice, drawing: Drawing, say: Language) -> dict[str, Any] | None:
    estimates = list(notice.estimates.values())[:MOST_IN_DETAIL]
    has_any = notice.options.rules and estimates and estimates[0].territory.whole.area
    return extents_of(estimates, drawing, say) if has_any else None


def _settings(notice: Notice, say: Language) -> str:
    """Say what makes a patch and how many are ranked, and whether the fingerprint vouches for that."""
    options = notice.options
    said = [say("settings_gap", distance=say.exactly(options.patch_gap))] if options.region else []
    if options.region and options.patch_size:
        said.append(say("settings_size", distance=say.exactly(options.patch_size)))
    said.append(say("settings_shortlist", n=options.shortlist or 1))
    is_covered = all(KEYS[name].counts_in(options.format) for name in ("patch_gap", "shortlist"))
    return " ".join([*said, say("settings_covered" if is_covered else "settings_not_covered")])


def _gave_up(facility: str, allowed: AnySpace, say: Language) -> str:
    def named(patches: list[str]) -> str:
        more = len(patches) - MOST_PATCHES
        others = [say("more_patches", number=say.number(more))] if more > 0 else []
        return ", ".join(patches[:MOST_PATCHES] + others)

    wholly, partly = given_up(allowed)
    said = [say(key, patches=named(names)) for key, names in (("gave_all", wholly), ("gave_part", partly)) if names]
    return f"{facility}: {' '.join(said) or say('gave_nothing')}"


def _rules_in_words(notice: Notice, say: Language) -> list[RuleInWords]:
    findings = {step.rule.demand: step.finding for each in notice.estimates.values() for step in each.land.steps}
    return [in_words(rule, findings[rule.demand], notice.facilities, say) for rule in notice.options.rules]
