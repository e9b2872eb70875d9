"""What makes one plan better than another. The search compiles these very functions.

Plans are ranked in tiers, each of which outweighs all that follow:

1. the stops left out, from the highest priority down; or, if they are summed, by that sum;
2. the vehicles used, where a `FleetGoal` is set;
3. the cost: `route_cost` plus `unevenness`, over all routes.

Times are milliseconds and distances centimetres. A path's *weight* is what the router minimised:
its time or its distance, plus the road penalties.
"""

from collections.abc import Sequence
from enum import IntEnum
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:  # `--help` reads the defaults here, and loads nothing heavy
    from routeplan.model import Vehicle

WAIT_COST, VISITS_WAIT_COST, MAX_WAIT_COST = 0.25, 0.75, 0.95
"""Minutes of driving for a minute of waiting. `visits` scores working time, so it minds more."""
CHANGE_COST = 1
"""Minutes of driving for each new leg, and each stop moved, in a plan made at mid-day."""
SLOW_CM_PER_MS = 0.25
"""No detour is slower than 9 km/h. So time priced at this pace never pays for distance."""
TIE_BREAK = 0.001
"""Where driving and waiting are paid alike, the search counts this much more for driving."""
STEEPEST_REWARD = 0.9
"""Of the cheapest way to fill time: the most that a short route gains by growing longer."""

_MINUTE_MS, _HOUR_MS, _KM_CM = 60_000, 3_600_000, 100_000


class FleetGoal(IntEnum):
    """The sign with which the count of vehicles ranks."""

    EVERY = -1
    ANY = 0
    FEWEST = 1


class Rates(NamedTuple):
    """What a vehicle costs: once, and for each unit of the rest."""

    fixed: float = 0
    distance: float = 0
    driving: float = 0
    penalties: float = 0
    parking: float = 0
    service: float = 0
    waiting: float = 0  # breaks and reloading too
    lateness: float = 0
    weighs_time: bool = True  # whether weights are made of time, and not of distance


TERMS = Rates._fields[:-1]


class Usage(NamedTuple):
    """What a route takes."""

    weight: int
    driving: int
    distance: int
    parking: int
    service: int
    waiting: int
    lateness: int


class Balance(NamedTuple):
    """A route `softness` longer than the `target` pays `rate` again for each further moment."""

    target: float = 0
    softness: float = 0
    rate: float = 0
    max_reward: float = 0


class CostUnit(NamedTuple):
    name: str
    size: float


def travel_cost(rates: Rates, weight: int, time: int, distance: int, parking: int) -> float:
    penalties = weight - (time if rates.weighs_time else distance)
    moving = rates.distance * distance + rates.driving * time
    return moving + rates.penalties * penalties + rates.parking * parking


def route_cost(rates: Rates, travel: float, service: int, waiting: int, lateness: int) -> float:
    standing = rates.service * service + rates.waiting * waiting
    return rates.fixed + travel + standing + rates.lateness * lateness


def unevenness(balance: Balance, duration: float) -> float:
    """Quadratic about the target. Below it, it never falls as fast as time itself costs, so more
    driving or more waiting is never a way to even routes out."""
    over = duration - balance.target
    slope = max(over * balance.rate / balance.softness, -balance.max_reward)
    return slope * (over - slope * balance.softness / balance.rate / 2)


def cost_of(rates: Rates, usage: Usage) -> float:
    return route_cost(rates, travel_cost(rates, *usage[:4]), *usage[4:])


def terms_of(rates: Rates, usage: Usage) -> dict[str, float]:
    """The cost at each rate alone."""
    free = Rates(weighs_time=rates.weighs_time)
    return {name: cost_of(free._replace(**{name: getattr(rates, name)}), usage) for name in TERMS}


def money_of(vehicle: "Vehicle", rates: Rates, usage: Usage) -> float:
    """What is really paid: without penalties, lateness, or waiting that earns no wage."""
    is_waged = bool(vehicle.cost_per_hour) and vehicle.cost_per_service_hour is None
    return cost_of(rates._replace(penalties=0, lateness=0, waiting=rates.waiting * is_waged), usage)


def rates_of(vehicle: "Vehicle", minimize: str, wait_cost: float, late_cost: float) -> Rates:
    """Without rates of its own, a vehicle pays 1 for each unit of what is minimised."""
    by_time = minimize == "time"
    if vehicle.has_rates:
        per_ms, per_cm = (
            (vehicle.cost_per_hour or 0) / _HOUR_MS,
            (vehicle.cost_per_km or 0) / _KM_CM,
        )
    else:
        per_ms, per_cm = float(by_time), float(not by_time)
    paid_by_the_hour = vehicle.has_rates and per_ms > 0 and vehicle.cost_per_service_hour is None
    serving = (vehicle.cost_per_service_hour or 0) / _HOUR_MS
    resting = serving * 1000 * sum(each.length_s for each in vehicle.required_breaks)
    return Rates(
        fixed=vehicle.fixed_cost * unit_of([vehicle], minimize).size + resting,
        distance=per_cm,
        driving=per_ms,
        penalties=per_ms + per_cm,  # a second of them stands for a second and 10 m of driving
        parking=per_ms,
        service=per_ms if paid_by_the_hour else serving,
        waiting=per_ms if paid_by_the_hour else wait_cost * (per_ms + per_cm * SLOW_CM_PER_MS),
        lateness=late_cost * (per_ms + per_cm),
        weighs_time=by_time,
    )


def unit_of(fleet: Sequence["Vehicle"], minimize: str) -> CostUnit:
    """The unit of `fixed_cost`, in which costs are reported too."""
    if fleet[0].has_rates:
        return CostUnit("money", 1)
    return CostUnit("min", _MINUTE_MS) if minimize == "time" else CostUnit("km", _KM_CM)


def with_ties_broken(fleet: Sequence[Rates]) -> list[Rates]:
    """For the search: no vehicle drives at no more cost than it stands."""
    dearest = max(rates.penalties for rates in fleet) or 1 / _HOUR_MS

    def broken(rates: Rates) -> Rates:
        if rates.distance or rates.driving > rates.waiting:
            return rates
        more = TIE_BREAK * (rates.penalties or dearest)
        measure = "driving" if rates.weighs_time else "distance"
        return rates._replace(
            **{measure: getattr(rates, measure) + more}, penalties=rates.penalties + more
        )

    return list(map(broken, fleet))


def balance_of(fleet: Sequence[Rates], softness: float, may_idle: bool) -> Balance:
    """`may_idle` says whether the order of stops can bring waiting or reloading about."""
    cheapest = min(
        rates.waiting if may_idle else rates.driving + rates.distance * SLOW_CM_PER_MS
        for rates in fleet
    )
    rate = sum(rates.penalties for rates in fleet) / len(fleet) or 1 / _HOUR_MS
    return Balance(0, softness, rate, STEEPEST_REWARD * cheapest)
