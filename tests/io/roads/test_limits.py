"""Limits and access in each of their forms, the roads that they bar, and travel with no motor."""

import pytest

import routeplan as rp
from tests.commands import read_csv, run, write
from tests.drawn import MAP_M, WAYS_M, metres


def tags_of(text):
    return dict(tag.split("=") for tag in text.split("  "))


def is_used(m, profile):
    """Whether the way `ab` is a short cut: forward, and backward."""
    return tuple(m.metres(*ends, profile=profile) == 300 for ends in ("gc", "cg"))


@pytest.mark.parametrize(
    ("tags", "truck", "van"),
    [
        ("maxweight:hgv=3.5", (0, 0), (1, 1)),
        ("maxweight=3  maxweight:hgv=12", (1, 1), (0, 0)),
        ("maxweight:bus=3", (1, 1), (1, 1)),
        ("maxweightrating=3.5", (0, 0), (1, 1)),
        ("maxweightrating:hgv:backward=7", (1, 0), (1, 1)),
        ("maxgcweight=5", (0, 0), (1, 1)),
        ("maxaxleload=4", (0, 0), (1, 1)),
        ("width=1.5", (0, 0), (0, 0)),
        ("maxwidth:physical=2.2", (0, 0), (1, 1)),
        ("maxheight:forward=3", (0, 1), (1, 1)),
        ("maxheight=below_default", (0, 0), (1, 1)),
        ("maxheight:lanes=3|4.5", (1, 1), (1, 1)),
        ("maxlength:hgv=8", (0, 0), (1, 1)),
        ("hgv:backward=no", (1, 0), (1, 1)),
        ("access:hgv=no", (0, 0), (1, 1)),
        ("access:backward=destination", (1, 0), (1, 0)),
        ("access=by_arrangement", (0, 0), (0, 0)),
    ],
)
def test_each_form_of_a_limit(map_m, tags, truck, van):
    m = map_m(ab=tags_of(tags))
    assert (is_used(m, "truck"), is_used(m, "van")) == (truck, van)


@pytest.mark.parametrize(
    "exception",
    [
        "maxweight:conditional=none @ destination",
        "maxweight:destination=none",
        "maxweight:except=delivery",
    ],
)
def test_an_exception_admits_deliveries_and_no_through_traffic(map_m, exception):
    m = map_m(ab={"maxweight": "3.5"} | tags_of(exception))
    plan = rp.deliver(m.graph(profile="truck"), m.stops("ab"), m.at("g"))
    assert plan.routes[0].visits[0].snap_m < 1
    assert is_used(m, "truck") == (0, 0)


def test_a_speed_limit_may_be_for_one_class_and_direction(map_m):
    m = map_m(ab={"maxspeed": "30", "maxspeed:hgv:forward": "15"})
    forward, backward = (m.seconds(*ends, profile="truck") for ends in ("ab", "ba"))
    assert (forward, backward) == pytest.approx((30, 15), abs=0.1)
    assert m.seconds("a", "b") == pytest.approx(15, abs=0.1)


def test_what_looks_like_a_restriction_and_is_not_used_is_counted(map_m):
    m = map_m(ab={"maxdraught": "2", "hazmat": "no"}, bc={"maxweight": "heavy", "bus": "no"})
    unused = m.graph(profile="truck").report.tags_unused
    assert dict(unused) == {"maxdraught": 1, "hazmat": 1, "maxweight=heavy": 1}


@pytest.mark.parametrize(
    ("barred", "words"), [("ch", "It is on Low Lane (maxweight=3.5)"), ("ck", "The way to it is")]
)
def test_a_stop_is_told_the_rule_that_bars_it(draw, tmp_path, barred, words):
    xy = draw(MAP_M, WAYS_M).xy | {"h": (1500, -100), "k": (300, -500), "z": (300, -1500)}
    ways = {name: {} for name in (*WAYS_M, "ck", "kz")}
    m = draw(xy, ways | {barred: {"maxweight": "3.5", "name": "Low Lane"}})
    rp.save_graph(m.graph(profile="truck"), tmp_path / "g")
    stop = m.stops("h" if barred == "ch" else "z")
    [left_out] = rp.deliver(rp.load_graph(tmp_path / "g"), stop, m.at("g")).unserved
    assert words in left_out.detail
    assert "maxweight=3.5" in left_out.detail


@pytest.mark.parametrize(
    ("tags", "bike", "foot"),
    [
        ("oneway=yes", (1, 0), (1, 1)),
        ("oneway=yes  oneway:bicycle=no", (1, 1), (1, 1)),
        ("oneway=yes  cycleway=opposite_lane", (1, 1), (1, 1)),
        ("highway=footway", (0, 0), (1, 1)),
        ("highway=footway  bicycle=yes", (1, 1), (1, 1)),
        ("highway=cycleway  foot=no", (1, 1), (0, 0)),
        ("highway=steps", (0, 0), (1, 1)),
        ("highway=motorway  oneway=no", (0, 0), (0, 0)),
        ("highway=primary  motorroad=yes", (0, 0), (0, 0)),
        ("motor_vehicle=no", (1, 1), (1, 1)),
        ("vehicle=no", (0, 0), (1, 1)),
        ("access=no  foot=yes", (0, 0), (1, 1)),
    ],
)
def test_bikes_and_walkers_have_their_own_rules(map_m, tags, bike, foot):
    m = map_m(ab=tags_of(tags))
    assert (is_used(m, "bike"), is_used(m, "foot")) == (bike, foot)


@pytest.mark.parametrize(("profile", "length_m"), [("van", 600), ("bike", 300), ("foot", 300)])
def test_with_no_motor_one_turns_round_anywhere(map_m, profile, length_m):
    m = map_m()
    options = rp.DeliveryOptions(minimize="distance")
    assert (
        metres(rp.deliver(m.graph(profile=profile), m.stops("ab"), m.at("g"), options)) == length_m
    )


def test_a_walker_ignores_turn_restrictions(map_m):
    m = map_m([("ga", "a", "ab", "no_straight_on")])
    assert m.metres("g", "b", profile="foot") == 200
    assert m.metres("g", "b", profile="bike") > 200


def test_a_bike_in_a_fleet_goes_where_the_van_cannot(draw, tmp_path):
    xy = draw(MAP_M, WAYS_M).xy | {"z": (400, -1500)}
    m = draw(xy, {name: {} for name in WAYS_M} | {"hz": {"highway": "cycleway"}})
    rows = (f"{n},{m.at(n).lat},{m.at(n).lon},{load}\n" for n, load in (("z", 1), ("e", 9)))
    stops = write(tmp_path / "s.csv", "id,lat,lon,demand\n" + "".join(rows))
    fleet = write(tmp_path / "f.csv", "name,profile,capacity\nV,van,10\nB,bike,2\n")
    depot = f"{m.at('g').lat},{m.at('g').lon}"
    run(
        "deliver",
        stops,
        "--graph",
        m.path,
        "--depot",
        depot,
        "--fleet",
        fleet,
        "-o",
        tmp_path / "p",
    )
    assert {r["id"]: r["route"] for r in read_csv(tmp_path / "p/stops.csv")} == {"z": "B", "e": "V"}


@pytest.mark.parametrize(("profile", "seconds"), [("foot", 225), ("bike", 68)])
def test_an_edit_makes_nobody_faster_than_their_top_speed(map_m, tmp_path, profile, seconds):
    m = map_m()
    edits = write(tmp_path / "e.csv", f"action,id,value\nspeed,{m.way_id['ab']},50")
    graph = rp.build_graph(m.path, profile=profile, edits=edits)
    assert rp.travel_matrix(graph, m.stops("g", "c")).time_s[0, 1] >= 0.8 * seconds
