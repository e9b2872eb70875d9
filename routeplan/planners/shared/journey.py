"""Gathering a vehicle's drives and halts into a `Route`."""

from collections.abc import Sequence

from routeplan.model import Location, Pause, Route, Stop, UTurn, Visit
from routeplan.network.drive import Drive, timed_points
from routeplan.network.graph import Graph, TurnKind
from routeplan.network.poses import Spot, side_of


class Journey:
    def __init__(self, graph: Graph | None, leave_ms: int) -> None:
        self.graph, self.leave_ms, self.clock_ms = graph, leave_ms, leave_ms
        self._drives: list[Drive] = []
        self._since_visit = 0
        self._track: list[tuple[float, float, float]] = []
        self._u_turns: list[UTurn] = []
        self._pauses: list[Pause] = []
        self._links: list[tuple[int, float, float]] = []

    def follow(self, leg: Drive, breaks: Sequence[tuple[int, int, int]] = ()) -> None:
        """Each of the `breaks` comes after so much of the driving, and has a start and a length."""
        began_ms, due = self.clock_ms, list(breaks)

        def reach(lon: float, lat: float, driven_ms: float) -> None:
            nonlocal began_ms
            while due and due[0][0] < driven_ms:
                after_ms, _, length_ms = due.pop(0)
                *here, here_s = self._track[-1]
                share = 1 - (driven_ms - after_ms) / max(began_ms + driven_ms - 1000 * here_s, 1)
                x, y = (
                    round(a + share * (b - a), 7) for a, b in zip(here, (lon, lat), strict=True)
                )
                self._mark(x, y, began_ms + after_ms)
                began_ms += length_ms
                self._mark(x, y, began_ms + after_ms)
            self._mark(lon, lat, began_ms + driven_ms)

        for passage in leg.passages:
            assert self.graph
            points = timed_points(self.graph, passage)
            self._mark(*points[0][:2], began_ms, if_new=True)
            reach(*points[0])
            entered_s = (began_ms + passage.enter_ms) / 1000
            for point in points[1:]:
                reach(*point)
            self._links.append((passage.link, entered_s, passage.distance_cm / 100))
            if passage.turn != TurnKind.PLAIN:
                place, kind = Location(points[0][1], points[0][0]), passage.turn.name.lower()
                street = self.graph.street(passage.link)
                self._u_turns.append(
                    UTurn(location=place, time_s=entered_s, kind=kind, street=street)
                )
        self._drives.append(leg)
        self._pauses += [Pause("break", at / 1000, (at + n) / 1000) for _, at, n in breaks]
        self.clock_ms += leg.time_ms + sum(length_ms for *_, length_ms in breaks)

    def stand_at(self, spot: Spot) -> None:
        self._mark(round(spot.lon, 7), round(spot.lat, 7), self.clock_ms)

    def wait_until(self, time_ms: int) -> None:
        self.clock_ms = max(self.clock_ms, time_ms)
        if self._track:
            self._mark(*self._track[-1][:2], self.clock_ms)

    def pause(self, kind: str, start_ms: int, length_ms: int) -> None:
        self.wait_until(start_ms + length_ms)
        self._pauses.append(Pause(kind, start_ms / 1000, self.clock_ms / 1000))

    def visit(
        self, stop: Stop, spot: Spot, arrive_ms: int, start_ms: int, service_ms: int
    ) -> Visit:
        """Serve a stop where the vehicle stands. Its leg is all the driving since the last one."""
        self.wait_until(start_ms + service_ms)
        legs, self._since_visit = self._drives[self._since_visit :], len(self._drives)
        side = 0
        if self.graph and self._links and stop.location:
            side = side_of(
                self.graph, spot, self._links[-1][0], stop.location.lon, stop.location.lat
            )
        return Visit(
            stop=stop,
            arrive_s=arrive_ms / 1000,
            start_s=start_ms / 1000,
            depart_s=self.clock_ms / 1000,
            kerb=Location(round(spot.lat, 7), round(spot.lon, 7)),
            side=("", "right", "left")[side],
            snap_m=spot.snap_m,
            leg_distance_m=sum(leg.distance_cm for leg in legs) / 100,
            leg_drive_s=sum(leg.time_ms for leg in legs) / 1000,
        )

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
            pauses=tuple(self._pauses),
            track=tuple(self._track),
            _links=tuple(self._links),
        )

    def _mark(self, lon: float, lat: float, time_ms: float, if_new: bool = False) -> None:
        point = lon, lat, round(time_ms) / 1000
        if not self._track or (self._track[-1] != point and not if_new):
            self._track.append(point)
