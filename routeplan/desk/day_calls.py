"""The calls of the step "On the road", and the files that it gives."""

import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

import segno

from routeplan.actual import LATE_FROM_S, FollowedRoute, at_customers
from routeplan.api import Location, Tracker, review, write_review
from routeplan.desk import calls
from routeplan.desk.calls import Answer, Call, day_of
from routeplan.desk.day import OpenDay
from routeplan.desk.depot import Depot
from routeplan.desk.keys import CUSTOMER, DRIVER, FLEET, TRACKER
from routeplan.desk.refusals import Body, RefusedError, field, location, optional
from routeplan.io.files.csv_text import write_csv, write_sheet
from routeplan.io.plans.etas_file import etas_sheet

_MAX_STRANGERS = 10


def vans(depot: Depot, body: Body) -> Answer:
    """Only the vans named in `open` come with all their stops. The others have their faults."""
    day, wanted = day_of(depot, body), (optional(body, "open", str) or "").split("\n")
    followed, clock = depot.today.followed(day), depot.today.clock(day)
    strangers = depot.today.vehicles_of(day)[""][:100]
    return {
        "now": round(followed.midday.now_s),
        "is_today": abs(clock.of(time.time()) - followed.midday.now_s) < 600,
        "vans": [_van(depot, own, own.route.id in wanted) for own in followed.routes],
        "strangers": [n for n in strangers if len(depot.today.positions(day, [n]))][
            :_MAX_STRANGERS
        ],
        "unused": [
            {"van": van, "why": why, "count": n} for (van, why), n in list(depot.unused.items())
        ],
        "keep_days": depot.reports.keep_days,
    }


def _van(depot: Depot, own: FollowedRoute, is_open: bool) -> dict[str, Any]:
    stops = [
        {
            "key": each.visit.stop.key,
            "number": number,
            "status": each.status,
            "source": each.source,
            "reason": each.reason,
            "times": [at and round(at) for at in (each.arrive_s, each.earliest_s, each.latest_s)],
            "late": round(each.late_s) * (each.late_s >= LATE_FROM_S),
        }
        for number, each in enumerate(own.arrivals, 1)
    ]
    late = [stop for stop in stops if stop["late"] and stop["status"] == "todo"]
    return {
        "id": own.route.id,
        "status": own.status,
        "counts": Counter(a.status for a in at_customers(own).values()) | Counter(late=len(late)),
        "heard": own.heard_s,
        "at": own.place and depot.views.drawer.frame.at(own.place),
        "off_route": own.is_off_route,
        "behind": round(own.behind_s),
        "end": round(own.end_s),
        "stops": [s for s in stops if is_open or s["status"] == "failed" or s in late],
    }


def where(depot: Depot, body: Body) -> Answer:
    """As `track`, on the live fleet: with an `area`, or the `lat` and `lon` to meet a van at."""
    followed = depot.today.followed(day_of(depot, body))
    tracker, at_s = Tracker(followed.tracks), optional(body, "at_s", float) or followed.midday.now_s
    if "area" in body:
        if len(area := field(body, "area", list)) != 4:
            raise RefusedError(400, "", "An area is west, south, east and north.")
        west, south, east, north = (field({"area": each}, "area", float) for each in area)
        found = tracker.within((west, south, east, north), at_s, optional(body, "until_s", float))
    else:
        here: Location = location(body)
        found = list(filter(None, [tracker.meet(here, at_s)]))
    return {
        "vehicles": [
            {"route": s.route, "time_s": s.time_s, "status": s.status} | vars(s.location)
            for s in found
        ]
    }


def links(depot: Depot, body: Body) -> Answer:
    """A van's two, or with no `route` the fleet's. One to `withdraw` gives way to a new one."""
    day, name, found = day_of(depot, body), optional(body, "route", str) or "", {}
    if name and name not in {*day.shown.vehicles, *(route.id for route in day.shown.plan.routes)}:
        raise RefusedError(404, "", "The plan has no such van.")
    for kind, own in ({DRIVER: day.name, TRACKER: ""} if name else {FLEET: ""}).items():
        if optional(body, "withdraw", str) == kind:
            depot.keys.withdraw(kind, own, name)
        url = field(body, "origin", str) + depot.keys.made(kind, own, [name])[name].path
        found[kind] = {"url": url, "code": segno.make(url, micro=False).svg_data_uri(omitsize=True)}
    return found


def promise(depot: Depot, body: Body) -> Answer:
    """The ranges as they stand become promises, and each of those stops gets a customer's link."""
    day = day_of(depot, body)
    ranges = {
        each.visit.stop.key: (each.earliest_s, each.latest_s)
        for own in depot.today.followed(day).routes
        for each in at_customers(own).values()
        if each.status == "todo" and each.earliest_s is not None and each.latest_s is not None
    }
    depot.keys.made(CUSTOMER, day.name, ranges)
    depot.reports.promise(day.name, ranges)
    return {"count": len(ranges)}


def repair(depot: Depot, body: Body) -> Answer:
    depot.repair(day_of(depot, body), field(body, "version", int))
    return calls.plan(depot, body)


CALLS: dict[tuple[str, str], Call] = {
    ("GET", "vans"): vans,
    ("POST", "where"): where,
    ("POST", "links"): links,
    ("POST", "promise"): promise,
    ("POST", "repair"): repair,
}


def file_of(depot: Depot, name: str, query: Body) -> bytes:
    """One of `FILES`."""
    with tempfile.TemporaryDirectory() as folder:
        FILES[name](depot, day_of(depot, query), query, path := Path(folder, "report.html"))
        return path.read_bytes()


def _etas(depot: Depot, day: OpenDay, query: Body, path: Path) -> None:
    keys, origin = depot.keys.known(CUSTOMER, day.name), field(query, "origin", str)
    sheet = etas_sheet(
        depot.today.followed(day), {stop: origin + key.path for stop, key in keys.items()}
    )
    write_sheet(path, sheet)


def _positions(depot: Depot, day: OpenDay, query: Body, path: Path) -> None:
    today, clock = depot.today, depot.today.clock(day)
    rows = (
        (route, f"{clock.moment(time_s):%Y-%m-%d %H:%M:%S}", lat, lon)
        for route, names in today.vehicles_of(day).items()
        for lon, lat, time_s in (today.positions(day, names).tolist() if route else ())
    )
    write_csv(path, ("vehicle", "time", "lat", "lon"), rows)


def _status(depot: Depot, day: OpenDay, query: Body, path: Path) -> None:
    stops = {visit.stop.key for route in day.shown.plan.routes for visit in route.visits}
    clock = depot.today.clock(day)
    rows = (
        (
            tick.stop,
            tick.status,
            f"{clock.moment(clock.of(tick.time_s)):%Y-%m-%d %H:%M:%S}",
            tick.reason,
        )
        for tick in depot.today.ticks(day).values()
        if tick.stop in stops
    )
    write_csv(path, ("id", "status", "time", "reason"), rows)


def _review(depot: Depot, day: OpenDay, query: Body, path: Path) -> None:
    found = review([depot.today.followed(day)])
    write_review(found, path.parent, language=field(query, "language", str))


FILES = {
    "/etas.csv": _etas,
    "/positions.csv": _positions,
    "/status.csv": _status,
    "/review": _review,
}
