"""What joins a schedule's days: its visits, its drivers and its customers."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from datetime import date

from routeplan.clock import format_clock
from routeplan.model import Plan, Route, Sheet
from routeplan.schedule import drivers_of, visits_made


def schedule_sheet(days: Mapping[date, Plan]) -> Sheet:
    rows = (
        (
            v.stop.id, v.stop.customer, day.isoformat(), route.id, format_clock(v.start_s), driver,
            v.stop.name, v.stop.event,
        )
        for day, plan in days.items()
        for route, driver, v in visits_made(plan)
    )  # fmt: skip
    sheet = Sheet.of("id customer date route start driver name event", rows)
    if not any(row["event"] for row in sheet.rows):
        sheet.header.pop()
        for row in sheet.rows:
            del row["event"]
    return sheet


def drivers_sheet(plans: list[Plan], shares: Mapping[str, float]) -> Sheet:
    """`fair_s` is the share of all the work that goes with each one's hours."""
    routes = defaultdict[str, list[Route]](list, {name: [] for name in shares})
    days = Counter[str]()
    for plan in plans:
        days.update(set((drivers := drivers_of(plan)).values()))
        for route in plan.routes:
            routes[drivers[route.id]].append(route)
    mean_s = sum(route.duration_s for own in routes.values() for route in own) / len(shares)
    rows = (
        (
            name, days[name], sum(len(route.visits) for route in own),
            *(round(sum(getattr(r, figure) for r in own), 1) for figure in _FIGURES),
            round(mean_s * shares.get(name, 0), 1),
        )
        for name, own in routes.items()
    )  # fmt: skip
    return Sheet.of(f"driver days visits {' '.join(_FIGURES)} fair_s", rows)


_FIGURES = "distance_m", "drive_s", "duration_s"


def customers_sheet(plans: list[Plan]) -> Sheet:
    """Each one's usual driver: the one on record, or else who comes most often."""
    counts, stops = defaultdict[str, Counter[str]](Counter), {}
    for _, driver, visit in (each for plan in plans for each in visits_made(plan)):
        if not visit.stop.event:
            counts[visit.stop.customer_key][driver] += 1
            stops[visit.stop.customer_key] = visit.stop
    rows = (
        (stop.customer, stop.name, stop.usual_driver or counts[key].most_common(1)[0][0])
        for key, stop in stops.items()
    )
    return Sheet.of("customer_id name usual_driver", rows)
