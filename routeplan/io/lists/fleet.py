"""Reading a list of vehicles."""

import logging
import math
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import partial
from itertools import compress
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from routeplan.clock import DAY_S
from routeplan.errors import InputError
from routeplan.io.geocode.locate import geocode
from routeplan.io.lists import words
from routeplan.io.lists.cells.times import break_fields, parse_breaks, parse_span
from routeplan.io.lists.cells.weekdays import parse_weekdays
from routeplan.io.lists.depot import typed_place
from routeplan.io.lists.fields.amounts import (
    read_amounts,
    read_counts,
    read_durations,
    read_loads,
    read_words,
)
from routeplan.io.lists.fields.days import TimeColumn, plan_times
from routeplan.io.lists.fields.ids import read_ids
from routeplan.io.lists.fields.instants import moments_in
from routeplan.io.lists.fields.locations import read_locations
from routeplan.io.lists.fields.money import read_money
from routeplan.io.lists.fields.several_days import check_remarks
from routeplan.io.lists.tables.columns import Field, Vocabulary, field_of
from routeplan.io.lists.tables.finishing import finish_table
from routeplan.io.lists.tables.keys import header_key
from routeplan.io.lists.tables.opening import open_table
from routeplan.io.lists.tables.state_columns import unavailable_rows
from routeplan.io.lists.tables.table import ListOptions, Table
from routeplan.model import Location, Stop, Vehicle
from routeplan.network.graph import Graph
from routeplan.network.profile import BUILT_IN, load_profile

log = logging.getLogger(__name__)

MAX_OF_ONE_KIND = 12_000
Span = tuple[float, float]
_OPEN = ("open", "none", "anywhere", "last stop")


_field = partial(field_of, "fleet", rule=True)


def _place(end: str, plain: bool = False) -> Iterator[Field]:
    own = words.sure("fleet", end).split()
    for name, forms in (("lat", "lat latitude"), ("lon", "lon lng longitude")):
        synonyms = [f"{word}_{form}" for word in own for form in forms.split()]
        yield Field(f"{end}_{name}", " ".join(synonyms + forms.split() * plain))
    yield _field(end, "address", last=" ".join(f"{word}_address" for word in own))


FLEET = Vocabulary(
    (
        _field("id", rule=False),
        _field("count", "number"),
        _field("available", "state", rule=False),
        field_of("stops", "date", "date"),
        *_place("start", plain=True),
        *_place("end"),
        _field("shift", "range"),
        _field("shift_start", "time"),
        _field("shift_end", "time"),
        _field("capacity", "load", has_kinds=True),
        _field("wheelchairs", "number"),
        *map(_field, ("skills", "fixed_cost", "cost_per_km", "cost_per_hour", "profile")),
        _field("max_stops", "number"),
        _field("max_km", "length"),
        _field("max_hours", "duration"),
        _field("break", "range"),
        _field("break_start", "time"),
        _field("break_end", "time"),
        _field("break_min", "duration"),
        _field("break_after_driving", "duration"),
        _field("break_after_work", "duration"),
        _field("reload_min", "duration"),
        _field("days"),
        _field("max_week_hours", "duration"),
        Field("driver_name", words.sure("fleet", "driver").replace("driver ", "", 1)),
    ),
    is_watched=True,
    prefix="fleet.",
)
VANS = FLEET.without(
    "wheelchairs", warning="Call it capacity_wheelchairs, and give the list demand_wheelchairs."
)
BUSES = FLEET.without(
    "skills", "fixed_cost", "cost_per_km", "cost_per_hour", "profile", "max_stops", "max_km",
    "max_hours", "break_after_driving", "break_after_work", "reload_min", "days",
    "max_week_hours",
    warning="A bus has seats, wheelchair places, a start, an end, a shift and breaks.",
)  # fmt: skip
STAFF = FLEET.without(
    "wheelchairs", "capacity", "reload_min", "fixed_cost", "cost_per_km", "cost_per_hour",
    warning="visits shares time, with no loads or rates. Use deliver --balance for those.",
)  # fmt: skip


def read_fleet(
    path: str | PathLike[str],
    graph: Graph,
    options: ListOptions | None = None,
    *,
    locate: Callable[[list[Stop]], list[Stop]] | None = None,
    shift: tuple[float, float] | None = None,
) -> tuple[Vehicle, ...]:
    """Read vehicles from any format that `read_stops` takes. Addresses are found on the graph's
    map, or by `locate` if that is given. A shift that lacks one end takes it from `shift`."""
    table = open_table(Path(path), FLEET, options, graph)
    return fleet_of(table, graph, locate or partial(geocode, graph), shift)


def fleet_of(
    table: Table,
    graph: Graph,
    locate: Callable[[list[Stop]], list[Stop]],
    shift: tuple[float, float] | None,
) -> tuple[Vehicle, ...]:
    if not table.columns:
        raise InputError(
            f"{table.path}: has no column of a fleet, such as name, shift or capacity."
        )
    (shifts, apart, dates), listed = _spans(table, shift), table.values("break", parse_breaks)
    find_drivers(table)
    days, max_km = _working_days(table), read_loads(table, "max_km", "km")
    names = read_ids(table, [day or weekdays for day, weekdays in zip(dates, days, strict=True)])
    spelling = {name.casefold(): name for name in reversed(table.texts("driver_name"))}
    drivers = [spelling[name.casefold()] for name in table.texts("driver_name")]
    breaks = [
        break_fields([(*span, None)] if span else own or [])
        for span, own in zip(apart, listed, strict=True)
    ]
    columns: dict[str, list[Any]] = {
        "start": _places(table, graph, "start", locate),
        "end": _places(table, graph, "end", locate),
        "open": [text.lower() in _OPEN or None for text in table.texts("end")],
        "shift": shifts,
        "capacity": [
            amount or None if isinstance(amount, dict) else amount
            for amount in read_amounts(table, "capacity")
        ],
        "wheelchairs": read_counts(table, "wheelchairs"),
        "skills": read_words(table, "skills"),
        **read_money(table),
        "profile": table.values("profile", partial(_profile, table.path.parent)),
        "max_stops": read_counts(table, "max_stops"),
        "max_distance_m": [km and km * 1000 for km in max_km],
        "max_duration_s": read_durations(table, "max_hours", unit_s=3600),
        **{name: [each[name] for each in breaks] for name in breaks[0]},
        "break_after_driving_s": read_durations(table, "break_after_driving", unit_s=3600),
        "break_after_work_s": read_durations(table, "break_after_work", unit_s=3600),
        "break_s": read_durations(table, "break_min"),
        "reload_s": read_durations(table, "reload_min"),
        "driver": drivers,
        "days": days,
        "date": dates,
        "max_week_s": _weekly_limits(table, [d or n for d, n in zip(drivers, names, strict=True)]),
    }
    rota = zip(table.rows, read_counts(table, "count"), strict=True)
    counts = [0 if row.number in table.skipped else count for row, count in rota]
    if out := [index for index, is_out in enumerate(unavailable_rows(table)) if is_out]:
        if len(out) == len(names):
            raise InputError(f"{table.path}: none of its vehicles is available.")
        shown = ", ".join(names[index] for index in out[:10])
        log.info("%s: not available, and so not used: %s.", table.path.name, shown)
        counts = [0 if index in out else count for index, count in enumerate(counts)]
    if sum(count or 0 for count in counts) > MAX_OF_ONE_KIND:
        raise InputError(f"{table.path}: has over {MAX_OF_ONE_KIND:,} vehicles, the limit.")
    for index, name in enumerate(names):
        if name.casefold().strip(" :") in words.phrases("total"):
            table.complain(index, "id", "is no vehicle")
    for column, name in table.unused() if "profile" not in table else ():
        if {row.cells[column].casefold() for row in table.rows} & set(BUILT_IN) - {"van"}:
            log.warning('The fleet\'s column "%s" is not used. Should it be called profile?', name)
    table.problems = [each for each in table.problems if each[0] not in table.skipped]
    finish_table(table)
    fleet = tuple(
        Vehicle(
            name if count in (None, 1) else f"{name} {n + 1}",
            **{k: v for k, v in zip(columns, row, strict=True) if v is not None},
        )
        for name, count, *row in zip(names, counts, *columns.values(), strict=True)
        for n in range(1 if count is None else count)
    )
    if not fleet:
        raise InputError(f"{table.path}: has no vehicle: every count is 0.")
    return fleet


def _weekly_limits(table: Table, drivers: list[str]) -> list[float | None]:
    limits, stated = read_durations(table, "max_week_hours", unit_s=3600), dict[str, float]()
    for index, (driver, limit) in enumerate(zip(drivers, limits, strict=True)):
        if limit is not None and limit > 7 * DAY_S:
            table.complain(index, "max_week_hours", "is more than the 168 hours of a week")
        elif limit is not None and stated.setdefault(driver, limit) != limit and table.options.days:
            table.complain(index, "max_week_hours", f"differs from another row of {driver}")
    return limits


def _working_days(table: Table) -> list[frozenset[int] | None]:
    """A plan of one day does without a column that holds something else, such as a count."""
    check_remarks(table)
    problems = list(table.problems)
    days = table.values("days", parse_weekdays)
    if table.options.days or table.problems == problems:
        return days
    log.warning("%s: its column of days is not used. %s", table.path.name, table.problems[-1][1])
    table.problems = problems
    return [None] * len(days)


def find_drivers(table: Table) -> None:
    """A column of drivers names the vehicles where nothing else does."""
    for column, header in table.undecided() if table.may_guess("driver_name") else ():
        if header_key(header) == "driver":
            table.columns["driver_name"] = column
    if table.may_guess("id") and "driver_name" in table:
        table.columns["id"] = table.columns.pop("driver_name")


def _places(
    table: Table, graph: Graph, end: str, locate: Callable[[list[Stop]], list[Stop]]
) -> list[Location | None]:
    """From two columns of coordinates, or from one that holds `LAT,LON` or an address."""
    given, texts = read_locations(table, graph, f"{end}_"), table.texts(end)
    halves = [f"{end}_lat", f"{end}_lon"]
    for index, cells in enumerate(zip(*map(table.texts, halves), strict=True)):
        if any(cells) and not all(cells):
            table.complain(index, halves[not cells[0]], "needs its other coordinate too")
    is_typed = [
        bool(text) and text.lower() not in _OPEN and not at
        for at, text in zip(given, texts, strict=True)
    ]
    crs = table.options.crs or table.main_crs
    found = iter(locate([typed_place(text, graph, crs) for text in compress(texts, is_typed)]))
    for index in (index for index, typed in enumerate(is_typed) if typed):
        stop = next(found)
        given[index] = stop.location
        if stop.match and not stop.location:
            table.complain(index, end, f"cannot be placed. {stop.match.detail.rstrip('.')}")
    return given


def _profile(folder: Path, text: str) -> str:
    """A built-in name, or a file, which is looked for beside the fleet's first."""
    if (folder / text).is_file() or Path(text).is_file():
        text = str((folder / text if (folder / text).is_file() else Path(text)).absolute())
    else:
        text = text if text.endswith(".toml") else text.casefold()
    try:
        load_profile(text)
    except InputError as error:
        raise ValueError(f"cannot be used. {str(error).rstrip('.')}") from error
    return text


def _spans(
    table: Table, usual: tuple[float, float] | None
) -> tuple[list[Span | None], list[Span | None], list[date | None]]:
    """The shifts, from two columns or from one; the breaks that are in two; and, for a plan of
    several days, each row's date."""
    whole, columns = table.values("shift", parse_span), list[TimeColumn]()
    halves, has_shift = set[int](), table.vocabulary is not BUSES
    for name in ("shift", "break"):
        ends = [moments_in(table, f"{name}_{end}") for end in ("start", "end")]
        for index, (start, end) in enumerate(zip(*ends, strict=True)):
            if bool(start) != bool(end) and name == "shift" and usual:
                halves.add(index)
            elif bool(start) != bool(end):
                table.complain(
                    index,
                    f"{name}_{'start' if start else 'end'}",
                    "needs its other end too" + ", or --shift" * (name == "shift" and has_shift),
                )
            elif name == "shift" and not start and (both := whole[index]):
                ends[0][index], ends[1][index] = both
        fields = (f"{name}_{end}" for end in ("start", "end"))
        columns += map(TimeColumn, (each if each in table else name for each in fields), ends)

    def span(start: float, end: float, is_whole: bool) -> tuple[float, float] | None:
        is_overnight = end < start or (is_whole and end == start)
        return None if math.isnan(start + end) else (start, end + DAY_S * is_overnight)

    found = plan_times(table, columns, one_day="date" in table)
    days = np.full(len(table.rows), np.nan)
    if table.options.days:
        days = np.where(found.is_dated[0], found.seconds[0], found.midnights_s) // DAY_S
    seconds = (found.seconds - found.is_dated * np.nan_to_num(days) * DAY_S).tolist()
    first = table.options.days[0] if table.options.days else date.min
    dates = [None if math.isnan(day) else first + timedelta(day) for day in days.tolist()]
    for index in halves:
        side = int(math.isnan(seconds[1][index]))
        seconds[side][index] = usual[side] if usual else math.nan
    table.uses_shift = bool(halves)
    shifts = list(map(span, *seconds[:2], map(bool, whole)))
    breaks = [span(start, end, is_whole=False) for start, end in zip(*seconds[2:], strict=True)]
    return shifts, breaks, dates
