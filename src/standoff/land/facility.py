"""Where each facility may go: the territory under its rules, its plot, and its share."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from standoff.engine.geometry.outline import farthest_corner
from standoff.errors import InputError
from standoff.inputs.earth.projection import stretch
from standoff.inputs.files.limits import within_limit
from standoff.inputs.options.layers import BORDER
from standoff.inputs.options.rule import Rule, facility_named
from standoff.naming import option
from standoff.progress import meanwhile, track
from standoff.words import quote, quoted

from .parts.dealing import Share, deal
from .rules.conditions import Condition
from .rules.sources import Conditions, Finding, Sources
from .rules.territory import Territory
from .search.start import where_it_fits
from .search.tiles import TiledLand, cells_over


class NoRoom(InputError):
    """The rules are sound, but leave no land."""


class Step(NamedTuple):
    """One rule, as it bears on one size of plot."""

    rule: Rule
    conditions: Conditions
    finding: Finding


@dataclass(frozen=True, eq=False)
class FacilityLand:
    """One facility's land. `fitting` is where its plot lies on the territory, before any of the `steps`."""

    territory: Territory
    radius: float
    fitting: TiledLand
    steps: tuple[Step, ...]
    sources: Sources  # to try other values of a rule
    share: Share | None = None
    undealt: "FacilityLand | None" = None  # the same without the share

    @property
    def is_cut(self) -> bool:
        """Whether anything is taken from the territory."""
        return bool(self.steps or self.radius or self.share)

    @cached_property
    def tiled(self) -> TiledLand:
        """The land after every step."""
        if self.share and self.undealt:
            return self.undealt.tiled.then([self.share.cells])
        start = self.fitting
        rest: list[Condition] = []
        for rule, conditions, _ in self.steps:
            # The border is cut whole. Cut tile by tile, it would give the hull a corner in each.
            if _is_the_border(rule):
                start = self.territory.remembered((start, conditions), partial(_cut_whole, start, conditions[0]))
            else:
                rest += conditions
        return start.then(rest)

    def without_step(self, index: int) -> "FacilityLand":
        return replace(self, steps=self.steps[:index] + self.steps[index + 1 :], share=None, undealt=None)

    def with_plot(self, radius: float) -> "FacilityLand":
        steps = tuple(step._replace(conditions=self.sources.again(step.rule, radius)) for step in self.steps)
        return FacilityLand(self.territory, radius, _fitting(self.territory, radius), steps, self.sources)

    def on(self, territory: Territory) -> "FacilityLand":
        """Return the land under the same rules and with the same share, on fewer candidates."""
        fitting = TiledLand(where_it_fits(territory, self.radius), self.fitting.cells)
        return replace(self, territory=territory, fitting=fitting, undealt=self.undealt and self.undealt.on(territory))

    @cached_property
    def stages(self) -> list[TiledLand]:
        """The land before the first step and after each, with the share last."""
        stages = list(
            itertools.accumulate((step.conditions for step in self.steps), TiledLand.then, initial=self.fitting)
        )
        stages[-1] = (self.undealt or self).tiled  # the same land, which is built for the patches anyway
        return [*stages, self.tiled] if self.share else stages


def land_for_each(
    sources: Sources, rules: Sequence[Rule], radii: Mapping[str, float]
) -> tuple[FacilityLand, dict[str, FacilityLand]]:
    """Return land that holds every facility's, and each one's own. `radii` has every facility, in order."""
    facilities, territory = list(radii), sources.territory
    bound = {rule: _facilities_under(rule, facilities) for rule in rules}

    @cache
    def read(rule: Rule) -> tuple[dict[float, Conditions], Finding]:
        return sources.read(rule, {radii[name] for name in bound[rule]})

    # Facilities with the same plot and rules get the very same land, so its tiles are cut once.
    @cache
    def land_under(radius: float, own: tuple[Rule, ...]) -> FacilityLand:
        steps = tuple(Step(rule, read(rule)[0][radius], read(rule)[1]) for rule in own)
        return FacilityLand(territory, radius, _fitting(territory, radius), steps, sources)

    def land_of(name: str, among: Sequence[Rule]) -> FacilityLand:
        return land_under(radii[name], tuple(rule for rule in among if name in bound[rule]))

    # The border needs no file, so it is cut while the files are read. The territory remembers the cuts.
    borders = [rule for rule in rules if _is_the_border(rule) and not rule.waived_on]
    for rule in borders:
        read(rule)
    with meanwhile(lambda: [land_of(name, borders).tiled for name in facilities]):
        for rule in track(rules, "Reading the rules", len(rules)):
            read(rule)

    each = {name: land_of(name, rules) for name in facilities}
    # A larger plot reaches farther, so `near` binds all alike only if their plots are alike.
    plots_alike = len(set(radii.values())) == 1
    binding_all = [rule for rule in rules if not rule.facilities and (plots_alike or rule.verb != "near")]
    return land_under(min(radii.values()), tuple(binding_all)), each


def _is_the_border(rule: Rule) -> bool:
    return rule.stands_for == BORDER and rule.verb == "avoid"


def _cut_whole(land: TiledLand, condition: Condition) -> TiledLand:
    return TiledLand(land.start.then(condition), land.cells)


def _fitting(territory: Territory, radius: float) -> TiledLand:
    return territory.remembered(
        ("fitting", radius), lambda: TiledLand(where_it_fits(territory, radius), cells_over(territory.bounds))
    )


def _facilities_under(rule: Rule, facilities: list[str]) -> list[str]:
    what = option("zone") if rule.short_form else f"{rule}: for or distance"
    return [facility_named(name, facilities, what) for name in rule.facilities] or facilities


def why_no_room(facility: str, own: FacilityLand) -> NoRoom:
    """Name the first rule that leaves nothing, and the earlier one that it clashes with."""
    file = own.territory.file
    last = next((index for index, stage in enumerate(own.stages) if not stage.has_room), len(own.steps))
    if not last:
        return NoRoom(
            f"the plot of {quote(facility)}, a disc {2 * own.radius:,.0f} m across, leaves no room: it fits nowhere "
            f"in {file}; give a smaller {option('plot')}"
        )
    rule, conditions, _ = own.steps[last - 1]
    clash = next((index for index in range(last) if not own.stages[index].then(conditions).has_room), last - 1)
    if not clash:
        cause = f"it allows nothing in {file}; relax it, or check its layer"
        return NoRoom(f"{rule} leaves no room for {quote(facility)}: {cause}")
    earlier = own.steps[clash - 1].rule
    return NoRoom(
        f"{rule} leaves no room for {quote(facility)}: {earlier.name if earlier.short_form else quote(earlier.name)} "
        "used up the last of the ground that it allows; relax one of them"
    )


def kept_apart(territory: Territory, each: dict[str, FacilityLand], apart: float) -> dict[str, FacilityLand]:
    """Give each facility a share of its land, so that any two plots are at least so far apart."""
    within_limit("the consultation", len(each), "facilities to keep apart")
    radii = np.array([own.radius for own in each.values()])
    widest_stretch = float(stretch(farthest_corner(territory.bounds)))
    gaps = (apart + radii[:, None] + radii) * widest_stretch * (1 + 1e-6)
    np.fill_diagonal(gaps, 0)
    if not gaps.any():
        return each
    shares = deal([own.tiled for own in each.values()], gaps, territory.homes, territory.unasked)
    if shares is None:
        raise NoRoom(
            f"apart leaves no room: no way was found to keep {quoted(each)} {apart:,.10g} m apart on the land that "
            f"their rules leave; give a smaller {option('apart')} or smaller plots, or relax a rule"
        )
    return {name: replace(own, share=share, undealt=own) for (name, own), share in zip(each.items(), shares)}
