"""The search's forward step against the evaluator's, on random routes under mixes of every rule."""

import random
from dataclasses import replace

import pytest

import routeplan as rp
from routeplan.activities import RELOAD, VISIT, Activity
from routeplan.planners.delivery.plan import requests_and_fleet
from routeplan.planners.vrp.encoding import encode, search_rates
from routeplan.planners.vrp.fixed_order import evaluate_route
from routeplan.planners.vrp.objective import cost_of
from routeplan.planners.vrp.on_roads import instance_on_roads
from routeplan.planners.vrp.search.evaluation import evaluate_all
from routeplan.planners.vrp.search.state import Itinerary, new_tours, new_workspace
from routeplan.progress import silent
from tests.planners.vrp.test_fleet_mixes import MINUTE, START, random_day, rounds_of


def with_setups_and_required_breaks(stops, settings, chance):
    """Some stops share a place, and the first vehicle has the other kind of break."""
    stops = [
        replace(
            stop,
            location=chance.choice([stop, stops[0]]).location,
            setup_s=chance.choice([0, 40]),
            service_by_type=chance.choice([{}, {"big": 100}]),
        )
        for stop in stops
    ]
    opens = START + chance.randint(0, 12) * MINUTE
    breaks = (
        rp.RequiredBreak(90, ((opens, opens + 30), (opens + 200, opens + 260))),
        rp.RequiredBreak(30, max_load={"kg": 2}),
    )
    first = replace(
        settings["fleet"][0],
        type="big",
        required_breaks=breaks[: chance.randint(1, 2)],
        max_driving_s=chance.choice([None, 400]),
        break_after_driving_s=None,
        break_after_work_s=None,
    )
    return stops, settings | {"fleet": (first, *settings["fleet"][1:])}


def random_route(instance, vehicle, chance):
    pairs = zip(instance.requests, instance.stops, strict=True)
    requests = sorted({own for own, stop in pairs if len(own.stops) == 1 + bool(stop.event)})
    chosen = [list(each.stops) for each in chance.sample(requests, chance.randint(1, 3))]
    route = []
    while chosen := [stops for stops in chosen if stops]:
        stop = chance.choice(chosen).pop(0)
        if route and instance.fleet[vehicle].reload_s is not None and chance.random() < 0.2:
            route.append(Activity(RELOAD, row=instance.bases[vehicle].reload))
        route.append(Activity(VISIT, stop, chance.choice(instance.rows(stop))))
    return route


@pytest.mark.parametrize("seed", range(200, 240))
def test_both_find_the_same_routes_sound_and_at_the_same_cost(tmp_path, seed):
    graph, stops, depot, settings = random_day(tmp_path, seed, 10, 2)
    chance = random.Random(seed)
    if seed % 2:
        stops, settings = with_setups_and_required_breaks(stops, settings, chance)
    options = rp.DeliveryOptions(**settings, soft_windows=seed % 5 == 0)
    stops, fleet = requests_and_fleet(stops, depot, options)
    instance = instance_on_roads(graph, stops, fleet, depot, options, options.terms, silent)
    # The search prices the cheapest timetable, before any time is kept in hand.
    instance = replace(instance, terms=replace(instance.terms, in_hand_ms=0))
    problem, rules = encode(instance, range(len(instance.stops)))
    work, sound = new_workspace(problem, 0), 0

    for _ in range(150):
        kind = chance.randrange(len(instance.types))
        route = random_route(instance, vehicle := instance.types[kind][0], chance)
        tours = new_tours(problem, [Itinerary(kind, route)])
        evaluate_all(problem, rules, tours, work)
        evaluated = evaluate_route(instance, vehicle, route)
        is_sound = evaluated.is_passable and not evaluated.evaluation.breaches
        assert bool(tours.routes[0]["feasible"]) == is_sound, route
        if is_sound:
            rates, sound = search_rates(instance)[kind], sound + 1
            halts = len(route) * rates.penalties  # the search weighs each at 1
            cost = cost_of(rates, evaluated.evaluation.usage)
            assert tours.routes[0]["cost"] == pytest.approx(cost, abs=1.01 * halts), route
    assert sound


@pytest.mark.parametrize("seed", range(6))
def test_setups_and_required_breaks_hold_in_a_delivery_and_its_check(tmp_path, seed):
    graph, stops, depot, settings = random_day(tmp_path, seed, 10, 1)
    stops, settings = with_setups_and_required_breaks(stops, settings, random.Random(seed))
    options = rp.DeliveryOptions(**settings)
    plan = rp.deliver(graph, stops, depot, options)

    [route], [vehicle] = plan.routes, options.fleet
    breaks = [pause for pause in route.pauses if pause.kind == "break"]
    assert [round(p.end_s - p.start_s) for p in breaks] == [
        each.length_s for each in vehicle.required_breaks
    ]
    assert any(a <= breaks[0].start_s <= b for a, b in vehicle.required_breaks[0].windows)
    assert route.drive_s <= (vehicle.max_driving_s or route.drive_s)
    for pause in breaks:
        standing = {point[:2] for point in route.track if pause.start_s <= point[2] <= pause.end_s}
        assert len(standing) <= 1
    assert [point[2] for point in route.track] == sorted(point[2] for point in route.track)
    assert rp.check(graph, stops, rounds_of(plan), depot, options).routes == plan.routes


def test_with_no_shift_a_vehicle_leaves_in_time_for_a_required_break(map_m):
    early = rp.RequiredBreak(600, ((7 * 3600, 7.5 * 3600),))
    [route] = map_m().deliver("ab", fleet=(rp.Vehicle("1", required_breaks=(early,)),)).routes
    assert 7 * 3600 <= route.pauses[0].start_s <= 7.5 * 3600
