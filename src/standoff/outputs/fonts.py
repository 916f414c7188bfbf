"""Finding fonts that have the characters of a text, for the letters and the maps."""

import logging
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from standoff.errors import InputError


class Fonts(NamedTuple):
    """The files that fill in for DejaVu, and the characters that none has."""

    files: list[str]
    lacking: set[str]


def dejavu(name: str) -> str:
    """DejaVu comes with Matplotlib, and has Latin, Greek, Cyrillic, Hebrew and Arabic."""
    spec = find_spec("matplotlib")  # importing it is slow
    assert spec and spec.origin
    return str(Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / f"{name}.ttf")


def fonts_for(texts: Iterable[str], given: Sequence[str] = ()) -> Fonts:
    """The user's own fonts come first, and then those that are installed."""
    for file in given:
        if not characters_in(file):
            raise InputError(f"[ask] font: {file} cannot be read as a font: name a .ttf, .otf or .ttc file")
    visible = {each for each in set("".join(texts)) if unicodedata.category(each)[0] not in "CZ"}
    lacking = {each for each in visible if not each.isascii() and ord(each) not in characters_in(dejavu("DejaVuSans"))}
    files = []
    for file in _candidates(given, lacking) if lacking else ():
        found = {each for each in lacking if ord(each) in characters_in(file)}
        if found:
            files.append(file)
            lacking -= found
        if not lacking:
            break
    return Fonts(files, lacking)


def _candidates(given: Sequence[str], lacking: set[str]) -> Iterator[str]:
    """A plain sans serif that is named after the script is the likeliest, and reading each font takes a moment."""
    yield from given
    scripts = "|".join(re.escape(_script_of(each)) for each in lacking)

    def rank(file: str) -> tuple[object, ...]:
        name = os.path.basename(file)
        is_plain = not re.search(r"(?i)bold|black|italic|oblique|light|thin|medium|mono|serif|condensed|UI-", name)
        return not re.search(f"(?i){scripts}", name), not is_plain, "sans" not in name.lower(), len(name), file

    yield from sorted(installed_fonts(), key=rank)


@cache
def installed_fonts() -> list[str]:
    from matplotlib.font_manager import findSystemFonts

    return [file for file in findSystemFonts() if not re.search("(?i)last.?resort|emoji", os.path.basename(file))]


@cache
def characters_in(file: str) -> frozenset[int]:
    """A file that is damaged, or that has no outlines, has none."""
    from fontTools.ttLib import TTFont

    logging.getLogger("fontTools").setLevel(logging.ERROR)
    try:
        with open(file, "rb") as stream, TTFont(stream, fontNumber=0, lazy=True) as font:
            return frozenset(font.getBestCmap() if "glyf" in font or "CFF " in font else ())
    except Exception:  # fontTools raises whatever the damage leads to
        return frozenset()


def _script_of(character: str) -> str:
    script = unicodedata.name(character, "Symbols").split()[0].title()
    is_east_asian = unicodedata.east_asian_width(character) in "WFH" and character.isalpha()
    return "CJK" if is_east_asian else script if character.isalpha() or unicodedata.combining(character) else "Symbols"


def font_to_install(lacking: Iterable[str]) -> str:
    letters = [each for each in lacking if each.isalpha()] or list(lacking)
    return f'install the font Noto Sans {_script_of(min(letters))}, or name a font file in [ask], as font = "ours.ttf"'
