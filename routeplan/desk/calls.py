"""The page's calls, under `/api/`. Each takes the query or the body, and gives JSON."""

import datetime
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from routeplan.api import InputError
from routeplan.desk import edits
from routeplan.desk.day import OpenDay
from routeplan.desk.depot import Depot, as_date
from routeplan.desk.refusals import Body, RefusedError, field, location, optional, texts

Answer = dict[str, Any]
Call = Callable[[Depot, Body], Answer]
MAX_IMPROVING_S, PLACES_OFFERED = 600, 6


def _name(depot: Depot, body: Body) -> str:
    return optional(body, "day", str) or depot.first_day()


def day_of(depot: Depot, body: Body) -> OpenDay:
    return depot.day(_name(depot, body))


def date_of(body: Body, name: str = "day") -> datetime.date:
    if not (day := as_date(field(body, name, str))):
        raise RefusedError(400, "no_date", "Choose a date first.")
    return day


def plan(depot: Depot, body: Body) -> Answer:
    """`have` lists the stamps of the routes that the page has. If the plan is still the version
    that it has had `since`, only the desk's state is given."""
    name, job = _name(depot, body), depot.job and depot.job.view()
    answer: Answer = {"day": name, "days": depot.days(), "job": job, "version": 0}
    if not depot.has_plan(name):
        return answer
    shown = (day := depot.day(name)).shown
    answer |= {"version": shown.version, "is_written": day.is_written}
    answer |= {"is_ready": day.is_ready, "trouble": day.trouble, "is_outdated": day.is_outdated}
    if optional(body, "since", str) == str(shown.version):
        return answer
    known = set((optional(body, "have", str) or "").split(","))
    return answer | depot.views.plan(shown, field(body, "language", str), known)


def price(depot: Depot, body: Body) -> Answer:
    depot.require_idle()
    with (day := day_of(depot, body)).lock:
        return edits.price_data(day.live.price(*edits.move_of(body, day.shown.plan)))


def places(depot: Depot, body: Body) -> Answer:
    """For some stops, or for a new order."""
    depot.require_idle()
    with (day := day_of(depot, body)).lock:
        what = edits.order_of(body) if "order" in body else edits.move_of(body, day.shown.plan)[0]
        return {"places": list(map(edits.price_data, day.live.best_places(what, PLACES_OFFERED)))}


def edit(depot: Depot, body: Body) -> Answer:
    depot.require_idle()
    day, kind, version = day_of(depot, body), field(body, "kind", str), field(body, "version", int)
    before = day.shown.plan
    if kind == "take_out" and depot.today.is_ahead_of_plan(day, field(body, "route", str)):
        raise RefusedError(
            409,
            "calls_made",
            "This van has made calls that the plan does not know of. So that they are not handed "
            "out again, first press Plan the rest again, under On the road.",
        )
    if kind in ("undo", "redo"):
        day.step(version, 1 if kind == "redo" else -1)
    elif kind == "improve":
        depot.improve(day, version, min(field(body, "seconds", float), MAX_IMPROVING_S))
    else:
        keys = [edits.order_of(body).id] if kind == "add" else texts({"stops": [], **body}, "stops")
        what = {
            "kind": kind,
            "stops": keys[:3],
            "count": len(keys),
            "route": optional(body, "route", str),
        }
        day.edit(version, what, edits.change_of(body, before))
    if kind == "place":
        with suppress(RefusedError):  # it has nothing to be known by tomorrow
            depot.lists.fix(edits.left_out_stop(body, before), location(body))
    return plan(depot, body)


def start_planning(depot: Depot, body: Body) -> Answer:
    depot.plan(date_of(body))
    return plan(depot, body)


def stop_search(depot: Depot, body: Body) -> Answer:
    if depot.job:
        depot.job.stop()
    return {}


def write_folder(depot: Depot, body: Body) -> Answer:
    """Before its report or its workbook is fetched."""
    depot.require_idle()
    workbook = {"workbook": True} if optional(body, "workbook", bool) else {}
    day_of(depot, body).write(language=field(body, "language", str), **workbook)
    return {}


def orders(depot: Depot, body: Body) -> Answer:
    return depot.lists.view(date_of(body))


def choose_column(depot: Depot, body: Body) -> Answer:
    depot.lists.choose(date_of(body), field(body, "header", str), optional(body, "field", str))
    return orders(depot, body)


def skip_bad_rows(depot: Depot, body: Body) -> Answer:
    depot.settings.skip_bad_rows()
    return orders(depot, body)


def choose_last_day(depot: Depot, body: Body) -> Answer:
    depot.lists.set_last_day(date_of(body), date_of(body, "last_day"))
    return orders(depot, body)


def fix_address(depot: Depot, body: Body) -> Answer:
    stop = depot.lists.stop(date_of(body), field(body, "stop", str))
    depot.lists.fix(stop, location(body) if "lat" in body else None)
    return orders(depot, body)


def find(depot: Depot, body: Body) -> Answer:
    stop = depot.commands.place(field(body, "text", str))
    return depot.views.doubt(stop) | {"detail": stop.match and stop.match.detail}


def settings(depot: Depot, body: Body) -> Answer:
    view, home = depot.settings.view(), None
    if text := view["values"]["depot"]:
        with suppress(InputError):
            home = depot.views.doubt(depot.commands.place(text))["place"]
    return view | {"depot": home}


def save_settings(depot: Depot, body: Body) -> Answer:
    depot.settings.save(body)
    return settings(depot, body)


CALLS: dict[tuple[str, str], Call] = {
    ("GET", "plan"): plan,
    ("POST", "plan"): start_planning,
    ("POST", "stop"): stop_search,
    ("POST", "price"): price,
    ("POST", "places"): places,
    ("POST", "edit"): edit,
    ("POST", "write"): write_folder,
    ("GET", "list"): orders,
    ("POST", "column"): choose_column,
    ("POST", "skip-bad-rows"): skip_bad_rows,
    ("POST", "last-day"): choose_last_day,
    ("POST", "fix"): fix_address,
    ("POST", "find"): find,
    ("GET", "settings"): settings,
    ("POST", "settings"): save_settings,
}
