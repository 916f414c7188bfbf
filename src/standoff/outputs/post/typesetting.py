"""Setting text in any script with fpdf2. Lengths are in points, and run down from the top of the page.

Shaping text is slow, so what many pages share is set once, and its drawing commands are copied to each.
"""

import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple, cast

from fpdf import FPDF, ViewerPreferences
from fpdf.enums import Duplex

from standoff.outputs.fonts import Fonts, characters_in, dejavu
from standoff.words import printable

from .graphics import affine_transform, isolated

MM = 72 / 25.4
LEADING = 1.25
PLAIN, BOLD, FIXED = ("sans", ""), ("sans", "B"), ("mono", "")
_FACES = {PLAIN: "DejaVuSans", BOLD: "DejaVuSans-Bold", FIXED: "DejaVuSansMono-Bold"}
_RIGHT_TO_LEFT = ("R", "AL")


class Paragraph(NamedTuple):
    """The heading is bold, and the text runs on from it."""

    heading: str = ""
    text: str = ""


@dataclass
class Block:
    """Something that was drawn at the top left of a page, and can be put anywhere."""

    commands: bytearray = field(default_factory=bytearray)
    height: float = 0.0


class Pages:
    def __init__(self, size: tuple[float, float], fonts: Fonts) -> None:
        self.width, self.height = size

        self.pdf = pdf = FPDF(unit="pt", format=size)
        self.blocks: dict[object, Block] = {}  # to be used again; each names the fonts of this document
        self._stand_ins = dict.fromkeys(map(ord, fonts.lacking), "\ufffd")
        self._widths: dict[tuple[str, str], dict[str, float]] = {face: {} for face in _FACES}  # at size 1
        pdf.single_resources_object = True  # so that copied commands find their fonts on every page
        pdf.viewer_preferences = ViewerPreferences(duplex=Duplex.SIMPLEX)
        pdf.alias_nb_pages(None)  # type: ignore[arg-type]
        pdf.set_auto_page_break(False)
        pdf.set_margin(0)
        pdf.c_margin = 0
        for (family, style), name in _FACES.items():
            pdf.add_font(family, style, dejavu(name))
        for number, file in enumerate(fonts.files):
            pdf.add_font(f"other{number}", "", file)
        # DejaVu's bold lacks a few characters that its plain face has.
        others = [f"other{number}" for number in range(len(fonts.files))]
        pdf.set_fallback_fonts([*others, "sans"], exact_match=False)
        pdf.add_page()

    @property
    def _commands(self) -> bytearray:
        """The page's content stream. fpdf2 does not promise to keep it, so `pyproject.toml` caps its version."""
        return cast(bytearray, self.pdf.pages[self.pdf.page].contents)

    def draw(self, *commands: str) -> None:
        """Add the commands of `graphics`, whose heights count up from the foot of the page."""
        self._commands.extend(isolated(" ".join(commands).encode()))

    @contextmanager
    def apart(self) -> Iterator[Block]:
        """Take what is drawn in this block off the page, to be put down later."""
        block, start = Block(), len(self._commands)
        self.pdf.current_font_is_set_on_page = False
        yield block
        block.commands = self._commands[start:]
        del self._commands[start:]
        self.pdf.current_font_is_set_on_page = False

    def put(self, block: Block, left: float = 0, top: float = 0) -> None:
        self._commands.extend(isolated(affine_transform(left, -top).encode() + b"\n" + block.commands))

    def _printed(self, text: str) -> str:
        return printable(text).translate(self._stand_ins)

    def _prepare(self, text: str, face: tuple[str, str], size: float) -> str:
        text = self._printed(text)
        if _needs_shaping(text):
            self.pdf.set_text_shaping(True, direction="rtl" if _runs_right_to_left(text) else "ltr")
        elif self.pdf.text_shaping:
            self.pdf.set_text_shaping(False)
        self.pdf.set_font(*face, size)
        return text

    def width_of(self, text: str, face: tuple[str, str], size: float) -> float:
        plain = self._printed(text)
        if _needs_shaping(plain):
            return self.pdf.get_string_width(self._prepare(text, face, size))
        widths = self._widths[face]
        for character in set(plain).difference(widths):
            widths[character] = self.pdf.get_string_width(self._prepare(character, face, 1))
        return size * sum(map(widths.__getitem__, plain))

    def line(self, text: str, left: float, baseline: float, face: tuple[str, str], size: float) -> None:
        text = self._prepare(text, face, size)
        if self.pdf.text_shaping:
            self.pdf.set_xy(left, baseline - 0.8 * size)
            self.pdf.cell(h=size, text=text)
        else:
            self.pdf.text(left, baseline, text)

    def paragraph(self, paragraph: Paragraph, width: float, size: float) -> Block:
        pdf, (heading, text) = self.pdf, paragraph
        whole = " ".join(filter(None, paragraph))
        with self.apart() as block:
            pdf.set_right_margin(self.width - width)
            pdf.set_xy(0, 0)
            if _runs_right_to_left(whole):  # then text cannot run on in another face
                whole = self._prepare(whole, PLAIN if text else BOLD, size)
                pdf.multi_cell(width, LEADING * size, whole, align="R")
            else:
                for face, part in (BOLD, f"{heading} " if heading and text else heading), (PLAIN, text):
                    if part:
                        pdf.write(LEADING * size, self._prepare(part, face, size))
                pdf.ln(LEADING * size)
            block.height = pdf.get_y()
        return block

    def fitted(self, paragraphs: Sequence[Paragraph], width: float, height: float, size: float) -> Block:
        """Return paragraphs in the largest type, up to `size`, that fits."""
        while True:
            blocks = [self.paragraph(each, width, size) for each in paragraphs]
            if sum(each.height for each in blocks) <= height or size < 1:
                break
            size *= 0.93
        with self.apart() as whole:
            for block in blocks:
                self.put(block, 0, whole.height)
                whole.height += block.height
        return whole


def _needs_shaping(text: str) -> bool:
    return not text.isascii() and not all(map(_stands_alone, text))


@cache
def _stands_alone(character: str) -> bool:
    """Tell whether a character looks the same wherever it stands, and DejaVu has it."""
    is_known = all(ord(character) in characters_in(dejavu(name)) for name in ("DejaVuSans", "DejaVuSans-Bold"))
    is_mark = unicodedata.category(character).startswith("M")
    return is_known and not is_mark and unicodedata.bidirectional(character) not in (*_RIGHT_TO_LEFT, "AN")


def _runs_right_to_left(text: str) -> bool:
    """Go by most of the letters. The first may be of a name in another script."""
    directions = Counter(map(unicodedata.bidirectional, text))
    return sum(directions[each] for each in _RIGHT_TO_LEFT) > directions["L"]
