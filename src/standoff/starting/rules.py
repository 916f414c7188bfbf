"""The text of a new rules file."""

import json
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from standoff.inputs.options.formats import LATEST_FORMAT
from standoff.inputs.options.origin import Origin
from standoff.inputs.options.units import read_distance
from standoff.outputs.language import Language

from .in_use import ground_in_use
from .secret import NewRegister
from .starters import BOUNDARY, LAYER_FILES, MAP, starters
from .surroundings import MAP_MARGIN, Surroundings
from .terrain import Terrain

_WIDTH = 110


@dataclass(frozen=True)
class Contents:
    """What the new folder holds, and so what its rules can name."""

    title: str
    kinds: Mapping[str, str]  # by facility
    language: str
    say: Language
    surroundings: Surroundings
    register: NewRegister
    crs: str | None
    has_neighbours: bool
    absent: Collection[str]  # the layers that this place has no need of
    terrain: Terrain | None


def rules_text(contents: Contents) -> str:
    blocks = [_top(contents), _ask(contents.register)]
    needed = [each for each in starters()["starter"] if each.get("avoid") not in contents.absent]
    blocks += [block for starter in needed for block in _rules(starter, contents)]
    blocks += _context(contents.surroundings)
    return "\n\n".join("\n".join(lines) for lines in blocks) + "\n"


def _top(contents: Contents) -> list[str]:
    plots = {name: starters()["kinds"][kind]["plot"] for name, kind in contents.kinds.items()}
    return [
        "# Edit these rules here, or let `standoff edit` show them on the map. Every distance, slope and plot below is",
        "# a starting value and not the law. Once the notice is out, a change here changes the fingerprint.",
        "# Map data © OpenStreetMap contributors, ODbL.",
        f"# {MAP} reaches {MAP_MARGIN:,} m beyond the boundary. For a longer distance, name the whole extract.",
        *_lines({"format": LATEST_FORMAT, "title": contents.title, "language": contents.language, "region": BOUNDARY}),
        "",
        "# The register holds the secret codes. Never publish it.",
        *_lines({"residents": contents.register.file, "id": "code", "crs": contents.crs}),
        "",
        *_lines({"facility": list(contents.kinds), "plot": plots}),
        *(['# apart = "200m"    # keeps the plots apart, at a price that `standoff land` shows'] * (len(plots) > 1)),
        "shortlist = 3    # how many patches of land are ranked for each facility",
    ]


def _ask(register: NewRegister) -> list[str]:
    return [
        "# What `standoff ask` puts in the letters. Without a link, they are postal ballots.",
        "[ask]",
        '# link = "https://survey.example.org/town?code={code}"',
        '# notice = "https://www.example.org/notice.html"',
        "# until = 2030-03-31",
        '# contact = "Planning office, 1 Market Square"',
        *(_lines({"address": register.address or None}) or ['# address = ["{street} {number}", "{postcode} {town}"]']),
    ]


def _rules(starter: Mapping[str, Any], contents: Contents) -> Iterator[list[str]]:
    """Yield one rule for each value that the facilities' kinds ask for."""
    by_value: dict[str, list[str]] = {}
    for facility, kind in contents.kinds.items():
        if value := starter["by_kind"].get(kind):
            by_value.setdefault(value, []).append(facility)
    verb = "near" if "near" in starter else "avoid"
    layer, where = starter[verb], starter.get("where")
    where = ground_in_use(contents.surroundings) if where == "ground in use" else where
    for value, facilities in by_value.items():
        name = contents.say(starter["name"]) + (f" ({', '.join(facilities)})" if len(by_value) > 1 else "")
        rule = {"name": name, verb: LAYER_FILES.get(layer, layer)}
        if layer == "terrain":
            rule |= {"where": {"slope": {"min": value}}, "optional": True}  # flat land has no such slope
        else:
            rule |= {"where": where, "without": starter.get("without"), "distance": value}
        finds_nothing = layer == "map" and not contents.surroundings.has_any(
            rule["where"], rule["without"], read_distance(value, Origin("a starter"))
        )
        if (finds_nothing or layer in ("sea", "neighbours")) and verb == "avoid":
            rule["optional"] = True
        rule["for"] = facilities if len(facilities) < len(contents.kinds) else None
        rule["reason"] = contents.say("starter_reason")

        lines = ["[[rule]]", *_lines(rule)]
        why_not = "the map has none of these here" if finds_nothing and verb == "near" else _lacking(layer, contents)
        yield [f"# Left out, as {why_not}.", *(f"# {line}" for line in lines)] if why_not else lines


def _lacking(layer: str, contents: Contents) -> str | None:
    if layer == "neighbours" and not contents.has_neighbours:
        return "the extract has no homes across the border"
    if layer == "terrain" and contents.terrain is None:
        return "there is no terrain: name a raster of heights"
    if layer == "terrain" and contents.terrain and contents.terrain.needs_unit:
        return 'the unit of the heights is not known: add height_unit = "m", "dm", "cm" or "ft"'
    return None


def _context(surroundings: Surroundings) -> Iterator[list[str]]:
    comment = ["# These are only drawn, and name the patches of land."]
    for context in starters()["context"]:
        if surroundings.has_any(context["where"], None, 1_000):
            yield [*comment, "[[context]]", *_lines({"show": MAP, "where": context["where"], "label": "name"})]
            comment = []


def _lines(table: Mapping[str, Any]) -> list[str]:
    """Return TOML for the keys that have a value. A long list of tables gets a line for each."""
    lines = []
    for key, value in table.items():
        if value is None:
            continue
        line = f"{key} = {_toml(value)}"
        is_long = len(line) > _WIDTH and isinstance(value, list) and isinstance(value[0], Mapping)
        lines += [f"{key} = [", *(f"    {_toml(each)}," for each in value), "]"] if is_long else [line]
    return lines


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        keys = [key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _toml(key) for key in value]
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in zip(keys, value.values())) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")  # TOML's strings are JSON's, but for that
