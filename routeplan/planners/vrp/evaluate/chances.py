"""The chance of being on time, from driving a timetable many times over with random delays."""

from functools import partial

import numpy as np

from routeplan.network.speeds.spread import Spread
from routeplan.planners.vrp.evaluate.day import Stage, Time
from routeplan.planners.vrp.evaluate.forward import advance, first_state
from routeplan.planners.vrp.evaluate.timetable import Timetable

DAYS = 4000


def chances_pct(table: Timetable, spread: Spread) -> list[float]:
    """Of starting each stage within its window; and last, of ending within the shift.

    Delays add up, a slow day slows every leg, and waiting absorbs them.
    """
    chance, day = np.random.default_rng(0), table.day
    slowness, leaves = spread.of_days(chance, DAYS), np.full(DAYS, float(table.leave))

    def drawn(stage: Stage, _: Time) -> Time:
        driving = stage.drive - stage.held
        return stage.held + driving * slowness * spread.of_drives(driving / 1000, chance, DAYS)

    state, deadlines, found = (
        first_state(day, leaves, leaves),
        [*table.closes[:-1], day.end],
        [100.0],
    )
    for each in table.schedule.activities[1:]:
        stage = table.stages[each.stage]
        state = advance(day, state, stage._replace(drive_at=partial(drawn, stage)), each)
        if not each.rest:
            found.append(
                int((state.ready <= deadlines[each.stage] + 0.5).sum()) * 1000 // DAYS / 10
            )
    return found
