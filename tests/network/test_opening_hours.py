import random
from datetime import date, timedelta

import numpy as np
import pytest

from routeplan.network.timed.almanac import MapCentre
from routeplan.network.timed.opening_hours import check_hours, minutes_held
from tests.network.hours_reference import YEAR, drawn_rules, half_hours_held

FRIDAY = date(2025, 4, 4)


def runs(held):
    """In hours from the first midnight."""
    edges = np.flatnonzero(np.diff(held, prepend=False, append=False)) / 60
    return " ".join(f"{start:g}-{end:g}" for start, end in edges.reshape(-1, 2))


@pytest.mark.parametrize(
    ("text", "friday_and_saturday"),
    [
        ("07:30 - 9:00", "7.5-9 31.5-33"),
        ("Mo-Fr 07:00-09:00,15:00-17:00", "7-9 15-17"),
        ("22:00-6:00", "0-6 22-30 46-48"),
        ("Fr 22:00-02:00; Sa 10:00-11:00", "22-24 34-35"),
        ("Mo-Sa 08:00-18:00; Sa 08:00-12:00", "8-18 32-36"),
        ("Mo-Sa 08:00-12:00, Sa 14:00-15:00", "8-12 32-36 38-39"),
        ("Fr 07:00-09:00; Fr 16:00-18:00", "7-9 16-18"),
        ("08:00-16:00; Sa off; PH off", "8-16"),
        ("Fr; 12:00-13:00 off", "0-12 13-24"),
        ("Sa-Mo,PH", "24-48"),
        ("SH Mo-Fr 08:00-09:00", ""),
        ("24/7", "0-48"),
        ("Fr[1]", "0-24"),
        ("Fr[-1]", ""),
        ("Nov 01 - Apr 4", "0-24"),
        ("Oct-Apr: 08:00-20:00; May-Sep: 08:00-21:00", "8-20 32-44"),
        ("2025 Apr 05-2026 Jan 1", "24-48"),
        ("2024 Dec 20-Apr 4", "0-24"),
        ("2019 Mar 11-2019 Apr 7", ""),
        ("Apr 1-4,Dec 25", "0-24"),
        ("2025 Apr 5+", "24-48"),
        ("2025", "0-48"),
        ("2025-04-04 20:00 to 2025-04-05 06:00", "20-30"),
        ("2025-04-04 00:00 to 2025-04-05 06:00", "0-30"),
        ("5-7 April 2025", "24-48"),
        ("31.3.2025 – 4.4.2025 8-9", "8-9"),
        ("weekdays 7.30am to 2pm", "7.5-14"),
        ("2-4pm Saturday", "38-40"),
        ("0700-1900", "7-19 31-43"),
        ("Mo-Fr AND 07:00-10:00", "7-10"),
    ],
)
def test_when_a_condition_holds(text, friday_and_saturday):
    assert runs(minutes_held(text, FRIDAY, 2)) == friday_and_saturday


def test_with_no_date_it_is_a_tuesday_in_no_month():
    assert runs(minutes_held("Tu 8-9; We 9-10; Jan-Dec", None, 2)) == "8-9 33-34"


@pytest.mark.parametrize(
    "text",
    ["", '"ask"', "8:00", "8:61-9:00", "Feb 30", "2025 May 2-2025 May 1", "3/4/2025", "-"],
)
def test_what_is_not_understood_is_refused(text):
    with pytest.raises(ValueError, match=r"\w"):
        check_hours(text)


@pytest.mark.parametrize("seed", range(60))
def test_seeded_conditions_agree_with_the_reference_over_a_year(seed):
    rules, first = drawn_rules(random.Random(seed)), date(YEAR, 1, 1)
    expected = [half_hours_held(rules, first + timedelta(day)) for day in range(365)]
    held = minutes_held("".join(map(str, rules)), first, 365)
    assert (held == np.repeat(expected, 30)).all(), "".join(map(str, rules))


@pytest.mark.parametrize(
    ("text", "first", "two_days"),
    [
        ("22:00-06:00; Sa,Su", date(2027, 1, 3), "0-30 46-48"),  # Sunday's night runs into Monday
        ("18:00+", FRIDAY, "0-4 18-28 42-48"),
        ("Fr 10:00-12:00+", FRIDAY, "10-24"),
        ("Fr 10:00-12:00 || Sa 08:00-09:00", FRIDAY, "10-12 32-33"),
        ('Fr 07:00-09:00 "school; run"', FRIDAY, "7-9"),
        ('Fr 07:00-09:00 || "when lit"', FRIDAY, "0-48"),
        ('NOT Fr 07:00-09:00 || "on request"', FRIDAY, "0-7 9-48"),
        ("easter -2 days", date(2025, 4, 18), "0-24"),
        ("08:00-16:00; PH off", date(2025, 12, 5), "8-16"),  # Finland's day is the 6th
        ("PH -1 day 12:00-13:00", date(2025, 12, 5), "12-13"),
        ("PH Mo-Fr", date(2025, 12, 26), "0-24"),
        ("PH Mo-Fr", date(2025, 12, 5), ""),
        ("NOT May-Sep 06:00-20:00", None, "0-6 20-30 44-48"),
    ],
)
def test_the_whole_grammar(text, first, two_days):
    assert runs(minutes_held(text, first, 2, MapCentre(60.17, 24.94))) == two_days


@pytest.mark.parametrize(
    ("place", "day", "hours"),
    [
        ((60.17, 24.94), date(2025, 6, 21), (3.9, 22.8)),  # the almanac has 03:54 and 22:50
        ((60.17, 24.94), date(2025, 12, 21), (9.4, 15.2)),
        ((69.65, 18.96), date(2025, 6, 21), (0, 24)),
    ],
)
def test_the_sun_is_that_of_the_place(place, day, hours):
    light = np.flatnonzero(~minutes_held("sunset-sunrise", day, 1, MapCentre(*place))) / 60
    assert (light[0], light[-1]) == pytest.approx(hours, abs=0.1)
