"""Gathering a vehicle's drives and halts into a `Route`."""

from collections.abc import Sequence

from routeplan.model import Location, Route, UTurn, Visit
from routeplan.network.drive import Drive, timed_points
from routeplan.network.graph import Graph, TurnKind
from routeplan.network.poses import Spot


class Journey:
    def __init__(self, graph: Graph, leave_ms: int) -> None:
        self.graph, self.leave_ms, self.clock_ms = graph, leave_ms, leave_ms
        self._drives: list[Drive] = []
        self._track: list[tuple[float, float, float]] = []
        self._u_turns: list[UTurn] = []

    def follow(self, leg: Drive) -> None:
        for passage in leg.passages:
            points = timed_points(self.graph, passage)
            for lon, lat, time_ms in points:
                self._mark(lon, lat, self.clock_ms + time_ms)
            if passage.turn != TurnKind.PLAIN:
                self._u_turns.append(
                    UTurn(
                        location=Location(points[0][1], points[0][0]),
                        time_s=(self.clock_ms + passage.enter_ms) / 1000,
                        kind=passage.turn.name.lower(),
                        street=self.graph.street(passage.link),
                    )
                )
        self._drives.append(leg)
        self.clock_ms += leg.time_ms

    def stand_at(self, spot: Spot) -> None:
        self._mark(round(spot.lon, 7), round(spot.lat, 7), self.clock_ms)

    def wait_until(self, time_ms: int) -> None:
        self.clock_ms = max(self.clock_ms, time_ms)
        self._mark(*self._track[-1][:2], self.clock_ms)

    def route(self, name: str, visits: Sequence[Visit]) -> Route:
        return Route(
            id=name,
            visits=tuple(visits),
            leave_s=self.leave_ms / 1000,
            end_s=self.clock_ms / 1000,
            distance_m=sum(leg.distance_cm for leg in self._drives) / 100,
            drive_s=sum(leg.time_ms for leg in self._drives) / 1000,
            cost=sum(leg.cost for leg in self._drives),
            u_turns=tuple(self._u_turns),
            track=tuple(self._track),
        )

    def _mark(self, lon: float, lat: float, time_ms: float) -> None:
        point = lon, lat, round(time_ms) / 1000
        if not self._track or self._track[-1] != point:
            self._track.append(point)
