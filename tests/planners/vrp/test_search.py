"""The tour kernels against brute force, on small random tables."""

from itertools import combinations, permutations, product

import numpy as np
import pytest

from routeplan.planners.vrp.search.evaluation import evaluate_all, reprice
from routeplan.planners.vrp.search.exact import best_tour
from routeplan.planners.vrp.search.exchange import exchange
from routeplan.planners.vrp.search.headings import choose_headings
from routeplan.planners.vrp.search.problem import make_problem, new_stops, new_vehicles
from routeplan.planners.vrp.search.solve import solve
from routeplan.planners.vrp.search.state import new_tours, new_workspace, orders_of
from routeplan.runtime.infinity import UNREACHABLE


def random_problem(seed, count, vehicle_count=1, limits=True):
    """Cost and time are unrelated, and keep no triangle inequality: the hardest case."""
    chance = np.random.default_rng(seed)
    stops = new_stops(chance.integers(1, 3, count), first_pose=1)
    size = stops["end_pose"][-1]
    cost, time = chance.integers(10, 100, (2, size, size), np.int32)
    vehicles = new_vehicles(vehicle_count, 0, 0)
    if limits:
        cost[chance.random(cost.shape) < 0.05] = UNREACHABLE
        stops["opens"] = chance.integers(0, 150, count)
        stops["closes"] = stops["opens"] + chance.integers(60, 300, count)
        stops["service"], stops["demand"] = (
            chance.integers(0, 20, count),
            chance.integers(1, 4, count),
        )
        vehicles["shift_end"], vehicles["capacity"] = 400, 9
    return make_problem(cost, time, stops, vehicles)


def price(problem, order):
    """The cost of one route, or None if it breaks a rule."""
    vehicle, cost, clock, at = problem.vehicles[0], 0, 0, 0
    for stop, pose in [*((problem.stops[n], pose) for n, pose in order), (None, 0)][
        : len(order) and None
    ]:
        if problem.cost[at, pose] == UNREACHABLE:
            return None
        cost, clock, at = cost + int(problem.cost[at, pose]), clock + problem.time[at, pose], pose
        if clock > (vehicle["shift_end"] if stop is None else stop["closes"]):
            return None
        clock = clock if stop is None else max(clock, stop["opens"]) + stop["service"]
    return (
        cost if sum(problem.stops["demand"][n] for n, _ in order) <= vehicle["capacity"] else None
    )


def every_heading(problem, numbers):
    runs = (range(*problem.stops[n].tolist()[:2]) for n in numbers)
    return (list(zip(numbers, poses, strict=True)) for poses in product(*runs))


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
    orders = solve(problem).orders
    pairs = product(cheapest_by_subset(problem).items(), repeat=2)
    expected = min((-len(a | b), x + y) for (a, x), (b, y) in pairs if not a & b)
    assert (-sum(map(len, orders)), sum(price(problem, order) for order in orders)) == expected


@pytest.mark.parametrize("vehicles", [1, 3])
@pytest.mark.parametrize("seed", range(5))
def test_relinking_keeps_every_stop_and_its_figures(seed, vehicles):
    problem = random_problem(seed, 12, vehicle_count=vehicles, limits=False)
    firsts = list(enumerate(problem.stops["first_pose"].tolist()))
    tours = new_tours(problem, [firsts[number::vehicles] for number in range(vehicles)])
    evaluate_all(problem, None, tours, work := new_workspace(problem, 0))
    seen = set()
    for stop in [*range(12)] * 3:
        exchange(problem, tours, work, stop, 1e9)
        reprice(problem, None, tours, work)
        orders = orders_of(tours)
        seen.add(str(orders))
        assert sorted(call for order in orders for call in order) == firsts
        costs = [price(problem, order) for order in orders]
        assert None in costs or tours.total["cost"][0] == sum(costs)
    assert len(seen) > 3


@pytest.mark.parametrize("seed", range(10))
def test_headings_for_a_fixed_order_equal_brute_force(seed):
    problem = random_problem(seed, 8, limits=False)
    orders = list(every_heading(problem, range(8)))
    tours = new_tours(problem, orders[:1])
    evaluate_all(problem, None, tours, work := new_workspace(problem, 0))
    choose_headings(problem, None, tours, work, 0)
    assert tours.total["cost"][0] == min(price(problem, order) for order in orders)
