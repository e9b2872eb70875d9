"""Numbers in OSM tag values: speeds, lengths, weights and durations. None means unreadable."""

import re

KMH_PER_MPH = 1.609344
_NUMBER = r"(\d{1,6}(?:[.,]\d{1,6})?)"
_SPEED = re.compile(_NUMBER + r"\s*(mph|knots|km/?h|kph)?\s*(?:[;|].*)?")
_FEET = re.compile(_NUMBER + r"\s*(?:'|′|’|ft|feet)\s*(?:" + _NUMBER + r"\s*(?:\"|″|”|''|in)?)?")
_METRES = re.compile(_NUMBER + r"\s*(m|cm|meters?|metres?)?")
_WEIGHT = re.compile(_NUMBER + r"\s*(t|to|tons?|tonnes?|kg|lbs?|st)?")
_CLOCK = re.compile(r"(\d{1,4})(?::(\d{1,2}))?(?::(\d{1,2}))?")
_ISO = re.compile(r"p(?:(\d{1,3})d)?(?:t(?:(\d{1,4})h)?(?:(\d{1,5})m)?(?:(\d{1,6})s)?)?")

_ZONE_KMH = {
    "urban": 50, "rural": 90, "trunk": 110, "motorway": 130, "living_street": 10, "walk": 6,
    "bicycle_road": 30, "none": 140,
    "nsl_single": 60 * KMH_PER_MPH, "nsl_dual": 70 * KMH_PER_MPH,
    "nsl_restricted": 30 * KMH_PER_MPH,
    "ar:urban": 40, "ar:rural": 110, "at:rural": 100, "at:trunk": 100, "be:motorway": 120,
    "be-bru:urban": 30, "be-bru:rural": 70, "be-vlg:rural": 70, "bg:motorway": 140, "by:urban": 60,
    "by:motorway": 110, "ca-on:rural": 80, "ch:rural": 80, "ch:trunk": 100, "ch:motorway": 120,
    "de:rural": 100, "de:living_street": 7, "dk:rural": 80, "es:trunk": 90, "es:motorway": 120,
    "fi:rural": 80, "fr:rural": 80, "gb:motorway": 70 * KMH_PER_MPH, "lv:living_street": 20,
    "nl:rural": 80, "nl:trunk": 100, "no:rural": 80, "no:motorway": 110, "ph:urban": 40,
    "ph:rural": 80, "ph:motorway": 100, "pl:expressway": 120, "pl:motorway": 140,
    "pt:motorway": 120, "ro:trunk": 100, "ru:urban": 60, "ru:living_street": 20,
    "ru:motorway": 110, "uk:motorway": 70 * KMH_PER_MPH, "za:urban": 60, "za:rural": 100,
    "za:motorway": 120,
}  # fmt: skip
_TONNES = {"kg": 0.001, "lb": 0.00045359, "lbs": 0.00045359, "st": 0.90718}


def _number(text: str | None) -> float:
    return float(text.replace(",", ".")) if text else 0.0


def parse_speed_kmh(text: str) -> float | None:
    """A limit such as `50`, `30 mph`, `DE:urban` or `70|100` (the first lane's)."""
    text = text.strip().lower()
    if match := _SPEED.fullmatch(text):
        unit = match[2] or ("mph" if text.endswith("mph") else "")
        speed = _number(match[1]) * {"mph": KMH_PER_MPH, "knots": 1.852}.get(unit, 1)
        return speed if 1 <= speed <= 300 else None
    if zone := re.fullmatch(r"([a-z]{2})(?:-\w+)?:(?:zone:?)?(\d{1,3})", text):
        return int(zone[2]) * (KMH_PER_MPH if zone[1] in ("gb", "uk", "us") else 1) or None
    forms = text, re.sub(r"-\w+(?=:)", "", text), text.rpartition(":")[2]  # region, country, any
    return next(filter(None, map(_ZONE_KMH.get, forms)), None)


def parse_length_m(text: str) -> float | None:
    """A length such as `3.5`, `3,5 m` or `12'6"`. Of several, the least."""
    lengths = []
    for part in text.lower().split(";"):
        if match := _FEET.fullmatch(part.strip()):
            lengths.append(_number(match[1]) * 0.3048 + _number(match[2]) * 0.0254)
        elif match := _METRES.fullmatch(part.strip()):
            lengths.append(_number(match[1]) / (100 if match[2] == "cm" else 1))
    return min(lengths, default=0) or None


def parse_weight_t(text: str) -> float | None:
    """A weight such as `3.5`, `7,5 t`, `3500 kg` or `10,000 lbs`. Of several, the least."""
    text = re.sub(r"(?<=\d),(?=\d{3}\s*(kg|lb))", "", text.lower())
    matches = [_WEIGHT.fullmatch(part.strip()) for part in text.split(";")]
    return min((_number(m[1]) * _TONNES.get(m[2], 1) for m in matches if m), default=0) or None


def parse_duration_s(text: str) -> float | None:
    """Minutes, `h:mm`, `h:mm:ss` or ISO 8601."""
    text = text.strip().lower()
    if match := _CLOCK.fullmatch(text):
        units: tuple[int, ...] = (3600, 60, 1) if match[2] else (60, 0, 0)
    elif match := _ISO.fullmatch(text):
        units = (86_400, 3600, 60, 1)
    else:
        return None
    return sum(_number(n) * unit for n, unit in zip(match.groups(), units, strict=True)) or None
