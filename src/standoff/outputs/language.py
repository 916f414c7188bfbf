"""The words and number formats of pages and maps, from one catalog file for each language."""

import datetime
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from importlib import resources
from typing import Any, cast

from standoff.consultation.notice import Notice
from standoff.engine.exact.numbers import Floats, Shown
from standoff.engine.mechanisms.catalog import look_up
from standoff.engine.model.guarantee import Guarantee
from standoff.engine.model.town import Town
from standoff.errors import InputError
from standoff.inputs.earth.on_earth import spell_degrees
from standoff.inputs.files.source import Log
from standoff.inputs.options.rules_file import read_toml
from standoff.words import count, length, listing, printable, quote, suggestion

BUILT_IN = ("en", "de", "fr", "es")
FOR_PLANNERS = ("edit_", "ease_")  # the starts of the keys that only the workbench shows
# No page uses these any more, but a council's stored catalog may hold them.
_RETIRED = [
    "allowed",
    "chart_half",
    "chart_heading",
    "chart_note",
    "edit_border",
    "edit_format",
    "edit_homes",
    "edit_see_terminal",
    "next_best",
    "out_apart",
    "out_avoid",
    "out_avoid_0",
    "out_avoid_border",
    "out_avoid_homes",
    "out_inside",
    "out_near",
    "out_near_border",
    "out_near_homes",
    "out_no_fit",
    "question_heading",
    "ruled_out_by",
    "starter_neighbours",
    "starter_streets",
    "tag_patch",
    "tag_shortlist",
    "why",
]
_BLANK = re.compile(r"\{(\w+)\}")


@dataclass(frozen=True)
class Language:
    """Calling it returns a text with its blanks filled. A list of two texts is a singular and a plural."""

    texts: Mapping[str, Any]

    def __call__(self, key: str, **blanks: object) -> str:
        text = self.texts[key]
        if isinstance(text, list):
            number = cast(int, blanks["n"])
            text = text[number not in self.texts["singular"]]
            blanks["n"] = self.number(number)
        return _BLANK.sub(lambda blank: printable(blanks[blank[1]]), text)

    def under(self, option: str) -> "Language":
        """Return the texts for a consultation with an option. Where a text has a variant for it, that takes over."""
        variants = {
            key.removesuffix(f"_if_{option}"): text for key, text in self.texts.items() if key.endswith(f"_if_{option}")
        }
        return Language({**self.texts, **variants})

    def number(self, value: float, decimals: int = 0, trim: bool = False) -> str:
        whole, _, part = f"{value:,.{decimals}f}".partition(".")
        group = self.texts["thousands"] if abs(value) >= self.texts["group_from"] else ""
        part = part.rstrip("0") if trim else part
        return str(whole.replace(",", group) + (self.texts["decimal"] + part if part else ""))

    def far(self, value: Shown | None, unit: str | None = "m") -> str:
        """Return a distance for the public: "840 m", "2.84 km"."""
        if unit != "m" or value is None:
            return length(value, unit).replace(".", self.texts["decimal"])
        if value < 999.5:
            return f"{self.number(float(value), 0 if value >= 10 else 2, True)}\u00a0m"
        return f"{self.number(float(value) / 1000, 2, True)}\u00a0km"

    def exactly(self, metres: float) -> str:
        """Return a distance that a rule states."""
        return f"{self.number(metres, 2, True)}\u00a0m"

    def area(self, square_metres: float) -> str:
        """Return an area to three digits, which is as much as is known of it."""
        size, unit = (1, "m²") if square_metres < 1e4 else (1e4, "ha") if square_metres < 1e9 else (1e6, "km²")
        return f"{self.number(float(f'{square_metres / size:.3g}'), 2, True)}\u00a0{unit}"

    def date(self, day: datetime.date) -> str:
        months = self.texts["months"].split()
        month = months[day.month - 1] if len(months) == 12 else day.month
        return self("date", day=day.day, month=month, year=day.year)

    def listing(self, items: Sequence[object]) -> str:
        *most, last = map(str, items)
        return self("and", a=", ".join(most), b=last) if most else printable(last)

    def coordinates(self, spelled: str) -> list[str]:
        """Return each axis of "47.22342 N, 9.51928 E" or "760120.5, 232010.0"."""
        letters = dict(zip("NESW", self.texts["compass"].split()))
        axes = (axis.replace(".", self.texts["decimal"]).partition(" ") for axis in spelled.split(", "))
        return [f"{number} {letters.get(letter, letter)}".strip() for number, _, letter in axes]

    def position(self, degrees: Sequence[float] | Floats) -> str:
        """Return a longitude and a latitude as a reader of this language would write them."""
        return self("between_axes").join(self.coordinates(spell_degrees(degrees)))

    def guarantee(self, proven: Guarantee) -> str:
        if proven.objective == "in_range":
            quality = self("quality_fewest")
        else:
            kind = "unproven" if proven.ratio is None else "best" if proven.ratio == 1 else "within"
            ratio = Fraction(proven.ratio or 0).limit_denominator(10)
            quality = self(f"quality_{kind}", measure=self(f"measure_{proven.objective}"), ratio=ratio)
        shares = self("quality_shares") if proven.within_shares and proven.ratio else ""
        sentence = self("guarantee", promise=self(f"promise_{proven.incentive}"), quality=quality, shares=shares)
        return f"{sentence} {self('fixed_spots', distance=self.far(proven.spot_gap))}" if proven.spot_gap else sentence


@cache
def built_in(code: str) -> Language:
    return Language(tomllib.loads(resources.files(__package__).joinpath(f"languages/{code}.toml").read_text("utf-8")))


def read_language(name: str, log: Log) -> Language:
    """Return one of ours, or a council's own file. What that leaves out comes from the language it is based on."""
    if not name.lower().endswith(".toml"):
        if name.lower() not in BUILT_IN:
            raise InputError(
                f"there is no language {quote(name)}: choose from {listing(BUILT_IN)}, or name a .toml catalog"
            )
        return built_in(name.lower())
    own, english = read_toml(name)[0], built_in("en").texts
    base = own.pop("based_on", None)
    if base is not None and base not in BUILT_IN:
        raise InputError(f"{name}: based_on is {quote(base)}: choose from {listing(BUILT_IN)}")
    own = {key: text for key, text in own.items() if key not in _RETIRED}
    for key, text in own.items():
        if key not in english:
            raise InputError(f"{name} has the unknown key {quote(key)}: {suggestion(key, english)}take it out")
        if _shape(text) != _shape(english[key]) and not (key == "singular" and isinstance(text, list)):
            raise InputError(f"{name}: {key} must have the same form as in English, which is {quote(english[key])}")
        if unknown := set(_BLANK.findall(str(text))) - set(known := _BLANK.findall(str(english[key]))):
            raise InputError(
                f"{name}: {key} has the unknown blank {{{min(unknown)}}}: "
                f"it can use {listing(dict.fromkeys(known)) or 'none'}"
            )
    for_residents = [key for key in english if key != "translated" and not key.startswith(FOR_PLANNERS)]
    if base is None and (missing := [key for key in for_residents if key not in own]):
        log.warn_once(f"{name} lacks {count(len(missing), 'text')}, left in English: {listing(missing)}.")
    return Language({**built_in(base or "en").texts, **own})


def _shape(text: object) -> object:
    return [type(each) for each in text] if isinstance(text, list) else type(text)


def language_of(notice: Notice) -> Language:
    """Return the texts in which a consultation speaks to its residents."""
    options = notice.options
    with options.about_key("language"):
        say = read_language(options.language, notice.log)
    return say.under("unasked") if notice.town.unasked else say


def how_sites_are_chosen(notice: Notice, say: Language) -> str:
    """Return the sentences on the mechanism, with all that qualifies it. Pages and letters say the same."""
    options, unasked = notice.options, notice.town.unasked
    mechanism = look_up(options.mechanism)
    first = [say(mechanism.name), *([_ranges_in_words(notice.town, say)] if mechanism.has_range else [])]
    keys = ["weights_count"] if mechanism.has_range and options.weight else []
    if unasked:
        keys.append("unasked_object")
    if unasked and unasked.is_edge.any():
        keys.append("edge_objects")
    if options.rules or options.apart is not None:
        keys.append("on_allowed")
    if options.along:
        keys.append("by_road")
    return " ".join([*first, *map(say, keys)])


def _ranges_in_words(town: Town, say: Language) -> str:
    distances = {name: say.far(float(town.ranges[name]), town.space.unit) for name in town.facilities}
    each = [say("range_of", distance=distance, name=name) for name, distance in distances.items()]
    return say("ranges", ranges=say.listing(each if len(set(distances.values())) > 1 else [*distances.values()][:1]))
