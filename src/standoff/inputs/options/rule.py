"""A land rule as data: what a planner wrote, checked, with no file opened yet."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from standoff.errors import InputError, Position
from standoff.words import fold, listing, quote, quoted, suggestion

from .keys import Key, Kind, Values
from .kinds import DISTANCES, SENTENCE, SOME_FACILITIES, SWITCH, choice, tables
from .layers import LAYER, RULED_LAYER, WHERE, WITHOUT, NamedLayer
from .selection import SLOPE, ColumnTest, Selection
from .units import HEIGHT_UNITS

VERBS = ("avoid", "near", "inside")

RULE_KEYS = {
    "name": Key(SENTENCE, 'Residents will read it, as in name = "Steep ground".', False, required=True),
    "avoid": Key(RULED_LAYER, 'No part of the plot is within the distance of a layer, "homes" or "border".', True),
    "near": Key(RULED_LAYER, 'Some part of the plot is within the distance of a layer, "homes" or "border".', True),
    "inside": Key(RULED_LAYER, "The whole plot lies on a layer, at least the distance in from its edge.", True),
    "distance": Key(
        DISTANCES, "With its unit: m, km, ft or mi. A table gives one for each facility.", True, default=0.0
    ),
    "where": WHERE,
    "without": WITHOUT,
    "for": Key(SOME_FACILITIES, "The facilities that keep this rule; by default all.", True, default=()),
    "edges": Key(SWITCH, "The polygons' outlines stand for them.", True, default=False, since=2),
    "waived_on": Key(LAYER, "A plot that lies wholly on this land need not keep the rule.", True, since=2),
    "optional": Key(SWITCH, "With avoid: where may pick nothing.", True, default=False, since=2),
    "height_unit": Key(choice(*HEIGHT_UNITS), "The unit of a raster's heights, for slope.", True, since=2),
    "reason": Key(SENTENCE, "A sentence or a legal reference, shown beside the rule.", False),
    "off": Key(
        SWITCH, "Sets the rule aside: it is not read, not shown and not in the fingerprint.", False, default=False
    ),
}


class Rule(Values):
    """It has an attribute for each of `RULE_KEYS`. `short_form` is the option that stands for it, if one does."""

    def __init__(
        self, values: Mapping[str, Any], what: str, position: Position = (), short_form: str | None = None
    ) -> None:
        super().__init__({name: key.default for name, key in RULE_KEYS.items()} | dict(values), what, position)
        self.short_form = short_form
        verbs = [verb for verb in VERBS if self[verb] is not None]
        if len(verbs) != 1:
            raise InputError(f"{self} has {listing(verbs) or 'no verb'}: give exactly one of avoid, near and inside")
        self.verb = verbs[0]
        self.facilities: tuple[str, ...] = self["for"]
        if isinstance(self.distance, Mapping):
            self.facilities = self._facilities_of_the_table()
        self.selection = Selection(self.where, self.without)

        # A rule measures from a layer, or else from what "homes" or "border" stands for.
        target = self[self.verb]
        self.layer: NamedLayer | None = None if isinstance(target, str) else target
        self.stands_for: str | None = target if isinstance(target, str) else None
        self._refuse_clashes()

    def _facilities_of_the_table(self) -> tuple[str, ...]:
        """A table of distances says who keeps the rule, unless `for` narrows that."""
        with_a_distance = set(map(fold, self.distance))
        if lacking := [name for name in self["for"] if fold(name) not in with_a_distance]:
            raise InputError(f"{self} is for {quoted(lacking)}, but has no distance for it: add one to the table")
        return tuple(self["for"] or self.distance)

    def by_distance(self) -> list["Rule"]:
        """Return the rule once for each of its distances, each time for the facilities that have that one."""
        if not isinstance(self.distance, Mapping):
            return [self]
        keeping = set(map(fold, self.facilities))
        groups: dict[float, list[str]] = {}
        for name, distance in self.distance.items():
            if fold(name) in keeping:
                groups.setdefault(distance, []).append(name)
        return [self.changed(**{"distance": distance, "for": tuple(names)}) for distance, names in groups.items()]

    def _refuse_clashes(self) -> None:
        for key in ("where", "without", "inside", "edges", "optional", "height_unit"):
            if self.stands_for and self[key]:
                raise InputError(
                    f"{self}: {key} cannot go with {quote(self.stands_for)}, which has no columns or area: name a layer"
                )
        if self.optional and self.verb != "avoid":
            raise InputError(f"{self}: optional goes only with avoid, as {self.verb} nothing would leave no land")
        if self.edges and self.verb == "inside":
            raise InputError(f"{self}: edges cannot go with inside, as an outline has no inside: use avoid or near")

    def changed(self, **values: object) -> "Rule":
        return Rule({name: self[name] for name in RULE_KEYS} | values, self.what, self.position, self.short_form)

    @property
    def demand(self) -> Hashable:
        """All that decides which ground the rule allows, if its layers are files."""
        layers = [each and (tuple(each.paths), each.selection, each.locating) for each in (self.layer, self.waived_on)]
        keys = ("verb", "stands_for", "distance", "selection", "edges", "optional", "height_unit", "short_form")
        return (*layers, *(self[key] for key in keys))

    @property
    def selections(self) -> list[Selection]:
        """The layer's own selection and the rule's. A feature must pass both."""
        return [each for each in (self.layer and self.layer.selection, self.selection) if each]


def facility_named(name: object, facilities: Sequence[str], what: str) -> str:
    """Return the facility with a name, whatever its letter case."""
    for facility in facilities:
        if fold(facility) == fold(str(name)):
            return facility
    raise InputError(
        f"{what} names the unknown facility {quote(name)}: "
        f"{suggestion(name, facilities)}choose from {quoted(facilities)}"
    )


def steepest_allowed(rule: Rule) -> ColumnTest | None:
    """Return the test of a rule that says no more than: avoid slopes from some steepness on."""
    tests = list(rule.selection.tests())
    is_slope = len(tests) == 1 and rule.where and tests[0].column == SLOPE and tests[0].least and tests[0].most is None
    return tests[0] if is_slope and rule.verb == "avoid" and tests[0].is_measured else None


_PAIR = {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2}
_LOCATION = Kind(lambda value, origin: value, {"anyOf": [_PAIR, {"type": ["number", "string"]}]})  # the space checks it

_KEYS = {
    "at": Key(
        _LOCATION,
        "Takes out the patch at this point, given as a site's location is; or a candidate, by its name.",
        False,
    ),
    "land": Key(LAYER, "Takes out every plot that touches this layer.", False),
    "for": Key(SOME_FACILITIES, "The facilities for which the land is unfit; by default all.", False, default=()),
    "reason": Key(SENTENCE, 'Residents will read it, as in reason = "Boreholes found water."', False, required=True),
}


def _checked(values: Mapping[str, Any], what: str, position: Position) -> Values:
    if (values["at"] is None) == (values["land"] is None):
        raise InputError(f"{what} must say which land: give either at = [x, y], or land and a layer")
    return Values(values, what, position)


WITHDRAWN = tables("withdrawn", _KEYS, _checked)
