"""Plans that one objective, real costs and a careful timetable get right."""

import pytest

import routeplan as rp
from tests.drawn import metres

HOUR, MINUTE = 3600, 60
DAY = (8 * HOUR, 17 * HOUR)
LUNCH = {"break_window": (12 * HOUR, 13 * HOUR), "break_s": 30 * MINUTE}
EVERY_STREET = "ab", "bc", "de", "ef", "ad", "cf"


def within(m, place, *hours, **fields):
    windows = tuple((a * HOUR, b * HOUR) for a, b in hours)
    return rp.Stop(place, m.at(place), more_windows=windows, **fields)


def starts(plan):
    return {v.stop.id: v.start_s / HOUR for route in plan.routes for v in route.visits}


@pytest.mark.parametrize("minimize", ["time", "distance"])
def test_no_detour_fills_a_wait(map_m, minimize):
    m = map_m()
    stops = within(m, "ga", (8, 8.1)), within(m, "a", (15, 15.1)), *m.stops(*EVERY_STREET)
    free, priced = (
        m.deliver(*stops, vehicles=1, shift=DAY, minimize=minimize, wait_cost=cost)
        for cost in (0, 0.95)
    )
    assert metres(priced) == metres(free)
    assert priced.routes[0].wait_s > 6 * HOUR
    assert free.summary["objective"]["waiting"] == 0 < priced.summary["objective"]["waiting"]


def test_balancing_pads_no_route(map_m):
    m = map_m()
    stops = within(m, "ga", (8, 8.1)), within(m, "a", (15, 15.1)), *m.stops("ab", "bc", "ch")
    plan = m.deliver(*stops, vehicles=2, shift=DAY, balance=True, service_s=15 * MINUTE)
    for route in plan.routes:
        alone = m.deliver(*(visit.stop for visit in route.visits), vehicles=1, wait_cost=0)
        assert round(route.distance_m) == metres(alone)


def test_one_big_van_replaces_six_small_ones_that_cost_more(map_m):
    small = [rp.Vehicle(f"small {n}", capacity=1, fixed_cost=10) for n in range(6)]
    fleet = *small, rp.Vehicle("big", capacity=6, fixed_cost=30)
    assert [r.id for r in map_m().deliver(*EVERY_STREET, fleet=fleet).routes] == ["big"]


def test_a_dear_big_van_is_split_into_small_ones(map_m):
    m, small = map_m(), [rp.Vehicle(f"small {n}", capacity=3, fixed_cost=1) for n in range(2)]
    options = rp.DeliveryOptions(fleet=(rp.Vehicle("big", fixed_cost=500), *small))
    start = {"big": list(EVERY_STREET)}
    plan = rp.deliver(m.graph(), m.stops(*EVERY_STREET), m.at("g"), options, start_from=start)
    assert [route.id for route in plan.routes] == ["small 0", "small 1"]


def test_costs_in_money_add_up(map_m):
    van = rp.Vehicle("van", fixed_cost=40, cost_per_km=0.5, cost_per_hour=18)
    plan = map_m().deliver("ab", "ef", fleet=(van,), service_s=20 * MINUTE, minimize="time")
    [route], terms = plan.routes, plan.summary["objective"]
    paid = 40 + 0.5 * route.distance_m / 1000 + 18 * route.duration_s / HOUR
    assert terms["total"] - terms["penalties"] == pytest.approx(paid, abs=0.001)
    assert (terms["service"], plan.summary["objective_unit"]) == (12, "money")


def test_a_fleet_with_rates_needs_them_for_every_vehicle(map_m):
    with pytest.raises(rp.InputError, match="Vehicle b: it has no cost_per_km"):
        map_m().deliver("ab", fleet=(rp.Vehicle("a", cost_per_km=1), rp.Vehicle("b")))


def test_a_van_and_a_truck_each_keep_to_their_own_roads(map_m):
    m = map_m(bc={"maxweight": "3.5"}, ch={"maxheight": "3"})
    fleet = rp.Vehicle("van", open=True), rp.Vehicle("truck", profile="truck", open=True)
    stops = [rp.Stop(name, m.at("c"), vehicle=name) for name in ("van", "truck")]
    plan = m.deliver(*stops, "h", fleet=fleet, max_snap_m=20)
    driven = {route.id: (round(route.distance_m), route.profile) for route in plan.routes}
    assert driven == {"van": (400, "van"), "truck": (500, "truck")}


def test_a_van_with_room_does_not_reload(map_m):
    m = map_m()
    stops = rp.Stop("1", m.at("ch")), rp.Stop("2", m.at("g")), rp.Stop("3", m.at("ga"))
    [route] = m.deliver(*stops, vehicles=1, capacity=100, reload_s=30 * MINUTE).routes
    assert route.pauses == ()


def test_a_later_window_keeps_the_day_short_enough(map_m):
    m = map_m()
    stops = within(m, "ab", (8, 9), (15, 15.5)), within(m, "bc", (15.75, 16))
    plan = m.deliver(*stops, fleet=(rp.Vehicle("van", shift=DAY, max_duration_s=2 * HOUR),))
    assert 15 <= starts(plan)["ab"] < starts(plan)["bc"]


def test_a_little_late_beats_a_window_after_the_shift(map_m):
    m = map_m()
    stop = within(m, "ch", (7, 8), (14, 15))
    plan = m.deliver(stop, vehicles=1, shift=(8 * HOUR, 12 * HOUR), soft_windows=True)
    assert 0 < plan.summary["late_s"] < 2 * MINUTE


def test_lateness_that_more_vans_would_avoid_is_pointed_out(map_m, caplog):
    m = map_m()
    stops = [within(m, place, (9, 9.1)) for place in ("ab", "bc", "de")]
    m.deliver(*stops, service_s=HOUR, soft_windows=True)
    assert "--vehicles 2" in caplog.text


def test_opening_hours_come_round_again_in_a_night_shift(map_m):
    m = map_m()
    plan = m.deliver(within(m, "ab", (5, 22)), vehicles=1, shift=(22 * HOUR, 31 * HOUR))
    assert 29 <= starts(plan)["ab"] <= 31


def test_a_break_does_not_put_off_a_day_with_no_shift(map_m):
    m = map_m()
    plan = m.deliver(within(m, "ab", (6, 7)), within(m, "ef", (14, 15)), **LUNCH)
    assert (len(plan.routes), plan.unserved) == (1, ())


def test_the_times_round_a_break_can_be_followed(map_m):
    m = map_m()
    stops = within(m, "ab", (10, 10.1)), within(m, "ef", (14, 15))
    [route] = m.deliver(*stops, vehicles=1, shift=DAY, **LUNCH).routes
    first, second = route.visits
    assert second.arrive_s - first.depart_s == pytest.approx(second.leg_drive_s)
    assert second.arrive_s <= route.pauses[0].start_s < route.pauses[0].end_s <= second.start_s


def test_a_route_that_need_not_wait_keeps_its_slack(map_m):
    m = map_m()
    [visit] = m.deliver(within(m, "ab", (9, 10)), shift=DAY).routes[0].visits
    assert (visit.start_s, visit.wait_s, visit.slack_s) == (9 * HOUR, 0, HOUR)


@pytest.mark.parametrize("fleet", [{"vehicles": 1}, {"fleet": (rp.Vehicle("A"),)}])
def test_the_stops_of_a_van_that_is_off_are_placed_afresh(map_m, fleet):
    m, rounds = map_m(), {"A": ["bc", "ab"], "B": ["ef"]}
    plan = rp.deliver(
        m.graph(),
        m.stops("ab", "bc", "ef"),
        m.at("g"),
        rp.DeliveryOptions(**fleet),
        start_from=rounds,
        keep_order=True,
    )
    assert [name for name in starts(plan) if name != "ef"] == ["bc", "ab"]
    assert (plan.summary["served"], plan.summary["start"]["served"]) == (3, 3)
