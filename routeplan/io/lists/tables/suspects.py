"""Warning of the unused columns that look as if they should limit the plan."""

import logging
import re

from rapidfuzz.distance import OSA

from routeplan.io.lists.tables.address_columns import differs, has_place, is_an_address
from routeplan.io.lists.tables.columns import Field, header_key, qualified
from routeplan.io.lists.tables.contents import fits, holds_times
from routeplan.io.lists.tables.date_columns import is_a_stamp, may_hold_days
from routeplan.io.lists.tables.guessing import suits, unit_of
from routeplan.io.lists.tables.table import Table
from routeplan.io.lists.words import phrases

log = logging.getLogger(__name__)

_NO_AMOUNT = re.compile(
    r"(?i)(^|[\W_])(id|no|nr|n°|year|floor|code|seq|zone|route|trip|order)($|[\W_])|[€£¥$#]"
    r"|price|cost|paid|phone|番号"
)
_HOURS = re.compile(r"(?i)(?<![\d-])\d\d?(?::\d\d| ?am|h)? ?[-–~] ?\d\d?(?::\d\d| ?(?:uhr|h|pm)\b)")
_BY_DIMENSION = {"time": "duration", "length": "length", "speed": ""}


def warn_of_suspects(table: Table) -> None:
    misses = table.vocabulary.near_misses(table.header, table.columns)
    for column, name in table.unused():
        if name in table.expected or name in table.options.ignored or column in table.unkept:
            continue
        is_judged = table.vocabulary.is_watched and name not in table.settled
        ours, found = misses.get(name, ""), is_judged and _by_contents(table, column)
        is_a_slip = ours and _may_be(table, column, ours)
        if is_judged and not found and may_hold_days(table, column):
            log.warning(
                'The column "%s" seems to hold several days, and is not used: all rows are planned '
                'for one. If it gives their days, write them as 2025-03-31 and add %s. If not, '
                '--ignore-column "%s" says so.', name, option(table, "date", name), name,
            )  # fmt: skip
        elif found and not is_a_slip:
            holds, ours = found
            log.warning(
                'The column "%s" holds %s, but is not used. If it is %s, add %s. If not, '
                '--ignore-column "%s" says so.', name, holds, ours, option(table, ours, name), name,
            )  # fmt: skip
        elif is_a_slip:
            log.warning(
                'The column "%s" is not used. Did you mean %s? Rename it, or add %s.',
                name, ours, option(table, ours, name),
            )  # fmt: skip


def option(table: Table, ours: str, theirs: str) -> str:
    return f'--column "{table.vocabulary.prefix}{ours}={theirs}"'


def amount_columns(table: Table) -> list[str]:
    """The unused columns that could be loads, likeliest first."""
    found = [
        (not (unit and unit.dimension in ("mass", "volume")), column, name)
        for column, name in table.undecided()
        if column not in table.unkept and _holds_amounts(table, column)
        if not ((unit := unit_of(table, column)) and unit.dimension in _BY_DIMENSION)
    ]
    return [name for *_, name in sorted(found)]


def _holds_amounts(table: Table, column: int) -> bool:
    texts = table.sample(column)
    counts_rows = len(texts) > 3 and texts == [str(n + 1) for n in range(len(texts))]
    return fits("amount", texts) and not (counts_rows or _NO_AMOUNT.search(table.header[column]))


def _may_be(table: Table, column: int, ours: str) -> bool:
    name, meaning = table.header[column], table.vocabulary.meaning(ours)
    if header_key(name) in phrases("harmless") or (name in table.settled and ours in table):
        return False
    if name in table.settled and qualified(name, "billing"):
        return False
    is_close = OSA.normalized_similarity(header_key(name), header_key(ours)) >= 0.75
    if is_close or not (meaning and table.sample(column)):
        return True
    if meaning[0].holds == "text" and holds_times(table.sample(column)):
        return False
    if header_key(ours) in header_key(name) and not fits("address", table.sample(column)):
        return True
    return suits(table, column, meaning[0])


def _by_contents(table: Table, column: int) -> tuple[str, str] | None:
    """What it holds, in words, and the field that it may be meant for."""
    texts, name = table.sample(column), table.header[column]
    if not texts or is_a_stamp(name):
        return None
    kept = [f for f in table.vocabulary.fields if table.vocabulary.why_unkept(f.name) is None]
    unit = unit_of(table, column)
    if fits("amount", texts) and unit:
        holds = _BY_DIMENSION.get(unit.dimension, "load")
        if field := _field_for(table, kept, holds):
            is_taken = any(n.startswith(field.name) for n in table.columns)
            kind = f"_{unit.symbol}" if field.has_kinds and is_taken else ""
            return f"amounts in {unit.symbol}", field.name + kind
    elif time_field := _time_field(table, kept, texts):
        return "times", time_field
    for field in (f for f in table.vocabulary.guesses(name) if f.rule and f in kept):
        if table.chosen.get(field.name) != "" and any(re.search(r"\d", text) for text in texts):
            return f'"{texts[0][:30]}"', field.name
    if _holds_amounts(table, column) and not unit:
        for field in (f for f in kept if f.name in ("capacity", "passengers")):
            is_small = field.name == "capacity" or all(re.fullmatch(r"[1-9]", t) for t in texts)
            if is_small and not any(
                n.startswith(field.name) for n in (*table.columns, *table.chosen)
            ):
                return "numbers", field.name
    return ("addresses", "address") if _is_a_lost_address(table, column) else None


def _field_for(table: Table, kept: list[Field], holds: str) -> Field | None:
    field = next((field for field in kept if field.holds == holds), None)
    is_wanted = field and table.chosen.get(field.name) != ""
    return field if field and is_wanted and (field.has_kinds or field.name not in table) else None


def _time_field(table: Table, kept: list[Field], texts: list[str]) -> str:
    """The missing half of a span comes first. For that, 9.30 and 0930 count as times."""
    fields = [field for field in kept if field.holds in ("time", "range")]
    if not fields or any(table.chosen.get(field.name) == "" for field in fields):
        return ""
    halves = [("earliest", "latest")]
    halves += [(f.name, f.name[:-5] + "end") for f in fields if f.name.endswith("_start")]
    lacking = [b for pair in halves for a, b in (pair, pair[::-1]) if a in table and b not in table]
    is_dotted = all(re.fullmatch(r"[012]?\d[.,]?(00|15|30|45)|\d\d?[.,]3", t) for t in texts)
    if lacking and (fits("clock", texts) or (is_dotted and fits("time", texts))):
        return lacking[0]
    has_hours = 2 * sum(bool(_HOURS.search(text)) for text in texts) > len(texts)
    holds = "range" if has_hours or fits("range", texts) else "time" if fits("clock", texts) else ""
    names = [field.name for field in fields if field.holds == holds] or [f.name for f in fields]
    names.sort(key=lambda name: name != "window_end")  # a time alone is most often a deadline
    return next((name for name in names if name not in table), names[0]) if holds else ""


def _is_a_lost_address(table: Table, column: int) -> bool:
    if not table.vocabulary.meaning("address") or "address" in table.chosen:
        return False
    if not has_place(table):
        return fits("address", table.sample(column))
    used = table.columns.get("address", table.columns.get("street"))
    if used is None or {"lat", "x", "coordinates"} & table.columns.keys():
        return False
    meant = (field.name for field in table.vocabulary.by_key(header_key(table.header[column])))
    is_rival = "address" in meant and fits("address", table.sample(column))
    return (is_rival or is_an_address(table, column)) and differs(table, used, column)
