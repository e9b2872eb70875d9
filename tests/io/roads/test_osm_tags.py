"""Tables of tags, and what they do to routes on Map M."""

from collections import Counter

import pytest

from routeplan.io.roads.osm import values
from routeplan.io.roads.osm.nodes import node_control
from routeplan.io.roads.osm.ways import WayReader
from routeplan.network.profile import load_profile
from tests.drawn import MAP_M, WAYS_M, metres


@pytest.mark.parametrize(
    ("parse", "table"),
    [
        (
            values.parse_speed_kmh,
            {"70|100": 70, "30 mph": 48.3, "DE:urban": 50, "signals": None, "50;30": 50, "0": None}
            | {"DE:zone30": 30, "GB:nsl_single": 96.6, "walk": 6, "nan": None, "20;30 mph": 32.2},
        ),
        (
            values.parse_length_m,
            {"12'6\"": 3.81, "3,5": 3.5, "4 m": 4, "default": None, "7'": 2.13},
        ),
        (values.parse_weight_t, {"3.5": 3.5, "7,5 t": 7.5, "3500 kg": 3.5, "10,000 lbs": 4.54}),
        (
            values.parse_duration_s,
            {"25": 1500, "1:30": 5400, "0:05:30": 330, "PT1H5M": 3900, "x": None},
        ),
    ],
)
def test_values(parse, table):
    assert {text: parse(text) for text in table} == pytest.approx(table, abs=0.05)


@pytest.mark.parametrize(
    ("tags", "profile", "speeds"),
    [
        ("", "van", (25, 25)),
        ("oneway=true", "van", (25, 0)),
        ("oneway=reversible", "van", (0, 0)),
        ("oneway=yes oneway:motor_vehicle=no", "van", (25, 25)),
        ("junction=roundabout", "van", (25, 0)),
        ("junction=roundabout oneway=no", "van", (25, 25)),
        ("highway=motorway", "van", (90, 0)),
        ("highway=motorway maxspeed=none", "truck", (80, 0)),
        ("highway=motorway_link", "van", (45, 45)),
        ("highway=primary maxspeed:forward=50 maxspeed=100", "van", (40, 80)),
        ("maxspeed=100", "van", (32, 32)),
        ("highway=primary surface=cobblestone", "van", (30, 30)),
        ("access=no", "van", (0, 0)),
        ("access=no motor_vehicle=yes", "van", (25, 25)),
        ("access=agricultural;delivery", "van", (25, 25)),
        ("motorcar=no goods=yes", "van", (25, 25)),
        ("motorcar=no goods=yes", "car", (0, 0)),
        ("hgv=no", "van", (25, 25)),
        ("hgv=no", "truck", (0, 0)),
        ("access=no psv=yes", "bus", (25, 25)),
        ("vehicle:backward=no", "van", (25, 0)),
        ("access=nan oneway=nan junction=roundabout", "van", (25, 0)),
        ("highway=footway access=yes", "van", (0, 0)),
        ("highway=pedestrian motor_vehicle=delivery", "van", (10, 10)),
        ("highway=steps motorcar=yes", "van", (0, 0)),
        ("highway=service service=emergency_access", "van", (0, 0)),
        ("area=yes", "van", (0, 0)),
        ("construction=yes", "van", (0, 0)),
        ("maxheight=4 maxheight:physical=2.2", "van", (0, 0)),
        ("maxheight=2.2", "car", (25, 25)),
        ("route=ferry foot=yes", "van", (0, 0)),
        ("route=ferry foot=yes motorcar=yes", "van", (10, 10)),
    ],
)
def test_way_speeds(tags, profile, speeds):
    tags = {"highway": "residential"} | dict(tag.split("=") for tag in tags.split())
    assert WayReader(load_profile(profile), Counter()).rules(tags)[:2] == speeds


@pytest.mark.parametrize(
    ("tags", "blocked", "time_s", "is_local"),
    [
        ("barrier=bollard", True, 0, False),
        ("barrier=bollard motor_vehicle=yes", False, 0, False),
        ("barrier=gate", False, 30, False),
        ("barrier=gate access=yes", False, 0, False),
        ("barrier=gate access=private", False, 30, True),
        ("barrier=gate locked=yes", True, 30, False),
        ("barrier=height_restrictor maxheight=2.1", True, 0, False),
        ("barrier=dragon", False, 0, False),
        ("access=no", True, 0, False),
    ],
)
def test_barriers(tags, blocked, time_s, is_local):
    control = node_control(dict(t.split("=") for t in tags.split()), load_profile("van"), Counter())
    assert (control.blocked, control.time_s, control.penalty_s > 0) == (blocked, time_s, is_local)


def test_a_reversed_one_way(map_m):
    m = map_m(ab={"oneway": "-1"})
    assert (m.metres("a", "b"), m.metres("b", "a")) == (300, 100)


def test_a_contraflow_bus_lane(map_m):
    m = map_m(ab={"oneway": "yes", "oneway:bus": "no"})
    assert (m.metres("b", "a", profile="bus"), m.metres("b", "a")) == (100, 300)


def test_unreadable_limits_are_counted_in_one_line(map_m):
    defaults = map_m(ab={"maxspeed": "signals"}, bc={"maxspeed": "fast"}).graph().report.defaults
    assert [count for what, count in defaults.items() if "unreadable" in what] == [2]


def test_local_access_is_for_stops_and_not_for_short_cuts(map_m):
    m = map_m(ab={"access": "destination"})
    assert m.metres("g", "c") == 500
    assert metres(m.deliver("ab")) == 600


def test_a_bollard_cuts_a_road_in_two(draw):
    xy = draw(MAP_M, WAYS_M).xy | {"x": (150, -100)}
    m = draw(xy, [way.replace("ab", "axb") for way in WAYS_M], nodes={"x": {"barrier": "bollard"}})
    plan = m.deliver("ax", "xb")
    assert m.metres("a", "b") == 300
    assert (metres(plan), plan.summary["served"], plan.summary["u_turns"]) == (1000, 2, 2)


@pytest.mark.parametrize("limit", [{"maxweight": "3.5"}, {"maxheight": "12'6\""}])
def test_size_limits(map_m, limit):
    m = map_m(ab=limit)
    assert (m.metres("g", "c", profile="truck"), m.metres("g", "c", profile="car")) == (500, 300)


def test_a_ferry_takes_its_duration_and_the_boarding_time(draw):
    m = draw(
        "a---b---c---d---e", {"ab": {}, "bcd": {"route": "ferry", "duration": "0:20"}, "de": {}}
    )
    assert m.seconds("a", "e") == pytest.approx(2 * 14.4 + 1200 + 300, abs=0.1)


@pytest.mark.parametrize(
    ("profile", "tags", "length_m"),
    [
        ("bike", {"highway": "footway", "bicycle": "dismount"}, 300),
        ("bike", {"highway": "path", "sac_scale": "mountain_hiking"}, 900),
        ("foot", {"highway": "path", "sac_scale": "mountain_hiking"}, 300),
        ("foot", {"highway": "path", "sac_scale": "alpine_hiking"}, 900),
        ("foot", {"building": "no", "man_made": "pier"}, 300),
        ("foot", {"building": "no", "railway": "platform"}, 300),
        ("van", {"building": "no", "man_made": "pier"}, 900),
    ],
)
def test_where_bikes_are_pushed_and_walkers_go(draw, profile, tags, length_m):
    places = {"a": (0, 0), "b": (100, 0), "c": (200, 0), "d": (300, 0)}
    places |= {"e": (100, 300), "f": (200, 300)}
    m = draw(places, {"ab": {}, "bc": tags, "cd": {}, "befc": {}})
    assert m.metres("a", "d", profile=profile) == length_m
    if "bicycle" in tags:
        assert m.seconds("b", "c", profile=profile) == pytest.approx(100 / (4.8 / 3.6), abs=2)


def test_a_square_is_crossed_and_not_walked_round(draw):
    places = {"a": (-100, 0), "b": (0, 0), "c": (0, 200), "d": (100, 200), "e": (100, 0)}
    places |= {"f": (100, -200), "g": (0, -200), "h": (200, 0)}
    m = draw(places, {"ab": {}, "bcdefgb": {"highway": "pedestrian", "area": "yes"}, "eh": {}})
    assert m.metres("a", "h", profile="foot") == 300


def test_implicit_limits_by_region_and_country():
    limits = {"BE-VLG:rural": 70, "BE-BRU:urban": 30, "BE-VLG:motorway": 120, "ZA:urban": 60}
    assert {text: values.parse_speed_kmh(text) for text in limits} == limits
