"""`plan_days`: choose the days and the routes together, and give each day an ordinary plan."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from routeplan.activities import Activity
from routeplan.errors import InputError
from routeplan.model import MAX_DAYS, Location, Plan, Sheet, Stop
from routeplan.network.graph import Graph
from routeplan.planners.delivery.binding import binding_facts
from routeplan.planners.delivery.load_units import in_units_of
from routeplan.planners.delivery.options import DeliveryOptions
from routeplan.planners.delivery.plan import requests_and_fleet
from routeplan.planners.schedule.driving import Driven, driven
from routeplan.planners.schedule.earlier import Earlier, dated
from routeplan.planners.schedule.shifts import fair_shares
from routeplan.planners.schedule.span import Span, count_of
from routeplan.planners.schedule.staff import as_delivery, shared_among_staff
from routeplan.planners.schedule.tables import customers_sheet, drivers_sheet, schedule_sheet
from routeplan.planners.shared.assumptions import say_tour_assumptions
from routeplan.planners.visits import plan as among_equals
from routeplan.planners.visits.options import VisitOptions
from routeplan.planners.vrp.search.run import FIRST_TEMPERATURE
from routeplan.planners.vrp.usual import (
    FREE_SHARE,
    usual_facts,
    with_drivers_checked,
)
from routeplan.progress import Progress, silent
from routeplan.runtime.workers import Workers
from routeplan.schedule import Schedule, visits_made

AGAIN_TEMPERATURE = 0.2
"""From an earlier schedule: low enough to leave alone what has not changed."""
SHORTEST_WEEK = 5


def plan_days(
    graph: Graph,
    stops: Sequence[Stop],
    depot: Location | None,
    days: tuple[date, date],
    options: DeliveryOptions | VisitOptions | None = None,
    *,
    start_from: Schedule | None = None,
    now: date | None = None,
    progress: Progress = silent,
) -> Schedule:
    """As `deliver` or, with its options, as `visits`; for the `days` from one date to another.

    Each stop says on which days it may be served, and how often. Its windows, and the vehicles'
    shifts, hold on each day. `start_from` is an earlier schedule to improve, whose drivers are then
    the usual ones. Its days before `now` stay as they are.
    """
    dates, options = _dates(days, stops), options or DeliveryOptions()
    if options.date:
        raise InputError("Give --days or --date, and not both.")
    earlier = Earlier(start_from, dates, now)
    found, facts, tables = _planned(graph, stops, depot, options, dates, earlier, progress)
    plans = [*earlier.past.values(), *found.plans]
    keys = [{visit.stop.key for route in plan.routes for visit in route.visits} for plan in plans]
    listed = {each.stop.key for each in found.unserved}.union(*keys)
    by_date = dict(earlier.past)
    for day, plan, own in list(zip(dates, plans, keys, strict=True))[earlier.today :]:
        # So that planning this day again, from the whole list, takes no other day's rows for new.
        by_date[day] = replace(plan, facts={**plan.facts, "other_days": sorted(listed - own)})
    described = options.for_summary() | {"depot": plans[-1].options["depot"]}
    folders = start_from._folders if start_from else {}
    return Schedule(
        command=plans[-1].command,
        options=described,
        days=by_date,
        unserved=found.unserved,
        facts=facts | {"kept_days": [day.isoformat() for day in earlier.past]},
        tables={"schedule": schedule_sheet(by_date), "customers": customers_sheet(plans), **tables},
        _folders={day: folders[day] for day in earlier.past if day in folders},
    )


def visits(
    graph: Graph,
    stops: Sequence[Stop],
    depot: Location | None,
    options: VisitOptions,
    *,
    progress: Progress = silent,
) -> Plan:
    """Choose how many people to send, and who goes where. With no depot, routes are open. The
    people are all alike, or else the staff of the options' `fleet`.

    The plan's `tables["candidates"]` holds every record. Raises `NoPlanError` if none can pass.
    """
    if not options.fleet:
        stops = with_drivers_checked(stops, (), options.usual_cost)
        return among_equals.visits(graph, stops, depot, options, progress=progress)
    earlier = Earlier(None, (), None)
    found, facts, tables = _planned(graph, stops, depot, options, [options.date], earlier, progress)
    [plan] = found.plans
    return replace(
        plan,
        options={**options.for_summary(), **plan.options},
        unserved=found.unserved,
        facts={**plan.facts, **facts},
        tables={**plan.tables, **tables},
        _orders=(*plan._orders, *(each.stop for each in found.unserved)),
    )


def _dates(days: tuple[date, date], stops: Sequence[Stop]) -> list[date]:
    first, last = days
    if not 1 <= (count := (last - first).days + 1) <= MAX_DAYS:
        raise InputError(f"--days runs from {first} to {last}. Give 1 to {MAX_DAYS} days.")
    if count > 7 and 0 < count % 7 < SHORTEST_WEEK and any(stop.frequency for stop in stops):
        whole = first + timedelta(count // 7 * 7 - 1)
        raise InputError(
            f"--days ends {count % 7} days into a week, and some rows have so many visits a week. "
            f"End it on {whole}, or on {whole + timedelta(SHORTEST_WEEK)} or later."
        )
    return [first + timedelta(day) for day in range(count)]


def _told_apart(stops: Sequence[Stop]) -> tuple[list[Stop], dict[str, str]]:
    """An id may come again on another date. Returns the list's id for each that is then made."""
    counts = Counter(stop.key for stop in stops)
    found, ids = list(stops), {}
    for at, stop in enumerate(stops):
        if counts[stop.key] > 1 and stop.date and not (stop.last_date or stop.frequency):
            found[at] = replace(stop, id=dated(stop.id, stop.date), customer_id=stop.customer)
            ids[found[at].id] = stop.id
    return found, ids


def _planned(
    graph: Graph,
    stops: Sequence[Stop],
    depot: Location | None,
    options: DeliveryOptions | VisitOptions,
    dates: Sequence[date | None],
    earlier: Earlier,
    progress: Progress,
) -> tuple[Driven, dict[str, Any], dict[str, Sheet]]:
    stops, ids = _told_apart(stops)
    if isinstance(options, VisitOptions):
        stops, own = as_delivery(stops, depot, options)
        stops = with_drivers_checked(stops, {v.driver_name for v in own.fleet}, own.usual_cost)
    else:
        own = in_units_of(stops, options)
        stops = requests_and_fleet(stops, depot, own)[0]
    stops = earlier.with_usual_drivers(stops) if options.usual_cost else stops
    with Workers(options.jobs, options.scheduler) as workers:
        span = Span(graph, stops, ids, depot, own, dates, earlier, workers, progress)
        if isinstance(options, VisitOptions):
            found, facts, tables = shared_among_staff(span, options)
        else:
            (found, facts), tables = _delivered(span), {}
    plans = [*earlier.past.values(), *found.plans]
    routes = [route for plan in found.plans for route in plan.routes]
    say_tour_assumptions(graph, replace(own, date=dates[-1]), routes, stops, own.fleet, own.balance)
    made = ((visit.stop, driver) for plan in plans for _, driver, visit in visits_made(plan))
    facts |= {"usual": usual_facts(made) | facts.get("usual", {})}
    facts |= {"interrupted": workers.interrupted}
    facts["served"] = sum(stop.event != "dropoff" for stop in stops) - len(found.unserved)
    return found, facts, {"drivers": drivers_sheet(plans, fair_shares(span.fleets)), **tables}


def _delivered(span: Span) -> tuple[Driven, dict[str, Any]]:
    team, options, sized = span.instance, span.options, dict[int, Sequence[Activity]]()
    if options.is_fleet_open:
        size, found = span.smallest_fleet()
        span.fleets, sized = span.fleets_of(size), dict(found)
        team = span.team(span.fleets)
    start = span.start_in(team)
    share = 1 - FREE_SHARE * bool(options.usual_cost)
    temperature = AGAIN_TEMPERATURE if start else FIRST_TEMPERATURE
    routes = max(span.searched(team, start or sized, share, temperature), sized, key=count_of)
    facts = {}
    if options.usual_cost:
        facts["usual"] = span.price_of_usual(team, routes)
    found_days = driven(span, team, routes, "deliver")
    fleet, busiest = max(
        zip(span.fleets[span.earlier.today :], found_days.plans, strict=True),
        key=lambda day: len(day[1].routes),
    )
    spare = found_days.unserved[:: len(found_days.plans)]  # that day's share of them
    why = binding_facts(replace(busiest, unserved=spare), fleet, options)
    if why["binding"] in ("capacity", "hours", "windows", "stops", "distance"):
        why["binding_detail"] += " That is on the busiest day. Other days may have room."
    return found_days, facts | why
