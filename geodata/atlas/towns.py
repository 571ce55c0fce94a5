"""Towns of a thousand people or more."""

import numpy as np

from geodata.atlas import store
from geodata.roads.raw import Places


def towns_in(west: float, south: float, east: float, north: float, most: int | None = None) -> Places:
    """The largest first. A box whose west is greater than its east crosses the antimeridian."""
    towns, _ = store.towns()
    width = east - west if east >= west else east - west + 360
    inside = ((towns.lon - west) % 360 <= width) & (towns.lat >= south) & (towns.lat <= north)
    return towns.take(np.flatnonzero(inside)[:most])
