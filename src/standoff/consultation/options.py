"""The options of `standoff site` that say how to read a consultation."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from ..errors import InputError
from ..words import listing, quote

_METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
_SPACES = ("region", "candidates", "along", "distances", "space")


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
            raise InputError(f"unknown option {listing(unknown)}: the options are {listing(known, most=30)}")
        return cls(**{name: value for name, value in given.items() if value is not None})

    def __post_init__(self) -> None:
        chosen = [name for name in _SPACES if getattr(self, name) is not None]
        if len(chosen) != 1:
            given = f", not {listing(f'--{name}' for name in chosen)}" if chosen else ""
            raise InputError(f"say where sites may go with one of {', '.join(f'--{name}' for name in _SPACES)}{given}")
        for flag, value, choices in [
            ("--space", self.space, ("path", "cycle", "square")),
            ("--no-answer", self.no_answer, ("indifferent", "objects")),
            ("--repeats", self.repeats, ("refuse", "first", "last")),
            ("--unknown", self.unknown, ("refuse", "skip")),
        ]:
            if value is not None and value not in choices:
                raise InputError(f"{flag} cannot be {quote(value)}: give {' or '.join(map(repr, choices))}")
        rules = {"--exclude": self.exclusions, "--zone": self.zones, "--setback": self.setback_metres}
        if chosen[0] not in ("region", "candidates") and (used := [flag for flag, value in rules.items() if value]):
            raise InputError(
                f"{listing(used)} cannot go with --{chosen[0]}: use --region or --candidates, "
                "where distance is in a straight line and sites may also be kept to a line"
            )

    @property
    def exclusions(self) -> list[Any]:
        return _several(self.exclude)

    @property
    def facilities(self) -> list[str]:
        return [str(name) for name in _several(self.facility)]

    @property
    def zones(self) -> list[tuple[str, Any]]:
        if isinstance(self.zone, Mapping):
            return list(self.zone.items())
        for zone in _several(self.zone):
            if not isinstance(zone, str) or not re.fullmatch(".+=.+", zone):
                raise InputError(f"--zone {quote(zone)} lacks a part: write it as FACILITY=FILE")
        return [(name, file) for name, _, file in (zone.partition("=") for zone in _several(self.zone))]

    @property
    def setback_metres(self) -> float:
        """A number is in metres. Text needs its unit, since the layers may be in feet."""
        if self.setback is None or (isinstance(self.setback, int | float) and 0 <= self.setback < math.inf):
            return float(self.setback or 0)
        match = re.fullmatch(r"(\d*\.?\d+|\d+,\d\d?) ?(m|km|ft|mi)", str(self.setback).strip().lower())
        if not match:
            raise InputError(
                f"--setback {quote(self.setback)} is not a distance: write it as 300m, 1.5km, 1000ft or 1mi"
            )
        return float(match[1].replace(",", ".")) * _METRES[match[2]]


def _several(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, Sequence) and not isinstance(value, str | os.PathLike) else [value]
