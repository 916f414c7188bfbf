"""Remember what each rule asks of the land, so that a changed draft works out only the rules that changed."""

from collections.abc import Collection, Hashable
from typing import NamedTuple

from standoff.consultation.area import rules_vicinity
from standoff.consultation.notice import Notice
from standoff.inputs.features.store import LayerStore, Vicinity, has_the_sea
from standoff.inputs.options.rule import Rule
from standoff.land.rules.sources import Conditions, Finding, Sources
from standoff.land.rules.territory import Territory

_SPARE_READINGS = 40  # kept beyond those of the draft itself, for Undo


class _Reading(NamedTuple):
    conditions: Conditions
    finding: Finding
    warnings: list[str]
    said_of: str  # the rule's name and line, as those warnings have them


Readings = dict[Hashable, _Reading]  # the one that was used last comes last


def _key(rule: Rule, radius: float, vicinity: Vicinity) -> Hashable:
    """The sea is built around the vicinity, and no other layer depends on that."""
    return rule.demand, radius, vicinity if has_the_sea(rule.layer) else None


def readings_of(notice: Notice) -> Readings:
    """Return what the rules of a draft asked. Their warnings have been given."""
    assert notice.area is not None
    vicinity = rules_vicinity(notice.area, notice.options)
    return {
        _key(step.rule, region.land.radius, vicinity): _Reading(step.conditions, step.finding, [], str(step.rule))
        for region in notice.lands.values()
        for step in region.land.steps
    }


class RememberingSources(Sources):
    """A rule that asks what it did before gets the very same conditions, with all that they have worked out."""

    def __init__(self, territory: Territory, store: LayerStore, vicinity: Vicinity, readings: Readings) -> None:
        super().__init__(territory, store, vicinity)
        self._readings = readings
        while len(readings) > len(store.options.rules) * len(store.options.facility) + _SPARE_READINGS:
            del readings[next(iter(readings))]

    def read(self, rule: Rule, radii: Collection[float]) -> tuple[dict[float, Conditions], Finding]:
        found = {radius: self._reading(rule, radius) for radius in radii}
        widest = found[max(radii)]
        for warning in widest.warnings:
            self._log.warn_once(warning.replace(widest.said_of, str(rule)))
        return {radius: each.conditions for radius, each in found.items()}, widest.finding

    def _reading(self, rule: Rule, radius: float) -> _Reading:
        key = _key(rule, radius, self._vicinity)
        reading = self._readings.pop(key, None)
        if reading is None:
            self._named_incomplete.clear()  # a reading outlasts the others, so it needs all of its own warnings
            with self._store.quietly():
                conditions, finding = super().read(rule, [radius])
                reading = _Reading(conditions[radius], finding, self._log.warnings, str(rule))
        self._readings[key] = reading
        return reading

    def _leaves_no_room(self, rule: Rule, message: str) -> None:
        self._log.warnings.append(f"{message}.")
