"""The text on a picture's map. No label overlaps another or leaves the frame, and each keeps off the land's edge.

Labels are placed when the figure is drawn, as only then is its size known. The pages do the same in `labels.js`.
"""

import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from matplotlib.transforms import Bbox, IdentityTransform

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import Shapes
from standoff.inputs.files.layers.osm.map_tags import SETTLEMENTS

from .gazetteer import Anchor, Name
from .scene import Pin, Scene, round_length
from .style import INK, LETTERING

AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}

# Lengths are in a page's pixels.
_CELL = 3
_PIN, _GAPS, _WAYS = 7, (9, 24, 48, 84, 130), 12  # a pin's radius; how far off its label may be, and in how many ways
_SAME_NAME_APART = 240
_ROOM_FOR_A_NAME = 9_000  # square pixels


class _Room:
    """What is still free in a frame. `edges` are points close together along the land's edge."""

    def __init__(self, frame: Bbox, edges: Floats, cell: float) -> None:
        self._frame, self._cell = frame.padded(-cell), cell
        self._taken: list[Bbox] = []
        shape = int(frame.width / cell) + 2, int(frame.height / cell) + 2
        counts = np.histogramdd(edges - self._frame.min, shape, [(0, side * cell) for side in shape])[0]
        self._sums = np.pad((counts > 0).cumsum(axis=0).cumsum(axis=1), [(1, 0), (1, 0)])

    def take(self, box: Bbox) -> None:
        self._taken.append(box.padded(self._cell / 2))

    def is_free(self, box: Bbox) -> bool:
        is_inside = self._frame.contains(*box.min) and self._frame.contains(*box.max)
        return is_inside and not box.count_overlaps(self._taken)

    def edge_under(self, box: Bbox) -> int:
        """Return how many cells of the land's edge a free box would cover."""
        (left, low), (right, high) = ((box.get_points() - self._frame.min) // self._cell + [[0], [1]]).astype(int)
        sums = self._sums
        return int(sums[right, high] - sums[left, high] - sums[right, low] + sums[left, low])


class Lettering(Artist):
    """It draws the names under the land's edge, and its `above` draws the pins and the scale over that.

    `size` is the length of a page's pixel, in points.
    """

    def __init__(self, ax: Axes, scene: Scene, land: Shapes, pins: Sequence[Pin], size: float) -> None:
        super().__init__()
        self._ax, self._scene, self._land, self._pins, self._size = ax, scene, land, pins, size
        self.names: list[Text] = []
        self.above = _Group()
        self.set_in_layout(False)
        self.above.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        ax = self._ax
        self._renderer, self._pixel = renderer, float(np.asarray(renderer.points_to_pixels(self._size)))
        self._metres_a_pixel = np.ptp(ax.get_xlim()) / ax.bbox.width * self._pixel
        self._room = _Room(ax.bbox, self._edges(), _CELL * self._pixel)

        self.above.members = [*self._furniture(), *self._pins_with_labels()]
        self.names = list(self._names())
        for name in self.names:
            name.draw(renderer)

    def _edges(self) -> Floats:
        (west, east), (south, north) = self._ax.get_xlim(), self._ax.get_ylim()
        lines = np.where(shapely.get_dimensions(self._land) == 2, shapely.boundary(self._land), self._land)
        shown = shapely.segmentize(shapely.clip_by_rect(lines, west, south, east, north), 2 * self._metres_a_pixel)
        return np.asarray(self._ax.transData.transform(shapely.get_coordinates(shown)))

    def _text(self, text: str, pixels: float, **style: Any) -> Text:
        """Return a text that is centred on the origin, in display units."""
        halo = [withStroke(linewidth=2.6 * self._size, foreground="white")] if "bbox" not in style else []
        style = {"color": INK, "ha": "center", "va": "center", "path_effects": halo, **AS_TEXT, **style}
        made = Text(0, 0, text, size=pixels * self._size, transform=IdentityTransform(), **style)
        made.set_figure(self._ax.figure)
        return made

    def _line(self, points: Sequence[Sequence[float]], **style: Any) -> Line2D:
        line = Line2D(*np.transpose(points), transform=IdentityTransform(), **style)
        line.set_figure(self._ax.figure)
        return line

    def _furniture(self) -> Iterator[Artist]:
        """Yield the scale, the arrow to the north and the map's credit."""
        scene, frame, pixel = self._scene, self._ax.bbox, self._pixel
        say = scene.presentation.say
        if self._ax.axison and len(self._ax.get_xticks()):  # the axes give the scale
            return
        length = round_length(frame.width / pixel * self._metres_a_pixel / 4)
        left, low, bar = frame.x0 + 8 * pixel, frame.y0 + 18 * pixel, length / self._metres_a_pixel * pixel
        yield self._line([(left, low), (left + bar, low)], color=INK, lw=3 * self._size, solid_capstyle="butt")
        self._room.take(Bbox.from_bounds(left, low - 2 * pixel, bar, 4 * pixel))

        texts = [(say.far(length, scene.unit), 12, (left, low + 3 * pixel), "left", "bottom")]
        if scene.unit:
            texts.append((f"↑ {say('compass')[0]}", 12, (frame.x1 - 6 * pixel, frame.y1 - 6 * pixel), "right", "top"))
        if scene.presentation.from_osm:
            texts.append((say("credit_osm"), 8, (frame.x1 - 4 * pixel, frame.y0 + 3 * pixel), "right", "bottom"))
        for words, pixels, position, across, up in texts:
            text = self._text(words, pixels, ha=across, va=up, position=position)
            self._room.take(text.get_window_extent(self._renderer))
            yield text

    def _pins_with_labels(self) -> Iterator[Artist]:
        spots = [(pin, self._ax.transData.transform(pin.point)) for pin in self._pins]
        spots = [(pin, spot) for pin, spot in spots if self._ax.bbox.contains(*spot)]
        for _, spot in spots:
            self._room.take(Bbox([spot, spot]).padded(_PIN * self._pixel))
        for pin, spot in sorted(spots, key=lambda each: not each[0].is_winner):
            yield from self._label_beside(pin, spot) if pin.label else ()
        for pin, spot in reversed(spots):
            fill, rim = (pin.colour, "white") if pin.is_winner else ("white", pin.colour)
            width = (12 if pin.is_winner else 8) * self._size
            yield self._line([spot], marker="o", ms=width, mfc=fill, mec=rim, mew=2 * self._size)

    def _label_beside(self, pin: Pin, spot: Floats) -> Iterator[Artist]:
        """Take the nearest place that hides least of the land."""
        fill, ink = (pin.colour, "white") if pin.is_winner else ("white", INK)
        box_style = {"boxstyle": "round,pad=0.25", "facecolor": fill, "edgecolor": pin.colour, "lw": self._size}
        words = textwrap.fill(pin.label, 22, max_lines=3, placeholder="…")
        label = self._text(words, 13 if pin.is_winner else 11, color=ink, weight=700 if pin.is_winner else 400)
        label.set(bbox=box_style, path_effects=[])
        box = label.get_window_extent(self._renderer).padded(4 * self._pixel)

        best = math.inf, spot
        for gap in _GAPS:
            for angle in np.arange(_WAYS) * 2 * math.pi / _WAYS:
                way = np.array([math.sin(angle), math.cos(angle)])
                middle = spot + way / np.abs(way).max() * (np.divide(box.size, 2) + gap * self._pixel)
                if self._room.is_free(there := box.translated(*middle)):
                    best = min(best, (20 * self._room.edge_under(there) + gap, middle), key=lambda each: each[0])
        if best[0] < math.inf:
            label.set_position(tuple(best[1]))
            self._room.take(box.translated(*best[1]))
            yield self._line([tuple(spot), tuple(best[1])], color=pin.colour, lw=1.5 * self._size)
            yield label

    def _names(self) -> Iterator[Text]:
        frame, pixel = self._ax.bbox, self._pixel
        most = max(frame.width * frame.height / pixel**2 / _ROOM_FOR_A_NAME, 5)
        (west, east), (south, north) = self._ax.get_xlim(), self._ax.get_ylim()
        written: list[tuple[str, Floats]] = []
        for name in self._scene.gazetteer.names:
            if LETTERING[name.kind].coarsest < self._metres_a_pixel:
                continue
            for anchor in name.anchors:
                if len(written) >= most or not (west < anchor.x < east and south < anchor.y < north):
                    continue
                spot = self._ax.transData.transform(anchor[:2])
                others = (at for text, at in written if text == name.text)
                is_repeat = any(math.dist(at, spot) < _SAME_NAME_APART * pixel for at in others)
                if not is_repeat and (label := self._name_at(name, anchor, spot)):
                    written.append((name.text, spot))
                    yield label

    def _name_at(self, name: Name, anchor: Anchor, spot: Floats) -> Text | None:
        style = LETTERING[name.kind]
        if anchor.room / self._metres_a_pixel < 0.5 * style.pixels * len(name.text):
            return None
        slant = "italic" if style.is_italic else "normal"
        label = self._text(
            name.text, style.pixels, color=style.colour, weight=style.weight, style=slant, rotation=anchor.angle
        )
        box = label.get_window_extent(self._renderer).translated(*spot)

        # A settlement's name may step aside. If it still meets the land's edge, that is drawn over it.
        is_settlement = name.kind in SETTLEMENTS
        steps = [(0, 0), (0, 1), (0, -1), (0.5, 0), (-0.5, 0)] if is_settlement else [(0, 0)]
        free = [there for step in steps if self._room.is_free(there := box.translated(*np.multiply(box.size, step)))]
        best = min(free, key=self._room.edge_under, default=None)
        if best is None or (self._room.edge_under(best) and not is_settlement):
            return None
        self._room.take(best)
        label.set_position(tuple(spot + best.min - box.min))
        return label


class _Group(Artist):
    """Artists that are made anew for each drawing."""

    def __init__(self) -> None:
        super().__init__()
        self.members: list[Artist] = []

    def draw(self, renderer: RendererBase) -> None:
        for member in self.members:
            member.draw(renderer)
