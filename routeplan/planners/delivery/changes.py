"""What a mid-day plan changes for each driver."""

from bisect import bisect_left
from collections.abc import Sequence

from routeplan.clock import format_clock
from routeplan.model import Plan, Route, Sheet, Visit


def changes_of(earlier: Sequence[Route], plan: Plan) -> Sheet:
    """A `change` is new, from, to, reordered, left_out or cancelled. `other` is the other route."""
    was, now = (
        {v.stop.key: (route.id, v) for route in routes for v in _own(route)}
        for routes in (earlier, plan.routes)
    )
    unserved, rows = {(u.stop.id, bool(u.stop.event)) for u in plan.unserved}, []

    def note(route: str, key: str, change: str, other: str = "") -> None:
        times = (format_clock(each[key][1].start_s) if key in each else "" for each in (was, now))
        rows.append((route, key, change, other, *times))

    position = {key: at for at, key in enumerate(was)}
    for route in plan.routes:
        ahead = [visit.stop.key for visit in _own(route) if not visit.is_done]
        own = [key for key in ahead if key in was and was[key][0] == route.id]
        in_order = _longest_rising([position[key] for key in own])
        for key in ahead:
            if key not in was:
                note(route.id, key, "new")
            elif was[key][0] != route.id:
                note(route.id, key, "from", was[key][0])
            elif position[key] not in in_order:
                note(route.id, key, "reordered")
    for key, (name, visit) in was.items():
        if key in now and now[key][0] != name:
            note(name, key, "to", now[key][0])
        elif key not in now:
            note(name, key, "left_out" if _row(visit) in unserved else "cancelled")
    order = {
        name: at for at, name in enumerate(dict.fromkeys(r.id for r in (*earlier, *plan.routes)))
    }
    return Sheet.of("route id change other was now", sorted(rows, key=lambda row: order[row[0]]))


def _own(route: Route) -> list[Visit]:
    """A transfer follows from a change, and is none itself."""
    return [visit for visit in route.visits if visit.stop.event != "transfer"]


def _row(visit: Visit) -> tuple[str, bool]:
    return visit.stop.id, bool(visit.stop.event)


def _longest_rising(numbers: Sequence[int]) -> set[int]:
    """The most that have kept their order."""
    ends, before = list[int](), dict[int, int | None]()
    for number in numbers:
        at = bisect_left(ends, number)
        before[number], ends[at : at + 1] = ends[at - 1] if at else None, [number]
    kept, last = set(), ends[-1] if ends else None
    while last is not None:
        kept.add(last)
        last = before[last]
    return kept
