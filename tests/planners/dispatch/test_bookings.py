import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import routeplan as rp
from routeplan.planners.dispatch import bookings
from routeplan.planners.dispatch.vehicles import Vehicles
from tests.commands import DEPOT, HELSINKI, SAMPLES, read_csv, run
from tests.drawn import line_length_m
from tests.planners.by_the_clock import HOUR, close, links_driven, links_named, rush
from tests.planners.dispatch.test_dispatch import line, random_day, ride  # noqa: F401

NINE = 9 * HOUR


@pytest.fixture(autouse=True)
def little_effort(monkeypatch):
    monkeypatch.setattr(bookings, "EFFORT", 0.01)


@pytest.fixture
def street(line):  # noqa: F811
    graph, at = line
    return graph, at, rp.DispatchOptions(vehicles=1, starts=(at(0),), u_turns="anywhere")


def minutes_after_nine(plan):
    return {
        row["id"]: tuple(round((row[k] - NINE) / 60, 1) for k in ("pickup_s", "dropoff_s"))
        for row in plan.tables["riders"].rows
    }


@pytest.mark.parametrize("time_s", [None, 8 * HOUR])
@pytest.mark.parametrize(
    ("wanted", "minutes"),
    [
        ({"earliest_s": NINE}, (0, 5)),
        ({"earliest_s": NINE, "latest_s": NINE + 301}, (0, 5)),
        ({"latest_s": NINE}, (-20, -15)),  # early by the limit on waits, and no more
    ],
)
def test_a_ride_is_made_when_it_is_wanted(street, time_s, wanted, minutes):
    graph, at, options = street
    plan = rp.dispatch(graph, [ride("A", at(3), at(8), time_s, **wanted)], options)
    assert minutes_after_nine(plan) == {"A": minutes}
    assert plan.routes[0].leave_s == pytest.approx(NINE + 60 * (minutes[0] - 3), abs=0.2)


def test_every_refusal_has_its_reason(street):
    graph, at, options = street
    trips = [
        ride("A", at(3), at(8), None, earliest_s=NINE, latest_s=NINE + 200),
        ride("B", at(3), at(8), NINE, latest_s=8 * HOUR),
        ride("C", at(3), at(8), None),
        ride("D", at(3), at(8), None, earliest_s=NINE, passengers=9),
        ride("E", at(29), at(28), None, earliest_s=0),
    ]
    reasons = [each.reason for each in rp.dispatch(graph, trips, options).unserved]
    assert reasons == [*["window_unreachable"] * 2, "no_time", "too_big", "no_vehicle"]


def test_bookings_planned_together_serve_more_than_in_turn(street):
    graph, at, options = street
    options = replace(options, max_wait_s=60)
    ends = {"far": (20, 29), "near": (1, 2), "next": (2, 3)}
    trips = [
        ride(name, at(a), at(b), None, earliest_s=NINE + 60 * n)
        for n, (name, (a, b)) in enumerate(ends.items())
    ]
    in_turn = rp.Dispatcher(graph, options)
    assert [type(in_turn.request(trip)) for trip in trips] == [rp.Offer, rp.Unserved, rp.Unserved]
    answers = rp.Dispatcher(graph, options).book(trips)
    assert [type(answer) for answer in answers] == [rp.Unserved, rp.Offer, rp.Offer]


def test_a_bus_with_a_later_booking_takes_requests_that_leave_it_time(street):
    graph, at, options = street
    dispatcher = rp.Dispatcher(graph, replace(options, max_wait_s=300))
    [offer] = dispatcher.book([ride("A", at(10), at(12), None, earliest_s=NINE)])
    assert (offer.earliest_pickup_s, offer.latest_pickup_s) == (NINE, NINE + 300)
    dispatcher.request(ride("B", at(1), at(4), 8 * HOUR))
    assert dispatcher.request(ride("C", at(4), at(29), NINE - 600)).route == "1"
    assert dispatcher.request(ride("D", at(1), at(0), NINE - 60)).reason == "no_vehicle"
    with pytest.raises(rp.InputError, match="no booking"):
        dispatcher.book([ride("E", at(1), at(2), NINE)])
    found = minutes_after_nine(dispatcher.plan())
    assert (found["A"], found["B"]) == ((0, 2), (-59, -56))


def test_a_road_is_not_driven_while_closed_on_the_long_way_to_a_booking(map_m, monkeypatch):
    m = map_m(ab={"name": "School"})
    graph = m.graph()
    close(monkeypatch, school := links_named(graph, "School"), 7, 8)
    monkeypatch.setattr("routeplan.planners.dispatch.plan.LEAD_S", 0)
    trips = [ride("A", m.at("c"), m.at("h"), None, earliest_s=8 * HOUR + 1)]
    plan = rp.dispatch(graph, trips, rp.DispatchOptions(vehicles=1, starts=(m.at("g"),)))
    assert plan.summary["served"] == 1
    assert not links_driven(plan) & {*school}


def mixed_day(tmp_path, seed):
    """Every kind of ride, across 08:00."""
    town, trips, options = random_day(tmp_path, seed, count=70)
    mixed = []
    for number, trip in enumerate(trips):
        asked_s = 8 * HOUR - 700.123 + 1.5 * trip.time_s
        from_s, by_s = asked_s + town.chance.randrange(300), asked_s + town.chance.uniform(350, 600)
        wanted = [{"earliest_s": from_s}, {"latest_s": by_s}, {}, {}]
        wanted.append(wanted[0] | wanted[1])
        is_booked = number % 3 == 0 and wanted[number % 5]
        mixed.append(replace(trip, time_s=None if is_booked else asked_s, **wanted[number % 5]))
    return town.drawn.graph(), mixed, options


def check_promises(plan, trips, options):
    """From the trips as they were asked for, and the tracks as they are written."""
    asked, rows = {trip.id: trip for trip in trips}, plan.tables["riders"].rows
    answered = [row["id"] for row in rows] + [each.stop.id for each in plan.unserved]
    assert sorted(answered) == sorted(asked)
    tracks = {route.id: np.array(route.track) for route in plan.routes}
    assert all((np.diff(track[:, 2]) >= 0).all() for track in tracks.values())
    for row in rows:
        trip, on, off = asked[row["id"]], row["pickup_s"], row["dropoff_s"]
        ready_s = max(trip.time_s or 0, trip.earliest_s or 0)
        assert ready_s - 1e-3 <= on < off <= (trip.latest_s or np.inf) + 1e-3
        if trip.latest_s and not trip.earliest_s:
            early_s = trip.latest_s - on - row["direct_s"]
            assert early_s <= (options.max_wait_s or 900) + 3 * options.service_s + 1
        elif options.max_wait_s:
            assert on <= ready_s + options.max_wait_s + 1e-3
        assert off - on <= options.ride_factor * row["direct_s"] + options.ride_margin_s + 1e-3
        same_bus = (r for r in rows if r["route"] == row["route"])
        aboard = sum(r["passengers"] for r in same_bus if r["pickup_s"] <= on < r["dropoff_s"])
        assert aboard <= options.seats
        track = tracks[row["route"]]
        for time_s, end in ((on, trip.origin), (off, trip.destination)):
            for moment_s in (time_s, time_s + options.service_s):
                there = [np.interp(moment_s, track[:, 2], track[:, axis]) for axis in (0, 1)]
                assert line_length_m([there, (end.location.lon, end.location.lat)]) < 1.1


@pytest.mark.parametrize("method", ["insertion", "vrtpr"])
@pytest.mark.parametrize("pace", [None, 3, 0.3])
@pytest.mark.parametrize("seed", range(6))
def test_every_promise_holds_on_a_mixed_day(tmp_path, monkeypatch, seed, pace, method):
    graph, trips, options = mixed_day(tmp_path, seed)
    options = replace(options, method=method, speeds=pace and rush(tmp_path, pace))
    if seed == 4:
        options = replace(options, max_wait_s=None, minimize="distance")
    taken, take_tour = [], Vehicles.take_tour
    monkeypatch.setattr(
        Vehicles, "take_tour", lambda *given: taken.append(take_tour(*given)) or taken[-1]
    )
    plan = rp.dispatch(graph, trips, replace(options, jobs=1), other_fleets=[2] * (seed == 1))
    check_promises(plan, trips, options)
    assert plan.summary["served"] > 15
    assert set(taken) == {True}  # the search and the fleet agree on what can be driven


@pytest.mark.parametrize("pace", [None, 3])
@pytest.mark.parametrize("seed", range(4))
def test_a_dispatcher_keeps_its_offers_and_tells_of_every_move(tmp_path, seed, pace):
    graph, trips, options = mixed_day(tmp_path, seed)
    options = replace(options, vehicles=5, speeds=pace and rush(tmp_path, pace))
    dispatcher, booked = rp.Dispatcher(graph, options), [t for t in trips if t.time_s is None]
    if seed % 2:
        dispatcher._search_on(dispatcher._fleet.router.prepare())
    first = dict(zip((trip.id for trip in booked), dispatcher.book(booked), strict=True))
    moved = {}
    for trip in (trip for trip in trips if trip.time_s is not None):
        first[trip.id] = dispatcher.request(trip)
        moved |= dispatcher.reassigned()
    assert moved
    assert not dispatcher.reassigned()
    check_promises(plan := dispatcher.plan(), trips, options)
    rows = {row["id"]: row for row in plan.tables["riders"].rows}
    assert set(rows) == {name for name, answer in first.items() if isinstance(answer, rp.Offer)}
    for name, row in rows.items():
        offer = first[name]
        assert row["route"] == moved.get(name, offer).route
        assert offer.earliest_pickup_s <= row["pickup_s"] <= offer.latest_pickup_s
        assert row["dropoff_s"] - row["pickup_s"] <= offer.longest_ride_s + 1e-6


def test_a_rider_is_moved_to_make_way_for_one_whom_no_other_bus_reaches(street):
    graph, at, options = street
    options = replace(options, vehicles=2, starts=(at(10), at(17)), max_wait_s=300, seats=1)
    trips = [ride("A", at(13), at(20), NINE), ride("B", at(7), at(1), NINE)]
    for reassign, routes in ((True, {"A": "2", "B": "1"}), (False, {"A": "1"})):
        plan = rp.dispatch(graph, trips, replace(options, reassign=reassign))
        assert {row["id"]: row["route"] for row in plan.tables["riders"].rows} == routes
        assert plan.summary["reassigned"] == reassign


def test_the_sample_of_bookings(tmp_path):
    listed = SAMPLES / "bookings.csv"
    run("dispatch", listed, "--graph", HELSINKI, "--vehicles", 4, "--depot", DEPOT, "--service", 1,
        "--no-reassign", "-o", tmp_path)  # fmt: skip
    riders = read_csv(tmp_path / "riders.csv")
    assert len(riders) == len(read_csv(listed))
    assert all(float(r["dropoff_s"]) <= float(r["latest_s"] or "inf") for r in riders)
    assert read_csv(tmp_path / "fleets.csv")[0]["reassigned"] == "0"


def test_without_bookings_the_tour_search_is_not_loaded():
    rides = SAMPLES / "rides.csv"
    script = (
        "import sys\n"
        "import routeplan as rp\n"
        f"graph, trips = rp.load_graph({str(HELSINKI)!r}), rp.read_trips({str(rides)!r})\n"
        "rp.dispatch(graph, trips, rp.DispatchOptions(vehicles=2))\n"
        "print('routeplan.planners.dispatch.bookings' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
