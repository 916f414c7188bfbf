"""A rehearsal as data, as a table, and as a verdict that a council can follow."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from standoff.consultation.rehearsal import Rehearsal, Spread, Trial

from .data import JSON_FORMAT
from .language import Language, built_in

_NEARLY_ALWAYS = 0.9
_HARDLY_MOVES = 250  # metres
_CLEARLY_FEWER, _WORTH_NAMING = 0.75, 5  # a share of the homes in range, and a number of them
_MOST_PATCHES = 3


def rehearsal_record(rehearsal: Rehearsal) -> dict[str, Any]:
    """Each facility has the figures of the rules' own mechanism, and those of the others as `compared`."""
    town, say = rehearsal.town, built_in("en")

    def figures(trial: Trial) -> dict[str, Any]:
        location = town.space.show_sites([trial.if_all_object], False)[0]
        return {
            "mechanism": trial.mechanism,
            "patches": [{"patch": patch, "share": share} for patch, share in trial.shares],
            "nearest_home": trial.nearest_home._asdict(),
            "nearest_known_home": trial.nearest_known_home._asdict(),
            "homes_in_range": trial.homes_in_range and trial.homes_in_range._asdict(),
            "if_all_object": {
                "location": list(location) if isinstance(location, tuple) else location,
                "clearance": trial.clearance_if_all_object,
            },
        }

    facilities = [
        {"facility": name, "range": float(town.ranges[name]) if name in town.ranges else None}
        | figures(own)
        | {"compared": list(map(figures, others)), "verdict": " ".join(verdict(rehearsal, name, say))}
        for name, (own, *others) in rehearsal.trials.items()
    ]
    about = {"draws": rehearsal.draws, "objecting": rehearsal.objecting, "seed": rehearsal.seed}
    return {"format": JSON_FORMAT, **about, "is_estimate": rehearsal.is_estimate, "facilities": facilities}


def rehearsal_table(rehearsal: Rehearsal, facility: Hashable, say: Language) -> list[list[str]]:
    """Return a column for each mechanism, under a row of headings."""
    town, trials = rehearsal.town, rehearsal.trials[facility]
    space = town.space

    def far(distance: float) -> str:
        return say.far(distance, space.unit)

    def spread(values: Spread | None, spelled: Any) -> str:
        assert values is not None
        least, median, most = map(spelled, values)
        return median if least == most else say("edit_spread", median=median, least=least, most=most)

    def patches(trial: Trial) -> str:
        most = 100 if len(trial.shares) == 1 else 99
        named = [
            say("edit_wins", patch=patch, share=min(max(round(100 * share), 1), most)) for patch, share in trial.shares
        ]
        rest = [say("other_patches", number=len(named) - _MOST_PATCHES)] if len(named) > _MOST_PATCHES else []
        return "\n".join(named[:_MOST_PATCHES] + rest)

    def if_all_object(trial: Trial) -> str:
        return space.spell_site(space.show_sites([trial.if_all_object], False)[0])

    rows = [
        ["", *(trial.mechanism for trial in trials)],
        [say("edit_patches_won"), *map(patches, trials)],
        [say("nearest_home"), *(spread(trial.nearest_known_home, far) for trial in trials)],
    ]
    if facility in town.ranges:
        heading = say("homes_within", distance=far(float(town.ranges[facility])))
        rows.append([heading, *(spread(trial.homes_in_range, say.number) for trial in trials)])
    rows.append([say("edit_if_all_object"), *map(if_all_object, trials)])
    return [*rows, [say("edit_its_clearance"), *(far(trial.clearance_if_all_object) for trial in trials)]]


def verdict(rehearsal: Rehearsal, facility: Hashable, say: Language) -> list[str]:
    """Say how much the answers matter under the rules' own mechanism, and what `fewest` would change."""
    trials = {trial.mechanism: trial for trial in rehearsal.trials[facility]}
    said = [_what_the_answers_decide(rehearsal.trials[facility][0], rehearsal, say)]
    if "fewest" in trials:
        within = say.far(float(rehearsal.town.ranges[facility]), rehearsal.town.space.unit)
        said.append(_what_fewest_changes(trials["maximin"], trials["fewest"], within, rehearsal, say))
    return said


def _what_the_answers_decide(trial: Trial, rehearsal: Rehearsal, say: Language) -> str:
    unit = rehearsal.town.space.unit
    least, _, most = (say.far(each, unit) for each in trial.nearest_known_home)
    (patch, share), *_ = trial.shares
    if np.mean([site == trial.if_all_object for site in trial.sites]) >= _NEARLY_ALWAYS:
        return say("edit_verdict_same_site")
    if trial.moves is not None and (moves := np.quantile(trial.moves, _NEARLY_ALWAYS)) <= _HARDLY_MOVES:
        return say("edit_verdict_hardly", distance=say.far(max(moves, 10)))
    if share >= _NEARLY_ALWAYS:
        return say("edit_verdict_spot", patch=patch, least=least, most=most)
    return say("edit_verdict_matter", patches=len(trial.shares), share=round(100 * share), least=least, most=most)


def _what_fewest_changes(maximin: Trial, fewest: Trial, within: str, rehearsal: Rehearsal, say: Language) -> str:
    assert maximin.homes_in_range and fewest.homes_in_range
    crowd, spared = maximin.homes_in_range.median, fewest.homes_in_range.median
    if spared > min(_CLEARLY_FEWER * crowd, crowd - _WORTH_NAMING):
        return say("edit_verdict_alike", distance=within)
    nearest, before = (say.far(each.nearest_known_home.median, rehearsal.town.space.unit) for each in (fewest, maximin))
    counts = {"fewer": say.number(spared), "more": say.number(crowd)}
    return say("edit_verdict_spares", distance=within, nearest=nearest, before=before, **counts)
