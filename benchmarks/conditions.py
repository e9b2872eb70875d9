"""Our reading of opening hours, and that of `opening-hours-py` alone, beside OSM's reference.

`OPENING_HOURS_JS` names a folder in which `npm install opening_hours` has been run.
"""

import json
import os
import random
import re
import subprocess
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import opening_hours
import osmium

from benchmarks.measure import header, row, run_parts
from routeplan.network.timed.opening_hours import check_hours, minutes_held
from tests.network.hours_reference import YEAR, drawn_rules

_REFERENCE = f"""
const Hours = require("opening_hours"), first = new Date({YEAR}, 0, 1);
const minutes = (text) => new Hours(text).getOpenIntervals(first, new Date({YEAR + 1}, 0, 1))
  .map((span) => span.slice(0, 2).map((at) => (at - first) / 60000));
const tried = (text) => {{ try {{ return minutes(text); }} catch {{ return null; }} }};
console.log(JSON.stringify(JSON.parse(require("fs").readFileSync(0, "utf8")).map(tried)));
"""


def _held(spans: list) -> np.ndarray:
    held = np.zeros(365 * 1440, bool)
    for start, end in spans:
        held[start:end] = True
    return held


def _by_library(text: str) -> np.ndarray:
    first, minute = datetime(YEAR, 1, 1), timedelta(minutes=1)
    spans = opening_hours.OpeningHours(text).intervals(first, datetime(YEAR + 1, 1, 1))
    return _held(
        [((a - first) // minute, (b - first) // minute) for a, b, s, _ in spans if str(s) == "open"]
    )


def seeded(data: Path) -> None:
    """Conditions of up to three rules, compared in every minute of a year."""
    texts = ["".join(map(str, drawn_rules(random.Random(seed)))) for seed in range(1000, 2000)]
    said = subprocess.check_output(
        ["node", "-e", _REFERENCE],
        input=json.dumps(texts).encode(),
        cwd=os.environ["OPENING_HOURS_JS"],
        env=os.environ | {"TZ": "UTC"},
    )
    pairs = [(t, own) for t, own in zip(texts, json.loads(said), strict=True) if own is not None]
    header("Reader", "Conditions", "Differ from the reference")
    for name, read in (
        ("Ours", lambda text: minutes_held(text, date(YEAR, 1, 1), 365)),
        ("The library alone", _by_library),
    ):
        row(name, len(pairs), sum(bool((read(t) != _held(own)).any()) for t, own in pairs))


def real(data: Path) -> None:
    """The distinct conditions with a time of day, on the roads and barriers of the real maps."""
    texts = set()
    for path in (data / "osm").glob("*.pbf"):
        wanted = osmium.filter.KeyFilter("highway", "barrier", "route", "type")
        for item in osmium.FileProcessor(path).with_filter(wanted):
            for key, value in item.tags:
                if key.endswith(":conditional") and value.count("@") == 1:
                    terms = re.split("(?i) and ", value.partition("@")[2].strip(" ()"))
                    texts.update(term for term in terms if re.search(r"\d:\d\d", term))
    ours = 0
    for text in texts:
        try:
            check_hours(text)
        except ValueError:
            ours += 1
    header("Conditions", "We refuse", "The library refuses")
    row(len(texts), ours, sum(not opening_hours.validate(text) for text in texts))


if __name__ == "__main__":
    run_parts(__doc__, seeded, real)
