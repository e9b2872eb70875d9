"""The tour kernels against brute force, on small random tables."""

from itertools import combinations, permutations, product

import numpy as np
import pytest

from routeplan.activities import END, START, VISIT, Activity
from routeplan.planners.vrp.objective import Balance
from routeplan.planners.vrp.search.evaluation import evaluate_all, reprice, retime_from
from routeplan.planners.vrp.search.exact import best_tour
from routeplan.planners.vrp.search.moves.exchange import exchange
from routeplan.planners.vrp.search.moves.headings import choose_headings
from routeplan.planners.vrp.search.moves.reversal import reverse
from routeplan.planners.vrp.search.partitioning import RoutePool, recombined
from routeplan.planners.vrp.search.problem import make_problem, new_stops, new_types
from routeplan.planners.vrp.search.run import Run, RunBudget
from routeplan.planners.vrp.search.solve import search
from routeplan.planners.vrp.search.state import (
    Itinerary,
    copy_of,
    itineraries_of,
    new_tours,
    new_workspace,
)
from routeplan.planners.vrp.search.timing.workload import added_time_cost, time_cost
from routeplan.runtime.infinity import UNREACHABLE
from routeplan.runtime.workers import Workers


def random_problem(seed, count, vehicle_count=1, limits=True):
    """Cost and time are unrelated, and keep no triangle inequality: the hardest case."""
    chance = np.random.default_rng(seed)
    stops = new_stops(chance.integers(1, 3, count), first_pose=1)
    size = stops["end_pose"][-1]
    cost, _ = tables = chance.integers(10, 100, (2, size, size), np.int32)
    vehicles = new_types([vehicle_count])
    if limits:
        cost[chance.random(cost.shape) < 0.05] = UNREACHABLE
        stops["opens"] = chance.integers(0, 150, count)
        stops["closes"] = stops["opens"] + chance.integers(60, 300, count)
        stops["service"], stops["demand"] = (
            chance.integers(0, 20, count),
            chance.integers(1, 4, count),
        )
        vehicles["shift_end"], vehicles["capacity"] = 400, 9
    return make_problem(tables, stops, vehicles)


def in_first_poses(problem):
    return [Activity(VISIT, *each) for each in enumerate(problem.stops["first_pose"].tolist())]


def price(problem, order):
    """The cost of one route, or None if it breaks a rule."""
    vehicle, (weight, time), cost, clock, at = problem.types[0], problem.tables, 0, 0, 0
    for stop, pose in [*((problem.stops[n], pose) for _, n, pose in order), (None, 0)][
        : len(order) and None
    ]:
        if weight[at, pose] == UNREACHABLE:
            return None
        cost, clock, at = cost + int(weight[at, pose]), clock + time[at, pose], pose
        if clock > (vehicle["shift_end"] if stop is None else stop["closes"]):
            return None
        clock = clock if stop is None else max(clock, stop["opens"]) + stop["service"]
    return (
        cost
        if sum(problem.stops["demand"][n] for _, n, _ in order) <= vehicle["capacity"]
        else None
    )


def every_heading(problem, numbers):
    runs = (range(*problem.stops[n].tolist()[:2]) for n in numbers)
    return (
        [Activity(VISIT, *each) for each in zip(numbers, poses, strict=True)]
        for poses in product(*runs)
    )


def cheapest_by_subset(problem):
    best = {}
    for size in range(len(problem.stops) + 1):
        for subset in combinations(range(len(problem.stops)), size):
            orders = (o for each in permutations(subset) for o in every_heading(problem, each))
            costs = [cost for order in orders if (cost := price(problem, order)) is not None]
            if costs:
                best[frozenset(subset)] = min(costs)
    return best


@pytest.mark.parametrize("seed", range(20))
def test_the_exact_tour_equals_brute_force(seed):
    problem = random_problem(seed, 5, limits=seed % 4 > 0)
    order = best_tour(problem)
    expected = min((-len(subset), cost) for subset, cost in cheapest_by_subset(problem).items())
    assert (-len(order), price(problem, order)) == expected


@pytest.mark.parametrize("seed", range(20))
def test_the_search_with_two_vehicles_equals_brute_force(seed):
    problem = random_problem(seed, 5, vehicle_count=2, limits=seed % 4 > 0)
    orders = [route.activities for route in search(problem).itineraries]
    pairs = product(cheapest_by_subset(problem).items(), repeat=2)
    expected = min((-len(a | b), x + y) for (a, x), (b, y) in pairs if not a & b)
    assert (-sum(map(len, orders)), sum(price(problem, order) for order in orders)) == expected


@pytest.mark.parametrize("vehicles", [1, 3])
@pytest.mark.parametrize("seed", range(5))
def test_exchanging_keeps_every_stop_and_its_figures(seed, vehicles):
    problem = random_problem(seed, 12, vehicle_count=vehicles, limits=False)
    firsts = in_first_poses(problem)
    tours = new_tours(
        problem, [Itinerary(0, firsts[number::vehicles]) for number in range(vehicles)]
    )
    evaluate_all(problem, None, tours, work := new_workspace(problem, 0))
    seen = set()
    for stop in [*range(12)] * 3:
        exchange(problem, tours, work, stop, 1e9)
        reprice(problem, None, tours, work)
        orders = [route.activities for route in itineraries_of(problem, tours)]
        seen.add(str(orders))
        assert sorted(call for order in orders for call in order) == firsts
        costs = [price(problem, order) for order in orders]
        assert None in costs or tours.total["cost"][0] == sum(costs)
    assert len(seen) > 3


@pytest.mark.parametrize("seed", range(10))
def test_headings_for_a_fixed_order_equal_brute_force(seed):
    problem = random_problem(seed, 8, limits=False)
    orders = list(every_heading(problem, range(8)))
    tours = new_tours(problem, [Itinerary(0, orders[0])])
    evaluate_all(problem, None, tours, work := new_workspace(problem, 0))
    choose_headings(problem, None, tours, work, 0)
    assert tours.total["cost"][0] == min(price(problem, order) for order in orders)


@pytest.mark.parametrize("seed", range(30))
def test_the_quick_price_of_an_insertion_equals_timing_every_departure(seed):
    problem = random_problem(seed, 3).balanced(Balance(150, 40, 1, 0.2))
    problem.types["waiting"], stops, time = 0.25, problem.stops, problem.tables[1]

    def slow_price(order):
        durations = []
        for leave in range(400):
            clock, busy, at = leave, 0, 0
            for _, stop, pose in order:
                clock += time[at, pose]
                clock = 999 if clock > stops["closes"][stop] else max(clock, stops["opens"][stop])
                clock += stops["service"][stop]
                busy, at = busy + time[at, pose] + stops["service"][stop], pose
            if clock + time[at, 0] <= 400:
                durations.append(clock + time[at, 0] - leave)
        own, busy = problem.types[0], busy + time[at, 0]
        return time_cost(problem, own, min(durations), busy, 0) if durations else None

    for order in permutations(in_first_poses(problem)):
        for at, (_, stop, pose) in enumerate(order):
            rest = [*order[:at], *order[at + 1 :]]
            if None not in (whole := slow_price(order), without := slow_price(rest)):
                tours = new_tours(problem, [Itinerary(0, rest)])
                evaluate_all(problem, None, tours, new_workspace(problem, 0))
                before, after = [Activity(START, 3, 0), *rest][at], [*rest, Activity(END, 4, 0)][at]
                legs = int(time[before.row, pose]), int(time[pose, after.row])
                added = added_time_cost(problem, tours, stop, before.stop, *legs, True)
                assert added == pytest.approx(whole - without)


@pytest.mark.parametrize("seed", range(5))
def test_reversing_turns_just_one_stretch_round(seed):
    problem = random_problem(seed, 12, limits=False)
    order = in_first_poses(problem)
    tours, turned = new_tours(problem, [Itinerary(0, order)]), 0
    evaluate_all(problem, None, tours, work := new_workspace(problem, seed))
    for stop in [*range(12)] * 2:
        reverse(problem, tours, work, stop, 1e9)
        reprice(problem, None, tours, work)
        [(_, new)] = itineraries_of(problem, tours)
        if moved := [n for n in range(12) if new[n] != order[n]]:
            stretch = slice(moved[0], moved[-1] + 1)
            assert new[stretch] == order[stretch][::-1]
        assert tours.total["cost"][0] == price(problem, new)
        order, turned = new, turned + bool(moved)
    assert turned > 5


@pytest.mark.parametrize("seed", range(10))
def test_retiming_from_a_new_stop_equals_retiming_the_route(seed):
    problem = random_problem(seed, 9)
    problem.stops["closes"] *= 3
    order, work = in_first_poses(problem), new_workspace(problem, 0)
    whole = new_tours(problem, [Itinerary(0, order)])
    evaluate_all(problem, None, whole, work)
    for new in range(9):
        without, quick = (
            new_tours(problem, [Itinerary(0, order[:new] + order[new + 1 :])]),
            copy_of(whole),
        )
        evaluate_all(problem, None, without, work)
        quick.nodes[["depart", "latest"]] = without.nodes[["depart", "latest"]]
        retime_from(problem, quick, new)
        assert (quick.nodes == whole.nodes).all()


@pytest.mark.parametrize("seed", range(8))
def test_recombining_finds_the_best_plan_that_the_pool_holds(seed):
    problem, chance = random_problem(seed, 7, 3, limits=False), np.random.default_rng(seed)
    calls, pool = in_first_poses(problem), RoutePool(7)
    plans = []
    for _ in range(25):
        route = chance.integers(3, size=7)
        orders = [[calls[n] for n in chance.permutation(7) if route[n] == r] for r in range(3)]
        tours = new_tours(problem, [Itinerary(0, order) for order in orders])
        evaluate_all(problem, None, tours, new_workspace(problem, 0))
        plans.append((tours.total["cost"][0], pool.add(problem, tours)))
    orders = [[calls[stop] for stop in column.stops] for column in pool.columns.values()]
    choices = (some for count in (1, 2, 3) for some in combinations(orders, count))
    least = min(
        sum(price(problem, order) for order in some)
        for some in choices
        if sum(map(len, some)) == 7 and len(set().union(*some)) == 7
    )
    found = recombined(problem, pool, max(plans)[1], 60)
    assert sorted(call for _, order in found for call in order) == calls
    assert sum(price(problem, order) for _, order in found) == least


def test_a_search_in_stages_gives_one_plan_on_any_number_of_cores():
    problem = random_problem(1, 45, vehicle_count=12)
    one, two = (search(problem, workers=Workers(jobs)).itineraries for jobs in (1, 2))
    assert one == two
    assert len(one) <= 12
    assert None not in [price(problem, order) for _, order in one]


@pytest.mark.parametrize("seed", range(5))
def test_a_stop_that_fits_nowhere_keeps_no_other_out_of_a_first_plan(seed):
    problem = random_problem(seed, 20, vehicle_count=2, limits=False)
    problem.stops["demand"], problem.types["capacity"] = [99] + [1] * 19, 10
    assert Run(problem, None, RunBudget(1), seed).best.total["unserved"][0] == 1
