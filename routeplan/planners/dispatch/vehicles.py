"""The fleet's state: each vehicle's calls to come, the leg that it is on, and all it has done."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from routeplan.network.poses import Path, Pose, Terminal
from routeplan.network.search.hierarchy.contraction import Hierarchy
from routeplan.network.search.router import Router
from routeplan.planners.dispatch import progress
from routeplan.planners.dispatch.insertion import CALL, Insertion, RideRequest
from routeplan.planners.dispatch.progress import Legs
from routeplan.planners.dispatch.searches import (
    PLACE,
    Searches,
    new_searches,
    trace,
    with_hierarchy,
)
from routeplan.planners.dispatch.timetable import calls_of, hold_pickups, set_times
from routeplan.runtime.arrays import Array, expand, offsets
from routeplan.runtime.infinity import INFINITY

NO_RIDER = -1


class MarkedLeg(NamedTuple):
    marks: Array
    start_fraction: float
    end_fraction: float
    turns_round: bool

    @property
    def path(self) -> Path:
        states = tuple(self.marks["state"].tolist())
        return Path(states, self.start_fraction, self.end_fraction, self.turns_round)


class Move(NamedTuple):
    """A leg that was driven, and the rider who got on or off at its end."""

    start_ms: int
    leg: MarkedLeg
    aboard: int
    rider: int


class Vehicles:
    """Row `v` of `calls` holds `counts[v]` records: see `CALL`."""

    def __init__(self, router: Router, starts: Sequence[Terminal]) -> None:
        """A start is up to two poses, and a vehicle may first leave in either."""
        self.router, count = router, len(starts)
        self.searches: Searches = new_searches(router.arcs, router.whole["time"])
        self._spare = new_searches(router.arcs, router.whole["time"])
        self.calls, self.counts = np.zeros((count, 6), CALL), np.ones(count, np.int64)
        self.legs = Legs(
            np.zeros(count, progress.VEHICLE),
            np.zeros(1024, progress.MARK),
            progress.whole_links(router.whole),
        )
        self.history: list[list[Move]] = [[] for _ in starts]
        self._ahead: list[list[MarkedLeg]] = [[] for _ in starts]
        self._due, self._marks_used = np.full(count, INFINITY), 0
        here = self.calls["place"][:, 0]
        here[:] = self.places([poses[0] for poses in starts])
        here["turned"] = self.places([poses[-1] for poses in starts])["onward"]
        self._is_fresh = np.ones(count, bool)

    def places(self, poses: Sequence[Pose]) -> Array:
        places, singly = np.zeros(len(poses), PLACE), [(pose,) for pose in poses]
        first, starts = self.router.starts(singly)
        places["end"], places["onward"] = self.router.ends(singly).end, starts[first[:-1]]
        places["turned"] = starts[first[1:] - 1]
        places["turned"]["state"][np.diff(first) == 1] = -1
        return places

    def aim_searches(self, places: Array) -> None:
        """Start new searches, for the poses of a new request."""
        self.searches.places[: len(places)] = places
        self.searches.sizes[:] = -1
        self.searches.stamp[0] += 1

    def search_on(self, hierarchy: Hierarchy) -> None:
        self.searches = with_hierarchy(self.searches, hierarchy)
        self._spare = with_hierarchy(self._spare, hierarchy)

    @contextmanager
    def other_searches(self) -> Iterator[None]:
        """Search for something else, and keep what the present searches have found."""
        self.searches, self._spare = self._spare, self.searches
        try:
            yield
        finally:
            self.searches, self._spare = self._spare, self.searches

    @property
    def standing(self) -> Array:
        return self._due == INFINITY

    def advance(self, now: int, on_idle: Callable[[int], None]) -> None:
        """Play out all that happens before a moment. `on_idle` hears of each last drop-off."""
        while len(due := np.flatnonzero(self._due < now)):
            for vehicle in due.tolist():
                if self._arrive(vehicle) and self.counts[vehicle] == 1:
                    on_idle(vehicle)
        progress.advance(self.legs, self.calls, self.counts, now)

    def insert(self, choice: Insertion, request: RideRequest, rider: int) -> None:
        vehicle, first, second = choice.vehicle, choice.first, choice.second
        count = int(self.counts[vehicle])
        self._make_room(count + 2)
        row, ahead = self.calls[vehicle], self._ahead[vehicle]
        if first == 0:
            self._change_course(vehicle)
        new = calls_of(request, rider)
        new["place"] = self.searches.places[[choice.pickup, choice.dropoff]]
        new["aboard"] = row["aboard"][[first, second]]
        row[first + 1 : count + 2] = np.concatenate(
            [new[:1], row[first + 1 : second + 1], new[1:], row[second + 1 : count]]
        )
        row["aboard"][first + 1 : second + 2] += request.passengers
        self.counts[vehicle] = count + 2

        # The leg to call `i` is `ahead[i - 1]`.
        ahead.insert(second, _UNTRACED)
        ahead.insert(first, _UNTRACED)
        places = row["place"]
        for call, pose in ((first + 1, choice.pickup), (second + 2, choice.dropoff)):
            if call == first + 1 or second > first:
                ahead[call - 1] = self._leg(
                    vehicle, pose, places[call - 1 : call + 1], True, call == 1
                )
            if call + 1 < count + 2:
                ahead[call] = self._leg(vehicle, pose, places[call : call + 2], False)
        self._retime(vehicle, first == 0)

    def remove(self, vehicle: int, pickup: int, dropoff: int) -> None:
        """Take out a rider's two calls. This uses the searches."""
        row, ahead, count = self.calls[vehicle], self._ahead[vehicle], int(self.counts[vehicle])
        if pickup == 1:
            self._change_course(vehicle)
        row["aboard"][pickup:dropoff] -= row["aboard"][pickup] - row["aboard"][pickup - 1]
        row[: count - 2], self.counts[vehicle] = (
            np.delete(row[:count], [pickup, dropoff]),
            count - 2,
        )
        del ahead[dropoff - 1], ahead[pickup - 1]
        for call in {pickup, dropoff - 1} - {count - 2}:
            ahead[call - 1] = self._leg_to(vehicle, row, call)
        if ahead:
            self._retime(vehicle, pickup == 1)
        else:
            self._stand(vehicle)

    def take_tour(self, vehicle: int, calls: Array) -> bool:
        """Give a standing vehicle its calls, if they can be timed to keep every promise. This uses
        the searches."""
        row = np.concatenate([self.calls[vehicle, :1], calls])
        ahead = [self._leg_to(vehicle, row, call) for call in range(1, len(row))]
        if not all(len(leg.marks) for leg in ahead):
            return False
        row["leg_time"][1:] = [leg.marks["time"][-1] for leg in ahead]
        if not hold_pickups(row):
            return False
        self._make_room(len(row))
        self.calls[vehicle, : len(row)], self.counts[vehicle] = row, len(row)
        self._ahead[vehicle] = ahead
        self._retime(vehicle, True)
        return True

    def calls_for(self, vehicle: int, rider: int) -> list[int]:
        """Where in a vehicle's row a rider's calls to come are: two, until the rider is aboard."""
        riders = self.calls["rider"][vehicle, : self.counts[vehicle]].tolist()
        return [call for call, each in enumerate(riders) if call and each == rider]

    def send(self, vehicle: int, pose: int, until: Callable[[Array], Array] | None = None) -> None:
        """Move a standing vehicle to a pose of the searches, or to the end of the first link on
        the way that `until` picks."""
        ends = np.concatenate(
            [self.calls["place"][vehicle, :1], self.searches.places[pose : pose + 1]]
        )
        leg = self._leg(vehicle, pose, ends, True, True)
        if len(leg.marks) and leg.marks["distance"][-1]:
            if until and (enough := until(leg.marks["state"][:-1])).any():
                leg = leg._replace(marks=leg.marks[: enough.argmax() + 1], end_fraction=1.0)
            self._ahead[vehicle] = [leg]
            self._start_leg(vehicle, int(self.calls["depart"][vehicle, 0]))

    def _make_room(self, count: int) -> None:
        while count > self.calls.shape[1]:
            self.calls = np.concatenate([self.calls, np.zeros_like(self.calls)], axis=1)

    def _retime(self, vehicle: int, has_new_course: bool) -> None:
        row, first = self.calls[vehicle, : self.counts[vehicle]], 1 if has_new_course else 2
        for call, leg in enumerate(self._ahead[vehicle][first - 1 :], first):
            _, row["leg_cost"][call], row["leg_time"][call], _ = leg.marks[-1].item()
        set_times(row, first)
        if has_new_course:
            self._leave_in_time(vehicle)

    def _leave_in_time(self, vehicle: int) -> None:
        call = self.calls[vehicle, 1]
        self._start_leg(vehicle, int(call["arrive"] - call["leg_time"]))

    def _stand(self, vehicle: int) -> None:
        self.legs.vehicles[vehicle] = self.calls["depart"][vehicle, 0], 0, 0, -1, 0
        self._due[vehicle] = INFINITY

    def _leg_to(self, vehicle: int, row: Array, call: int) -> MarkedLeg:
        ends = row["place"][call - 1 : call + 1]
        self.aim_searches(ends[1:])
        return self._leg(vehicle, 0, ends, True, call == 1)

    def _leg(
        self, vehicle: int, pose: int, ends: Array, towards: bool, is_first: bool = False
    ) -> MarkedLeg:
        """Between two places, one of which is a pose of the searches."""
        states, turned = trace(self.searches, pose, ends[:1] if towards else ends[1:], towards)
        start, end = ends["turned" if turned else "onward"][:1], ends["end"][1:]
        marks = progress.mark_path(self.router.arcs, self.legs.whole, states, start, end)
        is_free = is_first and self._is_fresh[vehicle]
        return MarkedLeg(
            marks, float(start["fraction"][0]), float(end["fraction"][0]), turned and not is_free
        )

    def _start_leg(self, vehicle: int, start: int) -> None:
        leg = self._ahead[vehicle][0]
        if self._marks_used + len(leg.marks) > len(self.legs.marks):
            self._pack_marks(len(leg.marks))
        first, self._marks_used = self._marks_used, self._marks_used + len(leg.marks)
        self.legs.marks[first : self._marks_used] = leg.marks
        self.legs.vehicles[vehicle] = start, first, len(leg.marks), -1, leg.end_fraction
        _, self.calls["leg_cost"][vehicle, 1], time, _ = leg.marks[-1].item()
        self._due[vehicle] = start + time

    def _pack_marks(self, more: int) -> None:
        """Drop the marks of legs that are over."""
        vehicles = self.legs.vehicles
        kept = expand(vehicles["first_mark"], vehicles["first_mark"] + vehicles["mark_count"])[1]
        marks = np.zeros(4 * (len(kept) + more) + 1024, progress.MARK)
        marks[: len(kept)], self._marks_used = self.legs.marks[kept], len(kept)
        vehicles["first_mark"] = offsets(vehicles["mark_count"])[:-1]
        self.legs = self.legs._replace(marks=marks)

    def _change_course(self, vehicle: int) -> None:
        """The leg under way is driven up to the next junction, and no further."""
        start, _, marks, passed, _ = self.legs.vehicles[vehicle].item()
        ahead, here = self._ahead[vehicle], self.calls[vehicle, 0]
        if marks and passed >= 0:
            end = float(here["place"]["onward"]["fraction"])
            part = ahead[0]._replace(marks=ahead[0].marks[: passed + 1], end_fraction=end)
            self._record(vehicle, Move(start, part, int(here["aboard"]), NO_RIDER))
        if self.counts[vehicle] == 1:
            ahead.clear()

    def _record(self, vehicle: int, move: Move) -> None:
        self.history[vehicle].append(move)
        self._is_fresh[vehicle] = False

    def _arrive(self, vehicle: int) -> bool:
        """End a vehicle's leg, and say whether a rider was there."""
        row, count = self.calls[vehicle], int(self.counts[vehicle])
        leg, clock = self._ahead[vehicle].pop(0), int(self._due[vehicle])
        rider = int(row["rider"][1]) if count > 1 else NO_RIDER
        self._record(
            vehicle,
            Move(int(self.legs.vehicles["start"][vehicle]), leg, int(row["aboard"][0]), rider),
        )
        if count > 1:
            row[: count - 1], self.counts[vehicle] = row[1:count].copy(), count - 1
            for dropoff in np.flatnonzero(row["rider"][1 : count - 1] == rider) + 1:
                row["deadline"][dropoff] = min(
                    row["deadline"][dropoff], clock + row["longest_ride"][dropoff]
                )
                row["longest_ride"][dropoff] = INFINITY
        else:
            row["place"][:1] = self.places([Pose(int(leg.marks["state"][-1]), leg.end_fraction)])
            row["depart"][0] = clock
        if self._ahead[vehicle]:
            self._leave_in_time(vehicle)
        else:
            self._stand(vehicle)
        return count > 1


_UNTRACED = MarkedLeg(np.zeros(0, progress.MARK), 0, 0, False)
