"""The rules of real fleets, one at a time."""

import pytest

import routeplan as rp
from tests.drawn import metres

HOUR, MINUTE = 3600, 60
DAY = (8 * HOUR, 17 * HOUR)
LUNCH = {"break_window": (12 * HOUR, 13 * HOUR), "break_s": 30 * MINUTE}


@pytest.fixture
def line(draw):
    """`a` is ten minutes from `g`."""
    return draw({"g": (0, 0), "a": (25_000 / 6, 0), "b": (5000, 0)}, ["gab"])


def rows(m, place, field, values, **fields):
    return [rp.Stop(str(n), m.at(place), **{field: v}, **fields) for n, v in enumerate(values)]


def ids(route):
    return [visit.stop.id for visit in route.visits]


def reasons(plan):
    return {each.stop.id: each.reason for each in plan.unserved}


def test_balance_evens_out_working_time(line):
    stops = rows(line, "a", "service_s", [minutes * MINUTE for minutes in (180, 60, 60, 60)])
    plan = line.deliver(*stops, vehicles=2, balance=True, minimize="time", u_turns="anywhere")
    assert [route.duration_s / MINUTE for route in plan.routes] == pytest.approx([200, 200], abs=1)


def test_goods_with_a_limit_on_their_ride_are_not_long_aboard(line):
    """Each is ten minutes out, so with a quarter of an hour at the door only one fits a trip."""
    meals = rows(line, "a", "max_ride_s", [20 * MINUTE] * 2, service_s=15 * MINUTE)
    plan = line.deliver(*meals, vehicles=1, reload_s=0, u_turns="anywhere")
    [route] = plan.routes
    assert [visit.trip for visit in route.visits] == [1, 2]
    assert [visit.ride_s / MINUTE for visit in route.visits] == pytest.approx([10, 10], abs=0.6)
    assert route.leave_s == 8 * HOUR


def test_a_ride_from_the_depot_that_is_too_long_alone(line):
    assert reasons(line.deliver(*rows(line, "a", "max_ride_s", [MINUTE]))) == {"0": "ride_too_long"}


def test_reloading_makes_two_trips(map_m):
    plan = map_m().deliver("ab", "bc", "de", "ef", vehicles=1, capacity=2, reload_s=600)
    [route] = plan.routes
    assert [visit.trip for visit in route.visits] == [1, 1, 2, 2]
    assert [(pause.kind, pause.end_s - pause.start_s) for pause in route.pauses] == [
        ("reload", 600)
    ]


def test_a_short_route_takes_no_break(line):
    stops = line.stops("a", service_s=69.5 * MINUTE)
    [route] = line.deliver(*stops, shift=DAY, u_turns="anywhere", **LUNCH).routes
    assert (route.end_s, route.pauses) == (pytest.approx(9.5 * HOUR, abs=1), ())


def test_a_long_route_takes_its_break_within_the_window(line):
    stops = rows(line, "a", "service_s", [50 * MINUTE] * 7)
    [route] = line.deliver(*stops, shift=DAY, **LUNCH).routes
    [pause] = route.pauses
    assert 12 * HOUR <= pause.start_s <= 13 * HOUR
    assert pause.end_s - pause.start_s == 30 * MINUTE
    assert not any(v.start_s < pause.end_s and pause.start_s < v.depart_s for v in route.visits)


def test_parcels_for_one_address_are_one_halt(map_m):
    m = map_m()
    [route] = m.deliver(*rows(m, "bc", "service_s", [MINUTE] * 3), parking_s=5 * MINUTE).routes
    assert len(route.visits) == 3
    assert route.visits[-1].depart_s - route.visits[0].arrive_s == pytest.approx(8 * MINUTE)


@pytest.mark.parametrize(("drive_on", "eastbound"), [("right", "south"), ("left", "north")])
def test_the_kerb_side(map_m, drive_on, eastbound):
    m = map_m()
    stops = [rp.Stop(name, m.at("ab", north=y)) for name, y in (("north", 5), ("south", -5))]
    plan = m.deliver(*stops, kerb="required", drive_on=drive_on)
    assert metres(plan) == 800
    [route] = plan.routes
    assert {visit.side for visit in route.visits} == {drive_on}
    visit = next(visit for visit in route.visits if visit.stop.id == eastbound)
    assert next(lon for lon, _, time_s in route.track if time_s > visit.depart_s) > visit.kerb.lon


def test_auto_asks_for_the_kerb_on_main_roads_only(map_m):
    for road, sides in (("residential", 2), ("secondary", 1)):
        m = map_m(ab={"highway": road})
        stops = [rp.Stop(str(y), m.at("ab", east=y, north=y)) for y in (5, -5)]
        visits = m.deliver(*stops, kerb="auto").routes[0].visits
        assert len({visit.side for visit in visits}) == sides


def test_each_kind_of_load_is_limited(map_m):
    m = map_m()
    stops = rows(m, "bc", "demand", [{"kg": 1, "crates": 3}] * 2 + [{"kg": 120}])
    plan = m.deliver(*stops, capacity={"kg": 100, "crates": 4})
    assert (len(plan.routes), reasons(plan)) == (2, {"2": "too_big"})
    assert "120 kg" in plan.unserved[0].detail


def test_a_van_delivers_before_it_has_room_to_collect(map_m):
    m = map_m()
    stops = [*m.stops("ga", demand=0, pickup=5), *m.stops("ch", demand=5)]
    [route] = m.deliver(*stops, capacity=5, vehicles=1, open=True).routes
    assert [(visit.stop.id, visit.load[""]) for visit in route.visits] == [("ch", 0), ("ga", 5)]


def test_a_later_window_is_used_when_the_first_is_missed(line):
    stops = line.stops("a", window_end_s=8 * HOUR + 60, more_windows=((10 * HOUR, 11 * HOUR),))
    assert line.deliver(*stops, shift=DAY).routes[0].visits[0].start_s == 10 * HOUR


def test_soft_windows_report_lateness(line):
    plan = line.deliver(*line.stops("a", window_end_s=8 * HOUR + 60), shift=DAY, soft_windows=True)
    assert plan.summary["late_stops"] == 1
    assert plan.routes[0].visits[0].late_s == pytest.approx(9 * MINUTE, abs=1)


def test_priority_beats_numbers(map_m):
    m = map_m()
    stops = [*m.stops("ab", "de", "ga"), *m.stops("ch", demand=3, priority=1)]
    assert ids(m.deliver(*stops, vehicles=1, capacity=3).routes[0]) == ["ch"]


def test_skills_and_pins(map_m):
    m = map_m()
    stops = [
        *m.stops("ab", skills=frozenset({"cold"})),
        *m.stops("bc", vehicle="plain"),
        *m.stops("de", skills=frozenset({"crane"})),
        *m.stops("ef", vehicle="gone"),
    ]
    fleet = rp.Vehicle("plain"), rp.Vehicle("fridge", skills=frozenset({"cold"}))
    plan = m.deliver(*stops, fleet=fleet)
    assert {route.id: ids(route) for route in plan.routes} == {"plain": ["bc"], "fridge": ["ab"]}
    assert reasons(plan) == {"de": "no_skill", "ef": "no_such_vehicle"}


def test_each_vehicle_has_its_own_start_and_end(map_m):
    m = map_m()
    fleet = rp.Vehicle("west", end=m.at("a")), rp.Vehicle("east", start=m.at("h"), open=True)
    plan = m.deliver("ga", "ch", fleet=fleet)
    assert ({r.id: ids(r) for r in plan.routes}, metres(plan)) == (
        {"west": ["ga"], "east": ["ch"]},
        150,
    )


def test_the_cheaper_vehicle_is_used(map_m):
    fleet = rp.Vehicle("hired", fixed_cost=50), rp.Vehicle("own", fixed_cost=1)
    assert [route.id for route in map_m().deliver("ab", "ef", fleet=fleet).routes] == ["own"]


@pytest.mark.parametrize("limit", [{"max_distance_m": 8000}, {"max_duration_s": 900}])
def test_a_stop_past_a_vehicles_limit(line, limit):
    assert reasons(line.deliver("a", fleet=(rp.Vehicle("van", **limit),))) == {"a": "over_limit"}


def test_visits_keep_breaks_and_windows(map_m):
    m = map_m()
    stops = m.stops("ab", "bc", "de", "ef", "be", "ad", "cf", service_s=50 * MINUTE)
    options = rp.VisitOptions(k_range=(1, 1), shift=DAY, **LUNCH)
    [route] = rp.visits(m.graph(), stops, m.at("g"), options).routes
    assert [pause.kind for pause in route.pauses] == ["break"]
