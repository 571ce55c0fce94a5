"""What the attributes of a road say about its speed and direction, in OpenStreetMap's words or a GIS layer's."""

import math
import re

from engine.units import KM_PER_MILE
from geodata.osm.tags import USUAL_KMH

OSM_CREDIT = "Roads © OpenStreetMap contributors (ODbL)."
CLASS_SPEED_KMH = USUAL_KMH | {"service": 20.0, "living_street": 15.0}
NOT_FOR_CARS = frozenset(
    {"footway", "path", "cycleway", "steps", "pedestrian", "bridleway", "corridor", "platform", "busway"}
    | {"proposed", "construction", "abandoned", "raceway", "services", "rest_area"}
)
DIRECTIONS = {
    **dict.fromkeys(["yes", "y", "true", "1", "ft", "f", "forward", "ja", "oui", "sens direct"], 1),
    **dict.fromkeys(["-1", "tf", "t", "reverse", "backward", "sens inverse"], -1),
    **dict.fromkeys(["no", "n", "false", "0", "b", "both", "nein", "non", "double sens", "reversible"], 0),
}
_SLIP_ROAD_KMH = 50.0


def speed_kmh(text: str, *, mph: bool = False) -> float:
    """From "50", "30 mph" or a list of such. NaN for anything else, such as "FR:urban"."""
    values = [float(number) for number in re.findall(r"(?<![-\d.])\d{1,3}(?:\.\d+)?(?!\d)", text)]
    usable = [value for value in values if 0 < value < 250]
    return sum(usable) / len(usable) * (KM_PER_MILE if mph or "mph" in text.lower() else 1) if usable else math.nan


def class_speed_kmh(text: str, default: float) -> float:
    speed = next((speed for name, speed in CLASS_SPEED_KMH.items() if name in text), default)
    return min(speed, _SLIP_ROAD_KMH) if "_link" in text else speed
