"""The chance of being on time, from driving a timetable many times over with random delays."""

from collections.abc import Sequence

import numpy as np

from routeplan.network.speeds.spread import Spread
from routeplan.planners.vrp.evaluate.timetable import Choice, Day, Stage

DAYS = 4000


def chances_pct(stages: Sequence[Stage], day: Day, choice: Choice, spread: Spread) -> list[float]:
    """Of starting each service within its window; and last, of ending within the shift.

    Delays add up, a slow day slows every leg, and waiting absorbs them.
    """
    chance = np.random.default_rng(0)
    slowness, clock, found = spread.of_days(chance, DAYS), np.full(DAYS, float(choice.leave)), []
    for index, (stage, window) in enumerate(zip(stages, choice.windows, strict=True)):
        if day.rest and choice.slot == 2 * index:
            clock = np.maximum(clock, day.rest[0]) + day.rest[2]
        driving = stage.drive - stage.held
        clock = (
            clock + stage.held + driving * slowness * spread.of_drives(driving / 1000, chance, DAYS)
        )
        clock += stage.parking
        if day.rest and choice.slot == 2 * index + 1:
            clock = np.maximum(clock, day.rest[0]) + day.rest[2]
        opens, closes = stage.windows[window]
        on_time = clock <= (closes if index + 1 < len(stages) else day.end) + 0.5
        found.append(int(on_time.sum()) * 1000 // DAYS / 10)
        clock = np.maximum(clock, opens) + stage.service
    return found
