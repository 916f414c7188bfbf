"""All the options of one run, from a rules file and from the flags or arguments that win over it."""

import itertools
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from typing import Any

from standoff.errors import InputError, about
from standoff.inputs.files.limits import within_limit
from standoff.inputs.files.source import Source
from standoff.naming import Caller, flag_for, option, speaking_to
from standoff.words import fold, listing, quote, quoted, suggestion

from .formats import FORMATS, WITHOUT_A_FILE
from .keys import Values, check_keys, read_value
from .kinds import Bare
from .layers import HOMES, NamedLayer
from .origin import Origin, RulesFile
from .rule import RULE_KEYS, VERBS, Rule, facility_named
from .rules_file import is_rules_file, read_rules_file
from .selection import Selection
from .table import KEYS, LIBRARY_KEYS, SPACES

# A flag for one of these replaces the file's others.
_RIVALS = [SPACES, ("point", "x"), ("point", "y")]


class Options(Values):
    """It has an attribute for each of `KEYS`. `rules` holds every land rule, with those of the short forms.

    There, a rule with a table of distances stands once for each distance.
    """

    def __init__(
        self, values: Mapping[str, Any], caller: Caller, file: RulesFile | None, warnings: Sequence[str]
    ) -> None:
        super().__init__(values)
        self.caller = caller
        self.warnings = warnings
        self.rules_file = file
        self.file_format = FORMATS[self.format] if file else WITHOUT_A_FILE
        self.file: str | None = file.name if file else None
        self.written_rules: tuple[Rule, ...] = values["rule"]
        self.rule = tuple(rule for rule in self.written_rules if not rule.off)
        self.rules = self._with_short_forms()
        self._check_space()

    def at(self, name: str) -> str:
        """Say where an option was given."""
        file = self.rules_file
        return f"{file.at(name)}: {name}" if file and name in self.caller.in_file else self.caller.spell(name)

    def about_key(self, name: str) -> AbstractContextManager[None]:
        """If the rules file has a key, a refusal in this block gives its line."""
        return about(self.at(name) if name in self.caller.in_file else None, (name,))

    def speaking(self) -> AbstractContextManager[None]:
        """Word the messages of a block for whoever gave these options."""
        return _speaking_to(self.caller, self.rules_file)

    def _with_short_forms(self) -> list[Rule]:
        within_limit(self.at("rule"), len(self.rule), "rules")
        within_limit(self.at("facility"), len(self.facility), "facilities")
        names = [fold(rule.name) for rule in self.rule]
        for index, rule in enumerate(self.rule):
            if names[index] in names[:index]:
                raise InputError(f"{rule} has the name of an earlier one: give each rule its own")

        def short(key: str, value: str, keys: dict[str, object]) -> Rule:
            return Rule({"name": f"{flag_for(key)} {value}", **keys}, f"{self.at(key)} {value}", short_form=key)

        rules = [short("exclude", str(layer), {"avoid": layer}) for layer in self.exclude]
        if self.setback:
            rules.append(short("setback", f"{self.setback:.10g}m", {"avoid": HOMES, "distance": self.setback}))
        rules += [each for rule in self.rule for each in rule.by_distance()]
        return rules + [
            short("zone", f"{name}={layer}", {"inside": layer, "for": (name,)}) for name, layer in self.zone
        ]

    def _check_space(self) -> None:
        chosen = [name for name in SPACES if self[name] is not None]
        if set(chosen) == {"along", "candidates"}:  # the candidates are then the sites on the roads
            chosen = ["along"]
        if len(chosen) != 1:
            given = f", not {listing(map(option, chosen))}" if chosen else ""
            where = f"{self.rules_file.at('format')}: " if self.rules_file and not chosen else ""
            raise InputError(
                f"{where}say where sites may go with one of {', '.join(map(option, SPACES))}{given}", where or None
            )
        for_land = [option(rule.short_form or "rule") for rule in self.rules]
        if self.plot:
            for_land.append(option("plot"))
        if self.apart is not None:
            for_land.append(option("apart"))
        if for_land and not self.has_land:
            raise InputError(
                f"{listing(dict.fromkeys(for_land))} cannot go with {option(chosen[0])}: use {option('region')} or "
                f"{option('candidates')}, "
                "where distance is in a straight line and sites may also be kept to a line"
            )

    @property
    def has_land(self) -> bool:
        """Whether sites lie in the plane, where land rules apply."""
        return self.along is None and (self.region or self.candidates) is not None

    def radii(self, facilities: Sequence[str]) -> dict[str, float]:
        """Return the radius of every facility's plot."""
        given = {facility_named(name, facilities, self.at("plot")): radius for name, radius in self.plot.items()}
        return {name: given.get(name, 0.0) for name in facilities}

    def ranges(self, facilities: Sequence[str]) -> dict[str, float]:
        """Return the range of each facility that has one."""
        if self.range is None:
            return {}
        given = self.range if isinstance(self.range, Mapping) else dict.fromkeys(facilities, self.range)
        is_on_earth = self.space is None and self.distances is None
        for distance in given.values():
            if is_on_earth and isinstance(distance, Bare):
                raise InputError(f"{self.at('range')} {distance:g} has no unit: write it as 800m or 1.5km")
        return {facility_named(name, facilities, self.at("range")): float(each) for name, each in given.items()}

    def descriptions(self, facilities: Sequence[str]) -> dict[str, str]:
        """Return what `about` says, in the order of the facilities."""
        given = {facility_named(name, facilities, self.at("about")): text for name, text in self.about.items()}
        return {name: given[name] for name in facilities if name in given}

    def deciding_layers(self) -> Iterator[NamedLayer]:
        """Yield the layers that can move a site, apart from the register."""
        yield from filter(None, [self.region, self.candidates, self.along, self.unasked])
        for rule in self.rules:
            yield from filter(None, [rule.layer, rule.waived_on])

    def picks(self) -> Iterator[tuple[NamedLayer, list[Selection]]]:
        """Yield every layer, whether it decides anything or is only drawn, with what is picked from it."""
        alone = [self.residents, self.unasked, self.region, self.candidates, self.along]
        alone += [rule.waived_on for rule in self.rules]
        for layer in filter(None, [*alone, *(each.land for each in self.withdrawn)]):
            yield layer, [layer.selection]
        for rule in self.rules:
            if rule.layer:
                yield rule.layer, rule.selections
        for each in self.context:
            yield each.show, [each.show.selection, Selection(each.where, each.without)]

    def files(self) -> list[str]:
        """Return every file that is named, whether or not it exists yet."""
        named = [self.file, self.language, self.distances, *self.ballots]
        own = [os.fspath(each) for each in named if isinstance(each, str | os.PathLike)]
        return own + [path for layer, _ in self.picks() for path in layer.paths]

    def changed(self, **values: Any) -> "Options":
        """Return these options with other values, which have been read already."""
        own = {name: self[name] for name in KEYS} | {"rule": self.written_rules}
        return Options(own | values, self.caller, self.rules_file, [])

    def with_given(self, **given: object) -> "Options":
        """Return these options as if the caller had given some more."""
        caller = replace(self.caller, in_file=set(self.caller.in_file) - set(given))
        with speaking_to(caller):
            changed = self.changed(
                **{name: read_value(KEYS[name], each, Origin(option(name))) for name, each in given.items()}
            )
        changed.caller = caller
        return changed

    def with_rule(self, name: str, keys: Mapping[str, object]) -> "Options":
        """Return these options with some keys of one rule changed. None takes a key out."""
        names = [rule.name for rule in self.written_rules]
        if fold(name) not in map(fold, names):
            raise InputError(
                f"there is no rule {quote(name)}: {suggestion(name, names)}choose from {quoted(names, 40)}"
            )
        check_keys(keys, RULE_KEYS, f"rule {quote(name)}")

        values: dict[str, object] = dict.fromkeys(VERBS) if keys.keys() & set(VERBS) else {}
        for key, given in keys.items():
            row = RULE_KEYS[key]
            if row.moves_sites:
                Origin(f"`{key}`", self.rules_file).require_format(row.since)
            values[key] = row.default if given is None else read_value(row, given, Origin(f"`{key}`"))
        rules = (rule.changed(**values) if fold(rule.name) == fold(name) else rule for rule in self.written_rules)
        return self.changed(rule=tuple(rules))

    def without_rules(self) -> "Options":
        """Return these options with all of the region allowed."""
        cleared = {name: KEYS[name].default for name in ("rule", "exclude", "setback", "zone", "plot", "apart")}
        return self.changed(**cleared)

    def unforgiving(self) -> list["Options"]:
        """Return these options as the notice may have had them, before any of the forgiving ones were added."""
        added = self.file_format.forgiving
        subsets = [names for size in range(len(added)) for names in itertools.combinations(added, size + 1)]
        return [self.changed(**{name: KEYS[name].default for name in names}) for names in subsets]


def read_options(
    first: object, given: Mapping[str, object], style: str = "flags", known: Collection[str] = KEYS
) -> Options:
    """`first` is the residents or a rules file. `style` says how the `Caller` gave the rest, of the `known` options."""
    given = {name: value for name, value in given.items() if value is not None and not _is_unset_flag(value, style)}
    unknown = [name for name in given if name not in known]
    if unknown:
        near = suggestion(unknown[0], known)
        raise InputError(f"unknown option {listing(unknown)}: {near}the options are {listing(known, most=50)}")

    file: RulesFile | None = None
    stated: dict[str, Any] = {}
    if is_rules_file(first):
        file, stated = read_rules_file(os.fspath(first))  # type: ignore[call-overload]
    elif first is not None:
        given["residents"] = first
    replaced = set(given).union(*(rivals for rivals in _RIVALS if set(rivals) & set(given)))
    stated = {name: value for name, value in stated.items() if name not in replaced}

    caller = Caller(style, set(stated), [name for name, key in LIBRARY_KEYS.items() if key.flag is None])
    warnings: list[str] = []
    values = {name: key.default_in(file.format if file else 1) for name, key in KEYS.items()}
    with _speaking_to(caller, file):
        for name, value in stated.items():
            assert file is not None
            values[name] = read_value(KEYS[name], value, Origin(f"{file.at(name)}: {name}", file, warnings, (name,)))
        for name, value in given.items():
            Origin(option(name), file).require_format(KEYS[name].since)
            values[name] = read_value(KEYS[name], value, Origin(option(name), None, warnings))
        if file and values["language"].lower().endswith(".toml"):
            values["language"] = Origin(f"{file.at('language')}: language", file).path(values["language"])
        options = Options(values, caller, file, warnings)
        if file:
            _require_files(options, file)
    return options


@contextmanager
def _speaking_to(caller: Caller, file: RulesFile | None) -> Iterator[None]:
    """A refusal that gives no line of the rules file gets that of the first key that it names."""
    try:
        with speaking_to(caller):
            yield
    except InputError as error:
        keys = [name for name in error.options if name in caller.in_file]
        if file and keys and not (error.position or error.subject):
            error.position = (keys[0],)
            error.args = (f"{error} ({caller.spell(keys[0])} is set in {file.at(keys[0])})",)
        raise


def _is_unset_flag(value: object, style: str) -> bool:
    return style == "flags" and value in ([], ())


def _require_files(options: Options, file: RulesFile) -> None:
    """Name the line of a file that is missing. The ballots may come later, and context matters only on a map."""
    named = list(filter(None, [options.residents, *options.deciding_layers()]))
    if "distances" in options.caller.in_file:
        named.append(NamedLayer((options.distances,), options.at("distances"), position=("distances",)))
    for layer in named:
        for path in layer.paths if layer.what.startswith(file.name) else ():
            with about(layer.what.rpartition(": ")[0], layer.position):
                Source(path)
