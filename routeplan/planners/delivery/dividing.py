"""Dividing a large plan into parts: routes that lie together, and the stops still to be placed."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from routeplan.activities import VISIT, Activity, stops_of
from routeplan.errors import InputError
from routeplan.model import MAX_IN_A_TABLE, Stop, Vehicle, amounts
from routeplan.planners.delivery.binding import longest_day_s
from routeplan.planners.delivery.options import DeliveryOptions
from routeplan.planners.vrp.evaluate.cargo import holds
from routeplan.planners.vrp.instance import Instance
from routeplan.planners.vrp.solver import Routes
from routeplan.runtime.arrays import Array

DIVIDED_FROM = 3000
PART_STOPS, PART_ROUTES, MAX_PART_STOPS = 600, 8, 5000
SPARE_VEHICLES = 3
LONGEST_ROUTE = 400
"""In stops. With longer routes, a part that holds several is no smaller than a whole plan."""


class Part(NamedTuple):
    """A vehicle that is idle has an empty route. `loose` stops are on no route."""

    routes: dict[int, Sequence[Activity]]
    loose: list[int]

    @property
    def stops(self) -> list[int]:
        return sorted([*self.loose, *(n for own in self.routes.values() for n in stops_of(own))])


def is_divided(instance: Instance, options: DeliveryOptions) -> bool:
    """Even work and the fewest vehicles need the whole plan in view, where that can be had."""
    count, fleet = len(instance.stops), instance.fleet
    if count <= DIVIDED_FROM or instance.points is None:
        return False
    if count <= MAX_IN_A_TABLE:
        needs_whole = options.balance or options.is_fleet_open or options.fewest
        return not needs_whole and count <= LONGEST_ROUTE * _fewest_routes(instance)
    if count > MAX_PART_STOPS // 2 * len(fleet):
        raise InputError(
            f"A plan of over {MAX_IN_A_TABLE:,} stops needs a vehicle for each "
            f"{MAX_PART_STOPS // 2:,}. This has {count:,} stops and {len(fleet):,}. Add vehicles."
        )
    return True


def _fewest_routes(instance: Instance) -> float:
    """As loads, stays and counts of stops show. Driving is not known yet."""
    stops, service_s = instance.stops, sum(map(instance.terms.service_ms, instance.stops)) / 1000
    loads: dict[str, float] = {}
    for kind, amount in (each for stop in stops for each in amounts(stop.demand).items()):
        loads[kind] = loads.get(kind, 0) + amount

    def needed(vehicle: Vehicle) -> float:
        room = amounts(vehicle.capacity) if vehicle.reload_s is None else {}
        return max(
            len(stops) / (vehicle.max_stops or math.inf),
            service_s / max(longest_day_s(vehicle), 1),
            *(loads.get(kind, 0) / most for kind, most in room.items() if most),
        )

    least = min(needed(instance.fleet[vehicles[0]]) for vehicles in instance.types)
    return min(least, len(instance.fleet))


class Divider:
    """Each division is another, so that stops on either side of one cut meet in the next."""

    def __init__(self, instance: Instance, seed: int) -> None:
        assert instance.points is not None
        self._instance, self._random = instance, np.random.default_rng(abs(seed))
        self._at = instance.points[instance.first_row[:-1]]
        self._home = np.nan_to_num(instance.points[[base.start for base in instance.bases]])
        self._load = np.array([_size(stop.demand) for stop in instance.stops])
        self._room = np.array([_size(vehicle.capacity) or math.inf for vehicle in instance.fleet])
        self._type_of = {v: kind for kind, own in enumerate(instance.types) for v in own}
        self._turn = 0

    def parts(self, routes: Routes, multiple_of: int, is_last: bool) -> list[Part]:
        instance, self._turn = self._instance, self._turn + 1
        units = self._units(routes, is_last)
        stops = [unit.stops for unit in units]
        self._sizes = np.array([len(own) for own in stops])
        self._loads = np.array([self._load[unit.loose].sum() + 1e-9 for unit in units])
        self._loads *= [bool(unit.loose) for unit in units]
        self._centres = np.array([self._at[own].mean(axis=0) for own in stops])
        self._has_vehicle = np.array([bool(unit.routes) for unit in units])
        taken = {vehicle for unit in units for vehicle in unit.routes}
        mean_route = sum(map(len, routes.values())) / max(len(routes), 1)
        size = np.clip(PART_ROUTES * mean_route, PART_STOPS, MAX_PART_STOPS)
        count = multiple_of * math.ceil(len(instance.stops) / size / multiple_of)
        parts = []
        for own, idle in self._cut(np.arange(len(units)), self._idle(taken), count):
            driven = {v: route for n in own for v, route in units[n].routes.items()}
            loose = [stop for n in own for stop in units[n].loose]
            spare = self._enough(idle.tolist(), len(loose) + len(driven) // 4 + SPARE_VEHICLES)
            parts.append(Part(driven | dict.fromkeys(spare, ()), loose))
        return parts

    def _enough(self, idle: list[int], of_a_type: int) -> list[int]:
        """Each takes time to set up, and an open fleet has one for every stop."""
        if self._instance.terms.balance:
            return idle
        counts = defaultdict[int, Iterator[int]](itertools.count)
        return [vehicle for vehicle in idle if next(counts[self._type_of[vehicle]]) < of_a_type]

    def _idle(self, taken: set[int]) -> Array:
        """In an order of which any run has a fair share of each type."""
        place = np.full(len(self._instance.fleet), np.inf)
        for vehicles in self._instance.types:
            own = [vehicle for vehicle in vehicles if vehicle not in taken]
            place[own] = (np.arange(len(own)) + self._random.random()) / max(len(own), 1)
        return np.argsort(place, kind="stable")[: len(place) - len(taken)]

    def _units(self, routes: Routes, is_last: bool) -> list[Part]:
        """What stays together: a route with the stops that are to be tried in it, or a request."""
        instance, units = self._instance, {v: Part({v: route}, []) for v, route in routes.items()}
        routed = {stop for own in routes.values() for stop in stops_of(own)}
        named = {vehicle.name: number for number, vehicle in enumerate(instance.fleet)}
        spare, used, requests = self._spare(routes), np.array(list(routes), int), []
        loose = (
            n for n in self._random.permutation(len(instance.stops)).tolist() if n not in routed
        )
        for number in sorted(loose, key=lambda n: -instance.stops[n].priority):
            stop, ends = instance.stops[number], instance.requests[number].stops
            if number != min(ends):
                continue
            host = named.get(stop.vehicle) if stop.vehicle else None
            if host is None and self._turn > 1:  # it did not fit where it lies
                able = self._able(stop)
                hosts = able if len(able) or not (is_last or self._turn % 2) else used
                host = self._host(number, hosts, spare)
                host = int(self._random.choice(able)) if host is None and len(able) else host
            if host is None:
                requests.append(Part({}, ends))
            else:
                units.setdefault(host, Part({host: ()}, [])).loose.extend(ends)
        return [*units.values(), *requests]

    def _spare(self, routes: Routes) -> Array:
        """By vehicle: the load that it has room for, and how many stops it is short of the most."""
        longest = max(map(len, routes.values()), default=0)
        spare = np.array([self._room, np.full(len(self._room), longest)])
        for vehicle, route in routes.items():
            last_trip = itertools.takewhile(lambda each: each.kind == VISIT, reversed(route))
            spare[:, vehicle] -= sum(self._load[each.stop] for each in last_trip), len(route)
        return spare

    def _host(self, stop: int, vehicles: Array, spare: Array) -> int | None:
        """Of those with room for a stop, the one with the fewest stops. It then has less room."""
        roomy = vehicles[spare[0, vehicles] >= self._load[stop]]
        if not len(roomy):
            return None
        host = int(roomy[np.argmax(spare[1, roomy] + self._random.random(len(roomy)))])
        spare[:, host] -= self._load[stop], 1
        # Where time is what binds, only so many are worth a try.
        return host if spare[1, host] > -PART_STOPS / PART_ROUTES else None

    def _able(self, stop: Stop) -> Array:
        """The vehicles that could take a stop; or none, if all can."""
        types, fleet = self._instance.types, self._instance.fleet
        able = [t for t in types if stop.skills <= fleet[t[0]].skills and holds(fleet[t[0]], stop)]
        return np.concatenate(able) if 0 < len(able) < len(types) else np.zeros(0, int)

    def _cut(self, units: Array, idle: Array, count: int) -> Iterator[tuple[Array, Array]]:
        """In two, across a random direction that favours the longer side; and so on."""
        sizes, vehicles = self._sizes[units], self._has_vehicle[units].sum() + len(idle)
        count = max(count, math.ceil(sizes.sum() / MAX_PART_STOPS))
        if min(count, len(units), vehicles) < 2:
            yield units, idle
            return
        centred = self._centres[units] - self._centres[units].mean(axis=0)
        directions = self._random.normal(size=(2, 2))
        directions /= np.linalg.norm(directions, axis=0)
        direction = directions[:, (centred @ directions).std(axis=0).argmax()]
        units = units[np.argsort(centred @ direction, kind="stable")]
        idle = idle[np.argsort(self._home[idle] @ direction, kind="stable")]
        before = int(self._random.integers(math.ceil(count / 3), 2 * count // 3 + 1))
        cut = _place_of(self._sizes[units], before / count)
        needs = self._loads[units] if self._loads[units].any() else self._sizes[units]
        given = round(len(idle) * needs[:cut].sum() / needs.sum())
        if not self._has_vehicle[units].any():  # the loads must suit the whole vehicles
            given, room = min(max(given, 1), len(idle) - 1), self._room[idle]
            if np.isinf(room).any():
                cut = _place_of(self._sizes[units], given / len(idle))
            elif room.sum() < 2 * needs.sum():
                cut = _place_of(needs, room[:given].sum() / room.sum())
            elif full := round(needs[:cut].sum() / room.max()) * room.max():
                cut = int(np.searchsorted(np.cumsum(needs)[1:-1], full + 1e-3, "right")) + 1
        yield from self._cut(units[:cut], idle[:given], before)
        yield from self._cut(units[cut:], idle[given:], count - before)


def _place_of(weights: Array, share: float) -> int:
    """The cut that leaves nearest to a share of the weight before it, and some on both sides."""
    return int(np.abs(np.cumsum(weights)[:-1] - share * weights.sum()).argmin()) + 1


def _size(load: object) -> float:
    """Of the first kind."""
    return next((amount for _, amount in sorted(amounts(load).items())), 0)
