"""The letters as one PDF, a page for each home. What all pages share is stored once.

From the top: the title; the address, and beside it the code; the link; the text; and a slip to tear off.
"""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import segno
from reportlab.lib.pagesizes import A4, LETTER
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from standoff.consultation.notice import Notice
from standoff.errors import InputError
from standoff.outputs.language import Language
from standoff.progress import track
from standoff.words import listing, printable, quote

from .addressees import Addressee
from .locator import Locator
from .sentences import letter_text, slip_text
from .type import BOLD, FIXED, LEADING, PLAIN, Block, as_text, fitted, load_fonts, unprintable, width_of

PAPERS = {"a4": A4, "letter": LETTER}
_LEFT, _RIGHT, _TOP, _BOTTOM = 25 * mm, 20 * mm, 15 * mm, 12 * mm  # margins
# From the top of the page. This is within the window of both a DL envelope (DIN 5008 B) and a US No. 10.
_WINDOW_TOP, _WINDOW_HEIGHT, _WINDOW_WIDTH = 53 * mm, 27 * mm, 75 * mm
_CODE_TOP, _CODE_WIDTH, _QR_SIDE = 42 * mm, 62 * mm, 32 * mm
_LINK_TOP, _LINK_HEIGHT = 92 * mm, 7 * mm
_LARGEST, _SMALLEST = 11.0, 6.5  # sizes of type


def write_letters(
    notice: Notice, addressees: Sequence[Addressee], positions: Sequence[str], say: Language, paper: str, path: Path
) -> None:
    load_fonts()
    with path.open("wb") as file:
        # Without a first font of ours, the file would name one that it does not embed.
        settings: dict[str, Any] = {"pageCompression": 1, "invariant": 1, "initialFontName": PLAIN, "lang": say("code")}
        canvas = Canvas(file, PAPERS[paper], **settings)
        canvas.setTitle(printable(notice.options.title or say("question")))
        letter = _Letter(canvas, notice, say, PAPERS[paper])
        for addressee, position in track(zip(addressees, positions), "Writing the letters", len(addressees)):
            letter.draw(addressee, position)
            canvas.showPage()
        canvas.save()
    _warn_of_missing_characters(notice, addressees, say)


def _warn_of_missing_characters(notice: Notice, addressees: Sequence[Addressee], say: Language) -> None:
    assert notice.register is not None
    sheet = notice.register.sheet
    shared = " ".join([notice.options.title or "", *letter_text(notice, say), *slip_text(notice, say)])
    texts = [("The letters' text", shared)]
    texts += [(f"{sheet.file}, {sheet.at(each.row)}", " ".join(each.lines)) for each in addressees]
    for where, text in texts:
        if lacking := unprintable(text):
            notice.log.warnings.append(
                f"{where}: the font cannot print {listing(map(quote, dict.fromkeys(lacking)))}. letters.csv "
                "has it whole."
            )


class _Letter:
    """Heights count up from the foot of the page, as in PDF."""

    def __init__(self, canvas: Canvas, notice: Notice, say: Language, size: tuple[float, float]) -> None:
        self._canvas, self._notice, self._say = canvas, notice, say
        self._page_width, self._top = size
        self._width = self._page_width - _LEFT - _RIGHT
        self._locator = Locator(notice, say) if notice.plane else None
        # The code is on the other side from the window, so that the envelope hides it.
        right_edge = self._page_width - _RIGHT
        if say("window") == "right":
            self._window_left, self._code_left = right_edge - _WINDOW_WIDTH - 2 * mm, _LEFT
        else:
            self._window_left, self._code_left = _LEFT, right_edge - _CODE_WIDTH
        self._qr_mask: int | None = None
        canvas.beginForm("shared")
        self._slip_code_at = self._draw_shared()
        canvas.endForm()

    def _draw_shared(self) -> float:
        """Return the height of the line for the code on the slip."""
        canvas, notice = self._canvas, self._notice
        title = f"<b>{as_text(notice.options.title or self._say('question'))}</b>"
        fitted([title], self._width, _CODE_TOP - _TOP - 4 * mm, 16).draw(canvas, _LEFT, self._top - _TOP)

        text_top = self._top - _LINK_TOP - (_LINK_HEIGHT + 2 * mm if notice.options.ask.link else 0)
        size = _LARGEST
        while True:
            text = Block(letter_text(notice, self._say), self._width, size, gap=0.55)
            slip = _Slip(notice, self._say, self._width, size)
            if text.height + slip.height + 3 * mm <= text_top - _BOTTOM:
                break
            size -= 0.25
            if size < _SMALLEST:
                raise InputError(
                    "the letter does not fit on one page: shorten the facilities' names or the contact, "
                    "or ask about fewer facilities"
                )
        text.draw(canvas, _LEFT, text_top)
        return slip.draw(canvas, _LEFT, _BOTTOM + slip.height)

    def draw(self, addressee: Addressee, position: str) -> None:
        canvas = self._canvas
        canvas.doForm("shared")
        self._draw_address(addressee, position)
        self._draw_code(addressee)
        canvas.setFont(FIXED, 11)
        canvas.drawRightString(self._page_width - _RIGHT, self._slip_code_at, addressee.code)

    def _draw_address(self, addressee: Addressee, position: str) -> None:
        canvas, left, top = self._canvas, self._window_left, self._top - _WINDOW_TOP
        lines = [as_text(line) for line in addressee.lines if line]
        width = _WINDOW_WIDTH
        if addressee.by_hand:
            lines = [f"<b>{as_text(self._say('by_hand'))}</b>", *lines, as_text(position)]
        if addressee.by_hand and self._locator:
            side = _WINDOW_HEIGHT + 3 * mm
            width -= side + 2 * mm
            self._locator.draw(canvas, addressee.resident, left + _WINDOW_WIDTH - side, top + 3 * mm - side, side)
            road = self._locator.nearest_road(addressee.resident)[0]
            lines += [as_text(self._say("near_road", name=road))] if road else []
            if self._notice.is_from_osm:
                canvas.setFont(PLAIN, 4.5)
                canvas.drawRightString(left + _WINDOW_WIDTH, top - side - 2 * mm, self._say("credit_osm"))
        fitted(lines, width, _WINDOW_HEIGHT, 8 if addressee.by_hand else 10.5).draw(canvas, left, top)

    def _draw_code(self, addressee: Addressee) -> None:
        canvas, middle, top = self._canvas, self._code_left + _CODE_WIDTH / 2, self._top - _CODE_TOP
        label = self._say("your_code")
        canvas.setFont(PLAIN, min(9, _CODE_WIDTH / width_of(label, PLAIN, 1)))
        canvas.drawCentredString(middle, top - 3 * mm, label)
        canvas.setFont(FIXED, 14)
        canvas.drawCentredString(middle, top - 9 * mm, addressee.code)
        if not addressee.link:
            return
        self._draw_qr(addressee.link, middle - _QR_SIDE / 2, top - 14 * mm)
        size = min(9.0, self._width / width_of(addressee.link, BOLD, 1))
        if size >= _SMALLEST:
            canvas.setFont(BOLD, size)
            canvas.drawString(_LEFT, self._top - _LINK_TOP - _LINK_HEIGHT + 2 * mm, addressee.link)
        else:
            fitted([as_text(addressee.link)], self._width, _LINK_HEIGHT, 7).draw(canvas, _LEFT, self._top - _LINK_TOP)

    def _draw_qr(self, link: str, left: float, top: float) -> None:
        """Each run of dark modules in a row is one rectangle."""
        try:
            code = segno.make_qr(link, error="m", encoding="utf-8", mask=self._qr_mask)
        except segno.DataOverflowError:
            raise InputError(f"the link {quote(link)} is too long for a QR code: shorten it") from None
        # Any mask gives a valid code. Finding the best takes most of the time, and all links are alike.
        self._qr_mask = code.mask
        rows = code.matrix
        runs = [
            f"{run.start()} {number} {len(run[0])} 1 re"
            for number, row in enumerate(rows)
            for run in re.finditer(rb"\x01+", bytes(row))
        ]
        module = _QR_SIDE / len(rows)
        self._canvas.addLiteral(f"q {module:.4f} 0 0 {-module:.4f} {left:.2f} {top:.2f} cm {' '.join(runs)} f Q")


class _Slip:
    """A line to cut along, the question, a box for each choice, and where to send it."""

    def __init__(self, notice: Notice, say: Language, width: float, size: float) -> None:
        question, *choices, closing = slip_text(notice, say)
        self._width, self._size = width, size
        self._question = Block([question], width - 52 * mm, size)  # the code stands beside it
        self._closing = Block([closing], width, 0.85 * size)
        layouts = [self._in_columns(choices, columns) for columns in ((1, 2, 3) if len(choices) > 5 else (1,))]
        self._rows = min(layouts, key=lambda rows: sum(map(self._height_of, rows)))
        choices_height = sum(map(self._height_of, self._rows))
        self.height = 7 * mm + self._question.height + choices_height + self._closing.height

    def _in_columns(self, choices: list[str], columns: int) -> list[list[Block]]:
        blocks = [Block([choice], self._width / columns - 2.2 * self._size, self._size) for choice in choices]
        return [blocks[row * columns : (row + 1) * columns] for row in range(math.ceil(len(blocks) / columns))]

    def _height_of(self, row: list[Block]) -> float:
        return max(block.height for block in row) + 0.5 * self._size

    def draw(self, canvas: Canvas, left: float, top: float) -> float:
        """Return the height of the question's first line."""
        canvas.setDash(4, 3)
        canvas.line(left, top, left + self._width, top)
        canvas.setDash()
        top -= 4 * mm
        first_line = top - self._size
        self._question.draw(canvas, left, top)
        top -= self._question.height + 3 * mm
        column_width = self._width / len(self._rows[0])
        for row in self._rows:
            for column, block in enumerate(row):
                box = 1.1 * self._size
                canvas.rect(left + column * column_width, top - LEADING * self._size, box, box)
                block.draw(canvas, left + column * column_width + 1.7 * self._size, top)
            top -= self._height_of(row)
        self._closing.draw(canvas, left, top)
        return first_line
