"""Seeded problems on a matrix, in whole minutes, and their best plans by trying everything.

Nothing here calls the package's evaluator: timetables are found by trying each minute to leave.
"""

import math
import random
from functools import cache
from itertools import permutations, product

import numpy as np

import routeplan as rp

MINUTE, DAY = 60, 90


def random_windows(chance, count):
    starts = sorted(chance.sample(range(0, DAY - 10, 12), count))
    return tuple((MINUTE * a, MINUTE * (a + chance.randint(1, 10))) for a in starts)


class SmallDay:
    def __init__(self, seed, stops=4, vehicles=2, levels=2):
        self.chance = chance = random.Random(seed)
        points = [(chance.randint(0, 8), chance.randint(0, 8)) for _ in range(stops + 2)]
        self.ids = ("home", "yard", *map(str, range(stops)))
        blocks = np.abs(np.array(points)[:, None] - points).sum(axis=2)
        self.minutes = (blocks + 1) * (1 - np.eye(len(points), dtype=int))
        self.stops = [
            rp.Stop(
                name,
                service_s=MINUTE * chance.randint(0, 6),
                demand=chance.randint(1, 4),
                more_windows=random_windows(chance, chance.choice([0, 1, 1, 2])),
                priority=chance.randrange(levels),
                skills=frozenset(chance.choice([[], [], ["cold"]])),
            )
            for name in self.ids[2:]
        ]
        self.has_rates = chance.random() < 0.5
        self.fleet = [self.random_vehicle(str(number)) for number in range(vehicles)]
        self.options = {"wait_cost": chance.choice([0, 0.25, 0.8]), "shift": (0, DAY * MINUTE)}

    def random_vehicle(self, name):
        choose = self.chance.choice
        rates = {"cost_per_km": choose([0.5, 1]), "cost_per_hour": choose([0, 30, 60])}
        return rp.Vehicle(
            name,
            start=choose(["home", "yard"]),
            capacity=choose([3, 5, 12]),
            skills=frozenset(choose([[], ["cold"]])),
            fixed_cost=choose([0, 5, 30]),
            max_duration_s=choose([None, None, 45 * MINUTE]),
            break_window=choose([(), (), (30 * MINUTE, 45 * MINUTE)]),
            break_s=5 * MINUTE,
            **(rates if self.has_rates else {}),
        )

    def planned(self):
        """The rank of the package's plan."""
        matrix = rp.Matrix.of(
            ids=self.ids, time_s=self.minutes * MINUTE, distance_m=self.minutes * 500
        )
        options = rp.DeliveryOptions(fleet=tuple(self.fleet), jobs=1, **self.options)
        plan = rp.solve(matrix, self.stops, None, options)
        served = [visit.stop for route in plan.routes for visit in route.visits]
        return self._left_out(served), round(plan.summary["objective"]["total"], 2)

    def best(self):
        """The rank of the best plan: the stops left out by falling priority, then the cost."""

        @cache
        def cost(vehicle, stops):
            return min(self._cost(vehicle, order) for order in permutations(stops)) if stops else 0

        ranks = []
        for owners in product([None, *self.fleet], repeat=len(self.stops)):
            pairs = list(zip(self.stops, owners, strict=True))
            total = sum(cost(v, tuple(s for s, own in pairs if own is v)) for v in self.fleet)
            if total < math.inf:
                ranks.append((self._left_out([s for s, own in pairs if own]), round(total, 2)))
        return min(ranks)

    def _left_out(self, served):
        levels = sorted({stop.priority for stop in self.stops}, reverse=True)
        return [sum(s.priority == n and s not in served for s in self.stops) for n in levels]

    def _cost(self, vehicle, order):
        if sum(s.demand for s in order) > vehicle.capacity:
            return math.inf
        if any(stop.skills - vehicle.skills for stop in order):
            return math.inf
        rows = [self.ids.index(n) for n in (vehicle.start, *(s.id for s in order), vehicle.start)]
        legs = self.minutes[rows[:-1], rows[1:]].tolist()
        work, driving = _shortest_day(vehicle, order, legs), sum(legs)
        if work * MINUTE > (vehicle.max_duration_s or DAY * MINUTE):
            return math.inf
        waiting = work - driving - sum(stop.service_s for stop in order) / MINUTE
        share = self.options["wait_cost"]
        if not vehicle.has_rates:
            return vehicle.fixed_cost + driving + share * waiting
        # Without a wage, waiting costs a share of driving at 9 km/h.
        time = vehicle.cost_per_hour * work / 60 or share * waiting * 0.15 * vehicle.cost_per_km
        return vehicle.fixed_cost + vehicle.cost_per_km * driving / 2 + time


def _shortest_day(vehicle, order, legs):
    """In minutes. A break may come before or after any leg but the last. A day that no window
    holds back is put off until after its break only as a last resort."""
    least = last_resort = math.inf
    slots = range(-1, 2 * len(order) + 1) if vehicle.break_window else [-1]
    opens, closes = (at / MINUTE for at in vehicle.break_window or (0, 0))
    for leave, slot in product(range(DAY), slots):
        clock, is_held = leave, False
        for place in range(2 * len(order) + 1):
            if place == slot:
                clock = (
                    max(clock, opens) + vehicle.break_s / MINUTE if clock <= closes else math.inf
                )
            if place % 2 == 0:
                clock += legs[place // 2]
            else:
                stop = order[place // 2]
                windows = [(a / MINUTE, b / MINUTE) for a, b in stop.more_windows] or [(0, DAY)]
                clock = min((max(clock, a) for a, b in windows if clock <= b), default=math.inf)
                is_held |= any(clock == a for a, _ in windows)
                clock += stop.service_s / MINUTE
        if clock > DAY or (slot < 0 and leave < closes < clock):
            continue
        if slot < 0 < closes <= leave and not is_held:
            last_resort = min(last_resort, clock - leave)
        else:
            least = min(least, clock - leave)
    return least if least < math.inf else last_resort
