"""The letters' typeface, and fitting text into a space. Lengths are in points."""

import unicodedata
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from xml.sax.saxutils import escape

import matplotlib as mpl
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Paragraph

from standoff.words import printable

PLAIN, BOLD, FIXED = "DejaVuSans", "DejaVuSans-Bold", "DejaVuSansMono-Bold"
LEADING = 1.25


@cache
def load_fonts() -> frozenset[int]:
    """Register DejaVu, which comes with Matplotlib and has Latin, Greek and Cyrillic. Return its characters."""
    fonts = [TTFont(name, str(Path(mpl.get_data_path(), "fonts/ttf", f"{name}.ttf"))) for name in (PLAIN, BOLD, FIXED)]
    for font in fonts:
        pdfmetrics.registerFont(font)
    pdfmetrics.registerFontFamily(PLAIN, normal=PLAIN, bold=BOLD)
    return frozenset(fonts[0].face.charToGlyph)


def unprintable(text: str) -> list[str]:
    """Return the characters that the font lacks, and those of scripts from right to left, which would run backwards."""
    known = load_fonts()
    return [each for each in text if ord(each) not in known or unicodedata.bidirectional(each) in ("R", "AL")]


def as_text(text: object) -> str:
    """Keep a user's text from being read as a paragraph's markup."""
    return escape(printable(text))


def width_of(text: str, font: str, size: float) -> float:
    return pdfmetrics.stringWidth(text, font, size)


class Block:
    """Paragraphs of markup, set in one size to one width."""

    def __init__(self, markup: Sequence[str], width: float, size: float, gap: float = 0.0) -> None:
        style = ParagraphStyle("", fontName=PLAIN, fontSize=size, leading=LEADING * size)
        self._paragraphs = [Paragraph(each, style) for each in markup]
        self._heights = [each.wrap(width, 1e9)[1] for each in self._paragraphs]
        self._gap = gap * size
        self.height = sum(self._heights) + self._gap * max(len(markup) - 1, 0)

    def draw(self, canvas: Canvas, left: float, top: float) -> None:
        for paragraph, height in zip(self._paragraphs, self._heights):
            paragraph.drawOn(canvas, left, top - height)
            top -= height + self._gap


def fitted(markup: Sequence[str], width: float, height: float, size: float) -> Block:
    """Return a block in the largest type, up to `size`, that fits."""
    block = Block(markup, width, size)
    while block.height > height and size > 1:
        size *= 0.93
        block = Block(markup, width, size)
    return block
