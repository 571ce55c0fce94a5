"""The demand table."""

import re
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Ints, Mask
from engine.errors import InputError, Problem
from engine.study import Demand, Links, Nodes
from engine.units import amount, counted
from geodata import limits
from geodata.findings import quoted
from geodata.plain.nodes import look_up, unknown_node
from geodata.table import Column, Table
from geodata.values import numbers

COLUMNS = {
    "origin": "origin_id origin_node orig o from from_node from_id source",
    "destination": "destination_id destination_node dest d to to_node to_id target",
    "trips": "demand flow volume vehicles trip_count count",
    "route": "path",
}
Routes = dict[int, tuple[int, ...]]


def read_demand(table: Table, nodes: Nodes | None, links: Links | None) -> Demand | None:
    limits.check_count(len(table), limits.PAIRS, "pairs", table.file)
    columns = table.columns(COLUMNS, ["origin", "destination", "trips"])
    ends = [look_up(columns[end], nodes) for end in ("origin", "destination") if end in columns]
    trips = numbers(columns["trips"], required=True) if "trips" in columns else None
    if nodes is None or trips is None or len(ends) < 2:
        return None
    origin, destination = ends
    known = (origin >= 0) & (destination >= 0)
    travels = known & (origin != destination) & (trips > 0)
    routes = _routes(columns["route"], travels, origin, destination, nodes, links) if "route" in columns else {}
    if not (known & (trips >= 0)).all():
        return None
    if (inner := (origin == destination) & (trips > 0)).any():
        rows = counted(int(inner.sum()), "row")
        table.note(f"set aside {amount(trips[inner].sum())} trips from a node to itself, in {rows}.")
    if empty := int((trips == 0).sum()):
        table.note(f"left out {counted(empty, 'row')} with no trips.")
    if not travels.any():
        raise InputError(Problem("No row has trips between two different nodes.", "Add some.", table.file))
    demand = _add_up(np.flatnonzero(travels), origin, destination, trips, routes, len(nodes))
    if repeats := int(travels.sum()) - len(demand):
        table.note(f"added the trips of {counted(repeats, 'repeated row')} to those of the same pair.")
    return demand


def _add_up(
    rows: NDArray[np.intp], origin: Ints, destination: Ints, trips: Floats, routes: Routes, node_count: int
) -> Demand:
    """One pair for each origin, destination and route, in the order of the file."""
    identity = origin.astype(np.int64) * node_count + destination
    seen: dict[tuple[int, ...], int] = {}
    for row, route in routes.items():
        identity[row] = -1 - seen.setdefault(route, row)  # a route names its own two ends
    _, first, group = np.unique(identity[rows], return_index=True, return_inverse=True)
    order = np.argsort(first)
    kept = rows[first[order]]
    own = {pair: routes[row] for pair, row in enumerate(kept.tolist()) if row in routes} if routes else {}
    return Demand.build(origin[kept], destination[kept], np.bincount(group, trips[rows])[order], own)


def _routes(column: Column, used: Mask, origin: Ints, destination: Ints, nodes: Nodes, links: Links | None) -> Routes:
    routes: Routes = {}
    faults: dict[int, str] = {}
    for row in np.flatnonzero(used & ~column.blank).tolist():
        stops = _stops(column.cells[row], nodes)
        route = routes[row] = tuple(nodes.index.get(stop, -1) for stop in stops)
        if -1 in route:
            faults[row] = stops[route.index(-1)]
        elif (route[0], route[-1]) != (origin[row], destination[row]) or _gap(route, links):
            faults[row] = ""

    def cause(row: int) -> str:
        if -1 in routes[row]:
            return unknown_node(faults[row], nodes)
        gap = _gap(routes[row], links)
        start, end = (quoted(nodes.ids[node]) for node in gap or (origin[row], destination[row]))
        return f"No link leads from {start} to {end}." if gap else f"The route does not run from {start} to {end}."

    fix = "List every node from origin to destination with spaces between, or leave it blank for the quickest route."
    column.table.reject_rows(np.isin(np.arange(len(used)), list(faults)), cause, fix, column.title)
    return routes


def _gap(route: tuple[int, ...], links: Links | None) -> tuple[int, int] | None:
    return next((step for step in pairwise(route) if step not in links.between), None) if links else None


def _stops(text: str, nodes: Nodes) -> list[str]:
    """Splits at spaces, or else at arrows and the like, which ids that hold spaces need."""
    stops = text.split()
    if all(stop in nodes.index for stop in stops):
        return stops
    parts = [part.strip() for part in re.split(r"->|[>→;,|]", text)]
    return parts if len(parts) > 1 else stops
