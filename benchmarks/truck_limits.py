"""Checks a truck's legs against the limits in raw OSM tags, without routeplan's reader."""

import json
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from itertools import pairwise
from pathlib import Path

import osmium

from benchmarks.measure import ROUTEPLAN, header, row, run_parts

LEGS = 1250
TRUCK = {
    "maxheight": 4.0, "maxwidth": 2.5, "width": 2.5, "maxlength": 10.0, "maxweight": 7.5,
    "maxweightrating": 7.5, "maxaxleload": 5.0,
}  # fmt: skip
STREETS = ("primary", "secondary", "tertiary", "unclassified", "residential")


def verdict(tags: dict, direction: str) -> tuple[str, str]:
    """`broken`, or `excepted` if deliveries are let through; and the tag."""
    found = "", ""
    for kind, size in TRUCK.items():
        forms = [f"{kind}{who}{way}" for who in (":hgv", "") for way in (f":{direction}", "")]
        for key in (next((form for form in forms if form in tags), ""), f"{kind}:physical"):
            number = re.fullmatch(r"(\d+(?:[.,]\d+)?) ?[mt]?", tags.get(key, ""))
            if number and 0 < float(number[1].replace(",", ".")) < size:
                exceptions = " ".join(f"{k} {v}" for k, v in tags.items() if k.startswith(kind))
                if not re.search("destination|delivery", exceptions):
                    return "broken", f"{key}={tags[key]}"
                found = "excepted", key
    return found


def read_map(path: Path) -> tuple[dict, list]:
    """The verdict on each limited segment and node; and places, half of them on limited roads."""
    limited, streets, near = {}, [], []
    for item in osmium.FileProcessor(str(path)).with_locations():
        tags = dict(item.tags)
        if item.is_node() and "barrier" in tags and (said := verdict(tags, ""))[0]:
            limited[round(item.lon, 6), round(item.lat, 6)] = said
        elif item.is_way() and "highway" in tags:
            points = [(round(n.lon, 6), round(n.lat, 6)) for n in item.nodes if n.location.valid()]
            is_limited = False
            for direction, line in (("forward", points), ("backward", points[::-1])):
                if (said := verdict(tags, direction))[0]:
                    limited |= dict.fromkeys(pairwise(line), said)
                    is_limited = True
            if tags["highway"] in STREETS and points:
                (near if is_limited else streets).append(points[len(points) // 2])
    chance = random.Random(1)
    return limited, chance.choices(streets, k=LEGS) + chance.choices(near, k=LEGS)


def driven(source: Path, places: list) -> list[list]:
    """The line of each leg. A leg is a truck of `platoon --method shortest`."""
    with tempfile.TemporaryDirectory() as folder:
        trips, plan = Path(folder, "trips.csv"), Path(folder, "plan")
        rows = [f"{n},{a[1]},{a[0]},{b[1]},{b[0]}" for n, (a, b) in enumerate(places)]
        trips.write_text("\n".join(["id,from_lat,from_lon,to_lat,to_lon", *rows]))
        command = "platoon", trips, "--graph", source, "--profile", "truck", "--method", "shortest"
        done = subprocess.run([*ROUTEPLAN, *command, "-o", plan], capture_output=True)
        if done.returncode not in (0, 3):
            sys.exit(done.stderr.decode())
        features = json.loads((plan / "routes.geojson").read_text())["features"]
    lines = (feature["geometry"]["coordinates"] for feature in features)
    return [[(round(x, 6), round(y, 6)) for x, y in line] for line in lines]


def limits(data: Path) -> None:
    """Legs of a 7.5 t truck, 4 m high and 2.5 m wide. Half of their ends are on limited roads."""
    header("Map", "Legs", "Broke a limit", "Used an exception for deliveries")
    for name in ("prague", "heidelberg", "oslo-east"):
        source = data / "osm" / f"{name}.osm.pbf"
        limited, places = read_map(source)
        random.Random(2).shuffle(places)
        trips = list(zip(places[::2], places[1::2], strict=True))
        lines, counts, tags = driven(source, trips), Counter(), Counter()
        for line in lines:
            met = {limited[each] for each in (*line, *pairwise(line)) if each in limited}
            counts.update({said for said, _ in met})
            tags.update(tag for said, tag in met if said == "broken")
        broken = f"{counts['broken']} {tags.most_common(3) or ''}"
        row(name, len(lines), broken, counts["excepted"])


if __name__ == "__main__":
    run_parts(__doc__, limits)
