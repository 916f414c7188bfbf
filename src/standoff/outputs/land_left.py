"""The land that the rules leave, as records, text and layers."""

import json
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from standoff.consultation.ground import Cover
from standoff.consultation.notice import Notice
from standoff.engine.geometry.nearest import Nearest
from standoff.engine.geometry.outline import Shapes, spots_on
from standoff.engine.mechanisms.catalog import look_up
from standoff.engine.spaces.sites import Patch
from standoff.inputs.earth.projection import DEGREES
from standoff.inputs.features.layer import valid
from standoff.inputs.files.layers.osm.map_tags import kind_of_area
from standoff.land.easing import LITTLE_CHOICE, Change, smallest_changes
from standoff.land.estimate import Estimate
from standoff.land.parts.named_patches import CandidatePatches
from standoff.words import count, listing, quote

from .data import JSON_FORMAT
from .gis import LayerRows, Rows, crs_text, write_csv, write_geojson, write_geopackage
from .language import Language, built_in
from .wording import rule_name

PatchAreas = list[tuple[Patch, float | None]]
APART = "apart"  # the name of the last step, when the land is dealt
MOST_PATCHES = 12  # that are named for each facility
_MOST_FIELDS = 6  # under `patch_size`
_MOST_RULED_OUT = 30  # candidates that are named for each rule
STEP_COLUMNS = ["facility", "rule", "area"]
_BLANK = [Cover(None, 1.0)]
_BAR = 24  # characters


def land_records(notice: Notice) -> list[dict[str, Any]]:
    """An area is None where sites are not in the plane."""
    found: list[dict[str, Any]] = []
    for name in notice.facilities:
        estimate = notice.estimates.get(name)
        share = estimate.land.share if estimate else None
        areas = [float(round(area)) for area in estimate.areas] if estimate else []
        steps = [
            {"rule": rule, "area": area} for rule, area in zip(_step_names(estimate) if estimate else [], areas[1:])
        ]
        covers = notice.covers.get(name, {})
        patches = [
            {"patch": patch.name, "area": area and float(round(area))}
            | ({"ground": [each._asdict() for each in covers.get(patch.key, _BLANK)]} if notice.ground else {})
            for patch, area in notice.town.allowed(name).patch_areas()
        ]
        area = areas[-1] if areas else None
        found.append(
            {"facility": name, "area": area, "apart_cost": share and share.cost, "steps": steps, "patches": patches}
            | {"moves_at_most": moves_at_most(notice, name)}
        )
        if notice.options.candidates and estimate:
            found[-1]["ruled_out"] = [{"candidate": each, "rule": rule} for each, rule in ruled_out(notice, name)]
    return found


def ruled_out(notice: Notice, facility: str) -> list[tuple[str, str | None]]:
    """Return each candidate that a facility cannot use, with the rule that took the last of it.

    The rule is None if the plot does not fit.
    """
    land = notice.lands[facility]
    if not isinstance(land.patches, CandidatePatches):
        return []
    undealt = land.land.undealt or land.land
    rules = [None, *(step.rule.name for step in undealt.steps)]
    return [(patch.name, rules[stage]) for patch, stage in land.patches.ruled_out(undealt.stages)]


def _ruled_out_lines(notice: Notice, facility: str) -> list[str]:
    by_rule: dict[str | None, list[str]] = {}
    for candidate, rule in ruled_out(notice, facility):
        by_rule.setdefault(rule, []).append(candidate)
    lines = []
    for rule, names in by_rule.items():
        why = "Too small for the plot" if rule is None else f"Forbidden by “{rule}”"
        rest = ", which --json lists" if len(names) > _MOST_RULED_OUT else ""
        lines.append(f"{why}: {listing(names, most=_MOST_RULED_OUT)}{rest}.")
    return lines


def moves_at_most(notice: Notice, facility: str) -> float | None:
    """Return how far any answers can move a facility, if its sites are in the plane."""
    if facility not in notice.lands:
        return None
    return 0.0 if look_up(notice.options.mechanism).incentive(notice.town) == "SGSP" else notice.lands[facility].span


def _step_names(estimate: Estimate) -> list[str]:
    names = [step.rule.name for step in estimate.land.steps]
    return [*names, APART] if estimate.land.share else names


def land_json(notice: Notice) -> str:
    document = {"format": JSON_FORMAT, "fingerprint": notice.fingerprint, "facilities": land_records(notice)}
    return json.dumps(document, indent=2)


def land_table(estimate: Estimate) -> list[list[str]]:
    """Return what is left after each rule as text, under a row of headings."""
    names = ["The region" if estimate.territory.names is None else "The candidates"]
    if estimate.land.radius:
        names.append("The plot fits")
    names += _step_names(estimate)
    if whole := estimate.territory.whole.area:
        amounts, unit = [whole, *estimate.areas][-len(names) :], "ha"
        cells = list(map(hectares, amounts))
    else:
        left = [stage.pieces for stage in estimate.land.stages]
        unit = "km" if estimate.territory.whole.length else "points"
        amounts = [
            shapely.length(each).sum() / 1000 if unit == "km" else len(each) for each in [left[0], *left][-len(names) :]
        ]
        cells = [f"{amount:,.{2 if unit == 'km' else 0}f} {unit}" for amount in amounts]
    rows = [["After", "Left", "Took", ""]]
    for index, (name, amount, cell) in enumerate(zip(names, amounts, cells)):
        took = f"{1 - amount / amounts[index - 1]:.0%}" if index and amounts[index - 1] else ""
        rows.append([name, cell, took, "█" * round(_BAR * amount / amounts[0]) or "▏"])
    return rows


def hectares(area: float) -> str:
    if 0 < area < 10:
        return f"{area:.1f} m²"
    return f"{area / 1e4:,.{0 if area >= 1e6 else 1 if area >= 1e4 else 3}f} ha"


def cover_in_words(covers: Sequence[Cover], say: Language) -> str:
    """Name the three largest kinds, and always the part on which nothing is mapped."""
    shown = [each for rank, each in enumerate(covers) if each.what is None or (rank < 3 and each.share >= 0.01)]
    return ", ".join(
        say("cover", share=max(round(100 * share), 1), what=what or say("nothing_mapped")) for what, share in shown
    )


def ground_in_words(covers: Sequence[Cover], say: Language) -> str:
    """Say the same as `cover_in_words` to a resident: "forest" for "landuse=forest"."""
    shares: dict[str | None, float] = defaultdict(float)
    for tag, share in covers:
        shares[tag and say(f"ground_{kind_of_area(tag)}")] += share
    merged = sorted((Cover(*each) for each in shares.items()), key=lambda each: -each.share)
    if len(merged) == 1:
        return merged[0].what or say("nothing_mapped")
    return cover_in_words(merged, say)


def patches_left(notice: Notice, facility: str) -> PatchAreas:
    """Return the patches on which a facility still has land after any dealing, each with the area that it has."""
    land = notice.lands[facility]
    share = land.estimate.land.share
    if share is None:
        return land.patch_areas()
    kept = {patch.key: part for patch, part in land.patches.kept_in(share.cells)}
    left = [(patch, area and area * kept[patch.key]) for patch, area in land.patch_areas() if kept.get(patch.key)]
    return sorted(left, key=lambda each: -(each[1] or 0))


def patches_that_matter(notice: Notice, facility: str, among: PatchAreas | None = None) -> PatchAreas:
    """Return the few patches that are named in full, each with its area.

    They are the largest. Among fields of one size that says nothing, so there the most remote are named.
    """
    land = notice.lands[facility]
    patches = land.patch_areas() if among is None else among
    homes = notice.town.with_unasked.inhabited.floats
    if not (are_chosen_by_distance(notice, facility) and len(homes)):
        return patches[:MOST_PATCHES]
    pieces, keys = land.patches.pieces()
    remoteness = np.zeros(len(land.patch_areas()) + 1)
    np.maximum.at(remoteness, keys, Nearest(homes).distances(spots_on(pieces)))
    with_land = [(patch, area) for patch, area in patches if area] or patches
    return sorted(with_land, key=lambda each: -remoteness[each[0].key])[:_MOST_FIELDS]


def are_chosen_by_distance(notice: Notice, facility: str) -> bool:
    """Tell whether a facility has too many fields to name them all."""
    is_cut_up = notice.options.patch_size and not notice.options.candidates and notice.register
    return bool(is_cut_up) and len(notice.lands[facility].patch_areas()) > _MOST_FIELDS


def patch_lines(notice: Notice, facility: str) -> list[str]:
    """Name the patches that matter, with their areas and their ground, and say how much the answers decide."""
    land, covers = notice.lands[facility], notice.covers.get(facility)
    patches = land.patch_areas()
    if not patches:
        return ["No land is left.", *_ruled_out_lines(notice, facility)]
    shown = patches_that_matter(notice, facility)
    named = [f"{patch.name}, {hectares(area)}" if area else patch.name for patch, area in shown]
    heading, others = count(len(patches), "patch", "patches"), "smaller"
    if are_chosen_by_distance(notice, facility):
        heading, others = f"{heading}, of which these are the farthest from any home", "more"
    more = [f"and {len(patches) - len(shown):,} {others}, which --json lists"] if len(patches) > len(shown) else []
    if covers:
        said = (cover_in_words(covers.get(patch.key, _BLANK), built_in("en")) for patch, _ in shown)
        lines = [
            f"{heading}:",
            *(f"  {name}: {cover}" for name, cover in zip(named, said)),
            *(f"  {each}" for each in more),
        ]
    else:
        lines = [f"{heading}: {'; '.join([*named, *more])}."]
    lines += _ruled_out_lines(notice, facility)
    if land.patches.precision and notice.options.patch_size:
        lines.append(
            "They were traced on a grid, so one may join pieces beyond the gap, and the smallest may be empty."
        )
    elif land.patches.precision:
        lines.append(f"They were traced on a grid, to within {land.patches.precision:.0f} m beyond the gap.")
    span = moves_at_most(notice, facility) or 0
    moves = f"The answers can move it by at most {span:,.0f} m."
    if 0 < span < LITTLE_CHOICE:
        moves += " That leaves residents little to decide: ease a rule before you pay for the post."
    return [*lines, moves]


def changes_that_free_land(notice: Notice) -> dict[str, list[Change]]:
    """For each facility with no land, return the changes to one rule that free some. The smallest comes first."""
    return {name: smallest_changes(land.land) for name, land in notice.lands.items() if not land.land.tiled.has_room}


def why_no_land(notice: Notice) -> str:
    """Say which rules clash, and the smallest changes that free some land."""
    said = [f"{error}." for error in notice.no_room]
    for name, changes in changes_that_free_land(notice).items():
        if not changes:
            said.append(f"No change to one rule frees land for {quote(name)}: ease those that take the most.")
            continue
        smallest, *others = (change_in_words(change, built_in("en")) for change in changes[:4])
        said.append(f"The smallest change that frees land for {quote(name)}: {smallest}.")
        if others:
            said.append(f"Or else: {'; '.join(others)}.")
    return " ".join(said)


def change_in_words(change: Change, say: Language) -> str:
    name = rule_name(change.rule, say) if change.rule else ""
    return say(f"ease_{change.key or 'off'}", rule=name, now=change.now, then=change.then)


def patch_outlines(notice: Notice) -> tuple[Rows, Shapes]:
    rows, shapes = [], []
    for name, estimate in notice.estimates.items():
        for patch, shape in notice.lands[name].patches.split(estimate.outline):
            rows.append(
                {"facility": name, "patch": patch.name, "area": float(round(shape.area)), "unit": "m"} | _credit(notice)
            )
            shapes.append(shapely.transform(shape, estimate.territory.plane.unproject))
    return rows, valid(np.array(shapes, dtype=object))


def _credit(notice: Notice) -> dict[str, str]:
    """As a column, OpenStreetMap's credit stays with the land through any GIS."""
    return {"credit": built_in("en")("credit_osm")} if notice.is_from_osm else {}


def _write_geopackage(notice: Notice, path: Path) -> None:
    layers = {"land": LayerRows(*land_outlines(notice, None)), "patches": LayerRows(*patch_outlines(notice))}
    write_geopackage(layers, crs_text(notice.town.space), path)


def land_outlines(notice: Notice, crs: pyproj.CRS | None) -> tuple[Rows, Shapes]:
    rows, shapes = [], []
    for record in land_records(notice):
        estimate = notice.estimates[record["facility"]]
        extras = {"apart_cost": record["apart_cost"]} if estimate.land.share else {}
        rows.append(
            {
                "facility": record["facility"],
                "area": record["area"],
                "precision": estimate.outline_precision,
                "unit": "m",
            }
            | {"plot_radius": estimate.land.radius, **extras}
            | {"patches": "; ".join(each["patch"] for each in record["patches"])}
            | _credit(notice)
        )
        shapes.append(shapely.transform(estimate.outline, partial(estimate.territory.plane.unproject, crs=crs)))
    return rows, valid(np.array(shapes, dtype=object))


def step_rows(notice: Notice) -> list[list[Any]]:
    """Return a row of `STEP_COLUMNS` for each rule of each facility."""
    steps = [(name, zip(_step_names(each), each.areas[1:])) for name, each in notice.estimates.items()]
    return [[name, rule, float(round(area))] for name, own in steps for rule, area in own]


LAND_WRITERS: dict[str, Callable[[Notice, Path], object]] = {
    ".geojson": lambda notice, path: write_geojson(*land_outlines(notice, DEGREES), path),
    ".gpkg": _write_geopackage,
    ".csv": lambda notice, path: write_csv(STEP_COLUMNS, step_rows(notice), path),
    ".json": lambda notice, path: path.write_text(land_json(notice) + "\n", encoding="utf-8"),
}
