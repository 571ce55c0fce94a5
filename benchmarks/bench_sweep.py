"""A sweep on two workers against one, from the call to the last run, with the workers' start included."""

from collections.abc import Iterator
from functools import partial

from benchmarks import Row, median_seconds
from chargeplan import solve, sweep

VARY = {"range_km": range(300, 501, 25), "demand_scale": (0.8, 0.9, 1, 1.1, 1.2), "stations": range(4, 11)}


def run() -> Iterator[Row]:
    solve("sichuan", "congested")  # compiles the kernels
    one, two = (median_seconds(partial(sweep, "sichuan", "congested", VARY, workers=count), 1) for count in (1, 2))
    yield Row("`sichuan`, `congested`, 315 runs on two workers", "1.7 times", two, "one worker", one)
