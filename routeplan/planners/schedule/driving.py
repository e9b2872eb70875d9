"""From the search's routes to a plan for each day, driven on that day's roads."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from routeplan.activities import VISIT, stops_of
from routeplan.model import Plan, Stop, Unserved, Vehicle, in_list_order
from routeplan.planners.delivery.live import replanning
from routeplan.planners.delivery.live.day import day_on_roads, named_fleet
from routeplan.planners.delivery.live.decisions import from_rounds
from routeplan.planners.delivery.options import DeliveryOptions
from routeplan.planners.schedule.span import Span, day_of, on_patterns
from routeplan.planners.shared import placing
from routeplan.planners.vrp import fleet as vehicle_checks
from routeplan.planners.vrp.days import Shift
from routeplan.planners.vrp.fixed_order import evaluate_route
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.solver import Routes
from routeplan.progress import silent
from routeplan.runtime.warnings_heard import hushed

RETRIES, RETRY_SHARE, RETRY_TEMPERATURE = 2, 0.08, 0.15
"""A row that does not fit its day on the road is barred from that day, and the search goes on."""
_ONE_DAY: dict[str, Any] = dict.fromkeys(("date", "last_date", "frequency", "min_gap_days"))
_NO_ROOM = (
    "It can be served alone, but does not fit on the days that it allows. Add a vehicle, or allow "
    "more days, load or time."
)


class Driven(NamedTuple):
    plans: list[Plan]  # for the days from today on
    unserved: tuple[Unserved, ...]


def driven(span: Span, team: Instance, routes: Routes, command: str) -> Driven:
    """A row has all its visits, or none."""
    possible, reasons, turn = list(span.possible), dict[int, Unserved](), 0
    while True:
        plans, barred = _DayByDay(span, team, routes, command).plans(), defaultdict(set)
        for day, plan in enumerate(plans, span.earlier.today):
            today = (own for v, own in routes.items() if day_of(team.fleet[v]) == day)
            number_of = {
                span.as_listed(team.stops[n]).key: n for own in today for n in stops_of(own)
            }
            for each in plan.unserved:
                for number in team.requests[number_of[each.stop.key]].stops:
                    barred[number].add(day)
                    reasons[number] = replace(each, stop=team.stops[number])
        if not barred:
            break
        team, routes = span.without_days(team, barred), on_patterns(team, routes, barred)
        if (turn := turn + 1) <= RETRIES:
            routes = span.searched(team, routes, RETRY_SHARE, RETRY_TEMPERATURE)
    span.possible = possible
    served = {stop for own in routes.values() for stop in stops_of(own)}
    has_hours = any(shift.max_week_s is not None for shift in team.fleet)
    no_room = _NO_ROOM + " The fleet's max_week_hours may be what binds." * has_hours
    left_out = [
        span.verdicts[number] or reasons.get(number) or Unserved(stop, "no_room", no_room)
        for number, stop in enumerate(team.stops)
        if number not in served
    ]
    in_order = in_list_order([*span.set_aside, *left_out], span.orders.values())
    return Driven(plans, tuple(replace(each, stop=span.as_listed(each.stop)) for each in in_order))


def durations_s(team: Instance, routes: Routes) -> dict[int, float]:
    """By vehicle, at the table's times."""
    tables = {v: evaluate_route(team, v, own).evaluation.timetable for v, own in routes.items()}
    return {vehicle: (own.end - own.leave) / 1000 for vehicle, own in tables.items()}


class _DayByDay:
    """A driver's week cannot grow too long on the road: each day may take only what the days before
    it have left, and the days after it are not expected to need."""

    def __init__(self, span: Span, team: Instance, routes: Routes, command: str) -> None:
        self._span, self._team, self._routes, self._command = span, team, routes, command
        self._shifts = [own for own in team.fleet if isinstance(own, Shift)]
        limited = {v: own for v, own in routes.items() if team.fleet[v].max_week_s is not None}
        self._worked_s = defaultdict(float, durations_s(team, limited))
        self._usual = self._chosen_drivers() if span.options.usual_cost else {}

    def plans(self) -> list[Plan]:
        span, plans = self._span, []
        for day in range(span.earlier.today, len(span.dates)):
            self._team.progress("Tracing", day / len(span.dates))
            vehicles = [v for v, shift in enumerate(self._shifts) if shift.day == day]
            with hushed(placing.__name__, vehicle_checks.__name__, replanning.__name__):
                plans.append(plan := self._plan(self._options(day, vehicles), vehicles))
            actual_s = {route.id: route.duration_s for route in plan.routes}
            self._worked_s |= {v: actual_s.get(self._shifts[v].name, 0) for v in vehicles}
        return plans

    def _chosen_drivers(self) -> Mapping[str, str]:
        """By customer: who makes most of the visits."""
        counts = defaultdict[str, Counter[str]](Counter)
        for vehicle, own in self._routes.items():
            for stop in stops_of(own):
                counts[self._team.stops[stop].customer_key][self._shifts[vehicle].driver_name] += 1
        return {name: own.most_common(1)[0][0] for name, own in counts.items() if own.total() > 1}

    def _options(self, day: int, vehicles: list[int]) -> DeliveryOptions:
        options, when = self._span.options, self._span.dates[day]
        listed = {own.name: own for own in options.fleet if own.works_on(when)}
        fleet = tuple(self._for_the_day(listed, v, vehicles) for v in vehicles if options.fleet)
        size = None if options.fleet else len(vehicles)
        return replace(options, date=when, fleet=fleet, vehicles=size, balance=False)

    def _for_the_day(
        self, listed: Mapping[str, Vehicle], vehicle: int, peers: list[int]
    ) -> Vehicle:
        shift = self._shifts[vehicle]
        own = replace(listed[shift.name], days=frozenset(), date=None, max_week_s=None)
        if shift.max_week_s is None:
            return own
        week = [v for v, other in enumerate(self._shifts) if other.week == shift.week]
        spare_s = shift.max_week_s - sum(self._worked_s[v] for v in week)
        most_s = self._worked_s[vehicle] + spare_s / len(set(week) & set(peers))
        stated_s = math.inf if own.max_duration_s is None else own.max_duration_s
        return replace(own, max_duration_s=min(max(math.floor(most_s * 1000) / 1000, 0), stated_s))

    def _order(self, number: int) -> Stop:
        stop = self._span.as_listed(self._team.stops[number])
        usual = stop.usual_driver or self._usual.get(stop.customer_key, "")
        return replace(stop, usual_driver=usual, days=frozenset(), **_ONE_DAY)

    def _plan(self, options: DeliveryOptions, vehicles: list[int]) -> Plan:
        span, team, depot = self._span, self._team, self._span.depot
        routes = {v: self._routes[v] for v in vehicles if v in self._routes}
        orders = [
            self._order(n) for n in sorted(n for own in routes.values() for n in stops_of(own))
        ]
        if not orders:
            described = options.described(depot)
            return Plan(command=self._command, options=described, routes=(), unserved=())
        rounds = {
            team.fleet[v].name: [self._order(a.stop).key if a.kind == VISIT else None for a in own]
            for v, own in routes.items()
        }
        fleet = named_fleet(options, depot, orders, ())
        day = day_on_roads(span.graph, orders, fleet, depot, options, None, silent)
        decisions = from_rounds(day, orders, rounds)
        records = {v: day.route(v, live)._record for v, live in decisions.routes.items()}
        sound = {
            n for n, v in decisions.on_routes.items() if not (r := records[v]) or not r.breaches
        }
        if loose := set(decisions.numbers.values()) - sound:
            decisions = replanning.fitted(decisions, loose, None, may_move=True).decisions
        return decisions.plan(self._command, {"exact": False, "interrupted": False})
