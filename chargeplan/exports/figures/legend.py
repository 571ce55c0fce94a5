"""A legend in a column or in rows. It has room of its own, and so never covers what it explains."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chargeplan.exports.figures.marks import draw_lines, draw_symbols, reach
from chargeplan.exports.figures.sheet import Sheet, Style
from chargeplan.views.maps.layers import Key, Lines

_TEXT = Style(8)
_WIDEST_TEXT = 170
_LINE_LENGTH = 17
_GAP = 5


class _Entry(NamedTuple):
    key: Key
    text: str
    swatch: float  # the width of the symbol or line
    text_width: float
    height: float


class Legend(NamedTuple):
    """Each entry with its left end and its middle, measured right and down from the legend's top left corner."""

    placed: Sequence[tuple[_Entry, float, float]]
    width: float
    height: float
    pixel: float

    @classmethod
    def column(cls, groups: Sequence[Sequence[Key]], pixel: float) -> "Legend":
        measured = [[_measured(key, pixel) for key in group] for group in groups if group]
        swatch = max((entry.swatch for group in measured for entry in group), default=0)
        placed, down = [], 0.0
        for group in measured:
            for entry in group:
                placed.append((entry._replace(swatch=swatch), 0.0, down + entry.height / 2))
                down += entry.height + 1
            down += _GAP
        return cls(placed, max((swatch + _GAP + entry.text_width for entry, *_ in placed), default=0), down, pixel)

    @classmethod
    def rows(cls, groups: Sequence[Sequence[Key]], pixel: float, width: float) -> "Legend":
        entries = [_measured(key, pixel) for group in groups for key in group]
        height = max((entry.height for entry in entries), default=0)
        placed, across, row = [], 0.0, 0
        for entry in entries:
            needed = entry.swatch + _GAP + entry.text_width
            if across and across + needed > width:
                across, row = 0.0, row + 1
            placed.append((entry, across, (row + 0.5) * height))
            across += needed + 2.5 * _GAP
        return cls(placed, width, (row + 1) * height, pixel)

    def draw(self, sheet: Sheet, left: float, top: float) -> None:
        for (key, text, swatch, *_), across, down in self.placed:
            x, y = left + across, top - down
            if key.symbol:
                at, size = np.array([[x + swatch / 2, y]]), np.array([key.size], np.float64)
                draw_symbols(sheet, key.symbol, at, size, np.array([key.ringed]), self.pixel)
            else:
                cap = 0 if key.dashed else key.size * self.pixel / 2
                path = [np.array([[x + cap, y], [x + swatch - cap, y]])]
                draw_lines(sheet, Lines(path, key.colour, key.size, key.dashed), path, self.pixel)
            sheet.write(x + swatch + _GAP, y, text, _TEXT, gid=f"key-{across:.0f}-{down:.0f}")


def _measured(key: Key, pixel: float) -> _Entry:
    text = _TEXT.shortened(key.text, _WIDEST_TEXT)
    if not key.symbol:
        return _Entry(key, text, _LINE_LENGTH, _TEXT.width(text), 13)
    across = 2 * pixel * float(reach(key.symbol, np.array([key.size]), np.array([key.ringed]))[0])
    return _Entry(key, text, across, _TEXT.width(text), max(across + 2, 13))
