"""Plans made a part at a time, with the sizes lowered so that a small list is divided."""

import random
from dataclasses import replace

import numpy as np
import pytest

import routeplan as rp
from routeplan.io.problems import distances
from routeplan.planners.delivery import dividing
from routeplan.runtime.workers import Workers
from tests.commands import HELSINKI, run, write

HOUR = 3600
DEPOT, OTHER_DEPOT = rp.Location(60.1673, 24.9478), rp.Location(60.1745, 24.9440)


@pytest.fixture
def divisions(monkeypatch):
    """The parts of each round."""
    for name, size in (("DIVIDED_FROM", 50), ("PART_STOPS", 30), ("PART_ROUTES", 3)):
        monkeypatch.setattr(dividing, name, size)
    monkeypatch.setattr(dividing, "MAX_IN_A_TABLE", 50)
    monkeypatch.setattr("routeplan.planners.delivery.by_parts.RUNS", 0.1)
    found, parts = [], dividing.Divider.parts
    monkeypatch.setattr(
        dividing.Divider, "parts", lambda *given: found.append(parts(*given)) or found[-1]
    )
    return found


@pytest.fixture(scope="module")
def graph():
    return rp.load_graph(HELSINKI)


def some_stops(count=120, seed=0):
    chance = random.Random(seed)
    return [
        rp.Stop(str(n), rp.Location(chance.uniform(60.165, 60.170), chance.uniform(24.937, 24.950)))
        for n in range(count)
    ]


def rounds_of(plan):
    return {route.id: [visit.stop.key for visit in route.visits] for route in plan.routes}


def test_full_vans_serve_all_at_about_the_cost_of_one_search(graph, divisions, monkeypatch):
    stops, options = some_stops(), rp.DeliveryOptions(vehicles=12, capacity=10)
    monkeypatch.setattr("routeplan.planners.delivery.by_parts.ROUNDS", 20)
    plan = rp.deliver(graph, stops, DEPOT, options)
    assert min(map(len, divisions)) >= 4
    assert not plan.unserved
    assert rounds_of(rp.deliver(graph, stops, DEPOT, replace(options, jobs=1))) == rounds_of(plan)
    monkeypatch.setattr(dividing, "DIVIDED_FROM", 1000)
    whole = rp.deliver(graph, stops, DEPOT, options)
    assert plan.summary["cost"] < 1.06 * whole.summary["cost"]


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"speeds": "city", "on_time_pct": 80},
        {"soft_windows": True, "time_limit_s": 1},
    ],
)
def test_every_rule_holds_and_every_row_is_accounted_for(graph, divisions, more):
    stops = some_stops()
    for n in range(0, 120, 7):
        stops[n] = replace(stops[n], window_start_s=9 * HOUR, window_end_s=10 * HOUR)
    stops[1:5] = [
        replace(stops[1], vehicle="V7"),
        replace(stops[2], skills=frozenset({"cold"})),
        replace(stops[3], demand=99),
        replace(stops[4], vehicle="nobody"),
    ]
    for n in range(100, 120, 2):
        stops[n : n + 2] = [
            replace(stop, id=f"S{n}", event=event)
            for stop, event in zip(stops[n : n + 2], ("pickup", "dropoff"), strict=True)
        ]
    fleet = tuple(
        rp.Vehicle(
            f"V{n}", start=(DEPOT, OTHER_DEPOT)[n % 2], capacity=10, shift=(8 * HOUR, 12 * HOUR)
        )
        for n in range(14)
    )
    fleet += (replace(fleet[0], name="Cold", skills=frozenset({"cold"}), profile="car"),)
    more = more | {"speeds": rp.load_speeds("city")} if "speeds" in more else more
    options = rp.DeliveryOptions(fleet=fleet, service_s=120, **more)
    plan = rp.deliver(graph, stops, None, options)
    assert divisions
    assert {u.stop.id: u.reason for u in plan.unserved} == {
        "3": "too_big",
        "4": "no_such_vehicle",
    }
    rounds = rounds_of(plan)
    assert "1" in rounds["V7"]
    assert "2" in rounds["Cold"]
    assert sum(map(len, rounds.values())) == 118
    checked = rp.check(graph, stops, rounds, None, options)
    assert checked.facts["broken"] == 0
    assert checked.summary["drive_s"] == pytest.approx(plan.summary["drive_s"], rel=0.01)
    assert ("safety_cost" in plan.facts) == ("on_time_pct" in more)


def test_an_open_fleet_is_numbered_from_one_and_an_earlier_order_is_kept(graph, divisions):
    stops, options = some_stops(), rp.DeliveryOptions(capacity=11)
    first = rounds_of(rp.deliver(graph, stops[:110], DEPOT, options))
    assert list(first) == [str(n) for n in range(1, 11)]
    plan = rp.deliver(graph, stops, DEPOT, options, start_from=first, keep_order=True)
    assert not plan.unserved
    for name, order in first.items():
        assert [key for key in rounds_of(plan)[name] if key in order] == order


def test_an_interrupt_leaves_a_sound_plan(graph, divisions, monkeypatch):
    each = Workers.each

    def interrupted(self, *given):
        yield from each(self, *given)
        self.interrupted = len(divisions) == 2

    monkeypatch.setattr(Workers, "each", interrupted)
    plan = rp.deliver(graph, some_stops(), DEPOT, rp.DeliveryOptions(vehicles=13, capacity=10))
    assert plan.facts["interrupted"]
    assert plan.summary["served"] == 120
    assert len(divisions) == 2


def test_too_few_vehicles_for_a_plan_past_one_table_are_refused(graph, divisions, monkeypatch):
    monkeypatch.setattr(dividing, "MAX_PART_STOPS", 100)
    with pytest.raises(rp.InputError, match="a vehicle for each 50"):
        rp.deliver(graph, some_stops(), DEPOT, rp.DeliveryOptions(vehicles=2))


def test_points_on_a_plane_need_no_table(divisions, monkeypatch, tmp_path):
    monkeypatch.setattr(distances, "_MAX_HELD", 10)
    points = np.random.default_rng(0).integers(0, 1000, (101, 2))
    lines = ["TYPE: CVRP", "DIMENSION: 101", "CAPACITY: 10", "NODE_COORD_SECTION"]
    lines += [f"{n} {x} {y}" for n, (x, y) in enumerate(points, 1)]
    lines += ["DEMAND_SECTION", *(f"{n} {int(n > 1)}" for n in range(1, 102))]
    run("solve", write(tmp_path / "p.vrp", "\n".join(lines)), "-o", tmp_path / "p.sol")
    *rows, cost = (tmp_path / "p.sol").read_text().splitlines()
    routes = [[0, *map(int, row.split(":")[1].split()), 0] for row in rows]
    assert divisions
    assert sorted(n for route in routes for n in route if n) == list(range(1, 101))
    assert max(map(len, routes)) <= 12
    legs = np.concatenate([np.diff(points[route], axis=0) for route in routes])
    assert cost == f"Cost {np.floor(np.hypot(*legs.T) + 0.5).sum():.0f}"


def test_stops_that_are_left_over_go_to_the_routes_that_have_room(graph, divisions):
    stops, options = some_stops(), rp.DeliveryOptions(vehicles=12, capacity=10)
    earlier = {str(n + 1): [str(k) for k in range(10 * n, 10 * n + 10)] for n in range(12)}
    earlier["12"] = earlier["12"][:1]
    assert not rp.deliver(
        graph, stops, DEPOT, options, start_from=earlier, keep_order=True
    ).unserved
