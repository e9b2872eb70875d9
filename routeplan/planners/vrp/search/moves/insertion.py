"""What it costs to put one stop at one place."""

import math

from routeplan.planners.vrp.search.feasibility import NO_CHANGE, Change, check_route, new_change
from routeplan.planners.vrp.search.legs import (
    arrival_by,
    cost_by,
    least_cost,
    leg_cost,
    leg_distance,
    leg_time,
    time_by,
)
from routeplan.planners.vrp.search.moves.candidates import Candidate
from routeplan.planners.vrp.search.problem import ProblemData
from routeplan.planners.vrp.search.rules import Rules
from routeplan.planners.vrp.search.state import Tours, Workspace, may_reload_after, wide
from routeplan.planners.vrp.search.timing.workload import added_time_cost, is_balanced
from routeplan.runtime.arrays import Record
from routeplan.runtime.jit import inline_kernel, kernel
from routeplan.runtime.rng import uniform

QUICKEST_SHARE = 0.6
"""By the clock, a detour is taken to cost at least this share of what the table says."""

Position = tuple[float, Change]
"""The added cost, and the change."""


@inline_kernel
def _max_saved(problem: ProblemData, figures: Record) -> float:
    """By filling the route's waits, or by evening out work."""
    if not problem.counts_work:
        return 0.0
    if is_balanced(problem):
        return math.inf
    return figures.time_cost - problem.types[figures.type].waiting * figures.rest


@inline_kernel
def least_added(
    problem: ProblemData,
    rules: Rules | None,
    tours: Tours,
    candidate: Candidate,
    route: int,
    after: int,
    weight: int,
) -> float:
    """At a position whose two new legs have at least this `weight`. It rules most positions out
    with no look at the table, which is slow to read."""
    if rules is not None:  # noqa: SIM102
        if len(rules.speeds):
            return -math.inf
    figures = tours.routes[route]
    legs = 0.0 if problem.is_itemised else problem.types[figures.type].penalties * weight
    detour = legs - tours.nodes[after].leg_cost
    return candidate.extra + candidate.scale * detour - _max_saved(problem, figures)


@inline_kernel
def try_after(
    problem: ProblemData,
    rules: Rules | None,
    tours: Tours,
    work: Workspace,
    candidate: Candidate,
    after: int,
    best: Position,
) -> Position:
    """The better of `best` and this position."""
    stop, a = problem.stops[candidate.stop], tours.nodes[after]
    b = tours.nodes[a.next]
    if problem.timed and (a.depart > stop.closes or stop.opens + stop.service > b.latest):
        return best
    if rules is not None:
        return _try_with_rules(problem, rules, tours, work, candidate, after, best)
    figures = tours.routes[a.route]
    own, max_saved = problem.types[figures.type], _max_saved(problem, figures)
    least = candidate.extra - candidate.scale * a.leg_cost - max_saved
    for pose in range(stop.first_pose, stop.end_pose):
        if least + candidate.scale * least_cost(problem, own, a.pose, pose, b.pose) >= best[0]:
            continue
        detour = leg_cost(problem, own, a.pose, pose) + leg_cost(problem, own, pose, b.pose)
        added = candidate.extra + candidate.scale * (detour - a.leg_cost)
        if not added - max_saved < best[0]:
            continue
        if problem.timed:
            there, onward = (
                leg_time(problem, own, a.pose, pose),
                leg_time(problem, own, pose, b.pose),
            )
            start = max(a.depart + there, stop.opens)
            if start > stop.closes or start + stop.service + onward > b.latest:
                continue
            if problem.counts_work:
                added += added_time_cost(problem, tours, candidate.stop, after, there, onward, True)
        if added < best[0] and uniform(work.random) >= candidate.blink:
            best = added, new_change(candidate.stop, after, pose, 0, 0, candidate.type)
    return best


@kernel
def _try_with_rules(
    problem: ProblemData,
    rules: Rules,
    tours: Tours,
    work: Workspace,
    candidate: Candidate,
    after: int,
    best: Position,
) -> Position:
    """Also with a reload before it, after it or both. Only a promising change is checked whole."""
    number, a = candidate.stop, tours.nodes[after]
    stop, b, figures = problem.stops[number], tours.nodes[a.next], tours.routes[a.route]
    own, is_time_dependent = problem.types[figures.type], len(rules.speeds) > 0
    max_saved = _max_saved(problem, figures)
    if is_time_dependent and not is_balanced(problem):
        max_saved = figures.rough_cost
    for reloads in range(1 + may_reload_after(problem, own, after)):
        for then in range(1 + (own.reload_pose >= 0 and a.next < len(problem.stops))):
            for pose in range(stop.first_pose, stop.end_pose):
                detour = cost_by(problem, own, a.pose, pose, reloads)
                detour += cost_by(problem, own, pose, b.pose, then)
                least = added = candidate.extra + candidate.scale * (detour - a.leg_cost)
                hope = QUICKEST_SHARE if is_time_dependent else 1.0
                if not candidate.extra + hope * (added - candidate.extra) - max_saved < best[0]:
                    continue
                change = new_change(number, after, pose, reloads, then, candidate.type)
                if is_time_dependent:
                    least += _added_time_dependent(problem, rules, tours, change)
                elif problem.timed:
                    there = time_by(problem, own, a.pose, pose, reloads)
                    onward = time_by(problem, own, pose, b.pose, then)
                    start = max(a.depart + there, stop.opens)
                    if start > stop.closes or start + stop.service + onward > b.latest:
                        continue
                    if problem.counts_work:
                        least += added_time_cost(problem, tours, number, after, there, onward, True)
                if least >= best[0] or uniform(work.random) < candidate.blink:
                    continue
                if not rules.checks_insertions:
                    best = least, change
                    continue
                if figures.distance and own.reload_pose < 0 and candidate.type == figures.type:
                    further = leg_distance(problem, own, a.pose, pose)
                    further += leg_distance(problem, own, pose, b.pose)
                    further -= leg_distance(problem, own, a.pose, b.pose)
                    if figures.distance + further > rules.types[figures.type].max_distance:
                        continue
                timing = check_route(problem, rules, tours, work, wide(a.route), change, NO_CHANGE)
                if work.refused[a.route] == number:
                    return best
                added += timing.cost - figures.time_cost
                if added < best[0]:
                    best = added, change
    return best


@inline_kernel
def _added_time_dependent(
    problem: ProblemData, rules: Rules, tours: Tours, change: Change
) -> float:
    """Beyond the table's cost. It is infinite just if the stop cannot be on time; but otherwise a
    guess, which takes the route's other legs to last as long as they do now."""
    stop, a, pose = problem.stops[change.stop], tours.nodes[change.after], change.pose
    b, figures = tours.nodes[a.next], tours.routes[a.route]
    own, there, onward = problem.types[figures.type], 0, 0
    for depart in (a.depart, a.planned):
        arrive = arrival_by(problem, rules, own, a.pose, pose, change.reloads, depart)
        leave = max(arrive, stop.opens) + stop.service
        end = arrival_by(problem, rules, own, pose, b.pose, change.then_reloads, leave)
        if depart == a.depart and (arrive > stop.closes or end > b.latest):
            return math.inf
        there, onward = arrive - depart, end - leave
        if a.depart == a.planned:
            break
    usual = time_by(problem, own, a.pose, pose, change.reloads)
    usual += time_by(problem, own, pose, b.pose, change.then_reloads)
    delay = there + onward - usual
    if figures.size:
        delay -= a.leg_time - time_by(problem, own, a.pose, b.pose, b.reloads)
    added = added_time_cost(problem, tours, change.stop, change.after, there, onward, False)
    return (
        own.driving * delay
        + added
        + figures.time_cost
        - figures.rough_cost
        - own.waiting * figures.rest
    )
