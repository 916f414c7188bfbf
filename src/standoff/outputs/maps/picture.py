"""The plan as a picture, drawn with Matplotlib."""

import math
import textwrap
import warnings
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.path
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch

from ...exact.numbers import Shown
from ...result import Result
from ...words import printable, rough_length
from ..tables import records
from .scene import EXCLUDED, HATCH, INK, LAND, TOO_NEAR, Marker, Scene, round_length
from .shapes import Rings

_MOST_IN_LEGEND = 12


def write_map(result: Result, title: str | None, show_homes: bool, path: Path) -> None:
    figure = Figure(figsize=(9, 8))
    ax = plot(result, figure.add_subplot(), show_homes)
    if title:
        ax.set_title(printable(title), loc="left", fontsize=14, fontweight="bold", parse_math=False, usetex=False)
    undated = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}.get(path.suffix.lower())
    with warnings.catch_warnings(), mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "standoff"}):
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure.savefig(path, dpi=150, bbox_inches="tight", pad_inches=0.2, metadata=undated)


def plot(result: Result, ax: Axes | None, show_homes: bool) -> Axes:
    scene = Scene(result, show_homes)
    if ax is None:
        import matplotlib.pyplot

        ax = matplotlib.pyplot.subplots(figsize=(8, 7), layout="constrained")[1]
    sites = [
        _draw_site(ax, scene, marker, record["clearance"]) for marker, record in zip(scene.markers, records(result))
    ]
    handles = [*sites[:_MOST_IN_LEGEND], *_draw_ground(ax, scene), *_draw_homes(ax, scene)]
    west, south, east, north = scene.view
    ax.set(xlim=(west, east), ylim=(south, north), aspect="equal")
    if scene.unit is None and not scene.is_line:
        ax.spines[["top", "right"]].set_visible(False)
    else:
        ax.set_axis_off()
        _draw_scale(ax, scene)
    # Given apart from the handles, a label may start with an underscore.
    legend = ax.legend(
        handles,
        [" "] * len(handles),
        loc="upper center",
        bbox_to_anchor=(0.5, -0.05 * ax.axison),
        ncols=2,
        frameon=False,
        fontsize=9,
    )
    for text, handle in zip(legend.get_texts(), handles):
        text.set(text=handle.get_label(), parse_math=False, usetex=False)
    return ax


def _fill(ax: Axes, rings: Rings, **style: Any) -> None:
    if rings:
        outline = matplotlib.path.Path.make_compound_path(*(matplotlib.path.Path(ring, closed=True) for ring in rings))
        ax.add_artist(PathPatch(outline, **{"linewidth": 0, **style}))


def _draw_ground(ax: Axes, scene: Scene) -> list[Any]:
    handles = [Patch(facecolor=LAND, edgecolor=INK, label="Allowed area")]
    if scene.has_exclusions:
        hatched: dict[str, Any] = {"facecolor": EXCLUDED, "edgecolor": HATCH, "hatch": "////"}
        _fill(ax, scene.whole, **hatched, zorder=1)
        handles.append(Patch(**hatched, label="Excluded"))
    if scene.has_setback:
        _fill(ax, scene.unexcluded, facecolor=TOO_NEAR, zorder=1.1)
        handles.append(Patch(facecolor=TOO_NEAR, label="Too near a home"))
    _fill(ax, scene.allowed, facecolor=LAND, zorder=1.2)
    _fill(ax, scene.whole, fill=False, edgecolor=INK, linewidth=0.9, zorder=1.3)
    return handles


def _draw_homes(ax: Axes, scene: Scene) -> list[Any]:
    def dots(points: Any, size: float, label: str, colour: str = INK, **style: Any) -> Any:
        (line,) = ax.plot(*points.T, "o", markersize=size, color=colour, zorder=2, **{"markeredgewidth": 0, **style})
        line.set_label(label)
        return line

    if not scene.show_homes:
        return [
            dots(points, 430 * width / scene.extent, f"{label} homes", alpha=0.8)
            for label, width, points in scene.settlements()
        ]
    markers = scene.markers[:4]
    rings = [
        dots(
            scene.dots(index, len(markers)),
            3.5 + 1.8 * index,
            f"Objects to {marker.number}",
            marker.colour,
            fillstyle="none",
            markeredgewidth=0.6,
        )
        for index, marker in enumerate(markers)
    ]
    return [dots(scene.dots(None), 2, "Home"), *rings]


def _draw_site(ax: Axes, scene: Scene, marker: Marker, clearance: Shown | None) -> Any:
    colour = marker.colour
    _fill(ax, marker.zone, fill=False, edgecolor=colour, linewidth=1, linestyle=":", zorder=3)
    if scene.is_line:
        for line in marker.clear:
            ax.plot(
                *line.T,
                color=colour,
                linewidth=14 + 6 * ((marker.number - 1) % 3),
                alpha=0.3,
                solid_capstyle="butt",
                zorder=0.5,
            )
    else:
        _fill(ax, marker.clear, facecolor=colour, alpha=0.07, zorder=1.5)
        _fill(ax, marker.clear, fill=False, edgecolor=colour, linewidth=1.6, zorder=3)
    ax.plot(*marker.point, "o", color=colour, markersize=7, markeredgecolor="white", zorder=5)
    ax.annotate(
        str(marker.number),
        tuple(marker.point),
        xytext=(24 * math.cos(marker.angle), 24 * math.sin(marker.angle)),
        textcoords="offset points",
        ha="center",
        va="center",
        color="white",
        fontweight="bold",
        zorder=4,
        bbox={"boxstyle": "circle,pad=0.3", "facecolor": colour, "edgecolor": "white"},
        arrowprops={"arrowstyle": "-", "color": colour, "shrinkA": 0, "shrinkB": 0, "linewidth": 1.5},
    )
    name = "\n".join(textwrap.wrap(printable(marker.name), 40, max_lines=3))
    about = "nobody objects" if clearance is None else f"no objector within {rough_length(clearance, scene.unit)}"
    label = f"{marker.number}  {name}: {about}{', in its dotted zone' * bool(marker.zone)}"
    return Line2D([], [], color=colour, marker="o", markeredgecolor="white", markersize=8, label=label)


def _draw_scale(ax: Axes, scene: Scene) -> None:
    size = round_length(scene.extent / 5)
    x, y = scene.view[:2] + scene.extent * np.array([0.02, 0.015])
    ax.plot([x, x + size], [y, y], color=INK, linewidth=2.5, solid_capstyle="butt", zorder=6)
    ax.annotate(
        rough_length(size, scene.unit),
        (x + size, y),
        (5, 0),
        textcoords="offset points",
        va="center",
        fontsize=9,
        color=INK,
    )
    if scene.unit:
        ax.text(0.98, 0.98, "↑\nN", transform=ax.transAxes, ha="center", va="top", color=INK, fontweight="bold")
