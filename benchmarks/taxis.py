"""The taxi drives of Manhattan and Porto, divided into those to learn from and those to test on."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np

import routeplan as rp
from routeplan.network.geometry import distance_m, earth_centred_m
from routeplan.network.speeds.drives import JOURNEY

CITIES = {
    "Manhattan": ("manhattan-simplified.osm.gz", "nyc_trips_2016.csv.gz", None),
    "Porto": ("porto.osm.pbf", "porto_gps.csv.gz", "Europe/Lisbon"),
}
MAY_S, APRIL_S = ((date(2016, month, 1) - date(1970, 1, 1)).days * 86_400 for month in (5, 4))


@dataclass(frozen=True)
class Taxis:
    source: Path
    graph: rp.Graph
    drives: rp.Drives
    trips: np.ndarray  # each drive's ends
    is_test: np.ndarray
    is_sound: np.ndarray  # 2 to 60 minutes, with ends over 500 m apart and near a junction

    @property
    def test(self) -> np.ndarray:
        return self.trips[self.is_test & self.is_sound]

    @property
    def train(self) -> np.ndarray:
        """For methods that are given only sound trips."""
        return self.trips[~self.is_test & self.is_sound]

    def to_learn(self, count: int | None = None, seed: int = 0) -> rp.Drives:
        """As they were recorded, dirt and all."""
        chosen = np.random.default_rng(seed).permutation(np.flatnonzero(~self.is_test))[:count]
        points, journeys = self.drives.points, self.drives.journeys
        if len(points):
            points = points[np.isin(points["trace"], chosen)]
            return rp.Drives(len(points), Counter(), points)
        return rp.Drives(len(chosen), Counter(), journeys=journeys[np.sort(chosen)])

    def for_tuning(self) -> "Taxis":
        """Without the test trips, and with April, or another fifth, in their place."""
        is_used = ~self.is_test
        if len(self.drives.points):
            points = self.drives.points[is_used[self.drives.points["trace"]]]
            points["trace"] = (np.cumsum(is_used) - 1)[points["trace"]]
            drives, is_test = replace(self.drives, points=points), np.arange(is_used.sum()) % 4 == 0
        else:
            drives = replace(self.drives, journeys=self.trips[is_used])
            is_test = drives.journeys["local_s"] >= APRIL_S
        return Taxis(
            self.source, self.graph, drives, self.trips[is_used], is_test, self.is_sound[is_used]
        )

    def routed(self, speeds: rp.Speeds | None, trips: np.ndarray) -> np.ndarray:
        """Door to door, and its 90th percentile, from the ends and the departure alone."""
        listed = [
            rp.Trip(
                str(n),
                *(
                    rp.TripEnd(rp.Location(t[f"{end}_lat"], t[f"{end}_lon"]))
                    for end in ("from", "to")
                ),
                time_s=t["local_s"],
            )
            for n, t in enumerate(trips)
        ]
        answers = rp.route(
            self.graph, listed, rp.TravelOptions(speeds=speeds, date=date(1970, 1, 1))
        )
        names = "door_to_door_s", "door_to_door_p90_s"
        return np.array(
            [[getattr(each, name, None) for name in names] for each in answers], float
        ).T


@cache
def taxis(data: Path, city: str) -> Taxis:
    from scipy.spatial import KDTree

    roads, log, zone = CITIES[city]
    graph = rp.load_graph(data / "osm" / roads, profile="car")
    drives = rp.read_drives(data / "drives" / log, graph, time_zone=zone)
    trips, is_test = drives.journeys, drives.journeys["local_s"] >= MAY_S
    if len(points := drives.points):
        first = np.flatnonzero(np.diff(points["trace"], prepend=-1))
        start, end = points[first], points[np.append(first[1:], len(points)) - 1]
        trips, is_test = np.zeros(len(first), JOURNEY), np.arange(len(first)) % 5 == 0
        for axis in ("lon", "lat"):
            trips[f"from_{axis}"], trips[f"to_{axis}"] = start[axis], end[axis]
        trips["local_s"], trips["duration_s"] = start["local_s"], end["time_s"] - start["time_s"]
        trips["stay_s"] = np.nan
    junctions = KDTree(earth_centred_m(graph.lon[graph.node_point], graph.lat[graph.node_point]))
    ends = [(trips[f"{end}_lon"], trips[f"{end}_lat"]) for end in ("from", "to")]
    is_sound = (distance_m(*ends[0], *ends[1]) > 500) & (np.abs(trips["duration_s"] - 1860) <= 1740)
    for end in ends:
        is_sound &= junctions.query(earth_centred_m(*end))[0] <= 150
    return Taxis(data / "osm" / roads, graph, drives, trips, is_test, is_sound)


def boosted(train: np.ndarray, test: np.ndarray, loss: str) -> np.ndarray:
    """Gradient boosting on the ends, the hour and the weekday; and on the way from end to end."""
    from sklearn.ensemble import HistGradientBoostingRegressor

    def features(trips: np.ndarray) -> np.ndarray:
        x0, y0, x1, y1 = ends = [trips[n] for n in ("from_lon", "from_lat", "to_lon", "to_lat")]
        days = trips["local_s"] / 86_400
        return np.column_stack(
            [*ends, x1 - x0, y1 - y0, distance_m(*ends), days % 1, (days + 3) % 7 // 1]
        )

    model = HistGradientBoostingRegressor(
        loss=loss,
        max_iter=1000,
        learning_rate=0.05,
        early_stopping=True,
        n_iter_no_change=30,
        random_state=0,
    )
    return model.fit(features(train), train["duration_s"]).predict(features(test))
