"""`[ask]`: how the question reaches the residents. None of it can move a site."""

import datetime
import re

from standoff.errors import InputError
from standoff.words import quote

from .keys import Key, Kind
from .kinds import FILES, SENTENCE, STRING, one_or_list, several
from .origin import Origin

BLANK = re.compile(r"\{([^{}]*)\}")  # in a template, the name of a column of the register


def _read_template(value: object, origin: Origin) -> str:
    if not isinstance(value, str):
        raise InputError(f"{origin} takes text: put it in quotes")
    if re.search("[{}]", BLANK.sub("", value)):
        raise InputError(f"{origin} {quote(value)} has a brace with no partner: write a column as {{street}}")
    return value.strip()


def _read_link(value: object, origin: Origin) -> str:
    link = _read_template(value, origin)
    if not re.match(r"(?i)https?://[^/\s]", link):
        raise InputError(f"{origin} {quote(link)} has no scheme that a phone would open: start it with https://")
    if re.search(r"\s", BLANK.sub("", link)):
        raise InputError(f"{origin} {quote(link)} has a space in it: write that as %20")
    return link


def _read_date(value: object, origin: Origin) -> datetime.date:
    try:
        return datetime.date.fromisoformat(str(value))
    except ValueError:
        raise InputError(f"{origin} is {quote(value)}: give a day as year-month-day, as in 2027-03-31") from None


def _read_lines(value: object, origin: Origin) -> tuple[str, ...]:
    return tuple(_read_template(line, origin) for line in several(value))


ASK_KEYS = {
    "link": Key(Kind(_read_link, STRING), "The online form. {code} stands for the home's code.", False),
    "until": Key(Kind(_read_date, {"format": "date"}), "The last day for replies, as in 2027-03-31.", False),
    "contact": Key(SENTENCE, "Where questions and paper replies go.", False),
    "notice": Key(SENTENCE, "The address at which the notice is published.", False),
    "font": Key(FILES, "A font file, or a list of them, for scripts that no installed font has.", False, default=()),
    "address": Key(
        Kind(_read_lines, one_or_list(STRING)),
        'The lines of an address, with columns of the register in braces: ["{street} {number}", "{town}"].',
        False,
        default=(),
    ),
}
