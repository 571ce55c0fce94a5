"""The mixed-traffic model on Sioux Falls."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks import Row, median_seconds
from chargeplan import load_study, solve

SIOUX_FALLS = Path(__file__).resolve().parents[2] / "shared" / "data" / "networks" / "tntp-sioux-falls"


def run() -> Iterator[Row]:
    if not SIOUX_FALLS.exists():
        return
    plan = partial(solve, load_study(SIOUX_FALLS), "mixed", stations=8, paths=5, ev_share=0.5, range_km=25)
    plan()  # compiles the kernels
    relocate = median_seconds(partial(plan, method="relocate"))
    what = "Sioux Falls, 8 stations, 5 routes, 25 km: `method=search`"
    yield Row(what, "2 s", median_seconds(plan), "`method=relocate`, which finds a worse plan", relocate)
