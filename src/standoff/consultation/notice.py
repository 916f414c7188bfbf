"""All that is fixed before the question is asked."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from standoff.engine.exact.numbers import Floats, Numbers
from standoff.engine.geometry.outline import farthest_corner
from standoff.engine.model.case import read_town, with_ranges
from standoff.engine.model.town import Town
from standoff.engine.spaces.sites import Site
from standoff.errors import InputError
from standoff.inputs.earth.on_earth import Projected, plane_of
from standoff.inputs.earth.projection import Plane, stretch
from standoff.inputs.features.plausible import project_homes, warn_if_mirrored
from standoff.inputs.features.store import LayerStore
from standoff.inputs.files.crs import crs_label
from standoff.inputs.files.source import Log
from standoff.inputs.options.given import Options
from standoff.inputs.options.layers import HOMES
from standoff.inputs.survey.answers import distinct_labels
from standoff.inputs.survey.ids import id_names
from standoff.land.estimate import Estimate
from standoff.land.facility import NoRoom
from standoff.land.ruled_region import RuledRegion
from standoff.land.rules.sources import Sources
from standoff.naming import option

from .area import Area, land_under, map_vicinity, read_area, route_space, ruled_land, rules_vicinity
from .basemap import Basemap, read_basemap
from .fingerprint import fingerprint
from .ground import Cover, Ground, read_ground, warn_of_sea_and_blanks
from .register import Register, make_register, open_residents
from .unasked import read_unasked, with_unasked
from .whereabouts import HomesOnEarth
from .withdrawals import Withdrawal, withdraw


@dataclass(frozen=True)
class Notice:
    """`register` is None in a first look at the land, whose `town` then has no homes."""

    options: Options
    register: Register | None
    town: Town
    store: LayerStore
    area: Area | None = None  # if it is on the Earth
    no_room: Sequence[NoRoom] = ()  # only while the rules are drafted

    @cached_property
    def after_withdrawals(self) -> tuple[Town, list[Withdrawal]]:
        """The town as it is now, and what was taken from it. `town` stays as it was published."""
        return withdraw(self.town, self.options, self.store)

    @property
    def log(self) -> Log:
        return self.store.log

    @property
    def facilities(self) -> list[str]:
        return [str(name) for name in self.town.facilities]

    @property
    def plane(self) -> Plane | None:
        return plane_of(self.town.space)

    @property
    def lands(self) -> dict[str, RuledRegion]:
        """Each facility's land, in a region or on candidates."""
        spaces = {name: self.town.allowed(name) for name in self.facilities}
        return {name: space for name, space in spaces.items() if isinstance(space, RuledRegion)}

    @property
    def estimates(self) -> dict[str, Estimate]:
        return {name: land.estimate for name, land in self.lands.items()}

    @cached_property
    def basemap(self) -> Basemap:
        """The ground and the names, which are only drawn."""
        if self.area:
            return read_basemap(map_vicinity(self.area), self.store)
        for context in self.options.context:
            raise InputError(f"{context} needs a real map: give region, candidates or along, or take it out")
        return Basemap()

    @cached_property
    def ground(self) -> Ground | None:
        """What is mapped in the area, if a rule or a context names an extract."""
        return read_ground(rules_vicinity(self.area, self.options), self.store) if self.area and self.lands else None

    @cached_property
    def covers(self) -> dict[str, dict[int, list[Cover]]]:
        """By facility and by the key of each patch, what is mapped there."""
        return {name: self.ground.on_each_patch(land) for name, land in self.lands.items()} if self.ground else {}

    def has_nothing_mapped_at(self, site: Site) -> bool:
        """Tell whether an extract is named, and says nothing of the ground at a site."""
        return self.ground is not None and self.ground.kind_at(np.array(site, dtype=float)) is None

    def require_room(self) -> "Notice":
        for error in self.no_room:
            raise error
        return self

    @property
    def is_from_osm(self) -> bool:
        named = any(re.search(r"\.(osm|pbf)\b", file.lower()) for file in self.options.files())
        return named or self.store.has_extract

    @cached_property
    def fingerprint(self) -> str | None:
        return self.fingerprint_under(self.options)

    def fingerprint_under(self, options: Options) -> str | None:
        return fingerprint(options, self.register, self.facilities, self.log) if self.register else None


def read_draft(store: LayerStore) -> Notice:
    """Read all but the ballots, even if the rules leave no land."""
    return with_warnings(read_homes_and_land(store))


def read_homes_and_land(store: LayerStore) -> Notice:
    options = store.options
    facilities = distinct_labels(options.facility, options.at("facility"))
    options.descriptions(facilities)  # a mistake there should not wait for the letters
    if options.residents is None:
        return _first_look(options, facilities, store)
    file = open_residents(options, store)
    ids = file.sheet.take(id_names(file.sheet, options.id)[0], option("id")) if options.id else None
    if ids is None and (options.distances is not None or options.file_format.fixes_the_ids):
        ids = file.public_ids
    return make_notice(options, make_register(file, ids, options, store, warn=True), facilities, store)


def make_notice(options: Options, register: Register, facilities: list[str], store: LayerStore) -> Notice:
    homes, rows = register.homes, register.rows
    weights = None if register.weights is None else register.weights[rows]
    if not isinstance(homes, HomesOnEarth):
        town = read_town(homes.space, homes.locations[rows], facilities, weights, None)
        town = with_unasked(town, read_unasked(None, register.public_ids, store))
        return Notice(options, register, with_ranges(town, options.ranges(facilities)), store)

    area = read_area(options, store, homes.crs)
    locations = homes.locations if len(rows) == len(homes.locations) else homes.locations[rows]
    locations.setflags(write=False)
    in_plane = project_homes(register.sheet, rows, locations, area.plane, area.bounds)
    if homes.locating.x is None:
        warn_if_mirrored(register.sheet, locations, area.plane, area.bounds, homes.located.bare_axes, store.log)
    _report_distortion(area, in_plane, store.log)
    unasked = read_unasked(area, None, store)
    snapped = None
    if options.has_land:
        inhabited = in_plane if register.present.all() else in_plane[register.present]
        space, zones, no_room = ruled_land(area, inhabited, unasked, facilities, options, store)
    else:
        route = route_space(area, options, store)
        snapped, off = route.snap(in_plane)
        store.log.notes.append(
            f"Each home snaps to its nearest point. The farthest from its road is {off.max():,.0f} m away "
            f"({register.sheet.file}, {register.sheet.at(rows[off.argmax()])})."
        )
        space, zones, no_room = route, {}, []
    _refuse_unused_crs(register, area.plane, store)
    town = read_town(space, Projected(locations, None, in_plane, snapped), facilities, weights, zones)
    town = with_ranges(with_unasked(town, unasked), options.ranges(facilities))
    return Notice(options, register, town, store, area, no_room)


def _first_look(options: Options, facilities: list[str], store: LayerStore) -> Notice:
    """Work out the land before there is a register."""
    _require_no_homes_needed(options)
    area = read_area(options, store, None)
    nobody = Numbers(np.empty((0, 2)))
    unasked = read_unasked(area, None, store)
    space, zones, no_room = ruled_land(area, nobody.floats, unasked, facilities, options, store)
    town = Town(space, nobody, nobody, Numbers(np.empty(0)), tuple(facilities), dict(zones.items()))
    town = with_ranges(with_unasked(town, unasked), options.ranges(facilities))
    return Notice(options, None, town, store, area, no_room)


def _require_no_homes_needed(options: Options) -> None:
    needing = [str(rule) for rule in options.rules if rule.stands_for == HOMES]
    if options.apart is not None:
        needing.append(options.at("apart"))
    if needing or not options.has_land:
        cause = f"{needing[0]} needs the homes, but" if needing else f"{options.at('format')}:"
        raise InputError(f'{cause} the file lacks residents: add residents = "register.csv" at the top')


def redrafted(notice: Notice, options: Options, sources: Sources) -> Notice:
    """Return the same homes and area under other rules and plots."""
    if notice.register is None:
        _require_no_homes_needed(options)
    space, zones, no_room = land_under(sources, notice.facilities, options)
    town = with_ranges(replace(notice.town, space=space, zones=dict(zones.items())), options.ranges(notice.facilities))
    return replace(notice, options=options, town=town, no_room=no_room)


def with_warnings(notice: Notice) -> Notice:
    """Tell the log if the land reaches into the sea, or beyond the map."""
    if notice.area and notice.lands:
        warn_of_sea_and_blanks(notice.lands, rules_vicinity(notice.area, notice.options), notice.options, notice.store)
    return notice


def _refuse_unused_crs(register: Register, plane: Plane, store: LayerStore) -> None:
    """If no file took the given CRS, it was meant for the residents, whose file says otherwise."""
    given = store.given_crs
    if given and not store.log.in_given_crs and not plane.crs.equals(given, ignore_axis_order=True):
        raise InputError(
            f"{register.sheet.file} states that its CRS is {crs_label(plane.crs)}, but {option('crs')} says otherwise: "
            f"leave {option('crs')} out, or correct the file"
        )


def _report_distortion(area: Area, homes: Floats, log: Log) -> None:
    farthest_home = np.einsum("ij,ij->i", homes, homes).max() ** 0.5
    excess = stretch(max(farthest_home, farthest_corner(area.bounds))) - 1
    lon, lat = area.plane.centre
    log.notes.append(f"Distances are metres, in a plane centred on longitude {lon:.4f}, latitude {lat:.4f}.")
    if excess > 0.01:
        log.warnings.append(
            f"The area is so large that map distortion reaches {excess:.1%}: "
            "distances near its rim are overstated by up to that much."
        )
