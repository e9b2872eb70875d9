"""Tables of cells as people type them."""

import pytest

from routeplan.clock import format_clock
from routeplan.io.lists.cells.coordinates import parse_coordinate, parse_pair
from routeplan.io.lists.cells.numbers import parse_number
from routeplan.io.lists.cells.times import (
    parse_clock,
    parse_duration,
    parse_moment,
    parse_range,
    parse_shift,
)


@pytest.mark.parametrize(
    ("expected", "texts"),
    [
        (
            "09:00:00",
            [
                "9:00",
                "09:00:00",
                "0900",
                "900",
                "9",
                "9am",
                "9 A.M.",
                "9時",
                "9h",
                "0.375",
                "９：００",
            ],
        ),
        (
            "09:30:00",
            [
                "9.30",
                "9.3",
                "9,30",
                "9h30",
                "9時30分",
                "午前9時半",
                "9:30 AM",
                "9.30am",
                "9:30 Uhr",
            ],
        ),
        ("12:00:00", ["12pm", "noon", "正午", "午後0時"]),
        ("00:15:00", ["12:15am", "0:15", "0015"]),
        ("14:00:00", ["2pm", "午後2時", "2:00:00\u202fPM"]),
        ("26:00:00", ["26:00", "26時"]),
    ],
)
def test_times(expected, texts):
    assert {format_clock(parse_clock(text)) for text in texts} == {expected}


@pytest.mark.parametrize(
    "text", ["9.3O", "9:75", "9.5", "0.25", "9:3", "15am", "99", "soon", "-9:00", "45000"]
)
def test_what_is_no_time_or_more_than_one(text):
    with pytest.raises(ValueError, match="09:30"):
        parse_clock(text)


@pytest.mark.parametrize(
    "text",
    [
        "2025-03-31 9:30",
        "2025-03-31T09:30:00Z",
        "2025/3/31 9:30 am",
        "2025年3月31日(月)9時30分",
        "31 Mar 2025 09:30",
    ],
)
def test_dates_with_times(text):
    assert parse_moment(text)[:2] == (9.5 * 3600, (2025, 3, 31))


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("9:00-12:00", [9, 12]),
        ("9 – 12", [9, 12]),
        ("9時～12時", [9, 12]),
        ("9時から12時まで", [9, 12]),
        ("from 9am to 1pm", [9, 13]),
        ("2-4pm", [14, 16]),
        ("11-1pm", [11, 13]),
        ("午後2時~4時", [14, 16]),
        ("before 12:00", [None, 12]),
        ("14時以降", [14, None]),
        ("2025-03-31 09:00 - 2025-03-31 12:00", [9, 12]),
    ],
)
def test_ranges(text, hours):
    assert [moment and moment.seconds / 3600 for moment in parse_range(text)] == hours


def test_a_shift_may_pass_midnight_but_nine_to_five_is_not_taken_for_one():
    assert parse_shift("22:00-06:00") == (22 * 3600, 30 * 3600)
    with pytest.raises(ValueError, match="24-hour"):
        parse_shift("9-5")


def test_durations():
    assert {
        parse_duration(t) for t in ("90", "90 min", "1h30", "1:30", "1,5 h", "９０分", "5400s")
    } == {5400}


def test_numbers():
    assert {parse_number(t) for t in ("1234.5", "1234,5", "1,234.5", "1.234,5", "1 234,5")} == {
        1234.5
    }
    assert [parse_number("1,234", mark) for mark in ".,"] == [1234, 1.234]
    with pytest.raises(ValueError, match=r"1234 or 1\.234"):
        parse_number("1,234")


@pytest.mark.parametrize(
    "text",
    [
        "-3.5125",
        "-3,5125",
        "−3.5125°",
        "3°30'45\"W",
        "W3 30 45",
        "3° 30.75′ W",
        "西経3度30分45秒",
        "-3:30:45",
    ],
)
def test_coordinates(text):
    assert parse_coordinate(text).value == pytest.approx(-3.5125)


@pytest.mark.parametrize(
    "text",
    [
        "51.5,-3.25",
        "(51.5, -3.25)",
        "51,5; -3,25",
        "51,5 -3,25",
        "51°30'N 3°15'W",
        "N51 30 W3 15",
        "POINT (-3.25 51.5)",
    ],
)
def test_pairs(text):
    assert [coordinate.value for coordinate in parse_pair(text)] == [51.5, -3.25]
