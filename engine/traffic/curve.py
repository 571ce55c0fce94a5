"""The best plan for each number of stations, for the models in which drivers choose their routes."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from engine.model import Reading
from engine.plan import Plan
from engine.progress import Progress
from engine.settings import Settings

SettingsT = TypeVar("SettingsT", bound=Settings)

MOST_POINTS = 21


def by_station_count(
    solve: Callable[[SettingsT, Progress], Plan], settings: SettingsT, most: int, progress: Progress
) -> Iterator[Plan]:
    """Coarse points come first, and the time limit is shared among them all."""
    counts = np.unique(np.linspace(min(len(settings.require), most), most, MOST_POINTS).round().astype(int)).tolist()
    order = sorted(range(len(counts)), key=lambda at: -(at & -at) if 0 < at < len(counts) - 1 else -len(counts))
    progress = progress.within(settings.time_limit_s).quiet()
    for done, at in enumerate(order):
        if progress.should_stop:
            return
        share = progress.within(1.5 * progress.seconds_left / (len(order) - done + 0.5))
        yield solve(settings.changed(stations=counts[at], budget=None), share)


def reading_of(plan: Plan) -> Reading:
    return Reading(plan.new_stations, plan.objective or 0.0, stranded=plan.metrics["stranded_trips"])
