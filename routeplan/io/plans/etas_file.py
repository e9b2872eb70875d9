"""Arrival times as a list, with each order's own columns for a mail merge."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from routeplan.actual import Arrival, Followed, at_customers
from routeplan.clock import format_clock
from routeplan.errors import OutputError
from routeplan.io.files.csv_text import write_sheet
from routeplan.io.files.xlsx import Worksheet, write_xlsx
from routeplan.io.lists.tables.keys import header_key
from routeplan.model import Sheet
from routeplan.runtime.atomic import replacing

_TIMES = {"eta": "arrive_s", "eta_from": "earliest_s", "eta_to": "latest_s"}
_HEADER = "id route status planned eta eta_from eta_to late_s source reason driver name"


def write_etas(followed: Followed, path: str | PathLike[str]) -> None:
    """A row for each stop, as CSV or, by the file's name, as a workbook."""
    write_etas_sheet(etas_sheet(followed), Path(path))


def write_etas_sheet(sheet: Sheet, path: Path) -> None:
    if path.is_dir() or path.suffix.lower() not in (".csv", ".xlsx"):
        raise OutputError(f"{path}: arrival times are written to a .csv or an .xlsx file.")
    with replacing(path) as draft:
        if path.suffix.lower() == ".xlsx":
            write_xlsx(draft, [Worksheet.of("etas", sheet)])
        else:
            write_sheet(draft, sheet)


def etas_sheet(followed: Followed, links: Mapping[str, str] | None = None) -> Sheet:
    """`links` go by a stop's key."""
    stops = [each.visit.stop for own in followed.routes for each in at_customers(own).values()]
    header = _HEADER.split() + ["event"] * any(s.event for s in stops) + ["link"] * bool(links)
    ours = set(map(header_key, [*header, "event"]))
    theirs = {
        name: f"list_{name}" if header_key(name) in ours else name
        for stop in stops
        for name in stop.extra
        if name != "event"
    }
    rows = []
    for own in followed.routes:
        for each in at_customers(own).values():
            stop = each.visit.stop
            cells = _cells(each) | {"route": own.route.id, "driver": own.driver}
            cells["link"] = (links or {}).get(stop.key, "")
            more = {title: stop.extra.get(name, "") for name, title in theirs.items()}
            rows.append({name: cells[name] for name in header} | more)
    return Sheet([*header, *theirs.values()], rows)


def _cells(each: Arrival) -> dict[str, object]:
    stop, times = each.visit.stop, {name: getattr(each, own) for name, own in _TIMES.items()}
    return {
        "id": stop.id,
        "event": stop.event,
        "name": stop.name,
        "status": each.status,
        "planned": format_clock(each.visit.arrive_s),
        **{name: "" if time_s is None else format_clock(time_s) for name, time_s in times.items()},
        "late_s": round(each.late_s),
        "source": each.source,
        "reason": each.reason,
    }
