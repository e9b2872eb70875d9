"""`solve` beside pyvroom on invented requests that mix all of VROOM's keys. Each has one core."""

import json
import logging
import random
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.measure import header, row, run_parts, timed
from benchmarks.vroom_checker import check, rank
from routeplan.cli.main import routeplan

REPORTED = range(2000, 2200)
"""Seeds. Lower ones were used in development."""
HOUR = 3600


def random_request(seed: int, most_tasks: int = 50) -> dict:
    """Each key is in about half of all requests, and there in some of the objects."""
    chance = random.Random(seed)
    tasks, kinds = chance.randint(3, most_tasks), chance.choice([0, 1, 1, 2, 3])
    places, zero = chance.randint(tasks // 2 + 2, tasks + 3), chance.choice([0, 1_700_000_000])
    uses: dict[str, bool] = {}

    def some(share: float, **keys: object) -> dict:
        used = [key for key in keys if uses.setdefault(key, chance.random() < 0.5)]
        return {key: keys[key] for key in used if chance.random() < share}

    def amounts(least: int, most: int) -> list[int]:
        return [chance.randint(least, most) for _ in range(kinds)]

    def windows(first: float, last: float) -> list[list[int]]:
        opens = zero + chance.randrange(int(first * HOUR), int(last * HOUR))
        return [
            [at, at + chance.randint(600, 5000)]
            for at in (opens, opens + 2 * HOUR)[: chance.randint(1, 2)]
        ]

    def task(number: int, first: float = 0, last: float = 6) -> dict:
        times = {"van": chance.randrange(600)}, {"lorry": chance.randrange(900)}
        return {"id": number, "location_index": chance.randrange(places)} | some(
            0.6, service=chance.randrange(600), setup=chance.randrange(400),
            time_windows=windows(first, last), setup_per_type=times[0],
            service_per_type=times[1], description=f"Task {number}",
        )  # fmt: skip

    def wishes() -> dict:
        return some(0.4, skills=chance.sample(range(3), 1), priority=chance.randint(0, 100))

    def vehicle(number: int) -> dict:
        ends = chance.choice([("start", "end")] * 3 + [("start",), ("end",)])
        own = {"id": number} | {f"{end}_index": chance.randrange(2) for end in ends}
        own |= {"capacity": amounts(8, 30)} if kinds else {}
        breaks = [
            {
                "id": n,
                "time_windows": windows(at, at + 1)[: 2 - n],
                "service": chance.randrange(1800),
            }
            | (some(0.5, max_load=amounts(4, 20)) if kinds else {})
            for n, at in enumerate((1, 5.5)[: chance.randint(1, 2)])
        ]
        own |= some(
            0.8,
            time_window=[zero + chance.randrange(HOUR), zero + 8 * HOUR],
            skills=chance.sample(range(3), 2),
        )
        own |= some(
            0.5, breaks=breaks, type=chance.choice(["van", "lorry"]), profile="bike",
            max_tasks=chance.randint(3, 15), speed_factor=chance.choice([0.7, 0.9, 1.25, 1.5]),
            max_travel_time=chance.randint(HOUR, 4 * HOUR),
            max_distance=chance.randint(30_000, 120_000),
        )  # fmt: skip
        rates = some(0.7, fixed=chance.randrange(3000), per_task_hour=chance.randrange(3000))
        if not (has_costs and "profile" in own):
            rates |= some(0.7, per_hour=chance.randint(1000, 7000), per_km=chance.randrange(200))
        return own | ({"costs": rates} if rates else {})

    has_costs, pairs = chance.random() < 0.3, chance.choice([0, chance.randint(0, tasks // 2)])
    jobs = [
        task(n)
        | wishes()
        | (some(0.8, delivery=amounts(0, 5)) | some(0.3, pickup=amounts(0, 5)) if kinds else {})
        for n in range(tasks - 2 * pairs)
    ]
    shipments = [
        {"pickup": task(n, 0, 3), "delivery": task(n, 2, 6), **wishes()}
        | ({"amount": amounts(1, 6)} if kinds else {})
        for n in range(pairs)
    ]
    vehicles = [vehicle(number) for number in range(chance.randint(1, 2 + tasks // 8))]
    profiles = sorted({each.get("profile", "car") for each in vehicles})
    matrices = {name: _matrices(seed, places, name, has_costs) for name in profiles}
    if (
        chance.random() < 0.15
        and jobs
        and not vehicles[0].keys()
        - {"id", "start_index", "end_index", "capacity", "type", "costs", "skills"}
    ):
        jobs[0].pop("skills", None), jobs[0].pop("time_windows", None)
        vehicles[0]["steps"] = [{"type": "start"}, {"type": "job", "id": 0}, {"type": "end"}]
    return {"jobs": jobs, "shipments": shipments, "vehicles": vehicles, "matrices": matrices}


def _matrices(seed: int, places: int, profile: str, has_costs: bool) -> dict:
    """Across 20 km, with detours of up to a third that differ by direction."""
    chance = np.random.default_rng(seed)
    points = chance.uniform(0, 20_000, (places, 2))
    metres = np.linalg.norm(points[:, None] - points, axis=2) * chance.uniform(
        1, 1.33, (places, places)
    )
    tables = {"distances": metres, "durations": metres / (7 if profile == "bike" else 12)}
    if has_costs and profile == "bike":
        tables["costs"] = metres * chance.uniform(0.05, 0.1, metres.shape)
    return {name: table.astype(int).tolist() for name, table in tables.items()}


def ours(request: dict, *options: object) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        asked, answered = Path(folder, "request.json"), Path(folder, "answer.json")
        asked.write_text(json.dumps(request))
        arguments = "solve", asked, "-o", answered, "-q", "--jobs", 1, *options
        routeplan.main(list(map(str, arguments)), standalone_mode=False)
        return json.loads(answered.read_text())


def by_vroom(request: dict, plan_mode: bool = False, threads: int = 1, **servers: str) -> dict:
    """At its highest level."""
    import vroom

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "request.json").write_text(json.dumps(request))
        problem = vroom.Input.from_json(
            Path(folder, "request.json"), servers or None, geometry=False
        )
        solution = problem.check() if plan_mode else problem.solve(5, nb_threads=threads)
        solution._distances = True
        return solution.to_dict()


def compared(seed: int) -> tuple:
    logging.disable(logging.WARNING)
    request = random_request(seed)
    (our_s, answer), (their_s, theirs) = timed(ours, request), timed(by_vroom, request)
    check(request, answer)
    check(request, theirs)  # which checks the checker
    return rank(request, answer), rank(request, theirs), our_s, their_s


def mixed(data: Path, seeds: range = REPORTED) -> None:
    """3 to 50 tasks, at default effort. Every answer must pass the checker."""
    with ProcessPoolExecutor(2, initializer=ours, initargs=(random_request(0),)) as pool:
        ranks, theirs, our_s, their_s = zip(*pool.map(compared, seeds), strict=True)
    pairs = list(zip(ranks, theirs, strict=True))
    alike = [a[2] / b[2] - 1 for a, b in pairs if a[:2] == b[:2] and b[2]]
    header(
        "Requests",
        "Better",
        "Equal",
        "Worse",
        "Serves more",
        "Serves less",
        "Cost, where they serve alike",
        "Our s",
        "VROOM s",
    )
    row(
        len(pairs), sum(a < b for a, b in pairs), sum(a == b for a, b in pairs),
        sum(a > b for a, b in pairs),
        sum(a[:2] < b[:2] for a, b in pairs), sum(a[:2] > b[:2] for a, b in pairs),
        f"{np.mean(alike):+.2%}", np.mean(our_s), np.mean(their_s),
    )  # fmt: skip
    print(
        "\nLost:",
        *(f"seed {s}: {a} to {b}" for s, (a, b) in zip(seeds, pairs, strict=True) if a > b),
        sep="\n",
    )


if __name__ == "__main__":
    run_parts(__doc__, mixed)
