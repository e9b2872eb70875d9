"""Reading, solving and writing a problem from Python gives what `routeplan solve` does."""

import json

import pytest

import routeplan as rp
from tests.commands import HELSINKI, SAMPLES, read_json, run, write
from tests.planners.problems.test_requests import on_the_line

SQUARE = """NAME : square
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 2
NODE_COORD_SECTION
1 0 0
2 0 30
3 40 30
4 40 0
DEMAND_SECTION
1 0
2 1
3 1
4 1
DEPOT_SECTION
1
-1
EOF
"""


def test_a_vrplib_file(tmp_path):
    problem = rp.read_problem(write(tmp_path / "square.vrp", SQUARE))
    rp.write_solution(problem, rp.solve_problem(problem), tmp_path / "square.sol")
    # Client 1 alone is 30 + 30, and the other two are 50 + 30 + 40.
    assert (tmp_path / "square.sol").read_text().endswith("Cost 180\n")


def test_a_request_on_roads_has_the_commands_answer(tmp_path):
    problem = rp.read_problem(str(SAMPLES / "request.json"))
    plan = rp.solve_problem(problem, rp.load_graph(HELSINKI))
    rp.write_solution(problem, plan, tmp_path / "ours.json")
    run("solve", SAMPLES / "request.json", "--graph", HELSINKI, "-o", tmp_path / "theirs.json")
    assert (
        read_json(tmp_path / "ours.json")["routes"] == read_json(tmp_path / "theirs.json")["routes"]
    )


def test_a_request_is_an_ordinary_plan(tmp_path):
    request = on_the_line([{"setup": 5, "service": 10}, {"skills": [1]}])
    plan = rp.solve_problem(rp.read_problem(write(tmp_path / "r.json", json.dumps(request))))
    [[visit]], [left] = (route.visits for route in plan.routes), plan.unserved
    assert (visit.stop.id, visit.start_s, visit.depart_s) == ("job 1", 100, 115)
    assert (left.stop.id, left.reason) == ("job 2", "no_skill")


def test_what_cannot_apply_is_refused(tmp_path):
    with pytest.raises(rp.InputError, match="rounding cannot apply"):
        rp.read_problem(SAMPLES / "request.json", rounding="dimacs")
    problem = rp.read_problem(write(tmp_path / "square.vrp", SQUARE))
    with pytest.raises(rp.InputError, match="roads cannot apply"):
        rp.solve_problem(problem, rp.load_graph(HELSINKI))
