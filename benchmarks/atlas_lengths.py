"""How the atlas's distances compare with three surveyed networks: python -m benchmarks.atlas_lengths FOLDER

FOLDER holds the studies ireland, korea and germany-trucks.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from chargeplan import load_study
from geodata.atlas import region_source
from geodata.atlas.clipping import LENGTH_FACTOR
from geodata.geometry import great_circle_km

REGIONS = {"ireland": "Ireland", "korea": "South Korea", "germany-trucks": "Germany"}
LONG_KM, NEAR_KM, MOST_ENDS = 100, 3, 120


def _graph(size, tail, head, length_km):
    shortest_first = np.argsort(length_km)
    _, first = np.unique((tail.astype(np.int64) * size + head)[shortest_first], return_index=True)
    rows = shortest_first[first]
    return csr_array((length_km[rows] + 1e-6, (tail[rows], head[rows])), shape=(size, size))


def length_ratios(study, roads):
    """Atlas km over surveyed km, for long trips between ends that lie near an atlas road."""
    nodes, links = study.nodes, study.links
    atlas = _graph(len(roads.lon), roads.tail, roads.head, roads.length_km)
    _, part = connected_components(atlas, directed=False)
    main = np.flatnonzero(part == np.bincount(part).argmax())
    ends, points = [], []
    for node in np.random.default_rng(0).permutation(np.unique(study.demand.origin)):
        away = great_circle_km(nodes.x[node], nodes.y[node], roads.lon[main], roads.lat[main])
        if away.min() <= NEAR_KM and len(ends) < MOST_ENDS:
            ends.append(node)
            points.append(main[away.argmin()])
    surveyed = dijkstra(_graph(len(nodes), links.tail, links.head, links.length_km), indices=ends)[:, ends]
    long = np.isfinite(surveyed) & (surveyed >= LONG_KM)
    return dijkstra(atlas, directed=False, indices=points)[:, points][long] / surveyed[long]


if __name__ == "__main__":
    print(
        "| Network | Trips | Median, uncorrected | Median | 5th to 95th percentile | Extremes |\n" + "| --- " * 6 + "|"
    )
    for folder, region in REGIONS.items():
        ratios = length_ratios(load_study(Path(sys.argv[1]) / folder), region_source(region).roads)
        least, low, median, high, most = (f"{ratio - 1:+.0%}" for ratio in np.percentile(ratios, [0, 5, 50, 95, 100]))
        before = np.median(ratios) / LENGTH_FACTOR - 1
        print(f"| {region} | {len(ratios):,} | {before:+.0%} | {median} | {low} to {high} | {least} to {most} |")
