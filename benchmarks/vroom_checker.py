"""A check of an answer against its request, by VROOM's API.md. It shares no code with routeplan.

Travel is checked where the request has matrices. Whole seconds may hide up to one in each figure.
"""

import math
from collections import Counter
from itertools import pairwise


def tasks_of(request: dict) -> dict:
    """By type and id, each with what its shipment says."""
    tasks = {
        ("job", job["id"]): {"delivery": job.get("amount")} | job for job in request.get("jobs", [])
    }
    for shipment in request.get("shipments", []):
        shared = {key: shipment[key] for key in ("skills", "priority") if key in shipment}
        for kind in ("pickup", "delivery"):
            own = shipment[kind] | shared | {kind: shipment.get("amount")}
            tasks[kind, own["id"]] = own | {"first": shipment["pickup"]["id"]}
    return tasks


def rank(answer: dict) -> tuple:
    """VROOM's objective. The least is the best."""
    summary = answer["summary"]
    return -summary["priority"], summary["unassigned"], summary["cost"]


def check(request: dict, answer: dict) -> None:
    tasks, vehicles = tasks_of(request), {each["id"]: each for each in request["vehicles"]}
    routes, summary = answer["routes"], answer["summary"]
    assert answer["code"] == 0
    listed = [
        *answer["unassigned"],
        *(s for r in routes for s in r["steps"] if s["type"] in ("job", "pickup", "delivery")),
    ]
    assert Counter((each["type"], each["id"]) for each in listed) == Counter(tasks.keys())
    for route in routes:
        _check_route(request, tasks, vehicles.pop(route["vehicle"]), route)
    for name in ("cost", "setup", "service", "duration", "waiting_time", "priority"):
        assert summary[name] == sum(route[name] for route in routes), name
    assert (summary["routes"], summary["unassigned"]) == (len(routes), len(answer["unassigned"]))
    assert summary["violations"] == []


def _place(owner: dict, key: str) -> object:
    return owner.get(f"{key}_index", owner.get(key))


def _is_within(windows: list | None, moment: int) -> bool:
    return windows is None or any(start <= moment <= end for start, end in windows)


def _check_route(request: dict, tasks: dict, vehicle: dict, route: dict) -> None:
    steps = route["steps"]
    served = [
        (step, tasks[step["type"], step["id"]]) for step in steps[1:-1] if step["type"] != "break"
    ]
    assert (steps[0]["type"], steps[-1]["type"]) == ("start", "end")
    assert 0 < len(served) <= vehicle.get("max_tasks", math.inf)
    assert all(_is_within([vehicle.get("time_window", [0, math.inf])], s["arrival"]) for s in steps)
    assert all(each["violations"] == [] for each in (route, *steps))
    for before, step in pairwise(steps):
        free = before["arrival"] + before["waiting_time"] + before["setup"] + before["service"]
        assert step["arrival"] - free == step["duration"] - before["duration"] >= 0
        assert step["waiting_time"] >= 0

    at, kind = _place(vehicle, "start"), vehicle.get("type")
    for step, task in served:
        assert set(task.get("skills", [])) <= set(vehicle.get("skills", []))
        assert _is_within(task.get("time_windows"), step["arrival"] + step["waiting_time"])
        setup, service = (
            task.get(f"{n}_per_type", {}).get(kind, task.get(n, 0)) for n in ("setup", "service")
        )
        assert (step["setup"], step["service"]) == (
            setup * (_place(task, "location") != at),
            service,
        )
        assert _place(step, "location") == (at := _place(task, "location"))
    breaks = [step for step in steps if step["type"] == "break"]
    assert [step["id"] for step in breaks] == [each["id"] for each in vehicle.get("breaks", [])]
    for step, own in zip(breaks, vehicle.get("breaks", []), strict=True):
        assert _is_within(own.get("time_windows"), step["arrival"] + step["waiting_time"])
        assert step["service"] == own.get("service", 0)
        assert all(
            a <= b for a, b in zip(step.get("load", []), own.get("max_load", []), strict=False)
        )

    _check_loads(vehicle, steps, served)
    for name in ("setup", "service", "waiting_time"):
        assert route[name] == sum(step[name] for step in steps), name
    assert route["priority"] == sum(task.get("priority", 0) for _, task in served)
    assert route["duration"] == steps[-1]["duration"] <= vehicle.get("max_travel_time", math.inf)
    assert route.get("distance", 0) <= vehicle.get("max_distance", math.inf)
    _check_travel(request, vehicle, route, [step for step, _ in served])


def _check_loads(vehicle: dict, steps: list, served: list) -> None:
    tasks, aboard = {id(step): task for step, task in served}, set()
    for step, task in served:
        if step["type"] == "pickup":
            aboard.add(step["id"])
        elif step["type"] == "delivery":
            aboard.remove(task["first"])
    assert not aboard
    for kind, capacity in enumerate(vehicle.get("capacity", [])):

        def amount(task: dict, key: str, kind: int = kind) -> int:
            return task[key][kind] if task.get(key) else 0

        load = sum(amount(task, "delivery") for step, task in served if step["type"] == "job")
        for step in steps:
            task = tasks.get(id(step), {})
            load += amount(task, "pickup") - amount(task, "delivery")
            assert step["load"][kind] == load <= capacity


def _check_travel(request: dict, vehicle: dict, route: dict, served: list) -> None:
    legacy = {"durations": request["matrix"]} if "matrix" in request else {}
    matrices = request.get("matrices", {}).get(vehicle.get("profile", "car"), legacy)
    rates, ends = vehicle.get("costs", {}), route["steps"]
    stops = [ends[0], *served, ends[-1]]
    rows = [
        vehicle.get("start_index"),
        *(s.get("location_index") for s in served),
        vehicle.get("end_index"),
    ]
    totals, slowness = dict.fromkeys(matrices, 0), round(100 / vehicle.get("speed_factor", 1)) / 100
    for a, b, step in zip(rows, rows[1:], stops[1:], strict=False):
        for name, matrix in matrices.items():
            totals[name] += 0 if None in (a, b) else matrix[a][b]
        if "durations" in matrices:
            waits = sum(each["waiting_time"] > 0 for each in ends)
            assert abs(step["duration"] - slowness * totals["durations"]) < 1 + waits * (
                slowness != 1
            )
    if "distances" in matrices:
        assert route.get("distance", totals["distances"]) == totals["distances"]
    travel = rates.get("per_hour", 3600) * route["duration"] / 3600
    travel += rates.get("per_km", 0) * route.get("distance", totals.get("distances", 0)) / 1000
    working = rates.get("per_task_hour", 0) * sum(s["setup"] + s["service"] for s in served) / 3600
    slack = 2 + rates.get("per_hour", 3600) / 3600
    assert (
        abs(route["cost"] - rates.get("fixed", 0) - totals.get("costs", travel) - working) < slack
    )
