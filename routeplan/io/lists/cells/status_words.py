"""What a driver says of the day, in a cell."""

import re
from typing import NamedTuple

from routeplan.io.lists.cells.numbers import folded
from routeplan.io.lists.cells.states import state_of

_MEANINGS = {
    "finished": "done", "yes": "done", "todo": "todo", "no": "todo",
    **{word: word for word in ("failed", "loaded", "up_to", "out", "in")},
}  # fmt: skip
_UP_TO = re.compile(
    r"(?:(?:done|delivered|finished|completed?) )?(?:up ?to|until|till|through|as far as|to) "
    r"(?:and including )?(?:stop )?(?:number |no\.? ?|#)?(.+)|(.+?)(?:番|件目)?まで(?:完了|済み?)?",
    re.IGNORECASE,
)
_LENGTH = (
    r"(?:(?P<hours>\d+(?:[.,]\d+)?) ?(?:h|hrs?|hours?|時間) ?)?"
    r"(?:(?P<minutes>\d+) ?(?:m|mins?|minutes?|分)?)?"
)
_LATE = re.compile(
    rf"(?:running )?(?P<before>(?:late|delayed|behind)(?: by)? )?(?:about )?{_LENGTH}"
    r"(?P<after> ?(?:late|behind|delay(?:ed)?|遅れ))?"
)
_SPOKEN = {"half an hour": "30 min", "an hour": "1 h", "a quarter of an hour": "15 min"}


class Status(NamedTuple):
    """A `word` of `_MEANINGS`, or "late". One that is "up_to" may name its `stop`."""

    word: str
    stop: str = ""
    late_s: float = 0


def parse_status(text: str) -> Status:
    if state := state_of(text, *_MEANINGS):
        return Status(_MEANINGS[state])
    plain = folded(text).rstrip(".!")
    if found := _UP_TO.fullmatch(plain):
        return Status("up_to", found[1] or found[2])
    plain = plain.lower()
    for spoken, length in sorted(_SPOKEN.items(), key=lambda each: -len(each[0])):
        plain = plain.replace(spoken, length)
    found = _LATE.fullmatch(plain)
    if found and (found["before"] or found["after"]) and (found["hours"] or found["minutes"]):
        hours = float((found["hours"] or "0").replace(",", "."))
        return Status("late", late_s=3600 * hours + 60 * float(found["minutes"] or 0))
    raise ValueError(
        'is not a status. For a stop write done, todo, "nobody home" or "already loaded". For a '
        'vehicle write out, in, "done up to stop 12" or "30 minutes late"'
    )
