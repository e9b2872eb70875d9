"""A day's plan as the data that the page draws. It is the report's own, with more for editing."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Collection
from typing import Any

from routeplan.api import Graph, Location, Plan, Route, Stop, Unserved
from routeplan.desk.day import Shown
from routeplan.io.plans.report.live_page import Drawer

MAX_IDLE = 40
"""Vans with no stop that are shown. An open fleet shows one."""
_ROUTES_KEPT = 1000


class Views:
    def __init__(self, graph: Graph) -> None:
        self.drawer = Drawer(graph)
        self._routes: dict[tuple[int, str], tuple[Route, str, dict[str, Any]]] = {}

    def plan(self, shown: Shown, language: str, known: Collection[str]) -> dict[str, Any]:
        """A route whose stamp the page has as `known` comes without its drawing."""
        plan, total, broken = shown.plan, shown.plan.summary, defaultdict(list)
        for row in plan.tables["broken"].rows:
            broken[row["route"]].append(
                {"stop": row["id"], "rule": row["rule"], "detail": row["detail"]}
            )
        fleet = {vehicle["name"]: vehicle for vehicle in plan.options.get("fleet", ())}
        routes = {route.id: route for route in plan.routes}
        is_open = not (fleet or plan.options.get("vehicles"))
        idle = [name for name in shown.vehicles if name not in routes][: 1 if is_open else MAX_IDLE]
        vans = []
        for name in sorted({*routes, *idle, *shown.locks.out}, key=_order_of(list(fleet))):
            own = fleet.get(name, {})
            van = {"id": name, "driver": own.get("driver", ""), "broken": broken[name]}
            van |= {"locked": name in shown.locks.routes, "out": name in shown.locks.out}
            van["capacity"] = _amounts(own.get("capacity") or plan.options.get("capacity"))
            if name in routes:
                van["stamp"], drawing = self._drawing(routes[name], language)
                van |= {} if van["stamp"] in known else {"drawing": drawing}
            vans.append(van)
        left_out = [each for each in plan.unserved if each.reason != "other_day"]
        orders = [*(v.stop for r in plan.routes for v in r.visits), *(u.stop for u in left_out)]
        names = "served", "drive_s", "duration_s", "distance_m", "routes", "broken", "money"
        return {
            "version": shown.version,
            "last": shown.last,
            "next": shown.next,
            "vans": vans,
            "broken": broken[""],
            "locked": sorted(shown.locks.stops),
            "unserved": list(map(self._left_out, left_out)),
            "depots": self.drawer.depots(plan),
            "kinds": sorted({kind for stop in orders for kind in _amounts(stop.demand)}),
            "totals": {name: total[name] for name in names if name in total},
        }

    def place(self, name: str, at: Location) -> dict[str, Any]:
        return {"label": name, "lat": at.lat, "lon": at.lon, "at": self.drawer.frame.at(at)}

    def doubt(self, stop: Stop) -> dict[str, Any]:
        """Where a stop has been put, and where else it may be."""
        match = stop.match
        return {
            "key": stop.key,
            "row": stop.row,
            "name": stop.name,
            "address": stop.address,
            "place": stop.location and self.place(match.address if match else "", stop.location),
            "candidates": [self.place(*each) for each in (match.candidates if match else ())],
        }

    def _left_out(self, each: Unserved) -> dict[str, Any]:
        return self.doubt(each.stop) | {
            "id": each.stop.id,
            "reason": each.reason,
            "detail": each.detail,
        }

    def _drawing(self, route: Route, language: str) -> tuple[str, dict[str, Any]]:
        """A route that an edit leaves alone keeps its very visits."""
        if not (kept := self._routes.get(key := (id(route.visits), language))):
            data = self.drawer.route(route, language)
            for own, visit in zip(data["stops"], route.visits, strict=True):
                own |= {"key": visit.stop.key, "done": visit.is_done, "failed": visit.is_failed}
                if visit.is_done:  # the page says that beside its label
                    own["label"] = own["label"].partition(": ")[2]
            data["peak"] = _peak(route)
            stamp = hashlib.sha256(json.dumps(data).encode()).hexdigest()[:12]
            if len(self._routes) >= _ROUTES_KEPT:
                self._routes = {}
            kept = self._routes[key] = route, stamp, data
        return kept[1:]


def places_of(plan: Plan) -> list[Location]:
    return [visit.kerb for route in plan.routes for visit in route.visits]


def _order_of(fleet: list[str]) -> Any:
    """As the fleet lists them, or else as they are numbered."""
    position = {name: at for at, name in enumerate(fleet)}
    return lambda name: (position.get(name, len(fleet)), len(name), name)


def _amounts(load: Any) -> dict[str, float]:
    return {} if load is None else dict(load) if hasattr(load, "keys") else {"": load}


def _peak(route: Route) -> dict[str, float]:
    """The most that is aboard, of each kind."""
    peak = dict[str, float]()
    for visit in route.visits:
        stop, is_served = visit.stop, not (visit.stop.event or visit.is_failed)
        for kind, after in visit.load.items():
            brought, taken = (_amounts(own).get(kind, 0) for own in (stop.demand, stop.pickup))
            before = after + (brought - taken) * is_served
            peak[kind] = round(max(peak.get(kind, 0), before, after), 3)
    return peak
