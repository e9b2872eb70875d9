"""The chance of being on time, from driving a timetable many times over with random delays."""

from collections.abc import Sequence

import numpy as np

from routeplan.network.speeds.spread import Spread
from routeplan.planners.vrp.evaluate.day import Choice, Day, Stage, breaks_at

DAYS = 4000


def chances_pct(stages: Sequence[Stage], day: Day, choice: Choice, spread: Spread) -> list[float]:
    """Of starting each service within its window; and last, of ending within the shift.

    Delays add up, a slow day slows every leg, and waiting absorbs them.
    """
    chance = np.random.default_rng(0)
    slowness, clock, found = spread.of_days(chance, DAYS), np.full(DAYS, float(choice.leave)), []
    for index, (stage, window) in enumerate(zip(stages, choice.windows, strict=True)):
        for _, rest, _ in breaks_at(choice, 2 * index):
            clock = np.maximum(clock, rest.opens) + rest.length
        driving = stage.driving
        clock = (
            clock + stage.held + driving * slowness * spread.of_drives(driving / 1000, chance, DAYS)
        )
        clock += stage.parking
        for _, rest, _ in breaks_at(choice, 2 * index + 1):
            clock = np.maximum(clock, rest.opens) + rest.length
        opens, closes = stage.windows[window]
        on_time = clock <= (closes if index + 1 < len(stages) else day.end) + 0.5
        found.append(int(on_time.sum()) * 1000 // DAYS / 10)
        clock = np.maximum(clock, max(opens, choice.holds[index])) + stage.service
    return found
