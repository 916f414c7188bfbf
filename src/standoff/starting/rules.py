"""The text of a new rules file."""

import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from standoff.consultation.unasked import EDGE
from standoff.inputs.options.formats import LATEST_FORMAT
from standoff.inputs.options.kinds import several
from standoff.inputs.options.origin import Origin
from standoff.inputs.options.units import read_distance
from standoff.outputs.language import Language

from .secret import NewRegister
from .starters import BOUNDARY, CANDIDATES, LAYER_FILES, MAP, UNASKED_FILE, starters
from .surroundings import Surroundings
from .terrain import Terrain

APART = "100m"
WITHOUT_THE_EDGE = f'unasked = {{ file = "{UNASKED_FILE}", without = {{ kind = "{EDGE}" }} }}'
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
    absent: Collection[str]  # the layers that this place has no need of
    terrain: Terrain | None
    caveats: Sequence[str]
    has_unasked: bool
    ends_nearby: bool  # the data, at or near the place's border
    has_candidates: bool
    in_use: Mapping[str, list[str]]  # the kinds of ground, by key
    misleading: Mapping[str, list[str]]  # by starter, the ids of features that are not what their tags say


def rules_text(contents: Contents, keeps_apart: bool) -> str:
    blocks = [_top(contents, keeps_apart), _ask(contents.register)]
    needed = [each for each in starters()["starter"] if each.get("avoid") not in contents.absent]
    blocks += [block for starter in needed for block in _rules(starter, contents)]
    blocks += _context(contents.surroundings)
    return "\n\n".join("\n".join(lines) for lines in blocks) + "\n"


def _top(contents: Contents, keeps_apart: bool) -> list[str]:
    area = {"candidates": CANDIDATES} if contents.has_candidates else {"region": BOUNDARY}
    lines = [
        "# Edit these rules here, or let `standoff edit` show them on the map. Every distance, slope and plot below is",
        "# a starting value and not the law. Once the notice is out, a change here changes the fingerprint.",
        "# Map data © OpenStreetMap contributors, ODbL.",
        f"# {MAP} reaches {contents.surroundings.margin:,.0f} m beyond the boundary. For a longer distance, name the "
        "whole extract.",
        *_lines({"format": LATEST_FORMAT, "title": contents.title, "language": contents.language, **area}),
        "",
        "# The register holds the secret codes. Never publish it.",
        *_lines({"residents": contents.register.file, "id": "code", "crs": contents.crs}),
    ]
    if contents.has_unasked:
        lines += [
            "",
            "# Those who get no letter object to everything, and so does the edge of the data. If you know that nobody",
            f"# lives beyond that edge, write: {WITHOUT_THE_EDGE}",
            *_lines({"unasked": UNASKED_FILE}),
        ]

    plots = {name: starters()["kinds"][kind]["plot"] for name, kind in contents.kinds.items()}
    lines += ["", *_lines({"facility": list(contents.kinds), "plot": plots})]
    if len(plots) > 1:
        apart = f'apart = "{APART}"    # keeps the plots apart, at a price that `standoff land` shows'
        lines.append(apart if keeps_apart else f"# {apart}")
    if not contents.has_candidates:
        lines.append('patch_size = "1km"    # wider land is ranked and withdrawn in fields of this size')
    lines.append("shortlist = 3    # how many patches of land are ranked for each facility")
    if contents.caveats:
        lines += ["", "# Both pages show these. Take out any that you have mended.", "caveats = ["]
        lines += [*(f"    {_toml(each)}," for each in contents.caveats), "]"]
    return lines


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
    """Yield a starter as one rule, or as several where the facilities differ in what they keep away from."""
    values = {name: starter["by_kind"][kind] for name, kind in contents.kinds.items() if kind in starter["by_kind"]}
    wheres = {name: _where(starter, value, contents.kinds[name], contents) for name, value in values.items()}
    groups: dict[str, list[str]] = {}
    for name, where in wheres.items():
        groups.setdefault(json.dumps(where), []).append(name)

    for facilities in groups.values():
        name = contents.say(starter["name"]) + (f" ({', '.join(facilities)})" if len(groups) > 1 else "")
        own = {facility: values[facility] for facility in facilities}
        if lines := _rule(starter, name, wheres[facilities[0]], own, contents):
            yield lines


def _where(starter: Mapping[str, Any], value: str, kind: str, contents: Contents) -> Any:
    if starter.get("avoid") == "terrain":
        return {"slope": {"min": value}}
    if starter.get("where") != "ground in use":
        return starter.get("where")
    is_open = set(starters()["kinds"][kind].get("open", ()))
    in_use = {
        key: [each for each in values if f"{key}={each}" not in is_open] for key, values in contents.in_use.items()
    }
    return [{"building": True}, *({key: values} for key, values in in_use.items() if values)]


def _rule(starter: Mapping[str, Any], name: str, where: Any, values: dict[str, str], contents: Contents) -> list[str]:
    """Return the lines of one rule. `values` has the distance or the slope of each facility that keeps it."""
    verb = "near" if "near" in starter else "avoid"
    layer, without = starter[verb], starter.get("without")
    if misleading := contents.misleading.get(starter["name"]):
        without = [*several(without), {"osm_id": misleading}]
    rule = {"name": name, verb: LAYER_FILES.get(layer, layer), "where": where, "without": without}

    # A table of distances also says who keeps the rule.
    has_one_value = len(set(values.values())) == 1
    if layer != "terrain":
        rule["distance"] = next(iter(values.values())) if has_one_value else values
    if has_one_value and len(values) < len(contents.kinds):
        rule["for"] = list(values)

    finds_nothing = False
    if layer == "map":
        farthest = max(read_distance(value, Origin("a starter")) for value in values.values())
        finds_nothing = not contents.surroundings.has_any(where, without, farthest)
    if finds_nothing and starter.get("only_where_found"):
        return []
    if verb == "avoid" and (finds_nothing or layer in ("sea", "unasked", "terrain")):
        rule["optional"] = True
    rule["reason"] = contents.say("starter_reason")

    lines = ["[[rule]]", *_lines(rule)]
    why_not = "the map has none of these here" if finds_nothing and verb == "near" else _lacking(layer, contents)
    return [f"# Left out, as {why_not}.", *(f"# {line}" for line in lines)] if why_not else lines


def _lacking(layer: str, contents: Contents) -> str | None:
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
