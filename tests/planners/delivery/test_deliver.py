"""Delivery plans through the Python API."""

import pytest

import routeplan as rp
from tests.drawn import line_length_m, metres
from tests.random_maps import RandomTown

HOUR = 3600


def test_a_demand_too_big_for_any_vehicle(map_m):
    m = map_m()
    plan = m.deliver(*m.stops("ab", demand=11), "bc", capacity=10)
    assert [(u.stop.id, u.reason) for u in plan.unserved] == [("ab", "too_big")]


def test_a_window_that_cannot_be_reached_gives_the_earliest_arrival(draw):
    m = draw({"g": (0, 0), "a": (12_500, 0)}, ["ga"])  # 30 minutes at 25 km/h
    plan = m.deliver(*m.stops("a", window_end_s=8 * HOUR + 600), shift=(8 * HOUR, 17 * HOUR))
    assert plan.unserved[0].reason == "window_unreachable"
    assert "08:30:00" in plan.unserved[0].detail


def test_a_stop_that_outlasts_the_shift(map_m):
    m = map_m()
    plan = m.deliver(*m.stops("ab", service_s=2 * HOUR), shift=(8 * HOUR, 9 * HOUR))
    assert [u.reason for u in plan.unserved] == ["outside_shift"]


def test_what_does_not_fit_is_listed_and_an_idle_van_is_used(map_m):
    plan = map_m().deliver("ab", "bc", "de", "ef", "be", vehicles=2, capacity=2)
    assert [len(route.visits) for route in plan.routes] == [2, 2]
    assert [u.reason for u in plan.unserved] == ["no_room"]


def test_with_no_fleet_size_the_fewest_vans_are_used(map_m):
    m = map_m()
    stops = [rp.Stop(str(n), m.at("bc"), demand=d) for n, d in enumerate([4, 4, 3, 3, 3, 3] * 3)]
    assert len(m.deliver(*stops, capacity=10).routes) == 6


def test_fractions_of_a_load_add_up_exactly(map_m):
    m = map_m()
    assert not m.deliver(*m.stops("ab", "bc", "de", demand=0.1), capacity=0.3, vehicles=1).unserved


def test_an_open_route_on_a_line(draw):
    m = draw({"a": (-200, 0), "g": (0, 0), "b": (500, 0)}, ["agb"])
    stops = [rp.Stop(str(x), m.at("g", east=x)) for x in (400, -100, 150)]
    assert metres(m.deliver(*stops, open=True, u_turns="anywhere")) == 600


def test_a_shift_past_midnight_puts_early_windows_on_the_next_day(map_m):
    m = map_m()
    late = m.stops("ab", window_start_s=23 * HOUR, window_end_s=23.5 * HOUR)
    early = m.stops("bc", window_start_s=HOUR, window_end_s=2 * HOUR)
    plan = m.deliver(*early, *late, shift=(22 * HOUR, 30 * HOUR))
    assert [visit.start_s for visit in plan.routes[0].visits] == [23.5 * HOUR - 600, 25 * HOUR]


@pytest.mark.parametrize(("window", "start"), [((10, 11), 10), ((5, 6), 5.5)])
def test_with_no_shift_a_route_leaves_at_eight_or_as_its_windows_need(map_m, window, start):
    m = map_m()
    assert m.deliver("ab").routes[0].leave_s == 8 * HOUR
    stops = m.stops("ab", window_start_s=window[0] * HOUR, window_end_s=window[1] * HOUR)
    [visit] = m.deliver(*stops).routes[0].visits
    assert visit.arrive_s == visit.start_s == start * HOUR


def test_a_stop_at_the_depot_needs_no_driving(map_m):
    for place in ("g", "ab", "b"):
        route = map_m().deliver(place, depot=place).routes[0]
        assert (route.distance_m, len(route.line)) == (0, 2)


@pytest.mark.parametrize("u_turns", ["dead-ends", "junctions", "anywhere"])
@pytest.mark.parametrize("seed", range(6))
def test_random_plans_keep_every_rule_and_match_their_lines(tmp_path, seed, u_turns):
    town = RandomTown(tmp_path / "town.osm", seed, side=5)
    chance = town.chance
    stops = town.random_stops(
        20,
        demand=lambda: chance.randint(1, 3),
        window_start_s=lambda: chance.choice([None, 8.1 * HOUR]),
        window_end_s=lambda: chance.choice([None, 8.2 * HOUR, 8.4 * HOUR]),
    )
    shift = (8 * HOUR, 8.5 * HOUR)
    options = {"vehicles": 3, "capacity": 12, "service_s": 90, "open": seed % 2 == 1}
    plan = town.drawn.deliver(*stops, depot="m", shift=shift, u_turns=u_turns, **options)

    served = [visit.stop.id for route in plan.routes for visit in route.visits]
    assert sorted([*served, *(u.stop.id for u in plan.unserved)]) == sorted(s.id for s in stops)
    assert len(served) > 10
    for route in plan.routes:
        assert route.distance_m == pytest.approx(line_length_m(route.line), abs=0.5)
        assert sum(visit.stop.demand for visit in route.visits) <= 12
        assert shift[0] <= route.leave_s <= route.end_s <= shift[1]
        for visit in route.visits:
            stop = visit.stop
            assert (stop.window_start_s or 0) <= visit.start_s <= (stop.window_end_s or shift[1])


def test_a_seed_gives_one_plan_on_any_number_of_cores(tmp_path):
    town = RandomTown(tmp_path / "town.osm", 1, side=5)
    stops = town.random_stops(25)
    one, two = (town.drawn.deliver(*stops, depot="m", capacity=9, jobs=jobs) for jobs in (1, 2))
    assert one == two


def test_ctrl_c_during_the_search_gives_the_best_plan_so_far(tmp_path):
    def interrupt(task, done):
        if task == "Searching" and done > 0:
            raise KeyboardInterrupt

    town = RandomTown(tmp_path / "town.osm", 1, side=5)
    options = rp.DeliveryOptions(time_limit_s=600)
    stops, depot = town.random_stops(25), town.drawn.at("m")
    plan = rp.deliver(town.drawn.graph(), stops, depot, options, progress=interrupt)
    assert (plan.summary["interrupted"], plan.summary["served"]) == (True, 25)


def test_options_and_stops_made_in_python_are_checked(map_m):
    with pytest.raises(rp.InputError, match=r"(?s)u_turns.*vehicles"):
        rp.DeliveryOptions(vehicles=0, u_turns="never")
    m = map_m()
    with pytest.raises(rp.InputError, match=r"(?s)demand is -1.*same id"):
        m.deliver(*m.stops("ab", demand=-1), "ab")
