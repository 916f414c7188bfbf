"""The one exception that standoff raises on purpose."""

from collections.abc import Iterator
from contextlib import contextmanager

from .naming import caller

Position = tuple[str | int, ...]  # in a rules file, such as ("rule", 2, "distance")


class InputError(ValueError):
    """A refusal. The message names the cause and the way out."""

    def __init__(self, message: str = "", subject: str | None = None) -> None:
        super().__init__(message)
        self.subject = subject  # the rule or layer that the message starts with, if it does
        self.position: Position = ()  # of the value at fault, if that is known
        self.options = caller.get().named_in(message)


@contextmanager
def about(subject: object, position: Position = ()) -> Iterator[None]:
    """Start a refusal in this block with what it is about, unless it does so already."""
    try:
        yield
    except InputError as error:
        error.position = error.position or position
        if subject and error.subject is None:
            error.subject = str(subject)
            error.args = (f"{subject}: {error}",)
        raise
