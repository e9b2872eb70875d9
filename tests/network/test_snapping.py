import pytest

import routeplan as rp
from tests.drawn import MAP_M, WAYS_M, metres


def test_a_stop_snaps_to_a_point_along_a_road_and_not_to_a_node(draw):
    xy = {"a": (0, 0), "b": (1000, 0), "c": (1000, 300), "d": (500, 40)}
    m = draw(xy, ["ab", "bcd"])
    plan = m.deliver(rp.Stop("1", m.at("ab", north=5)), depot="a", open=True)
    assert metres(plan) == 500
    assert plan.routes[0].visits[0].snap_m == pytest.approx(5, abs=0.05)


@pytest.mark.parametrize(("tags", "back"), [({}, 40), ({"oneway": "yes"}, 360)])
def test_two_stops_on_one_link(map_m, tags, back):
    m = map_m(ab=tags)
    first, second = rp.Stop("1", m.at("a", east=30)), rp.Stop("2", m.at("a", east=70))
    assert (m.metres(first, second), m.metres(second, first)) == (40, back)


def test_a_scrap_of_road_is_passed_over(draw):
    xy = draw(MAP_M, WAYS_M).xy | {"x": (130, -130), "y": (170, -130)}
    m = draw(xy, [*WAYS_M, "xy"])
    stop = rp.Stop("1", m.at("ab", north=-28))
    assert m.deliver(stop).routes[0].visits[0].snap_m == pytest.approx(28, abs=0.05)
    assert metres(m.deliver("bc", depot="xy", open=True)) == 100


def test_a_stop_on_an_island_is_listed_and_the_rest_is_planned(draw):
    xy = draw(MAP_M, WAYS_M).xy | {"x": (5000, 0), "y": (5100, 0)}
    plan = draw(xy, [*WAYS_M, "xy"]).deliver("ab", "xy")
    assert metres(plan) == 600
    assert [(u.stop.id, u.reason) for u in plan.unserved] == [("xy", "unreachable")]


@pytest.mark.parametrize(
    "tags",
    [
        {"highway": "motorway", "oneway": "no"},
        {"highway": "motorway_link"},
        {"tunnel": "yes"},
        {"route": "ferry"},
    ],
)
def test_nothing_stops_on_a_motorway_a_tunnel_or_a_ferry(map_m, tags):
    assert map_m(ab=tags).deliver("ab").routes[0].visits[0].snap_m == pytest.approx(50, abs=0.1)


def test_only_an_open_route_may_end_down_a_one_way_street_with_no_way_out(map_m):
    m = map_m(ch={"oneway": "yes"})
    assert metres(m.deliver("ch", open=True, max_snap_m=20)) == 350
    assert [u.reason for u in m.deliver("ch", max_snap_m=20).unserved] == ["unreachable"]


def test_an_open_route_may_start_where_it_cannot_return(draw):
    m = draw("a---b---c---d", {name: {"oneway": "yes"} for name in ("ab", "bc", "cd")})
    assert metres(m.deliver("cd", "bc", depot="a", open=True)) == 250


def test_each_kind_of_far_stop_has_its_reason(map_m):
    m = map_m()
    home = m.at("ab")
    plan = m.deliver(
        rp.Stop("field", m.at("ab", north=-400)),
        rp.Stop("abroad", m.at("ab", north=-90_000)),
        rp.Stop("swapped", rp.Location(home.lon, home.lat)),
        rp.Stop("blank"),
    )
    assert [u.reason for u in plan.unserved] == [
        "too_far_from_road",
        "off_map",
        "off_map",
        "no_location",
    ]
    assert "400 m" in plan.unserved[0].detail
    assert "swapped" in plan.unserved[2].detail


def test_a_depot_off_the_roads_is_an_error(map_m):
    m = map_m()
    with pytest.raises(rp.InputError, match=r"depot .* 600 m away"):
        rp.deliver(m.graph(), m.stops("ab"), m.at("ab", north=-600))


def test_on_an_open_route_a_stop_prefers_a_road_with_a_way_out(draw):
    places = {"a": (0, 0), "b": (100, 0), "c": (200, 0), "d": (300, 0)}
    ways = {"abcd": {}, "bx": {"oneway": "yes"}, "cy": {"oneway": "yes"}}
    m = draw(places | {"x": (100, 60), "y": (200, 60)}, ways)
    assert not m.deliver("x", "y", depot="a", open=True, vehicles=1).unserved
    # With no other road near, only one of them can be the last.
    assert len(m.deliver("x", "y", depot="a", open=True, vehicles=1, max_snap_m=20).unserved) == 1
