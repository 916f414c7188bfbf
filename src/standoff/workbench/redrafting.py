"""From a draft to its land, by the engine of `standoff land`. Only what an edit touches is worked out again."""

import os
from collections.abc import Collection, Hashable, Mapping
from pathlib import Path
from typing import NamedTuple

from standoff.consultation.area import rules_vicinity
from standoff.consultation.notice import Notice, read_homes_and_land, redrafted
from standoff.errors import InputError
from standoff.inputs.earth.store import LayerStore, Vicinity, has_the_sea
from standoff.inputs.files.source import Log, Source, as_if_saved
from standoff.inputs.options.given import Options
from standoff.inputs.options.origin import without_layer
from standoff.inputs.options.rule import Rule
from standoff.land.rules.sources import Conditions, Finding, Sources
from standoff.land.rules.territory import Territory

_SPARE_READINGS = 40  # kept beyond those of the draft itself, for Undo


class _Reading(NamedTuple):
    conditions: dict[float, Conditions]
    finding: Finding
    warnings: list[str]  # each without the rule's own name and line at its start


class _RememberingSources(Sources):
    """A rule that asks what it did before gets the very same conditions, with all that they have worked out."""

    def __init__(
        self, territory: Territory, store: LayerStore, vicinity: Vicinity, readings: dict[Hashable, _Reading]
    ) -> None:
        super().__init__(territory, store, vicinity)
        self._readings = readings

    def read(self, rule: Rule, radii: Collection[float]) -> tuple[dict[float, Conditions], Finding]:
        found = {radius: self._reading(rule, radius) for radius in radii}
        first = found[max(radii)]
        for warning in first.warnings:
            self._log.warn_once(warning.replace("\0", str(rule)))
        return {radius: each.conditions[radius] for radius, each in found.items()}, first.finding

    def _reading(self, rule: Rule, radius: float) -> _Reading:
        is_sea = has_the_sea(rule.layer)  # which is built around the vicinity
        key = rule.demand, radius, is_sea and self._vicinity
        reading = self._readings.pop(key, None)
        if reading is None:
            with self._store.quietly():
                conditions, finding = super().read(rule, [radius])
                reading = _Reading(conditions, finding, [each.replace(str(rule), "\0") for each in self._log.warnings])
        self._readings[key] = reading  # the latest comes last
        return reading

    def _leaves_no_room(self, rule: Rule, message: str) -> None:
        self._log.warnings.append(f"{message}.")


class Redrafter:
    """`bare` is the town with no rule at all. What is said of its register may name homes, so only `log` hears it."""

    def __init__(self, options: Options, log: Log) -> None:
        if not options.has_land:
            raise InputError(f"{options.file} has no land to draft rules on: that takes region or candidates")
        self._stamps = _stamps(options)
        self._ways = _ways_with_the_register(options)
        self._readings: dict[Hashable, _Reading] = {}
        self._store = LayerStore(options.without_rules(), log, all_tags=True)
        self.bare = read_homes_and_land(self._store)

    def serves(self, options: Options) -> bool:
        """Tell whether all that was read still holds: a layer may have been edited in a GIS meanwhile."""
        stamps = _stamps(options)
        is_fresh = all(self._stamps.setdefault(path, stamp) == stamp for path, stamp in stamps.items())
        return is_fresh and self._ways == _ways_with_the_register(options)

    def notice(self, options: Options, unsaved: Mapping[Path, bytes]) -> Notice:
        store, bare = self._store, self.bare
        assert bare.area is not None
        store.options, store.log = options, Log(warnings=list(options.warnings), sources=store.log.sources)
        territory = bare.lands[bare.facilities[0]].land.territory
        sources = _RememberingSources(territory, store, rules_vicinity(bare.area, options), self._readings)
        while len(self._readings) > len(options.rules) * len(bare.facilities) + _SPARE_READINGS:
            del self._readings[next(iter(self._readings))]
        with as_if_saved(unsaved):
            return redrafted(bare, options, sources)


def _stamps(options: Options) -> dict[Path, tuple[int, int]]:
    layers = [*options.deciding_layers(), *filter(None, [options.residents])]
    files = [file for layer in layers for path in layer.paths for file in _files_of(path)]
    return {file: (file.stat().st_mtime_ns, file.stat().st_size) for file in files}


def _files_of(name: str) -> list[Path]:
    return Source(name).files() if os.path.exists(without_layer(name)) else []


def _ways_with_the_register(options: Options) -> tuple[bool, bool]:
    return options.ways.mends_the_register, options.ways.fixes_the_ids
