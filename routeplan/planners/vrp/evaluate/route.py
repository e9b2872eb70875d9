"""Writing a timetable out as a `Route`, along the roads that were driven."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, groupby

from routeplan.activities import BREAK, RELOAD, VISIT, TimedActivity
from routeplan.model import Route, Visit
from routeplan.network.drive import Drive
from routeplan.network.graph import Graph
from routeplan.network.poses import Spot
from routeplan.planners.shared.journey import Journey
from routeplan.planners.vrp.evaluate.cargo import boardings_of
from routeplan.planners.vrp.evaluate.constraints import Evaluation
from routeplan.planners.vrp.evaluate.day import LegPosition

_NO_SPOT = Spot(-1, 0, math.nan, math.nan, 0)


def build_route(
    graph: Graph | None,
    name: str,
    drives: Sequence[Drive],
    spots: Sequence[Spot | None],
    evaluation: Evaluation,
) -> Route:
    """Given the drive and the spot of each of the evaluation's legs. A vehicle stays at a stop
    until a break there is over, and until the next street opens."""
    table, boardings = evaluation.timetable, boardings_of(evaluation.legs)
    chances: Sequence[float | None] = evaluation.chances_pct or [None for _ in drives]
    journey, visits, trip, paused_ms = Journey(graph, table.leave), list[Visit](), 1, 0
    for at, own in groupby(table.timed, lambda each: each[0].stage):
        *breaks, (_, state) = own
        stage, drive, arrive = table.stages[at], drives[at], table.arrivals[at]
        stands, left_ms, rested_ms = [], journey.clock_ms, 0
        for each, rest in breaks:
            if each.where == LegPosition.BEFORE_LEG:
                journey.pause("break", rest.start, rest.clock - rest.start)
                rested_ms += rest.clock - rest.start
            elif rest.ahead > stage.parking:
                driven_ms = max(rest.leg_time - rest.ahead - drive.held_ms, 0)
                stands.append((driven_ms, rest.start, rest.clock - rest.start))
        if drive.held_ms:
            journey.wait_until(journey.clock_ms + drive.held_ms)
        if journey.clock_ms > left_ms and table.stages[at - 1].kind == VISIT:
            wait_s = round(visits[-1].wait_s + (journey.clock_ms - left_ms - rested_ms) / 1000, 3)
            visits[-1] = replace(visits[-1], depart_s=journey.clock_ms / 1000, wait_s=wait_s)
        journey.follow(drive, stands)
        if (spot := spots[at]) and not drive.passages:
            journey.stand_at(spot)
        if journey.clock_ms != arrive:
            raise AssertionError("The route and its timetable disagree.")
        wait_ms = state.start - arrive - stage.parking
        for each, rest in breaks:
            if each.where != LegPosition.BEFORE_LEG and rest.ahead <= stage.parking:
                journey.pause("break", rest.start, rest.clock - rest.start)
                wait_ms -= rest.clock - rest.start
        if stop := evaluation.legs[at].stop:
            visit = journey.visit(stop, spot or _NO_SPOT, arrive, state.start, stage.length)
            if (first := boardings.get(at)) is not None:
                ride_ms = state.start - table.starts[first] - table.stages[first].length
                visit = replace(visit, ride_s=ride_ms / 1000)
            visits.append(
                replace(
                    visit,
                    late_s=table.late[at] / 1000,
                    load={kind: round(n, 6) + 0.0 for kind, n in evaluation.loads[at].items()},
                    trip=trip,
                    wait_s=wait_ms / 1000,
                    slack_s=None if table.slack[at] == math.inf else table.slack[at] / 1000,
                    on_time_pct=chances[at],
                )
            )
        elif stage.kind == RELOAD:
            journey.pause("reload", state.start, stage.length)
            trip, paused_ms = trip + 1, paused_ms + stage.length
        elif state.start > journey.clock_ms:
            journey.wait_until(state.start)
    return replace(
        journey.route(name, visits),
        wait_s=(evaluation.usage.waiting - paused_ms - table.states[-1].rest) / 1000,
        on_time_pct=chances[-1],
        _activities=tuple(_activities(evaluation)),
    )


def _activities(evaluation: Evaluation) -> Iterator[TimedActivity]:
    table, legs = evaluation.timetable, evaluation.legs
    distances_cm = list(accumulate(leg.distance_cm for leg in legs))
    visited = list(accumulate(leg.kind == VISIT for leg in legs))
    for (at, _, rest, where, _), state in table.timed:
        times_s = state.ready / 1000, state.start / 1000, state.clock / 1000
        if rest:
            left = 1 if where == LegPosition.BEFORE_LEG else state.ahead / (state.leg_time or 1)
            distance_m = (distances_cm[at] - left * legs[at].distance_cm) / 100
            yield TimedActivity(
                BREAK, rest.number, *times_s, 0, distance_m, evaluation.loads[at - 1]
            )
        else:
            figures = table.stages[at].setup / 1000, distances_cm[at] / 100, evaluation.loads[at]
            yield TimedActivity(legs[at].kind, visited[at] - 1, *times_s, *figures)
