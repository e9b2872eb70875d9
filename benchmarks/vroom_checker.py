"""A check of an answer against its request, by VROOM's API.md. It shares no code with routeplan.

Travel is checked where the request has matrices. Whole seconds may hide up to one in each figure.
"""

import math
from collections import Counter
from itertools import accumulate, pairwise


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


def rank(request: dict, answer: dict) -> tuple:
    """VROOM's objective, with the cost worked out afresh and not rounded. The least is the best."""
    summary, vehicles = answer["summary"], {each["id"]: each for each in request["vehicles"]}
    driven = [(vehicles[route["vehicle"]], route) for route in answer["routes"]]
    cost = sum(_cost(*each, _travel(request, *each)) for each in driven)
    return -summary["priority"], summary["unassigned"], round(cost, 2)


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
    _check_travel(request, vehicle, route)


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


def _check_travel(request: dict, vehicle: dict, route: dict) -> None:
    steps, so_far = route["steps"], _travel(request, vehicle, route)
    slowness = round(100 / vehicle.get("speed_factor", 1)) / 100
    slack = 1 + (slowness != 1) * sum(step["waiting_time"] > 0 for step in steps)
    calls = [step for step in steps[1:] if step["type"] != "break"]
    for step, seconds in zip(calls, so_far.get("durations", []), strict=False):
        assert abs(step["duration"] - slowness * seconds) < slack
    if "distances" in so_far and "distance" in route:
        assert route["distance"] == so_far["distances"][-1]
    # VROOM prices the time as it is reported, or the matrix's, by the kind of problem.
    costs = _cost(vehicle, route, {}), _cost(vehicle, route, so_far)
    per_second = vehicle.get("costs", {}).get("per_hour", 3600) / 3600
    assert min(abs(route["cost"] - cost) for cost in costs) < 2 + per_second


def _travel(request: dict, vehicle: dict, route: dict) -> dict[str, list[int]]:
    """By each of the vehicle's matrices, the sum up to each task and to the end."""
    legacy = {"durations": request["matrix"]} if "matrix" in request else {}
    matrices = request.get("matrices", {}).get(vehicle.get("profile", "car"), legacy)
    tasks = [step.get("location_index") for step in route["steps"][1:-1] if step["type"] != "break"]
    legs = list(pairwise([vehicle.get("start_index"), *tasks, vehicle.get("end_index")]))
    return {
        name: list(accumulate(0 if None in (a, b) else matrix[a][b] for a, b in legs))
        for name, matrix in matrices.items()
    }


def _cost(vehicle: dict, route: dict, so_far: dict[str, list[int]]) -> float:
    rates, totals = vehicle.get("costs", {}), {name: sums[-1] for name, sums in so_far.items()}
    seconds, metres = route["duration"], totals.get("distances", route.get("distance", 0))
    if "durations" in totals:
        seconds = totals["durations"] / vehicle.get("speed_factor", 1)
    travel = rates.get("per_hour", 3600) * seconds / 3600 + rates.get("per_km", 0) * metres / 1000
    working = rates.get("per_task_hour", 0) * (route["setup"] + route["service"]) / 3600
    return rates.get("fixed", 0) + totals.get("costs", travel) + working
