"""A land rule as data: what a planner wrote, checked, with no file opened yet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..errors import InputError
from ..files.column import fold, tidy
from ..files.limits import within_limit
from ..words import listing, quote, quoted, suggestion
from .units import read_distance
from .where import Wanted, read_where

VERBS = ("avoid", "near", "inside")
HOMES, BORDER = "homes", "border"
_KEYS = ("name", *VERBS, "distance", "where", "for")


@dataclass(frozen=True, eq=False)
class LandRule:
    """`layer` is a file, a frame, a geometry, `HOMES` or `BORDER`. With no `facilities`, the rule is for all."""

    name: str
    verb: str
    layer: object
    distance: float = 0.0
    where: tuple[Wanted, ...] = ()
    facilities: tuple[str, ...] = ()
    short_form: str | None = None  # the option that stands for it
    origin: str = ""  # where a rules file has it

    def __str__(self) -> str:
        return self.name if self.short_form else f"{self.origin}rule {quote(self.name)}"

    @property
    def stands_for(self) -> str | None:
        """`HOMES` or `BORDER`, if the layer is no file."""
        special = isinstance(self.layer, str) and self.layer in (HOMES, BORDER)
        return str(self.layer) if special and self.short_form in (None, "setback") else None


class Written(dict[str, object]):
    """A table of a rules file, which knows the line that it starts on."""

    origin = ""


def read_rules(given: Sequence[object]) -> list[LandRule]:
    within_limit("the list of rules", len(given), "rules")
    rules = [_read_rule(each, number) for number, each in enumerate(given, 1)]
    names = [fold(rule.name) for rule in rules]
    for index, rule in enumerate(rules):
        if names[index] in names[:index]:
            raise InputError(f"{rule} has the name of an earlier one: give each rule its own")
    return rules


def _read_rule(given: object, number: int) -> LandRule:
    if not isinstance(given, Mapping):
        raise InputError(f"rule {number} is {quote(given)}: write each rule as a [[rule]] table, or a mapping")
    origin, name = getattr(given, "origin", ""), given.get("name")
    what = f"{origin}rule {quote(name) if name else number}"
    check_keys(given, _KEYS, what)
    if not isinstance(name, str) or not tidy(name):
        raise InputError(f'{what} has no name: add one that residents will understand, as in name = "Steep ground"')
    if len(verbs := [verb for verb in VERBS if verb in given]) != 1:
        raise InputError(f"{what} has {listing(verbs) or 'no verb'}: give exactly one of avoid, near and inside")
    [verb] = verbs
    if isinstance(given[verb], list | tuple | Mapping | int | float):
        raise InputError(f"{what}: {verb} takes one layer: name one file, and write a rule for each")
    wanted = given.get("for", ())
    wanted = [wanted] if isinstance(wanted, str) else wanted
    if not isinstance(wanted, list | tuple) or ("for" in given and not wanted):
        raise InputError(f'{what}: for is a list of facilities: write for = ["landfill"], or leave it out for all')
    distance = read_distance(given.get("distance", 0), f"{what}: distance")
    where = read_where(given.get("where"), what)
    rule = LandRule(tidy(name), verb, given[verb], distance, where, tuple(map(str, wanted)), None, origin)
    if rule.stands_for and (where or verb == "inside"):
        wrong = "where" if where else "inside"
        raise InputError(
            f"{what}: {wrong} cannot go with {quote(rule.layer)}, which has no columns or area: name a layer"
        )
    return rule


def check_keys(given: Mapping[str, object], known: Sequence[str], what: str) -> None:
    for key in given:
        if key not in known:
            raise InputError(
                f"{what} has the unknown key {quote(key)}: "
                f"{suggestion(key, known)}choose from {listing(known, most=40)}"
            )


def facility_named(name: object, facilities: Sequence[str], what: str) -> str:
    """Return the facility with a name, whatever its letter case."""
    for facility in facilities:
        if fold(facility) == fold(str(name)):
            return facility
    raise InputError(
        f"{what} names the unknown facility {quote(name)}: "
        f"{suggestion(name, facilities)}choose from {quoted(facilities)}"
    )
