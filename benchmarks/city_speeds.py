"""The built-in speeds: `python -m benchmarks.city_speeds DATA` fits them again and writes them."""

import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from scipy import sparse

from benchmarks.taxis import CITIES, taxis
from routeplan.io.speeds.speeds_file import CITY, save_speeds
from routeplan.network.speeds.features import PORTABLE, features_of
from routeplan.network.speeds.learned import LearnedSpeeds
from routeplan.network.speeds.timing import empty_roads
from routeplan.planners.calibration import fit, learning, observations
from routeplan.planners.calibration.evidence import evidence_of
from routeplan.progress import silent

TRIPS, FOR_LEVEL = 8000, 2000
"""Of each city, so that they weigh alike. Test trips are never among them."""


@cache
def _seen(data: Path, city: str) -> tuple:
    """Whole trips on the paths of empty roads, since that is what a town without data has."""
    own = taxis(data, city)
    trips = np.random.default_rng(0).permutation(own.train)[:TRIPS]
    drives = replace(own.to_learn(0), journeys=trips)
    evidence = evidence_of(own.graph, drives, 180, None, silent)
    paths = evidence.paths(empty_roads(own.graph), np.arange(len(evidence.drive)))
    seen = observations.of_journeys(own.graph, evidence.journeys, evidence.drive, paths)
    return evidence, seen, fit.design_of(features_of(own.graph), seen, PORTABLE)


def city_speeds(data: Path, cities: list[str]) -> LearnedSpeeds:
    evidences, seen, designs = zip(*(_seen(data, city) for city in cities), strict=True)
    keys, sample = np.unique(np.concatenate([each.keys for each in designs]), return_index=True)
    spread_out = (
        each.has @ sparse.csr_array(each.keys[:, None] == keys, dtype=np.float32)
        for each in designs
    )
    design = fit.Design(
        sparse.block_diag([each.usage for each in designs], "csr"),
        sparse.vstack(list(spread_out), "csr"),
        *(np.concatenate([each[n] for each in designs]) for n in (2, 3)),
        keys,
        np.concatenate([each.groups for each in designs])[sample],
    )
    columns = (np.concatenate([each[n] for each in seen]) for n in range(1, 5))
    speeds = fit.fitted(design, observations.Observations(design.usage, *columns)).speeds
    chosen = np.arange(FOR_LEVEL)
    road_s = np.concatenate([learning.road_s(each, speeds, chosen) for each in evidences])
    journeys = np.concatenate([each.journeys[chosen] for each in evidences])
    scale, extras = learning.level_of(road_s, journeys)
    spread = learning.spread_of(scale * road_s + extras[0], journeys)
    return replace(speeds, name="city", scale=scale, fixed_s=float(extras[0]), spread=spread)


if __name__ == "__main__":
    save_speeds(city_speeds(Path(sys.argv[1]), list(CITIES)), CITY)
