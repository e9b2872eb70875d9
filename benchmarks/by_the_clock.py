"""Tours whose legs depend on the clock: their length, their speed, and whether they are on time."""

import csv
import json
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import date
from itertools import pairwise
from pathlib import Path

import numpy as np

import routeplan as rp
from benchmarks import timed_audit
from benchmarks.lists import MAPS, random_stops, write_stops
from benchmarks.measure import ROUTEPLAN, SEEDS, header, process, row, run_parts, spread
from benchmarks.taxis import taxis
from benchmarks.tours import solution
from routeplan.network.speeds.stated import SpeedRule, StatedSpeeds
from routeplan.network.speeds.week import SLOTS

TUESDAY = date(2025, 3, 4)
HOUR = 3600
VANS, SECONDS = 12, 5
SHIFT = 8 * HOUR, 19 * HOUR


def _arrival(given: dict, a: int, b: int, clock: np.ndarray) -> np.ndarray:
    edges = np.append(0, [end for _, end in given["speed_zones"]])
    edges[-1] *= 10
    done = np.append(
        0, np.cumsum(np.diff(edges) * given["cluster_speeds"][given["clusters"][a][b]])
    )
    return np.interp(np.interp(clock, edges, done) + given["distances"][a][b], done, edges)


def _duration(path: Path, seed: int) -> float:
    """Of our plan, worked out here by trying 100,000 departures for each route."""
    given, total = json.loads(path.read_text()), 0.0
    routes = [route for route in solution(path, "exact", 10, seed)["routes"] if route]
    assert sorted(n for route in routes for n in route) == list(range(1, given["end_depot"]))
    for route in routes:
        assert sum(given["demands"][n] for n in route) <= given["capacity"]
        clock = leave = np.linspace(*given["horizon"], 100_000)
        for a, b in pairwise([0, *route, given["end_depot"]]):
            (opens, closes), clock = given["time_windows"][b], _arrival(given, a, b, clock)
            leave, clock = (each[clock <= closes + 1e-6] for each in (leave, clock))
            clock = np.maximum(clock, opens) + given["service_times"][b]
        total += (clock - leave).min()
    return total


def instances(data: Path) -> None:
    """Dabia's 40 instances of 100 stops, 10 s on one core. The gap is to the best known."""
    with (data / "vrp" / "best-known.csv").open() as file:
        known = {
            r["instance"]: float(r["cost"])
            for r in csv.DictReader(file)
            if r["set"] == "time-dependent"
        }
    paths, families = sorted((data / "vrp" / "time-dependent").glob("*.json")), {}
    solution(paths[0], "exact", 0.1, 0)  # compiles, if that is needed
    with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        runs = {path.stem: [pool.submit(_duration, path, seed) for seed in SEEDS] for path in paths}
    for name, own in runs.items():
        families.setdefault(name[:-6], []).append([run.result() / known[name] - 1 for run in own])
    header("Instances", "Count", "Gap")
    families["All"] = [each for family in families.values() for each in family]
    for name, gaps in families.items():
        row(name, len(gaps), spread(np.mean(gaps, axis=0)))


def speed(data: Path) -> None:
    """300 stops and 20 vans as a whole process, at default effort."""
    header("Map", "Without speeds s", "With `city` s", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        for town in ("newport", "porto"):
            source, depot, stops = (
                data / "osm" / MAPS[town][0],
                MAPS[town][1],
                Path(folder, "stops.csv"),
            )
            command = *ROUTEPLAN, "deliver", stops, "--graph", source, "-o", Path(folder, "plan")
            command += (
                "--depot",
                f"{depot.lat},{depot.lon}",
                "--vehicles",
                20,
                "--capacity",
                15,
                "--shift",
                "08:00-17:00",
            )
            for count in (20, 300):  # the first builds and compiles, if that is needed
                write_stops(random_stops(source, count, 1), stops)
                plain, timed = (
                    process(*command, *more).seconds for more in ((), ("--speeds", "city"))
                )
            row(town.title(), plain, timed, timed / plain)


class Replay:
    """Drives plans on Porto. Each leg takes its learned time for the planned hour, times the error
    of one of the 300 held-out trips whose predicted time is nearest to that."""

    def __init__(self, data: Path) -> None:
        own = taxis(data, "Porto")
        self.graph, self.calibration = own.graph, rp.calibrate(own.graph, own.to_learn())
        self.speeds = self.calibration.speeds
        predicted_s = own.routed(self.speeds, own.test)[0]
        order = np.argsort(predicted_s)[: np.isfinite(predicted_s).sum()]
        self._predicted_s, self._errors = (
            predicted_s[order],
            (own.test["duration_s"] / predicted_s)[order],
        )

    def driven(
        self, routes: list[tuple[float, list[rp.Stop]]], depot: rp.Location
    ) -> tuple[dict, float]:
        """Each stop's share of days on time, and the mean hours of work. A route is when it leaves,
        and its stops."""
        rounds = {str(n): [stop.id for stop in stops] for n, (_, stops) in enumerate(routes)}
        fleet = tuple(
            rp.Vehicle(str(n), shift=(leave_s, leave_s + 1))
            for n, (leave_s, _) in enumerate(routes)
        )
        options = rp.DeliveryOptions(
            fleet=fleet, speeds=self.speeds, date=TUESDAY, soft_windows=True
        )
        plan = rp.check(
            self.graph, [stop for _, stops in routes for stop in stops], rounds, depot, options
        )
        chance, on_time, hours = np.random.default_rng(0), {}, 0.0
        for route in plan.routes:
            clock = np.full(2000, leave_s := routes[int(route.id)][0])
            for visit in route.visits:
                clock = np.maximum(
                    clock + self._drawn(visit.leg_drive_s, chance), visit.stop.window_start_s
                )
                on_time[visit.stop.id] = np.mean(clock <= visit.stop.window_end_s)
                clock += visit.stop.service_s
            clock += self._drawn(route.end_s - route.visits[-1].depart_s, chance)
            hours += (clock.mean() - leave_s) / HOUR
        return on_time, hours

    def _drawn(self, time_s: float, chance: np.random.Generator) -> np.ndarray:
        first = np.clip(
            np.searchsorted(self._predicted_s, time_s) - 150, 0, len(self._errors) - 300
        )
        return time_s * chance.choice(self._errors[first : first + 300], 2000)


def _day(source: Path, depot: rp.Location, seed: int, hours: int = 1) -> list[rp.Stop]:
    opens_s = HOUR * np.random.default_rng(seed).integers(9, 18 - hours, 120)
    return [
        replace(stop, service_s=240, window_start_s=int(at), window_end_s=int(at) + hours * HOUR)
        for stop, at in zip(random_stops(source, 120, seed, depot), opens_s, strict=True)
    ]


def defaults(data: Path) -> None:
    """The default plan with learned speeds. Days of 120 stops within 3 km of Porto's centre, of
    4 minutes each. The defaults were tuned on other days."""
    replay, (name, depot) = Replay(data), MAPS["porto"]
    source = data / "osm" / name
    options = rp.DeliveryOptions(shift=SHIFT, vehicles=VANS, date=TUESDAY, speeds=replay.speeds)
    header("Windows", "Late stops a day", "Hours of work, as driven", "Served")
    for hours in (1, 2):
        days = []
        for seed in range(21, 21 + 2 * len(SEEDS)):
            plan = rp.deliver(replay.graph, _day(source, depot, seed, hours), depot, options)
            routes = [(r.leave_s, [v.stop for v in r.visits]) for r in plan.routes]
            on_time, work = replay.driven(routes, depot)
            days.append((len(on_time) - sum(on_time.values()), work, len(on_time)))
        row(f"{hours} h", *np.mean(days, axis=0))


def punctuality(data: Path) -> None:
    """Days of 120 stops within 3 km of Porto's centre, with one-hour windows and 4 minutes each."""
    replay, (name, depot), figures = Replay(data), MAPS["porto"], {}
    source, usual = (
        data / "osm" / name,
        rp.DeliveryOptions(shift=SHIFT, vehicles=VANS, date=TUESDAY, time_limit_s=SECONDS),
    )

    def tried(stops: list, **options) -> tuple[float, float, int, rp.Plan, dict]:
        plan = rp.deliver(replay.graph, stops, depot, replace(usual, **options))
        on_time, hours = replay.driven(
            [(r.leave_s, [v.stop for v in r.visits]) for r in plan.routes], depot
        )
        return 1 - np.mean(list(on_time.values())), hours, len(on_time), plan, on_time

    for seed in SEEDS:
        stops = _day(source, depot, seed)
        figures.setdefault("Learned speeds", []).append(tried(stops, speeds=replay.speeds)[:3])
        late, hours, served, plan, on_time = tried(stops, speeds=replay.speeds, on_time_pct=90)
        figures.setdefault("With `--on-time 90`", []).append((late, hours, served))
        misses = [
            abs(v.on_time_pct - 100 * on_time[v.stop.id]) for r in plan.routes for v in r.visits
        ]
        for factor in np.arange(1.6, 5, 0.1):
            flat = tried(
                stops, speeds=StatedSpeeds(rules=(SpeedRule(factor, np.ones(SLOTS, bool)),))
            )
            if flat[0] <= late:
                break
        figures.setdefault("A flat factor, as punctual", []).append(flat[:3])
        print(
            f"Day {seed}: the flat factor is {factor:.1f}. Stated chances are out by "
            f"{np.mean(misses):.1f} points on average and {max(misses):.1f} at most; the worst "
            f"stop is on time {min(on_time.values()):.0%} of days."
        )
    header("Plan", "Late stops", "Hours of work, as driven", "Served")
    for name, own in figures.items():
        late, hours, served = np.transpose(own)
        row(name, spread(late, ".1%"), spread(hours, ".1f"), served.mean())


def timed_rules(data: Path) -> None:
    """Stops on and round roads with timed rules: three shifts, two days, a van and a truck."""
    header("Map", "Plans", "Stops served", "Timed rules met", "Broken")
    for name in ("london", "oslo-east", "prague"):
        source, totals = data / "osm" / f"{name}.osm.pbf", np.zeros(4, int)
        chance, places = np.random.default_rng(0), np.array(timed_audit.timed_places(source))
        for profile, weight_t in (("van", 3.5), ("truck", 7.5)):
            graph = rp.load_graph(source, profile=profile)
            for day, start in ((d, h) for d in (TUESDAY, date(2025, 3, 8)) for h in (6.5, 9.5, 14)):
                at = places[chance.integers(len(places), size=41)]
                at[::2] += chance.normal(0, 0.002, at[::2].shape)
                stops = [
                    rp.Stop(str(n), rp.Location(lat, lon)) for n, (lon, lat) in enumerate(at[1:])
                ]
                options = rp.DeliveryOptions(
                    shift=(start * HOUR, (start + 6) * HOUR), service_s=300, date=day,
                    time_limit_s=0.3, max_snap_m=1000,
                    speeds=rp.load_speeds("city") if start == 9.5 else None,
                )  # fmt: skip
                plan = rp.deliver(
                    graph, stops, rp.Location(*np.median(places, axis=0)[::-1]), options
                )
                with tempfile.TemporaryDirectory() as folder:
                    rp.write_plan(plan, folder)
                    met, faults = timed_audit.audit(source, Path(folder), day, weight_t)
                totals += 1, plan.summary["served"], met, len(faults)
                print(*faults, sep="\n", end="\n" if faults else "")
        row(name, *totals.tolist())


if __name__ == "__main__":
    run_parts(__doc__, instances, speed, defaults, punctuality, timed_rules)
