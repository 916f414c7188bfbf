"""The fingerprint: a SHA-256 over all that decides the sites, except the ballots.

This is a stored format, and docs/rules.md states it. A fingerprint published today must match in every later
release. So nothing here may change, and a new option may enter only when it is not at its default.
"""

import hashlib
import json
import os
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
import pyarrow as pa
import shapely
from numpy.typing import NDArray

from ..files.column import fold
from ..files.crs import crs_numbers, read_crs
from ..files.source import Log
from ..land.rules import LandRule
from .options import SPACES
from .places import GroundPlaces
from .register import Register
from .rules_file import Brief

_DEFAULTS = {"no_answer": "indifferent", "repeats": "refuse", "unknown": "refuse"}


def fingerprint(brief: Brief, register: Register, facilities: Sequence[str], log: Log) -> str:
    options, sources = brief.options, {source.name: source for source in log.sources}

    def contents(file: object) -> list[object]:
        source = sources["standard input" if file == "-" else os.fspath(cast(str, file))]
        return [sorted(source.digests.values()), fold(source.part or "")]

    def rule(each: LandRule) -> dict[str, object]:
        where = [
            [
                fold(wanted.column),
                sorted({_value(value) for value in wanted.values}),
                _value(wanted.least),
                _value(wanted.most),
            ]
            for wanted in each.where
        ]
        return {
            each.verb: each.stands_for or contents(each.layer),
            "distance": _metres(each.distance),
            "where": sorted(where),
            "for": sorted({fold(name) for name in each.facilities}),
        }

    document = {
        "format": 1,
        "homes": _homes(register),
        "facility": [fold(name) for name in facilities],
        "mechanism": brief.mechanism,
        "rule": [rule(each) for each in options.rules],
        "plot": {fold(name): _metres(radius) for name, radius in options.plots.items() if radius},
        "apart": None if options.apart_metres is None else _metres(options.apart_metres),
        "crs": None if options.crs is None else crs_numbers(read_crs(options.crs, "--crs")),
        **{name: value for name, default in _DEFAULTS.items() if (value := getattr(options, name)) != default},
        **{name: given if name == "space" else contents(given) for name in SPACES if (given := getattr(options, name))},
    }
    return hashlib.sha256(json.dumps(document, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _metres(length: float) -> str:
    return f"{length:.4f}"


def _value(value: str | float | None) -> str:
    return "" if value is None else f"'{fold(value)}" if isinstance(value, str) else repr(value)


def _homes(register: Register) -> dict[str, object]:
    """Take the homes as they were read and not their file, which may hold the answers too."""
    places, found = register.places, dict[str, object]()
    locations: NDArray[Any] = places.locations
    if isinstance(places, GroundPlaces):
        shapes, found["crs"] = places.located.shapes, crs_numbers(places.crs)
        locations = shapely.get_coordinates(shapes) if shapes.dtype == object else shapes
    found["locations"] = _digest(locations)
    found["weights"] = None if register.weights is None else _digest(register.weights)
    if (ids := register.public_ids) is not None:
        text = ids.written.cast(pa.large_string())
        text = text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text
        ends = np.frombuffer(text.buffers()[1], np.int64, len(text) + 1, 8 * text.offset)
        found["ids"] = [
            _digest(np.diff(ends)),
            hashlib.sha256((text.buffers()[2] or b"")[ends[0] : ends[-1]]).hexdigest(),
        ]
    return found


def _digest(numbers: NDArray[Any]) -> str:
    return hashlib.sha256(np.ascontiguousarray(numbers + 0.0, dtype="<f8").data).hexdigest()
