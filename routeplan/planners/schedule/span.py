"""The days to be planned, as one instance in which the search chooses days and routes together."""

import logging
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date

from routeplan.activities import RELOAD, VISIT, Activity, stops_of
from routeplan.errors import InputError
from routeplan.model import MAX_IN_A_TABLE, MAX_STOPS, OTHER_DAY, Location, Stop, Unserved, Vehicle
from routeplan.network.graph import Graph
from routeplan.planners.delivery.options import DeliveryOptions, vehicles_of
from routeplan.planners.schedule.earlier import Earlier, dated
from routeplan.planners.schedule.patterns import Calendar, patterns_of
from routeplan.planners.schedule.shifts import shifts_of
from routeplan.planners.vrp.days import Recurring, Shift, values_of, visits_of
from routeplan.planners.vrp.evaluate.cargo import suits
from routeplan.planners.vrp.fixed_order import passable_route
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.on_roads import instance_on_roads
from routeplan.planners.vrp.reasons import hopeless_stops, worth_trying
from routeplan.planners.vrp.search.run import FIRST_TEMPERATURE
from routeplan.planners.vrp.search.solve import StopRule
from routeplan.planners.vrp.solver import EARLY_SHARE, Routes, TourSolver
from routeplan.planners.vrp.usual import (
    FREE_SHARE,
    FREE_TEMPERATURE,
    double_booking,
    price_of_usual,
)
from routeplan.progress import Progress
from routeplan.runtime.workers import Workers

log = logging.getLogger(__name__)

SIZING_SHARE = 0.04
"""Of the effort, for each size of an open fleet that is tried."""

Fleets = list[list[Vehicle]]
"""By day, with the options filled in."""


class Span:
    """The `orders` are the rows, by key. Those that are `set_aside` need no search to be left out.
    `ids` has the list's id for each that stands in for one. A single day may have no date."""

    def __init__(
        self,
        graph: Graph,
        stops: Sequence[Stop],
        ids: Mapping[str, str],
        depot: Location | None,
        options: DeliveryOptions,
        dates: Sequence[date | None],
        earlier: Earlier,
        workers: Workers,
        progress: Progress,
    ) -> None:
        self.graph, self.depot, self.options, self.dates = graph, depot, options, dates
        self.orders, self.earlier, self.workers = {s.key: s for s in stops}, earlier, workers
        self._ids, self._terms = ids, options.terms
        self.fleets, self.set_aside = self.fleets_of(options.vehicles or 1), list[Unserved]()
        if not any(self.fleets[earlier.today :]):
            raise InputError("No vehicle works on the days that are to be planned. Check its days.")
        for day, fleet in zip(dates, self.fleets, strict=True):
            if clash := double_booking(fleet):
                raise InputError(f"{f'On {day}, ' if day else ''}{clash}")
        recurring, shifts = self._recurring(stops), self._shifts(self.fleets)
        # Traffic and closures are those of a working day. Each day is driven on its own later.
        working = [dates[shift.day] for shift in shifts]
        typical = next((day for day in working if day and day.weekday() < 5), working[0])
        self.instance = instance_on_roads(
            graph, recurring, shifts, depot, replace(options, date=typical), options.terms, progress
        )
        self.set_aside += self.instance.unplaced
        self.verdicts = hopeless_stops(self.instance)
        self.possible = worth_trying(self.instance, self.verdicts)

    def as_listed(self, stop: Stop) -> Stop:
        return replace(self.orders[stop.key], id=self._ids.get(stop.id, stop.id))

    def fleets_of(self, size: int) -> Fleets:
        """The `size` counts only where no fleet is listed."""
        stops, names = list(self.orders.values()), [str(n + 1) for n in range(size)]
        every = vehicles_of(replace(self.options, date=None), self.depot, stops, names)
        return [[vehicle for vehicle in every if vehicle.works_on(day)] for day in self.dates]

    def team(self, fleets: Fleets, minds_drivers: bool = True) -> Instance:
        """The instance for other vehicles, each of which has the ends and roads of one of ours."""
        whole, shifts = self.instance, self._shifts(fleets, minds_drivers)
        pairs = zip(whole.fleet, whole.bases, strict=True)
        base_of = {(own.start, own.end, own.reload_s, own.profile): base for own, base in pairs}
        bases = [base_of[own.start, own.end, own.reload_s, own.profile] for own in shifts]
        terms = whole.terms if minds_drivers else replace(whole.terms, usual_ms=0, balance=False)
        return whole.with_tables_kept(fleet=shifts, bases=bases, terms=terms)

    def searched(
        self,
        team: Instance,
        start: Routes,
        share: float = 1,
        temperature: float = FIRST_TEMPERATURE,
        softness: float = 1,
    ) -> Routes:
        """At the table's times, with a `share` of the effort. It keeps to the daytime and has time
        in hand, unless more is served otherwise."""
        visits = visits_of(team.stops, self.possible)
        if self.workers.interrupted or not (visits and team.fleet):
            return start
        stop_rule, seed = StopRule(self.options.time_limit_s).share(share), self.options.seed
        solver = TourSolver(
            team,
            start,
            stop_rule,
            seed,
            visits,
            self.workers,
            (),
            (),
            temperature,
            softness=softness,
        )
        routes = solver.rough_routes()
        if count_of(routes) < len(visits) and solver.is_bound and not self.workers.interrupted:
            stop_rule = stop_rule.share(EARLY_SHARE)
            free = replace(solver, start=routes, stop_rule=stop_rule, has_defaults=False)
            routes = max(routes, free.rough_routes(), key=count_of)
        return routes

    def price_of_usual(self, team: Instance, routes: Routes, share: float = 1) -> dict[str, float]:
        """What some routes drive beyond a plan found from them with no usual drivers."""
        return price_of_usual(
            team,
            routes,
            lambda free: self.searched(free, routes, share * FREE_SHARE, FREE_TEMPERATURE),
        )

    def smallest_fleet(self) -> tuple[int, Routes]:
        """The fewest vehicles a day with which short searches serve as much as with any number; and
        their routes."""

        def tried(size: int) -> tuple[Counter[int], Routes]:
            routes = self.searched(self.team(self.fleets_of(size), False), {}, SIZING_SHARE)
            return Counter(vehicle // size for vehicle in routes), routes

        size = len(self.possible) or 1
        used, routes = tried(size)
        least = math.ceil(len(routes) / (len(self.dates) - self.earlier.today)) or 1
        most = max(used.values(), default=1)
        while least < most:
            fewer = (least + most) // 2
            _, found = tried(fewer)
            if count_of(found) < count_of(routes):
                least = fewer + 1
            else:
                most, size, routes = fewer, fewer, found
        return most, {v // size * most + v % size: own for v, own in routes.items()}

    def start_in(self, team: Instance) -> Routes:
        """The earlier schedule's rounds, without the rows that are then on no pattern of theirs."""
        number_of = {team.stops[number].key: number for number in self.possible}
        vehicle_of = {(day_of(own), own.name): v for v, own in enumerate(team.fleet)}
        routes = {}
        for day, name, listed in self.earlier.rounds(team.stops):
            keys = [
                own if (own := dated(key or "", self.dates[day])) in self._ids else key
                for key in listed
            ]
            order = [
                Activity(RELOAD) if key is None else Activity(VISIT, number_of[key])
                for key in keys
                if key is None or key in number_of
            ]
            if (vehicle := vehicle_of.get((day, name))) is not None:
                may_reload = team.fleet[vehicle].reload_s is not None
                order = [each for each in order if may_reload or each.kind == VISIT]
                if found := passable_route(team, vehicle, order):
                    routes[vehicle] = found.activities
        return on_patterns(team, routes)

    def without_days(self, team: Instance, barred: Mapping[int, Collection[int]]) -> Instance:
        """Bar some stops from some days. One that has no pattern left is no longer `possible`."""
        stops = list(team.stops)
        for number, days in barred.items():
            stop = stops[number]
            assert isinstance(stop, Recurring)
            if patterns := tuple(own for own in stop.patterns if set(own).isdisjoint(days)):
                stops[number] = replace(stop, patterns=patterns)
            else:
                self.possible.remove(number)
        return team.with_tables_kept(stops=stops)

    def _shifts(self, fleets: Fleets, minds_drivers: bool = True) -> list[Shift]:
        minds_drivers &= bool(self.options.usual_cost or self.options.balance)
        return shifts_of(fleets, self.earlier.today, self.earlier.worked, minds_drivers)

    def _suits(self, vehicle: Vehicle, stop: Stop) -> bool:
        return suits(vehicle, stop) and not self._terms.is_barred(stop, vehicle)

    def _recurring(self, stops: Sequence[Stop]) -> list[Recurring]:
        found, working = [], {day for day, fleet in enumerate(self.fleets) if fleet}
        dates = [day for day in self.dates if day]
        for stop in stops:
            own = {d for d in working if any(self._suits(v, stop) for v in self.fleets[d])}
            calendar = Calendar(dates, own or working, self.earlier.today)
            done = self.earlier.days_done(self.as_listed(stop))
            patterns = patterns_of(stop, calendar, done) if dates and stop.location else [(0,)]
            if isinstance(patterns, Unserved):
                self.set_aside.append(patterns)
            elif patterns[0]:
                is_free = self.options.usual_cost and not (stop.usual_driver or stop.event)
                group = stop.customer_key if is_free else None
                found.append(
                    Recurring(**values_of(stop, Stop), patterns=tuple(patterns), group=group)
                )
        outside = [each.stop for each in self.set_aside if each.reason == OTHER_DAY]
        if overdue := [s for s in outside if s.last_date and s.last_date < dates[0]]:
            log.warning(
                "Rows whose last date is before --days: %d, such as %s. They are not planned.",
                len(overdue), overdue[0].id,
            )  # fmt: skip
        elif outside and len(outside) == len(stops):
            log.warning("No row is for these days. The first is for %s.", outside[0].date)
        visits = sum(len(stop.patterns[0]) for stop in found)
        if len(found) > MAX_IN_A_TABLE or visits > MAX_STOPS:
            raise InputError(
                f"These days have {len(found):,} rows and {visits:,} visits, and the limits are "
                f"{MAX_IN_A_TABLE:,} and {MAX_STOPS:,}. Plan fewer days, or split the list by area."
            )
        return found


def count_of(routes: Routes) -> int:
    return sum(len(stops_of(own)) for own in routes.values())


def day_of(vehicle: Vehicle) -> int:
    assert isinstance(vehicle, Shift)
    return vehicle.day


def on_patterns(team: Instance, routes: Routes, gone: Collection[int] = ()) -> Routes:
    """Without the stops that are `gone`, and those whose days here are no pattern of theirs."""
    days = defaultdict(list)
    for vehicle, own in routes.items():
        for stop in stops_of(own):
            days[stop].append(day_of(team.fleet[vehicle]))

    def is_sound(number: int) -> bool:
        stop = team.stops[number]
        assert isinstance(stop, Recurring)
        return number not in gone and tuple(sorted(days[number])) in stop.patterns

    kept = {stop for stop in list(days) if all(map(is_sound, team.requests[stop].stops))}
    left = {v: [a for a in own if a.kind != VISIT or a.stop in kept] for v, own in routes.items()}
    return {vehicle: own for vehicle, own in left.items() if stops_of(own)}
