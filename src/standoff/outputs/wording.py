"""A land rule in words, for the pages and the maps' legends."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass

from standoff.inputs.options.layers import NamedLayer
from standoff.inputs.options.rule import Rule, facility_named
from standoff.inputs.options.selection import AREA, LENGTH, SLOPE, ColumnTest, Match
from standoff.land.rules.sources import Finding
from standoff.words import fold, printable

from .language import Language

_MARK = "\ue000"  # stands where the name goes, so that a page can set it in bold
_MEASURES = {AREA: "column_area", LENGTH: "column_length", SLOPE: "column_slope"}
_MOST_NAMED = 8


@dataclass(frozen=True)
class RuleInWords:
    """The sentence is `before`, the `thing` and `after`. `remarks` follow it, and `data` is the small print."""

    rule: Rule
    name: str
    before: str
    thing: str
    after: str
    facilities: str
    remarks: list[str]
    data: str


def file_name(layer: NamedLayer | None) -> str:
    """Leave out the folders, which are nobody's business."""
    return (", ".join(map(os.path.basename, layer.paths)) or str(layer)) if layer else ""


def rule_name(rule: Rule, say: Language) -> str:
    return say(rule.short_form, file=file_name(rule.layer)) if rule.short_form else printable(rule.name)


def thing_of(rule: Rule, say: Language) -> str:
    """Return the rule's name for residents: with no file's ending, and no facilities that tell it from a like rule."""
    if rule.short_form:
        return say(rule.short_form, file=re.sub(r"\.\w+(?=$|[,:])", "", file_name(rule.layer)))
    name = rule_name(rule, say)
    suffix = f" ({', '.join(rule.facilities)})"
    return name[: -len(suffix)] if rule.facilities and fold(name).endswith(fold(suffix)) else name


def in_words(rule: Rule, finding: Finding, facilities: Sequence[str], say: Language) -> RuleInWords:
    distance = say.exactly(rule.distance)
    if rule.stands_for:
        sentence = f"{_MARK}. " + say(f"{rule.verb}_{rule.stands_for}", distance=distance)
    else:
        sentence = say(rule.verb if rule.distance else f"{rule.verb}_0", distance=distance, name=_MARK)
    # A council's own catalog may have a sentence with no place for the name.
    before, _, after = (sentence if _MARK in sentence else f"{_MARK}. {sentence}").partition(_MARK)
    names = [facility_named(name, facilities, "") for name in rule.facilities]
    return RuleInWords(
        rule,
        rule_name(rule, say),
        before,
        thing_of(rule, say),
        after.replace(_MARK, thing_of(rule, say)),
        say("for_some", names=say.listing(names)) if names else say("for_all"),
        _remarks(rule, finding, say),
        "" if rule.stands_for or rule.short_form else say("data", source=_source(rule, say)),
    )


def _remarks(rule: Rule, finding: Finding, say: Language) -> list[str]:
    remarks = [say("edges")] if rule.edges else []
    if rule.waived_on:
        remarks.append(say("waived_on", source=file_name(rule.waived_on)))
    if finding.is_empty:
        remarks.append(say("nothing_found"))
    if finding.incomplete:
        named = list(finding.incomplete[:_MOST_NAMED])
        if len(finding.incomplete) > _MOST_NAMED:
            named.append("…")
        remarks.append(say("incomplete", names=", ".join(named)))
    return remarks


def _source(rule: Rule, say: Language) -> str:
    def any_of(matches: Sequence[Match]) -> str:
        spelled = [say.listing([_test_in_words(test, say) for test in match]) for match in matches]
        return f"; {say('or')} ".join(spelled)

    picks = [file_name(rule.layer)]
    picks += [any_of(each.where) for each in rule.selections if each.where]
    picks += [say("without", features=any_of(each.without)) for each in rule.selections if each.without]
    return "; ".join(picks)


def _test_in_words(test: ColumnTest, say: Language) -> str:
    def spelled(value: str | float | None) -> str:
        return "" if value is None else value if isinstance(value, str) else say.number(value, 6, trim=True)

    if not test.is_range:
        return f"{test.column}: {', '.join(map(spelled, test.values)) or say('any_value')}"
    column, ends = test.column, [spelled(test.least), spelled(test.most)]
    if test.written:
        column = say(_MEASURES[test.column])
        ends = [re.sub(r"(?<=\d)\.(?=\d)", say("decimal"), end) for end in test.written]
    return f"{column} " + ", ".join(f"{sign} {end}" for sign, end in zip("≥≤", ends) if end)
