"""Why a stop on the roads cannot be served, even by a vehicle that does nothing else."""

from collections.abc import Iterator, Sequence
from itertools import product

from routeplan.activities import RELOAD, VISIT, Activity
from routeplan.clock import LATEST_TIME_S, format_clock, format_minute
from routeplan.model import Stop, Unserved, Vehicle, amounts
from routeplan.planners.vrp.days import may_serve_on_its_day
from routeplan.planners.vrp.evaluate.cargo import holds, is_from_depot
from routeplan.planners.vrp.fixed_order import EvaluatedRoute, evaluate_on_roads, evaluate_route
from routeplan.planners.vrp.initial_state import initial_state
from routeplan.planners.vrp.instance import Instance

ADVICE_IF_TOO_BIG = "Add --split, or raise the capacity."
_ORDER = (
    "pair",
    "vehicle",
    "territory",
    "skill",
    "capacity",
    "not_loaded",
    "window",
    "max_ride",
    "shift",
    "max_stops",
    "max_km",
    "max_hours",
    "max_driving",
    "break",
    "break_after",
    "closed",
    "margin",
    "on_time",
)
_ON_WINDOWS = ("window", "shift", "closed", "margin", "on_time")


def hopeless_stops(
    instance: Instance, numbers: Sequence[int] | None = None
) -> list[Unserved | None]:
    """For each stop, or each of these, the reason with its figures; or None if it can be served
    alone. The two ends of a shipment have one verdict."""
    if numbers is None or numbers:
        _ = instance.tables  # built once, rather than a leg at a time
    by_name = {vehicle.name for vehicle in instance.fleet}
    verdicts: dict[int, Unserved | None] = {}
    for number in range(len(instance.stops)) if numbers is None else numbers:
        stop = instance.stops[number]
        if stop.vehicle and stop.vehicle not in by_name:
            detail = f'It is pinned to "{stop.vehicle}", and no vehicle at work has that name.'
            detail += " Check --fleet."
            verdicts[number] = Unserved(stop, "no_such_vehicle", detail)
        elif judged := verdicts.keys() & instance.requests[number].stops:
            verdicts[number] = verdicts[judged.pop()]
        else:
            verdicts[number] = _hopeless(instance, number, _vehicles_for(instance, number))
    return list(verdicts.values())


def worth_trying(instance: Instance, verdicts: Sequence[Unserved | None]) -> list[int]:
    return [number for number, each in enumerate(verdicts) if is_worth_a_try(instance, each)]


def is_worth_a_try(instance: Instance, verdict: Unserved | None) -> bool:
    """On a user's matrix, the way by another stop may be shorter than the direct one. By the clock,
    a leg may be quicker than the table's."""
    if verdict is None or verdict.reason == "unreachable":
        return verdict is None or instance.graph is None
    by_time = verdict.reason in (
        "window_unreachable",
        "outside_shift",
        "over_limit",
        "ride_too_long",
    )
    return by_time and (instance.graph is None or instance.is_time_dependent)


def why_left_out(instance: Instance, number: int, verdict: Unserved | None) -> Unserved | None:
    """The `verdict` from the table, or by the clock where there is one."""
    if not (instance.is_time_dependent and is_worth_a_try(instance, verdict)):
        return verdict
    return _hopeless(instance, number, _vehicles_for(instance, number), is_time_dependent=True)


def _vehicles_for(instance: Instance, number: int) -> list[int]:
    stop, each_type = instance.stops[number], (vehicles[0] for vehicles in instance.types)
    working = (v for v in each_type if may_serve_on_its_day(instance.fleet[v], stop))
    return [vehicle for vehicle in working if stop.vehicle in ("", instance.fleet[vehicle].name)]


def is_on_time_alone(instance: Instance, number: int) -> bool:
    """Whether the first vehicle, with nothing else to do, would serve a stop in its window."""
    evaluated_routes = (
        evaluate_route(instance, 0, way) for way in _ways_alone(instance, 0, number)
    )
    return any(each.is_passable and not each.evaluation.usage.lateness for each in evaluated_routes)


def _ways_alone(instance: Instance, vehicle: int, number: int) -> Iterator[list[Activity]]:
    """The route of a stop's request, in each of its options and each choice of headings."""
    own, stop = instance.fleet[vehicle], instance.stops[number]
    reloads = initial_state(own).is_away and is_from_depot(stop) and own.reload_s is not None
    first = [Activity(RELOAD, row=instance.bases[vehicle].reload)] if reloads else []
    for option in instance.requests[number].options:
        for rows in product(*map(instance.rows, option)):
            yield [*first, *(Activity(VISIT, *each) for each in zip(option, rows, strict=True))]


def _hopeless(
    instance: Instance, number: int, vehicles: list[int], is_time_dependent: bool = False
) -> Unserved | None:
    stop, tries = instance.stops[number], []
    for vehicle in vehicles:
        for way in _ways_alone(instance, vehicle, number):
            evaluated = evaluate_route(instance, vehicle, way)
            evaluated = (
                evaluate_on_roads(instance, vehicle, evaluated) if is_time_dependent else evaluated
            )
            if holds(instance.fleet[vehicle], stop):  # what it has aboard may be put down first
                breaches = [
                    each for each in evaluated.evaluation.breaches if each.rule != "capacity"
                ]
                evaluated = evaluated._replace(
                    evaluation=evaluated.evaluation._replace(breaches=breaches)
                )
            if evaluated.is_passable:
                if not evaluated.evaluation.breaches:
                    return None
                tries.append((instance.fleet[vehicle], evaluated))
    if not tries:
        detail = "No legal route leads to it from the depot and back. Check the map there."
        if instance.graph is None:
            detail = "The matrix has no way to it from the depot and back."
        return Unserved(stop, "unreachable", detail)

    def first_rule(evaluated: EvaluatedRoute) -> int:
        return min(_ORDER.index(breach.rule) for breach in evaluated.evaluation.breaches)

    # The vehicles that come closest to serving it say what is really in the way.
    rule = max(first_rule(evaluated) for _, evaluated in tries)
    closest = [
        (vehicle, evaluated) for vehicle, evaluated in tries if first_rule(evaluated) == rule
    ]
    reason, detail = _explained(stop, _ORDER[rule], closest)
    if stop.key in instance.gated and stop.windows and _ORDER[rule] in _ON_WINDOWS:
        hours = (
            f"{format_minute(a)}-{format_minute(min(b, LATEST_TIME_S))}" for a, b in stop.windows
        )
        detail += (
            f" A timed rule closes the way to {instance.gated[stop.key]}, and leaves it the window "
            f"{', '.join(hours)}."
        )
    return Unserved(stop, reason, detail)


def _explained(
    stop: Stop, rule: str, tries: list[tuple[Vehicle, EvaluatedRoute]]
) -> tuple[str, str]:
    if rule == "pair":
        return "other_end", "Its other end cannot be served."
    if rule == "not_loaded":
        return "not_loaded", (
            "Its goods are at the depot, and every vehicle that may serve it has left. Add "
            "--reload so that one can come back, or add a vehicle. If it needs no goods, give it a "
            "demand of 0."
        )
    if rule == "territory":
        return "territory", (
            f"It is in the territory of {' and '.join(sorted(stop.territory))}, who cannot take "
            "it on this day. Change the territory, or allow others with --territory-cost."
        )
    if rule == "skill":
        skills = " and ".join(sorted(stop.skills))
        return (
            "no_skill",
            f"It needs {skills}, and no vehicle that may serve it has. Check --fleet.",
        )
    if rule == "capacity":
        needs = [(k, n) for goods in (stop.demand, stop.pickup) for k, n in amounts(goods).items()]
        most = {k: max(amounts(v.capacity).get(k, n) for v, _ in tries) for k, n in needs}
        kind, amount = max(needs, key=lambda need: need[1] - most[need[0]])
        unit = f" {kind}".rstrip()
        advice = ADVICE_IF_TOO_BIG if most[kind] else "Add a vehicle that has room for that."
        return "too_big", (
            f"Its load of {amount:g}{unit} is too big for any vehicle: the largest that may serve "
            f"it holds {most[kind]:g}{unit}. {advice}"
        )
    evaluated = min(
        (evaluated for _, evaluated in tries), key=lambda each: each.evaluation.timetable.end
    )
    if rule == "window":
        table = evaluated.evaluation.timetable
        at = next(at for at, late in enumerate(table.late) if late)
        end, start_s = evaluated.evaluation.legs[at].stop or stop, table.starts[at] / 1000
        whose = {"": "", "pickup": "pick-up's ", "dropoff": "drop-off's "}[
            end.event if len(evaluated.activities) > 1 else ""
        ]
        ready = f" Its goods are ready at {format_clock(stop.release_s)}." if stop.release_s else ""
        return "window_unreachable", (
            f"Its {whose}window closes at {format_clock(end.windows[-1][1])}, and the earliest "
            f"arrival is {format_clock(start_s)}.{ready} Widen the window, or start earlier."
        )
    detail = next(breach.detail for breach in evaluated.evaluation.breaches if breach.rule == rule)
    if rule == "max_ride":
        return "ride_too_long", f"It is too long even alone. {detail} Raise it, or ease a window."
    is_too_long = rule == "shift" or (
        rule == "break" and evaluated.evaluation.timetable.day.rests_are_required
    )
    reason = "outside_shift" if is_too_long else "over_limit"
    return reason, f"Even a route with this stop alone breaks a rule. {detail} Ease that limit."
