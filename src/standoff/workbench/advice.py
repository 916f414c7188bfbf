"""Every warning that `standoff land` gives, grouped by what it is about, with the edit that is its way out."""

from standoff.consultation.notice import with_warnings
from standoff.inputs.options.rule import Rule

from .desk import Desk
from .requests import Json, OnDraft

_APART = "100m"


def warnings_of(desk: Desk) -> list[str]:
    procedure, notice = desk.procedure, desk.notice
    assert desk.reading.redrafter is not None
    not_dealt = []
    if notice.no_room and all(land.land.tiled.has_room for land in notice.lands.values()):
        not_dealt = [f"{error}." for error in notice.no_room]
    with_warnings(notice)
    procedure.warn_before_publishing()
    on_the_map = [f"{desk.page.problem}."] if desk.page.problem else []
    return list(dict.fromkeys([*not_dealt, *on_the_map, *desk.reading.redrafter.log.warnings, *procedure.log.warnings]))


def advice(desk: Desk, _: OnDraft) -> Json:
    """A rule's warnings stand under its name. Those on the data and on the whole have a group each."""
    options, say = desk.procedure.options, desk.say
    groups: dict[str, list[Json]] = {}
    for warning in warnings_of(desk):
        rule = next((each for each in options.written_rules if warning.startswith(str(each))), None)
        is_on_a_file = any(warning.startswith(file) for file in options.files()[1:])
        heading = rule.name if rule else say("edit_on_the_data" if is_on_a_file else "edit_on_the_whole")
        text = warning.removeprefix(f"{rule}: ").replace(str(rule), rule.name) if rule else warning
        groups.setdefault(heading, []).append({"text": desk.censor(text)} | _way_out(warning, rule, desk))
    return {"groups": [{"heading": heading, "warnings": own} for heading, own in groups.items()]}


def _way_out(warning: str, rule: Rule | None, desk: Desk) -> Json:
    """Return a button's label and its edit, if one edit answers a warning."""
    say = desk.say
    if rule:
        of_rule = {"name": desk.reading.table["rule"][rule.position[1]]["name"], "value": True}
        if "set edges = true" in warning:
            return {"button": say("edit_use_edges"), "edit": of_rule | {"position": [*rule.position, "edges"]}}
        if "excludes nothing" in warning or "leaves no room" in warning:
            return {"button": say("ease_off", rule=rule.name), "edit": of_rule | {"position": [*rule.position, "off"]}}
    elif "their plots can overlap" in warning:
        return {"button": say("edit_keep_apart", distance=_APART), "edit": {"position": ["apart"], "value": _APART}}
    elif "ignores the weights" in warning and desk.procedure.options.range:
        return {"button": say("edit_choose", name="fewest"), "edit": {"position": ["mechanism"], "value": "fewest"}}
    return {}
