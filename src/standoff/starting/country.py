"""Which country a place is in, for the order of its addresses."""

import re
from collections import Counter

import shapely

from standoff.inputs.features.picking import cells_of

from .surroundings import Surroundings

_US_STATES = re.compile(
    "A[KLRZ]|C[AOT]|D[CE]|FL|GA|HI|I[ADLN]|K[SY]|LA|M[ADEINOST]|N[CDEHJMVY]|O[HKR]|PA|RI|S[CD]|T[NX]|UT|V[AT]|W[AIVY]"
)


def country_of(surroundings: Surroundings) -> str | None:
    """Go by a boundary around the place, then by its own addresses, and then by what only one country has."""
    features = surroundings.features
    is_inside = shapely.intersects_xy(surroundings.boundary, shapely.bounds(features.shapes)[:, :2])
    middle = surroundings.boundary.representative_point()
    whole = features.whole_features()
    for key in ("ISO3166-1", "ISO3166-1:alpha2", "ISO3166-2"):
        for code, shape in zip(cells_of(whole.sheet, key), whole.shapes):
            if re.match("[A-Za-z]{2}(-|$)", code) and shapely.make_valid(shape).contains(middle):
                return code[:2].upper()

    def most_common(key: str) -> str:
        values = Counter(value for value, inside in zip(cells_of(features.sheet, key), is_inside) if value and inside)
        return max(values, key=values.__getitem__, default="")

    if re.fullmatch("[A-Z]{2}", most_common("addr:country")):
        return most_common("addr:country").replace("UK", "GB")
    is_a_state = _US_STATES.fullmatch(most_common("addr:state"))
    has_zip = is_a_state and re.match(r"\d{5}\b", most_common("addr:postcode") or "00000")
    return "US" if has_zip or most_common("tiger:county") else None
