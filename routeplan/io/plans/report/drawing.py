"""Routes and marks, as the data that the page's scripts draw."""

import math
import re
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from routeplan.io.lists.tables.contents import has_word
from routeplan.io.lists.tables.keys import header_key
from routeplan.io.lists.tables.reading import reading_of
from routeplan.io.lists.words import phrases
from routeplan.io.plans.directions.language import Language
from routeplan.io.plans.directions.steps import DirectionStep
from routeplan.io.plans.halts import Waypoint
from routeplan.io.plans.layers import depots_of
from routeplan.io.plans.report.frame import Frame, steps_of
from routeplan.model import FAR_SNAP_M, Plan, Route, amounts

SHORTEST_WAIT_S = 35
"""Standing for less is part of driving: a signal, or a U-turn."""
_SHOWN = re.compile(
    r"(address|(demand|pickup|window|service)(_\w+)?|earliest|latest|time"
    r"|(last_)?date|days|frequency|min_gap_days|customer_id|usual_driver"
    r"|(from|to)_(lat|lon|x|y|coordinates|node))$"
)
"""The list's columns that a sheet shows elsewhere than in the notes."""
_OF_A_MATCH = "match", "matched_address", "score"


def route_data(
    route: Route,
    halts: Sequence[Waypoint],
    steps: Sequence[DirectionStep],
    frame: Frame,
    language: Language,
) -> dict[str, Any]:
    lon, lat, time_s = np.array(route.track).T
    track = np.column_stack([frame.project(lon, lat), time_s.round().astype(np.int64)])
    service = [("service", v.start_s, v.depart_s) for v in route.visits if v.depart_s > v.start_s]
    spans = [*_waits(route), *service, *((p.kind, p.start_s, p.end_s) for p in route.pauses)]
    return {
        "id": route.id,
        "leave": round(route.leave_s),
        "end": round(route.end_s),
        "metres": round(route.distance_m),
        "track": steps_of(track),
        "stops": [stop_data(halt, frame, language) for halt in halts],
        "uTurns": [frame.at(turn.location) for turn in route.u_turns],
        "spans": [(kind, round(start), round(end)) for kind, start, end in spans],
        "pauses": [
            (
                round(p.start_s),
                language.pause(p),
            )
            for p in route.pauses
        ],
        "steps": [(round(s.time_s), s.action, s.text, round(s.distance_m)) for s in steps],
    }


def _waits(route: Route) -> list[tuple[str, float, float]]:
    stays = ([point[2] for point in stay] for _, stay in groupby(route.track, lambda p: p[:2]))
    return [("waiting", t[0], t[-1]) for t in stays if t[-1] - t[0] >= SHORTEST_WAIT_S]


def stop_data(halt: Waypoint, frame: Frame, language: Language) -> dict[str, Any]:
    label = f"{language.verb(halt.verb)}: {halt.label}" if halt.verb != "Stop" else halt.label
    data = {"label": label, "at": frame.at(halt.place), "arrive": round(halt.arrive_s)}
    if not (visit := halt.visit):
        return data
    stop = visit.stop
    is_listed = halt.verb == "Stop" or bool(stop.event)
    reading = reading_of([stop.extra])
    fields = {header: field for field, header in reading.columns.items()} if reading else {}
    cells = {k: v for k, v in stop.extra.items() if v and not _SHOWN.match(fields.get(k, k))}
    phones = [cells.pop(name) for name in list(cells) if has_word(name, "phone")]
    is_approximate = bool(stop.match and stop.match.is_approximate)
    notes = [
        text if header_key(name) in map(header_key, phrases("note")) else f"{name}: {text}"
        for name, text in cells.items()
        if name not in _OF_A_MATCH
    ]

    def minutes(count: float) -> str:
        return language.say("minutes", minutes=f"{count:.0f}")

    more = {
        "start": round(visit.start_s),
        "depart": round(visit.depart_s),
        "kerb": frame.at(visit.kerb),
        "far": visit.snap_m > FAR_SNAP_M and round(visit.snap_m),
        "side": not is_approximate and visit.side,
        "approximate": is_approximate,
        "stay": visit.depart_s - visit.start_s >= 30
        and minutes((visit.depart_s - visit.start_s) / 60),
        "phone": "; ".join(phones),
        "goods": halt.verb == "Stop" and _load(stop.demand, 0, language),
        "trip": visit.trip,
        "short": ", ".join(dict.fromkeys(filter(None, (stop.id, stop.name or stop.address)))),
        "late": round(visit.late_s),
        "slack": visit.slack_s is not None and is_listed and minutes(visit.slack_s // 60),
        "chance": visit.on_time_pct is not None
        and stop.windows
        and f"{visit.on_time_pct // 1:.0f}%",
        "windows": [(opens, None if end == math.inf else end) for opens, end in stop.windows],
        "ride": visit.ride_s is not None and minutes(visit.ride_s / 60),
        "load": is_listed and _load(stop.demand, stop.pickup, language),
        "notes": "; ".join(notes),
    }
    return data | {name: value for name, value in more.items() if value}


def _load(demand: object, pickup: object, language: Language) -> str:
    brought, taken = (
        ", ".join(f"{n:g} {kind}".rstrip() for kind, n in amounts(goods).items() if n)
        for goods in (demand, pickup)
    )
    return "; ".join(filter(None, (brought, taken and language.say("sheet_collect", load=taken))))


def marks_data(plan: Plan, frame: Frame) -> dict[str, Any]:
    shared = (
        zip(plan.lines["platoons"], plan.tables["platoons"].rows, strict=True) if plan.lines else ()
    )
    return {
        "depots": [frame.at(place) for place in depots_of(plan)],
        "unserved": [u.stop.location and frame.at(u.stop.location) for u in plan.unserved],
        "platoons": [
            {"size": row["size"], "line": steps_of(frame.project(*np.array(line).T))}
            for line, row in shared
        ],
    }
