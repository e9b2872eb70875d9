"""A search by regions, and the bounds that spare it looks at the table."""

from dataclasses import replace

import numpy as np
import pytest

import routeplan as rp
from routeplan.activities import VISIT, Activity, stops_of
from routeplan.planners.vrp.search import regions
from routeplan.planners.vrp.search.run import RunBudget
from routeplan.planners.vrp.search.solve import StopRule, search
from routeplan.planners.vrp.search.subproblem import Subproblem
from routeplan.progress import silent
from routeplan.runtime.workers import Workers
from tests.commands import HELSINKI
from tests.planners.delivery.test_by_parts import DEPOT, HOUR, OTHER_DEPOT, rounds_of, some_stops
from tests.planners.vrp.test_search import price, random_problem


def cost_of(problem, plan):
    return sum(price(problem, route.activities) for route in plan)


def full_vans(seed):
    problem = random_problem(seed, 60, vehicle_count=13, limits=False)
    problem.stops["demand"], problem.types["capacity"] = 1, 5
    return problem, search(problem, stop_rule=StopRule(iterations=20), seed=seed).itineraries


@pytest.mark.parametrize("seed", range(5))
def test_no_new_place_beside_a_neighbour_weighs_less_than_its_bound(seed):
    problem = random_problem(seed, 12, limits=False)
    weight, poses = problem.tables[0], [range(*each.tolist()[:2]) for each in problem.stops]
    for stop, near in enumerate(problem.near):
        for rank in range(1, len(near)):
            beside, further = poses[near[rank]], [0, *(p for n in near[rank:] for p in poses[n])]
            for side, (tails, heads) in enumerate([(beside, further), (further, beside)]):
                into, out = weight[np.ix_(tails, poses[stop])], weight[np.ix_(poses[stop], heads)]
                assert problem.detours[stop, rank, side] == into.min() + out.min()


@pytest.mark.parametrize("seed", range(5))
def test_a_route_costs_the_same_in_a_subproblem(seed):
    problem, chance = random_problem(seed, 12, limits=False), np.random.default_rng(seed)
    stops = chance.permutation(12)[:5].tolist()
    route = [Activity(VISIT, stop, int(problem.stops["end_pose"][stop]) - 1) for stop in stops]
    part = Subproblem(problem, None, stops)
    assert price(part.problem, part.inward(route)) == price(problem, route)
    assert part.outward(part.inward(route)) == route


@pytest.mark.parametrize("runs", [1, 2, 7])
def test_regions_keep_every_stop_and_the_fleet_and_cost_less(runs):
    problem, start = full_vans(runs)
    plan = regions.improved_by_regions(
        problem, None, start, RunBudget(3000), runs, 0, Workers(2), silent
    )
    assert sorted(stop for route in plan for stop in stops_of(route.activities)) == [*range(60)]
    assert len(plan) <= 13
    assert cost_of(problem, plan) < 0.9 * cost_of(problem, start)


def test_ctrl_c_keeps_the_plan_so_far():
    def interrupt(task, share):
        if share > 0.5:
            raise KeyboardInterrupt

    (problem, start), workers = full_vans(0), Workers(1)
    plan = regions.improved_by_regions(
        problem, None, start, RunBudget(3000), 1, 0, workers, interrupt
    )
    assert workers.interrupted
    assert cost_of(problem, plan) < cost_of(problem, start)


def test_a_plan_by_regions_keeps_every_rule_on_any_number_of_cores(monkeypatch):
    rounds, divided = [], regions._divided
    monkeypatch.setattr(regions, "_divided", lambda *given: rounds.append(1) or divided(*given))
    monkeypatch.setattr(regions, "FEWEST_STOPS", 50)
    graph, stops = rp.load_graph(HELSINKI), some_stops(64)
    stops[0] = replace(stops[0], vehicle="V3")
    stops[10:12] = [
        replace(stop, id="S", event=event)
        for stop, event in zip(stops[10:12], ("pickup", "dropoff"), strict=True)
    ]
    van = rp.Vehicle("", capacity=4, reload_s=60, max_stops=9, shift=(8 * HOUR, 12 * HOUR))
    fleet = [replace(van, name=f"V{n}", start=(DEPOT, OTHER_DEPOT)[n % 2]) for n in range(9)]
    options = rp.DeliveryOptions(fleet=tuple(fleet), jobs=2)
    plan = rp.deliver(graph, stops, None, options)
    assert rounds
    assert not plan.unserved
    assert "0" in rounds_of(plan)["V3"]
    assert max(map(len, rounds_of(plan).values())) <= 9
    assert rounds_of(rp.deliver(graph, stops, None, replace(options, jobs=1))) == rounds_of(plan)
