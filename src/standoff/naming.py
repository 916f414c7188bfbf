"""What a message calls an option: a flag, a key of a rules file, or an argument, as its reader gave it."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


def flag_for(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True)
class Caller:
    """Who gave the options: "flags" for a command that takes them, "keys" for one that does not, or "arguments"."""

    style: str = "flags"
    in_file: Collection[str] = ()  # the options whose value comes from a rules file
    without_flag: Collection[str] = ()  # those that only a rules file or a program can give
    spellings: dict[str, str] = field(default_factory=dict, init=False)  # the option behind each text given out

    def spell(self, name: str, example: str | None = None) -> str:
        if self.style == "flags" and name not in self.in_file and name not in self.without_flag:
            text = f"{flag_for(name)} {example}" if example else flag_for(name)
        elif example is None:
            text = f"`{name}`"
        elif self.style == "arguments" and name not in self.in_file:
            text = f'{name}="{example}"'
        else:
            text = f'{name} = "{example}"'
        self.spellings[text] = name
        return text

    def named_in(self, message: str) -> list[str]:
        """Return the options that were spelled for a message, in its order."""
        texts = sorted((text for text in list(self.spellings) if text in message), key=message.index)
        return [self.spellings[text] for text in texts]


caller: ContextVar[Caller] = ContextVar("caller", default=Caller())  # noqa: B039


@contextmanager
def speaking_to(who: Caller) -> Iterator[None]:
    """Word the messages of this block for one caller."""
    token = caller.set(who)
    try:
        yield
    finally:
        caller.reset(token)


def parameter(flag: str, argument: str) -> str:
    """Return what is no key of a rules file, such as an output's name, as a command's flag or a function's argument."""
    return f"`{argument}`" if caller.get().style == "arguments" else flag


def option(name: str, example: str | None = None) -> str:
    """Return an option as the caller would write it, perhaps with a value."""
    return caller.get().spell(name, example)
