"""A letter's small map of where the facilities could go. Only the mark of the home differs from letter to letter."""

from dataclasses import replace
from io import BytesIO

import numpy as np
import shapely
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from PIL import Image

from standoff.engine.geometry.outline import parts
from standoff.engine.model.town import Town
from standoff.inputs.features.layer import valid
from standoff.outputs.maps.framing import frame, stretched, town_itself
from standoff.outputs.maps.panel import Panel
from standoff.outputs.maps.picture import any_script
from standoff.outputs.maps.scene import Facility, Presentation, Scene

from .graphics import (
    BLACK,
    FILL_AND_STROKE,
    ROUND_ENDS,
    STROKE,
    WHITE,
    affine_transform,
    brush,
    dashed,
    pen,
    polyline,
    rectangle,
)
from .typesetting import MM, Block, Pages, Paragraph

_DOTS_AN_INCH = 400
_PIXEL = 0.5  # points; the map's lines and names are those of a page, at this size
_MOST_APART = 3  # more facilities than this share one outline
_STROKES = f"{polyline([(-3, -3), (3, 3)])} {polyline([(-3, 3), (3, -3)])} {STROKE}"
_CROSS = " ".join([ROUND_ENDS, pen(3, WHITE), _STROKES, pen(1.4, BLACK), _STROKES])
_LEGEND = 7.0  # size of type


class Overview:
    """The map is one picture, which a PDF holds once for all its pages. It is `width` points square."""

    def __init__(self, town: Town, presentation: Presentation, width: float) -> None:
        self._say, self._width = presentation.say, width
        with any_script(town, presentation):
            scene = Scene(town, None, presentation)
            self._lands = _lands(town, scene)
            self._homes = scene.layout.homes
            land = np.concatenate([each.land for each in self._lands])
            # A few huts in an exclave must not shrink the town to a speck.
            self.view = stretched(frame(town_itself(land[:0], scene.homes, land), margin=0.05), 1)

            figure = Figure(figsize=(width / 72, width / 72), dpi=_DOTS_AN_INCH)
            # A veil over most of the map would cost toner, and turn to mud in grey.
            Panel(figure.add_axes((0, 0, 1, 1)), scene, self.view, _PIXEL).draw(self._lands, dims=False)
            figure.savefig(file := BytesIO(), format="png")
        self.picture = Image.open(file).convert("RGB").quantize(256)

    def block(self, pages: Pages) -> Block:
        """Return the map with its legend."""
        width = self._width
        with pages.apart() as block:
            pages.pdf.image(self.picture, 0, 0, width, width)
            pages.pdf.rect(0, 0, width, width)
            block.height = width + 1.5 * MM

            def add(paragraph: Paragraph, indent: float) -> None:
                text = pages.fitted([paragraph], width - indent, 2.6 * _LEGEND, _LEGEND)
                pages.put(text, indent, block.height)
                block.height += text.height

            add(Paragraph(self._say("may_go")), 0)
            for land in self._lands:
                colour = to_rgb(land.colour)
                tint = tuple(0.7 + 0.3 * each for each in colour)
                sample = rectangle(0.5, pages.height - block.height - 7, 9, 6)
                pages.draw(brush(tint), pen(0.8, colour), dashed(land.dashes), sample, FILL_AND_STROKE)
                add(Paragraph("", land.name), 13)
            _cross(pages, 5, block.height + 4)
            add(Paragraph("", self._say("your_home")), 13)
        return block

    def mark(self, pages: Pages, resident: int, left: float, top: float) -> None:
        """Put a cross on one home, on the map whose corner is given. Beyond the map, an arrow points the way."""
        west, _, east, north = self.view
        x, y = (self._homes[resident] - (west, north)) * self._width / (east - west)
        half = self._width / 2
        from_middle = complex(x - half, y + half)
        beyond = max(abs(from_middle.real), abs(from_middle.imag)) / half
        if beyond <= 1:
            _cross(pages, left + x, top - y)
            return
        tip, way = from_middle / beyond, from_middle / abs(from_middle)
        arrow = [(each.real, each.imag) for each in tip + way * np.array([-4 + 3j, 0, -9, 0, -4 - 3j])]
        middle = affine_transform(left + half, pages.height - top - half)
        pages.draw(middle, ROUND_ENDS, pen(1.4, BLACK), polyline(arrow), STROKE)
        _cross(pages, left + half + (tip - 14 * way).real, top + half - (tip - 14 * way).imag)


def _lands(town: Town, scene: Scene) -> list[Facility]:
    """Return each facility with its land. If they are many, return one that has the land of all."""
    if len(scene.facilities) <= _MOST_APART:
        return scene.facilities
    spaces = dict.fromkeys(town.allowed(name) for name in town.facilities)
    land = np.concatenate([parts(space.drawn_shapes() or scene.layout.whole) for space in spaces])
    together = parts(shapely.union_all(valid(land)))
    return [replace(scene.facilities[0], name=scene.presentation.say("allowed_some"), land=together)]


def _cross(pages: Pages, left: float, top: float) -> None:
    pages.draw(affine_transform(left, pages.height - top), _CROSS)
