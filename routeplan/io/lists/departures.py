"""Reading trips whose times are departures, which may lie years apart."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from routeplan.clock import DAY_S
from routeplan.errors import InputError
from routeplan.io.lists.fields.instants import InstantReader
from routeplan.io.lists.tables.columns import Field, Vocabulary
from routeplan.io.lists.tables.table import Table
from routeplan.io.lists.trips import TRIPS, trips_of
from routeplan.model import Trip
from routeplan.network.graph import Graph
from routeplan.runtime.zones import EPOCH

_FIELDS = {field.name: field for field in TRIPS.fields}
_TIME = Field(
    "time",
    f"{_FIELDS['time'].synonyms} earliest {_FIELDS['earliest'].synonyms} depart_time leave "
    "date_time time_utc timestamp_utc datetime_utc local_time",
    rule=True,
    holds="time",
)
DEPARTURES = (
    Vocabulary(
        (
            *(f for f in TRIPS.fields if f.name not in ("time", "earliest")),
            _TIME,
        )
    )
    .without("passengers", "wheelchair", "cancelled", "end_date")
    .without("latest", warning="A trip leaves at its time, and has no deadline.")
)


def departures_of(
    table: Table, graph: Graph, clock: InstantReader
) -> tuple[list[Trip], date | None]:
    """The trips, and the date from whose midnight their times count, if they have one."""
    local_s, _, is_dated, _ = clock.read(table, "time")
    first_day = int(local_s[is_dated].min() // DAY_S) if is_dated.any() else None
    if first_day is not None:
        for index in np.flatnonzero(~is_dated & ~np.isnan(local_s)).tolist():
            table.complain(index, "time", "has no date, though others do. Add it, or give --date")
    elif any(table.texts("date")):
        raise InputError(f"{table.path}: has dates but no times. Add a time column.")
    trips = trips_of(table, graph, (local_s - (first_day or 0) * DAY_S).tolist())
    trips = [
        replace(trip, time_s=None) if np.isnan(at) else trip
        for trip, at in zip(trips, local_s, strict=True)
    ]
    return trips, clock.day if first_day is None else EPOCH + timedelta(first_day)
