"""Checks a plan against the timed rules in raw OSM tags. It shares no code with routeplan.

    python -m benchmarks.timed_audit MAP.osm.pbf PLAN_FOLDER 2025-03-31 3.5

It knows conditional access, one-ways and weight limits on ways, access on nodes, and turn
restrictions via a node. Access for deliveries or destinations counts as open. What it cannot read
it skips, and counts in `unreadable`.
"""

import json
import re
import sys
from collections import defaultdict
from datetime import datetime, timedelta
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import osmium
from scipy.spatial import KDTree

GRACE_S = 1
"""For the rounding of a track's times."""
NEAR = 3e-7
"""In degrees: how far a track's point may be from the node or the line that it lies on."""
DAYS = ["Mo", "Tu", "We", "Th", "Fr", "Sa", "Su"]
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
OPEN = {"yes", "permissive", "designated", "discouraged", "destination", "delivery", "customers",
        "private", "permit", "residents", "unknown"}  # fmt: skip
CLOSED = {"no", "agricultural", "forestry", "emergency", "official", "psv", "bus", "taxi"}
PATHS = {"pedestrian", "footway", "path", "cycleway", "busway"}
NOT_ROADS = {"steps", "construction", "proposed", "platform", "corridor", "bridleway", "elevator"}
BLOCKS = {"bollard", "block", "chain", "fence", "jersey_barrier", "planter"}
RULE = re.compile(
    r"(access|vehicle|motor_vehicle|motorcar|goods|hgv|oneway|maxweight|restriction)"
    r"(:(forward|backward|vehicle|motor_vehicle|motorcar|goods|hgv))?:conditional"
)
DATE = rf"(?:(\d{{4}}) )?({'|'.join(MONTHS)})(?: (\d\d?)(?![\d:]))?"
DAY = f"(?:{'|'.join(DAYS)}|PH|SH)"
SPAN = r"(\d\d?):(\d\d)-(\d\d?):(\d\d)"
HOURS = re.compile(
    rf"(?:{DATE}-{DATE}:? ?)?(?P<days>{DAY}(?:[-,]{DAY})*)? ?"
    rf"(?P<spans>{SPAN}(?:,{SPAN})*)? ?(?P<off>off)?"
)


class UnreadableError(Exception):
    pass


def is_for_day(rule, day):
    year1, month1, day1, year2, month2, day2 = rule.groups()[:6]
    if month1:
        first = int(year1 or 0), MONTHS.index(month1) + 1, int(day1 or 1)
        last = int(year2 or year1 or 0), MONTHS.index(month2) + 1, int(day2 or 31)
        now = day.year if year1 else 0, day.month, day.day
        if not (first <= now <= last if first <= last else now >= first or now <= last):
            return False
    for run in (rule["days"] or "Mo-Su").split(","):
        if run[:2] in DAYS and run[-2:] in DAYS:
            first, last = DAYS.index(run[:2]), DAYS.index(run[-2:])
            if (day.weekday() - first) % 7 <= (last - first) % 7:
                return True
    return False


def in_hours(text, when):
    text = re.sub(r" *([-,;]) *", r"\1", text.strip())
    rules = [HOURS.fullmatch(rule) for rule in text.split(";")]
    if not all(rule and rule[0] for rule in rules):
        raise UnreadableError
    for back in (0, 1):
        day, minute = when - timedelta(back), when.hour * 60 + when.minute + 1440 * back
        holds = False
        for rule in (rule for rule in rules if is_for_day(rule, day)):
            spans = [map(int, span) for span in re.findall(SPAN, rule["spans"] or "0:00-24:00")]
            ends = [(60 * h1 + m1, 60 * h2 + m2) for h1, m1, h2, m2 in spans]
            inside = any(a <= minute < (b if b > a else b + 1440) for a, b in ends)
            holds = holds and not inside if rule["off"] else inside
        if holds:
            return True
    return False


def holds(condition, when, weight_t):
    results = []
    for term in condition.split(" AND "):
        if limit := re.fullmatch(r"weight ?([<>]) ?([\d.]+) ?t?", term.strip()):
            results.append(
                weight_t > float(limit[2]) if limit[1] == ">" else weight_t < float(limit[2])
            )
        elif term.strip() in ("wet", "snow", "delivery", "destination"):
            results.append(term.strip().startswith("de"))
        else:
            results.append(in_hours(term, when))
    return all(results)


def parts(text):
    found = re.findall(r"([^@;]+)@ *(?:\(([^()]*)\)*|([^;@]*))", text)
    if not found:
        raise UnreadableError
    return [(value.strip(), inside or bare) for value, inside, bare in found]


def tags_at(tags, when, weight_t):
    now = dict(tags)
    for key in filter(RULE.fullmatch, tags):
        for value, condition in parts(tags[key]):
            if holds(condition, when, weight_t) and value != "disabled":
                now[key.removesuffix(":conditional")] = value
    return now


def vehicle_keys(weight_t):
    return ["hgv" if weight_t > 3.5 else "goods", "motorcar", "motor_vehicle", "vehicle"]


def why_barred(tags, side, weight_t):
    """Of a way in the direction `side`, or of a node. Empty if it may be passed."""
    names = vehicle_keys(weight_t)
    keys = [key for name in (*names, "access") for key in (f"{name}:{side}", name)]
    said = [set(tags[key].split(";")) for key in keys if key in tags]
    said = [words for words in said if words & (OPEN | CLOSED)]
    needs_leave = tags.get("highway") in PATHS or tags.get("barrier") in BLOCKS
    if not said[0] & OPEN if said else needs_leave:
        return "closed"
    oneway = next((tags[k] for k in (*(f"oneway:{n}" for n in names), "oneway") if k in tags), "")
    if side and oneway in ("reversible", "-1" if side == "forward" else "yes"):
        return "against a one-way"
    limits = (f"maxweight:{names[0]}", f"maxweight:{side}", "maxweight")
    limit = re.fullmatch(r"([\d.]+) ?t?", next((tags[k] for k in limits if k in tags), ""))
    return "too heavy" if limit and 0 < float(limit[1]) < weight_t else ""


def why_banned(tags, takes_exit, weight_t):
    names = [name for name in vehicle_keys(weight_t) if name != "motorcar" or weight_t <= 3.5]
    if set(re.split(r" *[;,] *", tags.get("except", ""))) & set(names):
        return ""
    keys = (*(f"restriction:{name}" for name in names), "restriction")
    value = next((tags[key] for key in keys if key in tags), "")
    return value if value.startswith("no_" if takes_exit else "only_") else ""


def has_rules(tags):
    return any(map(RULE.fullmatch, tags))


class Map:
    def __init__(self, path):
        self.place, self.ways, self.nodes, self.turns = {}, {}, {}, defaultdict(list)
        for item in osmium.FileProcessor(str(path)):
            if item.is_node():
                self.place[item.id] = item.lon, item.lat
                if item.tags and has_rules(tags := dict(item.tags)):
                    self.nodes[item.id] = tags
            elif item.is_way() and item.tags.get("highway", "steps") not in NOT_ROADS:
                self.ways[item.id] = dict(item.tags), [node.ref for node in item.nodes]
            elif item.is_relation() and item.tags.get("type", "").startswith("restriction"):
                self._add_restriction(item)
        self.segments = defaultdict(list)
        for way, (_, refs) in self.ways.items():
            for a, b in pairwise(refs):
                if a in self.place and b in self.place:
                    self.segments[a, b].append((way, "forward"))
                    self.segments[b, a].append((way, "backward"))
        self.onward = defaultdict(list)
        for a, b in self.segments:
            self.onward[a].append(b)
        self.ids = list(self.onward)
        self.tree = KDTree([self.place[node] for node in self.ids])

    def _add_restriction(self, item):
        tags, members = dict(item.tags), defaultdict(set)
        for member in item.members:
            members[member.role, member.type].add(member.ref)
        if "hour_on" in tags and "restriction" in tags:
            days = f"{tags.get('day_on', 'Mo')[:2]}-{tags.get('day_off', 'Su')[:2]}"
            hours = f"{days} {tags['hour_on']}-{tags.get('hour_off')}"
            tags["restriction:conditional"] = f"{tags.pop('restriction')} @ ({hours})"
        for via in members["via", "n"] if has_rules(tags) else ():
            self.turns[via].append((item.id, tags, members["from", "w"], members["to", "w"]))

    def steps(self, points):
        """Each move along a segment: its nodes, its times, and whether it gets to the end."""
        away, nearest = self.tree.query([point[:2] for point in points])
        nodes = [self.ids[n] if d <= NEAR else None for d, n in zip(away, nearest, strict=True)]
        for at, (p, q) in enumerate(pairwise(points)):
            if p[:2] == q[:2] or (nodes[at] is not None and nodes[at] == nodes[at + 1]):
                continue
            around = (next(filter(None, run), None) for run in (nodes[at::-1], nodes[at + 1 :]))
            pairs = [(nodes[at], nodes[at + 1])]
            if None in pairs[0]:
                pairs = [
                    pair
                    for a in filter(None, around)
                    for b in self.onward[a]
                    for pair in ((a, b), (b, a))
                    if self._runs_along(pair, p, q)
                ]
            if pairs and pairs[0] in self.segments:
                yield *pairs[0], p[2], q[2], nodes[at + 1] is not None

    def _runs_along(self, pair, p, q):
        a, b = (np.array(self.place[node]) for node in pair)
        line = b - a
        shares = [(point[:2] - a) @ line / (line @ line or 1) for point in (p, q)]
        feet = [a + np.clip(share, 0, 1) * line for share in shares]
        off = np.abs(np.array(feet) - [p[:2], q[:2]]).max()
        return shares[0] < shares[1] and off <= NEAR


read_map = cache(Map)


def unreadable(osm_path):
    """How many ways, nodes and restrictions are skipped."""
    osm, count = read_map(osm_path), 0
    turns = (tags for each in osm.turns.values() for _, tags, _, _ in each)
    for tags in (*(tags for tags, _ in osm.ways.values()), *osm.nodes.values(), *turns):
        try:
            tags_at(tags, datetime(2025, 1, 1), 1)
        except UnreadableError:
            count += 1
    return count


def audit(osm_path, plan_folder, date, weight_t):
    """How often the routes meet a timed rule, and a sentence for each one that they break.

    A vehicle must be allowed on a way whenever it moves there, and may stand there at any time.
    """
    osm, midnight = read_map(osm_path), datetime.fromisoformat(str(date))
    met, faults = 0, {}

    def check(route, name, tags, start_s, end_s, judge, *arguments, is_new=True):
        """A drive must be allowed throughout. A turn, which may follow a wait, at some moment."""
        nonlocal met
        is_drive = name.startswith("way")
        inset = min(GRACE_S, (end_s - start_s) / 2) if is_drive else 0
        moments = [*np.arange(start_s + inset, end_s - inset, 30).tolist(), end_s - inset]
        try:
            reasons = [
                [
                    judge(
                        tags_at(tags, midnight + timedelta(seconds=s + slip), weight_t),
                        *arguments,
                        weight_t,
                    )
                    for slip in (-GRACE_S, GRACE_S)
                ]
                for s in moments
            ]
        except UnreadableError:
            return
        met += is_new
        broken = [(s, pair[0]) for s, pair in zip(moments, reasons, strict=True) if all(pair)]
        if broken and (is_drive or len(broken) == len(moments)):
            clock = timedelta(seconds=round(broken[0][0]))
            faults.setdefault((route, name), f"{route} at {clock}: {name}: {broken[0][1]}")

    for track in json.loads((Path(plan_folder) / "tracks.json").read_text("utf-8"))["tracks"]:
        route, before = track["route"], None
        for a, b, start_s, end_s, arrives in osm.steps(track["points"]) if track["points"] else ():
            ways = osm.segments[a, b]
            came_by = {way for way, _ in osm.segments[before[:2]]} if before else set()
            # A segment that a plain road shares may have been driven as that road.
            roads = [
                w
                for w in ways
                if has_rules(osm.ways[w[0]][0]) or not why_barred(osm.ways[w[0]][0], w[1], weight_t)
            ]
            if roads and all(has_rules(osm.ways[way][0]) for way, _ in roads):
                way, side = roads[0]
                tags, is_new = osm.ways[way][0], way not in came_by
                check(route, f"way {way}", tags, start_s, end_s, why_barred, side, is_new=is_new)
            if before and before[1] == a and before[3]:
                times = before[2], start_s
                if a in osm.nodes and b != before[0]:
                    check(route, f"node {a}", osm.nodes[a], *times, why_barred, "")
                for relation, tags, from_ways, to_ways in osm.turns.get(a, ()):
                    if came_by & from_ways:
                        exits = any(way in to_ways for way, _ in ways)
                        exits &= from_ways != to_ways or b == before[0]
                        check(route, f"relation {relation}", tags, *times, why_banned, exits)
            before = a, b, end_s, arrives
    return met, list(faults.values())


def timed_places(osm_path):
    """A (lon, lat) on each way that has timed rules, or that a timed restriction leads onto."""
    osm = read_map(osm_path)
    exits = {way for each in osm.turns.values() for *_, to_ways in each for way in to_ways}
    places = []
    for way, (tags, refs) in osm.ways.items():
        pairs = [pair for pair in pairwise(refs) if pair in osm.segments]
        if pairs and (has_rules(tags) or way in exits):
            lon, lat = np.mean([osm.place[node] for node in pairs[len(pairs) // 2]], axis=0)
            places.append((float(lon), float(lat)))
    return places


if __name__ == "__main__":
    path, folder, day, weight = sys.argv[1:]
    rules_met, found = audit(path, folder, day, float(weight))
    print(*found, f"{rules_met} met, {len(found)} broken, {unreadable(path)} unreadable", sep="\n")
