"""Editing a live plan on Newport, with speeds and lunch. Times are of the processor."""

import logging
import math
import random
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from statistics import median

import routeplan as rp
from benchmarks.lists import MAPS, random_stops
from benchmarks.measure import header, row, run_parts

STOPS_A_VAN, EDITS, HOUR = 250 / 6, 40, 3600
FILE, DEPOT = MAPS["newport"]


def _seconds(work: Callable, *arguments, **options) -> tuple[float, object]:
    began = time.process_time()
    result = work(*arguments, **options)
    return time.process_time() - began, result


@cache
def _planned(data: Path, count: int) -> tuple[rp.Graph, list[rp.Stop], rp.DeliveryOptions, Path]:
    """A third of the stops have a window of four hours. The vans could take a quarter more."""
    logging.disable(logging.WARNING)
    graph, chance = rp.load_graph(data / "osm" / FILE), random.Random(1)
    stops = [
        replace(stop, window_start_s=hour * HOUR, window_end_s=(hour + 4) * HOUR)
        if (hour := chance.choice([8, 12, 0, 0, 0, 0]))
        else stop
        for stop in random_stops(data / "osm" / FILE, count, 1)
    ]
    options = rp.DeliveryOptions(
        vehicles=math.ceil(count / STOPS_A_VAN - 1e-9),
        capacity=52,
        service_s=300,
        shift=(7.5 * HOUR, 16.5 * HOUR),
        break_window=(11.5 * HOUR, 13.5 * HOUR),
        speeds=rp.load_speeds("city"),
        balance=True,
    )
    plan = rp.deliver(graph, stops, DEPOT, replace(options, time_limit_s=count / 80))
    rp.write_plan(plan, folder := Path(tempfile.mkdtemp()), graph)
    return graph, stops, options, folder


def edits(data: Path) -> None:
    """Medians of 40, each of a random stop to another route. The table is built beforehand."""
    header(
        "Stops",
        "Open, s",
        "Table, s",
        "Best place, ms",
        "Priced place, ms",
        "Trace, ms",
        "Check, ms a stop",
    )
    for count in (250, 2500):
        graph, _, _, folder = _planned(data, count)
        open_s, live = _seconds(rp.LivePlan.open, folder, graph)
        check_s, plan = _seconds(live.plan)
        chance, moves, prices, traces = random.Random(1), [], [], []
        table_s, _ = _seconds(live.price, plan.routes[0].visits[0].stop.key, plan.routes[1].id)
        for _ in range(EDITS):
            source, target = chance.sample(plan.routes, 2)
            key = chance.choice(source.visits).stop.key
            prices.append(
                _seconds(live.price, key, target.id, chance.randrange(len(target.visits)))[0]
            )
            moves.append(_seconds(live.move, key, target.id)[0])
            traces += [_seconds(live.plan)[0]] if len(traces) < 5 else []
            live.undo()
        figures = (1000 * median(each) for each in (moves, prices, traces))
        row(count, open_s, table_s, *figures, 1000 * (open_s + check_s) / count)


def sick(data: Path) -> None:
    """Each of three of the six drivers in turn is out at 07:00. It is `deliver` with `midday`."""
    graph, stops, options, folder = _planned(data, 250)
    header("Route", "Its stops", "Moved", "Left out", "Seconds")
    midday = rp.read_midday(folder, 7 * HOUR, graph, match_to=stops)
    for route in midday.routes[::2]:
        seconds, plan = _seconds(
            rp.deliver, graph, stops, DEPOT, options, midday=replace(midday, out={route.id: True})
        )
        moved = sum(each["change"] == "from" for each in plan.tables["changes"].rows)
        row(route.id, len(route.visits), moved, len(plan.unserved), seconds)


if __name__ == "__main__":
    run_parts(__doc__, edits, sick)
