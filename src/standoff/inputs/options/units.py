"""Distances, areas and slopes as planners write them."""

import math
import re
from collections.abc import Mapping

from standoff.errors import InputError
from standoff.words import quote

from .origin import Origin

METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
HEIGHT_UNITS = {"m": 1.0, "ft": METRES["ft"], "dm": 0.1, "cm": 0.01}
SQUARE_METRES = {"m2": 1.0, "m²": 1.0, "ha": 1e4, "km2": 1e6, "km²": 1e6, "acres": 4046.8564224, "acre": 4046.8564224}
_SLOPE_UNITS = ("%", "°", "º", "deg")
# Units that are spelled out, in the four languages of the pages.
_METRE, _SQUARE = r"m[eè]t(?:ers?|res?|ern|ros?)", r"(?:square|sq\.?) ?"
_SPELLED_OUT = {
    _METRE: "m",
    rf"kil[oó]{_METRE}": "km",
    "feet|foot": "ft",
    "miles?": "mi",
    "hectares?|hektar|hectáreas?": "ha",
    rf"{_SQUARE}(m|{_METRE})|quadratmeter|qm|mètres carrés|metros cuadrados": "m2",
    rf"{_SQUARE}(km|kilo{_METRE})|quadratkilometer": "km2",
    "per ?cent|prozent|pour cent|por ciento": "%",
    "degrees?|grad|degrés?|grados?": "deg",
}
_LONGEST = 1e7  # metres

# Thousands may be parted by a space or an apostrophe. A comma before three digits could be either mark.
_AMOUNT = re.compile(r"(\d{1,3}(?:[ '’]\d{3})+|\d+,(?!\d{3}\b|\d{3}\D)\d+|0,\d+|\d*\.?\d+) ?([^\d.,].*)?")
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2}\.\d{3}")


def read_distance(value: object, origin: Origin) -> float:
    """Return metres. Text needs its unit, since the layers may be in feet."""
    return min(_read(value, origin, METRES, "a distance: write it as 300m, 1.5km, 1000ft or 1mi"), _LONGEST)


def read_area(value: object, origin: Origin) -> float:
    """Return square metres."""
    return _read(value, origin, SQUARE_METRES, "an area: write it as 5000m2, 4ha, 0.5km2 or 10acres")


def read_radius(value: object, origin: Origin) -> float:
    """Return the radius in metres of a disc with the given area."""
    return min(math.sqrt(read_area(value, origin) / math.pi), _LONGEST)


def read_slope(value: object, origin: Origin) -> float:
    """Return the rise over the run."""
    amount = _read(str(value), origin, dict.fromkeys(_SLOPE_UNITS, 1.0), 'a slope: write it as "15%" or "16deg"')
    if "%" in _with_a_symbol(value):
        return amount / 100
    return math.tan(math.radians(min(amount, 90)))


def read_share(value: object, origin: Origin) -> float:
    """Return a number from 0 to 1, which may be written as 30% or as 0.3."""
    written = re.fullmatch(r"(\d*[.,]?\d+(?:e-\d+)?) ?(%?)", _with_a_symbol(value))
    share = float(written[1].replace(",", ".")) / (100 if written[2] else 1) if written else math.inf
    if share > 1:
        raise InputError(f"{origin} {quote(value)} is not a share: write it as 30% or 0.3")
    return share


def _with_a_symbol(value: object) -> str:
    """Return "500m" for "500 Meters"."""
    text = " ".join(str(value).lower().split())
    for words, symbol in _SPELLED_OUT.items():
        text = re.sub(rf"(?<=\d) ?({words})$", symbol, text)
    return text


def _read(value: object, origin: Origin, units: Mapping[str, float], wanted: str) -> float:
    is_number = isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < math.inf
    if is_number and origin.file is None:  # only a program may leave the unit out
        return float(str(value))
    match = _AMOUNT.fullmatch(_with_a_symbol(value))
    if not match or match[2] not in units:
        cause = "has no unit, so is not" if match and not match[2] else "is not"
        raise InputError(f"{origin} {quote(value)} {cause} {wanted}")
    digits, unit = match.groups()
    amount = float(re.sub("[ '’]", "", digits).replace(",", "."))
    if _THOUSANDS_OR_DECIMALS.fullmatch(digits):
        advice = f"write {digits.replace('.', '')}{unit} or {digits}0{unit}"
        if origin.format.refuses_doubtful_numbers:
            raise InputError(f"{origin} {quote(value)} could be read in two ways: {advice}")
        origin.warnings.append(f"{origin} {quote(value)} is read as {amount:g} {unit}. To leave no doubt, {advice}.")
    return amount * units[unit]
