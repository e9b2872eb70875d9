"""What it costs to put one stop at one place."""

from routeplan.planners.vrp.search.feasibility import Change, feasibility, new_change
from routeplan.planners.vrp.search.problem import Problem
from routeplan.planners.vrp.search.rules import HOPELESS, Rules
from routeplan.planners.vrp.search.state import Tours, Workspace, leg
from routeplan.planners.vrp.search.workload import added_work_cost
from routeplan.runtime.arrays import Record
from routeplan.runtime.infinity import UNREACHABLE
from routeplan.runtime.jit import inline_kernel, kernel
from routeplan.runtime.rng import uniform

Place = tuple[int, Change]
"""The added cost, and the change."""


@inline_kernel
def _saved(problem: Problem, a: Record, after: int) -> int:
    is_idle = after >= len(problem.stops) and a.next == after + 1
    return -problem.vehicles[a.route].fixed_cost if is_idle else a.leg_cost


@inline_kernel
def _is_on_time(stop: Record, a: Record, b: Record, there: int, onward: int) -> bool:
    arrive = a.depart + there
    return arrive <= stop.closes and max(arrive, stop.opens) + stop.service + onward <= b.latest


@inline_kernel
def try_after(
    problem: Problem,
    rules: Rules | None,
    tours: Tours,
    work: Workspace,
    number: int,
    after: int,
    blink: float,
    best: Place,
) -> Place:
    """The better of `best` and this place, which is overlooked by the chance `blink`."""
    stop, a = problem.stops[number], tours.nodes[after]
    b = tours.nodes[a.next]
    if problem.timed and (a.depart > stop.closes or stop.opens + stop.service > b.latest):
        return best
    if rules is not None:
        return _try_with_rules(problem, rules, tours, work, number, after, blink, best)
    saved = _saved(problem, a, after)
    for pose in range(stop.first_pose, stop.end_pose):
        there, onward = problem.cost[a.pose, pose], problem.cost[pose, b.pose]
        added = there + onward - saved
        if (added >= best[0] and not problem.counts_work) or max(there, onward) == UNREACHABLE:
            continue
        if problem.timed:
            there, onward = problem.time[a.pose, pose], problem.time[pose, b.pose]
            if not _is_on_time(stop, a, b, there, onward):
                continue
            if problem.counts_work:
                added += added_work_cost(problem, tours, number, after, there, onward)
        if added < best[0] and uniform(work.random) >= blink:
            best = added, new_change(number, after, pose, 0, 0)
    return best


@kernel
def _try_with_rules(
    problem: Problem,
    rules: Rules,
    tours: Tours,
    work: Workspace,
    number: int,
    after: int,
    blink: float,
    best: Place,
) -> Place:
    """Also with a reload before it, after it or both. Only a promising change is judged in full."""
    stop, a = problem.stops[number], tours.nodes[after]
    b, vehicle, saved = tours.nodes[a.next], problem.vehicles[a.route], _saved(problem, a, after)
    may_reload = vehicle.reload_pose >= 0
    for reloads in range(1 + (may_reload and after < len(problem.stops))):
        for then_reloads in range(1 + (may_reload and a.next < len(problem.stops))):
            first = vehicle.reload_pose if reloads else -1
            second = vehicle.reload_pose if then_reloads else -1
            for pose in range(stop.first_pose, stop.end_pose):
                there, onward = (
                    leg(problem.cost, a.pose, pose, first),
                    leg(problem.cost, pose, b.pose, second),
                )
                added = there + onward - saved
                if (added >= best[0] and not problem.counts_work) or max(
                    there, onward
                ) == UNREACHABLE:
                    continue
                there = leg(problem.time, a.pose, pose, first) + reloads * vehicle.reload_time
                onward = (
                    leg(problem.time, pose, b.pose, second) + then_reloads * vehicle.reload_time
                )
                if problem.timed and not _is_on_time(stop, a, b, there, onward):
                    continue
                least = added
                if problem.counts_work:
                    least += added_work_cost(problem, tours, number, after, there, onward)
                if least >= best[0] or uniform(work.random) < blink:
                    continue
                change = new_change(number, after, pose, reloads, then_reloads)
                late_cost, _, price = feasibility(problem, rules, tours, work, a.route, change)
                if late_cost == HOPELESS:
                    work.refused[a.route] = number
                    return best
                figures = tours.routes[a.route]
                added += late_cost - figures.late_cost + price - figures.work_cost
                if late_cost >= 0 and added < best[0]:
                    best = added, change
    return best
