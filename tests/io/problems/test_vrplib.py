"""`routeplan solve`, and planning on a matrix."""

import json
import math

import numpy as np
import pytest

import routeplan as rp
from tests.commands import run, write

# The depot is at 0, and the clients at 3 and 4 to the east and 5 to the west.
LINE = """NAME: line
DIMENSION: 4
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 3 0
3 4 0
4 -5 0
DEMAND_SECTION
1 0
2 1
3 1
4 1
"""


def solved(folder, text, *options, status=0):
    problem, solution = write(folder / "p.vrp", text), folder / "p.sol"
    result = run("solve", problem, "-o", solution, "--json", *options, status=status)
    if status == 1:
        assert not solution.exists()
        return result.stderr
    *lines, cost = solution.read_text().splitlines()
    assert float(cost.removeprefix("Cost ")) == json.loads(result.stdout)["cost"]
    return [list(map(int, line.split(":")[1].split())) for line in lines], float(cost.split()[1])


def test_capacity(tmp_path):
    routes, cost = solved(tmp_path, LINE + "CAPACITY: 2\n")
    assert (sorted(map(sorted, routes)), cost) == ([[1, 2], [3]], 18)


def test_windows_fix_the_order(tmp_path):
    windows = "VEHICLES: 1\nTIME_WINDOW_SECTION\n1 0 99\n2 0 3\n3 20 30\n4 0 11\n"
    assert solved(tmp_path, LINE + windows) == ([[1, 3, 2]], 24)


def test_route_k_is_vehicle_ks(tmp_path):
    fleet = "CAPACITY_SECTION\n1 1\n2 3\nVEHICLES_FIXED_COST_SECTION\n1 5\n2 7\n"
    rates = "VEHICLES_UNIT_DISTANCE_COST_SECTION\n1 2\n2 2\n"
    routes, cost = solved(tmp_path, LINE + fleet + rates)
    assert (list(map(len, routes)), cost) == ([0, 3], 7 + 2 * 18)


def test_each_vehicle_leaves_its_own_depot(tmp_path):
    text = (
        LINE.replace("2 1\n", "2 0\n") + "DEPOT_SECTION\n1\n2\nVEHICLES_DEPOT_SECTION\n1 2\n2 1\n"
    )
    assert solved(tmp_path, text) == ([[2], [3]], 12)


@pytest.mark.parametrize(("rounding", "leg"), [("nearest", 4), ("dimacs", 3.6), ("exact", 13**0.5)])
def test_rounding(tmp_path, rounding, leg):
    text = "DIMENSION: 2\nNODE_COORD_SECTION\n1 0 0\n2 2 3\n"
    assert solved(tmp_path, text, "--round", rounding)[1] == pytest.approx(2 * leg)


@pytest.mark.parametrize(
    ("form", "numbers", "cost"),
    [
        ("FULL_MATRIX", "99 1 9\n9 99 2 3 9 99", 6),
        ("LOWER_ROW", "1\n2 4", 7),
        ("UPPER_DIAG_ROW", "0 1 2 0 4 0", 7),
    ],
)
def test_explicit_matrices(tmp_path, form, numbers, cost):
    head = f"TYPE: ATSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {form}\n"
    assert solved(tmp_path, f"{head}EDGE_WEIGHT_SECTION\n{numbers}\nEOF\n")[1] == cost


def test_a_client_that_fits_no_vehicle_is_listed(tmp_path):
    routes, _ = solved(tmp_path, LINE.replace("4 1\n", "4 9\n") + "CAPACITY: 2\n", status=3)
    assert sorted(routes[0]) == [1, 2]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (LINE + "PRIZE_SECTION\n1 0\n", "line 14: PRIZE_SECTION cannot be honoured"),
        (LINE.replace("EUC_2D", "XRAY1"), "EDGE_WEIGHT_TYPE XRAY1 cannot be honoured"),
        (LINE.replace("3 4 0", "3 4 O"), 'line 7: "3 4 O"'),
        (LINE.replace("4 -5 0\n", ""), "has 3 rows, and needs 4"),
        (LINE + "DIMENSION: 4\n", "given twice"),
        (LINE.replace("DIMENSION: 4", "DIMENSION: 4000000"), "Give a whole number from 1"),
        ("id,lat,lon\n", "VRPLIB"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(tmp_path, text, words):
    assert words in solved(tmp_path, text, status=1)


def own_matrix(**changes):
    minutes = np.array([[0, 1, 9], [9, 0, 2], [3, math.nan, 0]])
    fields = {"ids": ("home", "a", "b"), "time_s": minutes * 60, "distance_m": minutes * 500}
    return rp.Matrix.of(**fields | changes)


def test_a_matrix_of_ones_own(tmp_path):
    plan = rp.solve(own_matrix(), [rp.Stop("b"), rp.Stop("a"), rp.Stop("c")], "home")
    [route] = plan.routes
    assert ([v.stop.id for v in route.visits], route.drive_s) == (["a", "b"], 360)
    assert [(each.stop.id, each.reason) for each in plan.unserved] == [("c", "no_location")]
    with pytest.raises(rp.OutputError, match="has no location"):
        rp.write_plan(plan, tmp_path / "plan")


def test_a_plan_on_a_matrix_is_written_if_its_stops_have_locations(tmp_path):
    stops = [rp.Stop(name, rp.Location(60, lon)) for name, lon in (("a", 24), ("b", 24.1))]
    rp.write_plan(rp.solve(own_matrix(), stops, "home"), tmp_path)
    assert "24.1" in (tmp_path / "routes.geojson").read_text()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"ids": ("home", "a", "a")}, "twice"),
        ({"ids": ("hom", "a", "b")}, 'Did you mean "hom"'),
        ({"time_s": np.zeros((2, 3))}, "is 2 by 3"),
        ({"distance_m": -np.ones((3, 3))}, "is -1"),
    ],
)
def test_a_faulty_matrix(changes, words):
    with pytest.raises(rp.InputError, match=words):
        rp.solve(own_matrix(**changes), [rp.Stop("a")], "home")


def test_a_stop_that_is_in_reach_only_by_way_of_another():
    nan, stops = math.nan, [rp.Stop("a"), rp.Stop("b")]
    ring = np.array([[0, 60, nan], [nan, 0, 60], [60, nan, 0]])
    assert rp.solve(own_matrix(time_s=ring), stops, "home").summary["served"] == 2
    van = rp.Vehicle("van", start="home", max_distance_m=5000)  # b alone is 6,000 m
    assert rp.solve(own_matrix(), stops, None, rp.DeliveryOptions(fleet=(van,))).unserved == ()


def test_solomons_own_format(tmp_path):
    text = """C1

VEHICLE
NUMBER     CAPACITY
  2         10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0      0      0      0    100      0
    1      3      4      6      0     50     10
    2      6      8      6      0     50     10
"""
    result = run("solve", write(tmp_path / "c1.txt", text), "-o", tmp_path / "c1.sol")
    assert "2 routes, at a cost of 30" in result.output


@pytest.mark.parametrize(
    ("kind", "first", "second", "length"),
    [
        ("GEO", "16.47 96.10", "16.47 94.44", 153),  # the first two places of burma14
        ("ATT", "6734 1453", "2233 10", 1495),  # and of att48
        ("MAN_2D", "0 0", "3 4", 7),
        ("MAX_2D", "0 0", "3 4", 4),
        ("EUC_3D", "0 0 0", "2 3 6", 7),
    ],
)
def test_tsplibs_distances(tmp_path, kind, first, second, length):
    text = (
        f"NAME: two\nTYPE: TSP (by hand)\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: {kind}\n"
        f"NODE_COORD_SECTION\n1 {first}\n2 {second}\nEOF\n"
    )
    run("solve", write(tmp_path / "two.tsp", text), "-o", tmp_path / "two.sol")
    assert float((tmp_path / "two.sol").read_text().split()[-1]) == 2 * length
