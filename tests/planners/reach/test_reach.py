"""Areas, streets and nearest places, against `route` on drawn and random maps."""

import random

import numpy as np
import pytest
import shapely

import routeplan as rp
from routeplan.network.snap.ground import Grid
from routeplan.planners.reach.outlines import outlines
from tests.commands import HELSINKI
from tests.random_maps import RandomTown

HOUR = 3600


def holds(shape, place):
    return shape.contains(shapely.Point(place.lon, place.lat))


def routed(graph, place, homes, inward, options, at_s=12 * HOUR):
    ends = ((rp.TripEnd(place), rp.TripEnd(home))[:: -1 if inward else 1] for home in homes)
    trips = [rp.Trip(str(n), *own, time_s=at_s) for n, own in enumerate(ends)]
    return rp.route(graph, trips, options)


@pytest.mark.parametrize("inward", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_a_home_is_inside_if_its_route_is_within_the_limit(tmp_path, seed, inward):
    town, chance = RandomTown(tmp_path / "town.osm", seed, side=5), random.Random(seed)
    graph, u_turns = town.drawn.graph(), ["dead-ends", "junctions", "anywhere"][seed % 3]
    place, *homes = (
        town.drawn.at("m", chance.uniform(-260, 260), chance.uniform(-260, 260)) for _ in range(300)
    )
    unit, limits, figure, scale = (
        ("km", (0.3, 0.6), "distance_m", 1000)
        if seed % 2
        else ("minutes", (0.8, 1.5), "time_s", 60)
    )
    options = rp.ReachOptions(**{unit: limits}, inward=inward, u_turns=u_turns)
    stops = [rp.Stop(str(n), home) for n, home in enumerate(homes)]
    found = rp.reach(graph, [rp.Stop("p", place)], options, stops=stops)
    ways = routed(
        graph, place, homes, inward, rp.TravelOptions(minimize=options.minimize, u_turns=u_turns)
    )
    values = [getattr(way, figure, np.inf) for way in ways]
    column = {"km": "distance_m", "minutes": "drive_s"}[unit]
    nearest = [np.inf if r[column] is None else r[column] for r in found.tables["nearest"].rows]
    assert nearest == pytest.approx(values, abs=0.11)
    for area, limit, row in zip(found.areas, limits, found.tables["areas"].rows, strict=True):
        for home, value in zip(homes, values, strict=True):
            if holds(area, home) != (
                value <= limit * scale
            ):  # then it is within a cell of the edge
                assert area.boundary.distance(shapely.Point(home.lon, home.lat)) < 3e-5
        assert row["orders"] == sum(value <= limit * scale for value in values)
    assert found.areas[1].covers(found.areas[0])
    assert not found.areas[0].is_empty


def test_inward_by_the_clock_is_the_latest_departure_that_arrives_in_time():
    graph, speeds = rp.load_graph(HELSINKI), rp.load_speeds("city")
    place, stops = rp.Location(60.1673, 24.9478), rp.read_stops(HELSINKI.with_name("visits.csv"))
    options = rp.ReachOptions(minutes=(5,), inward=True, speeds=speeds, at_s=7 * HOUR)
    rows = rp.reach(
        graph, [rp.Stop("p", place)], options, stops=[rp.Stop(s.id, s.location) for s in stops]
    )
    for stop, row in zip(stops, rows.tables["nearest"].rows, strict=True):
        leave_s = 7 * HOUR - row["drive_s"]
        [way] = routed(
            graph, place, [stop.location], True, rp.TravelOptions(speeds=speeds), leave_s
        )
        assert way.time_s == pytest.approx(row["drive_s"], abs=0.3)


@pytest.mark.parametrize("inward", [False, True])
@pytest.mark.parametrize(("hour", "metres"), [(7, 400), (9, 600), (11, 400)])
def test_a_timed_closure_holds_at_its_hours(map_m, inward, hour, metres):
    m = map_m(bc={"access:conditional": "no @ (08:00-10:00)"})
    options = rp.ReachOptions(km=(0.45,), inward=inward, at_s=hour * HOUR)
    found = rp.reach(m.graph(), m.stops("g"), options, stops=m.stops("h"))
    assert found.tables["nearest"].rows[0]["distance_m"] == pytest.approx(metres, abs=1)
    assert holds(found.areas[0], m.at("h", north=-10)) == (metres < 450)


def test_streets_end_at_the_limit_and_keep_to_one_way_rules(map_m):
    m = map_m(ad={"oneway": "-1"})
    out, back = (
        rp.reach(m.graph(), m.stops("g"), rp.ReachOptions(km=(0.15,), inward=inward))
        for inward in (False, True)
    )
    # g to a, and half of a to b; and on the way back, half of d to a too.
    assert out.tables["areas"].rows[0]["street_km"] == pytest.approx(0.15, abs=0.001)
    assert back.tables["areas"].rows[0]["street_km"] == pytest.approx(0.2, abs=0.001)
    assert out.streets[0].bounds[2] == pytest.approx(m.at("ab").lon, abs=1e-5)


def test_a_street_across_a_river_is_outside(draw):
    m = draw({"a": (0, 0), "b": (1000, 0), "c": (1000, 60), "d": (0, 60)}, ["ab", "bc", "cd"])
    [area] = rp.reach(m.graph(), m.stops("a"), rp.ReachOptions(km=(0.5,))).areas
    assert holds(area, m.at("a", 200, 25))
    assert not holds(area, m.at("a", 200, 35))
    assert not holds(area, m.at("a", 200, -260))


def test_each_order_counts_once_for_its_nearest_place(map_m):
    m = map_m()
    stops = [rp.Stop(n, m.at(n), demand={"kg": kg}) for n, kg in (("a", 2), ("d", 3), ("c", 5))]
    stops.append(rp.Stop("lost", rp.Location(10, 10)))
    found = rp.reach(m.graph(), m.stops("g", "h"), rp.ReachOptions(km=(0.35,)), stops=stops)
    assert [row["place"] for row in found.tables["nearest"].rows] == ["g", "g", "h", ""]
    names = "orders", "demand_kg", "nearest_orders", "nearest_demand_kg"
    totals = [[row[name] for name in names] for row in found.tables["areas"].rows]
    assert totals == [[3, 10, 2, 5], [2, 7, 1, 5]]
    assert [each.reason for each in found.unserved] == ["off_map"]


def test_only_an_area_at_the_edge_of_the_map_is_warned_of(caplog):
    place = rp.Stop("p", rp.Location(60.1705, 24.9440))
    found = rp.reach(rp.load_graph(HELSINKI), [place], rp.ReachOptions(km=(0.1, 3)))
    assert [row["at_edge"] for row in found.tables["areas"].rows] == [False, True]
    assert "edge of the map: 1, such as that of p at 3 km" in caplog.text


@pytest.mark.parametrize("seed", range(20))
def test_outlines_hold_their_cells_and_no_others(seed):
    depth = np.pad(np.random.default_rng(seed).integers(0, 3, (14, 17), np.uint8), 1)
    inner, outer = outlines(depth, 2, Grid(1000, 2000), (5, -7))
    row, column = np.indices(depth.shape)
    middles = (column + 5.5) * 1000 / 1e7, (row - 6.5) * 2000 / 1e7
    for shape, least in ((inner, 2), (outer, 1)):
        assert shape.is_valid
        assert (shapely.contains_xy(shape, *middles) == (depth >= least)).all()
    assert outer.covers(inner)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "--minutes or as --km"),
        ({"minutes": (5,), "km": (1,)}, "--minutes or as --km"),
        ({"minutes": (0,)}, "a limit in minutes is 0"),
        ({"km": range(1, 12)}, "11 limits"),
    ],
)
def test_limits_that_cannot_be_are_refused(options, words):
    with pytest.raises(rp.InputError, match=words):
        rp.ReachOptions(**options)


def test_an_empty_list_of_places_is_refused(map_m):
    with pytest.raises(rp.InputError, match="no place to reach from"):
        rp.reach(map_m().graph(), [], rp.ReachOptions(km=(1,)))
