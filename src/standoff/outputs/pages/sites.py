"""What the result's page says of each site: where it is, what is near it, and what a withdrawal did to it."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from standoff.consultation.ground import Cover
from standoff.consultation.notice import Notice
from standoff.consultation.rehearsal import with_everyone_objecting
from standoff.consultation.withdrawals import Withdrawal
from standoff.engine.exact.roots import Exact
from standoff.engine.geometry.outline import parts, spots_on
from standoff.engine.result import Result, run_mechanism
from standoff.engine.spaces.sites import Site
from standoff.inputs.earth.on_earth import spell_degrees
from standoff.outputs.land_left import ground_in_words
from standoff.outputs.language import Language
from standoff.outputs.maps.scene import Scene, longest_side
from standoff.outputs.prices import displaced
from standoff.outputs.tables import records
from standoff.words import kept_in_order

Json = dict[str, Any]
_DISTANCES = (500.0, 1_000.0, 2_000.0)  # metres within which homes are counted
_ONE_PLACE = 3_000.0  # metres; withdrawn land that is wider cannot be told by one place


@dataclass(frozen=True)
class Sites:
    result: Result
    notice: Notice
    scene: Scene | None
    say: Language

    @property
    def distances(self) -> tuple[float, ...]:
        return _DISTANCES if self.result.town.space.unit == "m" else ()

    def chosen(self) -> list[Json]:
        """Return a record for each facility's site."""
        town, found = self.result.town, []
        if_all_object = self._if_all_object()
        for index, (record, site, name) in enumerate(zip(records(self.result), self.result.sites, town.facilities)):
            edge = town.nearer_edge(site)
            found.append(
                record
                | self._place(name, site)
                | {
                    "nearest_home": town.show(town.nearest_known_home(site)),
                    "edge": None if edge is None else town.show(edge),
                    "is_unmapped": self.notice.has_nothing_mapped_at(site),
                    "ground": self._ground_at(site),
                    "on_map": self.scene.facilities[index].chosen if self.scene else None,
                    "if_all_object": if_all_object and self._other_site(name, if_all_object[index], site),
                }
            )
        return found

    def _place(self, facility: Hashable, site: Site) -> Json:
        """Say where a site is: by a candidate's name, by a place nearby, and by its coordinates."""
        town, plane = self.result.town, self.notice.plane
        candidate = town.allowed(facility).describe_site(site)
        degrees = town.space.in_degrees([site]) if plane and not plane.crs.is_geographic else None
        return {
            "candidate": candidate and kept_in_order(candidate),
            "where": self.scene.gazetteer.where(self.scene.layout.point(site), self.say) if self.scene else "",
            "coordinates": town.space.spell_site(town.space.show_sites([site], town.rational)[0]),
            "degrees": spell_degrees(degrees[0]) if degrees else "",
        }

    def _ground_at(self, site: Site) -> str:
        tag = self.notice.ground.kind_at(np.array(site, dtype=float)) if self.notice.ground else None
        return ground_in_words([Cover(tag, 1.0)], self.say) if tag else ""

    def _if_all_object(self) -> list[Site]:
        """Return the sites that need no ballot. A mechanism that reads none has no others."""
        town, mechanism = self.result.town, self.result.mechanism
        if mechanism is None or mechanism.incentive(town) == "SGSP":
            return []
        return list(run_mechanism(with_everyone_objecting(town), mechanism.name).sites)

    def _other_site(self, facility: Hashable, other: Site, site: Site) -> Json:
        """The words for where it is would be the same as for the site, if it lies just `beside` that."""
        layout, beside = self.result.town.layout, ""
        away = float(np.hypot(*(layout.point(other) - layout.point(site)))) if layout and self.distances else np.inf
        if away < 1 or np.all(other == site):
            beside = self.say("same_site")
        elif away < _DISTANCES[0]:
            beside = self.say("from_this_site", distance=self.say.far(round(away)))
        return self._place(facility, other) | {"beside": beside}

    def shortlists(self) -> list[list[Json]]:
        """Return each facility's entries, or else its one site, with the homes around each."""
        result, town = self.result, self.result.town

        def entry(facility: Hashable, patch: str | None, site: Site, clearance: Exact | None) -> Json:
            shown = None if clearance is None else town.show(clearance)
            return self._place(facility, site) | {"patch": patch, "clearance": shown, "homes": self._homes_around(site)}

        if not result.shortlist_length:
            chosen = zip(town.facilities, result.sites, result.clearances)
            return [[entry(name, None, site, clearance)] for name, site, clearance in chosen]
        return [
            [entry(name, patch.name, site, clearance) for patch, site, clearance in entries]
            for name, entries in zip(town.facilities, result.shortlists)
        ]

    def _homes_around(self, site: Site) -> list[str]:
        """Count the register's homes. An unasked point may stand for a whole village, so it only adds a plus."""
        town = self.result.town
        if not self.distances:
            return []
        away, nearest_unasked = town.space.distances(town.inhabited, site), np.inf
        if town.unasked and not town.unasked.is_edge.all():
            nearest_unasked = town.space.distances(town.unasked.homes, site)[~town.unasked.is_edge].min()
        counts = []
        for distance in self.distances:
            homes = self.say.number(int((away <= distance).sum()))
            counts.append(f"{homes}+" if nearest_unasked <= distance else homes)
        return counts

    def withdrawn(self) -> list[Json]:
        """Return each withdrawal with its reason, its land, and the sites that it moved."""
        withdrawals = self.notice.after_withdrawals[1]
        return [
            {
                "reason": each.reason,
                "lands": [self._withdrawn_land(each, name) | {"is_displaced": name in moved} for name in each.patches],
                "patches": " ".join(
                    self.say("withdrawn_layer" if each.is_layer else "withdrawn_patch", facility=name, name=patch.name)
                    for name, patch in each.patches.items()
                ),
                "displaced": moved,
            }
            for each, moved in zip(withdrawals, displaced(self.result, self.notice))
        ]

    def _withdrawn_land(self, withdrawal: Withdrawal, facility: Hashable) -> Json:
        """The former site is told by the land that was withdrawn. The spot itself would reveal another objector."""
        town, patch = self.result.town, withdrawal.patches[facility]
        shape, where = town.allowed(facility).patch_shape(patch), ""
        if self.scene and shape is not None and longest_side(shape.bounds) < _ONE_PLACE:
            pieces = parts(shape)
            where = self.scene.gazetteer.where(spots_on(pieces)[shapely.area(pieces).argmax()], self.say)
        is_named = not withdrawal.is_layer and (self.notice.options.candidates or not self.scene)
        return {"facility": town.facilities.index(facility), "where": patch.name if is_named else where}
