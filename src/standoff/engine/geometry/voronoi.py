"""Step 4 of the largest empty circle: the exact answer in one square, with no rounding at all.

The allowed part of the square is kept as convex pieces, each with an owner: any one home. No point of a
piece is farther from its nearest home than the piece's farthest corner is from the owner. Take the piece
for which that upper bound is highest. If another home is nearer to that corner, split the piece along the two
homes' bisector. If none is, the corner is the answer. So only the part of the Voronoi diagram that
matters is ever built, and homes may be repeated, in line or on one circle.
"""

import heapq
import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from standoff.engine.exact.numbers import Indices, Numbers

from .outline import Outline, Point

Piece = Sequence[Point]  # the corners of a convex polygon, or the ends of an edge, or one point
Equation = tuple[Fraction, Fraction, Fraction]  # a x + b y = c


class Rank(NamedTuple):
    """A site's place in the order of preference: the least is best."""

    minus_square: Fraction  # of its clearance
    x: Fraction
    y: Fraction


def best_in_square(x: float, y: float, half: float, homes: Numbers, outline: Outline, edges: Indices) -> Rank | None:
    """Return the best allowed site in the square around (x, y), which only the given edges may cross."""
    west, east, south, north = (Fraction(middle) + side * Fraction(half) for middle in (x, y) for side in (-1, 1))
    square = [(west, south), (east, south), (east, north), (west, north)]
    ends = [[(ax, ay), (bx, by)] for ax, ay, bx, by in Numbers(outline.edges[edges]).exact()]
    integers, scale = homes.scaled()
    across, up = integers.T
    norms = across * across + up * up

    def nearest(point: Point) -> Point:
        (px, x_below), (py, y_below) = (value.as_integer_ratio() for value in point)
        scores = norms * (x_below * y_below) - across * (2 * scale * px * y_below) - up * (2 * scale * py * x_below)
        home = scores.argmin()
        return Fraction(across[home], scale), Fraction(up[home], scale)

    # An entry's `borders` are polygon edges that may still cross it; None once it is known to be allowed.
    queue: list[tuple[Rank, int, Piece, Point, list[list[Point]] | None]] = []
    arrival = itertools.count()

    def push(piece: Piece, owner: Point, borders: list[list[Point]] | None = None) -> None:
        rank = min(Rank(-_square(corner, owner), *corner) for corner in piece)
        heapq.heappush(queue, (rank, next(arrival), piece, owner, borders))

    first = nearest(square[0])
    if outline.ring_edges:
        push(square, first, [edge for edge, index in zip(ends, edges) if index < outline.ring_edges])
    for edge, index in zip(ends, edges):
        if index >= outline.ring_edges and (piece := _clipped(edge, square)):
            push(piece, first)

    while queue:
        rank, _, piece, owner, borders = heapq.heappop(queue)
        if borders is not None:
            for part, crossing in _cut(piece, borders):
                if crossing or not len(edges) or outline.encloses_exactly(_middle(part)):
                    push(part, owner, crossing or None)
            continue
        corner = rank.x, rank.y
        rival = nearest(corner)
        if _square(corner, rival) == -rank.minus_square:
            return rank
        (ox, oy), (rx, ry) = owner, rival
        bisector = 2 * (rx - ox), 2 * (ry - oy), rx * rx + ry * ry - ox * ox - oy * oy
        for part, home in zip(_split(piece, bisector), (owner, rival)):
            if part:
                push(part, home)
    return None


def _square(a: Point, b: Point) -> Fraction:
    dx, dy = a[0] - b[0], a[1] - b[1]
    return dx * dx + dy * dy


def _middle(piece: Piece) -> Point:
    return sum((x for x, _ in piece), Fraction()) / len(piece), sum((y for _, y in piece), Fraction()) / len(piece)


def _through(a: Point, b: Point) -> Equation:
    """Return the line through two points. Going from a to b, its lower side is on the left."""
    return b[1] - a[1], a[0] - b[0], a[0] * b[1] - a[1] * b[0]


def _split(piece: Piece, line: Equation, keep_touching: bool = False) -> tuple[Piece, Piece]:
    """Return the parts on the line's lower and upper side. One that only touches the line is empty."""
    a, b, c = line
    sides = [a * x + b * y - c for x, y in piece]
    lower, upper = {}, {}  # as ordered sets
    for index, (corner, side) in enumerate(zip(piece, sides)):
        before, side_before = piece[index - 1], sides[index - 1]
        if side < 0 < side_before or side_before < 0 < side:
            share = side / (side - side_before)
            crossing = (
                corner[0] + (before[0] - corner[0]) * share,
                corner[1] + (before[1] - corner[1]) * share,
            )
            lower[crossing] = upper[crossing] = True
        if side <= 0:
            lower[corner] = True
        if side >= 0:
            upper[corner] = True
    return list(lower) if keep_touching or min(sides) < 0 else [], list(upper) if max(sides) > 0 else []


def _clipped(edge: Piece, square: Piece) -> Piece:
    for index, corner in enumerate(square):
        edge = edge and _split(edge, _through(square[index - 1], corner), keep_touching=True)[0]
    return edge


def _cut(piece: Piece, borders: list[list[Point]]) -> Iterator[tuple[Piece, list[list[Point]]]]:
    """Cut a piece along the first border whose line crosses it. Yield each part with its borders."""
    for index, border in enumerate(borders):
        line = _through(*border)
        parts = _split(piece, line)
        if all(parts):
            a, b, c = line
            rest = [(edge, [a * x + b * y - c for x, y in edge]) for edge in borders[index + 1 :]]
            yield parts[0], [edge for edge, sides in rest if min(sides) < 0]
            yield parts[1], [edge for edge, sides in rest if max(sides) > 0]
            return
    yield piece, []
