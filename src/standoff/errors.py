"""The one exception that standoff raises on purpose."""


class InputError(ValueError):
    """A refusal. The message names the cause and the way out."""
