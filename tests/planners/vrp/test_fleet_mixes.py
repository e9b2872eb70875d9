"""Random mixes of every rule, against plain arithmetic, `check` and brute force."""

import math
from itertools import permutations, product

import pytest

import routeplan as rp
from routeplan.planners.delivery.options import vehicles_of
from routeplan.planners.vrp.fixed_order import examined
from routeplan.planners.vrp.instance import Halt
from routeplan.planners.vrp.on_roads import instance_on_roads
from routeplan.progress import silent
from tests.commands import write
from tests.random_maps import RandomTown

START, MINUTE = 8 * 3600, 60


def random_day(path, seed, stop_count, vehicle_count):
    town = RandomTown(path / "town.osm", seed, side=5)
    chance = town.chance

    def sometimes(draw, otherwise=None):
        """A rule is in about half of the days, and then on about half of the rows."""
        is_used = chance.random() < 0.5
        return lambda: draw() if is_used and chance.random() < 0.6 else otherwise

    def minutes(low, high):
        return chance.randint(low, high) * MINUTE

    def windows():
        opens = START + minutes(0, 15)
        return ((opens, opens + minutes(1, 8)), (opens + minutes(12, 15), opens + minutes(16, 25)))

    stops = town.random_stops(
        stop_count,
        demand=lambda: {"kg": chance.randint(1, 4), "crates": chance.randint(0, 2)},
        pickup=sometimes(lambda: {"kg": chance.randint(1, 4)}, 0),
        more_windows=sometimes(lambda: windows()[: chance.randint(1, 2)], ()),
        priority=sometimes(lambda: chance.randint(1, 2), 0),
        skills=sometimes(lambda: frozenset(chance.choice([[], ["cold"]])), frozenset()),
        vehicle=sometimes(lambda: chance.choice(["", "", "0"]), ""),
        kerb=sometimes(lambda: "required", ""),
        parking_s=sometimes(lambda: 45),
    )
    draws = {
        "start": sometimes(lambda: town.drawn.at(chance.choice("lnhr"))),
        "open": sometimes(lambda: True),
        "capacity": sometimes(lambda: {"kg": chance.randint(5, 12), "crates": 5}),
        "skills": sometimes(lambda: frozenset({"cold"}), frozenset()),
        "fixed_cost": sometimes(lambda: chance.randint(1, 5), 0),
        "max_stops": sometimes(lambda: chance.randint(2, 8)),
        "max_distance_m": sometimes(lambda: chance.randint(1500, 4000)),
        "max_duration_s": sometimes(lambda: minutes(12, 30)),
        "break_s": sometimes(lambda: minutes(2, 5)),
        "reload_s": sometimes(lambda: minutes(0, 2)),
        "profile": sometimes(lambda: "truck", ""),
    }
    if chance.random() < 0.4:
        draws["cost_per_km"] = lambda: chance.choice([0, 0.5, 2])
        draws["cost_per_hour"] = lambda: chance.choice([None, 20, 30])
    fleet = tuple(
        rp.Vehicle(str(n), **{name: draw() for name, draw in draws.items()})
        for n in range(vehicle_count)
    )
    options = {
        "fleet": fleet,
        "shift": (START, START + 45 * MINUTE),
        "break_window": (START + 8 * MINUTE, START + 14 * MINUTE),
        "break_s": 0,
        "service_s": 60,
        "u_turns": "junctions",
        "wait_cost": chance.choice([0, 0.25, 0.9]),
    }
    return town.drawn.graph(), stops, town.drawn.at("m"), options


def assert_keeps_rules(route, vehicle, options):
    assert options.shift[0] <= route.leave_s <= route.end_s <= options.shift[1]
    assert len(route.visits) <= (vehicle.max_stops or math.inf)
    assert route.distance_m <= (vehicle.max_distance_m or math.inf) + 0.01
    assert route.duration_s <= (vehicle.max_duration_s or math.inf) + 0.001
    breaks = [pause.start_s for pause in route.pauses if pause.kind == "break"]
    opens, closes = options.break_window
    assert all(opens <= start <= closes for start in breaks)
    assert breaks or not (vehicle.break_s and route.leave_s < closes < route.end_s)
    for visit in route.visits:
        stop, trip = visit.stop, [other for other in route.visits if other.trip == visit.trip]
        assert stop.skills <= vehicle.skills
        assert stop.vehicle in ("", vehicle.name)
        assert visit.trip == 1 or vehicle.reload_s is not None
        on_time = any(a <= visit.start_s <= b for a, b in stop.more_windows or [(0, math.inf)])
        assert on_time != bool(visit.late_s)
        assert on_time or options.soft_windows
        for (kind, most), at in product((vehicle.capacity or {}).items(), range(len(trip) + 1)):
            collected = sum((other.stop.pickup or {}).get(kind, 0) for other in trip[:at])
            assert collected + sum(other.stop.demand[kind] for other in trip[at:]) <= most


def rounds_of(plan):
    rounds = {route.id: [] for route in plan.routes}
    for route in plan.routes:
        for visit in route.visits:
            reloads = visit.trip > 1 + rounds[route.id].count(None)
            rounds[route.id] += [None] * reloads + [visit.stop.id]
    return rounds


@pytest.mark.parametrize("seed", range(24))
def test_every_plan_keeps_every_rule_and_passes_its_check(tmp_path, seed):
    graph, stops, depot, settings = random_day(tmp_path, seed, 16, 3)
    options = rp.DeliveryOptions(**settings, soft_windows=seed % 4 == 1, balance=seed % 4 == 2)
    plan = rp.deliver(graph, stops, depot, options)

    served = [visit.stop.id for route in plan.routes for visit in route.visits]
    assert sorted([*served, *(u.stop.id for u in plan.unserved)]) == sorted(s.id for s in stops)
    assert served
    for route in plan.routes:
        assert_keeps_rules(route, options.fleet[int(route.id)], options)
    checked = rp.check(graph, stops, rounds_of(plan), depot, options)
    assert (checked.routes, checked.summary["broken"]) == (plan.routes, 0)
    assert checked.summary["objective"] == plan.summary["objective"]


@pytest.mark.parametrize("seed", range(30, 46))
def test_every_rule_holds_by_the_clock_too(tmp_path, seed):
    graph, stops, depot, settings = random_day(tmp_path, seed, 12, 3)
    rules = '[[rule]]\nhours = "08:10-08:25"\nfactor = 2.5\nbox = [11.002, 47, 12, 49]\n'
    more = [{}, {"soft_windows": True}, {"on_time_pct": 85}, {"margin_s": 45, "balance": True}]
    speeds = rp.load_speeds(write(tmp_path / "rush.toml", rules))
    options = rp.DeliveryOptions(**settings, **more[seed % 4], speeds=speeds)
    plan = rp.deliver(graph, stops, depot, options)

    served = [visit.stop.id for route in plan.routes for visit in route.visits]
    assert sorted([*served, *(u.stop.id for u in plan.unserved)]) == sorted(s.id for s in stops)
    assert plan.summary["least_on_time_pct"] >= (options.on_time_pct or 0)
    for route in plan.routes:
        assert_keeps_rules(route, options.fleet[int(route.id)], options)
    checked = rp.check(graph, stops, rounds_of(plan), depot, options)
    assert (checked.routes, checked.summary["broken"]) == (plan.routes, 0)


def best_by_trying_everything(instance):
    """For each set of stops that one vehicle can serve, its least cost."""
    vehicle, best = instance.fleet[0], {frozenset(): 0}
    reload = [Halt(None, instance.bases[0].reload)]
    for size in range(1, len(instance.stops) + 1):
        gaps = [[[]]] + [[[], reload] if vehicle.reload_s is not None else [[]]] * (size - 1)
        for order in permutations(range(len(instance.stops)), size):
            for rows, before in product(product(*map(instance.rows, order)), product(*gaps)):
                halts = [h for n in range(size) for h in (*before[n], Halt(order[n], rows[n]))]
                course = examined(instance, 0, halts)
                if not course.verdict.breaches:
                    key = frozenset(instance.stops[n] for n in order)
                    best[key] = min(best.get(key, math.inf), course.verdict.cost)
    return best


@pytest.mark.parametrize("seed", range(100, 120))
def test_tiny_days_equal_brute_force(tmp_path, seed):
    graph, stops, depot, settings = random_day(tmp_path, seed, 4, 1)
    options = rp.DeliveryOptions(**settings, minimize="distance")
    fleet = vehicles_of(options, depot, stops, [])
    instance = instance_on_roads(graph, stops, fleet, depot, options, options.terms, silent)
    assert instance.tables
    costs = best_by_trying_everything(instance)

    def rank(served):
        return [-sum(stop.priority == p for stop in served) for p in (2, 1, 0)], costs[served]

    plan = rp.deliver(graph, stops, depot, options)
    ours = frozenset(visit.stop for route in plan.routes for visit in route.visits)
    wanted, least = min(map(rank, costs))
    assert rank(ours)[0] == wanted
    unit = 1 if fleet[0].has_rates else 100_000
    assert plan.summary["objective"]["total"] == pytest.approx(least / unit, abs=0.001)
