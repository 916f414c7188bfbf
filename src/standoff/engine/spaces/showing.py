"""How a space's sites are spelled and drawn. By default they are shown as they are, and there is no map."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Generic

from standoff.engine.exact.numbers import Numbers
from standoff.engine.geometry.outline import Geometry
from standoff.words import length

from .layouts import Layout
from .sites import S, ShownSite


class Showing(Generic[S]):
    has_coordinates = False  # so that sites can be written as a layer

    def show_sites(self, sites: Sequence[S], rational: bool) -> list[ShownSite]:
        """Return sites as the user should see them."""
        return list(sites)

    def spell_site(self, shown: Any) -> str:
        """Return one of the `show_sites` as text."""
        return length(shown, None) if isinstance(shown, float | Fraction) else str(shown)

    def describe_site(self, site: S) -> str | None:
        """Return the name of the place where a site lies, if the space has named places."""
        return None

    def layout(self, homes: Numbers, locations: Numbers) -> Layout | None:
        """Return how the space and the homes lie on a map, if they do. `locations` are as the user gave them."""
        return None

    def drawn_shapes(self) -> Geometry | None:
        """Return the sites as a map should outline them, if they are one facility's own."""
        return None

    def in_degrees(self, sites: Sequence[S]) -> list[Any] | None:
        """Return sites as longitude and latitude, if the space is on the Earth."""
        return None
