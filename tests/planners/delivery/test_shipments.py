"""Shipments, several breaks, releases and split orders, on a line of places a minute apart."""

import numpy as np
import pytest

import routeplan as rp
from tests.commands import DEPOT, HELSINKI, SAMPLES, read_csv, read_json, run, write

HOUR, MINUTE = 3600, 60
EIGHT = 8 * HOUR


def ends(name, there=None, here=None, **shared):
    return [
        rp.Stop(name, event="pickup", **(here or {}), **shared),
        rp.Stop(name, event="dropoff", **(there or {})),
    ]


def solved(minutes, stops, **options):
    """`minutes` has each key's place along a line, on which the depot is at 0."""
    places = np.array([0, *minutes.values()])
    apart = np.abs(places[:, None] - places) * MINUTE
    matrix = rp.Matrix.of(["depot", *minutes], apart, apart * 10)
    options = {"shift": (EIGHT, 18 * HOUR), "vehicles": 1, "jobs": 1} | options
    return rp.solve(matrix, stops, "depot", rp.DeliveryOptions(**options))


def keys(plan):
    return [[visit.stop.key for visit in route.visits] for route in plan.routes]


TWO = {"a/pickup": 10, "a/dropoff": 40, "b/pickup": 20, "b/dropoff": 30}


def test_the_pick_up_comes_first_and_a_shipment_is_one_row():
    plan = solved({"a/pickup": 30, "a/dropoff": 10, "s": 20}, [*ends("a"), rp.Stop("s")])
    assert keys(plan)[0].index("a/pickup") < keys(plan)[0].index("a/dropoff")
    assert (plan.summary["served"], plan.summary["drive_s"]) == (2, 60 * MINUTE)


@pytest.mark.parametrize(("capacity", "minutes"), [(4, 80), (3, 100)])
def test_loads_are_right_along_the_way(capacity, minutes):
    plan = solved(TWO, [*ends("a", demand=2), *ends("b", demand=2)], capacity=capacity)
    assert plan.summary["drive_s"] == minutes * MINUTE
    assert max(visit.load[""] for visit in plan.routes[0].visits) == capacity // 2 * 2


def test_a_pick_up_is_put_off_so_that_its_ride_is_short():
    stops = [
        rp.Stop("s", window_end_s=EIGHT + 5 * MINUTE),
        *ends("a", {"window_start_s": 10 * HOUR}, max_ride_s=35 * MINUTE),
    ]
    _, pickup, dropoff = solved({"s": 5, "a/pickup": 10, "a/dropoff": 40}, stops).routes[0].visits
    assert (pickup.start_s, dropoff.ride_s) == (10 * HOUR - 35 * MINUTE, 35 * MINUTE)


@pytest.mark.parametrize(
    ("shipment", "reason", "words"),
    [
        (ends("a", max_ride_s=29 * MINUTE), "ride_too_long", "lasts 00:30:00"),
        (ends("a", {"window_end_s": EIGHT + 39 * MINUTE}), "window_unreachable", "drop-off's"),
        (ends("a", demand=9), "too_big", "9"),
        (ends("c"), "no_location", "no row"),
    ],
)
def test_a_shipment_is_left_out_whole_and_once(shipment, reason, words):
    plan = solved(TWO | {"c/pickup": 1}, [*shipment, *ends("b")], capacity=5)
    [left] = plan.unserved
    assert (left.reason, words in left.detail) == (reason, True)
    assert keys(plan) == [["b/pickup", "b/dropoff"]]


def test_a_shipment_outweighs_no_stop():
    stops = [
        *ends("a", {"window_end_s": EIGHT + 40 * MINUTE}),
        rp.Stop("s", window_end_s=EIGHT + 60),
    ]
    assert keys(solved({"a/pickup": 10, "a/dropoff": 40, "s": -1}, stops)) == [["s"]]


@pytest.mark.parametrize(
    ("stops", "words"),
    [
        (ends("a")[:1], "has no stop with the event"),
        (ends("a", {"demand": 3}, demand=2), "differ in demand"),
        ([rp.Stop("s", event="collect")], "Choose from"),
    ],
)
def test_shipments_made_in_python_are_checked(stops, words):
    with pytest.raises(rp.InputError, match=words):
        solved(TWO, stops)


def breaks(plan):
    pauses = (pause for pause in plan.routes[0].pauses if pause.kind == "break")
    return [((p.start_s - EIGHT) / MINUTE, (p.end_s - p.start_s) / MINUTE) for p in pauses]


HOURLY = {str(n): 60 * n for n in (1, 2, 3)}


def test_several_breaks_have_their_own_lengths():
    plan = solved(
        HOURLY,
        list(map(rp.Stop, HOURLY)),
        break_window=(9 * HOUR, 9.5 * HOUR),
        more_breaks=((11 * HOUR, 11.75 * HOUR, 10 * MINUTE), (17 * HOUR, 17.5 * HOUR, None)),
    )
    assert breaks(plan) == [(60, 30), (210, 10)]


def test_breaks_that_overlap_are_refused():
    with pytest.raises(rp.InputError, match="both start at 12:30"):
        solved(TWO, ends("a"), break_window=(0, 13 * HOUR), more_breaks=((45_000, 50_000, 60),))


@pytest.mark.parametrize(
    ("limit", "count"),
    [({"break_after_driving_s": 6 * HOUR}, 0), ({"break_after_driving_s": 3 * HOUR}, 1),
     ({"break_after_driving_s": 2.1 * HOUR}, 2), ({"break_after_work_s": 6 * HOUR}, 1)],
)  # fmt: skip
def test_a_break_after_so_many_hours(limit, count):
    places = HOURLY | {"back": 120.5, "near": 60.5}
    assert len(breaks(solved(places, list(map(rp.Stop, places)), service_s=60, **limit))) == count


def test_a_leg_longer_than_a_stint_is_told():
    [left] = solved(HOURLY, [rp.Stop("3")], break_after_driving_s=2 * HOUR).unserved
    assert "within every 2 h 00 of driving" in left.detail


def test_goods_that_are_not_ready_hold_back_their_trip_alone():
    stops = [rp.Stop("1", window_end_s=9 * HOUR), rp.Stop("2", release_s=11 * HOUR)]
    [route] = solved(HOURLY, stops, reload_s=10 * MINUTE).routes
    assert [(p.kind, p.start_s) for p in route.pauses] == [("reload", 11 * HOUR)]
    assert [(r.leave_s, len(r.visits)) for r in solved(HOURLY, stops, vehicles=2).routes] == [
        (EIGHT, 1),
        (11 * HOUR, 1),
    ]


def test_an_order_is_split_among_the_largest_vehicles_in_whole_units(map_m):
    m, sizes = map_m(), (400, 500, 400, 100)
    fleet = tuple(rp.Vehicle(str(n), capacity={"kg": kg}) for n, kg in enumerate(sizes))
    plan = m.deliver(*m.stops("b", demand={"kg": 1200, "pallets": 7}), fleet=fleet, split=True)
    parts = sorted((v.stop.id, *v.stop.demand.values()) for r in plan.routes for v in r.visits)
    assert parts == [("b/1", 500, 3), ("b/2", 400, 3), ("b/3", 300, 1)]


@pytest.fixture
def lists(tmp_path):
    stops = "id,lat,lon,Weight,note\n1,60.1686,24.9371,70,ring\n2,60.1671,24.9487,5,\n"
    shipments = (
        "id;Pickup lat;Pickup lon;Dropoff lat;Dropoff lon;Pickup window;due;demand;max ride;who\n"
        "1;60,1686;24,9371;60,1659;24,9430;9:00-9:30;11:00;2,125;30;x\n"
        "S2;60,1671;24,9487;60,1686;24,9371;;;1;;\n"
        "S3;60,1671;24,9487;61;25;;;1;;\n"
    )
    return write(tmp_path / "s.csv", stops), write(tmp_path / "t.csv", shipments)


def test_stops_shipments_and_parts_are_written_checked_and_started_from(lists, tmp_path):
    plan, again = tmp_path / "plan", tmp_path / "again"
    common = "--graph", HELSINKI, "--depot", DEPOT, "--capacity", 50, "--reload", 5, "--split"
    command = "deliver", lists[0], "--shipments", lists[1], *common, "--time-limit", 0.2
    run(*command, "-o", plan, status=3)
    rows = {(row["id"], row["event"]): row for row in read_csv(plan / "stops.csv")}
    assert {key: row["Weight"] or row["demand"] for key, row in rows.items()} == {
        ("1/1", ""): "50", ("1/2", ""): "20", ("2", ""): "5",
        ("1", "pickup"): "2.1250", ("1", "dropoff"): "2.1250",
        ("S2", "pickup"): "1", ("S2", "dropoff"): "1",
    }  # fmt: skip
    assert (rows["1", "pickup"]["from_window"], rows["1", "dropoff"]["to_window"]) == (
        "09:00-09:30",
        "by 11:00",
    )
    [left] = read_csv(plan / "unserved.csv")
    assert (left["id"], left["list"], left["detail"][:13]) == ("S3", "shipments", "Its drop-off:")
    assert "Pick up: S2" in (plan / "directions.csv").read_text()

    run("check", plan, "--graph", HELSINKI, "-o", again, status=3)
    assert read_csv(again / "stops.csv") == read_csv(plan / "stops.csv")
    assert read_csv(again / "unserved.csv") == [left]
    run(*command, "--start-from", plan, "--keep-order", "-o", again, status=3)
    assert read_json(again / "summary.json")["start"]["served"] == 5
    assert read_csv(again / "routes.csv") == read_csv(plan / "routes.csv")


def test_check_finds_a_drop_off_before_its_pick_up(map_m):
    m = map_m()
    stops = ends("a", {"location": m.at("b")}, {"location": m.at("c")})
    plan = rp.check(m.graph(), stops, {"1": ["a/dropoff", "a/pickup"]}, m.at("g"))
    assert [row["rule"] for row in plan.tables["broken"].rows] == ["pair", "pair"]


def test_a_window_of_no_end_is_not_dropped_in_silence(tmp_path, caplog):
    text = "from_lat,from_lon,to_lat,to_lon,window\n60,24,60.1,24,09:00-10:00"
    rp.read_shipments(write(tmp_path / "s.csv", text))
    assert "from_window or to_window" in caplog.text


def test_the_day_care_sample_keeps_its_wheelchair_places(tmp_path):
    lists = "--shipments", SAMPLES / "day_care.csv", "--fleet", SAMPLES / "day_care_fleet.csv"
    run(
        "deliver",
        *lists,
        "--graph",
        HELSINKI,
        "--depot",
        DEPOT,
        "--time-limit",
        0.5,
        "-o",
        tmp_path,
    )
    for row in read_csv(tmp_path / "stops.csv"):
        assert float(row["aboard_wheelchairs"]) <= (2 if "Lift" in row["route"] else 0)
        assert float(row["ride_s"] or 0) <= 60 * float(row["max_ride_min"])
