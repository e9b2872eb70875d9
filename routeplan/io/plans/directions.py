"""Turn-by-turn directions, from the links that a route drives."""

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from routeplan.clock import format_clock, format_duration
from routeplan.io.plans.halts import Waypoint
from routeplan.model import Plan, Route, Sheet
from routeplan.network.build.bearings import link_bearings
from routeplan.network.graph import Graph
from routeplan.network.source import Flag

TURN_DEGREES, SHARP_DEGREES, FORK_DEGREES = 40, 135, 30
COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


@dataclass
class Step:
    """`action` is a stable code, and `distance_m` the driving from here to the next step."""

    time_s: float
    action: str
    text: str
    street: str = ""
    id: str = ""
    distance_m: float = 0


class Guide:
    """With `every_junction`, one that is passed straight through gets a step too."""

    def __init__(self, graph: Graph, every_junction: bool = False) -> None:
        self._graph, self._every_junction = graph, every_junction
        self._bearings = link_bearings(graph)
        self._flags: list[int] = graph.link_flags.tolist()

    def steps(
        self, route: Route, halts: Sequence[Waypoint], others: Sequence[Step] = ()
    ) -> list[Step]:
        events = sorted([*_halting_steps(route, halts), *others], key=lambda step: step.time_s)
        halting, links = deque(events), route._links
        turns_round = {turn.time_s: turn.kind for turn in route.u_turns}
        steps: list[Step] = []
        for index, (link, time_s, metres) in enumerate(links):
            while halting and halting[0].time_s <= time_s + 0.001:
                steps.append(halting.popleft())
            before, street = links[index - 1][0], self._graph.street(link)
            said: tuple[str, str] | None = None
            if not index or (steps[-1].action == "reload" and not steps[-1].distance_m):
                heading = COMPASS[round(float(self._bearings.start[link]) / 45) % 8]
                said = "depart", f"Head {heading}{_on('on', street)}"
            elif link != before and time_s in turns_round:
                said = "u_turn", _turning_round(turns_round[time_s], street)
            elif self._is_ring(link) and not self._is_ring(before):
                said = "roundabout", self._roundabout(links, index)
            elif link != before:
                said = self._at_junction(before, link)
            if said:
                steps.append(Step(time_s, *said, street))
            steps[-1].distance_m += metres
        return [*steps, *halting, Step(route.end_s, "end", "End of the route")]

    def _is_ring(self, link: int) -> bool:
        return bool(self._flags[link] & Flag.ROUNDABOUT.value)

    def _roundabout(self, links: Sequence[tuple[int, float, float]], first: int) -> str:
        passed = 0
        for index in range(first + 1, len(links)):
            link = links[index][0]
            if not self._is_ring(link):
                onto = _on("onto", self._graph.street(link))
                return f"At the roundabout, take exit {passed + 1}{onto}"
            if link != links[index - 1][0]:
                passed += not all(map(self._is_ring, self._graph.leaving(self._graph.tail[link])))
        return "Enter the roundabout"

    def _at_junction(self, before: int, link: int) -> tuple[str, str] | None:
        graph, street = self._graph, self._graph.street(link)
        is_junction = graph.degree[graph.tail[link]] > 2
        is_new = street not in ("", graph.street(before))
        onto = _on("onto" if is_new else "to stay on", street)
        if not self._is_ring(before):
            angle = float(self._bearings.turn(before, link))
            if is_junction and abs(angle) >= TURN_DEGREES:
                side = "right" if angle > 0 else "left"
                return side, f"Turn {'sharp ' * (abs(angle) >= SHARP_DEGREES)}{side}{onto}"
            for rival in graph.leaving(graph.tail[link]) if is_junction else ():
                if rival != link and not self._flags[rival] & Flag.MINOR.value:
                    apart = angle - float(self._bearings.turn(before, rival))
                    if abs(apart) < FORK_DEGREES or abs(angle - apart) < abs(angle):
                        side = "right" if apart > 0 else "left"
                        return f"keep_{side}", f"Keep {side}{onto}"
            if is_new:
                return "continue", f"Continue{onto}"
        if self._every_junction and is_junction:
            return "pass", f"Pass junction {graph.node_id[graph.tail[link]]}"
        return None


def _on(word: str, street: str) -> str:
    return f" {word} {street}" if street else ""


def _turning_round(kind: str, street: str) -> str:
    where = {
        "dead_end": "where the road ends",
        "turning_place": "at the turning place",
        "junction": "at the junction",
        "street": "in the street",
    }
    return f"Turn round {where.get(kind, 'to the other carriageway')}{_on('on', street)}"


def _halting_steps(route: Route, halts: Sequence[Waypoint]) -> list[Step]:
    steps = []
    for number, halt in enumerate(halts, 1):
        side = f", on the {halt.visit.side}" if halt.visit and halt.visit.side else ""
        text = f"{number}. {halt.verb}: {halt.label}{side}"
        steps.append(Step(halt.arrive_s, "stop", text, id=halt.id))
    for pause in route.pauses:
        length = format_duration(pause.end_s - pause.start_s)
        steps.append(Step(pause.start_s, pause.kind, f"{pause.kind.title()}, {length}"))
    return steps


def platoon_steps(plan: Plan) -> dict[str, list[Step]]:
    """Each truck's waits, and the platoons that it leads, joins and leaves."""
    steps = defaultdict(list)
    for row in plan.tables["timetable"].rows if "timetable" in plan.tables else ():
        if (event := row["event"]) in ("wait", "lead", "join", "leave"):
            what = (
                format_duration(row["wait_s"]) if event == "wait" else f"platoon {row['platoon']}"
            )
            text = f"{event.title()} {what}"
            steps[row["id"]].append(Step(row["time_s"], event, text, row["street"]))
    return steps


def directions_sheet(directions: Mapping[str, Sequence[Step]]) -> Sheet:
    cells = (
        (
            route,
            number,
            format_clock(s.time_s),
            s.action,
            s.text,
            s.street,
            round(s.distance_m, 1),
            s.id,
        )
        for route, steps in directions.items()
        for number, s in enumerate(steps, 1)
    )
    return Sheet.of("route step time action instruction street distance_m id", cells)
