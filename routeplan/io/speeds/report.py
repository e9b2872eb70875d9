"""The page of a calibration: the speeds on the map, the day's curve, and the held-out drives."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from routeplan.clock import format_minute
from routeplan.io.plans.report.frame import Frame
from routeplan.io.plans.report.writer import environment
from routeplan.io.speeds.speeds_file import save_speeds
from routeplan.model import Location
from routeplan.network.graph import Graph
from routeplan.network.speeds.drives import Calibration, Trial
from routeplan.network.speeds.learned import LearnedSpeeds
from routeplan.network.speeds.speeds import timing_of
from routeplan.network.speeds.timing import Timing
from routeplan.network.speeds.week import SLOTS_A_DAY, USUAL_WEEKDAY
from routeplan.runtime.arrays import Array, expand
from routeplan.runtime.atomic import replacing

HOURS_SHOWN = (3, 8.5, 13, 17.5)
BANDS_KMH = (10, 15, 20, 30, 45, 65)
COLOURS = ("#7f0000", "#d7301f", "#fc8d59", "#e6c229", "#74c476", "#2b8cbe", "#253494")
MAX_ROADS, MAX_DOTS = 25_000, 1500
MAP_UNITS = 4000


def page_beside(path: Path) -> Path:
    return path.with_name(f"{path.name}.html")


def write_calibration(calibration: Calibration, path: str | PathLike[str], graph: Graph) -> None:
    """Write the speeds file, and beside it a page, whose name adds `.html`."""
    speeds, path = calibration.speeds, Path(path)
    assert isinstance(speeds, LearnedSpeeds)
    timing, is_known = timing_of(graph, speeds, quietly=True), speeds.knows(graph)
    page = (
        environment("routeplan.io.speeds")
        .get_template("speeds.html")
        .render(
            source=graph.report.source,
            credit=graph.report.credit,
            summary=calibration.summary,
            map=_map(graph, timing, is_known),
            bands=zip(
                COLOURS,
                [f"under {BANDS_KMH[0]}", *(f"from {kmh}" for kmh in BANDS_KMH)],
                strict=True,
            ),
            colours=COLOURS,
            days=_days(graph, timing, is_known if is_known.any() else ~is_known),
            trial=_trial(calibration._trial),
        )
    )
    with replacing(page_beside(path)) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")
        save_speeds(speeds, path)


def _map(graph: Graph, timing: Timing, is_known: Array) -> dict[str, Any]:
    """A road has the speed of its slower direction, with the junction at its end."""
    roads = np.unique(graph.links.road[is_known] if is_known.any() else graph.links.road)
    roads = np.sort(roads[np.argsort(-graph.roads.length_cm[roads], kind="stable")[:MAX_ROADS]])
    owner, points = expand(graph.roads.first_point[roads], graph.roads.first_point[roads + 1])
    lon, lat = graph.lon[points], graph.lat[points]
    xy = Frame(Location(lat.mean(), lon.mean())).project(lon, lat)
    low, high = np.percentile(xy, [1, 99], axis=0)
    scale = MAP_UNITS / max((high - low).max(), 1)
    lines = shapely.simplify(shapely.linestrings((xy - low) * scale, indices=owner), 1.5)
    drawn = np.array(
        [
            "M" + " ".join(map(str, shapely.get_coordinates(line).round().astype(int).ravel()))
            for line in lines
        ],
        object,
    )
    parts, views = timing.link + _straight_on(graph, timing), {}
    for hour in HOURS_SHOWN:
        curves = timing.curves[round((USUAL_WEEKDAY + hour / 24) * SLOTS_A_DAY)]
        kmh = np.full(len(graph.roads.tail), np.inf)
        np.minimum.at(
            kmh, graph.links.road, 36 * graph.link_length_cm / np.maximum(parts @ curves, 1)
        )
        band = np.digitize(kmh[roads], BANDS_KMH)
        views[format_minute(hour * 3600)] = ["".join(drawn[band == n]) for n in range(len(COLOURS))]
    return {"size": ((high - low) * scale + 200).round().astype(int).tolist(), "views": views}


def _straight_on(graph: Graph, timing: Timing) -> Array:
    """By link and part: the quickest turn at its end."""
    first, parts = graph.turns.first_out[: len(graph.tail) + 1], np.zeros_like(timing.link)
    link = np.repeat(np.arange(len(graph.tail)), np.diff(first))
    order = np.argsort(-timing.turn[: first[-1]].sum(axis=1), kind="stable")
    parts[link[order]] = timing.turn[order]
    return parts


def _days(graph: Graph, timing: Timing, links: Array) -> dict[str, Any]:
    parts = (timing.link + _straight_on(graph, timing))[links].sum(axis=0, dtype=float)
    week = (36 * graph.link_length_cm[links].sum() / (timing.curves @ parts)).reshape(7, -1)
    top, x = 10 * int(week.max() // 10 + 1), np.linspace(0, 480, SLOTS_A_DAY)
    curves = {"Weekdays": week[:5].mean(axis=0), "Saturday": week[5], "Sunday": week[6]}
    lines = {
        name: np.column_stack([x, 240 - 240 * kmh / top]).round(1).ravel().tolist()
        for name, kmh in curves.items()
    }
    return {"top": top, "lines": lines}


def _trial(trial: Trial) -> dict[str, Any] | None:
    if not len(trial.actual):
        return None
    top = 4 * int(np.percentile(np.maximum(trial.actual, trial.after), 98) // 240 + 1)

    def dots(predicted_s: Array) -> list[list[float]]:
        shares = np.column_stack([trial.actual, predicted_s])[:MAX_DOTS] / 60 / top
        return (shares[shares.max(axis=1) <= 1] * [480, -240] + [0, 240]).round(1).tolist()

    return {"top": top, "before": dots(trial.before), "after": dots(trial.after)}
