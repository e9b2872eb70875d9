import datetime
from dataclasses import replace

import pytest

import routeplan as rp
from routeplan.planners.shared import assumptions
from tests.commands import HELSINKI, SAMPLES, read_csv, run
from tests.planners.by_the_clock import HOUR, close, links_driven, links_named, rush
from tests.planners.dispatch.test_dispatch import line, random_day, ride  # noqa: F401


def live(graph, trips, options):
    dispatcher = rp.Dispatcher(graph, options)
    for trip in trips:
        dispatcher.request(trip)
    return dispatcher.plan()


@pytest.mark.parametrize("planner", [rp.dispatch, live])
@pytest.mark.parametrize(
    ("hour", "day", "minutes"),
    # At 07:54, six minutes are driven before the rush, and four take 16.
    [(7, 3, 10), (8, 3, 40), (7.9, 3, 22), (8, 8, 10)],
)
def test_the_rush_hour_is_slower(line, tmp_path, planner, hour, day, minutes):  # noqa: F811
    graph, at = line
    options = rp.DispatchOptions(
        vehicles=1, starts=(at(1),), speeds=rush(tmp_path), date=datetime.date(2025, 3, day)
    )
    plan = planner(graph, [ride("A", at(1), at(11), hour * HOUR)], options)
    (row,), (route,) = plan.tables["riders"].rows, plan.routes
    found = row["direct_s"], row["dropoff_s"] - row["pickup_s"], plan.facts["ride_mean_s"]
    assert [*found, route.drive_s] == pytest.approx([60 * minutes] * 4, abs=0.3)
    assert (route.track[0][2], route.track[-1][2]) == (hour * HOUR, row["dropoff_s"])


@pytest.mark.parametrize("method", ["insertion", "vrtpr"])
@pytest.mark.parametrize(("factor", "hour"), [(3, 8), (3, 9), (0.3, 8), (0.3, 9)])
@pytest.mark.parametrize("seed", range(4))
def test_promises_hold_across_a_sharp_change_of_pace(tmp_path, seed, factor, hour, method):
    town, trips, options = random_day(tmp_path, seed)
    trips = [replace(trip, time_s=trip.time_s + hour * HOUR - 450.123) for trip in trips]
    options = replace(options, speeds=rush(tmp_path, factor), method=method)
    graph = town.drawn.graph()
    dispatcher = rp.Dispatcher(graph, options)
    offers = {trip.id: dispatcher.request(trip) for trip in trips}
    plans = dispatcher.plan(), rp.dispatch(graph, trips, options)
    for row in plans[0].tables["riders"].rows:
        assert row["pickup_s"] <= offers[row["id"]].latest_pickup_s
        assert row["dropoff_s"] - row["pickup_s"] <= offers[row["id"]].longest_ride_s + 1e-6
    for plan in plans:
        rows = plan.tables["riders"].rows
        assert len(rows) > 5
        for row in rows:
            assert 0 <= row["pickup_s"] - row["requested_s"] <= 150 + 1e-6
            assert row["dropoff_s"] - row["pickup_s"] <= 1.3 * row["direct_s"] + 60 + 1e-6
            route = next(route for route in plan.routes if route.id == row["route"])
            for time_s in (row["pickup_s"], row["dropoff_s"]):
                until_s = time_s + options.service_s - 1e-6
                assert len({p[:2] for p in route.track if time_s < p[2] < until_s}) <= 1
        for route in plan.routes:
            assert (times := [point[2] for point in route.track]) == sorted(times)


def test_a_factor_of_one_changes_nothing(tmp_path):
    town, trips, options = random_day(tmp_path, 1)
    plain, timed = (
        rp.dispatch(town.drawn.graph(), trips, replace(options, speeds=speeds))
        for speeds in (None, rush(tmp_path, 1))
    )
    assert (timed.routes, timed.tables["riders"]) == (plain.routes, plain.tables["riders"])


@pytest.mark.parametrize(
    ("planner", "closed_h", "is_used"),
    [(rp.dispatch, (8, 9), False), (rp.dispatch, (12, 13), True), (live, (12, 13), False)],
)
def test_a_closed_road_is_not_driven(map_m, monkeypatch, planner, closed_h, is_used):
    m, checked = map_m(ab={"name": "School"}), []
    graph = m.graph()
    close(monkeypatch, school := links_named(graph, "School"), *closed_h)
    monkeypatch.setattr(assumptions, "warn_of_unread", lambda *given: checked.append(given))
    options = rp.DispatchOptions(vehicles=1, starts=(m.at("g"),))
    plan = planner(graph, [ride("A", m.at("g"), m.at("h"), 8 * HOUR)], options)
    assert plan.summary["served"] == 1
    assert bool(links_driven(plan) & {*school}) == is_used
    assert [(of, {*paths[0]}) for of, paths, _ in checked] == [(graph, links_driven(plan))]


def test_the_command_says_what_it_assumes(tmp_path):
    command = "dispatch", SAMPLES / "rides.csv", "--graph", HELSINKI, "--vehicles", "4,8"
    said = [
        run(*command, *more, "-o", tmp_path / name, status=(0, 3)).stderr
        for name, more in (("empty", ["--date", "2025-03-03"]), ("city", ["--speeds", "city"]))
    ]
    assert [text.count("assume empty roads") for text in said] == [1, 0]
    assert [text.count("working day") for text in said] == [0, 1]
    routed = tmp_path / "routed.csv"
    run("route", *command[1:4], "--speeds", "city", "-o", routed)
    direct_s = sum(float(row["direct_s"]) for row in read_csv(tmp_path / "city" / "riders.csv"))
    assert direct_s == pytest.approx(sum(float(row["time_s"]) for row in read_csv(routed)), rel=0.1)
