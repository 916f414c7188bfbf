"""The ground that each rule takes, as small pictures. A page shows the one that is picked, and looks spots up."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from PIL import Image, ImageColor

from standoff.engine.exact.numbers import Mask
from standoff.engine.geometry.lattice import Lattice
from standoff.land.estimate import Estimate
from standoff.outputs.language import Language
from standoff.outputs.maps.style import FORBIDDEN
from standoff.outputs.wording import thing_of

from .drawing import Drawing, data_url

_MOST_BYTES = 220_000


def extents_of(estimates: Sequence[Estimate], drawing: Drawing, say: Language) -> dict[str, Any]:
    """Return the pictures, the matrix that puts them on the map, and for each facility the picture of each rule.

    Facilities that share a rule and the size of their plots share a picture.
    """
    lattice = estimates[0].quick_lattice
    masks: dict[bytes, Mask] = {}
    facilities: list[dict[str, int]] = []
    for estimate in estimates:
        taken: dict[str, Mask] = {}
        for step, mask in zip(estimate.land.steps, estimate.taken_by_each(lattice)):
            thing = thing_of(step.rule, say)
            taken[thing] = mask | taken.get(thing, False)
        keys = {thing: np.packbits(mask).tobytes() for thing, mask in taken.items()}
        masks |= {keys[thing]: mask for thing, mask in taken.items()}
        facilities.append({thing: list(masks).index(key) for thing, key in keys.items()})

    for every in itertools.count(1):
        images = [picture_of(mask[::every, ::every]) for mask in masks.values()]
        if sum(map(len, images)) <= _MOST_BYTES or every > 8:
            break
    return {"images": images, "matrix": placing(lattice, every, drawing), "facilities": facilities}


def picture_of(mask: Mask) -> str:
    image = Image.fromarray(mask.astype(np.uint8))
    image.putpalette([0, 0, 0, 0, *ImageColor.getrgb(FORBIDDEN), 115], "RGBA")
    return data_url(image)


def placing(lattice: Lattice, every: int, drawing: Drawing) -> list[float]:
    """Return the SVG matrix from a picture of every so many centres to the map."""
    corner, across, up = drawing.at(lattice.in_plane(np.array([(0, 0), (every, 0), (0, every)]) - every / 2))
    return [round(float(each), 5) for each in (*(across - corner), *(up - corner), *corner)]
