"""`calibrate`: learn speeds, test them on drives held out, and then learn from those too."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np

from routeplan.errors import InputError, raise_problems
from routeplan.network.graph import Graph
from routeplan.network.speeds.drives import Calibration, Drives, Trial
from routeplan.planners.calibration.evidence import Evidence, evidence_of
from routeplan.planners.calibration.learning import Learned, learn, spread_of
from routeplan.planners.calibration.observations import extras_of
from routeplan.planners.shared.options import within
from routeplan.progress import Progress, silent
from routeplan.runtime.arrays import Array

log = logging.getLogger(__name__)

HALT_S = 180
HELD_OUT_SHARE, MAX_HELD_OUT = 0.2, 4000
FEWEST_TO_TEST = 10
_MANY_DROPPED = 0.3


def calibrate(
    graph: Graph,
    drives: Drives,
    *,
    halt_s: float = HALT_S,
    jobs: int | None = None,
    progress: Progress = silent,
) -> Calibration:
    """Learn what each road and junction takes through the week, and how much that varies.

    A vehicle that stands for `halt_s` has ended a drive.
    """
    from threadpoolctl import threadpool_limits

    raise_problems([*within("halt_s", halt_s, 10, 36_000), *within("jobs", jobs, 1, 1024)])
    evidence = evidence_of(graph, drives, halt_s, jobs, progress)
    _judge(evidence.facts)
    count = len(evidence.drive)
    share = min(round(count * HELD_OUT_SHARE), MAX_HELD_OUT) if count >= FEWEST_TO_TEST else 0
    tested = np.random.default_rng(1).permutation(count)[:share]
    journeys = evidence.journeys[tested]
    with threadpool_limits(1):  # so that the number of cores changes no figure
        learned = learn(evidence, evidence.drive[tested])
        after_s = learned.predicted_s(evidence, tested)
        if share:
            learned = learn(evidence, np.zeros(0, int), learned)
    before_s = evidence.empty_s[tested] + np.nan_to_num(journeys["stay_s"])
    trial, is_drive = Trial(journeys["duration_s"], before_s, after_s), np.isnan(journeys["stay_s"])
    counted = is_drive if is_drive.any() else slice(None)
    spread = spread_of(after_s[counted], journeys[counted])
    speeds = replace(learned.speeds, name="calibrated", spread=spread, profile=graph.report.profile)
    summary = evidence.facts | {
        "held_out": share,
        "before": _errors(trial.before, trial.actual),
        "after": _errors(trial.after, trial.actual),
        "fixed_s": round(speeds.fixed_s, 1),
        "known_km": round(float(graph.link_length_cm[speeds.knows(graph)].sum()) / 1e5, 1),
        "stops": _stops(evidence, learned, drives.stays),
    }
    return Calibration(speeds, {"command": "calibrate"} | summary, trial)


def _judge(facts: dict[str, Any]) -> None:
    reasons = "; ".join(f"{reason}: {count:,}" for reason, count in facts["dropped"].items())
    if not facts["drives"]:
        raise InputError(
            f"None of the {facts['rows']:,} rows gives a drive to learn from. "
            f"{f'Dropped: {reasons}. ' if reasons else ''}Check that they lie on this map, that "
            "lat and lon are not swapped, and that a column tells the vehicles apart."
        )
    if (dropped := sum(facts["dropped"].values())) > _MANY_DROPPED * facts["rows"]:
        log.warning("%d of the %d rows are dropped (%s).", dropped, facts["rows"], reasons)
    if facts["drives"] < 5 * FEWEST_TO_TEST:
        log.warning("Drives: only %d. The speeds are mostly a first guess.", facts["drives"])


def _errors(predicted_s: Array, actual_s: Array) -> dict[str, float] | None:
    if not len(actual_s):
        return None
    return {
        "mean_error_s": round(float(np.abs(predicted_s - actual_s).mean()), 1),
        "total_ratio": round(float(predicted_s.sum() / actual_s.sum()), 3),
    }


def _stops(evidence: Evidence, learned: Learned, stays: Array) -> dict[str, Any] | None:
    """Measured where departures were recorded; else what the fit leaves for them."""
    planned_s, actual_s = stays["planned_s"], stays["actual_s"]
    if not len(stays):
        journeys = evidence.journeys[~np.isnan(evidence.journeys["stay_s"])]
        planned_s, actual_s = journeys["stay_s"], extras_of(journeys) @ learned.extras
    if not len(planned_s):
        return None
    return {
        "count": len(planned_s),
        "planned_mean_s": round(float(planned_s.mean()), 1),
        "actual_mean_s": round(float(actual_s.mean()), 1),
        "measured": bool(len(stays)),
    }
