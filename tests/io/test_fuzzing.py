"""Seeded mutations of sound input. Our parsers give a sane value or a message, and nothing else.

`ROUTEPLAN_FUZZ=100` runs a hundred times as many.
"""

import io
import json
import math
import os
import random
import zipfile
from contextlib import suppress

import numpy as np
import pytest

import routeplan as rp
from routeplan.io.lists.cells import coordinates, numbers, times
from routeplan.io.roads.areas import parse_box
from routeplan.io.roads.osm import values
from tests import layers
from tests.commands import HELSINKI, SAMPLES, run, write
from tests.drawn import MAP_M, WAYS_M

SCALE = int(os.environ.get("ROUTEPLAN_FUZZ", 1))
PIECES = [
    *"0123456789.,:;-+/ '\"°′″=[]{}()\n\t\\%eENWTZh", "", "nan", "inf", "1e999", "9" * 25, "00",
    "24", "60", "am", "pm", "min", "時", "分", "丁目", "十", "²", "½", "٣", "９",
    "～", "ß", "İ", "\0", "\u202e", "true", "-1", "mph", "none",
]  # fmt: skip
TEXTS = {
    times.parse_moment: ["09:30", "9.30pm", "2025-03-01T09:00:00Z", "1/2/25 9:00", "午後3時半"],
    times.parse_clock: ["26:00:00", "0900", "9am", "0.375"],
    times.parse_range: ["9:00-12:00", "2-4pm", "9時～12時", "before 12:00"],
    times.parse_shift: ["22:00-06:00", "8am to 5pm"],
    times.parse_duration: ["1h30", "0:05", "5分", "2,5 min"],
    numbers.parse_number: ["1,234.5", "-0,5", "1 234", "1e3"],
    coordinates.parse_coordinate: ["51,5877", "51°35'16\"N", "W 2 59.9", "北緯36度41分"],
    coordinates.parse_pair: ["60.1, 24.9", "POINT (24.9 60.1)", "51°35'N 2°59'W"],
    parse_box: ["24.9,60.1,25,60.2"],
    values.parse_speed_kmh: ["30 mph", "DE:zone:30", "70|100"],
    values.parse_length_m: ["12'6\"", "3,5 m;4"],
    values.parse_weight_t: ["10,000 lbs", "7.5"],
    values.parse_duration_s: ["1:30:00", "PT1H5M"],
}
TAGS = {
    "maxspeed": "30 mph", "oneway": "-1", "lanes": "2", "maxheight": "4", "maxweight": "7.5 t",
    "access": "delivery", "duration": "0:10", "layer": "-1", "surface": "gravel", "name": "Main St",
    "direction": "forward", "addr:housenumber": "12-14", "addr:street": "Main St",
    "addr:interpolation": "2", "addr:postcode": "NP20 1AA", "junction": "roundabout",
}  # fmt: skip


def mutants(originals, count):
    chance = random.Random(0)
    for _ in range(count * SCALE):
        text = chance.choice(originals)
        for _ in range(chance.randint(1, 3)):
            at = chance.randint(0, len(text))
            text = text[:at] + chance.choice(PIECES) + text[at + chance.choice([0, 0, 1, 2]) :]
        yield text


def numbers_in(value):
    if isinstance(value, tuple):
        return [number for part in value for number in numbers_in(part)]
    return [value] if isinstance(value, int | float) else []


@pytest.mark.parametrize("parse", TEXTS, ids=lambda parse: parse.__name__)
def test_values(parse):
    read = 0
    for text in mutants(TEXTS[parse], 2000):
        try:
            found = numbers_in(parse(text))
        except ValueError as error:
            message = str(error)  # which must be ours, and complete a sentence
            assert message.split()[0] in ("is", "has", "could", "ends", "must", "needs"), text
        else:
            assert all(map(math.isfinite, found)), text
            read += bool(found)
    assert read


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("deliveries.csv", rp.read_stops),
        ("coop_orders.csv", rp.read_stops),
        ("rides.csv", rp.read_trips),
        (
            "coop_fleet.csv",
            lambda path: rp.read_fleet(path, rp.load_graph(HELSINKI), locate=lambda stops: stops),
        ),
    ],
)
def test_lists(tmp_path, name, read):
    lines, sizes = (SAMPLES / name).read_text(encoding="utf-8-sig").splitlines()[:3], set()
    for text in mutants(["\n".join(lines)], 150):
        with suppress(rp.InputError):
            sizes.add(len(read(write(tmp_path / name, text))))
    assert 2 in sizes


def test_addresses(tmp_path):
    graph, places = rp.load_graph(HELSINKI), "address,lat,lon\n富山県富山市新桜町一丁目,60.17,24.94"
    originals = [
        "Bulevardi 14 B 12, 00120 Helsinki",
        "Flat 2, 18a-20 Annankatu",
        "富山市新桜町1-7-38",
    ]
    stops = [rp.Stop(str(n), address=text) for n, text in enumerate(mutants(originals, 900))]
    located = rp.geocode(graph, stops, gazetteer=write(tmp_path / "places.csv", places))
    west, south, east, north = graph.bounds
    for stop in located:
        assert (stop.location is None) == (stop.match.kind == "none")
        at = stop.location or rp.Location(south, west)
        assert max(west - at.lon, at.lon - east, south - at.lat, at.lat - north) < 0.01
    assert {"house", "none"} <= {stop.match.kind for stop in located}


def test_tags(draw):
    chance = random.Random(0)
    texts = {key: [t.replace("\0", "") for t in mutants([v], 40)] for key, v in TAGS.items()}

    def tags():
        return {key: chance.choice(texts[key]) for key in chance.sample(list(TAGS), 6)}

    for _ in range(40 * SCALE):
        ways = {name: tags() for name in WAYS_M} | {"ga": {}, "ch": {"route": "ferry", **tags()}}
        graph = draw(MAP_M, ways, nodes={name: tags() for name in "abe"}).graph()
        assert graph.links.time_ms.min() > 0


def test_rules_and_profiles(map_m, tmp_path):
    roads, drawn, built = tmp_path / "roads.gpkg", map_m().path, 0
    fields = dict.fromkeys(("LINK", "ROAD", "NODE_A", "FLOW", "SPEED_CL"), [1, 2])  # noqa: RUF024
    layers.frame(["0 0, 99 0", "99 0, 99 99"], NODE_B=[2, 3], GRADE="A", **fields).to_file(roads)
    rules = (SAMPLES / "region" / "rules.toml").read_text(encoding="utf-8")
    profile = "\n".join(
        filter(None, (x.split("#")[0] for x in run("profile", "van").stdout.split("\n")))
    )
    for source, option, original in ((roads, "rules", rules), (drawn, "profile", profile)):
        for text in mutants([original], 150):
            with suppress(rp.InputError):
                graph = rp.build_graph(source, **{option: write(tmp_path / "file.toml", text)})
                built += graph.links.time_ms.min() > 0
    assert built > 10


def altered(member, content, chance):
    """One value changed, as a faulty program would: the checksums are made afresh."""
    if member.endswith(".json"):
        header = json.loads(content)
        table = chance.choice([header, header["report"]])
        table[chance.choice(list(table))] = chance.choice([None, -1, 2**70, "x", [], [1], {}])
        return json.dumps(header)
    array = np.load(io.BytesIO(content))
    if len(array) and array.dtype.kind == "i" and chance.random() < 0.7:
        at, most = chance.randrange(len(array)), np.iinfo(array.dtype).max
        array[at] = chance.choice([-1, 0, 1, most, -most, int(array[at]) ^ 1])
    else:
        kinds = (np.int8, np.int64, float, str, ">i4")
        array = chance.choice([array[1:], np.tile(array, 2), *map(array.astype, kinds)])
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def test_graph_files(map_m, tmp_path):
    m, path, chance = (
        map_m([("ga", "ab", "bc", "no_straight_on")]),
        tmp_path / "g",
        random.Random(0),
    )
    rp.save_graph(m.graph(), path)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    planned = 0
    for _ in range(200 * SCALE):
        victim = chance.choice([*members, *["routeplan-graph.json"] * 5])
        with zipfile.ZipFile(path, "w") as archive:
            for name, content in members.items():
                archive.writestr(
                    name, altered(name, content, chance) if name == victim else content
                )
        with suppress(rp.InputError):
            graph = rp.load_graph(path)
            plan = rp.deliver(graph, m.stops("de", "cf"), m.at("g"))
            rp.write_plan(plan, tmp_path / "plan", graph)
            planned += 1
    assert 0 < planned < 100 * SCALE
