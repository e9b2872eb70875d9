import json
from itertools import permutations

import polyline
import pytest
from click.testing import CliRunner

from benchmarks.vroom_checker import check, rank
from benchmarks.vroom_requests import by_vroom, random_request
from routeplan.cli.main import routeplan
from tests.commands import HELSINKI, SAMPLES, read_json, run

LINE = [[100 * abs(a - b) for b in range(5)] for a in range(5)]
"""Five places in a row, 100 s apart."""
ON_ROADS = "--graph", HELSINKI


def solved(request, *options, status=(0, 3)):
    text = request if isinstance(request, str) else json.dumps(request)
    result = CliRunner().invoke(
        routeplan, ["solve", *map(str, options)], text, catch_exceptions=False
    )
    assert result.exit_code in status, result.output
    return json.loads(result.stdout)


def on_the_line(jobs, **vehicle):
    jobs = [{"id": n, "location_index": n} | job for n, job in enumerate(jobs, 1)]
    return {"jobs": jobs, "vehicles": [{"id": 1, "start_index": 0} | vehicle], "matrix": LINE}


def steps_of(answer, *keys):
    return [tuple(step.get(key) for key in keys) for step in answer["routes"][0]["steps"]]


@pytest.fixture
def sample():
    return read_json(SAMPLES / "request.json")


@pytest.mark.parametrize("seed", range(25))
def test_every_key_is_kept_and_vroom_does_no_better(seed):
    answer = solved(request := random_request(seed, most_tasks=10), "--jobs", 1)
    check(request, answer)
    assert rank(request, answer) <= rank(request, by_vroom(request))


@pytest.mark.parametrize("spoil", [{"arrival": 1}, {"setup": 7}, {"id": 3}, {"load": [9]}])
def test_the_checker_can_fail(spoil):
    answer = solved(request := on_the_line([{"delivery": [1]}, {}, {}], capacity=[4]))
    answer["routes"][0]["steps"][1] |= spoil
    with pytest.raises(AssertionError):
        check(request, answer)


def test_priorities_add_up():
    jobs = [{"priority": p, "delivery": [d]} for p, d in ((50, 2), (30, 1), (30, 1))]
    [left] = solved(on_the_line(jobs, capacity=[2]))["unassigned"]
    assert (left["id"], left["reason"]) == (1, "no_room")


def test_a_break_interrupts_a_leg_and_a_setup_is_paid_once_after_the_window_opens():
    at_4 = {"location_index": 4, "setup": 30, "time_windows": [[450, 480]]}
    rest = {"id": 9, "service": 50, "time_windows": [[120, 120]]}
    answer = solved(on_the_line([at_4, at_4], breaks=[rest]))
    assert steps_of(answer, "type", "arrival", "duration", "setup")[:-1] == [
        ("start", 0, 0, 0), ("break", 120, 120, 0), ("job", 450, 400, 30), ("job", 480, 400, 0),
    ]  # fmt: skip


def test_it_leaves_as_late_as_it_can_without_ending_later():
    answer = solved(on_the_line([{"time_windows": [[1_700_000_000, 1_700_000_900]]}]))
    assert steps_of(answer, "arrival", "waiting_time")[:2] == [
        (1_699_999_900, 0),
        (1_700_000_000, 0),
    ]


@pytest.mark.parametrize(
    ("job", "vehicle", "reason"),
    [
        ({"skills": [1]}, {}, "no_skill"),
        ({"delivery": [2]}, {"capacity": [1]}, "too_big"),
        ({"time_windows": [[0, 99]]}, {}, "window_unreachable"),
        ({"service": 50}, {"time_window": [0, 120]}, "outside_shift"),
        ({}, {"max_travel_time": 99}, "over_limit"),
    ],
)
def test_an_unassigned_job_has_its_reason(job, vehicle, reason):
    assert solved(on_the_line([job], **vehicle), status=[3])["unassigned"][0]["reason"] == reason


@pytest.mark.parametrize("seed", range(15))
def test_plan_mode_finds_the_violations_that_vroom_does(seed):
    request = random_request(seed, most_tasks=8)
    steps = [{"type": "job", "id": job["id"]} for job in request["jobs"]]
    for kind in ("delivery", "pickup")[:: 1 - 2 * (seed % 2)]:
        steps += [{"type": kind, "id": each[kind]["id"]} for each in request["shipments"]]
    request["vehicles"] = [vehicle := request["vehicles"][0]]
    steps[1:1] = [{"type": "break", "id": each["id"]} for each in vehicle.get("breaks", [])[:1]]
    vehicle["steps"] = [{"type": "start"}, *steps, {"type": "end"}]

    def verdict(answer):
        causes = {
            each["cause"]: each.get("duration", 0) for each in answer["summary"]["violations"]
        }
        off_s = causes.pop("delay", 0) + causes.pop("lead_time", 0)
        return pytest.approx(off_s, abs=len(steps)), causes, steps_of(answer, "load", "setup")

    ours, theirs = verdict(solved(request, "-c")), verdict(by_vroom(request, plan_mode=True))
    assert (ours[0].expected, *ours[1:]) == theirs


def test_plan_mode_keeps_forced_times_or_says_that_it_cannot():
    steps = [{"type": "job", "id": 2, "service_at": 150}, {"type": "job", "id": 1}]
    request = on_the_line([{"time_windows": [[0, 200]]}, {}], steps=steps)
    assert "Infeasible route" in solved(request, "-c", status=[1])["error"]
    steps[0]["service_at"] = 250
    answer = solved(request | {"options": {"c": True}}, status=[3])
    assert steps_of(answer, "arrival", "violations")[1:3] == [
        (250, []),
        (350, [{"cause": "delay", "duration": 150}]),
    ]


@pytest.mark.parametrize("order", list(permutations([1, 2, 3])))
def test_given_steps_are_improved_on(order):
    request = on_the_line([{}, {}, {}], steps=[{"type": "job", "id": n} for n in order])
    assert solved(request)["summary"]["cost"] == 300


@pytest.mark.parametrize(
    ("job", "vehicle", "words"),
    [
        ({"priority": 101}, {}, "priority for job 1"),
        ({"service": float("nan")}, {}, "service for job 1: it is NaN"),
        ({"location_index": 5}, {}, "location_index for job 1"),
        ({"service": 1.5}, {}, "service for job 1: it is 1.5"),
        ({"time_windows": [0, 5]}, {}, "[[start, end]]"),
        ({"delivery": [1, 2]}, {"capacity": [1]}, "Inconsistent delivery length"),
        ({}, {"start_index": None}, "No start or end"),
        ({}, {"costs": {"per_km": 1}}, "per_km"),
        ({}, {"max_distance": 5}, "max_distance"),
        ({}, {"steps": [{"type": "job", "id": 7}]}, "Invalid id"),
        ({"skills": [1]}, {"steps": [{"type": "job", "id": 1}]}, "Infeasible route"),
        ({}, {"time_window": [0, 9], "breaks": [{"id": 1, "service": 10}]}, "Inconsistent breaks"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(job, vehicle, words):
    answer = solved(on_the_line([job], **vehicle), status=[1])
    assert (answer["code"], words in answer["error"]) == (2, True), answer


@pytest.mark.parametrize(
    "text",
    ['{"jobs": [', '// mine\n{"vehicles": []}', "[]", '{"jobs": [], "jobs": [1]}', "[" * 10**5],
)
def test_what_is_no_request(text):
    assert solved(text, status=[1])["code"] in (2, 4)


def test_a_slip_gets_a_warning_and_a_clients_own_key_does_not():
    [warning] = solved(on_the_line([{"time_window": [0, 1]}], endDescription="Yard"))["warnings"]
    assert '"time_window" of job 1' in warning
    assert '"time_windows"' in warning


@pytest.mark.parametrize("options", [(), ("--speeds", "city"), ("--u-turns", "anywhere")])
def test_on_roads_one_job_off_the_map_does_not_fail_the_rest(sample, options):
    sample["jobs"].append({"id": 8, "location": [60.17, 24.94]})
    answer = solved(sample, *ON_ROADS, "-g", *options, status=[3])
    check(sample, answer)
    [left], [route] = answer["unassigned"], answer["routes"]
    assert (left["id"], left["reason"], "swapped" in left["detail"]) == (8, "off_map", True)
    line = polyline.decode(route["geometry"], geojson=True)
    assert line[0] == line[-1] == pytest.approx((24.9478, 60.1673), abs=3e-4)
    assert 3000 < route["distance"] < 9000


def test_unix_times_by_the_clock_equal_times_of_day(sample):
    options = *ON_ROADS, "--speeds", "city"
    local = solved(sample, *options, "--date", "2025-03-04")
    midnight = 1_741_039_200  # of that day, in Helsinki
    for window in (
        sample["vehicles"][0]["time_window"],
        *sample["jobs"][2]["time_windows"],
        *sample["vehicles"][0]["breaks"][0]["time_windows"],
    ):
        window[:] = [at + midnight for at in window]
    assert "--time-zone" in solved(sample, *options, status=[1])["error"]
    unix = solved(sample, *options, "--time-zone", "Europe/Helsinki")
    assert steps_of(unix, "arrival") == [(at + midnight,) for [at] in steps_of(local, "arrival")]
    assert unix["summary"]["duration"] > 1.2 * solved(sample, *ON_ROADS)["summary"]["duration"]


def test_unix_times_in_steps_alone_are_known_for_such(sample):
    steps = [{"type": "job", "id": 1, "service_at": 1_741_070_000}]
    request = {"jobs": [{"id": 1, "location": sample["jobs"][0]["location"]}]}
    request["vehicles"] = [{"id": 1, "start": [24.9478, 60.1673], "steps": steps}]
    assert (
        "--time-zone" in solved(request, *ON_ROADS, "-c", "--speeds", "city", status=[1])["error"]
    )


def test_a_vehicle_off_the_map_is_named(sample):
    sample["vehicles"][0]["end"].reverse()
    answer = solved(sample, *ON_ROADS, status=[1])
    assert (answer["code"], "end of vehicle 1" in answer["error"], "Swap" in answer["error"]) == (
        3,
        True,
        True,
    )


def test_a_profile_is_a_kind_of_vehicle_and_never_a_file(sample):
    driven = solved(sample, *ON_ROADS)["summary"]["duration"]
    sample["vehicles"][0]["profile"] = "foot-walking"
    assert solved(sample, *ON_ROADS)["summary"]["duration"] > 2 * driven
    sample["vehicles"][0]["profile"] = str(SAMPLES.parent / "routeplan/network/profiles/van.toml")
    assert "Invalid profile" in solved(sample, *ON_ROADS, status=[1])["error"]


def test_a_requests_own_durations_with_lines_and_distances_from_the_roads(sample):
    request = on_the_line(
        [{"location": job["location"]} for job in sample["jobs"]], start=[24.9478, 60.1673]
    )
    [route] = solved(request, *ON_ROADS, "-g")["routes"]
    assert (route["duration"], route["distance"] > 2000, len(route["geometry"]) > 100) == (
        300,
        True,
        True,
    )


def test_real_requests(data, tmp_path):
    costs = {
        "example_2": 5461,
        "express-health-legacy-matrix": 5461,
        "issue327-legacy-matrix": 24,
        "issue1139-shipments-matrix": 4000,
    }
    for name, cost in costs.items():
        run("solve", data / "vroom" / f"{name}.json", "-o", tmp_path / "answer.json")
        assert read_json(tmp_path / "answer.json")["summary"]["cost"] == cost
    assert (
        solved(read_json(data / "vroom" / "example_2.json"))["routes"]
        == read_json(data / "vroom" / "example_2_sol.json")["routes"]
    )
