"""Times as people type them. A `ValueError` here completes the sentence `column "value" ...`."""

import re
from contextlib import suppress
from typing import Any

from routeplan.clock import DAY_S, NOON_S
from routeplan.io.lists.cells.dates import (
    ORDERS,
    Moment,
    bare_date,
    date_of,
    machine_moment,
    split_date,
    split_zone,
)
from routeplan.io.lists.cells.numbers import NO_VALUE, folded, parse_number
from routeplan.io.lists.words import phrases
from routeplan.units import unit_named

LATEST_HOUR = 24 * 60
_NOT_A_TIME = "is not a time. Write it as 09:30"
ANY_TIME = NO_VALUE - {"#n/a", "?"} | {*phrases("any_time"), *phrases("end_of_day")}
SEVERAL_WINDOWS = re.compile(
    r"\s*(?:[;；、|&\n]|\s(?:or|and|/|／)\s|(?<=[:：]\d\d)[,/／，]|(?<=[時半分])[/／・]|または|又は|(?<=[\dm時分]),\s(?=.*[-–~～]))\s*"
)


def _any_of(name: str) -> str:
    return "|".join(map(re.escape, phrases(name)))


_LIKE_JAPANESE = {
    "午前": "上午 오전",
    "午後": "下午 오후",
    "時": "点 點 시",
    "分": "분",
    "まで": "之前 以前 까지",
    "以降": "以后 之后 이후",
    "から": "부터",
    "~": "至 到",
    "翌": "次日 익일",
}
_AS_JAPANESE = {word: ours for ours, words in _LIKE_JAPANESE.items() for word in words.split()}
_OTHER_SCRIPTS = re.compile("|".join(_AS_JAPANESE))
_UNTIL = re.compile(rf"(?:{_any_of('before')}|<=?) ?(.+)|([^-~〜か]+?) ?まで")
_FROM = re.compile(rf"(?:{_any_of('after')}|>=?) ?(.+)|(.+?) ?以降")
_PARTS_OF_THE_DAY = {"morning": (0, NOON_S), "afternoon": (NOON_S, DAY_S), "any_time": (0, DAY_S)}
_RANGE_START = re.compile(rf"^(?:{_any_of('range')}) ")
_ROUNDED = re.compile(r"\d[.,]\d+e\+?\d+")
_CLOCK = re.compile(
    r"(?P<before>午前|午後|am|pm)? ?"
    r"(?:(?P<hhmm>\d{3,4})|(?P<hour>\d{1,4})"
    r"(?:(?::| ?[hu] ?|時 ?)(?P<minute>\d{1,2})分?(?::?(?P<second>\d{1,2}(?:[.,]\d+)?)秒?)?"
    r"|[.,](?P<dotted>\d\d?)(?:\.(?P<dotted_second>\d\d))?|時(?P<half>半)?)?)"
    r" ?(?P<after>[ap])?(?(after)\.?(?: ?m\.?)?|(?:h|hrs?|hs|uhr|uur|u|horas|heures)?)"
)
_BETWEEN = re.compile(rf" ?(?:-|~|〜|ー|から|\.\.|\b(?:{_any_of('between')})\b) ?")
_ROUGHLY = re.compile(rf"^(?:{_any_of('roughly')}|~)\.? ?(?=\d)| ?(?:{_any_of('roughly')})$")
_DURATION = re.compile(
    r"(?:(?P<h>[\d.,]+) ?(?:h|hrs?|hours?|時間) ?)?"
    r"(?:(?P<m>[\d.,]+) ?(?:m|mins?\.?|minutes?|分間?|'|$) ?)?"
    r"(?:(?P<s>[\d.,]+) ?(?:s|secs?|seconds?|秒))?"
)


def _plain(text: str) -> str:
    text = folded(text).lower()
    return text if text.isascii() else _OTHER_SCRIPTS.sub(lambda m: _AS_JAPANESE[m[0]], text)


def parse_moment(text: str) -> Moment:
    """A time of day, after a date or not, and with a zone or not."""
    if moment := machine_moment(text):
        return moment
    date, rest = split_date(text := folded(text).lower())
    if (date and not rest) or (len(text) > 4 and bare_date(text)):
        raise ValueError("is a date with no time. Add the time, as 09:30")
    if _ROUNDED.fullmatch(text):
        raise ValueError(
            "is not a time: a spreadsheet has cut its digits. Write it as 2025-03-31 09:30"
        )
    if text.isdecimal() and (moment := machine_moment(text)):
        return moment
    rest, zone_s = split_zone(rest, bool(date))
    return Moment(parse_clock(rest), date, zone_s)


def parse_date(text: str) -> Moment:
    """A cell of a column of dates. It may have a time too."""
    if date := bare_date(text := folded(text)):
        return Moment(0, date)
    for whole in (text, f"{text} 0:00"):
        with suppress(ValueError):
            if (moment := parse_moment(whole)).date:
                if not any(date_of(moment.date, order) for order in ORDERS):
                    break
                return moment
    raise ValueError("is not a date. Write it as 2025-03-31")


def parse_clock(text: str) -> float:
    """Seconds from midnight: `9:00`, `9.30`, `0900`, `9am`, `9時30分`, `26:00`, `翌2:00`."""
    text = _plain(text)
    if tomorrow := re.fullmatch(r"翌日? ?([^翌]+)|([^+(]+?) ?\(?\+1\)?", text):
        return parse_clock(tomorrow[1] or tomorrow[2]) % DAY_S + DAY_S
    text = {"noon": "12:00", "midday": "12:00", "正午": "12:00", "midnight": "24:00"}.get(
        text, text
    )
    if re.fullmatch(r"[01][.,]\d{3,}", text):  # a spreadsheet's time cell that lost its format
        return round(float(text.replace(",", ".")) * DAY_S)
    if not (match := _CLOCK.fullmatch(text)):
        raise ValueError(_NOT_A_TIME)
    if match["hhmm"]:
        hour, minute = divmod(int(match["hhmm"]), 100)
    else:
        hour, minute = int(match["hour"]), int(match["minute"] or (30 if match["half"] else 0))
    if dotted := match["dotted"]:
        # A spreadsheet keeps 9.30 as 9.3. But 9.5 may as well be hours, and 0.25 a part of a day.
        if (len(dotted) == 1 and dotted not in "03") or (hour == 0 and dotted in ("25", "50")):
            raise ValueError("could be read as more than one time. Write it as 09:30")
        minute = int(dotted.ljust(2, "0"))
    second = float((match["second"] or match["dotted_second"] or "0").replace(",", "."))
    if half_day := match["before"] or match["after"]:
        if hour > 12 and half_day in ("am", "a", "午前"):
            raise ValueError(_NOT_A_TIME)
        noon = half_day == "午前" and hour == 12
        hour = hour if hour > 12 or noon else hour % 12 + 12 * (half_day in ("pm", "p", "午後"))
    typed_with_colon = ":" in text and (match["minute"] is None or len(match["minute"]) == 2)
    if ":" in text and not typed_with_colon:
        raise ValueError(_NOT_A_TIME)
    if minute > 59 or second >= 60 or hour > (LATEST_HOUR if text.count(":") == 2 else 48):
        raise ValueError(_NOT_A_TIME)
    return hour * 3600 + minute * 60 + second


def parse_range(text: str) -> tuple[Moment | None, Moment | None]:
    """`9:00-12:00`, or with one end open: `-12:00`, `before 12:00`, `14時以降`."""
    text = _plain(text)
    date, rest = split_date(text)
    for name, (first_s, last_s) in _PARTS_OF_THE_DAY.items():
        if rest in phrases(name) and (date or name != "any_time"):
            opens, closes = Moment(first_s, date), Moment(last_s, date)
            return opens if first_s or date else None, closes if last_s < DAY_S or date else None
    if any(rest.startswith(word) for word in phrases("vague_time")):
        raise ValueError("is no fixed time. Write the hours that it means, as 15:30-17:00")
    if until := _UNTIL.fullmatch(text):
        return None, parse_moment(until[1] or until[2])
    if after := _FROM.fullmatch(text):
        with suppress(ValueError):
            return parse_moment(after[1] or after[2]), None
    text = _RANGE_START.sub("", text).removesuffix("まで")
    for between in _BETWEEN.finditer(text):
        first, second = text[: between.start()], text[between.end() :]
        if between[0].strip().isalpha() and between[0].isascii() and not second:
            continue  # the a of "9 a" is no "to"
        second = "" if second in phrases("end_of_day") else second
        try:
            start, end = (parse_moment(part) if part else None for part in (first, second))
        except ValueError:
            continue
        if start and end:
            return _share_half_day(start, end, first, second)
        if start or end:
            return start, end
    raise ValueError("is not a range of times. Write it as 09:00-12:00")


def parse_window(text: str) -> tuple[Moment | None, Moment | None]:
    """A range; or an appointment at a fixed time, as `10:00`."""
    try:
        return parse_range(text)
    except ValueError:
        with suppress(ValueError):
            if re.search(r"[:時]|[ap]m", plain := _plain(text).removesuffix("に")):
                return (moment := parse_moment(plain)), moment
        raise


def _share_half_day(start: Moment, end: Moment, first: str, second: str) -> tuple[Moment, Moment]:
    """In `2-4pm` and `午後2時~4時`, one mark serves both times."""
    half = DAY_S // 2
    marked = [re.search(r"[ap]\.?m?\.?$|午[前後]", part) for part in (first, second)]
    if marked[1] and not marked[0] and start.seconds + half <= end.seconds:
        start = start._replace(seconds=start.seconds + half)
    if marked[0] and not marked[1] and end.seconds < start.seconds <= end.seconds + half:
        end = end._replace(seconds=end.seconds + half)
    start = start._replace(zone_s=end.zone_s) if start.zone_s is None else start
    return start, end._replace(date=end.date or start.date)


def parse_span(text: str) -> tuple[Moment, Moment]:
    """A range that has both of its ends."""
    start, end = parse_range(text)
    if not (start and end):
        raise ValueError("needs a start and an end. Write it as 08:00-17:00")
    if end.seconds <= start.seconds and not re.search(r"[:hm時]|\d{3}", folded(text).lower()):
        raise ValueError("ends before it starts. Use the 24-hour clock, as 08:00-17:00")
    return start, end


def parse_shift(text: str) -> tuple[float, float]:
    """A range such as `08:00-17:00`. One that ends before it starts runs past midnight."""
    start, end = parse_span(text)
    if start.zone_s is not None:
        raise ValueError("has a time zone. Write it on the local clock, as 08:00-17:00")
    return start.seconds, end.seconds + DAY_S * (end.seconds <= start.seconds)


def parse_breaks(text: str) -> list[tuple[float, float, float | None]]:
    """Windows such as `10:00-10:30=15; 12:00-13:00`, each with its length if it states one."""
    breaks = []
    for part in re.split(r"\s*(?:[;、|&]|\sand\s|(?<=:\d\d),|, )\s*", folded(text).strip(" ;,")):
        hours, _, length = part.partition("=")
        opens, closes = parse_shift(hours.strip())
        if closes - opens == DAY_S:  # equal ends are a whole day's shift, but a break's one moment
            closes = opens
        breaks.append((opens, closes, parse_duration(length.strip()) if length else None))
    return breaks


def break_fields(breaks: list[tuple[float, float, float | None]]) -> dict[str, tuple[Any, ...]]:
    """As `break_window` and `more_breaks`."""
    first = breaks[:1] if breaks and breaks[0][2] is None else []
    return {
        "break_window": first[0][:2] if first else (),
        "more_breaks": tuple(breaks[len(first) :]),
    }


def parse_duration(text: str, unit_s: float = 60, mark: str | None = None) -> float:
    """Seconds. A bare number counts in `unit_s`; `1h30`, `90 s`, `5分` and `0:05` say their own."""
    text = _ROUGHLY.sub("", folded(text).lower()).replace("時間半", "時間30分")
    if both := re.fullmatch(r"([\d.,]+\D*?) ?[-–~〜] ?([\d.,]+\D*)", text):
        unit = "" if re.search(r"[^\d.,]", both[1]) else re.sub(r"[\d.,]", "", both[2])
        least, most = (parse_duration(each, unit_s, mark) for each in (both[1] + unit, both[2]))
        if least <= most:
            return most  # of a range, the longer is planned for
    if clock := re.fullmatch(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?", text):
        hours, minutes = int(clock[1]), int(clock[2])
        if hours > 3 and not clock[3] and unit_s != 3600:
            raise ValueError("could be hours or minutes. Write the minutes as a number")
        return hours * 3600 + minutes * 60 + int(clock[3] or 0)
    try:
        return parse_number(text, mark) * unit_s
    except ValueError:
        written = re.fullmatch(r"([\d.,]+) ?(\D+)", text)
        if written and (named := unit_named(written[2])) and named.dimension == "time":
            return parse_number(written[1], mark) * named.size
        match = _DURATION.fullmatch(text)
        if not match or not re.search(r"[^\d.,]", text):
            unit = "hours" if unit_s == 3600 else "minutes"
            raise ValueError(f"is not a length of time. Write the {unit}, as 5") from None
    units = zip(match.group("h", "m", "s"), (3600, 60, 1), strict=True)
    return sum(parse_number(number, mark) * unit for number, unit in units if number)
