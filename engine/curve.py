"""Points of a trade-off curve, and its knee."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.model import Reading
from engine.plan import Plan, SiteChoice, Status


@dataclass(frozen=True, eq=False)
class CurvePoint:
    """Enough to draw a plan on the curve and to open it again with `engine.runner.reopen`."""

    reading: Reading
    changes: Mapping[str, Any]  # the values of the model's `curve_varies` at this point
    sites: tuple[SiteChoice, ...]
    status: Status
    bound: float | None
    quality: str
    plan: Plan | None  # kept when it is small


def frontier(points: Iterable[CurvePoint], *, higher_is_better: bool) -> list[CurvePoint]:
    """The points that no other beats, by rising x. Of two equal points the later one stands."""
    sign = 1 if higher_is_better else -1
    kept: list[CurvePoint] = []
    latest_first = list(points)[::-1]
    for point in sorted(latest_first, key=lambda point: (point.reading.x, -sign * point.reading.y)):
        if not kept or sign * (point.reading.y - kept[-1].reading.y) > 1e-9 * abs(kept[-1].reading.y):
            kept.append(point)
    return kept


def knee(points: Sequence[CurvePoint]) -> CurvePoint | None:
    """The point of a frontier that stands furthest above the line between its ends, if any does."""
    if len(points) < 3:
        return None
    x, y = np.array([(point.reading.x, point.reading.y) for point in points]).T
    lead = (y - y[0]) / (y[-1] - y[0]) - (x - x[0]) / (x[-1] - x[0])
    return points[int(lead.argmax())] if lead.max() > 0.01 else None
