"""Telling which of today's stops each stop of an earlier plan is."""

import logging
import math
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

from routeplan.io.lists.cells.numbers import folded
from routeplan.io.lists.fields.ids import is_stand_in, merely_numbered, row_number
from routeplan.io.lists.tables.reading import reading_of
from routeplan.model import OTHER_DAY, Stop, amounts

log = logging.getLogger(__name__)

SAME_DOOR_M = 25
"""One name within this distance is one customer, whose pin was moved or rounded."""
_METRES_A_DEGREE = 111_200


class _Marks(NamedTuple):
    """What a stop is known by. `details` tell twins apart, and go from the finest to none."""

    stop: Stop
    name: str
    address: str
    place: tuple[float, float] | None  # to about a metre
    details: tuple[Hashable, ...]


def _one_has_no_address(a: _Marks, b: _Marks) -> bool:
    return not (a.address and b.address)


def _are_near(a: _Marks, b: _Marks) -> bool:
    if not (a.place and b.place):
        return False
    east = (a.place[1] - b.place[1]) * math.cos(math.radians(a.place[0]))
    return math.hypot(a.place[0] - b.place[0], east) * _METRES_A_DEGREE <= SAME_DOOR_M


def _address_decides(a: _Marks, b: _Marks) -> bool:
    """It does not where both rows gave coordinates: it may be no more than a town."""
    return not all(m.place and not m.stop.match for m in (a, b)) or _are_near(a, b)


def _one_has_no_name(a: _Marks, b: _Marks) -> bool:
    return not (a.name and b.name)


# From the surest: what two stops must share, if they have it, and what else must hold.
_TESTS: tuple[tuple[Callable[[_Marks], Hashable], Callable[[_Marks, _Marks], bool]], ...] = (
    (lambda m: (m.place or m.address) and (m.name, m.place, m.address), lambda a, b: True),
    (lambda m: m.name and m.place and (m.name, m.place), lambda a, b: True),
    (lambda m: m.address and (m.name, m.address), _address_decides),
    (lambda m: m.name, _are_near),
    (lambda m: m.address, lambda a, b: _one_has_no_name(a, b) and _address_decides(a, b)),
    (lambda m: m.place, lambda a, b: _one_has_no_name(a, b) and _one_has_no_address(a, b)),
)


def todays_keys(earlier: Sequence[Stop], today: Sequence[Stop]) -> dict[str, str]:
    """For the key of each earlier stop that is still there, its key today."""

    def of(event: str, stops: Sequence[Stop]) -> list[Stop]:
        return [stop for stop in stops if stop.event == event]

    found = todays_ids(of("", earlier), of("", today)) if of("", earlier) or of("", today) else {}
    if of("pickup", earlier):
        ids = todays_ids(_by_both_ends(earlier), _by_both_ends(today), "shipments")
        ended, taken = {stop.id for stop in of("dropoff", earlier)}, set(ids.values())
        if lone := [stop for stop in of("pickup", earlier) if stop.id not in ended]:
            free = [stop for stop in of("pickup", today) if stop.id not in taken]
            by_id = {stop.id: stop for stop in free}
            for stop in (stop for stop in lone if stop.id in by_id):
                if _are_near(_marks(stop, []), _marks(by_id[stop.id], [])):
                    ids[stop.id] = by_id.pop(stop.id).id
            ids |= _by_name_and_place([s for s in lone if s.id not in ids], list(by_id.values()))
        found |= {f"{a}/{e}": f"{b}/{e}" for a, b in ids.items() for e in ("pickup", "dropoff")}
    return found


def _by_both_ends(stops: Sequence[Stop]) -> list[Stop]:
    """Each pick-up, named for where it goes too, so that a match is of the whole shipment."""
    goals = {stop.id: _marks(stop, []) for stop in stops if stop.event == "dropoff"}
    return [
        replace(stop, name=f"{stop.name} {goal.place or goal.address}", extra={})
        for stop in stops
        if stop.event == "pickup" and (goal := goals.get(stop.id))
    ]


def todays_ids(
    earlier: Sequence[Stop], today: Sequence[Stop], what: str = "stops"
) -> dict[str, str]:
    """For the id of each earlier stop that is still there, its id today."""
    numbered = [
        which
        for which, stops in (("the earlier list", earlier), ("today's list", today))
        if _is_numbered(stops)
    ]
    today = [stop for stop in today if not (stop.match and stop.match.reason == OTHER_DAY)]
    own = {} if numbered else {s.id: _customer(s) for s in today if not is_stand_in(s.id)}
    # An order number may be used again, for another customer.
    same = (s for s in earlier if s.id in own and len({_customer(s), own[s.id]} - {""}) < 2)
    found = {stop.id: stop.id for stop in same}
    found |= (by_customer := _by_customer(earlier, today, found))
    unknown = [s for s in earlier if (numbered or is_stand_in(s.id)) and s.id not in found]
    taken = set(found.values())
    found |= _by_name_and_place(unknown, [stop for stop in today if stop.id not in taken])

    how = "by id, or by name and place where that is blank" if unknown else "by id"
    if numbered:
        how = f"by name and place, as the rows of {' and '.join(numbered)} are merely numbered"
    if by_customer:
        how = f"{len(by_customer)} by customer_id and any others {how}"
    log.log(
        logging.INFO if found else logging.WARNING,
        "%d of the %d earlier %s are matched, %s. Gone: %d. New: %d.",
        len(found), len(earlier), what, how, len(earlier) - len(found), len(today) - len(found),
    )  # fmt: skip
    return found


def _customer(stop: Stop) -> str:
    """Empty if the row names none."""
    return stop.customer_id and stop.customer_key


def _by_customer(
    earlier: Sequence[Stop], today: Sequence[Stop], found: dict[str, str]
) -> dict[str, str]:
    """Among the stops that are not `found` yet. One customer's are paired in order."""
    taken, free = set(found.values()), defaultdict(list)
    for stop in reversed(today):
        if stop.customer_id and stop.id not in taken:
            free[_customer(stop)].append(stop.id)
    left = (stop for stop in earlier if stop.id not in found)
    return {stop.id: free[_customer(stop)].pop() for stop in left if free[_customer(stop)]}


def _is_numbered(stops: Sequence[Stop]) -> bool:
    reading = reading_of(stop.extra for stop in stops)
    # The depot may have been one of the rows.
    return reading.numbered if reading else merely_numbered([s.id for s in stops], missing=1)


def _by_name_and_place(earlier: Sequence[Stop], today: Sequence[Stop]) -> dict[str, str]:
    """Twins that nothing tells apart are paired in the order of their lists."""
    if not (earlier and today):
        return {}
    shared = sorted(earlier[0].extra.keys() & today[0].extra.keys())
    in_list_order = sorted(earlier, key=lambda stop: row_number(stop.id) or 0)
    old, new = ([_marks(stop, shared) for stop in stops] for stops in (in_list_order, today))
    found: dict[str, str] = {}
    for key, agree in _TESTS:
        for level in range(len(new[0].details)):
            taken, free = set(found.values()), defaultdict(list)
            for each in new:
                if each.stop.id not in taken and key(each):
                    free[key(each), each.details[level]].append(each)
            for each in (marks for marks in old if marks.stop.id not in found):
                rivals = free.get((key(each), each.details[level]), [])
                at = next((at for at, rival in enumerate(rivals) if agree(each, rival)), None)
                if at is not None:
                    found[each.stop.id] = rivals.pop(at).stop.id
    return found


def _marks(stop: Stop, shared_columns: list[str]) -> _Marks:
    at = stop.location
    place = (round(round(at.lat, 7), 5), round(round(at.lon, 7), 5)) if at else None
    cells = tuple(stop.extra.get(name) for name in shared_columns)
    windows, load = tuple(stop.windows), frozenset(amounts(stop.demand).items())
    details = (cells, windows, load), (windows, load), windows, load, None
    return _Marks(stop, _words(stop.name), _words(stop.address), place, details)


def _words(text: str) -> str:
    return " ".join(re.findall(r"\w+", folded(text).casefold()))
