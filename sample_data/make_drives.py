"""Remake the invented drives.csv: vans on the sample map, in invented traffic.

python sample_data/make_drives.py
"""

import csv
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

import routeplan as rp
from routeplan.network.geometry import distance_m, metres_per_degree

HERE = Path(__file__).parent


def traffic(hour: float) -> float:
    """How many times as long as on empty roads a weekday's drive takes."""
    return 1.3 + 0.7 * np.exp(-((hour - 8.5) ** 2)) + 0.9 * np.exp(-(((hour - 16.5) / 1.3) ** 2))


def fixes(line, duration_s, interval_s, noise_m, chance) -> tuple[np.ndarray, ...]:
    """Seconds, longitudes and latitudes that a GPS unit might record along a line."""
    lon, lat = np.transpose(line)
    along_m = np.append(0, np.cumsum(distance_m(lon[:-1], lat[:-1], lon[1:], lat[1:])))
    times_s = np.arange(0, duration_s + interval_s, interval_s)
    steps = np.append(0, np.cumsum(chance.gamma(4, size=len(times_s) - 1)))
    at_m = steps / steps[-1] * along_m[-1]
    noise = chance.normal(0, noise_m, (2, len(at_m))) / np.c_[list(metres_per_degree(lat[0]))]
    return times_s, *(np.array([np.interp(at_m, along_m, axis) for axis in (lon, lat)]) + noise)


def main() -> None:
    graph, chance = rp.load_graph(HERE / "helsinki.osm.pbf"), np.random.default_rng(0)
    places = [rp.TripEnd(stop.location) for stop in rp.read_stops(HERE / "coop_orders.csv")]
    rows = [("vehicle", "time", "lat", "lon")]
    for day in range(5):
        for van in ("Van 1", "Van 2"):
            clock = datetime(2025, 3, 3 + day, 7) + timedelta(minutes=int(chance.integers(40)))
            at = places[chance.integers(len(places))]
            while clock.hour < 18:
                onward = places[chance.integers(len(places))]
                [way] = rp.route(graph, [rp.Trip("", at, onward)], lines=True)
                if not isinstance(way, rp.Routed) or way.distance_m < 500:
                    continue
                took_s = (
                    way.time_s * traffic(clock.hour + clock.minute / 60) * chance.lognormal(0, 0.15)
                )
                for seconds, lon, lat in zip(*fixes(way.line, took_s, 20, 6, chance), strict=True):
                    rows.append(
                        (van, clock + timedelta(seconds=seconds), f"{lat:.5f}", f"{lon:.5f}")
                    )
                clock, at = rows[-1][1] + timedelta(minutes=int(chance.integers(10, 35))), onward
    with (HERE / "drives.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    main()
