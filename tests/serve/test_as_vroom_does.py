"""Small requests that VROOM takes, and what it answers."""

import json

from tests.commands import run, write

TIMES = [[0, 600, 900], [600, 0, 300], [900, 300, 0]]


def solved(tmp_path, vehicles, *options, job=None, status=0):
    request = {
        "vehicles": [{"id": 1, "start_index": 0, "end_index": 0} | own for own in vehicles],
        "jobs": [{"id": n, "location_index": n} | (job or {}) for n in (1, 2)],
        "matrices": {"car": {"durations": TIMES}},
    }
    path = write(tmp_path / "q.json", json.dumps(request))
    return json.loads(run("solve", path, *options, status=status).stdout)["routes"]


def test_breaks_are_taken_in_the_order_of_their_windows(tmp_path):
    breaks = [{"id": n, "time_windows": [[at, at + 50]]} for n, at in ((1, 1000), (2, 100))]
    [route] = solved(tmp_path, [{"breaks": breaks}])
    assert [step["id"] for step in route["steps"] if step["type"] == "break"] == [2, 1]


def test_a_split_shift_is_one_id_twice_and_an_empty_profile_is_the_default(tmp_path):
    halves = [{"time_window": [at, at + 2000], "max_tasks": 1, "profile": ""} for at in (0, 5000)]
    assert [route["vehicle"] for route in solved(tmp_path, halves)] == [1, 1]


def test_plan_mode_is_as_early_as_it_can_be(tmp_path):
    steps = [{"type": "start"}, *({"type": "job", "id": n} for n in (1, 2)), {"type": "end"}]
    job = {"time_windows": [[0, 28800]]}
    [route] = solved(tmp_path, [{"steps": steps, "time_window": [0, 28800]}], "-c", job=job)
    assert [step["arrival"] for step in route["steps"]] == [0, 600, 900, 1800]
