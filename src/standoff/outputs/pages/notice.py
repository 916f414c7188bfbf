"""The notice as one page: what is proposed, what to do, and where each facility could go."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

from standoff.consultation.notice import Notice
from standoff.outputs.land_left import (
    are_chosen_by_distance,
    ground_in_words,
    moves_at_most,
    patches_left,
    patches_that_matter,
)
from standoff.outputs.language import Language
from standoff.outputs.maps.scene import Presentation, Scene

from .page import render


class Patches(NamedTuple):
    """The name, area and ground of a facility's chief patches, and how many `others` it has."""

    named: list[tuple[str, float | None, str]]
    others: int
    are_the_most_remote: bool


def write_notice(notice: Notice, presentation: Presentation, path: Path) -> None:
    path.write_bytes(notice_page(notice, presentation))


def notice_page(notice: Notice, presentation: Presentation) -> bytes:
    scene = Scene(notice.town, None, presentation) if notice.town.layout else None
    patches = partial(_patches, notice, presentation.say)
    return render("notice.html", notice, scene, presentation, patches=patches, moves=partial(moves_at_most, notice))


def _patches(notice: Notice, say: Language, facility: str) -> Patches:
    covers, left = notice.covers.get(facility, {}), patches_left(notice, facility)
    named = [
        (patch.name, area, ground_in_words(covers.get(patch.key, []), say))
        for patch, area in patches_that_matter(notice, facility, left)
    ]
    return Patches(named, len(left) - len(named), are_chosen_by_distance(notice, facility))
