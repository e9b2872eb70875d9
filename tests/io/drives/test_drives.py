"""Drives as fleets record them."""

import datetime
import gzip

import numpy as np
import pytest

import routeplan as rp
from routeplan.io.lists.tables import parts
from tests.commands import write

EIGHT_S = (datetime.datetime(2025, 7, 13, 8) - datetime.datetime(1970, 1, 1)).total_seconds()
LISBON = {"time_zone": "Europe/Lisbon"}
ENDS = "from_lat,from_lon,to_lat,to_lon"


@pytest.fixture
def read(map_m, tmp_path):
    graph = map_m().graph()
    return lambda text, **options: rp.read_drives(write(tmp_path / "d.csv", text), graph, **options)


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("time", "2025-07-13 08:00:00", {}),
        ("time", "2025-07-13 08:00:00", LISBON),
        ("time", "13/07/2025 8:00", {}),
        ("time", "7/13/2025 8:00 AM", {}),
        ("time", "20250713080000", {}),
        ("time", "2025-07-13T08:00:00+01:00", {}),
        ("time", "2025-07-13T07:00:00Z", LISBON),
        ("time", "2025-07-13 07:00", LISBON | {"utc": True}),
        ("Time (UTC)", "2025-07-13 07:00", LISBON),
        ("timestamp", "1752390000", LISBON),
        ("timestamp", "1752390000000", LISBON),
        ("date,time", "2025-07-13,08:00", {}),
        ("date", "2025-07-13 08:00", {}),
        ("time", "08:00", {"date": datetime.date(2025, 7, 13)}),
    ],
)
def test_times(read, header, cells, options):
    assert read(f"van,lat,lon,{header}\nA,48,11,{cells}", **options).points["local_s"] == [EIGHT_S]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lat,lon,time\n48,11,1752390000", "--time-zone"),
        ("lat,lon,time\n48,11,2025-07-13T07:00:00Z", "--time-zone"),
        ("lat,lon,time\n48,11,08:00", "--date"),
        ("lat,lon,time\n48,11,03/04/2025 08:00", "day or the month"),
        ("lat,lon,time\n48,11,soon", 'row 2: time "soon"'),
        ("lat,lon\n48,11", "no column for time"),
        (f"{ENDS},time,duration\n48,11,48,11,2025-07-13 08:00,9", "seconds or minutes"),
        ("route,seq,lat,lon,arrive,depart\n1,1,48,11,8:00,8:05", "add actual_arrive"),
    ],
)
def test_what_is_never_guessed(read, text, words):
    with pytest.raises(rp.InputError, match=words):
        read(text)


def test_a_zone_is_checked(read):
    with pytest.raises(rp.InputError, match='Did you mean "Europe/Lisbon"'):
        read("", time_zone="Lisbon")


def test_dirty_rows_are_counted_by_reason(read):
    rows = "48,11,2025-07-13 08:00", "0,0,2025-07-13 08:00", "48,11,1970-01-01 00:00", "48,11,,x"
    drives = read("\n".join(["lat,lon,time", *rows]))
    assert +drives.dropped == {"no position": 1, "no time": 1, "more cells than the header": 1}


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("start,end", "2025-03-30 00:55,2025-03-30 02:05"),  # the clocks go forward
        ("date,start_time,end_time", "2025-07-13,23:55,00:05"),
        ("time,duration_min", "2025-07-13 08:00,10"),
        ("time,Duration (s)", "2025-07-13 08:00,600"),
        ("time,duration", "2025-07-13 08:00,0:10:00"),
    ],
)
def test_the_length_of_a_trip(read, header, cells):
    drives = read(f"{ENDS},{header}\n48,11,48,11.004,{cells}", **LISBON)
    assert drives.journeys["duration_s"] == [600]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_long_gzipped_list_is_read_in_parts_alike(read, map_m, tmp_path, monkeypatch, encoding):
    rows = (f'V{n % 3};48,{n:04d};11,001;2025-07-13 08:{n % 60:02d};"a\nb"' for n in range(300))
    text = "\n".join(["Export", "vehicle;lat;lon;time;note", *rows])
    whole = read(text).points
    monkeypatch.setattr(parts, "PART_CHARACTERS", 3000)
    (tmp_path / "d.gz").write_bytes(gzip.compress(text.encode(encoding)))
    assert np.array_equal(rp.read_drives(tmp_path / "d.gz", map_m().graph()).points, whole)
    assert len(whole) == 300


def test_gpx(read):
    point = '<trkpt lat="48" lon="11"><time>2025-07-13T07:00:00Z</time></trkpt>'
    track = f'<trk><trkseg>{point}<trkpt lat="48" lon="11"/></trkseg></trk>'
    text = f'<gpx xmlns="http://www.topografix.com/GPX/1/1">{track * 2}</gpx>'
    drives = read(text, **LISBON)
    assert drives.points[["trace", "local_s"]].tolist() == [(0, EIGHT_S), (1, EIGHT_S)]
    assert drives.dropped == {"no time": 2}
    with pytest.raises(rp.InputError, match="cut short"):
        read(text[:-20], **LISBON)


def test_a_plan_with_actual_times(read):
    text = """route,seq,lat,lon,arrive,start,depart,window,wait_s,actual_arrive,actual_depart
        1,1,48,11.001,8:00,8:00,8:05,,0,8:00,8:08
        1,2,48,11.002,8:06,8:30,8:35,8:30-9:00,1440,8:10,
        1,3,48,11.003,8:36,8:36,8:41,,0,8:40,
        1,4,48,11.004,8:42,8:42,8:47,,0,,
        1,5,48,11.001,8:48,8:48,8:53,,0,9:10,"""
    drives = read(text, date=datetime.date(2025, 7, 13))
    assert drives.journeys["duration_s"].tolist() == [120, 600]
    assert drives.journeys["stay_s"] == pytest.approx([np.nan, 300], nan_ok=True)
    assert drives.stays.tolist() == [(300, 480)]


def test_a_column_may_say_that_times_are_utc(read):
    text = "lat,lon,time,timezone\n48,11,2025-03-03 05:00,UTC"
    assert read(text, time_zone="Europe/Helsinki").points["local_s"] % 86_400 == 7 * 3600
    with pytest.raises(rp.InputError, match="has both UTC and CET"):
        read(f"{text}\n48,11,2025-03-03 05:01,CET", time_zone="Europe/Helsinki")


def test_a_date_cell_that_has_lost_its_format(read):
    serial, typed = (read(f"lat,lon,time\n48,11,{t}") for t in ("45719.25", "2025-03-03 06:00"))
    assert serial.points["local_s"] == typed.points["local_s"]
