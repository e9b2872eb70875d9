"""A plan's `stops.csv`, to which the actual arrivals were added, and perhaps the departures."""

from collections import Counter
from pathlib import Path

import numpy as np

from routeplan.clock import DAY_S
from routeplan.errors import InputError
from routeplan.io.drives.logs import ACTUAL, DATE, Sieve
from routeplan.io.lists.cells.numbers import parse_number
from routeplan.io.lists.cells.times import parse_clock
from routeplan.io.lists.fields.instants import InstantReader, in_sequence
from routeplan.io.lists.fields.locations import read_locations
from routeplan.io.lists.fields.windows import read_all_windows
from routeplan.io.lists.plan_list import open_stops
from routeplan.io.lists.tables.columns import Vocabulary
from routeplan.io.lists.tables.table import ListOptions, Table
from routeplan.io.lists.tables.vocabulary import ROUNDS
from routeplan.network.graph import Graph
from routeplan.network.speeds.drives import JOURNEY, STAY, Drives
from routeplan.runtime.arrays import Array

_ARRIVALS = Vocabulary((*ACTUAL, DATE, *ROUNDS.fields))


def read_arrivals(
    path: Path, graph: Graph, options: ListOptions | None, clock: InstantReader
) -> Drives:
    """Each stop and the next of its route make a journey. With no departure recorded, that takes in
    the stay at the first."""
    table = open_stops(path, _ARRIVALS, options, graph)
    for name in ("actual_arrive", "route"):
        if name not in table:
            raise InputError(
                f"{path}: has no column {name}. To learn from a plan, add actual_arrive to its "
                "stops.csv, and actual_depart if you have it."
            )
    sieve = Sieve(table, dropped := Counter[str]())
    lon, lat = sieve.places(read_locations(table, graph))
    local_s = (arrived := sieve.times(clock, "actual_arrive")).local_s
    left = clock.read(table, "actual_depart")
    stayed_s = (left.local_s - local_s) % DAY_S
    stayed_s[stayed_s > DAY_S / 2] = np.nan
    windows = read_all_windows(table)
    waited_s = np.array(
        [_wait_s(own, at % DAY_S) for own, at in zip(windows, local_s, strict=True)]
    )
    planned_s = (_planned(table, "depart") - _planned(table, "arrive")).clip(0)
    planned_s -= np.minimum(
        _planned(table, "wait_s")
        if "wait_s" in table.header
        else _planned(table, "start") - _planned(table, "arrive"),
        planned_s,
    ).clip(0)
    seq = np.array(table.values("seq", parse_number), float)
    route, trip = (
        np.unique(table.texts(name), return_inverse=True)[1] for name in ("route", "trip")
    )
    arrive_s = in_sequence(arrived, route)
    sieve.drop(np.array(table.texts("route")) == "", "on no route")
    sieve.finish()

    # Drivers change the order, so it is by the clock. A stop with no time may lie between two.
    order = np.flatnonzero(sieve.is_kept)
    order = order[np.lexsort((arrive_s[order], route[order]))]
    a, b = order[:-1], order[1:]
    is_next = (route[a] == route[b]) & (trip[a] == trip[b])
    for missing in np.flatnonzero(~sieve.is_kept):
        is_next &= ~(
            (route[a] == route[missing]) & (seq[a] < seq[missing]) & (seq[missing] < seq[b])
        )
    a, b = a[is_next], b[is_next]
    has_left = ~np.isnan(stayed_s)
    until_s = np.where(has_left, stayed_s, waited_s)[a]
    journeys = np.zeros(len(a), JOURNEY)
    journeys["from_lon"], journeys["from_lat"] = lon[a], lat[a]
    journeys["to_lon"], journeys["to_lat"] = lon[b], lat[b]
    journeys["local_s"], journeys["duration_s"] = (
        local_s[a] + until_s,
        arrive_s[b] - arrive_s[a] - until_s,
    )
    journeys["stay_s"] = np.where(has_left, np.nan, planned_s)[a]
    timed = has_left & sieve.is_kept
    stays = np.zeros(timed.sum(), STAY)
    stays["planned_s"], stays["actual_s"] = planned_s[timed], (stayed_s - waited_s).clip(0)[timed]
    return Drives(len(table.rows), dropped, journeys=journeys, stays=stays)


def _wait_s(windows: list[tuple[float | None, float | None]], arrive_s: float) -> float:
    ahead = [opens or 0 for opens, closes in windows if closes is None or arrive_s <= closes]
    wait_s = max(min(ahead, default=0) - arrive_s, 0)
    return wait_s if wait_s < DAY_S / 2 else 0


def _planned(table: Table, header: str) -> Array:
    """One of the plan's own columns, with 0 for what is not there."""
    if header not in table.header:
        return np.zeros(len(table.rows))
    table.columns[header] = table.header.index(header)
    values = table.values(header, parse_number if header.endswith("_s") else parse_clock)
    return np.nan_to_num(np.array(values, float))
