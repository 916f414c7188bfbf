"""Distances that someone else has worked out: by road, in minutes, or any other way."""

import copy
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from standoff.engine.exact.numbers import Floats, Indices, Numbers, first_best, read_numbers, slack
from standoff.engine.exact.roots import Lengths
from standoff.errors import InputError
from standoff.words import quote, quoted

from .base import Space
from .sites import Patch, ShownSite


class Table(Space[int]):
    """A matrix of distances. A resident's location is a row number, and ties go to the first column.

    Parameters
    ----------
    distances : array_like, shape (rows, sites)
        Finite and not negative. They need not be a metric.
    sites : sequence, optional
        A name for each column. By default a site is its column number.
    """

    kind = "table"
    has_poles = is_finite = True

    def __init__(self, distances: Any, sites: Iterable[Hashable] | None = None) -> None:
        self._cells = read_numbers(distances, "distances")
        shape = self._cells.floats.shape
        if len(shape) != 2 or 0 in shape:
            raise InputError(f"distances must have at least one row and one site, but its shape is {shape}")
        negative = np.argwhere(self._cells.given < 0)
        if len(negative):
            raise InputError(f"distances{negative[0].tolist()} is negative: give 0 or more")
        if isinstance(sites, np.ndarray):
            sites = sites.tolist()
        self.sites = tuple(range(shape[1]) if sites is None else sites)
        if len(self.sites) != shape[1]:
            raise InputError(f"distances has {shape[1]} columns, but sites has {len(self.sites)} names")
        if repeated := [name for name, times in Counter(self.sites).items() if times > 1]:
            raise InputError(f"the site {quoted(repeated)} is repeated: give each column its own name")
        self._open: Sequence[int] = range(len(self.sites))  # the columns that have not been taken out
        self.rational = self._cells.fractions is not None
        self.magnitude = self._cells.magnitude

    def __repr__(self) -> str:
        return f"<Table of {len(self._cells)} rows and {len(self.sites)} sites>"

    def read_homes(self, locations: Numbers) -> Numbers:
        rows = locations.floats
        if rows.ndim != 1:
            raise InputError(f"a location in a table is a row number, but locations has shape {rows.shape}")
        wrong = np.flatnonzero((rows % 1 != 0) | (rows < 0) | (rows >= len(self._cells)))
        if len(wrong):
            raise InputError(
                f"locations[{wrong[0]}] is {rows[wrong[0]]:g}, which is not a row of the table: "
                f"give a whole number from 0 to {len(self._cells) - 1}"
            )
        return locations

    def read_site(self, value: Any, what: str) -> int:
        if not isinstance(value, Hashable) or value not in self.sites:
            raise InputError(f"{what} is {quote(value)}, but the table's sites are {quoted(self.sites)}")
        return self.sites.index(value)

    def show_sites(self, sites: Sequence[int], rational: bool) -> list[ShownSite]:
        return [self.sites[site] for site in sites]

    def spell_site(self, shown: Any) -> str:
        return str(shown)

    def error(self, homes: Numbers) -> float:
        return slack(self.magnitude)

    def distances(self, homes: Numbers, site: int) -> Floats:
        return np.asarray(self._cells.floats[_rows(homes), site])

    def exact_distances(self, homes: Numbers, site: int) -> Lengths:
        return Lengths(*self._cells[_rows(homes), site].scaled())

    def farthest(self, homes: Numbers) -> int:
        clearances = self._cells.floats[np.unique(_rows(homes))].min(axis=0)[self._open]
        return first_best(self.poles(), clearances, 0, lambda site: self.nearest(homes, site))

    def poles(self) -> Sequence[int]:
        return self._open

    def patch_at(self, site: int) -> Patch:
        return Patch(str(self.sites[site]), str(self.sites[site]), site)

    def without(self, patch: Patch) -> "Table | None":
        rest = copy.copy(self)
        rest._open = [site for site in self._open if site != patch.key]  # noqa: SLF001
        return rest if rest.poles() else None

    def patch_areas(self) -> list[tuple[Patch, float | None]]:
        return [(self.patch_at(site), None) for site in self._open]

    def rival_poles(self, best: Callable[[], int]) -> tuple[int, int]:
        """A table has no distance between sites, so take the most by which any row tells two apart."""
        pole = best()

        def apart(site: int) -> Any:
            pair = self._cells[:, [pole, site]].exact()
            return np.abs(pair[:, 0] - pair[:, 1]).max()

        estimates = np.abs(self._cells.floats - self._cells.floats[:, [pole]]).max(axis=0)
        return pole, first_best(self.poles(), estimates, slack(self.magnitude), apart)

    def pole_ratio(self, homes: Numbers) -> int | None:
        return None

    def grid(self, points: int) -> list[Any]:
        return list(range(len(self._cells)))


def _rows(homes: Numbers) -> Indices:
    return homes.floats.astype(np.intp)
