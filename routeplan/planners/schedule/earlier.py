"""What an earlier schedule says of today's rows: what is done, who is usual, and where to start."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from routeplan.errors import InputError
from routeplan.model import Plan, Stop, customer_key, order_of
from routeplan.schedule import Schedule, drivers_of, visits_made

Round = tuple[int, str, list[str | None]]
"""A day, a vehicle's name, and its stops' keys with None for a reload."""


def dated(key: str, day: date | None) -> str:
    """Tells apart the rows of one id, which are each for a date of their own."""
    return f"{key} on {day}"


class Earlier:
    """The `past` days stay as they are. `today` is the number of the first that does not."""

    def __init__(self, schedule: Schedule | None, dates: Sequence[date], now: date | None) -> None:
        self._days, self._dates = schedule.days if schedule else {}, dates
        if now and not schedule:
            raise InputError("--now needs --start-from, for the days that are past.")
        if now and not dates[0] <= now <= dates[-1]:
            raise InputError(f"--now is {now}. Give a day from {dates[0]} to {dates[-1]}.")
        self.today = dates.index(now) if now else 0
        if lacking := [day for day in dates[: self.today] if day not in self._days]:
            raise InputError(
                f"--now keeps the days before {now}, and the earlier plan has no {lacking[0]}. "
                "Give the --days that it had, or leave out --now."
            )
        if now and min(self._days) < dates[0] <= max(self._days):
            raise InputError(
                f"The earlier plan starts on {min(self._days)}. Start --days there too, so that "
                "the visits that have been made are counted."
            )
        self.past: dict[date, Plan] = {day: self._days[day] for day in dates[: self.today]}
        self._visited = defaultdict[str, list[date]](list)  # by a stop's key
        self.worked = defaultdict[tuple[str, int], float](float)  # by driver and week
        for when, plan in sorted(self._days.items()):
            for _, _, visit in visits_made(plan) if when < dates[self.today] else ():
                self._visited[visit.stop.key].append(when)
        for day, plan in enumerate(self.past.values()):
            for route, driver in zip(plan.routes, drivers_of(plan).values(), strict=True):
                self.worked[driver, day // 7] += route.duration_s

    def days_done(self, stop: Stop) -> list[int]:
        """Those on which a row has been served, as far as its own dates allow them. Days before the
        first have negative numbers."""
        first, last = stop.date or date.min, stop.last_date or stop.date or date.max
        if stop.frequency and not stop.last_date:
            first, last = date.min, date.max
        visited = (day for day in self._visited.get(stop.key, ()) if first <= day <= last)
        return [(day - self._dates[0]).days for day in visited]

    def with_usual_drivers(self, stops: Sequence[Stop]) -> list[Stop]:
        """A customer who has none on record gets the one who came most often."""
        counts = defaultdict[str, Counter[str]](Counter)
        customer_of = {stop.key: stop.customer_key for stop in stops}
        for plan in self._days.values():
            for _, driver, visit in visits_made(plan):
                known = customer_key(visit.stop.customer_id)
                counts[known or customer_of.get(visit.stop.key, "")][driver] += 1
        usual = {customer: own.most_common(1)[0][0] for customer, own in counts.items()}
        return [
            replace(s, usual_driver=s.usual_driver or usual.get(s.customer_key, "")) for s in stops
        ]

    def rounds(self, stops: Sequence[Stop]) -> Iterator[Round]:
        """For each day that is to be planned: that day's, or else the last such weekday's. An order
        that has gone gives its place to a new one of its customer's."""
        visited = {v.stop.key: v.stop for p in self._days.values() for _, _, v in visits_made(p)}
        listed, new = {stop.key for stop in stops}, defaultdict(list)
        for stop in reversed(stops):
            if stop.customer_id and stop.key not in visited:
                new[stop.customer_key].append(stop.key)
        gone = (stop for key, stop in visited.items() if stop.customer_id and key not in listed)
        heirs = {s.key: new[s.customer_key].pop() for s in gone if new[s.customer_key]}
        for day, when in enumerate(self._dates[self.today :], self.today):
            alike = [own for own in self._days if own.weekday() == when.weekday()]
            for route in self._days[when if when in alike else max(alike)].routes if alike else ():
                yield day, route.id, [key and heirs.get(key, key) for key in order_of(route)]
