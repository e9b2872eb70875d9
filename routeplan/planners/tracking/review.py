"""`review`: days that are over, against their plans."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import mean, median
from typing import Any

from routeplan.actual import LATE_FROM_S, Arrival, Followed, FollowedRoute, Review, at_customers
from routeplan.clock import format_clock
from routeplan.errors import InputError
from routeplan.model import Sheet

Row = dict[str, Any]
_COUNTS = ("stops", "done", "failed", "missed", "unknown", "late")
_PAIRS = ("duration_s", "distance_m")


def review(days: Sequence[Followed]) -> Review:
    """Each day is followed to a time after its end. Actual figures are set beside the planned ones
    of just those routes and stops for which they were measured."""
    visits, routes = list[Row](), list[Row]()
    for day in days:
        for own in day.routes:
            whose = {"date": str(day.date or ""), "route": own.route.id, "driver": own.driver}
            calls = at_customers(own).items()
            rows = [whose | _visit(n, each, day.midday.now_s) for n, each in calls]
            visits += rows
            routes.append(whose | _counts(rows) | _route(own) | _doors(rows))
    if not visits:
        raise InputError("There is nothing to review: no plan has a stop.")
    by_driver = defaultdict[str, tuple[list[Row], list[Row]]](lambda: ([], []))
    for kind, rows in enumerate((routes, visits)):
        for row in rows:
            by_driver[row["driver"]][kind].append(row)
    drivers = [{"driver": name} | _totals(*own) for name, own in by_driver.items()]
    dates = sorted({row["date"] for row in routes} - {""})
    summary = {"command": "review", "dates": dates, "routes": len(routes)} | _totals(routes, visits)
    summary["day_count"] = summary.pop("days")
    tables = {"visits": visits, "routes": routes, "drivers": drivers}
    return Review(
        summary=summary, tables={n: Sheet(list(own[0]), own) for n, own in tables.items()}
    )


def _clock(time_s: float | None) -> str:
    return "" if time_s is None else format_clock(time_s)


def _status(each: Arrival, now_s: float) -> str:
    if each.source == "plan":
        return "unknown"
    return "missed" if each.status == "todo" and each.visit.start_s <= now_s else each.status


def _visit(seq: int, each: Arrival, now_s: float) -> Row:
    visit, stop, status = each.visit, each.visit.stop, _status(each, now_s)
    arrive_s = each.arrive_s if status in ("done", "failed") else None
    is_measured = each.door_s is not None and each.depart_s is not None
    return {
        "seq": seq,
        "trip": visit.trip,
        "id": stop.key,
        "name": stop.name,
        "status": status,
        "reason": each.reason,
        "source": "" if status == "unknown" else each.source,
        "planned_arrive": _clock(visit.arrive_s),
        "actual_arrive": _clock(arrive_s),
        "actual_depart": _clock(each.depart_s if arrive_s is not None else None),
        "behind_s": None if arrive_s is None else round(arrive_s - visit.arrive_s),
        "late_s": None if arrive_s is None else round(each.late_s),
        "planned_door_s": round(each.planned_door_s),
        "door_s": round(each.door_s or 0) if is_measured else None,
        "planned_drive_s": round(visit.leg_drive_s),
        "drive_s": None if each.drive_s is None else round(each.drive_s),
        "lat": visit.kerb.lat,
        "lon": visit.kerb.lon,
    }


def _route(own: FollowedRoute) -> Row:
    route, is_whole = own.route, own.leave_s is not None and own.is_back
    return {
        "planned_leave": _clock(route.leave_s),
        "leave": _clock(own.leave_s),
        "planned_end": _clock(route.end_s),
        "end": _clock(own.end_s if own.is_back else None),
        "planned_duration_s": round(route.duration_s),
        "duration_s": round(own.end_s - (own.leave_s or 0)) if is_whole else None,
        "planned_distance_m": round(route.distance_m),
        "distance_m": round(own.distance_m or 0) if is_whole else None,
    }


def _counts(visits: Sequence[Row]) -> Row:
    counts = {name: sum(row["status"] == name for row in visits) for name in _COUNTS}
    late = sum((row["late_s"] or 0) >= LATE_FROM_S for row in visits)
    return counts | {"stops": len(visits), "late": late}


def _doors(visits: Iterable[Row]) -> Row:
    """Means, of the calls that did not fail."""
    own = [row for row in visits if row["door_s"] is not None and row["status"] == "done"]
    names = "planned_door_s", "door_s"
    return {name: round(mean(row[name] for row in own)) if own else None for name in names}


def _totals(routes: Sequence[Row], visits: Sequence[Row]) -> Row:
    measured = [row for row in routes if row["duration_s"] is not None]
    behind = [row["behind_s"] for row in visits if row["behind_s"] is not None]
    totals = {"days": len({row["date"] for row in routes}), **_counts(visits)}
    totals["measured_routes"] = len(measured)
    for name in _PAIRS:
        totals[f"planned_{name}"] = sum(row[f"planned_{name}"] for row in measured or routes)
        totals[name] = sum(row[name] for row in measured) if measured else None
    return totals | _doors(visits) | {"behind_s": round(median(behind)) if behind else None}
