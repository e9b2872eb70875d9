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
FIXED_S = 30
"""Tours add no fixed time, so whatever more taxis take is left in the roads, to be safe."""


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
    joined = observations.Observations(
        design.usage, *(np.concatenate([each[n] for each in seen]) for n in range(1, 5))
    )
    on_the_road = joined._replace(duration_s=joined.duration_s - FIXED_S, extras=0 * joined.extras)
    speeds = replace(fit.fitted(design, on_the_road).speeds, least_share=1, fixed_s=FIXED_S)
    chosen = np.arange(FOR_LEVEL)
    journeys = np.concatenate([each.journeys[chosen] for each in evidences])
    for _ in range(3):  # the floor does not scale, so the level takes a few tries
        road_s = np.concatenate([learning.road_s(each, speeds, chosen) for each in evidences])
        actual_s = np.minimum(journeys["duration_s"] - FIXED_S, learning.WORST_FACTOR * road_s)
        speeds = replace(
            speeds, scale=speeds.scale * (ratio := float(actual_s.sum() / road_s.sum()))
        )
    spread = learning.spread_of(ratio * road_s + FIXED_S, journeys)
    return replace(speeds, name="city", spread=spread)


if __name__ == "__main__":
    save_speeds(city_speeds(Path(sys.argv[1]), list(CITIES)), CITY)
