"""Where on each paper an address shows in the envelope's window, wherever the folded sheet slides."""

from typing import NamedTuple

from .typesetting import MM


class AddressBox(NamedTuple):
    """In points from the top left. The code stands at `code_left`, where the window never gets to."""

    left: float
    top: float
    width: float
    height: float
    code_left: float


class Envelope(NamedTuple):
    paper: tuple[float, float]
    left: AddressBox
    right: AddressBox | None  # if such envelopes are also made with the window on the right


def _box(*millimetres: float) -> AddressBox:
    return AddressBox(*(each * MM for each in millimetres))


ENVELOPES = {
    # A DL is 220 × 110 mm. Its window is 90 × 45 mm, 20 mm from the side and 15 to 20 mm from the foot. An A4 sheet,
    # folded at 99 or at 105 mm, slides 10 mm across and up to 11 mm down.
    "a4": Envelope((210 * MM, 297 * MM), _box(25, 52, 74, 27, 130), _box(113, 52, 75, 27, 25)),
    # A No. 10 is 9.5 × 4.125 in. Its window is 4.5 × 1.125 in, 0.875 in from the left and 0.5 in from the foot. A
    # sheet in thirds slides 1 in across and 0.46 in down, which leaves only 63.5 to 80.4 mm always in view.
    "letter": Envelope((612, 792), _box(25, 63.7, 84, 16.6, 138), None),
}
