"""Distances and areas as planners write them."""

import math
import re
from collections.abc import Mapping

from ..errors import InputError
from ..words import quote

_METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
_SQUARE_METRES = {"m2": 1.0, "m²": 1.0, "ha": 1e4, "km2": 1e6, "km²": 1e6, "acres": 4046.8564224, "acre": 4046.8564224}
_LONGEST = 1e7  # metres


def read_distance(value: object, what: str) -> float:
    """Return metres. Text needs its unit, since the layers may be in feet."""
    return min(_read(value, what, _METRES, "a distance: write it as 300m, 1.5km, 1000ft or 1mi"), _LONGEST)


def read_radius(value: object, what: str) -> float:
    """Return the radius in metres of a disc with the given area."""
    area = _read(value, what, _SQUARE_METRES, "an area: write it as 5000m2, 4ha, 0.5km2 or 10acres")
    return min(math.sqrt(area / math.pi), _LONGEST)


def _read(value: object, what: str, units: Mapping[str, float], wanted: str) -> float:
    if isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < math.inf:
        return float(value)
    match = re.fullmatch(r"(\d*\.?\d+|\d+,\d\d?) ?(\D.*)?", str(value).strip().lower())
    if not match or match[2] not in units:
        cause = "has no unit, so is not" if match and not match[2] else "is not"
        raise InputError(f"{what} {quote(value)} {cause} {wanted}")
    return float(match[1].replace(",", ".")) * units[match[2]]
