"""A scene in the page's units, with y running down, and the data that the page's script needs."""

import base64
import itertools
import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from io import BytesIO
from typing import Any

import numpy as np
from PIL import Image

from standoff.engine.exact.numbers import Floats
from standoff.inputs.options.rule import Rule
from standoff.land.estimate import ALLOWED, Estimate
from standoff.outputs.maps.backdrop import LEVELS, STYLES
from standoff.outputs.maps.cover import DEALT_COLOUR, Reason, palette, placing, reasons
from standoff.outputs.maps.rings import Rings, svg_path
from standoff.outputs.maps.scene import MOST_IN_DETAIL, Scene
from standoff.words import printable

_UNITS = 100_000  # across the map, so that whole numbers are fine enough at any zoom
_MOST_ZONE_POINTS = 100_000
_MOST_PICTURE_BYTES = 1_400_000
_SCRIPT_TEXTS = ("decimal", "thousands", "group_from", "here_", "check_")


@dataclass(frozen=True)
class Picture:
    """A facility's land: as a PNG to show, and as packed codes to look a spot up in."""

    image: str
    codes: str
    shape: tuple[int, ...]
    matrix: list[float]  # from column and row to the page, as SVG has it
    precision: float  # metres
    reasons: list[Reason]


class Drawing:
    def __init__(self, scene: Scene, mechanism: str) -> None:
        self.scene, self.scale = scene, _UNITS / scene.extent
        self.width, self.height = np.rint((scene.view[2:] - scene.view[:2]) * self.scale).astype(int).tolist()
        self.detailed = scene.facilities[:MOST_IN_DETAIL]
        self.checks = mechanism == "maximin" and bool(scene.markers) and scene.layout.is_measurable
        self.shadings = [
            scene.shading(index) if scene.presentation.show_homes else ([], []) for index in range(len(self.detailed))
        ]
        zone_points = np.cumsum([sum(map(len, each.zone)) for each in self.detailed])
        self.zones = [
            each.zone if total <= _MOST_ZONE_POINTS else [] for each, total in zip(self.detailed, zone_points)
        ]
        for step in itertools.count(1):
            self.pictures = [each.estimate and self.picture(each.estimate, scene.rules, step) for each in self.detailed]
            if sum(len(each.image) + len(each.codes) for each in self.pictures if each) <= _MOST_PICTURE_BYTES:
                break

    def picture(self, estimate: Estimate, rules: Sequence[Rule], step: int = 1) -> Picture:
        """`rules` are all that have a colour."""
        scene = self.scene
        codes = np.ascontiguousarray(estimate.picture[::step, ::step])
        why = reasons(estimate, rules, scene.presentation.say)
        # Under the sites, one grey is easier to read than a colour for each rule.
        colours = palette(each for each in why if not scene.markers or each.colour == DEALT_COLOUR)
        colours[ALLOWED, 3] *= not scene.presentation.show_homes  # there the shading shows through
        distinct, shown = np.unique(colours, axis=0, return_inverse=True)
        image = Image.fromarray(shown.ravel().astype(np.uint8)[codes])
        image.putpalette(distinct.tobytes(), "RGBA")
        image.save(file := BytesIO(), "PNG")
        matrix = placing(estimate.lattice, step)
        return Picture(
            base64.b64encode(file.getvalue()).decode(),
            base64.b64encode(zlib.compress(codes.tobytes())).decode(),
            codes.shape,
            [
                *(matrix[:, :2].T * [self.scale, -self.scale]).ravel().round(6).tolist(),
                *self.at(matrix[:, 2]).round(2).tolist(),
            ],
            math.ceil(step * estimate.lattice.grid.size),
            why,
        )

    def at(self, points: Floats) -> Floats:
        return np.asarray((points - self.scene.view[[0, 3]]) * [self.scale, -self.scale])

    def in_plane(self, points: Floats) -> Floats:
        return np.asarray(points / [self.scale, -self.scale] + self.scene.view[[0, 3]])

    def path(self, rings: Rings, closed: bool = True) -> str:
        return svg_path([self.at(ring) for ring in rings], closed)

    def dots(self, points: Floats) -> str:
        return "".join(f"M{x} {y}h0" for x, y in np.rint(self.at(points) / 5).astype(int).tolist())

    @staticmethod
    def badge(angle: float) -> tuple[int, int]:
        return round(32 * np.cos(angle)), round(-32 * np.sin(angle))

    @property
    def strokes(self) -> list[dict[str, object]]:
        return [
            {"style": style, "colour": STYLES[style][0], "width": STYLES[style][1], "zoom": LEVELS[level]}
            | {"path": self.path(lines, "area" in style)}
            for (style, level), lines in self.scene.context.strokes.items()
        ]

    @property
    def data(self) -> dict[str, Any]:
        scene, layout = self.scene, self.scene.layout
        line = None
        if milestones := layout.milestones():
            corners, marks = milestones
            line = {
                "corners": np.column_stack([self.at(corners), marks]).round(3).tolist(),
                "period": layout.period,
            }
        return {
            "texts": {key: text for key, text in scene.presentation.say.texts.items() if key.startswith(_SCRIPT_TEXTS)},
            "checks": self.checks,
            "line": line,
            "measurable": layout.is_measurable,
            "sites": [
                {
                    "at": self.at(each.point).round(2).tolist(),
                    "clearance": None if each.clearance is None else float(each.clearance),
                }
                for each in scene.markers[:MOST_IN_DETAIL]
            ],
            "lands": [
                each
                and {"codes": each.codes, "shape": each.shape, "matrix": each.matrix}
                | {"reasons": {reason.code: reason.name for reason in each.reasons}}
                for each in self.pictures
            ],
            "labels": [
                [
                    printable(each.text),
                    each.kind,
                    each.rank,
                    *np.rint(self.at(np.array([each.x, each.y]))).astype(int).tolist(),
                    round(-each.angle),
                    round(min(each.size * self.scale, 100 * _UNITS)),
                    each.zoom,
                ]
                for each in scene.context.labels
            ],
        }
