"""The flags that `site` and `audit` share: how to read a consultation. They follow from the table of options."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import typer

from standoff.inputs.options.table import KEYS, PANELS
from standoff.naming import flag_for

Command = TypeVar("Command", bound=Callable[..., None])


def reads_consultation(command: Command) -> Command:
    """Give a command the flags, which it receives as keyword arguments."""
    parameters = [each for each in inspect.signature(command).parameters.values() if each.kind is not each.VAR_KEYWORD]
    for panel in PANELS:
        for name, key in KEYS.items():
            if key.flag is None or key.flag.panel != panel:
                continue
            kind: Any = list[str] | None if key.kind.repeats else str | None
            text = f"{key.help} Repeatable." if key.kind.repeats else key.help
            option = typer.Option(
                flag_for(name), metavar=key.flag.value, help=text, rich_help_panel=panel, show_default=False
            )
            annotation = Annotated[kind, option]
            parameters.append(
                inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            )
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    return command
