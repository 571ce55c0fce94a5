"""A map for paper, from the same layers as the map on the screen."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from chargeplan.exports.figures.fonts import drawing
from chargeplan.exports.figures.furniture import PADDING, draw_furniture
from chargeplan.exports.figures.labels import Name, draw_quiet_names, draw_site_names
from chargeplan.exports.figures.legend import Legend
from chargeplan.exports.figures.marks import column, draw_backdrop, draw_lines, draw_symbols, reach
from chargeplan.exports.figures.placing import Room
from chargeplan.exports.figures.projection import Ground, View
from chargeplan.exports.figures.sheet import Box, Sheet, Style
from chargeplan.views.maps.backdrop import Backdrop, backdrop_of
from chargeplan.views.maps.layers import Layer, Points
from chargeplan.views.palette import MUTED, ROAD
from engine.arrays import Floats
from engine.study import Study
from engine.units import Units, counted

A4_LANDSCAPE = (297 / 25.4, 210 / 25.4)
_SOLID_PIXELS = 7  # labels may cover quiet markers up to this size, where they are too many to avoid
_MOST_AVOIDED = 150


@dataclass
class _Drawn:
    """What labels must know of the layers, in points."""

    roads: list[Floats] = field(default_factory=list)
    markers: list[Floats] = field(default_factory=lambda: [np.zeros((0, 4))])
    sites: list[Name] = field(default_factory=list)
    quiet: list[list[Name]] = field(default_factory=list)


def map_figure(
    study: Study,
    layers: Sequence[Layer],
    units: Units,
    *,
    title: str,
    subtitle: str = "",
    size: tuple[float, float] = A4_LANDSCAPE,
) -> Figure:
    """`size` is in inches. With no title the map fills the figure, to be set in a page that has its own margins."""
    shown, backdrop = [layer for layer in layers if layer.shown], backdrop_of(study)
    pixel = float(np.interp(np.sqrt(size[0] * size[1]), [4, 10], [0.5, 0.72]))
    with drawing():
        sheet = Sheet(size, margin=40 * pixel if title else 1)
        if title:
            sheet.heading(title, Style(23 * pixel, bold=True), most_lines=2, gap=2)
            sheet.heading(subtitle, Style(14.5 * pixel, MUTED), most_lines=3, gap=0)
            sheet.free = sheet.free._replace(top=sheet.free.top - 8)
        credits = dict.fromkeys((*study.credits, *(backdrop.credits if backdrop else ())))
        sheet.footnote(" · ".join(credits), 6, gap=2)
        sheet.caveats(study.caveats)
        view = _lay_out(sheet, _ground(study, shown), shown, pixel)
        draw_backdrop(sheet, view, backdrop)
        drawn = _draw_layers(sheet, view, shown, pixel)
        _draw_names(sheet, view, drawn, draw_furniture(sheet, view, units), backdrop)
        frame = view.frame
        sheet.add(Rectangle(frame[:2], frame.width, frame.height, fill=False, edgecolor=ROAD, lw=0.6, gid="frame"))
    return sheet.figure


def _ground(study: Study, layers: Sequence[Layer]) -> Ground:
    nodes = np.column_stack([study.nodes.x, study.nodes.y])
    points = (points.xy for layer in layers for points in layer.points if len(points.xy))
    return Ground.around(np.concatenate([nodes, *study.links.shapes.values(), *points]), geographic=study.geographic)


def _lay_out(sheet: Sheet, ground: Ground, layers: Sequence[Layer], pixel: float) -> View:
    """Draws the legend beside the map or below it, whichever leaves the map larger."""
    free, keys = sheet.free, [layer.legend for layer in reversed(layers)]
    beside, below = Legend.column(keys, pixel), Legend.rows(keys, pixel, free.width)
    narrower = ground.fitted(free._replace(right=free.right - beside.width - 12), PADDING)
    lower = ground.fitted(free._replace(bottom=free.bottom + below.height + 6), PADDING)
    if beside.placed and beside.height <= free.height and narrower.scale >= lower.scale:
        beside.draw(sheet, free.right - beside.width, free.top)
        return narrower
    below.draw(sheet, free.left, free.bottom + below.height + 1)
    return lower


def _draw_layers(sheet: Sheet, view: View, layers: Sequence[Layer], pixel: float) -> _Drawn:
    drawn = _Drawn()
    for lines in (lines for layer in layers for lines in layer.lines if len(lines.paths)):
        paths = view.place_all(lines.paths)
        draw_lines(sheet, lines, paths, pixel, view.frame)
        drawn.roads += paths
    # Points with nothing to say for themselves are highlights, and lie beneath the markers that they pick out.
    every = [points for layer in layers for points in layer.points if len(points.xy)]
    names = {
        points: _draw_points(sheet, view, points, pixel, drawn)
        for points in sorted(every, key=lambda points: bool(points.texts or points.ids))
    }
    for points in (points for layer in reversed(layers) for points in layer.points if points in names):
        if points.quiet:
            drawn.quiet.append(names[points])
        else:
            drawn.sites += names[points]
    return drawn


def _draw_points(sheet: Sheet, view: View, points: Points, pixel: float, drawn: _Drawn) -> list[Name]:
    count = len(points.xy)
    xy = view.place(points.xy) + np.outer(column(points.shift, count), [pixel, 0])
    sizes = column(points.size, count)
    ringed = np.array(points.ringed, np.bool_) if len(points.ringed) else np.zeros(count, np.bool_)
    draw_symbols(sheet, points.symbol, xy, sizes, ringed, pixel)
    radii = reach(points.symbol, sizes, ringed) * pixel
    solid = (sizes > _SOLID_PIXELS) | (count <= _MOST_AVOIDED) | (points.role == "new")
    # A little short of the marker's corners, which are empty, so that a label can sit diagonally beside it.
    half = np.minimum(radii, 0.7 * radii + 1)[:, None]
    drawn.markers.append(np.hstack([xy - half, xy + half])[solid])
    return [Name(text, xy[row], radii[row]) for row, text in enumerate(points.labels) if text.strip()]


def _draw_names(sheet: Sheet, view: View, drawn: _Drawn, furniture: Sequence[Box], backdrop: Backdrop | None) -> None:
    frame, markers = view.frame, np.concatenate(drawn.markers)
    lines = [shapely.linestrings(path) for path in drawn.roads if np.ptp(path, axis=0).any()]
    roads = shapely.get_coordinates(shapely.segmentize(np.array(lines, object), 1.5))
    note_room = Box(frame.right - 130, frame.bottom, frame.right, frame.bottom + 15)
    room, unnamed = draw_site_names(sheet, lambda: Room(frame, markers, [*furniture, note_room], roads), drawn.sites)
    if unnamed:
        note = f"No room to name {counted(unnamed, 'site')}"
        sheet.write(frame.right - 7, frame.bottom + 8, note, Style(6.5, MUTED), halo=True, ha="right")
    towns = []
    if backdrop:
        xy = view.place(np.column_stack([backdrop.towns.lon, backdrop.towns.lat]))
        towns = [Name(text, at, 1.1, unmarked=True) for text, at in zip(backdrop.towns.names, xy, strict=True)]
    draw_quiet_names(sheet, room, frame, [*drawn.quiet, towns], drawn.sites, few=backdrop is not None)
