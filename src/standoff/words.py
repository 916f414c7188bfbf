"""Numbers, lists and users' names as text for people."""

import difflib
import itertools
import unicodedata
from collections.abc import Collection, Iterable
from fractions import Fraction
from typing import Any

SPACE = " \t\r\n\v\f\u00a0\u2009\u202f\u200b\u3000\ufeff"
_TEXT_DIRECTION = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def tidy(text: str) -> str:
    """Return text with no stray spaces, and each accented letter in one form."""
    return " ".join(unicodedata.normalize("NFC", text).strip(SPACE).split())


def fold(text: str) -> str:
    """Return the form in which names are compared."""
    return tidy(text).casefold().replace("’", "'")


def count(number: int, noun: str, plural: str | None = None) -> str:
    """Return "1 home" or "2,000 homes"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listing(items: Iterable[object], total: int | None = None, most: int = 12) -> str:
    """Return "a, b and c", cut short after `most` items. Give `total` when `items` is lazy."""
    if total is None:
        items = list(items)
        total = len(items)
    shown = [str(item) for item in itertools.islice(items, most)]
    if total > len(shown):
        shown.append(f"{total - len(shown):,} more")
    return " and ".join([", ".join(shown[:-1]), shown[-1]]) if len(shown) > 1 else "".join(shown)


def quoted(items: Collection[Any], most: int = 12) -> str:
    """Return "'a', 'b' and 'c'"."""
    return listing(map(quote, items), len(items), most)


def quote(value: object) -> str:
    """Return a user's value in quotes, shortened when it is long."""
    text = str(value)
    return repr(text if len(text) <= 80 else text[:77] + "...")


def printable(text: object) -> str:
    """Spell out the characters that would steer a terminal or break an XML file."""
    if isinstance(text, str) and text.isprintable():
        return text
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cs") or char in _TEXT_DIRECTION else char
        for char in str(text)
    )


def length(value: float | Fraction | None, unit: str | None) -> str:
    """Return a distance: metres to a tenth, small fractions as they are, the rest to six digits."""
    if value is None:
        return "–"
    if unit == "m":
        return f"{float(value):.1f} m"
    if isinstance(value, Fraction) and value.denominator <= 1000:
        return str(value)
    return f"{float(value):.6g}" if abs(float(value)) < 1e5 else f"{float(value):.1f}"


def suggestion(wrong: object, known: Iterable[str]) -> str:
    """Return "did you mean 'x'? " if one of the known words is near, and otherwise nothing."""
    spelled = {word.casefold(): word for word in itertools.islice(known, 20_000)}
    near = difflib.get_close_matches(str(wrong).casefold()[:200], spelled, n=1)
    return f"did you mean {quote(spelled[near[0]])}? Otherwise, " if near else ""


def kept_in_order(name: str) -> str:
    """Fence in a name that runs from right to left, so that it does not pull the figures beside it along."""
    runs_backwards = any(unicodedata.bidirectional(each) in ("R", "AL") for each in name)
    return f"\u200e{name}\u200e" if runs_backwards else name
