"""One map on a Matplotlib axis: the ground, the land, the homes and the sites, in that order."""

from collections.abc import Sequence
from typing import Any

import matplotlib.path
import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, PathPatch

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import Bounds, Shapes, meeting, parts, spots_on, widened
from standoff.inputs.features.layer import valid

from . import style
from .lettering import Lettering
from .scene import Facility, Pin, Scene, longest_side

_GROUND, _VEIL, _HOMES, _NAMES, _LAND, _PINS = range(1, 7)  # what is drawn over what


class Panel:
    """`size` is the length of a page's pixel, in points. `legend` gathers a sample of each thing that is drawn."""

    def __init__(self, ax: Axes, scene: Scene, view: Bounds, size: float = 0.75) -> None:
        self._ax, self._scene, self._view, self._size = ax, scene, view, size
        self._say = scene.presentation.say
        self.legend: list[Artist] = []
        west, south, east, north = view
        ax.set(xlim=(west, east), ylim=(south, north), aspect="equal", autoscale_on=False, facecolor=style.PAPER)
        ax.spines[:].set(color="#9aa3ab", linewidth=0.6)
        if scene.unit or scene.is_line:
            ax.set(xticks=[], yticks=[])
        ax.apply_aspect()
        self._metres_a_pixel = (east - west) / (ax.bbox.width * 72 / ax.figure.dpi / size)

    def draw(self, facilities: Sequence[Facility], pins: Sequence[Pin] = (), dims: bool = True) -> "Panel":
        """Draw the land and the sites of some facilities. Unless it `dims` the rest, the land is tinted instead."""
        self._draw_ground()
        self._draw_land(facilities, dims)
        self._draw_homes()
        for facility in facilities:
            self._draw_site(facility)

        land = np.concatenate([self._scene.whole[:0], *(each.land for each in facilities)])
        lettering = Lettering(self._ax, self._scene, land, pins, self._size)
        self._ax.add_artist(lettering).set_zorder(_NAMES)
        self._ax.add_artist(lettering.above).set_zorder(_PINS)
        return self

    def _shown(self, shapes: Shapes) -> Shapes:
        """Return the shapes that are in view, with no more detail than can be seen."""
        near = shapes[meeting(shapely.bounds(shapes), widened(self._view, longest_side(self._view) / 10))]
        return np.asarray(shapely.simplify(near, self._metres_a_pixel / 4))

    def _fill(self, shapes: Shapes, zorder: float, **look: Any) -> None:
        rings = shapely.get_rings(shapely.orient_polygons(parts(self._shown(shapes), 2)))
        if len(rings):
            points, ring = shapely.get_coordinates(rings, return_index=True)
            codes = np.where(np.diff(ring, prepend=-1), matplotlib.path.Path.MOVETO, matplotlib.path.Path.LINETO)
            outline = matplotlib.path.Path(points, codes)
            self._ax.add_artist(PathPatch(outline, zorder=zorder, **{"linewidth": 0, **look}))

    def _stroke(self, shapes: Shapes, zorder: float, colour: str, pixels: float, **look: Any) -> None:
        """Draw lines, and the edges of polygons."""
        shown = self._shown(shapes)
        points, line = shapely.get_coordinates([*shapely.get_rings(shown), *parts(shown, 1)], return_index=True)
        if len(points):
            lines = np.split(points, np.flatnonzero(np.diff(line)) + 1)
            look = {"capstyle": "round", "joinstyle": "round", **look}
            drawn = LineCollection(lines, colors=colour, linewidths=pixels * self._size, zorder=zorder, **look)
            self._ax.add_collection(drawn, autolim=False)

    def _dots(self, points: Floats, zorder: float, colour: str, pixels: float, **look: Any) -> Line2D:
        look = {"markeredgewidth": 0, **look}
        return self._ax.plot(*points.T, "o", color=colour, markersize=pixels * self._size, zorder=zorder, **look)[0]

    def _draw_ground(self) -> None:
        basemap = self._scene.basemap
        for kind, colour in style.FILLS.items():
            is_under = kind in style.UNDER_THE_RELIEF
            self._fill(basemap.shapes[basemap.kinds == kind], _GROUND + (0 if is_under else 0.2), facecolor=colour)
        if basemap.relief:
            west, south, east, north = basemap.relief.bounds
            black = np.zeros((*basemap.relief.shade.shape, 4))
            black[..., 3] = style.RELIEF * basemap.relief.shade
            self._ax.imshow(black, extent=(west, east, south, north), interpolation="bilinear", zorder=_GROUND + 0.1)

        for kind, stroke in style.STROKES.items():
            lines = basemap.shapes[basemap.kinds == kind]
            pixels = max(stroke.metres / self._metres_a_pixel, stroke.pixels)
            if stroke.casing:
                self._stroke(lines, _GROUND + 0.3, stroke.casing, style.CASING * pixels)
            if pixels > 0.09:  # a PDF would draw anything finer as a hairline
                dashes = (0, (2, 3)) if stroke.is_dashed else "solid"
                self._stroke(lines, _GROUND + 0.4, stroke.colour, pixels, linestyles=dashes)

    def _draw_land(self, facilities: Sequence[Facility], dims: bool) -> None:
        scene, say = self._scene, self._say
        self._stroke(scene.whole, _HOMES, style.INK, 0.6 if scene.has_candidates else 1.1)
        self._dots(shapely.get_coordinates(parts(scene.whole, 0)), _HOMES, style.INK, 3)
        if scene.layout.roads is not None:
            self.legend.append(Line2D([], [], color=style.INK, linewidth=1, label=say("roads")))

        with_land = [each for each in facilities if len(each.land)]
        # Where the edge of the land is everywhere, a bold outline would hide the ground.
        edge = sum(shapely.length(self._shown(each.land)).sum() for each in with_land)
        is_intricate = edge * self._metres_a_pixel > shapely.box(*self._view).area / 40
        outline = 0.55 if is_intricate else 1.7
        for facility in with_land:
            dashes = (0, facility.dashes) if facility.dashes and len(with_land) > 1 and not is_intricate else "solid"
            self._stroke(facility.land, _LAND, facility.colour, outline, linestyles=dashes)
            # A speck is smaller than a dash.
            is_speck = shapely.length(facility.land) < 6 * self._metres_a_pixel
            specks = spots_on(facility.land[is_speck & (shapely.area(facility.land) > 0)])
            self._dots(specks, _LAND, facility.colour, 2.4 * outline)
            self._dots(shapely.get_coordinates(parts(facility.land, 0)), _LAND, facility.colour, 7)
            if not dims:
                self._fill(facility.land, _VEIL, facecolor=facility.colour, alpha=0.3)
            label = say("labelled", label=facility.name[:80], name=say("legend_land"))
            self.legend.append(Patch(facecolor=style.PAPER, edgecolor=facility.colour, ls=dashes, label=label))

        if dims and not scene.is_line:
            land = parts(np.concatenate([scene.whole[:0], *(self._shown(each.land) for each in with_land)]), 2)
            around = shapely.box(*widened(self._view, longest_side(self._view)))
            ruled_out = parts(around.difference(shapely.union_all(valid(land))))
            self._fill(ruled_out, _VEIL, facecolor=style.DIMMED, alpha=style.DIMMING)
            self.legend.append(Patch(facecolor=style.DIMMED, alpha=style.DIMMING, label=say("ruled_out")))

        withdrawn = np.concatenate([scene.whole[:0], *(each.withdrawn for each in facilities)])
        if len(withdrawn):
            hatched: dict[str, Any] = {"fill": False, "edgecolor": style.WITHDRAWN, "hatch": "////"}
            self._fill(withdrawn, _LAND, **hatched)
            self._stroke(withdrawn, _LAND, style.WITHDRAWN, 1.5)
            self._dots(shapely.get_coordinates(parts(withdrawn, 0)), _LAND, style.WITHDRAWN, 7)
            self.legend.append(Patch(label=say("withdrawn"), **hatched))

    def _draw_homes(self) -> None:
        scene, say = self._scene, self._say
        drawn = []
        if scene.presentation.show_homes:
            drawn.append(self._dots(scene.dots(None), _HOMES, style.HOMES, 2.5, label=say("home")))
            shown = scene.facilities[:4]
            for index, facility in enumerate(shown):
                ring = {"fillstyle": "none", "markeredgewidth": 0.6, "label": say("objects_to", number=facility.name)}
                drawn.append(
                    self._dots(scene.dots(index, len(shown)), _HOMES, facility.colour, 5 + 2.4 * index, **ring)
                )
        else:
            for homes, width, points in scene.settlements:
                pixels = min(width / self._metres_a_pixel, 700 * width / scene.extent)
                label = say("labelled", label=say("homes"), name=homes)
                drawn.append(self._dots(points, _HOMES, style.HOMES, pixels, alpha=0.7, label=label))

        # They explain a site. Before there is one, they would only hide the neighbours' villages.
        for key, colour, on_the_edge in ("unasked", style.UNASKED, False), ("edge", style.DATA_EDGE, True):
            if scene.has_sites:
                rim = {"markeredgewidth": 0.3 if on_the_edge else 0, "markeredgecolor": style.INK}
                drawn.append(self._dots(scene.unasked(on_the_edge), _HOMES, colour, 2.6, label=say(key), **rim))
        self.legend += [each for each in drawn if meeting(np.tile(each.get_xydata(), 2), self._view).any()]

    def _draw_site(self, facility: Facility) -> None:
        chosen, colour = facility.chosen, facility.colour
        if chosen is None:
            return
        clear = parts(chosen.clear)
        if self._scene.is_line:
            pixels = (19 + 8 * (self._scene.facilities.index(facility) % 3)) * (0.4 if self._scene.layout.roads else 1)
            self._stroke(clear, _VEIL, colour, pixels, alpha=0.3, capstyle="butt")
        else:
            self._stroke(clear, _LAND, "white", 3.4, alpha=0.7)
            self._stroke(clear, _LAND, colour, 1.3)
        if facility.radius:
            plot = Circle(tuple(chosen.point), facility.radius, fc=(colour, 0.35), ec=colour, lw=1, zorder=_LAND)
            self._ax.add_artist(plot)
