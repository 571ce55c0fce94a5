"""Longitude and latitude as points in space, where a k-d tree finds neighbours at any latitude."""

import numpy as np

from engine.arrays import Floats
from geodata.geometry import EARTH_RADIUS_KM


def in_space(lon: Floats, lat: Floats) -> Floats:
    """Rows of x, y and z in km. Between near points the straight line is as long as the way over the ground."""
    east, north = np.radians(lon), np.radians(lat)
    return EARTH_RADIUS_KM * np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
