"""What the notice and the result share: one offline page, with a map and the rules in words."""

import base64
import hashlib
import itertools
import math
from functools import partial
from pathlib import Path

import jinja2
from markupsafe import Markup

from standoff import __version__
from standoff.consultation.notice import Notice
from standoff.engine.mechanisms.catalog import look_up
from standoff.engine.result import Result
from standoff.engine.spaces.base import AnySpace
from standoff.engine.spaces.sites import Patch
from standoff.inputs.options.table import KEYS
from standoff.land.ruled_region import estimate_of
from standoff.outputs.land_left import (
    MOST_PATCHES,
    are_chosen_by_distance,
    cover_in_words,
    moves_at_most,
    patches_that_matter,
)
from standoff.outputs.language import Language, how_sites_are_chosen
from standoff.outputs.maps import cover
from standoff.outputs.maps import scene as scenes
from standoff.outputs.maps.scene import COLOURS, Presentation, Scene
from standoff.outputs.prices import given_up
from standoff.outputs.wording import RuleInWords, in_words
from standoff.words import printable

from .drawing import Drawing


def environment(*more: jinja2.BaseLoader) -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader("standoff.outputs.pages"), *more]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["text"] = printable
    templates.globals.update(scenes=scenes, cover=cover)
    return templates


def script_of(templates: jinja2.Environment, *own: str) -> dict[str, str]:
    """Return the map's script followed by a page's own, and the hash by which the browser admits nothing else."""
    script = "\n".join(templates.get_template(name).render() for name in ("map.js", "labels.js", "spot.js", *own))
    return {
        "script": Markup(script),
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    }


def render(template: str, notice: Notice, result: Result | None, presentation: Presentation, **more: object) -> bytes:
    templates = environment()
    town = notice.town
    say, mechanism = presentation.say, look_up(notice.options.mechanism)
    templates.filters["far"] = lambda value: say.far(value, town.space.unit)
    colours = itertools.cycle(COLOURS)
    page = templates.get_template(template).render(
        say=say,
        presentation=presentation,
        town=town,
        notice=notice,
        options=notice.options,
        mechanism=mechanism,
        how_chosen=how_sites_are_chosen(notice, say),
        guarantee=mechanism.guarantee(town),
        facilities=[
            {"number": number, "name": printable(name), "colour": next(colours), "space": town.allowed(name)}
            | {"estimate": estimate_of(town.allowed(name)), "key": str(name)}
            for number, name in enumerate(town.facilities, 1)
        ],
        rules=_rules_in_words(notice, say),
        map=town.layout and Drawing(Scene(town, result, presentation), mechanism.name),
        gave_up=lambda facility: _gave_up(facility["name"], facility["space"], say),
        settings=_settings(notice, say),
        named_patches=partial(patches_that_matter, notice),
        by_distance=partial(are_chosen_by_distance, notice),
        pi=math.pi,
        version=__version__,
        **script_of(templates, "here.js"),
        **more,
    )
    return page.encode("utf-8", "replace")


def write_notice(notice: Notice, presentation: Presentation, path: Path) -> None:
    path.write_bytes(notice_page(notice, presentation))


def notice_page(notice: Notice, presentation: Presentation) -> bytes:
    def cover(facility: str, patch: Patch) -> str:
        return cover_in_words(notice.covers.get(facility, {}).get(patch.key, []), presentation.say)

    return render("notice.html", notice, None, presentation, mapped=cover, moves=partial(moves_at_most, notice))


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
