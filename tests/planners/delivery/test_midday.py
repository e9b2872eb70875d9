"""Planning the rest of a day."""

import math
from dataclasses import replace

import pytest

import routeplan as rp
from tests.commands import DEPOT, HELSINKI, SAMPLES, read_csv, read_json, run, write
from tests.planners.vrp.test_fleet_mixes import START, random_day

HOUR, MINUTE = 3600, 60
EIGHT = 8 * HOUR


class Day:
    """Two vans from `g`: one east by `a`, `b` and `c`, and one west by `x` and `y`."""

    def __init__(self, draw, **options):
        places = {"y": -2000, "x": -1000, "g": 0, "a": 1000, "b": 2000, "c": 3000, "d": 3500}
        self.m = draw({name: (east, 0) for name, east in places.items()}, ["yxgabcd"])
        self.graph, self.depot = self.m.graph(), self.m.at("g")
        self.stops = [
            rp.Stop(name, self.m.at(name), window_end_s=EIGHT + minutes * MINUTE)
            for name, minutes in zip("abcxy", (10, 200, 201, 10, 200), strict=True)
        ]
        usual = {"vehicles": 2, "capacity": 3, "service_s": 10 * MINUTE, "u_turns": "anywhere"}
        self.options = rp.DeliveryOptions(**usual | options, shift=(EIGHT, 17 * HOUR), jobs=1)
        rounds = {"1": [*"abc"], "2": [*"xy"]}
        self.plan = rp.check(self.graph, self.stops, rounds, self.depot, self.options)

    def again(self, minutes, stops=None, options=None, **news):
        midday = rp.Midday(now_s=EIGHT + minutes * MINUTE, routes=self.plan.routes, **news)
        options = replace(self.options, **options or {})
        return rp.deliver(self.graph, stops or self.stops, self.depot, options, midday=midday)


def keys(plan):
    return {r.id: " ".join(v.stop.key + "!" * v.is_done for v in r.visits) for r in plan.routes}


def changes(plan):
    return {(row["route"], row["id"], row["change"]) for row in plan.tables["changes"].rows}


@pytest.mark.parametrize("minutes", [-5, 1, 5, 14, 30, 45, 300])
def test_with_no_news_nothing_changes(draw, minutes):
    day = Day(draw)
    plan = day.again(minutes)
    assert not changes(plan)
    for old, new in zip(day.plan.routes, plan.routes, strict=True):
        assert [v.start_s for v in new.visits] == pytest.approx(
            [v.start_s for v in old.visits],
            abs=31,  # a U-turn may come before a stop, or after
        )
        assert (new.distance_m, new.end_s) == pytest.approx((old.distance_m, old.end_s), abs=5)


def test_a_cancelled_stop_is_not_driven_to_and_its_goods_take_room(draw):
    day = Day(draw)
    collection = rp.Stop("new", day.m.at("b"), demand=0, pickup=3, vehicle="1")
    plan = day.again(14, [s for s in day.stops if s.id != "c"] + [collection])
    assert changes(plan) == {("1", "c", "cancelled")}
    assert plan.routes[0].distance_m == pytest.approx(4000, abs=5)
    assert plan.unserved[0].reason == "no_room"


def test_a_new_order_needs_a_reload_unless_it_needs_no_goods(draw):
    day = Day(draw)
    order, call = rp.Stop("new", day.m.at("d")), rp.Stop("call", day.m.at("d"), demand=0)
    plan = day.again(14, [*day.stops, order, call])
    assert [(u.stop.id, u.reason) for u in plan.unserved] == [("new", "not_loaded")]
    assert changes(plan) == {("1", "call", "new")}
    plan = day.again(14, [*day.stops, order], {"reload_s": 5 * MINUTE})
    assert [v.trip for r in plan.routes for v in r.visits if v.stop.id == "new"] == [2]


def test_the_goods_of_a_van_that_is_out_are_fetched_from_it(draw):
    plan = Day(draw).again(5, out={"2": True})
    assert keys(plan)["2"] == "x!"
    transfer, dropoff = (v for v in plan.routes[0].visits if v.stop.id == "y")
    assert (transfer.stop.event, dropoff.stop.event) == ("transfer", "")
    assert transfer.kerb.lon == pytest.approx(plan.routes[1].track[-1][0], abs=1e-5)
    assert plan.summary["served"] == 5


def test_corrections_move_a_van_back_and_forward(draw):
    day = Day(draw)
    plan = day.again(14, done={"a": False, "y": True}, places={"1": day.m.at("ga")})
    assert keys(plan)["2"] == "x! y!"
    assert plan.routes[1].visits[1].depart_s == EIGHT + 14 * MINUTE
    assert keys(plan)["1"] == "a b c"
    assert plan.routes[0].visits[0].late_s > 4 * MINUTE  # its goods are aboard
    assert plan.summary["late_stops"] == 1


def test_goods_aboard_stay_with_their_van(draw):
    day = Day(draw)
    moved = [replace(s, location=day.m.at("y")) if s.id == "c" else s for s in day.stops]
    assert "c" in keys(day.again(5, moved))["1"]
    assert "c" in keys(day.again(-5, moved))["2"]
    assert "c" in keys(day.again(-5, moved, {"change_cost": 60}))["1"]


def test_a_ride_that_has_begun_keeps_its_limit(draw):
    day = Day(draw)
    ride = [
        rp.Stop("r", day.m.at("a"), event="pickup", max_ride_s=8 * MINUTE, service_s=0),
        rp.Stop("r", day.m.at("c"), event="dropoff", service_s=0),
    ]
    day.plan = rp.deliver(day.graph, ride, day.depot, day.options)
    urgent = rp.Stop("u", day.m.at("b"), demand=0, priority=9, window_end_s=EIGHT + 6 * MINUTE)
    plan = day.again(3, [*ride, urgent], {"vehicles": 1})
    assert keys(plan) == {"1": "r/pickup! r/dropoff"}


def test_goods_that_have_left_the_depot_keep_their_limit(draw):
    day = Day(draw)
    meal = rp.Stop("m", day.m.at("c"), max_ride_s=9 * MINUTE)
    day.plan = rp.deliver(day.graph, [meal], day.depot, day.options)
    urgent = rp.Stop("u", day.m.at("b"), demand=0, window_end_s=EIGHT + 6 * MINUTE)
    plan = day.again(3, [meal, urgent], {"vehicles": 1})
    assert keys(plan) == {"1": "m"}
    assert plan.routes[0].visits[0].ride_s == pytest.approx(
        day.plan.routes[0].visits[0].ride_s, abs=1
    )


@pytest.mark.parametrize("seed", range(200, 216))
def test_any_mix_of_rules_goes_on_soundly(tmp_path, seed):
    graph, stops, depot, settings = random_day(tmp_path, seed, 14, 3)
    options = rp.DeliveryOptions(**settings, time_limit_s=0.05, jobs=1)
    first = rp.deliver(graph, stops[:-2], depot, options)
    now_s, out = START + seed % 9 * 97 + 60, {"1": seed % 3 == 0}
    midday = rp.Midday(now_s=now_s, routes=first.routes, out=out)
    plan = rp.deliver(graph, stops, depot, options, midday=midday)

    assert plan.summary["served"] + plan.summary["unserved"] == sum(
        s.event != "pickup" for s in stops
    )
    before = {
        (r.id, v.stop.key, v.start_s) for r in first.routes for v in r.visits if v.start_s < now_s
    }
    assert {
        (r.id, v.stop.key, v.start_s) for r in plan.routes for v in r.visits if v.is_done
    } == before
    for route in plan.routes:
        vehicle, times = options.fleet[int(route.id)], [point[2] for point in route.track]
        assert times == sorted(times)
        assert all(visit.is_done or visit.start_s >= now_s for visit in route.visits)
        assert len(route.visits) <= (vehicle.max_stops or math.inf)
        for visit in route.visits:
            assert all(visit.load.get(k, 0) <= n for k, n in (vehicle.capacity or {}).items())
            assert not visit.late_s
            assert (visit.ride_s or 0) <= (visit.stop.max_ride_s or math.inf) + 0.01


def test_a_day_is_planned_again_twice_and_checked(tmp_path):
    listed, (first, second, third) = SAMPLES / "deliveries.csv", (tmp_path / n for n in "abc")
    common = "--graph", HELSINKI, "--depot", DEPOT, "--capacity", 40, "--vehicles", 3
    common += "--shift", "08:00-17:00", "--soft-windows", "--reload", 5
    run("deliver", listed, *common, "-o", first)  # with no time limit, so always the same
    common += "--time-limit", 0.3
    status = write(tmp_path / "status.csv", "vehicle,status\n2,broken down\n")
    said = run(
        "deliver",
        listed,
        *common,
        "--start-from",
        first,
        "--now",
        "09:00",
        "--status",
        status,
        "-o",
        second,
    )
    assert "Route 2: is out; gives" in said.stdout
    rows = read_csv(second / "stops.csv")
    begun = {
        (r["route"], r["id"], r["start"])
        for r in read_csv(first / "stops.csv")
        if r["start"] < "09:00:00"
    }
    assert {(r["route"], r["id"], r["start"]) for r in rows if r["status"] == "done"} == begun

    run("check", second, "--graph", HELSINKI, "-o", third)
    assert read_csv(third / "routes.csv") == read_csv(second / "routes.csv")
    run("deliver", listed, *common, "--start-from", second, "--now", "10:30", "-o", third)
    summary = read_json(third / "summary.json")
    assert (summary["served"], summary["midday"]["out"]) == (len(read_csv(listed)), ["2"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,status\nnone,done", "is on no route"),
        ("id,status\na,maybe", "is not a status"),
        ("id,vehicle,status\na,2,done", "That is 1"),
        ("vehicle,status\n1,done", "needs its place"),
        ("id,status\na,done\na,todo", "disagrees"),
    ],
)
def test_a_status_list_is_checked(draw, tmp_path, text, words):
    day = Day(draw)
    rp.write_plan(day.plan, tmp_path / "plan", day.graph)
    with pytest.raises(rp.InputError, match=words):
        rp.read_midday(
            tmp_path / "plan", 9 * HOUR, day.graph, status=write(tmp_path / "s.csv", text)
        )


def replanned(day, tmp_path, minutes, stops, name="plan", **news):
    """By way of the plan's folder. The new plan takes the day's place."""
    rp.write_plan(day.plan, tmp_path / name, day.graph)
    midday = rp.read_midday(tmp_path / name, EIGHT + minutes * MINUTE, day.graph, match_to=stops)
    day.plan = rp.deliver(day.graph, stops, day.depot, day.options, midday=replace(midday, **news))
    return day.plan


def checked(day, tmp_path):
    rp.write_plan(day.plan, tmp_path / "last", day.graph)
    stops, rounds = rp.read_rounds(tmp_path / "last", day.graph)
    midday = rp.read_midday(tmp_path / "last", day.plan.facts["midday"]["now_s"], day.graph)
    return rp.check(day.graph, stops, rounds, day.depot, day.options, midday=midday)


def listed(day, tmp_path, **loads):
    rows = (f"{n},{day.m.at(n).lat},{day.m.at(n).lon},{load}" for n, load in loads.items())
    return rp.read_stops(write(tmp_path / "list.csv", "\n".join(["id,lat,lon,demand", *rows])))


def test_an_order_that_is_raised_on_the_way_gets_what_was_loaded(draw, tmp_path, caplog):
    day = Day(draw, capacity=9, vehicles=1)
    day.plan = rp.deliver(day.graph, listed(day, tmp_path, a=1, c=2), day.depot, day.options)
    for minutes in (1, 1.5):
        plan = replanned(day, tmp_path, minutes, listed(day, tmp_path, a=5, c=7))
        assert plan.facts["midday"]["vehicles"]["1"]["aboard"] == {"a": {"": 1}, "c": {"": 2}}
        assert plan.routes[0].visits[0].load[""] in (1, 2)
    assert "c is now for more than the 2 that vehicle 1 took on" in caplog.text


@pytest.mark.parametrize(("order", "total"), [(25, 25), (8, 10), (14, 14), (32, 32)])
def test_the_delivered_parts_of_a_changed_order_count_toward_it(draw, tmp_path, order, total):
    day = Day(draw, capacity=10, vehicles=1, reload_s=MINUTE, split=True)
    stops = listed(day, tmp_path, a=25)
    rounds = {"1": ["a/1", None, "a/2", None, "a/3"]}
    day.plan = rp.deliver(
        day.graph, stops, day.depot, day.options, start_from=rounds, keep_order=True
    )
    plan = replanned(day, tmp_path, 5, listed(day, tmp_path, a=order))
    assert not plan.unserved
    assert sum(visit.stop.demand for visit in plan.routes[0].visits) == total


def test_a_pick_up_whose_drop_off_is_left_out_stays_itself(draw, tmp_path, caplog):
    day = Day(draw, vehicles=1)
    ride = [
        rp.Stop("r", day.m.at("a"), event="pickup"),
        rp.Stop("r", day.m.at("c"), event="dropoff"),
    ]
    day.plan = rp.deliver(day.graph, ride, day.depot, day.options)
    replanned(day, tmp_path, 5, day.stops[1:2])
    assert "Shipment r is aboard vehicle 1" in caplog.text
    assert keys(checked(day, tmp_path)) == {"1": "r/pickup!"}
    assert keys(replanned(day, tmp_path, 6, ride)) == {"1": "r/pickup! r/dropoff"}


def test_goods_are_fetched_again_when_a_second_van_is_out(draw, tmp_path):
    day = Day(draw, vehicles=3, soft_windows=True)
    stops = [replace(stop, window_end_s=None) for stop in day.stops]
    first = replanned(day, tmp_path, 5, stops, out={"2": True})
    [(helper, transfer)] = [(r.id, v) for r in first.routes for v in r.visits if v.stop.event]
    minutes = (transfer.depart_s + 10 - EIGHT) / MINUTE
    plan = replanned(day, tmp_path, minutes, stops, "second", out={helper: True})
    fetched = [v.is_done for r in plan.routes for v in r.visits if v.stop.key == "y/transfer"]
    assert sorted(fetched) == [False, True]
    assert keys(checked(day, tmp_path)) == keys(plan)
    assert not any("transfer" in key for _, key, _ in changes(plan))


def test_a_stop_that_was_passed_over_is_no_driving_and_its_goods_stay_aboard(draw):
    day = Day(draw)
    route = day.again(30, done={"b": False, "c": True}).routes[0]
    a, c, b = route.visits
    assert (a.load, c.load, b.load) == ({"": 2}, {"": 1}, {"": 0})
    assert route.drive_s == pytest.approx(day.plan.routes[0].drive_s, rel=0.15)
