import json
import random
import zipfile

import pytest

import routeplan as rp
from routeplan.io.speeds.speeds_file import CITY
from tests.commands import HELSINKI, write


def factor(m, speeds, hour):
    """On a Tuesday, along ab."""
    trip = rp.Trip("1", rp.TripEnd(m.at("a")), rp.TripEnd(m.at("a", east=20)), time_s=hour * 3600)
    slow, usual = (
        rp.route(m.graph(), [trip], rp.TravelOptions(speeds=s))[0] for s in (speeds, None)
    )
    return round(slow.time_s / usual.time_s, 1)


@pytest.mark.parametrize(
    ("rule", "hour", "expected"),
    [
        ('days = "Mon-Fri"\nhours = "7:30-9:00"', 8, 3),
        ('days = ["Sat", "Sun"]', 8, 1),
        ('days = "Mondays"\nhours = "22:00-02:00"', 1, 3),
        ('hours = "07:00-08:00, 16:00-18:00"', 17, 3),
        ('roads = "main roads"', 8, 1),
        ('roads = "residential"', 8, 3),
        ('streets = "high street"', 8, 3),
        ("box = [-1, 47, 10, 49]", 8, 1),
        ('hours = "07:00-09:00"\n[[rule]]\nfactor = 2', 8, 3),
        ('hours = "07:00-09:00"\n[[rule]]\nfactor = 2', 10, 2),
    ],
)
def test_rules(map_m, tmp_path, rule, hour, expected):
    speeds = rp.load_speeds(write(tmp_path / "s.toml", f"[[rule]]\nfactor = 3\n{rule}\n"))
    assert factor(map_m(ab={"name": "High Street"}), speeds, hour) == expected


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("factor = 160", "factor is 160"),
        ('factor = 2\ndays = "workdays"', 'days "workdays"'),
        ('factor = 2\nhours = "early"', 'hours "early"'),
        ('factor = 2\nhour = "7-9"', 'Did you mean "hours"'),
        ("factor = 2\nbox = [1, 2]", "box must be"),
    ],
)
def test_faulty_rules(tmp_path, rule, words):
    with pytest.raises(rp.InputError, match=words):
        rp.load_speeds(write(tmp_path / "s.toml", f"[[rule]]\n{rule}\n"))


def test_a_rule_for_roads_that_are_not_there_is_pointed_out(map_m, tmp_path, caplog):
    rules = write(tmp_path / "s.toml", '[[rule]]\nfactor = 2\nstreets = "Hihg Street"')
    assert factor(map_m(), rp.load_speeds(rules), 8) == 1
    assert 'the map has no "Hihg Street"' in caplog.text


def test_the_city_is_slower_by_day():
    ends = rp.TripEnd(rp.Location(60.1686, 24.9371)), rp.TripEnd(rp.Location(60.1671, 24.9487))
    trips = [rp.Trip(str(hour), *ends, time_s=hour * 3600) for hour in range(24)]
    options = rp.TravelOptions(speeds=rp.load_speeds("city"))
    graph = rp.load_graph(HELSINKI)
    by_hour = [each.time_s for each in rp.route(graph, trips, options)]
    assert by_hour[17] > 1.1 * by_hour[4]
    assert min(by_hour[8:21]) > max(by_hour[21:] + by_hour[:8])
    assert min(by_hour) > rp.route(graph, trips[:1])[0].time_s


def test_a_newer_format_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "s", "w") as archive:
        archive.writestr("routeplan-speeds.json", json.dumps({"format_version": 99}))
    with pytest.raises(rp.InputError, match="newer"):
        rp.load_speeds(tmp_path / "s")


@pytest.mark.parametrize("seed", range(20))
def test_damage_is_noticed(tmp_path, seed):
    content, chance = bytearray(CITY.read_bytes()), random.Random(seed)
    at = chance.randrange(200, len(content) - 400)
    content[at : at + 30 if seed % 2 else None] = chance.randbytes(30)
    (tmp_path / "s").write_bytes(content)
    with pytest.raises(rp.InputError, match="damaged"):
        rp.load_speeds(tmp_path / "s")
