"""Tours with speeds, timed rules and a stated chance of being on time."""

import datetime
import json
import math
from dataclasses import replace
from functools import cache
from itertools import pairwise, permutations, product

import numpy as np
import pytest

import routeplan as rp
from routeplan.activities import VISIT, Activity
from routeplan.planners.delivery.plan import requests_and_fleet
from routeplan.planners.vrp import on_roads
from routeplan.planners.vrp.correcting import GUARD_MS, corrected
from routeplan.planners.vrp.encoding import encode
from routeplan.planners.vrp.evaluate.constraints import Breach
from routeplan.planners.vrp.on_roads import instance_on_roads
from routeplan.planners.vrp.tracing import trace
from routeplan.progress import silent
from tests.commands import DEPOT, HELSINKI, SAMPLES, read_csv, read_json, run, write
from tests.drawn import metres
from tests.random_maps import RandomTown

HOUR, MINUTE = 3600, 60
RUSH = '[[rule]]\ndays = "weekdays"\nhours = "08:00-09:00"\nfactor = 3\n'


@pytest.fixture
def rush(tmp_path):
    return rp.load_speeds(write(tmp_path / "rush.toml", RUSH))


@pytest.fixture
def line(draw):
    """`a` is ten minutes from `g` on empty roads."""
    return draw({"g": (0, 0), "a": (25_000 / 6, 0), "b": (5000, 0)}, ["gab"])


def small_problem(seed):
    chance, nodes = np.random.default_rng(seed), 7
    points = chance.integers(0, 60, (nodes, 2))
    points[-1], opens = points[0], chance.integers(0, 500, nodes)
    windows = np.column_stack([opens, opens + chance.integers(200, 500, nodes)])
    windows[[0, -1]] = 0, 1200
    return {
        "distances": np.abs(points[:, None] - points).sum(axis=2).tolist(),
        "clusters": chance.integers(0, 2, (nodes, nodes)).tolist(),
        "cluster_speeds": [[1, 0.7, 1.2], [1.5, 0.6, 1]],
        "speed_zones": [[0, 300], [300, 600], [600, 1200]],
        "time_windows": windows.tolist(),
        "service_times": [0, *[10] * 5, 0],
        "demands": [0, *[1] * 5, 0],
        "capacity": 4,
        "vehicle_count": 2,
        "start_depot": 0,
        "end_depot": 6,
    }


def least_duration(given):
    @cache
    def duration(order):
        clock = leave = np.arange(0, 1200, 0.05)
        for a, b in pairwise([0, *order, 6]):
            done = np.cumsum(
                [
                    0,
                    *np.multiply(
                        [300, 300, 6000], given["cluster_speeds"][given["clusters"][a][b]]
                    ),
                ]
            )
            reached = np.interp(clock, [0, 300, 600, 6600], done) + given["distances"][a][b]
            clock, (opens, closes) = (
                np.interp(reached, done, [0, 300, 600, 6600]),
                given["time_windows"][b],
            )
            leave, clock = leave[clock <= closes], clock[clock <= closes]
            clock = np.maximum(clock, opens) + given["service_times"][b]
        return (clock - leave).min(initial=math.inf)

    orders = product(permutations(range(1, 6)), range(1, 5))
    return min(duration(order[:cut]) + duration(order[cut:]) for order, cut in orders)


@pytest.mark.parametrize("seed", range(8))
def test_tiny_problems_equal_brute_force(tmp_path, seed):
    problem = write(tmp_path / "p.json", json.dumps(given := small_problem(seed)))
    said = run("solve", problem, "-o", tmp_path / "p.sol", "--json").stdout
    assert json.loads(said)["cost"] == pytest.approx(least_duration(given), abs=0.15)


def test_the_departure_avoids_the_peak_on_weekdays(line, rush):
    options = {
        "speeds": rush,
        "shift": (8 * HOUR, 12 * HOUR),
        "u_turns": "anywhere",
        "minimize": "time",
    }
    [route] = line.deliver("a", **options).routes
    assert (route.leave_s, route.drive_s) == pytest.approx((9 * HOUR, 20.5 * MINUTE), abs=10)
    assert (
        line.deliver("a", **options, date=datetime.date(2025, 3, 8)).routes[0].leave_s == 8 * HOUR
    )


def test_a_window_that_the_rush_hour_puts_out_of_reach(line, rush):
    stops = line.stops("a", window_end_s=8.3 * HOUR)
    plan = line.deliver(*stops, speeds=rush, shift=(8 * HOUR, 17 * HOUR))
    assert "the earliest arrival is 08:30:00" in plan.unserved[0].detail


@pytest.mark.parametrize("seed", range(3))
def test_each_leg_takes_what_route_gives_for_its_departure(tmp_path, seed):
    town, city = RandomTown(tmp_path / "town.osm", seed, restrictions=0), rp.load_speeds("city")
    graph, depot = town.drawn.graph(), town.drawn.at("f")
    [stop] = town.random_stops(1)
    options = rp.DeliveryOptions(speeds=city, open=True, u_turns="junctions")
    [route] = rp.deliver(graph, [stop], depot, options).routes
    trip = rp.Trip("1", rp.TripEnd(depot), rp.TripEnd(stop.location), time_s=route.leave_s)
    [alone] = rp.route(graph, [trip], options)
    table = rp.travel_matrix(graph, [rp.Stop("", depot), stop], options, at_s=route.leave_s)
    assert [route.drive_s, table.time_s[0, 1]] == pytest.approx([alone.time_s] * 2, abs=0.1)


def test_a_stated_chance_costs_waiting_and_comes_true(line, tmp_path, monkeypatch):
    monkeypatch.setattr(on_roads, "IN_HAND_MS", 0)  # which alone would cover so short a drive
    speeds = rp.load_speeds(write(tmp_path / "s.toml", "variation_pct = 20\n[[rule]]\nfactor = 1"))
    stops = line.stops("a", window_start_s=9 * HOUR, window_end_s=9 * HOUR)
    plain, safe = (
        line.deliver(*stops, speeds=speeds, on_time_pct=pct, minimize="time") for pct in (None, 90)
    )
    assert 45 < plain.routes[0].visits[0].on_time_pct < 60
    [visit] = safe.routes[0].visits
    # With a deviation of a fifth, nine drives in ten take at most about 27% over their mean.
    assert 90 <= visit.on_time_pct < 93
    assert visit.wait_s / visit.leg_drive_s == pytest.approx(0.27, abs=0.04)
    assert safe.summary["safety_cost"]["duration_s"] == pytest.approx(visit.wait_s, rel=0.15)


def test_a_margin_needs_no_speeds(line):
    stops = [*line.stops("a", window_end_s=9 * HOUR), *line.stops("b", window_start_s=12 * HOUR)]
    plan = line.deliver(*stops, margin_s=15 * MINUTE, shift=(8 * HOUR, 17 * HOUR))
    assert plan.routes[0].visits[0].slack_s == 15 * MINUTE
    options = rp.DeliveryOptions(margin_s=HOUR, shift=(8 * HOUR, 17 * HOUR))
    checked = rp.check(line.graph(), stops, {"1": ["a", "b"]}, line.at("g"), options)
    assert [row["rule"] for row in checked.tables["broken"].rows] == ["margin"]


@pytest.mark.parametrize("options", [{"on_time_pct": 90}, {"margin_s": 60, "soft_windows": True}])
def test_options_that_do_not_go_together(options):
    with pytest.raises(rp.InputError, match="--on-time"):
        rp.DeliveryOptions(**options)


@pytest.mark.parametrize(("hour", "length"), [(9, 350), (11, 550), (15, 350)])
def test_a_road_closed_at_noon(map_m, hour, length):
    m = map_m(bc={"motor_vehicle:conditional": "no @ (10:30-14:30)"})
    assert metres(m.deliver("ch", open=True, shift=(hour * HOUR, 23 * HOUR))) == length


@pytest.fixture
def precinct(map_m):
    return map_m(
        ch={"highway": "pedestrian", "motor_vehicle:conditional": "delivery @ (09:00-11:00)"}
    )


@pytest.mark.parametrize("has_speeds", [False, True])
def test_a_stop_in_a_street_that_opens_for_deliveries_is_served_then(precinct, rush, has_speeds):
    stops = *precinct.stops("ab", window_end_s=7.1 * HOUR), "h"
    options = {"speeds": rush if has_speeds else None, "service_s": 10 * MINUTE, "vehicles": 1}
    [route] = precinct.deliver(*stops, shift=(7 * HOUR, 17 * HOUR), **options).routes
    inside = [time_s for lon, _, time_s in route.track if lon > precinct.at("c", east=1).lon]
    assert 9 * HOUR < min(inside) < max(inside) < 11 * HOUR
    first, second = route.visits
    assert second.arrive_s - first.depart_s == pytest.approx(second.leg_drive_s)


def test_outside_those_hours_it_is_served_from_an_open_street(precinct):
    stops = precinct.stops("h", window_start_s=14 * HOUR)
    assert precinct.deliver(*stops).routes[0].visits[0].snap_m == pytest.approx(100, abs=1)
    trips = [
        rp.Trip(str(h), *(rp.TripEnd(precinct.at(n)) for n in "gh"), time_s=h * HOUR)
        for h in (10, 14)
    ]
    assert [round(each.distance_m) for each in rp.route(precinct.graph(), trips)] == [400, 300]


def test_visits_keep_their_windows_by_the_clock(line, rush):
    stops = [
        replace(stop, window_end_s=8.7 * HOUR)
        for stop in line.stops("a", "b", "ga", "ab", service_s=240)
    ]
    options = rp.VisitOptions(k_range=(2, 3), shift=(8 * HOUR, 12 * HOUR), speeds=rush)
    plan = rp.visits(line.graph(), stops, line.at("g"), options)
    assert plan.summary["served"] == 4
    assert 8.5 * HOUR < max(v.start_s for route in plan.routes for v in route.visits) <= 8.7 * HOUR


def test_check_shows_what_speeds_do_to_a_plan_and_remembers_a_plans_own(tmp_path):
    town = "--graph", HELSINKI, "--depot", DEPOT
    deliver = (
        "deliver",
        SAMPLES / "deliveries.csv",
        *town,
        "--capacity",
        40,
        "--shift",
        "08:00-12:00",
    )
    assert "--speeds city" in run(*deliver, "-o", tmp_path / "plain").stderr
    slow = write(tmp_path / "slow.toml", "[[rule]]\nfactor = 4")
    said = run(
        "check", tmp_path / "plain", *town, "--speeds", slow, "-o", tmp_path / "slow", status=(0, 3)
    )
    assert "At risk" in said.stdout

    run(
        *deliver,
        "--speeds",
        "city",
        "--on-time",
        90,
        "--date",
        "2025-03-08",
        "-o",
        tmp_path / "safe",
    )
    run("check", tmp_path / "safe", *town, "-o", tmp_path / "again")
    assert read_csv(tmp_path / "again/stops.csv") == (rows := read_csv(tmp_path / "safe/stops.csv"))
    assert min(float(row["on_time_pct"]) for row in rows) >= 90
    assert read_json(tmp_path / "again/summary.json")["options"]["date"] == "2025-03-08"


def test_a_margin_as_long_as_the_shift_leaves_the_stop_out(line, rush):
    plan = line.deliver(*line.stops("a"), speeds=rush, margin_s=HOUR, shift=(9 * HOUR, 10 * HOUR))
    assert "the margin is 1 h" in plan.unserved[0].detail


def test_a_high_chance_is_met_by_leaving_sooner(line):
    stops = line.stops("a", window_start_s=11 * HOUR, window_end_s=11 * HOUR + MINUTE)
    options = {"speeds": rp.load_speeds("city"), "shift": (8 * HOUR, 17 * HOUR)}
    assert line.deliver(*stops, on_time_pct=99, **options).routes[0].visits[0].on_time_pct >= 99


@pytest.mark.parametrize(("start_h", "margin_s"), [(11.5, 0), (10.9, 600)])
def test_a_stop_lost_to_a_closure_is_told_so(draw, start_h, margin_s):
    ab = {"name": "Market Street", "motor_vehicle:conditional": "no @ (11:00-18:00)"}
    m = draw({"g": (0, 0), "h": (-300, 0), "a": (100, 0), "b": (900, 0)}, {"hga": {}, "ab": ab})
    plan = m.deliver(*m.stops("b"), shift=(start_h * HOUR, 19 * HOUR - 3660), margin_s=margin_s)
    assert "Market Street" in plan.unserved[0].detail or "timed rule" in plan.unserved[0].detail


def test_a_window_that_is_missed_on_the_road_closes_sooner_in_the_search(line, rush):
    [stop] = line.stops("a", window_start_s=9 * HOUR, window_end_s=10 * HOUR)
    options, depot = rp.DeliveryOptions(vehicles=1, speeds=rush), line.at("g")
    stops, fleet = requests_and_fleet([stop], depot, options)
    instance = instance_on_roads(line.graph(), stops, fleet, depot, options, options.terms, silent)
    traced = trace(instance, 0, [Activity(VISIT, 0, instance.rows(0)[0])])
    evaluation = traced.evaluation._replace(breaches=[Breach("window", instance.stops[0], "")])
    problem, rules = encode(instance, [0])
    _, after = corrected(instance, [0], problem, rules, [traced._replace(evaluation=evaluation)], 0)
    assert (rules.windows - after.windows).tolist() == [[0, GUARD_MS]]
