"""The charts that each command adds, as data. A series is drawn as dots, a line or bars."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from routeplan.model import Plan
from routeplan.wording import counted

Chart = dict[str, Any]


def charts_of(plan: Plan) -> list[Chart]:
    makers = {
        "candidates": _trade_off,
        "convergence": _convergence,
        "platoons": _platoon_sizes,
        "riders": _waits,
        "calls": _occupancy,
    }
    return [
        make(plan)
        for name, make in makers.items()
        if name in plan.tables and plan.tables[name].rows
    ]


def _chart(title: str, x: str, y: str, *series: tuple[str, str, Any]) -> Chart:
    drawn = [{"name": name, "mark": mark, "points": list(points)} for name, mark, points in series]
    return {"title": title, "x": x, "y": y, "series": [each for each in drawn if each["points"]]}


def _trade_off(plan: Plan) -> Chart:
    points = defaultdict(list)
    for r in plan.tables["candidates"].rows:
        group = "chosen" if r["chosen"] else "passes" if r["feasible"] else "fails"
        about = f"Record {r['record']}: {counted(r['routes'], 'route')}, {r['method']}"
        points[group].append((r["total_s"] / 60, r["spread_s"] / 60, about))
    return _chart(
        "Total time against fairness", "Total time, min", "Longest less shortest route, min",
        ("Breaks a limit", "ring", points["fails"]),
        ("Passes", "dot", points["passes"]),
        ("Chosen", "winner", points["chosen"]),
    )  # fmt: skip


def _convergence(plan: Plan) -> Chart:
    rows = plan.tables["convergence"].rows
    routes = min({row["routes"] for row in rows}, key=lambda k: abs(k - len(plan.routes)))
    own = [row for row in rows if row["routes"] == routes]
    return _chart(
        f"k-means convergence at k = {routes}", "Restart", "Squared error, km²",
        ("Each restart", "ring", [(row["trial"], row["error_m2"] / 1e6) for row in own]),
        ("Mean so far", "line", [(row["trial"], row["mean_m2"] / 1e6) for row in own]),
    )  # fmt: skip


def _platoon_sizes(plan: Plan) -> Chart:
    km: dict[int, float] = defaultdict(float)
    for row in plan.tables["platoons"].rows:
        km[row["size"]] += row["distance_m"] / 1000
    return _chart("Shared road by size of platoon", "Trucks", "km", ("", "bar", sorted(km.items())))


def _waits(plan: Plan) -> Chart:
    waits = [(r["pickup_s"] - r["requested_s"]) / 60 for r in plan.tables["riders"].rows]
    width = max(waits) // 30 + 1 if max(waits) > 6 else 0.5
    riders = Counter((wait // width + 0.5) * width for wait in waits)
    return _chart("Waits", "Wait, min", "Requests", ("", "bar", sorted(riders.items())))


def _occupancy(plan: Plan) -> Chart:
    rides = [(r["pickup_s"], r["dropoff_s"], r["passengers"]) for r in plan.tables["riders"].rows]
    boards, alights, people = np.array(rides).T
    times = np.linspace(boards.min(), alights.max(), 200).tolist()
    aboard = [(t / 3600, float(people[(boards <= t) & (t < alights)].sum())) for t in times]
    chart = _chart("Occupancy", "Time", "People aboard, all vehicles", ("", "line", aboard))
    return chart | {"byHour": True}
