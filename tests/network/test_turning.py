"""U-turn policies and turn times, on drawn maps."""

import pytest

import routeplan as rp
from tests.drawn import metres

ONE_WAY = {"oneway": "yes"}


@pytest.mark.parametrize(
    ("policy", "length", "kinds"),
    [("dead-ends", 600, []), ("junctions", 400, ["junction"]), ("anywhere", 300, ["street"])],
)
def test_one_stop_under_each_policy(map_m, policy, length, kinds):
    plan = map_m().deliver("ab", u_turns=policy)
    assert metres(plan) == length
    assert [u.kind for u in plan.routes[0].u_turns] == kinds


def test_order_and_heading_are_chosen_together(map_m):
    plan = map_m().deliver("bc", "de", "ef", "be")
    assert (metres(plan), plan.summary["u_turns"]) == (1000, 0)


def test_a_cul_de_sac_is_turned_in_at_its_end(map_m):
    m = map_m()
    plan = m.deliver("ch")
    [turn] = plan.routes[0].u_turns
    assert metres(plan) == 800
    assert (turn.location.lat, turn.location.lon) == pytest.approx(
        (m.at("h").lat, m.at("h").lon), abs=1e-6
    )


def test_a_side_street_is_not_used_just_to_turn_in(draw):
    m = draw(
        """
        s       d-------e
g---a---b-------c-------f
""",
        ["ga", "ab", "bs", "bc", "cd", "de", "ef", "cf"],
    )
    assert m.deliver("ab").summary["u_turns"] == 0


@pytest.mark.parametrize("kind", ["turning_circle", "turning_loop", "mini_roundabout"])
def test_a_mapped_turning_place_may_be_turned_at(draw, kind):
    m = draw("g---a---b---c", ["gabc"], nodes={"b": {"highway": kind}})
    assert metres(m.deliver("ab")) == 400


@pytest.mark.parametrize(
    "onward",
    [
        {"access": "private"},
        {"highway": "service", "service": "driveway"},
        {"highway": "track"},
        ONE_WAY,
    ],
)
def test_the_road_ends_where_only_a_drive_or_a_trap_goes_on(draw, onward):
    m = draw("g---a---b---c", {"gab": {}, "bc": onward})
    assert metres(m.deliver("ab")) == 400


def test_a_join_between_two_ways_is_no_place_to_turn(draw):
    m = draw("g---a---b---c", ["ga", "ab", "bc"])
    assert metres(m.deliver("ab")) == metres(m.deliver("ab", u_turns="junctions")) == 600


def test_a_road_mapped_twice_is_no_way_round(draw):
    assert metres(draw("g---a---b---c", ["gabc", "ba"]).deliver("ab")) == 600


def dual_carriageway(draw, restrictions=()):
    xy = {"a": (0, 0), "b": (100, 0), "c": (900, 0), "d": (900, 10), "e": (100, 10), "f": (0, 10)}
    xy |= {"x": (1000, -100), "y": (1000, 100), "p": (-100, -100), "q": (-100, 100)}
    ways = dict.fromkeys(["ab", "bcxyde", "ef", "fqpa"], ONE_WAY) | {"be": {}}
    return draw(xy, ways, restrictions=restrictions)


def test_doubling_back_between_carriageways_is_timed_and_counted_as_one_u_turn(draw):
    plan = dual_carriageway(draw).deliver("ef", depot="ab", open=True)
    assert metres(plan) == 110
    assert [u.kind for u in plan.routes[0].u_turns] == ["crossover"]
    assert plan.routes[0].drive_s == pytest.approx(110 / (25 / 3.6) + 30, abs=0.1)


def test_a_restriction_forbids_doubling_back(draw):
    m = dual_carriageway(draw, [("ab", "be", "ef", "no_u_turn")])
    assert m.metres("ab", "ef") > 1800


def test_a_turn_across_traffic_takes_longer(map_m):
    m, driving = map_m(), 100 / (25 / 3.6)
    # Heading east from ab into be is a left turn.
    assert m.seconds("ab", "be", drive_on="right") == pytest.approx(driving + 5.4, abs=0.05)
    assert m.seconds("ab", "be", drive_on="left") == pytest.approx(driving + 2.1, abs=0.05)


def test_a_signal_delays_only_the_traffic_that_it_faces(draw):
    signal = {"highway": "traffic_signals", "traffic_signals:direction": "forward"}
    m = draw("a---b---c", ["abc"], nodes={"b": signal})
    assert m.seconds("a", "c") - m.seconds("c", "a") == pytest.approx(10)


def test_a_preference_never_changes_the_reported_time(draw):
    table = draw("a---b", {"ab": {"highway": "service"}}).matrix("a", "b", minimize="time")
    assert table.time_s[0, 1] == pytest.approx(24, abs=0.05)
    assert table.cost[0, 1] == pytest.approx(36_000, abs=50)


@pytest.mark.parametrize(
    ("first", "second", "node", "minutes"),
    [
        ({"lanes": "2"}, {"lanes": "2"}, {}, 0.15 + 0.15),
        ({"lanes": "2"}, {"lanes": "2"}, {"highway": "traffic_signals"}, 0.15 + 0.2 + 0.15),
        ({}, {"highway": "secondary"}, {}, 0.3 + 0.6 + 0.15),
        ({}, {}, {}, 0.3 + 0.2 + 0.3),
        ({}, ONE_WAY, {}, 0.3 + 0.2 + 0.2),
        ({"lanes": "2"}, {}, {}, 0.15 + 0.3),
    ],
)
def test_the_coop_profile_has_the_papers_delays(map_m, first, second, node, minutes):
    m = map_m(ga=first, ab=second, nodes={"a": node})
    assert m.seconds("g", "b", profile="coop") == pytest.approx(minutes * 60, abs=0.1)


def test_a_stop_at_a_junction_can_be_reached_by_any_arm(map_m):
    plan = map_m().deliver("c", rp.Stop("home", map_m().at("g")))
    assert (metres(plan), plan.summary["u_turns"]) == (800, 0)
