"""Which places are named on a printed map: every site that there is room for, and a few towns for bearings."""

from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patches import Circle

from chargeplan.exports.figures.placing import Room, Spot
from chargeplan.exports.figures.sheet import Box, Sheet, Style
from chargeplan.views.palette import INK, MUTED
from engine.arrays import Floats

_WIDEST = 140
_MOST_SITES = 400  # more names than this fit on no page
_MOST_TRIED = 300
_SPACING = 42  # between towns that are named for bearings
_AREA_PER_TOWN = 13_000
_QUIET = Style(6.5, MUTED)


class Name(NamedTuple):
    text: str
    at: Floats
    radius: float  # of its marker
    unmarked: bool = False  # a town of the backdrop, which gets a dot only if it is named


def draw_site_names(sheet: Sheet, empty_room: Callable[[], Room], names: Sequence[Name]) -> tuple[Room, int]:
    """Returns the room left, and how many of the names found none."""
    tried = names[:_MOST_SITES]
    style = Style(float(np.interp(len(tried), [15, 40, 120], [8, 7, 6])), INK, bold=True)
    texts = [style.shortened(name.text, _WIDEST) for name in tried]
    sizes = [_size(text, style) for text in texts]

    def attempt(order: Sequence[int]) -> tuple[Room, dict[int, Spot]]:
        room = empty_room()
        found = {row: room.take(tried[row].at, tried[row].radius, sizes[row], may_lead=True) for row in order}
        return room, {row: spot for row, spot in found.items() if spot}

    room, spots = attempt(range(len(tried)))
    if 0 < len(tried) - len(spots) <= len(tried) / 4:
        # Those that were walled in may get out if they choose first.
        again = attempt(sorted(range(len(tried)), key=spots.__contains__))
        room, spots = max((room, spots), again, key=lambda result: len(result[1]))
    leaders = [spot.leader for spot in spots.values() if spot.leader is not None]
    sheet.add(LineCollection(leaders, colors=INK, linewidths=0.45, gid="leaders"))
    for row, spot in spots.items():
        _write(sheet, spot.box, texts[row], style, f"site-name-{row}")
    return room, len(names) - len(spots)


def draw_quiet_names(
    sheet: Sheet, room: Room, frame: Box, groups: Sequence[Sequence[Name]], sites: Sequence[Name], *, few: bool
) -> None:
    """The groups take turns, each with its first names first. With `few`, names are kept well apart."""
    queue = [name for turn in zip_longest(*groups) for name in turn if name][:_MOST_TRIED]
    most = frame.width * frame.height / _AREA_PER_TOWN if few else len(queue)
    used, named = {site.text for site in sites}, list[Floats]()
    for name in queue:
        if len(named) >= most:
            break
        if name.text in used or (few and any(np.hypot(*(name.at - other)) < _SPACING for other in named)):
            continue
        dot = Box(*name.at, *name.at).inset(-name.radius)
        if name.unmarked and not room.is_clear(dot.inset(-3)):
            continue
        text = _QUIET.shortened(name.text, _WIDEST)
        if spot := room.take(name.at, name.radius, _size(text, _QUIET), may_lead=False):
            room.reserve(dot)
            if name.unmarked:
                sheet.add(Circle((name.at[0], name.at[1]), name.radius, facecolor=MUTED, linewidth=0))
            _write(sheet, spot.box, text, _QUIET, f"town-name-{len(named)}")
            used.add(name.text)
            named.append(name.at)


def _size(text: str, style: Style) -> tuple[float, float]:
    return style.width(text) + 1, style.leading


def _write(sheet: Sheet, box: Box, text: str, style: Style, gid: str) -> None:
    sheet.write(box.left + 0.5, (box.bottom + box.top) / 2, text, style, halo=True, gid=gid)
