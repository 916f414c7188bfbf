"""A new list of facilities, carried through every key that names one."""

from collections.abc import Mapping, Sequence
from typing import Any

from standoff.errors import Position
from standoff.inputs.options.kinds import several
from standoff.words import fold

from .forms import key_at, widget_of
from .rules_text import table_of, with_tables_in_order, with_value


def with_facilities(text: str, names: Sequence[str]) -> str:
    """A name in the place of another takes over its values. One that is added starts with those of the first."""
    table = table_of(text)
    before = [fold(str(name)) for name in several(table.get("facility"))]
    gone = [name for name in before if name not in map(fold, map(str, names))]
    new = [name for name in names if fold(str(name)) not in before]
    # For each earlier facility, the names that get its values.
    heirs = {name: [each for each in names if fold(str(each)) == name] for name in before}
    if len(gone) == len(new):
        heirs |= {old: [name] for old, name in zip(gone, new)}
        new = []

    rules = table.get("rule", [])
    for_nobody = []
    places: list[tuple[Position, Any]] = [((name,), value) for name, value in table.items()]
    places += [(("rule", index, name), value) for index, rule in enumerate(rules) for name, value in rule.items()]
    for position, value in places:
        key = key_at(position)[0]
        widget = widget_of(key.kind) if key else ""
        if widget == "facilities":
            changed: Any = [heir for name in several(value) for heir in heirs.get(fold(str(name)), [])]
        elif widget.endswith("by_facility") and isinstance(value, Mapping):
            changed = {heir: each for name, each in value.items() for heir in heirs.get(fold(name), [])}
            if changed and len(value) == len(before) and position != ("about",):
                changed |= dict.fromkeys(new, next(iter(value.values())))
        else:
            continue
        if not changed and position[0] == "rule":
            for_nobody.append(position[1])
        elif changed != value:
            text = with_value(text, position, changed or None)

    if for_nobody and names:
        text = with_tables_in_order(text, "rule", [index for index in range(len(rules)) if index not in for_nobody])
    return with_value(text, ("facility",), list(names))
