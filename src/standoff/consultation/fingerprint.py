"""The fingerprint: a SHA-256 over all that decides the sites, except the ballots.

This is a stored format, and docs/rules.md states it. A fingerprint published today must match in every later
release. So format 1 is frozen. Later ones follow the table of options, and take an option only when it is not at
its default, so that a new row changes no earlier fingerprint.
"""

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import shapely
from numpy.typing import NDArray

from standoff.inputs.files.crs import crs_identity, crs_numbers, read_crs
from standoff.inputs.files.source import Log, Source
from standoff.inputs.options.given import Options
from standoff.inputs.options.keys import Key, Values
from standoff.inputs.options.layers import NamedLayer
from standoff.inputs.options.rule import Rule
from standoff.inputs.options.selection import ColumnTest
from standoff.inputs.options.table import KEYS, SPACES
from standoff.naming import option
from standoff.words import fold

from .register import Register
from .whereabouts import HomesOnEarth


def fingerprint(options: Options, register: Register, facilities: Sequence[str], log: Log) -> str:
    sources = {source.name: source for source in log.sources}
    if "standard input" in sources:
        sources["-"] = sources["standard input"]
    if not options.file_format.fingerprint_follows_the_table:
        document = _format_1(options, facilities, sources) | {"homes": _homes(register, 1)}
    else:
        document = _by_the_table(options, sources) | {"residents": _homes(register, 2)}
    return hashlib.sha256(_as_text(document).encode()).hexdigest()


def _as_text(document: object) -> str:
    return json.dumps(document, sort_keys=True, separators=(",", ":"))


def _by_the_table(options: Options, sources: Mapping[str, Source]) -> dict[str, object]:
    def table(values: Values, keys: Mapping[str, Key]) -> dict[str, object]:
        return {
            name: spelled(key.kind.in_fingerprint(values[name]), key)
            for name, key in keys.items()
            if key.counts_in(options.format) and values[name] != key.default_in(options.format)
        }

    def spelled(value: Any, key: Key) -> object:
        if isinstance(value, Values):
            return table(value, key.kind.keys or {})
        if isinstance(value, NamedLayer):
            files = [contents(path) for path in value.paths]
            layer: list[object] = [files, spelled(value.selection.where, key), spelled(value.selection.without, key)]
            more = {"within": value.within, **value.locating._asdict()}
            more = {name: each for name, each in more.items() if each is not None}
            return [*layer, spelled(more, key)] if more else layer
        if isinstance(value, ColumnTest):
            return [
                value.column,
                sorted(set(map(_value, value.values))),
                spelled((value.least, value.most), key),
                value.is_measured,
            ]
        if isinstance(value, Mapping):
            return {name: spelled(each, key) for name, each in value.items()}
        if isinstance(value, list | tuple):
            items = [spelled(each, key) for each in value]
            is_match = value and isinstance(value[0], ColumnTest)  # the order of its columns means nothing
            return sorted(items, key=_as_text) if is_match else items
        return f"{value:.12g}" if isinstance(value, float) else value

    def contents(path: str) -> list[object]:
        source = sources[path]
        # A file's name means nothing, but a part's ending says what it is.
        parts = {
            name if source.is_folder else os.path.splitext(name)[1].lower(): each
            for name, each in source.digests.items()
        }
        return [parts if len(parts) > 1 else list(parts.values()), source.part or "", source.beside]

    # The residents' file may hold the answers too, so the homes count as they were read.
    document = table(options, {name: key for name, key in KEYS.items() if name != "residents"})
    return document | ({"distances": contents(options.distances)} if options.distances else {})


def _format_1(options: Options, facilities: Sequence[str], sources: Mapping[str, Source]) -> dict[str, object]:
    def contents(given: NamedLayer | str) -> list[object]:
        source = sources[given.paths[0] if isinstance(given, NamedLayer) else given]
        return [sorted(source.digests.values()), fold(source.part or "")]

    def test(each: ColumnTest) -> list[object]:
        return [fold(each.column), sorted(set(map(_value, each.values))), _value(each.least), _value(each.most)]

    def rule(each: Rule) -> dict[str, object]:
        return {
            each.verb: contents(each.layer) if each.layer else each.stands_for,
            "distance": f"{each.distance:.4f}",
            "where": sorted(map(test, each.selection.tests())),
            "for": sorted(set(map(fold, each.facilities))),
        }

    document: dict[str, object] = {
        "format": 1,
        "facility": [fold(name) for name in facilities],
        "mechanism": options.mechanism,
        "rule": [rule(each) for each in options.rules],
        "plot": {fold(name): f"{radius:.4f}" for name, radius in options.plot.items() if radius},
        "apart": None if options.apart is None else f"{options.apart:.4f}",
        "crs": None if options.crs is None else crs_numbers(read_crs(options.crs, option("crs"))),
    }
    for name in ("no_answer", "repeats", "unknown"):
        if options[name] != KEYS[name].default:
            document[name] = options[name]
    for name in SPACES:
        if options[name]:
            document[name] = options[name] if name == "space" else contents(options[name])
    return document


def _value(value: str | float | None) -> str:
    return "" if value is None else f"'{fold(value)}" if isinstance(value, str) else repr(value)


def same_homes(one: Register, other: Register) -> bool:
    return np.array_equal(one.rows, other.rows) and _homes(one, 2) == _homes(other, 2)


def _homes(register: Register, format: int) -> dict[str, object]:
    """Take the homes as they were read and not their file, which may hold the answers too."""
    homes = register.homes
    found: dict[str, object] = {"weights": None if register.weights is None else _digest(register.weights)}
    locations: NDArray[Any] = homes.locations
    if isinstance(homes, HomesOnEarth):
        found["crs"] = crs_numbers(homes.crs) if format == 1 else crs_identity(homes.crs)
        shapes = homes.located.shapes
        if shapes.dtype == object:  # by their corners, as a centroid's last digits depend on the version of GEOS
            locations = shapely.get_coordinates(shapes)
        if format > 1 and len(locations) > len(shapes):
            found["footprints"] = [
                _digest(shapely.get_num_coordinates(shapes)),
                _digest(shapely.get_dimensions(shapes)),
            ]
        if not homes.located.placed.all():
            found["unplaced"] = np.flatnonzero(~homes.located.placed).tolist()
            locations = np.nan_to_num(locations)
    found["locations"] = _digest(locations)
    if register.public_ids is not None:
        found["ids"] = _text_digests(register.public_ids.written)
    return found


def _text_digests(cells: pa.Array) -> list[str]:
    """Return the digests of the cells' lengths, and of their bytes end to end."""
    text = cells.cast(pa.large_string())
    text = text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text
    _, offsets, data = text.buffers()
    ends = np.frombuffer(offsets, np.int64, len(text) + 1, 8 * text.offset)
    return [_digest(np.diff(ends)), hashlib.sha256((data or b"")[ends[0] : ends[-1]]).hexdigest()]


def _digest(numbers: NDArray[Any]) -> str:
    return hashlib.sha256(np.ascontiguousarray(numbers + 0.0, dtype="<f8").data).hexdigest()
