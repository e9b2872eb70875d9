"""Turn-by-turn directions, from the links that a route drives."""

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import takewhile
from typing import Any, NamedTuple

from routeplan.clock import format_clock
from routeplan.io.plans.directions.junctions import Junction, Junctions
from routeplan.io.plans.directions.language import Language
from routeplan.io.plans.directions.obvious import AHEAD_DEGREES, exits_passed, manoeuvre
from routeplan.io.plans.halts import Waypoint
from routeplan.model import Plan, Route, Sheet
from routeplan.network.graph import Graph
from routeplan.network.scene import Mark
from routeplan.network.source import Flag

COMPASS = ("north", "north_east", "east", "south_east", "south", "south_west", "west", "north_west")
SHORT_M = 100
"""A slip road up to this long is named after the street that it leads to. A street's new name is
given if it holds for longer."""
MAX_REMEMBERED = 20_000
"""Junctions."""
JUNCTION_M, FAR_ROUND_M = 40, 150
_ACTIONS = {
    "sharp_left": "left", "sharp_right": "right", "exit_left": "keep_left",
    "exit_right": "keep_right", "mini_roundabout": "roundabout", "enter_roundabout": "roundabout",
    "leave_roundabout": "roundabout", "bear_left": "keep_left", "bear_right": "keep_right",
}  # fmt: skip

Links = Sequence[tuple[int, float, float]]
"""Each link driven, when it is entered, and the metres driven on it."""


@dataclass
class DirectionStep:
    """`action` is a stable code, and `distance_m` the driving from here to the next step."""

    time_s: float
    action: str
    text: str
    street: str = ""
    id: str = ""
    distance_m: float = 0
    ref: str = ""
    exit: str = ""
    towards: str = ""


class _Cue(NamedTuple):
    """The key of a phrase, and the index of the link whose road it names."""

    phrase: str
    named: int
    exit: str = ""


class Guide:
    """With `every_junction`, one that is passed straight through gets a step too."""

    def __init__(self, graph: Graph, language: Language, every_junction: bool = False) -> None:
        self._graph, self._language, self._every_junction = graph, language, every_junction
        self._junctions = Junctions(graph)
        self._flags: list[int] = graph.link_flags.tolist()
        self._minis = graph.scene.marks(Mark.MINI_ROUNDABOUT)
        self._exit_numbers = graph.scene.marks(Mark.EXIT)
        self._kerb = 1 if graph.report.drive_on == "right" else -1
        self._between = lru_cache(MAX_REMEMBERED)(self._junctions.between)
        self.bearings = self._junctions.bearings

    def steps(
        self, route: Route, halts: Sequence[Waypoint], others: Sequence[DirectionStep] = ()
    ) -> list[DirectionStep]:
        events = [*_halting_steps(route, halts, self._language), *others]
        halting, links = deque(sorted(events, key=lambda step: step.time_s)), route._links
        turns_round = {turn.time_s: turn.kind for turn in route.u_turns}
        steps: list[DirectionStep] = []
        told_to, street = 0, ""  # the last link that the driver has been told of, and its name
        for index, (link, time_s, metres) in enumerate(links):
            while halting and halting[0].time_s <= time_s + 0.001:
                steps.append(halting.popleft())
                told_to = 0
            cue = None
            if not index or (steps[-1].action == "reload" and not steps[-1].distance_m):
                cue = _Cue("depart", index)
            elif link != links[index - 1][0]:
                if time_s in turns_round:
                    cue = _Cue(f"u_turn_{turns_round[time_s]}", index)
                else:
                    cue = self._cue(links, index, index <= told_to, street)
            if cue:
                steps.append(self._step(cue, links, index))
                if cue.phrase != "pass":
                    told_to, street = cue.named, steps[-1].street
            steps[-1].distance_m += metres
        return [*steps, *halting, DirectionStep(route.end_s, "end", self._language.say("end"))]

    def _at(self, links: Links, index: int) -> Junction:
        return self._between(links[index - 1][0], links[index][0])

    def _is(self, link: int, flag: Flag) -> bool:
        return bool(self._flags[link] & flag.value)

    def _cue(self, links: Links, index: int, is_told: bool, street: str) -> _Cue | None:
        before, link = links[index - 1][0], links[index][0]
        node, junction = self._graph.tail[link], self._at(links, index)
        if self._is(link, Flag.FERRY) != self._is(before, Flag.FERRY):
            return _Cue("ferry" if self._is(link, Flag.FERRY) else "leave_ferry", index)
        if junction.came_by.is_ring:
            if not junction.ours.is_ring and (not is_told or self._is_far_round(links, index)):
                return _Cue("leave_roundabout", self._named(links, index))
        elif junction.ours.is_ring:
            return self._roundabout(links, index)
        elif node in self._minis and junction.others:
            return _Cue("mini_roundabout", index, str(1 + exits_passed(junction, self._kerb)))
        elif phrase := manoeuvre(junction):
            number = self._exit_numbers.get(node, "") if junction.ours.is_ramp else ""
            if number and not junction.came_by.is_ramp:
                phrase = "exit_left" if phrase.endswith("left") else "exit_right"
            return _Cue(phrase, self._named(links, index), number * phrase.startswith("exit"))
        elif not is_told and self._turns_within_a_junction(links, index):
            return _Cue("bear_right" if junction.ours.angle > 0 else "bear_left", index)
        elif not is_told and self._has_new_name(links, index, street):
            return _Cue("continue", index)
        return _Cue("pass", index) if self._every_junction and junction.others else None

    def _roundabout(self, links: Links, first: int) -> _Cue:
        passed = 0
        for index in range(first, len(links)):
            if links[index][0] != links[index - 1][0]:
                passed += exits_passed(junction := self._at(links, index), self._kerb)
                if not junction.ours.is_ring:
                    return _Cue("roundabout", self._named(links, index), str(passed + 1))
        return _Cue("enter_roundabout", first)

    def _is_far_round(self, links: Links, index: int) -> bool:
        """Whether a driver may have lost count of a large roundabout's exits."""
        before = (links[at] for at in reversed(range(index)))
        on_ring = takewhile(lambda each: self._is(each[0], Flag.ROUNDABOUT), before)
        return sum(metres for *_, metres in on_ring) > FAR_ROUND_M

    def _named(self, links: Links, first: int) -> int:
        """The link itself or, if it has no name, the street that it soon runs into."""
        metres = 0.0
        for index in range(first, len(links)):
            link, is_later = links[index][0], index > first
            if metres > SHORT_M or self._graph.scene.sign(link):
                break
            if is_later and (link == links[index - 1][0] or self._needs_a_word(links, index)):
                break
            if self._graph.street(link):
                return index
            metres += links[index][2]
        return first

    def _needs_a_word(self, links: Links, index: int) -> bool:
        junction = self._at(links, index)
        is_ferry = self._is(links[index][0], Flag.FERRY)
        return is_ferry or junction.ours.is_ring or bool(manoeuvre(junction))

    def _turns_within_a_junction(self, links: Links, index: int) -> bool:
        """A large junction is several nodes, and the name may change at one where no roads meet."""
        came_by, ours, others = self._at(links, index)
        if others or abs(ours.angle) < AHEAD_DEGREES or ours.name in ("", came_by.name):
            return False
        beside = ((index - 1, links[index - 1][2]), (index + 1, links[index][2]))
        return any(
            0 < at < len(links) and metres < JUNCTION_M and self._at(links, at).others
            for at, metres in beside
        )

    def _has_new_name(self, links: Links, first: int, street: str) -> bool:
        (came_by, ours, _), metres = self._at(links, first), 0.0
        if ours.name in ("", street) or ours.goes_on_from(came_by):
            return False
        for index in range(first, len(links)):
            if self._graph.street(links[index][0]) != ours.name:
                return False
            if (metres := metres + links[index][2]) > SHORT_M:
                break
        return True

    def _step(self, cue: _Cue, links: Links, index: int) -> DirectionStep:
        graph, say, (link, time_s, _) = self._graph, self._language.say, links[index]
        named = links[cue.named][0]
        street, ref = graph.street(named), graph.scene.ref(graph.links.road[named])
        sign = graph.scene.sign(named)
        is_numbered = ref and street.split(";")[0].strip() not in ref
        road = say("numbered_road", name=street, ref=ref) if is_numbered else ref or street
        stays = index and street == graph.street(links[index - 1][0])
        stays = stays and not cue.phrase.endswith(("roundabout", "ferry"))
        text = say(
            f"numbered_{cue.phrase}" if cue.exit and cue.phrase.startswith("exit") else cue.phrase,
            onto=road and say("stay_on" if stays else "onto", road=road),
            on=road and say("on", road=road),
            towards=sign and say("towards", sign=sign),
            exit=cue.exit,
            id=graph.node_id[graph.tail[link]],
            compass=say(COMPASS[round(float(self.bearings.start[link]) / 45) % 8]),
        )
        action = "u_turn" if cue.phrase.startswith("u_turn") else cue.phrase
        action = _ACTIONS.get(action, action)
        return DirectionStep(time_s, action, text, street, ref=ref, exit=cue.exit, towards=sign)


def _halting_steps(
    route: Route, halts: Sequence[Waypoint], language: Language
) -> list[DirectionStep]:
    steps = []
    for number, halt in enumerate(halts, 1):
        phrase = f"halt_{halt.visit.side}" if halt.visit and halt.visit.side else "halt"
        if halt.visit and halt.visit.stop.match and halt.visit.stop.match.is_approximate:
            phrase = "halt_near"
        text = language.say(phrase, number=number, verb=language.verb(halt.verb), label=halt.label)
        steps.append(DirectionStep(halt.arrive_s, "stop", text, id=halt.id))
    for pause in route.pauses:
        text = language.pause(pause)
        steps.append(DirectionStep(pause.start_s, pause.kind, text))
    return steps


def with_rests_named(
    steps: list[DirectionStep], timetable: Sequence[Mapping[str, Any]], language: Language
) -> list[DirectionStep]:
    """A truck's breaks say where they are, and whether they are the night's rest."""
    halts = [row for row in timetable if row["event"] in ("break", "rest")]

    def named(step: DirectionStep) -> DirectionStep:
        row = next((row for row in halts if abs(row["time_s"] - step.time_s) < 1), None)
        if step.action != "break" or not row:
            return step
        text = language.say(row["event"], duration=language.duration(row["wait_s"]))
        place = row["place"]
        return replace(
            step, text=language.say("at_place", what=text, place=place) if place else text
        )

    return list(map(named, steps))


def platoon_steps(plan: Plan, language: Language) -> dict[str, list[DirectionStep]]:
    """Each truck's waits, and the platoons that it leads, joins and leaves."""
    steps = defaultdict(list)
    for row in plan.tables["timetable"].rows if "timetable" in plan.tables else ():
        if (event := row["event"]) in ("wait", "lead", "join", "leave"):
            wait = language.duration(row["wait_s"]) if event == "wait" else ""
            text = language.say(event, duration=wait, id=row["platoon"])
            steps[row["id"]].append(DirectionStep(row["time_s"], event, text, row["street"]))
    return steps


def directions_sheet(directions: Mapping[str, Sequence[DirectionStep]]) -> Sheet:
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
            s.ref,
            s.exit,
            s.towards,
        )
        for route, steps in directions.items()
        for number, s in enumerate(steps, 1)
    )
    return Sheet.of(
        "route step time action instruction street distance_m id ref exit towards", cells
    )
