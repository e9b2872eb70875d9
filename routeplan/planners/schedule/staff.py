"""`visits` with people: records for each number of them, fair to each over all the days."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from routeplan.errors import InputError
from routeplan.model import Location, Sheet, Stop, Vehicle
from routeplan.planners.delivery.options import DeliveryOptions
from routeplan.planners.schedule.driving import Driven, driven
from routeplan.planners.schedule.shifts import available_s, fair_shares
from routeplan.planners.schedule.span import Fleets, Span, count_of
from routeplan.planners.shared.options import TourOptions
from routeplan.planners.visits.choosing import chosen_record, values_of_k
from routeplan.planners.visits.limits import Limits
from routeplan.planners.visits.options import VisitOptions
from routeplan.planners.visits.plan import check_visits, one_route_s
from routeplan.planners.visits.records import Person, Record
from routeplan.planners.vrp.days import values_of, visits_of
from routeplan.planners.vrp.fixed_order import evaluate_route
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.reasons import hopeless_stops
from routeplan.planners.vrp.solver import Routes
from routeplan.schedule import drivers_of

log = logging.getLogger(__name__)

SOFTNESSES = (4, 0.3)
"""One search for each, from the one before: with little care for evenness, and with much."""
EFFORT, NEXT_TEMPERATURE = 0.15, 0.8


def as_delivery(
    stops: Sequence[Stop], depot: Location | None, options: VisitOptions
) -> tuple[list[Stop], DeliveryOptions]:
    """With no loads, and with even work. Someone with no home and no depot starts at a visit."""
    check_visits(stops)
    if options.method == "kmeans":
        raise InputError("--method kmeans shares one day among equals. Leave it out.")
    count = values_of_k(options, len(stops) * 7, quietly=True)[-1]
    staff = options.fleet or [Vehicle(str(number + 1)) for number in range(count)]
    fleet = tuple(
        own if own.start or own.end or depot else replace(own, open=True) for own in staff
    )
    shared = values_of(options, TourOptions)
    own = DeliveryOptions(**shared, fleet=fleet, wait_cost=options.wait_cost, balance=True)
    return [replace(stop, demand=0, pickup=0) for stop in stops], own


def shared_among_staff(
    span: Span, options: VisitOptions
) -> tuple[Driven, dict[str, Any], dict[str, Sheet]]:
    """A team of k is the first k of the staff who work on these days."""
    whole, working = span.instance, {v.driver_name for fleet in span.fleets for v in fleet}
    staff = [n for n in dict.fromkeys(v.driver_name for v in span.options.fleet) if n in working]
    visits = visits_of(whole.stops, span.possible)
    if not visits:
        return driven(span, whole, {}, "visits"), {}, {}
    if options.k_range and options.k_range[0] > len(staff):
        raise InputError(
            f"--k-range starts above {len(staff)}, which is how many of the staff work."
        )
    least, most = options.k_range or (len(staff), len(staff))
    if most > len(staff):
        log.info("Only %d of the staff work on these days, so k goes no higher.", len(staff))
    ks = values_of_k(replace(options, k_range=(least, min(most, len(staff)))), len(visits))
    done_s = sum(span.earlier.worked.values())
    base_s = done_s + one_route_s(whole, visits, options)
    share = 1 / len(ks) / len(SOFTNESSES) if options.time_limit_s else EFFORT
    found = dict[Record, tuple[Fleets, Instance, Routes]]()
    sure, too_few = [n for n in span.possible if not span.verdicts[n]], set[int]()
    for k in ks:
        fleets = [[v for v in fleet if v.driver_name in staff[:k]] for fleet in span.fleets]
        team = span.team(fleets)
        routes = span.start_in(team)
        if any(hopeless_stops(team, sure)) and not team.is_time_dependent:
            too_few.add(k)
        for turn, softness in enumerate(() if span.workers.interrupted else SOFTNESSES):
            hot = {"temperature": NEXT_TEMPERATURE} if turn else {}
            routes = span.searched(team, routes, share, softness=softness, **hot)
            people = _people(span, fleets, _planned_work(team, routes))
            record = Record("refined", people, base_s, len(visits) - count_of(routes))
            if not any(record.people == other.people for other in found):
                found[record] = fleets, team, routes
    if not found:
        raise KeyboardInterrupt

    def drive(record: Record) -> tuple[Record, tuple[Record, Driven]]:
        fleets, team, routes = found[record]
        result = driven(span, team, routes, "visits")
        work = [
            (drivers_of(plan)[route.id], len(route.visits), route.duration_s, route.drive_s)
            for plan in result.plans
            for route in plan.routes
        ]
        left_out = len(visits) - sum(stops for _, stops, _, _ in work)
        real = replace(record, people=_people(span, fleets, work), left_out=left_out)
        return real, (record, result)

    made_before = sum(len(r.visits) for plan in span.earlier.past.values() for r in plan.routes)
    limits = Limits(options, len(visits) + made_before, is_staff=True)
    board, chosen, (record, result) = chosen_record(list(found), limits, options, drive)
    stays_s = done_s + sum(whole.terms.service_ms(whole.stops[stop]) for stop in visits) / 1000
    hours = available_s(span.fleets, math.inf)
    too_few |= {k for k in ks if sum(hours[name] for name in staff[:k]) < stays_s}
    span.fleets, team, routes = found[record]
    facts = board.facts(chosen) | ({"staff": len(staff)} if options.fleet else {})
    if options.usual_cost:
        facts["usual"] = span.price_of_usual(team, routes, share)
    return result, facts, board.tables(chosen, too_few)


Work = tuple[str, int, float, float]
"""Of a route: its driver, its stops, and its seconds of work and of driving."""


def _planned_work(team: Instance, routes: Routes) -> Iterable[Work]:
    for vehicle, own in routes.items():
        found, driver = (
            evaluate_route(team, vehicle, own).evaluation,
            team.fleet[vehicle].driver_name,
        )
        duration_ms = found.timetable.end - found.timetable.leave
        yield driver, count_of({vehicle: own}), duration_ms / 1000, found.usage.driving / 1000


def _people(span: Span, fleets: Fleets, work: Iterable[Work]) -> tuple[Person, ...]:
    """With what they did on the days that are past."""
    routes = defaultdict(list)
    for plan in span.earlier.past.values():
        for route, driver in zip(plan.routes, drivers_of(plan).values(), strict=True):
            routes[driver].append((len(route.visits), route.duration_s, route.drive_s))
    for driver, stops, duration_s, drive_s in work:
        routes[driver].append((stops, duration_s, drive_s))
    return tuple(
        Person(*map(sum, zip((0, 0, 0), *routes[name], strict=True)), share)  # type: ignore[call-arg]
        for name, share in fair_shares(fleets).items()
    )
