"""The letters as one PDF, a page for each home.

From the top: the title; the address, and beside it the code; the link; the text with a map; and a slip to tear off.
"""

import gc
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import zxingcpp

from standoff.consultation.notice import Notice
from standoff.errors import InputError
from standoff.outputs.fonts import Fonts, font_to_install, fonts_for
from standoff.outputs.language import Language
from standoff.outputs.maps.scene import Presentation
from standoff.progress import track
from standoff.words import printable, quote, quoted

from .addressees import Addressee
from .envelopes import ENVELOPES
from .graphics import FILL, STROKE, affine_transform, bars, dashed, polyline
from .locator import Locator
from .overview import Overview
from .sentences import letter_text, slip_text
from .typesetting import BOLD, FIXED, LEADING, MM, PLAIN, Block, Pages, Paragraph

_LEFT, _RIGHT, _TOP, _BOTTOM = 25 * MM, 20 * MM, 15 * MM, 12 * MM  # margins
_TITLE_HEIGHT = 22 * MM
_CODE_TOP, _CODE_WIDTH, _QR_SIDE = 42 * MM, 58 * MM, 32 * MM
_LINK_TOP, _LINK_HEIGHT = 96 * MM, 7 * MM  # below all that an envelope can show, as the link holds the code
_MAP_WIDTH, _LOCATOR_SIDE = 56 * MM, 30 * MM
_LARGEST, _SMALLEST = 11.0, 6.5  # sizes of type
_SMALLEST_ADDRESS = 8.0  # a longer line is wrapped


class PrintRun:
    """All the letters, which may be written to several files."""

    def __init__(
        self,
        notice: Notice,
        addressees: Sequence[Addressee],
        positions: Sequence[str],
        presentation: Presentation,
        paper: str,
    ) -> None:
        say = presentation.say
        self._notice, self._say, self._paper = notice, say, paper
        self._letters = list(zip(addressees, positions))
        self._locator = Locator(notice, say) if notice.plane and any(each.by_hand for each in addressees) else None
        self._fonts = _fonts(notice, addressees, say, self._locator.road_names if self._locator else [])
        self._overview = Overview(notice.town, presentation, _MAP_WIDTH) if notice.lands else None

    def write(self, which: slice, path: Path) -> None:
        gc.collect()  # the last document refers to itself, so only this frees it
        pages = Pages(ENVELOPES[self._paper].paper, self._fonts)
        pages.pdf.set_title(printable(self._notice.options.title or self._say("question")))
        pages.pdf.set_lang(self._say("code"))
        letter = _Letter(pages, self._notice, self._say, self._paper, self._locator, self._overview)
        letters = self._letters[which]
        for number, (addressee, position) in enumerate(track(letters, f"Writing {path.name}", len(letters))):
            if number:
                pages.pdf.add_page()
            letter.draw(addressee, position)
        path.write_bytes(pages.pdf.output())


def _fonts(notice: Notice, addressees: Sequence[Addressee], say: Language, roads: Sequence[str]) -> Fonts:
    """Stop if the question cannot be printed, and name anything else that cannot."""
    assert notice.register is not None
    sheet, options = notice.register.sheet, notice.options
    question = " ".join(part for each in slip_text(notice, say)[:-1] for part in each)
    shared = " ".join([options.title or "", *(part for each in letter_text(notice, say) for part in each)])
    addresses = [" ".join(each.lines) for each in addressees]
    fonts = fonts_for([question, shared, *map(str, say.texts.values()), *addresses, *roads], options.ask.font)
    if lacking := fonts.lacking & set(question):
        raise InputError(
            f"no font here can print {quoted(sorted(lacking))} of the question: {font_to_install(lacking)}"
        )
    rows = [each.row for each, text in zip(addressees, addresses) if not fonts.lacking.isdisjoint(text)]
    for where, text in ("The letters' text", shared), (f"{sheet.file}, {sheet.at(rows)}", "".join(addresses)):
        if lacking := fonts.lacking & set(text):
            notice.log.warnings.append(
                f"{where}: no font here can print {quoted(sorted(lacking))}. Before you print, "
                f"{font_to_install(lacking)}."
            )
    return fonts


class _Letter:
    def __init__(
        self,
        pages: Pages,
        notice: Notice,
        say: Language,
        paper: str,
        locator: Locator | None,
        overview: Overview | None,
    ) -> None:
        self._pages, self._notice, self._say, self._locator = pages, notice, say, locator
        self._width = pages.width - _LEFT - _RIGHT
        envelope = ENVELOPES[paper]
        self._address_box = envelope.right if say("window") == "right" and envelope.right else envelope.left
        self._overview = overview
        self._map = overview.block(pages) if overview else Block()
        self._text_top = _LINK_TOP + (_LINK_HEIGHT + 2 * MM if notice.options.ask.link else 0)
        with pages.apart() as self._shared:
            self._slip_code_at = self._draw_shared()

    def _draw_shared(self) -> float:
        """Return the baseline of the code on the slip."""
        pages, say = self._pages, self._say
        title = Paragraph(self._notice.options.title or say("question"))
        pages.put(pages.fitted([title], self._width, _TITLE_HEIGHT, 16), _LEFT, _TOP)
        size = min(9, 9 * _CODE_WIDTH / pages.width_of(say("your_code"), PLAIN, 9))
        self._centred(say("your_code"), _CODE_TOP + 3 * MM, PLAIN, size)
        text, slip = self._fitted_text()
        pages.put(text, _LEFT, self._text_top)
        pages.put(self._map, _LEFT + self._width - _MAP_WIDTH, self._text_top)
        return slip.draw(_LEFT, pages.height - _BOTTOM - slip.height)

    def _fitted_text(self) -> tuple[Block, "_Slip"]:
        room = self._pages.height - _BOTTOM - self._text_top - 3 * MM
        size = _LARGEST
        while size >= _SMALLEST:
            text, slip = self._text(size), _Slip(self._pages, slip_text(self._notice, self._say), self._width, size)
            if text.height + slip.height <= room:
                return text, slip
            size -= 0.5
        raise InputError(
            "the letter does not fit on one page: shorten the facilities' names or the contact, "
            "or ask about fewer facilities"
        )

    def _text(self, size: float) -> Block:
        """The paragraphs that start beside the map are narrower."""
        pages, map_height = self._pages, self._map.height
        with pages.apart() as text:
            for paragraph in letter_text(self._notice, self._say):
                if paragraph.heading and text.height:
                    text.height += 0.55 * size
                is_beside_the_map = text.height < map_height
                width = self._width - (_MAP_WIDTH + 4 * MM) if is_beside_the_map else self._width
                block = pages.paragraph(paragraph, width, size)
                pages.put(block, 0, text.height)
                text.height += block.height
        text.height = max(text.height, map_height)
        return text

    def draw(self, addressee: Addressee, position: str) -> None:
        pages = self._pages
        pages.put(self._shared)
        if self._overview:
            self._overview.mark(pages, addressee.resident, _LEFT + self._width - _MAP_WIDTH, self._text_top)
        self._draw_address(addressee, position)
        self._draw_code(addressee)
        left = _LEFT + self._width - pages.width_of(addressee.code, FIXED, 11)
        pages.line(addressee.code, left, self._slip_code_at, FIXED, 11)

    def _draw_address(self, addressee: Addressee, position: str) -> None:
        pages, (left, top, width, height, _) = self._pages, self._address_box
        lines, size = [(line, PLAIN) for line in addressee.lines if line], 10.5
        if addressee.by_hand:
            lines, size = [(self._say("by_hand"), BOLD), *lines, (position, PLAIN)], 8
        if addressee.by_hand and self._locator:
            width -= _LOCATOR_SIDE + 2 * MM
            corner = left + width + 2 * MM, top + height - _LOCATOR_SIDE
            road = self._locator.draw(pages, addressee.resident, *corner, _LOCATOR_SIDE)
            lines += [(self._say("near_road", name=road), PLAIN)] if road else []
        size = min(size, height / LEADING / max(len(lines), 1))
        widest = max(pages.width_of(text, face, size) for text, face in lines or [("", PLAIN)])
        narrowed = size * min(width / (widest or 1), 1)
        if narrowed < min(size, _SMALLEST if addressee.by_hand else _SMALLEST_ADDRESS):
            paragraphs = [Paragraph(text) if face == BOLD else Paragraph("", text) for text, face in lines]
            pages.put(pages.fitted(paragraphs, width, height, size), left, top)
            return
        for number, (text, face) in enumerate(lines):
            pages.line(text, left, top + (number * LEADING + 1) * narrowed, face, narrowed)

    def _centred(self, text: str, baseline: float, face: tuple[str, str], size: float) -> None:
        left = self._address_box.code_left + (_CODE_WIDTH - self._pages.width_of(text, face, size)) / 2
        self._pages.line(text, left, baseline, face, size)

    def _draw_code(self, addressee: Addressee) -> None:
        pages, link = self._pages, addressee.link
        self._centred(addressee.code, _CODE_TOP + 9 * MM, FIXED, 14)
        if not link:
            return
        self._draw_qr(link, self._address_box.code_left + (_CODE_WIDTH - _QR_SIDE) / 2, _CODE_TOP + 14 * MM)
        size = min(9.0, 9 * self._width / pages.width_of(link, BOLD, 9))
        if size >= _SMALLEST:
            pages.line(link, _LEFT, _LINK_TOP + _LINK_HEIGHT - 2 * MM, BOLD, size)
        else:
            pages.put(pages.fitted([Paragraph("", link)], self._width, _LINK_HEIGHT, 7), _LEFT, _LINK_TOP)

    def _draw_qr(self, link: str, left: float, top: float) -> None:
        """Each run of dark modules in a row is one rectangle."""
        try:
            code = zxingcpp.create_barcode(link, zxingcpp.BarcodeFormat.QRCode, ec_level="M")
        except ValueError:
            raise InputError(f"the link {quote(link)} is too long for a QR code: shorten it") from None
        rows = np.asarray(code.to_image(add_quiet_zones=False)) == 0
        steps = np.diff(np.pad(rows, [(0, 0), (1, 1)]).astype(np.int8))
        (row, start), (_, stop) = np.nonzero(steps > 0), np.nonzero(steps < 0)
        placed = affine_transform(left, self._pages.height - top, _QR_SIDE / len(rows), flipped=True)
        self._pages.draw(placed, bars(np.column_stack([start, row, stop - start])), FILL)


class _Slip:
    """A line to cut along, the question, a box for each choice, and where to send it."""

    def __init__(self, pages: Pages, paragraphs: Sequence[Paragraph], width: float, size: float) -> None:
        question, *choices, closing = paragraphs
        self._pages, self._width, self._size = pages, width, size
        self._question = pages.paragraph(question, width - 52 * MM, size)  # the code stands beside it
        self._closing = pages.paragraph(closing, width, 0.85 * size)
        layouts = [self._in_columns(choices, columns) for columns in ((1, 2, 3) if len(choices) > 5 else (1,))]
        self._rows = min(layouts, key=lambda rows: sum(map(self._height_of, rows)))
        choices_height = sum(map(self._height_of, self._rows))
        self.height = 7 * MM + self._question.height + choices_height + self._closing.height

    def _in_columns(self, choices: list[Paragraph], columns: int) -> list[list[Block]]:
        """A choice is no wider than its text, so that one from right to left stands by its box too."""
        room = self._width / columns - 2.2 * self._size
        widths = [min(self._pages.width_of(choice.text, PLAIN, self._size) + 2, room) for choice in choices]
        blocks = [self._pages.paragraph(choice, width, self._size) for choice, width in zip(choices, widths)]
        return [blocks[row * columns : (row + 1) * columns] for row in range(math.ceil(len(blocks) / columns))]

    def _height_of(self, row: list[Block]) -> float:
        return max(block.height for block in row) + 0.5 * self._size

    def draw(self, left: float, top: float) -> float:
        """Return the baseline of the question's first line."""
        pages, size = self._pages, self._size
        cut = polyline([(left, pages.height - top), (left + self._width, pages.height - top)])
        pages.draw(dashed([4, 3]), cut, STROKE)
        top += 4 * MM
        first_line = top + size
        pages.put(self._question, left, top)
        top += self._question.height + 3 * MM
        column_width = self._width / len(self._rows[0])
        for row in self._rows:
            for column, block in enumerate(row):
                pages.pdf.rect(left + column * column_width, top, 1.1 * size, 1.1 * size)
                pages.put(block, left + column * column_width + 1.7 * size, top)
            top += self._height_of(row)
        pages.put(self._closing, left, top)
        return first_line
