"""`compare`: scenarios planned at once, each on one core, and set side by side."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from routeplan.analysis import Comparison
from routeplan.errors import InputError, RouteplanError
from routeplan.model import Plan
from routeplan.planners.comparison.scenario import Scenario, delivery_of, planned
from routeplan.planners.comparison.table import noise_of, scenarios_sheet
from routeplan.planners.delivery.dividing import is_divided
from routeplan.planners.delivery.plan import Delivery
from routeplan.planners.vrp.sharing import with_shared_tables
from routeplan.progress import Progress, silent
from routeplan.runtime.warnings_heard import warnings_heard
from routeplan.runtime.workers import Watch, Workers
from routeplan.schedule import Schedule

log = logging.getLogger(__name__)

MAX_SCENARIOS, MAX_STOPS_IN_ALL = 100, 200_000
MORE_SEEDS = 2
"""For the first scenario, where no search says how its own runs differ."""


def compare(
    scenarios: Sequence[Scenario],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Comparison:
    """Each gets the plan that it would get alone with one job. So many `jobs` are planned at once:
    on this machine's cores, or on the Dask cluster at `scheduler`. Those that have one graph and
    one `Speeds` share their travel tables too."""
    refuse_too_many(len(scenarios), sum(len(each.stops) for each in scenarios))
    names = scenario_names(len(scenarios))
    plans = _planned(dict(zip(names, scenarios, strict=True)), jobs, scheduler, progress)
    others = list[Plan | Schedule]()
    if plans[1:] and not any("noise_pct" in plan.facts for plan in plans):
        first = scenarios[0]
        seeds = range(first.options.seed + 1, first.options.seed + 1 + MORE_SEEDS)
        again = {f"seed {n}": replace(first, options=replace(first.options, seed=n)) for n in seeds}
        others = _planned(again, jobs, scheduler, progress)
    noise, by_name = noise_of(plans, others), dict(zip(names, plans, strict=True))
    is_by_km = all(each.options.minimize == "distance" for each in scenarios)
    ranked_by = "distance_m" if is_by_km else "duration_s"
    return Comparison(
        plans=by_name,
        table=scenarios_sheet(by_name, [each.values for each in scenarios], noise, ranked_by),
        varied=tuple(dict.fromkeys(name for each in scenarios for name in each.values)),
        noise_pct=noise,
        ranked_by=ranked_by,
        _graphs={name: each.graph for name, each in zip(names, scenarios, strict=True)},
    )


def refuse_too_many(count: int, stops: int = 0) -> None:
    if not 1 <= count <= MAX_SCENARIOS:
        raise InputError(f"That makes {count:,} scenarios. Give 1 to {MAX_SCENARIOS}.")
    if stops > MAX_STOPS_IN_ALL:
        raise InputError(
            f"The {count} scenarios have about {stops:,} stops in all, and the limit is "
            f"{MAX_STOPS_IN_ALL:,}. Give fewer scenarios."
        )


def scenario_names(count: int) -> list[str]:
    return [f"scenario-{number:0{len(str(count))}d}" for number in range(1, count + 1)]


@contextmanager
def blaming(name: str, values: Mapping[str, str]) -> Iterator[None]:
    try:
        yield
    except RouteplanError as error:
        which = ", ".join(f"{option}={value}" for option, value in values.items())
        raise type(error)(f"In {name}{f' ({which})' if which else ''}: {error}") from error


def _planned(
    scenarios: Mapping[str, Scenario], jobs: int | None, scheduler: str | None, progress: Progress
) -> list[Plan | Schedule]:
    """Every day is put on the roads first, so that a fault in any is told before the searches.
    A plan of several days needs its road files, so it stays here and sends its own searches."""
    has_days = any(each.days for each in scenarios.values())
    tasks: list[tuple[str, Mapping[str, str], Scenario | Delivery]] = []
    for name, own in scenarios.items():
        options = replace(own.options, jobs=1, scheduler=scheduler if has_days else None)
        with blaming(name, own.values):
            own = replace(own, options=options)
            tasks.append((name, own.values, own if own.days else delivery_of(own, silent)))
        progress("Placing stops", len(tasks) / len(scenarios))
    days = [own.day for *_, own in tasks if isinstance(own, Delivery)]
    days = [day for day in days if not is_divided(day.instance, day.options)]
    instances = with_shared_tables([day.instance for day in days], jobs, progress)
    for day, instance in zip(days, instances, strict=True):
        day.instance = instance
    with Workers(jobs, None if has_days else scheduler) as workers:
        found = dict(workers.each(partial(_plan, tasks), range(len(tasks)), "Planning", progress))
    if workers.interrupted:  # a comparison with some searches cut short would mislead
        raise KeyboardInterrupt
    for _, warnings in found.values() if scheduler and not has_days else ():
        for warning in warnings:
            log.warning("%s", warning)
    return [found[number][0] for number in range(len(tasks))]


def _plan(tasks: Sequence[Any], number: int, watch: Watch) -> tuple[Any, list[str]]:
    (name, values, own), done = tasks[number], 0.0

    def progress(task: str, share: float) -> None:
        nonlocal done
        if watch(done := max(done, 0.9 * share * (task == "Searching"))):
            raise KeyboardInterrupt

    try:
        with warnings_heard() as warnings, blaming(name, values):
            is_ready = isinstance(own, Delivery)
            return own.watched(progress).plan() if is_ready else planned(own, progress), warnings
    except KeyboardInterrupt:
        return None, []
