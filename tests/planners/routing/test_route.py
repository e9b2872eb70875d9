"""Routing by the clock, against the travel table and against a slow reference."""

import datetime
import heapq
import math

import numpy as np
import pytest

import routeplan as rp
from routeplan.network.costs import Costs
from routeplan.network.poses import Pose
from routeplan.network.search.timed import TimedRouter, clockwork_of
from routeplan.network.speeds.timing import Timing
from routeplan.network.speeds.week import SLOT_MS, SLOTS
from tests.commands import read_csv, read_json, run, write
from tests.random_maps import RandomTown

RUSH = '[[rule]]\ndays = "weekdays"\nhours = "07:30-09:00"\nroads = "main"\nfactor = 4\n'


@pytest.mark.parametrize("u_turns", ["dead-ends", "anywhere"])
@pytest.mark.parametrize("seed", range(4))
def test_on_empty_roads_it_agrees_with_the_travel_table(tmp_path, seed, u_turns):
    town = RandomTown(tmp_path / "town.osm", seed)
    graph, stops = town.drawn.graph(), town.random_stops(6)
    table = rp.travel_matrix(graph, stops, rp.TravelOptions(u_turns=u_turns))
    ends = [rp.TripEnd(stop.location) for stop in stops]
    trips = [rp.Trip(f"{i} {j}", a, b) for i, a in enumerate(ends) for j, b in enumerate(ends)]
    answers = rp.route(graph, trips, rp.TravelOptions(u_turns=u_turns))
    for name in ("time_s", "distance_m"):
        found = [getattr(each, name, math.nan) for each in answers]
        assert found == pytest.approx(getattr(table, name).ravel(), abs=0.1, nan_ok=True)


def slowly(timing, parts, clock):
    """Drive a second at a time."""
    left = 1.0
    while True:
        whole, step = (
            float(parts @ timing.curves[int(clock // SLOT_MS) % SLOTS]),
            1000 - clock % 1000,
        )
        if left * whole <= step:
            return clock + left * whole
        left, clock = left - step / whole, clock + step


@pytest.mark.parametrize("seed", range(6))
def test_the_earliest_arrival_equals_a_slow_search_and_later_is_never_earlier(tmp_path, seed):
    graph, chance = (
        RandomTown(tmp_path / "town.osm", seed).drawn.graph(),
        np.random.default_rng(seed),
    )
    costs, turns = Costs(graph, u_turns="junctions"), graph.turns
    shapes = (len(graph.tail), 2), (len(turns.to_state), 2), (SLOTS, 2)
    timing = Timing(
        *(
            chance.uniform(0.05, most, s).astype("f4")
            for most, s in zip((9e4, 5e3, 2), shapes, strict=True)
        )
    )
    depart, start = SLOTS * SLOT_MS - 200_000, int(chance.integers(len(graph.tail)))
    ends, waiting = {}, [(depart, start)]
    while waiting:
        clock, state = heapq.heappop(waiting)
        if state not in ends:
            ends[state] = slowly(timing, timing.link[turns.state_link[state]], clock)
            for turn in filter(costs.allowed.item, range(*turns.first_out[state : state + 2])):
                heapq.heappush(
                    waiting, (slowly(timing, timing.turn[turn], ends[state]), turns.to_state[turn])
                )
    router = TimedRouter(costs, clockwork_of(graph, None, None, 1)._replace(timing=timing))
    for state, end in ends.items():
        arrivals = [
            at + router.path((Pose(start, 0),), (Pose(state, 1),), at).time_ms
            for at in range(depart, depart + 600_000, 40_000)
        ]
        assert arrivals[0] == pytest.approx(end, abs=2)
        assert arrivals == sorted(arrivals)


@pytest.fixture
def town(map_m, tmp_path):
    m = map_m(ab={"highway": "primary"}, bc={"highway": "primary", "maxspeed": 20})
    return m, write(tmp_path / "rush.toml", f"fixed_s = 30\n{RUSH}")


def test_the_rush_hour_changes_the_way_on_weekdays_only(town):
    m, rules = town

    def metres(hour, day):
        trip = rp.Trip("1", rp.TripEnd(m.at("g")), rp.TripEnd(m.at("h")), time_s=hour * 3600)
        options = rp.TravelOptions(speeds=rp.load_speeds(rules), date=datetime.date(2025, 3, day))
        return round(rp.route(m.graph(), [trip], options)[0].distance_m)

    assert [metres(7, 3), metres(8, 3), metres(8, 8), metres(56, 8)] == [400, 600, 400, 600]


def test_the_command(town, tmp_path):
    m, rules = town
    g, h = (f"{at.lat},{at.lon}" for at in (m.at("g"), m.at("h")))
    rows = f"a,{g},{h},2025-03-03T07:00:00Z,=x", f"b,{g},{h},2027-03-06 08:00,", f"c,{g},1,1,,"
    trips = write(
        tmp_path / "t.csv", "\n".join(["id,from_lat,from_lon,to_lat,to_lon,departure,note", *rows])
    )
    command = "route", trips, "--graph", m.path, "--speeds", rules
    assert "--time-zone" in run(*command, "-o", tmp_path / "o.csv", status=1).stderr
    for name in ("o.csv", "o.geojson"):
        run(*command, "--time-zone", "Europe/Berlin", "-o", tmp_path / name, status=3)
    a, b, c = read_csv(tmp_path / "o.csv")
    assert [round(float(row["distance_m"])) for row in (a, b)] == [600, 400]
    assert float(a["door_to_door_p90_s"]) > float(a["door_to_door_s"]) == float(a["time_s"]) + 30
    assert (a["note"], c["time_s"], c["reason"]) == ("'=x", "", "off_map")
    shapes = [each["geometry"] for each in read_json(tmp_path / "o.geojson")["features"]]
    assert [shape and len(shape["coordinates"]) for shape in shapes[1:]] == [5, None]
