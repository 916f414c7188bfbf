"""Flags and their help. Those on how to read a consultation follow from the table of options."""

import itertools
from collections.abc import Callable
from typing import Any, TypeVar

import click

from standoff.inputs.options.table import KEYS, PANELS
from standoff.naming import flag_for

Function = TypeVar("Function", bound=Callable[..., None])
Decorator = Callable[[Function], Function]

_GENERAL = "Options"


class _PanelOption(click.Option):
    """`panel` is its heading in the help."""

    def __init__(self, *names: Any, panel: str = _GENERAL, **settings: Any) -> None:
        super().__init__(*names, **settings)
        self.panel = panel


class Argument(click.Argument):
    def __init__(self, *names: Any, about: str, **settings: Any) -> None:
        super().__init__(*names, **settings)
        self.about = about


class Command(click.Command):
    """Its help explains the arguments too, and has the flags under headings."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        panels: dict[str, list[tuple[str, str]]] = {}
        for each in self.get_params(ctx):
            if isinstance(each, Argument):
                panels.setdefault("Arguments", []).append((each.human_readable_name.strip("[]"), each.about))
            elif record := each.get_help_record(ctx):
                panels.setdefault(each.panel if isinstance(each, _PanelOption) else _GENERAL, []).append(record)
        for heading, rows in panels.items():
            with formatter.section(heading):
                formatter.write_dl(rows)


def examples(*commands: str) -> str:
    """The first line tells click to leave the others as they are."""
    return "\n".join(["\b", "Examples:", *(f"standoff {command}" for command in commands)])


def argument(name: str, shown: str, about: str, **settings: Any) -> Decorator[Any]:
    return click.argument(name, cls=Argument, metavar=shown, about=about, **settings)


def flag(spelling: str, value: str, text: str, to: str | None = None, **settings: Any) -> Decorator[Any]:
    """`value` stands for what follows the flag, and is "" for a switch. `to` names the function's parameter."""
    if settings.get("multiple"):
        text += " Repeatable."
        settings["callback"] = lambda _context, _flag, values: list(values)
    kind: dict[str, Any] = {"metavar": value} if value else {"is_flag": True}
    return click.option(spelling, *[to] if to else [], cls=_PanelOption, help=text, **kind, **settings)


def reads_consultation(command: Function) -> Function:
    """Give a command the flags that `site` and `audit` share. It receives them as keyword arguments."""
    flags = [
        flag(flag_for(name), key.flag.value, key.help, name, panel=panel, multiple=key.kind.repeats)
        for panel, (name, key) in itertools.product(PANELS, KEYS.items())
        if key.flag and key.flag.panel == panel
    ]
    for each in reversed(flags):  # as decorators are applied
        command = each(command)
    return command
