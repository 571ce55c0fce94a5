"""The links table."""

from collections.abc import Mapping

import numpy as np

from engine.arrays import Floats, Ints, Mask
from engine.study import DEFAULT_SPEED_KMH, Links, Nodes
from engine.units import counted
from geodata import limits
from geodata.findings import quoted
from geodata.geometry import KM_PER_UNIT, fitting_units, great_circle_km
from geodata.plain.nodes import NodeTable, look_up
from geodata.table import Column, Table
from geodata.values import flags, numbers, numbers_or

COLUMNS = {
    "from": "from_node from_node_id from_id source tail start start_node init_node a_node origin u",
    "to": "to_node to_node_id to_id target head end end_node term_node b_node destination v",
    "length_km": "distance_km dist_km km kilometres kilometers length_in_km",
    "length_mi": "length_miles distance_mi distance_miles miles mi",
    "length_m": "distance_m length_metres length_meters metres meters",
    "length": "distance dist len",
    "id": "link_id edge_id road_id link",
    "time_min": "time_minutes time_mins travel_time_min duration_min minutes",
    "capacity": "cap",
    "oneway": "is_oneway directed",
    "bpr_alpha": "alpha",
    "bpr_beta": "beta",
}
_LENGTH_UNITS = {"length_km": "km", "length_mi": "miles", "length_m": "metres", "length": None}


def nodes_named(table: Table) -> NodeTable | None:
    """The nodes of a study that has no table of them."""
    tail, head = (table.find([end, *COLUMNS[end].split()]) for end in ("from", "to"))
    if tail is None or head is None:
        return None
    ids = [node_id for node_id in dict.fromkeys(np.column_stack([tail.cells, head.cells]).ravel()) if node_id]
    limits.check_count(len(ids), limits.NODES, "nodes", table.file)
    table.note("there is no nodes.csv, so the nodes are those that the links name.")
    nowhere = np.full(len(ids), np.nan)
    return NodeTable(Nodes.build(ids, nowhere, nowhere))


def read_links(table: Table, places: NodeTable | None) -> Links | None:
    """None if a link's ends are not known. The table's other faults are still reported."""
    size = len(table)
    limits.check_count(size, limits.LINKS, "links", table.file)
    columns = table.columns(COLUMNS, ["from", "to"])
    tail, head = (
        look_up(columns[end], places.nodes if places else None) if end in columns else np.full(size, -1, np.int32)
        for end in ("from", "to")
    )
    joined = bool((tail >= 0).all() and (head >= 0).all())
    straight_km = np.full(size, np.nan)
    if joined and places and places.geographic:
        x, y = places.nodes.x, places.nodes.y
        straight_km = great_circle_km(x[tail], y[tail], x[head], y[head])
    length_km = _lengths(table, columns, straight_km)
    links = Links.build(
        tail,
        head,
        length_km,
        ids=_ids(columns["id"], tail, head) if "id" in columns else None,
        time_min=_minutes(table, columns.get("time_min"), length_km),
        capacity=_capacities(columns.get("capacity")),
        bpr_alpha=numbers_or(columns.get("bpr_alpha"), 0.15, size),
        bpr_beta=numbers_or(columns.get("bpr_beta"), 4, size),
        two_way=_two_way(table, columns.get("oneway"), tail, head),
    )
    return links if joined else None


def _lengths(table: Table, columns: Mapping[str, Column], straight_km: Floats) -> Floats:
    given = [name for name in _LENGTH_UNITS if name in columns]
    if not given:
        table.missing("length_km")
        return np.zeros(len(table))
    column, unit = columns[given[0]], _LENGTH_UNITS[given[0]]
    title = quoted(column.title)
    if len(given) > 1:
        table.note(f"there are several columns of lengths, and {title} was used.")
    lengths = numbers(column, required=True)
    fitting = fitting_units(lengths, straight_km)
    if unit is None:
        unit = fitting[0] if fitting else "km"
        why = "which fits the coordinates" if fitting else "which the coordinates cannot confirm"
        table.note(f"{title} has no unit and was taken as {unit}, {why}. Name it length_km or length_mi to be sure.")
    elif fitting is not None and unit not in fitting:
        likely = f" They would fit as {fitting[0]}." if fitting else ""
        table.note(f"the lengths in {title} were read as {unit}, but do not fit the coordinates.{likely}")
    elif unit != "km":
        table.note(f"lengths were converted from {unit} to km.")
    return lengths * KM_PER_UNIT[unit]


def _minutes(table: Table, column: Column | None, length_km: Floats) -> Floats:
    minutes = numbers(column) if column else np.full(len(table), np.nan)
    blank = np.isnan(minutes)
    if blank.any():
        table.note(f"no time_min for {counted(int(blank.sum()), 'row')}, so {DEFAULT_SPEED_KMH:g} km/h was assumed.")
    return np.where(blank, length_km * 60 / DEFAULT_SPEED_KMH, minutes)


def _capacities(column: Column | None) -> Floats | None:
    if column is None:
        return None
    capacity = numbers(column)
    if zeros := int((capacity == 0).sum()):
        column.table.note(f"a capacity of 0 in {counted(zeros, 'row')} was taken as unknown.")
    return np.where(capacity == 0, np.nan, capacity)


def _two_way(table: Table, column: Column | None, tail: Ints, head: Ints) -> Mask:
    oneway = flags(column) if column else np.full(len(table), np.nan)
    unstated = np.isnan(oneway)
    if unstated.any():
        mirrored = np.isin(head.astype(np.int64) << 32 | tail, tail.astype(np.int64) << 32 | head) & (tail != head)
        directed = bool(mirrored[unstated].mean() > 0.5)
        oneway[unstated] = directed
        rows = f"oneway is blank in {counted(int(unstated.sum()), 'row')}" if column else "there is no oneway column"
        reading = (
            "Most rows have their reverse listed, so each was taken as one direction (directed)."
            if directed
            else "Half or more of the rows have no reverse listed, so each was taken as a two-way road."
        )
        table.note(f"{rows}. {reading}")
    return np.asarray(oneway == 0)


def _ids(column: Column, tail: Ints, head: Ints) -> list[str]:
    ids = [cell or str(number) for number, cell in enumerate(column.cells, 1)]
    roads: dict[str, set[int]] = {}
    ends = ({start, end} for start, end in zip(tail.tolist(), head.tolist(), strict=True))
    clash = [roads.setdefault(link, road) != road and -1 not in road for link, road in zip(ids, ends, strict=True)]
    fix = "Give each road its own id, or remove the column."
    column.table.reject_rows(
        np.array(clash), lambda row: f"Another road has the id {quoted(ids[row])}.", fix, column.title
    )
    return ids
