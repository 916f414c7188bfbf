"""What a row of the table of options is, and how a table of values is checked against such rows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from standoff.errors import InputError, Position, about
from standoff.words import listing, quote, suggestion

from .origin import Origin


@dataclass(frozen=True)
class Kind:
    """A type of value: how to check and read it, and its JSON Schema."""

    read: Callable[[Any, Origin], Any]
    schema: Mapping[str, Any]
    repeats: bool = False  # its flag may be given more than once
    choices: tuple[str, ...] = ()
    keys: "Mapping[str, Key] | None" = None  # if it is a table, or a list of tables
    in_fingerprint: Callable[[Any], object] = lambda value: value  # leaves out what means nothing, such as an order


@dataclass(frozen=True)
class Flag:
    """What the help calls a flag's value, and under which heading it stands."""

    value: str
    panel: str | None = None


@dataclass(frozen=True)
class Key:
    """One option, or one key of a table in a rules file.

    `moves_sites` puts it in the fingerprint. It has no default, so that nobody adds a row without deciding.
    """

    kind: Kind
    help: str
    moves_sites: bool
    flag: Flag | None = None
    default: Any = None
    default_from_format_2: Any = None
    since: int = 1  # the first format that has it
    required: bool = False
    counts_since: int = 1  # the first format whose fingerprint has it, if it moves sites

    def counts_in(self, format: int) -> bool:
        return self.moves_sites and format >= self.counts_since

    def default_in(self, format: int) -> Any:
        return self.default_from_format_2 if format > 1 and self.default_from_format_2 else self.default


class Values:
    """A checked table. Each key is an attribute, with its default if it was not given."""

    def __init__(self, values: Mapping[str, Any], what: str = "", position: Position = ()) -> None:
        vars(self).update(values)
        self.what = what  # for messages
        self.position = position

    def __str__(self) -> str:
        return self.what

    def __getitem__(self, key: str) -> Any:
        return getattr(self, key)

    if TYPE_CHECKING:

        def __getattr__(self, key: str) -> Any: ...


def check_keys(given: Mapping[str, object], known: Mapping[str, Key], what: str) -> None:
    for name in given:
        if name not in known:
            raise InputError(
                f"{what} has the unknown key {quote(name)}: "
                f"{suggestion(name, known)}choose from {listing(known, most=50)}"
            )


def read_value(key: Key, given: object, origin: Origin) -> Any:
    with about(None, origin.position):
        origin.require_format(key.since)
        return key.kind.read(given, origin)


def read_table(given: Mapping[str, object], keys: Mapping[str, Key], origin: Origin) -> dict[str, Any]:
    """Return a value for every key."""
    check_keys(given, keys, origin.what)
    values = {}
    for name, key in keys.items():
        if given.get(name) is not None:
            values[name] = read_value(key, given[name], origin.inner(name))
        elif key.required:
            raise InputError(f"{origin} has no {name}: add one. {key.help}")
        else:
            values[name] = key.default
    return values


def table_schema(keys: Mapping[str, Key]) -> dict[str, Any]:
    """Return the JSON Schema of a table with these keys and no others."""
    properties = {name: {"description": key.help, **key.kind.schema} for name, key in keys.items()}
    required = [name for name, key in keys.items() if key.required]
    return {"type": "object", "properties": properties, "required": required, "additionalProperties": False}
