"""The options of `standoff site` that say how to read a consultation."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from ..errors import InputError
from ..files.column import fold
from ..land.rules import HOMES, LandRule, facility_named, read_rules
from ..land.units import read_distance, read_radius
from ..words import listing, quote, suggestion

SPACES = ("region", "candidates", "along", "distances", "space")


@dataclass(frozen=True)
class Options:
    """Each is named as its flag is. A file may also be a frame or a geometry."""

    region: Any = None
    candidates: Any = None
    along: Any = None
    distances: Any = None
    space: str | None = None
    exclude: Any = None
    zone: Any = None
    setback: Any = None
    rule: Any = None
    plot: Any = None
    apart: Any = None
    ballots: Any = None
    id: str | None = None
    no_answer: str = "indifferent"
    repeats: str = "refuse"
    unknown: str = "refuse"
    x: str | None = None
    y: str | None = None
    point: str | None = None
    crs: Any = None
    weight: str | None = None
    objections: str | None = None
    facility: Any = None
    encoding: str | None = None
    decimal: str | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Options":
        known = [field.name for field in fields(cls)]
        if unknown := [name for name in given if name not in known]:
            near = suggestion(unknown[0], known)
            raise InputError(f"unknown option {listing(unknown)}: {near}the options are {listing(known, most=30)}")
        return cls(**{name: value for name, value in given.items() if value is not None})

    def __post_init__(self) -> None:
        chosen = [name for name in SPACES if getattr(self, name) is not None]
        if len(chosen) != 1:
            given = f", not {listing(f'--{name}' for name in chosen)}" if chosen else ""
            raise InputError(f"say where sites may go with one of {', '.join(f'--{name}' for name in SPACES)}{given}")
        for flag, value, choices in [
            ("--space", self.space, ("path", "cycle", "square")),
            ("--no-answer", self.no_answer, ("indifferent", "objects")),
            ("--repeats", self.repeats, ("refuse", "first", "last")),
            ("--unknown", self.unknown, ("refuse", "skip")),
        ]:
            if value is not None and value not in choices:
                raise InputError(f"{flag} cannot be {quote(value)}: give {' or '.join(map(repr, choices))}")
        rules = {f"--{rule.short_form}" if rule.short_form else "rule": True for rule in self.rules}
        rules |= {"plot": bool(self.plots), "apart": self.apart_metres is not None}
        if chosen[0] not in ("region", "candidates") and (used := [flag for flag, value in rules.items() if value]):
            raise InputError(
                f"{listing(used)} cannot go with --{chosen[0]}: use --region or --candidates, "
                "where distance is in a straight line and sites may also be kept to a line"
            )

    @cached_property
    def rules(self) -> list[LandRule]:
        """Every land rule, with those that the short forms stand for."""

        def called(layer: object) -> str:
            return os.fspath(layer) if isinstance(layer, str | os.PathLike) else type(layer).__name__

        rules = [
            LandRule(f"--exclude {called(each)}", "avoid", each, short_form="exclude") for each in several(self.exclude)
        ]
        if metres := read_distance(self.setback or 0, "--setback"):
            rules.append(LandRule(f"--setback {metres:.10g}m", "avoid", HOMES, metres, short_form="setback"))
        rules += read_rules(several(self.rule))
        for index, (name, layer) in enumerate(self.zones):
            if any(fold(name) == fold(other) for other, _ in self.zones[:index]):
                raise InputError(f"--zone is given twice for {quote(name)}: put both areas in one file")
            rules.append(LandRule(f"--zone {name}={called(layer)}", "inside", layer, 0, (), (name,), "zone"))
        return rules

    @cached_property
    def plots(self) -> dict[str, float]:
        """The radius of each plot that was given."""
        if not isinstance(self.plot or {}, Mapping):
            raise InputError('plot maps each facility to its area: write plot = { landfill = "4ha" }')
        return {name: read_radius(area, f"the plot of {quote(name)},") for name, area in (self.plot or {}).items()}

    def radii(self, facilities: Sequence[str]) -> dict[str, float]:
        """Return the radius of every facility's plot."""
        given = {facility_named(name, facilities, "plot"): radius for name, radius in self.plots.items()}
        return {name: given.get(name, 0.0) for name in facilities}

    @property
    def apart_metres(self) -> float | None:
        return None if self.apart is None else read_distance(self.apart, "apart")

    @property
    def facilities(self) -> list[str]:
        return [str(name) for name in several(self.facility)]

    @property
    def zones(self) -> list[tuple[str, object]]:
        return zone_pairs(self.zone)


def several(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, Sequence) and not isinstance(value, str | os.PathLike) else [value]


def zone_pairs(given: object) -> list[tuple[str, object]]:
    """Return each facility with its zone, from a mapping or from "FACILITY=FILE"."""
    if isinstance(given, Mapping):
        return [(str(name), layer) for name, layer in given.items()]
    for zone in several(given):
        if not isinstance(zone, str) or not re.fullmatch(".+=.+", zone):
            raise InputError(f"--zone {quote(zone)} lacks a part: write it as FACILITY=FILE")
    return [(name, file) for name, _, file in (zone.partition("=") for zone in several(given))]
