"""From the options of `deliver` to all that its plan is made from."""

import logging
from dataclasses import replace
from typing import Any, NamedTuple

from routeplan.cli.flags import no_effect
from routeplan.cli.shared.days import earlier_schedule
from routeplan.cli.shared.earlier import (
    News,
    compare_columns,
    compare_roads,
    compare_vehicle_graphs,
    starting_point,
)
from routeplan.cli.shared.inputs import Inputs
from routeplan.cli.shared.times import on_plan_clock
from routeplan.errors import InputError
from routeplan.io.plans.one_day import orders_of_day
from routeplan.io.plans.summary_file import (
    StoredPlan,
    as_day_of_schedule,
    stops_file,
    stored_plan,
    with_depot_id,
)
from routeplan.model import MAX_STOPS, Plan, Stop
from routeplan.planners.comparison.scenario import Scenario
from routeplan.planners.delivery.load_units import in_units_of
from routeplan.planners.delivery.options import DeliveryOptions
from routeplan.planners.delivery.plan import requests_and_fleet
from routeplan.schedule import Schedule

log = logging.getLogger(__name__)


class DeliveryJob(NamedTuple):
    scenario: Scenario
    depot_id: str | None
    earlier: StoredPlan | None


def scenario_of(inputs: Inputs, arguments: dict[str, Any], percent: float = 100) -> DeliveryJob:
    """With so many per cent of the list's orders."""
    names = "depot", "keep_order", "start_from", "now_s"
    (depot, keep_order, earlier, now), days = map(arguments.pop, names), inputs.days
    news = News(*map(arguments.pop, News._fields))
    stored = stored_plan(stops_file(earlier)) if earlier and not days else None
    if stored:
        compare_roads(inputs, stored, take_again=False)
    if stored and now:
        inputs.go_on_from(stored)
        inputs.plan_for(stored.date, ())
    arguments["fleet"] = inputs.fleet(arguments["fleet"], arguments["shift"])
    shifts = [arguments["shift"], *(vehicle.shift for vehicle in arguments["fleet"])]
    inputs.plan_for(None, shifts)
    home, stops = inputs.requests(MAX_STOPS, depot)
    if stored and inputs.days:
        arguments["date"] = arguments["date"] or stored.date
        if arguments["split"]:  # the parts of an order may have days of their own
            stops = requests_and_fleet(
                stops, home, in_units_of(stops, DeliveryOptions(**arguments))
            )[0]
        stops = orders_of_day(stops, inputs.days[0], set(stored.other_days or ()))
    if stored:
        compare_columns(stored, [stop for stop in stops if not stop.event])
    inputs.settle_date(
        arguments, has_other_times=any(news) or getattr(now, "zone_s", None) is not None
    )
    no_effect.warn_of_people(arguments | {"days": days}, stops, bool(earlier))
    if percent != 100:
        from routeplan.io.lists.invented import with_orders

        graph = inputs.roads.narrow_to(DeliveryOptions(), None)
        stops = with_orders(graph, stops, percent, arguments["seed"])
    if days:
        settings = in_units_of(stops, DeliveryOptions(**arguments))
        _warn_of_idle(inputs, arguments, stops, is_midday=False)
        schedule, now = earlier_schedule(inputs, stops, home, settings, earlier, now)
        graph = inputs.roads.narrow_to(settings, [home, *(stop.location for stop in stops)])
        own = Scenario(graph, stops, home, settings, days=days, start_from=schedule, now=now)
        return DeliveryJob(own, depot, None)
    no_effect.warn_of_later_days(stops)
    day = arguments["date"] or (stored.date if stored else None)
    if stored and now and stored.date not in (None, day):
        differs = f"--now goes on with a plan for {stored.date}, and this one is for {day}."
        if inputs.has_picked_a_day and no_effect.stated("date"):
            raise InputError(f"{differs} Leave out --now, or --date.")
        log.warning(differs)
    now_s = (
        now and on_plan_clock("--now", now, replace(inputs.list_options, date=day, utc=False))[0]
    )
    settings = in_units_of(stops, DeliveryOptions(**arguments))
    stops, rounds, midday = starting_point(inputs, earlier, stops, home, settings, now_s, news)
    _warn_of_idle(inputs, arguments, stops, bool(midday))
    places = None if midday else [home, *(stop.location for stop in stops)]
    graph = inputs.roads.narrow_to(settings, places)
    own = Scenario(
        graph, stops, home, settings, start_from=rounds, keep_order=keep_order, now=midday
    )
    return DeliveryJob(own, depot, stored)


def as_written(job: DeliveryJob, plan: Plan | Schedule) -> Plan | Schedule:
    """With what the next command needs to know of this one."""
    if isinstance(plan, Schedule):
        return plan
    compare_vehicle_graphs(job.earlier, plan)
    plan = as_day_of_schedule(plan, job.earlier if job.scenario.now else None)
    return with_depot_id(plan, job.depot_id)


def _warn_of_idle(
    inputs: Inputs, arguments: dict[str, Any], stops: list[Stop], is_midday: bool
) -> None:
    no_effect.warn_of_tours(
        arguments,
        stops,
        has_trips=is_midday,
        depot_is_row=inputs.depot_is_row,
        uses_shift=inputs.uses_shift,
    )
    no_effect.warn([] if is_midday else [("change_cost", "it is for --now")])
    inputs.warn_of_loads(arguments)
    inputs.warn_of_idle_options()
