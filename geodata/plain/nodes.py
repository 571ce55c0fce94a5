"""The nodes table, and the columns of other tables that name its nodes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.study import Nodes, Station
from geodata import limits
from geodata.findings import quoted
from geodata.geometry import to_degrees
from geodata.table import Column, Table
from geodata.values import absent, flags_or, numbers, numbers_or

COLUMNS = {
    "id": "node_id node node_no node_number",
    "lon": "longitude lng long",
    "lat": "latitude",
    "x": "x_coord easting",
    "y": "y_coord northing",
    "name": "node_name label",
    "population": "pop",
    "candidate": "is_candidate",
    "existing": "is_existing existing_station",
    "cost": "site_cost",
}


@dataclass(frozen=True)
class NodeTable:
    nodes: Nodes  # positions are NaN where the table gives none
    geographic: bool = False
    existing: tuple[Station, ...] = ()


def read_nodes(table: Table, crs: str | None) -> NodeTable | None:
    size = len(table)
    limits.check_count(size, limits.NODES, "nodes", table.file)
    columns = table.columns(COLUMNS, ["id"])
    x, y, geographic = np.full(size, np.nan), np.full(size, np.nan), False
    with table.findings.collecting():
        x, y, geographic = _positions(table, columns, crs)
    population = numbers_or(columns.get("population"), 0, size)
    cost = numbers_or(columns.get("cost"), 0, size)
    candidate = flags_or(columns.get("candidate"), True, size)
    existing = flags_or(columns.get("existing"), False, size)
    if (ids := columns.get("id")) is None:
        return None
    ids.reject_blank(ids.blank)
    ids.reject(ids.repeated(), lambda cell: f"Node {quoted(cell)} is listed twice.", "Give each node its own id.")
    names = columns["name"].cells if "name" in columns else None
    nodes = Nodes.build(ids.cells, x, y, names=names, population=population, candidate=candidate, cost=cost)
    return NodeTable(nodes, geographic, tuple(map(Station, np.flatnonzero(existing).tolist())))


def look_up(column: Column, nodes: Nodes | None) -> Ints:
    """Each cell's node, or -1. With no nodes to look in, only blanks can be reported."""
    index = nodes.index if nodes else {}
    found = np.fromiter((index.get(cell, -1) for cell in column.cells), np.int32, len(column.cells))
    blank = column.blank
    column.reject_blank(blank)
    if nodes:
        column.reject((found < 0) & ~blank, lambda cell: unknown_node(cell, nodes), "Correct the id, or add the node.")
    return found


def unknown_node(node_id: str, nodes: Nodes) -> str:
    def loosely(text: str) -> str:
        return text.casefold().removesuffix(".0").lstrip("0")

    wanted = loosely(node_id)
    alike = (own for own, name in zip(nodes.ids, nodes.names, strict=True) if wanted == loosely(own) or node_id == name)
    hint = next((f" Ids are text and must match exactly: is it {quoted(own)}?" for own in alike), "")
    return f"There is no node {quoted(node_id)}.{hint}"


def _positions(table: Table, columns: Mapping[str, Column], crs: str | None) -> tuple[Floats, Floats, bool]:
    nowhere = np.full(len(table), np.nan)
    for east, north in (("lon", "lat"), ("x", "y")):
        if (east in columns) != (north in columns):
            table.missing(north if east in columns else east)
        elif east in columns:
            degrees = east == "lon"
            x, y = (numbers(columns[axis], signed=True, small=degrees) for axis in (east, north))
            columns[east].reject_blank(absent(columns[east]) & np.isfinite(y))
            columns[north].reject_blank(absent(columns[north]) & np.isfinite(x))
            if np.isfinite(x + y).any():
                return _on_earth(x, y, columns[east], columns[north], degrees, crs)
    return nowhere, nowhere, False


def _on_earth(
    x: Floats, y: Floats, east: Column, north: Column, degrees: bool, crs: str | None
) -> tuple[Floats, Floats, bool]:
    table, given = east.table, np.isfinite(x + y)
    if not degrees and not crs:
        table.note("x and y have no crs, so the network is shown as a drawing. Give a crs to put it on the map.")
        return x, y, False
    fix = "Use degrees. Check that the two columns are not swapped, or give the crs if they are projected."
    if crs and (not degrees or np.median(np.maximum(abs(x), abs(y))[given]) > 180):
        x, y = to_degrees(x, y, crs)
        table.note(f"coordinates were converted from {crs} to longitude and latitude.")
        fix = f"Check that the crs is {crs}."
    elif crs:
        table.note(f"the coordinates are already longitude and latitude, so the crs {quoted(crs)} was not used.")
    east.reject(given & ~(abs(x) <= 180), lambda cell: f"{quoted(cell)} gives no longitude from -180 to 180.", fix)
    north.reject(given & ~(abs(y) <= 90), lambda cell: f"{quoted(cell)} gives no latitude from -90 to 90.", fix)
    usable = (abs(x) <= 180) & (abs(y) <= 90)
    return np.where(usable, x, np.nan), np.where(usable, y, np.nan), True
