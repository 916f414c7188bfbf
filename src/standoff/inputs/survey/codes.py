"""Secret codes for the letters that go out."""

import itertools
import re
import secrets
import unicodedata
from urllib.parse import unquote

# No vowel, so no word, month or exponent; and none of 0, 1, 2, 5, 6, 8, B, G, L, Q, S and Z, which look alike.
_LETTERS = "CDFHJKMNPRTVWXY"
_ALPHABET = _LETTERS + "3479"
_GROUPS, _GROUP = 4, 4  # about 67 bits in all
# A code in either case, with or without its dashes, as a pattern that survey tools understand.
TYPED_CODE = f"^ *([{_ALPHABET}{_LETTERS.lower()}]{{{_GROUP}}}[ -]?){{{_GROUPS}}} *$"
_SEPARATORS = re.compile(
    r"[\W_ーｰ]+"
)  # the last two are the long-vowel marks that a Japanese keyboard gives for a dash
_CODE_WITHIN = re.compile(
    "(?<![A-Z0-9])" + r"[\W_ー]{0,3}".join([f"[{_LETTERS}][{_ALPHABET}]{{{_GROUP - 1}}}"] * _GROUPS) + "(?![A-Z0-9])"
)


def new_codes(number: int) -> list[str]:
    """Return different codes. Each group starts with a letter, so no spreadsheet sees a number or a date."""
    groups = ["".join(each) for each in itertools.product(_LETTERS, *[_ALPHABET] * (_GROUP - 1))]
    codes: dict[str, None] = {}
    while len(codes) < number:
        drawn = secrets.randbelow(len(groups) ** _GROUPS)
        codes["-".join(groups[drawn // len(groups) ** place % len(groups)] for place in range(_GROUPS))] = None
    return list(codes)


def is_code(text: str) -> bool:
    """Tell whether text is a code without its dashes."""
    return len(text) == _GROUPS * _GROUP and set(text) <= set(_ALPHABET)


def bare_code(text: str) -> str:
    """Return a code in capitals, without the dashes and spaces that people type or leave out, or the link around it."""
    plain = unicodedata.normalize("NFKC", unquote(text)).upper()
    within = {_SEPARATORS.sub("", found) for found in _CODE_WITHIN.findall(plain)}
    return within.pop() if len(within) == 1 else _SEPARATORS.sub("", plain)


def one_slip_from(typed: str) -> set[str]:
    """Return the bare codes that differ from what was typed by one wrong, missing or extra character, or one swap."""
    bare = bare_code(typed)
    if abs(len(bare) - _GROUPS * _GROUP) > 1:
        return set()
    cuts = [(bare[:place], bare[place:]) for place in range(len(bare) + 1)]
    near = {head + tail[1:] for head, tail in cuts}
    near |= {head + tail[1:2] + tail[:1] + tail[2:] for head, tail in cuts}
    near |= {head + letter + tail[skip:] for head, tail in cuts for letter in _ALPHABET for skip in (0, 1)}
    return set(filter(is_code, near))
