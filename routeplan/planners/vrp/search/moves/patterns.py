"""Placing a request in a plan of several days: on the cheapest of its patterns, or not at all.

Each visit of a request is a stop of the search. They are alike, so any may go on any of its days.
"""

import math

from routeplan.planners.vrp.search.drivers import minds_drivers, overworked_route, set_prices
from routeplan.planners.vrp.search.evaluation import evaluate
from routeplan.planners.vrp.search.feasibility import NO_CHANGE, new_change
from routeplan.planners.vrp.search.moves.pairs import NO_PLACING, Placing
from routeplan.planners.vrp.search.moves.placing import best_placing, partner_of, put_in
from routeplan.planners.vrp.search.problem import ANY_DAY, ProblemData
from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.state import (
    POOLED,
    Tours,
    Workspace,
    add_to_pool,
    day_of,
    leave_out,
    start_node,
    unlink,
    wide,
)
from routeplan.runtime.arrays import Record
from routeplan.runtime.jit import inline_kernel, kernel
from routeplan.runtime.rng import below


@kernel
def place_visits(
    problem: ProblemData,
    rules: Rules | None,
    tours: Tours,
    work: Workspace,
    stop: int,
    blink: float,
) -> float:
    """Place all that are pooled of the visits of a stop's request. Returns the added cost, which is
    infinite if the request is left out."""
    total, visit, is_priced = 0.0, stop, False
    for price in work.prices[: len(work.prices) if problem.limits_weeks else 0]:
        price.barred = -1
    while visit >= 0:
        taken = days_taken(problem, tours, stop)
        if minds_drivers(problem):
            set_prices(problem, tours, work, stop)
        days, placing = _days_left(problem, stop, taken), NO_PLACING
        is_last = _next_pooled(problem, tours, visit) < 0
        if not is_priced and not is_last:
            _price_days(problem, rules, tours, work, visit, days, blink)
        if is_priced or not is_last:
            day = _next_day(problem, work, stop, taken)
            days = 1 << day if day >= 0 else 0
            if days and not work.offers[day].is_new:  # or else other days were tried in its route
                placing = _placing_of(work.offers[day], visit)
        if days and placing[1].after < 0:
            placing = _on_days(problem, rules, tours, work, visit, days, 0.0 if taken else blink)
        if placing[1].after < 0:
            _withdraw(problem, rules, tours, work, stop, True)
            return math.inf
        is_priced = not minds_drivers(problem)
        put_in(problem, rules, tours, work, placing)
        if overworked_route(problem, tours, work) >= 0:
            if work.prices[placing[1].type].barred == stop:
                _withdraw(problem, rules, tours, work, stop, True)
                return math.inf
            work.prices[placing[1].type].barred = stop
            _withdraw(problem, rules, tours, work, visit, False)
            continue
        total += placing[0]
        visit = _next_pooled(problem, tours, visit)
    return total


@inline_kernel
def _placing_of(offer: Record, stop: int) -> Placing:
    change = new_change(stop, offer.after, offer.pose, offer.reloads, offer.then, offer.type)
    return offer.added, change, NO_CHANGE


@inline_kernel
def days_taken(problem: ProblemData, tours: Tours, stop: int) -> int:
    """A bit for each day on which its request has a visit; or -1, if two are on one day."""
    taken, visit = 0, stop
    while True:
        if tours.nodes[visit].route >= 0:
            bit = 1 << day_of(problem, tours, tours.nodes[visit].route)
            taken |= -1 if taken & bit else bit
        visit = problem.stops[visit].next_visit
        if visit == stop:
            return taken


@kernel
def stray_from_pattern(problem: ProblemData, tours: Tours, route: int) -> int:
    """A stop of the route whose request is on days that no pattern of its own has, or -1."""
    stop = wide(tours.nodes[start_node(problem, route)].next)
    while stop < len(problem.stops):
        own, taken, fits = problem.stops[stop], days_taken(problem, tours, stop), False
        for pattern in problem.patterns[own.first_pattern : own.end_pattern]:
            fits |= pattern & taken == taken
        if not fits:
            return stop
        stop = wide(tours.nodes[stop].next)
    return -1


@inline_kernel
def _days_left(problem: ProblemData, stop: int, taken: int) -> int:
    own, days = problem.stops[stop], 0
    for pattern in problem.patterns[own.first_pattern : own.end_pattern]:
        if pattern & taken == taken:
            days |= pattern
    return days & ~taken


@inline_kernel
def _next_pooled(problem: ProblemData, tours: Tours, stop: int) -> int:
    visit = wide(problem.stops[stop].next_visit)
    while visit != stop and tours.nodes[visit].route != POOLED:
        visit = wide(problem.stops[visit].next_visit)
    return visit if visit != stop else -1


@kernel
def _on_days(
    problem: ProblemData,
    rules: Rules | None,
    tours: Tours,
    work: Workspace,
    stop: int,
    days: int,
    blink: float,
) -> Placing:
    work.counts[0].days = days
    placing = best_placing(problem, rules, tours, work, stop, blink, math.inf, True)
    work.counts[0].days = ANY_DAY
    return placing


@inline_kernel
def _price_days(
    problem: ProblemData,
    rules: Rules | None,
    tours: Tours,
    work: Workspace,
    stop: int,
    days: int,
    blink: float,
) -> None:
    for day in range(len(work.offers)):
        offer = work.offers[day]
        offer.added, offer.is_new = math.inf, 0
        if days >> day & 1:
            offer.added, change, _ = _on_days(problem, rules, tours, work, stop, 1 << day, blink)
            _, offer.after, offer.pose, offer.reloads, offer.then, offer.type = change
            if change.after >= 0:
                offer.is_new = tours.routes[tours.nodes[change.after].route].size == 0


@kernel
def _next_day(problem: ProblemData, work: Workspace, stop: int, taken: int) -> int:
    """Any that is not taken yet of the days of the best pattern; or -1 if none can be completed."""
    own, best, least = problem.stops[stop], 0, (0, math.inf)
    for pattern in problem.patterns[own.first_pattern : own.end_pattern]:
        if pattern & taken != taken or pattern >> len(work.offers):
            continue
        left, vehicles, cost = pattern & ~taken, 0, 0.0
        for day in range(len(work.offers)):
            if left >> day & 1:
                vehicles += problem.fleet_goal * work.offers[day].is_new
                cost += work.offers[day].added
        if cost < math.inf and (not best or (vehicles, cost) < least):
            best, least = left, (vehicles, cost)
    day = below(work.random, len(work.offers)) if best else -1
    while best and not best >> day & 1:
        day = (day + 1) % len(work.offers)
    return day


@kernel
def _withdraw(
    problem: ProblemData,
    rules: Rules | None,
    tours: Tours,
    work: Workspace,
    stop: int,
    is_for_good: bool,
) -> None:
    """Put one visit back in the pool; or, for good, leave its whole request out."""
    visit = stop
    while True:
        route = wide(tours.nodes[visit].route)
        for end in (visit, partner_of(rules, visit)):
            if end >= 0 and route >= 0:
                unlink(problem, tours, work, end)
                if end not in work.pool[: work.counts[0].pooled]:
                    add_to_pool(tours, work, end)
            if end >= 0 and is_for_good:
                leave_out(problem, tours, end)
        if route >= 0:
            evaluate(problem, rules, tours, work, route)
        visit = wide(problem.stops[visit].next_visit)
        if visit == stop or not is_for_good:
            return
