"""The colours and widths of every map, on a page, in a picture and in a letter."""

from typing import NamedTuple

# After Okabe and Ito's palette for colour-blind readers, darkened to stand out from the ground. A facility also has
# its name and its own dashes, so colour is never the only sign.
COLOURS = ["#c23b00", "#0057b8", "#a3227a", "#1a1a1a", "#00704f", "#7a5c00"]
DASHES = [(), (3, 1.6), (0.6, 1.6), (5, 1.6, 0.6, 1.6)]  # in widths of the line

PAPER, INK = "#f8f6ee", "#1f272e"
DIMMED, DIMMING = "#59636e", 0.24  # the tone over ground that is ruled out, and its opacity
RELIEF = 0.42  # the opacity of the darkest shade
WITHDRAWN, FORBIDDEN = "#c4161c", "#6d28d9"
HOMES, UNASKED, DATA_EDGE = "#4a4440", "#7b4fb5", "#ffffff"
SHADES = ["#fbf9ec", "#edf2c8", "#cfe6ae", "#a3d3a0", "#72bb9c", "#4aa196"]  # of distance, from near to far

# What is listed later is drawn on top.
FILLS = {
    "other": "#ece5d2",
    "fields": "#f5ecc0",
    "grass": "#dcefbd",
    "built": "#eadfd8",
    "works": "#e2d8e4",
    "scrub": "#cfe0b0",
    "rock": "#e6e3de",
    "forest": "#9fcd93",
    "park": "#c9ecc4",
    "wetland": "#c2e2dc",
    "water": "#9ccbee",
    "sea": "#b3d7f1",
    "building": "#7d6f67",
}
IN_A_LEGEND = ("forest", "fields", "grass", "water", "building")
UNDER_THE_RELIEF = ("other", "fields", "grass", "built", "works", "scrub", "rock", "forest", "park", "wetland")


class Stroke(NamedTuple):
    """A line is as wide as on the ground, but at least so many pixels. With a `casing`, it has a darker edge."""

    colour: str
    metres: float
    pixels: float
    casing: str | None = None
    is_dashed: bool = False


STROKES = {
    "stream": Stroke("#5aa5dc", 2.5, 0.35),
    "river": Stroke("#5aa5dc", 8, 1.2),
    "tunnel": Stroke("#a59d94", 2, 0.6, is_dashed=True),
    "path": Stroke("#a08468", 0.9, 0),
    "track": Stroke("#9a8468", 2.6, 0.1),
    "street": Stroke("#ffffff", 5, 0.45, "#8d857c"),
    "rail": Stroke("#55524f", 3, 1),
    "road": Stroke("#fff3b0", 7, 1.1, "#857a5c"),
    "main road": Stroke("#fbc873", 9, 1.7, "#8a6a35"),
}
CASING = 1.7  # times as wide as its line


class Lettering(NamedTuple):
    """How the names of one kind are set, and up to how many metres in a pixel they show."""

    pixels: float
    coarsest: float
    weight: int = 400
    colour: str = INK
    is_italic: bool = False


_WATER = Lettering(11, 30, colour="#1a5686", is_italic=True)
# What is listed first has the first choice of room.
LETTERING = {
    "town": Lettering(14, 1e9, 700),
    "village": Lettering(12, 1e9, 700),
    "hamlet": Lettering(11, 60, 700),
    "water": _WATER,
    "river": _WATER,
    "main road": Lettering(11, 12),
    "road": Lettering(11, 8),
    "street": Lettering(11, 5),
    "locality": Lettering(11, 12, colour="#3f4a3a", is_italic=True),
    "stream": _WATER._replace(coarsest=6),
    "track": Lettering(11, 4),
    "rail": Lettering(11, 5),
    "other": Lettering(11, 30),
    "path": Lettering(11, 2),
}
