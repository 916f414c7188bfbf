"""PDF's drawing operators under plain names. Each function returns a piece of a page's content stream.

fpdf2 has its own drawing methods, but they take a Python call for each point, and a print run has millions. Heights
count up from the foot of the page. The operators are those of ISO 32000-1, chapter 8.
"""

from collections.abc import Iterable, Sequence

from standoff.engine.exact.numbers import Indices

Colour = tuple[float, ...]  # red, green and blue, from 0 to 1
BLACK, WHITE = (0.0, 0.0, 0.0), (1.0, 1.0, 1.0)

ROUND_ENDS = "1 J 1 j"
STROKE, FILL = "S", "f"
FILL_AND_STROKE = "B*"  # by the even-odd rule, so that holes stay open


def grey(lightness: float) -> Colour:
    return lightness, lightness, lightness


def affine_transform(left: float, up: float, scale: float = 1, flipped: bool = False) -> str:
    """Move the origin, and scale all that follows. If `flipped`, heights count downwards."""
    return f"{scale:.4f} 0 0 {-scale if flipped else scale:.4f} {left:.2f} {up:.2f} cm"


def pen(width: float, colour: Colour) -> str:
    return "{:g} w {:g} {:g} {:g} RG".format(width, *colour)


def dashed(lengths: Sequence[float]) -> str:
    """Give lines dashes and gaps of these lengths in turn. With none, they are solid."""
    return f"[{' '.join(map(str, lengths))}] 0 d"


def brush(colour: Colour) -> str:
    return "{:g} {:g} {:g} rg".format(*colour)


def rectangle(left: float, bottom: float, width: float, height: float) -> str:
    return f"{left:g} {bottom:g} {width:g} {height:g} re"


def clip_to(path: str) -> str:
    return f"{path} W n"


def polyline(points: Iterable[Sequence[float]]) -> str:
    return " ".join(f"{x:g} {y:g} {'l' if number else 'm'}" for number, (x, y) in enumerate(points))


def line_segments(ends: Indices) -> str:
    """Return a path of separate segments, from rows of four whole numbers."""
    return "%d %d m %d %d l " * len(ends) % tuple(ends.ravel().tolist())


def bars(rows: Indices) -> str:
    """Return a path of rectangles that are one unit high, from rows of left, bottom and width."""
    return "%d %d %d 1 re " * len(rows) % tuple(rows.ravel().tolist())


def isolated(commands: bytes) -> bytes:
    """Return commands after which the pen, the clip and the origin are as before."""
    return b"q %b\nQ\n" % commands
