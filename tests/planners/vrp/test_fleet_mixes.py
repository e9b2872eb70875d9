"""Random mixes of every rule, against plain arithmetic, `check` and brute force."""

import math
from dataclasses import replace
from itertools import pairwise, permutations, product

import pytest

import routeplan as rp
from routeplan.activities import RELOAD, VISIT, Activity
from routeplan.planners.delivery.options import vehicles_of
from routeplan.planners.vrp.fixed_order import evaluate_route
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
    release, ride = sometimes(lambda: START + minutes(0, 12)), sometimes(lambda: minutes(3, 12))
    pairs = chance.choice([0, 1, stop_count // 3, stop_count // 2 - (stop_count > 4)])
    for at in range(0, 2 * pairs, 2):
        pickup = stops[at] = replace(stops[at], event="pickup", pickup=0, max_ride_s=ride())
        own = {name: getattr(stops[at + 1], name) for name in ("location", "more_windows")}
        stops[at + 1] = replace(pickup, event="dropoff", **own)
    stops = [stop if stop.event else replace(stop, release_s=release()) for stop in stops]
    draws = {
        "break_after_driving_s": sometimes(lambda: minutes(3, 6)),
        "break_after_work_s": sometimes(lambda: minutes(6, 12)),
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
        "more_breaks": chance.choice([(), ((START + 20 * MINUTE, START + 26 * MINUTE, MINUTE),)]),
        "service_s": 60,
        "u_turns": "junctions",
        "wait_cost": chance.choice([0, 0.25, 0.9]),
    }
    aboard = sometimes(lambda: minutes(4, 14))
    stops = [stop if stop.event else replace(stop, max_ride_s=aboard()) for stop in stops]
    return town.drawn.graph(), stops, town.drawn.at("m"), options


def assert_keeps_rules(route, vehicle, options):
    assert options.shift[0] <= route.leave_s <= route.end_s <= options.shift[1]
    assert len(route.visits) <= (vehicle.max_stops or math.inf)
    assert route.distance_m <= (vehicle.max_distance_m or math.inf) + 0.01
    assert route.duration_s <= (vehicle.max_duration_s or math.inf) + 0.001
    breaks = [pause for pause in route.pauses if pause.kind == "break"]
    for opens, closes, length in [(*options.break_window, vehicle.break_s), *options.more_breaks]:
        is_taken = any(opens <= pause.start_s <= closes for pause in breaks)
        assert is_taken or not (length and route.leave_s < closes < route.end_s)
    if vehicle.break_s:
        assert_rests_in_time(route, vehicle, breaks)
    for at, visit in enumerate(route.visits):
        reloads = [pause.start_s for pause in route.pauses if pause.kind == "reload"]
        assert (visit.stop.release_s or 0) <= [route.leave_s, *reloads][visit.trip - 1]
        if not visit.stop.event and visit.stop.max_ride_s is not None:
            left = [route.leave_s, *(p.end_s for p in route.pauses if p.kind == "reload")]
            assert visit.ride_s == pytest.approx(visit.start_s - left[visit.trip - 1], abs=0.001)
            assert visit.ride_s <= visit.stop.max_ride_s + 0.001
        others = [other for other in route.visits[at + 1 :] if other.stop.id == visit.stop.id]
        assert len(others) == (visit.stop.event == "pickup")
        for other in others:
            ride_s = other.start_s - visit.start_s - options.service_s
            assert ride_s == pytest.approx(other.ride_s, abs=0.001)
            assert ride_s <= (visit.stop.max_ride_s or math.inf) + 0.001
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
            waiting = sum(other.stop.demand[kind] for other in trip[at:] if not other.stop.event)
            passed = route.visits[: route.visits.index(trip[0]) + at]
            signs = {"": 0, "pickup": 1, "dropoff": -1}
            carried = sum(signs[other.stop.event] * other.stop.demand[kind] for other in passed)
            assert collected + waiting + carried <= most


def assert_rests_in_time(route, vehicle, breaks):
    """Driving is at least the time that the track moves, and work takes in service."""
    ends = [p.end_s for p in breaks if p.end_s - p.start_s >= vehicle.break_s - 0.001]
    for first, last in pairwise([route.leave_s, *ends, math.inf]):
        moves = ((a, b) for a, b in pairwise(route.track) if a[:2] != b[:2])
        driving = sum(b[2] - a[2] for a, b in moves if first <= a[2] < last)
        service = sum(MINUTE for visit in route.visits if first <= visit.start_s < last)
        assert driving <= (vehicle.break_after_driving_s or math.inf) + 0.1
        assert driving + service <= (vehicle.break_after_work_s or math.inf) + 0.1


def assert_has_every_row(plan, stops):
    served = [visit.stop.key for route in plan.routes for visit in route.visits]
    left_out = [s.key for s in stops if s.id in {each.stop.id for each in plan.unserved}]
    assert sorted([*served, *left_out]) == sorted(stop.key for stop in stops)
    assert plan.summary["served"] + len(plan.unserved) == len({stop.id for stop in stops})


def rounds_of(plan):
    rounds = {route.id: [] for route in plan.routes}
    for route in plan.routes:
        for visit in route.visits:
            reloads = visit.trip > 1 + rounds[route.id].count(None)
            rounds[route.id] += [None] * reloads + [visit.stop.key]
    return rounds


@pytest.mark.parametrize("seed", range(24))
def test_every_plan_keeps_every_rule_and_passes_its_check(tmp_path, seed):
    graph, stops, depot, settings = random_day(tmp_path, seed, 16, 3)
    options = rp.DeliveryOptions(**settings, soft_windows=seed % 4 == 1, balance=seed % 4 == 2)
    plan = rp.deliver(graph, stops, depot, options)

    assert_has_every_row(plan, stops)
    assert plan.routes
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

    assert_has_every_row(plan, stops)
    assert plan.summary["least_on_time_pct"] >= (options.on_time_pct or 0)
    for route in plan.routes:
        assert_keeps_rules(route, options.fleet[int(route.id)], options)
    checked = rp.check(graph, stops, rounds_of(plan), depot, options)
    assert (checked.routes, checked.summary["broken"]) == (plan.routes, 0)


def best_by_trying_everything(instance):
    """For each set of stops that one vehicle can serve, its least cost."""
    vehicle, best = instance.fleet[0], {frozenset(): 0}
    reload = [Activity(RELOAD, row=instance.bases[0].reload)]
    for size in range(1, len(instance.stops) + 1):
        gaps = [[[]]] + [[[], reload] if vehicle.reload_s is not None else [[]]] * (size - 1)
        for order in permutations(range(len(instance.stops)), size):
            for rows, before in product(product(*map(instance.rows, order)), product(*gaps)):
                halts = [
                    h for n in range(size) for h in (*before[n], Activity(VISIT, order[n], rows[n]))
                ]
                evaluated = evaluate_route(instance, 0, halts)
                if not evaluated.evaluation.breaches:
                    key = frozenset(instance.stops[n] for n in order)
                    best[key] = min(best.get(key, math.inf), evaluated.evaluation.cost)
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
        return [-len({s.id for s in served if s.priority == p}) for p in (2, 1, 0)], costs[served]

    plan = rp.deliver(graph, stops, depot, options)
    ours = frozenset(visit.stop for route in plan.routes for visit in route.visits)
    wanted, least = min(map(rank, costs))
    assert rank(ours)[0] == wanted
    unit = 1 if fleet[0].has_rates else 100_000
    assert plan.summary["objective"]["total"] == pytest.approx(least / unit, abs=0.001)
