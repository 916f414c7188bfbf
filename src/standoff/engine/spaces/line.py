"""What the path and the cycle share: locations are single numbers, and sites lie in gaps."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from standoff.engine.exact.numbers import Numbers, read_number, whole_numbers
from standoff.errors import InputError

from .base import Space
from .sites import ShownSite


class Line(Space[Fraction]):
    """A space whose locations run from `low` to `high`."""

    has_poles = has_coordinates = True

    def __init__(self, low: Fraction, high: Fraction, rational: bool) -> None:
        self.low, self.high, self.rational = low, high, rational
        self.magnitude = float(max(abs(low), abs(high)))

    def read_homes(self, locations: Numbers) -> Numbers:
        floats = locations.floats
        if floats.ndim != 1:
            raise InputError(f"a location on a {self.kind} is one number, but locations has shape {floats.shape}")
        least, most = _extremes(locations)
        if least < self.low or most > self.high:
            row = int(floats.argmin() if least < self.low else floats.argmax())
            raise self._off(f"locations[{row}]", locations.given[row])
        return locations

    def read_site(self, value: Any, what: str) -> Fraction:
        site: Fraction = read_number(value, what).exact().item()
        if self.low <= site <= self.high:
            return site
        for end in (self.low, self.high):
            if isinstance(value, float) and value == float(end):
                return end
        raise self._off(what, value)

    def _off(self, what: str, value: Any) -> InputError:
        return InputError(
            f"{what} is {value}, which is off the {self.kind}: "
            f"give a number from {float(self.low):.15g} to {float(self.high):.15g}"
        )

    def show_sites(self, sites: Sequence[Fraction], rational: bool) -> list[ShownSite]:
        return [site if rational else float(site) for site in sites]

    def why_not_fewest(self) -> str | None:
        return None

    def fewest(self, homes: Numbers, weights: Numbers, within: Fraction) -> Fraction:
        """The count changes only where a range ends, and between those the clearance peaks only midway in a gap."""
        if not len(homes):
            return self.low
        is_loop = self.kind == "cycle"
        if within > (self.high - self.low) / (2 if is_loop else 1):  # every home is in range of every site
            return self.farthest(homes)

        # Count in units so small that every home, every end of a range and every middle of a gap is a whole number.
        integers, scale = homes.scaled(within, self.low, self.high)
        low, high, reach = (int(2 * scale * each) for each in (self.low, self.high, within))
        order = np.argsort(integers, kind="stable")
        places = (2 * integers[order]).astype(np.int64 if max(abs(low), abs(high)) < 2**59 else object)
        amounts = whole_numbers(weights)[order]
        if is_loop:  # with a turn before and a turn after, it is a path
            places, amounts = np.concatenate([places - high, places, places + high]), np.tile(amounts, 3)

        ends = np.array([low, high], dtype=places.dtype)
        sites = np.concatenate([ends, places - reach, places + reach, (places[1:] + places[:-1]) // 2])
        sites = sites[(sites >= low) & (sites < high if is_loop else sites <= high)]
        totals = np.concatenate([amounts[:1] * 0, np.cumsum(amounts)])
        first, stop = np.searchsorted(places, sites - reach, "right"), np.searchsorted(places, sites + reach)
        in_range = totals[np.maximum(first, stop)] - totals[first]
        sites = sites[in_range == in_range.min()]

        after = np.searchsorted(places, sites)
        neighbours = places.take(after - 1, mode="clip"), places.take(after, mode="clip")
        clearances = np.minimum(*(np.abs(sites - each) for each in neighbours))
        best = sites[clearances == clearances.max()]
        # On a cycle, ties go as under `farthest`: by where the stretch that is clear of homes starts.
        return Fraction(int(best[((best - clearances.max()) % high if is_loop else best).argmin()]), 2 * scale)

    def gaps(self, homes: Numbers) -> tuple[Fraction, Fraction, tuple[Fraction, Fraction] | None]:
        """Return the first home, the last, and the ends of the first widest gap between neighbours."""
        ordered = in_order(homes)
        first, last = ordered[[0, -1]].exact()
        if first == last:
            return first, last, None
        widths = np.diff(ordered.floats)
        rivals = np.flatnonzero(widths >= widths.max() - 2 * self.error(homes))
        ends, scale = ordered[np.stack([rivals, rivals + 1])].scaled()
        left, right = ends[:, np.argmax(ends[1] - ends[0])]
        return first, last, (Fraction(left, scale), Fraction(right, scale))


def in_order(homes: Numbers) -> Numbers:
    """Sort homes. Floats sort as their decimals do, but two fractions can share one float."""
    if homes.fractions is None:
        return Numbers(np.sort(homes.floats))
    return homes[np.argsort(homes.scaled()[0])]


def _extremes(homes: Numbers) -> tuple[Fraction, Fraction]:
    if homes.fractions is not None:
        return homes.fractions.min(), homes.fractions.max()
    least, most = Numbers(np.array([homes.floats.min(), homes.floats.max()])).exact()
    return least, most
