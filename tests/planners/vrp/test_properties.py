"""What must hold of any best plan, on problems small enough to try everything."""

from dataclasses import replace

import numpy as np
import pytest

import routeplan as rp
from tests.planners.vrp.small_days import SmallDay, random_windows


def another_vehicle(day):
    day.fleet.append(day.random_vehicle("more"))


def another_window(day):
    day.stops = [
        replace(s, more_windows=(*s.more_windows, *random_windows(day.chance, 1)))
        if s.more_windows
        else s
        for s in day.stops
    ]


def another_skill(day):
    day.fleet[0] = replace(day.fleet[0], skills=frozenset({"cold"}))


def longer_hours(day):
    day.fleet = [replace(vehicle, max_duration_s=None) for vehicle in day.fleet]


@pytest.mark.parametrize("ease", [another_vehicle, another_window, another_skill, longer_hours])
@pytest.mark.parametrize("seed", range(8))
def test_the_plan_is_the_best_and_more_freedom_never_makes_it_worse(seed, ease):
    day = SmallDay(f"{seed} {ease.__name__}")
    before = day.planned()
    assert before == day.best()
    ease(day)
    assert day.planned() == day.best() <= before


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("permission", [{"reload_s": 120}, {"soft_windows": True}, {"open": True}])
def test_a_permission_never_makes_the_plan_worse(seed, permission):
    day = SmallDay(seed)
    best = day.best()
    day.options |= permission
    assert day.planned() <= best


@pytest.mark.parametrize("seed", range(10))
def test_every_stop_may_have_a_priority_of_its_own(seed):
    day = SmallDay(seed, stops=5, vehicles=1, levels=1000)
    assert day.planned() == day.best()


@pytest.mark.parametrize("levels", [2, 10, 70, 200])
def test_one_stop_outweighs_all_of_lower_priority_at_any_number_of_levels(levels):
    stops = [rp.Stop(str(n), priority=n // 2) for n in range(2 * levels - 2)]
    stops.append(rp.Stop("top", priority=levels, demand=len(stops)))
    ids = "home", *(stop.id for stop in stops)
    table = np.full((len(ids),) * 2, 60)
    options = rp.DeliveryOptions(vehicles=1, capacity=len(stops) - 1, time_limit_s=0.2)
    plan = rp.solve(rp.Matrix.of(ids=ids, time_s=table, distance_m=table), stops, "home", options)
    assert [visit.stop.id for visit in plan.routes[0].visits] == ["top"]
