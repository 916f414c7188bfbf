"""The plan, or the land, as a picture drawn with Matplotlib."""

import logging
import math
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.path
import numpy as np
import shapely
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, PathPatch
from matplotlib.patheffects import withStroke
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D

from standoff.engine.exact.numbers import Floats
from standoff.engine.model.town import Town
from standoff.engine.result import Result
from standoff.land.ruled_region import estimate_of
from standoff.outputs.fonts import font_to_install, fonts_for
from standoff.process import ignoring_warnings
from standoff.words import printable, quoted

from .backdrop import STYLES
from .cover import ALLOWED_COLOUR, RULED_OUT_COLOUR, Reason, palette, placing, reasons
from .rings import Rings
from .scene import (
    DATA_EDGE,
    INK,
    LAND,
    MOST_IN_DETAIL,
    UNASKED,
    WITHDRAWN,
    Facility,
    Marker,
    Presentation,
    Scene,
    round_length,
)

_AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
_MOST_LABELS = 60


def write_map(result: Result, presentation: Presentation, path: Path) -> None:
    with _any_script(result.town, presentation):
        figure = Figure(figsize=(9, 8))
        ax = plot(result, figure.add_subplot(), presentation)
        if presentation.title:
            ax.set_title(printable(presentation.title), loc="left", fontsize=14, fontweight="bold", **_AS_TEXT)
        _save(figure, path)


def write_land_map(town: Town, presentation: Presentation, path: Path) -> None:
    with _any_script(town, presentation):
        _save(_land_figure(town, presentation), path)


def _land_figure(town: Town, presentation: Presentation) -> Figure:
    """Draw a panel for each facility, with what each rule took."""
    scene, say = Scene(town, None, presentation), presentation.say
    shown, (width, height) = scene.facilities[:MOST_IN_DETAIL], (scene.view[2:] - scene.view[:2]) / scene.extent
    columns = min(len(shown), 3 if height > width or len(shown) > 4 else 2)
    rows = -(-len(shown) // columns)
    figure = Figure(figsize=(7 * width * columns, (7 * height + 0.5) * rows))
    figure.subplots_adjust(0, 0, 1, 1 - 0.9 / figure.get_figheight(), 0.02, 0.12)
    handles: dict[str, Artist] = {"": Patch(facecolor=ALLOWED_COLOUR, label=say("allowed"))}
    for facility in shown:
        ax = figure.add_subplot(rows, columns, facility.number)
        _frame(ax, scene)
        why = reasons(facility.estimate, scene.rules, say) if facility.estimate else []
        _draw_land(ax, scene, [facility], why)
        _draw_context(ax, scene, [], _draw_tags(ax, scene, [facility]))
        handles |= {str(each.get_label()): each for each in _draw_unasked(ax, scene)}
        area = (
            f" · {say.area(facility.estimate.areas[-1])}" if facility.estimate and facility.estimate.areas[-1] else ""
        )
        ax.set_title(facility.name[:40] + area, fontsize=12, fontweight="bold", **_AS_TEXT)
        handles |= {
            each.label: Patch(facecolor=each.colour, edgecolor="#999", lw=0.4, label=each.label) for each in why
        }
    note = [
        say("precision", distance=say.far(math.ceil(each.estimate.lattice.grid.size)))
        for each in shown
        if each.estimate
    ]
    _legend(figure, list(handles.values()), -0.02, 3, note[0] if note else None)
    if presentation.title:
        figure.suptitle(printable(presentation.title), x=0, y=1, ha="left", fontsize=14, fontweight="bold", **_AS_TEXT)
    return figure


def _save(figure: Figure, path: Path) -> None:
    undated = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}.get(path.suffix.lower())
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "standoff"}):
        figure.savefig(path, dpi=150, bbox_inches="tight", pad_inches=0.2, metadata=undated)


@contextmanager
def _any_script(town: Town, presentation: Presentation) -> Iterator[None]:
    """Let other fonts fill in for the characters that DejaVu lacks. Name those of the rules file that none has."""
    estimates = filter(None, (estimate_of(town.allowed(name)) for name in town.facilities))
    own = [presentation.title or "", *map(str, [*town.facilities, *presentation.say.texts.values()])]
    own += [step.rule.name for each in estimates for step in each.land.steps]
    fonts = fonts_for([*own, *(name for each in presentation.context for name in each.names)], presentation.fonts)
    if lacking := fonts.lacking & set("".join(own)):
        presentation.warn(f"The map has no font for {quoted(sorted(lacking))}: {font_to_install(lacking)}.")
    for file in fonts.files:
        font_manager.fontManager.addfont(file)
    families = ["DejaVu Sans", *(font_manager.get_font(file).family_name for file in fonts.files)]
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)  # of a font that has no bold
    with ignoring_warnings(), mpl.rc_context({"font.family": families} if fonts.files else {}):  # of missing glyphs
        yield


def plot(result: Result, ax: Axes | None, presentation: Presentation, legend: bool = True) -> Axes:
    scene, say = Scene(result.town, result, presentation), presentation.say
    if ax is None:
        import matplotlib.pyplot

        ax = matplotlib.pyplot.subplots(figsize=(8, 7), layout="constrained")[1]
    _frame(ax, scene)
    handles = [_draw_site(ax, scene, marker) for marker in scene.markers][:MOST_IN_DETAIL]
    shown = scene.facilities[:MOST_IN_DETAIL]
    if any(each.estimate or each.zone for each in shown):
        _draw_land(ax, scene, shown, [])
        handles.append(Patch(facecolor=ALLOWED_COLOUR, label=say("allowed_some" if len(shown) > 1 else "allowed")))
        handles.append(Patch(facecolor=RULED_OUT_COLOUR, edgecolor=INK, lw=0.5, label=say("ruled_out")))
    elif scene.roads:
        _fill(ax, scene.whole, facecolor=ALLOWED_COLOUR, zorder=1.9)
        handles.append(Line2D([], [], color=INK, label=say("roads")))
        if scene.whole:
            handles.append(Patch(facecolor=ALLOWED_COLOUR, label=say("allowed")))
    else:
        _fill(ax, scene.whole, facecolor=LAND, zorder=1)
        handles.append(Patch(facecolor=LAND, edgecolor=INK, label=say("allowed")))
    withdrawn = [ring for facility in shown for ring in scene.withdrawn(facility)]
    if withdrawn:
        style: dict[str, Any] = {"fill": False, "edgecolor": WITHDRAWN, "hatch": "////", "linewidth": 0.8}
        _fill(ax, withdrawn, zorder=1.7, **style)
        handles.append(Patch(label=say("withdrawn"), **style))
    _draw_context(ax, scene, scene.markers, _draw_tags(ax, scene, shown))
    handles += [*_draw_homes(ax, scene), *_draw_unasked(ax, scene)]
    if legend:
        _legend(ax, handles, -0.05 * ax.axison, 2, None)
    return ax


def _frame(ax: Axes, scene: Scene) -> None:
    west, south, east, north = scene.view
    ax.set(xlim=(west, east), ylim=(south, north), aspect="equal", autoscale_on=False)
    _fill(ax, scene.whole, fill=False, edgecolor=INK, linewidth=0.9, zorder=1.8)
    if scene.roads:
        ax.add_collection(LineCollection(scene.roads, colors=INK, linewidths=0.8, zorder=1.8))
    if scene.unit is None and not scene.is_line:
        ax.spines[["top", "right"]].set_visible(False)
    else:
        ax.set_axis_off()
        _draw_scale(ax, scene)


def _legend(on: Axes | Figure, handles: Sequence[Artist], top: float, columns: int, note: str | None) -> None:
    # Given apart from the handles, a label may start with an underscore.
    legend = on.legend(
        handles,
        [" "] * len(handles),
        loc="upper center",
        bbox_to_anchor=(0.5, top),
        ncols=columns,
        frameon=False,
        fontsize=9,
    )
    for text, handle in zip(legend.get_texts(), handles):
        text.set(text=textwrap.fill(str(handle.get_label()), 64, max_lines=3), **_AS_TEXT)
    legend.set_title(note or "")
    legend.get_title().set(size=8, **_AS_TEXT)


def _fill(ax: Axes, rings: Rings, **style: Any) -> None:
    if rings:
        outline = matplotlib.path.Path.make_compound_path(*(matplotlib.path.Path(ring, closed=True) for ring in rings))
        ax.add_artist(PathPatch(outline, **{"linewidth": 0, **style}))


def _draw_land(ax: Axes, scene: Scene, facilities: Sequence[Facility], why: Sequence[Reason]) -> None:
    """Draw where any of the facilities may go."""
    unruled = any(not each.estimate and not each.zone for each in facilities)
    _fill(ax, scene.whole, facecolor=ALLOWED_COLOUR if unruled else RULED_OUT_COLOUR, zorder=1)
    if (estimates := [each.estimate for each in facilities if each.estimate]) and not unruled:
        codes = np.minimum.reduce([each.picture for each in estimates])
        matrix = Affine2D(np.vstack([placing(estimates[0].lattice, 1), (0, 0, 1)]))
        extent = 0, codes.shape[1], 0, codes.shape[0]
        ax.imshow(palette(why)[codes], origin="lower", extent=extent, transform=matrix + ax.transData, zorder=1.1)
    for facility in facilities:
        _fill(ax, facility.zone, facecolor=ALLOWED_COLOUR, zorder=1.2)


def _draw_tags(ax: Axes, scene: Scene, facilities: Sequence[Facility]) -> list[Floats]:
    """Label patches where there is room, and return where."""
    taken: list[Floats] = []
    for facility in facilities:
        for tag in scene.tags(facility):
            is_crowded = any((np.abs(tag.point - other) * (12, 45) < scene.extent).all() for other in taken)
            if is_crowded and not scene.markers:
                continue
            taken.append(tag.point)
            line = {"arrowstyle": "-", "color": facility.colour, "shrinkA": 0, "shrinkB": 0, "linewidth": 0.8}
            box = {"boxstyle": "square,pad=0.2", "facecolor": "white", "edgecolor": facility.colour, "linewidth": 0.8}
            offset = (-22, -11) if is_crowded else (22, 11)
            style = {"size": 7.5, "ha": "center", "va": "center", "color": INK, "zorder": 3.8, **_AS_TEXT}
            ax.annotate(
                tag.text, tuple(tag.point), offset, textcoords="offset points", bbox=box, arrowprops=line, **style
            )
            if scene.markers:
                ax.plot(*tag.point, "o", color="white", markersize=4, markeredgecolor=facility.colour, zorder=3.9)
    return taken


def _draw_context(ax: Axes, scene: Scene, markers: Sequence[Marker], tags: Sequence[Floats]) -> None:
    for (style, level), lines in scene.context.strokes.items():
        colour, width = STYLES[style]
        if level == 0 and width:
            dashes = (0, (4, 2)) if style == "rail" else "solid"
            ax.add_collection(
                LineCollection(lines, colors=colour, linewidths=0.55 * width, linestyles=dashes, zorder=1.6)
            )
        elif level == 0:
            _fill(ax, lines, facecolor=colour, alpha={"land area": 0.3, "sea area": 0.55}.get(style, 1), zorder=1.4)
    ax.apply_aspect()
    point = (scene.view[2] - scene.view[0]) / (ax.bbox.width * 72 / ax.figure.dpi)  # in the map's units
    taken = [shapely.Point(each.point).buffer(8 * point) for each in markers]
    taken += [shapely.Point(each.point + _badge(each) * point).buffer(12 * point) for each in markers]
    taken += [shapely.box(*each, *(each + np.array([42, 18]) * point)) for each in tags]
    frame, written = shapely.box(*scene.view), set[str]()
    for label in [each for each in scene.context.labels if each.zoom == 1][: 20 * _MOST_LABELS]:
        size, weight = (8.5 + 1.5 * (not label.rank), "bold") if label.kind == "place" else (7, "normal")
        if label.text in written or len(written) == _MOST_LABELS or label.size < 0.5 * size * len(label.text) * point:
            continue
        with ignoring_warnings():  # of missing glyphs
            plain = printable(label.text).replace("$", "S")
            half = TextPath((0, 0), plain, size, {"weight": weight}).get_extents().width * point / 2  # type: ignore[arg-type]
        way = half * np.array([math.cos(math.radians(label.angle)), math.sin(math.radians(label.angle))])
        room = shapely.LineString(np.add([-way, way], (label.x, label.y))).buffer(0.7 * size * point)
        if frame.contains(room) and not any(room.intersects(other) for other in taken):
            taken.append(room)
            written.add(label.text)
            water = label.kind == "water"
            ax.text(
                label.x,
                label.y,
                printable(label.text),
                {"size": size, "weight": weight, "style": "italic" if water else "normal", **_AS_TEXT},
                color="#1f5f8f" if water else "#1f272e",
                rotation=label.angle,
                ha="center",
                va="center",
                path_effects=[withStroke(linewidth=2.2, foreground="white")],
                zorder=3.5,
            )


def _draw_homes(ax: Axes, scene: Scene) -> list[Line2D]:
    say = scene.presentation.say

    def dots(points: Floats, size: float, label: str, colour: str = INK, **style: Any) -> Line2D:
        (line,) = ax.plot(*points.T, "o", markersize=size, color=colour, zorder=2, **{"markeredgewidth": 0, **style})
        line.set_label(label)
        return line

    if not scene.presentation.show_homes:
        return [
            dots(points, 430 * width / scene.extent, f"{say('homes')}: {label}", alpha=0.7)
            for label, width, points in scene.settlements
        ]
    facilities = scene.facilities[:4]
    circles = [
        dots(
            scene.dots(index, len(facilities)),
            3.5 + 1.8 * index,
            say("objects_to", number=facility.number),
            facility.colour,
            fillstyle="none",
            markeredgewidth=0.6,
        )
        for index, facility in enumerate(facilities)
    ]
    return [dots(scene.dots(None), 2, say("home")), *circles]


def _draw_unasked(ax: Axes, scene: Scene) -> list[Line2D]:
    lines = []
    for key, colour, on_the_edge in ("unasked", UNASKED, False), ("edge", DATA_EDGE, True):
        if len(points := scene.unasked(on_the_edge)):
            label = scene.presentation.say(key)
            lines += ax.plot(*points.T, "o", markersize=2, markeredgewidth=0, color=colour, zorder=2, label=label)
    return lines


def _badge(marker: Marker) -> Floats:
    return np.array([24 * math.cos(marker.angle), 24 * math.sin(marker.angle)])


def _draw_site(ax: Axes, scene: Scene, marker: Marker) -> Artist:
    facility, colour, say = marker.facility, marker.facility.colour, scene.presentation.say
    if scene.is_line:
        width = (14 + 6 * ((facility.number - 1) % 3)) * (0.4 if scene.roads else 1)
        ax.add_collection(LineCollection(marker.clear, colors=colour, linewidths=width, alpha=0.3, zorder=0.5))
    else:
        _fill(ax, marker.clear, facecolor=colour, alpha=0.07, zorder=1.5)
        _fill(ax, marker.clear, fill=False, edgecolor=colour, linewidth=1.6, zorder=3)
    if not facility.estimate:
        _fill(ax, facility.zone, fill=False, edgecolor=colour, linewidth=1, linestyle=":", zorder=3)
    if facility.radius:
        ax.add_artist(
            Circle(tuple(marker.point), facility.radius, facecolor=colour, edgecolor="white", lw=0.8, zorder=5)
        )
    if facility.radius < scene.extent / 200:
        ax.plot(*marker.point, "o", color=colour, markersize=6, markeredgecolor="white", zorder=5)
    ax.annotate(
        str(facility.number),
        tuple(marker.point),
        xytext=tuple(_badge(marker)),
        textcoords="offset points",
        ha="center",
        va="center",
        color="white",
        fontweight="bold",
        zorder=4,
        bbox={"boxstyle": "circle,pad=0.3", "facecolor": colour, "edgecolor": "white"},
        arrowprops={"arrowstyle": "-", "color": colour, "shrinkA": 0, "shrinkB": 0, "linewidth": 1.5},
    )
    about = (
        say("nobody")
        if marker.clearance is None
        else say("clear_within", distance=say.far(marker.clearance, scene.unit))
    )
    label = f"{facility.number}  {facility.name[:80]}: {about}"
    next_best = [f"“{name}” {say.far(clearance, scene.unit)}" for name, clearance in scene.next_best(facility)]
    label += ". " + say("next_best", patches="; ".join(next_best)) if next_best else ""
    return Line2D([], [], color=colour, marker="o", markeredgecolor="white", markersize=8, label=label)


def _draw_scale(ax: Axes, scene: Scene) -> None:
    size = round_length(scene.extent / 5)
    x, y = scene.view[:2] + scene.extent * np.array([0.02, 0.015])
    ax.plot([x, x + size], [y, y], color=INK, linewidth=2.5, solid_capstyle="butt", zorder=6)
    ax.annotate(
        scene.presentation.say.far(size, scene.unit),
        (x + size, y),
        (5, 0),
        textcoords="offset points",
        va="center",
        fontsize=9,
        color=INK,
    )
    if scene.presentation.from_osm:
        credit = scene.presentation.say("credit_osm")
        ax.text(1, -0.02, credit, {"size": 6.5, **_AS_TEXT}, transform=ax.transAxes, ha="right", va="bottom", color=INK)
    if scene.unit:
        ax.text(0.98, 0.98, "↑\nN", transform=ax.transAxes, ha="center", va="top", color=INK, fontweight="bold")
