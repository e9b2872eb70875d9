"""Telling each driver what a mid-day plan changes."""

from itertools import groupby
from typing import TYPE_CHECKING

from routeplan.cli.terminal import Terminal
from routeplan.clock import format_minute
from routeplan.wording import first_few

if TYPE_CHECKING:
    from routeplan.model import Midday, Plan

MAX_NAMED = 8
_PHRASES = {
    "new": "takes the new {}",
    "from": "takes {} from {other}",
    "to": "gives {} to {other}",
    "reordered": "has {} at another point",
    "left_out": "loses {}, left out",
    "cancelled": "loses {}, cancelled",
}


def show_changes(midday: "Midday", terminal: Terminal, plan: "Plan") -> None:
    was, now = ({route.id: route for route in each} for each in (midday.routes, plan.routes))
    done = sum(visit.is_done for route in plan.routes for visit in route.visits)
    terminal.say(f"At {format_minute(midday.now_s)}, stops done or begun: {done:,}. From there:")
    for name in was | now:
        rows = [row for row in plan.tables["changes"].rows if row["route"] == name]
        rows.sort(key=lambda row: (list(_PHRASES).index(row["change"]), row["other"]))
        parts = ["is out"] if name in plan.facts["midday"]["out"] else []
        for (change, other), own in groupby(rows, lambda row: (row["change"], row["other"])):
            ids = [row["id"] for row in own]
            parts.append(_PHRASES[change].format(first_few(ids, MAX_NAMED), other=other))
        if name in was and name in now and abs(now[name].end_s - was[name].end_s) >= 60:
            ends = (format_minute(each[name].end_s) for each in (now, was))
            parts.append("ends at {}, and not {}".format(*ends))
        terminal.say(f"Route {name}: {'; '.join(parts) or 'no change'}.")
