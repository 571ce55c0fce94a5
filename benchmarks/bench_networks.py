"""From a place name or an extract to a first plan, and how the cost of building grows with the roads."""

import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np

from benchmarks import Row, median_seconds
from geodata.geometry import great_circle_km
from geodata.roads.build import planning_study
from geodata.roads.raw import Places, RawRoads, RoadSource

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"
SEARCH_S = 5


def _command(study):
    """A new process, so that imports and reading the atlas count."""
    code = f"import sys, chargeplan; chargeplan.solve(sys.argv[1], stations=10, time_limit_s={SEARCH_S})"
    return median_seconds(lambda: subprocess.run([sys.executable, "-c", code, str(study)], check=True), repeats=1)


def grid_source(side):
    """A jittered grid of `side` by `side` junctions over 300 km, with 200 towns."""
    random = np.random.default_rng(0)
    number = np.arange(side * side, dtype=np.int32).reshape(side, side)
    lon, lat = (np.array(np.divmod(number.ravel(), side)) + random.uniform(-0.3, 0.3, (2, side * side))) * 2.7 / side
    tail = np.concatenate([number[:-1].ravel(), number[:, :-1].ravel()])
    head = np.concatenate([number[1:].ravel(), number[:, 1:].ravel()])
    km = great_circle_km(lon[tail], lat[tail], lon[head], lat[head])
    roads = RawRoads(lon, lat, tail, head, km, random.choice([50.0, 80.0, 110.0], len(km)), np.zeros(len(km), bool))
    towns = Places(
        tuple(f"Town {town}" for town in range(200)), *random.uniform(0, 2.7, (2, 200)), 1e6 / np.arange(1, 201)
    )
    return RoadSource("Grid", roads, towns)


def _cost(source):
    """Seconds, and the peak of Python's and numpy's megabytes."""
    seconds = median_seconds(lambda: planning_study(source), repeats=1)
    tracemalloc.start()
    planning_study(source)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def run():
    _command("hubei")  # compiles
    baseline = ("the Hubei example, likewise in a new process", _command("hubei"))
    for region in ("Spain", "California"):
        yield Row(
            f"{region}: atlas to a first plan, searching {SEARCH_S} s at most", "15 s", _command(region), *baseline
        )
    if extract := next(SHARED.rglob("andorra-latest.osm.pbf"), None):
        yield Row("Andorra: extract to a first plan", "10 s", _command(extract), *baseline)

    planning_study(grid_source(20))
    (small_s, small_mb), (large_s, large_mb) = _cost(grid_source(100)), _cost(grid_source(316))
    yield Row(
        f"Planning network from 100,000 junctions ({large_mb:.0f} MB)",
        "about ten times the time and memory",
        large_s,
        f"ten times that from 10,000 junctions ({small_mb:.0f} MB each)",
        10 * small_s,
    )
