"""A plan's objective, term by term, as the evaluator finds it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from routeplan.activities import Activity
from routeplan.model import Route
from routeplan.planners.vrp.evaluate.constraints import Evaluation
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.objective import TERMS, Balance, terms_of, unevenness, unit_of

BALANCE_SOFTNESS = 0.15
"""Under `balance`, work this share of a route's driving over the mean costs double."""
LEAST_DRIVING_MS = 60_000


class TracedRoute(NamedTuple):
    vehicle: int
    route: Route
    evaluation: Evaluation
    activities: Sequence[Activity]


def softness_of(evaluations: Sequence[Evaluation], vehicles: int) -> float:
    driving_ms = sum(evaluation.usage.driving for evaluation in evaluations) / vehicles
    return BALANCE_SOFTNESS * max(driving_ms, LEAST_DRIVING_MS)


def cost_facts(instance: Instance, traced: Sequence[TracedRoute]) -> dict[str, Any]:
    """What the summary says of the objective, of waiting and of lateness."""
    terms = dict.fromkeys((*TERMS, "unevenness"), 0.0)
    rates = [instance.terms.rates(instance.fleet[each.vehicle]) for each in traced]
    for own, each in zip(rates, traced, strict=True):
        for name, cost in terms_of(own, each.evaluation.usage).items():
            terms[name] += cost
    if (
        instance.terms.balance
        and traced
        and (rate := sum(own.penalties for own in rates) / len(rates))
    ):
        durations = [each.route.duration_s * 1000 for each in traced]
        softness = softness_of([each.evaluation for each in traced], len(traced))
        balance = Balance(sum(durations) / len(durations), softness, rate, rate)
        terms["unevenness"] = sum(unevenness(balance, duration) for duration in durations)
    unit = unit_of(instance.fleet, instance.terms.minimize)
    terms = {name: round(cost / unit.size, 4) + 0.0 for name, cost in terms.items()}
    facts = {
        "wait_s": round(sum(each.route.wait_s for each in traced), 1),
        "objective": terms | {"total": round(sum(terms.values()), 4)},
        "objective_unit": unit.name,
    }
    if instance.terms.soft_windows:
        late_s = [v.late_s for each in traced for v in each.route.visits if v.late_s]
        facts |= {"late_stops": len(late_s), "late_s": round(sum(late_s), 1)}
    if instance.terms.spread:
        visits = [visit for each in traced for visit in each.route.visits if visit.stop.windows]
        chances = [visit.on_time_pct or 0 for visit in visits]
        facts["expected_late_stops"] = round(sum(1 - chance / 100 for chance in chances), 1)
        facts["least_on_time_pct"] = min(
            [*chances, *(each.route.on_time_pct or 0 for each in traced)], default=100
        )
    return facts
