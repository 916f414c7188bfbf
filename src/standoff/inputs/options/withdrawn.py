"""`[[withdrawn]]`: land that proved unfit after the notice. It is outside the fingerprint, and shown on the result."""

from collections.abc import Mapping
from typing import Any

from standoff.errors import InputError, Position

from .keys import Key, Kind, Values
from .kinds import SENTENCE, SOME_FACILITIES, tables
from .layers import LAYER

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
