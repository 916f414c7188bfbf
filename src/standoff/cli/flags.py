"""The flags that `site` and `audit` share: how to read a consultation."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import typer

Command = TypeVar("Command", bound=Callable[..., None])

_WHERE, _RULES, _ANSWERS, _HOMES = "Where sites may go (give one)", "Planning rules", "Answers", "Homes"

# Name, value, help, panel. Those in `_REPEATED` may be given more than once.
_FLAGS = [
    ("region", "FILE", "A layer of the allowed area. FILE:LAYER picks one of several layers.", _WHERE),
    ("candidates", "FILE", "A layer or table of candidate points or parcels.", _WHERE),
    ("along", "FILE", "One road, coast or railway, with distance measured along it.", _WHERE),
    ("distances", "FILE", "A table with a row for each resident and a column for each site.", _WHERE),
    ("space", "NAME", "The paper's unit path, cycle or square.", _WHERE),
    ("exclude", "FILE", "Ground where nothing may go. Repeatable.", _RULES),
    ("zone", "FACILITY=FILE", "Ground that one facility must stay on. Repeatable.", _RULES),
    ("setback", "DISTANCE", "The least distance from every home: 300m, 1km, 500ft, 1mi.", _RULES),
    ("ballots", "FILE", "The answers, when RESIDENTS is an address register.", _ANSWERS),
    ("id", "COLUMN", "The id that joins the two files; A=B if the headings differ.", _ANSWERS),
    ("no_answer", "MEANING", "What silence means: indifferent (the default) or objects.", _ANSWERS),
    (
        "repeats",
        "WHICH",
        "Of different ballots for one id: refuse (the default), or count the first or last.",
        _ANSWERS,
    ),
    ("unknown", "ACTION", "Ballots whose id is not in the register: refuse (the default) or skip.", _ANSWERS),
    ("objections", "COLUMN", "The multi-select question.", _ANSWERS),
    ("facility", "NAME", "A facility: its column, or its label in the question. Repeatable.", _ANSWERS),
    ("x", "COLUMN", "Longitude or easting.", _HOMES),
    ("y", "COLUMN", "Latitude or northing.", _HOMES),
    ("point", "COLUMN", "One column of 'lat lon' or WKT.", _HOMES),
    ("crs", "CRS", "The CRS of files that do not state one, such as EPSG:25832.", _HOMES),
    ("weight", "COLUMN", "People at each address.", _HOMES),
    ("encoding", "NAME", "The code page of text that is not Unicode, such as cp1250.", "Files"),
    ("decimal", "MARK", "The decimal mark, . or , where numbers could be read both ways.", "Files"),
]
_REPEATED = {"exclude", "zone", "facility"}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def reads_consultation(command: Command) -> Command:
    """Give a command the flags, which it receives as keyword arguments."""
    own = [each for each in inspect.signature(command).parameters.values() if each.kind is not each.VAR_KEYWORD]
    for name, value, text, panel in _FLAGS:
        kind: Any = list[str] | None if name in _REPEATED else str | None
        option = typer.Option(flag(name), metavar=value, help=text, rich_help_panel=panel, show_default=False)
        own.append(
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, option])
        )
    command.__signature__ = inspect.Signature(own)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in own}
    return command
