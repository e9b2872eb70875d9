"""`visits`: sweep the number of routes, score the records, and write out the best."""

import logging
import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from routeplan.activities import renumbered, stops_of
from routeplan.errors import InputError, NoPlanError
from routeplan.model import Location, Plan, Stop, Unserved, Vehicle, in_list_order
from routeplan.network.geometry import metres_per_degree, wrapped
from routeplan.network.graph import Graph
from routeplan.planners.shared.assumptions import say_tour_assumptions
from routeplan.planners.visits.choosing import chosen_record, values_of_k
from routeplan.planners.visits.clustering import window_clashes
from routeplan.planners.visits.limits import Limits
from routeplan.planners.visits.options import VisitOptions
from routeplan.planners.visits.records import Person, Record
from routeplan.planners.visits.routing import Order, Setting
from routeplan.planners.visits.sweep import Outcome, Sweep
from routeplan.planners.visits.tables import convergence
from routeplan.planners.vrp.costs import TracedRoute, cost_facts
from routeplan.planners.vrp.days import values_of
from routeplan.planners.vrp.daytime import first_leave_ms, leaving_from
from routeplan.planners.vrp.encoding import encode
from routeplan.planners.vrp.evaluate.stages import Terms
from routeplan.planners.vrp.fleet import check_fleet, with_break_in_shift
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.objective import FleetGoal
from routeplan.planners.vrp.on_roads import instance_on_roads
from routeplan.planners.vrp.reasons import hopeless_stops, why_left_out
from routeplan.planners.vrp.search.solve import StopRule, search
from routeplan.planners.vrp.solver import TourSolver
from routeplan.progress import Progress, silent
from routeplan.runtime.arrays import Array
from routeplan.runtime.infinity import INFINITY
from routeplan.runtime.workers import Workers
from routeplan.wording import counted

log = logging.getLogger(__name__)

MAX_VISITS = 3000
_YARDSTICK_SHARE = 0.1
_YARDSTICK_EFFORT = 0.03


def visits(
    graph: Graph,
    stops: Sequence[Stop],
    depot: Location | None,
    options: VisitOptions,
    *,
    progress: Progress = silent,
) -> Plan:
    """Among people who are all alike, on one day."""
    check_visits(stops)
    values_of_k(options, len(stops), quietly=True)
    if any(s.vehicle or s.skills or s.priority or s.release_s or s.max_ride_s for s in stops):
        log.warning(
            "visits shares stops among equals, and ignores vehicles, skills, release and priority, "
            "and limits on rides."
        )
    unset: dict[str, Any] = {"release_s": None, "max_ride_s": None, "demand": 0, "pickup": 0}
    stops = [replace(s, vehicle="", skills=frozenset(), priority=0, **unset) for s in stops]
    person = Vehicle(
        "",
        start=depot,
        end=depot,
        shift=options.shift and (options.shift[0], options.shift[1]),
        break_window=tuple(options.break_window),
        break_s=options.break_s,
        more_breaks=options.more_breaks,
        break_after_driving_s=options.break_after_driving_s,
        break_after_work_s=options.break_after_work_s,
    )
    check_fleet([person])
    terms = Terms(
        service_s=options.service_s,
        parking_s=options.parking_s,
        minimize=options.minimize,
        wait_cost=options.wait_cost,
    )
    instance = instance_on_roads(
        graph, stops, [with_break_in_shift(person)], depot, options, terms, progress
    )
    verdicts = hopeless_stops(instance)
    if instance.is_time_dependent:
        # Every stop must fit, so each that may not is tried by the clock.
        is_sure = not instance.terms.on_time_pct
        verdicts = [
            None
            if verdict is None and (is_sure or not instance.stops[n].windows)
            else why_left_out(instance, n, verdict)
            for n, verdict in enumerate(verdicts)
        ]
    possible = [number for number, verdict in enumerate(verdicts) if verdict is None]
    unserved = [*instance.unplaced, *filter(None, verdicts)]
    described = {"depot": depot and asdict(depot), **options.for_summary()}
    if not possible:
        return Plan(
            command="visits", options=described, routes=(), unserved=in_list_order(unserved, stops)
        )

    setting = Setting(instance, possible, *encode(instance, possible))
    setting.problem.stops["demand"] = 1  # a route's load is its number of stops
    points = _points(instance, possible)
    # With no shift, people leave before 08:00 only if no record could serve every stop otherwise.
    for first_ms in dict.fromkeys((first_leave_ms(instance, possible), 0)):
        own = setting._replace(problem=leaving_from(setting.problem, instance, first_ms))
        limits = Limits(options, len(possible))
        outcomes, interrupted = _sweep(own, points, limits, options, progress)
        found = [record for outcome in outcomes.values() for record in outcome.records]
        if interrupted or not all(record.left_out for record in found):
            break
    if options.pick is None and all(record.left_out for record in found):
        raise NoPlanError(_too_few_routes(setting, options, max(outcomes)))
    board, chosen, (team, traced) = chosen_record(
        found, limits, options, partial(_driven, setting, options.seed)
    )
    shift_s = options.shift[1] - options.shift[0] if options.shift else math.inf
    too_few = [k for k in outcomes if k * shift_s < setting.problem.stops["service"].sum() / 1000]
    say_tour_assumptions(graph, options, [each.route for each in traced], stops, shares_time=True)
    served = {stop for each in traced for stop in stops_of(each.activities)}
    detail = "It does not fit the windows and shift of its route in this record. Pick another."
    unserved += [
        Unserved(instance.stops[n], "no_room", detail) for n in possible if n not in served
    ]
    return Plan(
        command="visits",
        options=described,
        routes=tuple(each.route for each in traced),
        unserved=in_list_order(unserved, stops),
        facts={
            **board.facts(chosen),
            "interrupted": interrupted,
            **cost_facts(team, traced),
        },
        tables={
            **board.tables(chosen, too_few),
            "convergence": convergence({k: outcome.errors for k, outcome in outcomes.items()}),
        },
    )


def check_visits(stops: Sequence[Stop]) -> None:
    if len(stops) > MAX_VISITS:
        raise InputError(
            f"The list has {len(stops):,} stops, and visits takes up to {MAX_VISITS:,}. Split it "
            "by area, or use deliver --balance."
        )
    if any(stop.event for stop in stops):
        raise InputError("visits cannot plan shipments. Use deliver --balance.")


def _driven(
    setting: Setting, seed: int, record: Record
) -> tuple[Record, tuple[Instance, list[TracedRoute]]]:
    """With a person for each tour. One that breaks a rule on the road is repaired."""
    orders = [tour.order for tour in record.tours if tour.order]
    instance, most = setting.instance, max(map(len, orders), default=0) + 1
    people = [
        replace(instance.fleet[0], name=str(n + 1), max_stops=most) for n in range(len(orders) or 1)
    ]
    team = instance.with_tables_kept(fleet=people, bases=instance.bases * len(people))
    start = {n: renumbered(own, dict(enumerate(setting.numbers))) for n, own in enumerate(orders)}
    solver = TourSolver(team, start, StopRule(effort=0), seed, setting.numbers, Workers(1))
    traced = solver.solve().traced
    work = [Person(len(r.visits), r.duration_s, r.drive_s) for _, r, _, _ in traced]
    work += [Person(0, 0, 0)] * (len(record.people) - len(work))
    left_out = len(setting.numbers) - sum(person.stops for person in work)
    return replace(record, people=tuple(work), left_out=left_out), (team, traced)


def _points(instance: Instance, numbers: list[int]) -> Array:
    """Metres east and north of the first stop."""
    places = [instance.stops[n].location or instance.travels[0].spot(n) for n in numbers]
    lon, lat = np.array([(place.lon, place.lat) for place in places if place]).T
    east, north = metres_per_degree(lat.mean())
    return np.column_stack([wrapped(lon - lon[0]) * east, (lat - lat[0]) * north])


def _sweep(
    setting: Setting, points: Array, limits: Limits, options: VisitOptions, progress: Progress
) -> tuple[dict[int, Outcome], bool]:
    """Each k's outcome, and whether Ctrl-C cut the work short."""
    ks = values_of_k(options, len(points))
    seconds = options.time_limit_s
    through_all, base_s = _one_route(
        setting, options, seconds and seconds * _YARDSTICK_SHARE, progress
    )
    limits.allow_a_days_work(base_s)
    limits.settle_arithmetic(ks)
    with Workers(options.jobs, options.scheduler) as workers:
        seconds = seconds and seconds * (1 - _YARDSTICK_SHARE) / math.ceil(len(ks) / workers.count)
        clashes = window_clashes(setting.problem)
        sweep = Sweep(setting, points, clashes, options, limits, through_all, base_s, seconds)
        found = sorted(workers.each(sweep.records, ks, "Sharing out", progress))
    if not found:
        raise KeyboardInterrupt
    return {ks[index]: outcome for index, outcome in found}, workers.interrupted


def _fewest_routes(
    setting: Setting,
    options: VisitOptions,
    seconds: float | None,
    effort: float = 0.4,
    progress: Progress = silent,
) -> list[Order]:
    problem = setting.problem.with_count(len(setting.numbers))
    problem, stop_rule = (
        problem._replace(fleet_goal=int(FleetGoal.FEWEST)),
        StopRule(seconds, effort),
    )
    workers = Workers(options.jobs)
    solution = search(
        problem, setting.rules, [], stop_rule, options.seed, workers=workers, progress=progress
    )
    if solution.interrupted:
        raise KeyboardInterrupt
    return [route.activities for route in solution.itineraries]


def one_route_s(instance: Instance, visits: list[int], options: VisitOptions) -> float:
    """The yardstick for staff: the first of them makes every visit, on one day."""
    person = replace(Vehicle(**values_of(instance.fleet[0], Vehicle)), max_duration_s=None)
    alone = instance.with_tables_kept(fleet=[person], bases=instance.bases[:1])
    seconds = options.time_limit_s and options.time_limit_s * _YARDSTICK_SHARE
    return _one_route(Setting(alone, visits, *encode(alone, visits)), options, seconds, silent)[1]


def _one_route(
    setting: Setting, options: VisitOptions, seconds: float | None, progress: Progress
) -> tuple[Order, float]:
    """The yardstick: one route through every stop, with windows and shift ignored; and its
    seconds."""
    problem = setting.problem
    free = problem._replace(
        stops=problem.stops.copy(), types=problem.types.copy(), timed=False, counts_work=False
    )
    free.stops["opens"], free.stops["closes"], free.types["shift_end"] = 0, INFINITY, INFINITY
    setting = setting._replace(problem=free, rules=None)
    orders = _fewest_routes(setting, options, seconds, _YARDSTICK_EFFORT, progress)
    duration_ms = sum(setting.timed(order).duration_ms for order in orders)
    return [call for order in orders for call in order], round(duration_ms / 1000, 1)


def _too_few_routes(setting: Setting, options: VisitOptions, most: int) -> str:
    needed = len(_fewest_routes(setting, options, options.time_limit_s))
    if needed > most:
        fix = ": widen --k-range to that, or lengthen --shift"
    elif options.method == "kmeans":
        fix = ", but k-means found none: use --method refined"
    else:
        fix = ": raise --max-stops, or widen --k-range"
    return (
        "No record passes. What binds is the windows and the shift, as far as the search found. "
        f"A plan with {counted(needed, 'route')} keeps them{fix}."
    )
