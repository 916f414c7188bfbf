"""The land, a rehearsal or the result as a picture, drawn with Matplotlib."""

import logging
import math
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import matplotlib as mpl
import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from standoff.consultation.rehearsal import Rehearsal
from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import Bounds
from standoff.engine.model.town import Town
from standoff.engine.result import Result
from standoff.land.ruled_region import estimate_of
from standoff.outputs.fonts import font_to_install, fonts_for
from standoff.process import ignoring_warnings
from standoff.words import printable, quoted

from .framing import stretched
from .lettering import AS_TEXT
from .panel import Panel
from .scene import Facility, Presentation, Scene, longest_side
from .shading import squares
from .style import FILLS, IN_A_LEGEND, INK

_WIDTH = 9.0  # inches


def write_map(result: Result, presentation: Presentation, path: Path) -> None:
    """Write the sites on one map, with a close-up of each below it."""
    with any_script(result.town, presentation):
        scene = Scene(result.town, result, presentation)
        view = _not_too_tall(scene.view(scene.facilities), 1.0)
        close = [each for each in scene.detailed if each.chosen and each.chosen.close_up]
        columns = min(max(len(close), 2), 3)
        rows = math.ceil(len(close) / columns)
        heights = [_WIDTH / _shape_of(view), *[_WIDTH / columns + 0.8] * rows]

        figure = Figure(figsize=(_WIDTH, sum(heights)), layout="constrained")
        grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
        samples = _draw_result(figure.add_subplot(grid[0, :]), scene, view)
        for index, facility in enumerate(close):
            ax = figure.add_subplot(grid[1 + index // columns, index % columns])
            _draw_close_up(ax, scene, facility, result, 120 // columns)
        _finish(figure, scene, samples, path)


def write_land_map(town: Town, presentation: Presentation, path: Path) -> None:
    """Write a map for each facility, with all the land where it may go."""
    with any_script(town, presentation):
        scene = Scene(town, None, presentation)
        figure, axes, views = _one_for_each(scene)
        samples = []
        for ax, view, facility, name in zip(axes, views, scene.detailed, town.facilities):
            samples += Panel(ax, scene, view).draw([facility]).legend
            estimate = estimate_of(town.allowed(name))
            area = f" · {presentation.say.area(estimate.areas[-1])}" if estimate and estimate.areas[-1] else ""
            _title(ax, f"{facility.name}{area}", facility)
        _finish(figure, scene, samples, path)


def write_place_map(town: Town, presentation: Presentation, file: BinaryIO) -> None:
    """Write a small PNG of a region on its ground, with no title or legend."""
    with any_script(town, presentation):
        scene = Scene(town, None, presentation)
        figure = Figure(figsize=(7, 5))
        view = stretched(scene.view(scene.facilities, with_all_land=True), 7 / 5)
        Panel(figure.add_axes((0, 0, 1, 1)), scene, view).draw(scene.facilities)
        figure.savefig(file, format="png", dpi=130)


def write_rehearsal_map(rehearsal: Rehearsal, presentation: Presentation, path: Path) -> None:
    """Write a map for each facility, with a mark wherever it fell. The area of a mark is the share of the draws."""
    with any_script(rehearsal.town, presentation):
        scene = Scene(rehearsal.town, None, presentation)
        figure, axes, views = _one_for_each(scene)
        samples: list[Artist] = []
        for ax, view, facility, trials in zip(axes, views, scene.detailed, rehearsal.trials.values()):
            samples += Panel(ax, scene, view).draw([facility]).legend
            for trial, marker, colour in zip(trials, "osD", (INK, "#ffd400", "white")):
                points, wins = _gathered(np.array([scene.layout.point(site) for site in trial.sites]), view)
                look: dict[str, Any] = {"marker": marker, "color": (colour, 0.6), "label": trial.mechanism}
                ax.scatter(
                    points[:, 0], points[:, 1], 10 + 500 * wins / rehearsal.draws, edgecolors=INK, zorder=7, **look
                )
                samples.append(Line2D([], [], linestyle="", markersize=9, markeredgecolor=INK, **look))
            _title(ax, facility.name, facility)
        say = presentation.say
        note = say("edit_marks", draws=say.number(rehearsal.draws), share=f"{100 * rehearsal.objecting:g}")
        _finish(figure, scene, samples, path, note)


def plot(result: Result, ax: Axes | None, presentation: Presentation, legend: bool = True) -> Axes:
    """Draw the sites on an axis, a new one by default."""
    scene = Scene(result.town, result, presentation)
    if ax is None:
        import matplotlib.pyplot

        ax = matplotlib.pyplot.subplots(figsize=(8, 7), layout="constrained")[1]
    samples = _draw_result(ax, scene, scene.view(scene.facilities))
    if legend:
        _legend(ax, samples, -0.05 if len(ax.get_xticks()) else 0)
    return ax


def _gathered(points: Floats, view: Bounds) -> tuple[Floats, Floats]:
    """Return one of the points for each group that the eye cannot tell apart, and the sizes of the groups."""
    member, _, sizes = squares(points, longest_side(view) / 80)
    largest_first = np.argsort(-sizes, kind="stable")
    return points[member[largest_first]], sizes[largest_first].astype(float)


def _shape_of(view: Bounds) -> float:
    west, south, east, north = view
    return (east - west) / (north - south)


def _not_too_tall(view: Bounds, least_shape: float) -> Bounds:
    return stretched(view, max(_shape_of(view), least_shape))


def _one_for_each(scene: Scene) -> tuple[Figure, list[Axes], list[Bounds]]:
    """Return a figure with an axis and a view for each facility. All have one shape."""
    views = [scene.view([facility], with_all_land=True) for facility in scene.detailed]
    shape = max(float(np.median(list(map(_shape_of, views)))), 0.75)
    columns = 1 if len(views) == 1 or shape > 2.5 else 3 if len(views) in (3, 5, 6) or len(views) > 8 else 2
    rows, width = math.ceil(len(views) / columns), _WIDTH if columns == 1 else 5.5
    figure = Figure(figsize=(width * columns, (width / shape + 0.4) * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, number) for number in range(1, len(views) + 1)]
    return figure, axes, [stretched(view, shape) for view in views]


def _title(ax: Axes, text: str, facility: Facility) -> None:
    wrapped = textwrap.fill(text, 36, max_lines=2, placeholder="…")
    ax.set_title(wrapped, loc="left", fontsize=12, fontweight="bold", color=facility.colour, **AS_TEXT)


def _draw_result(ax: Axes, scene: Scene, view: Bounds) -> list[Artist]:
    """Return the samples for a legend, with the sites first."""
    say = scene.presentation.say
    pins = [pin for each in scene.facilities if each.chosen for pin in each.chosen.pins]
    panel = Panel(ax, scene, view).draw(scene.facilities, pins)
    sites: list[Artist] = []
    for facility in scene.detailed:
        assert facility.chosen is not None
        clearance = facility.chosen.clearance
        about = say("nobody") if clearance is None else say("clear_within", distance=say.far(clearance, scene.unit))
        label = say("labelled", label=facility.name[:80], name=about)
        sites.append(Line2D([], [], color=facility.colour, marker="o", mec="white", markersize=8, label=label))
    return sites + panel.legend


def _draw_close_up(ax: Axes, scene: Scene, facility: Facility, result: Result, letters: int) -> None:
    chosen, say = facility.chosen, scene.presentation.say
    assert chosen is not None and chosen.close_up is not None
    Panel(ax, scene, chosen.close_up).draw([facility], [chosen.pins[0]._replace(label="")])
    _title(ax, chosen.pins[0].label, facility)

    site = result.sites[scene.facilities.index(facility)]
    degrees = result.town.space.in_degrees([site]) or []
    lines = [scene.gazetteer.where(chosen.point, say), *map(say.position, degrees)]
    caption = "\n".join(textwrap.fill(line, letters) for line in lines if line)
    ax.set_xlabel(caption, loc="left", fontsize=9, multialignment="left", **AS_TEXT)


def _finish(figure: Figure, scene: Scene, samples: Sequence[Artist], path: Path, note: str = "") -> None:
    """Add the title and the legend, and save."""
    say, title = scene.presentation.say, scene.presentation.title
    if title:
        wrapped = textwrap.fill(printable(title), int(7 * figure.get_figwidth()), max_lines=3, placeholder="…")
        figure.suptitle(wrapped, x=0.005, ha="left", fontsize=14, fontweight="bold", **AS_TEXT)
    kinds = set(scene.basemap.kinds)
    ground = [Patch(color=FILLS[kind], label=say(f"ground_{kind}")) for kind in IN_A_LEGEND if kind in kinds]
    if precision := max(each.precision for each in scene.facilities):
        note += " " + say("precision", distance=say.far(math.ceil(precision)))
    if scene.presentation.from_osm:  # here it stays text, which a search finds
        note += " " + say("credit_osm")
    _legend(figure, [*samples, *ground], 0, note.strip())

    undated = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}.get(path.suffix.lower())
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "standoff"}):
        figure.savefig(path, dpi=150, bbox_inches="tight", pad_inches=0.2, metadata=undated)


def _legend(on: Axes | Figure, samples: Sequence[Artist], top: float, note: str = "") -> None:
    by_label = {str(sample.get_label()): sample for sample in samples}
    # Given apart from the samples, a label may start with an underscore.
    blanks = [" "] * len(by_label)
    where: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, top)}
    legend = on.legend(list(by_label.values()), blanks, ncols=2, frameon=False, fontsize=9, **where)
    for text, label in zip(legend.get_texts(), by_label):
        text.set(text=textwrap.fill(label, 60, max_lines=3), **AS_TEXT)
    legend.set_title(textwrap.fill(note, 120))
    legend.get_title().set(size=9, **AS_TEXT)


@contextmanager
def any_script(town: Town, presentation: Presentation) -> Iterator[None]:
    """Let other fonts fill in for the characters that DejaVu lacks. Name those of the rules file that none has."""
    own = [presentation.title or "", *map(str, [*town.facilities, *presentation.say.texts.values()])]
    estimate = estimate_of(town.space)
    candidates = estimate.territory.names.shown if estimate and estimate.territory.names else []
    fonts = fonts_for([*own, *candidates, *presentation.basemap.names], presentation.fonts)
    if lacking := fonts.lacking & set("".join(own)):
        presentation.warn(f"The map has no font for {quoted(sorted(lacking))}: {font_to_install(lacking)}.")
    for file in fonts.files:
        font_manager.fontManager.addfont(file)
    families = ["DejaVu Sans", *(font_manager.get_font(file).family_name for file in fonts.files)]
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)  # of a font that has no bold
    with ignoring_warnings(), mpl.rc_context({"font.family": families} if fonts.files else {}):  # of missing glyphs
        yield
